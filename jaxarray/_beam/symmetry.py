"""Directions that a layout cannot tell apart: the mirror image in a plane, the cone about a line."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core.quadrature import product_rule
from jaxarray._core.sphere import ZENITH, across, angle_between, on_circle, on_cones, principal_axes

if TYPE_CHECKING:
    from jaxarray._beam.pattern import PowerPattern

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
            vectors = on_circle(self.axis, across(self.axis, peak), angle_between(vectors, self.axis))
        if self.normal is not None:
            vectors = np.where((vectors @ self.front(peak) < 0)[..., None], self.reflect(vectors), vectors)
        return vectors


def is_flat(thickness: float, width: float) -> bool:
    """Whether an rms ``thickness``, in wavelengths, is too small to tell a lobe from its image."""
    return thickness <= min(_FLAT_WAVELENGTHS, _FLAT_SHARE_OF_WIDTH * width)


def is_line(extents: np.ndarray) -> bool:
    """Whether a layout is straight or nearly so, from its rms ``extents`` in wavelengths, largest first."""
    return extents[0] >= 1e-12 and is_flat(math.hypot(*extents[1:]), extents[0])


def line_axis(positions: np.ndarray) -> np.ndarray | None:
    """The direction of a line, straight or nearly so, from ``positions`` in wavelengths."""
    extents, axes = principal_axes(positions)
    return axes[0] if is_line(extents) else None


def find_symmetry(pattern: "PowerPattern", positions: np.ndarray) -> Symmetry:
    """The images in the ``pattern`` of elements at ``positions``, in wavelengths.

    A line's cones and a plane's mirror hold images of a lobe whatever the elements, though not equally high.
    """
    extents, axes = principal_axes(positions)
    if extents[0] < 1e-12:
        return _symmetry_of_a_point(pattern)
    if is_line(extents):
        is_exact = extents[1] < 1e-7 and pattern.shares_element
        return Symmetry(axis=axes[0], side=_best_side(pattern, axes[0]) if is_exact else None)
    if not is_flat(extents[2], extents[1]):
        return Symmetry()
    if _is_round(pattern, axes[2]):
        return Symmetry(normal=axes[2], axis=axes[2], side=across(axes[2]))
    if np.ptp(positions[:, 2]) >= 1e-12:
        return Symmetry(normal=axes[2])
    probes = _probes(ZENITH)
    even = all(
        np.allclose(power(probes), power(probes * [1, 1, -1]), 1e-10, pattern.noise)
        for power in (pattern.element_power, pattern.power)[: 1 if pattern.shares_element else 2]
    )
    return Symmetry(normal=axes[2], mirrored_in_z=even)


def _symmetry_of_a_point(pattern: "PowerPattern") -> Symmetry:
    """A lone element has only its own symmetry, whose axis is a principal one of its power."""
    rule = product_rule(math.ceil(4 * np.pi * pattern.diameter) + 8, False, 0.0)
    vectors = rule.grid.unit_vectors()
    moments = np.einsum("ab,abi,abj->ij", pattern.power(vectors) * rule.weights, vectors, vectors)
    tilted = np.linalg.eigh(moments)[1].T
    for axis in (*np.eye(3)[::-1], *np.where(tilted[:, 2:] < 0, -tilted, tilted)):
        if _is_round(pattern, axis):
            return Symmetry(axis=axis, side=across(axis))
    return Symmetry()


def _is_round(pattern: "PowerPattern", axis: np.ndarray) -> bool:
    """Whether the power is the same all round ``axis``."""
    power = pattern.power(_probes(axis))
    return bool((np.ptp(power, axis=1) <= 1e-6 * power.max(axis=1) + pattern.floor).all())


def _best_side(pattern: "PowerPattern", axis: np.ndarray) -> np.ndarray | None:
    """The side of a line on which the element is strongest on every cone, if there is one."""
    polar, azimuth = np.linspace(0.01, 3.13, 61)[:, None], np.radians(np.arange(0, 360, 5))[None, :]
    vectors = on_cones(axis, across(axis), polar, azimuth)
    power = pattern.element_power(vectors) * pattern.visible(vectors)
    best = (power >= power.max(axis=1, keepdims=True) * (1 - 1e-12)).all(axis=0)
    if not best.any():
        return None
    chosen = azimuth[0, np.argmax(np.where(best, np.cos(azimuth[0]), -2))]
    # The best of the samples must also be the best between them.
    nearby = on_cones(axis, across(axis), polar, chosen + np.array([[0, -1e-4, 1e-4]]))
    power = pattern.element_power(nearby) * pattern.visible(nearby)
    if (power[:, 0] < power.max(axis=1) * (1 - 1e-12)).any():
        return None
    return on_cones(axis, across(axis), np.array(np.pi / 2), chosen)


def _probes(axis: np.ndarray) -> np.ndarray:
    """Directions on several cones about ``axis``, at angles that no lattice shares."""
    return on_cones(axis, across(axis), np.linspace(0.2, 2.9, 12)[:, None], np.arange(1.0, 5.0)[None, :])
