"""Points of surfaces of revolution about z, with the local frame at each."""

import math

import numpy as np

from jaxarray._core.arrays import HostOrTraced, Real, namespace
from jaxarray._core.sizes import MOST_ELEMENTS
from jaxarray.errors import InputError


def surface_frames(tilt: np.ndarray | float, azimuth: np.ndarray) -> np.ndarray:
    """(N, 3, 3) rotations with columns θ̂, φ̂, r̂ of the normals (θ, φ) = (tilt, azimuth), in radians."""
    tilt, azimuth = np.broadcast_arrays(tilt, azimuth)
    normal = np.stack([np.sin(tilt) * np.cos(azimuth), np.sin(tilt) * np.sin(azimuth), np.cos(tilt)], axis=-1)
    around = np.stack([-np.sin(azimuth), np.cos(azimuth), np.zeros_like(azimuth)], axis=-1)
    return np.stack([np.cross(around, normal), around, normal], axis=-1)


def revolved(radius: Real, azimuth: np.ndarray, z: Real) -> HostOrTraced:
    """(N, 3) positions from cylindrical coordinates."""
    xp = namespace(radius, z)
    return xp.stack(xp.broadcast_arrays(radius * np.cos(azimuth), radius * np.sin(azimuth), z), axis=-1)


def spiral(n: int, lowest: float = -1.0) -> np.ndarray:
    """The frames of a Fibonacci spiral: ``n`` equal areas of the unit sphere above z = ``lowest``."""
    index = np.arange(n)
    return surface_frames(np.arccos(1 - (1 - lowest) * (index + 0.5) / n), np.pi * (3 - np.sqrt(5)) * index)


def cone_cell_count(radius: float, height: float, spacing: float, top_radius: float = 0.0) -> float:
    """About how many cells ``cone_cells`` makes, without making them."""
    rings = max(math.hypot(radius - top_radius, height) / spacing, 1)
    return rings * max(math.pi * (radius + top_radius) / spacing, 1)


def cone_cells(
    radius: float, height: float, spacing: float, top_radius: float = 0.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The centres, frames and areas of cells about ``spacing`` square that tile a cone's side."""
    if cone_cell_count(radius, height, spacing, top_radius) > MOST_ELEMENTS:
        raise InputError(f"spacing {spacing:g} puts over {MOST_ELEMENTS:,} elements on the cone; widen it")
    slant = np.hypot(radius - top_radius, height)
    rings = max(round(slant / spacing), 1)
    climbed = (np.arange(rings) + 0.5) / rings
    radii = radius + (top_radius - radius) * climbed
    counts = np.maximum(np.rint(2 * np.pi * radii / spacing).astype(int), 1)
    ring = np.repeat(np.arange(rings), counts)
    azimuth = np.concatenate([2 * np.pi * np.arange(count) / count for count in counts])
    frames = surface_frames(np.arctan2(height, radius - top_radius), azimuth)
    areas = 2 * np.pi * radii / counts * slant / rings
    return revolved(radii[ring], azimuth, height * climbed[ring]), frames, areas[ring]
