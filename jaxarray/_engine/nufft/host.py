"""The NUFFT with nothing compiled: NumPy transforms the lattice, and FINUFFT spreads and reads."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxarray._core.arrays import Array
from jaxarray._core.platform import aligned_empty, map_threads, thread_count
from jaxarray._engine.blocks import slices
from jaxarray._engine.kernel import Kernel
from jaxarray._engine.nufft.compiled import Nufft, Tables
from jaxarray._engine.nufft.finufft_kernel import Measured
from jaxarray._engine.nufft.transform import host_factor, to_cells
from jaxarray._engine.plan import Geometry, Problem

_FEWEST_SHARED = 2048
_MOST_CELLS = 1 << 18


class _NumpyPoints:
    """The engine's own kernel, for tolerances tighter than FINUFFT accepts."""

    def __init__(self, kernel: Kernel, places: np.ndarray, shape: tuple[int, ...]):
        self._kernel, self._places, self._shape, self.nbytes = kernel, places, shape, places.nbytes

    def _windows(self) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """Block by block, each point's cells in the flat grid, and their taps."""
        steps = np.arange(self._kernel.width)[None, None, :]
        for part in slices(self._places.shape[1], (1 << 17) // self._kernel.width ** len(self._shape)):
            cells, window = np.zeros((1, 1), int), np.ones((1, 1))
            for row, size in zip(self._places[:, part], self._shape, strict=True):
                first, taps = self._kernel.locate(row)
                cells = ((cells * size + first[:, None])[:, :, None] + steps).reshape(len(row), -1)
                window = (window[:, :, None] * taps.T[:, None, :]).reshape(len(row), -1)
            yield part, cells, window

    def read(self, grid: np.ndarray, out: np.ndarray) -> None:
        for part, cells, window in self._windows():
            out[part] = (grid.take(cells) * window).sum(axis=1)

    def spread(self, values: np.ndarray, out: np.ndarray) -> None:
        out[...] = 0
        for part, cells, window in self._windows():
            np.add.at(out.reshape(-1), cells.ravel(), (values[part, None] * window).ravel())


def _points(kernel: Kernel, places: np.ndarray, shape: tuple[int, ...]) -> Any:
    return kernel.at(places, shape) if isinstance(kernel, Measured) else _NumpyPoints(kernel, places, shape)


class _Share(NamedTuple):
    """One thread's directions. Each is read alone, so the sharing changes no result."""

    part: slice
    points: Any
    factor: Any


class HostTables(NamedTuple):
    common: Tables
    elements: Any
    scale: float
    shares: list[_Share]
    """The directions, ready for ``scale``. The other wavelengths of a sweep prepare theirs as they go."""


@dataclass(frozen=True)
class HostNufft(Nufft):
    @staticmethod
    def of(design: Nufft, tables: Tables, problem: Problem) -> tuple[Any, HostTables]:
        assert problem.scale is not None and problem.offsets is not None
        method = HostNufft(design.axes, design.lattice_shape, design.platform)
        geometry, elements = Geometry(problem.offsets, problem.grid, problem.scale), None
        if method._spreaders:
            elements = _points(method._spreaders[0], method._element_places(tables, geometry), method._shape)
        return method, HostTables(tables, elements, problem.scale, method._shares(tables, geometry))

    def _shares(self, tables: Tables, geometry: Geometry) -> list[_Share]:
        waves = self._waves(tables, geometry)

        def share(part: slice) -> _Share:
            places, factor = self._direction_places(tables, waves[:, part])
            return _Share(part, _points(self._readers[0], places, self._cells), factor)

        count = waves.shape[1]
        return map_threads(share, slices(count, max(-(-count // thread_count()), _FEWEST_SHARED)))

    def _grid(self, tables: HostTables, weights: Array) -> np.ndarray:
        weights = weights * host_factor(self.axes)
        if tables.common.sites and self.lattice_shape:
            lattice = tables.common.sites.fill(weights, self.lattice_shape).reshape(self._shape)
        else:
            tables.elements.spread(weights, lattice := np.empty(self._shape, complex))
        return np.ascontiguousarray(to_cells(self.axes, lattice))

    def forward(self, tables: Any, geometry: Geometry, weights: Array) -> np.ndarray:
        shares = tables.shares if geometry.scale == tables.scale else self._shares(tables.common, geometry)
        weights, order = self._steered(tables.common, geometry, weights), tables.common.directions
        field = aligned_empty((len(weights), math.prod(geometry.grid.shape)), complex)

        def fill(rows: slice) -> None:
            grids = [self._grid(tables, row) for row in weights[rows]]

            def read(share: _Share) -> None:
                for grid, out in zip(grids, field[rows, share.part], strict=True):
                    share.points.read(grid, out)
                    out *= share.factor

            map_threads(read, shares)

        for rows in slices(len(weights), _MOST_CELLS // math.prod(self._cells)):
            fill(rows)
        return field if order is None else field.take(order.inverse, axis=1)
