"""Complex weights to and from a table."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core.decibels import db_to_amplitude
from jaxarray._core.files import PathLike, atomic, check_version
from jaxarray.io._element_tables import read_element_table
from jaxarray.io._hfss_sources import is_source_list, parse_sources, source_numbers
from jaxarray.io._tables import columns as _columns
from jaxarray.io._tables.columns import Column
from jaxarray.io._tables.table import Table
from jaxarray.io._tables.xlsx import Sheet
from jaxarray.io._ticra_excitations import parse_excitations

if TYPE_CHECKING:
    from jaxarray._core.arrays import ArrayLike
    from jaxarray.geometry import AntennaArray

FORMAT_VERSION = 1

_LINEAR = ("", "lin", "linear", "v", "a", "mag")
# For each quantity: its names in a header, and the role that each unit gives it.
_QUANTITIES = (
    (("real", "re"), dict.fromkeys(_LINEAR, "real")),
    (("imaginary", "imag", "im"), dict.fromkeys(_LINEAR, "imaginary")),
    (
        ("amplitude", "amp", "ampl", "magnitude", "mag", "abs", "gain", "weight", "weights", "w", "taper"),
        dict.fromkeys(_LINEAR, "amplitude") | {"db": "amplitude_db"},
    ),
    (
        ("phase", "phs", "ph", "arg", "angle"),
        dict.fromkeys(("", "deg", "degree", "degrees", "°", "º"), "phase")
        | dict.fromkeys(("rad", "radian", "radians"), "phase_rad"),
    ),
)
_NAMES = {name for names, _ in _QUANTITIES for name in names}
_CARTESIAN = ("real", "imaginary")
_ROLES = (*_CARTESIAN, "amplitude", "amplitude_db", "power", "phase", "phase_rad")
_EXAMPLE = 'columns={"real": 1, "imaginary": 2} or {"amplitude_db": 1, "phase": 2}'
_BOOKKEEPING = {"", "x", "y", "z", "n", "i", "id", "index", "no", "nr", "number", "name", "port", "format"}

# Leaves room for a spreadsheet that saves only the digits that it shows.
_AGREEMENT = 2e-3


def _by_name(table: Table) -> dict[str, int]:
    roles = {}
    for names, role_of in _QUANTITIES:
        # A table may give a quantity twice, in different units.
        headings = list(map(_columns.name_and_unit, table.header or ()))
        plain = [
            i for i, (name, unit) in enumerate(headings) if name in names and role_of.get(unit) == role_of[""]
        ]
        column = plain[0] if len(plain) == 1 else _columns.find(table, names, role_of, _EXAMPLE)
        if column is not None:
            unit = _columns.unit_of(table, column)
            if unit not in role_of:
                raise _columns.unclear(table, f"the unit of {table.label(column)} is not known", _EXAMPLE)
            roles[role_of[unit]] = column
    if not roles:
        raise _columns.unclear(table, "the header names neither real and imaginary nor amplitude", _EXAMPLE)
    if len(roles) == 1:
        for column in set(table.numeric) - set(roles.values()):
            name = _columns.name_and_unit((table.header or ())[column])[0]
            if name not in _BOOKKEEPING and not _columns.counts_rows(table, column):
                raise _columns.unclear(table, f"{table.label(column)} may be part of the weights", _EXAMPLE)
    return roles


def _by_position(table: Table) -> dict[str, int]:
    _columns.refuse_stray_header(table, _NAMES, _EXAMPLE)
    if len(table.numeric) > 1:
        reason = "without a header, the numbers may be real and imaginary parts or amplitude and phase"
        raise _columns.unclear(table, reason, _EXAMPLE)
    return {"real": table.numeric[0]}


def _combine(table: Table, roles: Mapping[str, int]) -> np.ndarray:
    values = dict(zip(roles, table.numbers(*roles.values()).T, strict=True))
    weights = np.zeros(len(table.rows), dtype=np.complex128)
    if values.keys() <= set(_CARTESIAN):
        weights.real, weights.imag = values.get("real", 0), values.get("imaginary", 0)
        return weights
    if any(role in values for role in _CARTESIAN) or any(
        len(same & values.keys()) > 1
        for same in ({"amplitude", "amplitude_db", "power"}, {"phase", "phase_rad"})
    ):
        raise _columns.unclear(table, f"{' and '.join(values)} do not make one weight", _EXAMPLE)
    amplitude = values.get("amplitude", 1.0)
    if "power" in values:
        if (values["power"] < 0).any():
            raise table.fault(int(np.argmin(values["power"])), "a power cannot be negative")
        amplitude = np.sqrt(values["power"])
    if "amplitude_db" in values:
        with np.errstate(over="ignore"):
            amplitude = db_to_amplitude(values["amplitude_db"])
        if np.isinf(amplitude).any():
            raise table.fault(int(np.argmax(amplitude)), "the amplitude is too large to be in dB")
    return weights + amplitude * np.exp(1j * values.get("phase_rad", np.radians(values.get("phase", 0.0))))


def _both_forms(table: Table, roles: Mapping[str, int]) -> np.ndarray:
    """Real and imaginary parts, which are exact, unless someone has edited one form and not the other."""
    weights = _combine(table, {role: roles[role] for role in _CARTESIAN})
    polar = {role: column for role, column in roles.items() if role not in _CARTESIAN}
    other = _combine(table, polar)
    expected = weights if polar.keys() & {"phase", "phase_rad"} else np.abs(weights)
    if not polar.keys() & {"amplitude", "amplitude_db"}:
        other *= np.abs(weights)
    differs = np.abs(other - expected) > _AGREEMENT * np.abs(weights).max()
    if differs.any():
        choice = {role: column + 1 for role, column in polar.items()}
        raise table.fault(
            int(np.argmax(differs)),
            f"real and imaginary disagree with {' and '.join(polar)}; "
            f"delete one form, or choose one, as in columns={choice}",
        )
    return weights


def read_weights(
    path: PathLike, *, columns: Mapping[str, Column] | None = None, sheet: Sheet | None = None
) -> np.ndarray:
    """Complex weights ``(N,)`` from a table of real and imaginary parts, or of amplitude and phase.

    Args:
        path: a text table, xlsx workbook or ``.npy`` array with one row for each element, an HFSS source
            list or a TICRA ``.exi`` file.
        columns: header names or numbers counted from 1, for ``real`` and ``imaginary``, or for
            ``amplitude``, ``amplitude_db`` or ``power`` and ``phase`` (degrees) or ``phase_rad``. Needed
            only if the file leaves it open.
        sheet: of a workbook, by name or number from 1. Needed only if several sheets hold numbers.
    """
    table = _columns.with_header(read_element_table(path, sheet, [parse_sources, parse_excitations]), _NAMES)
    for column, name in enumerate(table.header or ()):
        if name.casefold() == "format_version":
            check_version(table.path, table.numbers(column).max(), FORMAT_VERSION)
    chosen = None if columns is None else _columns.chosen(table, columns, _ROLES, _EXAMPLE)
    if is_source_list(table):
        return _combine(*source_numbers(table, chosen))
    if chosen:
        return _combine(table, chosen)
    roles = _by_name(table) if table.header else _by_position(table)
    return _both_forms(table, roles) if roles.keys() > set(_CARTESIAN) else _combine(table, roles)


def write_weights(path: PathLike, weights: ArrayLike, array: AntennaArray | None = None) -> None:
    """Write weights ``(N,)`` as CSV, which ``read_weights`` reads back exactly.

    With ``array``, each row also has the element's x, y and z, in the unit of its positions.
    """
    from jaxarray._core import checks
    from jaxarray._response import check_array

    size = None if array is None else check_array(array).size
    values = checks.one_set(weights, size, allow_zero=True).astype(complex)
    positions = {} if array is None else dict(zip("xyz", np.asarray(array.positions).T, strict=True))
    # The version is a column, since a comment line would trip spreadsheets and pandas.
    table = {
        "element": np.arange(len(values)),
        **positions,
        "real": values.real,
        "imaginary": values.imag,
        "amplitude": np.abs(values),
        "phase_deg": np.angle(values, deg=True),
        "format_version": np.full(len(values), FORMAT_VERSION),
    }
    with atomic(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(table)
        writer.writerows(zip(*(column.tolist() for column in table.values()), strict=True))
