"""Sum and difference beams from one line of elements."""

import dataclasses
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from jaxarray import analysis, plots, synthesis, tapers
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.line import uniform_line
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import Count, Section, located
from jaxarray._studies.sections.taper.kinds import TaperSection, Taylor
from jaxarray._studies.standard import standard_outcome

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Monopulse(Section):
    feed: Literal["subarrays", "tandem"] = Field(default="subarrays", description="The feed network.")
    groups: Count | list[Count] = Field(
        default=4, description="Subarrays in each half: their number, or their sizes from the centre out."
    )
    sidelobe_db: float = Field(default=30, description="The level of the Bayliss difference goal.")
    nbar: Count | None = Field(default=None, description="Its n̄; by default, chosen to reach the level.")


class Config(ArrayConfig):
    taper: TaperSection = Field(default=Taylor(sidelobe_db=30), description="The goal of the sum beam.")
    monopulse: Monopulse = Field(default=Monopulse(), description="The difference goal and the feed.")


def run(config: Config) -> Outcome:
    line, design = uniform_line(config), config.monopulse
    with located("taper"):
        even = config.taper.weights(line.array)
    feed: synthesis.SubarrayFeed | synthesis.TandemFeed
    with located("monopulse"):
        odd = np.asarray(tapers.bayliss(line.n, design.sidelobe_db, design.nbar))
        if design.feed == "tandem":
            feed = synthesis.tandem_feed(even, odd)
            columns = {"front_coupling": feed.front_couplings, "rear_coupling": feed.rear_couplings}
        else:
            feed = synthesis.monopulse_subarrays(even, odd, design.groups)
            columns = {
                "size": np.array(feed.sizes),
                "sum_gain": feed.gains[0],
                "difference_gain": feed.gains[1],
            }
    steering = config.beam.weights(line.array, config.scale)
    total, difference = feed.weights * steering
    outcome = standard_outcome(config, line.array, total, difference=False)
    near = outcome.metrics["peak_theta"], outcome.metrics["peak_phi"]
    if config.beam.phase_frequency is None:
        near = config.beam.theta or 0, config.beam.phi
    half_space = config.analysis.half_space
    metrics = analysis.analyze(
        line.array, difference, wavelength=line.wavelength, half_space=half_space, near=near, difference=True
    )

    def against_goal(name: str, weights: np.ndarray, goal: np.ndarray) -> "Figure":
        levels = {"From the feed": line.cut_db(weights), "Goal": line.cut_db(goal * steering)}
        return plots.against_goal(line.theta, levels, title=f"{name} pattern against its goal")

    shown = ("Twin peak", "Difference null", "Slope at the null", "Directivity", "Peak sidelobe")
    rows = [
        (f"Difference beam: {label.removeprefix('Difference ').lower()}", text)
        for label, text in metrics.rows()
        if label in shown
    ]
    table = list(zip(*(column.tolist() for column in columns.values()), strict=True))
    sets = {"Sum": feed.weights[0], "Difference": feed.weights[1], "Sum goal": even, "Difference goal": odd}
    extra = {"difference_weights": {"real": difference.real, "imaginary": difference.imag}}
    if isinstance(feed, synthesis.TandemFeed):
        extra["tandem"] = {"difference_drive": feed.difference_drive, "centre_share": feed.centre_share}
    return dataclasses.replace(
        outcome,
        summary=[*outcome.summary, *rows, *feed.rows()],
        tables={"feed": Table("One half of the feed, from the centre outward", list(columns), table)},
        details={**outcome.details, "difference_metrics": metrics.as_dict(), **extra},
        figures={
            "sum_goal": lambda: against_goal("Sum", total, even),
            "difference_goal": lambda: against_goal("Difference", difference, odd),
            "weights": lambda: plots.weights(sets),
            **outcome.figures,
        },
    )
