"""Element positions as a variable, alone or together with the weights."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, Real, pytree
from jaxarray._core.layout import Bounds
from jaxarray._response import shares_pattern
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._failed import with_failed
from jaxarray.optimize._positions.aperture import Aperture, Rules
from jaxarray.optimize._positions.chain import Chain
from jaxarray.optimize._positions.paths import Curve, Ring, Straight
from jaxarray.optimize._positions.plane import PlaneAperture, axes_of, limits_of
from jaxarray.optimize._variable import Design, Unprepared, Variable, Wrapper
from jaxarray.optimize._weights import inner_variable

# The penalty, in dB for the mean violation. It starts soft, so that elements can squeeze past each other.
_SOFTEST, _HARDEST = 100.0, 1e5
_FEW_ELEMENTS, _FEW_IN_CHAIN = 64, 256


@pytree
@dataclass(frozen=True, eq=False)
class Given(Variable):
    """Weights that stay as they are."""

    weights: HostOrTraced = None

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        return Given(weights if weights.imag.any() else weights.real)

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        return np.zeros(0)

    def _design(self, parameters: Array) -> Design:
        return Design(self.weights)

    def _pulled_back(
        self, parameters: np.ndarray, gradient: Design, progress: float
    ) -> tuple[float, np.ndarray]:
        return 0.0, parameters


@pytree
@dataclass(frozen=True, eq=False)
class _Moving(Wrapper):
    """The aperture's parameters come first, then those of the weights."""

    aperture: Aperture

    @property
    def _starts(self) -> int:
        size = self.aperture.size
        if isinstance(self.aperture, Chain):
            return max(self.inner._starts, 12 if size <= _FEW_ELEMENTS else 6 if size <= _FEW_IN_CHAIN else 1)
        return max(self.inner._starts, 4 if size <= 2 * _FEW_ELEMENTS else 1)

    @property
    def _is_layout(self) -> bool:
        return True

    @property
    def _bounds(self) -> Bounds:
        points = self.aperture.reach()
        slack = 1e-6 * np.ptp(points, axis=0)
        return tuple((points.min(axis=0) - slack).tolist()), tuple((points.max(axis=0) + slack).tolist())

    def _reach(self, array: AntennaArray) -> np.ndarray:
        is_curved = isinstance(self.aperture, Chain) and not isinstance(self.aperture.path, Straight)
        return self.aperture.reach() if is_curved else super()._reach(array)

    def _split(self, parameters: Array) -> tuple[HostOrTraced, HostOrTraced]:
        return parameters[: self.aperture.size], parameters[self.aperture.size :]

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        return np.concatenate([self.aperture.start(rng, exact), self.inner._start(weights, rng, exact)])

    def _design(self, parameters: Array) -> Design:
        moves, own = self._split(parameters)
        return self.inner._design(own)._replace(positions=self.aperture.positions(moves))

    def _penalty(self, parameters: Array, progress: Real) -> Array:
        stiffness = _SOFTEST * (_HARDEST / _SOFTEST) ** progress / (self.aperture.size / 2)
        return stiffness * self.aperture.violation(self._split(parameters)[0])

    def _pulled_back(
        self, parameters: np.ndarray, gradient: Design, progress: float
    ) -> tuple[float, np.ndarray]:
        moves, own = self._split(parameters)
        assert gradient.positions is not None
        if (by_move := self.aperture.pulled_back(moves, gradient.positions)) is None:
            return super()._pulled_back(parameters, gradient, progress)
        by_own = self.inner._pulled_back(own, gradient._replace(positions=None), progress)[1]
        return 0.0, np.concatenate([by_move, by_own])

    def _settled(self, parameters: np.ndarray) -> Design:
        moves, own = self._split(parameters)
        return self.inner._design(own)._replace(positions=self.aperture.settled(moves))

    def _values(self, parameters: np.ndarray) -> np.ndarray | None:
        return self.inner._values(self._split(parameters)[1])


@dataclass(frozen=True, eq=False)
class Positions(Unprepared):
    """The arguments of ``positions``; the pins of ``rules`` are as they were given."""

    rules: Rules
    along: str | np.ndarray | None
    taper: Variable
    is_dead: np.ndarray | None = None

    def _without(self, is_dead: np.ndarray) -> Variable:
        return dataclasses.replace(self, taper=with_failed(self.taper, is_dead), is_dead=is_dead)

    def aperture(self, array: AntennaArray) -> Aperture:
        places, pinned = (
            np.asarray(array.positions),
            checks.chosen_elements("pinned", self.rules.pinned, array.size),
        )
        rules = self.rules._replace(pinned=pinned if self.is_dead is None else pinned | self.is_dead)
        if self.along is not None:
            if not shares_pattern(array):
                raise InputError(
                    "elements that face different ways cannot move along a curve: they would have to turn"
                )
            path = (
                Ring.through(places, rules.symmetric) if isinstance(self.along, str) else Curve.of(self.along)
            )
            return Chain.of(path, places, rules)
        axes = axes_of(places)
        if len(axes) > 1:
            return PlaneAperture.of(places, axes, rules)
        (low,), (high,), _ = limits_of(places @ axes.T, rules.limits)
        return Chain.of(Straight(low, high, places - places @ axes.T @ axes, axes[0]), places, rules)

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        if array.size < 2:
            raise InputError("positions() needs an array of at least two elements")
        return _Moving(self.taper._prepare(array, weights), self.aperture(array))


def _limits(value: ArrayLike) -> np.ndarray:
    aperture = checks.real("aperture", value)
    if not aperture.ndim:
        return checks.positive("aperture", aperture)
    if aperture.shape not in ((2,), (2, 2)) or (aperture[0] >= aperture[1]).any():
        raise InputError(
            "aperture must be a radius, [start, stop] along a line, or the lowest and then the highest "
            f"corner of a box, [[x0, y0], [x1, y1]], not {aperture.tolist()}"
        )
    return aperture


def _path(along: str | ArrayLike) -> str | np.ndarray:
    if isinstance(along, str):
        return checks.choice("along", along, ["ring"])
    points = checks.concrete("along", along)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError(
            f"along must be 'ring' or a curve's points, (K, 2) or (K, 3), not of shape {points.shape}"
        )
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def positions(
    min_spacing: float,
    *,
    aperture: ArrayLike | None = None,
    vary: Variable | str | None = None,
    symmetric: bool = False,
    pinned: ArrayLike = (),
    max_gap: float | None = None,
    along: str | ArrayLike | None = None,
) -> Variable:
    """Elements move along their line or in their plane; the solution's ``array`` has the new positions.

    Every rule holds exactly in the result, whether or not it does at the start. Elements of a line, ring or
    curve keep their order. Those of a roughly level layout move in x and y and keep their heights.
    The problem is not convex: more ``starts`` may find a better layout.

    Args:
        min_spacing: the least distance between elements, heights aside, in the unit of the positions.
        aperture: a radius, ``[start, stop]`` along a line, or a box ``[[x0, y0], [x1, y1]]``. A radius is
            about the origin, or about the layout's middle if that is over a tenth of its width away.
            By default it is the layout's own extent, or its enclosing circle if it is round. In a tilted
            plane, a box's first axis is the level one.
        vary: what may change in the weights as well, as for ``solve``. By default they stay as given.
        symmetric: a line or curve is its own mirror image about its middle, and a ring about the x axis.
            A plane keeps the mirror symmetries that it starts with.
        pinned: the numbers of elements that do not move. Failed elements do not either.
        max_gap: the most between neighbours along a line, ring or curve.
        along: "ring" keeps the elements on their circle. The points ``(K, 2)`` or ``(K, 3)`` of a curve keep
            them on it, starting from the nearest places; it is closed if the last point is the first.

    >>> from jaxarray import geometry, optimize
    >>> line = optimize.minimize_sidelobes(geometry.linear(16), 9, vary=positions(0.35), starts=1).array
    >>> bool(np.diff(line.positions[:, 0]).min() >= 0.35)
    True
    """
    spacing = checks.number("min_spacing", min_spacing, checks.positive)
    if max_gap is not None and (max_gap := checks.number("max_gap", max_gap)) <= spacing:
        raise InputError(f"max_gap must be above min_spacing, {spacing:g}, not {max_gap:g}")
    if along is not None and aperture is not None:
        raise InputError("aperture cannot be given with along, since the ring or curve is the aperture")
    limits = None if aperture is None else _limits(aperture)
    rules = Rules(spacing, max_gap, limits, checks.flag("symmetric", symmetric), pinned)  # type: ignore[arg-type]
    return Positions(
        rules,
        None if along is None else _path(along),
        Given() if vary is None else inner_variable("positions", vary),
    )
