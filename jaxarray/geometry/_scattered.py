"""Irregular layouts whose elements keep their distance."""

import math

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import is_traced
from jaxarray._core.packing import into_circle, most_that_fit, pushed_apart
from jaxarray._core.sizes import check_count
from jaxarray.elements import Element
from jaxarray.errors import InputError
from jaxarray.geometry._array import AntennaArray, from_positions


def scattered(
    n: int, radius: float, min_spacing: float, *, seed: int = 0, element: Element | None = None
) -> AntennaArray:
    """``n`` elements at random within ``radius`` of the origin, no two closer than ``min_spacing``.

    They are drawn evenly over the disc, in the xy plane, and those that are too close are pushed apart.
    The same ``seed`` gives the same layout.

    >>> station = scattered(64, radius=4, min_spacing=0.5)
    >>> station.size, bool(np.linalg.norm(station.positions, axis=1).max() <= 4)
    (64, True)
    """
    if is_traced(radius, min_spacing):
        raise InputError("scattered cannot be traced; call it outside jit, vmap and grad")
    n, rng = check_count(n), np.random.default_rng(checks.count("seed", seed, 0))
    radius = checks.number("radius", radius, checks.positive)
    spacing = checks.number("min_spacing", min_spacing, checks.non_negative)
    drawn = radius * np.sqrt(rng.random(n)) * np.exp(2j * np.pi * rng.random(n))
    points = np.stack([drawn.real, drawn.imag], axis=1)
    if not spacing:
        return from_positions(points, element)
    most = most_that_fit(math.pi * radius**2, 2 * math.pi * radius, spacing)
    spread = pushed_apart(points, spacing, lambda some: into_circle(some, radius)) if n <= most else None
    if spread is None:
        reason = f"at most {most} fit" if n > most else "they jam"
        raise InputError(
            f"cannot scatter n = {n} elements min_spacing = {spacing:g} apart within radius = {radius:g}: "
            f"{reason}; give a radius of {spacing * math.sqrt(n / 3):.3g} or more, or fewer elements"
        )
    return from_positions(spread, element)
