"""Planar sums as matrix products: exp(j(ux + vy)) is a factor in x times a factor in y.

That pays when the elements are a product of two axes (a lattice), or the directions are (a UV grid),
and most of all when both are.
"""

from dataclasses import dataclass

from jaxarray._core.arrays import Array
from jaxarray._core.elementary import product
from jaxarray._core.grids import UV
from jaxarray._engine.blocks import fold_blocks, map_blocks, map_rows, module_of, phasor
from jaxarray._engine.direct import exponential_sum, sum_cost
from jaxarray._engine.lattice import Sites
from jaxarray._engine.plan import Geometry, Offer, Problem
from jaxarray._engine.platforms import HOST, Platform

Axes = tuple[Array, Array]
_TILE = 1 << 17


def _uv_axes(geometry: Geometry) -> Axes:
    assert isinstance(geometry.grid, UV)
    return geometry.grid.u * geometry.scale, geometry.grid.v * geometry.scale


def _block_size(axes: Axes, platform: Platform, batch: int = 1) -> int:
    shorter, longer = sorted(map(len, axes))
    widest = max(longer, batch * shorter)
    tile = _TILE // 4 if platform is HOST else _TILE
    return platform.block(max(tile // widest, min(256, shorter)), 2 * widest)


def _product_to_product(values: Array, sources: Axes, targets: Axes, platform: Platform) -> Array:
    """From ``(B, nx, ny)`` to ``(B, U, V)``."""
    batch = len(values)
    for source, target in zip(sources, targets, strict=True):
        # Each pass sums the first axis and appends the new one.
        lines = values.swapaxes(1, 2).reshape(-1, len(source))
        values = exponential_sum(lines, source[None], target[None], platform).reshape(batch, -1, len(target))
    return values


def _product_to_points(values: Array, axes: Axes, points: Array, platform: Platform) -> Array:
    """From ``(B, nx, ny)`` to ``(B, M)``."""
    if len(axes[0]) < len(axes[1]):
        return _product_to_points(values.swapaxes(1, 2), axes[::-1], points[::-1], platform)
    lines = values.swapaxes(1, 2).reshape(-1, len(axes[0]))

    def at(block: Array) -> Array:
        partial = exponential_sum(lines, axes[0][None], block[:1], platform)
        partial = partial.reshape(len(values), len(axes[1]), -1)
        return (partial * phasor(axes[1][:, None] * block[1:])[None]).sum(axis=1)

    return map_blocks(at, points, _block_size(axes, platform, len(values)))


def _points_to_product(values: Array, points: Array, axes: Axes, platform: Platform) -> Array:
    """From ``(N,)`` to ``(U, V)``."""
    if len(axes[0]) > len(axes[1]):
        return _points_to_product(values, points[::-1], axes[::-1], platform).T

    def add(total: Array, part: Array, block: Array) -> Array:
        first = phasor(axes[0][:, None] * block[:1]) * part[None, :]
        if len(axes[0]) < 8:
            return total + exponential_sum(first, block[1:], axes[1][None], platform)
        return total + product(first, phasor(block[1][:, None] * axes[1][None, :]))

    empty = module_of(values).zeros(tuple(map(len, axes)), values.dtype)
    return fold_blocks(add, empty, values, points, _block_size(axes, platform))


@dataclass(frozen=True)
class LatticeOnUV:
    shape: tuple[int, int]
    platform: Platform

    def forward(self, sites: Sites, geometry: Geometry, weights: Array) -> Array:
        lattice, axes = sites.fill(weights, self.shape), sites.axes(self.shape)
        return _product_to_product(lattice, axes, _uv_axes(geometry), self.platform).reshape(len(weights), -1)

    def transpose(self, sites: Sites, geometry: Geometry, field: Array) -> Array:
        field = field.reshape(-1, *geometry.grid.shape)
        return sites.pick(
            _product_to_product(field, _uv_axes(geometry), sites.axes(self.shape), self.platform)
        )


@dataclass(frozen=True)
class LatticeAnywhere:
    shape: tuple[int, int]
    platform: Platform

    def forward(self, sites: Sites, geometry: Geometry, weights: Array) -> Array:
        lattice, axes = sites.fill(weights, self.shape), sites.axes(self.shape)
        return _product_to_points(lattice, axes, geometry.waves()[:2], self.platform)

    def transpose(self, sites: Sites, geometry: Geometry, field: Array) -> Array:
        axes, waves, platform = sites.axes(self.shape), geometry.waves()[:2], self.platform
        return map_rows(
            lambda row: sites.pick(_points_to_product(row, waves, axes, platform)), field, platform
        )


@dataclass(frozen=True)
class PlanarOnUV:
    platform: Platform

    def forward(self, tables: None, geometry: Geometry, weights: Array) -> Array:
        axes, places, platform = _uv_axes(geometry), geometry.offsets[:2], self.platform
        return map_rows(
            lambda row: _points_to_product(row, places, axes, platform).ravel(), weights, platform
        )

    def transpose(self, tables: None, geometry: Geometry, field: Array) -> Array:
        field = field.reshape(-1, *geometry.grid.shape)
        return _product_to_points(field, _uv_axes(geometry), geometry.offsets[:2], self.platform)


def _points_cost(points: int, shape: tuple[int, ...], platform: Platform) -> tuple[float, float]:
    """The cost of the phasors, and of using them on one set of weights."""
    tables = 8 * platform.stage + points * sum(shape) * platform.phasor
    return tables, points * 3 * platform.move * min(shape) + platform.complex_product(points, *shape)


def offer(problem: Problem) -> Offer | None:
    lattice, grid, batch, platform = problem.lattice, problem.grid, problem.batch, problem.platform
    if lattice is not None and isinstance(grid, UV):
        (nx, ny), (nu, nv) = lattice.shape, grid.shape
        cost = sum_cost(batch * ny, nx, nu, platform) + sum_cost(batch * nu, ny, nv, platform)
        return Offer(cost, lambda: (LatticeOnUV(lattice.shape, platform), Sites.of(lattice)))
    if lattice is not None:
        tables, each = _points_cost(problem.directions, lattice.shape, platform)
        there, back = tables + batch * each, platform.turns(batch) * tables + batch * each
        return Offer(
            there, lambda: (LatticeAnywhere(lattice.shape, platform), Sites.of(lattice)), False, back / there
        )
    if problem.is_planar and isinstance(grid, UV):
        tables, each = _points_cost(problem.elements, grid.shape, platform)
        return Offer(
            platform.turns(batch) * tables + batch * each, lambda: (PlanarOnUV(platform), None), True
        )
    return None
