"""Which column of a table holds what."""

import dataclasses
import re
from collections.abc import Collection, Mapping
from numbers import Integral
from typing import TypeAlias

from jaxarray.errors import InputError
from jaxarray.io._tables.table import Table

Column: TypeAlias = str | int
"""A name in the header, or a number counted from 1."""

_FILLERS = {"pos", "position", "coord", "coordinate", "offset", "local", "part", "element", "ant", "antenna"}


def name_and_unit(heading: str) -> tuple[str, str]:
    """A heading's name and unit in lower case, the unit being "" if there is none.

    >>> [name_and_unit(heading) for heading in ("X(m)", "pos_x_mm", "Phase in deg", "Re(w)")]
    [('x', 'm'), ('x', 'mm'), ('phase', 'deg'), ('re', '')]
    """
    words = [word for word in re.findall(r"[^\W_]+|°", heading.casefold()) if word not in _FILLERS]
    words = [word for word in words if word not in ("w", "weight", "weights")] or words
    name, *rest = words or [""]
    return name, " ".join(rest[1:] if len(rest) > 1 and rest[0] == "in" else rest)


def unit_of(table: Table, column: int) -> str:
    """The unit in a column's heading."""
    heading = table.header[column] if table.header else ""
    bracketed = re.search(r"[(\[]([^()\[\]]*)[)\]]", heading)
    return name_and_unit(f"column {bracketed[1]}" if bracketed else heading)[1]


def with_header(table: Table, known: Collection[str]) -> Table:
    """The table with a commented header adopted, if that names a known column."""
    if table.commented_header and any(name_and_unit(name)[0] in known for name in table.commented_header):
        return dataclasses.replace(table, header=table.commented_header)
    return table


def unclear(table: Table, reason: str, example: str) -> InputError:
    """An error that shows the columns and names the option that settles them."""
    cells = ", ".join(
        f"{i} = {cell[:24]!r}" for i, cell in enumerate((table.header or table.rows[0])[:12], 1)
    )
    return InputError(
        f"{table.path}: {reason}. Its columns are {cells}; choose with columns=, as in {example}"
    )


def refuse_stray_header(table: Table, known: Collection[str], example: str) -> None:
    """Refuse to go by position when the line above the data is a header that does not fit them."""
    words = re.findall(r"[^\W_]+", table.remarks[-1].casefold()) if table.remarks else []
    if words and 2 * sum(word in known for word in words) >= len(words):
        reason = (
            f"the header {table.remarks[-1].strip()!r} does not match the {table.width} cells of the rows"
        )
        raise unclear(table, reason, example)


def find(table: Table, names: Collection[str], units: Collection[str], example: str) -> int | None:
    """The column with one of ``names``. One with a known unit goes before the likes of ``x_error``."""
    headings = enumerate(map(name_and_unit, table.header or ()))
    named = {column: unit for column, (name, unit) in headings if name in names}
    found = [column for column, unit in named.items() if not unit or unit in units] or list(named)
    if len(found) > 1:
        raise unclear(table, f"{table.label(found[0])} and {table.label(found[1])} mean the same", example)
    return found[0] if found else None


def _locate(table: Table, column: Column, example: str) -> int:
    if isinstance(column, Integral) and not isinstance(column, bool):
        if not 1 <= column <= table.width:
            raise unclear(table, f"there is no column {column}; they count from 1", example)
        return int(column) - 1
    wanted = str(column).strip().casefold()
    header = table.header or table.commented_header or ()
    found = [i for i, name in enumerate(header) if name.casefold() == wanted]
    found = found or [i for i, name in enumerate(header) if name_and_unit(name)[0] == wanted]
    if len(found) != 1:
        raise unclear(
            table, f"{'several columns are' if found else 'no column is'} named {column!r}", example
        )
    return found[0]


def chosen(
    table: Table, columns: Mapping[str, Column], roles: Collection[str], example: str
) -> dict[str, int]:
    """The user's choice of a column for each role, counted from 0."""
    if not isinstance(columns, Mapping) or not columns or not all(role in roles for role in columns):
        raise InputError(f"columns must name some of {', '.join(roles)}, as in {example}, not {columns!r}")
    located = {role: _locate(table, column, example) for role, column in columns.items()}
    if len(set(located.values())) < len(located):
        raise InputError(f"columns must all differ, not be {list(columns.values())}")
    return located


def counts_rows(table: Table, column: int) -> bool:
    """Whether a column numbers the rows, from 0 or from 1."""
    cells = [row[column] for row in table.rows]
    return any(all(cell == str(i) for i, cell in enumerate(cells, first)) for first in (0, 1))
