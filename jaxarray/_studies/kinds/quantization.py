"""What phase shifters and attenuators of so many bits do to a pattern."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from jaxarray import analysis, geometry, hardware, plots
from jaxarray._studies.comparison import compared_outcome
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import KeyFault, Many, Phi, Section, Theta, located
from jaxarray._studies.sections.taper.kinds import TaperSection, Uniform

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Bits = Annotated[int, Field(ge=1, le=24)]
_AXES = {"loss_db": "Loss (dB)", "floor_db": "Error floor (dB)", "pointing_rms": "Rms pointing (degrees)"}
_COLUMNS = tuple(f"{prefix}{name}" for name in _AXES for prefix in ("", "sim_"))
_KEPT_PLOTS = ("goal", "weights", "uv_map")
_COMPARED = ("peak_theta", "directivity_dbi", "peak_sidelobe_db")


class Hardware(Section):
    phase_bits: Bits = Field(description="The bits of each phase shifter.")
    shifter: Literal["phase", "delay_line"] = Field(
        default="phase", description="A delay line's phase scales with frequency over beam.phase_frequency."
    )
    attenuator_bits: Bits | None = Field(default=None, description="Without it, amplitudes are exact.")
    attenuator_range_db: float | None = Field(default=None, gt=0, le=200, description="The most attenuation.")
    states: Literal["rounded", "randomised", "searched"] = Field(
        default="rounded",
        description="The weights to report: the nearest states, those after calibrated random insertion "
        "phases, or the result of a search over the states.",
    )
    nulls: tuple[tuple[Theta, Phi], ...] = Field(default=(), description="[θ, φ] of nulls for the search.")
    seed: int = Field(default=0, ge=0, description="Fixes the insertion phases, the trials and the search.")

    @model_validator(mode="after")
    def _check_keys_agree(self) -> Self:
        if (self.attenuator_bits is None) != (self.attenuator_range_db is None):
            missing = "attenuator_bits" if self.attenuator_bits is None else "attenuator_range_db"
            raise KeyFault(missing, "is missing; an attenuator needs both its bits and its range")
        if self.nulls and self.states != "searched":
            raise KeyFault("nulls", 'needs states = "searched"')
        if self.states == "searched" and self.shifter != "phase":
            raise KeyFault("states", 'cannot be "searched" for delay lines; use shifter = "phase"')
        return self

    @property
    def bits(self) -> dict[str, Any]:
        return self.model_dump(include={"phase_bits", "attenuator_bits", "attenuator_range_db"})


class Compare(Section):
    bits: Many[Bits] = Field(default=[2, 3, 4, 5, 6], min_length=1, description="Phase bits to compare.")
    elements: Many[Annotated[int, Field(ge=2, le=100_000)]] = Field(
        default=[8, 16, 32, 64, 128], min_length=1, description="Sizes of uniform half-wave lines to compare."
    )
    trials: int = Field(default=200, ge=1, le=1_000_000, description="Random builds for each simulation.")


class Config(ArrayConfig):
    taper: TaperSection = Field(default=Uniform(), description="The weights before steering and rounding.")
    hardware: Hardware = Field(description="The phase shifters and attenuators.")
    compare: Compare = Field(default=Compare(), description="The trades against bits and element count.")


def _weight_sets(
    config: Config, array: geometry.AntennaArray, ideal: np.ndarray, view: dict[str, Any]
) -> dict[str, np.ndarray]:
    """The reported weights first, and the ideal ones last."""
    parts, scale, levelled = config.hardware, config.scale, ideal
    if parts.attenuator_bits is not None:
        assert parts.attenuator_range_db is not None
        levelled = np.asarray(
            hardware.quantize_amplitude(ideal, parts.attenuator_bits, parts.attenuator_range_db)
        )
    ratio = 1.0
    if parts.shifter == "delay_line" and scale.frequency and config.beam.phase_frequency:
        ratio = scale.frequency / config.beam.phase_frequency
    insertions = {
        "Rounded": np.zeros(array.size),
        "Randomised": np.random.default_rng(parts.seed).uniform(0, 360, array.size),
    }
    # At the frequency that it is set for, a delay line is a phase shifter.
    sets = {
        label: np.asarray(
            hardware.quantize_delay(levelled, parts.phase_bits, ratio, insertion_phase=insertion)
        )
        for label, insertion in insertions.items()
    }
    if parts.states == "searched":
        nulls = list(parts.nulls) or None
        search = hardware.search_states(array, ideal, **parts.bits, nulls=nulls, seed=parts.seed, **view)
        sets["Searched"] = np.asarray(search.weights)
    reported = parts.states.capitalize()
    return {reported: sets[reported], **sets, "Ideal": ideal}


def _row(config: Config, *beam: Any, **options: Any) -> list[float | None]:
    """Each figure in closed form and then as simulated."""
    closed = hardware.quantization_effects(*beam, **options)
    simulated = hardware.simulate_quantization(
        *beam, **options, trials=config.compare.trials, seed=config.hardware.seed
    )
    return [getattr(effects, name) for name in _AXES for effects in (closed, simulated)]


def _trade_plot(table: Table, xlabel: str, names: Sequence[str], **options: Any) -> "Figure":
    columns = dict(zip(table.columns, np.array(table.rows, dtype=float).T, strict=True))
    panels = {
        _AXES[name]: {"Closed form": columns[name], "Simulated": columns[f"sim_{name}"]}
        for name in names
        if np.isfinite(columns[name]).any()
    }
    x, subtitle = columns[table.columns[0]], "Means over calibrated random insertion phases"
    figure = plots.trade(x, panels, xlabel=xlabel, title=table.title, subtitle=subtitle, **options)
    figure.axes[-1].set_xticks(x, [f"{value:g}" for value in x])
    figure.axes[-1].minorticks_off()
    return figure


def _density_plot(bits: int, spreads: Sequence[float] = (0.25, 0.35, 0.5)) -> "Figure":
    step = 360 / 2**bits
    error = np.linspace(-step / 2, step / 2, 101)
    curves = {f"{s * step:.3g}° rms": hardware.phase_error_density(error, bits, s * step) for s in spreads}
    return plots.trade(
        error,
        {"Density (per degree)": curves},
        xlabel="Rounding error (degrees)",
        title=f"Error of a {bits}-bit shifter",
        subtitle="For Gaussian insertion phases; half a step rms makes it flat",
    )


def run(config: Config) -> Outcome:
    array, parts, wavelength = config.build_array(), config.hardware, config.scale.wavelength
    with located("taper"):
        ideal = config.taper.weights(array) * config.beam.weights(array, config.scale)
    view = {"wavelength": wavelength, "half_space": config.analysis.half_space, **config.stated_beam(array)}
    with located("hardware"):
        sets = _weight_sets(config, array, ideal, view)
    found = {label: analysis.analyze(array, each, **view) for label, each in sets.items()}
    beam = (array, ideal, found["Ideal"].peak_theta, found["Ideal"].peak_phi)
    settings = {**parts.bits, "wavelength": wavelength}
    with located("hardware"):
        effects = hardware.quantization_effects(*beam, **settings)
        by_bits = [(b, *_row(config, *beam, **settings | {"phase_bits": b})) for b in config.compare.bits]
    by_size, theta = [], config.beam.theta or 0
    for count in config.compare.elements:
        line = geometry.linear(count)
        by_size.append((count, *_row(config, line, geometry.steer(line, theta), theta, **parts.bits)))
    compared = [(label, *(getattr(each, name) for name in _COMPARED)) for label, each in found.items()]
    tables = {
        "weights": Table("One build of each kind", ("weights", *_COMPARED), compared),
        "bits": Table("This array against phase bits", ("bits", *_COLUMNS), by_bits),
        "elements": Table("Uniform half-wave lines against size", ("elements", *_COLUMNS), by_size),
    }
    outcome = compared_outcome(config, array, sets, parts.nulls)
    figures = {
        **{name: draw for name, draw in outcome.figures.items() if name.startswith(_KEPT_PLOTS)},
        "bits": lambda: _trade_plot(
            tables["bits"], "Phase bits", list(_AXES), marks={"chosen": parts.phase_bits}
        ),
        "elements": lambda: _trade_plot(
            tables["elements"], "Elements", ("floor_db", "pointing_rms"), log_x=True
        ),
        "error_density": lambda: _density_plot(parts.phase_bits),
    }
    return dataclasses.replace(
        outcome,
        metrics={**outcome.metrics, **effects.as_dict()},
        summary=[*outcome.summary, ("Weights", parts.states), *effects.rows()],
        tables=tables,
        figures=figures,
    )
