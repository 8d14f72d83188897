"""Maximum directivity, and what it costs in Q and sensitivity."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from jaxarray import _response
from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced, real_dtype
from jaxarray._core.decibels import power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.report import Report, Row
from jaxarray.errors import ConvergenceError, InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray
from jaxarray.synthesis._directivity.path import HEAVIEST_LOADING, LoadingPath, Point, loading_path
from jaxarray.synthesis._matching import matched_bandwidth

_SLACK = 1 + 1e-9
# 0.01 dB.
_NOTICEABLE = 2.3e-3
# The field is exact to rounding, so the power keeps two digits up to this Q.
_HIGHEST_Q = 1e24


@dataclass(frozen=True, eq=False)
class MaxDirectivity(Report):
    """The most directive weights.

    Attributes:
        weights: ``(N,)`` with largest magnitude 1, in NumPy's complex128 whatever JAX's precision mode.
        directivity: as a ratio.
        q: Σ|w|²/(wᴴBw); see ``quality_factor``.
        sensitivity: Σ|w|²/|array factor|², at least 1/N. Random errors of relative variance σ² add a floor
            of σ² times this, relative to the beam. Where elements differ, it is 1/N for the matched feed.
        uniform_directivity: that of equal amplitudes in phase, on the elements that radiate that way.
        limited_by: the cap that binds, "max_q" or "max_sensitivity", or None.
    """

    weights: np.ndarray
    directivity: float
    q: float
    sensitivity: float
    uniform_directivity: float
    limited_by: str | None

    @property
    def directivity_dbi(self) -> float:
        return power_to_db(self.directivity)

    @property
    def bandwidth(self) -> float:
        """The matched fractional bandwidth 2/Q, an estimate that holds where Q is well above 1."""
        return float(matched_bandwidth(self.q))

    def rows(self) -> list[tuple[str, str]]:
        gain = power_to_db(self.directivity / self.uniform_directivity)
        return [
            Row(
                "Maximum directivity",
                self.directivity_dbi,
                "dBi",
                ".3f",
                note=f"({gain:+z.3f} dB on uniform weights)",
            ),
            Row("Q", self.q, spec=".6g"),
            Row(
                "Sensitivity",
                self.sensitivity,
                spec=".6g",
                note=f"(uniform weights: {1 / len(self.weights):.6g})",
            ),
            ("Matched bandwidth", f"{100 * self.bandwidth:.3g} %" if self.q > 2 else "not limited by Q"),
            ("Limited by", self.limited_by or "no cap"),
        ]


@dataclass(frozen=True, eq=False)
class DirectivityTradeoff(Report):
    """The most directivity at each Q, from uniform weights upward; each attribute has one value a point.

    ``complete`` says whether the last point is the free optimum, or only the last that float64 resolves.
    """

    q: np.ndarray
    directivity: np.ndarray
    sensitivity: np.ndarray
    complete: bool

    @property
    def directivity_dbi(self) -> np.ndarray:
        return power_to_db(self.directivity)

    def rows(self) -> list[tuple[str, str]]:
        points = zip(self.q, self.directivity_dbi, self.sensitivity, strict=True)
        return [(f"Q {q:.4g}", f"{level:.3f} dBi, sensitivity {value:.4g}") for q, level, value in points]


def _check_met(name: str, cap: float, least: float, condition: str = "") -> None:
    if least > cap * _SLACK:
        raise ConvergenceError(
            f"{name}={cap:g} cannot be met: the least that any weights reach{condition} is {least:.6g}, "
            f"{100 * (least / cap - 1):.3g} % more; raise {name}"
        )


def _capped(
    path: LoadingPath, max_q: float | None, max_sensitivity: float | None
) -> tuple[Point, str | None]:
    """The best point within the caps, and the cap that binds."""
    point, limited_by = path.at(path.lightest), None
    if max_sensitivity is not None:
        _check_met("max_sensitivity", max_sensitivity, path.sensitivity(path.at(1)))
        point = path.capped(path.sensitivity, max_sensitivity, 1)
        limited_by = "max_sensitivity" if point.loading > path.lightest else None
    if max_q is not None and path.q(point) > max_q * _SLACK:
        _check_met("max_q", max_q, path.q(path.at(HEAVIEST_LOADING)))
        point, limited_by = path.capped(path.q, max_q, HEAVIEST_LOADING), "max_q"
        if max_sensitivity is not None:
            _check_met("max_sensitivity", max_sensitivity, path.sensitivity(point), f" at max_q={max_q:g}")
    return point, limited_by


def _measured(path: LoadingPath, weights: np.ndarray, half_space: bool) -> list[float]:
    """The directivity of the weights, then of uniform ones, as ``directivity`` gives it."""
    response, row = path.response, path.response.copolar(path.towards, weights)
    sets = np.array([weights, np.exp(-1j * np.angle(row)) * (abs(row) > 1e-12 * abs(row).max())])
    total = _response.host_radiated_power(response.array, sets, response.wavelength, half_space)
    return (4 * math.pi * response.power(sets, path.towards) / total).tolist()


def max_directivity(
    array: AntennaArray,
    theta: ArrayLike = 0,
    phi: ArrayLike = 0,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    max_q: float | None = None,
    max_sensitivity: float | None = None,
) -> MaxDirectivity:
    """The weights with the most directivity towards ``theta``, ``phi``, for any layout and element.

    With the steering vector v and the mutual resistances B they are w = B⁻¹v (Hansen 1992). A cap on Q or
    on the sensitivity, or both, makes them (B + μI)⁻¹v, still the global optimum. Both v and B hold each
    element's own pattern and orientation; where those differ, the best polarization is chosen too.

    Raises:
        InputError: B is too near singular for float64 and no cap keeps clear of that. Close spacing does
            it, and so does an ordinary half-wave planar array of some hundreds of elements.
        ConvergenceError: no weights meet the caps.

    >>> from jaxarray.geometry import linear
    >>> best = max_directivity(linear(4, 0.1), theta=90)
    >>> round(best.directivity, 4), round(best.q, 2)
    (15.4961, 6213.24)
    """
    caps = {"max_q": max_q, "max_sensitivity": max_sensitivity}
    checked = [
        None if cap is None else checks.number(name, cap, checks.positive) for name, cap in caps.items()
    ]
    path = loading_path(array, theta, phi, wavelength, half_space)
    point, limited_by = _capped(path, *checked)
    q, sensitivity = path.q(point), path.sensitivity(point)
    if path.lightest and limited_by is None:
        raise InputError(
            "the maximum is too ill-conditioned for float64: some weightings of this array radiate almost "
            f"nothing, as with close, coincident, hidden or very many elements; give max_q below "
            f"{q:.4g} (uniform weights have {path.q(path.at(1)):.4g}) "
            f"or max_sensitivity below {sensitivity:.4g}"
        )
    # The radiated power is what remains of terms that are Q·λ times as large.
    safe_q = _NOTICEABLE / (np.finfo(real_dtype()).eps * path.values[-1])
    if q > safe_q:
        warnings.warn(
            f"weights with a Q of {q:.3g} cancel too finely for {real_dtype()}: they are returned in "
            f"complex128, but JAX would round them and their sums; enable x64 or give max_q={safe_q:.2g}",
            JaxarrayWarning,
            stacklevel=2,
        )
    weights = path.weights(point)
    directivity, uniform = _measured(path, weights, half_space)
    return MaxDirectivity(weights, directivity, q, sensitivity, uniform, limited_by)


def directivity_tradeoff(
    array: AntennaArray,
    theta: ArrayLike = 0,
    phi: ArrayLike = 0,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    points: int = 40,
) -> DirectivityTradeoff:
    """What ``max_directivity`` reaches under each of ``points`` caps on Q, evenly spaced in log Q.

    >>> from jaxarray.geometry import linear
    >>> directivity_tradeoff(linear(4, 0.1), theta=90, points=2).directivity.round(2).tolist()
    [1.75, 15.5]
    """
    points = checks.count("points", points, 2)
    path = loading_path(array, theta, phi, wavelength, half_space)
    first, last = path.at(1), path.at(path.lightest)
    caps = np.geomspace(path.q(first), path.q(last), points)[1:-1]
    curve = [first, *(path.capped(path.q, cap, 1) for cap in caps), last]
    q, directivity, sensitivity = (
        np.array([figure(point) for point in curve])
        for figure in (path.q, path.directivity, path.sensitivity)
    )
    return DirectivityTradeoff(q, directivity, sensitivity, not path.lightest)


def quality_factor(
    array: AntennaArray, weights: ArrayLike, *, wavelength: ArrayLike = 1, half_space: bool = False
) -> Array:
    """Q = Σ|w|²/(wᴴBw): the power that the elements would radiate apart, over what they radiate together.

    Weights ``(..., N)`` may be traced. Elements that differ count with their mean power. For dipoles,
    Hansen (1992) quotes this times 120 Ω/R₁₁.

    >>> from jaxarray.geometry import linear
    >>> round(float(quality_factor(linear(4), [1, 2, 2, 1])), 6)
    1.0
    """
    weights = _response.normalised(
        checks.radiating(checks.weights(weights, _response.check_array(array).size))
    )
    wavelength = checks.single("wavelength", checks.positive("wavelength", wavelength))
    total = _response.checked_power(array, weights, wavelength, half_space)
    apart = power(weights).sum(axis=-1) * _response.mean_element_power(array, wavelength, half_space)
    if not is_traced(total) and (total * _HIGHEST_Q < apart).any():
        raise InputError(f"weights cancel too finely for float64: their Q is above {_HIGHEST_Q:.0e}")
    return apart / total
