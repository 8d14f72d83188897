"""Two rules for choosing Taylor's n̄ (Hansen 1992, Tables 3 and 4)."""

import bisect
import functools
import math

import numpy as np

from jaxarray._core.sizes import check_count
from jaxarray.errors import InputError
from jaxarray.tapers._design import MOST_NBAR, concrete_level, most_nbar, taylor_a
from jaxarray.tapers._one_parameter import UNIFORM_LEVEL_DB
from jaxarray.tapers._taylor.source import coefficients, efficiency, least_nbar, sampled_taylor, taylor_zeros
from jaxarray.tapers._villeneuve import villeneuve_weights

_SAMPLES_PER_NBAR = 256
_ROUNDING = 1e-14


def monotonic_nbar(sidelobe_db: float, n: int | None = None) -> int:
    """The largest n̄ whose taper falls all the way from the centre to the ends (Hansen 1992).

    The taper is Taylor's line source, or Villeneuve's if the number of elements ``n`` is given.

    >>> monotonic_nbar(40), monotonic_nbar(40, n=31)
    (11, 13)
    """
    level = concrete_level(sidelobe_db)
    n = None if n is None else check_count(n)

    def monotonic(nbar: int) -> bool:
        if n is None:
            weights = sampled_taylor(_SAMPLES_PER_NBAR * nbar + 1, "edge", nbar, level, nbar)
        else:
            weights = villeneuve_weights(n, nbar, level)
        return bool((np.diff(weights[len(weights) // 2 :]) <= _ROUNDING).all())

    # Dolph's taper rises at its ends beyond about (πA)² elements, which bounds n̄ by about 5A².
    most = min(3 * least_nbar(taylor_a(level)) + 4, most_nbar(n))
    return next(nbar for nbar in range(most, 0, -1) if monotonic(nbar))


def most_efficient_nbar(sidelobe_db: float) -> int:
    """The n̄ at which Taylor's line source has the most directivity (Hansen 1992).

    The search starts at ⌊2A² + ½⌋, since a smaller n̄ seems efficient only by missing the level. The taper
    that results has peaks at its ends, and gains one or two per cent on that of ``monotonic_nbar``.

    >>> most_efficient_nbar(30)
    23
    """
    level = concrete_level(sidelobe_db)
    if level <= UNIFORM_LEVEL_DB:
        return 1
    a = float(taylor_a(level))

    @functools.cache
    def merit(nbar: int) -> float:
        return efficiency(coefficients(taylor_zeros(a, nbar, nbar - 1)))

    def falling(nbar: int) -> bool:
        return merit(nbar + 1) <= merit(nbar)

    # Efficiency may dip just above the least n̄; from twice that on it has a single peak.
    least = max(math.floor(2 * a * a + 0.5), 2)
    low = high = 2 * least
    while not falling(high):
        if high == MOST_NBAR:
            raise InputError(
                f"at sidelobe_db={level:g} the most efficient nbar is over the limit of {MOST_NBAR}; "
                "use monotonic_nbar, or a Chebyshev taper"
            )
        low, high = high, min(2 * high, MOST_NBAR)
    if low == high:
        return max(range(least, high + 1), key=merit)
    return bisect.bisect_left(range(high), True, lo=low, key=falling)
