"""The two ways to run a sum, and the choice between them. The choice depends on the problem alone."""

import jax
import numpy as np

from jaxarray._core.arrays import Array, Real, real_dtype
from jaxarray._core.grids import Grid
from jaxarray._core.layout import Bounds, Layout
from jaxarray._core.platform import runs_uncompiled, to_device
from jaxarray._engine import compiled, host, nufft

_HOST_SUM_TOL = 1e-10


def runs_on_host(*values: object) -> bool:
    """Whether ``evaluate`` would sum these values without compiling."""
    return nufft.has_finufft() and runs_uncompiled(*values)


def _on_host(grid: Grid) -> Grid:
    """A grid that JAX has rebuilt, or one of unchecked vectors, may not be in NumPy's float64."""
    if all(isinstance(leaf, np.ndarray) and leaf.dtype == float for leaf in jax.tree.leaves(grid)):
        return grid
    return jax.tree.map(lambda leaf: np.asarray(leaf, float), grid)


def host_sum(
    layout: Layout,
    weights: Array,
    grid: Grid,
    wavelength: Real,
    tol: float | None = None,
    method: str = "auto",
) -> np.ndarray:
    """The sum of concrete values as a NumPy array in complex128, whatever JAX's precision and device.

    It is for searches and designs, so the default tolerance is tighter than that of ``evaluate``.
    """
    tol = _HOST_SUM_TOL if tol is None else tol
    return host.evaluate(layout, weights, _on_host(grid), wavelength, tol, method, np.dtype(float))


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
    """Σ w·exp(+jk r̂·r), of shape batch + grid, for arguments that are already checked.

    ``source`` is what is known of ``positions``: their layout, a box that holds them, or nothing.
    """
    if isinstance(source, Layout) and runs_on_host(positions, weights, grid, wavelength):
        return to_device(
            host.evaluate(source, weights, _on_host(grid), wavelength, tol, method, real_dtype())
        )
    return compiled.evaluate(positions, source, weights, grid, wavelength, min_wavelength, tol, method)


def chosen_method(
    source: Layout | Bounds | None,
    elements: int,
    batch: int,
    grid: Grid,
    wavelength: Real,
    min_wavelength: float | None,
    tol: float | None,
) -> str:
    """The name of the method that ``evaluate`` takes for "auto", with concrete weights."""
    if isinstance(source, Layout) and runs_on_host(grid, wavelength):
        scale = float(np.max(1 / np.asarray(wavelength, float)))
        return host.plan_for(source, batch, _on_host(grid), scale, tol, "auto", real_dtype()).name
    return compiled.plan_for(source, elements, batch, grid, wavelength, min_wavelength, tol, "auto").name
