"""The field of an array whose elements differ: Σ wₙ·fₙ(r̂)·exp(+jk r̂·rₙ).

Elements that face the same way share their pattern, so each such group is an array factor for the engine.
Groups are added one at a time and recomputed in the backward pass, so memory is that of one field.
"""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, CacheKey, complex_dtype, is_traced, real_dtype
from jaxarray._core.elementary import phasor
from jaxarray._core.grids import Grid, ThetaPhi
from jaxarray.elements._shared import Embedded, Individual, Oriented, turned_field
from jaxarray.geometry import AntennaArray, from_positions

Factor = Callable[..., jax.Array]
"""``array_factor``, which lies a layer above."""


def _shift(directions: Array, place: Array, wavelength: Array) -> Array:
    return phasor(sum(directions[..., axis] * (place[axis] / wavelength) for axis in range(3)))


def _over_batch(values: Array, field: Array) -> Array:
    return values.reshape((1,) * (field.ndim - values.ndim) + values.shape)


def _scaled(values: Array, factors: Array) -> Array:
    if jnp.iscomplexobj(factors):
        return values * factors
    return jax.lax.complex(values.real * factors, values.imag * factors)


def _common_group(array: AntennaArray, element: Oriented) -> tuple[AntennaArray | None, Array]:
    """The layout that every group is a shifted copy of, and the shifts; or else each group's positions."""
    places = array.positions[element.frames.members[0]]
    if is_traced(places):
        return None, places
    centres = (places.min(axis=1) + places.max(axis=1)) / 2
    offsets = places - centres[:, None]
    rounding = 8 * np.finfo(float).eps * np.abs(places).max()
    if np.abs(offsets - offsets[:1]).max() > rounding:
        return None, places
    return from_positions(np.where(np.abs(offsets[0]) > rounding, offsets[0], 0)), centres


@functools.partial(jax.jit, static_argnums=(0, 1))
def _sum_groups(
    factor: Factor,
    fixed: CacheKey,
    element: Oriented,
    places: Array,
    weights: Array,
    grid: Any,
    wavelength: Any,
) -> list[jax.Array]:
    """What is concrete comes in ``fixed``, so that the engine can plan from it; the rest is an argument."""
    common, known_grid, known_wavelength, options = fixed.value
    members, is_real = element.frames.members
    grid, wavelength = known_grid or grid, known_wavelength or wavelength
    directions = jax.lax.optimization_barrier(jax.tree.map(jnp.asarray, grid)).unit_vectors()
    rows = jnp.moveaxis(weights[..., members] * _over_batch(is_real, weights[..., None]), -2, 0)

    @jax.checkpoint
    def term(rotation: Array, place: Array, row: Array) -> list[jax.Array]:
        if common is None:
            total = factor(from_positions(place), row, grid, wavelength=wavelength, tol=options["tol"])
        else:
            lone = row.reshape(row.shape[:-1] + (1,) * len(grid.shape)) if common.size == 1 else None
            total = factor(common, row, grid, wavelength=wavelength, **options) if lone is None else lone
            total = total * _over_batch(_shift(directions, place, wavelength), total)
        rotation = rotation.reshape((1,) * len(grid.shape) + (3, 3))
        # The barrier keeps XLA from working out the element and the phase again for each component.
        total, parts = jax.lax.optimization_barrier(
            (total, turned_field(element.element, rotation, directions, wavelength))
        )
        return [_scaled(total, _over_batch(part, total)) for part in parts]

    def add(totals: list[jax.Array], group: Any) -> tuple[list[jax.Array], None]:
        return [total + part for total, part in zip(totals, term(*group), strict=True)], None

    empty = jnp.zeros(weights.shape[:-1] + grid.shape, complex_dtype())
    groups = element.frames.rotations.astype(real_dtype()), places, rows.astype(complex_dtype())
    return jax.lax.scan(add, [empty] * 3, groups)[0]


def _oriented(
    factor: Factor,
    array: AntennaArray,
    weights: Array,
    grid: Grid,
    wavelength: Array,
    options: dict[str, Any],
) -> list[jax.Array]:
    assert isinstance(array.element, Oriented)
    common, places = _common_group(array, array.element)
    known_grid = grid if isinstance(grid, ThetaPhi) and not is_traced(grid) else None
    known_wavelength = None if is_traced(wavelength) else float(wavelength)
    key = (common and common._layout.key, known_grid and known_grid._key, known_wavelength, *options.values())
    fixed = CacheKey(key, (common, known_grid, known_wavelength, options))
    return _sum_groups(factor, fixed, array.element, places, weights, grid, wavelength)


def _embedded(array: AntennaArray, weights: Array, grid: Grid, wavelength: Array) -> list[jax.Array]:
    element, directions = array.element, grid.unit_vectors()
    assert isinstance(element, Embedded)
    weights = weights if is_traced(weights) else np.asarray(weights)
    total = 0
    for index, pattern in enumerate(element.patterns):
        field = pattern.field(directions, wavelength)
        if not element.includes_position:
            field = field * _shift(directions, array.positions[index], wavelength)[..., None]
        drive = weights[..., index].reshape(weights.shape[:-1] + (1,) * field.ndim)
        total = total + drive * _over_batch(field, drive)
    return list(jnp.moveaxis(jnp.asarray(total, complex_dtype()), -1, 0))


def vector_field(
    factor: Factor,
    array: AntennaArray,
    weights: Array,
    grid: Grid,
    wavelength: Array,
    options: dict[str, Any],
) -> list[jax.Array]:
    """The x, y and z of the field, each of batch shape + grid shape, for arguments that are checked."""
    assert isinstance(array.element, Individual)
    batch = np.broadcast_shapes(weights.shape[:-1], wavelength.shape)

    def at(rows: Array, one: Array) -> list[jax.Array]:
        if isinstance(array.element, Oriented):
            return _oriented(factor, array, rows, grid, one, options)
        return _embedded(array, rows, grid, one)

    if wavelength.size == 1:
        parts = at(weights, wavelength.reshape(()))
    else:
        if not is_traced(wavelength):
            options = {**options, "min_wavelength": float(wavelength.min())}
        rows = jnp.broadcast_to(weights, (*batch, array.size)).reshape(-1, array.size)
        parts = jax.lax.map(lambda pair: at(*pair), (rows, jnp.broadcast_to(wavelength, batch).ravel()))
    return [part.reshape(batch + grid.shape) for part in parts]
