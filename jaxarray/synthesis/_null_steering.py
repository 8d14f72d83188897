"""Nulls by projection."""

import math
import warnings

import jax.numpy as jnp
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced
from jaxarray._core.grids import tangent_vectors, unit_vectors
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray
from jaxarray.geometry._shared import check_array
from jaxarray.synthesis._resistance import phase_rows

_RANK_TOLERANCE = 1e-12
_HIGHEST_ORDER = 8
_MOST_ENTRIES = 2**25


def one_each(name: str, values: np.ndarray, count: int, noun: str) -> np.ndarray:
    """``(count,)``, from that many values or from one that serves for all."""
    if is_traced(values) or values.shape not in ((), (1,), (count,)):
        raise InputError(
            f"{name} must be one concrete value or {count}, one for each {noun}, not of shape {values.shape}"
        )
    return np.broadcast_to(values, count)


def _bearings(theta: np.ndarray, phi: np.ndarray, angles: np.ndarray) -> np.ndarray:
    along_theta, along_phi = tangent_vectors(theta, phi)
    return np.outer(np.cos(angles), along_theta) + np.outer(np.sin(angles), along_phi)


def _taylor_rows(positions: np.ndarray, theta: np.ndarray, phi: np.ndarray, order: int) -> np.ndarray:
    """The array factor's Taylor terms along order + 1 great circles, which fix all mixed derivatives."""
    towards = unit_vectors(theta, phi)
    across = _bearings(theta, phi, np.arange(order + 1) * math.pi / (order + 1)) @ positions.T
    # Angles count in beamwidths, so that all terms are of one size.
    unit = 1 / max(math.tau * np.linalg.norm(positions, axis=1).max(), 1)
    exponent = [
        1j
        * math.tau
        * (-1) ** (k // 2)
        * unit**k
        / math.factorial(k)
        * (across if k % 2 else positions @ towards)
        for k in range(order + 1)
    ]
    terms = [np.broadcast_to(phase_rows(positions, towards), across.shape)]
    for n in range(1, order + 1):
        terms.append(np.sum([k * exponent[k] * terms[n - k] for k in range(1, n + 1)], axis=0) / n)
    return np.concatenate([term * math.factorial(n) for n, term in enumerate(terms)])


def _cone_rows(positions: np.ndarray, theta: np.ndarray, phi: np.ndarray, width: float) -> np.ndarray:
    """The array factor at directions that fill a cone, more densely towards its rim."""
    half = math.radians(width) / 2
    rings = math.ceil(math.tau * np.linalg.norm(positions, axis=1).max() * half) + 6
    if 4 * rings**2 * len(positions) > _MOST_ENTRIES:
        raise InputError(f"width={width:g} covers too many lobes of so large an array; narrow it")
    radii = half * np.sin(np.linspace(0, math.pi / 2, rings + 1)[1:, None, None])
    bearings = _bearings(theta, phi, np.arange(4 * rings) * math.tau / (4 * rings))
    directions = np.cos(radii) * unit_vectors(theta, phi) + np.sin(radii) * bearings
    return phase_rows(positions, directions.reshape(-1, 3))


def _exact_basis(rows: np.ndarray) -> np.ndarray:
    _, values, basis = np.linalg.svd(rows, full_matrices=False)
    return basis[values > _RANK_TOLERANCE * values[0]]


def _widened(basis: np.ndarray, rows: np.ndarray, residual: float) -> np.ndarray:
    """``basis`` and the fewest further rows that leave no more than ``residual`` of any of ``rows``."""
    left, values, right = np.linalg.svd(rows - rows @ basis.conj().T @ basis, full_matrices=False)
    remainders = np.cumsum(np.abs(left * values)[:, ::-1] ** 2, axis=1).max(axis=0)
    return _exact_basis(np.concatenate([basis, right[: np.count_nonzero(remainders > residual**2)]]))


def _check_remainder(before: np.ndarray, after: np.ndarray, conditions: int) -> None:
    largest = np.abs(before).max(axis=-1, keepdims=True)
    kept = (np.linalg.norm(after / largest, axis=-1) / np.linalg.norm(before / largest, axis=-1)).min(
        initial=1
    )
    if kept < 1e-9:
        raise InputError(
            f"nulls leave nothing of the weights: they set {conditions} conditions on {before.shape[-1]} "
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

    Args:
        nulls: a list of (θ, φ) in degrees, or of θ alone for φ = 0.
        wavelength: one, or a list at each of which the nulls hold.
        order: how many derivatives by angle vanish too; one value, or one for each null.
        width: the full angle in degrees of a cone about the null to keep below ``depth_db``; likewise.
        depth_db: relative to √(N Σ|w′|²), the beam of uniform weights with the same power.

    >>> from jaxarray.geometry import linear
    >>> weights = steer_nulls(linear(8), np.ones(8), [20])
    >>> bool(abs(np.exp(1j * np.pi * np.arange(8) * np.sin(np.radians(20))) @ weights) < 1e-12)
    True
    """
    weights = checks.radiating(checks.weights(weights, checks.untraced("array", check_array(array)).size))
    angles = checks.angle_pairs("nulls", nulls)
    orders = one_each("order", checks.non_negative("order", order), len(angles), "null")
    widths = one_each("width", checks.non_negative("width", width), len(angles), "null")
    depth = abs(checks.number("depth_db", depth_db))
    wavelengths = [
        checks.number("wavelength", each) for each in checks.positive("wavelength", wavelength).ravel()
    ]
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
    exact, cones = [], []
    for positions in (array._layout.offsets / each for each in wavelengths):
        for (theta, phi), its_order, its_width in zip(angles, orders, widths, strict=True):
            exact.append(_taylor_rows(positions, theta, phi, int(its_order)))
            if its_width:
                cones.append(_cone_rows(positions, theta, phi, its_width))
    basis = _exact_basis(np.concatenate(exact))
    if cones:
        # The factor allows for what lies between the samples.
        basis = _widened(basis, np.concatenate(cones), 0.8 * math.sqrt(array.size) * 10 ** (-depth / 20))
    if is_traced(weights):
        parts = jnp.matmul(weights, basis.T, precision="highest")
        return weights - jnp.matmul(parts, basis.conj(), precision="highest")
    weights = np.asarray(weights, complex)
    nulled = weights - weights @ basis.T @ basis.conj()
    _check_remainder(weights, nulled, len(basis))
    return nulled
