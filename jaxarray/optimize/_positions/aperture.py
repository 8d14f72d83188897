"""The room that elements move in, and the rules that they keep to."""

import abc
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced

ADVICE = "lower min_spacing or give a larger aperture"


class Rules(NamedTuple):
    """The arguments of ``positions``; ``pinned`` is a mask."""

    spacing: float
    max_gap: float | None
    limits: np.ndarray | None
    symmetric: bool
    pinned: np.ndarray


@dataclass(frozen=True, eq=False)
class Aperture(abc.ABC):
    """Positions as a function of parameters."""

    @property
    @abc.abstractmethod
    def size(self) -> int:
        """The number of parameters."""

    @abc.abstractmethod
    def start(self, rng: np.random.Generator | None, exact: bool) -> np.ndarray:
        """Parameters near the given layout; with ``rng``, further from it."""

    @abc.abstractmethod
    def positions(self, parameters: Array) -> HostOrTraced:
        """``(N, 3)``, within the box of ``reach``."""

    @abc.abstractmethod
    def reach(self) -> np.ndarray:
        """Points ``(K, 3)`` whose box holds every position."""

    @property
    @abc.abstractmethod
    def limits(self) -> np.ndarray | None:
        """The ``aperture`` that gives another layout the same room; None for a ring or curve."""

    def violation(self, parameters: Array) -> HostOrTraced:
        """A smooth measure of how far the rules are broken."""
        return 0.0

    def settled(self, parameters: np.ndarray) -> np.ndarray:
        """Positions that hold the rules."""
        return self.positions(parameters)

    def pulled_back(self, parameters: np.ndarray, by_position: np.ndarray) -> np.ndarray | None:
        """The gradient by the parameters, if NumPy can give it and there is no ``violation``."""
        return None
