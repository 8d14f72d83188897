"""A design steered to one scan, evaluated on the host."""

import functools
from dataclasses import dataclass

import numpy as np

from jaxarray._beam import ArrayPattern, Beam, find_beam
from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import Grid
from jaxarray._response import Response
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._parts import Limit, Scan, steered_to


@dataclass(frozen=True, eq=False)
class SteeredTaper:
    """``phase_wavelength`` is the one that the steering is set for, if that is not the scan's own."""

    array: AntennaArray
    taper: np.ndarray
    scan: Scan
    phase_wavelength: float | None = None
    tol: float | None = None

    @functools.cached_property
    def response(self) -> Response:
        return Response(self.array, self.scan.wavelength, centred=True, tol=self.tol)

    @functools.cached_property
    def weights(self) -> np.ndarray:
        scan = Scan(self.scan.theta, self.scan.phi, self.phase_wavelength or self.scan.wavelength)
        return steered_to(scan, self.array, self.taper)

    def power(self, directions: Grid | np.ndarray) -> np.ndarray:
        return self.response.power(self.weights, directions)

    def level_db(self, limit: Limit, vectors: np.ndarray, power: np.ndarray | None = None) -> np.ndarray:
        """The level that ``limit`` applies to, from the ``power`` at ``vectors`` if that is known."""
        power = self.power(vectors) if power is None else power
        if limit.errors:
            power = limit.errors.power(self.response, self.weights, self.scan.vector, vectors, power)
        return np.asarray(power_to_db(power))

    def pattern(self, half_space: bool) -> ArrayPattern:
        return ArrayPattern(self.array, self.weights, self.scan.wavelength, half_space)

    def beam(self, half_space: bool) -> Beam:
        """The sum beam, as ``analyze`` finds it."""
        return find_beam(self.pattern(half_space), (self.scan.theta, self.scan.phi), difference=False)
