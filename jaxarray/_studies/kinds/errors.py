"""What random errors do to a design, over a band, and the errors that a sidelobe ceiling allows."""

import dataclasses
import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from jaxarray import hardware, plots
from jaxarray._beam import ArrayPattern
from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import Vectors, tangent_vectors, unit_vectors
from jaxarray._core.sphere import on_circle
from jaxarray._response import pattern
from jaxarray._studies.budget import PROBABILITY, BudgetSection, with_budget
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import located
from jaxarray._studies.sections.taper.kinds import TaperSection, Uniform
from jaxarray._studies.sections.tolerances import TolerancesSection
from jaxarray._studies.standard import standard_outcome
from jaxarray.geometry import AntennaArray, steer
from jaxarray.hardware import ExpectedMetrics, Tolerances

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COMPARED = ("directivity_dbi", "beamwidth_theta", "beamwidth_phi", "peak_sidelobe_db")
_CHANGES = ("floor_db", "directivity_change_db", "directivity_change_estimate_db")


class Config(ArrayConfig):
    taper: TaperSection = Field(default=Uniform(), description="The weights before steering.")
    tolerances: TolerancesSection = Field(default=TolerancesSection(), description="The rms errors.")
    bandwidth: float = Field(
        default=0.0, ge=0, lt=2, description="A fraction of the frequency: 0.1 adds band edges at ±5%."
    )
    budget: BudgetSection | None = Field(default=None, description="A sidelobe ceiling to budget for.")


def _weights(config: Config, array: AntennaArray, taper: np.ndarray, wavelength: float) -> np.ndarray:
    beam = config.beam
    if beam.theta is None or beam.phase_frequency is not None:
        return taper * beam.weights(array, config.scale)
    return taper * np.asarray(steer(array, beam.theta, beam.phi, wavelength=wavelength))


def _stated(config: Config, array: AntennaArray, ratio: float) -> dict[str, Any]:
    """What the config states of the beam. Phases set for one frequency squint at the band's edges."""
    if ratio == 1 or config.beam.phase_frequency is None or config.scale.frequency is None:
        return config.stated_beam(array)
    return config.stated_beam(
        array, near=config.beam.direction(array, config.scale.at(config.scale.frequency * ratio))
    )


def _band_table(band: dict[float, ExpectedMetrics]) -> Table:
    rows: list[list[Any]] = []
    for name in _COMPARED:
        rows.append([name, "design", *(getattr(result.design, name) for result in band.values())])
        rows.append([name, "expected", *(getattr(result, name) for result in band.values())])
    rows += [[name, "expected", *(getattr(result, name) for result in band.values())] for name in _CHANGES]
    places = ["centre"] if len(band) == 1 else ["lower_edge", "centre", "upper_edge"]
    return Table("Design against expected", ["figure", "pattern", *places], rows)


def _cut_plot(
    config: Config, outcome: Outcome, tolerances: Tolerances, expected: ExpectedMetrics, plane: int
) -> "Figure":
    array, weights, wavelength = outcome.array, outcome.weights, config.scale.wavelength
    assert array is not None and weights is not None
    peak = np.float64(expected.design.peak_theta), np.float64(expected.design.peak_phi)
    half_count = int(np.clip(32 * array._layout.radius / wavelength, 360, 10_000))
    angle = np.linspace(-90, 90, 2 * half_count + 1)
    grid = Vectors(on_circle(unit_vectors(*peak), tangent_vectors(*peak)[plane], np.radians(angle)))
    chance = config.budget.probability if config.budget else PROBABILITY
    curves = {
        "Design": np.asarray(pattern(array, weights, grid, wavelength=wavelength).power),
        "Expected": np.asarray(
            hardware.expected_power(array, weights, grid, tolerances, wavelength=wavelength)
        ),
        f"Not exceeded with probability {chance:g}": np.asarray(
            hardware.percentile_power(array, weights, grid, tolerances, chance, wavelength=wavelength)
        ),
    }
    top = curves["Design"][half_count]
    shown = (grid.vectors[:, 2] >= -1e-12) | (not (config.analysis.half_space or array.element.half_space))
    return plots.against_goal(
        angle[shown],
        {name: power_to_db(power[shown] / top) for name, power in curves.items()},
        title=f"Design against expected pattern, {'θφ'[plane]} plane",
        xlabel="Angle from the peak (degrees)",
    )


def run(config: Config) -> Outcome:
    array, wavelength = config.build_array(), config.scale.wavelength
    tolerances = config.tolerances.build(config.scale)
    with located("taper"):
        taper = config.taper.weights(array)
    outcome = standard_outcome(config, array, _weights(config, array, taper, wavelength))
    band: dict[float, ExpectedMetrics] = {}
    for ratio in sorted({1 - config.bandwidth / 2, 1.0, 1 + config.bandwidth / 2}):
        with located("tolerances"):
            band[ratio] = hardware.analyze_expected(
                array,
                _weights(config, array, taper, wavelength / ratio),
                tolerances,
                wavelength=wavelength / ratio,
                half_space=config.analysis.half_space,
                **_stated(config, array, ratio),
            )
    centre = band[1.0]
    in_wavelengths = ", ".join(f"{rms / wavelength:.3g}" for rms in tolerances.position_rms)
    given = dict(tolerances.rows()) | {"Position error": f"{in_wavelengths} wavelengths rms in x, y, z"}
    draw = functools.partial(_cut_plot, config, outcome, tolerances, centre)
    figures = {"expected_theta": lambda: draw(0), "layout": outcome.figures["layout"]}
    if centre.design.beamwidth_phi is not None:
        figures["expected_phi"] = lambda: draw(1)
    outcome = dataclasses.replace(
        outcome,
        summary=[*outcome.summary, *given.items(), *centre.rows()],
        tables={"band": _band_table(band)},
        details={
            **outcome.details,
            "expected": {name: value for name, value in centre.as_dict().items() if name != "design"},
            "frequency_ratios": list(band),
        },
        figures=figures,
    )
    if config.budget is None:
        return outcome
    assert outcome.weights is not None
    design = ArrayPattern(array, outcome.weights, wavelength, config.analysis.half_space)
    return with_budget(outcome, config.budget, design, tolerances, centre)
