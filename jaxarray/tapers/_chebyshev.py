"""The Dolph-Chebyshev taper."""

import functools
import math

import jax
import numpy as np

from jaxarray._core.arrays import Array, ArrayLike, Real, namespace
from jaxarray._core.sizes import check_count
from jaxarray.tapers._design import check_level, even_taper, in_float64, taylor_a, weights_from_pattern


def chebyshev_polynomial(degree: int, gap: Array) -> Array:
    """T(1 − 2·gap) for gap < 1. A long array's beam lies so near x = 1 that x itself would lose it."""
    xp = namespace(gap)
    scaled = float(degree) ** 2 * gap
    # Both closed forms have a root of the gap, whose slope is infinite where they meet.
    near = xp.abs(scaled) < 1e-6
    series = 1 - 2 * scaled + 2 / 3 * scaled * (scaled - gap)
    ripple = xp.cos(2 * degree * xp.arcsin(xp.sqrt(xp.where(near | (gap < 0), 0.25, gap))))
    beam = xp.cosh(2 * degree * xp.arcsinh(xp.sqrt(xp.where(near | (gap > 0), 1 / degree**2, -gap))))
    return xp.where(near, series, xp.where(gap > 0, ripple, beam))


def _weights(n: int, level: Real) -> Array:
    xp = namespace(level)
    if n <= 2:
        return xp.ones(n)
    m = np.arange(n)
    half_psi = math.pi * np.minimum(m, n - m) / n
    stretch = xp.sinh(math.pi * taylor_a(level) / (2 * (n - 1))) ** 2
    gap = np.sin(half_psi / 2) ** 2 - stretch * np.cos(half_psi)
    parity = np.where(2 * m > n, (-1.0) ** (n - 1), 1.0)
    return even_taper(weights_from_pattern(parity * chebyshev_polynomial(n - 1, gap)))


def chebyshev(n: int, sidelobe_db: ArrayLike) -> jax.Array:
    """The narrowest beam that has every sidelobe ``sidelobe_db`` below it (Dolph 1946).

    The pattern is Tₙ₋₁(x₀ cos(ψ/2)), with x₀ = cosh(arccosh(R)/(n − 1)) and R = 10^(|sidelobe_db|/20).
    The largest weight is 1; in a long array, or with high sidelobes, it is at the ends. The weights are
    differentiable in ``sidelobe_db``.

    >>> [round(weight, 3) for weight in chebyshev(6, 10).tolist()]
    [1.0, 0.607, 0.681, 0.681, 0.607, 1.0]
    """
    return in_float64(functools.partial(_weights, check_count(n)), check_level(sidelobe_db))
