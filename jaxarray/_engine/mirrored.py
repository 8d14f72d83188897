"""The transposed sum from rings of directions to a lattice, using their mirror symmetry.

The four directions (±u, ±v) share their cosines and sines, as do the four sites (±x, ±y), so real
products of a sixteenth of the size do the work. For a small lattice that beats the NUFFT's transpose,
which has to scatter.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxarray._core.elementary import cos_sin_turns
from jaxarray._engine import costs
from jaxarray._engine.blocks import fold_blocks, product
from jaxarray._engine.lattice import Sites

_BLOCK = 1024


def rings_to_lattice(field: jax.Array, waves: jax.Array, sites: Sites, shape: tuple[int, int]) -> jax.Array:
    """From ``(rings, azimuths)`` to ``(N,)``; the azimuths are (k + ½)·360°/azimuths, a multiple of four."""
    first, second, third, fourth = jnp.split(field, 4, axis=1)
    second, fourth = second[:, ::-1], fourth[:, ::-1]
    up, down, up_odd, down_odd = first + second, fourth + third, first - second, fourth - third
    # The factors of cos·cos, cos·sin, sin·cos and sin·sin, x first.
    parts = jnp.stack([up + down, 1j * (up - down), 1j * (up_odd + down_odd), down_odd - up_odd])
    parts = jnp.stack([parts.real, parts.imag], axis=1).reshape(2, 2, 2, -1)
    quadrant = waves[:2].reshape(2, *field.shape)[:, :, : first.shape[1]].reshape(2, -1)
    x, y = (axis[len(axis) // 2 :] for axis in sites.axes(shape))

    def add(totals: list[jax.Array], part: jax.Array, block: jax.Array) -> list[jax.Array]:
        along_x = cos_sin_turns(block[0][:, None] * x[None, :])
        along_y = lax.optimization_barrier(jnp.stack(cos_sin_turns(y[:, None] * block[1][None, :])))
        return [
            total + product((factors[:, :, None, :] * along_y[:, None]).reshape(4 * len(y), -1), table)
            for total, factors, table in zip(totals, part, along_x, strict=True)
        ]

    empty = jnp.zeros((4 * len(y), len(x)), x.dtype)
    sums = jnp.stack(fold_blocks(add, [empty, empty], parts, quadrant, _BLOCK)).reshape(
        2, 2, 2, len(y), len(x)
    )
    lattice = lax.complex(sums[:, :, 0], sums[:, :, 1]).transpose(0, 1, 3, 2)
    for axis, count in enumerate(shape):
        side = np.arange(count) - (count - 1) / 2
        lattice = jnp.take(lattice, np.abs(side).astype(np.int32), axis=axis - 2, mode="clip")
        sign = np.sign(side).astype(x.dtype).reshape((1, -1, 1) if axis == 0 else (1, -1))
        lattice = lattice[0] + sign * lattice[1]
    return sites.pick(lattice)


def cost(shape: tuple[int, int], directions: int) -> float:
    each = costs.complex_product(1 / 8, *shape) + sum(shape) * (costs.PHASOR + costs.MOVE) / 8
    return 4 * costs.STAGE + directions * each
