"""A flat-top, cosecant or tabulated beam, and how the other methods compare on the same line."""

import dataclasses
import warnings
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from jaxarray import plots, synthesis
from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.grids import Directions
from jaxarray._response import Response, is_isotropic
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.line import Line, line_outcome, uniform_line
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import KeyFault, Positive, located
from jaxarray._studies.sections.beam import Beam
from jaxarray._studies.sections.contour import ContourSection
from jaxarray.errors import JaxarrayError, JaxarrayWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMES = {"orchard": "Orchard-Elliott", "woodward_lawson": "Woodward-Lawson", "fourier": "Fourier"}
_FIGURES = ("ripple_db", "worst_error_db", "peak_sidelobe_db", "dynamic_range_db", "phase_spread")


class Config(ArrayConfig):
    method: Literal["orchard", "woodward_lawson", "fourier"] = Field(
        default="orchard", description="The synthesis whose weights are kept."
    )
    contour: ContourSection = Field(description="The shape of the beam, and the range that it covers.")
    ripple_db: Positive | None = Field(default=None, description="Orchard: the ripple, ± about the contour.")
    sidelobe_db: float | None = Field(
        default=None, description="Orchard: the level below the peak of each sidelobe that is not listed."
    )
    left_db: list[float] = Field(default=[], description="Orchard: the nearest sidelobes towards −θ.")
    right_db: list[float] = Field(default=[], description="Orchard: the nearest sidelobes towards +θ.")
    filled_nulls: int | None = Field(
        default=None,
        ge=0,
        description="Orchard: the nulls to fill; by default the fewest that cover the range.",
    )
    select: Literal["dynamic_range", "phase_spread"] = Field(
        default="dynamic_range", description="Orchard: what is least in the chosen set of equivalent weights."
    )

    @model_validator(mode="after")
    def _check_goals(self) -> Self:
        for key in ("ripple_db", "sidelobe_db") if self.method == "orchard" else ():
            if getattr(self, key) is None:
                raise KeyFault(key, "is missing, and the method 'orchard' needs it")
        if self.beam != Beam():
            raise KeyFault("beam", "has no use here, since [contour] aims the beam; remove it")
        return self


def _design(config: Config, method: str, line: Line, contour: synthesis.Contour) -> synthesis.ShapedBeam:
    keys = {"ripple_db", "sidelobe_db", "left_db", "right_db", "filled_nulls", "select"}
    goals = {key: getattr(config, key) for key in keys} if method == "orchard" else {}
    return getattr(synthesis, method)(line.n, contour, spacing=line.spacing, **goals)


def _compared(config: Config, line: Line, contour: synthesis.Contour) -> dict[str, synthesis.ShapedBeam]:
    """The chosen design, then the others on the same line, as Hansen (1992) compares them."""
    beams = {_NAMES[config.method]: _design(config, config.method, line, contour)}
    for method, name in _NAMES.items():
        if name in beams or (method == "orchard" and None in (config.ripple_db, config.sidelobe_db)):
            continue
        try:
            beams[name] = _design(config, method, line, contour)
        except JaxarrayError as error:
            warnings.warn(f"{name} is left out of the comparison: {error}", JaxarrayWarning, stacklevel=2)
    return beams


def _goal_plot(line: Line, beams: dict[str, synthesis.ShapedBeam], title: str) -> "Figure":
    """Levels relative to the peak of the first design, with its limits if it has any."""
    beam = next(iter(beams.values()))
    psi = 2 * np.pi * line.spacing * np.sin(np.radians(line.theta))
    response, cut = Response(line.array, line.wavelength), Directions(line.theta, 0)
    levels = {name: amplitude_to_db(response.factor(each.weights, cut)) for name, each in beams.items()}
    peak = np.max(next(iter(levels.values())))
    levels = {name: level - peak for name, level in levels.items()}
    contour = beam.contour.level_db(line.theta) - peak
    contour[np.isinf(contour)] = np.nan
    if not isinstance(beam, synthesis.OrchardBeam):
        theta = np.linspace(beam.contour.start, beam.contour.stop, 15)
        marks = np.column_stack([theta, beam.contour.level_db(theta) - peak])
        return plots.against_goal(line.theta, levels, marks=marks, title=title)
    origin = 2 * np.pi * line.spacing * np.sin(np.radians(beam.contour.start))
    nulls = np.sort((np.angle(beam.roots[beam.filled_nulls :]) - origin) % (2 * np.pi))
    lobes = np.pad(beam.sidelobes_db, 1, constant_values=np.nan)
    sidelobes = lobes[np.searchsorted(nulls, (psi - origin) % (2 * np.pi))]
    upper = np.where(np.isnan(contour), sidelobes, contour + beam.ripple_db)
    return plots.against_goal(line.theta, levels, upper=upper, lower=contour - beam.ripple_db, title=title)


def run(config: Config) -> Outcome:
    line = uniform_line(config)
    with located("contour"):
        contour = config.contour.build()
    beams = _compared(config, line, contour)
    name = _NAMES[config.method]
    beam = beams[name]
    shaped: dict[str, Any] = {"method": config.method, **{key: getattr(beam, key) for key in _FIGURES}}
    if isinstance(beam, synthesis.OrchardBeam):
        roots, covered = beam.roots, beam.covered
        shaped |= {
            key: getattr(beam, key) for key in ("filled_nulls", "covered", "sidelobes_db", "exhaustive")
        }
    else:
        roots, covered = synthesis.weights_to_roots(beam.weights), (contour.start, contour.stop)
    outcome = line_outcome(config, line, beam.weights, roots=roots, stated={"shaped": covered})
    # The pattern's own sidelobe, with the element in it, is among the standard figures.
    summary = [("Method", name), *(row for row in beam.rows() if row[0] != "Highest sidelobe")]
    if not is_isotropic(line.array):
        summary.append(("Note", "The ripple, the error and the comparison are those of the array factor."))
    rows = [(label, *(getattr(each, key) for key in _FIGURES)) for label, each in beams.items()]
    return dataclasses.replace(
        outcome,
        summary=[*summary, *outcome.summary],
        tables={"comparison": Table("The methods on this line and contour", ("method", *_FIGURES), rows)},
        details={**outcome.details, "shaped_beam": shaped},
        figures={
            **outcome.figures,
            "goal": lambda: _goal_plot(line, {name: beam}, f"{name} pattern against its goal"),
            "comparison": lambda: _goal_plot(line, beams, "The methods compared"),
        },
    )
