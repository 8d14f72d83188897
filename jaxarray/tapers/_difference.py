"""The two difference tapers that have no parameter."""

import jax
import numpy as np

from jaxarray._core.platform import to_device
from jaxarray._core.sizes import check_count
from jaxarray.errors import InputError


def cell_centres(n: int) -> np.ndarray:
    """The middles of ``n`` ≥ 2 equal cells across −1 ≤ p ≤ 1, exactly odd."""
    n = check_count(n)
    if n < 2:
        raise InputError(f"n must be at least 2 for a difference beam, not {n}")
    return (2 * np.arange(n) + 1 - n) / n


def uniform_difference(n: int) -> jax.Array:
    """−1 on the first half and +1 on the second, with sidelobes near −10.57 dB (Hansen 1992).

    The middle element of an odd array gets 0, which keeps the null exact.

    >>> uniform_difference(5).tolist()
    [-1.0, -1.0, 0.0, 1.0, 1.0]
    """
    return to_device(np.sign(cell_centres(n)))


def max_slope_difference(n: int) -> jax.Array:
    """A ramp from −1 to 1: the steepest null for a given Σ|w|², with sidelobes near −8.28 dB (Hansen 1992).

    >>> max_slope_difference(5).tolist()
    [-1.0, -0.5, 0.0, 0.5, 1.0]
    """
    p = cell_centres(n)
    return to_device(p / p[-1])
