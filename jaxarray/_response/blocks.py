"""Element patterns on the host: in float64, in blocks that fit the cache, and on every core."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TypeVar

import jax
import numpy as np

from jaxarray._core.grids import UV, Grid, ThetaPhi
from jaxarray._core.platform import map_threads

_Result = TypeVar("_Result")

BLOCK_VALUES = 2**14
"""How many values NumPy works on at once: enough to outweigh a call, and few enough for the cache."""


@contextlib.contextmanager
def in_float64() -> Iterator[None]:
    """Keep a user's own element, which may call ``jax.numpy``, concrete and in double precision."""
    with jax.enable_x64(True), jax.ensure_compile_time_eval():
        yield


def for_blocks(function: Callable[[slice], _Result], length: int, step: int) -> list[_Result]:
    """``function`` of each slice of ``step`` items."""

    def run(start: int) -> _Result:
        with in_float64():
            return function(slice(start, min(start + step, length)))

    return map_threads(run, range(0, length, step))


def for_parts(function: Callable[[Grid, slice], _Result], grid: Grid, size: int) -> list[_Result]:
    """``function`` of each part of a grid with about ``size`` directions, and of its place when flattened."""
    leaves, kind = jax.tree.flatten(grid)
    leaves = [np.asarray(leaf, float) for leaf in leaves]
    if isinstance(grid, ThetaPhi | UV):
        cut, whole, width = leaves[:1], leaves[1:], grid.shape[1]
    else:
        cut, whole, width = [leaf.reshape(-1, *leaf.shape[len(grid.shape) :]) for leaf in leaves], [], 1

    def of_rows(rows: slice) -> _Result:
        part = jax.tree.unflatten(kind, [leaf[rows] for leaf in cut] + whole)
        return function(part, slice(rows.start * width, rows.stop * width))

    return for_blocks(of_rows, len(cut[0]), max(size // width, 1))
