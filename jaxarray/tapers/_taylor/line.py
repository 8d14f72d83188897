"""The Taylor n̄ taper, and the choice of n̄."""

import functools

import jax

from jaxarray._core.arrays import ArrayLike
from jaxarray._core.sizes import check_count
from jaxarray.tapers._design import (
    check_level,
    check_nbar,
    check_sampling,
    most_nbar,
    taylor_a,
)
from jaxarray.tapers._levels import (
    LONGEST_MEASURED,
    MOST_CHOSEN_NBAR,
    check_line_nbar,
    known_level,
    line_ratio_db,
    sufficient_nbar,
    with_nbar,
)
from jaxarray.tapers._taylor.source import least_nbar, sampled_taylor


@functools.lru_cache(maxsize=1024)
def _reached(n: int, sampling: str, level: float, nbar: int) -> float:
    return line_ratio_db(sampled_taylor(min(n, LONGEST_MEASURED), sampling, nbar, level, nbar))


def taylor_nbar(n: int, sampling: str, level: float) -> int:
    """The n̄ that ``taylor`` takes by default, for a positive level."""
    most = min(most_nbar(n if sampling == "null_matching" else None), MOST_CHOSEN_NBAR)
    return sufficient_nbar(
        functools.partial(_reached, n, sampling, level), level, least_nbar(taylor_a(level)), most
    )


def source_nbar(level: float) -> int:
    """The n̄ that a long array gets by default."""
    return taylor_nbar(LONGEST_MEASURED, "centre", level)


def taylor(n: int, sidelobe_db: ArrayLike, nbar: int | None = None, sampling: str = "centre") -> jax.Array:
    """Nearly equal inner sidelobes at ``sidelobe_db``, and falling ones beyond (Taylor 1955).

    The weights sample g(p) = 1 + 2 Σ Fₘ cos(mπp), m < n̄, over the aperture −1 ≤ p ≤ 1. The largest is 1.
    They are differentiable in ``sidelobe_db``, with n̄ held.

    Args:
        n: the number of elements.
        sidelobe_db: the design level, of either sign.
        nbar: one more than the number of sidelobes held near that level on each side. By default, the
            first from 2A² + ½ up, A = arccosh(10^(|sidelobe_db|/20))/π, at which these ``n`` weights
            reach the level; where the array is too short for any to, one within 0.5 dB of the best.
            Missing the level by over 1 dB and 3 %, with the default or too small an n̄, gets a warning,
            and so does missing it by over 3 dB with any n̄. Under ``jit`` there is no warning, and the
            default costs a call to the host.
        sampling: "centre" puts the elements at the middles of n equal cells, as SciPy does; "edge" puts
            the end elements at the ends of the aperture; "null_matching" instead gives the array the zeros
            of the continuous pattern (Elliott 1977), and needs n̄ ≤ (n + 1)/2.

    >>> [round(weight, 3) for weight in taylor(5, 30, nbar=4).tolist()]
    [0.332, 0.772, 1.0, 0.772, 0.332]
    """
    n, level = check_count(n), check_level(sidelobe_db)
    sampling = check_sampling(sampling, "null_matching")
    if nbar is not None:
        nbar = check_nbar(nbar, n if sampling == "null_matching" else None)
    choose = functools.partial(taylor_nbar, n, sampling)
    if (known := known_level(level)) is not None:
        reached = functools.partial(_reached, n, sampling, known)
        check_line_nbar(
            f"a Taylor taper of {n} elements",
            reached,
            known,
            nbar,
            least=least_nbar(taylor_a(known)),
            choose=choose,
            otherwise="a Chebyshev taper",
        )
    return with_nbar(functools.partial(sampled_taylor, n, sampling), level, nbar, choose)
