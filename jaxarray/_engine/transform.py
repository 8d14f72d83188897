"""The uniform half of the NUFFT: from a lattice's sites to the oversampled cells that directions read."""

import math
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.elementary import cos_sin_turns, phasor
from jaxarray._engine import costs
from jaxarray._engine.blocks import added
from jaxarray._engine.kernel import Kernel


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

    @property
    def length(self) -> int:
        return fast_length(self.sites * self.reader.oversampling)

    @property
    def middle(self) -> int:
        reach = 0.5 / self.spreader.oversampling if self.spreader else 0.5
        return math.ceil(reach * self.length + self.reader.width / 2) + 1

    @property
    def cells(self) -> int:
        return 2 * self.middle + 1

    @property
    def line_cost(self) -> float:
        return min(self._product_cost, costs.fft(1, self.length))

    @property
    def _product_cost(self) -> float:
        return self.cells * (2 * costs.MULTIPLY_ADD * self.sites + 3 * costs.MOVE)

    @property
    def is_short(self) -> bool:
        """Whether a real product is quicker than an FFT."""
        return self._product_cost <= self.line_cost

    def hartley(self, dtype: np.dtype) -> np.ndarray:
        """``(cells, sites)``: the corrected cos + sin, which holds both, as one is even in g and one odd."""
        frequencies = (np.arange(self.sites) - (self.sites - 1) / 2) / self.length
        cos, sin = cos_sin_turns((np.arange(self.cells) - self.middle)[:, None] * frequencies[None, :])
        return ((cos + sin) * self.reader.correction(frequencies)[None, :]).astype(dtype)

    def transform(self, values: jax.Array, axis: int) -> jax.Array:
        """Σₙ correction·valuesₙ·exp(j2π·n·g/length), with n and g counted from their middles."""
        along = [-1 if other == axis else 1 for other in range(values.ndim)]
        real = values.real.dtype
        frequencies = (np.arange(self.sites) - (self.sites - 1) / 2) / self.length
        correction = self.reader.correction(frequencies)
        cells = np.arange(self.cells) - self.middle
        if self.is_short:
            matrix = self.hartley(real) / 2
            first, second = (
                jnp.moveaxis(jnp.tensordot(matrix, plane, (1, axis), precision="highest"), 0, axis)
                for plane in (values.real - values.imag, values.real + values.imag)
            )
            return jax.lax.complex(first + jnp.flip(second, axis), second - jnp.flip(first, axis))
        spectrum = jnp.fft.fft(values * correction.astype(real).reshape(along), self.length, axis=axis)
        spectrum = jnp.take(spectrum, (-cells % self.length).astype(np.int32), axis=axis, mode="clip")
        return spectrum * phasor(frequencies[0] * cells).astype(values.dtype).reshape(along)


def _by_products(values: jax.Array, axes: tuple[Axis, ...]) -> jax.Array:
    """All three transforms as real products, with no pass over memory between them.

    exp(ja + jb + jc) is a sum of cas = cos + sin products at ±a, ±b and ±c.
    """
    results = []
    for plane in (values.real, values.imag):
        for axis in axes:
            # Summing the first axis and appending the new one needs no transpose.
            plane = jnp.tensordot(plane, axis.hartley(plane.dtype), (0, 1), precision="highest")
        results.append(plane)

    def cos_and_sin(cas: jax.Array) -> tuple[jax.Array, jax.Array]:
        one = added(jnp.flip(cas, axis) for axis in range(3)) - jnp.flip(cas)
        two = added(jnp.flip(cas, pair) for pair in ((0, 1), (0, 2), (1, 2))) - cas
        return (one + two) / 4, (one - two) / 4

    (real_cos, real_sin), (imag_cos, imag_sin) = map(cos_and_sin, results)
    return jax.lax.complex(real_cos - imag_sin, imag_cos + real_sin)


def growth(axis: Axis) -> float:
    """Axes that grow least are transformed first, which keeps the later transforms few."""
    return axis.cells / axis.sites


def to_cells(axes: tuple[Axis, ...], values: jax.Array) -> jax.Array:
    if len(axes) == 3 and all(axis.is_short for axis in axes):
        return _by_products(values, axes)
    for index in sorted(range(len(axes)), key=lambda index: growth(axes[index])):
        values = axes[index].transform(values, index)
    return values
