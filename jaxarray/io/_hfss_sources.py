"""The source lists that HFSS's Edit Sources dialog loads and saves."""

from __future__ import annotations

import csv
import math
import re
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxarray._core.decibels import db_to_power
from jaxarray._core.files import PathLike, atomic
from jaxarray.errors import InputError
from jaxarray.io._tables import cells as _cells
from jaxarray.io._tables import columns as _columns
from jaxarray.io._tables.table import Table, is_skipped

if TYPE_CHECKING:
    from jaxarray._core.arrays import ArrayLike

_HEADER = re.compile(r'^[ "]*source[ "]*([,;\t])[ "]*magnitude[ "]*\1[ "]*phase[ "]*(?:\1.*)?$', re.I | re.M)
_QUANTITY = re.compile(rf"({_cells.NUMBER})\s*([^\W\d]*|°)", re.I)
_VARIABLE = re.compile(r"\$?[A-Za-z_]\w*")
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_WATTS = {f"{prefix}w": scale for prefix, scale in _PREFIXES.items()}
_VOLTS = {f"{prefix}v": scale for prefix, scale in _PREFIXES.items()}
_DECIBELS = {"dbw": 1.0, "dbm": 1e-3}
_DEGREES = {"": 1.0, "deg": 1.0, "°": 1.0, "rad": 180 / math.pi}
_EXAMPLE = 'columns={"power": 2, "phase": 3} or {"amplitude": 2, "phase_rad": 3}'


class _Product(NamedTuple):
    number: float
    unit: str
    variables: tuple[str, ...]


def parse_sources(text: str, path: Path) -> Table | None:
    """The names, magnitudes and phases as text, or None if this is no source list."""
    header = _HEADER.search(text)
    if not header:
        return None
    separator = header[1]
    names = _cells.split(header[0], separator)
    width = _cells.filled(names)
    rows, lines = [], []
    for number, line in enumerate(text[header.end() :].split("\n"), text.count("\n", 0, header.end()) + 1):
        if is_skipped(line):
            continue
        cells = _cells.split(line, separator)
        # Array cells are named like A[1,2]Port1, without quotes.
        if len(cells) > width and cells[0].count("[") > cells[0].count("]"):
            cells[:2] = [separator.join(cells[:2])]
        if len(cells) < width or _cells.filled(cells) > width:
            raise InputError(
                f"{path}, line {number}: has {_cells.filled(cells)} cells where the header has {width}; "
                "correct the row"
            )
        rows.append(cells[:width])
        lines.append(number)
    if not rows:
        raise InputError(f"{path} lists no sources below its header")
    return Table(path, names[:width], rows, lines, [], [1, 2], ends_in_cell=text.endswith(rows[-1][-1]))


def is_source_list(table: Table) -> bool:
    """Whether a table has the header of Edit Sources."""
    return [name.casefold() for name in (table.header or ())[:3]] == ["source", "magnitude", "phase"]


def _product(table: Table, row: int, column: int, units: Iterable[str]) -> _Product:
    """A cell such as ``0.25W * scale``, taken apart and never evaluated."""
    cell = table.rows[row][column]
    factors = [factor.strip() for factor in cell.split("*")]
    others = [factor for factor in factors if not _VARIABLE.fullmatch(factor)]
    variables = tuple(sorted(filter(_VARIABLE.fullmatch, factors)))
    found = _QUANTITY.fullmatch(others[0]) if len(others) == 1 else None
    # Letter case is ignored, but megawatts must not pass for milliwatts.
    if (
        found
        and found[2].lower() in units
        and found[2] not in ("MW", "MV")
        and (column == 1 or not variables)
    ):
        number = _cells.to_number(found[1])
        if math.isfinite(number):
            return _Product(number, found[2].lower(), variables)
    wanted = "0.5W, 1V or 0.5*scale" if column == 1 else "30deg or 0.5rad"
    raise table.fault(
        row,
        f"{table.label(column)} is {reprlib.repr(cell)}; nothing is evaluated, so write it like {wanted}",
    )


def _magnitudes(table: Table) -> tuple[list[float], str]:
    """Magnitudes without their common variable, and their unit: "W", "V" or ""."""
    scales = {"": 1.0} | _WATTS | _VOLTS | _DECIBELS
    values, shared = [], None
    for row in range(len(table.rows)):
        number, unit, variables = _product(table, row, 1, scales)
        if unit in _DECIBELS:
            if number > 1000:
                raise table.fault(row, "the magnitude is too large to be in dB")
            number = db_to_power(number)
        values.append(number * scales[unit])
        kind = ("V" if unit in _VOLTS else "W" if unit else "", variables)
        if number:
            shared = shared or (row, kind)
            if kind != shared[1]:
                raise table.fault(
                    row,
                    f"{table.rows[row][1]!r} cannot be compared with {table.rows[shared[0]][1]!r} "
                    f"(line {table.lines[shared[0]]}); give all magnitudes the same unit and variables",
                )
    return values, shared[1][0] if shared else "W"


def source_numbers(table: Table, roles: Mapping[str, int] | None) -> tuple[Table, Mapping[str, int]]:
    """A source list with plain numbers, and the roles of its columns: the user's, or those that it shows."""
    magnitudes, unit = _magnitudes(table)
    phases = [_product(table, row, 2, _DEGREES) for row in range(len(table.rows))]
    stated = any(phase.unit for phase in phases)
    if not (stated or unit):
        if roles is None:
            reason = "without units, Magnitude may be a power, as in HFSS, or an amplitude"
            raise _columns.unclear(table, reason, _EXAMPLE)
        if all(_cells.is_number(row[1]) for row in table.rows):
            return table, roles
    for row, phase in enumerate(phases):
        if not phase.unit and (stated or roles is None) and phase.number:
            raise table.fault(row, f"the phase {table.rows[row][2]!r} has no unit; add deg or rad")
    if stated and not phases[-1].unit and table.ends_in_cell and table.width == 3:
        raise table.fault(-1, "the last phase has no unit, so the file seems cut off; add deg or rad")
    if stated and roles and roles.get("phase_rad") == 2:
        raise _columns.unclear(table, 'the phases state their unit, so their key is "phase"', _EXAMPLE)
    rows = [
        [row[0], repr(magnitude), repr(phase.number * _DEGREES[phase.unit]), *row[3:]]
        for row, magnitude, phase in zip(table.rows, magnitudes, phases, strict=True)
    ]
    shown = {"amplitude" if unit == "V" else "power": 1, "phase": 2}
    return replace(table, rows=rows, ends_in_cell=False), roles or shown


def _source_names(names: Iterable[str] | None, size: int) -> list[str]:
    if names is None:
        return [f"{port}:1" for port in range(1, size + 1)]
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else []
    if len(listed) != size:
        raise InputError(f"names must list {size} sources, one for each weight, not {reprlib.repr(names)}")
    seen = set()
    for name in listed:
        if not isinstance(name, str) or not name.strip() or not name.isprintable():
            raise InputError(f"names must each be one line of text, such as 'Port1:1', not {name!r}")
        if name in seen:
            raise InputError(f"names must all differ, but {name!r} is repeated")
        seen.add(name)
    # The apostrophe also keeps a name from passing for a comment.
    return [f"'{name}" if is_skipped(name) else _cells.as_text(name) for name in listed]


def write_hfss_sources(path: PathLike, weights: ArrayLike, names: Iterable[str] | None = None) -> None:
    """Write weights ``(N,)`` for Edit Sources in a driven-modal HFSS design: |w|² in watts, arg w in degrees.

    Args:
        path: the CSV file, which ``read_weights`` reads back.
        weights: one for each source.
        names: the design's sources as ``port:mode``; by default ``1:1``, ``2:1`` and so on. A name that
            a spreadsheet would run as a formula gets a leading apostrophe.
    """
    from jaxarray._core import checks

    values = checks.one_set(weights, allow_zero=True).astype(complex)
    if np.abs(values).max() > 1e150:
        raise InputError("weights are too large to be squared into powers; scale them down")
    # From 0 to 360, since a spreadsheet takes "-90deg" for a formula.
    phases = np.angle(values, deg=True) % 360
    rows = zip(
        _source_names(names, len(values)), (np.abs(values) ** 2).tolist(), phases.tolist(), strict=True
    )
    with atomic(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["Source", "Magnitude", "Phase"])
        writer.writerows((name, f"{power!r}W", f"{phase!r}deg") for name, power, phase in rows)
