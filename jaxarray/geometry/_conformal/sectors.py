"""Which way the elements face, and which of them face a beam."""

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, namespace
from jaxarray._core.grids import unit_vectors
from jaxarray.errors import InputError
from jaxarray.geometry._array import AntennaArray, check_array


def normals(array: AntennaArray) -> Array:
    """The unit vector that each element faces along, ``(N, 3)``; +z unless it has been turned.

    >>> from jaxarray.geometry import arc
    >>> normals(arc(1, radius=2, pitch=10)).round(9).tolist()
    [[1.0, 0.0, 0.0]]
    """
    rotations = getattr(check_array(array).element, "rotations", None)
    return np.tile([0.0, 0.0, 1.0], (array.size, 1)) if rotations is None else rotations[..., 2]


def active_sector(array: AntennaArray, theta: ArrayLike, phi: ArrayLike = 0, halfwidth: float = 90) -> Array:
    """Which elements face within ``halfwidth`` degrees of ``theta``, ``phi``, the edge included.

    The result is boolean, ``(N,)``, or ``(..., N)`` for a batch of directions. Multiply the weights by
    it, or pass it to ``select``.

    >>> from jaxarray.geometry import cylinder
    >>> active_sector(cylinder((8, 1), radius=1), theta=90, phi=0, halfwidth=45).nonzero()[0].tolist()
    [0, 1, 7]
    """
    facing, halfwidth = normals(array), checks.number("halfwidth", halfwidth, checks.non_negative)
    theta, phi = checks.real("theta", theta), checks.real("phi", phi)
    if halfwidth > 180:
        raise InputError(f"halfwidth must be at most 180 degrees, not {halfwidth:g}")
    batch = checks.broadcast(theta=theta.shape, phi=phi.shape)
    xp = namespace(facing, theta, phi)
    towards = xp.broadcast_to(unit_vectors(theta, phi), (*batch, 3))[..., None, :]
    cosines = (towards * facing.reshape((1,) * len(batch) + facing.shape)).sum(axis=-1)
    # Rounding must not keep one of two mirrored elements on the edge and drop the other.
    return cosines >= np.cos(np.radians(halfwidth)) - 16 * np.finfo(cosines.dtype).eps
