"""Scattered directions in an order that keeps neighbours together, so that their cells are in cache."""

import math
from typing import NamedTuple

import numpy as np

from jaxarray._core.arrays import Array, is_traced
from jaxarray._core.grids import Directions, Grid


class Window(NamedTuple):
    """A box that holds the directions' cosines. Half the box needs half the transform."""

    middle: np.ndarray
    reach: np.ndarray

    @staticmethod
    def whole(reach: float) -> "Window":
        return Window(np.zeros(3), np.full(3, reach))

    @staticmethod
    def of(grid: Grid) -> "Window":
        cosines = grid._cosines
        low, high = cosines.min(axis=1), cosines.max(axis=1)
        # Few sizes, so that similar grids share a compilation.
        reach = 2 ** np.ceil(np.log2(np.clip((high - low) / 2, 1 / 8, 1)))
        return Window(np.where(reach < 1, (low + high) / 2, 0), reach)


class Sorted(NamedTuple):
    vectors: Array
    """The directions in their new order, less ``middle``: ``(3, M)``."""
    middle: Array | None
    order: Array
    inverse: Array

    @staticmethod
    def of(grid: Grid, coordinates: list[int], middle: np.ndarray) -> "Sorted":
        cosines = grid._cosines
        tiles = np.zeros(cosines.shape[1], np.uint16)
        side = int(2 ** (16 / len(coordinates)) - 1)
        for coordinate in coordinates:
            tiles = tiles * side + ((cosines[coordinate] + 1) * (side - 1) / 2).astype(np.uint16)
        order = np.argsort(tiles, kind="stable").astype(np.int32)
        inverse = np.empty_like(order)
        inverse[order] = np.arange(len(order))
        moved = cosines.take(order, axis=1) - middle[:, None]
        return Sorted(moved, middle if middle.any() else None, order, inverse)


def is_worth_sorting(grid: Grid) -> bool:
    return isinstance(grid, Directions) and math.prod(grid.shape) >= 1 << 15 and not is_traced(grid)
