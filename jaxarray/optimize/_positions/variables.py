"""Element positions as a variable, alone or together with the weights."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, Real, pytree
from jaxarray._core.layout import Bounds
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._parts import Design, Variable
from jaxarray.optimize._positions.aperture import Aperture, aperture_for
from jaxarray.optimize._thinning import Thinning
from jaxarray.optimize._weights import as_variable

# The penalty, in dB for the mean violation. It starts soft, so that elements can squeeze past each other.
_SOFTEST, _HARDEST = 100.0, 1e5
_FEW_ELEMENTS = 64


@pytree
@dataclass(frozen=True, eq=False)
class _Given(Variable):
    """Weights that stay as they are."""

    weights: HostOrTraced = None

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        return _Given(weights if weights.imag.any() else weights.real)

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None) -> np.ndarray:
        return np.zeros(0)

    def _design(self, parameters: Array) -> Design:
        return Design(self.weights)


@pytree
@dataclass(frozen=True, eq=False)
class _Positions(Variable):
    """The aperture's parameters come first, then those of the weights. ``limits`` is it as it was given."""

    spacing: float | Any
    limits: HostOrTraced | None
    taper: Variable
    aperture: Aperture = None  # type: ignore[assignment]

    @property
    def _starts(self) -> int:
        return max(self.taper._starts, 4 if len(self.aperture.home) <= _FEW_ELEMENTS else 1)

    @property
    def _can_cancel(self) -> bool:
        return self.taper._can_cancel

    @property
    def _bounds(self) -> Bounds:
        return self.aperture.bounds()

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        if array.size < 2:
            raise InputError("positions() needs an array of at least two elements")
        aperture = aperture_for(np.asarray(array.positions), self.spacing, self.limits)
        return dataclasses.replace(self, taper=self.taper._prepare(array, weights), aperture=aperture)

    def _split(self, parameters: Array) -> tuple[HostOrTraced, HostOrTraced]:
        return parameters[: self.aperture.size], parameters[self.aperture.size :]

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None) -> np.ndarray:
        return np.concatenate([self.aperture.start(rng), self.taper._start(weights, rng)])

    def _design(self, parameters: Array) -> Design:
        moves, own = self._split(parameters)
        return Design(self.taper._design(own).weights, self.aperture.placed(self.aperture.coordinates(moves)))

    def _penalty(self, parameters: Array, progress: Real) -> Array:
        moves, own = self._split(parameters)
        stiffness = _SOFTEST * (_HARDEST / _SOFTEST) ** progress / len(self.aperture.home)
        return stiffness * self.aperture.violation(moves) + self.taper._penalty(own, progress)

    def _finish(self, parameters: np.ndarray, problem: Any) -> Design:
        moves, own = self._split(parameters)
        return Design(
            self.taper._finish(own, problem).weights, self.aperture.placed(self.aperture.settled(moves))
        )

    def _values(self, parameters: np.ndarray) -> np.ndarray | None:
        return self.taper._values(self._split(parameters)[1])


def _aperture(value: ArrayLike) -> np.ndarray:
    aperture = checks.real("aperture", value)
    if not aperture.ndim:
        return checks.positive("aperture", aperture)
    if aperture.shape not in ((2,), (2, 2)) or (aperture[0] >= aperture[1]).any():
        raise InputError(
            "aperture must be a radius, [start, stop] along a line, or the lowest and then the highest "
            f"corner of a box, [[x0, y0], [x1, y1]], not {aperture.tolist()}"
        )
    return aperture


def positions(
    min_spacing: float, *, aperture: ArrayLike | None = None, vary: Variable | str | None = None
) -> Variable:
    """Elements move along their line or in their plane; the solution's ``array`` has the new positions.

    The spacing and the aperture hold exactly in the result, whether or not they do at the start. Elements
    of a line keep their order. Those of a roughly level layout move in x and y and keep their heights.
    The problem is not convex: more ``starts`` may find a better layout.

    Args:
        min_spacing: the least distance between elements, heights aside, in the unit of the positions.
        aperture: a radius, ``[start, stop]`` along a line, or a box ``[[x0, y0], [x1, y1]]``. A radius is
            about the origin, or about the layout's middle if that is over a tenth of its width away.
            By default it is the layout's own extent, or its enclosing circle if it is round. In a tilted
            plane, a box's first axis is the level one.
        vary: what may change in the weights as well, as for ``solve``. By default they stay as given.

    >>> from jaxarray import geometry, optimize
    >>> line = optimize.minimize_sidelobes(geometry.linear(16), 9, vary=positions(0.35), starts=1).array
    >>> bool(np.diff(line.positions[:, 0]).min() >= 0.35)
    True
    """
    spacing = checks.number("min_spacing", min_spacing, checks.positive)
    taper = _Given() if vary is None else as_variable(vary)
    if isinstance(taper, _Positions | Thinning):
        raise InputError("vary must be a variable of the weights, such as 'amplitude', not a second layout")
    return _Positions(spacing, None if aperture is None else _aperture(aperture), taper)
