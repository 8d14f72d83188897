"""Where a limit is closest to being broken: the true peaks inside its region and along its edge."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jaxarray._core.sphere import on_circle, tangents
from jaxarray.errors import InputError
from jaxarray.optimize._loss.model import NO_LIMIT
from jaxarray.optimize._parts import Limit, Region, Scan
from jaxarray.optimize._space import EDGE, SampleGrid, Space

# Samples to a lobe along an edge; a peak between two is at most 0.003 dB higher.
_EDGE_DENSITY = 64
# A peak this far below the highest does not overtake it when its top is found.
_CLIMB_WITHIN_DB = 1.0
_MANY_NODES, _RUN = 20_000, 24
_MOST_SMALL_NODES, _MOST_NARROW_PEAKS = 2000, 16


def _contains(region: Region, vectors: np.ndarray, scan: Scan) -> np.ndarray:
    """Which of ``vectors`` ``(K, 3)`` are in the region. Far from its edge, one answers for a run of many."""
    if len(vectors) < _MANY_NODES or not region._is_distance:
        return region._margin(vectors, scan) >= -EDGE
    runs = vectors[: len(vectors) // _RUN * _RUN].reshape(-1, _RUN, 3)
    middles = runs[:, _RUN // 2]
    margins, radii = (
        region._margin(middles, scan),
        np.arccos((runs @ middles[..., None]).min(axis=(1, 2)).clip(-1, 1)),
    )
    inside, is_near = np.ones((2, len(vectors)), bool)
    inside[: runs.size // 3], is_near[: runs.size // 3] = (
        np.repeat(one, _RUN) for one in (margins > 0, np.abs(margins) < 2 * radii + 1e-6)
    )
    inside[is_near] = region._margin(vectors[is_near], scan) >= -EDGE
    return inside


def ceiling(limit: Limit, scan: Scan, space: Space, vectors: np.ndarray) -> np.ndarray:
    """The limit at each direction, negated if it is a lower one, and ``NO_LIMIT`` outside its region."""
    inside = space.visible(vectors)
    inside[inside] = _contains(limit.region, vectors[inside], scan)
    levels = limit.level_db(vectors[inside], scan) if callable(limit.level_db) else limit.level_db
    if np.isnan(levels).any():
        raise InputError(f"the level of the goal {limit.name!r} is NaN in part of its region")
    result = np.full(inside.shape, NO_LIMIT)
    result[inside] = np.clip(np.multiply(levels, limit.sign), -NO_LIMIT, NO_LIMIT)
    return result


def _summits(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The indices of entries that no neighbour exceeds."""
    padded = np.pad(values, 1, constant_values=-np.inf)
    rows, columns = np.nonzero(
        (values > -NO_LIMIT / 2) & (values >= padded[:-2, 1:-1]) & (values > padded[2:, 1:-1])
    )
    for down, right in ((1, 0), (1, 2), (0, 0), (0, 2), (2, 0), (2, 2)):
        keep = values[rows, columns] >= padded[rows + down, columns + right]
        rows, columns = rows[keep], columns[keep]
    return rows, columns


def _newton_step(values: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From grid nodes to the tops of the quadratics through their neighbours, by one node at most."""

    def at(down: int, right: int) -> np.ndarray:
        return values[
            np.clip(rows + down, 0, len(values) - 1), np.clip(columns + right, 0, values.shape[1] - 1)
        ]

    slope_a, slope_b = (at(1, 0) - at(-1, 0)) / 2, (at(0, 1) - at(0, -1)) / 2
    bend_a, bend_b = 2 * at(0, 0) - at(1, 0) - at(-1, 0), 2 * at(0, 0) - at(0, 1) - at(0, -1)
    twist = (at(1, -1) + at(-1, 1) - at(1, 1) - at(-1, -1)) / 4
    # Along a ridge there is no top; shifting the curvature climbs across it and stays put along it.
    least = (bend_a + bend_b) / 2 - np.hypot((bend_a - bend_b) / 2, twist)
    shift = np.maximum(0.02 * np.abs(bend_a + bend_b) - least, 0) + 1e-12
    bend_a, bend_b = bend_a + shift, bend_b + shift
    determinant = np.maximum(bend_a * bend_b - twist**2, 1e-30)
    down, right = (
        (bend_b * slope_a - twist * slope_b) / determinant,
        (bend_a * slope_b - twist * slope_a) / determinant,
    )
    longest = np.maximum(np.maximum(np.abs(down), np.abs(right)), 1)
    return down / longest, right / longest


@dataclass(frozen=True, eq=False)
class SampledLimit:
    """One limit in one scan, with what is the same for every design.

    Attributes:
        scan: as the regions see it.
        on_grid: the ceiling at the nodes of ``grid``.
        edge: directions in order along the region's edge.
    """

    limit: Limit
    scan: Scan
    grid: SampleGrid
    on_grid: np.ndarray
    edge: np.ndarray

    @staticmethod
    def of(limit: Limit, scan: Scan, grid: SampleGrid) -> "SampledLimit":
        if limit.errors:
            limit.errors.check(scan.wavelength)
        edge = grid.space.edges(limit.region, scan, _EDGE_DENSITY)
        on_grid = ceiling(limit, scan, grid.space, grid.vectors)
        if not len(edge) and (on_grid == NO_LIMIT).all():
            raise InputError(
                f"the region of the goal {limit.name!r} holds no visible direction with the beam at "
                f"θ = {scan.theta:g}°, φ = {scan.phi:g}°; make it larger or move it"
            )
        return SampledLimit(limit, scan, grid, on_grid=on_grid, edge=edge)

    def ceiling(self, vectors: np.ndarray) -> np.ndarray:
        return ceiling(self.limit, self.scan, self.grid.space, vectors)

    @functools.cached_property
    def is_small(self) -> bool:
        nodes = np.count_nonzero(self.on_grid < NO_LIMIT)
        return bool(0 < nodes <= min(_MOST_SMALL_NODES, self.on_grid.size / 4))

    def inner_peaks(self, level: np.ndarray, most: int) -> np.ndarray:
        """The directions of the ``most`` highest peaks of excess, from the signed ``level`` on the grid.

        They are interpolated, which needs no further values of the pattern and keeps samples spread along
        a ridge, where a search would gather them on one top.
        """
        excess = level - self.on_grid
        # A slight tilt leaves one summit on a line's level ridge, where rounding would make dozens.
        tilt = 0 if self.grid.space.axis is None else 1e-6 * np.abs(self.grid.axes[1])[None, :]
        rows, columns = _summits(excess - tilt)
        highest = np.argsort(-excess[rows, columns], kind="stable")[:most]
        rows, columns = rows[highest], columns[highest]
        down, right = _newton_step(excess if callable(self.limit.level_db) else level, rows, columns)
        tops, nodes = self.grid.between(rows + down, columns + right), self.grid.vectors[rows, columns]
        # A top that has left the region, or stepped over a jump in the limit, is no better than its node.
        has_left = self.ceiling(tops) > self.on_grid[rows, columns] + 1
        return np.where(has_left[:, None], nodes, tops)

    def climbed(self, peaks: np.ndarray, level_at: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The highest ``peaks`` moved to their tops by a shrinking ring of trials.

        This finds a top on a crease or a step. Newton's method, as in ``sphere.climb``, stops short there.
        """
        excess = level_at(peaks) - self.ceiling(peaks)
        is_high = excess > excess.max() - _CLIMB_WITHIN_DB
        tops, best = peaks[is_high], excess[is_high]
        space = self.grid.space
        for count, step in enumerate(space.lobe / 8 * 0.7 ** np.arange(12)):
            if not space.is_cut:
                # The ring turns a little each time, so that some trial runs along any crease.
                turns = (np.arange(6)[:, None] + 0.618 * count) * np.pi / 3
                first, second = tangents(tops).swapaxes(0, 1)
                trials = on_circle(tops, on_circle(first, second, turns), step)
            else:
                trials = space.on_cut(tops @ space.axis + [[-step], [step]])
            values = np.vstack([best, level_at(trials) - self.ceiling(trials)])
            tops = np.concatenate([tops[None], trials])[values.argmax(axis=0), np.arange(len(tops))]
            best = values.max(axis=0)
        return np.concatenate([tops, peaks[~is_high]])

    def narrow_peaks(self, level_at: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The highest tops that climbs from all over the region reach, each once.

        Nulls that crowd into a small region leave lobes between them that are too narrow to interpolate.
        """
        nodes = self.grid.vectors[self.on_grid < NO_LIMIT]
        edge = self.edge if self.grid.space.is_cut else self.edge[::4]
        tops = self.climbed(np.vstack([nodes, edge]), level_at)
        excess = level_at(tops) - self.ceiling(tops)
        tops = tops[np.argsort(-excess)[: (excess > excess.max() - _CLIMB_WITHIN_DB / 4).sum()]]
        cells = np.round(tops * 32 / self.grid.space.lobe)
        return tops[np.sort(np.unique(cells, axis=0, return_index=True)[1])[:_MOST_NARROW_PEAKS]]

    def edge_peaks(self, excess: np.ndarray) -> np.ndarray:
        """Which of the edge's directions are peaks along it, or ends of it."""
        is_apart = (
            np.linalg.norm(np.diff(self.edge, axis=0), axis=1) > 2 * self.grid.space.lobe / _EDGE_DENSITY
        )
        rises = np.diff(excess)
        return (
            np.r_[True, (rises >= 0) | is_apart][: len(excess)]
            & np.r_[(rises < 0) | is_apart, True][: len(excess)]
        )
