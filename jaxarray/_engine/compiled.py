"""Planning a sum and running it through XLA: for traced values, and for every device but a CPU."""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxarray._core.arrays import Array, Real, complex_dtype, is_traced, real_dtype
from jaxarray._core.elementary import phasor
from jaxarray._core.grids import UV, Grid, ThetaPhi, Vectors
from jaxarray._core.layout import Bounds, Layout
from jaxarray._core.platform import default_platform, pretended_platform
from jaxarray._engine import nufft, planner, primitive
from jaxarray._engine.plan import Geometry
from jaxarray._engine.platforms import CPU, GPU
from jaxarray._engine.problem import (
    batch_per_wavelength,
    centre_of,
    describe,
    known,
    over_wavelengths,
    reach_of,
)


def plan_for(
    source: Layout | Bounds | None,
    elements: int,
    batch: int,
    grid: Grid,
    wavelength: Real,
    min_wavelength: float | None,
    tol: float | None,
    method: str,
    for_any_device: bool = False,
) -> planner.Plan:
    known_grid, known_wavelength = known(grid), known(wavelength)
    shortest = min_wavelength if known_wavelength is None else float(np.min(known_wavelength))
    scale = None if shortest is None else 1 / shortest
    layout = source if isinstance(source, Layout) else None
    grid_is_bounded = known_grid is not None or not isinstance(grid, UV | Vectors)
    is_concrete = layout is not None and known_wavelength is not None and grid_is_bounded
    planned_grid = lax.stop_gradient(grid) if known_grid is None else known_grid
    # Only interpolating and sorting depend on the directions themselves.
    if (isinstance(planned_grid, ThetaPhi) and known_grid is not None) or nufft.is_worth_sorting(
        planned_grid
    ):
        grid_key: Any = planned_grid._key
    else:
        grid_key = (type(grid), grid.shape, reach_of(planned_grid))
    platform, dtype = CPU if default_platform() == "cpu" else GPU, real_dtype()

    def make() -> planner.Plan:
        problem = describe(platform, dtype, source, elements, batch, planned_grid, scale, tol, is_concrete)
        return planner.make_plan(problem, method, for_any_device=for_any_device)

    place = (layout.key if layout else source, platform, for_any_device, jax.default_device.value)
    return planner.cached((place, elements, batch, grid_key, scale, tol, method, is_concrete, dtype), make)


@functools.partial(jax.jit, static_argnums=0)
def _compiled(
    method: Any, tables: Any, offsets: Array, centre: Array | None, grid: Grid, scales: Array, weights: Array
) -> jax.Array:
    # The barrier keeps XLA from folding a caller's constant grid through the whole sum while compiling.
    grid, scales = lax.optimization_barrier(
        jax.tree.map(lambda leaf: leaf.astype(real_dtype()), (grid, scales))
    )
    offsets, weights = offsets.astype(real_dtype()), weights.astype(complex_dtype())

    def at(scale: Array, rows: Array) -> Array:
        geometry = Geometry(offsets, grid, scale)
        field = primitive.apply(method, tables, geometry, rows.reshape(-1, rows.shape[-1]))
        if centre is not None:
            waves = geometry.waves()
            field *= phasor(waves[0] * centre[0] + waves[1] * centre[1] + waves[2] * centre[2])[None, :]
        return field

    field = (
        at(scales.reshape(()), weights)
        if scales.size == 1
        else over_wavelengths(jax.vmap(at), scales, weights)
    )
    return jnp.reshape(field, np.broadcast_shapes(scales.shape, weights.shape[:-1]) + grid.shape)


def evaluate(
    positions: Array,
    source: Layout | Bounds | None,
    weights: Array,
    grid: Grid,
    wavelength: Real,
    min_wavelength: float | None,
    tol: float | None,
    method: str,
) -> jax.Array:
    # What stays traced once its derivatives are dropped may be lowered for another device than the default.
    traced = [leaf for leaf in jax.tree.leaves((positions, weights, grid, wavelength)) if is_traced(leaf)]
    is_staged = is_traced(lax.stop_gradient(traced)) and not pretended_platform()
    batch = batch_per_wavelength(weights, wavelength)
    plan = plan_for(source, len(positions), batch, grid, wavelength, min_wavelength, tol, method, is_staged)
    if isinstance(source, Layout):
        centre, offsets = centre_of(source), plan.offsets
        if is_traced(positions):
            offsets = offsets + (positions - lax.stop_gradient(positions)).T
    else:
        middle = np.mean(source, axis=0) if source else np.zeros(3)
        centre, offsets = middle if middle.any() else None, (positions - middle[None, :]).T
    return _compiled(plan.method, plan.tables, offsets, centre, grid, 1 / wavelength, weights)
