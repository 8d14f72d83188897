"""The regions that a [[goal]] of an optimisation covers."""

import abc
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from jaxarray import optimize
from jaxarray._studies.schema import Many, Phi, Positive, Section, Theta, one_of
from jaxarray.optimize import Region


class _Region(Section):
    @abc.abstractmethod
    def build(self) -> Region:
        """The set of directions."""


class Mainlobe(_Region):
    kind: Literal["mainlobe"] = Field(default="mainlobe", description="A cone that follows the beam.")
    halfwidth: Positive = Field(description="Degrees from the beam to the edge.")

    def build(self) -> Region:
        return optimize.mainlobe(self.halfwidth)


class Cone(_Region):
    kind: Literal["cone"] = Field(default="cone", description="A cone about a fixed direction.")
    theta: Theta = Field(description="The axis, in degrees from +z.")
    phi: Phi = Field(default=0.0, description="The axis, in degrees from +x towards +y.")
    halfwidth: Positive = Field(description="Degrees from the axis to the edge.")

    def build(self) -> Region:
        return optimize.cone(self.theta, self.phi, self.halfwidth)


class Sector(_Region):
    kind: Literal["sector"] = Field(default="sector", description="A range of θ, and perhaps of φ.")
    theta: tuple[Theta, Theta] = Field(description="The first and last θ, in degrees.")
    phi: tuple[Phi, Phi] | None = Field(default=None, description="The first and last φ; all by default.")

    def build(self) -> Region:
        return optimize.sector(theta=self.theta, phi=self.phi)


class Interval(_Region):
    kind: Literal["interval"] = Field(
        default="interval", description="A range of the signed θ of a line along x: a band of u."
    )
    start: Theta = Field(description="The lowest θ, in degrees.")
    stop: Theta = Field(description="The highest θ, in degrees.")

    def build(self) -> Region:
        return optimize.interval(self.start, self.stop)


class Polygon(_Region):
    kind: Literal["polygon"] = Field(default="polygon", description="A polygon in (u, v).")
    vertices: list[tuple[float, float]] = Field(min_length=3, description="[u, v] of each corner, in order.")

    def build(self) -> Region:
        return optimize.polygon(self.vertices)


class Points(_Region):
    kind: Literal["points"] = Field(default="points", description="Single directions.")
    theta: Many[Theta] = Field(min_length=1, description="Degrees from +z.")
    phi: Many[Phi] = Field(default=[0.0], description="One φ for all, or one for each, in degrees.")

    def build(self) -> Region:
        return optimize.points(self.theta, self.phi)


class Everywhere(_Region):
    kind: Literal["everywhere"] = Field(default="everywhere", description="Every direction.")

    def build(self) -> Region:
        return optimize.everywhere()


if TYPE_CHECKING:
    RegionSection = _Region
else:
    RegionSection = one_of(
        Mainlobe,
        Cone,
        Sector,
        Interval,
        Polygon,
        Points,
        Everywhere,
        implied={"start": "interval", "stop": "interval", "vertices": "polygon"},
    )
