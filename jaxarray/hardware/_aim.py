"""An array seen from the direction that its beam is aimed at."""

import functools
from dataclasses import dataclass

import numpy as np

from jaxarray._beam import line_axis
from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.grids import tangent_vectors, unit_vectors
from jaxarray._response import Response, check_array, shares_pattern
from jaxarray.geometry import AntennaArray


@dataclass(frozen=True, eq=False)
class Aim:
    """A direction, in degrees, in an array's response."""

    response: Response
    theta: float
    phi: float

    @staticmethod
    def at(array: AntennaArray, theta: ArrayLike, phi: ArrayLike, wavelength: ArrayLike) -> "Aim":
        """Checks its input."""
        array = checks.untraced("array", check_array(array))
        response = Response(array, checks.number("wavelength", wavelength, checks.positive), centred=True)
        return Aim(response, checks.number("theta", theta), checks.number("phi", phi))

    @functools.cached_property
    def frame(self) -> np.ndarray:
        """The rows r̂, θ̂ and φ̂."""
        angles = np.float64(self.theta), np.float64(self.phi)
        return np.stack([unit_vectors(*angles), *tangent_vectors(*angles)])

    @property
    def positions(self) -> np.ndarray:
        """The elements' places about their mean, in wavelengths."""
        positions = np.asarray(self.response.array.positions)
        return (positions - positions.mean(axis=0)) / self.response.wavelength

    @functools.cached_property
    def axis(self) -> np.ndarray | None:
        """That of a line. Its beam is a cone, round which the least bend of the line would move a peak."""
        return line_axis(self.positions)

    def patterns(self) -> np.ndarray:
        """Each element's field ``(C, N)`` in this direction, without a pattern that all of them share."""
        array = self.response.array
        if shares_pattern(array):
            return np.ones((1, array.size))
        return np.asarray(self.response.patterns(self.frame[0]))
