"""Polygons in (u, v), whose straight sides are arcs of upright circles on the sphere."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.sphere import ZENITH, angle_between, on_circle, unit
from jaxarray.errors import InputError
from jaxarray.optimize._parts import Region, Scan
from jaxarray.optimize._regions.shapes import circle, spaced

# A polygon that reaches the horizon ends just below it, so that a planar array sees no edge there.
_DIP = 1e-6


class _Arc(NamedTuple):
    """The visible part of a side; angles run from the top of its circle towards ``heading``."""

    centre: np.ndarray
    heading: np.ndarray
    radius: float
    start: float
    stop: float

    def at(self, angles: np.ndarray) -> np.ndarray:
        return self.centre + self.radius * on_circle(ZENITH, self.heading, angles)

    def distance(self, vectors: np.ndarray) -> np.ndarray:
        nearest = np.clip(np.arctan2(vectors @ self.heading, vectors[..., 2]), self.start, self.stop)
        return angle_between(vectors, self.at(nearest))


def _arc(first: np.ndarray, second: np.ndarray) -> _Arc | None:
    ends = np.pad([first, second], ((0, 0), (0, 1)))
    heading = unit(ends[1] - ends[0])
    centre = ends[0] - (ends[0] @ heading) * heading
    if centre @ centre >= 1:
        return None
    radius = math.sqrt(1 - centre @ centre)
    start, stop = np.arcsin(np.clip(ends @ heading / radius, -1, 1))
    return _Arc(centre, heading, radius, start, stop) if start < stop else None


@dataclass(frozen=True, eq=False)
class _Polygon(Region):
    vertices: np.ndarray
    arcs: tuple[_Arc, ...]

    def _margin(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        u, v, w = np.moveaxis(vectors, -1, 0)
        inside, distance = np.zeros(u.shape, bool), np.full(u.shape, math.pi)
        # Drawn in a little, the horizon is inside a side that only touches it.
        x, y = u * (1 - 1e-12), v * (1 - 1e-12)
        for (u0, v0), (u1, v1) in zip(self.vertices, np.roll(self.vertices, -1, axis=0), strict=True):
            if v0 != v1:
                inside ^= ((v0 > y) != (v1 > y)) & (x < u0 + (y - v0) * (u1 - u0) / (v1 - v0))
        above = np.stack([u, v, np.abs(w)], axis=-1)
        for arc in self.arcs:
            distance = np.minimum(distance, arc.distance(above))
        margin = np.where(inside, distance, -distance)
        return np.minimum(margin, np.arcsin(np.clip(w, -1, 1)) + _DIP)

    def _outline(self, pitch: float, scan: Scan) -> list[np.ndarray]:
        curves = [arc.at(spaced(arc.start, arc.stop, pitch, arc.radius)) for arc in self.arcs]
        if np.hypot(*self.vertices.T).max() > 1:
            horizon = circle(ZENITH, math.pi / 2 + _DIP, pitch)
            curves.append(horizon[self._margin(horizon, scan) > -_DIP / 2])
        return curves


def polygon(uv_vertices: ArrayLike) -> Region:
    """The directions with z ≥ 0 whose (u, v) lie in a polygon, which need not be convex.

    ``uv_vertices`` is ``(K, 2)``: the corners in order, either way round. Corners may lie beyond the horizon.

    >>> triangle = polygon([(-0.3, -0.2), (0.3, -0.2), (0, 0.4)])
    """
    vertices = checks.real("uv_vertices", uv_vertices)
    if vertices.ndim != 2 or vertices.shape[1] != 2 or len(vertices) < 3:
        raise InputError(f"uv_vertices must be three or more pairs (u, v), but has shape {vertices.shape}")
    if np.abs(vertices).max() > 1:
        raise InputError(
            f"uv_vertices must lie from -1 to 1, but reach {np.abs(vertices).max():g}; "
            "give u = sin θ cos φ and v = sin θ sin φ, not degrees"
        )
    if np.linalg.matrix_rank(vertices - vertices[:1], tol=1e-12) < 2:
        raise InputError("uv_vertices lie on one line and enclose nothing; move one off it")
    arcs = map(_arc, vertices, np.roll(vertices, -1, axis=0))
    return _Polygon(vertices, tuple(arc for arc in arcs if arc is not None))
