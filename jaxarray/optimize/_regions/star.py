"""Regions whose edge lies at a given angle from the beam in each bearing."""

import math
from dataclasses import dataclass, field

import numpy as np

from jaxarray._core.grids import tangent_vectors
from jaxarray._core.sphere import across, angle_between, on_cones
from jaxarray.optimize._parts import Region, Scan
from jaxarray.optimize._regions.shapes import spaced


@dataclass(frozen=True, eq=False)
class Beyond(Region):
    """All that is further from the beam than ``radii``, whose bearings are evenly spaced from θ̂ towards φ̂."""

    radii: np.ndarray

    def _edge(self, scan: Scan) -> tuple[np.ndarray, np.ndarray]:
        """The heading of the first bearing, and the radii."""
        return tangent_vectors(np.float64(scan.theta), np.float64(scan.phi))[0], self.radii

    @property
    def _is_distance(self) -> bool:
        return False

    def _radius(self, bearings: np.ndarray, scan: Scan) -> np.ndarray:
        radii = self._edge(scan)[1]
        return np.interp(bearings, np.arange(len(radii)) * math.tau / len(radii), radii, period=math.tau)

    def _margin(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        first = self._edge(scan)[0]
        bearings = np.arctan2(vectors @ np.cross(scan.vector, first), vectors @ first)
        return angle_between(vectors, scan.vector) - self._radius(bearings, scan)

    def _outline(self, pitch: float, scan: Scan) -> list[np.ndarray]:
        first, radii = self._edge(scan)
        steepest = np.abs(radii - np.roll(radii, 1)).max() * len(radii) / math.tau
        bearings = spaced(0, math.tau, pitch, math.hypot(min(radii.max(), 1), min(steepest, 2 * radii.max())))
        return [on_cones(scan.vector, first, self._radius(bearings, scan), bearings)]


@dataclass(frozen=True, eq=False)
class BeyondNulls(Beyond):
    """All that lies beyond a design's first nulls. The problem moves the edge of its own copy in each scan.

    Attributes:
        radii: those of a scan that has none of its own yet.
        axis: that of a line, along which the first bearing then lies.
    """

    axis: np.ndarray | None = None
    by_scan: dict[Scan, np.ndarray] = field(default_factory=dict)

    def _edge(self, scan: Scan) -> tuple[np.ndarray, np.ndarray]:
        first = super()._edge(scan)[0] if self.axis is None else across(scan.vector, self.axis)
        return first, self.by_scan.get(scan, self.radii)

    def rays(self, scan: Scan) -> np.ndarray:
        """The headings ``(B, 3)`` in which the nulls are to be found."""
        count = 72 if self.axis is None else 2
        return on_cones(
            scan.vector, self._edge(scan)[0], np.array(np.pi / 2), np.arange(count) * math.tau / count
        )
