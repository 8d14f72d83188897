"""A limit on the pattern against the angle from the beam."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray.errors import InputError

_ON_STEP_DEGREES = 1e-6


@dataclass(frozen=True, eq=False)
class Envelope:
    """Levels that a pattern must stay under, joined by straight lines against the angle from the beam.

    Nothing is asked outside the range of the angles.

    Attributes:
        angles: degrees from the beam, rising. Give an angle twice for a step; the lower level holds on it.
        levels: one for each angle, or one for all.
        unit: "dBi" for gain, "dBW" for EIRP, or "dB" for the level relative to the beam.
        logarithmic: the lines are straight against log θ, as 29 − 25 log θ is.

    >>> earth_station = Envelope([1, 48, 180], [32, -10, -10], logarithmic=True)
    >>> round(float(earth_station.level(10)), 1)
    7.0
    """

    angles: np.ndarray
    levels: np.ndarray
    unit: str = "dBi"
    logarithmic: bool = False

    def __post_init__(self) -> None:
        angles, levels = checks.number_list("angles", self.angles), checks.number_list("levels", self.levels)
        steps = np.diff(angles)
        if not steps.any() or (steps < 0).any() or angles[0] < 0 or angles[-1] > 180:
            raise InputError(
                f"angles must be two or more that rise within 0 to 180 degrees, not {angles.tolist()}"
            )
        if len(levels) not in (1, len(angles)):
            raise InputError(f"levels must be one number, or one for each of the {len(angles)} angles")
        if self.logarithmic and not angles[0]:
            raise InputError("angles must begin above 0 if the envelope is logarithmic")
        checks.choice("unit", self.unit, ["dBi", "dBW", "dB"])
        object.__setattr__(self, "angles", angles)
        object.__setattr__(self, "levels", np.broadcast_to(levels, angles.shape))

    def level(self, angle: ArrayLike) -> np.ndarray:
        """The level at angles from the beam in degrees; infinite where nothing is asked."""
        given, scale = checks.concrete("angle", angle), np.log if self.logarithmic else np.asarray
        sides = [
            np.interp(scale(np.clip(given + shift, *self.angles[[0, -1]])), scale(self.angles), self.levels)
            for shift in (-_ON_STEP_DEGREES, _ON_STEP_DEGREES)
        ]
        is_inside = np.abs(given - np.clip(given, *self.angles[[0, -1]])) <= _ON_STEP_DEGREES
        return np.where(is_inside, np.minimum(*sides), np.inf)
