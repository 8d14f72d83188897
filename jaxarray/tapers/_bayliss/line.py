"""The Bayliss difference taper of a line, and the choice of n̄."""

import functools
import math
import warnings
from collections.abc import Callable

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced, namespace
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.tapers._bayliss.model import model, moved_zeros, residues
from jaxarray.tapers._design import DEEPEST_LEVEL_DB, check_level, in_float64
from jaxarray.tapers._difference import cell_centres

_MOST_NBAR = 1024
_MOST_CHOSEN_NBAR = 320
_DEEPEST_QUARTIC_DB = 45
# Longer arrays have the sidelobes of the continuous source, and so of this one.
_LONGEST_MEASURED = 1024


def check_design(sidelobe_db: ArrayLike, nbar: int | None, parameters: str) -> tuple[Array, int | None]:
    """The positive level and n̄ of any Bayliss design."""
    level = check_level(sidelobe_db)
    checks.choice("parameters", parameters, ("solved", "quartic"))
    if parameters == "quartic" and not is_traced(level) and level > _DEEPEST_QUARTIC_DB:
        raise InputError(
            f"the quartic fits hold to {_DEEPEST_QUARTIC_DB} dB, not {level:g}; use parameters='solved'"
        )
    if nbar is not None and (nbar := checks.count("nbar", nbar)) > _MOST_NBAR:
        raise InputError(f"nbar must be at most {_MOST_NBAR}, not {nbar}; leave it out to have one chosen")
    return level, nbar


def least_nbar(level: float) -> int:
    """The rule n̄ ≥ 2A², past which a larger n̄ narrows the beam; at least the model's four moved zeros."""
    return max(4, math.ceil(2 * model(level, "solved")[0] ** 2))


def with_nbar(
    formula: Callable[..., Array], level: Array, nbar: int | None, choose: Callable[[float], int]
) -> jax.Array:
    """``formula(terms, level, nbar)``. A missing n̄ is chosen on the host, so ``jit`` changes no weight."""
    known = jax.lax.stop_gradient(level) if is_traced(level) else level  # under grad alone, the value
    if nbar is not None or not is_traced(known):
        nbar = nbar or choose(float(known))
        return in_float64(functools.partial(formula, nbar, nbar=nbar), level)

    def on_host(level: Array) -> np.ndarray:
        return np.array(choose(float(level)) if 0 < float(level) <= DEEPEST_LEVEL_DB else 1, dtype=np.int32)

    chosen = jax.pure_callback(on_host, jax.ShapeDtypeStruct((), np.int32), known, vmap_method="sequential")
    return in_float64(functools.partial(formula, _MOST_CHOSEN_NBAR), level, chosen)


def line_coefficients(values: Array, terms: int, nbar: Array) -> Array:
    """Bₘ of g(p) = Σ Bₘ sin(π(m + ½)p), m < ``terms``; those from n̄ on are zero."""
    natural = np.arange(terms + 1) + 0.5
    return (-1.0) ** np.arange(terms) * residues(moved_zeros(values, natural, nbar), natural)


def superpose(modes: np.ndarray, coefficients: Array) -> Array:
    """The sum of ``modes`` ``(N, terms)``, with largest magnitude 1."""
    weights = (modes * coefficients[None, :]).sum(axis=1)
    return weights / namespace(weights).abs(weights).max()


def _sampled(n: int, parameters: str, terms: int, level: Array, nbar: Array) -> Array:
    modes = np.sin(np.pi * np.outer(cell_centres(n), np.arange(terms) + 0.5))
    return superpose(modes, line_coefficients(model(level, parameters), terms, nbar))


@functools.lru_cache(maxsize=1024)
def _reached(n: int, parameters: str, level: float, nbar: int) -> float:
    """How many decibels the highest sidelobe of the sampled taper lies below its twin peaks."""
    n = min(n, _LONGEST_MEASURED)
    field = np.abs(np.fft.rfft(_sampled(n, parameters, nbar, level, nbar), 64 << max(n - 1, 63).bit_length()))
    steps = np.diff(field)
    peak = np.append(np.flatnonzero(steps < 0), len(steps))[0]
    rising = peak + np.flatnonzero(steps[peak:] > 0)
    return float(20 * np.log10(field[peak] / field[rising[0] + 1 :].max())) if rising.size else np.inf


def _sufficient_nbar(n: int, parameters: str, level: float) -> int:
    """The first n̄ from the rule up whose weights reach the level, or else come about as near as any."""
    least, reached = least_nbar(level), {}
    for nbar in (*range(least, min(2 * least + 8, _MOST_CHOSEN_NBAR) + 1), *range(least - 1, 0, -1)):
        reached[nbar] = _reached(n, parameters, level, nbar)
        if reached[nbar] >= level - 0.05:
            return nbar
    best = max(reached.values())
    return next(nbar for nbar, ratio in reached.items() if ratio >= best - 0.5)


def _shortfall(n: int, parameters: str, level: float, nbar: int | None) -> str | None:
    """What to tell the user if the weights miss the level for want of a larger n̄, or despite our choice."""
    if nbar is not None and nbar >= least_nbar(level):
        return None
    acceptable = level - max(1, 0.03 * level)
    nbar = nbar or _sufficient_nbar(n, parameters, level)
    if (reached := _reached(n, parameters, level, nbar)) >= acceptable:
        return None
    better = _sufficient_nbar(n, parameters, level)
    missed = f"a Bayliss taper of {n} elements with nbar={nbar} reaches {-reached:.1f} dB, not {-level:g} dB"
    if _reached(n, parameters, level, better) >= acceptable:
        return f"{missed}; use nbar={better}, or leave nbar out"
    return f"{missed}; no nbar meets the level, but more elements or Elliott's synthesis would"


def bayliss(
    n: int, sidelobe_db: ArrayLike, nbar: int | None = None, *, parameters: str = "solved"
) -> jax.Array:
    """A difference taper with nearly equal inner sidelobes at ``sidelobe_db`` (Bayliss 1968).

    The weights sample g(p) = Σ Bₘ sin(π(m + ½)p), m < n̄, at the middles of ``n`` equal cells across
    −1 ≤ p ≤ 1. They are odd, positive towards +x, and differentiable in ``sidelobe_db`` with n̄ held.

    Args:
        n: the number of elements, at least 2.
        sidelobe_db: the design level relative to the twin peaks, of either sign.
        nbar: one more than the number of sidelobes held near that level on each side. By default, the
            first from max(4, 2A²) up at which these weights reach it. Missing the level by over 1 dB and
            3 %, with the default or too small an n̄, gets a warning, except under ``jit``.
        parameters: "solved" solves Bayliss's model at this level. "quartic" takes his polynomial fits,
            which printed tables use and which hold to 45 dB.

    >>> [round(weight, 3) for weight in bayliss(6, 25, nbar=5).tolist()]
    [-0.573, -1.0, -0.538, 0.538, 1.0, 0.573]
    """
    n = len(cell_centres(n))
    level, nbar = check_design(sidelobe_db, nbar, parameters)
    known = jax.lax.stop_gradient(level) if is_traced(level) else level
    if not is_traced(known) and (doubt := _shortfall(n, parameters, float(known), nbar)):
        warnings.warn(doubt, JaxarrayWarning, stacklevel=2)
    choose = functools.partial(_sufficient_nbar, n, parameters)
    return with_nbar(functools.partial(_sampled, n, parameters), level, nbar, choose)
