"""The search over swaps of one unit that is on with one that is off."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from jaxarray._core import progress
from jaxarray._core.platform import unthreaded_blas
from jaxarray.optimize._measure import refine
from jaxarray.optimize._run.schedule import LAST_STAGE
from jaxarray.optimize._run.track import Search
from jaxarray.optimize._tapers.groups import sums_by
from jaxarray.optimize._thinning.choices import Choices
from jaxarray.optimize._thinning.terms import Terms, terms_of
from jaxarray.optimize._thinning.walkers import Walkers
from jaxarray.optimize._variable import Design, TooFewElements, Variable

_LEGS, _FINALISTS = 5, 6
_MOST_WALKERS, _MOVES_PER_UNIT = 16, 20
_MOST_TERMS = 1.2e7
# The work is counted in terms that are scored or summed. It fixes the moves, so that no clock does.
_MOST_WORK, _WORK_PER_MOVE = 2.6e9, 8000
_GRADIENT_SWAPS, _TENURE = 50, 4
_LABEL = "Swapping elements"


def _design(on: np.ndarray, choices: Choices) -> Design:
    return Design(on[choices.units].astype(float))


def _by_gradient(on: np.ndarray, choices: Choices, variable: Variable, search: Search) -> list[np.ndarray]:
    """A tabu walk for any goals and size. The gradient picks the unit to go, and then the one to come."""
    stage, rng, on = search.stage(variable, LAST_STAGE), search.rng, on.copy()
    sharp, *soft = (
        search.problem.design_loss(stage._replace(sharpness=one, limit_sharpness=one), search.offsets)
        for one in (512.0, 4.0, 8.0, 16.0)
    )
    losses, free_at = {}, np.where(choices.free, 0, math.inf)
    for step in range(min(_GRADIENT_SWAPS, 3 * len(on))):
        loss = soft[rng.integers(len(soft))]
        leaving, entering = (np.flatnonzero((free_at <= step) & (on == state)) for state in (True, False))
        is_allowed = choices.swap_faults(on, leaving, entering) == 0
        if not is_allowed.any():
            continue
        slopes = sums_by(choices.units, loss(_design(on, choices))[1].weights.real)
        row = np.where(is_allowed.any(axis=1), slopes[leaving], -np.inf).argmax()
        on[leaving[row]] = False
        slopes = sums_by(choices.units, loss(_design(on, choices))[1].weights.real)
        chosen = entering[np.where(is_allowed[row], slopes[entering], np.inf).argmin()]
        on[chosen] = True
        free_at[[leaving[row], chosen]] = step + 1 + rng.integers(_TENURE, size=2)
        losses[on.tobytes()] = sharp(_design(on, choices))[0]
    return [np.frombuffer(key, bool) for key in heapq.nsmallest(_FINALISTS, losses, losses.__getitem__)]


def _scattered(on: np.ndarray, choices: Choices, search: Search) -> np.ndarray:
    """Another choice to start from: at random, but denser in the middle."""
    offsets = search.problem.array._layout.offsets
    worth = -sums_by(choices.units, np.linalg.norm(offsets, axis=1)) * search.rng.uniform(0.2, 1.8, len(on))
    try:
        return choices.closed(choices.rearranged(on, worth), worth, search.rng)
    except TooFewElements:
        return on


def _by_fields(
    on: np.ndarray, choices: Choices, terms: Terms, search: Search, legs: int
) -> Iterator[list[np.ndarray]]:
    """The walkers' best choices after each leg."""
    fields, free, chosen = terms.fields, int(choices.free.sum()), int((choices.free & on).sum())
    fields = (sums_by(choices.units, fields) if len(on) < len(fields) else fields) / np.float32(choices.count)
    is_line, is_mixed = search.problem.space.axis is not None, 0 < terms.is_objective.mean() < 1
    stride, scored = 1 if is_mixed else 4 if is_line else 3, 56 if is_line and not is_mixed else 128
    watched = np.flatnonzero(terms.is_on_edge | (np.arange(fields.shape[1]) % stride == 0))
    swaps = chosen * (free - chosen)
    work = _WORK_PER_MOVE + scored * free + 4 * fields.shape[1] + swaps * scored // 100
    # A small problem needs far fewer moves than it could afford, and a large one needs them in few walks.
    moves = min(_MOST_WORK / work, 2 * swaps**1.5 + 2000)
    count = 2 * int(np.clip(moves / (_MOVES_PER_UNIT * free), 1, _MOST_WALKERS // 2))
    starts = [on, on, *(_scattered(on, choices, search) for _ in range(count - 2))]
    walkers = Walkers(fields, terms.is_objective, choices, starts, watched, scored, search.rng)
    for _ in range(legs):
        with unthreaded_blas():
            walkers.walk(math.ceil(moves / count / _LEGS))
        yield walkers.best(_FINALISTS)


def swapped(on: np.ndarray, choices: Choices, variable: Variable, search: Search) -> np.ndarray:
    """The best choice that a search from ``on`` finds, judged at the true peaks."""
    problem = search.problem
    legs: Iterator[list[np.ndarray]] = iter(())
    if on[choices.free].all() or not on[choices.free].any():
        return on
    measured = {on.tobytes(): search.measure(_design(on, choices)).rank}
    for leg in range(_LEGS):
        # The walkers keep their samples, unless the region has to follow the first nulls.
        if (found := next(legs, None)) is None:
            if problem.own_nulls:
                problem.follow_nulls(_design(on, choices))
            refine(problem, search.measure(_design(on, choices)))
            if (terms := terms_of(problem, _MOST_TERMS)) is None:
                found = _by_gradient(on, choices, variable, search)
            else:
                found = next(
                    legs := _by_fields(on, choices, terms, search, 1 if problem.own_nulls else _LEGS)
                )
        for choice in found:
            if choice.tobytes() not in measured:
                measured[choice.tobytes()] = search.measure(_design(choice, choices)).rank
        on = np.frombuffer(min(measured, key=measured.__getitem__), bool)
        progress.report(_LABEL, leg + 1, _LEGS)
    return on
