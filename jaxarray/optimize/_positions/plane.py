"""Elements that move within a box or a circle in their plane."""

import dataclasses
import itertools
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, namespace, pytree, static
from jaxarray._core.packing import into_circle, most_that_fit, pushed_apart
from jaxarray._core.sphere import across, principal_axes
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.optimize._positions.aperture import ADVICE, Aperture, Rules
from jaxarray.optimize._tapers.groups import mirror_images

_NEIGHBOURS = 8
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


@pytree
@dataclass(frozen=True, eq=False)
class PlaneAperture(Aperture):
    """Parameters are moves from home. The limits are a penalty, and what is left over is pushed away.

    Positions are ``fixed`` plus coordinates along ``axes``, which lie between ``low`` and ``high``.

    Attributes:
        home: the coordinates to start from, which hold the rules.
        mirrors: the signs ``(M, 1, 2)`` of each symmetry, and ``images`` ``(M, N)`` what it maps elements to.
        moves: ``(N, 1)``, whether each element may.
    """

    fixed: HostOrTraced
    axes: HostOrTraced
    low: HostOrTraced
    high: HostOrTraced
    spacing: float | Any
    home: HostOrTraced
    mirrors: HostOrTraced
    images: HostOrTraced
    moves: HostOrTraced
    is_round: bool = static()

    @staticmethod
    def of(positions: np.ndarray, axes: np.ndarray, rules: Rules) -> "PlaneAperture":
        """The aperture of a layout, or an error if its elements cannot be fitted in."""
        if rules.max_gap is not None:
            raise InputError(
                "max_gap is for elements along a line, a ring or a curve, and these are in a plane"
            )
        home, count, spacing = positions @ axes.T, len(positions), rules.spacing
        (low, high, is_round), signs, images = (
            limits_of(home, rules.limits),
            np.ones((1, 3)),
            np.arange(count)[None],
        )
        if rules.symmetric:
            signs, images = mirror_images(np.pad(home, ((0, 0), (0, 1))))
            is_off_centre = np.abs(2 * home.mean(axis=0) - low - high) > 1e-4 * (high - low)
            if len(signs) == 1 or (is_off_centre & (signs[:, :2] < 0).any(axis=0)).any():
                raise InputError(
                    "symmetric is true, but the layout and its aperture share no mirror symmetry"
                )
        moves, sides = ~np.reshape(rules.pinned[images].any(axis=0), (-1, 1)), high - low
        given = PlaneAperture(
            positions - home @ axes,
            axes,
            low,
            high,
            spacing,
            home,
            signs[:, None, :2],
            images,
            moves,
            is_round,
        )
        if (np.abs(given._inside(home) - home) > 1e-9 * sides)[~moves[:, 0]].any():
            raise InputError("a pinned element lies outside the aperture; give a larger one")
        share = math.pi / 4 if is_round else 1
        most = most_that_fit(share * sides.prod(), share * 2 * sides.sum(), spacing)
        if count <= most:
            # If the layout as it is jams against the aperture, it may still fit when stretched over it.
            stretched = low[None] + (home - home.min(axis=0)[None]) * (sides / np.ptp(home, axis=0))[None]
            for points in (home, stretched):
                if (clear := pushed_apart(points, spacing, given._confined)) is not None:
                    return dataclasses.replace(given, home=clear)
        size = f"radius {sides[0] / 2:g}" if is_round else f"{sides[0]:g} by {sides[1]:g}"
        raise InputError(
            f"cannot keep {count} elements min_spacing = {spacing:g} apart in an aperture of {size}: "
            f"{f'at most {most} fit' if count > most else 'they jam'}; {ADVICE}"
        )

    @property
    def size(self) -> int:
        return 2 * len(self.home)

    @property
    def limits(self) -> np.ndarray:
        return np.array((self.high[0] - self.low[0]) / 2 if self.is_round else [self.low, self.high])

    @property
    def pitch(self) -> HostOrTraced:
        """About the distance between neighbours if the elements were spread evenly."""
        return ((self.high - self.low + self.spacing).prod() / len(self.home)) ** 0.5

    @property
    def overrun(self) -> HostOrTraced:
        return self.pitch / 4

    def _inside(self, points: Array) -> HostOrTraced:
        if not self.is_round:
            return namespace(points, self.low).clip(points, self.low[None], self.high[None])
        centre = (self.low + self.high)[None] / 2
        return centre + into_circle(points - centre, (self.high[0] - self.low[0]) / 2)

    def _tied(self, moves: Array) -> HostOrTraced:
        """The nearest moves that keep the symmetries and the pins."""
        if len(self.images) > 1:
            moves = (namespace(moves, self.images).asarray(moves)[self.images] * self.mirrors).mean(axis=0)
        return moves * self.moves

    def _confined(self, points: np.ndarray) -> np.ndarray:
        if len(self.images) == 1 and self.moves.all():
            return self._inside(points)
        return np.where(self.moves, self._inside(self.home + self._tied(points - self.home)), self.home)

    def start(self, rng: np.random.Generator | None, exact: bool) -> np.ndarray:
        if exact:
            return np.zeros(self.size)
        # Even the first start is shaken: on a lattice, a grating lobe has no slope.
        shake = (
            np.random.default_rng(0).normal(0, 0.03, self.size)
            if rng is None
            else rng.normal(0, 0.5, self.size)
        )
        return shake * (1 - self.spacing / self.pitch).clip(0.1)

    def _moved(self, parameters: Array) -> HostOrTraced:
        # At half-wave spacing a parameter is then about a phase in radians, to match the weights'.
        return self.home + self._tied(parameters.reshape(-1, 2)) * self.pitch / np.pi

    def _placed(self, coordinates: Array) -> HostOrTraced:
        return self.fixed + (coordinates[:, :, None] * self.axes[None]).sum(axis=1)

    def positions(self, parameters: Array) -> HostOrTraced:
        moved, overrun = self._moved(parameters), self.overrun
        return self._placed(namespace(moved).clip(moved, self.low[None] - overrun, self.high[None] + overrun))

    def reach(self) -> np.ndarray:
        ends = zip(self.low - self.overrun, self.high + self.overrun, strict=True)
        corners = np.array(list(itertools.product(*ends))) @ self.axes
        return np.concatenate([corners + self.fixed.min(axis=0), corners + self.fixed.max(axis=0)])

    def violation(self, parameters: Array) -> HostOrTraced:
        moved = self._moved(parameters)
        return (
            crowding(moved / self.spacing) + ((2 * (moved - self._inside(moved)) / self.spacing) ** 2).sum()
        )

    def settled(self, parameters: np.ndarray) -> np.ndarray:
        for share in (1, 0.5, 0.1, 0):
            points = pushed_apart(self._moved(share * parameters), self.spacing, self._confined)
            if points is not None:
                break
        if share < 1 and np.abs(parameters).max() > 0.01:
            message = f"the elements are jammed, and made only {share:.0%} of their moves; {ADVICE}"
            warnings.warn(message, JaxarrayWarning, stacklevel=5)
        return self._placed(self.home if points is None else points)


def axes_of(positions: np.ndarray) -> np.ndarray:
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


def limits_of(home: np.ndarray, aperture: np.ndarray | None) -> tuple[np.ndarray, np.ndarray, bool]:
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
