"""What ``jaxarray inspect`` says of an element's pattern, and of a pattern.nc."""

import math
import warnings
from pathlib import Path

import numpy as np

from jaxarray import analysis, geometry, io
from jaxarray._core.constants import ISOTROPIC_VOLTS_SQUARED
from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import UV, ThetaPhi
from jaxarray._studies.inspection.result import Inspection, frequencies, printable, span
from jaxarray.elements import Tabulated, tabulated
from jaxarray.elements._shared import SPHERE, TWO_CUTS, UPPER_HALF
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.io._shared import FarField, TwoCuts, choose_far_field, read_far_fields
from jaxarray.plots._shared import curves_figure, samples_figure, uv_figure

Rows = list[tuple[str, str]]


def _axis(name: str, values: np.ndarray, unit: str = "°") -> tuple[str, str]:
    return name, span(values, unit) + (f", {values.size} samples" if values.size > 1 else "")


def _dbi(ratio: float) -> str:
    return f"{power_to_db(ratio):z.2f} dBi"


def _stated_levels(pattern: FarField, peak: float) -> Rows:
    """The figures that the file's own scale and powers give."""
    if pattern.scale == "gain":
        return [("Gain", _dbi(peak))]
    if pattern.scale == "directivity":
        return [("Stated directivity", _dbi(peak))]
    if pattern.scale == "relative":
        return []
    powers = {
        "Stated directivity": pattern.radiated_power,
        "Gain": pattern.accepted_power,
        "Realized gain": pattern.incident_power,
    }
    ratios = [(name, _dbi(peak / ISOTROPIC_VOLTS_SQUARED / watts)) for name, watts in powers.items() if watts]
    return [("Peak rE", f"{math.sqrt(peak):.5g} V"), *ratios]


def _missing(pattern: FarField, made: Tabulated, rows: Rows) -> str:
    lacks = {
        "the frequency": pattern.frequency is None,
        "phase and polarization": not made.has_phase,
        "the rest of the sphere, so no directivity": made.coverage not in (SPHERE, UPPER_HALF),
        "the accepted power, so no gain": "Gain" not in dict(rows),
    }
    return "; ".join(text for text, lacking in lacks.items() if lacking) or "nothing"


def _tabulated(file: Path, pattern: FarField) -> Tabulated:
    for note in pattern.notes:
        warnings.warn(f"{file}: {printable(note)}", JaxarrayWarning, stacklevel=2)
    try:
        if isinstance(pattern, TwoCuts):
            return pattern.element(file.name)
        return tabulated(pattern.theta, pattern.phi, pattern.e_theta, pattern.e_phi, power=pattern.power)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def element(file: Path, frequency: float | None, index: int | None) -> Inspection:
    """One pattern of a far-field file: by default the first at the lowest frequency."""
    patterns = read_far_fields(file)
    stored = [pattern.frequency for pattern in patterns if pattern.frequency is not None]
    pattern = choose_far_field(patterns, file, frequency or min(stored, default=None), index or 0)
    made = _tabulated(file, pattern)
    power = pattern.power
    if power is None:
        power = np.abs(np.array([pattern.e_theta, pattern.e_phi]) ** 2).sum(axis=0)
    row, column = np.unravel_index(power.argmax(), power.shape)
    theta, phi = float(pattern.theta[row]), float(pattern.phi[column])

    shown = [frequencies([pattern.frequency])] if pattern.frequency else []
    shown += [printable(pattern.label)] if pattern.label else []
    rows = [("Content", "element pattern"), ("Format", pattern.format)]
    if stored:
        rows.append(("Frequencies" if len(set(stored)) > 1 else "Frequency", frequencies(stored)))
    if len(patterns) > 1:
        options = ["--frequency"] * (len(set(stored)) > 1) + ["--index"] * (len(patterns) > len(set(stored)))
        rows.append(("Shown", f"{', '.join(shown) or 'one of several'}; choose with {' and '.join(options)}"))
    elif pattern.label:
        rows.append(("Name", pattern.label))
    rows += [
        _axis("θ", pattern.theta),
        _axis("φ", pattern.phi),
        ("Coverage", made.coverage),
        ("Values", "complex field" if made.has_phase else "power only"),
        ("Largest sample", f"θ = {theta:zg}°, φ = {phi:zg}°"),
    ]
    levels = _stated_levels(pattern, float(power.max()))
    if made.coverage in (SPHERE, UPPER_HALF):
        alone = geometry.from_positions(np.zeros((1, 3)), element=made)
        levels.insert(0, ("Directivity", _dbi(float(analysis.directivity(alone, [1], theta, phi)))))
    rows += [*levels, ("Missing", _missing(pattern, made, levels))]
    ratios = [f"{name.lower()} {text}" for name, text in levels if text.endswith("dBi")]
    planes = ["horizontal at φ = 0°, vertical at φ = 90°"] * (made.coverage == TWO_CUTS)
    heading = printable(file.name), "  ·  ".join([pattern.format, *shown, *ratios[:1], *planes])
    return Inspection(rows, lambda: samples_figure(pattern.theta, pattern.phi, power, *heading))


def stored(file: Path, frequency: float | None, index: int | None) -> Inspection:
    """One pattern of a file from ``write_pattern``: by default the first of a batch."""
    found = io.read_pattern(file)
    grid, chosen = found.grid, index or 0
    batch = (
        np.abs(np.array([found.field.e_theta, found.field.e_phi]) ** 2).sum(axis=0).reshape(-1, *grid.shape)
    )
    if not 0 <= chosen < len(batch):
        raise InputError(f"--index must be 0 to {len(batch) - 1} for {file}, not {chosen}")
    power = batch[chosen]
    if not np.isfinite(power).any():
        raise InputError(f"{file} holds no finite value")
    rows = [("Content", "array pattern"), ("Format", "jaxarray NetCDF")]
    hertz = found.attributes.get("frequency_hz")
    if isinstance(hertz, int | float):
        rows.append(("Frequency", frequencies([hertz])))
        if frequency is not None and not math.isclose(frequency, hertz, rel_tol=1e-4):
            raise InputError(f"{file} holds only {frequencies([hertz])}; leave out --frequency")
    if len(batch) > 1:
        rows.append(("Shown", f"pattern {chosen} in a batch of {len(batch)}; choose with --index"))
    theta, phi = (np.broadcast_to(angles, grid.shape) for angles in grid.angles())
    names, unit = ("uv", "") if isinstance(grid, UV) else ("θφ", "°")
    x, y = (grid.u, grid.v) if isinstance(grid, UV) else map(np.ravel, grid.angles())
    peak = np.unravel_index(np.nanargmax(power), power.shape)
    rows += [_axis(name, np.asarray(axis), unit) for name, axis in zip(names, (x, y), strict=True)]
    rows.append(("Largest sample", f"θ = {theta[peak]:zg}°, φ = {phi[peak]:zg}°"))
    directivity = found.extra.get("directivity_dbi")
    if directivity is None:
        rows.append(("Missing", "the directivity"))
    else:
        levels = directivity.reshape(-1, *grid.shape)
        rows.append(("Directivity", f"{levels[chosen % len(levels)][peak]:z.2f} dBi"))
    heading = (
        printable(file.name),
        "  ·  ".join(text for name, text in rows if name in ("Frequency", "Directivity")),
    )
    if not isinstance(grid, ThetaPhi | UV):
        listed = {"In the file's order": (np.arange(power.size), power.ravel())}
        return Inspection(rows, lambda: curves_figure(listed, "Direction", *heading))
    figure = uv_figure if isinstance(grid, UV) else samples_figure
    ascending = power[np.ix_(np.argsort(x), np.argsort(y))]
    return Inspection(rows, lambda: figure(np.sort(x), np.sort(y), ascending, *heading))
