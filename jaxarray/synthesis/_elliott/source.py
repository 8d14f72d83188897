"""A continuous line source with each inner sidelobe at its own height."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.report import Report, Row
from jaxarray.synthesis._elliott import goals
from jaxarray.synthesis._elliott.zeros import Continuous, place_zeros


@dataclass(frozen=True, eq=False)
class ElliottSource(Report):
    """What ``elliott_source`` designs, in terms of u = (L/λ) sin θ.

    Attributes:
        zeros: the zeros that were moved, ascending.
        beam_u: where the peak lies, or a difference pattern's null; unequal sides move it off 0.
        left_db, right_db: the controlled sidelobes as achieved, outward from the beam.
        orders, coefficients: m and F(m) in the pattern F(u) = Σ F(m) sinc(u − m).
    """

    zeros: np.ndarray
    beam_u: float
    left_db: np.ndarray
    right_db: np.ndarray
    orders: np.ndarray
    coefficients: np.ndarray

    def pattern(self, u: ArrayLike) -> np.ndarray:
        """The field, which is 1 at the peak (the right one of a difference pattern)."""
        offsets = np.subtract.outer(np.asarray(checks.real("u", u)), self.orders)
        return np.sinc(offsets) @ self.coefficients

    def distribution(self, p: ArrayLike) -> np.ndarray:
        """g(p) = Σ F(m) exp(−jπmp) across the aperture −1 ≤ p ≤ 1, and 0 beyond."""
        p = np.asarray(checks.real("p", p))
        return (np.exp(-1j * np.pi * np.multiply.outer(p, self.orders)) @ self.coefficients) * (abs(p) <= 1)

    def rows(self) -> list[tuple[str, str]]:
        return [Row("Beam at u", self.beam_u, spec=".4f"), *goals.level_rows(self.left_db, self.right_db)]


def elliott_source(left_db: ArrayLike, right_db: ArrayLike, *, difference: bool = False) -> ElliottSource:
    """A line source whose inner sidelobes have these heights, outward from the beam (Elliott 1976).

    A list of n̄ − 1 levels moves that side's first n̄ − 1 zeros. The rest stay at whole u as in
    Taylor's source, or for a difference pattern halfway between as in Bayliss's.

    >>> round(elliott_source([20] * 7, [30] * 3 + [20] * 4).beam_u, 4)
    0.1048
    """
    difference = bool(difference)
    left, right = checks.sidelobe_levels("left_db", left_db), checks.sidelobe_levels("right_db", right_db)
    form = Continuous(-len(left) - 1 - difference / 2, len(right) + 1 + difference / 2)
    wanted = goals.in_order(left, right, difference)
    zeros, peaks = place_zeros(form, wanted)
    orders, main = np.arange(form.low + 1, form.high), len(left) + difference
    signs = (-1.0) ** (np.searchsorted(zeros, orders) - main)
    with np.errstate(divide="ignore"):
        coefficients = signs * np.exp(form.log(orders, zeros) - form.log(peaks, zeros)[main])
    field = np.sinc(np.subtract.outer(peaks, orders)) @ coefficients
    levels = goals.measured_levels(field, wanted, len(left), difference)
    beam = float((zeros if difference else peaks)[len(left)])
    return ElliottSource(zeros, beam, *goals.by_side(levels, len(left), difference), orders, coefficients)
