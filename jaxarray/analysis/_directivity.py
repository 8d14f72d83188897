"""Exact directivity and beam solid angle."""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray import _response
from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced, namespace, real_dtype
from jaxarray._core.elementary import phasor, power
from jaxarray._core.grids import Directions, Vectors, unit_vectors
from jaxarray._response.power.radiated import checked_power
from jaxarray.elements import Element
from jaxarray.elements._shared import Individual
from jaxarray.geometry import AntennaArray
from jaxarray.geometry._shared import check_array

# Up to this many terms, the field towards the given directions is one plain product.
_MOST_TERMS = 2**21
# Up to this many, NumPy finishes long before XLA has compiled.
_MOST_HOST_TERMS = 2**14


def directivity(
    array: AntennaArray,
    weights: ArrayLike,
    theta: ArrayLike = 0,
    phi: ArrayLike = 0,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    min_wavelength: float | None = None,
) -> jax.Array:
    """The directivity towards ``theta``, ``phi`` (degrees), as a ratio: D = 4π|F(θ, φ)|² / ∮|F|² dΩ.

    F includes the element. The integral is exact and depends on no grid: for isotropic elements it is
    4π ΣΣ wₘ wₙ* sinc(2|rₘ − rₙ|/λ) (Hansen 2009, Phased Array Antennas). The batch of ``weights``, the
    angles and ``wavelength`` broadcast together, and each may be differentiated by, as may the positions.

    Args:
        half_space: count only z ≥ 0, as over a ground plane; D is then 0 below the horizon. An element
            that radiates into one half implies it.
        min_wavelength: a lower bound on a ``wavelength`` that ``jit`` or ``vmap`` traces. Isotropic
            elements over the sphere never need it, nor the array's ``bounds``; others ask when they do.
            The result is NaN if a bound that was needed is broken.

    >>> from jaxarray.geometry import linear
    >>> round(float(directivity(linear(10), np.ones(10))), 6)
    10.0
    """
    weights = checks.radiating(checks.weights(weights, check_array(array).size))
    theta, phi = checks.real("theta", theta), checks.real("phi", phi)
    wavelength = checks.positive("wavelength", wavelength)
    checks.broadcast(
        weights=weights.shape[:-1], theta=theta.shape, phi=phi.shape, wavelength=wavelength.shape
    )
    weights = _compiled_if_traced(_normalise, weights)
    total = checked_power(array, weights, wavelength, half_space, min_wavelength)
    towards = _compiled_if_traced(unit_vectors, theta, phi)
    if isinstance(array.element, Individual):
        gains = _individual_power(array, weights, towards, wavelength)
        gains = jnp.where(jnp.broadcast_to(towards[..., 2] >= 0, gains.shape) | (not half_space), gains, 0)
        return 4 * math.pi * gains / jnp.broadcast_to(total, gains.shape)
    factor = _factor(array, weights, Directions(theta, phi), towards, wavelength)
    gains = _element_power(array.element, towards, wavelength, half_space)
    xp = namespace(gains, factor, total)
    gains, factor, total = xp.broadcast_arrays(gains, factor, total)
    return jnp.asarray(4 * math.pi * gains * power(factor) / total, real_dtype())


def beam_solid_angle(
    array: AntennaArray,
    weights: ArrayLike,
    theta: ArrayLike = 0,
    phi: ArrayLike = 0,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    min_wavelength: float | None = None,
) -> jax.Array:
    """The beam solid angle in steradians, Ω = ∮|F|² dΩ / |F(θ, φ)|² = 4π/D (Kraus 1988, Antennas).

    ``theta`` and ``phi`` are the beam's direction; towards a null Ω is infinite. The arguments are those
    of ``directivity``.

    >>> from jaxarray.geometry import linear
    >>> round(float(beam_solid_angle(linear(10), np.ones(10))) / np.pi, 6)
    0.4
    """
    ratio = directivity(
        array,
        weights,
        theta,
        phi,
        wavelength=wavelength,
        half_space=half_space,
        min_wavelength=min_wavelength,
    )
    return 4 * math.pi / ratio


def _compiled_if_traced(function: Callable[..., Array], *values: Array) -> Array:
    """Concrete values need no compilation; traced ones then need one, instead of one for each operation."""
    return (jax.jit(function) if is_traced(values) else function)(*values)


def _normalise(weights: Array) -> Array:
    """Weights whose largest part is 1, so that no square leaves the floating-point range."""
    xp = namespace(weights)
    weights = xp.asarray(weights, np.promote_types(weights.dtype, real_dtype()))
    largest = xp.maximum(abs(weights.real), abs(weights.imag)).max(axis=-1, keepdims=True)
    return weights * (1 / (jax.lax.stop_gradient(largest) if is_traced(largest) else largest))


def _factor(
    array: AntennaArray, weights: Array, grid: Directions, towards: Array, wavelength: Array
) -> Array:
    """The array factor, to within a phase, with weights, directions and wavelengths broadcast together."""
    cases = np.broadcast_shapes(grid.shape, wavelength.shape)
    shape = np.broadcast_shapes(cases, weights.shape[:-1])
    sets = math.prod(np.broadcast_shapes(weights.shape[:-1], wavelength.shape))
    if math.prod(cases) > 1 and math.prod(shape) * array.size > _MOST_TERMS and sets == 1:
        factor = _response.array_factor(array, weights.reshape(-1), grid, wavelength=wavelength.reshape(()))
        return factor.reshape(shape)
    if is_traced(array.positions):
        return _sum_in_blocks(array.positions - array.positions[:1], weights, towards, wavelength)
    offsets = array._layout.offsets
    if is_traced(towards, wavelength) or (
        math.prod(cases) > 1 and math.prod(cases) * array.size > _MOST_TERMS
    ):
        return _sum_in_blocks(offsets, weights, towards, wavelength)
    # Whole turns are dropped in float64, so that a wide array keeps its phases in float32.
    turns = np.einsum("...i,ni->...n", towards / wavelength[..., None], offsets)
    turns -= np.rint(turns)
    is_small = math.prod(shape) * array.size <= _MOST_HOST_TERMS
    return (_sum_turns if is_small else jax.jit(_sum_turns))(weights, turns)


def _individual_power(array: AntennaArray, weights: Array, towards: Array, wavelength: Array) -> jax.Array:
    """The power pattern, with weights, directions and wavelengths broadcast together."""
    shape = np.broadcast_shapes(weights.shape[:-1], towards.shape[:-1], wavelength.shape)
    if weights.size == array.size and wavelength.size == 1:
        grid = Vectors(towards.reshape(-1, 3))
        return _response.power_pattern(
            array, weights.ravel(), grid, wavelength=wavelength.reshape(())
        ).reshape(shape)

    def one(row: Array, vector: Array, length: Array) -> jax.Array:
        return _response.power_pattern(array, row, Vectors(vector[None]), wavelength=length)

    rows, vectors = (
        jnp.broadcast_to(part, (*shape, part.shape[-1])).reshape(-1, part.shape[-1])
        for part in (weights, towards)
    )
    return jax.vmap(one)(rows, vectors, jnp.broadcast_to(wavelength, shape).ravel()).reshape(shape)


def _sum_turns(weights: Array, turns: Array) -> Array:
    xp = namespace(weights, turns)
    return xp.multiply(*xp.broadcast_arrays(weights, phasor(turns))).sum(axis=-1)


@jax.jit
def _sum_in_blocks(positions: Array, weights: Array, towards: Array, wavelength: Array) -> Array:
    batch, size = weights.shape[:-1], len(positions)
    shape = jnp.broadcast_shapes(batch, towards.shape[:-1], wavelength.shape)
    rows = jnp.broadcast_to(jnp.arange(math.prod(batch)).reshape(batch), shape)
    waves = jnp.broadcast_to(towards, (*shape, 3)) / jnp.broadcast_to(wavelength, shape)[..., None]

    @jax.checkpoint
    def one(case: tuple[Array, Array]) -> Array:
        turns = jnp.matmul(positions, case[1], precision="highest")
        return _sum_turns(weights.reshape(-1, size)[case[0]], turns)

    block = min(rows.size, max(1, 2**16 // size))
    return jax.lax.map(one, (rows.reshape(-1), waves.reshape(-1, 3)), batch_size=block).reshape(shape)


def _element_power(element: Element, towards: Array, wavelength: Array, half_space: bool) -> Array:
    xp = namespace(element, towards, wavelength)
    cases = np.broadcast_shapes(towards.shape[:-1], wavelength.shape)
    towards = xp.broadcast_to(towards, (*cases, 3))
    if wavelength.size == 1 and xp is np:
        gains = element.power(towards, wavelength.reshape(()))
    else:
        gains = _swept_power(element, towards.reshape(-1, 3), xp.broadcast_to(wavelength, cases).reshape(-1))
    gains = namespace(gains).asarray(gains).reshape(cases)
    return gains * (towards[..., 2] >= 0) if half_space else gains


@jax.jit
def _swept_power(element: Element, towards: Array, wavelengths: Array) -> Array:
    return jax.vmap(element.power)(towards, wavelengths)
