"""Directions that a layout cannot tell apart: the mirror image in a plane, the cone about a line."""

from dataclasses import dataclass

import numpy as np

ZENITH = np.array([0.0, 0.0, 1.0])

# A layout counts as a plane or a line if its rms distance from one is under both of these.
_FLAT_WAVELENGTHS = 1 / 12
_FLAT_SHARE_OF_WIDTH = 0.05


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


@dataclass(frozen=True, eq=False)
class Symmetry:
    """Which directions are images of each other.

    Attributes:
        normal: of the plane that mirrors the lobes, if any.
        axis: of the cones that the lobes lie on, if any.
        side: if known, the half circle from ``axis`` through ``side`` holds the highest point of every
            cone, so that no other direction need be searched.
        mirrored_in_z: whether the power below the horizon is exactly that above it.
    """

    normal: np.ndarray | None = None
    axis: np.ndarray | None = None
    side: np.ndarray | None = None
    mirrored_in_z: bool = False

    def reflect(self, vectors: np.ndarray) -> np.ndarray:
        """The mirror images of directions."""
        assert self.normal is not None
        return vectors - 2 * (vectors @ self.normal)[..., None] * self.normal

    def front(self, peak: np.ndarray) -> np.ndarray:
        """The normal on the side of ``peak``."""
        assert self.normal is not None
        return self.normal if peak @ self.normal >= -1e-12 else -self.normal

    def fold(self, vectors: np.ndarray, peak: np.ndarray) -> np.ndarray:
        """The image of each direction that is nearest ``peak``."""
        if self.axis is not None:
            polar = np.arctan2(np.linalg.norm(np.cross(vectors, self.axis), axis=-1), vectors @ self.axis)
            vectors = on_circle(self.axis, across(self.axis, peak), polar)
        if self.normal is not None:
            vectors = np.where((vectors @ self.front(peak) < 0)[..., None], self.reflect(vectors), vectors)
        return vectors


def principal_axes(positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rms extents of a layout, largest first, and their directions as rows with z ≥ 0."""
    offsets = np.pad(positions - positions.mean(axis=0), ((0, 2), (0, 0)))
    _, extents, axes = np.linalg.svd(offsets, full_matrices=False)
    axes = np.where(np.abs(axes) < 1e-14, 0, axes)
    return extents / np.sqrt(len(positions)), np.where(axes[:, 2:] < 0, -axes, axes)


def is_flat(thickness: float, width: float) -> bool:
    """Whether an rms ``thickness``, in wavelengths, is too small to tell a lobe from its image."""
    return thickness <= min(_FLAT_WAVELENGTHS, _FLAT_SHARE_OF_WIDTH * width)
