"""Where the loss looks at one case: a fixed grid, fixed points on the edges, and points on the peaks."""

import numpy as np

from jaxarray._core.packing import nearest
from jaxarray.optimize._loss.model import NO_LIMIT, Group
from jaxarray.optimize._parts import Limit, Scan
from jaxarray.optimize._peaks import SampledLimit, ceiling
from jaxarray.optimize._space import SampleGrid

_POINTS_PER_LOBE = 3
_SAME_TOP_LOBES = 0.03


class CaseSamples:
    """The points are the beam, any ``twins`` of a difference beam, the edges, and then the ``movable`` ones.

    Args:
        grids: the one for the loss, and a finer one for finding peaks.
    """

    def __init__(
        self,
        scan: Scan,
        limits: list[Limit],
        groups: tuple[Group, ...],
        grids: tuple[SampleGrid, SampleGrid],
        lobes: int,
    ) -> None:
        (self._grid, fine), self._groups, self._lobes = grids, groups, lobes
        space = self._space = fine.space
        self.beam, self.seen = scan.vector, space.as_seen(scan)
        self.limits = [SampledLimit.of(limit, self.seen, fine) for limit in limits]
        self.edges = np.concatenate(
            [np.zeros((0, 3)), *(space.edges(one.region, self.seen, 2) for one in limits)]
        )
        self.on_grid = self.ceilings(self._grid.vectors.reshape(-1, 3))
        self.twins = self.movable = np.zeros((0, 3))

    @property
    def most_movable(self) -> int:
        """Enough for every lobe that can come close to a limit."""
        return _POINTS_PER_LOBE * self._lobes + 64 if self.limits else 0

    @property
    def points(self) -> np.ndarray:
        return np.concatenate([self.beam[None], self.twins, self.edges, self.movable])

    @property
    def fixed_count(self) -> int:
        return 1 + len(self.twins) + len(self.edges)

    def ceilings(self, vectors: np.ndarray) -> np.ndarray:
        """``(groups, K)``: the tightest of each group's limits."""
        table = np.full((len(self._groups), len(vectors)), NO_LIMIT)
        for one in self.limits:
            row = table[self._groups.index(Group.of(one.limit))]
            np.minimum(row, ceiling(one.limit, self.seen, self._space, vectors), out=row)
        return table

    def covered(self) -> tuple[np.ndarray, np.ndarray]:
        """Every sample ``(K, 3)`` that some limit covers, and its ceilings ``(groups, K)``."""
        vectors = np.concatenate([self._grid.vectors.reshape(-1, 3), self.points])
        table = np.hstack([self.on_grid, self.ceilings(self.points)])
        is_covered = (table < NO_LIMIT).any(axis=0)
        return vectors[is_covered], table[:, is_covered]

    def on_peaks(self, peaks: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Movable points: the worst ``peaks``, and then the old ``points`` in the order of their worth."""
        peaks = peaks[: self.most_movable // 2]
        if len(peaks) and len(points):
            # Old samples of the same tops are given up first. Kept, they crowd out those on ridges.
            is_repeat = nearest(points, peaks)[0] < _SAME_TOP_LOBES * self._space.lobe
            points = points[np.argsort(is_repeat, kind="stable")]
        return np.concatenate([peaks, points])
