"""Directions that a layout cannot tell apart: the mirror image in a plane, the cone about a line."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core.sphere import across, on_circle

# A layout counts as a plane or a line if its rms distance from one is under both of these.
_FLAT_WAVELENGTHS = 1 / 12
_FLAT_SHARE_OF_WIDTH = 0.05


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


def is_flat(thickness: float, width: float) -> bool:
    """Whether an rms ``thickness``, in wavelengths, is too small to tell a lobe from its image."""
    return thickness <= min(_FLAT_WAVELENGTHS, _FLAT_SHARE_OF_WIDTH * width)
