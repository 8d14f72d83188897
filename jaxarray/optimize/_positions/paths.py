"""Lines, rings and curves: the position at each distance along one."""

import abc
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, namespace, pytree, static
from jaxarray._core.elementary import cos_sin_turns
from jaxarray._core.sphere import across, principal_axes
from jaxarray.errors import InputError

_ON_RING = 1e-4
_CURVE_SAMPLES = 2048


@dataclass(frozen=True, eq=False)
class Path(abc.ABC):
    """Distances run from ``low`` to ``high``. The two ends of a closed path meet."""

    low: float | Any
    high: float | Any

    @property
    def is_closed(self) -> bool:
        return False

    @abc.abstractmethod
    def at(self, distances: Array) -> HostOrTraced:
        """The positions ``(N, 3)`` of all the elements."""

    @abc.abstractmethod
    def distances(self, positions: np.ndarray) -> np.ndarray:
        """Where the path is nearest to each."""

    def reach(self) -> np.ndarray:
        return self.at(np.linspace(self.low, self.high, _CURVE_SAMPLES))

    def arc_for(self, chord: float) -> float:
        """The distance along the path beyond which points are at least ``chord`` apart."""
        return chord


@pytree
@dataclass(frozen=True, eq=False)
class Straight(Path):
    fixed: HostOrTraced
    axis: HostOrTraced

    def at(self, distances: Array) -> HostOrTraced:
        return self.fixed + distances[:, None] * self.axis[None]

    def distances(self, positions: np.ndarray) -> np.ndarray:
        return positions @ self.axis

    def reach(self) -> np.ndarray:
        return np.concatenate([self.at(np.full(len(self.fixed), end)) for end in (self.low, self.high)])


@pytree
@dataclass(frozen=True, eq=False)
class Ring(Path):
    """``radii`` are two vectors from the centre: to the seam, and a quarter turn on."""

    centre: HostOrTraced
    radii: HostOrTraced

    @staticmethod
    def through(positions: np.ndarray, symmetric: bool) -> "Ring":
        """The seam lies in the widest gap, or else on the line of symmetry, which is nearest the x axis."""
        extents, axes = principal_axes(positions)
        first = across(axes[2], np.array([1.0, 0, 0]))
        frame, middle = np.stack([first, np.cross(axes[2], first)]), positions.mean(axis=0)
        flat = (positions - middle) @ frame.T
        fit = np.linalg.lstsq(np.column_stack([2 * flat, np.ones(len(flat))]), (flat**2).sum(axis=1))[0]
        radius, offsets = math.sqrt(fit[2] + fit[:2] @ fit[:2]), flat - fit[:2]
        misfit = max(np.ptp(np.linalg.norm(offsets, axis=1)), extents[2])
        if misfit > _ON_RING * radius or extents[1] < _ON_RING * extents[0]:
            raise InputError(
                "along is 'ring', but the elements do not lie on one circle; give the curve's points"
            )
        angles = np.sort(np.arctan2(offsets[:, 1], offsets[:, 0]))
        gaps = np.diff(angles, append=angles[0] + math.tau)
        seam = math.pi if symmetric else (angles + gaps / 2)[gaps.argmax()]
        turn = np.array([[math.cos(seam), math.sin(seam)], [-math.sin(seam), math.cos(seam)]])
        return Ring(0.0, math.tau * radius, middle + fit[:2] @ frame, radius * turn @ frame)

    @property
    def is_closed(self) -> bool:
        return True

    def at(self, distances: Array) -> HostOrTraced:
        cos, sin = cos_sin_turns(distances / self.high)
        return self.centre[None] + cos[:, None] * self.radii[:1] + sin[:, None] * self.radii[1:]

    def distances(self, positions: np.ndarray) -> np.ndarray:
        x, y = self.radii @ (positions - self.centre).T
        return np.arctan2(y, x) / math.tau % 1 * self.high

    def reach(self) -> np.ndarray:
        return self.centre + (super().reach() - self.centre) / math.cos(math.pi / (_CURVE_SAMPLES - 1))

    def arc_for(self, chord: float) -> float:
        return self.high / math.pi * math.asin(min(chord * math.pi / self.high, 1))


@pytree
@dataclass(frozen=True, eq=False)
class Curve(Path):
    """Straight pieces between ``corners``, which lie ``marks`` along it."""

    corners: HostOrTraced
    marks: HostOrTraced
    closes: bool = static()

    @staticmethod
    def of(corners: np.ndarray) -> "Curve":
        steps = np.linalg.norm(np.diff(corners, axis=0), axis=1)
        corners, marks = corners[np.append(True, steps > 0)], np.append(0, np.cumsum(steps[steps > 0]))
        if len(marks) < 2:
            raise InputError("along must hold two or more different points")
        return Curve(
            0.0, marks[-1], corners, marks, bool(np.linalg.norm(corners[0] - corners[-1]) < 1e-9 * marks[-1])
        )

    @property
    def is_closed(self) -> bool:
        return self.closes

    def at(self, distances: Array) -> HostOrTraced:
        xp = namespace(distances, self.marks)
        return xp.stack(
            [xp.interp(distances, self.marks, self.corners[:, axis]) for axis in range(3)], axis=1
        )

    def distances(self, positions: np.ndarray) -> np.ndarray:
        starts, steps = self.corners[:-1], np.diff(self.corners, axis=0)
        shares = (((positions[:, None] - starts) * steps).sum(axis=2) / np.diff(self.marks) ** 2).clip(0, 1)
        piece = np.linalg.norm(starts + shares[..., None] * steps - positions[:, None], axis=2).argmin(axis=1)
        return self.marks[piece] + shares[np.arange(len(positions)), piece] * np.diff(self.marks)[piece]

    def reach(self) -> np.ndarray:
        return np.concatenate([self.corners, super().reach()])

    def arc_for(self, chord: float) -> float:
        from scipy.spatial import KDTree

        # Any point is within half a step of a sample, so two steps allow for both the chord and the arc.
        marks, step = np.linspace(0, self.high, 64 * math.ceil(self.high / chord) + 1, retstep=True)
        arcs = np.ptp(marks[KDTree(self.at(marks)).query_pairs(chord + step, output_type="ndarray")], axis=1)
        return float((np.minimum(arcs, self.high - arcs) if self.closes else arcs).max() + step)
