"""[vary]: what an optimisation may change."""

import abc
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from jaxarray import optimize
from jaxarray._core import checks
from jaxarray._core.arrays import Array
from jaxarray._studies.schema import Count, KeyFault, Many, Pair, Positive, Section, one_of
from jaxarray._studies.sections.taper.base import Taper
from jaxarray._studies.units import WAVELENGTHS, Distance, Length, LengthUnit, Scale
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.hardware import subarray_labels
from jaxarray.optimize import Variable

_USUAL_LEVELS_DB = (18.0, 80.0)


@dataclass(frozen=True, eq=False)
class Start:
    """What the optimisation begins with."""

    array: AntennaArray
    taper: Taper
    scale: Scale


class Vary(Section):
    """A kind of variable."""

    @abc.abstractmethod
    def build(self, start: Start) -> Variable:
        """The variable."""


class Complex(Vary):
    kind: Literal["complex"] = Field(default="complex", description="Amplitudes and phases.")

    def build(self, start: Start) -> Variable:
        return optimize.complex_weights()


class Amplitude(Vary):
    kind: Literal["amplitude"] = Field(default="amplitude", description="Amplitudes of zero or more.")
    dynamic_range_db: float | None = Field(
        default=None, ge=0, description="The most that the largest amplitude may exceed the least by."
    )

    def build(self, start: Start) -> Variable:
        return optimize.amplitudes(self.dynamic_range_db)


class Phase(Vary):
    kind: Literal["phase"] = Field(default="phase", description="Phases, with the amplitudes of [taper].")

    def build(self, start: Start) -> Variable:
        return optimize.phases()


def _choice(*more: type[Vary], default: str | None = None) -> Any:
    implied = {"dynamic_range_db": "amplitude"}
    return one_of(Complex, Amplitude, Phase, *more, default=default, implied=implied)


if TYPE_CHECKING:
    _Free = Vary
else:
    _Free = _choice()


class Symmetric(Vary):
    kind: Literal["symmetric"] = Field(default="symmetric", description="Mirror images share a weight.")
    weights: _Free = Field(default=Amplitude(), description="What varies in the shared weights.")

    def build(self, start: Start) -> Variable:
        return optimize.symmetric(self.weights.build(start))


if TYPE_CHECKING:
    _Shared = Vary
else:
    _Shared = _choice(Symmetric)


class SeparableWeights(Vary):
    kind: Literal["separable"] = Field(default="separable", description="A taper along x times one along y.")
    weights: _Shared = Field(default=Amplitude(), description="What varies in each factor.")

    def build(self, start: Start) -> Variable:
        return optimize.separable(self.weights.build(start))


class Subarrays(Vary):
    kind: Literal["subarrays"] = Field(default="subarrays", description="One gain for each subarray.")
    shape: Pair[Count] | None = Field(default=None, description="A subarray's lattice sites along x and y.")
    groups: list[int] | None = Field(default=None, description="Instead, the subarray of each element.")
    weights: _Shared = Field(default=Complex(), description="What varies in the gains.")

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if (self.shape is None) == (self.groups is None):
            raise KeyFault("shape", "or groups must be given, and not both")
        return self

    def _labels(self, array: AntennaArray) -> np.ndarray:
        if self.shape is None:
            return np.array(self.groups)
        if array._layout.lattice is None:
            raise InputError("shape needs elements on a lattice along x and y; list their groups instead")
        return subarray_labels(array, self.shape)

    def build(self, start: Start) -> Variable:
        return optimize.subarray_gains(self._labels(start.array), self.weights.build(start))


class TaperLevels(Vary):
    kind: Literal["taper"] = Field(default="taper", description="The design level, or levels, of [taper].")
    bounds_db: tuple[Positive, Positive] | None = Field(
        default=None, description="The least and most sidelobe_db; by default 18 to 80, and the start."
    )

    def build(self, start: Start) -> Variable:
        levels = start.taper.levels()
        if not levels:
            raise InputError(
                'the kind "taper" varies taper.sidelobe_db, so [taper] must be of a kind that has it, '
                "such as taylor or hansen"
            )

        def weights(values: Array) -> Array:
            return start.taper.at_levels({key: values[i] for i, key in enumerate(levels)}).weights(
                start.array
            )

        first = list(levels.values())
        low, high = self.bounds_db or (min(_USUAL_LEVELS_DB[0], *first), max(_USUAL_LEVELS_DB[1], *first))
        return optimize.parametric(weights, first, bounds=(low, high))


class SharedWeights(Vary):
    kind: Literal["shared"] = Field(
        default="shared", description="Some elements have one weight for the sum and the difference beams."
    )
    elements: list[int] = Field(description="The numbers of those elements, from 0.")
    weights: _Shared = Field(default=Amplitude(), description="What varies in each beam's weights.")

    def build(self, start: Start) -> Variable:
        return optimize.shared_weights(self.elements, self.weights.build(start))


_TIED = (Symmetric, SeparableWeights, Subarrays, TaperLevels, SharedWeights)

if TYPE_CHECKING:
    _Weights = Vary
else:
    _Weights = _choice(*_TIED)


class Layout(Vary):
    """A variable that chooses the elements or their places."""

    weights: _Weights | None = Field(
        default=None, description="What varies in the weights; nothing by default."
    )
    symmetric: bool = Field(default=False, description="The layout is its own mirror image.")
    pinned: list[int] = Field(
        default=[], description="The numbers of elements, from 0, that stay as they are."
    )
    max_gap: Length | None = Field(default=None, description="The widest gap that may be left.")
    fewest: bool = Field(default=False, description="Find the fewest elements that meet the limits.")

    def _rules(self, start: Start) -> dict[str, Any]:
        return {
            "vary": self.weights and self.weights.build(start),
            "symmetric": self.symmetric,
            "pinned": self.pinned,
            "max_gap": self.max_gap and start.scale.of(self.max_gap),
        }


class MovedPositions(Layout):
    kind: Literal["positions"] = Field(default="positions", description="Where the elements are.")
    min_spacing: Length = Field(description="The least distance between elements.")
    radius: Length | None = Field(default=None, description="Of a circle that the elements stay in.")
    size: Pair[Length] | None = Field(
        default=None, description="Instead, a box about the layout's middle, or the length of a line."
    )
    along: Literal["ring"] | list[list[float]] | None = Field(
        default=None, description="Instead, stay on the layout's ring, or on the curve through these points."
    )
    unit: LengthUnit = Field(default=WAVELENGTHS, description="The unit of those points.")

    @model_validator(mode="after")
    def _check_aperture(self) -> Self:
        if self.radius is not None and self.size is not None:
            raise KeyFault("size", "cannot be given with radius; remove one")
        return self

    def _aperture(self, start: Start) -> np.ndarray | float | None:
        if self.size is None:
            return None if self.radius is None else start.scale.of(self.radius)
        positions = np.asarray(start.array.positions)
        half = np.array([start.scale.of(side) for side in self.size]) / 2
        middle = (positions.min(axis=0) + positions.max(axis=0)) / 2
        spread = np.flatnonzero(np.ptp(positions, axis=0))
        if len(spread) == 1:
            return middle[spread[0]] + np.array([-half[0], half[0]])
        return np.array([middle[:2] - half, middle[:2] + half])

    def build(self, start: Start) -> Variable:
        along: Any = self.along
        if isinstance(along, list):
            along = checks.concrete("along", along) * start.scale.of(Distance(1, self.unit))
        return optimize.positions(
            start.scale.of(self.min_spacing),
            aperture=self._aperture(start),
            along=along,
            **self._rules(start),
        )


class Thinning(Layout):
    kind: Literal["thinning"] = Field(default="thinning", description="Which elements are on.")
    count: Count | None = Field(default=None, description="How many stay on; with fewest, the most.")

    @model_validator(mode="after")
    def _check_count(self) -> Self:
        if self.count is None and not self.fewest:
            raise KeyFault("count", "is missing; give it, or fewest = true")
        return self

    def build(self, start: Start) -> Variable:
        return optimize.thinning(self.count or start.array.size, **self._rules(start))


class Tiling(Vary):
    kind: Literal["tiling"] = Field(default="tiling", description="Which elements form each subarray.")
    shapes: Many[str | list[tuple[int, int]]] = Field(
        default=["domino"],
        description="domino, l_tromino, l_tetromino, t_tetromino, l_octomino, or lists of lattice sites.",
    )
    element_shifters: bool = Field(
        default=False, description="Each tile has a true time delay, and each element a phase shifter."
    )
    weights: _Free | None = Field(
        default=None, description="What varies in the tiles' gains; nothing by default."
    )

    def build(self, start: Start) -> Variable:
        gains = None if self.weights is None else self.weights.build(start)
        return optimize.tiling(self.shapes, element_shifters=self.element_shifters, vary=gains)


if TYPE_CHECKING:
    VarySection = Vary
else:
    VarySection = _choice(*_TIED, MovedPositions, Thinning, Tiling, default="complex")
