"""Patterns as NetCDF-4 files."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxarray._core.files import PathLike, atomic, check_version, existing_file
from jaxarray._core.report import Report
from jaxarray._version import __version__
from jaxarray.errors import InputError

if TYPE_CHECKING:
    from jaxarray._core.arrays import ArrayLike
    from jaxarray._core.grids import Grid
    from jaxarray._response import Field

FORMAT_VERSION = 1

_FORMAT = "jaxarray pattern"
_OWN_ATTRIBUTES = ("format", "format_version", "jaxarray_version", "grid", "time_convention", "has_phase")
_COORDINATES = {
    "theta": {"units": "degree", "long_name": "angle from +z"},
    "phi": {"units": "degree", "long_name": "angle from +x towards +y"},
    "u": {"units": "1", "long_name": "sin(theta) cos(phi)"},
    "v": {"units": "1", "long_name": "sin(theta) sin(phi)"},
}
_AXES = {"ThetaPhi": ("theta", "phi"), "UV": ("u", "v"), "Directions": ("theta", "phi")}
_COMPONENTS = ("e_theta", "e_phi")
_PARTS = tuple(f"{component}_{part}" for component in _COMPONENTS for part in ("real", "imag"))
_UNITS_BY_ENDING = {"db": "dB", "dbi": "dBi", "deg": "degree"}


@dataclass(frozen=True, eq=False)
class StoredPattern(Report):
    """The arguments that ``write_pattern`` was given, with NumPy arrays of the stored precision."""

    field: Field
    grid: Grid
    attributes: dict[str, Any]
    extra: dict[str, np.ndarray]

    def rows(self) -> list[tuple[str, str]]:
        rows = {
            "field": f"shape {self.field.e_theta.shape}",
            "grid": f"{type(self.grid).__name__} of shape {self.grid.shape}",
            "extra": ", ".join(self.extra) or "none",
        }
        return [(name, str(value)) for name, value in (*rows.items(), *self.attributes.items())]


def _check_name(argument: str, name: object, taken: tuple[str, ...]) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w*", name) or name in taken:
        raise InputError(
            f"{argument} cannot have the name {name!r}; use letters, digits and underscores, "
            f"and none of {', '.join(taken)}"
        )


def _attributes(attributes: Mapping[str, Any]) -> dict[str, Any]:
    stored = {}
    for name, value in attributes.items():
        _check_name("attributes", name, _OWN_ATTRIBUTES)
        if isinstance(value, str):
            stored[name] = value
        elif value is not None:
            numbers: Any = np.asarray(value)
            if numbers.dtype.kind not in "biuf" or numbers.ndim > 1:
                raise InputError(f"attributes[{name!r}] must be text, a real number or a list of numbers")
            stored[name] = numbers.astype(np.int8) if numbers.dtype == bool else numbers
    return stored


def _variables(field: Field, grid: Grid, extra: Mapping[str, ArrayLike]) -> dict[str, np.ndarray]:
    """The real arrays that a file holds for this field."""
    if not all(hasattr(field, component) for component in _COMPONENTS):
        raise InputError(f"field must be a Field, as jaxarray.pattern returns, not {type(field).__name__}")
    e_theta, e_phi = np.asarray(field.e_theta), np.asarray(field.e_phi)
    shape = e_theta.shape
    if e_phi.shape != shape or shape[len(shape) - len(grid.shape) :] != grid.shape:
        raise InputError(f"field has shape {shape}, which must end with the grid's shape {grid.shape}")
    variables = dict(zip(_PARTS, (e_theta.real, e_theta.imag, e_phi.real, e_phi.imag), strict=True))
    for name, value in extra.items():
        _check_name("extra", name, (*_COORDINATES, *_PARTS, "batch", "direction"))
        values = np.asarray(value)
        if values.dtype.kind not in "biuf" or values.shape not in (shape, grid.shape):
            raise InputError(
                f"extra[{name!r}] must be real and of shape {shape}, "
                f"not {values.dtype} of shape {values.shape}"
            )
        variables[name] = values.astype(np.int8) if values.dtype == bool else values
    return variables


def _dimensions(stem: str, count: int) -> tuple[str, ...]:
    return (stem,) if count == 1 else tuple(f"{stem}_{axis}" for axis in range(count))


def check_stored_grid(grid: object) -> None:
    """Refuse a grid that a file cannot describe."""
    if (kind := type(grid).__name__) not in _AXES:
        raise InputError(f"grid must be a ThetaPhi, UV or Directions, not {kind}")


def file_attributes(grid: Grid, has_phase: bool, attributes: Mapping[str, Any]) -> dict[str, Any]:
    """The format's own attributes, then the caller's."""
    own = (_FORMAT, FORMAT_VERSION, __version__, type(grid).__name__, "exp(+j omega t)", int(has_phase))
    return dict(zip(_OWN_ATTRIBUTES, own, strict=True)) | _attributes(attributes)


def create_file(
    path: Path,
    grid: Grid,
    attributes: Mapping[str, Any],
    variables: Mapping[str, np.ndarray],
    *,
    empty: bool = False,
) -> None:
    """Write the file. If ``empty``, each variable only gets unbroken room for its shape and type."""
    import h5netcdf

    kind = type(grid).__name__
    scattered = kind == "Directions"
    shape = variables[_PARTS[0]].shape
    on_grid = _dimensions("direction", len(grid.shape)) if scattered else _AXES[kind]
    dimensions = _dimensions("batch", len(shape) - len(on_grid)) + on_grid

    with h5netcdf.File(path, "w") as file:
        file.attrs.update(attributes)
        file.dimensions = dict(zip(dimensions, shape, strict=True))
        for name in _AXES[kind]:
            values = np.asarray(getattr(grid, name))
            variable = file.create_variable(name, on_grid if scattered else (name,), data=values)
            variable.attrs.update(_COORDINATES[name])
        for name, values in variables.items():
            axes = dimensions[len(shape) - values.ndim :]
            variable = file.create_variable(name, axes, values.dtype, data=None if empty else values)
            if empty:  # HDF5 sets the room aside at the first write
                variable[tuple(length - 1 for length in values.shape)] = 0
            unit = "1" if name in _PARTS else _UNITS_BY_ENDING.get(name.rpartition("_")[2])
            if unit:
                variable.attrs["units"] = unit
            if scattered:
                variable.attrs["coordinates"] = "theta phi"


def write_pattern(
    path: PathLike,
    field: Field,
    grid: Grid,
    *,
    attributes: Mapping[str, Any] | None = None,
    extra: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Write a polarized field as NetCDF-4, which xarray opens with named coordinates and units.

    Args:
        path: by custom, ending in ``.nc``.
        field: from ``jaxarray.pattern``; it may have batch axes.
        grid: the ``ThetaPhi``, ``UV`` or ``Directions`` that it was evaluated on.
        attributes: text and numbers to keep with it. Those that are None are left out.
        extra: real arrays of the field's or the grid's shape, by name, such as ``directivity_dbi``.
    """
    check_stored_grid(grid)
    variables = _variables(field, grid, extra or {})
    stored = file_attributes(grid, getattr(field, "has_phase", True), attributes or {})
    with atomic(path) as temporary:
        create_file(temporary, grid, stored, variables)


def _load(path: Path) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    import h5netcdf

    try:
        with h5netcdf.File(path, "r") as file:
            attributes = {
                name: value.item() if isinstance(value, np.generic) else value
                for name, value in file.attrs.items()
            }
            if attributes.get("format") != _FORMAT:
                raise InputError(f"{path} is not a pattern that jaxarray wrote: it has no format {_FORMAT!r}")
            check_version(path, attributes["format_version"], FORMAT_VERSION)
            return attributes, {name: np.asarray(variable[...]) for name, variable in file.variables.items()}
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{path} is damaged or is not a NetCDF-4 file: {error}") from None


def read_pattern(path: PathLike) -> StoredPattern:
    """The field, grid, attributes and extra arrays in a file from ``write_pattern``."""
    from jaxarray._core import grids
    from jaxarray._response import Field

    file = existing_file(path)
    attributes, variables = _load(file)
    try:
        kind = attributes["grid"]
        axes = [variables.pop(name) for name in _AXES[kind]]
        parts = [variables.pop(name) for name in _PARTS]
    except KeyError as error:
        raise InputError(f"{file} is not a whole pattern: it lacks {error}") from None
    return StoredPattern(
        Field(parts[0] + 1j * parts[1], parts[2] + 1j * parts[3], bool(attributes.get("has_phase", 1))),
        getattr(grids, kind)(*axes),
        {name: value for name, value in attributes.items() if name not in _OWN_ATTRIBUTES},
        variables,
    )
