"""A design steered to one scan, evaluated on the host."""

import functools
from dataclasses import dataclass

import numpy as np

from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import Grid
from jaxarray._response import Response
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._parts import Limit, Scan, steered_to


@dataclass(frozen=True, eq=False)
class SteeredTaper:
    array: AntennaArray
    taper: np.ndarray
    scan: Scan

    @functools.cached_property
    def response(self) -> Response:
        return Response(self.array, self.scan.wavelength, centred=True)

    @functools.cached_property
    def weights(self) -> np.ndarray:
        return steered_to(self.scan, self.array, self.taper)

    def power(self, directions: Grid | np.ndarray) -> np.ndarray:
        return self.response.power(self.weights, directions)

    def level_db(self, limit: Limit, vectors: np.ndarray, power: np.ndarray | None = None) -> np.ndarray:
        """The level that ``limit`` applies to, from the ``power`` at ``vectors`` if that is known."""
        power = self.power(vectors) if power is None else power
        if limit.errors:
            power = limit.errors.power(self.response, self.weights, self.scan.vector, vectors, power)
        return np.asarray(power_to_db(power))
