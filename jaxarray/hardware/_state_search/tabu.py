"""Tabu search (Glover 1989) for the integer states that lower the highest of many field samples."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core.decibels import db_to_amplitude
from jaxarray._core.elementary import power
from jaxarray.hardware._state_search.terms import Terms

# A step tries so many moves on the highest samples, and then the best few on all samples.
_MOVES, _PAIRS, _HIGHEST, _SHORTLIST = 256, 48, 96, 8
_STEPS_BEFORE_RESTART = 40
# Far above any ratio of powers, so that every state within the allowed loss beats every state beyond it.
_FORBIDDEN = 1e12


def _total_power(fields: np.ndarray) -> np.ndarray:
    """Over the components of fields ``(..., C, M)``."""
    return power(fields[..., 0, :]) if fields.shape[-2] == 1 else power(fields).sum(axis=-2)


@dataclass(frozen=True, eq=False)
class Settings:
    """What the states, ``(2, ...)`` for shifter and attenuator, make of each element's ``base`` weight.

    A device that is absent has one state.
    """

    base: np.ndarray
    phase_states: int
    attenuator_states: int
    step_db: float

    def weights(self, states: np.ndarray, elements: np.ndarray | slice = slice(None)) -> np.ndarray:
        turns, loss_db = states[0] / self.phase_states, states[1] * self.step_db
        return self.base[elements] * np.exp(2j * np.pi * turns) * db_to_amplitude(-loss_db)

    def moves(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The element and the new states of every move by one step of one device."""
        steps = [(0, 1), (0, -1), (1, 0), (-1, 0)][: self.phase_states + 1]
        elements = np.tile(np.arange(len(self.base)), len(steps))
        moved = states[:, elements] + np.repeat(np.transpose(steps), len(self.base), axis=1)
        moved[0] %= self.phase_states
        possible = (moved[1] >= 0) & (moved[1] < self.attenuator_states) & (self.base[elements] != 0)
        return elements[possible], moved[:, possible]


@dataclass(frozen=True, eq=False)
class Tabu:
    """The samples of ``terms`` are the ``beams``, then the ``nulls``, then the sidelobes.

    The power of the weakest beam must stay above ``least_power``.
    """

    settings: Settings
    terms: Terms
    beams: int
    nulls: int
    least_power: float
    rng: np.random.Generator

    def _costs(self, fields: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The highest power relative to the beam, and the 8-norm that guides the search to lower it."""
        powers = _total_power(fields)
        beam, rest = np.maximum(powers[..., : self.beams].min(axis=-1), 1e-100), powers[..., self.beams :]
        penalty = _FORBIDDEN * np.maximum(self.least_power / beam - 1, 0)
        highest = rest.max(axis=-1)
        rest *= rest
        rest *= rest
        norm = np.einsum("...m,...m->...", rest, rest) ** (1 / 8)
        return highest / beam + penalty, norm / beam + penalty

    def _pairs(self, elements: np.ndarray, changes: np.ndarray, field: np.ndarray) -> np.ndarray:
        """``(2, pairs)`` of moves: those that best cancel the nulls, which one move is too coarse to do."""
        count = len(elements)
        if self.nulls:
            left = np.zeros((count, count))
            for null in range(self.beams, self.beams + self.nulls):
                for now, steps in zip(field[:, null], changes[:, :, null].T, strict=True):
                    left += power((now + steps)[:, None] + steps[None, :])
            left[elements[:, None] >= elements[None, :]] = np.inf
            best = np.argpartition(left.ravel(), min(_PAIRS, left.size - 1))[:_PAIRS]
            pairs = np.array(np.divmod(best, count))
        else:
            pairs = self.rng.integers(count, size=(2, _PAIRS))
        return pairs[:, elements[pairs[0]] != elements[pairs[1]]]

    def _critical(self, field: np.ndarray) -> np.ndarray:
        """The beams, the nulls and the highest other samples."""
        fixed, count = self.beams + self.nulls, field.shape[1]
        if count <= fixed + _HIGHEST:
            return np.arange(count)
        highest = np.argpartition(-_total_power(field[:, fixed:]), _HIGHEST)[:_HIGHEST]
        return np.concatenate([np.arange(fixed), fixed + highest])

    def _step(self, states: np.ndarray, field: np.ndarray, free: np.ndarray, record: float) -> np.ndarray:
        """Make the best move of ``free`` elements in place, even if it is uphill; return who moved."""
        elements, moved = self.settings.moves(states)
        allowed = self.rng.permutation(np.flatnonzero(free[elements]))[:_MOVES]
        if not len(allowed):
            return allowed
        elements, moved = elements[allowed], moved[:, allowed]
        change = self.settings.weights(moved, elements) - self.settings.weights(states[:, elements], elements)
        critical = self._critical(field)
        changes = change[:, None, None] * self.terms.at(critical, elements)
        pairs = self._pairs(elements, changes, field)
        rough = self._costs(field[:, critical] + np.vstack([changes, changes[pairs].sum(axis=0)]))[1]
        count = len(elements)
        # Pairs are listed apart, since their larger changes look better on few samples than they are.
        options = [np.array([index]) for index in np.argsort(rough[:count])[:_SHORTLIST]]
        options += list(pairs.T[np.argsort(rough[count:])[: _SHORTLIST // 2]])
        moves = np.concatenate(options)
        steps = change[moves, None, None] * self.terms.of(elements[moves])
        parts = np.split(steps, np.cumsum([len(option) for option in options[:-1]], dtype=int))
        fields = field + np.array([part.sum(axis=0) for part in parts])
        highest, norm = self._costs(fields)
        best = int(np.argmin(highest if highest.min() < record else norm))
        states[:, elements[options[best]]], field[:] = moved[:, options[best]], fields[best]
        return elements[options[best]]

    def _shaken(self, states: np.ndarray, field: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Copies after a few random moves."""
        states, field = states.copy(), field.copy()
        for _ in range(self.rng.integers(1, 8)):
            elements, moved = self.settings.moves(states)
            pick = self.rng.integers(len(elements), size=1)
            element, new = elements[pick], moved[:, pick]
            change = self.settings.weights(new, element) - self.settings.weights(states[:, element], element)
            field += change * self.terms.of(element)[0]
            states[:, element] = new
        return states, field

    def run(self, start: np.ndarray, steps: int) -> np.ndarray:
        """The best states met in so many steps from ``start``."""
        states, field = start.copy(), self.terms.field(self.settings.weights(start))
        best, record, idle = (states.copy(), field.copy()), float(self._costs(field)[0]), 0
        free_at = np.zeros(states.shape[1], dtype=int)
        longest_ban = int(np.clip(np.count_nonzero(self.settings.base) // 4, 1, 12))
        for step in range(steps):
            moved = self._step(states, field, free_at <= step, record)
            free_at[moved] = step + 1 + self.rng.integers(1, longest_ban + 1)
            cost, idle = float(self._costs(field)[0]), idle + 1
            if cost < record * (1 - 1e-9):
                best, record, idle = (states.copy(), field.copy()), cost, 0
            elif idle >= _STEPS_BEFORE_RESTART:
                (states, field), idle = self._shaken(*best), 0
        return best[0]
