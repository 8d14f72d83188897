"""The kinds of [array] whose elements face outward from a curved surface."""

import abc
import math
from typing import Literal

from pydantic import Field

from jaxarray import elements, geometry
from jaxarray._core.surfaces import cone_cell_count
from jaxarray._studies.schema import Count, Pair
from jaxarray._studies.sections.array.base import Geometry, check_element_count
from jaxarray._studies.units import HALF_WAVE, Length, Scale
from jaxarray.elements import Element
from jaxarray.geometry import AntennaArray

CONFORMAL_KINDS = ("arc", "cylinder", "cone", "sphere")


class Conformal(Geometry):
    """A kind of array that turns each element outward."""

    @abc.abstractmethod
    def fit(self, scale: Scale, element: Element) -> AntennaArray: ...

    def place(self, scale: Scale) -> AntennaArray:
        return self.fit(scale, elements.cosine(1))


class Arc(Conformal):
    kind: Literal["arc"] = Field(default="arc", description="An arc in the xy plane, centred on +x.")
    count: Count = Field(description="The number of elements.")
    radius: Length = Field(description="The radius of the arc.")
    pitch: float = Field(gt=0, le=360, description="The angle between neighbours, in degrees.")

    def fit(self, scale: Scale, element: Element) -> AntennaArray:
        check_element_count(self.count)
        return geometry.arc(self.count, scale.of(self.radius), self.pitch, element=element)


class Cylinder(Conformal):
    kind: Literal["cylinder"] = Field(default="cylinder", description="Columns on a cylinder about z.")
    shape: Pair[Count] = Field(description="The number of elements around and along the axis.")
    radius: Length = Field(description="The radius of the cylinder.")
    spacing: Length = Field(default=HALF_WAVE, description="The pitch along the axis.")
    span: float = Field(default=360, gt=0, le=360, description="Degrees that the columns share, about +x.")

    def fit(self, scale: Scale, element: Element) -> AntennaArray:
        check_element_count(math.prod(self.shape))
        radius, spacing = scale.of(self.radius), scale.of(self.spacing)
        return geometry.cylinder(self.shape, radius, spacing, span=self.span, element=element)


class Cone(Conformal):
    kind: Literal["cone"] = Field(default="cone", description="Rings on a cone that points along +z.")
    radius: Length = Field(description="The radius of the base.")
    height: Length = Field(description="From the base to the top.")
    spacing: Length = Field(default=HALF_WAVE, description="About the distance between neighbours.")
    top_radius: Length | None = Field(default=None, description="The radius of the top, if it is cut off.")

    def fit(self, scale: Scale, element: Element) -> AntennaArray:
        radius, height, spacing = map(scale.of, (self.radius, self.height, self.spacing))
        top = 0.0 if self.top_radius is None else scale.of(self.top_radius)
        check_element_count(cone_cell_count(radius, height, spacing, top))
        return geometry.cone(radius, height, spacing, top_radius=top, element=element)


class Sphere(Conformal):
    kind: Literal["sphere"] = Field(default="sphere", description="Elements spread evenly over a sphere.")
    count: Count = Field(description="The number of elements.")
    radius: Length = Field(description="The radius of the sphere.")

    def fit(self, scale: Scale, element: Element) -> AntennaArray:
        check_element_count(self.count)
        return geometry.sphere(self.count, scale.of(self.radius), element=element)
