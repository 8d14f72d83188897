"""Tabu search (Glover 1989) for the integer states that lower the highest of many field samples."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core.elementary import quick_phasor

_MOST_STORED_TERMS = 2**22
_BLOCK_TERMS = 2**18
# A step tries so many moves on the highest samples, and then the best few on all samples.
_MOVES, _PAIRS, _HIGHEST, _SHORTLIST = 256, 48, 96, 8
_STEPS_BEFORE_RESTART = 40
# Far above any ratio of powers, so that every state within the allowed loss beats every state beyond it.
_FORBIDDEN = 1e12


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
        return self.base[elements] * quick_phasor(turns) * 10 ** (-loss_db / 20)

    def moves(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The element and the new states of every move by one step of one device."""
        steps = [(0, 1), (0, -1), (1, 0), (-1, 0)][: self.phase_states + 1]
        elements = np.tile(np.arange(len(self.base)), len(steps))
        moved = states[:, elements] + np.repeat(np.transpose(steps), len(self.base), axis=1)
        moved[0] %= self.phase_states
        possible = (moved[1] >= 0) & (moved[1] < self.attenuator_states) & (self.base[elements] != 0)
        return elements[possible], moved[:, possible]


class Terms:
    """The field of each element towards each sample: stored if small, and otherwise made on demand."""

    def __init__(self, positions: np.ndarray, vectors: np.ndarray, gains: np.ndarray):
        self.positions, self.vectors, self.gains = positions, vectors, gains
        self._stored: np.ndarray | None = None
        if len(positions) * len(vectors) <= _MOST_STORED_TERMS:
            self._stored = quick_phasor(positions @ vectors.T) * gains[None, :]

    def of(self, elements: np.ndarray, samples: np.ndarray | None = None) -> np.ndarray:
        """``(elements, samples)``."""
        if self._stored is not None:
            return self._stored[elements] if samples is None else self._stored[np.ix_(elements, samples)]
        chosen = slice(None) if samples is None else samples
        # Seven digits are enough to choose moves by; the results are measured in full precision.
        return quick_phasor(self.positions[elements] @ self.vectors[chosen].T) * self.gains[chosen]

    def field(self, weights: np.ndarray) -> np.ndarray:
        blocks = min(len(weights), 1 + len(weights) * len(self.vectors) // _BLOCK_TERMS)
        parts = np.array_split(np.arange(len(weights)), blocks)
        return sum((weights[part] @ self.of(part) for part in parts), np.zeros(len(self.vectors), complex))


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
        power = fields.real**2 + fields.imag**2
        beam, rest = np.maximum(power[..., : self.beams].min(axis=-1), 1e-100), power[..., self.beams :]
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
                both = (field[null] + changes[:, null])[:, None] + changes[None, :, null]
                left += both.real**2 + both.imag**2
            left[elements[:, None] >= elements[None, :]] = np.inf
            best = np.argpartition(left.ravel(), min(_PAIRS, left.size - 1))[:_PAIRS]
            pairs = np.array(np.divmod(best, count))
        else:
            pairs = self.rng.integers(count, size=(2, _PAIRS))
        return pairs[:, elements[pairs[0]] != elements[pairs[1]]]

    def _watched(self, field: np.ndarray) -> np.ndarray:
        """The beams, the nulls and the highest other samples."""
        fixed = self.beams + self.nulls
        if len(field) <= fixed + _HIGHEST:
            return np.arange(len(field))
        highest = np.argpartition(-np.abs(field[fixed:]), _HIGHEST)[:_HIGHEST]
        return np.concatenate([np.arange(fixed), fixed + highest])

    def _step(self, states: np.ndarray, field: np.ndarray, free: np.ndarray, record: float) -> np.ndarray:
        """Make the best move of ``free`` elements in place, even if it is uphill; return who moved."""
        elements, moved = self.settings.moves(states)
        allowed = self.rng.permutation(np.flatnonzero(free[elements]))[:_MOVES]
        if not len(allowed):
            return allowed
        elements, moved = elements[allowed], moved[:, allowed]
        change = self.settings.weights(moved, elements) - self.settings.weights(states[:, elements], elements)
        watched = self._watched(field)
        changes = change[:, None] * self.terms.of(elements, watched)
        pairs = self._pairs(elements, changes, field)
        rough = self._costs(field[watched] + np.vstack([changes, changes[pairs].sum(axis=0)]))[1]
        count = len(elements)
        # Pairs are listed apart, since their larger changes look better on few samples than they are.
        options = [np.array([index]) for index in np.argsort(rough[:count])[:_SHORTLIST]]
        options += list(pairs.T[np.argsort(rough[count:])[: _SHORTLIST // 2]])
        fields = field + np.array([change[option] @ self.terms.of(elements[option]) for option in options])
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
            field += change @ self.terms.of(element)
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
