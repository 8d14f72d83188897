"""Exact directivity and beam solid angle."""

import math

import jax
import numpy as np

from jaxarray import _response
from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced, namespace
from jaxarray._core.grids import Grid, unit_vectors
from jaxarray._core.platform import to_device
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray


def directivity(
    array: AntennaArray,
    weights: ArrayLike,
    theta: ArrayLike | Grid = 0,
    phi: ArrayLike = 0,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    min_wavelength: float | None = None,
) -> jax.Array:
    """The directivity towards ``theta``, ``phi`` (degrees), as a ratio: D = 4π|F(θ, φ)|² / ∮|F|² dΩ.

    F includes the element. The integral is exact and depends on no grid: for isotropic elements it is
    4π ΣΣ wₘ wₙ* sinc(2|rₘ − rₙ|/λ) (Hansen 2009, Phased Array Antennas). The batch of ``weights``, the
    angles and ``wavelength`` broadcast together, and each may be differentiated by, as may the positions.
    With a grid in place of the angles, the result has the batch's shape and then the grid's.

    Concrete values on a CPU are summed in float64 in either precision mode. Compiled code gives NaN for
    superdirective weights that cancel more finely than its precision can follow.

    Args:
        half_space: count only z ≥ 0, as over a ground plane; D is then 0 below the horizon. An element
            that radiates into one half implies it.
        min_wavelength: a lower bound on a ``wavelength`` that ``jit`` or ``vmap`` traces. Isotropic
            elements over the sphere never need it, nor the array's ``bounds``; others ask when they do.
            The result is NaN if a bound that was needed is broken.

    >>> from jaxarray.geometry import linear
    >>> round(float(directivity(linear(10), np.ones(10))), 6)
    10.0
    """
    return to_device(_directivity(array, weights, theta, phi, wavelength, half_space, min_wavelength))


def beam_solid_angle(
    array: AntennaArray,
    weights: ArrayLike,
    theta: ArrayLike = 0,
    phi: ArrayLike = 0,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    min_wavelength: float | None = None,
) -> jax.Array:
    """The beam solid angle in steradians, Ω = ∮|F|² dΩ / |F(θ, φ)|² = 4π/D (Kraus 1988, Antennas).

    ``theta`` and ``phi`` are the beam's direction; towards a null Ω is infinite. The arguments are those
    of ``directivity``.

    >>> from jaxarray.geometry import linear
    >>> round(float(beam_solid_angle(linear(10), np.ones(10))) / np.pi, 6)
    0.4
    """
    ratio = _directivity(array, weights, theta, phi, wavelength, half_space, min_wavelength)
    with np.errstate(divide="ignore"):
        return to_device(4 * math.pi / ratio)


def check_arguments(
    array: AntennaArray, weights: ArrayLike, theta: ArrayLike | Grid, phi: ArrayLike, wavelength: ArrayLike
) -> tuple[Array, Array | Grid, Array, Array]:
    """The weights, scaled to a largest part of 1, then the angles and the wavelength."""
    weights = checks.radiating(checks.weights(weights, _response.check_array(array).size))
    phi, wavelength = checks.real("phi", phi), checks.positive("wavelength", wavelength)
    if isinstance(theta, Grid):
        if is_traced(phi) or np.any(phi):
            raise InputError("phi cannot be given with a grid, which holds both angles")
        checks.broadcast(weights=weights.shape[:-1], wavelength=wavelength.shape)
        _response.warn_if_implausible(array, wavelength, stacklevel=4)
        return _response.normalised(weights), theta, phi, wavelength
    theta = checks.real("theta", theta)
    checks.broadcast(
        weights=weights.shape[:-1], theta=theta.shape, phi=phi.shape, wavelength=wavelength.shape
    )
    if wavelength.size and theta.size and phi.size and not is_traced(theta, phi):
        _response.warn_if_implausible(array, wavelength, unit_vectors(theta, phi), stacklevel=4)
    return _response.normalised(weights), theta, phi, wavelength


def power_over(
    level: Array,
    array: AntennaArray,
    weights: Array,
    theta: Array | Grid,
    phi: Array,
    wavelength: Array,
    half_space: bool = False,
) -> Array:
    """The pattern's power in these directions, over each set of weights' own ``level``."""
    towards: Array
    if isinstance(theta, Grid):
        towards = _response.pattern(array, weights, theta, wavelength=wavelength).power
        xp, level = namespace(towards, level), level.reshape(level.shape + (1,) * len(theta.shape))
        is_seen = (theta.unit_vectors()[..., 2] >= 0) | (not half_space)
        towards = xp.asarray(towards) * xp.broadcast_to(is_seen, towards.shape)
    else:
        towards = _response.power_towards(array, weights, theta, phi, wavelength, half_space)
    xp = namespace(towards, level)
    return xp.asarray(towards) / xp.broadcast_to(level, towards.shape)


def _directivity(
    array: AntennaArray,
    weights: ArrayLike,
    theta: ArrayLike | Grid,
    phi: ArrayLike,
    wavelength: ArrayLike,
    half_space: bool,
    min_wavelength: float | None,
) -> Array:
    weights, theta, phi, wavelength = check_arguments(array, weights, theta, phi, wavelength)
    total = _response.checked_power(array, weights, wavelength, half_space, min_wavelength)
    if not is_traced(total) and (total == 0).any():
        raise InputError("weights radiate nothing: they cancel exactly, or their elements face the ground")
    return 4 * math.pi * power_over(total, array, weights, theta, phi, wavelength, half_space)
