"""Roots and extremes on intervals, on the host.

``root`` is SciPy's. The others work on many intervals at once, so that each step is one call of the
function, and they spare the command the import of ``scipy.optimize``.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from jaxarray._core.arrays import ArrayLike
from jaxarray.errors import ConvergenceError

_MOST_STEPS = 200
_EPSILON = np.finfo(float).eps


def root(function: Callable[[float], Any], low: float, high: float, *, tolerance: float = 2e-12) -> float:
    """Where a function of one number crosses zero between ``low`` and ``high``, by Brent's method."""
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=tolerance, maxiter=_MOST_STEPS))


def roots(
    function: Callable[[np.ndarray], Any], low: ArrayLike, high: ArrayLike, *, tolerance: float = 2e-12
) -> np.ndarray:
    """Where ``function`` crosses zero in each interval, by Chandrupatla's method (1997).

    ``function`` maps one point of each interval to its value there. The ends may be in either order, but
    the function must not have the same sign at both.
    """
    # The root lies between a, the newest point, and b; c is the point that was dropped last.
    a, b = np.broadcast_arrays(np.asarray(low, dtype=float), np.asarray(high, dtype=float))
    a, b, at_a, at_b = np.broadcast_arrays(a, b, function(a), function(b))
    if not (np.sign(at_a) * np.sign(at_b) <= 0).all():
        raise ConvergenceError("a search for a root began on an interval with no change of sign")
    c, at_c = a, at_a
    for _ in range(_MOST_STEPS):
        best = np.where(np.abs(at_a) < np.abs(at_b), a, b)
        with np.errstate(all="ignore"):
            least = (tolerance / 2 + 2 * _EPSILON * np.abs(best)) / np.abs(b - a)
            done = ~(least < 0.5) | (at_a == 0) | (at_b == 0)
            if done.all():
                return best
            along, rise = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
            quadratic = at_a / (at_b - at_a) * at_c / (at_b - at_c)
            quadratic += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
            is_safe = (rise**2 < along) & ((1 - rise) ** 2 < 1 - along)
            share = np.where(done, 0, np.clip(np.where(is_safe, quadratic, 0.5), least, 1 - least))
        trial = a + share * (b - a)
        value = np.where(done, at_a, function(trial))
        if np.isnan(value).any():
            break
        same = np.sign(value) == np.sign(at_a)
        c, at_c = np.where(same, a, b), np.where(same, at_a, at_b)
        b, at_b = np.where(same, b, a), np.where(same, at_b, at_a)
        a, at_a = trial, value
    raise ConvergenceError("a search for a root did not converge")


def maxima(
    function: Callable[[np.ndarray], Any],
    low: ArrayLike,
    high: ArrayLike,
    *,
    points: int = 9,
    rounds: int = 11,
) -> tuple[np.ndarray, np.ndarray]:
    """The place and value of the maximum in each interval, which may be at an end or on a crease.

    ``function`` is given ``points`` samples of each interval, along a new last axis. Each round keeps the
    two cells beside the best sample; the defaults fix the place to a part in 10⁷ of the interval.
    """
    start, stop = (np.asarray(end, dtype=float)[..., None] for end in (low, high))
    fractions = np.linspace(0, 1, points)
    for _ in range(rounds):
        places = start + (stop - start) * fractions
        values = np.asarray(function(places))
        places, best = np.broadcast_to(places, values.shape), values.argmax(axis=-1, keepdims=True)
        start, stop = (np.take_along_axis(places, (best + side).clip(0, points - 1), -1) for side in (-1, 1))
    return np.take_along_axis(places, best, -1)[..., 0], np.take_along_axis(values, best, -1)[..., 0]


def minima(
    function: Callable[[np.ndarray], Any],
    low: ArrayLike,
    high: ArrayLike,
    *,
    points: int = 9,
    rounds: int = 11,
) -> tuple[np.ndarray, np.ndarray]:
    """As ``maxima``, for the minimum in each interval."""
    places, values = maxima(lambda x: -function(x), low, high, points=points, rounds=rounds)
    return places, -values
