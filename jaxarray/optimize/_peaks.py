"""Where a limit is closest to being broken: the true peaks inside its region and along its edge."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jaxarray._core.sphere import unit
from jaxarray.errors import InputError
from jaxarray.optimize._loss import FREE
from jaxarray.optimize._parts import Limit, Scan
from jaxarray.optimize._space import EDGE, Chart, Space

# Samples to a lobe along an edge; a peak between two is at most 0.003 dB higher.
_EDGE_DENSITY = 64


def ceiling(limit: Limit, scan: Scan, space: Space, vectors: np.ndarray) -> np.ndarray:
    """The limit at each direction, negated if it is a lower one, and ``FREE`` outside its region."""
    inside = space.visible(vectors)
    inside[inside] = limit.region._margin(vectors[inside], scan) >= -EDGE
    levels = limit.level_db(vectors[inside], scan) if callable(limit.level_db) else limit.level_db
    if np.isnan(levels).any():
        raise InputError(f"the level of the goal {limit.name!r} is NaN in part of its region")
    result = np.full(inside.shape, FREE)
    result[inside] = np.clip(np.multiply(levels, 1 if limit.upper else -1), -FREE, FREE)
    return result


def _summits(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The indices of entries that no neighbour exceeds."""
    padded = np.pad(values, 1, constant_values=-np.inf)
    rows, columns = np.nonzero(
        (values > -FREE / 2) & (values >= padded[:-2, 1:-1]) & (values > padded[2:, 1:-1])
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
class Watch:
    """One limit in one scan, with what does not change from one measurement to the next."""

    limit: Limit
    index: int
    scan: Scan
    chart: Chart
    on_chart: np.ndarray
    edge: np.ndarray

    @staticmethod
    def of(limit: Limit, index: int, scan: Scan, chart: Chart) -> "Watch":
        space = chart.space
        edge = space.edges(limit.region, scan, _EDGE_DENSITY)
        watch = Watch(limit, index, scan, chart, ceiling(limit, scan, space, chart.vectors), edge)
        if not len(edge) and (watch.on_chart == FREE).all():
            raise InputError(
                f"the region of the goal {limit.name!r} holds no visible direction with the beam at "
                f"θ = {scan.theta:g}°, φ = {scan.phi:g}°; make it larger or move it"
            )
        return watch

    def ceiling(self, vectors: np.ndarray) -> np.ndarray:
        return ceiling(self.limit, self.scan, self.chart.space, vectors)

    def inner_peaks(self, signed_level: np.ndarray, most: int) -> np.ndarray:
        """The directions of the ``most`` highest peaks of excess, from the level on the chart."""
        level = signed_level.reshape(self.on_chart.shape)
        excess = level - self.on_chart
        rows, columns = _summits(excess)
        highest = np.argsort(-excess[rows, columns], kind="stable")[:most]
        rows, columns = rows[highest], columns[highest]
        down, right = _newton_step(excess if callable(self.limit.level_db) else level, rows, columns)
        tops, nodes = self.chart.between(rows + down, columns + right), self.chart.vectors[rows, columns]
        # A top that has left the region, or stepped over a jump in the limit, is no better than its node.
        has_left = self.ceiling(tops) > self.on_chart[rows, columns] + 1
        return np.where(has_left[:, None], nodes, tops)

    def polished(self, peaks: np.ndarray, signed_level: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Peaks climbed by a shrinking ring of trials, which finds tops on a crease as no quadratic can."""
        first = unit(np.cross(peaks, np.eye(3)[np.abs(peaks).argmin(axis=1)]))
        turns = np.arange(8)[:, None, None] * np.pi / 4
        ring = np.cos(turns) * first[None] + np.sin(turns) * np.cross(peaks, first)[None]
        for step in self.chart.space.lobe / 8 * 0.6 ** np.arange(9):
            trials = unit(np.concatenate([peaks[None], peaks[None] + step * ring]))
            excess = signed_level(trials.reshape(-1, 3)).reshape(9, -1) - self.ceiling(trials)
            peaks = trials[excess.argmax(axis=0), np.arange(len(peaks))]
        return peaks

    def edge_peaks(self, excess: np.ndarray) -> np.ndarray:
        """Which of the edge's directions are peaks along it, or ends of it."""
        is_apart = (
            np.linalg.norm(np.diff(self.edge, axis=0), axis=1) > 2 * self.chart.space.lobe / _EDGE_DENSITY
        )
        rises = np.diff(excess)
        return (
            np.r_[True, (rises >= 0) | is_apart][: len(excess)]
            & np.r_[(rises < 0) | is_apart, True][: len(excess)]
        )
