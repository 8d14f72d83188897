"""The Bayliss difference taper of a line, and the choice of n̄."""

import functools
import math

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, Real, is_traced, namespace
from jaxarray.errors import InputError
from jaxarray.tapers._bayliss.model import model, moved_zeros, residues
from jaxarray.tapers._design import check_level
from jaxarray.tapers._difference import cell_centres
from jaxarray.tapers._levels import (
    LONGEST_MEASURED,
    check_line_nbar,
    known_level,
    line_ratio_db,
    sufficient_nbar,
    with_nbar,
)

_MOST_NBAR = 1024
_DEEPEST_QUARTIC_DB = 45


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


def least_nbar(level: Real) -> int:
    """The rule n̄ ≥ 2A², past which a larger n̄ narrows the beam; at least the model's four moved zeros."""
    return max(4, math.ceil(2 * model(level, "solved")[0] ** 2))


def line_coefficients(values: Array, terms: int, nbar: Real) -> Array:
    """Bₘ of g(p) = Σ Bₘ sin(π(m + ½)p), m < ``terms``; those from n̄ on are zero."""
    natural = np.arange(terms + 1) + 0.5
    return (-1.0) ** np.arange(terms) * residues(moved_zeros(values, natural, nbar), natural)


def superpose(modes: np.ndarray, coefficients: Array) -> Array:
    """The sum of ``modes`` ``(N, terms)``, with largest magnitude 1."""
    weights = (modes * coefficients[None, :]).sum(axis=1)
    return weights / namespace(weights).abs(weights).max()


def _sampled(n: int, parameters: str, terms: int, level: Real, nbar: Real) -> Array:
    modes = np.sin(np.pi * np.outer(cell_centres(n), np.arange(terms) + 0.5))
    return superpose(modes, line_coefficients(model(level, parameters), terms, nbar))


@functools.lru_cache(maxsize=1024)
def _reached(n: int, parameters: str, level: float, nbar: int) -> float:
    return line_ratio_db(_sampled(min(n, LONGEST_MEASURED), parameters, nbar, level, nbar), difference=True)


def bayliss_nbar(n: int, parameters: str, level: float) -> int:
    """The n̄ that ``bayliss`` takes by default, for a positive level."""
    return sufficient_nbar(functools.partial(_reached, n, parameters, level), level, least_nbar(level))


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
            3 %, with the default or too small an n̄, gets a warning, and so does missing it by over
            3 dB with any n̄. Under ``jit`` there is no warning.
        parameters: "solved" solves Bayliss's model at this level. "quartic" takes his polynomial fits,
            which printed tables use and which hold to 45 dB.

    >>> [round(weight, 3) for weight in bayliss(6, 25, nbar=5).tolist()]
    [-0.573, -1.0, -0.538, 0.538, 1.0, 0.573]
    """
    n = len(cell_centres(n))
    level, nbar = check_design(sidelobe_db, nbar, parameters)
    choose = functools.partial(bayliss_nbar, n, parameters)
    if (known := known_level(level)) is not None:
        reached = functools.partial(_reached, n, parameters, known)
        check_line_nbar(
            f"a Bayliss taper of {n} elements",
            reached,
            known,
            nbar,
            least=least_nbar(known),
            choose=choose,
            otherwise="Elliott's synthesis",
        )
    return with_nbar(functools.partial(_sampled, n, parameters), level, nbar, choose)
