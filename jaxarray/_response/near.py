"""The field of isotropic point sources at a finite distance."""

import contextlib
import math

import jax
import numpy as np

from jaxarray import _engine
from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, is_traced
from jaxarray._core.platform import to_device
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.geometry._shared import check_array


def near_sum(array: AntennaArray, weights: Array, points: Array, wavelength: Array | float) -> HostOrTraced:
    """``near_field`` of checked arguments. Concrete ones give NumPy's complex128 in either precision mode."""
    is_concrete = not is_traced(array, weights, points, wavelength)
    # Lengths are taken from the array's middle, so that map coordinates cost no digits of phase.
    middle = np.zeros((1, 3)) if is_traced(array.positions) else array._layout.centre[None]
    sources, targets = (
        (places.reshape(-1, 3) - middle).T / wavelength for places in (array.positions, points)
    )
    with jax.enable_x64(True) if is_concrete else contextlib.nullcontext():
        rows = (np.asarray(weights, complex) if is_concrete else weights).reshape(-1, array.size)
        field = _engine.spherical_sum(rows, sources, targets)
    field = np.asarray(field) if is_concrete else field
    return field.reshape(weights.shape[:-1] + points.shape[:-1]) / wavelength


def near_field(
    array: AntennaArray, weights: ArrayLike, points: ArrayLike, *, wavelength: ArrayLike = 1
) -> jax.Array:
    """The field Σ wₙ·exp(−jkRₙ)/Rₙ, complex, of batch shape + the points' shape.

    Rₙ is the distance from element n, in the unit of the positions. Far away, the field tends to
    ``array_factor`` times exp(−jkr)/r. As there, the elements' pattern and polarization are left out, and so
    is each element's own reactive field. It works under ``jit``, ``vmap`` and ``grad`` in every argument, and
    its memory does not grow with elements times points.

    Args:
        weights: ``(..., N)``; leading axes are a batch.
        points: ``(..., 3)``, such as a line or a plane of them.

    >>> from jaxarray import geometry
    >>> round(float(abs(near_field(geometry.linear(1), [1], [0, 0, 4]))), 6)
    0.25
    """
    weights, points = checks.weights(weights, check_array(array).size), checks.points("points", points)
    wavelength = checks.single("wavelength", checks.positive("wavelength", wavelength))
    if not math.prod(weights.shape):
        raise InputError(f"weights hold no set (shape {weights.shape}); give at least one")
    field = near_sum(array, weights, points, wavelength)
    if not is_traced(field) and not np.isfinite(field).all():
        place = points[tuple(np.argwhere(~np.isfinite(field))[0][weights.ndim - 1 :])]
        raise InputError(
            f"points holds {place.tolist()}, where an element is and the field is infinite; move it"
        )
    return to_device(field)
