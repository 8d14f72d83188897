"""The discrete counterpart of Taylor's n̄ taper."""

import functools

import jax
import numpy as np

from jaxarray._core.arrays import Array, ArrayLike, Real, namespace
from jaxarray._core.sizes import check_count
from jaxarray.tapers._design import check_level, check_nbar, in_float64, most_nbar, taylor_a, with_moved_roots
from jaxarray.tapers._levels import (
    LONGEST_MEASURED,
    MOST_SAMPLING_LOSS_DB,
    known_level,
    line_ratio_db,
    warn_of_miss,
)


def villeneuve_weights(n: int, nbar: int, level: Real) -> Array:
    """The taper for checked arguments, on the host unless ``level`` is traced."""
    xp = namespace(level)
    if nbar == 1:
        return xp.ones(n)
    angles = np.pi * (np.arange(nbar) + 0.5) / (n - 1)
    # arccos(cos(angle)/x₀), in a form that keeps its digits in a long array, where x₀ is almost 1.
    stretch = xp.sinh(np.pi * taylor_a(level) / (n - 1))
    dolph = xp.arctan2(xp.sqrt(stretch**2 + np.sin(angles) ** 2), np.cos(angles))
    return with_moved_roots(n, dolph[:-1] / dolph[-1] * (2 * np.pi * nbar / n))


def villeneuve(n: int, sidelobe_db: ArrayLike, nbar: int) -> jax.Array:
    """Chebyshev roots below n̄, stretched to meet the uniform array's from n̄ on (Villeneuve 1984).

    With Dolph's roots ψᵢ, the pattern vanishes at ±σψᵢ for i < n̄, σ = 2πn̄/(nψ_n̄), and at 2πi/n beyond.
    n̄ is at most (n + 1)/2; ``monotonic_nbar(sidelobe_db, n)`` is a good choice. The largest weight is 1.
    The weights are differentiable in ``sidelobe_db``. An n̄ that misses it by over 3 dB gets a warning.

    >>> round(float(villeneuve(21, 20, 6)[0]), 4)
    0.7509
    """
    n = check_count(n)
    nbar, level = check_nbar(nbar, n), check_level(sidelobe_db)
    if known := known_level(level):
        reached = line_ratio_db(villeneuve_weights(min(n, max(LONGEST_MEASURED, 2 * nbar)), nbar, known))
        if reached < known - MOST_SAMPLING_LOSS_DB:
            advice = f"raise nbar, which may be up to {most_nbar(n)}, or use a Chebyshev taper"
            warn_of_miss(f"a Villeneuve taper of {n} elements with nbar={nbar}", reached, known, advice)
    return in_float64(functools.partial(villeneuve_weights, n, nbar), level)
