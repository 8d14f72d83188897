"""Which sets of elements thinning may choose: so many, with any symmetry, pins and largest gap."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core.arrays import HostOrTraced, pytree
from jaxarray._core.report import format_elements
from jaxarray.errors import InputError
from jaxarray.optimize._tapers.groups import mirror_images
from jaxarray.optimize._variable import TooFewElements

_SLACK = 1e-9


class NoSuchCount(TooFewElements):
    """No choice has exactly this count, although a smaller one may exist."""


def _windows(positions: np.ndarray, units: np.ndarray, max_gap: float) -> np.ndarray:
    """``(W, K)``, sets of units that each need one on. Short rows repeat their first.

    A set holds the sites inside a circle that has two sites, just over ``max_gap`` apart, at the ends of a
    diameter. On a line or a ring, those are the sites between the two.
    """
    from scipy.spatial import KDTree

    tree = KDTree(positions)
    pitch = tree.query(positions, k=2)[0][:, 1].max()
    ends = positions[tree.query_pairs(max_gap + 2 * pitch, output_type="ndarray")]
    lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    is_gap = lengths > max_gap * (1 + _SLACK)
    inside = tree.query_ball_point(ends[is_gap].mean(axis=1), lengths[is_gap] / 2 * (1 - _SLACK))
    sets = sorted({tuple(np.unique(units[sites]).tolist()) for sites in inside})
    if pitch > max_gap * (1 + _SLACK) or () in sets:
        raise InputError(
            f"max_gap is {max_gap:g}, but the full array has a wider gap already; give a larger one"
        )
    most = max(map(len, sets), default=1)
    return np.array([one + one[:1] * (most - len(one)) for one in sets], int).reshape(-1, most)


@pytree
@dataclass(frozen=True, eq=False)
class Choices:
    """Elements go on and off in units, which are single elements or sets of mirror images.

    Attributes:
        units: ``(N,)``, that of each element.
        pinned, free: for each unit, whether it is always on, and whether it may change.
    """

    count: HostOrTraced
    units: HostOrTraced
    pinned: HostOrTraced
    free: HostOrTraced
    windows: HostOrTraced

    @staticmethod
    def of(
        positions: np.ndarray,
        count: int,
        symmetric: bool,
        pinned: np.ndarray,
        is_dead: np.ndarray,
        max_gap: float | None,
    ) -> "Choices":
        units = np.arange(len(positions))
        if symmetric:
            units = np.unique(mirror_images(positions)[1].min(axis=0), return_inverse=True)[1]
            if units.max() + 1 == len(units) > 1:
                raise InputError(
                    "symmetric is true, but the array has no symmetry in x, in y or through its centre"
                )
        is_on, is_off = (np.bincount(units, mask) > 0 for mask in (pinned, is_dead))
        if (both := np.flatnonzero((is_on & is_off)[units] & pinned)).size:
            raise InputError(
                f"pinned holds {format_elements(both)}, which failed keeps off; leave it out of one"
            )
        least, most = int(is_on[units].sum()), int((~is_off)[units].sum())
        if count > most:
            raise NoSuchCount(f"count must be at most the array's {most} usable elements, not {count}")
        if count < least:
            raise TooFewElements(f"count must be at least the {least} elements that are pinned, not {count}")
        windows = np.zeros((0, 1), int) if max_gap is None else _windows(positions, units, max_gap)
        choices = Choices(count, units, is_on, ~is_on & ~is_off, windows[~is_on[windows].any(axis=1)])
        choices.rounded(np.zeros(len(is_on)))
        return choices

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.units)

    @property
    def restricts_swaps(self) -> bool:
        return bool(len(self.windows) or np.ptp(self.sizes[self.free]))

    def rounded(self, worth: np.ndarray) -> np.ndarray:
        """The units of most ``worth`` that make up the count exactly, gaps aside."""
        sizes, on = self.sizes, self.pinned.copy()
        wanted = int(self.count - sizes[on].sum())
        best, steps = np.append(0.0, np.full(wanted, -np.inf)), []
        for size in np.unique(sizes[self.free]):
            members = np.flatnonzero(self.free & (sizes == size))
            members = members[np.argsort(-worth[members], kind="stable")][: wanted // size]
            before, best, taken = best, best.copy(), np.zeros(wanted + 1, int)
            for many, total in enumerate(np.cumsum(worth[members]) * size, 1):
                reached = before[: wanted + 1 - many * size] + total
                better = many * size + np.flatnonzero(reached > best[many * size :])
                best[better], taken[better] = reached[better - many * size], many
            steps.append((size, members, taken))
        if best[wanted] == -np.inf:
            raise NoSuchCount(
                f"no symmetric choice has exactly {self.count} elements; change count by one or two"
            )
        for size, members, taken in reversed(steps):
            on[members[: taken[wanted]]] = True
            wanted -= taken[wanted] * size
        return on

    def rearranged(self, on: np.ndarray, worth: np.ndarray) -> np.ndarray:
        """The units of most ``worth``, with as many of each size as ``on`` has."""
        sizes, result = self.sizes, self.pinned.copy()
        for size in np.unique(sizes[self.free]):
            members = np.flatnonzero(self.free & (sizes == size))
            result[members[np.argsort(-worth[members])][: on[members].sum()]] = True
        return result

    def gaps(self, on: np.ndarray) -> int:
        """How many windows are empty."""
        return int((~on[self.windows].any(axis=1)).sum())

    def swap_faults(self, on: np.ndarray, leaving: np.ndarray, entering: np.ndarray) -> np.ndarray:
        """For each swap, the empty windows that it leaves; infinite if it would change the count."""
        sizes = self.sizes
        faults = np.where(sizes[leaving, None] == sizes[entering], 0, np.inf)
        if not len(self.windows):
            return faults
        highest = np.where(on[self.windows], self.windows, -1).max(axis=1)
        is_frail = np.where(on[self.windows], self.windows, highest[:, None]).min(axis=1) == highest
        windows, holder = self.windows[is_frail], highest[is_frail, None]
        holds = np.zeros((len(windows), len(on)), bool)
        np.put_along_axis(holds, windows, True, axis=1)
        emptied = (holder == leaving) | (holder < 0)
        return faults + emptied.T.astype(np.float32) @ ~holds[:, entering]

    def allows(self, on: np.ndarray) -> bool:
        is_kept = (on == self.pinned)[~self.free].all()
        return bool(is_kept and self.sizes[on].sum() == self.count and not self.gaps(on))

    def closed(self, on: np.ndarray, worth: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A choice near ``on`` with no gap that is too wide."""
        on = on.copy()
        for step in range(20 * len(on)):
            leaving, entering = (np.flatnonzero(self.free & (on == state)) for state in (True, False))
            if not self.gaps(on):
                return on
            if not (len(leaving) and len(entering)):
                break
            # Worth breaks the ties at first. Later chance does, which leads out of a dead end.
            wish = worth / (np.abs(worth).max() or 1) / 4 if step < len(on) else rng.random(len(on)) * 0.6
            faults = self.swap_faults(on, leaving, entering) + wish[leaving, None] - wish[entering]
            row, column = np.unravel_index(faults.argmin(), faults.shape)
            on[leaving[row]], on[entering[column]] = not np.isfinite(faults.min()), np.isfinite(faults.min())
        raise TooFewElements(
            f"no choice of {self.count} elements was found within max_gap; raise count or max_gap"
        )
