"""The size of the spot that a focused array makes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxarray._core import checks, search
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.grids import angles_of, tangent_vectors
from jaxarray._core.report import Report, Row
from jaxarray._response import check_array, near_sum
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray

_SAMPLES = 2048
# The search across the axis ends at so many widths of a filled aperture's spot.
_WIDEST = 16


@dataclass(frozen=True, eq=False)
class FocalSpot(Report):
    """Lengths are in the unit of the positions. The axis runs from the array's centre to the focal point.

    Attributes:
        distance: from that centre to the focal point.
        level_db: 20 log₁₀ of the field there.
        width_theta, width_phi: between the half-power points in the focal plane, along the axis's θ̂ and φ̂.
        peak_distance: where the field is strongest on the axis. It lies short of the focal point, because
            the field also falls with distance. It is ``None`` if the field rises all the way to the array.
        depth: between the half-power points on the axis, about that peak.
    """

    distance: float
    level_db: float
    width_theta: float | None
    width_phi: float | None
    peak_distance: float | None
    depth: float | None

    def rows(self) -> list[tuple[str, str]]:
        missing = "none (never falls to half power)"
        return [
            Row("Focal distance", self.distance, spec=".5g"),
            Row("Level at the focal point", self.level_db, "dB", ".2f"),
            Row("Spot width, θ plane", self.width_theta, spec=".4g", missing=missing),
            Row("Spot width, φ plane", self.width_phi, spec=".4g", missing=missing),
            Row(
                "Peak on the axis",
                self.peak_distance,
                spec=".5g",
                missing="none (the aperture is too small to focus)",
            ),
            Row("Spot depth", self.depth, spec=".4g", missing=missing),
        ]


class _Lobe(NamedTuple):
    top: float | None
    width: float | None


def _lobe(level: Callable[[np.ndarray], np.ndarray], places: np.ndarray, start: float) -> _Lobe:
    """The lobe of a power along a line that holds ``start``. ``places`` rise."""
    values, index = level(places), int(np.abs(places - start).argmin())
    step = 1 if values[index + 1] > values[index] else -1
    while 0 < index < len(places) - 1 and values[index + step] > values[index]:
        index += step
    if not 0 < index < len(places) - 1:
        return _Lobe(None, None)
    top, peak = map(float, search.maxima(level, places[index - 1], places[index + 1]))
    is_low = values < peak / 2
    before, after = np.flatnonzero(is_low[:index]), index + np.flatnonzero(is_low[index:])
    if not (len(before) and len(after)):
        return _Lobe(top, None)
    lows = np.array([before[-1], after[0] - 1])
    edges = search.roots(
        lambda at: level(at) - peak / 2, places[lows], places[lows + 1], tolerance=1e-9 * np.ptp(places[lows])
    )
    return _Lobe(top, float(np.ptp(edges)))


def focal_frame(array: AntennaArray, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The array's centre, and the rows θ̂, φ̂ and r̂ of the axis from there to ``point``."""
    centre = np.mean(array.positions, axis=0)
    if (distance := np.linalg.norm(point - centre)) <= 1e-9 * array._layout.radius:
        raise InputError("point is the centre of the array, so the spot has no axis; move it")
    return centre, np.array([*tangent_vectors(*angles_of(point - centre)), (point - centre) / distance])


def focal_spot(
    array: AntennaArray, weights: ArrayLike, point: ArrayLike, *, wavelength: ArrayLike = 1
) -> FocalSpot:
    """The width and the depth of the spot that ``weights`` make at ``point``, in the model of ``near_field``.

    >>> from jaxarray import geometry
    >>> array = geometry.rectangular((32, 32))
    >>> spot = focal_spot(array, geometry.focus(array, [0, 0, 20]), [0, 0, 20])
    >>> round(spot.width_theta, 1), round(spot.depth)
    (1.2, 8)
    """
    weights = checks.one_set(weights, checks.untraced("array", check_array(array)).size)
    point, wavelength = (
        checks.concrete("point", point),
        checks.number("wavelength", wavelength, checks.positive),
    )
    if point.shape != (3,):
        raise InputError(f"point must be (x, y, z), but has shape {point.shape}")
    (centre, frame), radius = focal_frame(array, point), max(array._layout.radius, wavelength / 4)
    distance = float(np.linalg.norm(point - centre))

    def along(origin: np.ndarray, heading: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        return lambda steps: power(
            near_sum(array, weights, origin + np.asarray(steps)[..., None] * heading, wavelength)
        )

    if not math.isfinite(level := float(along(point, frame[2])(np.zeros(())))):
        raise InputError(f"point is {point.tolist()}, where an element is and the field is infinite; move it")
    across = (
        _WIDEST * wavelength * math.hypot(distance, radius) / (2 * radius) * np.linspace(-1, 1, _SAMPLES + 1)
    )
    widths = (_lobe(along(point, heading), across, 0).width for heading in frame[:2])
    # On the axis the lobes are evenly spaced in 1/distance. A short depth gets fine steps of its own.
    inverse = np.linspace(0, 8, _SAMPLES + 1)[1:] / distance
    fine = distance + wavelength * (distance**2 + radius**2) / radius**2 * np.linspace(
        -8, 8, _SAMPLES // 2 + 2
    )
    on_axis = _lobe(
        along(centre, frame[2]), np.unique(np.concatenate([1 / inverse, fine[fine > distance / 8]])), distance
    )
    return FocalSpot(distance, power_to_db(level), *widths, *on_axis)  # type: ignore[call-arg]
