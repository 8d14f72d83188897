"""Elementary functions that JAX has only in a slow or badly differentiable form."""

import functools
import math
import operator
from collections.abc import Iterable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from jaxarray._core.arrays import Array, HostOrTraced, Real, namespace


def horner(coefficients: Array | Sequence[Any], x: Array) -> HostOrTraced:
    """The polynomial with these coefficients, highest power first, unrolled so that XLA fuses it."""
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


def added(terms: Iterable[Array]) -> HostOrTraced:
    """A sum written out term by term. XLA fuses it into one loop, many times faster than a reduction."""
    return functools.reduce(operator.add, terms)


def product(left: Array, right: Array) -> HostOrTraced:
    """A matrix product at full precision; a GPU's default rounds float32 to ten bits."""
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
        return left @ right
    return jnp.matmul(left, right, precision="highest")


def _sine_series(terms: int) -> list[float]:
    """Coefficients of sin(2πt)/t in t², highest first, economised for |t| ≤ 1/4."""
    taylor = Polynomial([(-1) ** k * math.tau ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(14)])
    tail = taylor.convert(kind=Chebyshev, domain=(0, 1 / 16))
    tail.coef[:terms] = 0
    return (taylor - tail.convert(kind=Polynomial)).coef[terms - 1 :: -1].tolist()


_SINE_SERIES = {4: _sine_series(5), 8: _sine_series(9)}


def quick_cos_turns(turns: Array) -> Array:
    """cos(2π·turns) in the fewest operations, for inner loops that are not differentiated."""
    rest = 0.25 - jnp.abs(turns - jnp.round(turns))
    return rest * horner(_SINE_SERIES[turns.dtype.itemsize], rest * rest)


@jax.custom_jvp
def _cos_sin_turns(turns: Array) -> tuple[Array, Array]:
    series = _SINE_SERIES[turns.dtype.itemsize]
    reduced = turns - jnp.round(turns)
    for_sin = jnp.maximum(jnp.minimum(reduced, 0.5 - reduced), -0.5 - reduced)
    return quick_cos_turns(turns), for_sin * horner(series, for_sin * for_sin)


@_cos_sin_turns.defjvp
def _cos_sin_turns_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Any, Any]:
    cos, sin = _cos_sin_turns(*primals)
    step = math.tau * tangents[0]
    return (cos, sin), (-sin * step, cos * step)


def _host_sine(turns: np.ndarray) -> np.ndarray:
    """sin(2π·turns) within a quarter of a turn. NumPy vectorises the float64 tangent, but not the sine."""
    if turns.size < 1024:
        return np.sin(math.tau * turns)
    tangent = np.tan(math.pi * turns)
    return 2 * tangent / (1 + tangent * tangent)


def cos_sin_turns(turns: Real) -> tuple[HostOrTraced, HostOrTraced]:
    """cos and sin of 2π·turns, exactly zero at the quarter turns.

    Reducing the range in turns is exact, and a polynomial then vectorises where XLA's float64 sine
    does not. Concrete values are computed on the host.
    """
    if namespace(turns) is jnp:
        return _cos_sin_turns(turns)
    reduced = turns - np.round(turns)
    size = np.abs(reduced)
    return _host_sine(0.25 - size), _host_sine(np.copysign(np.minimum(size, 0.5 - size), reduced))


def cos_sin_degrees(degrees: Real) -> tuple[HostOrTraced, HostOrTraced]:
    """cos and sin of an angle in degrees."""
    return cos_sin_turns(degrees / 360)


def phasor(turns: Real) -> HostOrTraced:
    """exp(j·2π·turns)."""
    cos, sin = cos_sin_turns(turns)
    return jax.lax.complex(cos, sin) if namespace(turns) is jnp else cos + 1j * sin


def quick_phasor(turns: Array) -> np.ndarray:
    """``phasor`` on the host from one tangent. It is quicker, but not exact at the quarter turns."""
    tangent = np.rint(turns)
    np.subtract(turns, tangent, out=tangent)
    np.tan(np.multiply(tangent, math.pi, out=tangent), out=tangent)
    scale = np.square(tangent)
    np.divide(2, np.add(scale, 1, out=scale), out=scale)
    result = np.empty(turns.shape, complex)
    np.subtract(scale, 1, out=result.real)
    np.multiply(scale, tangent, out=result.imag)
    return result


def power(field: Array) -> HostOrTraced:
    """|field|², which unlike ``abs`` is smooth at a null."""
    return field.real**2 + field.imag**2


def safe_sqrt(x: Array) -> HostOrTraced:
    """√max(x, 0), with a zero derivative where x ≤ 0."""
    xp = namespace(x)
    return xp.where(x > 0, xp.sqrt(xp.where(x > 0, x, 1)), 0)


_SINC_SERIES = [(-(math.pi**2)) ** k / math.factorial(2 * k + 1) for k in reversed(range(8))]


def sinc_of_root(square: Real) -> HostOrTraced:
    """sinc √square, for square ≥ 0: smooth in ``square`` through zero, where the root is not."""
    xp = namespace(square)
    near = square < 0.04
    root = xp.sqrt(xp.where(near, 1, square))
    series = horner(_SINC_SERIES, xp.where(near, square, 0))
    return xp.where(near, series, cos_sin_turns(root / 2)[1] / (math.pi * root))


def sinc(x: Real) -> HostOrTraced:
    """sin(πx)/(πx), with derivatives that keep their digits near zero."""
    return sinc_of_root(x * x)
