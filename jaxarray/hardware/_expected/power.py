"""The power pattern of an array with random errors: its mean and its percentiles."""

import math

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, namespace
from jaxarray._core.elementary import safe_sqrt
from jaxarray._core.grids import UV, Grid
from jaxarray._core.platform import to_device
from jaxarray._core.random_errors import ErrorModel, Tolerances
from jaxarray._response import Response, check_arguments, power_pattern
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._rician import check_probability, rician_quantile


def _split_power(
    array: AntennaArray, weights: ArrayLike, grid: Grid, tolerances: Tolerances, wavelength: ArrayLike
) -> tuple[Array, Array]:
    """The power of the mean field, and the field's variance."""
    model = ErrorModel.of(tolerances)
    weights, wavelength, _ = check_arguments(array, weights, grid, wavelength)
    xp = namespace(array, weights, grid, model, wavelength)
    design = xp.asarray(power_pattern(array, weights, grid, wavelength=wavelength))
    vectors, visible = grid.unit_vectors(), grid.visible if isinstance(grid, UV) else 1

    def at(rows: Array, one: Array) -> Array:
        coherent, scattered = ((share * visible)[None] for share in model.moments(vectors, one))
        variance = scattered * Response(array, one).incoherent_power(rows, grid)
        return xp.stack([xp.broadcast_to(coherent, variance.shape), variance], axis=1)

    # The sets of weights are sorted by wavelength, so that the elements are evaluated once for each.
    batch = np.broadcast_shapes(weights.shape[:-1], wavelength.shape)
    numbers = np.broadcast_to(np.arange(wavelength.size).reshape(wavelength.shape), batch)
    order = np.argsort(numbers, axis=None).reshape(wavelength.size, -1)
    rows = xp.broadcast_to(xp.asarray(weights), (*batch, array.size)).reshape(-1, array.size)[order]
    if xp is np or wavelength.size == 1:
        parts = xp.stack([at(*case) for case in zip(rows, wavelength.ravel(), strict=True)])
    else:
        parts = jax.vmap(at)(rows, wavelength.ravel())
    parts = parts.reshape(math.prod(batch), 2, *grid.shape)[np.argsort(order, axis=None)]
    return parts[:, 0].reshape(design.shape) * design, parts[:, 1].reshape(design.shape)


def expected_power(
    array: AntennaArray, weights: ArrayLike, grid: Grid, tolerances: Tolerances, *, wavelength: ArrayLike = 1
) -> jax.Array:
    """The mean of ``pattern(...).power`` over random errors, of batch shape + grid shape (Chrisman 1990).

    E|F|² = P²Ψ·|Σ wₙfₙ|² + (P(1 + σa²) − P²Ψ)·Σ|wₙfₙ|², where Ψ = exp(−σφ² − k²Σᵢ γᵢ² r̂ᵢ²), fₙ is element
    n's field, P the working fraction and γ the position errors. It is exact for errors of any size, and
    differentiable in every argument. Like ``pattern``, it is zero in the invisible part of a ``UV`` grid.

    >>> from jaxarray import Directions, geometry
    >>> beam_and_null = Directions(theta=[0, 30], phi=0)
    >>> mean = expected_power(geometry.linear(4), [1, 1, 1, 1], beam_and_null, Tolerances(amplitude_rms=0.1))
    >>> [round(value, 6) for value in mean.tolist()]
    [16.04, 0.04]
    """
    coherent, scattered = _split_power(array, weights, grid, tolerances, wavelength)
    return to_device(coherent + scattered)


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
    components have unequal variances, and it is only a guide. Elements of different polarization scatter
    into both polarizations. That narrows the spread, so a high percentile is then too high: in a null, by
    up to 0.73 dB at a probability of 0.9.
    """
    probability = checks.single("probability", check_probability(probability))
    return _percentile(*_split_power(array, weights, grid, tolerances, wavelength), probability)
