"""The L-BFGS direction from optax's memory, in matrix form (Byrd, Nocedal and Schnabel 1994).

The usual two loops take 60 small steps one after another, and a GPU launches several kernels for each. In
matrix form each loop is one triangular solve.
"""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxarray._core.arrays import Array

MEMORY = 30


def _optax() -> Any:
    import optax

    return optax.scale_by_lbfgs(memory_size=MEMORY)


@functools.cache
def _shapes(size: int) -> Any:
    return jax.eval_shape(_optax().init, jax.ShapeDtypeStruct((size,), np.float64))


def empty_memory(starts: int, size: int) -> Any:
    """The memory of ``starts`` descents of ``size`` parameters each, before their first step."""
    return jax.tree.map(lambda leaf: np.zeros((starts, *leaf.shape), leaf.dtype), _shapes(size))


def update(gradient: Array, memory: Any, parameters: Array) -> tuple[jax.Array, Any]:
    """The gradient times the estimate of the inverse Hessian, and the memory with this step in it."""
    # XLA drops the two loops, since their result is not used.
    newer = _optax().update(gradient, memory, parameters)[1]
    return _in_matrix_form(gradient, memory, newer), newer


def _in_matrix_form(gradient: Array, memory: Any, newer: Any) -> jax.Array:
    steps, changes = newer.diff_params_memory, newer.diff_updates_memory
    # The memory is a ring. ``oldest_first`` lists its rows by age, and ``ages`` undoes that.
    oldest_first = (jnp.arange(MEMORY) + memory.count) % MEMORY
    ages = (jnp.arange(MEMORY) - memory.count) % MEMORY
    products = (steps @ changes.T)[oldest_first[:, None], oldest_first[None, :]]
    # A row that is still empty has no curvature, and a 1 on the diagonal leaves it out.
    triangle = jnp.where(np.eye(MEMORY, dtype=bool) & (products == 0), 1, products)

    def solve(values: Array, transposed: bool) -> jax.Array:
        column = lax.linalg.triangular_solve(
            triangle, values[:, None], left_side=True, transpose_a=transposed
        )
        return column[:, 0]

    is_first = memory.count == 0
    square = ((gradient - memory.updates) ** 2).sum()
    scale = jnp.where(square > 0, products[-1, -1] / square, 1)
    scale = jnp.where(is_first, jnp.minimum(1, lax.rsqrt(square)), scale)
    alpha = solve((steps @ gradient)[oldest_first], False)
    scaled = scale * (gradient - alpha[ages] @ changes)
    beta = solve(jnp.diagonal(products) * alpha - (changes @ scaled)[oldest_first], True)
    return scaled + beta[ages] @ steps
