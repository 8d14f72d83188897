"""The units that files and configs may be written in."""

import math
import numbers
import re
from collections.abc import Mapping
from typing import Any

from jaxarray._core.constants import SPEED_OF_LIGHT
from jaxarray._core.suggestions import suggest

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
METRES = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "ft": 0.3048, "mil": 2.54e-5}
LENGTH_SPELLINGS = {"μm": "um", "inch": "in", "inches": "in", "foot": "ft", "feet": "ft", "mils": "mil"} | {
    prefix + word: symbol
    for prefix, symbol in {"": "m", "milli": "mm", "centi": "cm", "kilo": "km", "micro": "um"}.items()
    for word in ("metre", "metres", "meter", "meters")
}
SPEEDS = {"light": SPEED_OF_LIGHT, "air": 343.0, "water": 1482.0, "seawater": 1522.0}
"""In metres per second; those of sound are for 20 °C."""
QUANTITY = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d_]*)")


def split_quantity(value: Any, example: str) -> tuple[float, str]:
    """A positive number and its unit, which is empty for a bare number."""
    match = QUANTITY.fullmatch(str(value).strip()) if isinstance(value, str | numbers.Real) else None
    if match is None:
        comma = ", with a decimal point and no comma" if isinstance(value, str) and "," in value else ""
        raise ValueError(f"must be a finite number and a unit, such as {example}{comma}")
    number = float(match[1])
    if not 0 < number < math.inf:
        raise ValueError("must be finite and above zero")
    return number, match[2]


def known_unit(name: Any, known: Mapping[str, object]) -> str:
    unit = str(name).strip().casefold()
    if unit not in known:
        raise ValueError(f"has an unknown unit; {suggest(unit, known, 'units')}")
    return unit


def parse_frequency(value: Any) -> float:
    number, unit = split_quantity(value, '"2.4 GHz"')
    hertz = number * HERTZ[known_unit(unit or "hz", HERTZ)]
    if not 1 <= hertz <= 1e18:
        raise ValueError("must lie between 1 Hz and 1e18 Hz")
    return hertz


def parse_speed(value: Any) -> float:
    """Metres per second, from a number, a text such as "343 m/s", or a name in ``SPEEDS``."""
    text = str(value).strip().casefold()
    if isinstance(value, str) and text.isalpha():
        if text not in SPEEDS:
            raise ValueError(f"is not a known medium; {suggest(text, SPEEDS, 'names')}")
        return SPEEDS[text]
    number, unit = split_quantity(text.removesuffix("/s") if isinstance(value, str) else value, '"343 m/s"')
    if bool(unit) != text.endswith("/s") or (unit or "m") not in METRES:
        raise ValueError('must be a length for each second, such as "343 m/s"')
    return number * METRES[unit or "m"]
