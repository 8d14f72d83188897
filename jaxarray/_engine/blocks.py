"""Loops over blocks of a long last axis, which bound memory and keep the work in cache.

Each runs in NumPy for NumPy arrays, so that one formula serves with and without compilation.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxarray._core import elementary
from jaxarray._core.arrays import Array, HostOrTraced
from jaxarray._core.platform import aligned_empty, map_threads, map_wide
from jaxarray._engine.platforms import GPU, HOST, Platform

_MOST_UNTHREADED = (1 << 19) - 1
"""Multiply-adds. OpenBLAS keeps a product up to this size on one thread."""


def module_of(values: Array) -> Any:
    return np if isinstance(values, np.ndarray) else jnp


def phasor(turns: Array) -> HostOrTraced:
    return elementary.quick_phasor(turns) if isinstance(turns, np.ndarray) else elementary.phasor(turns)


def planes(values: Array) -> Array:
    """The real rows above the imaginary rows. Real products run at twice the speed of complex ones."""
    return module_of(values).concatenate([values.real, values.imag])


def complex_of(real: Array, imag: Array) -> Array:
    if not isinstance(real, np.ndarray):
        return lax.complex(real, imag)
    result = np.empty(real.shape, np.result_type(real, np.complex64))
    result.real, result.imag = real, imag
    return result


def take_rows(values: Array, numbers: Array) -> Array:
    """``values[numbers]`` for numbers that are known to be in range, without the cost of checking them."""
    return jnp.asarray(values).at[numbers].get(mode="promise_in_bounds", wrap_negative_indices=False)


def _split(length: int, most: int) -> tuple[int, int]:
    count = -(-length // max(most, 1))
    return count, -(-length // count)


def slices(length: int, most: int) -> list[slice]:
    """Nearly equal parts of a range, none longer than ``most``."""
    size = _split(length, most)[1]
    return [slice(start, start + size) for start in range(0, length, size)]


def product_in_tiles(matrix: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """``matrix @ rows.T`` for real arrays, in tiles too small for BLAS to start its own threads.

    Those spin for many milliseconds after a product, and halve the speed of whatever threads come next.
    """
    result = np.empty((len(matrix), len(rows)), rows.dtype)
    size = 8 * max(_MOST_UNTHREADED // matrix.size // 8, 1)

    def fill(part: slice) -> None:
        some, out = rows[part], result[:, part]
        whole = len(some) - len(some) % size
        tiles = out[:, :whole].reshape(len(matrix), -1, size).swapaxes(0, 1)
        np.matmul(matrix, some[:whole].reshape(-1, size, rows.shape[1]).swapaxes(1, 2), out=tiles)
        np.matmul(matrix, some[whole:].T, out=out[:, whole:])

    map_threads(fill, [slice(start, start + 64 * size) for start in range(0, len(rows), 64 * size)])
    return result


def _block(arrays: Any, start: jax.Array, size: int, axis: int = -1) -> Any:
    return jax.tree.map(lambda array: lax.dynamic_slice_in_dim(array, start, size, axis), arrays)


def map_blocks(
    function: Callable[[Any], Array], columns: Array, most: int, *, axis: int = -1, threads: bool = False
) -> HostOrTraced:
    """``function(columns)`` for a function that treats each column alone, ``most`` columns at a time.

    ``axis`` counts from the end, in the result too. ``threads`` shares NumPy's blocks between the cores,
    which suits blocks that are too small for BLAS's own threads.
    """
    length = columns.shape[axis]
    count, size = _split(length, most)
    if count == 1:
        return function(columns)

    def whole_shape(one: Any) -> tuple[int, ...]:
        return (*one.shape[:axis], length, *one.shape[axis:][1:])

    if isinstance(columns, np.ndarray):
        first, *others = ((..., part) + (slice(None),) * (-1 - axis) for part in slices(length, most))
        one = function(columns[first])
        whole = aligned_empty(whole_shape(one), one.dtype)
        whole[first] = one

        def fill(part: Any) -> None:
            whole[part] = function(columns[part])

        list(map_threads(fill, others) if threads else map(fill, others))
        return whole
    # The same jitted function is traced once, for its shape and for the loop.
    compiled = jax.jit(function)
    one = jax.eval_shape(compiled, _block(columns, jnp.int32(0), size, axis))

    def step(index: jax.Array, result: jax.Array) -> jax.Array:
        start = jnp.minimum(index * size, length - size)
        return lax.dynamic_update_slice_in_dim(
            result, compiled(_block(columns, start, size, axis)), start, axis
        )

    return lax.fori_loop(0, count, step, jnp.zeros(whole_shape(one), one.dtype))


def fold_blocks(
    add: Callable[[Any, Any, Any], Any], total: Any, values: Array, arrays: Any, most: int
) -> Any:
    """Accumulate ``add(total, values, arrays)``, which is linear in ``values``, over blocks of columns."""
    length = values.shape[-1]
    count, size = _split(length, most)
    if count == 1:
        return add(total, values, arrays)
    if isinstance(values, np.ndarray):
        for part in slices(length, most):
            total = add(total, values[..., part], arrays[..., part])
        return total

    def step(index: jax.Array, running: Any) -> Any:
        # The last block overlaps the one before instead of being padded.
        start = jnp.minimum(index * size, length - size)
        part, others = _block((values, arrays), start, size)
        if count * size > length:
            fresh = start + lax.broadcasted_iota(start.dtype, part.shape, part.ndim - 1) >= index * size
            part = jnp.where(fresh, part, 0)
        return add(running, part, others)

    return lax.fori_loop(0, count, step, total)


def map_rows(function: Callable[[Any], Array], rows: Any, platform: Platform) -> Array:
    """Apply a function to each member of a batch.

    A CPU takes them in turn, so that the scratch space is needed once, and a GPU takes many at a time.
    """
    if len(jax.tree.leaves(rows)[0]) == 1:
        return function(jax.tree.map(lambda leaf: leaf[0], rows))[None]
    if platform is HOST:
        return np.stack([function(row) for row in rows])
    return map_wide(function, rows) if platform is GPU else lax.map(function, rows)
