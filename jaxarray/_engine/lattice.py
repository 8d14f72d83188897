"""Moving weights onto the sites of a lattice and back."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array
from jaxarray._core.layout import Lattice
from jaxarray._engine.blocks import module_of


class Sites(NamedTuple):
    spacing: Array
    numbers: Array | None
    """Each element's site; none when the weights, reshaped, are the lattice."""

    @staticmethod
    def of(lattice: Lattice) -> "Sites":
        return Sites(np.array(lattice.spacing), None if lattice.is_full else lattice.sites.astype(np.int32))

    def axes(self, shape: tuple[int, int]) -> tuple[Array, Array]:
        """The x and the y of the sites, about the centre."""
        x, y = ((module_of(self.spacing).arange(n, dtype=self.spacing.dtype) - (n - 1) / 2) for n in shape)
        return x * self.spacing[0], y * self.spacing[1]

    def fill(self, weights: Array, shape: tuple[int, int]) -> Array:
        """From ``(..., N)`` to ``(..., nx, ny)``."""
        batch = weights.shape[:-1]
        if self.numbers is None:
            return weights.reshape(*batch, *shape)
        if isinstance(weights, np.ndarray):
            filled = np.zeros((*batch, *shape), weights.dtype)
            starts = np.arange(0, filled.size, shape[0] * shape[1])[:, None]
            np.add.at(filled.reshape(-1), (starts + self.numbers).ravel(), weights.ravel())
            return filled
        # A GPU adds real numbers at once, but complex ones one after another.
        empty = jnp.zeros((*batch, shape[0] * shape[1]), weights.real.dtype)
        real, imag = (
            empty.at[..., self.numbers].add(part, mode="promise_in_bounds")
            for part in (weights.real, weights.imag)
        )
        return jax.lax.complex(real, imag).reshape(*batch, *shape)

    def pick(self, values: Array) -> Array:
        """From ``(..., nx, ny)`` to ``(..., N)``: the transpose of ``fill``."""
        flat = values.reshape(*values.shape[:-2], -1)
        return (
            flat
            if self.numbers is None
            else jnp.asarray(flat).at[..., self.numbers].get(mode="promise_in_bounds")
        )
