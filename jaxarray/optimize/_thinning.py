"""Thinning: amplitudes are relaxed, driven to off or on, rounded, and then improved by swaps."""

import heapq
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxarray._core import checks, progress
from jaxarray._core.arrays import Array, HostOrTraced, Real, namespace, pytree
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._parts import Design, Variable

_COUNT_DB = 1000.0
# The charge for amplitudes between off and on, at the start and as added by the end.
_FIRST_CHARGE_DB, _ADDED_CHARGE_DB = 6.0, 300.0
_SWAPS = 200
_SHARPNESS = (4.0, 8.0, 16.0)
_TENURE = 4
_FINALISTS = 12
_LABEL = "Swapping elements"


def _swapped(on: np.ndarray, problem: Any) -> np.ndarray:
    """The best design on a tabu walk (Glover 1989) from the zeros and ones ``on``.

    A swap turns off the element that the gradient most wants off, and then turns on the one that the new
    gradient most wants on. Either is then left alone for a while, which leads out of local minima.
    """
    sharp, on = problem.sharpness, on.copy()
    fewer = int(min(on.sum(), len(on) - on.sum()))
    swaps, tenure = min(_SWAPS, 25 * fewer), min(_TENURE, fewer // 2 + 1)
    losses = {on.astype(bool).tobytes(): problem.loss(Design(on))}
    free_at = np.zeros(len(on))
    for swap in range(swaps):
        problem.sharpness = problem.rng.choice(_SHARPNESS).item()
        for state, sign in ((1, 1), (0, -1)):
            wish = sign * problem.gradient(Design(on)).weights
            allowed = np.flatnonzero((on == state) & (free_at <= swap))
            chosen = allowed[wish[allowed].argmax()]
            on[chosen], free_at[chosen] = 1 - state, swap + 1 + problem.rng.integers(tenure)
        problem.sharpness = sharp
        losses[on.astype(bool).tobytes()] = problem.loss(Design(on))
        progress.report(_LABEL, swap + 1, swaps)
    finalists = [
        np.frombuffer(key, bool).astype(float)
        for key in heapq.nsmallest(_FINALISTS, losses, losses.__getitem__)
    ]
    return min(finalists, key=lambda weights: problem.measurement(Design(weights)).loss)


@pytree
@dataclass(frozen=True, eq=False)
class Thinning(Variable):
    """Amplitudes are squared sines, held to the right sum and charged more and more for lying between."""

    count: HostOrTraced

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        if self.count > array.size:
            raise InputError(f"count must be at most the array's {array.size} elements, not {self.count}")
        return self

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None) -> np.ndarray:
        # Even the first start is uneven: a symmetric design would stay so, with far fewer choices.
        levels = np.abs(weights) * (rng or np.random.default_rng(0)).uniform(0.5, 1.5, len(weights))
        return np.arcsin(np.sqrt(np.clip(levels * self.count / levels.sum(), 0.02, 0.98)))

    def _design(self, parameters: Array) -> Design:
        return Design(namespace(parameters).sin(parameters) ** 2)

    def _penalty(self, parameters: Array, progress: Real) -> Array:
        levels = self._design(parameters).weights
        undecided = (levels * (1 - levels)).sum() / self.count
        charge = _FIRST_CHARGE_DB + _ADDED_CHARGE_DB * progress**2
        return _COUNT_DB * (levels.sum() / self.count - 1) ** 2 + charge * undecided

    def _finish(self, parameters: np.ndarray, problem: Any) -> Design:
        on = np.zeros(len(parameters))
        on[np.argsort(-self._design(parameters).weights, kind="stable")[: self.count]] = 1
        return Design(_swapped(on, problem))


def thinning(count: int) -> Variable:
    """Exactly ``count`` elements are on, with equal amplitudes; the solution's ``taper`` is 1 or 0.

    The array keeps all its sites: ``geometry.select(array, solution.taper > 0)`` drops the empty ones.
    The problem is not convex: another ``seed`` or more ``starts`` may find a better choice.

    >>> from jaxarray import geometry, optimize
    >>> int(optimize.minimize_sidelobes(geometry.linear(16), 10, vary=thinning(12)).taper.sum())
    12
    """
    return Thinning(checks.count("count", count))
