"""Minimum-variance weights for interferers of known direction and power."""

from dataclasses import dataclass

import numpy as np

from jaxarray import _response
from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import db_to_amplitude, power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.grids import unit_vectors
from jaxarray._core.report import Report, Row
from jaxarray._response import Response
from jaxarray.errors import ConvergenceError, InputError
from jaxarray.geometry import AntennaArray
from jaxarray.synthesis._nulls.conditions import constrained_response, field_rows, one_each

_STRONGEST_DB = 200


@dataclass(frozen=True, eq=False)
class MinimumVariance(Report):
    """The result of ``lcmv`` or ``mvdr``. The signal comes from the first constrained direction.

    Attributes:
        weights: ``(N,)`` in NumPy's complex128, used as they are: no conjugate is taken.
        sinr_db: the signal over interference plus noise, at the output.
        quiescent_sinr_db: the same for the weights that would be chosen without interferers.
        noise_gain_db: the signal-to-noise ratio over that of the strongest element; at most 10 log N.
        interferers: ``(K, 2)``, θ and φ.
        null_depths_db: the pattern at each interferer, element included, relative to the signal's.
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
            Row(
                "Output SINR",
                self.sinr_db,
                "dB",
                ".2f",
                note=f"({self.quiescent_sinr_db:.2f} dB without adapting)",
            ),
            Row("Gain against noise", self.noise_gain_db, "dB", ".2f"),
            *(Row(f"Null at θ {theta:g}°, φ {phi:g}°", depth, "dB", ".1f") for (theta, phi), depth in nulls),
        ]


def _solve(
    interference: np.ndarray, fixed: np.ndarray, responses: np.ndarray, start: np.ndarray
) -> np.ndarray:
    """The least |w − start|² + |interference·w|² with fixed·w = responses."""
    _, values, basis = np.linalg.svd(interference, full_matrices=False)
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
            f"a response is missed by {misses.max():.3g} of the largest: the constraints "
            "conflict; give fewer, and none in directions that the array cannot tell apart"
        )
    return weights


def _per_element(response: Response, vectors: np.ndarray) -> np.ndarray:
    """The field ``(K, C, N)`` over that of the strongest element in each direction; 0 if none radiates."""
    rows = field_rows(response, vectors)
    strongest = np.sqrt(power(rows).sum(axis=1, keepdims=True).max(axis=2, keepdims=True))
    return rows / np.where(strongest > 1e-13 * _response.strongest_beam(response), strongest, np.inf)


def _constraints(
    response: Response, looks: np.ndarray, responses: ArrayLike | None, quiescent: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The rows to hold and their values. The first is the signal's."""
    whole, fixed = field_rows(response, looks), response.copolar(looks, quiescent)
    if responses is not None:
        return fixed, one_each("responses", checks._numbers("responses", responses), len(looks), "direction")
    if quiescent is None:
        return fixed, np.ones(len(looks), complex)
    # Away from the signal, the field stays as it is in both polarizations.
    fixed = np.concatenate([fixed[:1], *whole[1:]])
    return fixed, fixed @ quiescent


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
    """The weights that pass the least interference and noise, with a set response in ``directions``.

    With the response written as a row a times w, R = I + Σ pᵢaᵢᴴaᵢ and w = R⁻¹Cᴴ(CR⁻¹Cᴴ)⁻¹f
    (Frost 1972). R is never formed: the work grows in proportion to N.

    For identical elements the response is the array factor. Where elements differ it is the field itself,
    in the polarization that ``quiescent`` radiates, or else in the strongest. An interferer's polarization
    is not known, so it counts at full strength in both.

    Args:
        interferers, directions: lists of (θ, φ) in degrees, or of θ alone for φ = 0. The signal comes from
            the first of ``directions``.
        inr_db: each interferer's power over the noise at the output of the element that receives it best.
        responses: the complex response in each direction; by default 1, or that of ``quiescent``.
        quiescent: weights to stay near, such as a steered taper. |w − quiescent|² then replaces the noise.
        snr_db: the same for the signal; it only shifts the SINR.

    >>> from jaxarray.geometry import linear
    >>> result = lcmv(linear(8), [40], 30, directions=[0, -20], responses=[1, 0.5])
    >>> round(float(result.weights.sum().real), 6)
    1.0
    """
    array = checks.untraced("array", _response.check_array(array))
    wavelength = checks.number("wavelength", wavelength, checks.positive)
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
    if quiescent is not None:
        quiescent = checks.one_set(quiescent, array.size, name="quiescent", allow_zero=True)
    start = np.zeros(array.size, complex) if quiescent is None else quiescent + 0j
    response, vectors = (
        constrained_response(array, wavelength),
        unit_vectors(*np.vstack([looks[:1], sources]).T),
    )
    whole = Response(array, wavelength)
    rows = _per_element(response, vectors)
    if not rows[0].any() or not whole.element_powers(vectors[0]).any():
        raise InputError(
            f"{array.element!r} elements receive nothing from the signal's direction, "
            f"theta={looks[0, 0]:g}, phi={looks[0, 1]:g}; choose another"
        )
    fixed, wanted = _constraints(response, unit_vectors(*looks.T), responses, quiescent)
    if abs(wanted[0]) <= 1e-12 * np.abs(fixed[0] * start).sum():
        raise InputError("the response in the first direction is zero; put the signal's direction first")
    interference = (rows[1:] * db_to_amplitude(levels)[:, None, None]).reshape(-1, array.size)
    weights, unadapted = (_solve(each, fixed, wanted, start) for each in (interference, interference[:0]))
    signal = power(wanted[0]) / response.element_powers(vectors[0]).max()

    def gain_db(weights: np.ndarray, unwanted: np.ndarray) -> float:
        return power_to_db(float(signal / (power(weights).sum() + power(unwanted @ weights).sum())))

    reached = whole.power(weights, vectors)
    return MinimumVariance(
        weights=weights,
        sinr_db=snr_db + gain_db(weights, interference),
        quiescent_sinr_db=snr_db + gain_db(unadapted, interference),
        noise_gain_db=gain_db(weights, interference[:0]),
        interferers=sources,
        null_depths_db=power_to_db(reached[1:] / reached[0]),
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

    This is ``lcmv`` with the one constraint that the response is 1 there.

    >>> from jaxarray.geometry import linear
    >>> round(mvdr(linear(10), [], 30).sinr_db, 6)
    10.0
    """
    look = [(checks.number("theta", theta), checks.number("phi", phi))]
    return lcmv(array, interferers, inr_db, look, snr_db=snr_db, wavelength=wavelength)
