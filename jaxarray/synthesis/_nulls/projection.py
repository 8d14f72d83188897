"""Nulls by projection."""

import math
import warnings

import numpy as np

from jaxarray import _response
from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced
from jaxarray._core.decibels import db_to_amplitude
from jaxarray._core.elementary import power, product
from jaxarray._core.grids import unit_vectors
from jaxarray._response import Response
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray
from jaxarray.synthesis._nulls import conditions

_RANK_TOLERANCE = 1e-12
# The derivatives of an element's pattern come from a fit, whose noise must not count as a condition.
_FIT_TOLERANCE = 1e-7
_HIGHEST_ORDER = 8


def _exact_basis(rows: np.ndarray) -> np.ndarray:
    """An orthonormal basis of rows that are scaled to the strongest beam."""
    _, values, basis = np.linalg.svd(rows, full_matrices=False)
    return basis[values > _RANK_TOLERANCE * values.max(initial=1)]


def _widened(basis: np.ndarray, blocks: list[np.ndarray], residual: float) -> np.ndarray:
    """``basis`` and the fewest further rows that leave no more than ``residual`` of any row of ``blocks``."""
    if not blocks:
        return basis
    rows = np.concatenate(blocks)
    left, values, right = np.linalg.svd(rows - rows @ basis.conj().T @ basis, full_matrices=False)
    remainders = np.cumsum(power(left * values)[:, ::-1], axis=1).max(axis=0)
    return _exact_basis(np.concatenate([basis, right[: np.count_nonzero(remainders > residual**2)]]))


def _null_basis(
    responses: list[Response], nulls: np.ndarray, orders: np.ndarray, widths: np.ndarray, depth_db: float
) -> np.ndarray:
    """Orthonormal rows whose product with the weights must vanish."""
    exact: list[np.ndarray] = []
    fitted: list[np.ndarray] = []
    cones: list[np.ndarray] = []
    for response in responses:
        size, scale = response.array.size, _response.strongest_beam(response)
        exact.append(conditions.field_rows(response, nulls).reshape(-1, size) / scale)
        slopes = exact if _response.is_isotropic(response.array) else fitted
        for towards, order, width in zip(nulls, orders, widths, strict=True):
            if order:
                slopes.append(conditions.derivative_rows(response, towards, int(order)) / scale)
            if width:
                cone = conditions.cone_directions(response, towards, width)
                cones.append(conditions.field_rows(response, cone).reshape(-1, size) / scale)
    basis = _widened(_exact_basis(np.concatenate(exact)), fitted, _FIT_TOLERANCE)
    # The factor allows for what lies between the samples, and the components share what is left.
    return _widened(basis, cones, 0.8 * db_to_amplitude(-depth_db) / math.sqrt(responses[0].components))


def _check_remainder(before: np.ndarray, after: np.ndarray, count: int) -> None:
    largest = np.abs(before).max(axis=-1, keepdims=True)
    kept = (np.linalg.norm(after / largest, axis=-1) / np.linalg.norm(before / largest, axis=-1)).min(
        initial=1
    )
    if kept < 1e-9:
        raise InputError(
            f"nulls leave nothing of the weights: they set {count} conditions on {before.shape[-1]} "
            "elements; ask for fewer or narrower nulls, and none on the beam or its grating lobes"
        )
    if kept**2 < 0.5:
        warnings.warn(
            f"nulls take {100 * (1 - kept**2):.3g} % of the weights' power: one is probably in the main "
            "lobe or a grating lobe",
            JaxarrayWarning,
            stacklevel=3,
        )


def steer_nulls(
    array: AntennaArray,
    weights: ArrayLike,
    nulls: ArrayLike,
    *,
    wavelength: ArrayLike = 1,
    order: ArrayLike = 0,
    width: ArrayLike = 0,
    depth_db: float = 60,
) -> Array:
    """The weights nearest to ``weights``, by least squares, whose pattern is zero towards ``nulls``.

    With one row of C for each condition, w′ = w − C⁺Cw (Steyskal 1982). ``weights`` are ``(..., N)`` and
    may be traced; concrete ones come back in NumPy's complex128. They are not rescaled.

    A null is one of the whole field, with each element's own pattern and orientation. Where elements
    differ in polarization, it takes two conditions.

    Args:
        nulls: a list of (θ, φ) in degrees, or of θ alone for φ = 0.
        wavelength: one, or a list at each of which the nulls hold.
        order: how many derivatives by angle vanish too; one value, or one for each null.
        width: the full angle in degrees of a cone about the null to keep below ``depth_db``; likewise.
        depth_db: relative to the strongest beam of weights with the same power. For identical elements
            that is √(N Σ|w′|²) in the array factor.

    >>> from jaxarray import Directions, geometry, pattern
    >>> weights = steer_nulls(geometry.linear(8), np.ones(8), [20])
    >>> bool(pattern(geometry.linear(8), weights, Directions(20, 0)).power < 1e-12)
    True
    """
    weights = checks.radiating(
        checks.weights(weights, checks.untraced("array", _response.check_array(array)).size)
    )
    angles = checks.angle_pairs("nulls", nulls)
    orders = conditions.one_each("order", checks.non_negative("order", order), len(angles), "null")
    widths = conditions.one_each("width", checks.non_negative("width", width), len(angles), "null")
    depth = abs(checks.number("depth_db", depth_db))
    wavelengths = checks.concrete("wavelength", wavelength, checks.positive).ravel().tolist()
    if not wavelengths:
        raise InputError("wavelength is empty; give at least one")
    if (orders % 1).any() or (orders > _HIGHEST_ORDER).any():
        raise InputError(f"order must be whole and at most {_HIGHEST_ORDER}, not {order}; or give a width")
    if (widths > 180).any():
        raise InputError(f"width must be at most 180 degrees, not {widths.max():g}")
    if not 0 < depth <= 200:
        raise InputError(f"depth_db must be above 0 and at most 200 in size, not {depth_db:g}")
    if not len(angles):
        return weights + 0j
    responses = [conditions.constrained_response(array, each, centred=True) for each in wavelengths]
    basis = _null_basis(responses, unit_vectors(*angles.T), orders, widths, depth)
    if is_traced(weights):
        parts = product(weights, basis.T)
        return weights - product(parts, basis.conj())
    weights = np.asarray(weights, complex)
    nulled = weights - weights @ basis.T @ basis.conj()
    _check_remainder(weights, nulled, len(basis))
    return nulled
