"""Laying a circular aperture over the elements of an array."""

import numpy as np

from jaxarray._core import checks
from jaxarray._response import check_array
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray

_RIM = 1 + 1e-9
FILL_THE_DISC = (
    "it needs many elements that fill a disc evenly, and optimize.minimize_sidelobes suits any layout"
)


def aperture_offsets(array: AntennaArray, radius: float | None) -> np.ndarray:
    """Each element's ``(N, 3)`` offset from the centroid, in radii of the aperture.

    The default radius is that of the disc with the layout's rms radius, or the farthest element's if that
    is more. A flat layout may lie in any plane; a curved one is seen from +z.
    """
    checks.untraced("array.positions", check_array(array).positions)
    offsets = array._layout.offsets - array._layout.offsets.mean(axis=0)
    spreads = np.linalg.eigvalsh(offsets.T @ offsets)
    if spreads[0] > 1e-6 * spreads[-1]:
        offsets = offsets * [1, 1, 0]
    if radius is not None:
        return offsets / checks.number("radius", radius, checks.positive)
    distances = np.linalg.norm(offsets, axis=1)
    return offsets / max(np.sqrt(2 * np.mean(distances**2)), distances.max(), 1e-300)


def radii(offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The radius p of each of ``aperture_offsets``, held at 1 beyond the rim, and whether it is inside."""
    p = np.linalg.norm(offsets, axis=1)
    if p.min() > _RIM:
        raise InputError(
            f"radius leaves out every element: the nearest is {p.min():.4g} radii from the centre; "
            "make radius larger, or leave it out"
        )
    return np.minimum(p, 1), p <= _RIM
