"""Tabu walks (Glover 1989) that score every swap at each step, several side by side.

A choice is judged by Σ exp(β|field|²) over the samples. For a swap that sum is nearly a product of one
factor for each of the two units, so a matrix product scores them all, and only the best few are then summed
exactly. A sample that stays high counts more and more (Morris 1993), which leads out of local minima.
"""

import numpy as np

from jaxarray._core.elementary import power
from jaxarray.optimize._thinning.choices import Choices

_SHARPNESS = (6.0, 11.0)
_SHORTLIST, _TENURE = 6, 3
_HIGH, _DECAY = 0.9, 0.96
_STEPS_BETWEEN_CULLS = 400
_LARGEST_EXPONENT = 25.0
# A choice that breaks a limit ranks after all that do not.
_BROKEN = 1e6


class Walkers:
    """``terms`` ``(units, K)`` are fields over their ceilings, so a limit holds where the sum is under 1.

    Args:
        starts: a choice for each walker, of which there is an even number.
        watched, scored: swaps are scored on the highest ``scored`` of the samples numbered ``watched``.
    """

    def __init__(
        self,
        terms: np.ndarray,
        is_objective: np.ndarray,
        choices: Choices,
        starts: list[np.ndarray],
        watched: np.ndarray,
        scored: int,
        rng: np.random.Generator,
    ) -> None:
        self._terms, self._choices, self._rng, self._watched = terms, choices, rng, watched
        self._by_sample = np.ascontiguousarray(terms[:, watched].T)
        self._is_limit = ~is_objective if is_objective.any() and not is_objective.all() else None
        self._count, self._each = int((starts[0] & choices.free).sum()), np.arange(len(starts))
        # Each row lists the free units, with those that are on first.
        free = np.flatnonzero(choices.free)
        self._order = np.array([free[np.argsort(~on[free], kind="stable")] for on in starts])
        self._best_order = self._order.copy()
        self._field = self._fields(self._order)
        self._best, self._free_at = self._levels(power(self._field)), np.zeros(self._order.shape, int)
        self._weights, self._step = np.zeros(self._field.shape, np.float32), 0
        self._sharpness = rng.uniform(*_SHARPNESS, (len(starts), 1)).astype(np.float32)
        self._signs = np.where(np.arange(len(free)) < self._count, -1, 1).astype(np.float32)
        # Fresh arrays of this size would cost more in page faults than the sums do.
        walkers, scored, count = len(starts), min(scored, len(watched)), self._count
        self._for_scores = (
            np.empty((walkers, scored, len(free)), np.complex64),
            np.empty((walkers, 3, scored, len(free)), np.float32),
            np.empty((walkers, count, len(free) - count), np.float32),
        )
        self._for_trials = np.empty((2, walkers, min(_SHORTLIST, count), terms.shape[1]), np.complex64)

    def _on(self, order: np.ndarray) -> np.ndarray:
        on = self._choices.pinned.copy()
        on[order[: self._count]] = True
        return on

    def _fields(self, orders: np.ndarray) -> np.ndarray:
        return np.array([self._on(order) for order in orders], np.complex64) @ self._terms

    def _levels(self, powers: np.ndarray) -> np.ndarray:
        if self._is_limit is None:
            return powers.max(axis=-1)
        broken = powers[..., self._is_limit].max(axis=-1)
        return np.where(broken > 1, _BROKEN * broken, powers[..., ~self._is_limit].max(axis=-1))

    def _aims(self, powers: np.ndarray) -> np.ndarray:
        """The power that each sample has to get under."""
        if self._is_limit is None:
            return np.maximum(self._best, powers.max(axis=1) / 2)[:, None]
        limits, objectives = (powers[:, some].max(axis=1) for some in (self._is_limit, ~self._is_limit))
        objectives = np.maximum(np.minimum(self._best, objectives), objectives / 2)
        return np.where(self._is_limit, np.maximum(limits / 2, 1)[:, None], objectives[:, None])

    def _scores(self, powers: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """``(walkers, on, off)``: about the sum after each swap."""
        rows, count, (turned, parts, scores) = self._each[:, None], self._count, self._for_scores
        exponents = (rates * powers + self._weights)[:, self._watched]
        high = np.argpartition(exponents, -turned.shape[1], axis=1)[:, -turned.shape[1] :]
        for walker, order in enumerate(self._order):
            np.take(self._by_sample[high[walker]], order, axis=1, out=turned[walker], mode="clip")
        exponents, high = exponents[rows, high], self._watched[high]
        rates = np.broadcast_to(rates, powers.shape)[rows, high]
        turned *= (2 * rates * self._field[rows, high].conj())[..., None]
        # The real part is the first-order change of the exponent. The other two parts give the product of
        # the two units' own fields, to first order.
        factors, along, across = parts.swapaxes(0, 1)
        np.multiply(turned.real, self._signs, out=along)
        np.multiply(turned.imag, self._signs, out=across)
        np.exp(np.minimum(along, _LARGEST_EXPONENT, out=factors), out=factors)
        parts[:, 1:] *= factors[:, None]
        weights = np.exp(exponents - exponents.max(axis=1, keepdims=True))
        crossed = weights / np.maximum(2 * rates * powers[rows, high], 1)
        parts[..., count:] *= np.stack([weights, crossed, crossed], axis=1)[..., None]
        stacked = parts.reshape(len(rows), -1, len(self._signs))
        return np.matmul(stacked[..., :count].mT, stacked[..., count:], out=scores)

    def _shortlist(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The places in the order of the best few swaps that are allowed, and whether each is."""
        count, rows = self._count, self._each[:, None]
        bans = np.where(self._free_at > self._step, np.float32(np.inf), np.float32(0))
        scores += bans[:, None, count:]
        for walker, order in enumerate(self._order if self._choices.restricts_swaps else ()):
            scores[walker][self._choices.swap_faults(self._on(order), order[:count], order[count:]) > 0] = (
                np.inf
            )
        partners = scores.argmin(axis=2)
        least = np.take_along_axis(scores, partners[..., None], 2)[..., 0] + bans[:, :count]
        leaving = np.argpartition(least, min(_SHORTLIST, count) - 1, axis=1)[:, :_SHORTLIST]
        return leaving, partners[rows, leaving] + count, least[rows, leaving] < np.inf

    def _advance(self) -> None:
        each, rows, order, powers = self._each, self._each[:, None], self._order, power(self._field)
        aims = self._aims(powers)
        rates = self._sharpness / aims
        self._weights = _DECAY * self._weights + np.maximum(powers / aims - _HIGH, 0)
        leaving, entering, is_allowed = self._shortlist(self._scores(powers, rates))
        fields, spare = self._for_trials
        np.take(self._terms, order[rows, entering], axis=0, out=fields, mode="clip")
        fields -= np.take(self._terms, order[rows, leaving], axis=0, out=spare, mode="clip")
        fields += self._field[:, None]
        reached = spare.view(np.float32).reshape(2, *fields.shape)[0]
        np.square(np.abs(fields, out=reached), out=reached)
        levels = np.where(is_allowed, self._levels(reached), np.inf)
        reached *= rates[:, None]
        reached += self._weights[:, None]
        sums = np.exp(np.minimum(reached, 3 * _LARGEST_EXPONENT, out=reached), out=reached).sum(axis=2)
        is_record = levels.min(axis=1) < self._best
        pick = np.where(is_record, levels.argmin(axis=1), np.where(is_allowed, sums, np.inf).argmin(axis=1))
        moving = each[is_allowed[each, pick]]
        out, into = leaving[each, pick][moving], entering[each, pick][moving]
        self._field[moving] = fields[moving, pick[moving]]
        order[moving, out], order[moving, into] = order[moving, into], order[moving, out]
        for place in (out, into):
            self._free_at[moving, place] = self._step + 2 + self._rng.integers(_TENURE, size=len(moving))
        self._best[is_record], self._best_order[is_record] = levels.min(axis=1)[is_record], order[is_record]

    def walk(self, steps: int) -> None:
        """Go on. From time to time the worse half begin again from the best choices of the others."""
        for _ in range(steps):
            self._advance()
            self._step += 1
            if not self._step % _STEPS_BETWEEN_CULLS:
                better, worse = np.argsort(self._best).reshape(2, -1)
                self._order[worse], self._weights[worse] = self._best_order[better], 0
                self._field = self._fields(self._order)

    def best(self, most: int) -> list[np.ndarray]:
        """The units that are on in the best few choices that differ in level."""
        leaders = np.unique(np.round(np.log(self._best + 1e-30), 5), return_index=True)[1][:most]
        return [self._on(order) for order in self._best_order[leaders]]
