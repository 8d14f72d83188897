"""Frequencies, wave speeds and wavelengths."""

import numbers
from typing import Any

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.constants import SPEED_OF_LIGHT
from jaxarray._core.units import parse_frequency, parse_speed
from jaxarray.errors import InputError


def wavelength(frequency: ArrayLike | str, speed: float | str = SPEED_OF_LIGHT) -> Any:
    """The wavelength in metres: a float, or an array for several frequencies.

    Args:
        frequency: in hertz, or a text such as ``"28 GHz"``.
        speed: in metres per second, a text such as ``"343 m/s"``, or a name: ``"light"``, or for sound at
            20 °C ``"air"`` (343), ``"water"`` (1482) and ``"seawater"`` (1522).

    >>> round(wavelength("10 GHz"), 5), wavelength("3.43 kHz", "air")
    (0.02998, 0.1)
    """
    values = []
    for name, value, parse in (("frequency", frequency, parse_frequency), ("speed", speed, parse_speed)):
        try:
            parsed = parse(value) if isinstance(value, str) else value
        except ValueError as error:
            raise InputError(f"{name} = {value!r} {error}") from None
        values.append(checks.positive(name, parsed))
    checks.broadcast(frequency=values[0].shape, speed=values[1].shape)
    metres = values[1] / values[0]
    return float(metres) if isinstance(metres, numbers.Real) else metres
