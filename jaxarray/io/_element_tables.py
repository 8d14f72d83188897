"""Any file with a row for each element, recognised by its content."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from jaxarray._core.files import PathLike, existing_file
from jaxarray._core.text import read_bytes, read_text
from jaxarray.errors import InputError
from jaxarray.io._tables.npy import read_npy
from jaxarray.io._tables.table import Table, parse_table
from jaxarray.io._tables.xlsx import Sheet, sheet_text


def read_element_table(
    path: PathLike, sheet: Sheet | None, dialects: Sequence[Callable[[str, Path], Table | None]]
) -> Table:
    """The table in a workbook, NumPy file or text. Each dialect returns None for text that is not its own."""
    file = existing_file(path)
    start = read_bytes(file, 6)
    is_workbook = start.startswith(b"PK\x03\x04")
    if sheet is not None and not is_workbook:
        raise InputError(f"{file} is not an xlsx workbook, so it has no sheet {sheet!r}; leave out sheet=")
    if start == b"\x93NUMPY":
        return read_npy(file)
    text = sheet_text(file, sheet) if is_workbook else read_text(file)
    table = next(filter(None, (parse(text, file) for parse in dialects)), None)
    table = table or parse_table(text, file, "\t" if is_workbook else None)
    return replace(table, line_word="row") if is_workbook else table
