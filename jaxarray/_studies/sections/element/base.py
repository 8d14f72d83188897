"""What every kind of [element] has."""

import abc
import math
from typing import Annotated, Any, TypeAlias

from pydantic import Field, PlainValidator, WithJsonSchema

from jaxarray import elements
from jaxarray._studies.schema import Section
from jaxarray._studies.units import Scale


def _polarization(value: Any) -> str | float:
    if isinstance(value, str) and value.strip().lower() in ("scalar", "x", "y", "right", "left"):
        return value.strip().lower()
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    raise ValueError('must be "scalar", "x", "y", "right", "left" or an angle in degrees')


Polarization: TypeAlias = Annotated[
    str | float, PlainValidator(_polarization), WithJsonSchema({"type": ["string", "number"]})
]


class Radiator(Section):
    """A kind of element."""

    polarization: Polarization | None = Field(
        default=None,
        description="In place of its own: x, y, degrees from x towards y, right, left, or scalar for sound.",
    )

    @abc.abstractmethod
    def make(self, scale: Scale) -> elements.Element:
        """The element with its own polarization."""

    def build(self, scale: Scale) -> elements.Element:
        element = self.make(scale)
        if self.polarization is None:
            return element
        if self.polarization == "scalar":
            return elements.scalar(element)
        return elements.polarized(element, self.polarization)
