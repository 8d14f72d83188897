"""Apertures cut from a larger layout."""

from collections.abc import Callable

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced
from jaxarray._core.sizes import length_pair
from jaxarray._core.sphere import principal_axes, tangents
from jaxarray.elements._shared import Individual
from jaxarray.errors import InputError
from jaxarray.geometry._array import AntennaArray, check_array, from_positions


def _own_axes(offsets: np.ndarray) -> np.ndarray:
    """Two axes in the plane of a flat layout that is tilted or upright, and for any other x and y."""
    extents, axes = principal_axes(offsets)
    spans = np.ptp(offsets, axis=0)
    if extents[2] > 0.01 * extents[0] or spans[2] <= 0.05 * spans.max():
        return np.eye(3)[:2]
    return axes[:2] if extents[1] <= 0.01 * extents[0] else tangents(axes[2])


def _about_centre(array: AntennaArray, *, in_own_plane: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """|x| and |y| about the mean position, less rounding, and the semi-axes that fit in the layout."""
    positions = np.asarray(checks.untraced("array", check_array(array).positions))
    # Taking an element as the origin first keeps the digits of map coordinates.
    offsets = positions - positions[0]
    offsets = offsets @ _own_axes(offsets).T if in_own_plane else offsets[:, :2]
    offsets -= offsets.mean(axis=0)
    rounding = 1e-9 * np.abs(offsets).max() + 4 * np.spacing(np.abs(positions).max())
    inscribed = np.minimum(offsets.max(axis=0), -offsets.min(axis=0))
    # A line has no width to limit the aperture by.
    inscribed[inscribed <= rounding] = np.inf
    return np.maximum(np.abs(offsets) - rounding, 0), inscribed


def circular_mask(array: AntennaArray, radius: ArrayLike | None = None) -> np.ndarray:
    """Which elements lie on or inside a circle about their mean position: boolean, ``(N,)``.

    The default is the largest circle that stays within the outermost elements along x and y. A flat
    layout that is tilted or upright is cut in its own plane, and a curved one as it is seen from +z.

    >>> from jaxarray.geometry import rectangular
    >>> int(circular_mask(rectangular((5, 5))).sum())
    13
    """
    distances, inscribed = _about_centre(array, in_own_plane=True)
    radius = inscribed.min() if radius is None else checks.number("radius", radius, checks.positive)
    return np.hypot(*distances.T) <= radius


def elliptical_mask(array: AntennaArray, semi_axes: ArrayLike | None = None) -> np.ndarray:
    """Which elements have (x/a)² + (y/b)² ≤ 1 about their mean position: boolean, ``(N,)``.

    ``semi_axes`` is (a, b). The default is the largest ellipse that stays within the outermost elements.

    >>> from jaxarray.geometry import rectangular
    >>> int(elliptical_mask(rectangular((5, 3))).sum())
    7
    """
    distances, inscribed = _about_centre(array)
    axes = (
        inscribed if semi_axes is None else checks.untraced("semi_axes", length_pair("semi_axes", semi_axes))
    )
    return np.hypot(*(distances / axes).T) <= 1


def _is_shaped_as(array: AntennaArray, shape: tuple[int, ...]) -> bool:
    """Whether ``shape`` can be the array's (nx, ny); a transposed mask would scramble the aperture."""
    if len(shape) != 2 or shape[0] * shape[1] != array.size:
        return False
    if is_traced(array.positions) or (lattice := array._layout.lattice) is None:
        return True
    rows = (lattice.sites % lattice.shape[1]).reshape(shape)
    return shape[1] == len(np.unique(rows)) and bool((rows == rows[0]).all())


def select(array: AntennaArray, mask: ArrayLike | Callable[[Array, Array], Array]) -> AntennaArray:
    """The array of the elements that ``mask`` keeps, in their order and places.

    ``mask`` is boolean, of shape ``(N,)`` or the lattice's ``(nx, ny)``, or a function that makes one
    from the elements' x and y. The matching weights are ``weights[..., mask.ravel()]``.

    >>> from jaxarray.geometry import rectangular
    >>> select(rectangular((4, 4)), lambda x, y: x > 0).size
    8
    """
    positions = check_array(array).positions
    given = mask(positions[:, 0], positions[:, 1]) if callable(mask) else mask
    flags = checks.concrete("mask", given)
    kept = flags == 1
    if (others := flags[~kept & (flags != 0)]).size:
        raise InputError(f"mask must be True or False for each element, but holds {others[0]:g}")
    if kept.shape != (array.size,) and not _is_shaped_as(array, kept.shape):
        advice = "; transpose it" if _is_shaped_as(array, kept.shape[::-1]) else ""
        raise InputError(
            f"mask must have shape ({array.size},) or the lattice's (nx, ny), not {kept.shape}{advice}"
        )
    if not kept.any():
        raise InputError("mask keeps no element; widen it")
    bounds = array.bounds if is_traced(positions) else None
    element = array.element.take(kept.ravel()) if isinstance(array.element, Individual) else array.element
    return from_positions(positions[kept.ravel()], element, bounds=bounds)
