"""The pattern under random errors, as a goal limits it: its mean, or a quantile in each direction."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from jaxarray._core.arrays import Array, HostOrTraced, namespace
from jaxarray._core.elementary import horner
from jaxarray._core.random_errors import ErrorModel
from jaxarray._response import Response
from jaxarray.errors import InputError

_QUANTILE_DEGREE = 24
# The floor is zero in an element's null, and the quantile divides by it.
_LEAST_FLOOR = 1e-60


@functools.cache
def _quantile_series(probability: float) -> list[float]:
    """r − √(a² + 1), for the quantile r of a Rician about a with σ = 1, in powers of 2/√(1 + a²/4) − 1."""
    from scipy.stats import ncx2

    def rest(x: np.ndarray) -> Any:
        square = 16 / (x + 1) ** 2 - 4
        return np.sqrt(ncx2.ppf(probability, 2, square)) - np.sqrt(square + 1)

    return chebyshev.cheb2poly(chebyshev.chebinterpolate(rest, _QUANTILE_DEGREE))[::-1].tolist()


@dataclass(frozen=True)
class RandomErrors:
    """With a ``probability``, the power that each direction stays under so often; otherwise the mean."""

    model: ErrorModel
    probability: float | None

    def check(self, wavelength: float) -> None:
        variance = self.model.total_phase_variance(None, wavelength)
        if variance > math.pi**2:
            raise InputError(
                f"the phase and position errors come to {math.degrees(variance**0.5):.0f}° rms, which "
                "leaves no beam; check that position_rms and wavelength are in one unit"
            )

    def power(
        self, response: Response, weights: Array, beam: Array, vectors: Array, ideal: Array
    ) -> HostOrTraced:
        """From the ``ideal`` power at ``vectors``, scaled so that the mean field in the beam is unchanged."""
        moments = self.model.moments(vectors, response.wavelength)
        on_beam = self.model.moments(beam, response.wavelength).coherent
        steady = moments.coherent / on_beam * ideal
        floor = moments.scattered / on_beam * response.incoherent_power(weights, vectors) + _LEAST_FLOOR
        if self.probability is None:
            return steady + floor
        xp, ratio = namespace(steady, floor), 2 * steady / floor
        rest = horner(_quantile_series(self.probability), 2 / xp.sqrt(1 + ratio / 4) - 1)
        return floor / 2 * (xp.sqrt(ratio + 1) + rest) ** 2
