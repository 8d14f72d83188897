"""The local maxima of a power pattern, and the one that is the beam."""

from dataclasses import dataclass

import numpy as np

from jaxarray._beam.pattern import PowerPattern
from jaxarray._beam.scan import Samples, check_size, circle_angles, scan_sphere, summits_along
from jaxarray._core.grids import angles_of, unit_vectors
from jaxarray._core.sphere import ZENITH, across, climb, climb_circle, on_circle, unit
from jaxarray.errors import InputError

# At four samples a cell, the best sample of a lobe half a cell wide is within this factor of its top.
SAMPLING_LOSS = 0.45
# Lobes that differ by less than this are equal.
_TIE = 1e-6
# Places along a path, which no evenly spaced grating lobes can all coincide with.
_FRACTIONS = np.concatenate([np.arange(1, 62) * 0.6180339887498949 % 1, [0.99, 0.997, 0.999]])


@dataclass(frozen=True, eq=False)
class Beam:
    """The top of the main lobe; that of a difference beam has a ``twin`` across the null."""

    theta: float
    phi: float
    power: float
    twin: "Beam | None" = None

    @property
    def lobes(self) -> tuple["Beam", ...]:
        """This top and its twin's."""
        return (self,) if self.twin is None else (self, self.twin)

    @property
    def vector(self) -> np.ndarray:
        return unit_vectors(np.float64(self.theta), np.float64(self.phi))


class Maxima:
    """The local maxima of a pattern over visible space: sampled once, and refined on demand.

    Attributes:
        vectors, power: the best direction known in each lobe and the power there. Several may share a lobe.
    """

    def __init__(self, pattern: PowerPattern, samples_per_cell: int = 4):
        check_size(pattern)
        self.pattern = pattern
        axis, side = pattern.symmetry.axis, pattern.symmetry.side
        if axis is None or side is None:
            self.vectors, self.power = scan_sphere(
                pattern, pattern.cell / samples_per_cell, samples_per_cell > 4
            )
        else:
            self._angles = circle_angles(pattern, 0, float(pattern.reach(axis, side)))
            vectors = on_circle(axis, side, self._angles)
            power = pattern.power(vectors)
            self._index = summits_along(power, pattern.floor)
            self.vectors, self.power = vectors[self._index], power[self._index]
        self._refined = np.zeros(len(self.power), dtype=bool)

    def refine(self, chosen: np.ndarray) -> Samples:
        """The tops of the lobes picked by a mask."""
        new = chosen & ~self._refined
        axis, side = self.pattern.symmetry.axis, self.pattern.symmetry.side
        if new.any() and axis is not None and side is not None:
            low, high = (self._angles.take(self._index[new] + shift, mode="clip") for shift in (-1, 1))
            angles, self.power[new] = climb_circle(self.pattern, axis, side, low, high)
            self.vectors[new] = on_circle(axis, side, angles)
        elif new.any():
            self.vectors[new], self.power[new] = climb(self.pattern, self.vectors[new])
        self._refined |= new
        return self.vectors[chosen], self.power[chosen]

    def add(self, starts: np.ndarray) -> None:
        """Include the lobes that hold more directions."""
        vectors, power = climb(self.pattern, starts)
        self.vectors, self.power = np.vstack([self.vectors, vectors]), np.append(self.power, power)
        self._refined = np.append(self._refined, np.ones(len(power), dtype=bool))

    def above(self, level: float) -> Samples:
        """The tops of all lobes that reach ``level``."""
        vectors, power = self.refine(self.power >= SAMPLING_LOSS * level)
        return vectors[power >= level], power[power >= level]


def in_order(vectors: np.ndarray, power: np.ndarray) -> Samples:
    """Highest first; of equal lobes, that nearest the zenith, and then that of least φ."""
    order = np.argsort(-power)
    vectors, power = vectors[order], power[order]
    rank = np.cumsum(np.diff(power, prepend=power[:1]) < -_TIE * power)
    theta, phi = angles_of(vectors)
    order = np.lexsort((phi.round(1) % 360, theta.round(2), rank))
    return vectors[order], power[order]


def _tidy(pattern: PowerPattern, vector: np.ndarray) -> Beam:
    """The roundest angles that the power cannot tell from ``vector``; on a pole, φ is 0."""
    theta, phi = angles_of(vector)
    thetas = np.array([np.round(theta, digits) for digits in (0, 1, 2, 3, 4, 12)])
    phis = np.array([np.round(phi, digits) % 360 for digits in (0, 1, 2, 3, 4, 12)])
    power = pattern.power(unit_vectors(thetas[:, None], phis[None, :]))
    i, j = np.argwhere(power >= power[-1, -1] * (1 - 1e-11))[0]
    return Beam(float(thetas[i]), float(phis[j]) if thetas[i] % 180 else 0.0, float(power[i, j]))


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


def beam_near(pattern: PowerPattern, near: np.ndarray) -> Beam:
    """The top of the lobe that holds the direction ``near``; from a null, of the steepest beside it."""
    start = in_order(*_ring(pattern, near))[0][0] if in_null(pattern, near) else near
    top = climb(pattern, start[None], precise=True)[0][0]
    if pattern.symmetry.mirrored_in_z and near[2] < 0 and not pattern.half_space:
        top = top * [1, 1, -1]
    # On a cone of equal power the climb may drift sideways.
    axis = pattern.symmetry.axis
    if axis is not None:
        same_side = pattern.symmetry.fold(top, near)
        if pattern.visible(same_side) and pattern.power(same_side) >= pattern.power(top) * (1 - 1e-12):
            top = same_side
    return _tidy(pattern, top)


def in_main_lobe(pattern: PowerPattern, beam: Beam, vectors: np.ndarray) -> np.ndarray:
    """Which directions belong to the beam or to its twin."""
    return np.any([_in_lobe(pattern, lobe, vectors) for lobe in beam.lobes], axis=0)


def _in_lobe(pattern: PowerPattern, beam: Beam, vectors: np.ndarray) -> np.ndarray:
    """Which directions, or images of them, are reached from the peak with no dip below half power.

    A direction lower than that belongs to the main lobe if the path never falls below its end.
    """
    peak = beam.vector
    ends = pattern.symmetry.fold(vectors, peak)
    # An image that is out of view is judged by the direction itself.
    ends = np.where(pattern.visible(ends)[:, None], ends, vectors)
    cosines = ends @ peak
    headings = ends - cosines[:, None] * peak
    lengths = np.arctan2(np.linalg.norm(headings, axis=1), cosines)
    headings = np.where((lengths > np.pi - 1e-6)[:, None], across(peak), unit(headings))
    lowest = np.minimum(beam.power / 2, pattern.power(ends) * (1 - 1e-9))
    inside = np.ones(len(vectors), dtype=bool)
    for fractions in (_FRACTIONS[:2], _FRACTIONS[2:8], _FRACTIONS[8:]):
        path = on_circle(peak, headings[inside, None], lengths[inside, None] * fractions)
        inside[inside] = pattern.power(path).min(axis=1) >= lowest[inside]
    return inside


def _highest_crest(maxima: Maxima, beam: Beam) -> Beam:
    """A broadened beam ripples, and a climb ends on the nearest crest or stays in a level dip."""
    vectors, power = maxima.above(beam.power * (1 + _TIE))
    inside = in_main_lobe(maxima.pattern, beam, vectors)
    if not inside.any():
        return beam
    # A crest may have been found as one of its images, on the far side of a plane or a line.
    pattern, top = maxima.pattern, in_order(vectors[inside], power[inside])[0][0]
    image = pattern.symmetry.fold(top, beam.vector)
    is_equal = pattern.visible(image) and pattern.power(image) >= pattern.power(top) * (1 - _TIE)
    return beam_near(pattern, image if is_equal else top)


def find_beam(maxima: Maxima, near: np.ndarray | None = None) -> Beam:
    """The highest lobe, or the highest crest of the one that holds ``near``."""
    pattern = maxima.pattern
    if near is not None:
        beam = beam_near(pattern, near)
    elif not len(maxima.power):
        axis = pattern.symmetry.axis
        beam = _tidy(pattern, ZENITH if axis is None or pattern.power(ZENITH) > 0 else across(axis))
    else:
        top = in_order(*maxima.above(maxima.power.max() * (1 - 1e-3)))[0][0]
        beam = beam_near(pattern, top)
    if beam.power <= pattern.floor:
        where = "in any visible direction" if near is None else "towards near"
        raise InputError(f"the weights cancel, so nothing radiates {where}; check weights and positions")
    return beam if near is None else _highest_crest(maxima, beam)
