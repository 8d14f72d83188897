"""Crossed slots on a cone that reproduce a planar array's pattern."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from jaxarray import _response, analysis, plots, synthesis
from jaxarray._core.decibels import amplitude_to_db, power_to_db
from jaxarray._core.grids import Directions
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.pattern_file import plan_pattern
from jaxarray._studies.schema import KeyFault, Many, Section, located
from jaxarray._studies.sections.element.kinds import Isotropic
from jaxarray._studies.sections.taper.kinds import TaperSection, Uniform
from jaxarray._studies.units import HALF_WAVE, Length
from jaxarray.geometry import AntennaArray
from jaxarray.synthesis import EquivalentCone

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ERRORS = ("error_db", "peak_error_db", "sampling_error_db")
_THETA = np.linspace(-90, 90, 721)
_DEFAULT_DENSITIES = (0.5, 0.75, 1.5, 2.0)


class SlottedCone(Section):
    radius: Length = Field(description="The radius of the base.")
    height: Length = Field(description="From the base to the tip, which points along +z.")
    depth: Length | None = Field(
        default=None, description="How far the base is below z = 0; by default, a fifth of the height."
    )
    spacing: Length = Field(default=HALF_WAVE, description="About the distance between slots.")
    compare: Many[Length] | None = Field(
        default=None, description="Other spacings to tabulate; by default, four from twice to half `spacing`."
    )
    polarization: Literal["x", "y", "rhcp", "lhcp"] = Field(
        default="x", description="The polarization of the reference along +z."
    )


class Config(ArrayConfig):
    cone: SlottedCone = Field(description="The surface that carries the slots, around the reference [array].")
    taper: TaperSection = Field(default=Uniform(), description="The reference's weights before steering.")

    @model_validator(mode="after")
    def _check_reference(self) -> Self:
        if not isinstance(self.element, Isotropic):
            raise KeyFault("element", "does not apply: the reference is a planar [array] of small slots")
        if self.link is not None:
            raise KeyFault("link", "does not apply: this study compares two patterns")
        if abs(self.beam.theta or 0) > 90:
            raise KeyFault("beam.theta", "must be at most 90, as the cone has no slots on its base")
        return self


class _Peak(NamedTuple):
    """The strongest direction of a cut, named as in ``analysis.Metrics``."""

    peak_theta: float
    peak_phi: float
    directivity_dbi: float


def _along_cut(config: Config, array: AntennaArray, weights: np.ndarray) -> np.ndarray:
    """The x, y and z of the field in the beam's plane."""
    response = _response.Response(array, config.scale.wavelength)
    return response.vector_field(weights, Directions(_THETA, config.beam.phi))


def _peak(config: Config, design: EquivalentCone, cut: np.ndarray) -> _Peak:
    theta, phi = float(_THETA[np.linalg.norm(cut, axis=1).argmax()]), config.beam.phi
    options: dict[str, Any] = {
        "wavelength": config.scale.wavelength,
        "half_space": config.analysis.half_space,
    }
    directivity = analysis.directivity(design.array, design.weights, theta, phi, **options)
    return _Peak(theta, phi, power_to_db(float(directivity)))


def _comparison(found: np.ndarray, wanted: np.ndarray, phi: float) -> "Figure":
    sizes = np.linalg.norm([found, wanted, found - wanted], axis=-1)
    levels = amplitude_to_db(sizes / sizes[:2].max())
    curves = dict(zip(("Cone", "Planar reference", "Difference"), levels, strict=True))
    return plots.against_goal(_THETA, curves, title=f"The cone against its reference, φ = {phi:g}°")


def _convergence(designs: dict[float, EquivalentCone], chosen: float, wavelength: float) -> "Figure":
    curves = {
        "Slots on the conducting cone": [design.error_db for design in designs.values()],
        "Sampling alone (exact theorem)": [design.sampling_error_db for design in designs.values()],
    }
    return plots.trade(
        wavelength / np.array(list(designs)),
        {"Error power over the reference's (dB)": curves},
        xlabel="Slots per wavelength",
        title="Convergence to the reference",
        subtitle="Over θ ≤ 90°; the slots level off because their model has no diffraction",
        marks={"design": wavelength / chosen},
    )


def run(config: Config) -> Outcome:
    reference, cone, scale = config.build_array(), config.cone, config.scale
    with located("taper"):
        weights = config.taper.weights(reference) * config.beam.weights(reference, scale)
    with located("cone"):
        chosen = scale.of(cone.spacing)
        others = [chosen / density for density in _DEFAULT_DENSITIES]
        if cone.compare is not None:
            others = [scale.of(spacing) for spacing in cone.compare]
        designs = {
            spacing: synthesis.equivalent_cone(
                reference,
                weights,
                radius=scale.of(cone.radius),
                height=scale.of(cone.height),
                spacing=spacing,
                depth=None if cone.depth is None else scale.of(cone.depth),
                polarization=cone.polarization,
                wavelength=scale.wavelength,
            )
            for spacing in sorted({chosen, *others}, reverse=True)
        }
    design = designs[chosen]
    rows = [
        [spacing / scale.wavelength, each.array.size // 2, *(getattr(each, key) for key in _ERRORS)]
        for spacing, each in designs.items()
    ]
    # Each slot's field steps to zero at its horizon, and a search for lobes would count those steps.
    array, cut = design.array, _along_cut(config, design.array, design.weights)
    peak = _peak(config, design, cut)
    figures: dict[str, Callable[[], Figure]] = {
        "reference": lambda: _comparison(cut, _along_cut(config, design.reference, weights), peak.peak_phi),
        "layout": lambda: plots.layout(array, design.weights, unit=scale.unit),
    }
    if len(designs) > 1:
        figures["convergence"] = lambda: _convergence(designs, chosen, scale.wavelength)
    return Outcome(
        metrics={**{key: getattr(design, key) for key in _ERRORS}, **peak._asdict()},
        summary=[
            *design.rows(),
            ("Peak in the beam's plane", f"θ = {peak.peak_theta:g}°, φ = {peak.peak_phi:g}°"),
            ("Directivity there", f"{peak.directivity_dbi:.1f} dBi"),
        ],
        tables={"convergence": Table("Convergence", ("spacing_wavelengths", "slots", *_ERRORS), rows)},
        details={
            "array": {"elements": array.size, "length_unit": scale.unit, "wavelength": scale.wavelength}
        },
        array=array,
        weights=design.weights,
        pattern=functools.cache(
            lambda: plan_pattern(
                config, array, design.weights, (peak.peak_theta, peak.peak_phi), peak.directivity_dbi
            )
        ),
        figures=figures,
    )
