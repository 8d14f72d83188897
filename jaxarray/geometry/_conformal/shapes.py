"""Arrays on curved surfaces about the z axis, with every element facing outward.

An element's own z is the outward normal, its y points around the axis towards increasing φ, and its x
completes the frame, down the surface. So x, y and z are θ̂, φ̂ and r̂ of the normal's direction.
"""

import reprlib
from typing import Any

import numpy as np

from jaxarray import elements
from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike
from jaxarray._core.sizes import check_count, check_shape
from jaxarray._core.surfaces import cone_cells, revolved, spiral, surface_frames
from jaxarray.elements import Element
from jaxarray.errors import InputError
from jaxarray.geometry._array import AntennaArray, from_positions


def _length(name: str, value: ArrayLike) -> Array:
    return checks.single(name, checks.positive(name, value))


def _centred(n: int) -> np.ndarray:
    return np.arange(n) - (n - 1) / 2


def _outward(positions: Array, frames: np.ndarray, element: Element | None) -> AntennaArray:
    element = elements.cosine(1) if element is None else element
    return from_positions(positions, elements.oriented(element, frames))


def arc(n: int, radius: ArrayLike, pitch: float, *, element: Element | None = None) -> AntennaArray:
    """``n`` elements ``pitch`` degrees apart on a circle in the xy plane, centred on +x.

    Each ``element``, by default ``cosine(1)``, faces outward with its own x along −z and its y along φ̂.
    In the plane, the field is Σ wₙ f(φ − φₙ) exp(jkρ cos(φ − φₙ)) (Kummer 1992).

    >>> arc(3, radius=2, pitch=30).positions[:, 1].round(9).tolist()
    [-1.0, 0.0, 1.0]
    """
    n, radius, pitch = (
        check_count(n),
        _length("radius", radius),
        checks.number("pitch", pitch, checks.positive),
    )
    if (n - 1) * pitch >= 360 - 1e-9:
        raise InputError(
            f"pitch is {pitch:g} degrees, so {n} elements lap the circle; {360 / n:g} spreads them evenly"
        )
    azimuth = np.radians(pitch) * _centred(n)
    return _outward(revolved(radius, azimuth, 0.0), surface_frames(np.pi / 2, azimuth), element)


def cylinder(
    shape: tuple[int, int],
    radius: ArrayLike,
    spacing: ArrayLike = 0.5,
    *,
    span: float = 360,
    element: Element | None = None,
) -> AntennaArray:
    """``shape`` = (around, along) elements on a cylinder about z, centred on the origin.

    Columns are ``span``/around degrees apart, and their elements ``spacing`` apart. A whole cylinder
    starts at φ = 0, and a part is centred on +x. Weights of that ``shape`` flatten into the elements'
    order. Each ``element``, by default ``cosine(1)``, faces outward with its x along −z and its y along φ̂.

    >>> cylinder((8, 2), radius=1).positions[:2].tolist()
    [[1.0, 0.0, -0.25], [1.0, 0.0, 0.25]]
    """
    around, along = _around_and_along(shape)
    radius, spacing, span = (
        _length("radius", radius),
        _length("spacing", spacing),
        checks.number("span", span, checks.positive),
    )
    if span > 360:
        raise InputError(f"span must be at most 360 degrees, not {span:g}")
    columns = np.arange(around) if span == 360 else _centred(around)
    azimuth = np.repeat(np.radians(span) / around * columns, along)
    z = spacing * np.tile(_centred(along), around)
    return _outward(revolved(radius, azimuth, z), surface_frames(np.pi / 2, azimuth), element)


def _around_and_along(shape: Any) -> tuple[int, int]:
    if not np.iterable(shape) or len(shape := tuple(shape)) != 2:
        raise InputError(f"shape must be a pair (around, along), not {reprlib.repr(shape)}")
    return check_shape(shape)


def cone(
    radius: float,
    height: float,
    spacing: float = 0.5,
    *,
    top_radius: float = 0,
    element: Element | None = None,
) -> AntennaArray:
    """Elements about ``spacing`` apart on a cone with its base in the xy plane and its tip at z = ``height``.

    They lie at the centres of cells that tile the side, so none is on the tip or the rim. Rings run from
    the base up, each from φ = 0. ``top_radius`` makes a frustum. Each ``element``, by default
    ``cosine(1)``, faces outward with its x down the slope and its y along φ̂.

    >>> cone(radius=1.5, height=2).size
    47
    """
    positions, frames, _ = cone_cells(
        checks.number("radius", radius, checks.positive),
        checks.number("height", height, checks.positive),
        checks.number("spacing", spacing, checks.positive),
        checks.number("top_radius", top_radius, checks.non_negative),
    )
    return _outward(positions, frames, element)


def sphere(n: int, radius: ArrayLike, *, element: Element | None = None) -> AntennaArray:
    """``n`` elements on a Fibonacci spiral over a sphere about the origin, from +z down.

    Each has an equal area, and none is on a pole: cos θᵢ = 1 − (2i + 1)/n, and φ advances by the golden
    angle. Each ``element``, by default ``cosine(1)``, faces outward with its x along θ̂ and its y along φ̂.

    >>> sphere(4, radius=1).positions[:, 2].round(9).tolist()
    [0.75, 0.25, -0.25, -0.75]
    """
    frames = spiral(check_count(n))
    return _outward(_length("radius", radius) * frames[..., 2], frames, element)
