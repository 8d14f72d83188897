"""What ``jaxarray inspect`` makes of a file: its kind, found from its content, a summary and a plot."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from jaxarray import geometry, io, plots
from jaxarray._core.files import PathLike, existing_file
from jaxarray._core.text import read_bytes, read_text
from jaxarray._studies.inspection import patterns as inspection_patterns
from jaxarray._studies.inspection.result import Inspection, frequencies, span
from jaxarray._studies.units import format_frequency
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.io._shared import far_field_format, parse_excitations
from jaxarray.plots._shared import scattering_figure

_TOUCHSTONE = re.compile(
    r"\A(?:[ \t]*+(?:![^\n]*+)?\n)*+[ \t]*"
    r"(?:\[version\]|#(?:[ \t]*+(?:[kmg]?hz|[syzgh]|ma|db|ri|r[ \t]+[-+\d.e \t]++)\b)++[ \t]*(?:!|\n))",
    re.I,
)


def _touchstone(file: Path, frequency: float | None) -> Inspection:
    sweep = io.read_touchstone(file)
    shown = sweep if frequency is None else sweep.at(frequency)
    rows = [("Content", "scattering parameters"), ("Format", "Touchstone")]
    rows.append(("Frequencies", frequencies(np.atleast_1d(np.asarray(sweep.frequency)).tolist())))
    if frequency is not None:
        rows.append(("Shown", format_frequency(frequency)))
    rows += [row for row in shown.rows() if row[0] != "Frequency"]
    rows.append(("Missing", "element positions, which the format does not hold"))
    return Inspection(rows, lambda: scattering_figure(sweep, frequency, file.name))


def _layout_rows(positions: np.ndarray, unit: str) -> list[tuple[str, str]]:
    from scipy.spatial import KDTree

    rows = [(axis, span(values, unit, ".10g")) for axis, values in zip("xyz", positions.T, strict=True)]
    places = np.unique(positions, axis=0)
    if len(places) > 1:
        nearest = KDTree(places).query(places, k=2)[0][:, 1]
        closest = nearest.min() if len(places) == len(positions) else 0
        rows.append(
            ("Spacing", f"{closest:.5g}{unit} at the least, {np.median(nearest):.5g}{unit} typically")
        )
    return rows


def _weight_rows(weights: np.ndarray) -> list[tuple[str, str]]:
    amplitude = np.abs(weights)
    rows = [("Amplitude", span(amplitude, "", ".5g"))]
    if amplitude.any():
        rows.append(("Phase", span(np.angle(weights[amplitude > 0], deg=True), "°", ".5g")))
        amplitude = amplitude / amplitude.max()
        rows.append(("Taper efficiency", f"{amplitude.mean() ** 2 / np.mean(amplitude**2):.4f}"))
    return rows


def _attempt(read: Callable[[Path], np.ndarray], file: Path, faults: list[str]) -> np.ndarray | None:
    try:
        return read(file)
    except InputError as error:
        faults.append(str(error))
        return None


def _table(file: Path, text: str) -> Inspection:
    faults: list[str] = []
    weights: np.ndarray | None
    if parse_excitations(text, file):  # Its two columns without a header would pass for x and y.
        positions, weights = None, io.read_weights(file)
    else:
        positions, weights = (_attempt(read, file, faults) for read in (io.read_layout, io.read_weights))
    rows: list[tuple[str, str]] = []
    # The weights that a study writes keep the study's unit of length, and do not name it.
    unit = "m" if weights is None else "the file's unit"
    if positions is not None:
        rows += _layout_rows(positions, " m" if weights is None else "")
    if weights is not None:
        rows += _weight_rows(weights)
    if positions is not None:
        heading = [("Content", "layout" if weights is None else "layout and weights")]
        array = geometry.from_positions(positions)
        rows = [*heading, ("Elements", str(array.size)), *rows]
        return Inspection(rows, lambda: plots.layout(array, weights, unit=unit))
    if weights is not None:
        rows = [("Content", "weights"), ("Elements", str(len(weights))), *rows]
        return Inspection(rows, lambda: plots.weights(weights))
    if faults[0] == faults[1]:
        raise InputError(faults[0])
    as_layout, as_weights = (fault.removeprefix(str(file)).lstrip(":, ") for fault in faults)
    raise InputError(
        f"{file} is no pattern of a known format, and cannot be read as a table of elements.\n"
        f"  As a layout: {as_layout}\n  As weights: {as_weights}"
    )


def inspect(path: PathLike, frequency: float | None = None, index: int | None = None) -> Inspection:
    """Read a file of any known kind. ``frequency``, in hertz, and ``index`` pick one of its patterns."""
    file = existing_file(path)
    start = read_bytes(file, 6)
    if start.startswith(b"\x89HDF"):
        return inspection_patterns.stored(file, frequency, index)
    text = "" if start.startswith((b"PK\x03\x04", b"\x93NUMPY")) else read_text(file)
    if _TOUCHSTONE.match(text) or re.fullmatch(r"\.s\d+p", file.suffix.lower()):
        _ignore(file, index=index)
        return _touchstone(file, frequency)
    if far_field_format(text):
        return inspection_patterns.element(file, frequency, index)
    found = _table(file, text)
    _ignore(file, frequency=frequency, index=index)
    return found


def _ignore(file: Path, **options: float | None) -> None:
    for name, value in options.items():
        if value is not None:
            warnings.warn(f"{file} holds nothing for --{name} to choose from", JaxarrayWarning, stacklevel=2)
