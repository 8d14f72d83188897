"""Thinning together with weights: the weakest weights are driven to zero, and the choice is then improved."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import numpy as np

from jaxarray._core import progress
from jaxarray._core.arrays import Array, HostOrTraced, Real, namespace, pytree
from jaxarray._core.elementary import power
from jaxarray._core.packing import nearest, spread_first
from jaxarray.optimize._failed import Switched
from jaxarray.optimize._run.schedule import ROUGH_STAGES
from jaxarray.optimize._run.track import Search
from jaxarray.optimize._tapers.groups import sums_by
from jaxarray.optimize._thinning.choices import Choices
from jaxarray.optimize._variable import Design, Found, Wrapper

# The charge in dB for the share of Σ|w| in the weights that are to go, at the start and as added by the end.
_FIRST_CHARGE_DB, _ADDED_CHARGE_DB = 40.0, 1600.0
_MOST_SWAPS, _SWAPS_TIMES_ELEMENTS = 120, 6000
_LABEL = "Swapping elements"


class _Trial(NamedTuple):
    value: float
    on: np.ndarray
    parameters: np.ndarray


@pytree
@dataclass(frozen=True, eq=False)
class WeightedThinning(Wrapper):
    """``inner`` varies at every site that can be on."""

    choices: Choices
    given: HostOrTraced
    """The units that the starting weights use."""

    @property
    def _is_layout(self) -> bool:
        return True

    @property
    def _is_discrete(self) -> bool:
        return True

    def _switched(self, on: Array) -> Switched:
        return Switched(self.inner, on[self.choices.units] * 1.0)

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        # Even the first start is uneven: a symmetric design would stay so, with far fewer choices.
        return self.inner._start(weights, None if exact else rng or np.random.default_rng(0), exact)

    def _design(self, parameters: Array) -> Design:
        return self._switched(self.choices.free | self.choices.pinned)._design(parameters)

    def _holds(self, parameters: np.ndarray) -> bool:
        return self.choices.allows(self.given)

    def _penalty(self, parameters: Array, progress: Real) -> Array:
        powers, choices = power(self._design(parameters).weights), self.choices
        xp = namespace(powers)
        sizes = xp.sqrt(powers + 1e-4 * powers.mean())
        ranks = xp.argsort(
            xp.argsort(-xp.where(choices.pinned[choices.units], np.inf, jax.lax.stop_gradient(sizes)))
        )
        return (
            (_FIRST_CHARGE_DB + _ADDED_CHARGE_DB * progress**2)
            * (sizes * (ranks >= choices.count)).sum()
            / sizes.sum()
        )

    def _tried(self, on: np.ndarray, weights: np.ndarray, search: Search) -> _Trial:
        # A weight that starts at zero may have no slope.
        weights = np.where(
            np.abs(weights) < 0.05 * np.abs(weights).max(), 0.05 * weights[np.abs(weights).argmax()], weights
        )
        parameters, value = search.adapted(self._switched(on), self.inner._start(weights + 0j, None))
        return _Trial(value, on, parameters)

    def _odds(
        self, now: _Trial, leaving: np.ndarray, entering: np.ndarray, search: Search, is_shift: bool
    ) -> np.ndarray:
        """How likely each swap is to gain: to a site nearby, or of a weak unit for a wanted one."""
        units = self.choices.units
        if is_shift:
            places = search.problem.array._layout.offsets[np.unique(units, return_index=True)[1]]
            squares = ((places[leaving, None] - places[entering]) ** 2).sum(axis=2)
            return 1 / (squares / (squares.min() or 1) + 0.1) ** 3
        design = self._switched(now.on)._design(now.parameters)
        gradient = search.problem.design_loss(search.stage(self, 1), search.offsets)(design)[1]
        sizes, wishes = (sums_by(units, np.abs(one.weights)) for one in (design, gradient))
        return np.outer(1 / (sizes[leaving] + 1e-3 * sizes.max()), wishes[entering] + 1e-3 * wishes.max())

    def _improved(self, best: _Trial, search: Search) -> _Trial:
        """After each swap the weights adapt, and it is kept if the loss has fallen."""
        choices, seen = self.choices, {best.on.tobytes()}
        leaving, entering = (np.flatnonzero(choices.free & (best.on == state)) for state in (True, False))
        swaps = (
            min(_MOST_SWAPS, _SWAPS_TIMES_ELEMENTS // len(choices.units))
            if len(leaving) and len(entering)
            else 0
        )
        for swap in range(swaps):
            odds = self._odds(best, leaving, entering, search, is_shift=swap % 2 > 0)
            odds *= (choices.swap_faults(best.on, leaving, entering) == 0) / search.rng.exponential(
                size=odds.shape
            )
            row, column = np.unravel_index(odds.argmax(), odds.shape)
            on = best.on.copy()
            on[leaving[row]], on[entering[column]] = False, True
            if odds.any() and on.tobytes() not in seen:
                seen.add(on.tobytes())
                weights = self.inner._design(best.parameters).weights
                weights = np.where(
                    choices.units == entering[column], weights[choices.units == leaving[row]].mean(), weights
                )
                if (trial := self._tried(on, weights, search)).value < best.value:
                    best, leaving[row], entering[column] = trial, entering[column], leaving[row]
            progress.report(_LABEL, swap + 1, swaps)
        return best

    def _even_worth(self, search: Search) -> np.ndarray:
        """Highest for units that are spread evenly. Dropping the weakest would shrink the aperture."""
        positions, axis = search.problem.array._layout.offsets, search.problem.space.axis
        if axis is None:
            return sums_by(self.choices.units, spread_first(positions)) / self.choices.sizes
        places = positions @ axis
        wanted = np.linspace(places.min(), places.max(), self.choices.count)
        return np.bincount(
            self.choices.units, np.isin(np.arange(len(places)), nearest(wanted[:, None], places[:, None])[1])
        )

    def _finish(self, parameters: np.ndarray, search: Search) -> Found:
        choices, weights = self.choices, self._design(parameters).weights
        strengths = sums_by(choices.units, np.abs(weights)) / choices.sizes
        trials = [
            self._tried(choices.closed(choices.rounded(worth), worth, search.rng), start, search)
            for worth, start in (
                (strengths, weights),
                (self._even_worth(search), np.exp(1j * np.angle(weights))),
            )
        ]
        _, on, parameters = self._improved(min(trials, key=lambda trial: trial.value), search)
        variable = self._switched(on)
        return variable._finish(search.settled(variable, parameters, ROUGH_STAGES - 1), search)
