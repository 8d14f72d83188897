"""The fewest elements that meet some limits, by solving at a few counts."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from jaxarray._core import checks, progress
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.packing import spread_first
from jaxarray._response import check_array
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray, from_positions, select
from jaxarray.optimize._parts import Figure, Goal, parts_of
from jaxarray.optimize._positions.chain import Chain
from jaxarray.optimize._positions.plane import PlaneAperture
from jaxarray.optimize._positions.variables import Positions
from jaxarray.optimize._report import Solved
from jaxarray.optimize._result import Solution
from jaxarray.optimize._solve import announced, solved
from jaxarray.optimize._tapers.groups import sums_by
from jaxarray.optimize._thinning.choices import Choices, NoSuchCount
from jaxarray.optimize._thinning.variable import Thinning, thinning
from jaxarray.optimize._variable import TooFewElements, Variable

# With equal amplitudes the full array may miss a mask that a thinner one meets.
_FIRST_SHARES = (1, 0.85, 0.7, 0.55, 0.4)
_MOVING_STARTS = 4
_LABEL = "Trying counts"


def _moving(
    array: AntennaArray, goals: Goal, vary: Positions, weights: ArrayLike | None, **options: Any
) -> Callable[[int], Solved]:
    if options.get("failed") is not None:
        raise InputError("failed cannot be given when the elements move, since a new array is designed")
    places, pinned = (
        np.asarray(array.positions),
        checks.chosen_elements("pinned", vary.rules.pinned, array.size),
    )
    start = None if weights is None else checks.one_set(weights, array.size)
    options["starts"] = options.get("starts") or _MOVING_STARTS

    worth, is_plane = spread_first(places), isinstance(aperture := vary.aperture(array), PlaneAperture)
    # The smaller layouts must not shrink the aperture, which by default is a layout's own extent.
    rules = vary.rules._replace(limits=aperture.limits)

    def at(count: int) -> Solved:
        if count < (2 if aperture.limits is not None and not is_plane else 3):
            raise TooFewElements(f"{count} elements do not show the shape of the aperture")
        choices = Choices.of(places, count, rules.symmetric and is_plane, pinned, pinned & False, None)
        is_kept = choices.rounded(sums_by(choices.units, worth) / choices.sizes)[choices.units]
        fewer = select(array, is_kept)
        if isinstance(aperture, Chain) and not pinned.any():
            fewer = from_positions(aperture.evenly(is_kept), fewer.element)
        variable = dataclasses.replace(vary, rules=rules._replace(pinned=pinned[is_kept]))
        return solved(
            fewer, goals, vary=variable, weights=None if start is None else start[is_kept], **options
        )

    return at


def _least(solve_at: Callable[[int], Solved], most: int) -> Solved:
    """Bisection, from the first count that meets the limits."""
    results: dict[int, Solved] = {}
    steps, refusals = len(_FIRST_SHARES) + math.ceil(math.log2(most + 1)), list[InputError]()

    def is_met(count: int) -> bool | None:
        progress.report(_LABEL, min(len(results), steps - 1), steps)
        try:
            results[count] = solve_at(count)
        except TooFewElements as error:
            refusals.append(error)
            return None if isinstance(error, NoSuchCount) else False
        return results[count].solution.met

    firsts = dict.fromkeys(math.ceil(share * most) for share in _FIRST_SHARES)
    best = next((count for count in firsts if is_met(count)), None)
    counts = list(range(1, best or 0))
    while counts:
        middle = len(counts) // 2
        if (verdict := is_met(counts[middle])) is None:
            del counts[middle]
        else:
            best, counts = (counts[middle], counts[:middle]) if verdict else (best, counts[middle + 1 :])
    progress.report(_LABEL, 1, 1)
    if best is not None:
        return results[best]
    if not results:
        raise refusals[0]
    closest = min(
        results.values(), key=lambda one: max(check.excess_db or 0.0 for check in one.solution.checks)
    )
    return closest._replace(warnings=["no count that was tried meets the limits", *closest.warnings])


@progress.shown()
def solved_with_fewest(
    array: AntennaArray, goals: Goal | Sequence[Goal], *, vary: Variable | str | None = None, **options: Any
) -> Solved:
    goal, size = Goal(tuple(parts_of(goals))), check_array(array).size
    if all(part.limit_db is None if isinstance(part, Figure) else part.minimize for part in goal.parts):
        raise InputError("goals must hold a limit, such as an upper_mask; any count meets an objective")
    if options.get("checkpoint") is not None:
        raise InputError("checkpoint holds one solve, and the search for the fewest elements makes several")
    if isinstance(vary, Positions):
        return _least(_moving(array, goal, vary, options.pop("weights", None), **options), size)
    failed = options.get("failed")
    most = size - int(checks.chosen_elements("failed", [] if failed is None else failed, size).sum())
    template = vary if isinstance(vary, Thinning) else thinning(size, vary=vary)
    assert isinstance(template, Thinning)

    def at(count: int) -> Solved:
        return solved(array, goal, vary=dataclasses.replace(template, count=count), **options)

    return _least(at, min(template.count, max(most, 1)))


def fewest_elements(
    array: AntennaArray, goals: Goal | Sequence[Goal], *, vary: Variable | str | None = None, **options: Any
) -> Solution:
    """The design with the fewest elements that is found to meet the limits of ``goals``.

    It bisects on the count and solves at each, so it takes the options of ``solve``, less ``checkpoint``. The
    problem is not convex, and a smaller count may be possible.

    Args:
        vary: with ``positions(...)``, up to the array's number of elements move in its aperture, and the
            solution's ``array`` holds only those that are needed. Otherwise the array's sites are thinned:
            by the rules of a ``thinning(most, ...)``, or with this variable of the weights, or at equal
            amplitudes. The solution's ``taper`` is then zero at the empty sites.

    >>> from jaxarray import geometry, optimize
    >>> mask = optimize.upper_mask(~optimize.mainlobe(25), -20)
    >>> int(np.count_nonzero(fewest_elements(geometry.linear(8), mask, vary="amplitude").taper))
    6
    """
    return announced(solved_with_fewest(array, goals, vary=vary, **options))
