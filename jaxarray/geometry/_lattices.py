"""Regular layouts in the xy plane. The mean position is the origin, and spacings may be traced."""

import math

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike
from jaxarray._core.sizes import check_count, check_shape, check_total, length_pair
from jaxarray.elements import Element
from jaxarray.geometry._array import AntennaArray, from_positions

_EQUILATERAL_ROW_PITCH = math.sqrt(3) / 2


def _sites(nx: int, ny: int) -> np.ndarray:
    """The indices along x and y, ``(nx·ny, 2)``, in C order."""
    return np.indices((nx, ny), dtype=np.float64).reshape(2, -1).T


def _centred(sites: np.ndarray, pitches: Array, element: Element | None) -> AntennaArray:
    return from_positions(pitches[None, :] * (sites - sites.mean(axis=0)), element)


def _single_spacing(spacing: ArrayLike) -> Array:
    return checks.single("spacing", checks.positive("spacing", spacing))


def linear(n: int, spacing: ArrayLike = 0.5, *, element: Element | None = None) -> AntennaArray:
    """``n`` elements along x, ``spacing`` apart and centred on the origin.

    >>> linear(3).positions[:, 0].tolist()
    [-0.5, 0.0, 0.5]
    """
    return rectangular((check_count(n), 1), _single_spacing(spacing), element=element)


def rectangular(
    shape: tuple[int, int], spacing: ArrayLike = 0.5, *, element: Element | None = None
) -> AntennaArray:
    """A centred lattice of ``shape`` = (nx, ny) in C order; ``spacing`` is one number or (dx, dy).

    >>> rectangular((2, 2), spacing=(1, 2)).positions[:, :2].tolist()
    [[-0.5, -1.0], [-0.5, 1.0], [0.5, -1.0], [0.5, 1.0]]
    """
    pitches = length_pair("spacing", spacing)
    return _centred(_sites(*check_shape(shape)), pitches, element)


def triangular(
    shape: tuple[int, int], spacing: ArrayLike = 0.5, *, element: Element | None = None
) -> AntennaArray:
    """ny rows of nx elements, the odd rows shifted by +dx/2, in C order of ``shape`` = (nx, ny).

    ``spacing`` is (dx, dy), along a row and between rows. One number is the side of equilateral
    triangles: dy = dx·√3/2. The mean position is the origin.

    >>> triangular((2, 2), spacing=(1, 1)).positions[:, :2].tolist()
    [[-0.75, -0.5], [-0.25, 0.5], [0.25, -0.5], [0.75, 0.5]]
    """
    pitches = length_pair("spacing", spacing, _EQUILATERAL_ROW_PITCH)
    sites = _sites(*check_shape(shape))
    sites[:, 0] += sites[:, 1] % 2 / 2
    return _centred(sites, pitches, element)


def hexagonal(rings: int, spacing: ArrayLike = 0.5, *, element: Element | None = None) -> AntennaArray:
    """A central element and ``rings`` hexagons around it: 1 + 3·rings·(rings + 1) elements.

    Neighbours are ``spacing`` apart and two corners lie on the x axis. The order is by x, then by y.

    >>> hexagonal(2).size
    19
    """
    rings = checks.count("rings", rings, minimum=0)
    check_total("rings", 1 + 3 * rings * (rings + 1))
    pitches = length_pair("spacing", _single_spacing(spacing), _EQUILATERAL_ROW_PITCH)
    # Counted in half steps along x, the elements take the sites whose two indices have an even sum.
    half_steps, rows = np.ogrid[-2 * rings : 2 * rings + 1, -rings : rings + 1]
    reach = np.abs(half_steps) + np.abs(rows)
    return _centred(np.argwhere((reach % 2 == 0) & (reach <= 2 * rings)) * [0.5, 1], pitches, element)
