"""The fullest description of a field that the columns of a table allow."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxarray._core.constants import ISOTROPIC_VOLTS_SQUARED
from jaxarray.errors import InputError
from jaxarray.io._far_fields.far_field import Basis, Real, Scale, phasor
from jaxarray.io._far_fields.pattern_headings import Heading
from jaxarray.io._tables.table import Table

# Programs differ in the phase of circular components and in which axis is "co", so those give power only.
_BASES: dict[tuple[str, str], Basis] = {("theta", "phi"): "theta_phi", ("l3x", "l3y"): "ludwig3"}
_PAIRS = (*_BASES, ("rhcp", "lhcp"), ("co", "cross"))
# In order of preference: the first three are absolute levels.
_KINDS = ("gain", "realized gain", "directivity", "field", "power")
_DIPOLE_DBI = 2.15


@dataclass(frozen=True)
class Column:
    """The numbers under one heading."""

    index: int
    heading: Heading
    values: Real


@dataclass(frozen=True)
class Levels:
    """``parts`` has two rows of complex components in ``basis``, or one of power if that is None."""

    parts: Any
    basis: Basis | None
    scale: Scale
    used: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def incident_power(self) -> float | None:
        return 1.0 if self.used[0] == "realized gain" and self.scale == "volts" else None


def _amplitude(table: Table, column: Column) -> Real:
    heading, values = column.heading, column.values
    if heading.decibels:
        # HFSS's dB10 and dB20 name their factor; plain dB suits the quantity.
        forced = {("field", "db10"): 10, ("gain", "db20"): 40, ("directivity", "db20"): 40}
        level = values + (_DIPOLE_DBI if heading.unit == "dbd" else 0)
        return np.asarray(10 ** np.minimum(level / forced.get((heading.kind, heading.unit), 20), 120))
    if (values < 0).any():
        raise table.fault(
            int(np.argmax(values < 0)),
            f"{table.label(column.index)} is negative; if it is in decibels, add dB to its heading",
        )
    return values * heading.factor if heading.kind == "field" else np.sqrt(values)


def _scale(heading: Heading) -> Scale:
    if heading.relative or heading.kind == "power":
        return "relative"
    if heading.realized:
        return "volts"  # for 1 W incident
    if heading.kind == "field":
        return "volts" if heading.volts else "relative"
    return "gain" if heading.kind == "gain" else "directivity"


def _index(table: Table, columns: Sequence[Column]) -> dict[tuple[str, str, str], Column]:
    """The columns by kind, component and form. A phase serves every kind."""
    found: dict[tuple[str, str, str], Column] = {}
    for column in columns:
        heading = column.heading
        kind = "realized gain" if heading.realized else heading.kind
        key = ("" if heading.form == "phase" else kind, heading.component, heading.form)
        earlier = found.setdefault(key, column)
        if earlier is not column and (earlier.heading == heading or earlier.heading.fixed != heading.fixed):
            raise InputError(
                f"{table.path}: {table.label(earlier.index)} and {table.label(column.index)} hold the same "
                "quantity for the same directions; keep one design variation or port in each file"
            )
    return found


def _component(
    table: Table, found: dict[tuple[str, str, str], Column], kind: str, name: str
) -> tuple[Any, Column] | None:
    """One component, complex if its phase is known, and the column that sets its scale."""
    real, imaginary, magnitude = (
        found.get((kind, name, form)) for form in ("real", "imaginary", "magnitude")
    )
    if real and imaginary:
        return real.values * real.heading.factor + 1j * imaginary.values * imaginary.heading.factor, real
    if not magnitude:
        if half := real or imaginary:
            lacking = "imaginary" if real else "real"
            raise InputError(
                f"{table.path}: {table.label(half.index)} has no {lacking} part; add that column"
            )
        return None
    amplitude = _amplitude(table, magnitude)
    phase = found.get(("", name, "phase"))
    return (phasor(amplitude, phase.values * phase.heading.factor) if phase else amplitude), magnitude


def _levels(kind: str, names: tuple[str, ...], components: Sequence[tuple[Any, Column]]) -> Levels:
    values, columns = zip(*components, strict=True)
    phased = all(map(np.iscomplexobj, values))
    notes = []
    if _scale(columns[0].heading) == "volts" and kind == "realized gain":
        values = tuple(part * np.sqrt(ISOTROPIC_VOLTS_SQUARED) for part in values)
    basis = next((basis for pair, basis in _BASES.items() if names[0] in pair), None) if phased else None
    if names == ("total",) and phased:
        basis = "ludwig3"
        notes.append("it has a phase but no polarization, and is taken as polarized along x (Ludwig 3)")
    elif len(names) == 1 and names != ("total",):
        notes.append(f"it holds only the {names[0]} component, and the other is taken as zero")
    if phased and basis is None:
        notes.append("its phases are left out, since programs define these components differently")
    if basis is None:
        parts = np.sum(np.minimum(np.abs(values), 1e100) ** 2, axis=0, keepdims=True)
    else:
        parts = np.zeros((2, len(values[0])), dtype=complex)
        parts[[int(name in ("phi", "l3y")) for name in names]] = values
    return Levels(parts, basis, _scale(columns[0].heading), (kind, *names), tuple(notes))


def combine(table: Table, columns: Sequence[Column]) -> Levels:
    """Both complex components if they are there, or else the total power, or else what there is."""
    found = _index(table, columns)
    choices = []
    for kind in _KINDS:
        for names in (*_PAIRS, ("total",)):
            parts = {name: part for name in names if (part := _component(table, found, kind, name))}
            if parts:
                levels = _levels(kind, tuple(parts), list(parts.values()))
                whole, phased = len(parts) == len(names), levels.basis is not None
                choices.append(((whole, phased and len(parts) == 2, phased), levels))
    if not choices:
        raise InputError(
            f"{table.path}: {table.label(columns[0].index)} is a phase, but no column is a level"
        )
    return max(choices, key=lambda choice: choice[0])[1]
