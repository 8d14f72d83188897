"""Tables as people save them: any separator, with or without titles, comments and a header."""

import math
import re
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from jaxarray._core.files import PathLike, as_path
from jaxarray._core.text import read_text
from jaxarray.errors import InputError
from jaxarray.io._tables import cells as _cells

# A spreadsheet's error values begin with # too, but are damaged data.
_COMMENT = re.compile(r'\s*"?(?:#(?!N/A|REF!|VALUE!|DIV/0!|NUM!|NAME\?|#{2,255}[,;\t][-\d])|!|%|//)+')
_TRAILING_COMMENT = re.compile(r"(?<=[\d.])\s+(?:#|!|%|//)(?:\s.*|[^,;\t]*)$")
_EMPTY = re.compile(r'[\s,;|"]*|[\s|+:]*[-=_]{3}[-=_\s|+:]*|"?sep=."?\s*|```\w*\s*')
_UNIT_CELL = re.compile(r"[(\[].*[)\]]|[mckuµ]m|m|ft|in|deg|degrees|°|rad|dB|-|", re.I)
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[,.]\d{3}")
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|mean|average):?", re.I)
_SAMPLE_ROWS = 100


@dataclass(frozen=True)
class Table:
    """Rows of equal width, as text, each with the line that it came from.

    Attributes:
        header: a name for each column, or None.
        remarks: the titles and comments above the data.
        numeric: the columns that hold numbers, counted from 0.
        commented_header: the last comment above the data, if it has a word for each column.
        ends_in_cell: whether the file stops at its last cell, without a line break.
        line_word: what messages call a line.
    """

    path: Path
    header: Sequence[str] | None
    rows: Sequence[Sequence[str]]
    lines: Sequence[int]
    remarks: Sequence[str]
    numeric: Sequence[int]
    commented_header: Sequence[str] | None = None
    ends_in_cell: bool = False
    line_word: str = "line"

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def label(self, column: int) -> str:
        """A column as messages name it."""
        name = f" ({self.header[column]})" if self.header and self.header[column] else ""
        return f"column {column + 1}{name}"

    def fault(self, row: int, text: str) -> InputError:
        """An error that names the file and the line of a row."""
        return InputError(f"{self.path}, {self.line_word} {self.lines[row]}: {text}")

    def numbers(self, *columns: int) -> np.ndarray:
        """Finite numbers of shape ``(rows, columns)``, or an error for the first cell that is not one."""
        values = []
        marks: dict[str, tuple[int, str]] = {}
        for row, cells in enumerate(self.rows):
            for column in columns:
                cell = cells[column]
                value = _cells.to_number(cell) if _cells.is_number(cell) else math.nan
                if not math.isfinite(value):
                    found = f"is {reprlib.repr(cell)}" if cell else "is empty"
                    raise self.fault(row, f"{self.label(column)} {found}; it must be a finite number")
                values.append(value)
                if "," in cell or "." in cell:
                    marks.setdefault("," if "," in cell else ".", (row, cell))
        if len(marks) == 1:
            marks |= self._other_mark(columns, *marks)
        if len(marks) == 2:
            (earlier, first), (row, cell) = marks.values()
            raise self.fault(
                row,
                f"{cell!r} and {first!r} ({self.line_word} {self.lines[earlier]}) use different "
                "decimal marks; use one throughout, and no thousands separator",
            )
        if self.ends_in_cell and self.width - 1 in columns:
            *others, last = (cells[-1] for cells in self.rows)
            if _cells.seems_cut(last, others):
                raise self.fault(
                    -1,
                    f"the file seems cut off, since {last!r} has fewer digits than those above it; "
                    "if it is whole, end it with a line break",
                )
        return np.array(values).reshape(len(self.rows), len(columns))

    def _other_mark(self, columns: Sequence[int], mark: str) -> dict[str, tuple[int, str]]:
        """If ``mark`` may separate thousands throughout ``columns``, any number with the other mark."""
        if all(_THOUSANDS.fullmatch(cells[c]) for cells in self.rows for c in columns if mark in cells[c]):
            other = "." if mark == "," else ","
            for row, cells in enumerate(self.rows):
                for cell in cells:
                    if other in cell and _cells.is_number(cell):
                        return {other: (row, cell)}
        return {}


def is_skipped(line: str) -> bool:
    """Whether a line is a comment, a rule or empty."""
    return bool(_COMMENT.match(line) or _EMPTY.fullmatch(line))


def _sample(items: Sequence) -> list:
    return list(items[:: max(1, len(items) // _SAMPLE_ROWS)])


def _numeric_columns(rows: Sequence[Sequence[str]], width: int) -> list[int]:
    data = [row for row in rows if len(row) == width and any(map(_cells.is_number, row))]
    counts = [sum(_cells.is_number(row[column]) for row in data) for column in range(width)]
    return [column for column, count in enumerate(counts) if count and 2 * count >= len(data)]


def _first_data_row(rows: Sequence[Sequence[str]], width: int, numeric: Sequence[int]) -> int:
    """Where the data start. A damaged first row counts as data, so that it is reported and not skipped."""
    whole = (
        i
        for i, row in enumerate(rows)
        if len(row) == width and all(_cells.is_number(row[c]) for c in numeric)
    )
    start = next(whole, len(rows))
    while start:
        cells = rows[start - 1]
        numbers = sum(map(_cells.is_number, cells))
        words = sum(map(bool, cells)) - numbers
        starts_with_number = re.match(r"[-+]?\.?\d[\d.]*(?:$|[\s,;])", cells[0])
        if not starts_with_number and (not numbers or (len(cells) != width and words > numbers)):
            break
        start -= 1
    return start


def _names(line: str, separator: str, width: int) -> list[str] | None:
    """The line as one name for each column, if it can be read so."""
    readings = [_cells.split(line, separator)]
    if separator in (_cells.BLANKS, "\t"):
        # Names may hold blanks: "x [mm]", "Source Name".
        readings.insert(separator == "\t", re.findall(r'[^\s"]+(?:\s*[(\[][^()\[\]]*[)\]])?', line))
        readings.append(re.split(r"\s{2,}|\t", line.strip()))
    for names in readings:
        if min(2, width) <= _cells.filled(names) <= width <= len(names):
            return names[:width]
    return None


def _header(above: Sequence[str], separator: str, width: int) -> list[str] | None:
    """Column names from the last of the lines above the data, or the last two if one holds units."""
    names = _names(above[-1], separator, width) if above else None
    if names and len(above) > 1 and all(map(_UNIT_CELL.fullmatch, names)):
        upper = _names(above[-2], separator, width)
        if upper:
            units = [unit.strip("()[]-") for unit in names]
            return [f"{name} [{unit}]" if unit else name for name, unit in zip(upper, units, strict=True)]
    return names


def _commented_header(comment: str, separator: str, width: int) -> list[str] | None:
    """A header such as ``# x y z``, or one whose first column is called ``#``."""
    bare = _COMMENT.sub("", comment, count=1)
    for line, between in ((bare, separator), (comment, separator), (bare, ","), (bare, _cells.BLANKS)):
        names = _names(line, between, width)
        if names and not any(map(_cells.is_number, names)):
            return names
    return None


def parse_table(text: str, path: Path, separator: str | None = None) -> Table:
    """The table in a text, in time linear in its length. The separator is found unless given."""
    comments: list[tuple[int, str]] = []
    lines, texts = [], []
    for number, line in _cells.records(text):
        if _COMMENT.match(line):
            comments.append((number, line))
        elif not _EMPTY.fullmatch(line):
            lines.append(number)
            texts.append(_TRAILING_COMMENT.sub("", line))
    if not texts:
        raise InputError(f"{path} holds no data; it must have one row for each element")
    separator = separator or _cells.choose_separator(_sample(texts))
    rows = [_cells.split(line, separator) for line in texts]
    width = _cells.usual_width(_sample(rows))
    numeric = _numeric_columns(_sample(rows), width)
    start = _first_data_row(rows, width, numeric)
    if len(texts) == 1 and not re.search(r"\d", texts[0]):
        raise InputError(
            f"{path} holds no table, only the heading on line {lines[0]}; add a row for each element"
        )
    if not numeric or start == len(rows):
        raise InputError(
            f"{path} holds no table of plain numbers: line {lines[-1]} is {reprlib.repr(texts[-1])}; "
            "separate columns with commas, semicolons, tabs or blanks, and put units in the header"
        )

    remarks = [line for number, line in comments if number < lines[start]]
    header = _header(texts[:start], separator, width)
    commented = _commented_header(remarks[-1], separator, width) if remarks and not header else None
    remarks += texts[: start - bool(header)]
    rows, lines = rows[start:], lines[start:]
    used = max([_cells.filled(header or ()), *(_cells.filled(row) for row in rows if len(row) == width)])
    for number, row in zip(lines, rows, strict=True):
        if not _cells.filled(row) <= used <= len(row):
            raise InputError(
                f"{path}, line {number}: has {_cells.filled(row)} cells where other rows have {used}; "
                "correct the row, or begin it with # if it is not data"
            )
        del row[used:]
    ends_in_cell = lines[-1] > text.count("\n") and text.endswith(rows[-1][-1])
    header, commented = header and header[:used], commented and commented[:used]
    table = Table(path, header, rows, lines, remarks, numeric, commented, ends_in_cell)
    if any(map(_SUMMARY.fullmatch, rows[-1])):
        raise table.fault(-1, "this row sums up the others; delete it, or begin it with #")
    _refuse_thousands(table, separator)
    return table


def _refuse_thousands(table: Table, separator: str) -> None:
    """1,234 may be either number, unless another cell shows a decimal comma."""
    cells = [(i, row[c]) for i, row in enumerate(table.rows) for c in table.numeric if "," in row[c]]
    if cells and all(_THOUSANDS.fullmatch(cell) for _, cell in cells):
        # Semicolons go with decimal commas, so there three decimals in every cell are just a format.
        if separator == ";" and len(cells) == len(table.rows) * len(table.numeric):
            return
        row, cell = cells[0]
        # Decimal points elsewhere make for a plainer message.
        table.numbers(table.rows[row].index(cell))
        raise table.fault(
            row,
            f"the comma in {cell!r} may mark decimals or thousands; "
            "write a decimal point, and no thousands separator",
        )


def read_table(path: PathLike) -> Table:
    """The table in a text file."""
    return parse_table(read_text(path), as_path(path))
