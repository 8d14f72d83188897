"""The non-uniform FFT: an oversampled FFT of a lattice, read at each direction through a stencil.

Irregular elements are first spread onto a lattice, and the spreading is divided out at each direction.
An axis along which the array has no extent is dropped, and a thin one needs only a few planes.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array
from jaxarray._core.elementary import phasor
from jaxarray._core.grids import UV
from jaxarray._engine import costs, kernel, stencil
from jaxarray._engine.blocks import added, map_rows, take_rows
from jaxarray._engine.kernel import Kernel
from jaxarray._engine.lattice import Sites
from jaxarray._engine.plan import Geometry, Offer, Problem
from jaxarray._engine.sorting import Sorted, Window, is_worth_sorting
from jaxarray._engine.transform import Axis, fast_length, growth, to_cells

_MOST_CELLS = 1 << 27
Designer = Callable[[float, float], Kernel]


class Tables(NamedTuple):
    pitch: Array
    """The lattice's spacing along each axis of the transform."""
    sites: Sites | None
    directions: Sorted | None


@dataclass(frozen=True)
class Nufft:
    axes: tuple[Axis, ...]
    lattice_shape: tuple[int, int] | None

    @property
    def _shape(self) -> tuple[int, ...]:
        return tuple(axis.sites for axis in self.axes)

    @property
    def _readers(self) -> tuple[Kernel, ...]:
        return tuple(axis.reader for axis in self.axes)

    @property
    def _spreaders(self) -> tuple[Kernel, ...]:
        return tuple(axis.spreader for axis in self.axes if axis.spreader)

    def _element_places(self, tables: Tables, geometry: Geometry) -> jax.Array:
        pairs = zip(self.axes, tables.pitch, strict=True)
        return jnp.stack(
            [geometry.offsets[axis.coordinate] / pitch + (axis.sites - 1) / 2 for axis, pitch in pairs]
        )

    def _direction_places(self, tables: Tables, geometry: Geometry) -> tuple[jax.Array, jax.Array | float]:
        """Where each direction lies among the cells, and the factor that its value needs."""
        waves = geometry.waves() if tables.directions is None else tables.directions.vectors * geometry.scale
        places = []
        factor: Array = 1.0
        for axis, pitch in zip(self.axes, tables.pitch, strict=True):
            turns = waves[axis.coordinate] * pitch
            if axis.spreader:
                factor *= axis.spreader.correction(turns)
            elif axis.sites % 2:
                turns -= jnp.round(turns)
            else:
                # Sites at half steps change the sign from one period to the next. Sign and place may be
                # rounded apart, so the periods meet a little off the horizon, where no round angle falls.
                turns = jax.lax.optimization_barrier(turns)
                period = jnp.round(turns + 0.3719 / axis.length)
                factor *= 1 - 2 * (period - 2 * jnp.floor(period / 2))
                turns -= period
            places.append(turns * axis.length + axis.middle)
        return jnp.stack(places), factor

    def _steered(self, tables: Tables, geometry: Geometry, weights: jax.Array) -> jax.Array:
        """Directions are counted from the middle of their window, so the weights carry its phase."""
        if tables.directions is None or tables.directions.middle is None:
            return weights
        turns = added(geometry.offsets[axis] * tables.directions.middle[axis] for axis in range(3))
        return weights * phasor(turns * geometry.scale)[None, :]

    def forward(self, tables: Tables, geometry: Geometry, weights: jax.Array) -> jax.Array:
        places, factor = self._direction_places(tables, geometry)

        def one(row: jax.Array) -> jax.Array:
            if tables.sites and self.lattice_shape:
                lattice = tables.sites.fill(row, self.lattice_shape).reshape(self._shape)
            else:
                lattice = stencil.scatter(
                    row, self._spreaders, self._element_places(tables, geometry), self._shape
                )
            field = stencil.gather(to_cells(self.axes, lattice), self._readers, places) * factor
            return field if tables.directions is None else take_rows(field, tables.directions.inverse)

        return map_rows(one, self._steered(tables, geometry, weights))

    def transpose(self, tables: Tables, geometry: Geometry, field: jax.Array) -> jax.Array:
        places, factor = self._direction_places(tables, geometry)
        untransform = jax.linear_transpose(
            functools.partial(to_cells, self.axes), jax.ShapeDtypeStruct(self._shape, field.dtype)
        )

        def one(row: jax.Array) -> jax.Array:
            row = row if tables.directions is None else take_rows(row, tables.directions.order)
            cells = stencil.scatter(
                row * factor, self._readers, places, tuple(axis.cells for axis in self.axes)
            )
            (lattice,) = untransform(cells)
            if tables.sites and self.lattice_shape:
                return tables.sites.pick(lattice.reshape(self.lattice_shape))
            return stencil.gather(lattice, self._spreaders, self._element_places(tables, geometry))

        return self._steered(tables, geometry, map_rows(one, field))


def _lattice_axes(problem: Problem, reading: float, design: Designer) -> tuple[list[Axis], list[float]]:
    assert problem.lattice is not None
    used = [coordinate for coordinate in (0, 1) if problem.lattice.shape[coordinate] > 1] or [0]
    reader = design(0.9 * problem.tol / len(used), reading)
    axes = [Axis(coordinate, problem.lattice.shape[coordinate], None, reader) for coordinate in used]
    return axes, [problem.lattice.spacing[coordinate] for coordinate in used]


def _spread_axes(
    problem: Problem, reading: float, design: Designer, spreading: float, window: Window
) -> tuple[list[Axis], list[float]]:
    assert problem.half_widths is not None and problem.scale is not None
    # The thinnest axis goes first: in three dimensions that is the one looped over.
    used = [
        int(axis) for axis in np.argsort(problem.half_widths, kind="stable") if problem.half_widths[axis]
    ] or [0]
    share = 0.9 * problem.tol / len(used) / 2
    reach = window.reach[used]
    highest = problem.scale * reach
    cycles = (4 * problem.half_widths[used] * highest).tolist()
    # Along a thin axis, oversampling adds few sites and narrows both stencils.
    ratios = [
        max([spreading] + [ratio for ratio in (4.0, 8.0, 16.0) if ratio * span <= 4]) for span in cycles
    ]
    spreaders = [design(share, ratio) for ratio in ratios]
    # Unit vectors cannot reach ±1 on two axes at once, but a UV grid or a narrower window has corners.
    gains = np.array([spreader.gain for spreader in spreaders])
    has_corner = (reach != 1) | isinstance(problem.grid, UV)
    gain = float(gains[has_corner].prod() * gains[~has_corner].max(initial=1))
    axes = []
    for coordinate, span, spreader in zip(used, cycles, spreaders, strict=True):
        sites = fast_length(span * spreader.oversampling + spreader.width + 1.01)
        reader = design(share / gain, max(reading, spreader.oversampling / 2))
        axes.append(Axis(coordinate, sites, spreader, reader))
    return axes, (0.5 / (highest * ratios)).tolist()


def _cost(problem: Problem, axes: list[Axis], *, back: bool = False) -> float:
    reading, spreading = stencil.gather_cost, stencil.scatter_cost
    if back:
        reading, spreading = spreading, reading
    size, largest = float(math.prod(axis.sites for axis in axes)), 0.0
    cost = (4 + 2 * len(axes)) * costs.STAGE
    for axis in sorted(axes, key=growth):
        cost += size / axis.sites * axis.line_cost
        largest = max(largest, size / axis.sites * max(axis.length, axis.cells))
        size *= growth(axis)
    widths = [axis.reader.width for axis in axes]
    placing = sum(widths) * costs.KERNEL_TAP + sum(costs.CORRECTION for axis in axes if axis.spreader)
    cost += problem.directions * (reading(math.prod(widths)) + placing + 8 * costs.MOVE)
    cost += max(size - costs.CACHED_CELLS, 0) * costs.FAR_CELL
    if problem.lattice is None:
        cost += problem.elements * spreading(math.prod(a.spreader.width for a in axes if a.spreader))
    return problem.batch * (cost + 2 * costs.MOVE * size) if largest <= _MOST_CELLS else math.inf


def _sketch(tol: float, oversampling: float) -> Kernel:
    return Kernel(kernel.likely_width(tol, oversampling), oversampling, 0)


def offer(problem: Problem) -> Offer | None:
    lattice = problem.lattice
    readings = (2.0, 3.0, 3.5, 4.0, 8.0)
    may_sort, window = is_worth_sorting(problem.grid), Window.whole(problem.reach)
    if lattice is not None:
        choices = [functools.partial(_lattice_axes, problem, reading) for reading in readings]
    elif problem.half_widths is not None and problem.scale is not None:
        window = Window.of(problem.grid) if may_sort else window
        choices = [
            functools.partial(_spread_axes, problem, reading, spreading=spreading, window=window)
            for reading in readings
            for spreading in (2.0, 3.0)
        ]
    else:
        return None
    cost, index = min((_cost(problem, choice(_sketch)[0]), index) for index, choice in enumerate(choices))

    def build() -> tuple[Nufft, Tables]:
        axes, pitch = choices[index](kernel.design)
        is_large = math.prod(axis.cells for axis in axes) > costs.CACHED_CELLS
        directions = None
        if may_sort and (is_large or window.middle.any()):
            directions = Sorted.of(problem.grid, [axis.coordinate for axis in axes], window.middle)
        tables = Tables(np.array(pitch), Sites.of(lattice) if lattice else None, directions)
        return Nufft(tuple(axes), lattice.shape if lattice else None), tables

    back_ratio = _cost(problem, choices[index](_sketch)[0], back=True) / cost if math.isfinite(cost) else 1.0
    return Offer(cost, build, lattice is None, back_ratio)
