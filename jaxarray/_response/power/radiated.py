"""The power that an array radiates, ∮|F|² dΩ."""

import math

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import (
    Array,
    ArrayLike,
    HostOrTraced,
    complex_dtype,
    is_traced,
    namespace,
    real_dtype,
)
from jaxarray._core.elementary import power, product
from jaxarray._core.platform import runs_uncompiled, to_device
from jaxarray._response.power import tables
from jaxarray._response.power.integral import Integral
from jaxarray._response.power.matrix import power_matrix
from jaxarray._response.power.plan import Plan, choose_plan, known
from jaxarray._response.power.quadrature import rule_degree, sphere_rule
from jaxarray._response.queries import common_element
from jaxarray._response.response import Response
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.geometry._shared import check_array

# Up to this many elements, float32 sums the squares of the array's modes, which do not cancel.
_MOST_MODES = 128
# The most directions that are spent on weights that cancel.
_MOST_FINE_DIRECTIONS = 2e7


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
    return to_device(checked_power(array, weights, wavelength, half_space, min_wavelength))


def host_radiated_power(
    array: AntennaArray, weights: ArrayLike, wavelength: ArrayLike = 1.0, half_space: bool = False
) -> np.ndarray:
    """``radiated_power`` of concrete values in NumPy's float64, whatever the precision mode and device."""
    return checked_power(array, np.asarray(weights), np.asarray(wavelength, float), half_space, on_host=True)


def mean_element_power(array: AntennaArray, wavelength: Array, half_space: bool) -> Array:
    """What an element of weight 1 radiates while the others are off, averaged over the elements."""
    if common_element(array) is not None:
        return checked_power(array, np.eye(1, array.size)[0], wavelength, half_space)
    shortest = _shortest_wavelength(wavelength, None)
    assert shortest is not None
    rule = sphere_rule(array.element, 0, wavelength=shortest, half_space=half_space)
    powers = Response(array, wavelength).incoherent_power(np.ones(array.size), rule.grid)
    return (powers * rule.weights).sum() / array.size


def normalised(weights: Array) -> Array:
    """Weights whose largest part is 1, so that no square leaves the floating-point range."""
    if is_traced(weights):
        return jax.jit(_normalised)(weights)
    return _normalised(np.asarray(weights))


def _normalised(weights: Array) -> Array:
    xp = namespace(weights)
    weights = weights.astype(np.promote_types(weights.dtype, float if xp is np else real_dtype()), copy=False)
    largest = xp.maximum(abs(weights.real), abs(weights.imag)).max(axis=-1, keepdims=True)
    return weights * (1 / (largest if xp is np else jax.lax.stop_gradient(largest)))


def _shortest_wavelength(wavelength: Array, min_wavelength: float | None) -> float | None:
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
    array: AntennaArray,
    weights: Array,
    wavelength: Array,
    half_space: bool,
    min_wavelength: float | None = None,
    *,
    on_host: bool = False,
) -> HostOrTraced:
    """``radiated_power`` for checked weights and wavelengths. Concrete values give a NumPy array."""
    if not isinstance(half_space, bool | np.bool_):
        raise InputError(f"half_space must be True or False, not {half_space!r}")
    if not weights.size:
        raise InputError(f"weights hold no set (shape {weights.shape}); give at least one")
    array.element._require("sphere", "the radiated power or directivity")
    shortest = _shortest_wavelength(wavelength, min_wavelength)
    on_host, half_space = on_host or runs_uncompiled(array, weights, wavelength), bool(half_space)
    plan = choose_plan(array, shortest, half_space, on_host)

    # The axes along which the wavelength varies go first, so each wavelength meets all its weights at once.
    batch = np.broadcast_shapes(weights.shape[:-1], wavelength.shape)
    swept = [axis for axis in range(-wavelength.ndim, 0) if wavelength.shape[axis] > 1]
    order = tuple(sorted(range(len(batch)), key=lambda axis: axis - len(batch) not in swept))
    weights = _group(np.asarray(weights, complex) if on_host else weights, batch, order, wavelength.size)
    if on_host:
        cases = zip(weights, wavelength.ravel().tolist(), strict=True)
        return _ungroup(np.array([_on_host(plan, array, *case, half_space) for case in cases]), batch, order)
    powers = _compiled(plan, array, weights, wavelength.reshape(-1), half_space)

    # A size that was taken on trust must not give a wrong number quietly.
    if shortest is not None and known(wavelength) is None and (plan.is_sized or plan.has_line):
        powers = jnp.where(wavelength.reshape(-1, 1) >= shortest * (1 - 1e-6), powers, jnp.nan)
    if plan.is_sized and is_traced(array.positions) and known(array.positions) is None:
        low, high = np.array(array.bounds)[:, None]
        slack = 1e-6 * np.abs([low, high]).max()
        inside = (array.positions >= low - slack) & (array.positions <= high + slack)
        powers = jnp.where(inside.all(), powers, jnp.nan)
    return _ungroup(powers, batch, order)


def _on_host(
    plan: Plan, array: AntennaArray, weights: np.ndarray, wavelength: float, half_space: bool
) -> np.ndarray:
    """The plan's powers. Weights that cancel down to its error are integrated again, as a sum of squares."""
    powers, alone = plan.method.on_host(array, weights, wavelength)
    error = plan.error * alone * power(weights).sum(axis=-1)
    if not (is_coarse := powers < 1e5 * error).any():
        return powers
    finest = Integral.finest(array, wavelength, half_space)
    if rule_degree(array.element, finest.radius, wavelength) ** 2 / 2 <= _MOST_FINE_DIRECTIONS:
        powers[is_coarse] = finest.on_host(array, weights[is_coarse], wavelength)[0]
    elif (powers < 10 * error).any():
        raise InputError(
            f"weights cancel too finely for float64 on so wide an array: they radiate under "
            f"{10 * plan.error:.0e} of what the elements would radiate apart"
        )
    return powers


def _compiled(plan: Plan, array: AntennaArray, weights: Array, wavelengths: Array, half_space: bool) -> Array:
    """The plan's powers, with NaN where the weights cancel so finely that rounding decides the result."""
    eps, is_squares = float(np.finfo(real_dtype()).eps), isinstance(plan.method, Integral)
    is_small = array.size <= _MOST_MODES and len(wavelengths) == 1 and not is_traced(array, wavelengths)
    if real_dtype() == np.float32 and is_small and not is_squares:
        key = (array._layout.key, common_element(array), wavelength := float(wavelengths[0]), half_space)
        modes = tables.cached(key, lambda: _modes(array, wavelength, half_space)).astype(complex_dtype())
        return _sum_modes(modes, weights, (15 * eps) ** 2)
    least = max(10 * plan.error, eps if is_squares else 100 * eps)
    return _resolved(*plan.method.compiled(array, weights, wavelengths), weights, least)


def _modes(array: AntennaArray, wavelength: float, half_space: bool) -> np.ndarray:
    """L, such that the power is |w·L|²."""
    values, vectors = np.linalg.eigh(power_matrix(array, wavelength, half_space).matrix)
    return vectors.conj() * np.sqrt(values.clip(min=0))


@jax.jit
def _sum_modes(modes: Array, weights: Array, least: float) -> Array:
    powers = power(product(weights, modes)).sum(axis=-1)
    return _resolved(powers, power(modes[:1]).sum(axis=-1), weights, least)


@jax.jit
def _resolved(powers: Array, alone: Array, weights: Array, least: float) -> Array:
    return jnp.where(powers < least * alone[:, None] * power(weights).sum(axis=-1), jnp.nan, powers)


def _group(weights: Array, batch: tuple[int, ...], order: tuple[int, ...], sweeps: int) -> Array:
    size = weights.shape[-1]
    if sweeps > 1:
        weights = namespace(weights).broadcast_to(weights, (*batch, size)).transpose(*order, len(batch))
    return weights.reshape(sweeps, math.prod(batch) // sweeps, size)


def _ungroup(powers: Array, batch: tuple[int, ...], order: tuple[int, ...]) -> Array:
    powers = namespace(powers).asarray(powers)
    return powers.reshape([batch[axis] for axis in order]).transpose(np.argsort(order).tolist())
