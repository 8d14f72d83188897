"""Shaped beams: a band about a contour, whose overall level the solver chooses."""

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray.errors import InputError
from jaxarray.optimize._goals.sidelobes import level_below
from jaxarray.optimize._parts import Goal, Limit, Region, Scan
from jaxarray.optimize._regions.grown import Grown
from jaxarray.optimize._regions.shapes import check_region, interval
from jaxarray.synthesis import Contour


@dataclass(frozen=True)
class _Along:
    """A contour moved by ``offset_db``, against the signed θ of a line along x."""

    contour: Contour
    offset_db: float

    def __call__(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        theta = np.degrees(np.arcsin(np.clip(vectors[..., 0], -1, 1)))
        return self.contour.level_db(np.clip(theta, self.contour.start, self.contour.stop)) + self.offset_db


def _widths(transition: ArrayLike, most: int) -> np.ndarray:
    widths = checks.positive("transition", transition)
    if widths.shape not in ((), (most,)) or widths.max() > 90:
        form = "one width" if most == 1 else "one width, or (left, right),"
        raise InputError(f"transition must be {form} of at most 90 degrees, not {reprlib.repr(transition)}")
    return np.broadcast_to(widths, most)


def _shaped(
    region: Region,
    level: Callable[[float], float | _Along],
    ripple_db: float | None,
    sidelobe_db: float | None,
    widened: Region | None,
) -> Goal:
    """The band about ``level(0)`` in ``region``, and the sidelobes outside ``widened``."""
    is_free = ripple_db is None
    ripple = 0.0 if ripple_db is None else checks.number("ripple_db", ripple_db, checks.positive)
    parts = [
        Limit("Ripple crest", region, level(ripple), minimize=is_free, floating=True),
        Limit("Ripple trough", region, level(-ripple), upper=False, minimize=is_free, floating=True),
    ]
    if widened is None:
        if sidelobe_db is not None:
            raise InputError("sidelobe_db needs a transition: the degrees that the beam may take to fall")
        return Goal(tuple(parts))
    if is_free and sidelobe_db is None:
        raise InputError(
            "the ripple and the sidelobes trade against each other, so only one can be minimised; "
            "give ripple_db or sidelobe_db"
        )
    # Left free, a wide transition would grow a lobe higher than the beam.
    parts.append(Limit("Transition", widened & ~region, ripple, minimize=is_free, floating=True))
    if sidelobe_db is None:
        return Goal((*parts, Limit("Peak sidelobe", ~widened, 0.0, minimize=True)))
    return Goal((*parts, Limit("Sidelobes", ~widened, level_below("sidelobe_db", sidelobe_db))))


def shaped_beam(
    contour: Contour,
    ripple_db: float | None = None,
    *,
    sidelobe_db: float | None = None,
    transition: ArrayLike | None = None,
) -> Goal:
    """Follow a contour of ``synthesis`` against the signed θ of a line along x, elements included.

    This poses the problem of Orchard, Elliott and Stern (1985) as a mask. The contour's top becomes the 0 dB
    of every goal, so sidelobes of −30 dB from the highest crest are ``sidelobe_db=30 - ripple_db``.

    Args:
        contour: the shape, and the range that it covers.
        ripple_db: how far the pattern may lie above or below the contour; ``None`` makes that least.
        sidelobe_db: the level, of either sign, beyond the transitions; ``None`` makes it least.
        transition: degrees from each end of the contour to the sidelobes, or (left, right). The pattern
            stays under the highest crest there. Without it, nothing is asked outside the contour.

    >>> from jaxarray.synthesis import cosecant_squared
    >>> search_radar = shaped_beam(cosecant_squared(10, 50), 1, sidelobe_db=25, transition=10)
    """
    if not isinstance(contour, Contour):
        raise InputError(
            f"contour must come from synthesis, such as flat_top(-20, 20), not {reprlib.repr(contour)}"
        )
    widened = None
    if transition is not None:
        left, right = _widths(transition, 2)
        widened = interval(max(contour.start - left, -90), min(contour.stop + right, 90))
    region = interval(contour.start, contour.stop)
    return _shaped(region, lambda offset: _Along(contour, offset), ripple_db, sidelobe_db, widened)


def footprint(
    region: Region,
    ripple_db: float | None = None,
    *,
    sidelobe_db: float | None = None,
    transition: float | None = None,
) -> Goal:
    """Cover ``region`` evenly. Its level becomes the 0 dB of every goal.

    The arguments are those of ``shaped_beam``; the sidelobes begin ``transition`` degrees from the region.

    >>> from jaxarray.optimize import polygon
    >>> country = polygon([(-0.3, -0.2), (0.3, -0.2), (0, 0.4)])
    >>> coverage = footprint(country, 1, sidelobe_db=20, transition=12)
    """
    check_region(region)
    widened = None if transition is None else Grown(region, math.radians(_widths(transition, 1)[0]))
    return _shaped(region, float, ripple_db, sidelobe_db, widened)
