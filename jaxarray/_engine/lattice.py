"""Moving weights onto the sites of a lattice and back."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array
from jaxarray._core.layout import Lattice


class Sites(NamedTuple):
    spacing: Array
    numbers: Array | None
    """Each element's site; none when the weights, reshaped, are the lattice."""

    @staticmethod
    def of(lattice: Lattice) -> "Sites":
        return Sites(np.array(lattice.spacing), None if lattice.is_full else lattice.sites.astype(np.int32))

    def axes(self, shape: tuple[int, int]) -> tuple[jax.Array, jax.Array]:
        """The x and the y of the sites, about the centre."""
        x, y = ((jnp.arange(n, dtype=self.spacing.dtype) - (n - 1) / 2) for n in shape)
        return x * self.spacing[0], y * self.spacing[1]

    def fill(self, weights: jax.Array, shape: tuple[int, int]) -> jax.Array:
        """From ``(..., N)`` to ``(..., nx, ny)``."""
        batch = weights.shape[:-1]
        if self.numbers is not None:
            empty = jnp.zeros((*batch, shape[0] * shape[1]), weights.dtype)
            weights = empty.at[..., self.numbers].add(weights, mode="promise_in_bounds")
        return weights.reshape(*batch, *shape)

    def pick(self, values: jax.Array) -> jax.Array:
        """From ``(..., nx, ny)`` to ``(..., N)``: the transpose of ``fill``."""
        flat = values.reshape(*values.shape[:-2], -1)
        return flat if self.numbers is None else flat.at[..., self.numbers].get(mode="promise_in_bounds")
