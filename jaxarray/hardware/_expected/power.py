"""The power pattern of an array with random errors: its mean and its percentiles."""

import jax
import jax.numpy as jnp

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike
from jaxarray._core.elementary import power, safe_sqrt
from jaxarray._core.grids import UV, Grid
from jaxarray._core.random_errors import ErrorModel, Tolerances, check_tolerances
from jaxarray._response.fields import array_factor
from jaxarray.elements import Element
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._rician import check_probability, rician_quantile


@jax.jit
def _split_power(
    element: Element, factor: Array, weights: Array, grid: Grid, tolerances: Tolerances, wavelength: Array
) -> tuple[jax.Array, jax.Array]:
    """The power of the mean field, and the field's variance."""
    vectors = grid.unit_vectors()

    def at(one: Array) -> list[Array]:
        gain = element.power(vectors, one) * (grid.visible if isinstance(grid, UV) else 1)
        return [gain * share for share in ErrorModel.of(tolerances).moments(vectors, one)]

    coherent, scattered = (
        jnp.broadcast_to(share.reshape(wavelength.shape + grid.shape), factor.shape)
        for share in jax.vmap(at)(wavelength.ravel())
    )
    total = power(weights).sum(axis=-1).reshape(weights.shape[:-1] + (1,) * len(grid.shape))
    return coherent * power(factor), scattered * jnp.broadcast_to(total, factor.shape)


def _parts(
    array: AntennaArray, weights: ArrayLike, grid: Grid, tolerances: Tolerances, wavelength: ArrayLike
) -> tuple[jax.Array, jax.Array]:
    check_tolerances(tolerances)
    factor = array_factor(array, weights, grid, wavelength=wavelength)
    weights, wavelength = checks.weights(weights), checks.positive("wavelength", wavelength)
    return _split_power(array.element, factor, weights, grid, tolerances, wavelength)


def expected_power(
    array: AntennaArray, weights: ArrayLike, grid: Grid, tolerances: Tolerances, *, wavelength: ArrayLike = 1
) -> jax.Array:
    """The mean of ``pattern(...).power`` over random errors, of batch shape + grid shape (Chrisman 1990).

    E|F|² = f²·[P²Ψ·|AF|² + (P(1 + σa²) − P²Ψ)·Σ|w|²], where Ψ = exp(−σφ² − k²Σᵢ γᵢ² r̂ᵢ²), f is the
    element's field, P the working fraction and γ the position errors. It is exact for errors of any size,
    and differentiable in every argument. Like ``pattern``, it is zero in the invisible part of a ``UV`` grid.

    >>> from jaxarray import Directions, geometry
    >>> beam_and_null = Directions(theta=[0, 30], phi=0)
    >>> mean = expected_power(geometry.linear(4), [1, 1, 1, 1], beam_and_null, Tolerances(amplitude_rms=0.1))
    >>> [round(value, 6) for value in mean.tolist()]
    [16.04, 0.04]
    """
    coherent, scattered = _parts(array, weights, grid, tolerances, wavelength)
    return coherent + scattered


@jax.jit
def _percentile(coherent: Array, scattered: Array, probability: Array) -> jax.Array:
    noisy = scattered > 0
    sigma = jnp.sqrt(jnp.where(noisy, scattered, 1) / 2)
    return jnp.where(noisy, rician_quantile(probability, safe_sqrt(coherent), sigma) ** 2, coherent)


def percentile_power(
    array: AntennaArray,
    weights: ArrayLike,
    grid: Grid,
    tolerances: Tolerances,
    probability: ArrayLike = 0.9,
    *,
    wavelength: ArrayLike = 1,
) -> jax.Array:
    """The power that each direction, taken alone, stays below with this ``probability`` (Hsiao 1984).

    The field is taken as Rician, with the mean and variance behind ``expected_power``. That holds among
    the sidelobes of many elements. On the main and grating lobes, and midway between them, the field's two
    components have unequal variances, and it is only a guide.
    """
    probability = checks.single("probability", check_probability(probability))
    return _percentile(*_parts(array, weights, grid, tolerances, wavelength), probability)
