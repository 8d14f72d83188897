"""From what the caller has, concrete or traced, to a planned and compiled sum."""

import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxarray._core.arrays import Array, complex_dtype, is_traced, real_dtype
from jaxarray._core.elementary import phasor
from jaxarray._core.grids import UV, Grid, ThetaPhi, Vectors
from jaxarray._core.layout import Bounds, Layout
from jaxarray._engine import planner, primitive, sorting
from jaxarray._engine.plan import Geometry, Method, Problem

_DEFAULT_TOL = {4: 1e-5, 8: 1e-9}


def known(value: Any) -> Any:
    """The concrete value if there is one, as under ``grad`` without ``jit``, or else None."""
    if not is_traced(value):
        return value
    plain = lax.stop_gradient(value)
    return None if is_traced(plain) else jax.tree.map(lambda leaf: np.asarray(leaf, dtype=np.float64), plain)


def _reach(grid: Grid) -> float:
    """The largest direction cosine, which passes 1 only in invisible space."""
    if not isinstance(grid, UV | Vectors) or is_traced(grid):
        return 1.0
    return max(1.0, *(math.ceil(8 * np.abs(leaf).max() - 1e-6) / 8 for leaf in jax.tree.leaves(grid)))


def _problem(
    source: Layout | Bounds | None,
    elements: int,
    batch: int,
    grid: Grid,
    scale: float | None,
    tol: float,
    is_concrete: bool,
) -> Problem:
    half_widths, radius, lattice = None, math.inf, None
    if isinstance(source, Layout):
        half_widths, radius, lattice = source.half_widths, source.radius, source.lattice
    elif source is not None:
        half_widths = np.subtract(source[1], source[0]) / 2
        radius = float(np.linalg.norm(half_widths))
    reach = _reach(grid)
    if half_widths is not None:
        # Leave room for the rounding of the phases, but aim no lower than it.
        rounding = float(np.finfo(real_dtype()).eps) * (10 + math.tau * radius * (scale or 0))
        tol = max(tol - 4 * rounding, tol / 4, rounding / 2)
    if isinstance(source, Layout) and half_widths is not None:
        rounding = 4 * np.finfo(float).eps * np.abs(source.positions).max()
        slack = max(rounding if scale is None else 0, tol / (200 * reach * (scale or math.inf)))
        if lattice is not None and lattice.deviation > max(slack, 4 * np.finfo(float).eps * radius):
            lattice = None
        half_widths = np.where(half_widths > slack, half_widths, 0)
    return Problem(elements, batch, grid, tol, half_widths, radius, lattice, scale, reach, is_concrete)


def _plan(
    source: Layout | Bounds | None,
    elements: int,
    batch: int,
    grid: Grid,
    wavelength: Array,
    min_wavelength: float | None,
    tol: float | None,
    method: str,
) -> planner.Plan:
    known_grid, known_wavelength = known(grid), known(wavelength)
    shortest = min_wavelength if known_wavelength is None else float(np.min(known_wavelength))
    scale = None if shortest is None else 1 / shortest
    tol = _DEFAULT_TOL[real_dtype().itemsize] if tol is None else tol
    layout = source if isinstance(source, Layout) else None
    grid_is_bounded = known_grid is not None or not isinstance(grid, UV | Vectors)
    is_concrete = layout is not None and known_wavelength is not None and grid_is_bounded
    planned_grid = lax.stop_gradient(grid) if known_grid is None else known_grid
    # Only interpolating and sorting depend on the directions themselves.
    if (isinstance(planned_grid, ThetaPhi) and known_grid is not None) or sorting.is_worth_sorting(
        planned_grid
    ):
        grid_key: Any = planned_grid._key
    else:
        grid_key = (type(grid), grid.shape, _reach(planned_grid))

    def make() -> planner.Plan:
        problem = _problem(source, elements, batch, planned_grid, scale, tol, is_concrete)
        return planner.make_plan(problem, method, np.ascontiguousarray(layout.offsets.T) if layout else None)

    place = layout.key if layout else source
    device = jax.config.values["jax_default_device"]
    key = (place, elements, batch, grid_key, scale, tol, method, is_concrete, real_dtype(), device)
    return planner.cached(key, make)


@functools.partial(jax.jit, static_argnums=0)
def _compiled(
    method: Method,
    tables: Any,
    offsets: Array,
    centre: Array | None,
    grid: Grid,
    scales: Array,
    weights: Array,
) -> jax.Array:
    # The barrier keeps XLA from folding a caller's constant grid through the whole sum while compiling.
    grid, scales = lax.optimization_barrier(
        jax.tree.map(lambda leaf: leaf.astype(real_dtype()), (grid, scales))
    )
    offsets, weights = offsets.astype(real_dtype()), weights.astype(complex_dtype())

    def at(scale: jax.Array, rows: jax.Array) -> jax.Array:
        geometry = Geometry(offsets, grid, scale)
        field = primitive.apply(method, tables, geometry, rows.reshape(-1, rows.shape[-1]))
        if centre is not None:
            waves = geometry.waves()
            field *= phasor(waves[0] * centre[0] + waves[1] * centre[1] + waves[2] * centre[2])[None, :]
        return field

    batch = np.broadcast_shapes(scales.shape, weights.shape[:-1])
    if scales.size == 1:
        return at(scales.reshape(()), weights).reshape(batch + grid.shape)
    # The axes that the wavelength varies along are looped over; the others stay one batch.
    lengths = (1,) * (len(batch) - scales.ndim) + scales.shape
    order = np.argsort([length == 1 for length in lengths], kind="stable").tolist()
    rows = jnp.broadcast_to(weights, (*batch, weights.shape[-1])).transpose(*order, len(batch))
    fields = lax.map(lambda pair: at(*pair), (scales.ravel(), rows.reshape(scales.size, -1, rows.shape[-1])))
    fields = fields.reshape(*rows.shape[:-1], -1).transpose(*np.argsort(order).tolist(), len(batch))
    return fields.reshape(batch + grid.shape)


def _batch_per_wavelength(weights_shape: tuple[int, ...], wavelength: Array) -> int:
    return math.prod(np.broadcast_shapes(weights_shape, wavelength.shape)) // wavelength.size


def evaluate(
    positions: Array,
    source: Layout | Bounds | None,
    weights: Array,
    grid: Grid,
    wavelength: Array,
    min_wavelength: float | None,
    tol: float | None,
    method: str,
) -> jax.Array:
    """Σ w·exp(+jk r̂·r), of shape batch + grid, for arguments that are already checked.

    ``source`` is what is known of ``positions``: their layout, a box that holds them, or nothing.
    """
    batch = _batch_per_wavelength(weights.shape[:-1], wavelength)
    plan = _plan(source, len(positions), batch, grid, wavelength, min_wavelength, tol, method)
    if isinstance(source, Layout):
        # A centre that is only rounding error would cost a pass over the result for nothing.
        negligible = np.abs(source.centre).max() <= 2 * np.finfo(float).eps * source.radius
        centre, offsets = None if negligible else source.centre, plan.offsets
        if is_traced(positions):
            offsets = offsets + (positions - lax.stop_gradient(positions)).T
    else:
        middle = np.mean(source, axis=0) if source else np.zeros(3)
        centre, offsets = middle if middle.any() else None, (positions - middle[None, :]).T
    return _compiled(plan.method, plan.tables, offsets, centre, grid, 1 / wavelength, weights)


def chosen_method(
    source: Layout | Bounds | None,
    elements: int,
    batch: int,
    grid: Grid,
    wavelength: Array,
    min_wavelength: float | None,
    tol: float | None,
) -> str:
    """The name of the method that ``evaluate`` takes for "auto"."""
    return _plan(source, elements, batch, grid, wavelength, min_wavelength, tol, "auto").name
