"""The parameters A, z₁..z₄ of Bayliss's model difference pattern (Bayliss 1968), at any level.

The model is G(u) = πu sinc√(u² − A²) Π (zₙ² − u²)/(A² + n² − u²), n = 1..4, whose far sidelobes tend to 1.
Five equations fix it: the main peak is the sidelobe ratio, and each of the first four sidelobes is 1.
"""

import functools
import math

import numpy as np

from jaxarray._core import search
from jaxarray._core.arrays import Array, HostOrTraced, Real, namespace
from jaxarray.errors import ConvergenceError
from jaxarray.tapers._design import DEEPEST_LEVEL_DB, taylor_a

# Bayliss's fits to A, z₁..z₄ and the peak's place u₀, in rising powers of the level.
QUARTICS = np.array(
    [
        [0.30387530, 0.05042922, -0.00027989, 0.00000343, -0.00000002],
        [0.98583020, 0.03338850, 0.00014064, -0.00000190, 0.00000001],
        [2.00337487, 0.01141548, 0.00041590, -0.00000373, 0.00000001],
        [3.00636321, 0.00683394, 0.00029281, -0.00000161, 0.0],
        [4.00518423, 0.00501795, 0.00021735, -0.00000088, 0.0],
        [0.47972120, 0.01456692, -0.00018739, 0.00000218, -0.00000001],
    ]
)

# The solution is so smooth in log(level + 10) that a short Chebyshev series holds it to rounding error.
_SHIFT_DB = 10.0
_LOW, _HIGH = math.log(_SHIFT_DB - 0.1), math.log(_SHIFT_DB + DEEPEST_LEVEL_DB + 1)
_TERMS = 40


def _peaks(squares: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """u², log|G| and ∂log|G|/∂(A², z₁²..z₄²) at the first five peaks, for each row of those squares."""
    from scipy.special import digamma, loggamma

    a_squared, zeros = squares[:, :1], squares[:, 1:]

    # With r² = u² − A², sinc r over its first four factors n² − r² is 1/(Γ(5 + r) Γ(5 − r)).
    def tail_slope(r: np.ndarray) -> np.ndarray:
        return ((digamma(5 - r) - digamma(5 + r)) / (2 * r)).real

    def parts(q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.sqrt(q - a_squared + 0j), zeros[:, None] - q[..., None]

    def slope(q: np.ndarray) -> np.ndarray:
        r, gaps = parts(q)
        return 1 / (2 * q) + tail_slope(r) - (1 / gaps).sum(axis=-1)

    # The slope is infinite at the zeros themselves.
    low, high = np.hstack([0 * a_squared, zeros]), np.hstack([zeros, a_squared + 25])
    q = search.roots(slope, low + 1e-6 * (high - low), high - 1e-6 * (high - low))
    r, gaps = parts(q)
    tail = (loggamma(5 + r) + loggamma(5 - r)).real
    heights = np.log(np.pi * np.sqrt(q)) + np.log(np.abs(gaps)).sum(axis=-1) - tail
    # A peak's own movement changes its height only to second order.
    return q, heights, np.concatenate([-tail_slope(r)[..., None], 1 / gaps], axis=-1)


def solve(levels: np.ndarray) -> np.ndarray:
    """The squares of A, z₁..z₄ and u₀ at each level, by Newton's method."""
    a = taylor_a(levels + 4)[:, None]
    zeros = np.hypot(a, np.arange(1, 5)) + np.array([0.1, 0.03, 0.01, 0.005]) / np.maximum(a / 3, 1)
    squares = np.hstack([a, zeros]) ** 2
    goals = np.outer(levels * math.log(10) / 20, [1, 0, 0, 0, 0])
    for _ in range(40):
        places, heights, jacobian = _peaks(squares)
        miss = np.abs(goals - heights).max()
        if miss < 1e-12:
            return np.hstack([squares, places[:, :1]])
        squares = squares + np.linalg.solve(jacobian, (goals - heights)[..., None])[..., 0]
    raise ConvergenceError(f"the lobes of the Bayliss model miss their levels by {8.686 * miss:.2g} dB")


@functools.cache
def _series() -> np.ndarray:
    def squares(t: np.ndarray) -> np.ndarray:
        return solve(np.exp(_LOW + (_HIGH - _LOW) * (t + 1) / 2) - _SHIFT_DB)

    nodes = np.polynomial.chebyshev.chebpts1(_TERMS)
    return np.polynomial.chebyshev.chebfit(nodes, squares(nodes), _TERMS - 1).T


def model(level: Real, parameters: str) -> HostOrTraced:
    """A, z₁..z₄ and u₀, either "solved" or "quartic". ``level`` may be traced."""
    xp = namespace(level)
    if parameters == "quartic":
        return (QUARTICS * xp.stack([level**k for k in range(5)])[None, :]).sum(axis=1)
    t = 2 * (xp.log(level + _SHIFT_DB) - _LOW) / (_HIGH - _LOW) - 1
    return xp.sqrt((_series() * xp.cos(np.arange(_TERMS) * xp.arccos(t))[None, :]).sum(axis=1))


def moved_zeros(values: Array, natural: np.ndarray, nbar: Real) -> HostOrTraced:
    """The pattern's zeros in place of ``natural[1:]``: σzₙ below n̄, and unmoved from there on.

    ``values`` come from ``model``, and σ puts zero n̄ on ``natural[n̄]``. ``nbar`` may be traced.
    """
    xp = namespace(values, nbar)
    n = np.arange(1, len(natural))
    zeros = xp.where(n <= 4, values[n.clip(max=4)], xp.sqrt(values[0] ** 2 + n * n))
    dilation = (xp.asarray(natural[1:]) / zeros)[nbar - 1]
    return xp.where(n < nbar, dilation * zeros, natural[1:])


def residues(zeros: Array, natural: np.ndarray) -> HostOrTraced:
    """hₘ² Π(1 − hₘ²/zₙ²) / Π_(n≠m)(1 − hₘ²/hₙ²) for all but the last of the ``natural`` zeros h.

    Either product alone overflows at a few hundred zeros, so their factors are divided in pairs.
    """
    h = natural[:-1, None]
    unmoved = np.where(h == natural[None, :], 1, 1 - (h / natural[None, :]) ** 2)
    pairs = (1 - (h / zeros[None, :]) ** 2) / unmoved[:, 1:]
    return h[:, 0] ** 2 / unmoved[:, 0] * pairs.prod(axis=1)
