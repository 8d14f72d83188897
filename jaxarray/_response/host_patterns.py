"""Patterns without compiling: NumPy fills arrays that JAX then adopts without a copy."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from jaxarray._core.arrays import Array, complex_dtype, real_dtype
from jaxarray._core.cache import MemoryCache
from jaxarray._core.elementary import power
from jaxarray._core.grids import Grid, Vectors
from jaxarray._core.platform import aligned_empty
from jaxarray._response.blocks import BLOCK_VALUES, for_blocks, for_parts
from jaxarray._response.projection import project
from jaxarray._response.response import Response
from jaxarray.elements import Element
from jaxarray.elements._shared import Isotropic
from jaxarray.geometry import AntennaArray

# Many sets of weights are summed in turns, with at most this many values in each component.
_MOST_VALUES = 2**22

# An element costs more on a grid than the array factor does, and is the same for every set of weights.
_tables = MemoryCache(most_bytes=2**28, most_entries=64)

_Values = Callable[[Element, Grid, float], list[np.ndarray]]


def _components(element: Element, grid: Grid, wavelength: float) -> list[np.ndarray]:
    field = np.asarray(element.field(grid.unit_vectors(), wavelength))
    return project([field[..., axis] for axis in range(3)], grid)


def _powers(element: Element, grid: Grid, wavelength: float) -> list[np.ndarray]:
    return [np.asarray(element.power(grid.unit_vectors(), wavelength))]


def _table(values: _Values, element: Element, grid: Grid, wavelength: float) -> np.ndarray:
    """The element's ``values`` ``(C, M)`` in the current precision."""
    key: object = None
    try:
        if not isinstance(grid, Vectors) and math.prod(grid.shape) >= 1024:
            key = (values, element, grid._key, wavelength, real_dtype())
            if (table := _tables.get(key)) is not None:
                return table
    except TypeError:  # a user's own element need not be hashable
        key = None
    types = {False: real_dtype(), True: complex_dtype()}

    def of_part(part: Grid, block: slice) -> np.ndarray:
        each = values(element, part, wavelength)
        return np.stack(each, dtype=types[np.iscomplexobj(each[0])]).reshape(len(each), -1)

    table = np.concatenate(for_parts(of_part, grid, BLOCK_VALUES), axis=1)
    if key is not None and table.nbytes <= _tables.most_bytes:
        _tables.put(key, table, table.nbytes)
    return table


def _runs(batch: tuple[int, ...], wavelength: Array) -> Iterator[tuple[float, slice]]:
    """Each run of the flattened batch that has one wavelength."""
    lengths = np.broadcast_to(wavelength, batch).ravel()
    starts = np.flatnonzero(np.diff(lengths, prepend=0)).tolist()
    for start, end in zip(starts, [*starts[1:], len(lengths)], strict=True):
        yield float(lengths[start]), slice(start, end)


def _times_table(
    values: _Values, element: Element, factor: np.ndarray, grid: Grid, wavelength: Array, count: int
) -> list[np.ndarray]:
    """``factor`` times each of the element's ``count`` values."""
    results = [aligned_empty(factor.shape, factor.dtype) for _ in range(count)]
    given, *outputs = (whole.reshape(-1, math.prod(grid.shape)) for whole in (factor, *results))

    def fill(rows: slice, table: np.ndarray) -> None:
        def multiply(block: slice) -> None:
            for output, own in zip(outputs, table, strict=True):
                np.multiply(given[rows, block], own[block], out=output[rows, block])

        for_blocks(multiply, given.shape[1], max(4 * BLOCK_VALUES // (rows.stop - rows.start), 2048))

    for length, rows in _runs(factor.shape[: factor.ndim - len(grid.shape)], wavelength):
        fill(rows, _table(values, element, grid, length))
    return results


def polarize(element: Element, factor: Array, grid: Grid, wavelength: Array) -> list[np.ndarray]:
    """Eθ and Eφ of identical elements with this array factor."""
    return _times_table(_components, element, np.asarray(factor), grid, wavelength, 2)


def times_power(element: Element, factor: Array, grid: Grid, wavelength: Array) -> np.ndarray:
    """The power of identical elements with this array factor."""
    total = total_power(np.asarray(factor))
    return (
        total
        if isinstance(element, Isotropic)
        else _times_table(_powers, element, total, grid, wavelength, 1)[0]
    )


def total_power(*parts: np.ndarray) -> np.ndarray:
    """Σ|part|² of arrays of one shape."""
    result = aligned_empty(parts[0].shape, real_dtype())
    first, *others = (part.reshape(-1) for part in parts)

    def add(block: slice) -> None:
        result.reshape(-1)[block] = sum((power(other[block]) for other in others), power(first[block]))

    for_blocks(add, result.size, 2 * BLOCK_VALUES)
    return result


def _individual_fields(
    array: AntennaArray, weights: Array, grid: Grid, wavelength: Array, options: dict[str, Any]
) -> Iterator[tuple[slice, np.ndarray]]:
    """Some rows of the flattened batch at a time, and their field ``(C, rows, M)``."""
    batch = np.broadcast_shapes(weights.shape[:-1], wavelength.shape)
    flat = np.broadcast_to(np.asarray(weights), (*batch, array.size)).reshape(-1, array.size)
    step = max(_MOST_VALUES // math.prod(grid.shape), 1)
    for length, run in _runs(batch, wavelength):
        response = Response(array, length, tol=options["tol"], method=options["method"])
        for start in range(run.start, run.stop, step):
            rows = slice(start, min(start + step, run.stop))
            field = np.moveaxis(response.field(flat[rows], grid), -1, 0)
            yield rows, field.reshape(*field.shape[:2], -1)


def individual_components(
    array: AntennaArray, weights: Array, grid: Grid, wavelength: Array, options: dict[str, Any]
) -> list[np.ndarray]:
    """Eθ and Eφ of elements that differ."""
    shape = np.broadcast_shapes(weights.shape[:-1], wavelength.shape) + grid.shape
    results = [aligned_empty(shape, complex_dtype()) for _ in range(2)]

    def fill(rows: slice, field: np.ndarray) -> None:
        def of_part(part: Grid, block: slice) -> None:
            components = project(list(field[..., block].reshape(*field.shape[:2], *part.shape)), part)
            for result, component in zip(results, components, strict=True):
                result.reshape(-1, field.shape[2])[rows, block] = component.reshape(len(component), -1)

        for_parts(of_part, grid, BLOCK_VALUES // field.shape[1])

    for rows, field in _individual_fields(array, weights, grid, wavelength, options):
        fill(rows, field)
    return results


def individual_power(
    array: AntennaArray, weights: Array, grid: Grid, wavelength: Array, options: dict[str, Any]
) -> np.ndarray:
    """The power of elements that differ."""
    result = aligned_empty(
        np.broadcast_shapes(weights.shape[:-1], wavelength.shape) + grid.shape, real_dtype()
    )
    for rows, field in _individual_fields(array, weights, grid, wavelength, options):
        result.reshape(-1, field.shape[2])[rows] = total_power(*field)
    return result
