"""One sheet of a workbook, as the text that a spreadsheet would save."""

import contextlib
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

from jaxarray.errors import InputError
from jaxarray.io._tables import cells as _cells

Sheet: TypeAlias = str | int
"""A sheet's name, or its number counted from 1."""

_MOST_BYTES = 500_000_000
# Sheets of numbers shrink about tenfold.
_MOST_SHRINKAGE = 200
_MOST_CELLS = 20_000_000
_MOST_ROWS = 1 << 20
_MEND = "copy the table to a new workbook, or save it as CSV"


def _check_archive(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        if size > min(_MOST_BYTES, 1_000_000 + _MOST_SHRINKAGE * path.stat().st_size):
            raise InputError(f"{path} would unpack to {size:,} bytes, too many for a table; {_MEND}")
        if not any(part.filename.endswith("workbook.xml") for part in parts):
            raise InputError(
                f"{path} is a zip archive but no xlsx spreadsheet; save the table as xlsx or CSV"
            )
        for part in parts:
            if part.filename.endswith((".xml", ".rels")):
                with archive.open(part) as stream:
                    if b"<!DOCTYPE" in stream.read(1 << 16).replace(b"\0", b""):
                        raise InputError(f"{path}: {part.filename} has a DTD, which is not read; {_MEND}")


@contextlib.contextmanager
def _workbook(path: Path, *, formulas: bool = False) -> Iterator[Any]:
    import openpyxl

    # Given a stream, openpyxl does not judge by the file's ending.
    with path.open("rb") as stream:
        book = openpyxl.load_workbook(stream, read_only=True, data_only=not formulas, keep_links=False)
        with contextlib.closing(book):
            yield book


def _rows(path: Path, sheet: Any) -> Iterator[tuple[Any, ...]]:
    too_large = InputError(f"{path}: sheet {sheet.title!r} spans over {_MOST_CELLS:,} cells; {_MEND}")
    if (sheet.max_row or 0) * (sheet.max_column or 0) > _MOST_CELLS:
        raise too_large
    # Some writers understate the size, which would drop rows.
    sheet.reset_dimensions()
    width = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        width = max(width, len(row))
        if number > _MOST_ROWS or number * width > _MOST_CELLS:
            raise too_large
        yield row


def _holds_numbers(path: Path, sheet: Any) -> bool:
    return any(_cells.is_number(str(cell.value)) for row in _rows(path, sheet) for cell in row)


def _choose(path: Path, sheets: list[Any], wanted: Sheet | None) -> Any:
    if wanted is None:
        shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
        found = [sheet for sheet in shown if len(shown) > 1 and _holds_numbers(path, sheet)] or shown[:1]
    elif isinstance(wanted, str):
        found = [sheet for sheet in sheets if sheet.title.strip().casefold() == wanted.strip().casefold()]
    else:
        found = [sheet for i, sheet in enumerate(sheets, 1) if i == wanted and not isinstance(wanted, bool)]
    if len(found) != 1:
        reason = "several sheets hold numbers" if found else f"there is no sheet {wanted!r}"
        listed = ", ".join(f"{i} = {sheet.title!r}" for i, sheet in enumerate(sheets, 1))
        raise InputError(f"{path}: {reason}. Its sheets are {listed}; choose with sheet=")
    return found[0]


def _refuse_uncalculated(path: Path, title: str, blanks: set[tuple[int, int]]) -> None:
    """A formula without a stored result looks empty, and its row or column would be skipped."""
    with _workbook(path, formulas=True) as book:
        for row in _rows(path, book[title]):
            for cell in row:
                if cell.data_type == "f" and (cell.row, cell.column) in blanks:
                    raise InputError(
                        f"{path}: cell {cell.coordinate} of sheet {title!r} is a formula with no stored "
                        "result; open the workbook in a spreadsheet program and save it"
                    )


def _text(value: object) -> str:
    text = "" if value is None else " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _read(path: Path, wanted: Sheet | None) -> list[list[str]]:
    _check_archive(path)
    rows, blanks = [], set()
    with _workbook(path) as book:
        sheet = _choose(path, book.worksheets, wanted)
        for row in _rows(path, sheet):
            cells = [_text(cell.value) for cell in row]
            rows.append(cells[: _cells.filled(cells)])
            blanks |= {
                (cell.row, cell.column)
                for cell in row
                if cell.value is None and cell.data_type == "n" and hasattr(cell, "row")
            }
    if blanks:
        _refuse_uncalculated(path, sheet.title, blanks)
    return rows


def sheet_text(path: Path, sheet: Sheet | None) -> str:
    """The stored values of a sheet between tabs, with one line for each row."""
    try:
        with warnings.catch_warnings():
            # About styles and extensions, which are not read.
            warnings.filterwarnings("ignore", module="openpyxl")
            rows = _read(path, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part happens to raise.
        raise InputError(f"{path} is a damaged or cut-off spreadsheet ({error}); save it again") from None
    width = max([2, *map(len, rows)])
    return "".join("\t".join(row + [""] * (width - len(row))) + "\n" if row else "\n" for row in rows)
