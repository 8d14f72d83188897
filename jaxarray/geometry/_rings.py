"""Elements on circles about the origin, in the xy plane."""

import reprlib
from collections.abc import Sequence

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced, namespace
from jaxarray._core.elementary import cos_sin_turns
from jaxarray._core.sizes import check_count, check_total
from jaxarray.elements import Element
from jaxarray.errors import InputError
from jaxarray.geometry._array import AntennaArray, from_positions


def on_circles(radii: Array, turns: Array, element: Element | None) -> AntennaArray:
    cos, sin = cos_sin_turns(turns)
    return from_positions(namespace(radii, turns).stack([radii * cos, radii * sin], axis=-1), element)


def _refuse_crowded_centre(name: str, radius: Array, count: int) -> None:
    if count > 1 and not is_traced(radius) and radius == 0:
        raise InputError(f"{name} is 0, where {count} elements would coincide; give one element or a radius")


def ring(n: int, radius: ArrayLike, *, start: ArrayLike = 0, element: Element | None = None) -> AntennaArray:
    """``n`` elements evenly spaced on a circle, at φ = ``start`` + 360·i/n degrees.

    >>> ring(4, radius=2).positions[1].tolist()
    [0.0, 2.0, 0.0]
    """
    n = check_count(n)
    radius = checks.single("radius", checks.non_negative("radius", radius))
    start = checks.single("start", checks.real("start", start))
    _refuse_crowded_centre("radius", radius, n)
    return on_circles(radius, start / 360 + np.arange(n) / n, element)


def concentric_rings(
    counts: Sequence[int], radii: ArrayLike, *, element: Element | None = None
) -> AntennaArray:
    """Rings of ``counts`` elements at ``radii``, in the order given, each starting at φ = 0.

    A count of 1 at radius 0 is a central element. Rings whose elements would coincide are refused.

    >>> concentric_rings([1, 6, 12], [0, 0.5, 1]).size
    19
    """
    radii = checks.non_negative("radii", radii)
    if not np.iterable(counts) or radii.shape != (len(counts),) or not radii.size:
        raise InputError(
            "counts and radii must be lists with one entry for each ring, "
            f"but counts is {reprlib.repr(counts)} and radii has shape {radii.shape}"
        )
    counts = [checks.count(f"counts[{index}]", count) for index, count in enumerate(counts)]
    check_total("counts", sum(counts))
    if not is_traced(radii):
        for index, count in enumerate(counts):
            _refuse_crowded_centre(f"radii[{index}]", radii[index], count)
        ordered = np.sort(radii)
        repeated = ordered[1:][np.diff(ordered) <= 1e-12 * ordered[1:]]
        if repeated.size:
            raise InputError(f"radii repeats {repeated[0]:g}, so elements would coincide; merge those rings")
    turns = np.concatenate([np.arange(count) / count for count in counts])
    return on_circles(radii[np.repeat(np.arange(len(counts)), counts)], turns, element)
