"""Taylor's one-parameter taper (Taylor 1953).

Everything is a power series in (πB)², which unlike B is smooth in the level at the uniform limit.
"""

import functools
import math

import jax
import numpy as np

from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, Real, is_traced, namespace
from jaxarray._core.decibels import power_to_db
from jaxarray._core.sizes import check_count
from jaxarray.errors import InputError
from jaxarray.tapers._design import check_level, check_sampling, even_taper, in_float64
from jaxarray.tapers._levels import (
    LONGEST_MEASURED,
    MOST_SAMPLING_LOSS_DB,
    known_level,
    line_ratio_db,
    warn_of_miss,
)

# The first sidelobe of sin x/x peaks where tan x = x.
UNIFORM_LEVEL_DB = power_to_db(1 + 4.493409457909064**2)
# Enough terms and steps for float64 at the deepest level.
_ORDERS = range(64)
_NEWTON_STEPS = 4
_SINH_OVER_X = np.array([1 / math.factorial(2 * k + 1) for k in _ORDERS])
_SINH_OVER_X_SLOPE = np.polynomial.polynomial.polyder(_SINH_OVER_X)
_BESSEL_I0 = np.array([1 / (2**k * math.factorial(k)) ** 2 for k in _ORDERS])


def _series(terms: np.ndarray, square: Array) -> Array:
    """Σ termsₖ·squareᵏ. Every term is positive, so no digits cancel."""
    shape = (1,) * np.ndim(square) + (-1,)
    powers = namespace(square).asarray(square)[..., None] ** np.arange(1.0, len(terms)).reshape(shape)
    return terms[0] + (powers * terms[1:].reshape(shape)).sum(axis=-1)


def check_one_parameter_level(sidelobe_db: ArrayLike) -> Array:
    """As ``check_level``, and no higher than the uniform source's sidelobe, however that is rounded."""
    level = check_level(sidelobe_db)
    if not is_traced(level) and level < 13.2:
        raise InputError(
            f"sidelobe_db must be at least {UNIFORM_LEVEL_DB:.2f} dB from the peak, where the one-parameter "
            f"taper is uniform, not {level:g}; a Chebyshev taper can have higher sidelobes"
        )
    return level


def pi_b_squared(level: Real) -> Array:
    """(πB)², where sinh(πB)/(πB) is the gain in sidelobe ratio over the uniform source."""
    xp = namespace(level)
    log_gain = xp.maximum(level - UNIFORM_LEVEL_DB, 0) * (math.log(10) / 20)
    square = log_gain * (6 + log_gain)
    for _ in range(_NEWTON_STEPS):
        gain = _series(_SINH_OVER_X, square)
        square = square - (xp.log(gain) - log_gain) * gain / _series(_SINH_OVER_X_SLOPE, square)
    return square


def distribution(square: Array, p: np.ndarray) -> HostOrTraced:
    """I₀(πB√(1 − p²)), scaled to a mean of 1, for ``square`` = (πB)²."""
    return _series(_BESSEL_I0, square * (1 - p**2)) / _series(_SINH_OVER_X, square)


def _weights(n: int, sampling: str, level: Real) -> Array:
    cells = n if sampling == "centre" else max(n - 1, 1)
    return even_taper(distribution(pi_b_squared(level), (2 * np.arange(n) - n + 1) / cells))


def taylor_one_parameter(n: int, sidelobe_db: ArrayLike, sampling: str = "centre") -> jax.Array:
    """A first sidelobe at ``sidelobe_db``, and the rest falling as a uniform line's do (Taylor 1953).

    The weights sample g(p) = I₀(πB√(1 − p²)), Kaiser's window, where the level in decibels is
    13.26 + 20 log(sinh(πB)/(πB)). The level is that of the continuous source, which a short array only
    approaches; missing it by over 3 dB gets a warning. The largest weight is 1.

    Args:
        n: the number of elements.
        sidelobe_db: the level, of either sign, from 13.26 (uniform) on. The weights are differentiable in it.
        sampling: "centre" puts the elements at the middles of n equal cells; "edge" puts the end elements
            at the ends of the aperture, as SciPy's Kaiser window does.

    >>> [round(weight, 3) for weight in taylor_one_parameter(5, 30, "edge").tolist()]
    [0.088, 0.633, 1.0, 0.633, 0.088]
    """
    n, sampling, level = check_count(n), check_sampling(sampling), check_one_parameter_level(sidelobe_db)
    if known := known_level(level):
        reached = line_ratio_db(_weights(min(n, LONGEST_MEASURED), sampling, known))
        if reached < known - MOST_SAMPLING_LOSS_DB:
            advice = "a Chebyshev taper or more elements would meet the level"
            warn_of_miss(f"a one-parameter taper of {n} elements", reached, known, advice)
    return in_float64(functools.partial(_weights, n, sampling), level)
