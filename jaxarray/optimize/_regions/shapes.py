"""Regions bounded by circles: cones, sectors, bands of u and single directions."""

import math
import reprlib
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks, packing
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.grids import unit_vectors
from jaxarray._core.sphere import ZENITH, across, angle_between, on_circle, on_cones
from jaxarray.errors import InputError
from jaxarray.optimize._parts import Region, Scan

X_AXIS = np.array([1.0, 0.0, 0.0])


def check_region(region: object) -> Region:
    if not isinstance(region, Region):
        raise InputError(
            "region must be a region of jaxarray.optimize, such as interval(20, 30) or ~mainlobe(10), "
            f"not {reprlib.repr(region)}"
        )
    return region


def spaced(start: float, stop: float, pitch: float, radius: float = 1.0) -> np.ndarray:
    """Angles, both ends included, at most ``pitch`` apart along a circle of this radius."""
    return np.linspace(start, stop, max(math.ceil(abs(stop - start) * radius / pitch), 4) + 1)


def circle(axis: np.ndarray, polar: float, pitch: float) -> np.ndarray:
    """The directions ``polar`` radians from ``axis``."""
    return on_cones(axis, across(axis), np.array(polar), spaced(0, math.tau, pitch, abs(math.sin(polar))))


@dataclass(frozen=True, eq=False)
class Zone(Region):
    """From ``near`` to ``far`` radians off an axis, which by default is the beam. A pole is no edge."""

    axis: np.ndarray | None
    near: float
    far: float

    def _axis(self, scan: Scan) -> np.ndarray:
        return scan.vector if self.axis is None else self.axis

    def _margin(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        polar = angle_between(vectors, self._axis(scan))
        near, far = self.near if self.near > 0 else -math.pi, self.far if self.far < math.pi else math.tau
        return np.minimum(polar - near, far - polar)

    def _outline(self, pitch: float, scan: Scan) -> list[np.ndarray]:
        rims = [polar for polar in {self.near, self.far} if 0 < polar < math.pi]
        return [circle(self._axis(scan), polar, pitch) for polar in sorted(rims)]

    def _halfwidth(self) -> float:
        return self.far if self.axis is None and not self.near else 0.0


@dataclass(frozen=True)
class _Sector(Region):
    """A zone about +z, within ``reach`` radians of the azimuth ``middle``."""

    zone: Zone
    middle: float
    reach: float

    def _margin(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        turned = (vectors[..., 0] + 1j * vectors[..., 1]) * np.exp(-1j * self.middle)
        inside = self.reach - np.abs(np.angle(turned))
        # In this frame the nearer side lies in the plane y = 0.
        x, y, z = np.abs(turned) * np.cos(inside), np.abs(turned) * np.sin(inside), vectors[..., 2]
        halfway = (self.zone.near + self.zone.far) / 2
        polar = halfway + np.angle((z + 1j * x) * np.exp(-1j * halfway))
        nearest = on_circle(ZENITH, X_AXIS, np.clip(polar, self.zone.near, self.zone.far))
        to_side = angle_between(np.stack([x, y, z], axis=-1), nearest)
        return np.where(inside >= 0, np.minimum(self.zone._margin(vectors, scan), to_side), -to_side)

    def _outline(self, pitch: float, scan: Scan) -> list[np.ndarray]:
        ends, rims = (self.middle - self.reach, self.middle + self.reach), (self.zone.near, self.zone.far)
        sides = [
            on_circle(ZENITH, np.array([np.cos(at), np.sin(at), 0]), spaced(*rims, pitch)) for at in ends
        ]
        return sides + [
            on_cones(ZENITH, X_AXIS, np.array(polar), spaced(*ends, pitch, math.sin(polar)))
            for polar in rims
            if 0 < polar < math.pi
        ]


@dataclass(frozen=True, eq=False)
class _Points(Region):
    vectors: np.ndarray

    def _margin(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        chords = packing.nearest(np.nan_to_num(vectors), self.vectors)[0]
        return -2 * np.arcsin(np.minimum(chords / 2, 1))

    def _outline(self, pitch: float, scan: Scan) -> list[np.ndarray]:
        return []

    def _points(self, scan: Scan) -> np.ndarray:
        return self.vectors


def _halfwidth(value: float) -> float:
    degrees = checks.number("halfwidth", value, checks.positive)
    if degrees >= 180:
        raise InputError(f"halfwidth is in degrees from the axis and must be below 180, not {degrees:g}")
    return math.radians(degrees)


def _pair(name: str, value: ArrayLike) -> list[float]:
    pair = checks.real(name, value)
    if pair.shape != (2,):
        raise InputError(f"{name} must be (first, last) in degrees, not {reprlib.repr(value)}")
    return list(pair.tolist())


def mainlobe(halfwidth: float) -> Region:
    """Within ``halfwidth`` degrees of the beam, wherever it points; ``~mainlobe(10)`` is the sidelobes."""
    return Zone(None, 0, _halfwidth(halfwidth))


def cone(theta: float, phi: float, halfwidth: float) -> Region:
    """Within ``halfwidth`` degrees of the fixed direction ``theta``, ``phi``.

    >>> sidelobes_but_one = ~(mainlobe(10) | cone(40, 90, 5))
    """
    axis = unit_vectors(np.float64(checks.number("theta", theta)), np.float64(checks.number("phi", phi)))
    return Zone(axis, 0, _halfwidth(halfwidth))


def sector(theta: ArrayLike = (0, 180), phi: ArrayLike | None = None) -> Region:
    """θ from its first value to its last, and φ likewise, anticlockwise; all φ by default.

    ``phi=(350, 10)`` and ``phi=(-10, 10)`` are the same 20°. Equal values give a cut.

    >>> horizon = sector((80, 90))
    """
    near, far = _pair("theta", theta)
    if not 0 <= near <= far <= 180 or far == 0 or near == 180:
        raise InputError(
            f"theta must rise within 0 to 180 degrees, not ({near:g}, {far:g}); "
            "for the signed θ of a line use interval"
        )
    zone = Zone(ZENITH, math.radians(near), math.radians(far))
    first, last = (0.0, 360.0) if phi is None else _pair("phi", phi)
    if abs(last - first) >= 360:
        return zone
    reach = math.radians((last - first) % 360) / 2
    return _Sector(zone, math.radians(first) + reach, reach)


def interval(start: float, stop: float) -> Region:
    """The band sin ``start`` ≤ u ≤ sin ``stop``: a range of the signed θ of a line along x, in degrees.

    >>> both_sides = interval(-60, -40) | interval(40, 60)
    """
    start, stop = checks.theta_range(start, stop)
    return Zone(X_AXIS, math.radians(90 - stop), math.radians(90 - start))


def points(theta: ArrayLike, phi: ArrayLike = 0) -> Region:
    """Single directions, in degrees that broadcast together; a negative θ lies towards φ + 180°."""
    theta, phi = checks.real("theta", theta), checks.real("phi", phi)
    if not math.prod(checks.broadcast(theta=theta.shape, phi=phi.shape)):
        raise InputError("theta and phi hold no direction; give at least one")
    return _Points(unit_vectors(*np.broadcast_arrays(theta, phi)).reshape(-1, 3))


def everywhere() -> Region:
    """Every direction."""
    return Zone(ZENITH, 0, math.pi)
