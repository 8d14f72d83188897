"""The Taylor n̄ taper, and the choice of n̄."""

import functools
import warnings

import jax
import numpy as np

from jaxarray._core.arrays import Array, ArrayLike, is_traced
from jaxarray._core.sizes import check_count
from jaxarray.errors import JaxarrayWarning
from jaxarray.tapers._design import (
    DEEPEST_LEVEL_DB,
    check_level,
    check_nbar,
    check_sampling,
    in_float64,
    most_nbar,
    taylor_a,
)
from jaxarray.tapers._taylor.source import least_nbar, sampled

_MOST_CHOSEN_NBAR = 320
_CLOSE_ENOUGH_DB = 0.05
_WORTH_ANOTHER_NBAR_DB = 0.5
# Longer arrays have the sidelobes of the continuous source, and so of this one.
_LONGEST_MEASURED = 2048
_SAMPLES_PER_LOBE = 64


@functools.lru_cache(maxsize=1024)
def _reached(n: int, sampling: str, level: float, nbar: int) -> float:
    """How many decibels the highest sidelobe of the sampled taper lies below its beam."""
    n = min(n, _LONGEST_MEASURED)
    length = _SAMPLES_PER_LOBE << max(n - 1, 63).bit_length()
    field = np.abs(np.fft.rfft(sampled(n, sampling, nbar - 1, level, nbar), length))
    rising = np.flatnonzero(np.diff(field) > 0)
    if not rising.size:
        return np.inf
    return float(20 * np.log10(field[0] / field[rising[0] + 1 :].max()))


def acceptable_level(level: float) -> float:
    """The least ratio that passes for ``level``. Sampling alone costs a short array a few per cent of it."""
    return level - max(1, 0.03 * level)


def _sufficient_nbar(n: int, sampling: str, level: float) -> int:
    """The first n̄ from Taylor's rule up whose weights reach the level, or else come about as near as any."""
    most = min(most_nbar(n if sampling == "null_matching" else None), _MOST_CHOSEN_NBAR)
    least = min(least_nbar(taylor_a(level)), most)
    above = range(least, min(2 * least + 8, most) + 1)
    reached = {}
    for nbar in (*above, *range(least - 1, 0, -1)):
        reached[nbar] = _reached(n, sampling, level, nbar)
        if reached[nbar] >= level - _CLOSE_ENOUGH_DB:
            return nbar
    best = max(reached.values())
    return next(nbar for nbar, ratio in reached.items() if ratio >= best - _WORTH_ANOTHER_NBAR_DB)


def source_nbar(level: float) -> int:
    """The n̄ that a long array gets by default."""
    return _sufficient_nbar(_LONGEST_MEASURED, "centre", level)


def _traced_nbar(n: int, sampling: str, level: Array) -> jax.Array:
    """The same choice, made on the host once the level is known, so that ``jit`` changes no weight."""

    def choose(level: Array) -> np.ndarray:
        usable = 0 < float(level) <= DEEPEST_LEVEL_DB
        return np.array(_sufficient_nbar(n, sampling, float(level)) if usable else 1, dtype=np.int32)

    return jax.pure_callback(choose, jax.ShapeDtypeStruct((), np.int32), level, vmap_method="sequential")


def _shortfall(n: int, sampling: str, level: float, nbar: int, *, chosen: bool) -> str | None:
    """What to tell the user if the weights miss the level for want of a larger n̄, or despite our choice."""
    if not chosen and nbar >= least_nbar(taylor_a(level)):
        return None
    reached = _reached(n, sampling, level, nbar)
    acceptable = acceptable_level(level)
    if reached >= acceptable:
        return None
    better = _sufficient_nbar(n, sampling, level)
    best = _reached(n, sampling, level, better)
    missed = f"a Taylor taper of {n} elements with nbar={nbar} reaches {-reached:.1f} dB, not {-level:g} dB"
    if best >= acceptable:
        return f"{missed}; use nbar={better}, which reaches {-best:.1f} dB, or leave nbar out"
    nearest = "no nbar does much better" if best < reached + 0.1 else f"nbar={better} reaches {-best:.1f} dB"
    return f"{missed}; {nearest}, and a Chebyshev taper or more elements would meet the level"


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
            Missing the level by over 1 dB and 3 %, with the default or too small an n̄, gets a warning.
            Under ``jit`` there is no warning, and the default costs a call to the host.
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
    # Under grad alone, this uncovers the level's value.
    known = jax.lax.stop_gradient(level) if is_traced(level) else level
    if not is_traced(known):
        chosen = nbar is None
        nbar = nbar or _sufficient_nbar(n, sampling, float(known))
        if doubt := _shortfall(n, sampling, float(known), nbar, chosen=chosen):
            warnings.warn(doubt, JaxarrayWarning, stacklevel=2)
    if nbar is None:
        formula = functools.partial(sampled, n, sampling, _MOST_CHOSEN_NBAR - 1)
        return in_float64(formula, level, _traced_nbar(n, sampling, known))
    return in_float64(functools.partial(sampled, n, sampling, nbar - 1, nbar=nbar), level)
