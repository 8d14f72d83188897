"""Continuous difference distributions and their figures of merit (Hansen 1992; Bayliss 1968)."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from jaxarray._core import search
from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.quadrature import gauss_legendre
from jaxarray._core.report import Row
from jaxarray.tapers._bayliss.circular import circular_coefficients, natural_zeros
from jaxarray.tapers._bayliss.line import check_design, least_nbar, line_coefficients
from jaxarray.tapers._bayliss.model import model, moved_zeros
from jaxarray.tapers._design import concrete_level
from jaxarray.tapers._source import Curve, Source, figure_rows


@dataclass(frozen=True, eq=False)
class DifferenceSource(Source):
    """An odd distribution g(p) across an aperture −1 ≤ p ≤ 1, scaled to a mean square of ½.

    Its pattern is F(u) = ∫ g sin(πup) dp, with u = (L/λ) sin θ for a length or diameter L. On a circular
    aperture both vary as cos φ, and F is twice the mean of g sin(πup cos φ).

    Attributes:
        name: what the distribution is called.
        circular: whether the aperture is a disc.
        first_null: the u at which each twin lobe ends.
        nbar, a, model_zeros, model_peak: Bayliss's n̄, A, z₁..z₄ and u₀, before dilation; else ``None``.
    """

    _FIGURES = (*Source._FIGURES, "peak", "slope", "relative_slope")

    name: str
    circular: bool
    first_null: float
    _taper: Curve
    _pattern: Curve
    nbar: int | None = None
    a: float | None = None
    model_zeros: tuple[float, ...] | None = None
    model_peak: float | None = None

    @functools.cached_property
    def peak(self) -> float:
        """The u of the peak; its twin is at −u."""
        return self._highest(0, self.first_null)[0]

    @property
    def efficiency(self) -> float:
        """F(peak)²/2: the directivity of one peak relative to that of a uniform sum beam."""
        return float(self.pattern(self.peak) ** 2 / 2)

    @functools.cached_property
    def beamwidth(self) -> float:
        """The half-power width of one twin lobe, in u."""
        half = math.sqrt(self.efficiency)
        return self._crossing(half, self.peak, self.first_null) - self._crossing(half, 0, self.peak)

    @functools.cached_property
    def sidelobe_db(self) -> float:
        """The highest sidelobe relative to the peaks."""
        highest = self._highest_between(self.first_null, self.first_null + (self.nbar or 0) + 4)
        return amplitude_to_db(highest / float(self.pattern(self.peak)), None)

    @functools.cached_property
    def beam_efficiency(self) -> float:
        """The share of the power that is in the twin lobes."""
        u, weights = gauss_legendre(64, 0, self.first_null)
        power = self._pattern(u) ** 2 * (np.pi**2 / 8 * u if self.circular else 1)
        return min(float(power @ weights), 1.0)

    @functools.cached_property
    def slope(self) -> float:
        """dF/d(πu) at the null."""
        step = 1e-3
        return float((8 * self.pattern(step) - self.pattern(2 * step)) / (6 * np.pi * step))

    @property
    def relative_slope(self) -> float:
        """The slope over the largest that this aperture can have, which a ramp gives."""
        return self.slope / math.sqrt(1 / 2 if self.circular else 2 / 3)

    def rows(self) -> list[tuple[str, str]]:
        return [
            ("Distribution", self.name),
            ("Twin peaks", f"u = ±{self.peak:.5f}"),
            Row("Half-power width of each", self.beamwidth, "in u", ".5f"),
            *figure_rows(self.sidelobe_db, self.efficiency, self.beam_efficiency),
            ("Slope", f"{self.slope:.5f}, {100 * self.relative_slope:.2f} % of the largest"),
        ]


def uniform_difference_source() -> DifferenceSource:
    """Two uniform halves in antiphase: g = ±1/√2 and F = √2 (1 − cos πu)/(πu) (Hansen 1992).

    >>> round(uniform_difference_source().sidelobe_db, 2)
    -10.57
    """
    return DifferenceSource(
        "uniform difference",
        False,
        2.0,
        lambda p: np.sign(p) / math.sqrt(2),
        lambda u: math.sqrt(2) * np.sin(np.pi * u / 2) * np.sinc(u / 2),
    )


def max_slope_difference_source() -> DifferenceSource:
    """The ramp g = √(3/2) p, with F = √6 (sinc u − cos πu)/(πu) (Hansen 1992).

    >>> round(max_slope_difference_source().slope, 4)
    0.8165
    """
    from scipy.special import spherical_jn

    def pattern(u: np.ndarray) -> np.ndarray:
        return math.sqrt(6) * np.sign(u) * spherical_jn(1, np.pi * np.abs(u))

    null = float(search.roots(pattern, 1, 2))
    return DifferenceSource("maximum-slope difference", False, null, lambda p: math.sqrt(1.5) * p, pattern)


def _line_curves(values: np.ndarray, nbar: int) -> tuple[np.ndarray, Curve, Curve]:
    natural, b = np.arange(nbar + 1) + 0.5, line_coefficients(values, nbar, nbar)
    h, b = natural[:-1], b / np.linalg.norm(b)
    return (
        natural,
        lambda p: np.sin(np.pi * p[..., None] * h) @ b,
        lambda u: (np.sinc(u[..., None] - h) - np.sinc(u[..., None] + h)) @ b,
    )


def _circular_curves(values: np.ndarray, nbar: int) -> tuple[np.ndarray, Curve, Curve]:
    from scipy.special import j1, jvp

    natural, b = natural_zeros(nbar), circular_coefficients(values, nbar, nbar)
    k = np.pi * natural[:-1]
    norms = (1 - 1 / k**2) * j1(k) ** 2 / 2  # ∫ J₁(kp)² p dp
    b = b / np.sqrt(2 * norms @ b**2)

    def pattern(u: np.ndarray) -> np.ndarray:
        x = np.pi * np.abs(u)[..., None]
        # Lommel's integral of J₁(kp) J₁(xp) p, which is 0/0 where x meets k.
        meets = np.abs(x - k) < 1e-7
        overlaps = x * jvp(1, x) * j1(k) / np.where(meets, 1, k**2 - x**2)
        return 4 * np.sign(u) * (np.where(meets, norms, overlaps) @ b)

    return natural, lambda p: j1(p[..., None] * k) @ b, pattern


def _bayliss(sidelobe_db: float, nbar: int | None, parameters: str, *, circular: bool) -> DifferenceSource:
    level, nbar = check_design(concrete_level(sidelobe_db), nbar, parameters)
    nbar, values = nbar or least_nbar(level), model(level, parameters)
    natural, taper, pattern = (_circular_curves if circular else _line_curves)(values, nbar)
    name = f"Bayliss {'circular' if circular else 'line'}, {level:g} dB, n̄ = {nbar}"
    null, (a, *zeros, peak) = float(moved_zeros(values, natural, nbar)[0]), values.tolist()
    return DifferenceSource(name, circular, null, taper, pattern, nbar, a, tuple(zeros), peak)


def bayliss_source(
    sidelobe_db: float, nbar: int | None = None, *, parameters: str = "solved"
) -> DifferenceSource:
    """The line source that ``bayliss`` samples (Bayliss 1968). n̄ is max(4, 2A²) by default.

    >>> round(bayliss_source(30, 6, parameters="quartic").relative_slope, 4)
    0.7912
    """
    return _bayliss(sidelobe_db, nbar, parameters, circular=False)


def bayliss_circular_source(
    sidelobe_db: float, nbar: int | None = None, *, parameters: str = "solved"
) -> DifferenceSource:
    """The distribution that ``bayliss_circular`` samples, in the plane of its peaks (Bayliss 1968).

    >>> round(bayliss_circular_source(30, 6, parameters="quartic").efficiency, 5)
    0.45944
    """
    return _bayliss(sidelobe_db, nbar, parameters, circular=True)
