"""What random errors do to a design, over a band, and the errors that a sidelobe ceiling allows."""

import dataclasses
import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from jaxarray import hardware, plots
from jaxarray._core.grids import Vectors, tangent_vectors, unit_vectors
from jaxarray._core.random_errors import ErrorModel
from jaxarray._core.sphere import on_circle
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import Section, located
from jaxarray._studies.sections.taper.kinds import TaperSection, Uniform
from jaxarray._studies.sections.tolerances import TolerancesSection
from jaxarray._studies.standard import standard_outcome
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray, steer
from jaxarray.hardware import ExpectedMetrics, Tolerances

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COMPARED = ("directivity_dbi", "beamwidth_theta", "beamwidth_phi", "peak_sidelobe_db")
_CHANGES = ("floor_db", "directivity_change_db", "directivity_change_estimate_db")
_PROBABILITY = 0.9


class BudgetSection(Section):
    ceiling_db: float = Field(ge=-200, le=200, description="The level that sidelobes must keep below.")
    probability: float = Field(
        default=_PROBABILITY, gt=0, lt=1, description="The chance that one sidelobe does, not all at once."
    )
    amplitude_share: float = Field(
        default=0.5, ge=0, le=1, description="The share of the allowed variance for amplitude, not phase."
    )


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
    assert array is not None
    peak = np.float64(expected.design.peak_theta), np.float64(expected.design.peak_phi)
    half_count = int(np.clip(32 * array._layout.radius / wavelength, 360, 10_000))
    angle = np.linspace(-90, 90, 2 * half_count + 1)
    grid = Vectors(on_circle(unit_vectors(*peak), tangent_vectors(*peak)[plane], np.radians(angle)))
    chance = config.budget.probability if config.budget else _PROBABILITY
    mean = functools.partial(hardware.expected_power, array, weights, grid, wavelength=wavelength)
    curves = {
        "Design": np.asarray(mean(Tolerances())),
        "Expected": np.asarray(mean(tolerances)),
        f"Not exceeded with probability {chance:g}": np.asarray(
            hardware.percentile_power(array, weights, grid, tolerances, chance, wavelength=wavelength)
        ),
    }
    top = curves["Design"][half_count]
    shown = (grid.vectors[:, 2] >= -1e-12) | (not (config.analysis.half_space or array.element.half_space))
    return plots.against_goal(
        angle[shown],
        {name: 10 * np.log10(np.maximum(power[shown] / top, 1e-30)) for name, power in curves.items()},
        title=f"Design against expected pattern, {'θφ'[plane]} plane",
        xlabel="Angle from the peak (degrees)",
    )


def _budget_plot(budget: BudgetSection, count: float, margin: float | None) -> "Figure":
    ceiling = -abs(budget.ceiling_db)
    margins = np.linspace(0.25, max(15, 1.2 * (margin or 0)), 60)
    chances = sorted({0.5, 0.9, 0.99, budget.probability})
    curves = {f"p = {chance:g}": hardware.budget_curve(margins, chance) for chance in chances}
    scale = 2 * count * 10 ** (ceiling / 10)
    return plots.trade(
        margins,
        {
            "σ² over the ceiling (dB)": {name: 10 * np.log10(ratio) for name, ratio in curves.items()},
            "Total rms error (%)": {name: 100 * np.sqrt(scale * ratio) for name, ratio in curves.items()},
        },
        xlabel="Margin of the design below the ceiling (dB)",
        title=f"Errors allowed by a ceiling of {ceiling:g} dB".replace("-", "−"),
        subtitle="p is the chance that one sidelobe holds. The total is √(σa² + σφ²), with σφ in radians.",
        marks={"this design": margin} if margin and margin > 0 else None,
    )


def _with_budget(
    outcome: Outcome,
    budget: BudgetSection,
    tolerances: Tolerances,
    centre: ExpectedMetrics,
    wavelength: float,
) -> Outcome:
    count, level, ceiling = centre.effective_count, centre.design.peak_sidelobe_db, -abs(budget.ceiling_db)
    margin = None if level is None else ceiling - level
    found: dict[str, float | None] = dict.fromkeys(
        ("probability_held", "allowed_amplitude_rms", "allowed_phase_rms", "required_sidelobe_db")
    )
    rows = [("Ceiling", f"{ceiling:g} dB, with probability {budget.probability:g} at one sidelobe")]
    if level is not None:
        sigma = np.sqrt(ErrorModel.of(tolerances).small_variance(None, wavelength) / count / 2)
        amplitudes = 10 ** (ceiling / 20), 10 ** (level / 20)
        held = float(hardware.rician_probability(*amplitudes, sigma) if sigma else level <= ceiling)
        found["probability_held"] = held
        rows.append(("Chance that the highest sidelobe holds", f"{held:.4f}"))
    allowance = "none (no sidelobes)" if level is None else "none (the design is above the ceiling)"
    if level is not None and level < ceiling:
        allowed = hardware.allowed_errors(
            count, level, ceiling, budget.probability, amplitude_share=budget.amplitude_share
        ).tolerances
        found.update(allowed_amplitude_rms=float(allowed.amplitude_rms))
        found.update(allowed_phase_rms=float(allowed.phase_rms))
        allowance = f"{100 * allowed.amplitude_rms:.3g}% and {allowed.phase_rms:.3g}° rms, with no others"
    try:
        needed = hardware.required_sidelobe(
            count, tolerances, ceiling, budget.probability, wavelength=wavelength
        )
        found["required_sidelobe_db"] = needed.sidelobe_db
        need = f"{needed.sidelobe_db:.2f} dB, a margin of {needed.margin_db:.2f} dB"
    except InputError as error:  # that no design will do is a finding, not a fault of the config
        need = f"none: {error}"
    rows += [("Errors that this design allows", allowance), ("Design level that these errors need", need)]
    return dataclasses.replace(
        outcome,
        summary=[*outcome.summary, *rows],
        details={**outcome.details, "budget": {"ceiling_db": ceiling, "margin_db": margin, **found}},
        figures={**outcome.figures, "budget": lambda: _budget_plot(budget, count, margin)},
    )


def run(config: Config) -> Outcome:
    array, wavelength = config.build_array(), config.scale.wavelength
    tolerances = config.tolerances.build(config.scale)
    with located("taper"):
        taper = config.taper.weights(array)
    outcome = standard_outcome(config, array, _weights(config, array, taper, wavelength))
    peak = outcome.metrics["peak_theta"], outcome.metrics["peak_phi"]
    band: dict[float, ExpectedMetrics] = {}
    for ratio in sorted({1 - config.bandwidth / 2, 1.0, 1 + config.bandwidth / 2}):
        squints = ratio != 1 and config.beam.phase_frequency is not None
        with located("tolerances"):
            band[ratio] = hardware.analyze_expected(
                array,
                _weights(config, array, taper, wavelength / ratio),
                tolerances,
                wavelength=wavelength / ratio,
                half_space=config.analysis.half_space,
                near=config.analysis.near if squints else peak,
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
    return _with_budget(outcome, config.budget, tolerances, centre, wavelength)
