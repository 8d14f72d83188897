"""The NUFFT in JAX, and the parts of it that the uncompiled form shares."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp

from jaxarray._core.arrays import Array, HostOrTraced, Real
from jaxarray._core.elementary import added
from jaxarray._engine.blocks import map_rows, module_of, phasor, take_rows
from jaxarray._engine.kernel import Kernel
from jaxarray._engine.lattice import Sites
from jaxarray._engine.nufft import stencil
from jaxarray._engine.nufft.sorting import Sorted
from jaxarray._engine.nufft.transform import Axis, to_cells
from jaxarray._engine.plan import Geometry
from jaxarray._engine.platforms import Platform


class Tables(NamedTuple):
    pitch: Array
    """The lattice's spacing along each axis of the transform."""
    sites: Sites | None
    directions: Sorted | None


@dataclass(frozen=True)
class Nufft:
    axes: tuple[Axis, ...]
    lattice_shape: tuple[int, int] | None
    platform: Platform

    @property
    def _shape(self) -> tuple[int, ...]:
        return tuple(axis.sites for axis in self.axes)

    @property
    def _cells(self) -> tuple[int, ...]:
        return tuple(axis.cells for axis in self.axes)

    @property
    def _readers(self) -> tuple[Kernel, ...]:
        return tuple(axis.reader for axis in self.axes)

    @property
    def _spreaders(self) -> tuple[Kernel, ...]:
        return tuple(axis.spreader for axis in self.axes if axis.spreader)

    def _element_places(self, tables: Tables, geometry: Geometry) -> HostOrTraced:
        pairs = zip(self.axes, tables.pitch, strict=True)
        return module_of(tables.pitch).stack(
            [geometry.offsets[axis.coordinate] / pitch + (axis.sites - 1) / 2 for axis, pitch in pairs]
        )

    def _waves(self, tables: Tables, geometry: Geometry) -> Array:
        return geometry.waves() if tables.directions is None else tables.directions.vectors * geometry.scale

    def _direction_places(self, tables: Tables, waves: Array) -> tuple[HostOrTraced, Real]:
        """Where each direction lies among the cells, and the factor that its value needs."""
        xp, places = module_of(waves), []
        factor: Real = 1.0
        for axis, pitch in zip(self.axes, tables.pitch, strict=True):
            turns = waves[axis.coordinate] * pitch
            if axis.spreader:
                factor *= axis.spreader.correction(turns)
            elif axis.sites % 2:
                turns -= xp.round(turns)
            else:
                # Sites at half steps change the sign from one period to the next. Sign and place may be
                # rounded apart, so the periods meet a little off the horizon, where no round angle falls.
                turns = jax.lax.optimization_barrier(turns) if xp is jnp else turns
                period = xp.round(turns + 0.3719 / axis.length)
                factor *= 1 - 2 * (period - 2 * xp.floor(period / 2))
                turns -= period
            places.append(turns * axis.length + axis.middle)
        return xp.stack(places), factor

    def _steered(self, tables: Tables, geometry: Geometry, weights: Array) -> Array:
        """Directions are counted from the middle of their window, so the weights carry its phase."""
        if tables.directions is None or tables.directions.middle is None:
            return weights
        turns = added(geometry.offsets[axis] * tables.directions.middle[axis] for axis in range(3))
        return weights * phasor(turns * geometry.scale)[None, :]

    def forward(self, tables: Tables, geometry: Geometry, weights: Array) -> Array:
        places, factor = self._direction_places(tables, self._waves(tables, geometry))

        def one(row: Array) -> Array:
            if tables.sites and self.lattice_shape:
                lattice = tables.sites.fill(row, self.lattice_shape).reshape(self._shape)
            else:
                lattice = stencil.scatter(
                    row, self._spreaders, self._element_places(tables, geometry), self._shape, self.platform
                )
            field = (
                stencil.gather(to_cells(self.axes, lattice), self._readers, places, self.platform) * factor
            )
            return field if tables.directions is None else take_rows(field, tables.directions.inverse)

        return map_rows(one, self._steered(tables, geometry, weights), self.platform)

    def transpose(self, tables: Tables, geometry: Geometry, field: Array) -> Array:
        places, factor = self._direction_places(tables, self._waves(tables, geometry))
        untransform = jax.linear_transpose(
            functools.partial(to_cells, self.axes), jax.ShapeDtypeStruct(self._shape, field.dtype)
        )

        def one(row: Array) -> Array:
            row = row if tables.directions is None else take_rows(row, tables.directions.order)
            cells = stencil.scatter(row * factor, self._readers, places, self._cells, self.platform)
            (lattice,) = untransform(cells)
            if tables.sites and self.lattice_shape:
                return tables.sites.pick(lattice.reshape(self.lattice_shape))
            return stencil.gather(
                lattice, self._spreaders, self._element_places(tables, geometry), self.platform
            )

        return self._steered(tables, geometry, map_rows(one, field, self.platform))
