"""Frequencies and lengths with units."""

import dataclasses
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator, PlainSerializer, PlainValidator, WithJsonSchema

from jaxarray._core.constants import SPEED_OF_LIGHT
from jaxarray._core.units import (
    HERTZ,
    LENGTH_SPELLINGS,
    METRES,
    known_unit,
    parse_frequency,
    parse_speed,
    split_quantity,
)
from jaxarray.errors import InputError

WAVELENGTHS = "wavelengths"

ALIASES = dict.fromkeys(("wavelength", "lambda", "λ"), WAVELENGTHS) | LENGTH_SPELLINGS
_NUMBER_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})


def _length_unit(name: Any) -> str:
    unit = str(name).strip().casefold()
    return known_unit(ALIASES.get(unit, unit), {WAVELENGTHS: None, **METRES})


def stated_frequency(value: Any) -> float:
    number, unit = split_quantity(value, '"2.4 GHz"')
    if not unit and number < 1e4:
        raise ValueError(f'needs a unit, such as "{number:g} MHz" or "{number:g} GHz"')
    return parse_frequency(value)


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
    number, unit = split_quantity(value, '"15 mm" or "0.5 wavelengths"')
    return Distance(number, _length_unit(unit or WAVELENGTHS))


Frequency: TypeAlias = Annotated[
    float,
    BeforeValidator(stated_frequency),
    PlainSerializer(format_frequency, when_used="json"),
    _NUMBER_OR_TEXT,
]
Speed: TypeAlias = Annotated[
    float,
    BeforeValidator(parse_speed),
    PlainSerializer(lambda speed: f"{speed!r} m/s", when_used="json"),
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
    wave_speed: float | None = None

    @property
    def speed(self) -> float:
        return self.wave_speed or SPEED_OF_LIGHT

    def at(self, frequency: float | None) -> "Scale":
        """The same medium and design at another frequency, if one is given."""
        return dataclasses.replace(self, frequency=frequency or self.frequency)

    @property
    def unit(self) -> str:
        return WAVELENGTHS if self.frequency is None else "m"

    @property
    def wavelength(self) -> float:
        """The wavelength that the pattern is evaluated at."""
        return 1.0 if self.frequency is None else self.speed / self.frequency

    def of(self, length: Distance) -> float:
        """A length in the study's unit."""
        if length.unit == WAVELENGTHS:
            design = self.design_frequency
            return length.number * (self.wavelength if design is None else self.speed / design)
        if self.frequency is None:
            raise InputError(
                f"lengths in {length.unit} need a frequency: add one at the top of the config, such as "
                'frequency = "100 MHz", or make their unit "wavelengths"'
            )
        return length.number * METRES[length.unit]
