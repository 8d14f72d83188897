"""Gain and realized gain: from what the elements state, or else that of an array without losses."""

import math

import jax
import numpy as np

from jaxarray import _response
from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, Real, namespace
from jaxarray._core.constants import ISOTROPIC_VOLTS_SQUARED
from jaxarray._core.elementary import power, product
from jaxarray._core.grids import Grid
from jaxarray._core.platform import to_device
from jaxarray.analysis._directivity import check_arguments, directivity, power_over
from jaxarray.elements import Element, Tabulated
from jaxarray.elements._shared import ThreeGpp
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray


def _isotropic_level(element: Element, realized: bool) -> Real:
    """The table's power if all that is fed to it were radiated evenly."""
    what, fed = ("realized gain", "incident_power") if realized else ("gain", "accepted_power")
    if isinstance(element, ThreeGpp):
        return 1.0
    if not isinstance(element, Tabulated):
        raise InputError(
            f"{what} needs the power fed to the element, which {element!r} does not have; "
            "read a pattern that states it, or use directivity, which is the gain without losses"
        )
    if element.scale == "gain" and not realized:
        return 1.0
    basis = {"volts": None, "gain": "accepted_power"}.get(element.scale, "radiated_power")
    if missing := [name for name in (fed, basis) if name and getattr(element, name) is None]:
        raise InputError(
            f"{what} needs {' and '.join(missing)}, which {element.name or 'the pattern'} does not state; "
            "export a format that holds the powers, such as CST's .ffs, or give them to elements.tabulated"
        )
    if basis is None:
        return ISOTROPIC_VOLTS_SQUARED * getattr(element, fed)
    ratio = getattr(element, fed) / getattr(element, basis)
    if element.scale != "relative":
        return ratio
    element._require("sphere", f"the {what} of a relative pattern")
    rule = _response.sphere_rule(element, 0)
    return ratio * (rule.weights * element.power(rule.grid.unit_vectors())).sum() / (4 * math.pi)


def isotropic_levels(array: AntennaArray, realized: bool) -> Array:
    """``_isotropic_level`` of each element ``(N,)``; it raises the reason if there is none."""
    levels = [_isotropic_level(element, realized) for element in _response.unturned_elements(array)]
    return namespace(levels).asarray(levels) * np.ones(array.size)


def states_gain(array: AntennaArray, realized: bool = False) -> bool:
    """Whether every element says what its pattern is as a gain."""
    try:
        isotropic_levels(array, realized)
    except InputError:
        return False
    return True


def isotropic_power(array: AntennaArray, weights: Array, wavelength: Array, half_space: bool) -> HostOrTraced:
    """The pattern's power that is 0 dBi: of gain if the elements state theirs, and else of directivity."""
    if states_gain(array):
        return product(power(weights), isotropic_levels(array, realized=False))
    return _response.checked_power(array, weights, wavelength, half_space) / (4 * math.pi)


def _gain(
    array: AntennaArray,
    weights: ArrayLike,
    theta: ArrayLike | Grid,
    phi: ArrayLike,
    wavelength: ArrayLike,
    realized: bool,
) -> jax.Array:
    patterns = _response.unturned_elements(_response.check_array(array))
    if not any(isinstance(element, Tabulated | ThreeGpp) for element in patterns):
        return directivity(array, weights, theta, phi, wavelength=wavelength)
    weights, theta, phi, wavelength = check_arguments(array, weights, theta, phi, wavelength)
    levels = isotropic_levels(array, realized)
    fed = (power(weights) * namespace(levels, weights).broadcast_to(levels, weights.shape)).sum(axis=-1)
    return to_device(power_over(fed, array, weights, theta, phi, wavelength))


def gain(
    array: AntennaArray,
    weights: ArrayLike,
    theta: ArrayLike | Grid = 0,
    phi: ArrayLike = 0,
    *,
    wavelength: ArrayLike = 1,
) -> jax.Array:
    """The gain towards ``theta``, ``phi`` (degrees), as a ratio: G = 4πU / Σ|wₙ|²Pₙ (IEEE Std 145).

    U is the radiation intensity, and Pₙ the power that element n accepted when its table was made; a
    weight of 1 repeats that drive. The sum assumes no coupling: each port accepts what it did alone. So
    where elements are close enough to couple, G can exceed the directivity. A table of gain needs no
    powers, nor does ``three_gpp``; other tables without them are refused. It is NaN outside a partial table.
    Other analytic elements have no loss, so their gain is the directivity.
    Arguments broadcast and may be differentiated by, as in ``directivity``.

    >>> from jaxarray import elements, geometry
    >>> theta, phi = range(0, 181, 30), range(0, 360, 30)
    >>> table = elements.tabulated(theta, phi, power=np.full((7, 12), 0.5), scale="gain")
    >>> round(float(gain(geometry.linear(4, element=table), np.ones(4))), 6)
    2.0
    """
    return _gain(array, weights, theta, phi, wavelength, realized=False)


def realized_gain(
    array: AntennaArray,
    weights: ArrayLike,
    theta: ArrayLike | Grid = 0,
    phi: ArrayLike = 0,
    *,
    wavelength: ArrayLike = 1,
) -> jax.Array:
    """As ``gain``, with the incident powers for Pₙ, so that mismatch counts as a loss.

    With ``elements.embedded`` patterns, each made with the other ports matched, this includes coupling
    exactly, and the weights are the incident waves. One table for all elements assumes that each behaves
    as that one did.
    """
    return _gain(array, weights, theta, phi, wavelength, realized=True)
