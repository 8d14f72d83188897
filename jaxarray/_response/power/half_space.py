"""The mutual term of two elements that radiate cosᵖθ into z ≥ 0, at a cost that distance does not raise.

With x = kρ and ζ = kz for their separation, and c = cos θ, s = sin θ, it is

    2π ∫ cᵖ J₀(xs) exp(jζc) dc   over 0..1.

Near pairs take Gauss-Jacobi quadrature. For far ones J₀ is split into Hankel functions and the path is
turned onto s = 1 ± jy, along which they decay as exp(−xy) instead of oscillating.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpy.polynomial import chebyshev

from jaxarray._core.arrays import Array, Real, namespace, real_dtype
from jaxarray._core.elementary import horner, phasor, quick_phasor
from jaxarray._core.quadrature import gauss_jacobi, hemisphere_count, resolving_degree

# From this argument on, the asymptotic series of H₀⁽¹⁾ below is good to twelve digits.
_ASYMPTOTIC = 25.0
_HANKEL_SERIES = [
    (-1j) ** k * math.prod(range(1, 2 * k, 2)) ** 2 / (math.factorial(k) * 8**k) for k in reversed(range(11))
]
# With y = τ²/x the turned integrand is below exp(3τ − τ²) while ζ² ≤ 9x, and so is spent by τ = 7.
STEEPNESS = 9.0
_PATH_END = 7.0
_PATH_NODES = 28
# The work for one pair, in units of one sinc.
NEAR_NODE_COST = 4
FAR_COST = 25 * _PATH_NODES
# NumPy takes as many nodes at once as keep its temporaries in the cache.
_HOST_BLOCK = 2**13


def far_threshold(exponent: float) -> float:
    """The least x at which a pair can count as far."""
    return max(_ASYMPTOTIC, 2 * exponent)


def near_count(reach: float) -> int:
    """How many nodes serve near pairs whose x + |ζ| is at most ``reach``."""
    return hemisphere_count(resolving_degree(reach))


def sum_over(term: Callable[..., Array], start: Array, *nodes: Array) -> Array:
    """start + Σ term(*node), a few nodes at a time, so that no pass holds all the terms."""
    if namespace(start, nodes) is np:
        step, shape = max(_HOST_BLOCK // max(start.size, 1), 1), (-1,) + (1,) * start.ndim
        for first in range(0, len(nodes[0]), step):
            start = start + term(*(values[first : first + step].reshape(shape) for values in nodes)).sum(0)
        return start
    nodes = tuple(namespace(values).asarray(values, real_dtype()) for values in nodes)
    term = jax.checkpoint(term)
    return jax.lax.scan(lambda total, node: (total + term(*node), None), start, nodes)[0]


def _phasor(turns: Array) -> Array:
    return quick_phasor(turns) if namespace(turns) is np else phasor(turns)


def _complex(real: Array, imaginary: Array) -> Array:
    return real + 1j * imaginary if namespace(real) is np else jax.lax.complex(real, imaginary)


@functools.cache
def _bessel_series() -> list[float]:
    """J₀ below the asymptotic range, as a Chebyshev series in the square of its argument."""

    def bessel(t: np.ndarray) -> Any:
        # J₀(x) is the mean of cos(x cos α), and 40 angles give all its digits in this range.
        return np.cos(np.outer(_ASYMPTOTIC * np.sqrt((t + 1) / 2), chebyshev.chebpts1(40))).mean(axis=1)

    return chebyshev.chebinterpolate(bessel, 28).tolist()


def _bessel_of_root(square: Array) -> Array:
    """J₀(√square), smooth through zero."""
    xp, small = namespace(square), square < _ASYMPTOTIC**2
    t = 2 * xp.where(small, square, 0) / _ASYMPTOTIC**2 - 1
    first, *rest = _bessel_series()
    later: Real = 0.0
    last: Real = 0.0
    for coefficient in reversed(rest):
        later, last = coefficient + 2 * t * later - last, later
    x = xp.sqrt(xp.where(small, _ASYMPTOTIC**2, square))
    hankel = _phasor(x / math.tau - 1 / 8) * horner(_HANKEL_SERIES, 1 / x)
    return xp.where(small, first + t * later - last, hankel.real * xp.sqrt(2 / (math.pi * x)))


def _near(x_squared: Array, zeta: Array, exponent: float, count: int) -> Array:
    def term(cosine: Array, sine_squared: Array, weight: Array) -> Array:
        return weight * _bessel_of_root(x_squared * sine_squared) * _phasor(zeta * cosine / math.tau)

    cosines, weights = gauss_jacobi(count, exponent)
    return sum_over(term, namespace(zeta).zeros_like(zeta, complex), cosines, 1 - cosines**2, weights)


def _far(x: Array, zeta: Array, exponent: float) -> Array:
    xp = namespace(x, zeta)

    def term(tau: Array, weight: Array) -> Array:
        # Roots and powers are spelt out in real parts: complex ones are slow to compile and to run.
        y = tau**2 / x
        cosine_squared, sine_squared = y * xp.sqrt(y * y + 4), 1 + y * y
        cosine_real = xp.sqrt((cosine_squared + y * y) / 2)
        root_real = xp.sqrt((xp.sqrt(sine_squared) + 1) / 2)
        root_of_sine = _complex(root_real, y / (2 * root_real))
        hankel = horner(_HANKEL_SERIES, _complex(1 / (x * sine_squared), -y / (x * sine_squared)))
        size = weight * xp.exp((exponent - 1) / 2 * xp.log(cosine_squared) - tau**2)
        turn = _phasor((1 - exponent) * xp.arctan(2 / y) / (2 * math.tau))
        upward, growth = scale * turn * root_of_sine * hankel, xp.exp(zeta * y / cosine_real)
        both = upward * (size * growth) + xp.conj(upward) * (size / growth)
        return both * _phasor(zeta * cosine_real / math.tau)

    scale = _phasor(x / math.tau - 3 / 8) * xp.sqrt(2 / (math.pi * x)) / x
    nodes, weights = gauss_jacobi(_PATH_NODES, exponent % 1)
    taus = _PATH_END * nodes
    return sum_over(term, xp.zeros_like(scale), taus, _PATH_END * taus * weights / nodes ** (exponent % 1))


def half_space_mutual(
    x: Array, y: Array, z: Array, exponent: float, count: int, all_near: bool = False
) -> Array:
    """∫ cosᵖθ exp(jk r̂·d) dΩ over z ≥ 0 for d = (x, y, z) in wavelengths.

    ``count`` is the ``near_count`` of the pairs that are not far or, with ``all_near``, of every pair.
    """
    x_squared, zeta = math.tau**2 * (x * x + y * y), math.tau * z
    if all_near:
        return math.tau * _near(x_squared, zeta, exponent, count)
    least = far_threshold(exponent) ** 2
    is_far = (x_squared >= least) & (zeta**4 <= STEEPNESS**2 * x_squared)
    if namespace(is_far, x, y, z) is np:
        mutual = np.empty(zeta.shape, complex)
        mutual[~is_far] = _near(x_squared[~is_far], zeta[~is_far], exponent, count)
        mutual[is_far] = _far(np.sqrt(x_squared[is_far]), zeta[is_far], exponent)
        return math.tau * mutual
    near = _near(jnp.where(is_far, 0, x_squared), jnp.where(is_far, 0, zeta), exponent, count)
    far = _far(jnp.sqrt(jnp.where(is_far, x_squared, least)), jnp.where(is_far, zeta, 0), exponent)
    return math.tau * jnp.where(is_far, far, near)
