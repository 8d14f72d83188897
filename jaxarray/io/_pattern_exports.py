"""Patterns as text for other programs: GRASP cuts and CSV."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core.files import PathLike, atomic
from jaxarray.errors import InputError
from jaxarray.io._far_fields.far_field import Real
from jaxarray.io._far_fields.pattern_table import FORMAT_VERSION
from jaxarray.io._patterns import _variables

if TYPE_CHECKING:
    from jaxarray._core.grids import ThetaPhi
    from jaxarray._response import Field


def _on_grid(field: Field, grid: ThetaPhi) -> tuple[Real, Real, dict[str, Real]]:
    """The axes, and the real and imaginary parts of both components by name."""
    from jaxarray._core.grids import ThetaPhi

    if not isinstance(grid, ThetaPhi):
        raise InputError(f"grid must be a ThetaPhi, not {type(grid).__name__}; write_pattern takes any grid")
    parts = {name: part.astype(float) for name, part in _variables(field, grid, {}).items()}
    if not getattr(field, "has_phase", True):
        field._require_phase("a file of complex components")
    for part in parts.values():
        if part.shape != grid.shape:
            raise InputError(f"field is a batch of shape {part.shape}; write one file for each pattern")
        if not np.isfinite(part).all():
            raise InputError("field holds NaN or infinity, which the file cannot hold")
    theta, phi = np.asarray(grid.theta, dtype=float), np.asarray(grid.phi, dtype=float)
    for name, axis in (("theta", theta), ("phi", phi)):
        if np.unique(axis).size < axis.size:
            raise InputError(f"grid.{name} holds an angle twice; give each once")
    return theta, phi, parts


def write_cut(path: PathLike, field: Field, grid: ThetaPhi) -> None:
    """Write a field as GRASP polar cuts of Eθ and Eφ, one for each φ. θ must be evenly spaced.

    The values are written as they are. TICRA's programs and ``read_element`` take |E|² for gain.
    """
    theta, phi, parts = _on_grid(field, grid)
    even, step = np.linspace(theta[0], theta[-1], theta.size, retstep=True)
    # Leaves room for an axis that was rounded to float32.
    if np.abs(theta - even).max() > 2e-5:
        raise InputError(
            "grid.theta must be evenly spaced for a .cut file; write_pattern_csv takes any steps"
        )
    sweep = f"{theta[0]:.15E} {step if theta.size > 1 else 0:.15E} {theta.size}"
    values = np.stack(list(parts.values()), axis=-1)
    with atomic(path) as temporary, temporary.open("w", encoding="ascii", newline="\n") as file:
        for column, angle in enumerate(phi):
            file.write(f"Field data in cuts, from jaxarray\n{sweep} {angle:.15E} 1 1 2\n")
            np.savetxt(file, values[:, column], fmt="% .10E")


def write_pattern_csv(
    path: PathLike, field: Field, grid: ThetaPhi, *, frequency: float | None = None
) -> None:
    """Write Eθ and Eφ as CSV with a row for each direction, which ``read_element`` reads back.

    With ``frequency``, in hertz, the table has a column for it.
    """
    from jaxarray._core import checks

    theta, phi, parts = _on_grid(field, grid)
    constants: dict[str, float] = {}
    if frequency is not None:
        constants["frequency_hz"] = float(checks.single("frequency", checks.positive("frequency", frequency)))
    # Last, so that a row that is cut short always lacks a cell.
    constants["format_version"] = FORMAT_VERSION
    ending = "".join(f",{value!r}" for value in constants.values()) + "\n"
    with atomic(path) as temporary, temporary.open("w", encoding="ascii", newline="\n") as file:
        file.write(",".join(["theta_deg", "phi_deg", *parts, *constants]) + "\n")
        for row, angle in enumerate(theta):
            block = np.column_stack([np.full_like(phi, angle), phi, *(part[row] for part in parts.values())])
            file.writelines(",".join(map(repr, cells)) + ending for cells in block.tolist())
