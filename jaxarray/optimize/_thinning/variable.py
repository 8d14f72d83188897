"""Thinning: amplitudes are relaxed, driven to off or on, rounded, and then improved by swaps."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, Real, namespace, pytree
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._run.track import Search
from jaxarray.optimize._tapers.groups import sums_by
from jaxarray.optimize._thinning.choices import Choices
from jaxarray.optimize._thinning.swaps import swapped
from jaxarray.optimize._thinning.weighted import WeightedThinning
from jaxarray.optimize._variable import Design, Found, Unprepared, Variable
from jaxarray.optimize._weights import inner_variable

_COUNT_DB = 1000.0
_FIRST_CHARGE_DB, _ADDED_CHARGE_DB = 6.0, 300.0


def _charge_db(progress: Real) -> Real:
    """The charge for amplitudes between off and on, which grows through the run."""
    return _FIRST_CHARGE_DB + _ADDED_CHARGE_DB * progress**2


@pytree
@dataclass(frozen=True, eq=False)
class _EqualThinning(Variable):
    """Amplitudes are squared sines, held to the right sum and charged more and more for lying between."""

    choices: Choices

    @property
    def _is_layout(self) -> bool:
        return True

    @property
    def _is_discrete(self) -> bool:
        return True

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        choices = self.choices
        levels = sums_by(choices.units, np.abs(weights)) / choices.sizes
        if exact:
            return np.pi / 2 * (levels > 0)
        # Even the first start is uneven: a symmetric design would stay so, with far fewer choices.
        levels = levels * (rng or np.random.default_rng(0)).uniform(0.5, 1.5, len(levels))
        return np.arcsin(np.sqrt(np.clip(levels * choices.count / (levels @ choices.sizes), 0.02, 0.98)))

    def _design(self, parameters: Array) -> Design:
        choices = self.choices
        return Design(
            (namespace(parameters).sin(parameters) ** 2 * choices.free + choices.pinned)[choices.units]
        )

    def _holds(self, parameters: np.ndarray) -> bool:
        return self.choices.allows((parameters > 0) & self.choices.free | self.choices.pinned)

    def _penalty(self, parameters: Array, progress: Real) -> HostOrTraced:
        levels, count = self._design(parameters).weights, self.choices.count
        charge = _charge_db(progress)
        return _COUNT_DB * (levels.sum() / count - 1) ** 2 + charge * (levels * (1 - levels)).sum() / count

    def _pulled_back(
        self, parameters: np.ndarray, gradient: Design, progress: float
    ) -> tuple[float, np.ndarray]:
        levels, count = self._design(parameters).weights, self.choices.count
        charge = _charge_db(progress)
        slopes = (
            gradient.weights.real
            + (2 * _COUNT_DB * (levels.sum() / count - 1) + charge * (1 - 2 * levels)) / count
        )
        by_unit = np.bincount(self.choices.units, slopes) * self.choices.free
        return float(self._penalty(parameters, progress)), by_unit * np.sin(2 * parameters)

    def _finish(self, parameters: np.ndarray, search: Search) -> Found:
        choices, worth = self.choices, np.sin(parameters) ** 2
        on = swapped(choices.closed(choices.rounded(worth), worth, search.rng), choices, self, search)
        return Found(Design(on[choices.units].astype(float)), search.offsets)


@dataclass(frozen=True, eq=False)
class Thinning(Unprepared):
    """The arguments of ``thinning``."""

    count: int
    symmetric: bool
    pinned: ArrayLike
    max_gap: float | None
    taper: Variable | None
    is_dead: np.ndarray | None = None

    def _without(self, is_dead: np.ndarray) -> Variable:
        return dataclasses.replace(self, is_dead=is_dead)

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        pinned = checks.chosen_elements("pinned", self.pinned, array.size)
        is_dead = np.zeros(array.size, bool) if self.is_dead is None else self.is_dead
        choices = Choices.of(
            np.asarray(array.positions), self.count, self.symmetric, pinned, is_dead, self.max_gap
        )
        if self.taper is None:
            return _EqualThinning(choices)
        given = np.bincount(choices.units, (weights != 0) & ~is_dead) > 0
        return WeightedThinning(self.taper._prepare(array, weights), choices, given)


def thinning(
    count: int,
    *,
    symmetric: bool = False,
    pinned: ArrayLike = (),
    max_gap: float | None = None,
    vary: Variable | str | None = None,
) -> Variable:
    """Exactly ``count`` elements are on; the solution's ``taper`` is zero at the others.

    The array keeps all its sites: ``geometry.select(array, solution.taper != 0)`` drops the empty ones.
    The problem is not convex: another ``seed`` or more ``starts`` may find a better choice.

    Args:
        symmetric: an element and its mirror images, as in ``symmetric``, are on or off together.
        pinned: the numbers of elements that are always on, such as the two ends.
        max_gap: no stretch of a line or ring, and no circle in a plane, that is wider than this is empty.
        vary: what may change in the weights of those that are on. By default they are all 1.

    >>> from jaxarray import geometry, optimize
    >>> int(optimize.minimize_sidelobes(geometry.linear(16), 10, vary=thinning(12)).taper.sum())
    12
    """
    gap = None if max_gap is None else checks.number("max_gap", max_gap, checks.positive)
    taper = None if vary is None else inner_variable("thinning", vary)
    return Thinning(checks.count("count", count), checks.flag("symmetric", symmetric), pinned, gap, taper)
