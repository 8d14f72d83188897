"""Continuous sum distributions along a line, and their figures of merit (Taylor 1953, 1955; Hansen 1992)."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.quadrature import gauss_legendre
from jaxarray._core.report import Row
from jaxarray.tapers import _one_parameter
from jaxarray.tapers._design import check_nbar, concrete_level, taylor_a
from jaxarray.tapers._levels import (
    acceptable_level,
    warn_of_miss,
)
from jaxarray.tapers._source import Curve, Source, figure_rows
from jaxarray.tapers._taylor.line import source_nbar
from jaxarray.tapers._taylor.source import coefficients, dilation, efficiency, least_nbar, taylor_zeros

# Too small an n̄ moves the highest sidelobe outward, but not this far at any level.
_LOBES_SEARCHED = 400


def _mean(curve: Curve, end: float) -> float:
    nodes, weights = gauss_legendre(64)
    return float(curve(end * nodes) @ weights)


@dataclass(frozen=True, eq=False)
class LineSource(Source):
    """An even distribution g(p) across an aperture −1 ≤ p ≤ 1, scaled to a mean of 1.

    Its pattern is F(u) = ½ ∫ g cos(πup) dp, with u = (L/λ) sin θ for a length L, so that F(0) = 1.

    Attributes:
        name: what the distribution is called.
        efficiency: the directivity relative to that of a uniform source, 1/mean(g²).
        nbar, a, sigma: Taylor's n̄, A and dilation σ. Each parameter is ``None`` in a source that lacks it.
        zeros: the n̄ − 1 moved zeros of F; the rest are at n̄, n̄ + 1, ...
        coefficients: F at u = 0, 1, ..., n̄ − 1, so that g = F₀ + 2 Σ Fₘ cos(mπp).
        b: the one parameter B.
    """

    name: str
    efficiency: float
    _nulls: np.ndarray
    _taper: Curve
    _pattern: Curve
    nbar: int | None = None
    a: float | None = None
    sigma: float | None = None
    zeros: tuple[float, ...] | None = None
    coefficients: tuple[float, ...] | None = None
    b: float | None = None

    @property
    def first_null(self) -> float:
        """The u at which the main lobe ends."""
        return float(self._nulls[0])

    @functools.cached_property
    def beamwidth(self) -> float:
        """The full half-power width in u; in angle it is 2 arcsin(width·λ/2L)."""
        return 2 * self._crossing(math.sqrt(0.5), 0, self.first_null)

    @property
    def ideal_beamwidth(self) -> float | None:
        """The width of cos(π√(u² − A²)), which Taylor's n̄ source approaches as n̄ grows; else ``None``."""
        if self.a is None:
            return None
        half_power = math.cosh(math.pi * self.a) / math.sqrt(2)
        return 2 * math.sqrt(self.a**2 + (np.arccos(complex(half_power)) ** 2).real / math.pi**2)

    @functools.cached_property
    def sidelobe_db(self) -> float:
        """The highest sidelobe relative to the peak."""
        return amplitude_to_db(self._highest(self._nulls[:-1], self._nulls[1:])[1], None)

    @functools.cached_property
    def beam_efficiency(self) -> float:
        """The share of the power that is between the first nulls."""
        power = 2 * self.first_null * _mean(lambda u: self._pattern(u) ** 2, self.first_null)
        return min(power * self.efficiency, 1.0)

    def rows(self) -> list[tuple[str, str]]:
        parameters = {"A": self.a, "σ": self.sigma, "B": self.b}
        return [
            ("Distribution", self.name),
            *(Row(symbol, value, "", ".5f") for symbol, value in parameters.items() if value is not None),
            Row("Half-power width", self.beamwidth, "in u", ".5f"),
            ("First nulls", f"u = ±{self.first_null:.5f}"),
            *figure_rows(self.sidelobe_db, self.efficiency, self.beam_efficiency),
        ]


def taylor_source(sidelobe_db: float, nbar: int | None = None) -> LineSource:
    """The line source that ``taylor`` samples: F = Σ Fₘ sinc(u − m) over |m| < n̄ (Taylor 1955).

    By default n̄ is the first from 2A² + ½ up that reaches the level. Too small an n̄ gets a warning.

    >>> round(taylor_source(30, 7).efficiency, 4)
    0.8619
    """
    level = concrete_level(sidelobe_db)
    nbar, a = source_nbar(level) if nbar is None else check_nbar(nbar), float(taylor_a(level))
    nulls = taylor_zeros(a, nbar, max(nbar, _LOBES_SEARCHED))
    moved = nulls[: nbar - 1]
    series = coefficients(moved)
    orders = list(enumerate(series, 1))
    source = LineSource(
        f"Taylor, {level:g} dB, n̄ = {nbar}",
        efficiency(series),
        nulls[:_LOBES_SEARCHED],
        lambda p: sum((2 * f * np.cos(m * np.pi * p) for m, f in orders), np.ones_like(p)),
        lambda u: sum((f * (np.sinc(u - m) + np.sinc(u + m)) for m, f in orders), np.sinc(u)),
        nbar=nbar,
        a=a,
        sigma=float(dilation(a, nbar)),
        zeros=tuple(moved.tolist()),
        coefficients=(1.0, *series.tolist()),
    )
    if nbar < least_nbar(a) and -source.sidelobe_db < acceptable_level(level):
        advice = f"use nbar={source_nbar(level)}, or leave nbar out"
        warn_of_miss(f"a Taylor source with nbar={nbar}", -source.sidelobe_db, level, advice)
    return source


def one_parameter_source(sidelobe_db: float) -> LineSource:
    """The line source that ``taylor_one_parameter`` samples: F ∝ sinc √(u² − B²) (Taylor 1953).

    At 13.26 dB, B is 0 and the source is uniform.

    >>> round(one_parameter_source(30).b, 4), round(one_parameter_source(13.26).beamwidth, 4)
    (1.2762, 0.8859)
    """
    level = float(_one_parameter.check_one_parameter_level(concrete_level(sidelobe_db)))
    square = _one_parameter.pi_b_squared(level)
    b, taper = math.sqrt(square) / math.pi, functools.partial(_one_parameter.distribution, square)
    return LineSource(
        f"Taylor one-parameter, {level:g} dB" if b else "uniform",
        1 / _mean(lambda p: taper(p) ** 2, 1),
        np.hypot([1, 2], b),
        taper,
        lambda u: (np.sinc(np.sqrt(u**2 - b**2 + 0j)) / np.sinc(1j * b)).real,
        b=b,
    )
