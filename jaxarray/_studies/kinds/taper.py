"""A classical taper: its weights, and its pattern against the design level."""

import dataclasses
import functools
import math
import warnings
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from jaxarray import analysis, geometry, plots, synthesis
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.line import Line, line_outcome, uniform_line
from jaxarray._studies.outcome import Outcome
from jaxarray._studies.schema import located
from jaxarray._studies.sections.taper.base import Source
from jaxarray._studies.sections.taper.kinds import TaperSection
from jaxarray._studies.sections.taper.line import Binomial
from jaxarray._studies.standard import standard_outcome
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROOTS = 500
_SOURCE_FIGURES = (
    *("name", "nbar", "a", "sigma", "b", "h", "beamwidth", "first_null", "peak", "sidelobe_db"),
    *("efficiency", "beam_efficiency", "slope", "relative_slope"),
)


class Config(ArrayConfig):
    taper: TaperSection = Field(description="The taper to design.")


def _limit(angle: np.ndarray, cut_db: np.ndarray, centre: float, level_db: float | None) -> np.ndarray | None:
    """The design level, outside the beam or twin beams about ``centre``."""
    if level_db is None:
        return None
    limit = np.full(len(angle), level_db)
    middle = int(np.argmin(np.abs(angle - centre)))
    for side in (np.arange(middle, len(angle)), np.arange(middle, -1, -1)):
        levels = cut_db[side]
        past_peak = np.maximum.accumulate(levels) - levels > 3
        nulls = np.flatnonzero(past_peak[:-1] & (np.diff(levels) > 0))
        limit[side[: nulls[0] if nulls.size else None]] = np.nan
    return limit if np.isfinite(limit).any() else None


def _on_line(config: Config, line: Line, weights: np.ndarray) -> Outcome:
    outcome = line_outcome(config, line, weights)
    first, second = config.beam.weights(line.array, config.scale)[:2]
    u = math.sin(math.radians(config.beam.theta or 0)) * math.cos(math.radians(config.beam.phi))
    if config.beam.phase_frequency and config.scale.frequency:
        u *= config.beam.phase_frequency / config.scale.frequency
    centre = math.degrees(math.asin(np.clip(u, -1, 1)))

    def goal() -> "Figure":
        cut = line.cut_db(weights)
        upper = _limit(line.theta, cut, centre, config.taper.level_db)
        title = "Array factor" if upper is None else "Array factor against the design level"
        return plots.against_goal(line.theta, cut, upper=upper, title=title)

    def roots() -> "Figure":
        if isinstance(config.taper, Binomial):
            # Rounding would scatter its one repeated root.
            return plots.roots(np.full(line.n - 1, -first / second, dtype=complex))
        # Elements that a window switches off at the ends have no root to show.
        (used,) = np.nonzero(np.abs(weights) > 1e-15)
        return plots.roots(synthesis.weights_to_roots(weights[used[0] : used[-1] + 1]))

    figures = {**outcome.figures, "goal": goal}
    if line.n <= _MOST_ROOTS and np.count_nonzero(np.abs(weights) > 1e-15) > 1:
        figures["roots"] = roots
    return dataclasses.replace(outcome, figures=figures)


def _on_any_layout(config: Config, array: AntennaArray, weights: np.ndarray) -> Outcome:
    outcome = standard_outcome(config, array, weights)

    @functools.cache
    def cuts() -> tuple[analysis.Cut, analysis.Cut]:
        near = config.analysis.near or config.beam.direction(array, weights, config.scale)
        return analysis.beam_cuts(
            geometry.from_positions(array.positions),
            weights,
            wavelength=config.scale.wavelength,
            half_space=outcome.metrics["peak_theta"] <= 90,
            near=near,
        )

    def goal(index: int) -> "Figure":
        cut = cuts()[index]
        plane = {"theta": "θ", "phi": "φ"}.get(cut.plane, cut.plane)
        return plots.against_goal(
            cut.angle,
            cut.level_db,
            upper=_limit(cut.angle, cut.level_db, 0, config.taper.level_db),
            title=f"Array factor in the {plane} plane",
            xlabel=f"Angle from the {'null' if cut.plane == 'difference' else 'peak'} (degrees)",
        )

    figures = {"goal": lambda: goal(0), "goal_2": lambda: goal(1), "weights": lambda: plots.weights(weights)}
    return dataclasses.replace(outcome, figures={**figures, **outcome.figures})


def _source_rows(sources: dict[str, Source]) -> list[tuple[str, str]]:
    tables = {axis: source.rows() for axis, source in sources.items()}
    if len(tables) == 1 or (tables and tables["x"] == tables["y"]):
        tables = {"": next(iter(tables.values()))}
    return [
        (f"{f'Continuous {axis}'.strip()}: {label.lower() if len(label) > 1 else label}", text)
        for axis, rows in tables.items()
        for label, text in rows
    ]


def run(config: Config) -> Outcome:
    array, level_db = config.build_array(), config.taper.level_db
    with located("taper"):
        weights = config.taper.weights(array) * config.beam.weights(array, config.scale)
        with warnings.catch_warnings():
            # The weights have already given any doubt about n̄ that matters for this array.
            warnings.simplefilter("ignore", JaxarrayWarning)
            sources = config.taper.sources(array)
    try:
        line = uniform_line(config)
    except InputError:
        outcome = _on_any_layout(config, array, weights)
    else:
        outcome = _on_line(config, line, weights)
    design = [] if level_db is None else [("Design level", f"{level_db:.2f} dB")]
    figures = {
        axis: {name: value for name in _SOURCE_FIGURES if (value := getattr(source, name, None)) is not None}
        for axis, source in sources.items()
    }
    return dataclasses.replace(
        outcome,
        summary=[*outcome.summary, *design, *_source_rows(sources)],
        details={**outcome.details, "taper": {"design_level_db": level_db, "continuous": figures}},
    )
