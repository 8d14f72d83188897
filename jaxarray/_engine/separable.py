"""Planar sums as matrix products: exp(j(ux + vy)) is a factor in x times a factor in y.

That pays when the elements are a product of two axes (a lattice), or the directions are (a UV grid),
and most of all when both are.
"""

from dataclasses import dataclass

import jax
import jax.numpy as jnp

from jaxarray._core.elementary import phasor
from jaxarray._core.grids import UV
from jaxarray._engine import costs
from jaxarray._engine.blocks import fold_blocks, map_blocks, map_rows, product
from jaxarray._engine.direct import exponential_sum, sum_cost
from jaxarray._engine.lattice import Sites
from jaxarray._engine.plan import Geometry, Offer, Problem

Axes = tuple[jax.Array, jax.Array]
_TILE = 1 << 17


def _uv_axes(geometry: Geometry) -> Axes:
    assert isinstance(geometry.grid, UV)
    return geometry.grid.u * geometry.scale, geometry.grid.v * geometry.scale


def _block_size(axes: Axes) -> int:
    return max(_TILE // max(map(len, axes)), min(256, *map(len, axes)))


def _product_to_product(values: jax.Array, sources: Axes, targets: Axes) -> jax.Array:
    """From ``(B, nx, ny)`` to ``(B, U, V)``."""
    batch = len(values)
    for source, target in zip(sources, targets, strict=True):
        # Each pass sums the first axis and appends the new one.
        lines = values.swapaxes(1, 2).reshape(-1, len(source))
        values = exponential_sum(lines, source[None], target[None]).reshape(batch, -1, len(target))
    return values


def _product_to_points(values: jax.Array, axes: Axes, points: jax.Array) -> jax.Array:
    """From ``(nx, ny)`` to ``(M,)``."""
    if len(axes[0]) < len(axes[1]):
        return _product_to_points(values.T, axes[::-1], points[::-1])

    def at(block: jax.Array) -> jax.Array:
        partial = exponential_sum(values.T, axes[0][None], block[:1])
        return (partial * phasor(axes[1][:, None] * block[1:])).sum(axis=0)

    return map_blocks(at, points, _block_size(axes))


def _points_to_product(values: jax.Array, points: jax.Array, axes: Axes) -> jax.Array:
    """From ``(N,)`` to ``(U, V)``."""
    if len(axes[0]) > len(axes[1]):
        return _points_to_product(values, points[::-1], axes[::-1]).T

    def add(total: jax.Array, part: jax.Array, block: jax.Array) -> jax.Array:
        first = phasor(axes[0][:, None] * block[:1]) * part[None, :]
        if len(axes[0]) < 8:
            return total + exponential_sum(first, block[1:], axes[1][None])
        return total + product(first, phasor(block[1][:, None] * axes[1][None, :]))

    empty = jnp.zeros(tuple(map(len, axes)), values.dtype)
    return fold_blocks(add, empty, values, points, _block_size(axes))


@dataclass(frozen=True)
class LatticeOnUV:
    shape: tuple[int, int]

    def forward(self, sites: Sites, geometry: Geometry, weights: jax.Array) -> jax.Array:
        field = _product_to_product(
            sites.fill(weights, self.shape), sites.axes(self.shape), _uv_axes(geometry)
        )
        return field.reshape(len(weights), -1)

    def transpose(self, sites: Sites, geometry: Geometry, field: jax.Array) -> jax.Array:
        field = field.reshape(-1, *geometry.grid.shape)
        return sites.pick(_product_to_product(field, _uv_axes(geometry), sites.axes(self.shape)))


@dataclass(frozen=True)
class LatticeAnywhere:
    shape: tuple[int, int]

    def forward(self, sites: Sites, geometry: Geometry, weights: jax.Array) -> jax.Array:
        axes, waves = sites.axes(self.shape), geometry.waves()[:2]
        return map_rows(lambda row: _product_to_points(sites.fill(row, self.shape), axes, waves), weights)

    def transpose(self, sites: Sites, geometry: Geometry, field: jax.Array) -> jax.Array:
        axes, waves = sites.axes(self.shape), geometry.waves()[:2]
        return map_rows(lambda row: sites.pick(_points_to_product(row, waves, axes)), field)


@dataclass(frozen=True)
class PlanarOnUV:
    def forward(self, tables: None, geometry: Geometry, weights: jax.Array) -> jax.Array:
        axes = _uv_axes(geometry)
        return map_rows(lambda row: _points_to_product(row, geometry.offsets[:2], axes).ravel(), weights)

    def transpose(self, tables: None, geometry: Geometry, field: jax.Array) -> jax.Array:
        axes, field = _uv_axes(geometry), field.reshape(-1, *geometry.grid.shape)
        return map_rows(lambda row: _product_to_points(row, axes, geometry.offsets[:2]), field)


def _points_cost(points: int, shape: tuple[int, ...]) -> float:
    tables = sum(shape) * costs.PHASOR + 3 * costs.MOVE * min(shape)
    return 8 * costs.STAGE + points * tables + costs.complex_product(points, *shape)


def offer(problem: Problem) -> Offer | None:
    lattice, grid, batch = problem.lattice, problem.grid, problem.batch
    if lattice is not None and isinstance(grid, UV):
        (nx, ny), (nu, nv) = lattice.shape, grid.shape
        cost = sum_cost(batch * ny, nx, nu) + sum_cost(batch * nu, ny, nv)
        return Offer(cost, lambda: (LatticeOnUV(lattice.shape), Sites.of(lattice)))
    if lattice is not None:
        cost = batch * _points_cost(problem.directions, lattice.shape)
        return Offer(cost, lambda: (LatticeAnywhere(lattice.shape), Sites.of(lattice)))
    if problem.is_planar and isinstance(grid, UV):
        cost = batch * _points_cost(problem.elements, grid.shape)
        return Offer(cost, lambda: (PlanarOnUV(), None), needs_bounds=True)
    return None
