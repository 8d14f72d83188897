"""The kinds of [element] that are formulas."""

import cmath
import math
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field, PlainValidator, WithJsonSchema

from jaxarray import elements
from jaxarray._studies import limits
from jaxarray._studies.schema import Phi
from jaxarray._studies.sections.element.base import Radiator
from jaxarray._studies.units import HALF_WAVE, Distance, Length, Scale


def _axis(value: Any) -> str | list[float]:
    if isinstance(value, str) and value.strip().lower() in ("x", "y", "z"):
        return value.strip().lower()
    is_vector = isinstance(value, list | tuple) and len(value) == 3
    if is_vector and all(isinstance(part, int | float) and math.isfinite(part) for part in value):
        return [float(part) for part in value]
    raise ValueError('must be "x", "y", "z" or a vector such as [1, 1, 0]')


Axis: TypeAlias = Annotated[
    str | list[float], PlainValidator(_axis), WithJsonSchema({"type": ["string", "array"]})
]


def _size(subject: str, length: Distance, scale: Scale) -> float:
    size = scale.of(length)
    limits.check(subject, size / scale.wavelength, "wavelengths of wire", "check its unit")
    return size


class Isotropic(Radiator):
    kind: Literal["isotropic"] = Field(default="isotropic", description="The same power in every direction.")

    def make(self, scale: Scale) -> elements.Element:
        return elements.isotropic()


class Cosine(Radiator):
    kind: Literal["cosine"] = Field(
        default="cosine", description="A field of cos^q θ in front, and none behind."
    )
    q: float = Field(
        default=1.0, ge=0, le=1000, description="The exponent of the field; the power has twice this."
    )

    def make(self, scale: Scale) -> elements.Element:
        return elements.cosine(self.q)


class Dipole(Radiator):
    kind: Literal["dipole"] = Field(default="dipole", description="A thin centre-fed dipole in free space.")
    length: Length = Field(default=HALF_WAVE, description="From tip to tip.")
    axis: Axis = Field(default="x", description="What it lies along: x, y, z or a vector.")

    def make(self, scale: Scale) -> elements.Element:
        return elements.dipole(_size("the dipole", self.length, scale), self.axis)


class ShortDipole(Radiator):
    kind: Literal["short_dipole"] = Field(default="short_dipole", description="An infinitesimal dipole.")
    axis: Axis = Field(default="x", description="What it lies along: x, y, z or a vector.")

    def make(self, scale: Scale) -> elements.Element:
        return elements.short_dipole(self.axis)


class DipoleOverGround(Radiator):
    kind: Literal["dipole_over_ground"] = Field(
        default="dipole_over_ground", description="A dipole above an infinite conducting plane."
    )
    length: Length = Field(default=HALF_WAVE, description="From tip to tip.")
    height: Length = Field(default=Distance(0.25), description="Of its centre above the plane.")
    axis: Axis = Field(default="x", description="What it lies along: x, y, z or a vector.")

    def make(self, scale: Scale) -> elements.Element:
        length, height = _size("the dipole", self.length, scale), _size("the height", self.height, scale)
        return elements.dipole_over_ground(length, height, self.axis)


class Slot(Radiator):
    kind: Literal["slot"] = Field(default="slot", description="A thin slot in an infinite conducting plane.")
    length: Length = Field(default=HALF_WAVE, description="From end to end.")
    axis: Axis = Field(default="x", description="What it lies along: x, y or a vector in the xy plane.")

    def make(self, scale: Scale) -> elements.Element:
        return elements.slot(_size("the slot", self.length, scale), self.axis)


class CrossedSlot(Radiator):
    kind: Literal["crossed_slot"] = Field(default="crossed_slot", description="Two slots, along x and y.")
    length: Length = Field(default=HALF_WAVE, description="Of each slot.")
    amplitude: float = Field(default=1.0, ge=0, description="The y slot's drive over the x slot's.")
    phase: Phi = Field(
        default=-90.0, description="The y slot's lead in degrees: −90 is right-hand circular, 90 left-hand."
    )

    def make(self, scale: Scale) -> elements.Element:
        drive = cmath.rect(self.amplitude, math.radians(self.phase))
        return elements.crossed_slot(_size("the slot", self.length, scale), drive)


class Patch(Radiator):
    kind: Literal["patch"] = Field(default="patch", description="A rectangular patch, polarized along x.")
    length: Length = Field(default=Distance(0.35), description="The resonant side, along x.")
    width: Length = Field(default=Distance(0.4), description="The side along y.")
    height: Length | None = Field(default=None, description="Of the substrate; without it, no fringing.")
    permittivity: float = Field(default=1.0, ge=1, description="Of the substrate, relative to vacuum.")

    def make(self, scale: Scale) -> elements.Element:
        length, width = (_size("the patch", side, scale) for side in (self.length, self.width))
        height = 0.0 if self.height is None else _size("the substrate", self.height, scale)
        return elements.patch(length, width, height, self.permittivity)


class ThreeGpp(Radiator):
    kind: Literal["three_gpp"] = Field(
        default="three_gpp", description="3GPP TR 38.901 table 7.3-1, facing +z with +y up."
    )
    slant: Phi = Field(default=0.0, description="The polarization's angle from vertical, in degrees.")
    model: int = Field(default=2, ge=1, le=2, description="The standard's polarization model.")

    def make(self, scale: Scale) -> elements.Element:
        return elements.three_gpp(self.slant, self.model)
