"""Hansen's one-parameter taper of a circular aperture (Hansen 1976).

Its Bessel functions are summed as series in q = (πH/2)². Every term is positive, and unlike H, q has a
finite slope at the uniform limit.
"""

import functools
import math

import jax
import numpy as np

from jaxarray._core.arrays import Array, ArrayLike, Real, namespace
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.tapers._circular.sampling import FILL_THE_DISC, aperture_offsets, radii
from jaxarray.tapers._design import check_level, in_float64
from jaxarray.tapers._fit import warn_of_misfit
from jaxarray.tapers._levels import (
    known_level,
)

UNIFORM_DISC_DB = 17.570149934295284  # the first sidelobe of 2J₁(x)/x
_ORDERS = np.arange(64.0)  # enough for rounding error at the deepest level
_I0_SERIES = np.array([1 / math.factorial(k) ** 2 for k in range(len(_ORDERS))])


def check_hansen_level(sidelobe_db: ArrayLike) -> Array:
    """The positive level. The uniform disc's may be rounded down to 17.57."""
    level = check_level(sidelobe_db)
    if (known := known_level(level)) is not None and known < UNIFORM_DISC_DB - 0.005:
        raise InputError(
            f"sidelobe_db of a Hansen taper must be at least the uniform disc's 17.57 dB, not {known:g}; "
            "taylor_circular gives higher sidelobes"
        )
    return level


def solve_q(level: Real) -> Array:
    """q = (πH/2)² such that 2I₁(πH)/(πH) is the level's excess over the uniform disc's."""
    xp = namespace(level)
    goal = xp.maximum(level - UNIFORM_DISC_DB, 0) * (math.log(10) / 20)
    q = 2 * goal + goal**2 / 4
    for _ in range(4):  # Newton's method, from within 10 % of the root
        terms = xp.cumprod(xp.where(_ORDERS == 0, 1, q / np.maximum(_ORDERS * (_ORDERS + 1), 1)))
        q = q + (goal - xp.log(terms.sum())) * terms.sum() / (terms / (_ORDERS + 2)).sum()
    return q


def _sampled(p: np.ndarray, inside: np.ndarray, level: Real) -> Array:
    weights = inside * namespace(level).polyval(_I0_SERIES[::-1], solve_q(level) * (1 - p**2))
    return weights / weights[np.argmin(p)]


def hansen(array: AntennaArray, sidelobe_db: ArrayLike, *, radius: float | None = None) -> jax.Array:
    """A circular taper whose first sidelobe is at ``sidelobe_db`` and whose others fall away (Hansen 1976).

    The weights sample g = I₀(πH√(1 − p²)) at distance p·``radius`` from the centroid of a planar ``array``,
    where |sidelobe_db| = 17.57 + 20 log(2I₁(πH)/(πH)). The largest is 1. They are differentiable in
    ``sidelobe_db``. The level is that of the continuous disc, which the elements must fill to reach it.
    A layout that misses it by over 3 dB gets a warning, unless the level is traced.

    Args:
        array: a flat layout in any plane. A curved one is projected onto the xy plane.
        sidelobe_db: the design level, of either sign, from the uniform disc's 17.57 dB down. Under ``jit``
            a higher sidelobe cannot be refused, and gives uniform weights.
        radius: the aperture's, in the units of the positions; elements beyond it get 0. By default, that
            of the disc with the layout's rms radius, or the farthest element's if that is more.

    >>> from jaxarray.geometry import rectangular
    >>> [round(weight, 3) for weight in hansen(rectangular((3, 3)), 30, radius=0.75).tolist()[:5]]
    [0.156, 0.453, 0.156, 0.453, 1.0]
    """
    offsets, level = aperture_offsets(array, radius), check_hansen_level(sidelobe_db)
    weights = in_float64(functools.partial(_sampled, *radii(offsets)), level)
    warn_of_misfit("a Hansen taper", offsets, weights, level, FILL_THE_DISC)
    return weights
