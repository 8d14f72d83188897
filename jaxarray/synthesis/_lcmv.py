"""Minimum-variance weights for interferers of known direction and power."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike, is_traced
from jaxarray._core.grids import unit_vectors
from jaxarray._core.report import Report
from jaxarray.errors import ConvergenceError, InputError
from jaxarray.geometry import AntennaArray
from jaxarray.geometry._shared import check_array
from jaxarray.synthesis._null_steering import one_each
from jaxarray.synthesis._resistance import phase_rows

_STRONGEST_DB = 200
_FLOOR = 1e-30


@dataclass(frozen=True, eq=False)
class MinimumVariance(Report):
    """The result of ``lcmv`` or ``mvdr``. The signal comes from the first constrained direction.

    Attributes:
        weights: ``(N,)`` in NumPy's complex128, used as they are: no conjugate is taken.
        sinr_db: the signal over interference plus noise, at the output.
        quiescent_sinr_db: the same for the weights that would be chosen without interferers.
        noise_gain_db: the signal-to-noise ratio over that of one element; at most 10 log N.
        interferers: ``(K, 2)``, θ and φ.
        null_depths_db: the array factor at each interferer, relative to the signal's.
    """

    weights: np.ndarray
    sinr_db: float
    quiescent_sinr_db: float
    noise_gain_db: float
    interferers: np.ndarray
    null_depths_db: np.ndarray

    def rows(self) -> list[tuple[str, str]]:
        nulls = zip(self.interferers, self.null_depths_db, strict=True)
        return [
            ("Output SINR", f"{self.sinr_db:.2f} dB ({self.quiescent_sinr_db:.2f} dB without adapting)"),
            ("Gain against noise", f"{self.noise_gain_db:.2f} dB"),
            *((f"Null at θ {theta:g}°, φ {phi:g}°", f"{depth:.1f} dB") for (theta, phi), depth in nulls),
        ]


def _solve(loud: np.ndarray, fixed: np.ndarray, responses: np.ndarray, start: np.ndarray) -> np.ndarray:
    """The least |w − start|² + |loud·w|² with fixed·w = responses."""
    _, values, basis = np.linalg.svd(loud, full_matrices=False)
    shrink = 1 - 1 / np.hypot(1, values)

    def whiten(columns: np.ndarray) -> np.ndarray:
        """R^(−1/2), which differs from the identity in the interferers' span only."""
        return columns - (basis.conj().T * shrink) @ (basis @ columns)

    whitened = whiten(fixed.conj().T).conj().T
    weights = whiten(whiten(start))
    # Further passes restore the digits that a strong interferer near a constraint takes.
    for _ in range(3):
        weights = weights + whiten(np.linalg.lstsq(whitened, responses - fixed @ weights, rcond=1e-12)[0])
    misses = np.abs(fixed @ weights - responses) / np.abs(responses).max()
    if misses.max() > 1e-7:
        raise ConvergenceError(
            f"responses[{misses.argmax()}] is missed by {misses.max():.3g} of the largest: the constraints "
            "conflict; give fewer, and none in directions that the array cannot tell apart"
        )
    return weights


def _decibels(ratio: ArrayLike) -> np.ndarray:
    return 10 * np.log10(np.maximum(ratio, _FLOOR))


def lcmv(
    array: AntennaArray,
    interferers: ArrayLike,
    inr_db: ArrayLike,
    directions: ArrayLike,
    responses: ArrayLike | None = None,
    *,
    quiescent: ArrayLike | None = None,
    snr_db: float = 0,
    wavelength: ArrayLike = 1,
) -> MinimumVariance:
    """The weights that pass the least interference and noise, with a set array factor in ``directions``.

    With the array factor written as a row a times w, R = I + Σ pᵢaᵢᴴaᵢ and w = R⁻¹Cᴴ(CR⁻¹Cᴴ)⁻¹f
    (Frost 1972). R is never formed: the work grows in proportion to N.

    Args:
        interferers, directions: lists of (θ, φ) in degrees, or of θ alone for φ = 0. The signal comes from
            the first of ``directions``.
        inr_db: each interferer's power over the noise at one element's output, so after its pattern.
        responses: the complex array factor in each direction; by default 1, or that of ``quiescent``.
        quiescent: weights to stay near, such as a steered taper. |w − quiescent|² then replaces the noise.
        snr_db: the signal's power over the noise at one element's output; it only shifts the SINR.

    >>> from jaxarray.geometry import linear
    >>> result = lcmv(linear(8), [40], 30, directions=[0, -20], responses=[1, 0.5])
    >>> round(float(result.weights.sum().real), 6)
    1.0
    """
    positions = checks.untraced("array", check_array(array)).positions / checks.number(
        "wavelength", wavelength, checks.positive
    )
    sources, looks = (
        checks.angle_pairs("interferers", interferers),
        checks.angle_pairs("directions", directions),
    )
    levels = one_each("inr_db", checks.real("inr_db", inr_db), len(sources), "interferer")
    snr_db = checks.number("snr_db", snr_db)
    if (levels > _STRONGEST_DB).any():
        raise InputError(f"inr_db must be at most {_STRONGEST_DB}, not {levels.max():g}; it is in decibels")
    if not len(looks):
        raise InputError("directions is empty; give at least that of the signal")
    heard, fixed = (phase_rows(positions, unit_vectors(*angles.T)) for angles in (sources, looks))
    start, wanted = np.zeros(array.size, complex), np.ones(len(looks), complex)
    if quiescent is not None:
        quiescent = checks.weights(quiescent, array.size, name="quiescent")
        if is_traced(quiescent) or quiescent.ndim > 1:
            raise InputError(f"quiescent must be one concrete set of weights, of shape ({array.size},)")
        start = np.asarray(quiescent, complex)
        wanted = fixed @ start
    if responses is not None:
        wanted = one_each("responses", checks._numbers("responses", responses), len(looks), "direction")
    if abs(wanted[0]) <= 1e-12 * np.abs(start).sum():
        raise InputError("the response in the first direction is zero; put the signal's direction first")
    loud = heard * 10 ** (levels[:, None] / 20)
    weights, unadapted = (_solve(rows, fixed, wanted, start) for rows in (loud, loud[:0]))

    def gain_db(weights: np.ndarray, rows: np.ndarray) -> float:
        scaled = weights / wanted[0]
        return -float(_decibels(np.linalg.norm(scaled) ** 2 + np.linalg.norm(rows @ scaled) ** 2))

    return MinimumVariance(
        weights=weights,
        sinr_db=snr_db + gain_db(weights, loud),
        quiescent_sinr_db=snr_db + gain_db(unadapted, loud),
        noise_gain_db=gain_db(weights, loud[:0]),
        interferers=sources,
        null_depths_db=_decibels(np.abs(heard @ weights / wanted[0]) ** 2),
    )


def mvdr(
    array: AntennaArray,
    interferers: ArrayLike,
    inr_db: ArrayLike,
    theta: ArrayLike = 0,
    phi: ArrayLike = 0,
    *,
    snr_db: float = 0,
    wavelength: ArrayLike = 1,
) -> MinimumVariance:
    """The weights with the highest SINR for a signal from ``theta``, ``phi`` (Capon 1969).

    This is ``lcmv`` with the one constraint that the array factor is 1 there.

    >>> from jaxarray.geometry import linear
    >>> round(mvdr(linear(10), [], 30).sinr_db, 6)
    10.0
    """
    look = [(checks.number("theta", theta), checks.number("phi", phi))]
    return lcmv(array, interferers, inr_db, look, snr_db=snr_db, wavelength=wavelength)
