"""Multipliers for the lower bound, by a primal-dual interior-point method.

The pair of problems is: most c·x with every |Qₖx| ≤ 1, and least Σ|yₖ| with Σ Qₖᵀyₖ = c. Each sample k is
a second-order cone: a row of a scalar and then the real and any imaginary parts of the field's components.
The steps are Mehrotra's predictor and corrector under Nesterov-Todd scaling. The caller verifies the
answer, so the large products can be in float32.
"""

import numpy as np

_MOST_STEPS = 30
_RELATIVE_GAP = 5e-4
_SHARE_OF_STEP = 0.97


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ki,ki->k", a, b)[:, None]


def _flipped(a: np.ndarray) -> np.ndarray:
    return np.hstack([a[:, :1], -a[:, 1:]])


def _size(a: np.ndarray) -> np.ndarray:
    return np.sqrt(_dot(a, _flipped(a)))


def _boosted(by: np.ndarray, a: np.ndarray) -> np.ndarray:
    """The symmetric map of each cone that takes its axis to ``by``, of size 1."""
    head = _dot(by, a)
    return np.hstack([head, a[:, 1:] + by[:, 1:] * (head + a[:, :1]) / (1 + by[:, :1])])


def _product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.hstack([_dot(a, b), a[:, :1] * b[:, 1:] + b[:, :1] * a[:, 1:]])


def _quotient(a: np.ndarray, by: np.ndarray) -> np.ndarray:
    head = _dot(_flipped(by), a) / _size(by) ** 2
    return np.hstack([head, (a[:, 1:] - head * by[:, 1:]) / by[:, :1]])


def _longest_step(start: np.ndarray, *headings: np.ndarray) -> float:
    """How far, up to 1, one can go from ``start`` along every heading and stay in the cones."""
    size = _size(start)
    seen = np.concatenate([_boosted(_flipped(start) / size, heading) / size for heading in headings])
    return 1 / max(1.0, float((np.linalg.norm(seen[:, 1:], axis=1) - seen[:, 0]).max()))


class _Newton:
    """The linearised conditions of optimality at one pair of points, which scale to the same ``point``."""

    def __init__(self, rows: np.ndarray, target: np.ndarray, slack: np.ndarray, dual: np.ndarray) -> None:
        from scipy import linalg

        sizes = _size(slack), _size(dual)
        middle = slack / sizes[0] + _flipped(dual) / sizes[1]
        self.boost, self.scale = middle / _size(middle), np.sqrt(sizes[0] / sizes[1])
        self.point = self.scale * _boosted(self.boost, dual)
        self.rows = rows.reshape(-1, rows.shape[-1])
        self.residual = target - self._gathered(dual)

        tail = self.boost[:, 1:]
        stretch = 2 / (1 + np.sqrt(1 + 2 * _dot(tail, tail)))
        roots = np.eye(tail.shape[1])[None] + (stretch * tail)[:, :, None] * tail[:, None, :]
        scaled = np.einsum("kij,kjn->kin", (roots / self.scale[:, :, None]).astype(np.float32), rows)
        normal = linalg.blas.ssyrk(1.0, scaled.reshape(self.rows.shape).T)
        self.factor = linalg.cho_factor(normal, overwrite_a=True, check_finite=False)

    def _gathered(self, dual: np.ndarray) -> np.ndarray:
        # NumPy's and SciPy's BLAS threads would fight over the cores, and einsum uses neither.
        return np.einsum("k,kn->n", dual[:, 1:].ravel().astype(np.float32), self.rows)

    def unscaled_dual(self, heading: np.ndarray) -> np.ndarray:
        return _boosted(_flipped(self.boost), heading) / self.scale

    def unscaled_slack(self, heading: np.ndarray) -> np.ndarray:
        return _boosted(self.boost, heading) * self.scale

    def headings(self, total: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Scaled changes of the slack and the dual that keep both feasible and sum to ``total``."""
        from scipy import linalg

        wanted = self.residual - self._gathered(self.unscaled_dual(total))
        change = linalg.cho_solve(self.factor, wanted.astype(np.float32), check_finite=False)
        slack = np.zeros_like(total)
        slack[:, 1:] = -np.einsum("kn,n->k", self.rows, change).reshape(len(total), -1)
        slack = self.unscaled_dual(slack)
        return slack, total - slack


def least_multipliers(basis: np.ndarray, target: np.ndarray, components: int) -> np.ndarray:
    """Nearly the y of least Σ|yₖ| with ``basis``ᴴy = ``target``; the columns of ``basis`` are orthonormal.

    Each sample k has ``components`` rows of ``basis``, one after another.
    """
    is_complex, length = np.iscomplexobj(basis), np.linalg.norm(target)
    if is_complex:
        # Interleaved real and imaginary parts, of the field and of the unknowns.
        conjugate = basis.conj().astype(np.complex64, order="C")
        rows = np.stack([conjugate.view(np.float32), (1j * conjugate).view(np.float32)], axis=1)
    else:
        rows = basis.astype(np.float32, order="C")[:, None, :]
    rows = rows.reshape(len(basis) // components, -1, rows.shape[-1])
    aim = (target / length).view(np.float64)
    first = np.einsum("kin,n->ki", rows, aim.astype(np.float32)).astype(np.float64)
    magnitudes = np.linalg.norm(first, axis=1, keepdims=True)
    dual = np.hstack([magnitudes + magnitudes.mean(), first])
    slack = axis = np.hstack([np.ones_like(magnitudes), np.zeros_like(first)])

    for _ in range(_MOST_STEPS):
        gap = _dot(slack, dual).sum()
        if gap < _RELATIVE_GAP * dual[:, 0].sum():
            break
        try:
            newton = _Newton(rows, aim, slack, dual)
        except np.linalg.LinAlgError:
            break
        point = newton.point
        predicted = newton.headings(-point)
        centring = (1 - _longest_step(point, *predicted)) ** 3 * gap / len(point)
        headings = newton.headings(_quotient(centring * axis - _product(*predicted), point) - point)
        slack_step, dual_step = (_SHARE_OF_STEP * _longest_step(point, one) * one for one in headings)
        slack, dual = slack + newton.unscaled_slack(slack_step), dual + newton.unscaled_dual(dual_step)
    return length * (dual[:, 1::2] + 1j * dual[:, 2::2] if is_complex else dual[:, 1:]).ravel()
