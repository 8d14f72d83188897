"""The heights asked of sidelobes: reading them, taking them from a distribution, and checking them."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from jaxarray._core import search
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import amplitude_to_db
from jaxarray.errors import ConvergenceError, InputError

_ALLOWED_MISS_DB = 0.005
_SAMPLES_PER_LOBE = 64


class Distribution(Protocol):
    """A line source, whose pattern is a function of u = (L/λ) sin θ."""

    def pattern(self, u: ArrayLike, /) -> ArrayLike: ...


def distribution_levels(
    like: Distribution | Callable[[np.ndarray], ArrayLike], left: int, right: int, difference: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The heights of a distribution's first ``left`` and ``right`` sidelobes, outward from its beam."""
    pattern = getattr(like, "pattern", like)
    if not callable(pattern):
        raise InputError(f"like must be a line source or a function of u, not {type(like).__name__}")
    reach = max(left, right) + 16
    u = np.linspace(-reach, reach, 2 * reach * _SAMPLES_PER_LOBE + 1)
    field = np.abs(np.asarray(pattern(u))).astype(float)
    if field.shape != u.shape or not np.isfinite(field).all():
        raise InputError("like must give one finite field value for each u")
    crests = np.flatnonzero((field[1:-1] > field[:-2]) & (field[1:-1] >= field[2:]))

    def height(places: np.ndarray) -> np.ndarray:
        return np.abs(np.asarray(pattern(places.ravel()))).reshape(places.shape)

    levels = amplitude_to_db(search.maxima(height, u[crests], u[crests + 2], rounds=6)[1])
    levels -= levels.max(initial=-np.inf)
    beam = np.flatnonzero(levels > -0.01)
    if len(beam) != 1 + difference:
        raise InputError(
            f"like has {len(beam)} highest lobes; a sum pattern has one, and difference=True needs two"
        )
    sides = levels[: beam[0]][::-1], levels[beam[-1] + 1 :]
    if len(sides[0]) < left or len(sides[1]) < right:
        raise InputError(f"like has too few sidelobes within |u| < {reach}; give sidelobe_db instead")
    return sides[0][:left], sides[1][:right]


def in_order(left: np.ndarray, right: np.ndarray, difference: bool) -> np.ndarray:
    """The level of every lobe from left to right, the beam's one or two included."""
    return np.concatenate([left[::-1], np.zeros(1 + difference), right])


def by_side(values: np.ndarray, left: int, difference: bool) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of ``in_order``."""
    return values[:left][::-1], values[left + 1 + difference :]


def measured_levels(field: np.ndarray, goals: np.ndarray, left: int, difference: bool) -> np.ndarray:
    """The levels of the field at each lobe's peak, which must meet the goals."""
    levels = amplitude_to_db(field / field[left], floor_db=None)
    worst = int(np.argmax(np.abs(levels - goals)))
    miss = abs(levels[worst] - goals[worst])
    if not miss <= _ALLOWED_MISS_DB:
        right = worst - left - difference
        lobe = f"left sidelobe {left - worst}" if worst < left else f"right sidelobe {right}"
        raise ConvergenceError(
            f"{lobe if goals[worst] else 'the second peak'} is at {levels[worst]:.3f} dB and misses its goal "
            f"of {goals[worst]:g} dB by {miss:.3g} dB; rounding limits the depth, so ask for less"
        )
    return levels


def level_rows(left_db: np.ndarray, right_db: np.ndarray) -> list[tuple[str, str]]:
    """The first few levels of each side, for a report."""
    rows = []
    for side, levels in (("Left", left_db), ("Right", right_db)):
        text = ", ".join(f"{level:.2f}" for level in levels[:6]) or "none"
        rows.append((f"{side} sidelobes (dB)", text + (f", ... ({len(levels)} in all)" * (len(levels) > 6))))
    return rows
