"""CST's ASCII export of a far-field plot: magnitudes and phases of two components, under one header."""

import dataclasses
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxarray._core.constants import ISOTROPIC_VOLTS_SQUARED
from jaxarray._core.files import PathLike
from jaxarray.io._far_fields.far_field import (
    Basis,
    Complex,
    FarField,
    Real,
    disagreement,
    fault,
    from_decibels,
    from_rows,
    phasor,
    to_theta_phi,
)
from jaxarray.io._tables.numeric_lines import Lines, opening_lines

NAME = "CST text"
_COMMENTS = ("#", "//", "--")
_HEADER = re.compile(r"(theta|phi|elev\w*\.?|alpha)\[[^\]]*\][\w.]+\[[^\]]*\]abs\(")
_COLUMN = re.compile(r"([^\[\]]+)\[([^\[\]]*)\]")
_PAIRS: dict[tuple[str, str], Basis] = {
    ("theta", "phi"): "theta_phi",
    ("horiz", "verti"): "ludwig3",
    ("cross", "copol"): "ludwig3",
    ("right", "left"): "circular_theta_phi",
}
# The plotted quantities whose linear values are powers; the others are amplitudes.
_POWER_QUANTITIES = ("dir.", "dir", "gain", "grlz", "p")


def _squeezed(line: str) -> str:
    """CST pads names inside their brackets."""
    return "".join(line.lower().split())


def recognises(text: str) -> bool:
    """A header of two angles and a total, each with its unit in square brackets."""
    return any(_HEADER.match(_squeezed(line)) for line in opening_lines(text, _COMMENTS)[:1])


def _columns(lines: Lines) -> tuple[dict[str, str], str, tuple[str, str]]:
    """The unit of each column by name, the plotted quantity, and the two components."""
    columns = _COLUMN.findall(_squeezed(lines.take("the header")).rpartition("]")[0] + "]")
    units = dict(columns)
    if len(units) < max(len(columns), 3) or not {"theta", "phi"} <= units.keys():
        raise lines.fault("the header needs one Theta and one Phi column; export in spherical coordinates")
    quantity = columns[2][0][4:-1]
    if quantity not in (*_POWER_QUANTITIES, "e", "v"):
        raise lines.fault(f"Abs({quantity}) is not read; export the E-field, directivity or gain")
    for pair in _PAIRS:
        if all(f"{part}({name})" in units for name in pair for part in ("abs", "phase")):
            return units, quantity, pair
    known = ", ".join("/".join(pair).title() for pair in _PAIRS)
    raise lines.fault(f"the header lacks Abs and Phase columns for one of {known}")


def _circular_basis(theta: Real, phi: Real, right: Complex, left: Complex) -> Basis | None:
    """The header is alike for both circular bases, but only Ludwig-3 values are constant at the pole."""
    pole = theta == 0
    if np.unique(phi[pole] % 360).size < 2:
        return None
    values = np.stack([right[pole], left[pole]])
    if np.abs(values).max() < 1e-3 * max(np.abs(right).max(), np.abs(left).max()):
        return None
    turned = values * np.exp(1j * np.radians(np.outer([1, -1], phi[pole])))
    return "circular" if values.var(axis=1).sum() < turned.var(axis=1).sum() else "circular_theta_phi"


def _closes(axis: Real, period: float) -> bool:
    return axis.size > 1 and bool(np.ptp(axis) + np.diff(axis).max() > period - 0.01)


def _coverage_notes(pattern: FarField, last_line: int) -> tuple[str, ...]:
    """With no counts in the file, open ends are the only sign that it was cut between two cuts."""
    theta, phi = pattern.theta, pattern.phi
    if _closes(phi, 360) or (_closes(theta, 360) and (phi.size == 1 or _closes(phi, 180))):
        return ()
    return (
        f"line {last_line}: the rows end with theta {theta[0]:g}..{theta[-1]:g} and "
        f"phi {phi[0]:g}..{phi[-1]:g}, less than a full turn; is the file cut short?",
    )


def _far_side(theta: Real, phi: Real) -> NDArray[np.bool_]:
    """The rows of a polar plot's second half, which lies at φ + 180 and omits the poles."""
    far = np.asarray(phi != phi[0])
    is_polar_cut = (
        np.allclose(np.abs(phi[far] - phi[0]), 180) and ((theta[far] > 0) & (theta[far] < 180)).all()
    )
    return far & bool(is_polar_cut and theta.min() >= 0 and theta.max() <= 180)


def parse(text: str, path: PathLike) -> list[FarField]:
    """The file's one pattern, which has no frequency."""
    lines = Lines(text, path, _COMMENTS)
    units, quantity, pair = _columns(lines)
    if not lines.left:
        raise lines.fault("the file ends after its header; it is cut short")
    values, numbers = lines.block(lines.left, len(units), "one for each column of the header")
    column = dict(zip(units, values.T, strict=True))

    def amplitude(name: str) -> Real:
        level = column[f"abs({name})"]
        if units[f"abs({name})"].startswith("db"):
            return np.sqrt(from_decibels(level))
        if (wrong := np.flatnonzero((level < 0) | (level > 1e100))).size:
            raise fault(path, numbers[wrong[0]], f"{level[wrong[0]]:g} cannot be a linear magnitude")
        return np.sqrt(level) if quantity in _POWER_QUANTITIES else level

    def degrees(name: str) -> Real:
        return np.degrees(column[name]) if units[name].startswith("rad") else column[name]

    theta, phi = degrees("theta"), degrees("phi")
    first, second = (phasor(amplitude(name), degrees(f"phase({name})")) for name in pair)
    notes: tuple[str, ...] = ()
    basis = _PAIRS[pair]
    if pair == ("cross", "copol"):
        notes += ("Copol is taken as Ludwig-3 along y, as the file does not say; Theta/Phi leaves no doubt",)
    if pair == ("right", "left"):
        if (found := _circular_basis(theta, phi, first, second)) is None:
            notes += (
                "Left and Right are taken as built on θ and φ, not on Ludwig-3, as the file does not say",
            )
        basis = found or basis
    e_theta, e_phi = to_theta_phi(first, second, phi, basis)
    # For fields, CST's total can be the ellipse's major axis rather than the root of the summed squares.
    total, squares = amplitude(quantity), np.abs(e_theta) ** 2 + np.abs(e_phi) ** 2
    major_axis = np.sqrt((squares + np.abs(e_theta**2 + e_phi**2)) / 2)
    notes += disagreement(numbers, total, np.clip(total, major_axis, np.sqrt(squares)))

    facts: dict[str, Any] = {"format": NAME}
    far = _far_side(theta, phi)
    factor = np.where(far, -1.0, 1.0)
    if quantity == "grlz":  # Realized gain is the field for one incident watt.
        factor *= np.sqrt(ISOTROPIC_VOLTS_SQUARED)
        facts |= {"scale": "volts", "incident_power": 1.0}
    elif quantity == "v" and units[f"abs({pair[0]})"] in ("v", "dbv", "db(v)"):
        facts["scale"] = "volts"
    elif quantity in ("dir.", "dir", "gain"):
        facts["scale"] = "gain" if quantity == "gain" else "directivity"
    angles = np.where(far, -theta, theta), np.where(far, phi[0], phi)
    pattern = from_rows(path, numbers, *angles, (e_theta * factor, e_phi * factor), **facts)
    return [dataclasses.replace(pattern, notes=notes + _coverage_notes(pattern, lines.line))]
