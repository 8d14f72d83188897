"""The highest lobe of each trial, interpolated between the samples of a grid."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, namespace
from jaxarray._core.grids import UV, Grid, ThetaPhi

_CANDIDATES = 6
_CROSS = np.array([[0, -1, 1, 0, 0], [0, 0, 0, -1, 1]], np.int32)


def interior(grid: Grid) -> np.ndarray:
    """``(2, U, V)``: along which axes each sample lies midway between its neighbours."""
    shape = grid.shape if len(grid.shape) == 2 else (math.prod(grid.shape), 1)
    is_interior = np.zeros((2, *shape), dtype=bool)
    if isinstance(grid, UV | ThetaPhi):
        for axis, values in enumerate(jax.tree.leaves(grid)):
            steps = np.diff(values)
            is_interior[axis].swapaxes(0, axis)[1:-1] = np.isclose(steps[1:], steps[:-1], 1e-3, 0)[:, None]
    return is_interior


def lobe_top(value_at: Callable[[Array, Array], Array], row: Any, column: Any, is_interior: Array) -> Array:
    """The amplitude at samples, raised to the top of a parabola along each axis that has one."""
    xp = namespace(row)
    rows = (row[..., None] + xp.broadcast_to(_CROSS[0], (*row.shape, 5))).clip(0, is_interior.shape[1] - 1)
    columns = (column[..., None] + xp.broadcast_to(_CROSS[1], rows.shape)).clip(0, is_interior.shape[2] - 1)
    cross = value_at(rows, columns)
    top = middle = cross[..., 0]
    for axis in range(2):
        before, after = cross[..., 1 + 2 * axis], cross[..., 2 + 2 * axis]
        bend = 2 * middle - before - after
        is_top = is_interior[axis, row, column] & (middle >= before) & (middle >= after) & (bend > 0)
        top = top + xp.where(is_top, (after - before) ** 2 / xp.where(is_top, 8 * bend, 1), 0)
    return top


def highest_lobe(amplitude: jax.Array, scale: Array, is_interior: Array) -> jax.Array:
    """The greatest ``amplitude``·``scale`` of each pattern ``(T, U, V)``, at the top of a lobe."""
    profile = (amplitude * scale[None]).max(axis=2)
    around = jnp.pad(profile, ((0, 0), (1, 1)))
    summits = jnp.where((profile >= around[:, :-2]) & (profile >= around[:, 2:]), profile, 0)
    row = jax.lax.top_k(summits.astype(jnp.float32), min(_CANDIDATES, len(scale)))[1]
    trial = jnp.arange(len(amplitude))[:, None]
    column = jax.lax.top_k((amplitude[trial, row] * scale[row]).astype(jnp.float32), 1)[1][..., 0]
    tops = lobe_top(
        lambda rows, columns: amplitude[trial[..., None], rows, columns], row, column, is_interior
    )
    return (tops * scale[row, column]).max(axis=1)
