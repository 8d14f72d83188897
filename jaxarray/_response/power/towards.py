"""The power towards given directions, where weights, directions and wavelengths broadcast together."""

import functools
import math
from collections.abc import Iterator

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, complex_dtype, is_traced, namespace
from jaxarray._core.elementary import power
from jaxarray._core.grids import Directions, unit_vectors
from jaxarray._core.platform import default_platform, map_threads, runs_uncompiled
from jaxarray._core.quadrature import product_rule
from jaxarray._response.queries import is_isotropic
from jaxarray._response.response import Response
from jaxarray.elements import Element
from jaxarray.geometry import AntennaArray, from_positions

# Up to this many terms, compiled code takes the elements' fields as one matrix.
_MOST_TERMS = 2**21
_BLOCK_TERMS = {"cpu": 2**16, "gpu": 2**24}


def power_towards(
    array: AntennaArray, weights: Array, theta: Array, phi: Array, wavelength: Array, half_space: bool = False
) -> Array:
    """|F|² for checked arguments; with ``half_space`` it is 0 below the horizon.

    Concrete arguments on a CPU give NumPy's float64.
    """
    vectors = (jax.jit(unit_vectors) if is_traced(theta, phi) else unit_vectors)(theta, phi)
    cases = np.broadcast_shapes(vectors.shape[:-1], wavelength.shape)
    shape = np.broadcast_shapes(cases, weights.shape[:-1])
    is_large = math.prod(cases) > 1 and math.prod(cases) * array.size > _MOST_TERMS
    if runs_uncompiled(array, weights, vectors, wavelength):
        powers = np.empty(shape)
        for index, response in _each_wavelength(array, wavelength):
            powers[index] = _on_host(response, _part(np.asarray(weights), index), _part(vectors, index))
    elif is_large and weights.size == array.size and wavelength.size == 1:
        response = Response(array, wavelength.reshape(()))
        powers = response.power(weights.reshape(-1), Directions(theta, phi)).reshape(shape)
    elif is_large or is_traced(array, vectors, wavelength):
        offsets = array.positions - array.positions[:1]
        powers = _in_blocks(
            _BLOCK_TERMS[default_platform()], array.element, offsets, weights, vectors, wavelength
        )
    else:
        # The phases are found in float64, so that a wide array keeps them in float32.
        matrix = np.empty((*cases, Response(array).components, array.size), complex_dtype())
        for index, response in _each_wavelength(array, wavelength):
            matrix[(*index, slice(None), slice(None))] = response.matrix(_part(vectors, index))
        powers = jax.jit(_power_of_sum)(matrix, weights)
    xp = namespace(powers, vectors)
    return powers * xp.broadcast_to(vectors[..., 2] >= 0, shape) if half_space else powers


def strongest_beam(response: Response) -> float:
    """About the largest field that weights of unit power give in any direction: √N if isotropic."""
    if is_isotropic(response.array):
        return math.sqrt(response.array.size)
    patterns = np.nan_to_num(response.patterns(product_rule(32, False, None).grid))
    return math.sqrt(np.linalg.eigvalsh(patterns @ patterns.conj().swapaxes(-1, -2)).max())


def _each_wavelength(array: AntennaArray, wavelength: Array) -> Iterator[tuple[tuple, Response]]:
    """The index of each wavelength in whatever it broadcasts with, and the response at it."""
    for place, each in np.ndenumerate(wavelength):
        axes = zip(place, wavelength.shape, strict=True)
        index = (..., *(slice(at, at + 1) if size > 1 else slice(None) for at, size in axes))
        yield index, Response(array, each, centred=True)


def _part(values: np.ndarray, index: tuple) -> np.ndarray:
    """What ``index`` picks from values ``(..., K)`` that have not been broadcast."""
    axes = zip(index[:0:-1], values.shape[-2::-1], strict=False)
    return values[(..., *[cut if size > 1 else slice(None) for cut, size in axes][::-1], slice(None))]


def _numbers(values: Array) -> np.ndarray:
    """The place of each of the values ``(..., K)`` in their flat list."""
    return np.arange(math.prod(values.shape[:-1])).reshape(values.shape[:-1])


def _on_host(response: Response, weights: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    sets, places = np.broadcast_arrays(_numbers(weights), _numbers(vectors))
    weights, vectors = weights.reshape(-1, weights.shape[-1]), vectors.reshape(-1, 3)
    if sets.size == len(weights) * len(vectors):
        return response.power(weights, vectors)[sets, places]
    step = max(_BLOCK_TERMS["cpu"] // weights.shape[-1], 1)

    def block(start: int) -> np.ndarray:
        rows, columns = (each.flat[start : start + step] for each in (sets, places))
        return _power_of_sum(response.matrix(vectors[columns]), weights[rows])

    return np.concatenate(map_threads(block, range(0, sets.size, step))).reshape(sets.shape)


def _power_of_sum(matrix: Array, weights: Array) -> HostOrTraced:
    xp = namespace(matrix, weights)
    return power(xp.multiply(*xp.broadcast_arrays(matrix, weights[..., None, :])).sum(axis=-1)).sum(axis=-1)


@functools.partial(jax.jit, static_argnums=0)
def _in_blocks(
    terms: int, element: Element, offsets: Array, weights: Array, vectors: Array, wavelength: Array
) -> Array:
    array = from_positions(offsets, element)
    shape = jnp.broadcast_shapes(weights.shape[:-1], vectors.shape[:-1], wavelength.shape)

    @jax.checkpoint
    def one(row: Array, vector: Array, wavelength: Array) -> Array:
        return _power_of_sum(Response(array, wavelength).matrix(vector), weights.reshape(-1, array.size)[row])

    cases = (
        jnp.broadcast_to(_numbers(weights), shape).ravel(),
        jnp.broadcast_to(vectors, (*shape, 3)).reshape(-1, 3),
        jnp.broadcast_to(wavelength, shape).ravel(),
    )
    block = min(math.prod(shape), max(1, terms // array.size))
    return jax.lax.map(lambda case: one(*case), cases, batch_size=block).reshape(shape)
