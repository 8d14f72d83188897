"""Sums between a lattice and rings of directions, using their mirror symmetry.

The four directions (±u, ±v) share their cosines and sines, as do the four sites (±x, ±y), so real
products of an eighth of the size do the work. Forward, they are one wide product for a whole batch. Back,
they beat the NUFFT's transpose for a small lattice, because that has to scatter.

The grid's azimuths must be (k + ½)·360°/count, with the count a multiple of four.
"""

import math
from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxarray._core.arrays import Array
from jaxarray._core.elementary import cos_sin_turns, product
from jaxarray._engine.blocks import (
    complex_of,
    fold_blocks,
    map_blocks,
    map_rows,
    module_of,
    phasor,
    planes,
)
from jaxarray._engine.lattice import Sites
from jaxarray._engine.plan import Geometry, Offer, Problem
from jaxarray._engine.platforms import CPU, Platform

_BLOCK = 1024
_TILE = 1 << 16


def _even_and_odd(values: Array, axis: int) -> tuple[Array, Array]:
    """The sum and the difference of mirror images, from the middle outwards along axis 1 or 2."""
    count = values.shape[axis]
    outer = values[(slice(None),) * axis + (slice(count // 2, None),)]
    inner = values[(slice(None),) * axis + (slice((count - 1) // 2, None, -1),)]
    # A site in the middle is its own image, and must count once.
    shares = np.where(np.arange(outer.shape[axis]) < count % 2, 0.5, 1).astype(values.real.dtype)
    return (outer + inner) * shares.reshape((1, -1, 1) if axis == 1 else (1, 1, -1)), outer - inner


@dataclass(frozen=True)
class Mirrored:
    shape: tuple[int, int]
    platform: Platform

    def _quadrant(self, sites: Sites, geometry: Geometry) -> tuple[Array, Array, Array]:
        """The x and the y that are not negative, and the waves of the first quadrant, ring by ring."""
        rings, azimuths = geometry.grid.shape
        x, y = (axis[len(axis) // 2 :] for axis in sites.axes(self.shape))
        return x, y, geometry.waves()[:2].reshape(2, rings, azimuths)[:, :, : azimuths // 4]

    def forward(self, sites: Sites, geometry: Geometry, weights: Array) -> Array:
        xp, batch = module_of(weights), len(weights)
        x, y, quadrant = self._quadrant(sites, geometry)
        halves = _even_and_odd(sites.fill(weights, self.shape), 1)
        # The factors of cos·cos, cos·sin, sin·cos and sin·sin, x first.
        parts = [part for half in halves for part in _even_and_odd(half, 2)]
        rows = [
            planes((turn * part).reshape(batch, -1))
            for turn, part in zip((1, 1j, 1j, -1), parts, strict=True)
        ]

        def at(rings: Array) -> Array:
            u, v = rings.reshape(2, 1, -1)
            along_x, along_y = phasor(x[:, None] * u), phasor(y[:, None] * v)
            tables = (
                (first[:, None] * second[None]).reshape(len(x) * len(y), -1)
                for first in planes(along_x[None])
                for second in planes(along_y[None])
            )
            sums = [
                product(*pair).reshape(2, batch, *rings.shape[1:]) for pair in zip(rows, tables, strict=True)
            ]
            up, down, up_odd, down_odd = (
                sums[0] + sums[1],
                sums[0] - sums[1],
                sums[2] + sums[3],
                sums[2] - sums[3],
            )
            quadrants = [up + up_odd, (up - up_odd)[..., ::-1], down - down_odd, (down + down_odd)[..., ::-1]]
            return complex_of(*xp.concatenate(quadrants, axis=-1))

        most = self.platform.block(max(_TILE // (len(x) * len(y)), 256), max(len(x) * len(y), 8 * batch))
        return map_blocks(at, quadrant, most // quadrant.shape[2], axis=-2).reshape(batch, -1)

    def transpose(self, sites: Sites, geometry: Geometry, field: Array) -> Array:
        x, y, quadrant = self._quadrant(sites, geometry)

        def add(totals: list[Array], part: Array, block: Array) -> list[Array]:
            along_x = cos_sin_turns(block[0][:, None] * x[None, :])
            along_y = lax.optimization_barrier(jnp.stack(cos_sin_turns(y[:, None] * block[1][None, :])))
            return [
                total + product((factors[:, :, None, :] * along_y[:, None]).reshape(4 * len(y), -1), table)
                for total, factors, table in zip(totals, part, along_x, strict=True)
            ]

        def one(rings: Array) -> Array:
            first, second, third, fourth = jnp.split(rings, 4, axis=1)
            second, fourth = second[:, ::-1], fourth[:, ::-1]
            up, down, up_odd, down_odd = first + second, fourth + third, first - second, fourth - third
            parts = jnp.stack([up + down, 1j * (up - down), 1j * (up_odd + down_odd), down_odd - up_odd])
            parts = jnp.stack([parts.real, parts.imag], axis=1).reshape(2, 2, 2, -1)
            empty = jnp.zeros((4 * len(y), len(x)), x.dtype)
            most = self.platform.block(_BLOCK, max(len(x), 4 * len(y)))
            sums = jnp.stack(fold_blocks(add, [empty, empty], parts, quadrant.reshape(2, -1), most))
            sums = sums.reshape(2, 2, 2, len(y), len(x))
            lattice = lax.complex(sums[:, :, 0], sums[:, :, 1]).transpose(0, 1, 3, 2)
            for axis, count in enumerate(self.shape):
                side = np.arange(count) - (count - 1) / 2
                lattice = jnp.take(lattice, np.abs(side).astype(np.int32), axis=axis - 2, mode="clip")
                sign = np.sign(side).astype(x.dtype).reshape((1, -1, 1) if axis == 0 else (1, -1))
                lattice = lattice[0] + sign * lattice[1]
            return sites.pick(lattice)

        return map_rows(one, field.reshape(-1, *geometry.grid.shape), self.platform)


def offer(problem: Problem) -> Offer | None:
    lattice, platform, batch = problem.lattice, problem.platform, problem.batch
    if lattice is None:
        return None
    products = platform.complex_product(1 / 8, *lattice.shape)
    phasors = sum(lattice.shape) * (platform.phasor + platform.move) / 8
    # XLA writes the table of products to memory and packs it again for the matrix product.
    tables = phasors + math.prod(lattice.shape) * platform.move / (2 if platform is CPU else 6)
    there = 12 * platform.stage + problem.directions * (tables + batch * (products + 4 * platform.move))
    back = platform.turns(batch) * 4 * platform.stage + batch * problem.directions * (products + phasors)
    return Offer(there, lambda: (Mirrored(lattice.shape, platform), Sites.of(lattice)), False, back / there)
