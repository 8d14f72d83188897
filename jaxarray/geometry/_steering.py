"""Weights that point or focus the beam."""

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike, is_traced, namespace
from jaxarray._core.elementary import phasor, safe_sqrt
from jaxarray._core.grids import unit_vectors
from jaxarray._core.platform import to_device
from jaxarray.errors import InputError
from jaxarray.geometry._array import AntennaArray, check_array


def steer(
    array: AntennaArray,
    theta: ArrayLike | None = None,
    phi: ArrayLike = 0,
    *,
    azimuth: ArrayLike | None = None,
    elevation: ArrayLike | None = None,
    wavelength: ArrayLike = 1,
) -> jax.Array:
    """Unit-modulus weights exp(−jk r̂₀·rₙ) that put the beam at ``theta``, ``phi`` (degrees).

    Instead give ``azimuth``, which is φ, and ``elevation``, which is 90 − θ; one that is left out is 0. The
    angles and ``wavelength`` broadcast together into a batch: the result has shape ``(..., N)``.

    >>> import numpy as np
    >>> from jaxarray.geometry import from_positions
    >>> weights = steer(from_positions([[0, 0], [0.5, 0]]), theta=30)
    >>> np.angle(weights[1], deg=True).round().item()
    -90.0
    """
    positions = check_array(array).positions
    if azimuth is not None or elevation is not None:
        if theta is not None or is_traced(phi) or np.any(phi):
            raise InputError("give theta and phi, or azimuth and elevation, and not both")
        theta = 90 - checks.elevation("elevation", 0 if elevation is None else elevation)
        phi = checks.real("azimuth", 0 if azimuth is None else azimuth)
    if theta is None:
        raise InputError("the beam has no direction; give theta, or azimuth and elevation")
    theta, phi = checks.real("theta", theta), checks.real("phi", phi)
    wavelength = checks.positive("wavelength", wavelength)
    batch = checks.broadcast(theta=theta.shape, phi=phi.shape, wavelength=wavelength.shape)
    xp = namespace(positions, theta, phi, wavelength)
    towards = xp.broadcast_to(unit_vectors(theta, phi), (*batch, 3))
    scaled = towards / xp.broadcast_to(wavelength, batch)[..., None]
    positions = positions.reshape((1,) * len(batch) + positions.shape)
    return to_device(phasor(-sum(scaled[..., axis, None] * positions[..., axis] for axis in range(3))))


def focus(array: AntennaArray, point: ArrayLike, *, wavelength: ArrayLike = 1) -> jax.Array:
    """Unit-modulus weights exp(+jkRₙ) that bring the elements' waves into phase at ``point``.

    Rₙ is the distance from element n. Points ``(..., 3)`` and ``wavelength`` broadcast into a batch.

    >>> import numpy as np
    >>> from jaxarray.geometry import linear
    >>> np.angle(focus(linear(1), [0, 0, 2.25]), deg=True).round().tolist()
    [90.0]
    """
    positions, point = check_array(array).positions, checks.points("point", point)
    wavelength = checks.positive("wavelength", wavelength)
    batch = checks.broadcast(point=point.shape[:-1], wavelength=wavelength.shape)
    xp = namespace(positions, point, wavelength)
    offsets = xp.broadcast_to(point, (*batch, 3))[..., None, :] - positions.reshape(
        (1,) * len(batch) + positions.shape
    )
    return to_device(
        phasor(safe_sqrt((offsets**2).sum(axis=-1)) / xp.broadcast_to(wavelength, batch)[..., None])
    )
