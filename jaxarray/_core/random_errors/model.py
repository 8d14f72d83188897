"""The mean and the variance of the factor by which random errors multiply each element's field."""

import math
from typing import NamedTuple

import jax

from jaxarray._core.arrays import Array, HostOrTraced, Real, is_traced, namespace
from jaxarray._core.random_errors.tolerances import Tolerances, check_tolerances


class Moments(NamedTuple):
    """The squared mean (``coherent``) and the variance (``scattered``) of one element's error factor.

    The errors of different elements are independent. For elements of any patterns fₙ, the mean power is
    therefore ``coherent``·|Σ wₙfₙ|² + ``scattered``·Σ|wₙfₙ|².
    """

    coherent: Array
    scattered: Array

    @property
    def ratio(self) -> HostOrTraced:
        """The variance over the squared mean: ε²/P in Chrisman 1990."""
        return self.scattered / self.coherent

    def mean_power(self, design: Real, incoherent: Real) -> HostOrTraced:
        """From the power without errors, |Σ wₙfₙ|², and the sum of the elements' powers, Σ|wₙfₙ|²."""
        return self.coherent * design + self.scattered * incoherent


class ErrorModel(NamedTuple):
    """Tolerances as plain numbers. A concrete model is hashable, and any model may be traced.

    Attributes:
        gain_variance: of the drive and the element's pattern together.
        phase_variance: in radians squared.
        position_rms: along x, y and z, in the unit of the wavelength.
    """

    gain_variance: Array
    phase_variance: Array
    position_rms: tuple[Array, ...]
    working_fraction: Array

    @staticmethod
    def of(tolerances: Tolerances) -> "ErrorModel":
        """Check the tolerances and convert them."""
        given = check_tolerances(tolerances)
        model = ErrorModel(
            given.amplitude_variance, given.phase_variance, tuple(given.position_rms), given.working_fraction
        )
        return model if is_traced(model) else jax.tree.map(float, model)

    @property
    def is_even(self) -> bool:
        """Whether the moments of a concrete model are the same in every direction."""
        return bool(min(self.position_rms) == max(self.position_rms))

    def total_phase_variance(self, vectors: Array | None, wavelength: Real) -> HostOrTraced:
        """σφ² + k²Σᵢ γᵢ² r̂ᵢ² towards unit vectors ``(..., 3)``, or for ``None`` in the worst direction."""
        if vectors is None:
            xp = namespace(self)
            path_variance = xp.max(xp.asarray(self.position_rms)) ** 2
        else:
            path_variance = sum((vectors[..., axis] * rms) ** 2 for axis, rms in enumerate(self.position_rms))
        return self.phase_variance + (math.tau / wavelength) ** 2 * path_variance

    def moments(self, vectors: Array | None, wavelength: Real) -> Moments:
        """P²Ψ and P(1 + σa²) − P²Ψ, with Ψ = exp(−``total_phase_variance``): exact for errors of any size."""
        spread, working = self.total_phase_variance(vectors, wavelength), self.working_fraction
        xp = namespace(self, spread)
        # This form keeps the digits of small errors.
        scattered = self.gain_variance + (1 - working) - working * xp.expm1(-spread)
        return Moments(working**2 * xp.exp(-spread), working * scattered)

    def small_variance(self, vectors: Array | None, wavelength: Real) -> HostOrTraced:
        """``moments(...).ratio`` to first order in the errors, which is the total of Hsiao's budget."""
        failures = 1 / self.working_fraction - 1
        return self.gain_variance + self.total_phase_variance(vectors, wavelength) + failures
