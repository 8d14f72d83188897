"""The uniform half of the NUFFT: from a lattice's sites to the oversampled cells that directions read."""

import functools
import math
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array
from jaxarray._core.elementary import added
from jaxarray._engine.blocks import module_of, phasor, product_in_tiles
from jaxarray._engine.kernel import Kernel
from jaxarray._engine.platforms import Platform


@functools.lru_cache(4096)
def fast_length(least: float) -> int:
    """The next length whose prime factors are 2, 3 and 5."""
    odd_parts = (3**threes * 5**fives for threes in range(5) for fives in range(3))
    return min(odd << max(0, math.ceil(math.log2(max(least, 1) / odd) - 1e-12)) for odd in odd_parts)


@dataclass(frozen=True)
class Axis:
    """One axis of the transform, from ``sites`` on the lattice to the ``cells`` that directions reach."""

    coordinate: int
    sites: int
    spreader: Kernel | None
    reader: Kernel
    platform: Platform

    @functools.cached_property
    def length(self) -> int:
        return fast_length(self.sites * self.reader.oversampling)

    @functools.cached_property
    def middle(self) -> int:
        reach = 0.5 / self.spreader.oversampling if self.spreader else 0.5
        return max(math.ceil(reach * self.length + self.reader.width / 2) + 1, self.reader.fewest_cells // 2)

    @property
    def cells(self) -> int:
        return 2 * self.middle + 1

    @property
    def line_cost(self) -> float:
        return min(self._product_cost, self.platform.fft(self.length))

    @property
    def _product_cost(self) -> float:
        return self.cells * (2 * self.platform.multiply_add * self.sites + 3 * self.platform.move)

    @property
    def is_short(self) -> bool:
        """Whether a real product is quicker than an FFT."""
        return self._product_cost <= self.line_cost

    @property
    def _frequencies(self) -> np.ndarray:
        return (np.arange(self.sites) - (self.sites - 1) / 2) / self.length

    @functools.cached_property
    def _matrix(self) -> np.ndarray:
        """``(cells, sites)``: the transform, with the reader's correction in it."""
        turns = (np.arange(self.cells) - self.middle)[:, None] * self._frequencies[None, :]
        return phasor(turns) * self.reader.correction(self._frequencies)[None, :]

    def hartley(self, dtype: np.dtype) -> np.ndarray:
        """The matrix's cos + sin, which holds both, as one is even in g and in n and the other odd."""
        return (self._matrix.real + self._matrix.imag).astype(dtype)

    def transform(self, values: Array, axis: int) -> Array:
        """Σₙ correction·valuesₙ·exp(j2π·n·g/length), with n and g counted from their middles."""
        xp, real = module_of(values), values.real.dtype
        if self.is_short and xp is np:
            return np.moveaxis(np.tensordot(self._matrix, values, (1, axis)), 0, axis)
        if self.is_short:
            matrix = self.hartley(real) / 2
            first, second = (
                jnp.moveaxis(jnp.tensordot(matrix, plane, (1, axis), precision="highest"), 0, axis)
                for plane in (values.real - values.imag, values.real + values.imag)
            )
            return jax.lax.complex(first + jnp.flip(second, axis), second - jnp.flip(first, axis))
        along = [-1 if other == axis else 1 for other in range(values.ndim)]
        correction, cells = self.reader.correction(self._frequencies), np.arange(self.cells) - self.middle
        spectrum = xp.fft.fft(values * correction.astype(real).reshape(along), self.length, axis=axis)
        spectrum = xp.take(spectrum, (-cells % self.length).astype(np.int32), axis=axis, mode="clip")
        spectrum *= phasor(self._frequencies[0] * cells).astype(values.dtype).reshape(along)
        return spectrum


def _by_products(values: Array, axes: tuple[Axis, ...]) -> Array:
    """All three transforms as real products, with no pass over memory between them.

    exp(ja + jb + jc) is a sum of cas = cos + sin products at ±a, ±b and ±c.
    """
    results = []
    for plane in (values.real, values.imag):
        for axis in axes:
            # Summing the first axis and appending the new one needs no transpose.
            plane = jnp.tensordot(plane, axis.hartley(plane.dtype), (0, 1), precision="highest")
        results.append(plane)

    def cos_and_sin(cas: Array) -> tuple[Array, Array]:
        one = added(jnp.flip(cas, axis) for axis in range(3)) - jnp.flip(cas)
        two = added(jnp.flip(cas, pair) for pair in ((0, 1), (0, 2), (1, 2))) - cas
        return (one + two) / 4, (one - two) / 4

    (real_cos, real_sin), (imag_cos, imag_sin) = map(cos_and_sin, results)
    return jax.lax.complex(real_cos - imag_sin, imag_cos + real_sin)


def _by_host_products(values: np.ndarray, axes: tuple[Axis, ...]) -> np.ndarray:
    """The same in NumPy, which fuses nothing, so the mirror images are mixed before the grid grows.

    exp(ja) is cas(a)·(1 + j)/2 + cas(−a)·(1 − j)/2. The caller supplies ``host_factor``.
    """
    real, imag = values.real, values.imag
    buffers = np.empty((2, 2, *values.shape))
    for index in range(len(axes)):
        both = buffers[index % 2]
        real, imag = (
            np.add(real, np.flip(imag, index), both[0]),
            np.subtract(imag, np.flip(real, index), both[1]),
        )
    for axis in reversed(axes):
        # Summing the last axis and putting the new one first ends with real and imaginary side by side.
        both = product_in_tiles(axis.hartley(both.dtype), both.reshape(-1, axis.sites))
    return both.view(complex).reshape([axis.cells for axis in axes])


def host_factor(axes: tuple[Axis, ...]) -> complex:
    """What ``to_cells`` leaves out for a NumPy array. It is cheaper to put on the weights."""
    return ((1 + 1j) / 2) ** len(axes) if all(axis.is_short for axis in axes) else 1


def growth(axis: Axis) -> float:
    """Axes that grow least are transformed first, which keeps the later transforms few."""
    return axis.cells / axis.sites


def to_cells(axes: tuple[Axis, ...], values: Array) -> Array:
    if all(axis.is_short for axis in axes) and isinstance(values, np.ndarray):
        return _by_host_products(values, axes)
    if all(axis.is_short for axis in axes) and len(axes) == 3:
        return _by_products(values, axes)
    for index in sorted(range(len(axes)), key=lambda index: growth(axes[index])):
        values = axes[index].transform(values, index)
    return values
