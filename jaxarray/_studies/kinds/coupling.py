"""Active reflection against scan, and the pattern with mutual coupling."""

import dataclasses
import warnings
from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import Field, model_validator

from jaxarray import coupling, io, plots
from jaxarray._core.decibels import amplitude_to_db, power_to_db
from jaxarray._core.grids import Directions
from jaxarray._core.report import Row
from jaxarray._response import Response, is_embedded
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import ConfigPath, KeyFault, Many, Phi, Positive, Section, Theta, located
from jaxarray._studies.sections.taper.kinds import TaperSection, Uniform
from jaxarray._studies.standard import standard_outcome
from jaxarray._studies.units import Length, Scale
from jaxarray.coupling import ActiveMatch, Scattering
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray, steer
from jaxarray.plots._shared import scan_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DIPOLES = 4096
_COMPARED = ("peak_theta", "directivity_dbi", "beamwidth_theta", "peak_sidelobe_db")


class Ports(Section):
    file: ConfigPath | None = Field(
        default=None,
        description="A Touchstone file with ports in the elements' order. Without it, they must be dipoles.",
    )
    radius: Length | None = Field(
        default=None, description="The radius of the dipoles' wire; by default 1e-4 of their length."
    )
    reference: Positive = Field(default=50.0, description="The resistance of the dipoles' feeds, in ohms.")
    tuned: bool = Field(default=False, description="Whether a series reactance cancels each dipole's own.")

    def build(self, array: AntennaArray, scale: Scale) -> Scattering:
        if self.file is not None:
            found = io.read_touchstone(self.file, scale.frequency)
            if found.ports != array.size:
                raise InputError(f"{self.file} has {found.ports} ports, but there are {array.size} elements")
            return found
        if array.size > _MOST_DIPOLES:
            raise InputError(f"{array.size} dipoles are too many to couple; give at most {_MOST_DIPOLES}")
        radius = None if self.radius is None else scale.of(self.radius)
        ohms = coupling.dipole_impedance(array, radius=radius, wavelength=scale.wavelength)
        if self.tuned:
            ohms -= 1j * np.diag(ohms.diagonal().imag)
        return coupling.impedance_to_scattering(ohms, self.reference)


class Scan(Section):
    theta: Many[Theta] = Field(
        default=[0, 15, 30, 45, 60],
        min_length=1,
        max_length=1000,
        description="The scan angles of the table. The plot reaches the largest on both sides.",
    )
    phi: Phi | None = Field(default=None, description="The plane of the scan; by default the beam's.")


class Config(ArrayConfig):
    taper: TaperSection = Field(default=Uniform(), description="The incident waves before steering.")
    coupling: Ports = Field(default=Ports(), description="Where the scattering matrix comes from.")
    scan: Scan = Field(default=Scan(), description="The beams to find the active reflection for.")

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.coupling.file is None:
            if getattr(self.element, "kind", None) != "dipole":
                raise KeyFault("coupling.file", 'is missing; give it, or kind = "dipole" in [element]')
            return self
        if self.scale.frequency is None:
            raise KeyFault("frequency", "is missing, and coupling.file needs it")
        for key in ("radius", "reference", "tuned"):
            if getattr(self.coupling, key) != Ports.model_fields[key].default:
                raise KeyFault(f"coupling.{key}", "has no effect on a file; remove one of them")
        return self


def _scan_table(theta: list[float], phi: float, match: ActiveMatch) -> Table:
    worst = np.nanargmax(np.abs(match.reflection), axis=-1)
    rows = [
        (angle, int(port), amplitude_to_db(gamma[port]), float(vswr[port]), float(share))
        for angle, port, gamma, vswr, share in zip(
            theta, worst, match.reflection, match.vswr, match.efficiency, strict=True
        )
    ]
    columns = ("theta", "worst_element", "reflection_db", "vswr", "mismatch_efficiency")
    return Table(f"Active reflection against scan at φ = {phi:g}°", columns, rows)


def _pattern_figure(config: Config, array: AntennaArray, sets: dict[str, np.ndarray]) -> "Figure":
    wavelength, phi = config.scale.wavelength, config.beam.phi
    theta = np.linspace(-90, 90, 1801) * (2 if abs(config.beam.theta or 0) > 90 else 1)
    levels = {}
    for label, weights in sets.items():
        power = Response(array, wavelength).power(weights, Directions(theta, phi))
        levels[label] = power_to_db(power / (power.max() or 1))
    return plots.against_goal(theta, levels, title=f"Ideal and coupled pattern at φ = {phi:g}°")


def _beside_ideal(
    config: Config, outcome: Outcome, array: AntennaArray, incident: np.ndarray, currents: np.ndarray
) -> Outcome:
    metrics = {"ideal": standard_outcome(config, array, incident).metrics, "coupled": outcome.metrics}
    rows = [(label, *(figures[key] for key in _COMPARED)) for label, figures in metrics.items()]
    table = Table("Without and with coupling", ("currents", *_COMPARED), rows)
    sets = {"Coupled": currents, "Ideal": incident}
    return dataclasses.replace(
        outcome,
        tables={**outcome.tables, "comparison": table},
        # weights.csv is what a beamformer is set to, as in every other study.
        weights=incident,
        details={**outcome.details, "currents": {"real": currents.real, "imag": currents.imag}},
        figures={"coupled_pattern": lambda: _pattern_figure(config, array, sets), **outcome.figures},
    )


def run(config: Config) -> Outcome:
    array, scale = config.build_array(), config.scale
    with located("taper"):
        taper = np.asarray(config.taper.weights(array))
    incident = taper * config.beam.weights(array, scale)
    # Embedded patterns hold the coupling already, and leave no ideal pattern to compare with.
    embedded = is_embedded(array)
    with located("coupling"):
        ports = config.coupling.build(array, scale)
        currents = incident
        if not embedded:
            currents = coupling.coupled_excitations(array, incident, ports, wavelength=scale.wavelength)
        match = coupling.active_match(incident, ports)
    phi = config.beam.phi if config.scan.phi is None else config.scan.phi
    setting = config.beam.phase_wavelength(scale)

    def scanned(theta: np.ndarray | list[float]) -> ActiveMatch:
        return coupling.active_match(taper * np.asarray(steer(array, theta, phi, wavelength=setting)), ports)

    outcome = standard_outcome(config, array, currents)
    efficiency, gain, gain_rows = float(match.efficiency), None, []
    if efficiency > 0:
        gain = outcome.metrics["directivity_dbi"] + power_to_db(efficiency)
        gain_rows = [Row("Realized gain if lossless", gain, "dBi", ".2f")]
    else:
        message = "the ports return at least the power that they are sent; check that the data are passive"
        warnings.warn(message, JaxarrayWarning, stacklevel=2)
    sweep = np.linspace(-1, 1, 241) * (np.abs(config.scan.theta).max() or 60)
    outcome = dataclasses.replace(
        outcome,
        metrics={
            **outcome.metrics,
            "active_reflection_db": float(amplitude_to_db(np.nanmax(np.abs(match.reflection)))),
            "mismatch_efficiency": efficiency,
            "realized_gain_dbi": gain,
        },
        summary=[*outcome.summary, *match.rows(), *gain_rows],
        tables={"scan": _scan_table(config.scan.theta, phi, scanned(config.scan.theta))},
        figures={
            "active_reflection": lambda: scan_figure(sweep, phi, scanned(sweep), array),
            **outcome.figures,
        },
    )
    return outcome if embedded else _beside_ideal(config, outcome, array, incident, currents)
