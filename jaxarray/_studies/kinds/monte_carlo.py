"""Percentile patterns, distributions and yield under random errors."""

import dataclasses
import functools
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from jaxarray import hardware, plots
from jaxarray._core.grids import UV, ThetaPhi, unit_vectors
from jaxarray._core.sphere import angle_between
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Outcome
from jaxarray._studies.schema import KeyFault, Many, Section, located
from jaxarray._studies.sections.taper.kinds import TaperSection, Uniform
from jaxarray._studies.sections.tolerances import TolerancesSection
from jaxarray._studies.standard import standard_outcome
from jaxarray.hardware import MonteCarlo

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Trials(Section):
    trials: int = Field(default=1000, ge=1, le=10_000_000, description="How many arrays are simulated.")
    seed: int = Field(default=0, ge=0, description="The same seed gives the same trials.")
    percentiles: Many[Annotated[float, Field(ge=0, le=100)]] = Field(
        default=[50.0, 90.0, 99.0], description="The percentile patterns to find, from 0 to 100."
    )
    ceiling_db: float | None = Field(
        default=None, description="The level that every sidelobe must stay under; it gives the yield."
    )
    mask: list[tuple[Annotated[float, Field(ge=0, le=180)], float]] | None = Field(
        default=None,
        min_length=1,
        description="Instead of ceiling_db: [degrees from the beam, dB] at each corner, joined by lines.",
    )
    confidence: float = Field(default=0.95, gt=0, lt=1, description="Of the interval on the yield.")

    @model_validator(mode="after")
    def _check_mask(self) -> Self:
        if self.mask is not None and self.ceiling_db is not None:
            raise KeyFault("mask", "cannot go with ceiling_db; give one of them")
        if self.mask is not None and (np.diff([angle for angle, _ in self.mask]) < 0).any():
            raise KeyFault("mask", "must list its corners outward from the beam")
        return self

    def levels(self, peak: np.ndarray, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        """The ceiling towards some directions, for a beam along the vector ``peak``."""
        angles, levels = np.transpose(self.mask or [(0, self.ceiling_db or 0)])
        off_beam = np.degrees(angle_between(unit_vectors(theta, phi), peak))
        return np.interp(off_beam, angles, -np.abs(levels))


class Config(ArrayConfig):
    taper: TaperSection = Field(default=Uniform(), description="The weights before steering.")
    tolerances: TolerancesSection = Field(description="The random errors of the elements.")
    monte_carlo: Trials = Field(default=Trials(), description="The trials, and what they must meet.")


def _cut(result: MonteCarlo) -> tuple[str, np.ndarray, np.ndarray]:
    """The label, abscissa and flat indices of the line of the grid that passes through the beam."""
    grid, flat = result.grid, np.arange(result.design_db.size).reshape(result.design_db.shape)
    if not isinstance(grid, UV | ThetaPhi):
        vectors = grid.unit_vectors()
        return (
            "Angle from the axis (degrees)",
            np.degrees(angle_between(vectors, vectors[0])),
            flat,
        )
    column = int(np.nanargmax(result.design_db.round(6))) % grid.shape[1]
    if isinstance(grid, UV):
        return f"u = sin θ cos φ, at v = {grid.v[column]:z.3f}", grid.u, flat[:, column]
    opposite = int(np.abs((grid.phi - grid.phi[column]) % 360 - 180).argmin())
    theta = np.concatenate([-grid.theta[:0:-1], grid.theta])
    label = f"θ (degrees), at φ = {grid.phi[column]:.1f}°"
    return label, theta, np.concatenate([flat[:0:-1, opposite], flat[:, column]])


def _percentile_cut(result: MonteCarlo, ceiling: Any) -> "Figure":
    label, angle, index = _cut(result)
    levels = {"mean": result.mean_db} | {f"{share:g}%": db for share, db in result.percentile_db.items()}
    limit = None
    if ceiling is not None:
        limit = ceiling(*(np.broadcast_to(part, result.grid.shape) for part in result.grid.angles()))
        # The main lobe is exempt.
        limit = np.where(result.design_db > (result.design_sidelobe_db or 0) + 0.1, np.nan, limit)
    return plots.percentile_cut(
        angle,
        {name: db.ravel()[index] for name, db in levels.items()},
        design_db=result.design_db.ravel()[index],
        ceiling_db=None if limit is None else limit.ravel()[index],
        xlabel=label,
        subtitle=f"The level that a share of {result.trials:,} trials stays under, direction by direction",
    )


def _distributions(result: MonteCarlo, options: Trials) -> "Figure":
    samples, marks = {}, {"Directivity (dBi)": {"design": result.design_directivity_dbi}}
    if result.peak_sidelobe_db is not None and result.design_sidelobe_db is not None:
        ceiling = {} if options.ceiling_db is None else {"ceiling": -abs(options.ceiling_db)}
        samples["Peak sidelobe (dB)"] = result.peak_sidelobe_db
        marks["Peak sidelobe (dB)"] = {"design": result.design_sidelobe_db, **ceiling}
    if options.mask is not None and result.margin_db is not None:
        samples["Margin under the mask (dB)"] = result.margin_db
        marks["Margin under the mask (dB)"] = {"limit": 0.0}
    samples["Directivity (dBi)"] = result.directivity_dbi
    if np.isfinite(result.pointing_error).any():
        samples["Pointing error (degrees)"] = result.pointing_error
    subtitle = f"{result.trials:,} trials"
    if result.sidelobe_yield is not None:
        subtitle += f"; all sidelobes hold in {result.sidelobe_yield.rows()[0][1]}"
    return plots.histograms(samples, marks=marks, subtitle=subtitle)


def run(config: Config) -> Outcome:
    array, options = config.build_array(), config.monte_carlo
    with located("taper"):
        taper = config.taper.weights(array)
    weights = taper * config.beam.weights(array, config.scale)
    design, tolerances = standard_outcome(config, array, weights), config.tolerances.build(config.scale)
    peak = design.metrics["peak_theta"], design.metrics["peak_phi"]
    ceiling = None
    if options.mask is not None or options.ceiling_db is not None:
        ceiling = functools.partial(options.levels, unit_vectors(*np.array(peak)))
    with located("monte_carlo"):
        result = hardware.monte_carlo(
            array,
            weights,
            tolerances,
            ceiling_db=ceiling,
            wavelength=config.scale.wavelength,
            half_space=config.analysis.half_space,
            **config.stated_beam(array),
            **options.model_dump(include={"trials", "seed", "percentiles", "confidence"}),
        )
    summary = result.as_dict()
    axis, angle, index = _cut(result)
    cut = {
        "axis": axis,
        "place": angle,
        "design_db": result.design_db.ravel()[index],
        "mean_db": result.mean_db.ravel()[index],
        "percentile_db": {f"{share:g}": db.ravel()[index] for share, db in result.percentile_db.items()},
    }
    return dataclasses.replace(
        design,
        summary=[*design.summary, *((f"With errors: {name.lower()}", text) for name, text in result.rows())],
        details={**design.details, "monte_carlo": {**summary, "cut": cut}},
        figures={
            "percentiles": lambda: _percentile_cut(result, ceiling),
            "distributions": lambda: _distributions(result, options),
            "layout": design.figures["layout"],
        },
    )
