"""What every kind of [array] shares."""

import abc

import numpy as np
from pydantic import Field

from jaxarray._studies import limits
from jaxarray._studies.schema import Section
from jaxarray._studies.sections.mask import MaskSection
from jaxarray._studies.units import Scale
from jaxarray.elements import Element
from jaxarray.geometry import AntennaArray


def check_element_count(count: float) -> None:
    limits.check("the array", count, "elements", "use fewer")


def _check_extent(array: AntennaArray, wavelength: float) -> None:
    advice = "check the frequency, the unit of length, and for a stray element"
    with np.errstate(over="ignore"):
        sides = np.sort(np.ptp(array.positions, axis=0)) / wavelength
    limits.check("the aperture", sides[2], "wavelengths across", advice)
    limits.check("the aperture", sides[2] * sides[1], "square wavelengths", advice)


class Geometry(Section):
    """A kind of array."""

    mask: MaskSection | None = Field(
        default=None, description="Which of the elements to keep; all by default."
    )

    @abc.abstractmethod
    def place(self, scale: Scale) -> AntennaArray:
        """The array before its mask."""

    def fit(self, scale: Scale, element: Element) -> AntennaArray:
        """The array before its mask, made of ``element``."""
        return self.place(scale).with_element(element)

    def build(self, scale: Scale, element: Element | None = None) -> AntennaArray:
        array = self.place(scale) if element is None else self.fit(scale, element)
        check_element_count(array.size)
        if self.mask is not None:
            array = self.mask.apply(array, scale)
        _check_extent(array, scale.wavelength)
        return array
