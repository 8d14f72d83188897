"""A region with a border added all round, which is how a footprint gets its transition."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core.sphere import angle_between, unit
from jaxarray.optimize._parts import Region, Scan
from jaxarray.optimize._regions.shapes import circle, spaced

_NUDGE = 1e-6
_NEWTON_STEPS = 3


def _evenly(curve: np.ndarray, pitch: float) -> np.ndarray:
    along = np.append(0, np.cumsum(angle_between(curve[1:], curve[:-1])))
    wanted = spaced(0, along[-1], pitch)
    return unit(np.stack([np.interp(wanted, along, part) for part in curve.T], axis=-1))


@dataclass(frozen=True)
class Grown(Region):
    """Everything within ``width`` radians of ``core``; a little more at the corners of an intersection."""

    core: Region
    width: float

    def _margin(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        return self.core._margin(vectors, scan) + self.width

    def _outline(self, pitch: float, scan: Scan) -> list[np.ndarray]:
        """The core's curves moved to either side, and circles about their ends, settled onto the edge."""
        curves, corners = [], list(self.core._points(scan))
        for curve in (curve for curve in self.core._outline(pitch, scan) if len(curve) > 2):
            normals = unit(np.cross(curve, np.gradient(curve, axis=0, edge_order=2)))
            for side in (self.width, -self.width):
                curves.append(_evenly(np.cos(side) * curve + np.sin(side) * normals, 0.9 * pitch))
            if angle_between(curve[0], curve[-1]) > _NUDGE:
                corners += [curve[0], curve[-1]]
        curves += [
            circle(corner, self.width, 0.9 * pitch) for corner in np.unique(np.round(corners, 12), axis=0)
        ]
        return [self._settled(curve, scan) for curve in curves]

    def _settled(self, curve: np.ndarray, scan: Scan) -> np.ndarray:
        curve = curve[np.abs(self._margin(curve, scan)) < 0.5 * self.width]
        for _ in range(_NEWTON_STEPS):
            margin = self._margin(curve, scan)
            nudged = self._margin(unit(curve[:, None] + _NUDGE * np.eye(3)[None]), scan)
            curve = unit(curve - margin[:, None] * unit(nudged - margin[:, None]))
        return curve[np.abs(self._margin(curve, scan)) < _NUDGE]
