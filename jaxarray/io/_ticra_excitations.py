"""TICRA's .exi files: free text, a ``++++`` line, then name, amplitude in dB and phase in degrees."""

import re
from dataclasses import replace
from pathlib import Path

from jaxarray.errors import InputError
from jaxarray.io._tables.table import Table, is_skipped, parse_table

_MARK = re.compile(r"^ *\+{4}[ \t]*$", re.M)
_HEADER = ("name", "amplitude [dB]", "phase [deg]")


def parse_excitations(text: str, path: Path) -> Table | None:
    """The rows under the names that the format implies, or None if this is another format."""
    mark = _MARK.search(text)
    if not mark:
        return None
    table = parse_table("\n" * text.count("\n", 0, mark.end()) + text[mark.end() :], path)
    if table.header or any(not is_skipped(line) for line in table.remarks):
        raise table.fault(0, "text stands between ++++ and this first excitation; correct or delete it")
    if table.width != len(_HEADER):
        raise table.fault(0, f"has {table.width} cells, but a TICRA excitation is name, dB and degrees")
    return replace(table, header=_HEADER)


def refuse_excitations(text: str, path: Path) -> None:
    """Levels and phases are two columns of numbers, which would pass for x and y."""
    if _MARK.search(text):
        raise InputError(
            f"{path} has the ++++ line of a TICRA file, whose excitations are not positions; "
            "read it with read_weights, or delete that line if it is a layout"
        )
