"""A classical taper: its weights, and its pattern against the design level."""

import dataclasses
import functools
import warnings
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from jaxarray import elements, plots, synthesis
from jaxarray._beam import ArrayPattern, Beam, find_beam
from jaxarray._core.grids import unit_vectors
from jaxarray._core.sphere import across, on_circle
from jaxarray._response import shares_pattern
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


def _design_beam(config: Config, array: AntennaArray, weights: np.ndarray, in_front: bool) -> Beam:
    """The beam that the design level is about: the array factor's, where the pattern has that factor."""
    bare = array.with_element(elements.isotropic()) if shares_pattern(array) else array
    pattern = ArrayPattern(bare, weights, config.scale.wavelength, in_front)
    return find_beam(pattern, **config.stated_beam(array))


def _limit(beam: Beam, vectors: np.ndarray, level_db: float | None) -> np.ndarray | None:
    """The design level in the directions that lie outside the main lobe."""
    if level_db is None or (inside := beam.contains(vectors)).all():
        return None
    return np.where(inside, np.nan, level_db)


def _on_line(config: Config, line: Line, weights: np.ndarray) -> Outcome:
    outcome = line_outcome(config, line, weights)
    first, second = config.beam.weights(line.array, config.scale)[:2]

    def goal() -> "Figure":
        beam = _design_beam(config, line.array.with_element(elements.isotropic()), weights, False)
        upper = _limit(beam, unit_vectors(line.theta, np.zeros(1)), config.taper.level_db)
        title = "Array factor" if upper is None else "Array factor against the design level"
        return plots.against_goal(line.theta, line.cut_db(weights), upper=upper, title=title)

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
    def found() -> Beam:
        in_front = not np.ptp(array.positions[:, 2]) and (outcome.metrics["peak_theta"] or 0) <= 90
        return _design_beam(config, array, weights, in_front)

    def goal(index: int) -> "Figure":
        beam = found()
        planes, headings = ("θ", "φ"), beam.headings
        if beam.null is not None:
            outward = -across(beam.vector, beam.null)
            planes, headings = ("difference", "cross"), (outward, np.cross(beam.vector, outward))
        cut = beam.cut(planes[index], headings[index])
        vectors = on_circle(beam.vector, headings[index], np.radians(cut.angle))
        return plots.against_goal(
            cut.angle,
            cut.level_db,
            upper=_limit(beam, vectors, config.taper.level_db),
            title=f"{'Array factor' if shares_pattern(array) else 'Pattern'} in the {cut.plane} plane",
            xlabel="Angle from the peak (degrees)",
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
            # The weights have already given any warning about n̄ that matters for this array.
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
