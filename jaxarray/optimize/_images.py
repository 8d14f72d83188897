"""What a limit means at the images of a direction, and whether one image can stand for the others.

A line repeats its array factor all round a cone, and a plane repeats it behind. A region that takes in an
image of the beam, as ``~mainlobe(10)`` does, cannot be meant as it stands: it is read on the line's cut or in
front of the plane, and the other images get the same limit. Any other region is taken as it stands.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from jaxarray._core.decibels import power_to_db
from jaxarray._core.quadrature import product_rule
from jaxarray._core.sphere import angle_between, on_circle, on_cones
from jaxarray._response import Response, shares_pattern
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._goals.hardware import OtherPattern
from jaxarray.optimize._loss.model import NO_LIMIT
from jaxarray.optimize._parts import Figure, Limit, Region, Scan
from jaxarray.optimize._peaks import ceiling
from jaxarray.optimize._regions.shapes import circle, spaced
from jaxarray.optimize._space import EDGE, Space

_PROBE_DEGREE = 90
_SAME_DB = 1e-6


@dataclass(frozen=True, eq=False)
class _Folded(Region):
    """The part of ``core`` that lies in the ``narrow`` space, with its images or without them."""

    core: Region
    narrow: Space
    has_images: bool

    def _margin(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        folded = self.narrow.fold(vectors)
        margin = self.core._margin(folded, scan)
        if not self.has_images:
            margin = np.minimum(margin, -np.linalg.norm(vectors - folded, axis=-1))
        for point in self._points(scan):
            margin = np.maximum(margin, -np.linalg.norm(vectors - point, axis=-1))
        return margin

    def _outline(self, pitch: float, scan: Scan) -> list[np.ndarray]:
        axis, side, front = self.narrow.axis, self.narrow.side, self.narrow.front
        if axis is not None:
            rims = angle_between(self.narrow.crossings(self.core, scan), axis)
            return [on_circle(axis, side, spaced(0, math.pi, pitch))] + [
                on_cones(axis, side, np.array(rim), spaced(0, math.tau, pitch, math.sin(rim))) for rim in rims
            ]
        assert front is not None
        curves = self.core._outline(pitch, scan)
        return [*curves, *map(self.narrow.symmetry.reflect, curves), circle(front, math.pi / 2, pitch)]

    def _points(self, scan: Scan) -> np.ndarray:
        return self.core._points(scan)

    def _creases(self) -> list[Region]:
        return self.core._creases()

    @property
    def _is_distance(self) -> bool:
        return self.has_images and self.core._is_distance

    def _halfwidth(self) -> float:
        return self.core._halfwidth()


@dataclass(frozen=True, eq=False)
class _FoldedLevel:
    level_db: Callable[[np.ndarray, Scan], np.ndarray]
    narrow: Space

    def __call__(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        return self.level_db(self.narrow.fold(vectors), scan)


def _images_of(scan: Scan, narrow: Space) -> np.ndarray:
    if narrow.axis is None:
        return narrow.symmetry.reflect(scan.vector)[None]
    polar = angle_between(scan.vector, narrow.axis)
    return on_cones(narrow.axis, narrow.side, polar, np.radians(np.arange(1.0, 360)))


def _is_read_folded(region: Region, scan: Scan, narrow: Space, probes: np.ndarray) -> bool:
    """Whether the region holds an image or the opposite of the beam, or is all whole sets of images."""
    if (region._margin(np.vstack([_images_of(scan, narrow), -scan.vector]), scan) > 0).any():
        return True
    given, folded = (region._margin(vectors, scan) > 0 for vectors in (probes, narrow.fold(probes)))
    return bool(given.any() and (given == folded).all())


def _as_read(limit: Limit, narrow: Space, is_earlier: bool) -> Limit:
    """A floor, or a beam's shape, is not asked of the images: an element may be weaker or stronger there."""
    level = limit.level_db
    if callable(level) and not isinstance(level, OtherPattern):
        level = _FoldedLevel(level, narrow)
    region = _Folded(limit.region, narrow, has_images=limit.upper and not (limit.floating or is_earlier))
    return dataclasses.replace(limit, region=region, level_db=level)


def _is_worst_when_folded(
    limit: Limit, scan: Scan, array: AntennaArray, narrow: Space, probes: np.ndarray
) -> bool:
    """Whether no weights can break the limit by more outside the ``narrow`` space than inside it."""
    whole = narrow.whole()
    vectors = np.vstack([probes, *limit.region._outline(math.pi / _PROBE_DEGREE, scan)])
    if narrow.axis is None:  # a line's single directions are sampled wherever they are
        vectors = np.vstack([vectors, limit.region._points(scan)])
    # A direction on the region's edge may round to either side, and so may its image.
    vectors = vectors[whole.visible(vectors) & (limit.region._margin(vectors, scan) >= -EDGE / 2)]
    vectors = vectors[np.linalg.norm(vectors - narrow.fold(vectors), axis=-1) > EDGE]
    if not len(vectors):
        return True
    if not (narrow.is_exact and shares_pattern(array)):
        return False
    both = np.stack([vectors, narrow.fold(vectors)])
    if limit.errors and not limit.errors.model.is_even:
        there, here = limit.errors.model.moments(both, scan.wavelength).coherent
        if not np.allclose(there, here, rtol=1e-9):
            return False
    element = power_to_db(Response(array, scan.wavelength).incoherent_power(np.ones(array.size), both))
    ceilings = ceiling(limit, scan, whole, both)
    there, here = limit.sign * element - ceilings
    return bool((ceilings[1] < NO_LIMIT).all() and (there <= here + _SAME_DB).all())


def with_images(
    parts: list[Limit | Figure],
    array: AntennaArray,
    narrow: Space,
    scans: Sequence[Scan],
    *,
    is_earlier: bool = False,
) -> tuple[list[Limit | Figure], Space]:
    """The parts and the space to sample. The ``narrow`` one serves only where the rest can be no worse.

    ``is_earlier`` gives a shaped beam's sidelobes no images, as a checkpoint of version 2 did.
    """
    if narrow.axis is None and narrow.front is None:
        return parts, narrow
    probes = product_rule(_PROBE_DEGREE, False, 0.0).grid.unit_vectors().reshape(-1, 3)
    seen = [narrow.as_seen(scan) for scan in scans]
    is_earlier &= any(isinstance(part, Limit) and part.floating for part in parts)
    read = [
        _as_read(part, narrow, is_earlier)
        if isinstance(part, Limit)
        and any(_is_read_folded(part.region, scan, narrow, probes) for scan in seen)
        else part
        for part in parts
    ]
    limits = [part for part in read if isinstance(part, Limit)]
    if all(_is_worst_when_folded(limit, scan, array, narrow, probes) for limit in limits for scan in seen):
        return parts, narrow
    return read, narrow.whole()


def strongest_image_db(limit: Limit, array: AntennaArray, scan: Scan) -> float:
    """How far the strongest image of the beam lies above it, if ``limit`` asks for the sidelobes of them all.

    ``analyze`` takes that image as the peak, and so the lowest sidelobe is given relative to it.
    """
    region = limit.region
    if not (limit.is_sidelobe_objective and isinstance(region, _Folded) and shares_pattern(array)):
        return 0.0
    if limit.difference or limit.errors or callable(limit.level_db):
        return 0.0
    images = _images_of(scan, region.narrow)
    images = np.vstack([scan.vector, images[region.narrow.whole().visible(images)]])
    powers = Response(array, scan.wavelength).element_powers(images)[:, 0]
    return power_to_db(float(powers.max() / powers[0]))
