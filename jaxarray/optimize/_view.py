"""A solution and its goals in one scan, as levels at any directions, for drawing them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import Grid, unit_vectors
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._goals.difference import halves
from jaxarray.optimize._goals.hardware import OtherPattern
from jaxarray.optimize._loss.model import NO_LIMIT
from jaxarray.optimize._parts import Limit, Scan
from jaxarray.optimize._peaks import ceiling
from jaxarray.optimize._report import Solved
from jaxarray.optimize._result import Check
from jaxarray.optimize._space import EDGE, Space
from jaxarray.optimize._steered import SteeredTaper


class LimitView(NamedTuple):
    """A limit and how it came out; ``scan`` is as its region sees it."""

    limit: Limit
    check: Check
    scan: Scan
    space: Space
    zero_db: float
    """The zero of the limit's unit, relative to the beam."""

    def level_db(self, vectors: np.ndarray) -> np.ndarray:
        """The limit at each direction, or NaN outside its region. An objective has the level it reached."""
        limit, signed = self.limit, ceiling(self.limit, self.scan, self.space, vectors)
        level = 0 if isinstance(limit.level_db, OtherPattern) else limit.sign * signed
        return np.where(
            signed < NO_LIMIT, level + self.zero_db + (self.check.value_db if limit.minimize else 0), np.nan
        )

    def margin(self, vectors: np.ndarray) -> np.ndarray:
        """Positive inside the region, and zero on its edge."""
        return self.limit.region._margin(vectors, self.scan)

    @property
    def points(self) -> np.ndarray:
        """Directions to mark, such as nulls. Those of a varying level are only the places of its steps."""
        return np.zeros((0, 3)) if callable(self.limit.level_db) else self.limit.region._points(self.scan)


class ScanView:
    """The case ``index`` of a result, and of the ``array`` and unsteered ``taper`` that it began with."""

    def __init__(self, array: AntennaArray, taper: np.ndarray, result: Solved, index: int) -> None:
        problem, (self.scan, self.difference) = result.problem, result.problem.cases[index]
        self.space, self._after, zeros_db = problem.space, result.steered[index], result.zeros_db
        if self.difference and not np.vdot(halves(array, None), taper).real < 0.1 * np.abs(taper).sum():
            taper = taper * halves(array, self.difference)
        self._before = SteeredTaper(array, taper, self.scan, problem.conditions.phase_wavelength)
        self._reference_db, seen = zeros_db["dB"][index], problem.by_case[index].seen
        self.limits = [
            LimitView(
                part,
                check,
                seen,
                self.space,
                zeros_db[part.unit.name][index] - part.unit.offset_db - self._reference_db,
            )
            for part, check in zip(problem.parts, result.solution.checks, strict=True)
            if isinstance(part, Limit) and part.difference == self.difference
        ]

    def levels_db(self, grid: Grid) -> dict[str, np.ndarray]:
        """The start with its peak at 0 dB, and the result on the scale of its goals."""
        before = power_to_db(self._before.power(grid))
        on_beam = power_to_db(self._before.power(self.scan.vector))
        peak = before[self.space.visible(grid.unit_vectors())].max(initial=on_beam)
        return {"Before": before - peak, "After": power_to_db(self._after.power(grid)) - self._reference_db}

    def limited_levels_db(self, vectors: np.ndarray) -> dict[str, np.ndarray]:
        """The result as the goals see it that limit another pattern: both ways, or with errors."""
        curves = {}
        for limit, _, seen, *_ in self.limits:
            if isinstance(limit.level_db, OtherPattern):
                curves["After, two-way"] = self._after.level_db(limit, vectors) - limit.level_db(
                    vectors, seen
                )
            elif limit.errors:
                curves[f"After: {limit.name.lower()}"] = self._after.level_db(limit, vectors)
        return {label: level - self._reference_db for label, level in curves.items()}

    def shaped_region(self) -> Callable[[np.ndarray, np.ndarray], np.ndarray] | None:
        """Whether θ and φ lie where a shaped beam is meant to be; None for a pencil beam."""
        shaped = [
            one
            for one in self.limits
            if (one.limit.floating or one.limit.is_coverage) and not one.limit.upper
        ]

        def contains(theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
            return np.any([one.margin(unit_vectors(theta, phi)) >= -EDGE for one in shaped], axis=0)

        return contains if shaped else None
