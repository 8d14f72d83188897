"""CST far-field source (.ffs): powers for each frequency, then rows of φ, θ, Eθ and Eφ in volts.

Other programs reword the `//` labels, so values are taken by their order alone.
"""

import re
from typing import Any

import numpy as np

from jaxarray._core.files import PathLike
from jaxarray.io._far_fields.far_field import FarField, fault, from_rows
from jaxarray.io._tables.numeric_lines import Lines, excerpt, opening_lines

NAME = "CST .ffs"
_LABEL = re.compile(r"//.{0,80}(far ?field source|phi\W{1,9}theta\W{1,9}re\W{1,3}e_?theta)", re.IGNORECASE)
_ROW = "φ, θ, Re Eθ, Im Eθ, Re Eφ, Im Eφ"
_POWERS = ("radiated_power", "accepted_power", "incident_power")


def recognises(text: str) -> bool:
    """CST's labels, or a version followed by the data type."""
    if any(map(_LABEL.match, opening_lines(text))):
        return True
    values = opening_lines(text, ("//",))
    return len(values) > 1 and values[0][0].isdigit() and values[1].lower() == "farfield"


def _width(row: str) -> int:
    return len(row.replace(",", " ").split())


def _gather(lines: Lines, count: int, what: str) -> list[float]:
    """Numbers that may stand on one line or on several."""
    values: list[float] = []
    while len(values) < count:
        values += lines.numbers(None, what)
    if len(values) > count:
        raise lines.fault(f"found {len(values)} numbers where {count} belong ({what})")
    return values


def _frame_notes(lines: Lines) -> tuple[str, ...]:
    lines.numbers(3, "the position")
    z_axis, x_axis = lines.numbers(3, "the z axis"), lines.numbers(3, "the x axis")
    if np.allclose([z_axis, x_axis], [[0, 0, 1], [1, 0, 0]], atol=1e-6):
        return ()
    return (
        f"the pattern is read in its own axes, z = {z_axis} and x = {x_axis} of the model; "
        "elements.oriented can turn it",
    )


def _header(lines: Lines) -> list[dict[str, Any]]:
    """The facts of each frequency."""
    if _width(lines.peek()) == 1:
        lines.numbers(1, "the version")
    if _width(lines.peek()) in (2, 6):  # Bare tables have no more header than this.
        return [{}]
    if (kind := lines.take("the data type")).lower() != "farfield":
        raise lines.fault(f"the data type is {excerpt(kind)}; export the source as 'Farfield'")
    what = "the number of frequencies"
    count = lines.count(lines.numbers(1, what)[0], what)
    notes = _frame_notes(lines)
    facts: list[dict[str, Any]] = []
    for _ in range(count):
        *powers, frequency = _gather(lines, 4, "radiated, accepted and stimulated power, and frequency")
        # Writers put -1 for what they do not know.
        known = zip((*_POWERS, "frequency"), (*powers, frequency), strict=True)
        facts.append({name: value for name, value in known if value > 0} | {"notes": notes})
    return facts


def parse(text: str, path: PathLike) -> list[FarField]:
    """One pattern for each frequency, with its three powers."""
    lines = Lines(text, path, ("//",))
    blocks, patterns = _header(lines), []
    for done, facts in enumerate(blocks):
        shape = None
        if _width(lines.peek()) == 6:
            size = max(lines.left // (len(blocks) - done), 1)
        else:
            phis, thetas = lines.numbers(2, "the counts of φ and θ")
            shape = lines.count(thetas, "the count of θ"), lines.count(phis, "the count of φ")
            size = shape[0] * shape[1]
        header_line = lines.line
        values, numbers = lines.block(size, 6, _ROW)
        components = values[:, 2] + 1j * values[:, 3], values[:, 4] + 1j * values[:, 5]
        pattern = from_rows(
            path, numbers, values[:, 1], values[:, 0], components, format=NAME, scale="volts", **facts
        )
        found = pattern.theta.size, pattern.phi.size
        if shape is None and (found[1] < 2 or np.ptp(pattern.phi) + np.diff(pattern.phi).max() < 359.99):
            raise lines.fault(f"φ stops at {pattern.phi[-1]:g}, short of a full turn; the file is cut short")
        if shape not in (None, found):
            raise fault(
                path, header_line, f"the rows below have {found[1]} φ by {found[0]} θ, not these counts"
            )
        patterns.append(pattern)
    lines.finish()
    return patterns
