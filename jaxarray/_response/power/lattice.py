"""The power of a lattice. K depends on the lag alone, so the power is its spectrum dotted with |FFT w|²."""

import functools
import math
from dataclasses import dataclass

import jax
import numpy as np

from jaxarray._core.arrays import Array, Real, is_traced, namespace, real_dtype
from jaxarray._core.elementary import power
from jaxarray._core.layout import Lattice
from jaxarray._core.platform import map_threads
from jaxarray._engine import fast_length
from jaxarray._response.power import tables
from jaxarray._response.power.mutual import Kernel
from jaxarray.elements import Element
from jaxarray.geometry import AntennaArray

# On the host, this many values of a table or of a transform stay in the cache.
_BLOCK = 2**14


@dataclass(frozen=True)
class LatticeSum:
    """The ``Method`` for a lattice of an element that has a kernel.

    Attributes:
        shape: of the transform, which holds every lag.
    """

    kernel: Kernel
    shape: tuple[int, ...]
    spacing: tuple[float, float]

    @staticmethod
    def of(kernel: Kernel, lattice: Lattice) -> "LatticeSum":
        return LatticeSum(kernel, tuple(fast_length(2 * n - 1) for n in lattice.shape), lattice.spacing)

    def compiled(self, array: AntennaArray, weights: Array, wavelengths: Array) -> tuple[Array, Array]:
        if is_traced(wavelengths) or len(wavelengths) * math.prod(self.shape) > tables.MOST_VALUES:
            spectra = _traced_spectra(self.kernel, self.shape, self.spacing, array.element, wavelengths)
        else:
            each = [self.spectrum(array.element, wavelength) for wavelength in wavelengths.tolist()]
            spectra = np.stack(each, dtype=real_dtype())
        lattice = array._layout.lattice
        assert lattice is not None
        return _weigh_spectra(lattice.shape, None if lattice.is_full else lattice.sites, spectra, weights)

    def on_host(self, array: AntennaArray, weights: Array, wavelength: float) -> tuple[np.ndarray, float]:
        lattice, spectrum = array._layout.lattice, self.spectrum(array.element, wavelength)
        assert lattice is not None
        sets, rows = max(_BLOCK // spectrum.size, 1), max(_BLOCK // self.shape[1], 1)

        def block(first: int) -> np.ndarray:
            part = weights[first : first + sets]
            columns = _columns(lattice.shape, None if lattice.is_full else lattice.sites, part, self.shape[0])
            bands = [slice(row, row + rows) for row in range(0, self.shape[0], rows)]
            return np.sum(map_threads(lambda band: _weigh(columns[:, band], spectrum[None, band]), bands), 0)

        return np.concatenate(map_threads(block, range(0, len(weights), sets))), spectrum.sum()

    def spectrum(self, element: Element, wavelength: float) -> np.ndarray:
        """The spectrum of K in float64. It is built once, even inside a caller's ``jit``."""

        def build() -> np.ndarray:
            lags = [np.fft.fftfreq(count, 1 / count).round().astype(int) for count in self.shape]
            distinct = [
                np.unique(abs(lag) if self.kernel.is_even else lag, return_inverse=True) for lag in lags
            ]
            x, y = (lag * step / wavelength for (lag, _), step in zip(distinct, self.spacing, strict=True))
            bands = np.array_split(x, min(len(x), math.ceil(2 * len(x) * len(y) / _BLOCK)))
            table = np.concatenate(
                map_threads(lambda x: _table(self.kernel, element, wavelength, x, y), bands)
            )
            return np.fft.ifft2(table[np.ix_(distinct[0][1], distinct[1][1])]).real.copy()

        return tables.cached((self, element, wavelength), build)


def _table(kernel: Kernel, element: Element, wavelength: Real, x: Array, y: Array) -> Array:
    xp = namespace(x, y)
    x, y = xp.meshgrid(x, y, indexing="ij")
    return kernel(element, wavelength, x, y, xp.zeros_like(x))


@functools.partial(jax.jit, static_argnums=(0, 1))
def _traced_spectra(
    kernel: Kernel, shape: tuple[int, ...], spacing: Array, element: Element, wavelengths: Array
) -> Array:
    def at(wavelength: Array) -> Array:
        x, y = (np.fft.fftfreq(n, 1 / n) * spacing[axis] / wavelength for axis, n in enumerate(shape))
        return jax.numpy.fft.ifft2(_table(kernel, element, wavelength, x, y)).real

    return jax.lax.map(at, wavelengths)


def _columns(shape: tuple[int, int], sites: Array | None, weights: Array, length: int) -> Array:
    """The transform along x. Padding each axis only as it is reached spares the transforms of empty rows."""
    xp, batch = namespace(weights), weights.shape[:-1]
    if sites is not None:
        filled = xp.zeros((*batch, math.prod(shape)), weights.dtype)
        if xp is np:
            xp.add.at(filled, (..., sites), weights)
        weights = filled if xp is np else filled.at[..., sites].add(weights)
    return xp.fft.fft(weights.reshape(*batch, *shape), length, axis=-2)


def _weigh(columns: Array, spectra: Array) -> Array:
    return (power(namespace(columns).fft.fft(columns, spectra.shape[-1])) * spectra).sum(axis=(-2, -1))


@functools.partial(jax.jit, static_argnums=0)
def _weigh_spectra(
    shape: tuple[int, int], sites: Array | None, spectra: Array, weights: Array
) -> tuple[Array, Array]:
    columns = _columns(shape, sites, weights, spectra.shape[1])
    return _weigh(columns, spectra[:, None]), spectra.sum(axis=(1, 2))
