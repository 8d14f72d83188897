"""The power inside the main lobe, and the efficiency of the taper."""

import math

import numpy as np

from jaxarray._beam.array_pattern import ArrayPattern
from jaxarray._beam.edges import find_edges, walk
from jaxarray._beam.main_lobe import MainLobe
from jaxarray._beam.peaks import Peak, highest_peak
from jaxarray._beam.scan import circle_angles
from jaxarray._core.quadrature import gauss_legendre, product_rule
from jaxarray._core.sphere import across, angle_between, angle_to_plane, climb, on_circle, on_cones

_FIRST_RAYS, _MOST_RAYS = 48, 1536
# The phases agree at least this well on the array factor's own beam, unless they have large errors.
_COHERENT = 0.9


def _power_between_cones(main: MainLobe, axis: np.ndarray, low: float, high: float) -> float:
    """The visible power from ``low`` to ``high`` radians off the axis, with that of the mirror image."""
    pattern = main.pattern
    polar, weights = gauss_legendre(96, low, high)
    top, half_arc = across(axis), np.full(len(polar), np.pi)
    if pattern.half_space:
        half_arc = np.arccos(np.clip(-axis[2] / np.tan(polar) / max(top[2], 1e-100), -1, 1))
    turns, shares = gauss_legendre(48, -1, 1)
    vectors = on_cones(axis, top, polar[:, None], half_arc[:, None] * turns)
    power = pattern.power(vectors)
    if _is_mirrored(main):
        power = power + pattern.power(pattern.symmetry.reflect(vectors))
    return float((weights * np.sin(polar) * half_arc) @ power @ shares)


def _is_mirrored(main: MainLobe) -> bool:
    return main.pattern.symmetry.normal is not None and not main.pattern.half_space


def _cones(main: MainLobe, axis: np.ndarray) -> np.ndarray:
    """The angles from the axis between which the main lobe lies, as rows of two."""
    peak = main.peaks[0]
    if main.is_shaped:
        polar = circle_angles(main.pattern, 0, np.pi)
        inside = np.pad(main.contains(on_circle(axis, across(axis, peak.vector), polar)), 1)
        bounds = np.concatenate([[0], (polar[1:] + polar[:-1]) / 2, [np.pi]])
        spans = bounds[np.flatnonzero(np.diff(inside))].reshape(-1, 2)
    else:
        spans = np.array([_cones_round(main, one, axis) for one in main.peaks])
    if _is_mirrored(main):
        return np.minimum(spans, np.pi / 2) if peak.vector @ axis >= 0 else np.maximum(spans, np.pi / 2)
    return spans


def _cones_round(main: MainLobe, peak: Peak, axis: np.ndarray) -> tuple[float, float]:
    centre = float(angle_between(peak.vector, axis))
    outward = on_circle(axis, across(axis, peak.vector), centre + np.pi / 2)
    # Cones that the horizon hides on this side of the line may show on another, so it is no limit here.
    inner, outer = find_edges(main, peak, np.array([-outward, outward]), np.array([centre, np.pi - centre]))
    return (
        0 if inner.null is None else centre - inner.null,
        np.pi if outer.null is None else centre + outer.null,
    )


def _power_along_rays(main: MainLobe, peak: Peak, azimuths: np.ndarray, per_cell: int) -> np.ndarray:
    """For each ray, 2π times the polar integral about the peak that is cut off at its null."""
    pattern, top, symmetry = main.pattern, peak.vector, main.pattern.symmetry
    rays = on_circle(*peak.headings, azimuths)
    limits = pattern.reach(top, rays)
    if symmetry.normal is not None:
        front = symmetry.front(top)
        limits = np.minimum(limits, angle_to_plane(top @ front, rays @ front))
    angles, power, last = walk(main, peak, rays, limits, per_cell)
    rows = np.flatnonzero(last > 0)
    before, at, after = (power[rows, last[rows] + shift] for shift in (-1, 0, 1))
    vertex = ((before - after) / np.maximum(2 * (before - 2 * at + after), 1e-300)).clip(-0.5, 0.5)
    limits[rows] = np.minimum(limits[rows], angles[rows, last[rows]] + pattern.cell / per_cell * vertex)
    radii, weights = gauss_legendre(
        min(96, 6 + per_cell // 3 * math.ceil(limits.max() / pattern.cell)), 0, limits
    )
    vectors = on_circle(top, rays[:, None], radii)
    power = pattern.power(vectors)
    if symmetry.mirrored_in_z:
        power = power * (1 if pattern.half_space else 2)
    elif symmetry.normal is not None:
        images = symmetry.reflect(vectors)
        power = power + pattern.power(images) * pattern.visible(images)
    return 2 * np.pi * (power * np.sin(radii) * weights).sum(axis=1)


def _power_round(main: MainLobe, peak: Peak, total: float, per_cell: int) -> float:
    """The power in one peak's lobe. The rays are doubled until that and the rest of ``total`` settle."""
    # The offset keeps rays off the horizon and off a lattice's planes, however often they are doubled.
    azimuths = 2 * np.pi * (np.arange(_FIRST_RAYS) + 2 / 3) / _FIRST_RAYS
    first = _power_along_rays(main, peak, azimuths, per_cell)
    known, between, agreed = first[::2].mean(), first[1::2].mean(), 0
    while True:
        error, known = abs(between - known) / 2, (known + between) / 2
        allowed = 1e-3 * min(known, abs(total - known))
        agreed = 2 if error < allowed / 30 else agreed + 1 if error < allowed else 0
        if agreed >= 2 or len(azimuths) >= _MOST_RAYS:
            return float(known)
        shifted = azimuths + np.pi / len(azimuths)
        between = _power_along_rays(main, peak, shifted, per_cell).mean()
        azimuths = np.append(azimuths, shifted)


def main_lobe_share(main: MainLobe, total: float, *, deep: bool) -> float:
    """The main lobe's part of the ``total`` power. ``deep`` says that sidelobes may be low, and so narrow."""
    pattern, axis = main.pattern, main.pattern.symmetry.axis
    if axis is not None:
        return sum(_power_between_cones(main, axis, *span) for span in _cones(main, axis)) / total
    if main.is_shaped:
        # The crests' lobes overlap, so they are summed on one grid. Little power lies near their rim.
        rule = product_rule(math.ceil(8 * np.pi / pattern.cell), pattern.upper_only, 0.0)
        power = pattern.on_grid(rule.grid.theta, rule.grid.phi) * rule.weights
        return float(power[main.contains(rule.grid.unit_vectors())].sum() / power.sum())
    per_power = total / sum(peak.power for peak in main.peaks)
    return (
        sum(_power_round(main, one, per_power * one.power, 16 if deep else 6) for one in main.peaks) / total
    )


def taper_efficiency(pattern: ArrayPattern, starts: np.ndarray, *, search: bool) -> float:
    """(Σ|w|)²/(NΣ|w|²), times how well the elements' fields agree in phase where they are steered.

    The element pulls the beam at ``starts[0]`` off that direction, so the factor is climbed from each of
    ``starts``. It may even leave another lobe the highest; ``search`` looks for the steered one everywhere.
    """
    factor = pattern.factor(starts[0])
    if factor is pattern:
        coherence = float(pattern.power(starts[0]))
    else:
        coherence = climb(factor, starts, precise=True)[1].max()
        if search and coherence < _COHERENT:
            coherence = max(coherence, highest_peak(factor).power)
    return min(float(coherence / (len(pattern.weights) * np.sum(np.abs(pattern.weights) ** 2))), 1.0)
