"""Transmit schemes compared by their two-way patterns."""

from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from jaxarray import plots, transmit
from jaxarray._studies.config import StudyConfig
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import Count, Positive, Section, located
from jaxarray._studies.sections.array.kinds import ArraySection
from jaxarray._studies.sections.element.kinds import ElementSection, Isotropic
from jaxarray._studies.sections.taper.kinds import TaperSection
from jaxarray.plots._shared import number, schemes_figure, two_way_figure
from jaxarray.transmit import Scheme
from jaxarray.transmit._shared import PARAMETER_NAMES

_COLUMNS = (
    "parameter",
    "peak_sidelobe_db",
    "shoulder_db",
    "beamwidth",
    "equal_drive_db",
    "equal_power_db",
    "main_lobe_phase",
)
_HEADINGS = ("scheme", "parameter", "sidelobe_db", *_COLUMNS[2:-1], "phase")
_Name = Literal["tapered", "uniform", "reduced", "split", "sinusoidal", "quadratic", "circle", "threshold"]


class Parameters(Section):
    reduced: Count | None = Field(default=None, description="Elements that transmit along the longer side.")
    split: float | None = Field(default=None, description="v: each half is steered v beamwidths λ/L aside.")
    sinusoidal: float | None = Field(default=None, description="ζ of the phase −ζ sin πp, in radians.")
    quadratic: float | None = Field(default=None, description="ξ of the phase −ξ²p², in radians.")
    circle: Positive | None = Field(default=None, description="The radius over the shorter half side.")
    threshold: float | None = Field(
        default=None, description="Elements transmit above this level, in dB over the mean receive weight."
    )


class Compare(Section):
    schemes: list[_Name] | None = Field(
        default=None, min_length=1, description="The schemes; by default, all that suit the array."
    )
    parameters: Parameters = Field(default=Parameters(), description="Those left out are optimised.")
    max_broadening: float = Field(
        default=3.0, ge=1, description="The widest optimised beam, over that with uniform transmit."
    )
    max_loss_db: float = Field(
        default=12.0, ge=0, description="The most that an optimised scheme loses on target at equal power."
    )


class Config(StudyConfig):
    array: ArraySection = Field(description="Where the elements are: a line or a lattice.")
    element: ElementSection = Field(default=Isotropic(), description="What each element radiates.")
    taper: TaperSection = Field(description="The receive weights.")
    compare: Compare = Field(default=Compare(), description="What is compared, and within what limits.")


def _label(name: str, scheme: Scheme) -> str:
    value = scheme.parameter
    return name if value is None else f"{name}, {PARAMETER_NAMES[name]} {number(value, '.3g')}"


def run(config: Config) -> Outcome:
    scale, compare = config.scale, config.compare
    with located("element"):
        element = config.element.build(scale)
    with located("array"):
        array = config.array.build(scale, element)
    with located("taper"):
        taper = config.taper.weights(array)
    with located("compare"):
        schemes = transmit.compare_schemes(
            array,
            taper,
            parameters=compare.parameters.model_dump(exclude_none=True),
            wavelength=scale.wavelength,
            **compare.model_dump(exclude={"parameters"}),
        ).schemes
    along_x, along_y = np.ptp(array.positions, axis=0)[:2] > 0
    labelled = {_label(name, scheme): scheme for name, scheme in schemes.items()}
    cuts = partial(two_way_figure, array, taper, scale.wavelength, labelled)
    figures = {"schemes": partial(schemes_figure, labelled), "two_way": partial(cuts, 90 * (not along_x))}
    if along_x and along_y:
        figures |= {f"two_way_{phi}": partial(cuts, phi) for phi in (45, 90)}
    else:
        figures["weights"] = partial(plots.weights, {name: one.weights for name, one in schemes.items()})
    rows = [(name, *(getattr(one, key) for key in _COLUMNS)) for name, one in schemes.items()]
    optimised = ", ".join(name for name, one in schemes.items() if one.optimized)
    return Outcome(
        metrics={name: dict(zip(_COLUMNS, row, strict=True)) for name, *row in rows},
        summary=[("Elements", str(array.size)), ("Optimised", optimised or "none")],
        tables={"schemes": Table("Transmit schemes", _HEADINGS, rows)},
        details={"transmit_weights": {name: one.weights.astype(complex) for name, one in schemes.items()}},
        array=array,
        weights=taper,
        figures=figures,
    )
