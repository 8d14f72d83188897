"""From beamwidth and sidelobe level to elements, weights and bits."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from jaxarray import hardware, plots
from jaxarray._beam import ArrayPattern, find_beam
from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import unit_vectors
from jaxarray._studies import limits
from jaxarray._studies.config import ArrayConfig, StudyConfig
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import Count, Many, Positive, Section, located
from jaxarray._studies.sections.engine import Engine
from jaxarray._studies.sections.grid import GridSection, ThetaPhiGrid
from jaxarray._studies.standard import standard_outcome
from jaxarray.geometry import steer
from jaxarray.hardware import AxisDesign, TaylorDesign

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AXIS_COLUMNS = ("nbar", "count", "rule_count", "least_count", "spacing", "taper_range_db", "rise_db")
_HARDWARE = (
    *("error_floor_db", "attenuator_error_db", "attenuator_range_db", "attenuator_bits", "phase_bits"),
    *("trial_sidelobes_db", "quantization_rise_db", "verified"),
)
_MOST_COUNTS_PLOTTED = 4096


def _check_count(value: Any) -> Any:
    if value not in ("measured", "rule") and not (isinstance(value, int) and value >= 2):
        raise ValueError('must be "measured", "rule" or a whole number of at least 2')
    return value


class Specification(Section):
    beamwidth: Many[Positive] = Field(
        description="The full half-power width in degrees; a pair [x, y] designs a plane."
    )
    sidelobe_db: Many[float] = Field(description="The design level, of either sign; or a pair.")
    aliasing_rise_db: Positive = Field(
        default=0.5, description="How far sampling may lift the peak sidelobe above the design level."
    )
    quantization_rise_db: Positive = Field(default=0.5, description="How far quantization may lift it more.")
    gain_spread_db: float = Field(default=0, ge=0, description="From the weakest module to the strongest.")
    max_scan: float = Field(
        default=0, ge=0, le=90, description="The largest scan from broadside, in degrees."
    )
    nbar: Many[Count] | None = Field(default=None, description="Taylor's n̄, or a pair; by default the least.")
    count: Many[Annotated[int | Literal["measured", "rule"], BeforeValidator(_check_count)]] = Field(
        default=["measured"],
        description='Elements along an axis, or a pair: a number, "measured" (the fewest that do) or "rule".',
    )
    error_floor_db: float | None = Field(
        default=None, description="Each device's error floor relative to the design level, if not by rule."
    )
    attenuator_range_db: Positive | None = Field(
        default=None, description="The range of a chosen attenuator; by default, what the design needs."
    )
    trials: int = Field(default=15, ge=0, le=10_000, description="How many quantized builds to simulate.")
    seed: int = Field(default=0, ge=0, description="Fixes the modules' random gains and phases.")


class Config(StudyConfig):
    design: Specification = Field(description="What the array must do.")
    grid: GridSection = Field(default=ThetaPhiGrid(), description="The directions of the stored pattern.")
    engine: Engine = Field(default=Engine(), description="How the stored pattern is computed.")


def _standard(config: Config, design: TaylorDesign) -> Outcome:
    counts, spacings = [axis.count for axis in design.axes], [axis.spacing for axis in design.axes]
    layout: dict[str, Any] = {"kind": "rectangular", "shape": counts, "spacing": spacings}
    if len(counts) == 1:
        layout = {"kind": "linear", "count": counts[0], "spacing": spacings[0]}
    shared = {key: value for key, value in config if key != "design"}
    built = ArrayConfig.model_validate({"study": config.study, "array": layout}).model_copy(update=shared)
    return standard_outcome(built, built.build_array(), design.weights, near=(0, 0), difference=False)


def _goal(design: TaylorDesign, scan: float) -> "Figure":
    """The cut in the xz plane, at the widest scan."""
    x, array = design.axes[0], design.array
    theta = np.linspace(-90, 90, 7200 * min(1 + int(x.length / 64), 20) + 1)
    vectors = unit_vectors(theta, np.zeros_like(theta))
    ideal = ArrayPattern(array, design.weights * np.asarray(steer(array, scan)), 1, False)
    cuts = {"Unquantized": ideal.power(vectors)}
    if design.quantized_weights is not None:
        cuts["One quantized build"] = ArrayPattern(array, design.quantized_weights, 1, False).power(vectors)
    in_beam = find_beam(ideal, near=(scan, 0), difference=False).contains(vectors)
    return plots.against_goal(
        theta,
        {label: power_to_db(cut / cut.max()) for label, cut in cuts.items()},
        upper=None if in_beam.all() else np.where(in_beam, np.nan, x.sidelobe_db),
        title="The design against its level, φ = 0",
    )


def _aliasing(axis: AxisDesign, name: str, asked: Specification) -> "Figure":
    reach = axis.length * (1 + math.sin(math.radians(asked.max_scan)))
    first = min(math.ceil(reach + axis.source.first_null) + 1, axis.least_count or axis.count, axis.count)
    last = max(min(axis.rule_count, _MOST_COUNTS_PLOTTED), axis.count, 2 * first)
    counts = np.unique([*np.geomspace(first, last, 60).round().astype(int), axis.count])
    rises = [axis.rise_with(int(count), asked.max_scan) for count in counts]
    curves = {"Measured": np.array(rises), "Allowed": np.full(len(counts), asked.aliasing_rise_db)}
    marks = {"rule": axis.rule_count} if first <= axis.rule_count <= last else {}
    return plots.trade(
        counts,
        {"Rise above the design level (dB)": curves},
        xlabel=f"Elements along {name}",
        title="Peak sidelobe against element count",
        subtitle=f"{axis.length:.4g} wavelengths long, {axis.sidelobe_db:g} dB, n̄ = {axis.nbar}",
        marks={"design": axis.count} | marks,
    )


def run(config: Config) -> Outcome:
    asked = config.design
    options = {
        key: value[0] if isinstance(value, list) and len(value) == 1 else value for key, value in asked
    }
    if all(isinstance(count, int) for count in asked.count):
        limits.check("the array", math.prod(map(int, asked.count)), "elements", "use fewer")
    with located("design"):
        design = hardware.design_taylor(**options)
    outcome, axes = _standard(config, design), dict(zip("xy", design.axes, strict=False))
    rows = [[name, *(getattr(axis, key) for key in _AXIS_COLUMNS)] for name, axis in axes.items()]
    figures: dict[str, Callable[[], Figure]] = {
        "goal": lambda: _goal(design, asked.max_scan),
        **{
            f"aliasing_{name}": functools.partial(_aliasing, axis, name, asked) for name, axis in axes.items()
        },
        "weights": lambda: plots.weights({f"Along {name}": axis.weights for name, axis in axes.items()}),
    }
    kept = ("Extent", "Frequency", "Directivity", "Taper efficiency")
    return dataclasses.replace(
        outcome,
        summary=[*design.rows(), *(row for row in outcome.summary if row[0] in kept)],
        tables={"axes": Table("Each axis", ("axis", *_AXIS_COLUMNS), rows)},
        details={**outcome.details, "design": {key: getattr(design, key) for key in _HARDWARE}},
        figures={**figures, **outcome.figures},
    )
