"""[array]: where the elements are."""

import math
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from jaxarray import geometry, io
from jaxarray._studies.schema import Column, ConfigPath, Count, KeyFault, Pair, one_of
from jaxarray._studies.sections.array.base import Geometry, check_element_count
from jaxarray._studies.sections.array.conformal import Arc, Cone, Cylinder, Sphere
from jaxarray._studies.units import HALF_WAVE, WAVELENGTHS, Distance, Length, LengthUnit, Scale
from jaxarray.elements import Element
from jaxarray.geometry import AntennaArray, scattered


class Linear(Geometry):
    kind: Literal["linear"] = Field(default="linear", description="Evenly spaced elements along x.")
    count: Count = Field(description="The number of elements.")
    spacing: Length = Field(default=HALF_WAVE, description="The distance between neighbours.")

    def place(self, scale: Scale) -> AntennaArray:
        check_element_count(self.count)
        return geometry.linear(self.count, scale.of(self.spacing))


class Rectangular(Geometry):
    kind: Literal["rectangular"] = Field(
        default="rectangular", description="A rectangular lattice in the xy plane."
    )
    shape: Pair[Count] = Field(description="The number of elements along x and y.")
    spacing: Pair[Length] = Field(default=(HALF_WAVE, HALF_WAVE), description="The pitch along x and y.")

    def place(self, scale: Scale) -> AntennaArray:
        check_element_count(math.prod(self.shape))
        return geometry.rectangular(self.shape, (scale.of(self.spacing[0]), scale.of(self.spacing[1])))


class Triangular(Geometry):
    kind: Literal["triangular"] = Field(
        default="triangular", description="Rows along x, every other one shifted."
    )
    shape: Pair[Count] = Field(description="The number of elements in a row, and of rows.")
    spacing: Length = Field(default=HALF_WAVE, description="The distance between neighbours in a row.")
    row_spacing: Length | None = Field(
        default=None, description="The distance between rows; equilateral by default."
    )

    def place(self, scale: Scale) -> AntennaArray:
        check_element_count(math.prod(self.shape))
        pitch = scale.of(self.spacing)
        spacing = pitch if self.row_spacing is None else (pitch, scale.of(self.row_spacing))
        return geometry.triangular(self.shape, spacing)


class Hexagonal(Geometry):
    kind: Literal["hexagonal"] = Field(default="hexagonal", description="A hexagon of a triangular lattice.")
    rings: int = Field(ge=0, description="The number of rings about the central element.")
    spacing: Length = Field(default=HALF_WAVE, description="The distance between neighbours.")

    def place(self, scale: Scale) -> AntennaArray:
        check_element_count(3 * self.rings * (self.rings + 1) + 1)
        return geometry.hexagonal(self.rings, scale.of(self.spacing))


class Ring(Geometry):
    kind: Literal["ring"] = Field(
        default="ring", description="Evenly spaced elements on a circle in the xy plane."
    )
    count: Count = Field(description="The number of elements.")
    radius: Length = Field(description="The radius of the circle.")

    def place(self, scale: Scale) -> AntennaArray:
        check_element_count(self.count)
        return geometry.ring(self.count, scale.of(self.radius))


class ConcentricRings(Geometry):
    kind: Literal["concentric_rings"] = Field(
        default="concentric_rings", description="Rings about one centre."
    )
    counts: list[Count] = Field(min_length=1, description="The number of elements in each ring.")
    radii: list[Length] = Field(min_length=1, description="The radius of each ring.")
    centre_element: bool = Field(default=False, description="Whether an element at the centre comes first.")

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if len(self.radii) != len(self.counts):
            raise KeyFault("radii", f"must have one value for each of the {len(self.counts)} counts")
        return self

    def place(self, scale: Scale) -> AntennaArray:
        check_element_count(sum(self.counts))
        counts, radii = self.counts, [scale.of(radius) for radius in self.radii]
        if self.centre_element:
            counts, radii = [1, *counts], [0.0, *radii]
        return geometry.concentric_rings(counts, radii)


class Scattered(Geometry):
    kind: Literal["scattered"] = Field(
        default="scattered", description="Elements at random over a disc in the xy plane."
    )
    count: Count = Field(description="The number of elements.")
    radius: Length = Field(description="The radius of the disc.")
    min_spacing: Length = Field(description="The least distance between elements.")
    seed: int = Field(default=0, ge=0, description="The same seed gives the same layout.")

    def place(self, scale: Scale) -> AntennaArray:
        check_element_count(self.count)
        return scattered(self.count, scale.of(self.radius), scale.of(self.min_spacing), seed=self.seed)


class Sunflower(Geometry):
    kind: Literal["sunflower"] = Field(
        default="sunflower", description="A disc filled evenly, with no period."
    )
    count: Count = Field(description="The number of elements.")
    radius: Length = Field(description="The radius of the disc.")

    def place(self, scale: Scale) -> AntennaArray:
        check_element_count(self.count)
        return geometry.sunflower(self.count, scale.of(self.radius))


class Spiral(Geometry):
    kind: Literal["spiral"] = Field(default="spiral", description="Logarithmic spirals in the xy plane.")
    count: Count = Field(description="The number of elements on all the arms together.")
    radius: Length = Field(description="Where each arm ends.")
    inner_radius: Length = Field(description="Where each arm begins.")
    arms: Count = Field(default=1, description="The number of arms.")
    turns: float = Field(default=1.0, description="The turns that each arm makes, anticlockwise.")

    def place(self, scale: Scale) -> AntennaArray:
        check_element_count(self.count)
        radii = scale.of(self.radius), scale.of(self.inner_radius)
        return geometry.spiral(self.count, *radii, arms=self.arms, turns=self.turns)


class Positions(Geometry):
    kind: Literal["positions"] = Field(default="positions", description="Positions listed in the config.")
    positions: list[Annotated[list[float], Field(min_length=2, max_length=3)]] = Field(
        min_length=1, description="[x, y] or [x, y, z] of each element."
    )
    unit: LengthUnit = Field(
        default="m", description='The unit of the positions: a length unit or "wavelengths".'
    )

    def place(self, scale: Scale) -> AntennaArray:
        positions = np.array([[*position, 0.0][:3] for position in self.positions])
        return geometry.from_positions(positions * scale.of(Distance(1, self.unit)))


class LayoutFile(Geometry):
    kind: Literal["file"] = Field(default="file", description="Positions from a table.")
    file: ConfigPath = Field(description="A table with x, y and perhaps z of one element in each row.")
    unit: LengthUnit | None = Field(
        default=None,
        description="A unit of length or wavelengths; by default the header's unit, or else metres.",
    )
    columns: list[Column] | dict[str, Column] | None = Field(
        default=None,
        description="Where x, y and z are, by header name or number from 1, if the table leaves it open.",
    )
    sheet: Column | None = Field(
        default=None, description="The sheet of an xlsx workbook, by name or number from 1."
    )

    def place(self, scale: Scale) -> AntennaArray:
        # The reader gives metres, so told "m" it leaves the numbers as they stand.
        in_wavelengths = self.unit == WAVELENGTHS
        unit = "m" if in_wavelengths else self.unit
        positions = io.read_layout(self.file, columns=self.columns, unit=unit, sheet=self.sheet)
        return geometry.from_positions(
            positions * scale.of(Distance(1, WAVELENGTHS if in_wavelengths else "m"))
        )


_SINGLE = (
    Linear,
    Rectangular,
    Triangular,
    Hexagonal,
    Ring,
    ConcentricRings,
    Scattered,
    Sunflower,
    Spiral,
    Arc,
    Cylinder,
    Cone,
    Sphere,
    Positions,
    LayoutFile,
)
_IMPLIED = {"file": "file", "positions": "positions"}

if TYPE_CHECKING:
    _Part = Geometry
else:
    _Part = one_of(*_SINGLE, implied=_IMPLIED)


class Repeated(Geometry):
    kind: Literal["repeated"] = Field(default="repeated", description="Identical subarrays or stations.")
    station: _Part = Field(description="One of them, as a table like [array].")
    centres: _Part = Field(description="Where their origins are, as a table like [array].")

    def _of(self, station: AntennaArray, scale: Scale) -> AntennaArray:
        centres = self.centres.build(scale)
        check_element_count(station.size * centres.size)
        return geometry.repeated(station, centres)

    def place(self, scale: Scale) -> AntennaArray:
        return self._of(self.station.build(scale), scale)

    def fit(self, scale: Scale, element: Element) -> AntennaArray:
        return self._of(self.station.build(scale, element), scale)


if TYPE_CHECKING:
    ArraySection = Geometry
else:
    ArraySection = one_of(*_SINGLE, Repeated, implied=_IMPLIED)
