"""Continuous sum distributions on a disc and their figures of merit (Hansen 1976; Taylor 1960)."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.quadrature import gauss_legendre
from jaxarray._core.report import Row
from jaxarray.tapers._bayliss.line import check_design
from jaxarray.tapers._circular.taylor import (
    dilated_zeros,
    disc_nbar,
    disc_pattern,
    disc_zeros,
    mode_amplitudes,
    moved_pattern,
)
from jaxarray.tapers._design import concrete_level, taylor_a
from jaxarray.tapers._hansen import check_hansen_level, solve_q
from jaxarray.tapers._source import Curve, Source, figure_rows


@dataclass(frozen=True, eq=False)
class CircularSource(Source):
    """A distribution g(p) over a disc of radius p = 1, scaled to a mean of 1.

    Its pattern is F(u) = 2 ∫ g J₀(πup) p dp, with u = (D/λ) sin θ for a diameter D, so that F(0) = 1.

    Attributes:
        name: what the distribution is called.
        first_null: the u at which the beam ends.
        efficiency: the directivity relative to that of a uniform disc.
        h: Hansen's H; else ``None``.
        nbar, a, sigma, zeros, coefficients: Taylor's n̄, A, σ, z₁..z_(n̄−1) and F₀..F_(n̄−1); else ``None``.
    """

    name: str
    first_null: float
    efficiency: float
    _taper: Curve
    _pattern: Curve
    h: float | None = None
    nbar: int | None = None
    a: float | None = None
    sigma: float | None = None
    zeros: tuple[float, ...] | None = None
    coefficients: tuple[float, ...] | None = None

    @functools.cached_property
    def beamwidth(self) -> float:
        """The full half-power width, in u."""
        return 2 * self._crossing(math.sqrt(0.5), 0, self.first_null)

    @functools.cached_property
    def sidelobe_db(self) -> float:
        """The highest sidelobe relative to the peak."""
        stop = self.first_null + 2 * (self.nbar or 0) + 4
        return amplitude_to_db(self._highest_between(self.first_null, stop), None)

    @functools.cached_property
    def beam_efficiency(self) -> float:
        """The share of the power that is inside the first null."""
        u, weights = gauss_legendre(64, 0, self.first_null)
        power = (self._pattern(u) ** 2 * u) @ weights
        return min(float(math.pi**2 / 2 * self.efficiency * power), 1.0)

    def rows(self) -> list[tuple[str, str]]:
        parameters = {"H": self.h, "A": self.a, "σ": self.sigma}
        return [
            ("Distribution", self.name),
            *(Row(symbol, value, "", ".5f") for symbol, value in parameters.items() if value is not None),
            Row("Half-power width", self.beamwidth, "in u", ".5f"),
            ("First null", f"u = {self.first_null:.5f}"),
            *figure_rows(self.sidelobe_db, self.efficiency, self.beam_efficiency),
        ]


def hansen_source(sidelobe_db: float) -> CircularSource:
    """The distribution g ∝ I₀(πH√(1 − p²)) that ``hansen`` samples (Hansen 1976). 17.57 dB is uniform.

    Its pattern is F ∝ 2J₁(x)/x, with x = π√(u² − H²).

    >>> round(hansen_source(30).h, 4), round(hansen_source(30).efficiency, 4)
    (1.1977, 0.7595)
    """
    from scipy.special import hyp0f1, i0

    level = check_hansen_level(concrete_level(sidelobe_db))
    q = float(solve_q(level))
    h, mean = 2 * math.sqrt(q) / math.pi, hyp0f1(2, q)  # ₀F₁(; 2; x²/4) = 2I₁(x)/x

    def pattern(u: np.ndarray) -> np.ndarray:
        square = u**2 - h**2
        beam = hyp0f1(2, np.pi**2 / 4 * np.maximum(-square, 0))
        return np.where(square < 0, beam, disc_pattern(np.sqrt(np.abs(square)))) / mean

    return CircularSource(
        f"Hansen one-parameter, {level:g} dB",
        math.hypot(disc_zeros(1)[1], h),
        float(1 / ((i0(math.pi * h) / mean) ** 2 - q)),
        lambda p: i0(np.pi * h * np.sqrt(1 - p**2)) / mean,
        pattern,
        h=h,
    )


def taylor_circular_source(sidelobe_db: float, nbar: int | None = None) -> CircularSource:
    """The distribution that ``taylor_circular`` samples, with the same default n̄ (Taylor 1960).

    Its pattern is F = 2J₁(πu)/(πu) Π (1 − u²/zₙ²)/(1 − u²/μₙ²), n < n̄, where J₁(πμₙ) = 0,
    zₙ = σ√(A² + (n − ½)²) and σ = μ_n̄/√(A² + (n̄ − ½)²).

    >>> round(taylor_circular_source(30, 5).sigma, 4), round(taylor_circular_source(30, 5).efficiency, 4)
    (1.118, 0.8623)
    """
    from scipy.special import j0

    level, nbar = check_design(concrete_level(sidelobe_db), nbar, "solved")
    a, nbar = float(taylor_a(level)), nbar or disc_nbar(float(level))
    sigma, zeros = dilated_zeros(a, nbar, nbar)
    k, amplitudes = np.pi * disc_zeros(nbar)[:-1], mode_amplitudes(zeros)
    coefficients = amplitudes * j0(k) ** 2
    return CircularSource(
        f"Taylor circular, {level:g} dB, n̄ = {nbar}",
        float(sigma * math.hypot(a, 0.5)),
        float(1 / (amplitudes @ coefficients)),
        lambda p: j0(p[..., None] * k) @ amplitudes,
        functools.partial(moved_pattern, zeros),
        nbar=nbar,
        a=a,
        sigma=float(sigma),
        zeros=tuple(zeros.tolist()),
        coefficients=tuple(coefficients.tolist()),
    )
