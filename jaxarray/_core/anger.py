"""The Anger function 𝐉ᵤ(ζ) = Σ Jₘ(ζ) sinc(u − m), a sum over all whole m that has no singular point."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, is_traced, namespace
from jaxarray._core.elementary import sinc

LARGEST_ARGUMENT = 10_000
"""The sum has about |ζ| terms. A traced ζ beyond this gives NaN instead of a loop without end."""


def _sinc_derivative(order: int, x: Array) -> Array:
    if order == 0:
        return sinc(x)
    return jax.jvp(functools.partial(_sinc_derivative, order - 1), (x,), (jnp.ones_like(x),))[1]


def _loop_on_host(start: int, stop: int, step: Callable[..., Any], state: Any) -> Any:
    for index in range(start, stop):
        state = step(index, state)
    return state


def _bessel_sum(order: int, u: Array, zeta: Array) -> Array:
    """The ``order``-th derivative in u, with Jₘ from Miller's downward recurrence."""
    xp = namespace(u, zeta)
    usable = xp.abs(zeta) <= LARGEST_ARGUMENT
    largest = xp.max(xp.where(usable, abs(zeta), 0), initial=0)
    top = (largest + 12 * xp.cbrt(largest) + 8).astype(int)

    def step(index: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        bessel, above, total, norm = state
        m = xp.asarray(top - index, dtype=u.dtype)
        sign = 1 - 2 * (m % 2)
        total = total + bessel * (_sinc_derivative(order, u - m) + sign * _sinc_derivative(order, u + m))
        norm = norm + (1 + sign) * bessel
        # The scale is free, so all else is multiplied by ζ where the usual recurrence divides by it.
        below = 2 * m * bessel - zeta * above
        scale = 1 / (abs(below) + abs(zeta * bessel))
        return below * scale, *(zeta * scale * part for part in (bessel, total, norm))

    zero = xp.zeros_like(u)
    loop = jax.lax.fori_loop if xp is jnp else _loop_on_host
    bessel, _, total, norm = loop(0, top, step, (zero + 1, zero, zero, zero))
    return xp.where(usable, (total + bessel * _sinc_derivative(order, u)) / (norm + bessel), np.nan)


# The loop's length depends on ζ, so it cannot be differentiated backwards without a rule.
_derivative = jax.custom_jvp(_bessel_sum, nondiff_argnums=(0,))


@_derivative.defjvp
def _derivative_jvp(
    order: int, primals: tuple[Array, Array], tangents: tuple[Array, Array]
) -> tuple[Array, Array]:
    u, zeta = primals
    lower, value, upper = _derivative(order, jnp.stack([u - 1, u, u + 1]), jnp.stack([zeta] * 3))
    return value, _derivative(order + 1, u, zeta) * tangents[0] + (lower - upper) / 2 * tangents[1]


def anger_function(u: Array, zeta: Array) -> Array:
    """𝐉ᵤ(ζ) for real arrays of one shape, differentiable any number of times in both."""
    return _derivative(0, u, zeta) if is_traced(u, zeta) else _bessel_sum(0, u, zeta)
