"""Layouts with no period, and so with no grating lobes, in the xy plane."""

import math

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike, is_traced, namespace
from jaxarray._core.sizes import check_count
from jaxarray.elements import Element
from jaxarray.errors import InputError
from jaxarray.geometry._array import AntennaArray
from jaxarray.geometry._rings import on_circles

_GOLDEN_TURN = (3 - math.sqrt(5)) / 2


def sunflower(n: int, radius: ArrayLike, *, element: Element | None = None) -> AntennaArray:
    """``n`` elements that fill a disc evenly, each a golden angle round from the last (Vogel 1979).

    Element i lies at ``radius``·√((i + ½)/n), so that each has the same share of the area.

    >>> sunflower(64, radius=3).size
    64
    """
    steps, radius = np.arange(check_count(n)), checks.single("radius", checks.positive("radius", radius))
    return on_circles(radius * np.sqrt((steps + 0.5) / len(steps)), steps * _GOLDEN_TURN, element)


def spiral(
    n: int,
    radius: ArrayLike,
    inner_radius: ArrayLike,
    *,
    arms: int = 1,
    turns: ArrayLike = 1,
    element: Element | None = None,
) -> AntennaArray:
    """``n`` elements on logarithmic spirals, evenly spaced along each arm, and listed arm by arm.

    Each of the ``arms`` runs from ``inner_radius`` to ``radius`` in so many ``turns``, anticlockwise if they
    are positive. The first arm begins on the +x axis.

    >>> spiral(63, radius=0.5, inner_radius=0.05, arms=7, turns=0.5).size
    63
    """
    n, arms, turns = (
        check_count(n),
        checks.count("arms", arms),
        checks.single("turns", checks.real("turns", turns)),
    )
    outer, inner = (
        checks.single(name, checks.positive(name, value))
        for name, value in (("radius", radius), ("inner_radius", inner_radius))
    )
    if n % arms or n < 2 * arms:
        raise InputError(f"n must give each of the {arms} arms the same count of two or more, but is {n}")
    if not is_traced(outer, inner) and inner >= outer:
        raise InputError(f"inner_radius must be below radius, {outer:g}, not {inner:g}")
    # Along such a spiral, equal lengths are equal steps in radius.
    radii = inner + (outer - inner) * np.tile(np.linspace(0, 1, n // arms), arms)
    xp = namespace(radii)
    return on_circles(
        radii,
        turns * xp.log(radii / inner) / xp.log(outer / inner) + np.arange(n) // (n // arms) / arms,
        element,
    )
