"""The parts that a problem is composed from, as the solver sees them."""

import abc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, Real
from jaxarray._core.grids import unit_vectors
from jaxarray._core.layout import Bounds
from jaxarray._response import Response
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


@dataclass(frozen=True)
class _Outside(Region):
    inside: Region

    def _margin(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        return -self.inside._margin(vectors, scan)

    def _outline(self, pitch: float, scan: Scan) -> list[np.ndarray]:
        return self.inside._outline(pitch, scan)


@dataclass(frozen=True, eq=False)
class Limit:
    """A level that the pattern stays under, or over, throughout a region.

    Attributes:
        level_db: a number, or a function of unit vectors and the scan, relative to the power in the
            direction of the beam.
        minimize: instead of meeting the level, make the worst excess over it as small as it can be.
        floating: the beam is shaped, so the solver chooses the power that all levels are relative to.
        errors: the level applies to the pattern under these random errors.
    """

    name: str
    region: Region
    level_db: float | Callable[[np.ndarray, Scan], np.ndarray]
    upper: bool = True
    minimize: bool = False
    floating: bool = False
    errors: RandomErrors | None = None

    @property
    def sign(self) -> int:
        """Levels times this must not be too high, so that upper and lower limits are treated alike."""
        return 1 if self.upper else -1

    @property
    def is_sidelobe_objective(self) -> bool:
        return self.minimize and self.upper and not self.floating


@dataclass(frozen=True)
class Figure:
    """A number in dB, ``function(array, steered_weights, scan)`` in JAX, to push or to hold to a limit.

    Equal functions share a compilation, so built-in ones are frozen dataclasses.

    Attributes:
        upper: less is better, and ``limit_db`` is the most allowed; otherwise more is, and it is the least.
        limit_db: without one, the figure times ``weight`` is an objective.
        needs_jax: the function calls ``jax.numpy`` on concrete values too, so it is best compiled whole.
    """

    name: str
    function: Callable[[AntennaArray, HostOrTraced, Scan], HostOrTraced]
    upper: bool = True
    limit_db: float | None = None
    weight: float = 1.0
    needs_jax: bool = False


@dataclass(frozen=True, eq=False)
class Goal:
    """Something asked of the pattern. Make one with the goal functions of ``jaxarray.optimize``."""

    parts: tuple[Limit | Figure, ...]


class Design(NamedTuple):
    """Weights ``(N,)`` before steering, and positions ``(N, 3)`` if they move."""

    weights: HostOrTraced
    positions: HostOrTraced | None = None


class Variable(abc.ABC):
    """What the solver may change. Make one with the variable functions of ``jaxarray.optimize``.

    A subclass is a frozen dataclass registered with ``pytree``: it is an argument of the compiled
    solver, so arrays are leaves and the rest is static. Parameters are one real vector, best of order 1.
    """

    @property
    def _starts(self) -> int:
        """How many starts to make by default: one if the lowest sidelobes are a convex problem."""
        return 1

    @property
    def _can_cancel(self) -> bool:
        """Whether the weights can grow large and cancel, so that superdirectivity must be guarded against."""
        return False

    @property
    def _bounds(self) -> Bounds | None:
        """The box that the elements stay in, if they move."""
        return None

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> "Variable":
        """Check the variable against the array and the given weights, and fill in what depends on them."""
        return self

    @abc.abstractmethod
    def _start(self, weights: np.ndarray, rng: np.random.Generator | None) -> np.ndarray:
        """Parameters whose design is near the complex ``weights``; with ``rng``, a varied one."""

    @abc.abstractmethod
    def _design(self, parameters: Array) -> Design:
        """The design, in JAX or NumPy as the parameters are."""

    def _penalty(self, parameters: Array, progress: Real) -> HostOrTraced:
        """Decibels added to the loss for what ``_design`` cannot enforce; ``progress`` rises from 0 to 1."""
        return 0.0

    def _finish(self, parameters: np.ndarray, problem: Any) -> Design:
        """The design with every constraint held exactly. ``problem`` is a ``_problem.Problem``."""
        return self._design(parameters)

    def _values(self, parameters: np.ndarray) -> np.ndarray | None:
        """The parameters as a user would name them, if the weights do not say it all."""
        return None
