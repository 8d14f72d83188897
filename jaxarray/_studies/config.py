"""The models that the config of each kind of study extends."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from jaxarray._core.grids import unit_vectors
from jaxarray._response import shares_pattern, warn_if_implausible
from jaxarray._studies.link import Link
from jaxarray._studies.schema import KeyFault, Section, located
from jaxarray._studies.sections.analysis import Analysis
from jaxarray._studies.sections.array.conformal import CONFORMAL_KINDS
from jaxarray._studies.sections.array.kinds import ArraySection
from jaxarray._studies.sections.beam import Beam
from jaxarray._studies.sections.element.kinds import ElementSection, Isotropic
from jaxarray._studies.sections.engine import Engine
from jaxarray._studies.sections.grid import GridSection, ThetaPhiGrid
from jaxarray._studies.sections.output import Output
from jaxarray._studies.sections.taper.kinds import WeightsFile
from jaxarray._studies.steered_weights import beam_elsewhere
from jaxarray._studies.sweep.plan import Plan
from jaxarray._studies.units import Frequency, Scale, Speed
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray

CONFIG_VERSION = 1


@dataclass(frozen=True)
class Sweep:
    """A checked [sweep]: the config of each point, and the whole config as results.json keeps it."""

    plan: Plan
    points: Sequence["StudyConfig"]
    config: Mapping[str, Any]


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, Section | list | tuple):  # A section iterates over pairs of key and value.
        for item in value:
            yield from _paths(item)


class StudyConfig(Section):
    """What every study has."""

    study: str = Field(description="The kind of study.")
    format_version: int = Field(
        default=CONFIG_VERSION, ge=1, le=CONFIG_VERSION, description="The version of the config's format."
    )
    title: str | None = Field(default=None, description="A heading for the report.")
    frequency: Frequency | None = Field(
        default=None,
        description="The frequency to evaluate at. Without it, every length must be in wavelengths.",
    )
    design_frequency: Frequency | None = Field(
        default=None,
        description="The frequency that lengths in wavelengths refer to; by default, `frequency`.",
    )
    wave_speed: Speed | None = Field(
        default=None,
        description='Such as "343 m/s", or "air", "water" or "seawater" for sound; by default, light.',
    )
    output: Output = Field(default=Output(), description="What is written, and where.")
    _sweep: Sweep | None = PrivateAttr(default=None)

    @property
    def scale(self) -> Scale:
        return Scale(self.frequency or self.design_frequency, self.design_frequency, self.wave_speed)

    def input_files(self) -> set[Path]:
        """Every file that the study reads, at any point of its sweep."""
        points = self._sweep.points if self._sweep else [self]
        return {path for point in points for key, value in point if key != "output" for path in _paths(value)}


class ArrayConfig(StudyConfig):
    """A study of one array and its beam."""

    array: ArraySection = Field(description="Where the elements are.")
    element: ElementSection = Field(
        default=Isotropic(),
        description="What each element radiates; on a curved array, outward, and cosine by default.",
    )
    beam: Beam = Field(default=Beam(), description="Where the beam points.")
    analysis: Analysis = Field(default=Analysis(), description="How the figures of merit are defined.")
    link: Link | None = Field(default=None, description="Losses, EIRP, G/T and an off-axis envelope.")
    grid: GridSection = Field(default=ThetaPhiGrid(), description="The directions of the stored pattern.")
    engine: Engine = Field(default=Engine(), description="How the stored pattern is computed.")

    @model_validator(mode="before")
    @classmethod
    def _default_conformal_element(cls, table: Any) -> Any:
        array = table.get("array") if isinstance(table, Mapping) else None
        curved = isinstance(array, Mapping) and str(array.get("kind")).strip().lower() in CONFORMAL_KINDS
        return {"element": "cosine", **table} if curved else table

    @model_validator(mode="after")
    def _check_phase_frequency(self) -> Self:
        if self.beam.phase_frequency is not None and self.scale.frequency is None:
            raise KeyFault("frequency", "is missing, and beam.phase_frequency needs it")
        return self

    def build_array(self) -> AntennaArray:
        """The array with its element, in the unit of ``scale``."""
        with located("element"):
            element = self.element.build(self.scale)
        with located("array"):
            array = self.array.build(self.scale, element)
        if abs(self.beam.theta or 0) > 90 and (array.element.half_space or self.analysis.half_space):
            raise InputError(
                f"beam.theta is {self.beam.theta:g}, but the pattern ends at 90; give at most that"
            )
        array = self.beam.active(array)
        near = self.analysis.near or self.beam.direction(array, self.scale)
        # The analysis would warn too, but only after a design that may take long.
        warn_if_implausible(array, self.scale.wavelength, near and unit_vectors(*np.array(near)))
        return array

    def stated_beam(self, array: AntennaArray, **known: Any) -> dict[str, Any]:
        """The keywords ``near``, ``difference`` and ``shaped`` for any function that finds the beam.

        [analysis] counts first, then what the study has ``known``, and then [beam] and the kind of taper.
        """
        taper = getattr(self, "taper", None)
        near, difference = self.beam.direction(array, self.scale), getattr(taper, "is_difference", None)
        if near is not None and isinstance(taper, WeightsFile) and self._file_moves_beam(taper, near):
            near = None
        # Turned or unlike elements may cancel where their weights add.
        if not difference and not shares_pattern(array):
            difference = None
        stated = {"near": near, "difference": difference, "shaped": None}
        for source in (known, self.analysis.model_dump(include=set(stated), exclude_none=True)):
            if source.get("shaped") is not None:
                stated |= {"near": None, "difference": None}
            if source.get("difference"):
                stated["shaped"] = None
            stated |= source
        return stated

    def _file_moves_beam(self, taper: WeightsFile, near: tuple[float, float]) -> bool:
        array, scale = self.build_array(), self.scale
        steering = self.beam.weights(array, scale)
        moves = beam_elsewhere(array, taper.weights(array), steering, near, scale.wavelength)
        if moves and not np.allclose(steering, steering[0]):
            warnings.warn(
                f"the phases in {taper.file} move the beam away from beam.theta = {self.beam.theta:g}, so it "
                "may be steered twice; if the file holds the steering already, leave beam.theta out",
                JaxarrayWarning,
                stacklevel=2,
            )
        return moves
