"""The power as the sum over pairs, ΣΣ wₘ wₙ* K(rₘ − rₙ), a tile at a time."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, is_traced, real_dtype
from jaxarray._core.elementary import added, product
from jaxarray._core.platform import default_platform, map_threads
from jaxarray._response.power import tables
from jaxarray._response.power.mutual import Kernel
from jaxarray._response.queries import common_element
from jaxarray.elements import Element
from jaxarray.geometry import AntennaArray

TILE = 128
# A GPU wants few, wide kernels, where a CPU wants a tile in its cache.
_GPU_TILE = 2048


@dataclass(frozen=True)
class PairSum:
    """The ``Method`` for any positions of an element that has a kernel."""

    kernel: Kernel

    def compiled(self, array: AntennaArray, weights: Array, wavelengths: Array) -> tuple[Array, Array]:
        if is_traced(array.positions):
            parts = array.positions[None]
        else:
            # What rounding drops is kept apart, so close pairs far from the centre stay exact in float32.
            offsets = array._layout.offsets
            rounded = offsets.astype(real_dtype())
            parts = (
                rounded[None] if rounded.dtype == offsets.dtype else np.stack([rounded, offsets - rounded])
            )
        tile = TILE if default_platform() == "cpu" else _GPU_TILE
        return _pair_sum(self.kernel, tile, array.element, parts, weights, wavelengths)

    def on_host(self, array: AntennaArray, weights: Array, wavelength: float) -> tuple[np.ndarray, float]:
        starts, kept = range(0, array.size, TILE), None
        build = functools.partial(self.column, array, wavelength)
        if array.size * (array.size + TILE) <= 2 * tables.MOST_VALUES:
            key = (self, array._layout.key, common_element(array), wavelength)
            kept = tables.cached(key, lambda: map_threads(build, starts))

        def part(start: int) -> tuple[np.ndarray, float]:
            mutual = kept[start // TILE] if kept else build(start)
            # K is Hermitian, so a tile beyond the diagonal stands for its mirror image too.
            mirrored = weights[:, start:].conj()
            mirrored = np.concatenate([mirrored[:, :TILE], 2 * mirrored[:, TILE:]], axis=1)
            if np.iscomplexobj(mutual):
                coupled = mirrored @ mutual
            else:
                real, imaginary = np.split(np.concatenate([mirrored.real, mirrored.imag]) @ mutual, 2)
                coupled = real + 1j * imaginary
            return (coupled * weights[:, start : start + TILE]).real.sum(axis=1), mutual[0, 0].real

        parts = [part(start) for start in starts] if kept else map_threads(part, starts)
        return added(each for each, _ in parts), parts[0][1]

    def column(self, array: AntennaArray, wavelength: float, start: int) -> np.ndarray:
        """K(rₙ − rₘ) on the host, for every m from ``start`` on (rows) and one tile of n (columns)."""
        places = array._layout.offsets[start:].T

        def tile(first: int) -> Array:
            steps = ((axis[:TILE] - axis[first : first + TILE, None]) * (1 / wavelength) for axis in places)
            return self.kernel(array.element, wavelength, *steps)

        return np.concatenate([tile(first) for first in range(0, places.shape[1], TILE)])


@functools.partial(jax.jit, static_argnums=(0, 1))
def _pair_sum(
    kernel: Kernel, side: int, element: Element, parts: Array, weights: Array, wavelengths: Array
) -> Any:
    size = weights.shape[-1]
    tiles = math.ceil(size / side)
    padding = -size % tiles

    def tiled(values: Array, mode: str) -> Array:
        padded = jnp.pad(values, ((0, 0), (0, 0), (0, padding)), mode)
        return jnp.moveaxis(padded.reshape(*values.shape[:2], tiles, -1), 2, 0)

    def at(wavelength: Array, weights: Array) -> tuple[Array, Array]:
        # Unless they depend on the wavelength, grad hoists all N² separations out of the loop over it.
        places = tiled(parts.transpose(2, 0, 1), "edge") + 0 * wavelength
        drives = tiled(jnp.stack([weights.real, weights.imag]), "constant")

        @jax.checkpoint
        def tile(row: Array, column: Array) -> tuple[Array, Array]:
            steps = (
                sum(a[:, None] - b[None, :] for a, b in zip(first, second, strict=True)) / wavelength
                for first, second in zip(places[row], places[column], strict=True)
            )
            mutual = kernel(element, wavelength, *steps)
            coupled = product(drives[row], mutual.real)
            if jnp.iscomplexobj(mutual):
                turned = product(drives[row], mutual.imag)
                coupled += jnp.stack([-turned[1], turned[0]])
            # K is Hermitian, so a tile above the diagonal stands for its mirror image too.
            return jnp.where(row == column, 1, 2) * (coupled * drives[column]).sum(axis=(0, 2)), mutual[
                0, 0
            ].real

        parts_of_power, corners = jax.lax.map(lambda pair: tile(*pair), np.triu_indices(tiles))
        return parts_of_power.sum(axis=0), corners[0]

    return jax.lax.map(lambda case: at(*case), (wavelengths, weights))
