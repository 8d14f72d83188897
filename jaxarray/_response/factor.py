"""The array factor: checking its arguments, and sharing its grid between devices."""

import math
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxarray import _engine
from jaxarray._core import checks, devices
from jaxarray._core.arrays import Array, ArrayLike, CacheKey, digest, is_traced
from jaxarray._core.grids import UV, Directions, Grid, ThetaPhi, check_grid, transposed
from jaxarray._core.layout import Bounds, Layout
from jaxarray._core.platform import swapped
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.geometry._shared import check_array

_MOST_VALUES = 2**31 - 1
_FEWEST_SHARED_DIRECTIONS = 4096


def _source(array: AntennaArray) -> Layout | Bounds | None:
    if array.positions.ndim != 2:
        raise InputError(
            f"array holds a batch of positions {array.positions.shape}; map over it with jax.vmap"
        )
    if not is_traced(array.positions):
        return array._layout
    positions = _engine.known(array.positions)
    return array.bounds if positions is None else Layout(positions)


def _static(name: str, value: float | None) -> float | None:
    if is_traced(value):
        raise InputError(f"{name} fixes the compiled code, so it must be a plain number, not traced")
    return None if value is None else float(checks.single(name, checks.positive(name, value)))


def _tolerance(tol: float | None) -> float | None:
    tol = _static("tol", tol)
    if tol is not None and tol >= 1:
        raise InputError(f"tol is a fraction of Σ|w| and must be below 1, not {tol:g}; 1e-6 is −120 dB")
    return tol


def check_arguments(
    array: AntennaArray,
    weights: ArrayLike,
    grid: Grid,
    wavelength: ArrayLike,
    tol: float | None = None,
    method: str = "auto",
    min_wavelength: float | None = None,
) -> tuple[Array, Array, dict[str, Any]]:
    """The weights, the wavelength and the engine's options."""
    weights = checks.weights(weights, check_array(array).size)
    wavelength = checks.positive("wavelength", wavelength)
    shape = checks.broadcast(weights=weights.shape[:-1], wavelength=wavelength.shape) + check_grid(grid).shape
    if not 0 < math.prod(shape) <= _MOST_VALUES:
        raise InputError(
            f"the result would have shape {shape}, but must hold 1 to {_MOST_VALUES:,} values; "
            "split the batch or the grid"
        )
    method = checks.choice("method", method, ["auto", *_engine.METHODS])
    shortest = _static("min_wavelength", min_wavelength)
    return weights, wavelength, {"tol": _tolerance(tol), "method": method, "min_wavelength": shortest}


def is_shared(grid: Grid) -> bool:
    """Whether there are devices to share the grid, and it is worth the sharing."""
    if devices.team() is None or not isinstance(grid, ThetaPhi | UV | Directions):
        return False
    # A device's part is traced, and a traced UV grid is planned only as far as ±1.
    known = _engine.known(grid) if isinstance(grid, UV) else None
    if any(np.abs(axis).max() > 1 for axis in jax.tree.leaves(known)):
        return False
    return math.prod(grid.shape) >= _FEWEST_SHARED_DIRECTIONS


def over_devices(key: Any, field: Callable[..., Any], grid: Grid, wavelength: Array, *operands: Any) -> Any:
    """``field(part, wavelength, *operands)`` for each device's part of the grid, joined.

    ``key`` stands for all that ``field`` closes over. A concrete wavelength stays so, for the planner.
    """
    axes, kind = jax.tree.flatten(grid)
    is_scattered, longer = isinstance(grid, Directions), int(np.argmax(grid.shape))
    fixed = None if is_traced(wavelength) else np.asarray(wavelength)

    def share(rows: list[Array], common: Any) -> Any:
        others, moving, operands = common
        part = jax.tree.unflatten(kind, others + rows if longer else rows + others)
        return field(part, moving if fixed is None else fixed, *operands)

    rows = [axis.reshape(-1) for axis in axes] if is_scattered else [axes.pop(longer)]
    common = ([] if is_scattered else axes, wavelength if fixed is None else None, operands)
    function = CacheKey((key, kind, longer, None if fixed is None else digest(fixed)), share)
    if not is_scattered:
        return devices.map_shards(function, rows, common, longer - 2)
    flat = devices.map_shards(function, rows, common, -1)
    return jax.tree.map(lambda part: part.reshape(part.shape[:-1] + grid.shape), flat)


def _shared_factor(
    array: AntennaArray, weights: Array, grid: Grid, wavelength: Array, options: dict[str, Any]
) -> jax.Array:
    source, positions = _source(array), array.positions
    # The function below outlives the call, so it must hold no tracer.
    fixed, traced = (None, positions) if is_traced(positions) else (positions, None)
    if (known := _engine.known(wavelength)) is not None:
        options = {**options, "min_wavelength": float(np.min(known))}

    def factor(part: Grid, wavelength: Array, weights: Array, moving: Array | None) -> jax.Array:
        places: Any = fixed if moving is None else moving
        return _engine.evaluate(places, source, weights, part, wavelength, **options)

    key = (source.key if isinstance(source, Layout) else source, *options.values())
    return over_devices(key, factor, grid, wavelength, weights, traced)


def array_factor(
    array: AntennaArray,
    weights: ArrayLike,
    grid: Grid,
    *,
    wavelength: ArrayLike = 1,
    tol: float | None = None,
    method: str = "auto",
    min_wavelength: float | None = None,
) -> jax.Array:
    """The array factor Σ wₙ·exp(+jk r̂·rₙ), complex, of batch shape + grid shape.

    It works under ``jit``, ``vmap``, ``grad`` and ``jvp``, in the weights, positions, directions and
    wavelength. Plans and compiled code are kept, so calling it again costs only the sum.

    Args:
        array: the elements' positions; their pattern is left out.
        weights: ``(..., N)``; leading axes are a batch.
        grid: a ``ThetaPhi``, ``AzEl``, ``UV`` or ``Directions``.
        wavelength: in the unit of the positions. Several make a sweep, which broadcasts against the
            batch of weights.
        tol: the error at every direction is at most ``tol``·Σ|w|. The default is 1e-9 in float64 and
            1e-5 in float32. Rounding sets a floor of 4·ε·(10 + kR), with ε the machine's precision and
            R the farthest element's distance from the origin.
        method: "direct", "separable", "nufft" or "resample", instead of the cost model's choice.
        min_wavelength: the least that a wavelength traced by ``jit`` or ``vmap`` will be. Methods
            that need it, or the array's ``bounds``, give way to the direct sum without it.

    >>> from jaxarray import Directions, geometry
    >>> line = geometry.linear(4)
    >>> abs(array_factor(line, [1, 1, 1, 1], Directions(theta=[0, 30], phi=0))).round(9).tolist()
    [4.0, 0.0]
    """
    weights, wavelength, options = check_arguments(
        array, weights, grid, wavelength, tol, method, min_wavelength
    )
    if quicker := transposed(grid):
        return swapped(array_factor(array, weights, quicker, wavelength=wavelength, **options))
    if is_shared(grid):
        return _shared_factor(array, weights, grid, wavelength, options)
    return _engine.evaluate(array.positions, _source(array), weights, grid, wavelength, **options)


def choose_method(
    array: AntennaArray,
    grid: Grid,
    *,
    wavelength: ArrayLike = 1,
    tol: float | None = None,
    batch: int = 1,
    min_wavelength: float | None = None,
) -> str:
    """The method that ``array_factor`` takes for "auto", with ``batch`` sets of weights a wavelength.

    >>> import numpy as np
    >>> from jaxarray import UV, geometry
    >>> choose_method(geometry.rectangular((16, 16)), UV(np.linspace(-1, 1, 99), np.linspace(-1, 1, 99)))
    'separable'
    """
    return _engine.chosen_method(
        _source(check_array(array)),
        array.size,
        checks.count("batch", batch),
        transposed(grid) or check_grid(grid),
        checks.positive("wavelength", wavelength),
        _static("min_wavelength", min_wavelength),
        _tolerance(tol),
    )
