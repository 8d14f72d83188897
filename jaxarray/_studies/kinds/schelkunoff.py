"""A line's weights from prescribed nulls, with its roots."""

import dataclasses
import math
from typing import Annotated

import numpy as np
from pydantic import Field

from jaxarray import synthesis
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.line import line_outcome, uniform_line
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import Section, located
from jaxarray._studies.sections.taper.kinds import TaperSection, Uniform
from jaxarray.errors import InputError


class Goal(Section):
    nulls: list[Annotated[float, Field(ge=-90, le=90)]] = Field(
        description="Degrees from broadside, positive towards +x. Repeat an angle for a wider null."
    )


class Config(ArrayConfig):
    goal: Goal = Field(description="Where the nulls go.")
    taper: TaperSection = Field(default=Uniform(), description="The weights to stay near, before steering.")


def run(config: Config) -> Outcome:
    line, beam = uniform_line(config), config.beam
    if beam.phase_frequency is not None:
        raise InputError("beam.phase_frequency does not apply, as nulls are placed at `frequency`; remove it")
    u = math.sin(math.radians(beam.theta or 0)) * math.cos(math.radians(beam.phi))
    with located("taper"):
        taper = config.taper.weights(line.array)
    with located("goal"):
        design = synthesis.schelkunoff(
            line.n, config.goal.nulls, spacing=line.spacing, theta=math.degrees(math.asin(u)), taper=taper
        )
    marks = [(angle, -np.inf) for angle in design.nulls]
    outcome = line_outcome(config, line, design.weights, roots=design.roots, marks=marks)
    depths = line.pattern_db(design.weights, design.nulls)
    rows = list(zip(design.nulls.tolist(), design.orders.tolist(), depths.tolist(), strict=True))
    return dataclasses.replace(
        outcome, tables={"nulls": Table("Nulls", ("theta", "order", "depth_db"), rows)}
    )
