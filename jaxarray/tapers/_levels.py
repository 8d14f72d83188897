"""The sidelobe level that weights reach: the choice of n̄ by it, and the warning when it is missed."""

import functools
import warnings
from collections.abc import Callable

import jax
import numpy as np

from jaxarray._core.arrays import Array, Real, is_traced
from jaxarray._core.decibels import amplitude_to_db
from jaxarray.errors import JaxarrayWarning
from jaxarray.tapers._design import DEEPEST_LEVEL_DB, in_float64

MOST_CHOSEN_NBAR = 320
CLOSE_ENOUGH_DB = 0.05
# Longer arrays have the sidelobes of the continuous source, and so of an array of this length.
LONGEST_MEASURED = 2048
# Sampling alone costs a small array that fits its taper up to this much.
MOST_SAMPLING_LOSS_DB = 3.0

_WORTH_ANOTHER_NBAR_DB = 0.5
_SAMPLES_PER_LOBE = 64


def known_level(level: Real) -> float | None:
    """The level's value, which ``grad`` leaves in view but ``jit`` and ``vmap`` do not."""
    known = jax.lax.stop_gradient(level) if is_traced(level) else level
    return None if is_traced(known) else float(known)


def acceptable_level(level: float) -> float:
    """The least ratio that passes for ``level`` where another n̄ might do better."""
    return level - max(1, 0.03 * level)


def line_ratio_db(weights: Array, *, difference: bool = False) -> float:
    """How many decibels the highest sidelobe of a line's real weights lies below its beam, by one FFT."""
    field = np.abs(np.fft.rfft(weights, _SAMPLES_PER_LOBE << max(len(weights) - 1, 63).bit_length()))
    steps = np.diff(field)
    peak = np.append(np.flatnonzero(steps < 0), len(steps))[0] if difference else 0
    rising = peak + np.flatnonzero(steps[peak:] > 0)
    return amplitude_to_db(field[peak] / field[rising[0] + 1 :].max()) if rising.size else np.inf


def sufficient_nbar(
    reached: Callable[[int], float], level: float, least: int, most: int = MOST_CHOSEN_NBAR
) -> int:
    """The first n̄ from ``least`` up that reaches the level, or else comes about as near as any."""
    least, ratios = min(least, most), {}
    for nbar in (*range(least, min(2 * least + 8, most) + 1), *range(least - 1, 0, -1)):
        ratios[nbar] = reached(nbar)
        if ratios[nbar] >= level - CLOSE_ENOUGH_DB:
            return nbar
    best = max(ratios.values())
    return next(nbar for nbar, ratio in ratios.items() if ratio >= best - _WORTH_ANOTHER_NBAR_DB)


def with_nbar(
    formula: Callable[..., Array], level: Real, nbar: int | None, choose: Callable[[float], int]
) -> jax.Array:
    """``formula(terms, level, nbar)``. A missing n̄ is chosen on the host, so ``jit`` changes no weight."""
    if nbar is None and (known := known_level(level)) is not None:
        nbar = choose(known)
    if nbar is not None:
        return in_float64(functools.partial(formula, nbar, nbar=nbar), level)

    def on_host(level: Real) -> np.ndarray:
        return np.array(choose(float(level)) if 0 < float(level) <= DEEPEST_LEVEL_DB else 1, dtype=np.int32)

    shape = jax.ShapeDtypeStruct((), np.int32)
    chosen = jax.pure_callback(on_host, shape, jax.lax.stop_gradient(level), vmap_method="sequential")
    return in_float64(functools.partial(formula, MOST_CHOSEN_NBAR), level, chosen)


def warn_of_miss(taper: str, reached: float, level: float, advice: str, stacklevel: int = 3) -> None:
    """Tell the caller of a public taper what it reaches instead of ``level``."""
    message = f"{taper} reaches {-reached:.1f} dB, not {-level:g} dB; {advice}"
    warnings.warn(message, JaxarrayWarning, stacklevel=stacklevel)


def check_line_nbar(
    taper: str,
    reached: Callable[[int], float],
    level: float,
    nbar: int | None,
    *,
    least: int,
    choose: Callable[[float], int],
    otherwise: str,
) -> None:
    """Warn if a line's weights miss the level.

    An n̄ that the caller gave, and that follows the rule ``least``, is allowed the loss of sampling.
    """
    follows_rule = nbar is not None and nbar >= least
    nbar = nbar or choose(level)
    ratio = reached(nbar)
    if ratio >= acceptable_level(level) or (follows_rule and ratio >= level - MOST_SAMPLING_LOSS_DB):
        return
    better = choose(level)
    best = reached(better)
    if best >= acceptable_level(level):
        advice = f"use nbar={better}, which reaches {-best:.1f} dB, or leave nbar out"
    else:
        nearest = (
            "no nbar does much better" if best < ratio + 0.1 else f"nbar={better} reaches {-best:.1f} dB"
        )
        advice = f"{nearest}, and {otherwise} or more elements would meet the level"
    warn_of_miss(f"{taper} with nbar={nbar}", ratio, level, advice, stacklevel=4)
