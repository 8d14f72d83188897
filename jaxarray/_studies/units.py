"""Frequencies and lengths with units."""

import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator, PlainSerializer, PlainValidator, WithJsonSchema

from jaxarray._core.constants import SPEED_OF_LIGHT
from jaxarray._core.units import HERTZ, LENGTH_SPELLINGS, METRES
from jaxarray._studies.schema import suggest
from jaxarray.errors import InputError

WAVELENGTHS = "wavelengths"

ALIASES = dict.fromkeys(("wavelength", "lambda", "λ"), WAVELENGTHS) | LENGTH_SPELLINGS
QUANTITY = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d_]*)")
_NUMBER_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})


def _split(value: Any, example: str) -> tuple[float, str]:
    """A positive number and its unit, which is empty for a bare number."""
    match = QUANTITY.fullmatch(str(value).strip()) if isinstance(value, str | numbers.Real) else None
    if match is None:
        comma = ", with a decimal point and no comma" if isinstance(value, str) and "," in value else ""
        raise ValueError(f"must be a finite number and a unit, such as {example}{comma}")
    number = float(match[1])
    if not 0 < number < math.inf:
        raise ValueError("must be finite and above zero")
    return number, match[2]


def _unit(name: Any, known: Mapping[str, object]) -> str:
    unit = str(name).strip().casefold()
    unit = ALIASES.get(unit, unit)
    if unit not in known:
        raise ValueError(f"has an unknown unit; {suggest(unit, known, 'units')}")
    return unit


def _length_unit(name: Any) -> str:
    return _unit(name, {WAVELENGTHS: None, **METRES})


def parse_frequency(value: Any) -> float:
    number, unit = _split(value, '"2.4 GHz"')
    if not unit and number < 1e4:
        raise ValueError(f'needs a unit, such as "{number:g} MHz" or "{number:g} GHz"')
    hertz = number * HERTZ[_unit(unit or "hz", HERTZ)]
    if not 1 <= hertz <= 1e18:
        raise ValueError("must lie between 1 Hz and 1e18 Hz")
    return hertz


def format_frequency(hertz: float) -> str:
    """In the largest unit that leaves a number of at least 1."""
    unit = next((name for name in ("THz", "GHz", "MHz", "kHz") if hertz >= HERTZ[name.lower()]), "Hz")
    return f"{hertz / HERTZ[unit.lower()]:.15g} {unit}"


@dataclass(frozen=True)
class Distance:
    """A length as the config gives it; ``Scale.of`` turns it into a number."""

    number: float
    unit: str = WAVELENGTHS

    def __str__(self) -> str:
        return f"{self.number!r} {self.unit}"


def _distance(value: Any) -> Distance:
    if isinstance(value, Distance):
        return value
    number, unit = _split(value, '"15 mm" or "0.5 wavelengths"')
    return Distance(number, _length_unit(unit or WAVELENGTHS))


Frequency: TypeAlias = Annotated[
    float,
    BeforeValidator(parse_frequency),
    PlainSerializer(format_frequency, when_used="json"),
    _NUMBER_OR_TEXT,
]
Length: TypeAlias = Annotated[Distance, PlainValidator(_distance), PlainSerializer(str), _NUMBER_OR_TEXT]
LengthUnit: TypeAlias = Annotated[str, BeforeValidator(_length_unit)]

HALF_WAVE = Distance(0.5)


@dataclass(frozen=True)
class Scale:
    """The unit that a study works in: metres if it has a frequency, and wavelengths if not."""

    frequency: float | None = None
    design_frequency: float | None = None

    @property
    def unit(self) -> str:
        return WAVELENGTHS if self.frequency is None else "m"

    @property
    def wavelength(self) -> float:
        """The wavelength that the pattern is evaluated at."""
        return 1.0 if self.frequency is None else SPEED_OF_LIGHT / self.frequency

    def of(self, length: Distance) -> float:
        """A length in the study's unit."""
        if length.unit == WAVELENGTHS:
            design = self.design_frequency
            return length.number * (self.wavelength if design is None else SPEED_OF_LIGHT / design)
        if self.frequency is None:
            raise InputError(
                f"lengths in {length.unit} need a frequency: add one at the top of the config, such as "
                'frequency = "100 MHz", or make their unit "wavelengths"'
            )
        return length.number * METRES[length.unit]
