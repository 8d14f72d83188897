"""Weights that point the beam."""

import jax

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike, namespace
from jaxarray._core.elementary import phasor
from jaxarray._core.grids import unit_vectors
from jaxarray._core.platform import to_device
from jaxarray.geometry._array import AntennaArray, check_array


def steer(
    array: AntennaArray, theta: ArrayLike, phi: ArrayLike = 0, *, wavelength: ArrayLike = 1
) -> jax.Array:
    """Unit-modulus weights exp(−jk r̂₀·rₙ) that put the beam at ``theta``, ``phi`` (degrees).

    The three arguments broadcast together into a batch: the result has shape ``(..., N)``.

    >>> import numpy as np
    >>> from jaxarray.geometry import from_positions
    >>> weights = steer(from_positions([[0, 0], [0.5, 0]]), theta=30)
    >>> np.angle(weights[1], deg=True).round().item()
    -90.0
    """
    positions = check_array(array).positions
    theta, phi = checks.real("theta", theta), checks.real("phi", phi)
    wavelength = checks.positive("wavelength", wavelength)
    batch = checks.broadcast(theta=theta.shape, phi=phi.shape, wavelength=wavelength.shape)
    xp = namespace(positions, theta, phi, wavelength)
    towards = xp.broadcast_to(unit_vectors(theta, phi), (*batch, 3))
    scaled = towards / xp.broadcast_to(wavelength, batch)[..., None]
    positions = positions.reshape((1,) * len(batch) + positions.shape)
    return to_device(phasor(-sum(scaled[..., axis, None] * positions[..., axis] for axis in range(3))))
