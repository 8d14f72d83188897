"""[[goal]]: what an optimisation asks of the pattern."""

import abc
import functools
import operator
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from jaxarray import optimize
from jaxarray._response import is_embedded, unturned_elements
from jaxarray._studies.schema import KeyFault, Many, Pair, Phi, Positive, Section, Theta, one_of
from jaxarray._studies.sections.array.kinds import ArraySection
from jaxarray._studies.sections.contour import ContourSection
from jaxarray._studies.sections.envelope import EnvelopeKeys
from jaxarray._studies.sections.region import RegionSection
from jaxarray._studies.sections.taper.kinds import TaperSection, Uniform
from jaxarray._studies.sections.tolerances import TolerancesSection
from jaxarray._studies.units import Scale
from jaxarray.geometry import AntennaArray
from jaxarray.optimize import Goal, Region


class Setting(NamedTuple):
    """What goals need to know of the rest of the config."""

    half_space: bool
    scale: Scale


class _Goal(Section):
    difference: Literal["x", "y", "z"] | None = Field(
        default=None, description="The goal is for the difference beam whose halves lie along this axis."
    )

    @abc.abstractmethod
    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        """The goal for this array."""


class _Regional(_Goal):
    region: Many[RegionSection] = Field(
        default=[], description="Where the goal holds: one region or several; by default, everywhere."
    )
    outside: Many[RegionSection] = Field(default=[], description="One region or several to leave out.")
    mainlobe_halfwidth: Positive | None = Field(
        default=None, description="Leave out so many degrees about the beam."
    )

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        is_placed = bool(self.region or self.outside or self.mainlobe_halfwidth)
        if getattr(self, "first_nulls", False):
            if is_placed:
                raise KeyFault("first_nulls", "cannot be given with a region, outside or mainlobe_halfwidth")
        elif not is_placed:
            raise KeyFault("region", "is missing; give it, or outside, or mainlobe_halfwidth")
        return self

    def place(self) -> Region:
        kept = [functools.reduce(operator.or_, (each.build() for each in self.region))] if self.region else []
        beam = [optimize.mainlobe(self.mainlobe_halfwidth)] if self.mainlobe_halfwidth else []
        left_out = [*(each.build() for each in self.outside), *beam]
        return functools.reduce(operator.and_, [*kept, *map(operator.invert, left_out)])


class LowestSidelobes(_Regional):
    kind: Literal["lowest_sidelobes"] = Field(
        default="lowest_sidelobes", description="Make the highest level in the region least."
    )
    first_nulls: bool = Field(
        default=False, description="The region is all beyond the design's own first nulls."
    )

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        return optimize.lowest_sidelobes(None if self.first_nulls else self.place())


class SidelobesBelow(_Goal):
    kind: Literal["sidelobes_below"] = Field(
        default="sidelobes_below", description="A level for all beyond the design's own first nulls."
    )
    sidelobe_db: float = Field(description="How far below the beam; 30 and -30 mean the same.")

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        return optimize.sidelobes_below(self.sidelobe_db)


class Beamwidth(_Goal):
    kind: Literal["beamwidth"] = Field(default="beamwidth", description="A limit on the half-power width.")
    at_most: Many[Positive] = Field(description="Degrees: in every plane, or along θ and along φ.")

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        return optimize.beamwidth(self.at_most)


class DifferenceSlope(_Goal):
    kind: Literal["difference_slope"] = Field(
        default="difference_slope", description="The slope of a difference beam's null."
    )
    at_least: float | None = Field(
        default=None, description="The least ratio to the steepest possible; without it, the most."
    )

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        return optimize.difference_slope(self.at_least)


class UnderEnvelope(_Goal, EnvelopeKeys):
    kind: Literal["under_envelope"] = Field(
        default="under_envelope", description="Stay under a gain or EIRP against the angle from the beam."
    )
    element_power: Positive | None = Field(
        default=None, description="Watts at the strongest element, for eirp_dbw."
    )
    loss_db: float = Field(default=0.0, ge=0, description="The loss between the drive and the air.")
    name: str = Field(default="Envelope", description="The goal's label in the results.")

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        return optimize.under_envelope(
            self.envelope(), element_power=self.element_power, loss_db=self.loss_db, name=self.name
        )


class LeastGain(_Regional):
    kind: Literal["least_gain"] = Field(default="least_gain", description="The least gain in the region.")
    at_least_dbi: float | None = Field(default=None, description="The least allowed; without it, the most.")

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        return optimize.least_gain(self.place(), self.at_least_dbi)


class TwoWaySidelobes(_Regional):
    kind: Literal["two_way_sidelobes"] = Field(
        default="two_way_sidelobes", description="Make the highest two-way level in the region least."
    )
    other_array: ArraySection | None = Field(
        default=None,
        description="The fixed array of the other way; by default, the study's own as it starts.",
    )
    other_taper: TaperSection | None = Field(
        default=None,
        description="Its weights, equal by default. Without either key, the same weights serve both ways.",
    )

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        if self.other_array is None and self.other_taper is None:
            return optimize.two_way_sidelobes(self.place())
        if self.other_array is not None:
            element = array.element if is_embedded(array) else unturned_elements(array)[0]
            array = self.other_array.build(setting.scale, element)
        taper = (self.other_taper or Uniform()).with_scale(setting.scale)
        return optimize.two_way_sidelobes(self.place(), array, taper.weights(array))


class ExpectedSidelobes(_Regional):
    kind: Literal["expected_sidelobes"] = Field(
        default="expected_sidelobes", description="Make the highest level under random errors least."
    )
    tolerances: TolerancesSection = Field(description="The random errors.")
    percentile: Positive | None = Field(
        default=None, description="Per cent of arrays that stay under the level; without it, the mean."
    )

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        return optimize.expected_sidelobes(
            self.place(), self.tolerances.build(setting.scale), percentile=self.percentile
        )


class _Mask(_Regional):
    level_db: Many[float] = Field(
        min_length=1, description="The level, negative below the beam; or one for each of `angles`."
    )
    angles: list[Theta] = Field(
        default=[],
        description="Rising θ, between which the level is a straight line; signed if any is negative.",
    )
    name: str | None = Field(default=None, description="The goal's label in the results.")

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        if len(self.level_db) != max(len(self.angles), 1):
            raise KeyFault(
                "level_db", f"must be one number, or one for each of the {len(self.angles)} angles"
            )
        if (np.diff(self.angles) <= 0).any():
            raise KeyFault("angles", "must rise; give each step of a stepped mask a goal of its own")
        return self

    def _sloping(self, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        if self.angles[0] < 0:
            theta = np.degrees(np.arcsin(np.sin(np.radians(theta)) * np.cos(np.radians(phi))))
        return np.interp(theta, self.angles, self.level_db)

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        mask = optimize.upper_mask if isinstance(self, UpperMask) else optimize.lower_mask
        level = self._sloping if self.angles else self.level_db[0]
        return mask(self.place(), level, **({"name": self.name} if self.name else {}))


class UpperMask(_Mask):
    kind: Literal["upper_mask"] = Field(default="upper_mask", description="Stay at or below a level.")


class LowerMask(_Mask):
    kind: Literal["lower_mask"] = Field(default="lower_mask", description="Stay at or above a level.")


class Notch(_Regional):
    kind: Literal["notch"] = Field(default="notch", description="A deep level throughout a region.")
    depth_db: float = Field(description="How far below the beam; 60 and -60 mean the same.")

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        return optimize.notch(self.place(), self.depth_db)


class Nulls(_Goal):
    kind: Literal["nulls"] = Field(default="nulls", description="A deep level in single directions.")
    theta: Many[Theta] = Field(min_length=1, description="Degrees from +z.")
    phi: Many[Phi] = Field(default=[0.0], description="One φ for all, or one for each, in degrees.")
    depth_db: Many[float] = Field(default=[80.0], description="How far below the beam: for all, or for each.")

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        return optimize.nulls(self.theta, self.phi, self.depth_db)


class LobeHeights(_Goal):
    kind: Literal["lobe_heights"] = Field(
        default="lobe_heights", description="A height for each lobe of a line."
    )
    sidelobe_db: float = Field(description="The height of each sidelobe that is not listed.")
    left_db: list[float] = Field(default=[], description="The nearest sidelobes towards −θ.")
    right_db: list[float] = Field(default=[], description="The nearest sidelobes towards +θ.")
    edges: tuple[list[float], list[float]] | None = Field(
        default=None,
        description="Degrees to the left and to the right at which the first lobe begins and each listed one "
        "ends; by default those of Elliott's design.",
    )

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        return optimize.lobe_heights(
            array, self.left_db, self.right_db, sidelobe_db=self.sidelobe_db, edges=self.edges
        )


class _Shaped(_Goal):
    ripple_db: Positive | None = Field(default=None, description="The ripple, ±; without it, the least.")
    sidelobe_db: float | None = Field(
        default=None, description="The level beyond the transition; without it, the least."
    )


class ShapedBeam(_Shaped):
    kind: Literal["shaped_beam"] = Field(default="shaped_beam", description="Follow a contour along x.")
    contour: ContourSection = Field(description="The shape of the beam, and the range that it covers.")
    transition: Pair[Positive] | None = Field(
        default=None, description="Degrees from the contour's left and right ends to the sidelobes."
    )

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        return optimize.shaped_beam(
            self.contour.build(), self.ripple_db, sidelobe_db=self.sidelobe_db, transition=self.transition
        )


class Footprint(_Shaped, _Regional):
    kind: Literal["footprint"] = Field(default="footprint", description="Cover the region evenly.")
    transition: Positive | None = Field(default=None, description="Degrees from the region to the sidelobes.")

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        return optimize.footprint(
            self.place(), self.ripple_db, sidelobe_db=self.sidelobe_db, transition=self.transition
        )


class Directivity(_Goal):
    kind: Literal["directivity"] = Field(default="directivity", description="Directivity towards the beam.")
    at_least_dbi: float | None = Field(default=None, description="The least allowed; without it, the most.")

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        return optimize.directivity(self.at_least_dbi, half_space=setting.half_space)


class Efficiency(_Goal):
    kind: Literal["efficiency"] = Field(default="efficiency", description="The taper's efficiency.")
    at_least: float | None = Field(default=None, description="The least ratio allowed; without it, the most.")

    def build(self, array: AntennaArray, setting: Setting) -> Goal:
        return optimize.efficiency(self.at_least)


if TYPE_CHECKING:
    GoalSection = _Goal
else:
    GoalSection = one_of(
        LowestSidelobes,
        SidelobesBelow,
        Beamwidth,
        TwoWaySidelobes,
        ExpectedSidelobes,
        UpperMask,
        LowerMask,
        Notch,
        Nulls,
        LobeHeights,
        ShapedBeam,
        Footprint,
        UnderEnvelope,
        LeastGain,
        DifferenceSlope,
        Directivity,
        Efficiency,
    )
