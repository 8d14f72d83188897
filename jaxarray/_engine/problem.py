"""From what the caller has, concrete or traced, to what the planner may rely on."""

import math
from typing import Any

import jax
import numpy as np
from jax import lax

from jaxarray._core.arrays import Array, HostOrTraced, Real, is_traced
from jaxarray._core.grids import UV, Grid, Vectors
from jaxarray._core.layout import Bounds, Layout
from jaxarray._engine.blocks import module_of
from jaxarray._engine.plan import Problem
from jaxarray._engine.platforms import Platform

_DEFAULT_TOL = {4: 1e-5, 8: 1e-9}


def known(value: Any) -> Any:
    """The concrete value if there is one, as under ``grad`` without ``jit``, or else None."""
    if not is_traced(value):
        return value
    plain = lax.stop_gradient(value)
    return None if is_traced(plain) else jax.tree.map(lambda leaf: np.asarray(leaf, dtype=np.float64), plain)


def reach_of(grid: Grid) -> float:
    """The largest direction cosine, which passes 1 only in invisible space."""
    if not isinstance(grid, UV | Vectors) or is_traced(grid):
        return 1.0
    return max(1.0, *(math.ceil(8 * np.abs(leaf).max() - 1e-6) / 8 for leaf in jax.tree.leaves(grid)))


def describe(
    platform: Platform,
    dtype: np.dtype,
    source: Layout | Bounds | None,
    elements: int,
    batch: int,
    grid: Grid,
    scale: float | None,
    tol: float | None,
    is_concrete: bool,
) -> Problem:
    half_widths, radius, lattice = None, math.inf, None
    offsets = source.columns if isinstance(source, Layout) else None
    if isinstance(source, Layout):
        half_widths, radius, lattice = source.half_widths, source.radius, source.lattice
    elif source is not None:
        half_widths = np.subtract(source[1], source[0]) / 2
        radius = float(np.linalg.norm(half_widths))
    reach, tol = reach_of(grid), _DEFAULT_TOL[dtype.itemsize] if tol is None else tol
    if half_widths is not None:
        # Leave room for the rounding of the phases, but aim no lower than it.
        rounding = float(np.finfo(dtype).eps) * (10 + math.tau * radius * (scale or 0))
        tol = max(tol - 4 * rounding, tol / 4, rounding / 2)
    if isinstance(source, Layout) and half_widths is not None:
        rounding = 4 * np.finfo(float).eps * np.abs(source.positions).max()
        slack = max(rounding if scale is None else 0, tol / (200 * reach * (scale or math.inf)))
        if lattice is not None and lattice.deviation > max(slack, 4 * np.finfo(float).eps * radius):
            lattice = None
        half_widths = np.where(half_widths > slack, half_widths, 0)
    return Problem(
        platform,
        dtype,
        elements,
        batch,
        grid,
        tol,
        half_widths,
        radius,
        lattice,
        scale,
        reach,
        is_concrete,
        offsets,
    )


def batch_per_wavelength(weights: Array, wavelength: Real) -> int:
    return math.prod(np.broadcast_shapes(weights.shape[:-1], np.shape(wavelength))) // np.size(wavelength)


def centre_of(layout: Layout) -> np.ndarray | None:
    """A centre that is only rounding error would cost a pass over the result for nothing."""
    return None if np.abs(layout.centre).max() <= 2 * np.finfo(float).eps * layout.radius else layout.centre


def over_wavelengths(sweep: Any, scales: Array, weights: Array) -> HostOrTraced:
    """``sweep(scales (S,), weights (S, B, N))``, which gives ``(S, B, M)``, in the shape of the whole batch.

    The axes that the wavelength varies along become S; the others stay one batch, which shares its geometry.
    """
    batch = np.broadcast_shapes(scales.shape, weights.shape[:-1])
    lengths = (1,) * (len(batch) - scales.ndim) + scales.shape
    order = np.argsort([length == 1 for length in lengths], kind="stable").tolist()
    rows = module_of(weights).broadcast_to(weights, (*batch, weights.shape[-1])).transpose(*order, len(batch))
    fields = sweep(scales.ravel(), rows.reshape(scales.size, -1, rows.shape[-1]))
    return fields.reshape(*rows.shape[:-1], -1).transpose(*np.argsort(order).tolist(), len(batch))
