"""Patterns from a table whose headings name angles and levels, in a long or a wide layout."""

import dataclasses
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from jaxarray._core.files import PathLike, as_path, check_version
from jaxarray._core.units import HERTZ
from jaxarray.errors import InputError
from jaxarray.io._far_fields import pattern_levels as _pattern_levels
from jaxarray.io._far_fields.far_field import FarField, Real, from_rows
from jaxarray.io._far_fields.pattern_headings import ANGLES, Heading, understand
from jaxarray.io._tables.numeric_lines import excerpt
from jaxarray.io._tables.table import Table, parse_table

FORMAT_VERSION = 1

_AXES = {"theta": ("theta", ANGLES), "phi": ("phi", ANGLES), "frequency": ("freq", HERTZ)}
_VALUE_AND_UNIT = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)")
_MINUS_INFINITY = re.compile(r"[-−]inf(?:inity)?", re.I)
_LOWEST_HERTZ = 1e4


def opening(text: str) -> list[str]:
    """The lines that may be a header, with words for Greek letters, in lower case."""
    head = text[:16384].casefold().replace("θ", "theta").replace("φ", "phi")
    return [line for line in head.split("\n") if line.strip(' \t,;"')][:100]


def _headed(text: str, path: PathLike) -> tuple[Table, dict[int, Heading]]:
    table = parse_table(text, as_path(path))
    if not table.header:
        table = dataclasses.replace(table, header=table.commented_header)
    if not table.header:
        raise table.fault(0, f"no header above this row names each of its {table.width} columns")
    for column, name in enumerate(table.header):
        if name.casefold() == "format_version":
            check_version(table.path, table.numbers(column).max(), FORMAT_VERSION)
    headings = {i: heading for i, name in enumerate(table.header) if (heading := understand(name))}
    return table, headings


def _values(table: Table, headings: dict[int, Heading]) -> dict[int, Real]:
    """The columns as numbers. In decibels, minus infinity is a null and no fault."""
    for column, heading in headings.items():
        if heading.decibels:
            rows: Any = table.rows
            for row in rows:
                if _MINUS_INFINITY.fullmatch(row[column]):
                    row[column] = "-9999"
    return dict(zip(headings, table.numbers(*headings).T, strict=True))


def _fixed(table: Table, column: int, heading: Heading, axis: str) -> float | None:
    """The value that a wide layout's heading gives an axis."""
    name, units = _AXES[axis]
    if name not in heading.fixed:
        return None
    match = _VALUE_AND_UNIT.fullmatch(heading.fixed[name].replace(",", "."))
    if not match or match[2] not in units or not math.isfinite(float(match[1])):
        raise InputError(
            f"{table.path}: in the heading of column {column + 1}, {name} = {excerpt(heading.fixed[name])} "
            "is not a number with a unit"
        )
    return float(match[1]) * units[match[2]]


def _axis_columns(table: Table, headings: dict[int, Heading], values: dict[int, Real]) -> dict[str, Real]:
    axes: dict[str, Real] = {}
    for column, heading in headings.items():
        if heading.kind not in _AXES:
            continue
        if heading.kind in axes:
            raise InputError(f"{table.path}: {table.label(column)} is a second {heading.kind}; delete one")
        bare = heading.kind == "frequency" and not heading.unit
        with np.errstate(over="ignore"):
            axes[heading.kind] = axis = values[column] * (1 if bare else heading.factor)
        if heading.kind == "frequency":
            sound = np.isfinite(axis) & (axis >= (_LOWEST_HERTZ if bare else 1))
            if not sound.all():
                reason = "is no frequency; it must be positive, with a unit in the heading, as in Freq [GHz]"
                raise table.fault(int(np.argmin(sound)), f"{table.label(column)} {reason}")
    return axes


def _blocks(
    table: Table, headings: dict[int, Heading]
) -> Iterator[tuple[dict[str, Real], _pattern_levels.Levels]]:
    """Axes and levels for every row, once for each set of variables that the headings fix."""
    values = _values(table, headings)
    columns = _axis_columns(table, headings, values)
    groups: dict[tuple[float | None, ...], list[_pattern_levels.Column]] = {}
    for column, heading in headings.items():
        if heading.kind not in _AXES:
            place = tuple(_fixed(table, column, heading, axis) for axis in _AXES)
            groups.setdefault(place, []).append(_pattern_levels.Column(column, heading, values[column]))
    if not groups:
        raise InputError(
            f"{table.path}: no column holds a level; name one as in gain_dbi, dB(GainTotal), "
            "or e_theta_real, e_theta_imag, e_phi_real and e_phi_imag"
        )
    for place, group in groups.items():
        fixed = {
            axis: np.full(len(table.rows), value)
            for axis, value in zip(_AXES, place, strict=True)
            if value is not None
        }
        axes = {"frequency": np.zeros(len(table.rows))} | fixed | columns
        for angle in ("theta", "phi"):
            if angle not in axes:
                raise InputError(
                    f"{table.path}: nothing gives {angle} for {table.label(group[0].index)}; "
                    f"add a column named {angle}, in degrees"
                )
        yield axes, _pattern_levels.combine(table, group)


def _rows_by_frequency(frequency: Real) -> Sequence[Any]:
    order = np.argsort(frequency, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(frequency[order])) + 1)


def parse_pattern_table(text: str, path: PathLike, name: str) -> list[FarField]:
    """One pattern for each frequency in a table, whose format is called ``name``."""
    table, headings = _headed(text, path)
    axes, levels = zip(*_blocks(table, headings), strict=True)
    first = levels[0]
    if any(
        (other.basis, other.scale, other.used) != (first.basis, first.scale, first.used) for other in levels
    ):
        raise InputError(f"{path}: the columns hold different quantities for different cuts; export one")
    theta, phi, frequency = (np.concatenate([block[axis] for block in axes]) for axis in _AXES)
    parts = np.concatenate([block.parts for block in levels], axis=1)
    lines = np.tile(np.array(table.lines, dtype=np.intp), len(levels))
    groups = _rows_by_frequency(frequency)
    fields = [
        from_rows(
            path,
            lines[rows],
            theta[rows],
            phi[rows],
            (parts[0, rows], parts[1, rows]) if first.basis else None,
            power=None if first.basis else parts[0, rows],
            basis=first.basis or "theta_phi",
            format=name,
            scale=first.scale,
            frequency=float(frequency[rows[0]]) or None,
            incident_power=first.incident_power,
            notes=first.notes,
        )
        for rows in groups
    ]
    fullest = max(map(len, groups))
    for rows in groups:
        if len(rows) < fullest:
            raise InputError(
                f"{path}, line {lines[rows[-1]]}: this frequency has {len(rows)} directions and another has "
                f"{fullest}; the file is cut short or damaged"
            )
    return fields
