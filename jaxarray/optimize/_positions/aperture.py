"""The aperture that elements move in: a stretch of their line, or a box or circle in their plane."""

import abc
import itertools
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, namespace, pytree, static
from jaxarray._core.layout import Bounds
from jaxarray._core.packing import ROUNDING, into_circle, most_that_fit, pushed_apart
from jaxarray._core.sphere import across, principal_axes
from jaxarray.errors import InputError, JaxarrayWarning

_NEIGHBOURS = 8
_ADVICE = "lower min_spacing or give a larger aperture"
# A layout is round unless its circle has this many times the area of its box; a square's has 1.57.
_ROUND = 1.2


def crowding(points: Array) -> HostOrTraced:
    """Σ (1 − d²)² over the pairs of points ``(N, 2)`` that are a distance d < 1 apart, in O(N log N).

    Points are sorted along strips of unit height. Each one's close neighbours then follow it in its own
    strip or lie together in the next, and are few unless the points are heaped up.
    """
    xp = namespace(points)
    x, y = points.T
    width = x.max() - x.min() + 3
    keys = xp.floor(y) * width + x
    order = xp.argsort(keys)
    keys, x, y = keys[order], x[order], y[order]
    following = np.arange(1, len(x) + 1)
    above = xp.maximum(xp.searchsorted(keys, keys + width - 1), following + _NEIGHBOURS)
    others = xp.concatenate(
        [first[:, None] + np.arange(_NEIGHBOURS)[None] for first in (following, above)], 1
    )
    exists, others = others < len(x), xp.minimum(others, len(x) - 1)
    squares = (x[others] - x[:, None]) ** 2 + (y[others] - y[:, None]) ** 2
    return (exists * xp.maximum(1 - squares, 0) ** 2).sum()


@dataclass(frozen=True, eq=False)
class Aperture(abc.ABC):
    """Positions are ``fixed`` plus coordinates along ``axes``, which lie between ``low`` and ``high``.

    Attributes:
        home: the coordinates to start from, which hold the spacing and the aperture.
    """

    fixed: HostOrTraced
    axes: HostOrTraced
    low: HostOrTraced
    high: HostOrTraced
    spacing: float | Any
    home: HostOrTraced

    @property
    @abc.abstractmethod
    def size(self) -> int:
        """The number of parameters."""

    @abc.abstractmethod
    def start(self, rng: np.random.Generator | None) -> np.ndarray:
        """Parameters near ``home``; with ``rng``, further from it."""

    @abc.abstractmethod
    def coordinates(self, parameters: Array) -> HostOrTraced:
        """``(N, 1)`` or ``(N, 2)``, at most ``overrun`` beyond ``low`` and ``high``."""

    @property
    def overrun(self) -> HostOrTraced:
        return 0.0

    def violation(self, parameters: Array) -> HostOrTraced:
        """A smooth measure of how far the spacing and the aperture are broken."""
        return 0.0

    def settled(self, parameters: np.ndarray) -> np.ndarray:
        """Coordinates that hold the spacing and the aperture."""
        return self.coordinates(parameters)

    def placed(self, coordinates: Array) -> HostOrTraced:
        return self.fixed + (coordinates[:, :, None] * self.axes[None]).sum(axis=1)

    def bounds(self) -> Bounds:
        ends = zip(self.low - self.overrun, self.high + self.overrun, strict=True)
        corners = np.array(list(itertools.product(*ends))) @ self.axes
        low, high = corners.min(axis=0) + self.fixed.min(axis=0), corners.max(axis=0) + self.fixed.max(axis=0)
        slack = 1e-6 * (high - low)
        return tuple((low - slack).tolist()), tuple((high + slack).tolist())


@pytree
@dataclass(frozen=True, eq=False)
class LineAperture(Aperture):
    """The length to spare is shared among the gaps and the two ends, so no limit is ever broken."""

    ranks: HostOrTraced
    """Each element's place along the line, which it keeps."""

    @property
    def size(self) -> int:
        return len(self.home) + 1

    def start(self, rng: np.random.Generator | None) -> np.ndarray:
        spare = np.diff(np.concatenate([self.low, np.sort(self.home[:, 0]), self.high]))
        spare[1:-1] -= self.spacing
        # A gap that starts closed has no slope to open by.
        shares = np.maximum(spare / max(spare.mean(), ROUNDING * self.spacing), 0.05)
        return np.sqrt(shares if rng is None else shares * rng.lognormal(0, rng.uniform(0.2, 1), self.size))

    def coordinates(self, parameters: Array) -> HostOrTraced:
        xp, spacing = namespace(parameters, self.home), self.spacing * (1 + ROUNDING)
        shares = xp.cumsum(parameters**2)
        spare = self.high[0] - self.low[0] - spacing * (len(self.home) - 1)
        along = self.low[0] + spacing * self.ranks + spare * shares[self.ranks] / shares[-1]
        return xp.clip(along, self.low[0], self.high[0])[:, None]


@pytree
@dataclass(frozen=True, eq=False)
class PlaneAperture(Aperture):
    """Parameters are moves from home. The limits are a penalty, and what is left over is pushed away."""

    is_round: bool = static()

    @property
    def size(self) -> int:
        return 2 * len(self.home)

    @property
    def pitch(self) -> HostOrTraced:
        """About the distance between neighbours if the elements were spread evenly."""
        return ((self.high - self.low + self.spacing).prod() / len(self.home)) ** 0.5

    @property
    def overrun(self) -> HostOrTraced:
        return self.pitch / 4

    def confine(self, points: Array) -> HostOrTraced:
        if not self.is_round:
            return namespace(points, self.low).clip(points, self.low[None], self.high[None])
        centre = (self.low + self.high)[None] / 2
        return centre + into_circle(points - centre, (self.high[0] - self.low[0]) / 2)

    def start(self, rng: np.random.Generator | None) -> np.ndarray:
        # Even the first start is shaken: on a lattice, a grating lobe has no slope.
        shake = (
            np.random.default_rng(0).normal(0, 0.03, self.size)
            if rng is None
            else rng.normal(0, 0.5, self.size)
        )
        return shake * (1 - self.spacing / self.pitch).clip(0.1)

    def _moved(self, parameters: Array) -> HostOrTraced:
        # At half-wave spacing a parameter is then about a phase in radians, to match the weights'.
        return self.home + parameters.reshape(-1, 2) * self.pitch / np.pi

    def coordinates(self, parameters: Array) -> HostOrTraced:
        moved = self._moved(parameters)
        return namespace(moved).clip(moved, self.low[None] - self.overrun, self.high[None] + self.overrun)

    def violation(self, parameters: Array) -> HostOrTraced:
        moved = self._moved(parameters)
        return (
            crowding(moved / self.spacing) + ((2 * (moved - self.confine(moved)) / self.spacing) ** 2).sum()
        )

    def settled(self, parameters: np.ndarray) -> np.ndarray:
        for share in (1, 0.5, 0.1, 0):
            points = pushed_apart(self._moved(share * parameters), self.spacing, self.confine)
            if points is not None:
                break
        if share < 1 and np.abs(parameters).max() > 0.01:
            message = f"the elements are jammed, and made only {share:.0%} of their moves; {_ADVICE}"
            warnings.warn(message, JaxarrayWarning, stacklevel=5)
        return self.home if points is None else points


def _axes(positions: np.ndarray) -> np.ndarray:
    """The direction of a line ``(1, 3)``, or two in a plane: x and y if it is roughly level."""
    extents, axes = principal_axes(positions)
    if extents[1] <= 1e-6 * extents[0]:
        axis = positions[np.argmax(positions @ axes[0])] - positions[np.argmin(positions @ axes[0])]
        axis = axis * np.sign(axis[np.abs(axis).argmax()]) if axis.any() else np.eye(3)[0]
        return axis[None] / np.linalg.norm(axis)
    if extents[2] <= 1e-6 * extents[1] and np.ptp(positions[:, 2]) > 1e-6 * extents[1]:
        level = np.cross(axes[2], [0, 0, 1])
        first = level / np.linalg.norm(level) if level.any() else across(axes[2])
        return np.stack([first, np.cross(axes[2], first)])
    if positions[:, 2].std() > principal_axes(positions * [[1, 1, 0]])[0][1] / 2:
        raise InputError(
            "positions() moves elements along a line or in a plane, but this array is in neither"
        )
    return np.eye(3)[:2]


def _limits(home: np.ndarray, aperture: np.ndarray | None) -> tuple[np.ndarray, np.ndarray, bool]:
    """The lowest and highest coordinates, and whether the aperture is the circle between them."""
    low, high = home.min(axis=0), home.max(axis=0)
    if aperture is not None and aperture.ndim:
        if aperture.size != 2 * len(low):
            form = "of a line is [start, stop]" if len(low) == 1 else "of a plane is [[x0, y0], [x1, y1]]"
            raise InputError(f"the aperture {form} or a radius, not {aperture.tolist()}")
        return aperture[0].reshape(-1), aperture[1].reshape(-1), False
    centre = (low + high) / 2 * (np.linalg.norm(low + high) > 0.2 * (high - low).max())
    if aperture is not None:
        return centre - aperture, centre + aperture, True
    radius = np.linalg.norm(home - centre[None], axis=1).max()
    if len(low) == 2 and math.pi * radius**2 < _ROUND * (high - low).prod():
        return centre - radius, centre + radius, True
    return low, high, False


def aperture_for(positions: np.ndarray, spacing: float, aperture: np.ndarray | None) -> Aperture:
    """The aperture of a layout, or an error if its elements cannot be fitted in."""
    axes, count = _axes(positions), len(positions)
    home = positions @ axes.T
    low, high, is_round = _limits(home, aperture)
    fixed, sides = positions - home @ axes, high - low
    problem = f"cannot keep {count} elements min_spacing = {spacing:g} apart in an aperture"
    if len(axes) == 1:
        if (needed := spacing * (count - 1)) > sides[0] * (1 + ROUNDING):
            raise InputError(f"{problem} {sides[0]:g} long: they need {needed:g}; {_ADVICE}")
        return LineAperture(fixed, axes, low, high, spacing, home, np.argsort(np.argsort(home[:, 0])))
    share = math.pi / 4 if is_round else 1
    most = most_that_fit(share * sides.prod(), share * 2 * sides.sum(), spacing)
    confine = PlaneAperture(fixed, axes, low, high, spacing, home, is_round).confine
    if count <= most:
        # If the layout as it is jams against the aperture, it may still fit when stretched over it.
        stretched = low[None] + (home - home.min(axis=0)[None]) * (sides / np.ptp(home, axis=0))[None]
        for points in (home, stretched):
            if (clear := pushed_apart(points, spacing, confine)) is not None:
                return PlaneAperture(fixed, axes, low, high, spacing, clear, is_round)
    size = f"radius {sides[0] / 2:g}" if is_round else f"{sides[0]:g} by {sides[1]:g}"
    raise InputError(
        f"{problem} of {size}: {f'at most {most} fit' if count > most else 'they jam'}; {_ADVICE}"
    )
