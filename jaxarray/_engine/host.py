"""Planning a sum and running it in NumPy, for concrete values on a CPU. Nothing is compiled."""

import math

import numpy as np

from jaxarray._core.arrays import Array, Real, namespace
from jaxarray._core.elementary import added
from jaxarray._core.grids import Grid, ThetaPhi
from jaxarray._core.layout import Layout
from jaxarray._core.platform import aligned_empty, map_threads
from jaxarray._engine import direct, planner, separable
from jaxarray._engine.blocks import map_blocks, phasor, slices
from jaxarray._engine.plan import Geometry, cheapest
from jaxarray._engine.platforms import HOST
from jaxarray._engine.problem import batch_per_wavelength, centre_of, describe, over_wavelengths

_TILE = 1 << 15
_FEW_TERMS = 1 << 13
"""A sum this small takes less time than any look at its structure."""
_PLANNING_COST = 5e5
"""Nanoseconds. A sum that is quicker than this needs no other method's offer, and no place in the cache."""


def steering_matrix(positions: Array, vectors: Array, wavelength: Real) -> Array:
    """exp(+jk r̂·rₙ), of shape ``(..., N)``, for positions ``(N, 3)`` and directions ``(..., 3)``.

    Concrete values give a NumPy array in complex128.
    """
    if namespace(positions, vectors, wavelength) is np:
        return phasor(np.asarray(vectors, float) @ (np.asarray(positions, float).T / float(wavelength)))
    places = (positions / wavelength).reshape((1,) * (vectors.ndim - 1) + positions.shape)
    return phasor(added(vectors[..., axis, None] * places[..., axis] for axis in range(3)))


def _shift(centre: np.ndarray, grid: Grid) -> np.ndarray:
    """exp(j2π r̂·centre) for every direction, ``(M,)``."""
    if not isinstance(grid, ThetaPhi):
        return map_blocks(lambda block: phasor(centre @ block), grid._cosines, _TILE, threads=True)
    # Going by rows spares a large grid its unit vectors, which would take more memory than the result.
    polar, around = phasor(grid.theta / 360), phasor(grid.phi / 360)
    outwards, shift = centre[0] * around.real + centre[1] * around.imag, np.empty(grid.shape, complex)

    def fill(rows: slice) -> None:
        shift[rows] = phasor(polar.imag[rows, None] * outwards + polar.real[rows, None] * centre[2])

    map_threads(fill, slices(len(polar), _TILE // len(around)))
    return shift.ravel()


def plan_for(
    layout: Layout, batch: int, grid: Grid, scale: float, tol: float | None, method: str, dtype: np.dtype
) -> planner.Plan:
    elements = len(layout.positions)
    if method == "auto" and elements * math.prod(grid.shape) <= _FEW_TERMS:
        return planner.Plan("direct", direct.Direct(HOST), None, layout.columns)
    problem = describe(HOST, dtype, layout, elements, batch, grid, scale, tol, True)
    if method == "auto":
        name, offer = cheapest({"direct": direct.offer(problem), "separable": separable.offer(problem)}, HOST)
        if offer.cost <= _PLANNING_COST:
            return planner.Plan(name, *offer.build(), layout.columns)

    def make() -> planner.Plan:
        plan, centre = planner.make_plan(problem, method), centre_of(layout)
        return plan if centre is None else plan._replace(shift=_shift(centre * scale, grid))

    return planner.cached((HOST, layout.key, batch, grid._key, scale, tol, method, dtype), make)


def evaluate(
    layout: Layout,
    weights: Array,
    grid: Grid,
    wavelength: Real,
    tol: float | None,
    method: str,
    dtype: np.dtype,
) -> np.ndarray:
    """The sum, in at least the precision of the real type ``dtype``."""
    weights, scales = np.asarray(weights, complex), 1 / np.asarray(wavelength, float)[None]
    highest, centre = float(scales.max()), centre_of(layout)
    plan = plan_for(layout, batch_per_wavelength(weights, scales), grid, highest, tol, method, dtype)

    def at(scale: float, rows: np.ndarray) -> np.ndarray:
        field = plan.method.forward(plan.tables, Geometry(plan.offsets, grid, scale), rows)
        if centre is not None:
            field *= (
                plan.shift if scale == highest and plan.shift is not None else _shift(centre * scale, grid)
            )
        return field

    def sweep(scales: np.ndarray, rows: np.ndarray) -> np.ndarray:
        fields = aligned_empty((*rows.shape[:2], math.prod(grid.shape)), np.result_type(dtype, np.complex64))
        terms = fields.shape[2] * rows.shape[2]
        if plan.name == "direct" and terms <= _FEW_TERMS:
            turns = layout.positions @ grid._cosines
            for some in slices(len(scales), _TILE // terms):
                fields[some] = rows[some] @ phasor(scales[some, None, None] * turns)
            return fields
        for index, scale in enumerate(scales.tolist()):
            fields[index] = at(scale, rows[index])
        return fields

    if scales.size == 1:
        field = at(highest, weights.reshape(-1, weights.shape[-1]))
    else:
        field = over_wavelengths(sweep, scales[0], weights)
    return field.reshape(np.broadcast_shapes(scales.shape[1:], weights.shape[:-1]) + grid.shape)
