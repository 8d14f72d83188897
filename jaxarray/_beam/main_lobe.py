"""Which directions belong to the main lobe."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from jaxarray._beam.pattern import PowerPattern
from jaxarray._beam.peaks import TIE, Peak
from jaxarray._core.sphere import across, on_circle, unit

# Places along a path from a peak. A few of them settle most paths. The next lie closer towards the end, so
# that a null just before it is seen. No evenly spaced grating lobes can coincide with all of the last.
_UNEVEN = np.arange(1, 62) * 0.6180339887498949 % 1
_FEW = np.sort([*_UNEVEN[:3], 1])
_CLOSING = np.sort([*(1 - np.linspace(1, 0, 24) ** 1.3), 0.99, 0.997, 0.999])
_MANY = np.sort([*_UNEVEN, 1])
_LONG_PATH_CELLS = 3
_PATHS_AT_ONCE = 4096
_MANY_DIRECTIONS = 512


def rises(pattern: PowerPattern, peak: Peak, power: np.ndarray) -> np.ndarray:
    """After which samples along the last axis the power turns up from below half of the peak's.

    The first such place on a path from the peak is the end of its lobe.
    """
    before, after = power[..., :-1], power[..., 1:]
    return (before < peak.power / 2) & (after > before * (1 + 1e-9)) & (after > pattern.noise)


@dataclass(frozen=True, eq=False)
class MainLobe:
    """The lobes of some ``peaks``, with their images. Each ends at the first minimum beyond its half power.

    Attributes:
        peaks: the beam's own first. Then comes the twin of a difference beam, or each crest of a shaped one.
        is_shaped: whether they are crests. A low crest's lobe then ends where the power exceeds its own, or
            else it would reach over the higher ones to the sidelobes beyond.
    """

    pattern: PowerPattern
    peaks: tuple[Peak, ...]
    is_shaped: bool = False

    def contains(self, vectors: np.ndarray) -> np.ndarray:
        """Which directions ``(..., 3)``, or their images, are in the main lobe."""
        flat = vectors.reshape(-1, 3)
        inside = np.zeros(len(flat), dtype=bool)
        for index, peak in enumerate(self.peaks):
            left = np.flatnonzero(~inside)
            radius = self._outer_radii[index] if len(left) > _MANY_DIRECTIONS else np.inf
            rays, lengths = self._paths(peak, flat[left])
            close = lengths < radius
            inside[left[close]] = self._reaches(peak, rays[close], lengths[close])
        return inside.reshape(vectors.shape[:-1])

    def _paths(self, peak: Peak, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The heading and the angle from the peak to the nearest image of each direction."""
        images = self.pattern.symmetry.fold(vectors, peak.vector)
        # If that image is out of view, the direction itself is judged.
        images = np.where(self.pattern.visible(images)[:, None], images, vectors)
        cosines = images @ peak.vector
        sideways = images - cosines[:, None] * peak.vector
        lengths = np.arctan2(np.linalg.norm(sideways, axis=1), cosines)
        return np.where((lengths > np.pi - 1e-6)[:, None], peak.headings[0], unit(sideways)), lengths

    def _reaches(self, peak: Peak, rays: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """Whether great circles from the peak stay in its lobe for their whole lengths."""
        pattern, inside = self.pattern, np.ones(len(rays), dtype=bool)
        for fractions, least_cells in ((_FEW, 0.2), (_CLOSING, 0.2), (_MANY, _LONG_PATH_CELLS)):
            rows = np.flatnonzero(inside & (lengths > least_cells * pattern.cell))
            for start in range(0, len(rows), _PATHS_AT_ONCE):
                part = rows[start : start + _PATHS_AT_ONCE]
                power = pattern.power(
                    on_circle(peak.vector, rays[part, None], lengths[part, None] * fractions)
                )
                inside[part] = ~rises(pattern, peak, power).any(axis=1)
                if self.is_shaped:
                    inside[part] &= power.max(axis=1) <= peak.power * (1 + TIE)
        return inside

    @functools.cached_property
    def _outer_radii(self) -> list[float]:
        return [self._outer_radius(peak) for peak in self.peaks]

    def _outer_radius(self, peak: Peak) -> float:
        """An angle from the peak that its lobe does not reach, to spare testing far directions."""
        pattern, top, radius = self.pattern, peak.vector, 2.5 * self.pattern.cell
        line = pattern.symmetry.axis
        first = across(top) if line is None else across(top, line)
        while radius < np.pi:
            count = 2 if line is not None else math.ceil(8 * np.pi * radius / pattern.cell)
            rays = on_circle(first, np.cross(top, first), np.arange(count) * math.tau / count)
            rays = rays[pattern.visible(on_circle(top, rays, radius))]
            if not self._reaches(peak, rays, np.full(len(rays), radius)).any():
                return radius
            radius *= 1.4
        return np.inf
