"""Figures of a link: EIRP, G/T and scan loss."""

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike, HostOrTraced, is_traced, namespace
from jaxarray._core.decibels import power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.grids import Grid
from jaxarray._core.platform import to_device
from jaxarray._response import check_array, normalised
from jaxarray.analysis._directivity import directivity
from jaxarray.analysis._gain import gain, states_gain
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray, steer

NO_GAIN_DBI = -90


def gain_dbi(
    array: AntennaArray,
    weights: ArrayLike,
    theta: ArrayLike | Grid,
    phi: ArrayLike,
    wavelength: ArrayLike,
    loss_db: float,
    half_space: bool,
) -> HostOrTraced:
    """The gain if the elements state theirs, or else the directivity, less the loss."""
    loss = checks.single("loss_db", checks.non_negative("loss_db", loss_db))
    if states_gain(check_array(array)):
        return power_to_db(gain(array, weights, theta, phi, wavelength=wavelength)) - loss
    return (
        power_to_db(directivity(array, weights, theta, phi, wavelength=wavelength, half_space=half_space))
        - loss
    )


def eirp_dbw(
    array: AntennaArray,
    weights: ArrayLike,
    element_power: float,
    theta: ArrayLike | Grid = 0,
    phi: ArrayLike = 0,
    *,
    wavelength: ArrayLike = 1,
    loss_db: float = 0,
    half_space: bool = False,
) -> jax.Array:
    """The EIRP in dBW, with the strongest element driven at ``element_power`` watts.

    It is the power of all the elements times the ``gain``, or times the directivity if the elements do not
    state their gain. A taper therefore costs both power and gain. The other arguments are those of
    ``directivity``; ``loss_db`` is lost between the drive and the air.

    >>> from jaxarray.geometry import linear
    >>> round(float(eirp_dbw(linear(10), np.ones(10), 2, loss_db=1)), 2)
    22.01
    """
    watts = checks.single("element_power", checks.positive("element_power", element_power))
    level = gain_dbi(array, weights, theta, phi, wavelength, loss_db, half_space)
    powers = power(normalised(checks.weights(weights)))
    total = power_to_db(watts * powers.sum(axis=-1) / powers.max(axis=-1))
    xp, after = namespace(level, total), (1,) * len(theta.shape) if isinstance(theta, Grid) else ()
    return to_device(level + xp.broadcast_to(xp.reshape(total, xp.shape(total) + after), xp.shape(level)))


def g_over_t_db(
    array: AntennaArray,
    weights: ArrayLike,
    system_temperature: float,
    theta: ArrayLike | Grid = 0,
    phi: ArrayLike = 0,
    *,
    wavelength: ArrayLike = 1,
    loss_db: float = 0,
    half_space: bool = False,
) -> jax.Array:
    """G/T in dB/K, for a ``system_temperature`` in kelvin. The gain is as in ``eirp_dbw``.

    The temperature is taken as it is given, at the point after ``loss_db``. It must hold the noise of the
    sky, of that loss and of the receiver.

    >>> from jaxarray.geometry import linear
    >>> round(float(g_over_t_db(linear(10), np.ones(10), 100)), 6)
    -10.0
    """
    kelvin = checks.single("system_temperature", checks.positive("system_temperature", system_temperature))
    return to_device(
        gain_dbi(array, weights, theta, phi, wavelength, loss_db, half_space) - power_to_db(kelvin)
    )


def scan_loss_db(
    array: AntennaArray,
    taper: ArrayLike,
    theta: ArrayLike,
    phi: ArrayLike = 0,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
) -> jax.Array:
    """How much less gain one ``taper`` has when it is steered to ``theta``, ``phi`` than at θ = 0.

    Each gain is taken in the direction that is steered to, and is as in ``eirp_dbw``.

    >>> from jaxarray import elements, geometry
    >>> panel = geometry.rectangular((32, 32), element=elements.cosine(1))
    >>> round(float(scan_loss_db(panel, np.ones(1024), 60)), 1)
    3.0
    """
    taper, gains = checks.one_set(taper, check_array(array).size, name="taper"), []
    for polar, azimuth in ((0, 0), (theta, phi)):
        steering = steer(array, polar, azimuth, wavelength=wavelength)
        weights = namespace(steering).asarray(steering) * taper.reshape(
            (1,) * (steering.ndim - 1) + taper.shape
        )
        gains.append(gain_dbi(array, weights, polar, azimuth, wavelength, 0, half_space))
    if not is_traced(gains[0]) and np.min(gains[0]) < NO_GAIN_DBI:
        raise InputError("the array radiates nothing at θ = 0, so there is no gain to compare with")
    return to_device(namespace(gains).broadcast_to(gains[0], namespace(gains).shape(gains[1])) - gains[1])
