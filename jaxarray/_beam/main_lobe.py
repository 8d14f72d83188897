"""The extent of the main lobe: its half-power points, its first nulls and the power inside them."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from jaxarray._beam.maxima import Beam
from jaxarray._beam.pattern import PowerPattern
from jaxarray._core.grids import tangent_vectors
from jaxarray._core.sphere import across, angle_to_plane, climb_circle, on_circle, on_cones

_FIRST_RAYS, _MOST_RAYS = 24, 1536


@dataclass(frozen=True)
class Edge:
    """Radians from the peak, in one heading, to half power and to the first minimum beyond it."""

    half_power: float | None
    null: float | None


def headings(beam: Beam) -> tuple[np.ndarray, np.ndarray]:
    """θ̂ and φ̂ at the peak."""
    return tangent_vectors(np.float64(beam.theta), np.float64(beam.phi))


def _march(
    pattern: PowerPattern, beam: Beam, rays: np.ndarray, limits: np.ndarray, step: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Walk out along great circles, until each has fallen below half power and risen again.

    Returns the angles and the powers ``(rays, samples)``, and for each ray the index of the last sample
    before that rise, or −1 if it reached its limit first.
    """
    angles, power = np.zeros((len(rays), 1)), np.full((len(rays), 1), beam.power)
    last = np.full(len(rays), -1)
    active = limits > 0
    while active.any():
        done = angles.shape[1]
        more = np.minimum(step * np.arange(done, done + max(8, done // 2))[None, :], limits[:, None])
        values = np.repeat(power[:, -1:], more.shape[1], axis=1)
        values[active] = pattern.power(on_circle(beam.vector, rays[active, None], more[active]))
        angles, power = np.hstack([angles, more]), np.hstack([power, values])
        rises = (power[:, :-1] < beam.power / 2) & (power[:, 1:] > power[:, :-1] * (1 + 1e-9))
        rises &= (power[:, 1:] > pattern.floor) & (np.diff(angles) > 0)
        last = np.where(rises.any(axis=1), rises.argmax(axis=1), -1)
        active = (last < 0) & (angles[:, -1] < limits)
    return angles, power, last


def _crossing(
    pattern: PowerPattern, beam: Beam, ray: np.ndarray, above: float, below: float, level: float
) -> float:
    """The angle between ``above`` and ``below`` at which the power passes ``level``."""
    for _ in range(5):
        angles = np.linspace(above, below, 9)
        power = pattern.power(on_circle(beam.vector, ray, angles))
        index = max(1, int(np.argmax(power <= level)) if (power <= level).any() else 8)
        above, below = angles[index - 1], angles[index]
    fall = power[index - 1] - power[index]
    return float(above + (below - above) * np.clip((power[index - 1] - level) / fall if fall else 0, 0, 1))


def find_edge(pattern: PowerPattern, beam: Beam, ray: np.ndarray, limit: float | None = None) -> Edge:
    """The edge of the beam in the heading ``ray``. In a half space it is the horizon at most."""
    reach = float(pattern.reach(beam.vector, ray))
    # On a whole circle, go a little past the antipode to see a null that lies on it.
    end = (reach if pattern.half_space else 1.5 * np.pi) if limit is None else min(limit, reach)
    (angles,), (power,), (last,) = _march(pattern, beam, ray[None], np.array([end]), pattern.cell / 16)
    low = np.flatnonzero(power <= beam.power / 2 * (1 + 1e-12))
    if not len(low):
        at_horizon = pattern.half_space and (beam.theta < 90 or abs(ray[2]) > 1e-12)
        return Edge(end, end) if at_horizon and limit is None else Edge(None, None)
    half = _crossing(pattern, beam, ray, angles[low[0] - 1], angles[low[0]], beam.power / 2)
    if half > np.pi:
        return Edge(None, None)
    if last < 0:
        return Edge(half, end if pattern.half_space or limit is not None else None)
    silent = np.flatnonzero(power[: last + 1] <= pattern.floor)
    if len(silent) > 1:  # a null of high order is lost in rounding: take the middle of the silence
        fall = _crossing(pattern, beam, ray, angles[silent[0] - 1], angles[silent[0]], pattern.floor)
        rise = _crossing(pattern, beam, ray, angles[last + 1], angles[last], pattern.floor)
        return Edge(half, (fall + rise) / 2)
    null = climb_circle(pattern, beam.vector, ray, angles[last - 1 : last], angles[last + 1 : last + 2], -1)[
        0
    ]
    return Edge(half, float(null[0]))


def find_edges(pattern: PowerPattern, beam: Beam, heading: np.ndarray) -> tuple[Edge, Edge]:
    """The edges behind and ahead of the peak; a beam that runs from horizon to horizon has none."""
    edges = find_edge(pattern, beam, -heading), find_edge(pattern, beam, heading)
    if all(edge.half_power == edge.null for edge in edges):
        return Edge(None, None), Edge(None, None)
    return edges


@functools.cache
def _gauss(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights on 0..1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _power_between_cones(pattern: PowerPattern, beam: Beam, axis: np.ndarray) -> float:
    side = across(axis, beam.vector)
    centre = math.atan2(beam.vector @ side, beam.vector @ axis)
    outward = on_circle(axis, side, centre + np.pi / 2)
    # Cones that the horizon hides on this side of the line may show on another, so it is no limit here.
    inner = find_edge(pattern, beam, -outward, centre).null
    outer = find_edge(pattern, beam, outward, np.pi - centre).null
    low, high = 0 if inner is None else centre - inner, np.pi if outer is None else centre + outer
    mirrored = pattern.symmetry.normal is not None and not pattern.half_space
    if mirrored:
        low, high = (low, min(high, np.pi / 2)) if centre <= np.pi / 2 else (max(low, np.pi / 2), high)
    nodes, weights = _gauss(96)
    polar, top = low + (high - low) * nodes, across(axis)
    half_arc = np.full(len(polar), np.pi)
    if pattern.half_space:
        half_arc = np.arccos(np.clip(-axis[2] / np.tan(polar) / max(top[2], 1e-100), -1, 1))
    turns, shares = _gauss(48)
    vectors = on_cones(axis, top, polar[:, None], half_arc[:, None] * (2 * turns - 1))
    power = pattern.power(vectors) + (pattern.power(pattern.symmetry.reflect(vectors)) if mirrored else 0)
    return float((high - low) * (weights * np.sin(polar) * 2 * half_arc) @ power @ shares)


def _power_along_rays(pattern: PowerPattern, beam: Beam, azimuths: np.ndarray, step: float) -> float:
    """The main lobe's power, from a polar integral about the peak that is cut off at each ray's null."""
    peak, symmetry = beam.vector, pattern.symmetry
    rays = on_circle(*headings(beam), azimuths)
    limits = pattern.reach(peak, rays)
    if symmetry.normal is not None:
        front = symmetry.front(peak)
        limits = np.minimum(limits, angle_to_plane(peak @ front, rays @ front))
    angles, power, last = _march(pattern, beam, rays, limits, step)
    rows = np.flatnonzero(last > 0)
    before, at, after = (power[rows, last[rows] + shift] for shift in (-1, 0, 1))
    vertex = (before - after) / np.maximum(2 * (before - 2 * at + after), 1e-300)
    limits[rows] = np.minimum(limits[rows], angles[rows, last[rows]] + step * vertex.clip(-0.5, 0.5))
    nodes, weights = _gauss(min(96, 8 + 4 * math.ceil(limits.max() / pattern.cell)))
    radii = limits[:, None] * nodes
    vectors = on_circle(peak, rays[:, None], radii)
    power = pattern.power(vectors)
    if symmetry.mirrored_in_z:
        power = power * (1 if pattern.half_space else 2)
    elif symmetry.normal is not None:
        images = symmetry.reflect(vectors)
        power = power + pattern.power(images) * pattern.visible(images)
    return float(2 * np.pi * np.mean((power * np.sin(radii)) @ weights * limits))


def main_lobe_power(pattern: PowerPattern, beam: Beam, total: float, *, deep: bool = False) -> float:
    """∫ power dΩ over the main lobe and its images; ``total`` is that over all visible space.

    ``deep`` says that the first sidelobes may be low, and so narrow.
    """
    if pattern.symmetry.axis is not None:
        return _power_between_cones(pattern, beam, pattern.symmetry.axis)
    step, count = pattern.cell / (16 if deep else 6), _FIRST_RAYS
    # The offset keeps rays off the horizon and off a lattice's planes, however often they are doubled.
    azimuths = 2 * np.pi * (np.arange(count) + 1 / 3) / count
    inside, agreed = _power_along_rays(pattern, beam, azimuths, step), 0
    while count < _MOST_RAYS and agreed < 2:
        between = _power_along_rays(pattern, beam, azimuths + np.pi / count, step)
        error = abs(between - inside) / 2
        inside, azimuths, count = (
            (inside + between) / 2,
            np.append(azimuths, azimuths + np.pi / count),
            2 * count,
        )
        allowed = 1e-3 * min(inside, abs(total - inside))
        agreed = 2 if error < allowed / 30 else agreed + 1 if error < allowed else 0
    return inside
