"""The parts that a problem is composed from, as the solver sees them."""

import abc
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced
from jaxarray._core.grids import unit_vectors
from jaxarray._response import Response
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._errors import RandomErrors


@dataclass(frozen=True)
class Scan:
    """One condition that the goals must hold in: where the beam is steered, and at what wavelength."""

    theta: float
    phi: float
    wavelength: float

    @property
    def vector(self) -> np.ndarray:
        """The unit vector of the beam."""
        return unit_vectors(np.float64(self.theta), np.float64(self.phi))


BY_DELAY = "true time delay"

Axis: TypeAlias = tuple[float, float, float]


class Case(NamedTuple):
    """One beam in one scan: the sum beam, or the difference beam whose halves lie along ``difference``."""

    scan: Scan
    difference: Axis | None = None


class Unit(NamedTuple):
    """What a level is counted in: dB from the beam, dBi, or dBW of EIRP with 1 W plus ``offset_db``."""

    name: str = "dB"
    offset_db: float = 0.0


def steered_to(scan: Scan, array: AntennaArray, taper: Array) -> HostOrTraced:
    """The weights of a taper in one scan."""
    return taper * Response(array, scan.wavelength).phasors(scan.vector).conj()


class Region(abc.ABC):
    """A closed set of directions, which may follow the beam. Combine regions with ``|``, ``&`` and ``~``."""

    @abc.abstractmethod
    def _margin(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        """Continuous in unit vectors ``(..., 3)``: positive inside, zero on the edge, roughly in radians."""

    @abc.abstractmethod
    def _outline(self, pitch: float, scan: Scan) -> list[np.ndarray]:
        """Curves ``(P, 3)`` that cover the edge, corners included, at most ``pitch`` radians a step.

        They may also run outside the region; those points are dropped.
        """

    def _points(self, scan: Scan) -> np.ndarray:
        """Isolated directions ``(K, 3)`` that belong to the region."""
        return np.zeros((0, 3))

    @property
    def _is_distance(self) -> bool:
        """Whether the margin changes no faster than the direction does."""
        return True

    def _creases(self) -> list["Region"]:
        """Regions whose edges are to be sampled too, because a level has a corner or a step there."""
        return []

    def _halfwidth(self) -> float:
        """The radians of the widest ``mainlobe`` that the region is made from, or else zero."""
        return 0.0

    def __or__(self, other: "Region") -> "Region":
        return _Pair(self, other, np.maximum) if isinstance(other, Region) else NotImplemented

    def __and__(self, other: "Region") -> "Region":
        return _Pair(self, other, np.minimum) if isinstance(other, Region) else NotImplemented

    def __invert__(self) -> "Region":
        return _Outside(self)


@dataclass(frozen=True)
class _Pair(Region):
    first: Region
    second: Region
    combine: np.ufunc

    def _margin(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        return self.combine(self.first._margin(vectors, scan), self.second._margin(vectors, scan))

    def _outline(self, pitch: float, scan: Scan) -> list[np.ndarray]:
        return self.first._outline(pitch, scan) + self.second._outline(pitch, scan)

    def _points(self, scan: Scan) -> np.ndarray:
        return np.concatenate([self.first._points(scan), self.second._points(scan)])

    @property
    def _is_distance(self) -> bool:
        return self.first._is_distance and self.second._is_distance

    def _halfwidth(self) -> float:
        return max(self.first._halfwidth(), self.second._halfwidth())


@dataclass(frozen=True)
class _Outside(Region):
    inside: Region

    def _margin(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        return -self.inside._margin(vectors, scan)

    def _outline(self, pitch: float, scan: Scan) -> list[np.ndarray]:
        return self.inside._outline(pitch, scan)

    @property
    def _is_distance(self) -> bool:
        return self.inside._is_distance

    def _halfwidth(self) -> float:
        return self.inside._halfwidth()


@dataclass(frozen=True, eq=False)
class Limit:
    """A level that the pattern stays under, or over, throughout a region.

    Attributes:
        level_db: a number, or a function of unit vectors and the scan, in ``unit``.
        minimize: instead of meeting the level, make the worst excess over it as small as it can be.
        floating: the beam is shaped, so the solver chooses the power that all levels are relative to.
        errors: the level applies to the pattern under these random errors.
        difference: the level applies to the difference beam along this axis.
        is_coverage: the region is the one that the beam serves; other levels are relative to its least.
    """

    name: str
    region: Region
    level_db: float | Callable[[np.ndarray, Scan], np.ndarray]
    upper: bool = True
    minimize: bool = False
    floating: bool = False
    errors: RandomErrors | None = None
    unit: Unit = Unit()  # noqa: RUF009
    difference: Axis | None = None
    is_coverage: bool = False

    @property
    def sign(self) -> int:
        """Levels times this must not be too high, so that upper and lower limits are treated alike."""
        return 1 if self.upper else -1

    @property
    def pool(self) -> str | None:
        """Objectives in one unit share one worst case, and so do all limits, whose pool is None."""
        return self.unit.name if self.minimize else None

    @property
    def is_sidelobe_objective(self) -> bool:
        return self.minimize and self.upper and not self.floating


class Ratio(NamedTuple):
    """|row·w|² / wᴴMw, where M is the ``metric``: a Hermitian matrix, its diagonal, or a number."""

    row: np.ndarray
    metric: np.ndarray


@dataclass(frozen=True)
class Figure:
    """A number in dB, ``function(array, steered_weights, scan)`` in JAX, to push or to hold to a limit.

    Equal functions share a compilation, so built-in ones are frozen dataclasses. If one has a method
    ``ratio(array, scan)``, that gives the same figure for identical elements, and it needs no compilation.

    Attributes:
        upper: less is better, and ``limit_db`` is the most allowed; otherwise more is, and it is the least.
        limit_db: without one, the figure times ``weight`` is an objective.
        needs_jax: the function calls ``jax.numpy`` on concrete values too, so it is best compiled whole.
        difference: it is a figure of the difference beam along this axis.
    """

    name: str
    function: Callable[[AntennaArray, HostOrTraced, Scan], HostOrTraced]
    upper: bool = True
    limit_db: float | None = None
    weight: float = 1.0
    needs_jax: bool = False
    difference: Axis | None = None


@dataclass(frozen=True, eq=False)
class Goal:
    """Something asked of the pattern. Make one with the goal functions of ``jaxarray.optimize``."""

    parts: tuple[Limit | Figure, ...]


def parts_of(goals: Goal | Sequence[Goal]) -> list[Limit | Figure]:
    listed = list(goals) if isinstance(goals, Sequence) else [goals]
    if not listed or not all(isinstance(goal, Goal) for goal in listed):
        raise InputError(
            "goals must be one or more goals from jaxarray.optimize, such as lowest_sidelobes(10)"
        )
    return [part for goal in listed for part in goal.parts]
