"""The local maxima of a power pattern."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jaxarray._beam.pattern import PowerPattern
from jaxarray._beam.scan import Samples, check_size, circle_angles, scan_sphere, summits_along
from jaxarray._core.grids import angles_of, tangent_vectors, unit_vectors
from jaxarray._core.sphere import ZENITH, across, climb, climb_circle, on_circle

# At four samples a cell, the best sample of a lobe half a cell wide is within this factor of its top.
SAMPLING_LOSS = 0.45
# Lobes that differ by less than this are equal.
TIE = 1e-6


@dataclass(frozen=True, eq=False)
class Peak:
    """The top of a lobe: its direction in degrees, and the pattern's power there."""

    theta: float
    phi: float
    power: float

    @functools.cached_property
    def vector(self) -> np.ndarray:
        return unit_vectors(np.float64(self.theta), np.float64(self.phi))

    @functools.cached_property
    def headings(self) -> tuple[np.ndarray, np.ndarray]:
        """θ̂ and φ̂."""
        return tangent_vectors(np.float64(self.theta), np.float64(self.phi))


@dataclass
class _Found:
    """The best direction known in each lobe, the power there, and whether that is the lobe's top."""

    vectors: np.ndarray
    power: np.ndarray
    is_top: np.ndarray


class Maxima:
    """The local maxima of a pattern over visible space: sampled when first needed, and refined on demand."""

    def __init__(self, pattern: PowerPattern, samples_per_cell: int = 4):
        check_size(pattern)
        self.pattern, self._step = pattern, pattern.cell / samples_per_cell

    @functools.cached_property
    def _found(self) -> _Found:
        pattern, axis, side = self.pattern, self.pattern.symmetry.axis, self.pattern.symmetry.side
        if axis is None or side is None:
            vectors, power = scan_sphere(pattern, self._step)
        else:
            self._angles = circle_angles(pattern, 0, float(pattern.reach(axis, side)))
            vectors = on_circle(axis, side, self._angles)
            power = pattern.power(vectors)
            self._index = summits_along(power, pattern.floor)
            vectors, power = vectors[self._index], power[self._index]
        return _Found(vectors, power, np.zeros(len(power), dtype=bool))

    @property
    def vectors(self) -> np.ndarray:
        """The best direction known in each lobe. Several may share a lobe."""
        return self._found.vectors

    @property
    def power(self) -> np.ndarray:
        return self._found.power

    def refine(self, chosen: np.ndarray) -> Samples:
        """The tops of the lobes picked by a mask."""
        found, axis, side = self._found, self.pattern.symmetry.axis, self.pattern.symmetry.side
        new = chosen & ~found.is_top
        if new.any() and axis is not None and side is not None:
            low, high = (self._angles.take(self._index[new] + shift, mode="clip") for shift in (-1, 1))
            angles, found.power[new] = climb_circle(self.pattern, axis, side, low, high)
            found.vectors[new] = on_circle(axis, side, angles)
        elif new.any():
            found.vectors[new], found.power[new] = climb(self.pattern, found.vectors[new])
        found.is_top |= new
        return found.vectors[chosen], found.power[chosen]

    def add(self, starts: np.ndarray) -> None:
        """Include the lobes that hold more directions."""
        found, (vectors, power) = self._found, climb(self.pattern, starts)
        found.vectors, found.power = np.vstack([found.vectors, vectors]), np.append(found.power, power)
        found.is_top = np.append(found.is_top, np.ones(len(power), dtype=bool))

    def highest(self) -> Peak:
        """The top of the highest lobe. A constant pattern has none, and then it is the zenith."""
        pattern, axis = self.pattern, self.pattern.symmetry.axis
        if not len(self.power):
            return peak_at(pattern, ZENITH if axis is None or pattern.power(ZENITH) > 0 else across(axis))
        return peak_from(pattern, in_order(*self.above(self.power.max() * (1 - 1e-3)))[0][0])

    def above(self, level: float) -> Samples:
        """The tops of all lobes that reach ``level``."""
        vectors, power = self.refine(self.power >= SAMPLING_LOSS * level)
        return vectors[power >= level], power[power >= level]


def highest_peak(pattern: PowerPattern) -> Peak:
    """The highest point of a pattern."""
    return Maxima(pattern).highest()


def _order(vectors: np.ndarray, power: np.ndarray) -> np.ndarray:
    order = np.argsort(-power)
    rank = np.cumsum(np.diff(power[order], prepend=power[order[:1]]) < -TIE * power[order])
    theta, phi = angles_of(vectors[order])
    return order[np.lexsort((phi.round(1) % 360, theta.round(2), rank))]


def in_order(vectors: np.ndarray, power: np.ndarray) -> Samples:
    """Highest first; of equal lobes, that nearest the zenith, and then that of least φ."""
    order = _order(vectors, power)
    return vectors[order], power[order]


def ranked(peaks: Sequence[Peak]) -> tuple[Peak, ...]:
    """Peaks in the same order."""
    order = _order(np.array([peak.vector for peak in peaks]), np.array([peak.power for peak in peaks]))
    return tuple(peaks[index] for index in order)


def peak_at(pattern: PowerPattern, vector: np.ndarray) -> Peak:
    """The roundest angles that the power cannot tell from ``vector``; on a pole, φ is 0."""
    theta, phi = angles_of(vector)
    thetas = np.array([np.round(theta, digits) for digits in (0, 1, 2, 3, 4, 12)])
    phis = np.array([np.round(phi, digits) % 360 for digits in (0, 1, 2, 3, 4, 12)])
    power = pattern.power(unit_vectors(thetas[:, None], phis[None, :]))
    i, j = np.argwhere(power >= power[-1, -1] * (1 - 1e-11))[0]
    return Peak(float(thetas[i]), float(phis[j]) if thetas[i] % 180 else 0.0, float(power[i, j]))


def _ring(pattern: PowerPattern, centre: np.ndarray) -> Samples:
    """Directions a small part of a lobe from ``centre``."""
    first = across(centre)
    rays = on_circle(first, np.cross(centre, first), np.arange(16) * np.pi / 8)
    if pattern.symmetry.axis is not None and pattern.symmetry.normal is None:
        rays = np.outer([1, -1], across(centre, pattern.symmetry.axis))  # stay on this side of the line
    vectors = on_circle(centre, rays, pattern.cell / 4)
    return vectors, pattern.power(vectors) * pattern.visible(vectors)


def in_null(pattern: PowerPattern, vector: np.ndarray) -> bool:
    """Whether a direction is so deep in a null that it belongs to no one lobe."""
    return bool(pattern.power(vector) < 0.02 * _ring(pattern, vector)[1].max())


def peak_near(pattern: PowerPattern, near: np.ndarray) -> Peak:
    """The top of the lobe that holds the direction ``near``; from a null, of the steepest beside it."""
    if not in_null(pattern, near):
        return peak_from(pattern, near)
    return peak_from(pattern, in_order(*_ring(pattern, near))[0][0])


def peak_from(pattern: PowerPattern, start: np.ndarray) -> Peak:
    """The top that a climb from ``start`` reaches, on the same side of a plane or a line."""
    top = climb(pattern, start[None], precise=True)[0][0]
    if pattern.symmetry.mirrored_in_z and start[2] < -1e-12 and not pattern.half_space:
        top = top * [1, 1, -1]
    # On a cone of equal power the climb may drift sideways.
    if pattern.symmetry.axis is not None:
        same_side = pattern.symmetry.fold(top, start)
        if pattern.visible(same_side) and pattern.power(same_side) >= pattern.power(top) * (1 - 1e-12):
            top = same_side
    return peak_at(pattern, top)
