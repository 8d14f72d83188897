"""Three ways to the quadratic form ΣΣ wₘ wₙ* K(rₘ − rₙ): by pairs, by FFT and by quadrature.

Each takes weights ``(L, B, N)`` and wavelengths ``(L,)``, and returns the power ``(L, B)``.
"""

import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, is_traced, real_dtype
from jaxarray._core.elementary import power
from jaxarray._core.grids import ThetaPhi
from jaxarray._core.layout import Lattice
from jaxarray._core.quadrature import Quadrature
from jaxarray._response import fields
from jaxarray._response.power.mutual import Kernel
from jaxarray.elements import Element
from jaxarray.elements._shared import Individual
from jaxarray.geometry import AntennaArray

_TILE = 128
_MOST_FIELD_VALUES = 2**22
_MOST_SPECTRA = 8
_spectra: dict[tuple[Any, ...], jax.Array] = {}


def by_pairs(array: AntennaArray, weights: Array, wavelengths: Array, kernel: Kernel) -> jax.Array:
    """The sum over pairs, a tile at a time."""
    if is_traced(array.positions):
        parts = array.positions[None]
    else:
        # What rounding drops is kept apart, so that close pairs far from the centre stay exact in float32.
        offsets = array._layout.offsets
        rounded = offsets.astype(real_dtype())
        parts = np.stack([rounded, offsets - rounded]) if rounded.dtype != offsets.dtype else rounded[None]
    return _pair_sum(kernel, array.element, parts, weights, wavelengths)


@functools.partial(jax.jit, static_argnums=0)
def _pair_sum(kernel: Kernel, element: Element, parts: Array, weights: Array, wavelengths: Array) -> Array:
    size = weights.shape[-1]
    tiles = math.ceil(size / _TILE)
    padding = -size % tiles

    def tiled(values: Array, mode: str) -> Array:
        padded = jnp.pad(values, ((0, 0), (0, 0), (0, padding)), mode)
        return jnp.moveaxis(padded.reshape(*values.shape[:2], tiles, -1), 2, 0)

    def at(wavelength: Array, weights: Array) -> Array:
        # Unless they depend on the wavelength, grad hoists all N² separations out of the loop over it.
        places = tiled(parts.transpose(2, 0, 1), "edge") + 0 * wavelength
        drives = tiled(jnp.stack([weights.real, weights.imag]), "constant")

        @jax.checkpoint
        def tile(row: Array, column: Array) -> Array:
            steps = (
                sum(a[:, None] - b[None, :] for a, b in zip(first, second, strict=True)) / wavelength
                for first, second in zip(places[row], places[column], strict=True)
            )
            mutual = kernel(element, wavelength, *steps)
            coupled = jnp.matmul(drives[row], mutual.real, precision="highest")
            if jnp.iscomplexobj(mutual):
                turned = jnp.matmul(drives[row], mutual.imag, precision="highest")
                coupled += jnp.stack([-turned[1], turned[0]])
            # K is Hermitian, so a tile above the diagonal stands for its mirror image too.
            return jnp.where(row == column, 1, 2) * (coupled * drives[column]).sum(axis=(0, 2))

        return jax.lax.map(lambda pair: tile(*pair), np.triu_indices(tiles)).sum(axis=0)

    return jax.lax.map(lambda case: at(*case), (wavelengths, weights))


def by_fft(array: AntennaArray, weights: Array, wavelengths: Array, kernel: Kernel) -> jax.Array:
    """On a lattice K depends on the lag alone, so the form is its spectrum dotted with |FFT w|²."""
    lattice = array._layout.lattice
    assert lattice is not None
    spectra = _lattice_spectra(lattice, kernel, array.element, wavelengths)
    return _weigh_spectra(lattice.shape, None if lattice.is_full else lattice.sites, spectra, weights)


def _lattice_spectra(lattice: Lattice, kernel: Kernel, element: Element, wavelengths: Array) -> Array:
    from scipy.fft import next_fast_len

    shape = tuple(next_fast_len(2 * sites - 1, real=True) for sites in lattice.shape)
    arguments = (kernel, shape, np.array(lattice.spacing), element, wavelengths)
    if is_traced(wavelengths) or len(wavelengths) * math.prod(shape) > _MOST_FIELD_VALUES:
        return _transform_table(*arguments)
    key = (kernel, shape, lattice.spacing, element, wavelengths.tobytes(), real_dtype())
    spectra = _spectra.pop(key, None)
    if spectra is None:
        spectra = _transform_table(*arguments)
    if is_traced(spectra):
        # Inside a caller's jit the table is still a constant, to be built once and not on every call.
        with jax.ensure_compile_time_eval():
            spectra = _transform_table(*arguments)
    _spectra[key] = spectra
    for stale in list(_spectra)[:-_MOST_SPECTRA]:
        _spectra.pop(stale, None)
    return spectra


@functools.partial(jax.jit, static_argnums=(0, 1))
def _transform_table(
    kernel: Kernel, shape: tuple[int, int], spacing: Array, element: Element, wavelengths: Array
) -> Array:
    def at(wavelength: Array) -> Array:
        lags = (np.fft.fftfreq(count, 1 / count) * spacing[axis] for axis, count in enumerate(shape))
        x, y = jnp.meshgrid(*(lag / wavelength for lag in lags), indexing="ij")
        return jnp.fft.ifft2(kernel(element, wavelength, x, y, jnp.zeros_like(x))).real

    return jax.lax.map(at, wavelengths)


@functools.partial(jax.jit, static_argnums=0)
def _weigh_spectra(shape: tuple[int, int], sites: Array | None, spectra: Array, weights: Array) -> Array:
    batch = weights.shape[:2]
    if sites is not None:
        weights = jnp.zeros((*batch, math.prod(shape)), weights.dtype).at[..., sites].add(weights)
    # Padding each axis only as it is reached spares the transforms of empty rows.
    columns = jnp.fft.fft(weights.reshape(*batch, *shape), spectra.shape[1], axis=2)
    return (power(jnp.fft.fft(columns, spectra.shape[2], axis=3)) * spectra[:, None]).sum(axis=(2, 3))


def by_quadrature(
    array: AntennaArray, weights: Array, wavelengths: Array, rule: Quadrature, min_wavelength: float
) -> jax.Array:
    """The power pattern summed over the rule's grid, in bands of θ if the whole would be large."""
    values = math.prod(weights.shape[:2]) * math.prod(rule.grid.shape)
    rows = math.ceil(len(rule.weights) / math.ceil(values / _MOST_FIELD_VALUES))
    options: dict[str, Any] = {
        "wavelength": wavelengths[0] if len(wavelengths) == 1 else wavelengths[:, None]
    }
    if is_traced(wavelengths):
        options["min_wavelength"] = min_wavelength
    bands = []
    for start in range(0, len(rule.weights), rows):
        band = slice(start, start + rows)
        grid = ThetaPhi(rule.grid.theta[band], rule.grid.phi)
        if isinstance(array.element, Individual):
            powers = fields.power_pattern(array, weights, grid, **options)
            bands.append((powers * rule.weights[None, None, band]).sum(axis=(2, 3)))
            continue
        factor = fields.array_factor(array, weights, grid, **options)
        bands.append(_integrate(array.element, grid, rule.weights[band], factor, wavelengths))
    return functools.reduce(jnp.add, bands)


@jax.jit
def _integrate(element: Element, grid: ThetaPhi, areas: Array, factor: Array, wavelengths: Array) -> Array:
    directions = grid.unit_vectors()
    shares = jax.vmap(lambda wavelength: areas * element.power(directions, wavelength))(wavelengths)
    return (power(factor) * shares[:, None]).sum(axis=(2, 3))
