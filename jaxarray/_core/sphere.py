"""Unit vectors and great circles, and the search for maxima on the sphere. Angles are radians."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from jaxarray._core import search

ZENITH = np.array([0.0, 0.0, 1.0])

_MOST_STEPS = 200
# Centre, ±θ̂, ±φ̂ and one diagonal: enough for central first and second differences.
_STENCIL = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]], dtype=float)


def unit(vectors: np.ndarray) -> np.ndarray:
    """Vectors scaled to length 1; a zero vector stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def across(axis: np.ndarray, towards: np.ndarray = ZENITH) -> np.ndarray:
    """The unit vector at right angles to ``axis`` that is nearest ``towards``, or else +z, or else +x."""
    options = np.array([towards, ZENITH, [1.0, 0.0, 0.0]])
    options = options - np.outer(options @ axis, axis)
    return unit(options[np.argmax(np.linalg.norm(options, axis=1) > 1e-7)])


def on_circle(start: np.ndarray, heading: np.ndarray, angles: np.ndarray | float) -> np.ndarray:
    """The directions ``angles`` radians along the great circle that leaves ``start`` along ``heading``."""
    angles = np.asarray(angles)[..., None]
    return np.cos(angles) * start + np.sin(angles) * heading


def on_cones(axis: np.ndarray, side: np.ndarray, polar: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """Directions ``polar`` radians from ``axis`` and ``azimuth`` radians round it from ``side``."""
    return on_circle(axis, on_circle(side, np.cross(axis, side), azimuth), polar)


def principal_axes(positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rms extents of a layout, largest first, and their directions as rows with z ≥ 0."""
    offsets = np.pad(positions - positions.mean(axis=0), ((0, 2), (0, 0)))
    _, extents, axes = np.linalg.svd(offsets, full_matrices=False)
    axes = np.where(np.abs(axes) < 1e-14, 0, axes)
    return extents / np.sqrt(len(positions)), np.where(axes[:, 2:] < 0, -axes, axes)


def angle_between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The angle between vectors ``(..., 3)``. Unlike an arc cosine, it is accurate near 0 and π."""
    return np.arctan2(np.linalg.norm(np.cross(first, second), axis=-1), (first * second).sum(axis=-1))


def angle_to_plane(height: float, slopes: np.ndarray) -> np.ndarray:
    """The angle at which height·cos t + slope·sin t turns negative; π for a circle in the plane."""
    height = height if height > 1e-12 else 0.0
    return np.where((height == 0) & (np.abs(slopes) < 1e-12), np.pi, np.arctan2(height, -slopes))


class Climbable(Protocol):
    """A smooth power at unit vectors, with lobes about ``cell`` wide, searched in z ≥ 0 if ``upper_only``."""

    @property
    def power(self) -> Callable[[np.ndarray], np.ndarray]: ...
    @property
    def cell(self) -> float: ...
    @property
    def upper_only(self) -> bool: ...


class PowerFunction(NamedTuple):
    """A plain function as a ``Climbable``."""

    power: Callable[[np.ndarray], np.ndarray]
    cell: float
    upper_only: bool = False


def tangents(vectors: np.ndarray) -> np.ndarray:
    """θ̂ and φ̂ at directions ``(..., 3)``, as ``(..., 2, 3)``."""
    phi = np.arctan2(vectors[..., 1], vectors[..., 0])
    phi_hat = np.stack([-np.sin(phi), np.cos(phi), np.zeros_like(phi)], axis=-1)
    return np.stack([np.cross(phi_hat, vectors), phi_hat], axis=-2)


def _raised(vectors: np.ndarray, height: float) -> np.ndarray:
    return unit(np.concatenate([vectors[:, :2], np.maximum(vectors[:, 2:], height)], axis=1))


def _uphill(slope: np.ndarray, curvature: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """Newton's step where the power curves down and the step is within ``radius``; else that far uphill."""
    return slope / np.maximum(np.maximum(-curvature, np.abs(slope) / radius), 1e-300)


def _propose(
    pattern: Climbable, vectors: np.ndarray, radius: np.ndarray, spacing: float
) -> tuple[np.ndarray, np.ndarray]:
    """The next directions to try, and the gain in power that a quadratic expects of them."""
    centres = _raised(vectors, 1.5 * spacing) if pattern.upper_only else vectors
    frames = tangents(centres)
    values = pattern.power(unit(centres[:, None] + spacing * _STENCIL @ frames)).T
    slope = np.stack([values[1] - values[2], values[3] - values[4]], axis=-1) / (2 * spacing)
    down, along, diagonal = (values[1::2] + values[2::2] - 2 * values[0]) / spacing**2
    mixed = (diagonal - down - along) / 2
    curvatures, axes = np.linalg.eigh(np.stack([down, mixed, mixed, along], axis=-1).reshape(-1, 2, 2))
    slopes = np.einsum("mij,mi->mj", axes, slope)
    # A ridge has no slope along it but noise, which must not set the step.
    slopes = np.where(np.abs(slopes) * spacing > 1e-15 * values[0, :, None], slopes, 0)
    moves = _uphill(slopes, curvatures, radius[:, None])
    gain = (slopes * moves + curvatures * moves**2 / 2).sum(axis=1)
    step = np.einsum("mij,mj->mi", axes, moves)
    if pattern.upper_only:
        # A step through the horizon stops on it, and climbs along it instead.
        drop = centres[:, 2] / np.maximum(-frames[:, 0, 2], 1e-300)
        blocked = step[:, 0] > drop
        slide = _uphill(
            slope[blocked, 1] + (mixed * drop.clip(max=1))[blocked], along[blocked], radius[blocked]
        )
        step[blocked] = np.stack([drop[blocked], slide], axis=-1)
    trial = unit(centres + np.einsum("mi,mij->mj", step, frames))
    return (_raised(trial, 0) if pattern.upper_only else trial), gain


def climb(pattern: Climbable, starts: np.ndarray, *, precise: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The tops of the lobes that hold ``starts`` ``(M, 3)``, and their power, by trust-region Newton steps.

    Levels are right to about a part in 10⁷. ``precise`` goes on to rounding error, to fix a direction.
    Where only z ≥ 0 is searched, a start below the horizon stands for its image above.
    """
    spacing, tolerance = (1e-4 * pattern.cell, 1e-15) if precise else (3e-3 * pattern.cell, 1e-8)
    vectors = np.array(starts, dtype=float)
    if pattern.upper_only:
        vectors[:, 2] = np.abs(vectors[:, 2])
    power = pattern.power(vectors)
    radius = np.full(len(vectors), pattern.cell / 8)
    active = np.arange(len(vectors))
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        trial, expected = _propose(pattern, vectors[active], radius[active], spacing)
        reached = pattern.power(trial)
        moved = np.linalg.norm(trial - vectors[active], axis=1)
        gain = reached - power[active]
        better = gain > 0
        vectors[active[better]], power[active[better]] = trial[better], reached[better]
        # Only a step that went as predicted earns a longer one, so that none leaps to another lobe.
        grown = np.where(np.abs(gain - expected) < expected / 4, 2 * moved, 0)
        radius[active] = np.where(
            better, np.maximum(radius[active], grown), np.minimum(moved, radius[active]) / 4
        )
        settled = np.maximum(expected, gain) <= tolerance * power[active]
        active = active[~settled & (radius[active] > spacing / 10) & (moved > spacing * 1e-4)]
    return vectors, power


def climb_circle(
    pattern: Climbable,
    start: np.ndarray,
    heading: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    sign: int = 1,
) -> tuple[np.ndarray, np.ndarray]:
    """The angle and power of the maximum (or minimum, with ``sign=-1``) in each bracket of a great circle."""
    # Many brackets are sidelobes, of which the level matters; a few may be a beam or a null.
    points, rounds = (9, 11) if len(low) < 64 else (5, 9)
    find = search.maxima if sign > 0 else search.minima
    return find(
        lambda angles: pattern.power(on_circle(start, heading, angles)),
        low,
        high,
        points=points,
        rounds=rounds,
    )
