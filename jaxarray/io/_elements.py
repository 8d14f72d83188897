"""Element patterns from the files that solvers and ranges export, recognised by content."""

import importlib
import math
import numbers
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from jaxarray._core.files import PathLike
from jaxarray._core.text import read_text
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.io._far_fields.far_field import FarField

if TYPE_CHECKING:
    from jaxarray.elements import Tabulated

# Each module has NAME, recognises(text) and parse(text, path). The most distinctive come first.
_FORMATS = ("feko", "nec", "cst_ffs", "cst_text", "ffd", "msi", "grasp", "report_csv", "angle_table")
# NEC prints its frequency to five digits.
_FREQUENCY_TOLERANCE = 1e-4


def _formats() -> Iterator[ModuleType]:
    return (importlib.import_module(f"jaxarray.io._far_fields.{name}") for name in _FORMATS)


def far_field_format(text: str) -> ModuleType | None:
    """The reader that recognises a file's text."""
    return next((reader for reader in _formats() if reader.recognises(text)), None)


def read_far_fields(path: PathLike) -> list[FarField]:
    """Every pattern in a file."""
    text = read_text(path)
    if not text or text.isspace():
        raise InputError(f"{path} is empty")
    if (reader := far_field_format(text)) is None:
        known = ", ".join(reader.NAME for reader in _formats())
        raise InputError(f"{path}: its opening lines are damaged, or of none of the known formats ({known})")
    return list(reader.parse(text, path))


def _listed(entries: list[str]) -> str:
    return ", ".join(entries if len(entries) <= 24 else [*entries[:20], "...", *entries[-3:]])


def _at_frequency(patterns: list[FarField], path: PathLike, frequency: float | None) -> list[FarField]:
    stored = sorted({one.frequency for one in patterns if one.frequency is not None})
    if not stored or (frequency is None and len(stored) == 1):
        return patterns
    choices = _listed([f"{value:.9g}" if value < 1e6 else f"{value / 1e6:.9g}e6" for value in stored])
    if frequency is None:
        raise InputError(f"{path} holds {len(stored)} frequencies; set frequency to one of {choices} Hz")
    nearest = min(stored, key=lambda value: abs(value - frequency))
    if abs(nearest - frequency) > _FREQUENCY_TOLERANCE * nearest:
        raise InputError(f"{path} has no pattern at frequency = {frequency:.9g} Hz, only at {choices} Hz")
    return [one for one in patterns if one.frequency == nearest]


def choose_far_field(
    patterns: list[FarField], path: PathLike, frequency: float | None = None, index: int | None = None
) -> FarField:
    """The pattern at `frequency`; `index` counts among those that this leaves."""
    if frequency is not None and not (isinstance(frequency, numbers.Real) and 0 < frequency < math.inf):
        raise InputError(f"frequency must be one positive number, in Hz, not {frequency!r}")
    matches = _at_frequency(patterns, path, frequency)
    if index is None and len(matches) == 1:
        return matches[0]
    if isinstance(index, numbers.Integral) and 0 <= index < len(matches):
        return matches[int(index)]
    choices = _listed([f"{n} ({one.label})" if one.label else str(n) for n, one in enumerate(matches)])
    if index is None:
        raise InputError(
            f"{path} holds {len(matches)} patterns that frequency does not tell apart; "
            f"set index to one of {choices}"
        )
    raise InputError(f"index must be one of {choices} for {path}, not {index!r}")


def read_element(path: PathLike, frequency: float | None = None, *, index: int | None = None) -> "Tabulated":
    """An element for ``element=``, from a far-field file whose format is recognised by its content.

    It reads HFSS ``.ffd`` and report CSV, CST text and ``.ffs``, FEKO ``.ffe``, NEC-2 output, GRASP
    ``.cut``, MSI/Planet and plain θ/φ tables. Phases are taken to follow exp(+jωt), and keep the
    file's own origin. A damaged file is refused with its line and fault; anything uncertain gets a warning.

    Args:
        path: the file.
        frequency: in Hz, to within 0.01 %; needed if the file has several. There is no interpolation.
        index: from 0, to choose among patterns that share a frequency or state none, such as FEKO's
            requests, NEC's RP cards and GRASP's sets of cuts.
    """
    chosen = choose_far_field(read_far_fields(path), path, frequency, index)
    from jaxarray.elements import tabulated
    from jaxarray.io._far_fields.msi import TwoCuts

    for note in chosen.notes:
        warnings.warn(f"{path}: {note}", JaxarrayWarning, stacklevel=2)
    try:
        if isinstance(chosen, TwoCuts):
            return chosen.element(Path(path).name)
        return tabulated(
            chosen.theta,
            chosen.phi,
            chosen.e_theta,
            chosen.e_phi,
            power=chosen.power,
            frequency=chosen.frequency or frequency,
            accepted_power=chosen.accepted_power,
            incident_power=chosen.incident_power,
            radiated_power=chosen.radiated_power,
            scale=chosen.scale,
            name=Path(path).name,
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
