"""Rules that line a transmit pattern up with the first null of a Taylor receive pattern (Brock 2008)."""

import math

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced, namespace
from jaxarray._core.sizes import check_count
from jaxarray.errors import InputError
from jaxarray.tapers._shared import (
    check_nbar,
    check_sampling,
    concrete_level,
    taylor_a,
    taylor_nbar,
    taylor_zeros,
)
from jaxarray.transmit._weights import aperture_cells


def reduced_count(n: int, sidelobe_db: float, nbar: int | None = None, sampling: str = "centre") -> int:
    """How many central elements transmit, uniformly, when ``tapers.taylor`` of these arguments receives.

    It is the fewest whose first null is no farther out than the receive null z₁: L/(d·z₁) for a receive
    aperture L, rounded up to the parity of ``n``. With edge sampling that is Brock's (2008) half count,
    ⌈(2M − 1)/2z₁⌉ for n = 2M and ⌈M/z₁ − ½⌉ for n = 2M + 1. It is never more than ``n``.

    >>> reduced_count(26, 40, nbar=5, sampling="edge")
    14
    """
    n, sampling = check_count(n), check_sampling(sampling)
    level = concrete_level(sidelobe_db)
    nbar = taylor_nbar(n, sampling, level) if nbar is None else check_nbar(nbar)
    first_null = taylor_zeros(taylor_a(level), nbar, 1)[0]
    count = math.ceil(aperture_cells(n, sampling) / first_null)
    return min(count + (n - count) % 2, n)


def taylor_level_for_null(z: ArrayLike, nbar: int) -> Array:
    """The sidelobe level in dB, negative, that puts the first null of Taylor's line source at u = ``z``.

    A² = (z²(n̄ − ½)² − n̄²/4)/(n̄² − z²), and the level is −20 log cosh πA (Brock 2008). A null at
    1.63471935 meets the first sidelobe of a uniform circular aperture. It is differentiable in ``z``.

    >>> round(float(taylor_level_for_null(1.63471935, nbar=4)), 2)
    -34.05
    """
    z, nbar = checks.real("z", z), check_nbar(checks.count("nbar", nbar, 2))
    nearest = nbar / (2 * nbar - 1)
    if not is_traced(z) and (outside := z[(z <= nearest) | (z >= nbar)]).size:
        advice = "; raise nbar" if outside[0] >= nbar else ""
        raise InputError(f"z must lie between {nearest:.4g} and nbar = {nbar}, not {outside[0]:g}{advice}")
    xp = namespace(z)
    pi_a = math.pi * xp.sqrt(((z * (nbar - 0.5)) ** 2 - nbar**2 / 4) / (nbar**2 - z * z))
    return -20 / math.log(10) * (xp.logaddexp(pi_a, -pi_a) - math.log(2))
