"""The Tseng-Cheng taper of a square lattice."""

import functools
import math

import jax
import numpy as np

from jaxarray._core.arrays import Array, ArrayLike, Real, namespace
from jaxarray._core.elementary import phasor
from jaxarray._core.sizes import check_count
from jaxarray.tapers._chebyshev import chebyshev_polynomial
from jaxarray.tapers._design import check_level, even_taper, in_float64, taylor_a


def _weights(n: int, level: Real) -> Array:
    xp = namespace(level)
    if n <= 2:
        return xp.ones(n * n)
    m = np.arange(n)
    # The gap (1 − x)/2 is built from half-angle sines, since x itself rounds to 1 near a narrow beam.
    line_gap = np.sin(math.pi * np.minimum(m, n - m) / (2 * n)) ** 2
    plane_gap = np.add.outer(line_gap, line_gap) - 2 * np.outer(line_gap, line_gap)
    stretch = xp.sinh(math.pi * taylor_a(level) / (2 * (n - 1))) ** 2
    samples = chebyshev_polynomial(n - 1, plane_gap - stretch * (1 - 2 * plane_gap))
    shift = np.where(2 * m > n, (-1.0) ** (n - 1), 1.0) * phasor(m * (n - 1) % (2 * n) / (2 * n))
    weights = xp.fft.fft2(samples * np.outer(shift, shift)).real
    weights = weights + weights[::-1]
    return even_taper((weights + weights.T).ravel())


def tseng_cheng(n: int, sidelobe_db: ArrayLike) -> jax.Array:
    """An ``n`` × ``n`` taper with sidelobes at ``sidelobe_db`` in every cut (Tseng and Cheng 1968).

    The pattern is Tₙ₋₁(x₀ cos(ψx/2) cos(ψy/2)), with x₀ as for ``chebyshev``. The result is flat, of shape
    ``(n * n,)``, for ``geometry.rectangular((n, n))``. The largest magnitude is 1, and large arrays have
    negative weights. They are differentiable in ``sidelobe_db``.

    >>> [round(weight, 3) for weight in tseng_cheng(6, 20).tolist()[:3]]
    [0.081, 0.405, 0.809]
    """
    n = check_count(n)
    check_count(n * n)
    return in_float64(functools.partial(_weights, n), check_level(sidelobe_db))
