"""Element positions from a table."""

import re
import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from jaxarray._core.files import PathLike
from jaxarray._core.units import LENGTH_SPELLINGS, METRES
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.io._acoular import parse_acoular
from jaxarray.io._element_tables import read_element_table
from jaxarray.io._tables import columns as _columns
from jaxarray.io._tables.columns import Column
from jaxarray.io._tables.table import Table
from jaxarray.io._tables.xlsx import Sheet
from jaxarray.io._ticra_excitations import refuse_excitations

_UNITS = METRES | {spelling: METRES[symbol] for spelling, symbol in LENGTH_SPELLINGS.items()}

_HEIGHTS = ("u", "up", "h", "height", "elevation", "elev", "altitude", "alt")
_PAIRS = (
    (("x", "xpos", "posx"), ("y", "ypos", "posy")),
    (("e", "east", "easting"), ("n", "north", "northing")),
)
_Z = ("z", "zpos", "posz")
_NAMES = {*_Z, *_HEIGHTS, *(name for pair in _PAIRS for names in pair for name in names)}
_EXAMPLE = "columns=[2, 3, 4] for x, y and z"

# Outriggers of real arrays lie within a few times the distance of the next element.
_FAR_OFF = 20
_MOST_NAMED = 5


def _by_name(table: Table) -> dict[str, int]:
    def find(names: Sequence[str]) -> int | None:
        return _columns.find(table, names, _UNITS, _EXAMPLE)

    pairs = [(find(x), find(y)) for x, y in _PAIRS]
    complete = [pair for pair in pairs if None not in pair]
    if len(complete) > 1:
        raise _columns.unclear(table, "the header has both x, y and east, north", _EXAMPLE)
    if not complete:
        if pairs[0][0] is not None and list(table.numeric) == [pairs[0][0]]:
            return {"x": pairs[0][0]}
        raise _columns.unclear(table, "the header names neither x and y nor east and north", _EXAMPLE)
    z = find(_Z)
    found = (*complete[0], find(_HEIGHTS) if z is None else z)
    return {axis: column for axis, column in zip("xyz", found, strict=True) if column is not None}


def _by_position(table: Table) -> dict[str, int]:
    _columns.refuse_stray_header(table, _NAMES, _EXAMPLE)
    # Text among the numbers is a damaged cell or column, not a name.
    numeric = list(range(table.numeric[0], table.numeric[-1] + 1))
    if len(numeric) == 4 and _columns.counts_rows(table, numeric[0]):
        numeric = numeric[1:]
    elif len(numeric) == 3 and len(table.rows) > 2:
        first = [row[numeric[0]] for row in table.rows]
        others = {(row[numeric[1]], row[numeric[2]]) for row in table.rows}
        if all(map(str.isdigit, first)) and len(set(first)) == len(first) == len(others):
            raise _columns.unclear(
                table, f"{table.label(numeric[0])} may be x or an element number", _EXAMPLE
            )
    if len(numeric) not in (2, 3):
        raise _columns.unclear(table, "there is no header, and not 2 or 3 columns of numbers", _EXAMPLE)
    return dict(zip("xyz", numeric, strict=False))


def _refuse_remarked_unit(table: Table) -> None:
    """A title that speaks of another unit is too loose to obey and too likely to ignore."""
    for remark in table.remarks:
        for word in re.findall(r"(?:\bunits?\W+(?:are |is )?(?:in )?|\bin |[(\[])(\w+)", remark.casefold()):
            if _UNITS.get(word, 1) != 1 or word in ("wavelengths", "lambda", "λ"):
                raise InputError(
                    f"{table.path}: {remark.strip()!r} suggests that the positions are not in metres; "
                    'say which with unit= ("m" takes the numbers as they stand)'
                )


def _scales(table: Table, columns: Sequence[int], unit: str | None) -> list[float]:
    """Metres for each unit of each column."""
    stated = [_columns.unit_of(table, column) for column in columns]
    if unit is not None:
        scale = _UNITS.get(str(unit).casefold())
        if scale is None:
            raise InputError(f"unit must be one of {', '.join(METRES)}, not {unit!r}")
        for column, own in zip(columns, stated, strict=True):
            if _UNITS.get(own, scale) != scale:
                raise InputError(
                    f"{table.path}: unit={unit!r} contradicts {table.label(column)}; leave it out"
                )
        return [scale] * len(columns)
    for column, own in zip(columns, stated, strict=True):
        if own not in _UNITS and (own or any(_UNITS.get(other, 1) != 1 for other in stated)):
            raise InputError(
                f"{table.path}: {table.label(column)} has no known unit of length; "
                f'give unit=, one of {", ".join(METRES)} ("m" takes the numbers as they stand)'
            )
    if not any(stated):
        _refuse_remarked_unit(table)
    return [_UNITS.get(own, 1.0) for own in stated]


def _listed(items: Sequence[str], between: str) -> str:
    more = f" and {len(items) - _MOST_NAMED} more" if len(items) > _MOST_NAMED else ""
    return between.join(items[:_MOST_NAMED]) + more


def _rows(table: Table, rows: np.ndarray) -> str:
    """Rows by line number, with the element's name if the table has one."""
    named = 0 not in table.numeric and table.rows[0][0]
    labels = [f"{table.lines[row]}" + (f" ({table.rows[row][0]})" if named else "") for row in rows]
    return table.line_word + (" " if len(rows) == 1 else "s ") + _listed(labels, ", ")


def _layout_warnings(table: Table, positions: np.ndarray) -> list[str]:
    messages = []
    _, place, counts = np.unique(positions + 0.0, axis=0, return_inverse=True, return_counts=True)
    if (counts > 1).any():
        groups = np.split(np.argsort(place.ravel(), kind="stable"), np.cumsum(counts)[:-1])
        shared = [_rows(table, rows) for rows in sorted(groups, key=lambda rows: rows[0]) if len(rows) > 1]
        messages.append(
            f"elements coincide on {_listed(shared, '; ')}. All are kept; remove any that are repeats"
        )

    distances = np.hypot.reduce(positions - np.median(positions, axis=0), axis=1)
    order = np.argsort(-distances)
    ranked = distances[order[: max(1, len(order) // 20) + 1]]
    gaps = np.flatnonzero((ranked[:-1] / _FAR_OFF > ranked[1:]) & (ranked[1:] > 0))
    if len(gaps) and len(positions) > 3:
        far = gaps[-1] + 1
        messages.append(
            f"{_rows(table, np.sort(order[:far]))}: {ranked[far - 1]:.5g} m from the middle of the array, "
            f"while all others are within {ranked[far]:.4g} m. It is kept; remove it if it is a placeholder"
        )
    return messages


def read_layout(
    path: PathLike,
    *,
    columns: Sequence[Column] | Mapping[str, Column] | None = None,
    unit: str | None = None,
    sheet: Sheet | None = None,
) -> np.ndarray:
    """Element positions from a file: ``(N, 3)`` in metres, float64, about the file's own origin.

    Coincident elements and rows far from all others are kept, with a warning that names their lines.

    Args:
        path: a text table, xlsx workbook or ``.npy`` array with one row for each element, or acoular XML.
        columns: where x, y and optionally z are, as header names or numbers counted from 1: ``[2, 3]``,
            or ``{"x": "East", "z": "Up"}``. A missing axis is zero. Needed only if the file leaves it open.
        unit: of the file's numbers, such as ``"mm"``. The default is the header's unit, or metres.
        sheet: of a workbook, by name or number from 1. Needed only if several sheets hold numbers.
    """
    table = _columns.with_header(read_element_table(path, sheet, [parse_acoular, refuse_excitations]), _NAMES)
    if columns is None:
        axes = _by_name(table) if table.header else _by_position(table)
    else:
        if not isinstance(columns, Mapping):
            if not isinstance(columns, list | tuple | range) or not 1 <= len(columns) <= 3:
                raise InputError(f"columns must list up to three columns, as in {_EXAMPLE}, not {columns!r}")
            columns = dict(zip("xyz", columns, strict=False))
        axes = _columns.chosen(table, columns, ("x", "y", "z"), _EXAMPLE)
    used = list(axes.values())
    positions = np.zeros((len(table.rows), 3))
    positions[:, ["xyz".index(axis) for axis in axes]] = table.numbers(*used) * _scales(table, used, unit)
    for message in _layout_warnings(table, positions):
        warnings.warn(f"{table.path}: {message}", JaxarrayWarning, stacklevel=2)
    return positions
