"""Squint and loss over a band, with time delay between subarrays."""

import dataclasses
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, model_validator

from jaxarray import analysis, hardware, plots
from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import Directions
from jaxarray._response import Response
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import Count, KeyFault, Pair, Positive, Section, located
from jaxarray._studies.sections.taper.kinds import TaperSection, Uniform
from jaxarray._studies.standard import standard_outcome
from jaxarray.geometry import AntennaArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AXES = {"squint": "Squint (degrees)", "loss_db": "Loss on aim (dB)", "peak_loss_db": "Loss at the peak (dB)"}


class Tier(Section):
    shape: Pair[Count] = Field(description="The lattice sites of one subarray along x and y.")
    delay_step: Positive | None = Field(
        default=None, description="The delay unit's step, in periods of the design frequency; else exact."
    )


class Band(Section):
    low: Positive = Field(default=0.9, description="The lowest frequency, over the design frequency.")
    high: Positive = Field(default=1.1, le=100, description="The highest frequency, over the same.")
    points: int = Field(default=9, ge=2, le=1001, description="How many evenly spaced frequencies.")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.low >= self.high:
            raise KeyFault("low", f"is {self.low:g}; give less than high, which is {self.high:g}")
        return self


class Config(ArrayConfig):
    taper: TaperSection = Field(default=Uniform(), description="The weights before steering.")
    tiers: tuple[Tier, ...] = Field(default=(), description="The delay units, largest subarrays first.")
    phase_bits: int | None = Field(default=None, ge=1, le=24, description="Without it, phases are exact.")
    band: Band = Field(default=Band(), description="The frequencies at which the settings are tried.")


def _cuts(
    array: AntennaArray, taper: np.ndarray, steering: hardware.SubarraySteering, band: Band
) -> "Figure":
    lobes = int(array._layout.radius * band.high / steering.wavelength / 16)
    theta = np.linspace(-90, 90, 1800 * min(1 + lobes, 50) + 1) * (2 if abs(steering.theta) > 90 else 1)
    grid, cuts = Directions(theta, steering.phi), {}
    for ratio in (band.low, band.high, 1):
        response = Response(array, steering.wavelength / ratio)
        cuts[f"{ratio:g} f₀"] = response.power(taper * steering.weights(ratio), grid)
    levels = {label: power_to_db(cut / cuts["1 f₀"].max()) for label, cut in cuts.items()}
    return plots.against_goal(theta, levels, title=f"Pattern over the band at φ = {steering.phi:g}°")


def _stated(config: Config, array: AntennaArray, squint: float) -> dict[str, Any]:
    """What the config states of the beam, moved by the squint that the subarrays leave."""
    theta = config.beam.theta or 0
    squinted = float(np.clip(theta + squint, -90, 90)) if abs(theta) <= 90 else theta + squint
    return config.stated_beam(array, near=(squinted, config.beam.phi))


def run(config: Config) -> Outcome:
    array, band, scale = config.build_array(), config.band, config.scale
    design = scale.at(config.beam.phase_frequency or scale.design_frequency).wavelength
    beam = (config.beam.theta or 0, config.beam.phi)
    with located("tiers"):
        tiers = [hardware.subarray_labels(array, tier.shape) for tier in config.tiers]
        steps = [tier.delay_step for tier in config.tiers]
        steering = hardware.steer_subarrays(
            array, tiers, *beam, delay_steps=steps, phase_bits=config.phase_bits, wavelength=design
        )
    phase_only = hardware.steer_subarrays(array, [], *beam, phase_bits=config.phase_bits, wavelength=design)
    ratios = np.linspace(band.low, band.high, band.points)
    with located("taper"):
        taper = config.taper.weights(array)
        evaluated = design / scale.wavelength
        own_squint = hardware.band_response(array, taper, steering, evaluated).squint[0]
        response, plain = (hardware.band_response(array, taper, s, ratios) for s in (steering, phase_only))
    sidelobes = [
        analysis.analyze(
            array,
            taper * steering.weights(ratios[edge]),
            wavelength=design / ratios[edge],
            half_space=config.analysis.half_space,
            **_stated(config, array, response.squint[edge]),
        ).peak_sidelobe_db
        for edge in (0, -1)
    ]
    columns = {
        "frequency_ratio": ratios,
        **{name: getattr(response, name) for name in _AXES},
        "phase_only_squint": plain.squint,
        "phase_only_loss_db": plain.loss_db,
    }
    squint, loss = np.abs(response.squint).max(), response.loss_db.max()
    sidelobe = max((level for level in sidelobes if level is not None), default=None)
    panels = {
        label: {"Subarrays": getattr(response, name), "Phase alone": getattr(plain, name)}
        for name, label in _AXES.items()
    }
    units = [(len(tier.delays), tier.span, tier.step, tier.bits) for tier in steering.tiers]
    outcome = standard_outcome(
        config, array, taper * steering.weights(evaluated), **_stated(config, array, own_squint)
    )
    return dataclasses.replace(
        outcome,
        metrics={
            **outcome.metrics,
            "worst_squint": squint,
            "worst_loss_db": loss,
            "edge_sidelobe_db": sidelobe,
        },
        summary=[
            *outcome.summary,
            *steering.rows(),
            ("Worst squint", f"{squint:.3f}°; {np.abs(plain.squint).max():.3f}° with phase alone"),
            ("Worst loss on aim", f"{loss:z.3f} dB; {plain.loss_db.max():z.3f} dB with phase alone"),
            ("Sidelobe at the band's edges", "none" if sidelobe is None else f"{sidelobe:.2f} dB"),
        ],
        details={
            **outcome.details,
            "tiers": [dict(zip(("units", "span", "step", "bits"), unit, strict=True)) for unit in units],
        },
        tables={"band": Table("Over the band", list(columns), list(zip(*columns.values(), strict=True)))},
        figures={
            "band": lambda: plots.trade(
                ratios, panels, xlabel="Frequency over the design frequency", title="Squint and loss"
            ),
            "band_cuts": lambda: _cuts(array, taper, steering, band),
            "uv_map": outcome.figures["uv_map"],
        },
    )
