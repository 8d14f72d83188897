"""Elements in order along a path. The length to spare is shared among the gaps, so no rule is ever broken."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, namespace, pytree, static
from jaxarray._core.elementary import product
from jaxarray._core.packing import ROUNDING
from jaxarray._core.report import format_elements
from jaxarray.errors import InputError
from jaxarray.optimize._positions.aperture import ADVICE, Aperture, Rules
from jaxarray.optimize._positions.paths import Path, Straight
from jaxarray.optimize._variable import TooFewElements

_TINY = 1e-300
_SPARSEST_RIM = 3.0


@pytree
@dataclass(frozen=True, eq=False)
class Chain(Aperture):
    """There is a parameter for each gap, the two at the ends included. Pinned elements divide them into runs.

    Attributes:
        home: where each element starts along the path, and ``ranks`` its place in the order, which it keeps.
        least: each gap's least length, and ``room`` the most that it may add, if there is a limit.
        runs: ``(runs, gaps)``, 1 where a gap is in a run; ``spare`` is the length that each run shares out.
    """

    path: Path
    home: HostOrTraced
    ranks: HostOrTraced
    pinned: HostOrTraced
    least: HostOrTraced
    room: HostOrTraced | None
    runs: HostOrTraced
    spare: HostOrTraced
    symmetric: bool = static()

    @staticmethod
    def of(path: Path, positions: np.ndarray, rules: Rules) -> "Chain":
        home, count = path.distances(positions), len(positions)
        order, least = np.argsort(home, kind="stable"), np.full(count + 1, path.arc_for(rules.spacing))
        length, pinned = path.high - path.low, rules.pinned[order]
        # The two end gaps of a closed path make one gap, which spans its seam.
        least[[0, -1]] *= path.is_closed / 2
        if least.sum() > length * (1 + ROUNDING):
            raise InputError(
                f"cannot keep {count} elements min_spacing = {rules.spacing:g} apart in an aperture "
                f"{length:g} long: they need {least.sum():g}; {ADVICE}"
            )
        is_off = np.linalg.norm(path.at(home.clip(path.low, path.high)) - positions, axis=1) > 1e-4 * length
        if (outside := np.flatnonzero(rules.pinned & is_off)).size:
            raise InputError(
                f"{format_elements(outside)} cannot stay pinned outside the aperture or off the curve"
            )
        if rules.symmetric:
            pinned = pinned | pinned[::-1]
            if (
                np.abs(home[order] + home[order][::-1] - path.low - path.high)[pinned].max(initial=0)
                > 1e-6 * length
            ):
                raise InputError("symmetric is true, but the pinned or failed elements have no mirror images")
        runs = 1.0 * (np.arange(pinned.sum() + 1)[:, None] == np.append(0, np.cumsum(pinned)))
        spare = np.diff(np.concatenate([[path.low], home[order][pinned], [path.high]])) - runs @ least
        if spare.min() < -1e-9 * length:
            raise InputError(f"the elements between two pinned ones cannot keep min_spacing apart; {ADVICE}")
        least, room = least * (1 + ROUNDING), None
        if rules.max_gap is not None:
            room = np.full(count + 1, rules.max_gap * (1 - ROUNDING))
            room[[0, -1]] = room[0] / 2 if path.is_closed else length
            room -= least
            if room.min() < 0 or (runs @ room < spare - 1e-9 * length).any():
                raise TooFewElements(
                    f"{count} elements cannot span their aperture within max_gap = {rules.max_gap:g}"
                )
        ranks, spare = np.argsort(order), spare - ROUNDING * runs @ least
        return Chain(path, home, ranks, pinned[ranks], least, room, runs, spare, rules.symmetric)

    @property
    def size(self) -> int:
        return len(self.least)

    def start(self, rng: np.random.Generator | None, exact: bool) -> np.ndarray:
        extra = np.diff(np.concatenate([[self.path.low], np.sort(self.home), [self.path.high]])) - self.least
        shares = np.maximum(extra / max(extra.mean(), ROUNDING * self.least.max()), 0 if exact else 0.05)
        if rng is not None:
            # Low sidelobes need a sparse rim, so a varied start thins the ends by a random amount.
            rim = np.linspace(-1, 1, self.size) ** 2 * (not self.path.is_closed)
            shares = (
                shares
                * rng.lognormal(0, rng.uniform(0.2, 1), self.size)
                * np.exp(rng.uniform(0, _SPARSEST_RIM) * rim)
            )
        if self.room is None:
            return np.sqrt(shares + _TINY)
        extra = shares * ((self.spare / (self.runs @ shares + _TINY)) @ self.runs)
        return np.arcsin(np.sqrt(np.clip(extra / (self.room + _TINY), *((0, 1) if exact else (0.002, 0.98)))))

    @property
    def limits(self) -> np.ndarray | None:
        return np.array([self.path.low, self.path.high]) if isinstance(self.path, Straight) else None

    def evenly(self, is_kept: np.ndarray) -> np.ndarray:
        """The positions of some elements, spread evenly over the whole path."""
        count, path, along = int(is_kept.sum()), self.path, self.home.copy()
        shares = (np.arange(count) + path.is_closed / 2) / (count - 1 + path.is_closed)
        along[is_kept] = path.low + (path.high - path.low) * shares[np.argsort(np.argsort(along[is_kept]))]
        return path.at(along)[is_kept]

    def _mirrored(self, values: Array) -> HostOrTraced:
        return (values + values[::-1]) / 2 if self.symmetric else values

    def _in_run(self, values: Array) -> HostOrTraced:
        """For each gap, the sum over its run."""
        return product(product(self.runs, values), self.runs)

    def _extra(self, parameters: Array) -> HostOrTraced:
        xp, spare = namespace(parameters, self.spare), product(self.spare, self.runs)
        if self.room is None:
            shares = self._mirrored(parameters**2)
            return spare * shares / self._in_run(shares)
        # Each gap takes part of its room. If a run takes too much, that shrinks; if not, what is left does.
        taken = self.room * self._mirrored(xp.sin(parameters) ** 2)
        total, room = self._in_run(taken), self._in_run(self.room)
        shrunk = taken * spare / xp.maximum(total, 1e-100)
        return xp.where(
            total >= spare,
            shrunk,
            self.room - (self.room - taken) * (room - spare) / xp.maximum(room - total, 1e-100),
        )

    def positions(self, parameters: Array) -> HostOrTraced:
        xp, path = namespace(parameters, self.home), self.path
        along = path.low + xp.cumsum(self.least + self._extra(parameters))[self.ranks]
        return path.at(xp.where(self.pinned, self.home, xp.clip(along, path.low, path.high)))

    def reach(self) -> np.ndarray:
        return self.path.reach()

    def pulled_back(self, parameters: np.ndarray, by_position: np.ndarray) -> np.ndarray | None:
        if self.room is not None or not isinstance(self.path, Straight):
            return None
        by_rank = np.bincount(self.ranks, by_position @ self.path.axis * ~self.pinned, self.size)
        by_gap, shares = np.cumsum(by_rank[::-1])[::-1], self._mirrored(parameters**2)
        totals = self._in_run(shares)
        by_share = self.spare @ self.runs / totals * (by_gap - self._in_run(by_gap * shares) / totals)
        return 2 * parameters * self._mirrored(by_share)
