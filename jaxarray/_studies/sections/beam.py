"""[beam]: where the beam points."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from jaxarray._core import search
from jaxarray._core.grids import angles_of, unit_vectors
from jaxarray._studies.schema import KeyFault, Phi, Section, Theta
from jaxarray._studies.units import Frequency, Scale
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray, active_sector, select, steer

_SLIGHT = 1e-9
# Phases that miss by more than this, in radians rms, form no beam.
_MOST_MISFIT = 1.0


def _squinted(offsets: np.ndarray, aim: np.ndarray, ratio: float) -> np.ndarray:
    """The direction whose phases across the array come nearest to ``ratio`` times those of ``aim``."""
    spreads, axes = np.linalg.eigh(offsets.T @ offsets)
    spreads, along = spreads / spreads[-1], axes.T @ aim
    # A plane or a line leaves directions that fit equally well. A slight pull picks the nearest to the aim,
    # or the one in front if the aim is at endfire.
    along[0] = along[0] if abs(along[0]) > _SLIGHT else np.copysign(_SLIGHT, axes[2, 0])
    goal = (ratio * spreads + _SLIGHT) * along

    def fit(log_multiplier: np.ndarray) -> np.ndarray:
        return goal / (spreads - spreads[0] + np.exp(log_multiplier))

    return axes @ fit(search.roots(lambda multiplier: np.log(np.linalg.norm(fit(multiplier))), -80, 80))


class Beam(Section):
    theta: Theta | None = Field(
        default=None, description="Degrees from +z. Without it, no steering phase is added."
    )
    phi: Phi = Field(default=0.0, description="Degrees from +x towards +y.")
    phase_frequency: Frequency | None = Field(
        default=None,
        description="The frequency that the phases are set for, if not the evaluated one: it squints.",
    )
    active_sector: float | None = Field(
        default=None,
        gt=0,
        le=180,
        description="Keep only the elements that face within so many degrees of the beam; all by default.",
    )

    @model_validator(mode="after")
    def _check_sector(self) -> Self:
        if self.active_sector is not None and self.theta is None:
            raise KeyFault("theta", "is missing, and active_sector needs it")
        return self

    def active(self, array: AntennaArray) -> AntennaArray:
        """The elements of the active sector."""
        if self.active_sector is None:
            return array
        assert self.theta is not None
        facing = active_sector(array, self.theta, self.phi, self.active_sector)
        if not facing.any():
            raise InputError(
                f"beam.active_sector is {self.active_sector:g}, but no element faces within that of the "
                f"beam at θ = {self.theta:g}, φ = {self.phi:g}; widen it or turn the beam"
            )
        return select(array, facing)

    def direction(self, array: AntennaArray, scale: Scale) -> tuple[float, float] | None:
        """θ and φ of the beam that the steering weights make, unless it has squinted out of sight."""
        if self.theta is None:
            return None
        ratio = scale.wavelength / self.phase_wavelength(scale)
        offsets = (array.positions - np.mean(array.positions, axis=0)) / scale.wavelength
        if ratio == 1 or not offsets.any():
            return self.theta, self.phi
        aim = unit_vectors(np.float64(self.theta), np.float64(self.phi))
        found = _squinted(offsets, aim, ratio)
        if 2 * np.pi * np.std(offsets @ (found - ratio * aim)) > _MOST_MISFIT:
            return None
        theta, phi = (round(float(angle), 6) for angle in angles_of(found))
        return theta, phi

    def phase_wavelength(self, scale: Scale) -> float:
        """The wavelength that the phases are set for."""
        return scale.at(self.phase_frequency).wavelength

    def weights(self, array: AntennaArray, scale: Scale) -> np.ndarray:
        """The steering weights."""
        if self.theta is None:
            return np.ones(array.size)
        return np.asarray(steer(array, self.theta, self.phi, wavelength=self.phase_wavelength(scale)))
