"""Reading a regular grid at scattered places through a kernel, and the transpose, spreading onto it."""

import math
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from jaxarray._core.arrays import Array
from jaxarray._core.elementary import added
from jaxarray._core.platform import as_one_kernel
from jaxarray._engine.blocks import fold_blocks, map_blocks
from jaxarray._engine.kernel import Kernel
from jaxarray._engine.platforms import CPU, GPU, Platform

_GATHER_BLOCK = 1 << 14
_SCATTER_TILE = 1 << 16
_WIDE_WINDOW = 400


def _locate(kernels: tuple[Kernel, ...], places: Array) -> tuple[list[Array], list[Array]]:
    places = lax.optimization_barrier(places)
    cells, taps = zip(*(kernel.locate(row) for kernel, row in zip(kernels, places, strict=True)), strict=True)
    return list(cells), lax.optimization_barrier(list(taps))


def _at_least_two_blocks(places: Array, most: int) -> int:
    """A loop's input is in memory on every backend, which ``Kernel.locate`` relies on."""
    return min(most, -(-places.shape[1] // 2))


def _window(taps: list[Array]) -> Any:
    """The product of each axis's taps, ``(M, width, ...)``."""
    axes = range(len(taps))
    return math.prod(
        jnp.expand_dims(row.T, [other + 1 for other in axes if other != axis])
        for axis, row in enumerate(taps)
    )


def _gather_at_once(grid: Array, kernels: tuple[Kernel, ...], places: Array) -> Array:
    """Every window in one reduction, which XLA makes one kernel of."""
    widths, axes = tuple(kernel.width for kernel in kernels), tuple(range(grid.ndim))
    inside = tuple(axis + 1 for axis in axes)

    @as_one_kernel
    def read(grid: Array, cells: list[Array], taps: list[Array]) -> Array:
        numbers = lax.GatherDimensionNumbers(inside, (), axes)
        windows = lax.gather(grid, jnp.stack(cells, axis=1), numbers, widths, mode="clip")
        return (windows * _window(taps)).sum(axis=inside)

    def at(block: Array) -> Array:
        return read(grid, *_locate(kernels, block))

    return map_blocks(at, places, _at_least_two_blocks(places, GPU.block(0, 2 * math.prod(widths))))


def gather(grid: Array, kernels: tuple[Kernel, ...], places: Array, platform: Platform) -> Array:
    """A complex grid of one to three axes, interpolated at ``places`` ``(axes, M)`` in cells."""
    if platform is GPU:
        return _gather_at_once(grid, kernels, places)
    flat = jnp.stack([grid.real, grid.imag], axis=-1).ravel()
    strides = [2 * math.prod(grid.shape[axis + 1 :]) for axis in range(grid.ndim)]
    width = kernels[-1].width
    numbers = lax.GatherDimensionNumbers(offset_dims=(1,), collapsed_slice_dims=(), start_index_map=(0,))

    def run(start: Array) -> Array:
        return lax.gather(flat, start[:, None], numbers, (2 * width,), mode="promise_in_bounds")

    def plane(start: Array, taps: list[Array]) -> Array:
        if grid.ndim == 1:
            line = run(start)
        else:
            line = added(run(start + k * strides[-2]) * row[:, None] for k, row in enumerate(taps[-2]))
        return lax.complex(*(added(line[:, 2 * k + i] * taps[-1][k] for k in range(width)) for i in (0, 1)))

    def at(block: Array) -> Array:
        cells, taps = _locate(kernels, block)
        # A NaN place must not become a wild address.
        start = added(
            jnp.clip(cell, 0, size - kernel.width) * stride
            for cell, size, kernel, stride in zip(cells, grid.shape, kernels, strides, strict=True)
        )
        if grid.ndim < 3:
            return plane(start, taps)

        def add_plane(k: Array, total: Array) -> Array:
            return total + taps[0][k] * plane(start + k * strides[0], taps)

        empty = jnp.zeros(len(start), grid.dtype)
        return lax.fori_loop(jnp.int32(0), jnp.int32(kernels[0].width), add_plane, empty)

    return map_blocks(at, places, _at_least_two_blocks(places, _GATHER_BLOCK))


def scatter(
    values: Array,
    kernels: tuple[Kernel, ...],
    places: Array,
    shape: tuple[int, ...],
    platform: Platform,
) -> Array:
    """The transpose of ``gather``: ``values`` ``(M,)`` spread onto a grid of this shape."""
    taps = math.prod(kernel.width for kernel in kernels)
    if platform is CPU and taps >= _WIDE_WINDOW:
        return _add_in_turn(kernels, shape, values, places)
    most = platform.block(_SCATTER_TILE // taps, 2 * taps)
    if platform is not GPU:
        return _add_at_once(kernels, shape, values, places, most)
    # A GPU adds real numbers at once, but complex ones one after another.
    parts = jnp.stack([values.real, values.imag])
    return lax.complex(*jax.vmap(lambda part: _add_at_once(kernels, shape, part, places, most))(parts))


def scatter_cost(taps: int, platform: Platform) -> float:
    return taps * (platform.scatter_tap if taps < _WIDE_WINDOW else platform.wide_scatter_tap)


def gather_cost(taps: int, platform: Platform) -> float:
    return taps * (platform.gather_tap if taps < _WIDE_WINDOW else platform.wide_gather_tap)


def _add_in_turn(kernels: tuple[Kernel, ...], shape: tuple[int, ...], values: Array, places: Array) -> Array:
    """One window of three axes at a time. A CPU vectorises that, but runs a scatter number by number."""

    def add(grid: Array, part: Array, block: Array) -> Array:
        cells, (planes, rows, columns) = _locate(kernels, block)
        lines = jnp.stack([part.real, part.imag], axis=-1)[:, None, :] * columns.T[:, :, None]

        def add_window(grid: Array, one: tuple[Array, ...]) -> tuple[Array, None]:
            *corner, plane, row, line = one
            window = plane[:, None, None] * row[None, :, None] * line[None, None, :]
            old = lax.dynamic_slice(grid, corner, window.shape)
            return lax.dynamic_update_slice(grid, old + window, corner), None

        windows = (cells[0], cells[1], 2 * cells[2], planes.T, rows.T, lines.reshape(len(part), -1))
        return lax.scan(add_window, grid, windows)[0]

    empty = jnp.zeros((*shape[:2], 2 * shape[2]), places.dtype)
    grid = fold_blocks(add, empty, values, places, _at_least_two_blocks(places, _GATHER_BLOCK))
    return lax.complex(grid[..., ::2], grid[..., 1::2])


def _add_at_once(
    kernels: tuple[Kernel, ...], shape: tuple[int, ...], values: Array, places: Array, most: int
) -> Array:
    axes = tuple(range(len(shape)))
    numbers = lax.ScatterDimensionNumbers(tuple(axis + 1 for axis in axes), (), axes)

    def add(grid: Array, part: Array, block: Array) -> Array:
        cells, taps = _locate(kernels, block)
        shares = part.reshape(-1, *(1 for _ in axes)) * _window(taps)
        return lax.scatter_add(grid, jnp.stack(cells, axis=1), shares, numbers, mode="clip")

    return fold_blocks(
        add, jnp.zeros(shape, values.dtype), values, places, _at_least_two_blocks(places, most)
    )
