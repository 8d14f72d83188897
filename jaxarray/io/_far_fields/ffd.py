"""HFSS far-field data (.ffd): two axes, then rows of Eθ and Eφ in volts with φ running fastest."""

import re
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core.files import PathLike, atomic
from jaxarray.errors import InputError
from jaxarray.io._far_fields.far_field import FarField, Real, from_rows
from jaxarray.io._tables.numeric_lines import Lines, numbers_in, opening_lines

if TYPE_CHECKING:
    from jaxarray._core.grids import ThetaPhi
    from jaxarray._response import Field

NAME = "HFSS .ffd"
_COMMENTS = ("#", "//", "!")
_NUMERIC = re.compile(r"[-+.\d][-+.\deE]*")


def recognises(text: str) -> bool:
    """Two lines of three numbers, then a frequency keyword or a row of four."""
    rows = [line.replace(",", " ").split() for line in opening_lines(text, _COMMENTS)[:3]]
    if len(rows) < 3 or not all(len(row) == 3 and all(map(_NUMERIC.fullmatch, row)) for row in rows[:2]):
        return False
    return len(rows[2]) == 4 or "".join(rows[2]).lower().startswith("frequenc")


def _read_axis(lines: Lines, name: str) -> Real:
    start, stop, claimed = lines.numbers(3, f"the start, stop and count of {name}")
    count = lines.count(claimed, f"the count of {name}")
    if max(abs(start), abs(stop)) > 720 or (start == stop and count > 1):
        raise lines.fault(f"{name} cannot run from {start:g} to {stop:g} degrees in {count} samples")
    return np.linspace(start, stop, count)


def _keyword(lines: Lines, keyword: str) -> float:
    if not lines.peek().lower().startswith(keyword.lower()):
        raise lines.fault_ahead(f"stands where {keyword!r} belongs; the counts in the header may be wrong")
    rest = lines.take(keyword)[len(keyword) :].lstrip(" \t:=")
    (value,) = numbers_in(lines.path, lines.line, rest, 1, f"the value of {keyword!r}")
    if value <= 0:
        raise lines.fault(f"{keyword} must be above zero, not {value:g}")
    return value


def parse(text: str, path: PathLike) -> list[FarField]:
    """One pattern for each frequency. The file holds no powers."""
    lines = Lines(text, path, _COMMENTS)
    theta, phi = _read_axis(lines, "theta"), _read_axis(lines, "phi")
    size = lines.count(theta.size * phi.size, "the number of directions")
    keyed, blocks = lines.peek().lower().startswith("frequenc"), 1
    if lines.peek().lower().startswith("frequencies"):
        blocks = lines.count(_keyword(lines, "Frequencies"), "the number of frequencies")
    angles = np.repeat(theta, phi.size), np.tile(phi, theta.size)
    patterns = []
    for _ in range(blocks):
        frequency = _keyword(lines, "Frequency") if keyed else None
        values, numbers = lines.block(size, 4, "Re Eθ, Im Eθ, Re Eφ, Im Eφ")
        components = values[:, 0] + 1j * values[:, 1], values[:, 2] + 1j * values[:, 3]
        patterns.append(
            from_rows(path, numbers, *angles, components, format=NAME, scale="volts", frequency=frequency)
        )
    lines.finish()
    return patterns


def _axis_line(name: str, axis: Real) -> str:
    even = np.linspace(axis[0], axis[-1], axis.size)
    # The slack admits an axis that was made in float32.
    if np.abs(axis - even).max() > 1e-4 or (np.diff(axis) <= 0).any():
        raise InputError(f"a .ffd file needs evenly spaced, distinct {name}; make grid.{name} with linspace")
    return f"{axis[0]:.12g} {axis[-1]:.12g} {axis.size}"


def write_ffd(path: PathLike, field: "Field", grid: "ThetaPhi", frequency: float | None = None) -> None:
    """Write a polarized pattern as HFSS far-field data, which ``read_element`` also reads.

    The values are written as they are, to full precision; HFSS takes them as rE in volts.

    Args:
        path: the file to write.
        field: one pattern from ``pattern``, not a batch.
        grid: the evenly spaced ``ThetaPhi`` on which it was computed.
        frequency: in Hz. Without it the data are independent of frequency.
    """
    from jaxarray._core import checks
    from jaxarray._core.grids import ThetaPhi
    from jaxarray._response import Field

    if not isinstance(field, Field):
        raise InputError(f"field must be the result of pattern(...), not {type(field).__name__}")
    field._require_phase("a .ffd file")
    if not isinstance(grid, ThetaPhi):
        raise InputError(f"a .ffd file needs a ThetaPhi grid, not {type(grid).__name__}")
    if not np.shape(field.e_theta) == np.shape(field.e_phi) == grid.shape:
        raise InputError(
            f"field has shape {np.shape(field.e_theta)} but grid has {grid.shape}; "
            "write one pattern at a time"
        )
    theta, phi = np.asarray(grid.theta), np.asarray(grid.phi)
    header = [_axis_line("theta", np.sort(theta)), _axis_line("phi", np.sort(phi))]
    if frequency is not None:
        hertz = float(checks.single("frequency", checks.positive("frequency", frequency)))
        header += ["Frequencies 1", f"Frequency {hertz:.16e}"]
    values = np.stack([np.asarray(field.e_theta), np.asarray(field.e_phi)], axis=-1).astype(complex)
    ascending = np.ascontiguousarray(values[np.argsort(theta)][:, np.argsort(phi)])
    rows = checks.real("field", ascending.view(float)).reshape(-1, 4)
    with atomic(path) as temporary:
        np.savetxt(temporary, rows, fmt="%.16e", header="\n".join(header), comments="")
