"""Where the main lobe falls to half power and to its first null, along great circles from the peak."""

import warnings
from typing import NamedTuple

import numpy as np

from jaxarray._beam.main_lobe import MainLobe, rises
from jaxarray._beam.pattern import PowerPattern
from jaxarray._beam.peaks import Peak
from jaxarray._core import search
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.grids import angles_of
from jaxarray._core.sphere import on_circle
from jaxarray.errors import JaxarrayWarning

_STEPS_PER_CELL = 16


class Edge(NamedTuple):
    """Radians from the peak, in one heading, to half power and to the minimum that ends the main lobe."""

    half_power: float | None
    null: float | None


class Walk(NamedTuple):
    """Samples ``(rays, samples)`` out from a peak.

    ``last`` is the index of each ray's lowest sample at the end of the lobe, or −1 if its limit came first.
    """

    angles: np.ndarray
    power: np.ndarray
    last: np.ndarray


def walk(main: MainLobe, peak: Peak, rays: np.ndarray, limits: np.ndarray, per_cell: int) -> Walk:
    """Go out along great circles from one of the peaks, until each has left the lobe or reached its limit."""
    pattern, step = main.pattern, main.pattern.cell / per_cell
    angles, power = np.zeros((len(rays), 1)), np.full((len(rays), 1), peak.power)
    last, active = np.full(len(rays), -1), limits > 0
    while active.any():
        done = angles.shape[1]
        more = np.minimum(step * np.arange(done, done + max(2 * per_cell, done // 2)), limits[:, None])
        values = np.repeat(power[:, -1:], more.shape[1], axis=1)
        values[active] = pattern.power(on_circle(peak.vector, rays[active, None], more[active]))
        angles, power = np.hstack([angles, more]), np.hstack([power, values])
        ends = rises(pattern, peak, power) & (np.diff(angles) > 0)
        if main.is_shaped:  # a dip with another crest beyond it is only ripple
            rows, columns = np.nonzero(ends)
            beyond = on_circle(peak.vector, rays[rows], angles[rows, columns + 1])
            ends[rows, columns] = ~main.contains(beyond)
        last = np.where(ends.any(axis=1), ends.argmax(axis=1), -1)
        active = (last < 0) & (angles[:, -1] < limits)
    return Walk(angles, power, last)


def first_minima(pattern: PowerPattern, start: np.ndarray, rays: np.ndarray) -> np.ndarray:
    """Roughly the angle on each ray from ``start``, which is in the main lobe, at which that lobe ends."""
    theta, phi = angles_of(start)
    peak, reach = Peak(float(theta), float(phi), float(pattern.power(start))), pattern.reach(start, rays)
    path = walk(MainLobe(pattern, (peak,)), peak, rays, reach, 2 * _STEPS_PER_CELL)
    return np.where(path.last < 0, reach, path.angles[np.arange(len(rays)), path.last])


def _crossings(
    pattern: PowerPattern,
    peak: Peak,
    rays: np.ndarray,
    above: np.ndarray,
    below: np.ndarray,
    level: ArrayLike,
) -> np.ndarray:
    """The angle on each ray, between ``above`` and ``below``, at which the power passes ``level``."""

    def excess(angles: np.ndarray) -> np.ndarray:
        values = pattern.power(on_circle(peak.vector, rays, angles)) - level
        # The signs at the ends are known, and rounding must not change them.
        return np.where(angles == above, np.abs(values), np.where(angles == below, -np.abs(values), values))

    return search.roots(excess, above, below)


def _hidden_null(
    pattern: PowerPattern, peak: Peak, ray: np.ndarray, path: Walk, silent: float, end: float | None
) -> float | None:
    """A null in a stretch of rounding noise, which includes the angle ``silent``.

    One null of high order lies in the middle of that stretch, or at its ``end`` if the power never rises
    again. But the stretch may also hide whole lobes. The fall into it then points to a much nearer null.
    """
    angles, power, last = path

    def crossing(above: ArrayLike, below: ArrayLike, level: ArrayLike) -> np.ndarray:
        return _crossings(pattern, peak, ray, np.asarray(above), np.asarray(below), level)

    levels = pattern.noise * np.array([1e4, 1e2, 1])
    first = np.argmax((power <= levels[:, None]) | (angles >= silent), axis=1)
    falls = crossing(angles[first - 1], np.minimum(angles[first], silent), levels)
    if not pattern.element_power(on_circle(peak.vector, ray, falls[-1] + 1e-6)):  # the elements end here
        return float(falls[-1])
    if last >= 0:
        outer = np.array([falls[-1], crossing(angles[last + 1], silent, pattern.noise)])
        end = float(outer.mean())
    # Towards a null, equal steps in decibels take angles that shrink as a geometric series (Aitken).
    wide, narrow = np.diff(falls)
    rest = narrow**2 / (wide - narrow) if wide > narrow + 1e-9 else np.inf
    if (angles[-1] if end is None else end) - falls[-1] > 3 * rest + pattern.cell / 4:
        warnings.warn(
            "the first null lies among sidelobes that are below the rounding noise, so the first-null "
            "beamwidth is only an estimate; if the weights are in float32, make them in float64",
            JaxarrayWarning,
            stacklevel=2,
        )
        return float(falls[-1] + rest)
    if end is None or last < 0:
        return end
    # The middle is off by the square of the stretch's length, which a second, lower level takes out.
    lower = max(pattern.noise / 16, 2 * float(pattern.power(on_circle(peak.vector, ray, end))))
    inner = crossing(outer, end, lower) if lower < pattern.noise / 2 else outer
    share = float(np.ptp(inner) / max(np.ptp(outer), 1e-300)) ** 2
    return (float(inner.mean()) - share * end) / (1 - share) if share < 0.9 else end


def _minima(
    pattern: PowerPattern, peak: Peak, rays: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The angle of the minimum in a bracket on each ray, and the power a thousandth of a cell from it."""

    def power(angles: np.ndarray) -> np.ndarray:
        return pattern.power(on_circle(peak.vector, rays[:, None], angles))

    best, step = search.minima(power, low, high, points=17, rounds=3)[0], 1e-4 * pattern.cell
    far_behind, behind, at, ahead, far_ahead = power(best[:, None] + step * np.array([-10, -1, 0, 1, 10])).T
    bend = behind - 2 * at + ahead
    # A parabola finishes the search, unless the minimum is flatter or sharper than one.
    if (np.abs(far_behind - 2 * at + far_ahead - 100 * bend) < 0.1 * bend).all():
        best = best + step * (behind - ahead) / (2 * bend)
    else:
        best = search.minima(power, best - 2 * step, best + 2 * step, points=17, rounds=5)[0]
    return best, np.minimum(far_behind, far_ahead)


def _nulls(
    pattern: PowerPattern, peak: Peak, rays: np.ndarray, path: Walk, ends: list[float | None]
) -> list[float | None]:
    """The minimum at which each ray leaves the lobe; for one that does not, its entry of ``ends``."""
    nulls, rows = list(ends), np.flatnonzero(path.last >= 0)
    lowest = path.angles[np.arange(len(rays)), np.argmax(path.power <= pattern.noise, axis=1)]
    is_hidden = (path.last < 0) & (path.power[:, -1] <= pattern.noise)
    if len(rows):
        low, high = (path.angles[rows, path.last[rows] + shift] for shift in (-1, 1))
        lowest[rows], beside = _minima(pattern, peak, rays[rows], low, high)
        is_hidden[rows] = beside <= pattern.noise
    for row in rows:
        nulls[row] = float(lowest[row])
    for row in np.flatnonzero(is_hidden):
        one = Walk(*(part[row] for part in path))
        nulls[row] = _hidden_null(pattern, peak, rays[row], one, lowest[row], ends[row])
    return nulls


def find_edges(main: MainLobe, peak: Peak, rays: np.ndarray, limits: np.ndarray | None = None) -> list[Edge]:
    """The edge in each heading ``rays``, within ``limits`` radians. A half space ends at its horizon."""
    pattern, reach = main.pattern, main.pattern.reach(peak.vector, rays)
    if limits is None:
        # On a whole circle, go a little past the antipode to see a null that lies on it.
        ends = reach if pattern.half_space else np.full(len(rays), 1.5 * np.pi)
    else:
        ends = np.minimum(limits, reach)
    path = walk(main, peak, rays, ends, _STEPS_PER_CELL)

    level = peak.power / 2 * (1 + 1e-12)
    rows = np.flatnonzero((path.power <= level).any(axis=1))
    halves, first = np.full(len(rays), np.inf), np.argmax(path.power[rows] <= level, axis=1)
    if len(rows):
        above, below = path.angles[rows, first - 1], path.angles[rows, first]
        halves[rows] = _crossings(pattern, peak, rays[rows], above, below, level)
    is_cut_off = pattern.half_space or limits is not None
    nulls = _nulls(pattern, peak, rays, path, [float(end) if is_cut_off else None for end in ends])

    edges = []
    for ray, end, half, null in zip(rays, ends.tolist(), halves.tolist(), nulls, strict=True):
        at_horizon = limits is None and pattern.half_space and (peak.theta < 90 or abs(ray[2]) > 1e-12)
        if half <= np.pi:
            edges.append(Edge(half, null))
        else:
            edges.append(Edge(end, end) if at_horizon else Edge(None, None))
    return edges
