"""The patterns of a plain lattice's trials, by real matrix products."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array
from jaxarray._core.elementary import cos_sin_turns, product
from jaxarray._core.grids import UV
from jaxarray._response import Response, lattice_spectrum, shares_pattern
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._monte_carlo.fields import Powers, View

_MOST_LATTICE_SIDE = 512


def _fold(values: Array, axis: int) -> jax.Array:
    """Sums, then j times differences, of sites mirrored about the centre: exponentials become real."""
    count = values.shape[axis]
    mirrored = jnp.flip(values, axis)
    even = jax.lax.slice_in_dim(values + mirrored, 0, (count + 1) // 2, axis=axis)
    odd = jax.lax.slice_in_dim(values - mirrored, 0, count // 2, axis=axis)
    return jnp.concatenate([even, jax.lax.complex(-odd.imag, odd.real)], axis)


def _basis(sites: int, turns_per_site: np.ndarray) -> np.ndarray:
    """The cosines and sines ``(directions, sites)`` that go with ``_fold``."""
    places = np.arange((sites + 1) // 2) - (sites - 1) / 2
    cos, sin = cos_sin_turns(turns_per_site[:, None] * places)
    return np.hstack([np.where(places == 0, cos / 2, cos), sin[:, : sites // 2]])


def _lattice_power(planes: jax.Array, bases: tuple[Array, Array]) -> Array:
    """From folded weights ``(nx, 2, T, ny)`` to the power ``(T, U, V)``."""
    along_x, along_y = bases
    half = product(planes.reshape(-1, planes.shape[-1]), along_y)
    field = product(along_x, half.reshape(len(planes), -1)).reshape(len(along_x), 2, planes.shape[2], -1)
    return (field[:, 0] ** 2 + field[:, 1] ** 2).swapaxes(0, 1)


class LatticeTables(NamedTuple):
    """What turns the weights of a plain lattice into ``Powers`` on a ``UV`` grid."""

    elements: Array | None
    """The element at each site, or N for an empty one; none if the weights, reshaped, are the lattice."""
    to_grid: tuple[Array, Array]
    gains: Array
    to_probes: Array
    to_spectrum: tuple[Array, Array]
    spectrum: Array

    def powers(self, weights: Array) -> Powers:
        trials = len(weights)
        probed = product(jnp.concatenate([weights.real, weights.imag], axis=1), self.to_probes)
        if self.elements is not None:
            weights = jnp.pad(weights, ((0, 0), (0, 1)))[:, self.elements]
        folded = _fold(_fold(weights.reshape(trials, self.to_grid[0].shape[1], -1), 1), 2)
        planes = jnp.stack([folded.real, folded.imag]).transpose(2, 0, 1, 3)
        spread = _lattice_power(planes, self.to_spectrum).reshape(trials, -1)
        return Powers(
            _lattice_power(planes, self.to_grid) * self.gains[None],
            (probed.reshape(trials, 2, -1) ** 2).sum(axis=1),
            product(spread, self.spectrum),
        )


def lattice_tables(array: AntennaArray, view: View, dtype: np.dtype) -> LatticeTables | None:
    """The tables, if the array is one element repeated on a lattice and the grid is ``UV``."""
    layout, grid, wavelength = array._layout, view.grid, view.wavelength
    lattice = layout.lattice
    if not isinstance(grid, UV):
        return None
    if lattice is None or lattice.deviation > 1e-10 * wavelength or max(lattice.shape) > _MOST_LATTICE_SIDE:
        return None
    if not shares_pattern(array) or len(np.unique(lattice.sites)) < array.size:
        return None
    spectrum = lattice_spectrum(array, wavelength, view.half_space)
    if spectrum is None:
        return None

    def bases(along_x: np.ndarray, along_y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return _basis(lattice.shape[0], along_x), _basis(lattice.shape[1], along_y).T

    response = Response(array, wavelength, centred=True)
    steering = response.matrix(view.probes)[:, 0].T
    tables = LatticeTables(
        None,
        bases(grid.u * lattice.spacing[0] / wavelength, grid.v * lattice.spacing[1] / wavelength),
        response.element_powers(grid)[..., 0],
        np.block([[steering.real, steering.imag], [-steering.imag, steering.real]]),
        bases(*(-np.arange(count) / count for count in spectrum.shape)),
        spectrum.ravel(),
    )
    tables = jax.tree.map(lambda table: np.ascontiguousarray(table, dtype), tables)
    if not lattice.is_full:
        elements = np.full(math.prod(lattice.shape), array.size, np.int32)
        elements[lattice.sites] = np.arange(array.size)
        tables = tables._replace(elements=elements)
    return jax.device_put(tables)
