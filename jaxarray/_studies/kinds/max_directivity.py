"""The most directive weights, free or with a cap on Q or sensitivity."""

import dataclasses
from typing import TYPE_CHECKING, Any

from pydantic import Field

from jaxarray import plots, synthesis
from jaxarray._studies.comparison import compared_outcome
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import Positive, Section, located

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Caps(Section):
    max_q: Positive | None = Field(default=None, description="The highest Q; the bandwidth is about 2/Q.")
    max_sensitivity: Positive | None = Field(
        default=None, description="The highest Σ|w|²/|array factor|²; uniform weights have 1/N."
    )


class Feed(Section):
    resistance: Positive = Field(description="The load's resistance, in ohms.")
    reactance: float = Field(default=0.0, description="The load's reactance, in ohms.")
    line_impedance: Positive = Field(default=50.0, description="The line's impedance, in ohms.")
    matched_loss_db: float = Field(ge=0, le=100, description="The line's loss into a matched load.")


class Config(ArrayConfig):
    caps: Caps = Field(default=Caps(), description="Limits that keep the weights buildable.")
    feed: Feed | None = Field(default=None, description="A load and its line, for the matching loss.")


def run(config: Config) -> Outcome:
    array, beam = config.build_array(), config.beam
    design: dict[str, Any] = {
        "theta": beam.theta or 0,
        "phi": beam.phi,
        "wavelength": beam.phase_wavelength(config.scale),
        "half_space": config.analysis.half_space,
    }
    with located("caps"):
        best = synthesis.max_directivity(array, **design, **config.caps.model_dump())
    curve = synthesis.directivity_tradeoff(array, **design)
    summary = best.rows()
    metrics = {
        "design_directivity_dbi": best.directivity_dbi,
        "q": best.q,
        "sensitivity": best.sensitivity,
        "bandwidth": best.bandwidth,
        "limited_by": best.limited_by,
    }
    if feed := config.feed:
        vswr = float(synthesis.vswr(complex(feed.resistance, feed.reactance), feed.line_impedance))
        loss = float(synthesis.matching_loss_db(vswr, feed.matched_loss_db))
        metrics.update(vswr=vswr, matching_loss_db=loss)
        summary.append(("Matching loss", f"{loss:.3f} dB at a VSWR of {vswr:.5g}"))

    def tradeoff() -> "Figure":
        end = "the free optimum" if curve.complete else "the limit of float64"
        return plots.trade(
            curve.q,
            {"Directivity (dBi)": curve.directivity_dbi, "Sensitivity": curve.sensitivity},
            xlabel="Q",
            title="Directivity against Q",
            subtitle=f"The best weights at each Q, from uniform ones to {end}",
            log_x=True,
            log_y=["Sensitivity"],
            marks={"this design": best.q},
        )

    sets = {"Most directive": best.weights, "Uniform": beam.weights(array, config.scale)}
    near = {"near": (0.0, beam.phi)} if beam.theta is None else {}
    known: dict[str, Any] = {**near, "difference": False}
    outcome = compared_outcome(config, array, sets, **known)
    points = list(zip(curve.q, curve.directivity_dbi, curve.sensitivity, strict=True))
    table = Table("Directivity against Q", ("q", "directivity_dbi", "sensitivity"), points[::3])
    return dataclasses.replace(
        outcome,
        metrics={**outcome.metrics, **metrics},
        summary=[*outcome.summary, *summary],
        tables={"tradeoff": table},
        figures={"tradeoff": tradeoff, **outcome.figures},
    )
