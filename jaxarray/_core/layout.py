"""The structure of concrete positions: their box, and the lattice that they lie on, if any."""

import functools
import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike, digest
from jaxarray.errors import InputError

Bounds: TypeAlias = tuple[tuple[float, ...], tuple[float, ...]]

# A lattice emptier than this is cheaper to treat as irregular.
_MOST_SITES_PER_ELEMENT = 64


def check_bounds(bounds: ArrayLike) -> Bounds:
    """Two corners in two or three dimensions, as a hashable pair of triples."""
    corners = np.asarray(checks.real("bounds", bounds))
    if corners.shape not in ((2, 2), (2, 3)) or (corners[0] > corners[1]).any():
        raise InputError(f"bounds must be a box's lowest and then its highest corner, not {corners.tolist()}")
    low, high = np.pad(corners, ((0, 0), (0, 3 - corners.shape[1]))).tolist()
    return tuple(low), tuple(high)


@dataclass(frozen=True, eq=False)
class Lattice:
    """A rectangular lattice in a plane z = constant, of which the elements fill some sites.

    A triangular lattice is one with half the pitch and every other site empty.

    Attributes:
        shape: sites along x and y.
        spacing: the pitch along x and y; 0 along an axis with one site.
        sites: ``(N,)``, each element's place in the C-order lattice; coincident elements share one.
        deviation: the farthest that an element lies from its site along any axis.
    """

    shape: tuple[int, int]
    spacing: tuple[float, float]
    sites: np.ndarray
    deviation: float

    @functools.cached_property
    def is_full(self) -> bool:
        """Whether the weights, reshaped, are the lattice."""
        return len(self.sites) == math.prod(self.shape) and bool((np.diff(self.sites) == 1).all())


def _fit_axis(values: np.ndarray, slack: float) -> tuple[np.ndarray, float, float] | None:
    """Indices, pitch and deviation of values that are evenly spaced to within ``slack``."""
    offsets = values - values.min()
    span = offsets.max()
    if span <= slack:
        return np.zeros(len(values), dtype=np.int64), 0.0, float(span / 2)
    gaps = np.diff(np.unique(offsets))
    gaps = gaps[gaps > slack]
    if not len(gaps) or span / gaps.min() > _MOST_SITES_PER_ELEMENT * len(values):
        return None
    pitch = span / round(span / gaps.min())
    indices = np.rint(offsets / pitch).astype(np.int64)
    deviation = np.abs(offsets - indices * pitch).max()
    return (indices, float(pitch), float(deviation)) if deviation <= slack else None


@dataclass(frozen=True, eq=False)
class Layout:
    """Concrete positions ``(N, 3)`` in float64, and facts about them that are worked out on demand."""

    positions: np.ndarray

    @functools.cached_property
    def key(self) -> bytes:
        """Identifies the positions in a cache."""
        return digest(self.positions)

    @functools.cached_property
    def centre(self) -> np.ndarray:
        """The middle of the lattice or bounding box.

        Irregular positions keep the origin if it is nearly that, which spares their sums a shift of phase.
        """
        low, high = self.positions.min(axis=0), self.positions.max(axis=0)
        middle = (low + high) / 2
        return middle if self.lattice else np.where(np.abs(middle) < 0.02 * (high - low), 0.0, middle)

    @functools.cached_property
    def offsets(self) -> np.ndarray:
        """Positions about the centre."""
        return self.positions - self.centre

    @functools.cached_property
    def columns(self) -> np.ndarray:
        """The offsets as ``(3, N)``."""
        return np.ascontiguousarray(self.offsets.T)

    @functools.cached_property
    def half_widths(self) -> np.ndarray:
        """Half the sides of the box about the centre that holds the elements."""
        return np.abs(self.offsets).max(axis=0)

    @functools.cached_property
    def radius(self) -> float:
        """The farthest that an element lies from the centre."""
        return float(np.sqrt((self.offsets**2).sum(axis=1).max()))

    @functools.cached_property
    def lattice(self) -> Lattice | None:
        """The lattice that the positions lie on to within a millionth of their extent.

        Whoever uses it must weigh its ``deviation`` against the accuracy wanted.
        """
        half_widths = np.ptp(self.positions, axis=0) / 2
        slack = 1e-6 * half_widths.max()
        if half_widths[2] > slack:
            return None
        along_x, along_y = (_fit_axis(self.positions[:, axis], slack) for axis in (0, 1))
        if along_x is None or along_y is None:
            return None
        shape = (int(along_x[0].max()) + 1, int(along_y[0].max()) + 1)
        if math.prod(shape) > _MOST_SITES_PER_ELEMENT * len(self.positions):
            return None
        deviation = max(along_x[2], along_y[2], float(half_widths[2]))
        return Lattice(shape, (along_x[1], along_y[1]), along_x[0] * shape[1] + along_y[0], deviation)

    def rounded_bounds(self) -> Bounds:
        """The bounding box, grown to round numbers so that similar layouts share a compilation."""
        low, high = self.positions.min(axis=0), self.positions.max(axis=0)
        for axis in np.flatnonzero(high > low):
            step = 2.0 ** math.floor(math.log2((high[axis] - low[axis]) / 16))
            low[axis] = (math.ceil(low[axis] / step) - 1) * step
            high[axis] = (math.floor(high[axis] / step) + 1) * step
        return tuple(low.tolist()), tuple(high.tolist())
