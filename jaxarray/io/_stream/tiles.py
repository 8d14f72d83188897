"""Cutting a grid into tiles of one shape, each an unbroken run of its directions."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import jax
import numpy as np

from jaxarray._core.grids import Directions, Grid


class Tile(NamedTuple):
    grid: Grid
    first: int
    """The flat index in the whole grid of the first direction that is new."""
    repeated: int
    """How many directions at its start the tile before it has covered."""


@dataclass(frozen=True, eq=False)
class Tiling:
    """Bands of θ or u with at most ``most`` directions, or parts of a row if one is longer than that.

    The last tile overlaps the one before it, to keep the shape.
    """

    grid: Grid
    most: int

    @property
    def _whole(self) -> tuple[int, ...]:
        return (1, math.prod(self.grid.shape)) if isinstance(self.grid, Directions) else self.grid.shape

    @property
    def _counts(self) -> tuple[int, int]:
        rows, columns = self._whole
        return math.ceil(rows / max(self.most // columns, 1)), math.ceil(columns / self.most)

    def __len__(self) -> int:
        return math.prod(self._counts)

    def __getitem__(self, index: int) -> Tile:
        if not 0 <= index < len(self):
            raise IndexError(index)
        new, spans = [], []
        for place, length, count in zip(
            divmod(index, self._counts[1]), self._whole, self._counts, strict=True
        ):
            size = math.ceil(length / count)
            new.append(place * size)
            end = min(new[-1] + size, length)
            spans.append(slice(end - size, end))
        axes = [np.asarray(axis) for axis in jax.tree.leaves(self.grid)]
        if isinstance(self.grid, Directions):
            parts = [axis.flat[spans[1]] for axis in axes]
        else:
            parts = [axis[span] for axis, span in zip(axes, spans, strict=True)]
        columns = self._whole[1]
        first = new[0] * columns + new[1]
        return Tile(type(self.grid)(*parts), first, first - spans[0].start * columns - spans[1].start)
