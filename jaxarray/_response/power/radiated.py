"""The power that an array radiates, ∮|F|² dΩ."""

import math

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced, namespace
from jaxarray._response.power.plan import choose_plan, known
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.geometry._shared import check_array


def radiated_power(
    array: AntennaArray,
    weights: ArrayLike,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    min_wavelength: float | None = None,
) -> jax.Array:
    """∮|F|² dΩ, element included: 4π for one isotropic element of weight 1.

    ``wavelength`` broadcasts against the batch of weights. The arguments are those of ``directivity``.
    """
    weights = checks.weights(weights, check_array(array).size)
    wavelength = checks.positive("wavelength", wavelength)
    checks.broadcast(weights=weights.shape[:-1], wavelength=wavelength.shape)
    return jnp.asarray(checked_power(array, weights, wavelength, half_space, min_wavelength))


def shortest_wavelength(wavelength: Array, min_wavelength: float | None) -> float | None:
    """What sizes the work: the shortest wavelength if it is known, or else the caller's bound."""
    if not wavelength.size:
        raise InputError(f"wavelength holds no value (shape {wavelength.shape}); give at least one")
    if min_wavelength is not None:
        min_wavelength = float(
            checks.single("min_wavelength", checks.positive("min_wavelength", min_wavelength))
        )
    values = known(wavelength)
    return min_wavelength if values is None else float(checks.positive("wavelength", values).min())


def checked_power(
    array: AntennaArray, weights: Array, wavelength: Array, half_space: bool, min_wavelength: float | None
) -> Array:
    """``radiated_power`` for checked weights and wavelengths; on the host, unless it is traced."""
    if not isinstance(half_space, bool | np.bool_):
        raise InputError(f"half_space must be True or False, not {half_space!r}")
    if not weights.size:
        raise InputError(f"weights hold no set (shape {weights.shape}); give at least one")
    array.element._require("sphere", "the radiated power or directivity")
    shortest = shortest_wavelength(wavelength, min_wavelength)
    plan = choose_plan(array, shortest, bool(half_space))

    # The axes along which the wavelength varies go first, so each wavelength meets all its weights at once.
    batch = np.broadcast_shapes(weights.shape[:-1], wavelength.shape)
    swept = [axis for axis in range(-wavelength.ndim, 0) if wavelength.shape[axis] > 1]
    order = tuple(sorted(range(len(batch)), key=lambda axis: axis - len(batch) not in swept))
    powers = plan.run(array, _group(weights, batch, order, wavelength.size), wavelength.reshape(-1))

    # A size that was taken on trust must not give a wrong number quietly.
    if shortest is not None and known(wavelength) is None and (plan.is_sized or plan.has_line):
        powers = jnp.where(wavelength.reshape(-1, 1) >= shortest * (1 - 1e-6), powers, jnp.nan)
    if plan.is_sized and is_traced(array.positions) and known(array.positions) is None:
        low, high = np.array(array.bounds)[:, None]
        slack = 1e-6 * np.abs([low, high]).max()
        inside = (array.positions >= low - slack) & (array.positions <= high + slack)
        powers = jnp.where(inside.all(), powers, jnp.nan)
    return _ungroup(powers, batch, order)


def _group(weights: Array, batch: tuple[int, ...], order: tuple[int, ...], sweeps: int) -> Array:
    size = weights.shape[-1]
    if sweeps > 1:
        weights = namespace(weights).broadcast_to(weights, (*batch, size)).transpose(*order, len(batch))
    return weights.reshape(sweeps, math.prod(batch) // sweeps, size)


def _ungroup(powers: Array, batch: tuple[int, ...], order: tuple[int, ...]) -> Array:
    powers = namespace(powers).asarray(powers)
    return powers.reshape([batch[axis] for axis in order]).transpose(np.argsort(order).tolist())
