"""The field of elements that differ, Σ wₙ·fₙ(r̂)·exp(+jk r̂·rₙ), for traced values and other devices.

Elements that face the same way share their pattern, so each such group is an array factor for the engine.
A CPU adds one group at a time, and a GPU as many as its memory allows. They are recomputed in the backward
pass, so the memory is that of one turn.
"""

import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, CacheKey, Real, complex_dtype, is_traced, real_dtype
from jaxarray._core.elementary import phasor
from jaxarray._core.grids import Grid, ThetaPhi
from jaxarray._core.platform import GPU_BLOCK_BYTES, default_platform
from jaxarray._response.factor import array_factor, is_shared, over_devices
from jaxarray._response.groups import Groups
from jaxarray._response.projection import over_batch
from jaxarray.elements._shared import Embedded, Oriented, own_directions, turned_field
from jaxarray.geometry import AntennaArray, from_positions


class _Known(NamedTuple):
    """What is concrete, so that the engine can plan from it. Each is None if it is traced or absent."""

    common: AntennaArray | None
    grid: ThetaPhi | None
    wavelength: float | None
    options: dict[str, Any]


def _shift(directions: Array, places: Array, wavelength: Array) -> Array:
    """The phase of positions ``(..., 3)``, of their shape followed by that of the directions."""
    lead, rank = places.shape[:-1], directions.ndim - 1
    waves = (places / wavelength).reshape(*lead, *(1,) * rank, 3)
    return phasor(sum(over_batch(directions, waves)[..., axis] * waves[..., axis] for axis in range(3)))


def _scaled(values: Array, factors: Array) -> Array:
    if jnp.iscomplexobj(factors):
        return values * factors
    return jax.lax.complex(values.real * factors, values.imag * factors)


def _group_factors(
    known: _Known, places: Array, rows: Array, grid: Grid, directions: Array, wavelength: Array
) -> Array:
    """The array factors ``(B, W, ...)`` of W groups with weights ``(B, W, K)``."""
    spread = rows.reshape(rows.shape + (1,) * len(grid.shape))
    if known.common is not None:
        shift = _shift(directions, places, wavelength)[None]
        if known.common.size == 1:
            return spread[:, :, 0] * shift
        return array_factor(known.common, rows, grid, wavelength=wavelength, **known.options) * shift
    if len(places) > 1:
        return (spread * _shift(directions, places, wavelength)[None]).sum(axis=2)
    return array_factor(
        from_positions(places[0]), rows, grid, wavelength=wavelength, tol=known.options["tol"]
    )


@functools.partial(jax.jit, static_argnums=(0, 1))
def _sum_groups(
    fixed: CacheKey, width: int, element: Oriented, places: Array, rows: Array, grid: Any, wavelength: Any
) -> list[jax.Array]:
    """The field of weights ``(B, N)``, adding ``width`` groups in each turn."""
    known: _Known = fixed.value
    grid, wavelength = known.grid or grid, known.wavelength or wavelength
    directions = jax.lax.optimization_barrier(jax.tree.map(jnp.asarray, grid)).unit_vectors()
    members, is_real = element.frames.members
    # The last group is repeated, with no weight, to fill the last turn.
    slots = np.arange(-(-len(members) // width) * width).reshape(-1, width)
    chosen = np.minimum(slots, len(members) - 1)
    is_real = is_real[chosen] & (slots == chosen)[..., None]
    rows = jnp.moveaxis(rows[:, members[chosen]] * is_real[None], 1, 0).astype(complex_dtype())

    @jax.checkpoint
    def term(rotations: Array, some: Array, weights: Array) -> list[jax.Array]:
        factors = _group_factors(known, some, weights, grid, directions, wavelength)
        turns = rotations.reshape(width, *(1,) * len(grid.shape), 3, 3)
        if element._is_scalar:
            local = own_directions(element.element, turns, directions[None])
            parts = [element.element._amplitude(local, wavelength)]
        else:
            parts = turned_field(element.element, turns, directions[None], wavelength)
        # The barrier keeps XLA from working out the element and the phase again for each component.
        factors, parts = jax.lax.optimization_barrier((factors, parts))
        return [_scaled(factors, part[None]).sum(axis=1) for part in parts]

    def add(totals: list[jax.Array], groups: Any) -> tuple[list[jax.Array], None]:
        return [total + part for total, part in zip(totals, term(*groups), strict=True)], None

    empty = [jnp.zeros(rows.shape[1:2] + grid.shape, complex_dtype())] * (1 if element._is_scalar else 3)
    rotations = element.frames.rotations[chosen].astype(real_dtype())
    return jax.lax.scan(add, empty, (rotations, places[chosen], rows))[0]


def _gpu_width(groups: int, values: int) -> int:
    """How many groups with this many complex values each go into one turn, shared out evenly."""
    most = max(GPU_BLOCK_BYTES // (values * complex_dtype().itemsize), 1)
    return math.ceil(groups / math.ceil(groups / most))


def _oriented(
    array: AntennaArray, rows: Array, grid: Grid, wavelength: Array, options: dict[str, Any]
) -> list[jax.Array]:
    element = array.element
    assert isinstance(element, Oriented)
    members, values = element.frames.members[0], len(rows) * math.prod(grid.shape)
    if not is_traced(array.positions) and (copies := Groups(array).copies) is not None:
        common, places = from_positions(copies.layout.positions), copies.shifts + array._layout.centre
    else:
        common, places, values = None, array.positions[members], values * members.shape[1]
    known = _Known(
        common,
        grid if isinstance(grid, ThetaPhi) and not is_traced(grid) else None,
        None if is_traced(wavelength) else float(wavelength),
        options,
    )
    key = (common and common._layout.key, known.grid and known.grid._key, known.wavelength, *options.values())
    width = 1 if default_platform() == "cpu" else _gpu_width(len(members), values)
    return _sum_groups(CacheKey(key, known), width, element, places, rows, grid, wavelength)


def _embedded(array: AntennaArray, rows: Array, grid: Grid, wavelength: Array) -> list[jax.Array]:
    element, directions = array.element, grid.unit_vectors()
    assert isinstance(element, Embedded)
    rows = rows if is_traced(rows) else np.asarray(rows)
    total: Real = 0
    for index, pattern in enumerate(element.patterns):
        if element._is_scalar:
            field = pattern._amplitude(directions, wavelength)[..., None]
        else:
            field = pattern.field(directions, wavelength)
        if not element.includes_position:
            field = field * _shift(directions, array.positions[index], wavelength)[..., None]
        total = total + rows[:, index].reshape(-1, *(1,) * field.ndim) * field[None]
    return list(jnp.moveaxis(jnp.asarray(total, complex_dtype()), -1, 0))


def _on_one_device(
    array: AntennaArray, weights: Array, grid: Grid, wavelength: Array, options: dict[str, Any]
) -> list[jax.Array]:
    batch = np.broadcast_shapes(weights.shape[:-1], wavelength.shape)

    def at(rows: Array, one: Array) -> list[jax.Array]:
        if isinstance(array.element, Oriented):
            return _oriented(array, rows, grid, one, options)
        return _embedded(array, rows, grid, one)

    if wavelength.size == 1:
        parts = at(weights.reshape(-1, array.size), wavelength.reshape(()))
    else:
        if not is_traced(wavelength):
            options = {**options, "min_wavelength": float(wavelength.min())}
        rows = jnp.broadcast_to(weights, (*batch, array.size)).reshape(-1, 1, array.size)
        parts = jax.lax.map(lambda pair: at(*pair), (rows, jnp.broadcast_to(wavelength, batch).ravel()))
    return [part.reshape(batch + grid.shape) for part in parts]


def individual_field(
    array: AntennaArray, weights: Array, grid: Grid, wavelength: Array, options: dict[str, Any]
) -> list[jax.Array]:
    """The field's x, y and z, or its one scalar, each of batch + grid shape, for checked arguments."""

    def field(part: Grid, wavelength: Array, weights: Array) -> list[jax.Array]:
        return _on_one_device(array, weights, part, wavelength, options)

    if not is_shared(grid) or is_traced(array):  # a traced array's groups share the grid one by one
        return field(grid, wavelength, weights)
    key = (array._layout.key, id(array.element), *options.values())
    return over_devices(key, field, grid, wavelength, weights)
