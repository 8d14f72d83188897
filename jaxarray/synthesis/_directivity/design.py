"""Maximum directivity, and what it costs in Q and sensitivity."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced, real_dtype
from jaxarray._core.elementary import power
from jaxarray._core.report import Report
from jaxarray._response.power.radiated import checked_power
from jaxarray.analysis._directivity import _normalise
from jaxarray.errors import ConvergenceError, InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray
from jaxarray.geometry._shared import check_array
from jaxarray.synthesis._directivity.path import HEAVIEST_LOADING, LoadingPath, loading_path
from jaxarray.synthesis._matching import matched_bandwidth
from jaxarray.synthesis._resistance import mutual_resistance

_SLACK = 1 + 1e-9
# 0.01 dB.
_NOTICEABLE = 2.3e-3
_MOST_HOST_ELEMENTS = 512


@dataclass(frozen=True, eq=False)
class MaxDirectivity(Report):
    """The most directive weights.

    Attributes:
        weights: ``(N,)`` with largest magnitude 1, in NumPy's complex128 whatever JAX's precision mode.
        directivity: as a ratio.
        q: Σ|w|²/(wᴴBw); see ``quality_factor``.
        sensitivity: Σ|w|²/|array factor|², at least 1/N. Random errors of relative variance σ² add a floor
            of σ² times this, relative to the beam.
        uniform_directivity: that of equal amplitudes, steered the same way.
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
        return 10 * math.log10(self.directivity)

    @property
    def bandwidth(self) -> float:
        """The matched fractional bandwidth 2/Q, an estimate that holds where Q is well above 1."""
        return float(matched_bandwidth(self.q))

    def rows(self) -> list[tuple[str, str]]:
        gain = 10 * math.log10(self.directivity / self.uniform_directivity)
        return [
            ("Maximum directivity", f"{self.directivity_dbi:.3f} dBi ({gain:+z.3f} dB on uniform weights)"),
            ("Q", f"{self.q:.6g}"),
            ("Sensitivity", f"{self.sensitivity:.6g} (uniform weights: {1 / len(self.weights):.6g})"),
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
        return 10 * np.log10(self.directivity)

    def rows(self) -> list[tuple[str, str]]:
        points = zip(self.q, self.directivity_dbi, self.sensitivity, strict=True)
        return [(f"Q {q:.4g}", f"{level:.3f} dBi, sensitivity {value:.4g}") for q, level, value in points]


def _check_met(name: str, cap: float, least: float, condition: str = "") -> None:
    if least > cap * _SLACK:
        raise ConvergenceError(
            f"{name}={cap:g} cannot be met: the least that any weights reach{condition} is {least:.6g}, "
            f"{100 * (least / cap - 1):.3g} % more; raise {name}"
        )


def _capped_loading(
    path: LoadingPath, max_q: float | None, max_sensitivity: float | None
) -> tuple[float, str | None]:
    loading, limited_by = path.lightest, None
    if max_sensitivity is not None:
        _check_met("max_sensitivity", max_sensitivity, path.sensitivity(1))
        loading = path.loading_for(path.sensitivity, max_sensitivity, 1)
        limited_by = "max_sensitivity" if loading > path.lightest else None
    if max_q is not None and path.q(loading) > max_q * _SLACK:
        _check_met("max_q", max_q, path.q(HEAVIEST_LOADING))
        loading, limited_by = path.loading_for(path.q, max_q, HEAVIEST_LOADING), "max_q"
        if max_sensitivity is not None:
            _check_met("max_sensitivity", max_sensitivity, path.sensitivity(loading), f" at max_q={max_q:g}")
    return loading, limited_by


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
    on the sensitivity, or both, makes them (B + μI)⁻¹v, still the global optimum.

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
    loading, limited_by = _capped_loading(path, *checked)
    q, sensitivity = path.q(loading), path.sensitivity(loading)
    if path.lightest and limited_by is None:
        raise InputError(
            "the maximum is too ill-conditioned for float64: some weightings of this array radiate almost "
            f"nothing, as with close, coincident or very many elements; give max_q below {q:.4g} (uniform "
            f"weights have {path.q(1):.4g}) or max_sensitivity below {sensitivity:.4g}"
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
    return MaxDirectivity(
        path.weights(loading), path.directivity(loading), q, sensitivity, path.directivity(1), limited_by
    )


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
    caps = np.geomspace(path.q(1), path.q(path.lightest), points)[1:-1]
    loadings = [1.0, *(path.loading_for(path.q, cap, 1) for cap in caps), path.lightest]
    q, directivity, sensitivity = (
        np.array([figure(loading) for loading in loadings])
        for figure in (path.q, path.directivity, path.sensitivity)
    )
    return DirectivityTradeoff(q, directivity, sensitivity, not path.lightest)


def quality_factor(
    array: AntennaArray, weights: ArrayLike, *, wavelength: ArrayLike = 1, half_space: bool = False
) -> Array:
    """Q = Σ|w|²/(wᴴBw): the power that the elements would radiate apart, over what they radiate together.

    Weights ``(..., N)`` may be traced. For dipoles, Hansen (1992) quotes this times 120 Ω/R₁₁.

    >>> from jaxarray.geometry import linear
    >>> round(float(quality_factor(linear(4), [1, 2, 2, 1])), 6)
    1.0
    """
    weights = checks.radiating(checks.weights(weights, check_array(array).size))
    wavelength = checks.single("wavelength", checks.positive("wavelength", wavelength))
    if is_traced(array, weights, wavelength) or array.size > _MOST_HOST_ELEMENTS:
        weights = _normalise(weights)
        alone = np.eye(1, array.size, dtype=weights.dtype)[0]
        own, total = (checked_power(array, each, wavelength, half_space, None) for each in (alone, weights))
        return power(weights).sum(axis=-1) * own / total
    weights = _normalise(np.asarray(weights, complex))
    resistance = mutual_resistance(array, float(wavelength), half_space)
    inverse = (weights.conj() @ resistance.matrix * weights).sum(axis=-1).real / power(weights).sum(axis=-1)
    least = 100 * resistance.error * np.abs(resistance.matrix).sum(axis=0).max()
    if (inverse < least).any():
        raise InputError(f"weights cancel too finely for float64: their Q is above {1 / least:.1g}")
    return 1 / inverse
