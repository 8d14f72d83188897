"""[scan] and [solver]: the conditions that goals hold in, and how the optimiser searches."""

import itertools
from collections.abc import Mapping
from typing import Any

from pydantic import Field, ValidationInfo, field_validator

from jaxarray._studies.schema import Count, Many, Phi, Section, Theta
from jaxarray._studies.sections.beam import Beam
from jaxarray._studies.sweep.values import listed
from jaxarray._studies.units import Frequency, Scale


class Scans(Section):
    """Each key is one value, a list, or a range as in [sweep]."""

    theta: Many[Theta] = Field(
        default=[],
        description="Further angles to steer to: a list, or a range as in [sweep]; by default beam.theta.",
    )
    phi: Many[Phi] = Field(default=[], description="The planes of those angles; by default beam.phi.")
    frequencies: Many[Frequency] = Field(default=[], description="Frequencies besides `frequency`.")

    @field_validator("theta", "phi", "frequencies", mode="before")
    @classmethod
    def _expand_range(cls, given: Any, info: ValidationInfo) -> Any:
        return listed(f"scan.{info.field_name}", given) if isinstance(given, Mapping) else given

    def conditions(self, beam: Beam, scale: Scale) -> list[tuple[float, float, float]]:
        """Every distinct θ, φ and wavelength, starting with those of [beam] and ``frequency``."""
        own = (beam.theta or 0.0, beam.phi)
        directions: dict[tuple[float, float], tuple[float, float]] = {}
        for theta, phi in [own, *itertools.product(self.theta or own[:1], self.phi or own[1:])]:
            bearing = (phi + 180 * (theta < 0)) % 360 if theta % 180 else 0.0
            directions.setdefault((abs(theta), bearing), (theta, phi))
        wavelengths = dict.fromkeys(
            [scale.wavelength, *(scale.at(each).wavelength for each in self.frequencies)]
        )
        return [(*direction, wavelength) for wavelength in wavelengths for direction in directions.values()]


class Solver(Section):
    starts: Count | None = Field(
        default=None, description="Seeded starts to try; by default one if the problem is convex, or several."
    )
    seed: int = Field(default=0, ge=0, description="The seed of the starts.")
    superdirective: bool = Field(default=False, description="Allow weights that are large and cancel.")
    checkpoint: bool = Field(
        default=True, description="Save progress beside the results, so that a killed run resumes."
    )
