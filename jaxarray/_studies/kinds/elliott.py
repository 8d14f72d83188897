"""A line with every sidelobe at its own height."""

import dataclasses

import numpy as np
from pydantic import Field

from jaxarray import synthesis, tapers
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.line import line_outcome, uniform_line
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import Count, Section, located
from jaxarray.errors import InputError


class Goal(Section):
    sidelobe_db: float = Field(description="The level of every sidelobe that is not named, of either sign.")
    left_db: dict[Count, float] = Field(
        default={}, description="Levels towards −x by lobe number, from 1 beside the beam: { 2 = 40 }."
    )
    right_db: dict[Count, float] = Field(default={}, description="The same towards +x.")
    nbar: Count | None = Field(
        default=None,
        description="If given, unnamed lobes fall off as in the Taylor or Bayliss line source of this n̄.",
    )
    difference: bool = Field(default=False, description="Two equal peaks about a null, in place of one beam.")


class Config(ArrayConfig):
    goal: Goal = Field(description="The heights of the sidelobes.")


def _design(goal: Goal, n: int) -> synthesis.ElliottArray:
    if goal.nbar is None:
        plain = synthesis.elliott(n, sidelobe_db=goal.sidelobe_db, difference=goal.difference)
    else:
        source = tapers.bayliss_source if goal.difference else tapers.taylor_source
        plain = synthesis.elliott(n, like=source(goal.sidelobe_db, goal.nbar), difference=goal.difference)
    sides = []
    for key, named, levels in (
        ("left", goal.left_db, plain.left_db),
        ("right", goal.right_db, plain.right_db),
    ):
        if max(named, default=0) > len(levels):
            raise InputError(
                f"{key}_db names lobe {max(named)}, but {n} elements have {len(levels)} on that side"
            )
        sides.append([named.get(lobe, level) for lobe, level in enumerate(levels, 1)])
    return synthesis.elliott(n, sides[0], sides[1], difference=goal.difference)


def run(config: Config) -> Outcome:
    line = uniform_line(config)
    with located("goal"):
        design = _design(config.goal, line.n)
    steering = config.beam.weights(line.array, config.scale)
    # Steering turns every root and lobe by the phase step between neighbours.
    step = np.angle(steering[0] / steering[1], deg=True)
    turns = 360 * np.arange(-np.ceil(line.spacing) - 1, np.ceil(line.spacing) + 2)
    rows, marks = [], []
    for side, named, levels, places in (
        ("left", config.goal.left_db, design.left_db, design.left_psi),
        ("right", config.goal.right_db, design.right_db, design.right_psi),
    ):
        for lobe, (level, psi) in enumerate(zip(levels.tolist(), places, strict=True), 1):
            u = (psi + step + turns) / (360 * line.spacing)
            angles = np.degrees(np.arcsin(u[np.abs(u) <= 1])).tolist()
            marks += [(angle, level) for angle in angles]
            if lobe in named:
                nearest = min(angles, key=lambda angle: abs(angle - (config.beam.theta or 0)), default=None)
                rows.append((side, lobe, nearest, -abs(named[lobe]), level))
    roots = design.roots * np.exp(1j * np.radians(step))
    weights, stated = design.weights * steering, {"difference": config.goal.difference}
    outcome = line_outcome(config, line, weights, roots=roots, marks=marks, stated=stated)
    # A lobe beyond real space has only the level that the array factor gives it.
    measured = line.pattern_db(weights, [row[2] or 0 for row in rows]).tolist()
    rows = [row if row[2] is None else (*row[:-1], level) for row, level in zip(rows, measured, strict=True)]
    table = Table("Named sidelobes", ("side", "lobe", "theta", "goal_db", "level_db"), rows)
    return dataclasses.replace(
        outcome,
        tables={"sidelobes": table} if rows else {},
        details={**outcome.details, "design": {"left_db": design.left_db, "right_db": design.right_db}},
    )
