"""The outcome that any study of an array and its weights starts from."""

import dataclasses
import functools
import math
from typing import Any

import numpy as np

from jaxarray import _response, analysis, plots
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.grids import Directions, Grid
from jaxarray._studies import exports, limits, standard_element
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Outcome, Pattern
from jaxarray._studies.schema import located
from jaxarray._studies.sections.grid import Coverage
from jaxarray._studies.units import format_frequency
from jaxarray.geometry import AntennaArray
from jaxarray.io._shared import PatternJob

_FLOOR_DBI = -300.0
_GENERAL_ROWS = (
    "Elements",
    "Extent",
    "Frequency",
    "Peak",
    "Directivity",
    "Taper efficiency",
    "Gain",
    "Realized gain",
    "Note",
)
_GENERAL_METRICS = (
    "peak_theta",
    "peak_phi",
    "directivity_dbi",
    "beam_solid_angle",
    "taper_efficiency",
    "gain_dbi",
    "realized_gain_dbi",
)


def _build_grid(config: ArrayConfig, array: AntennaArray, peak: tuple[float, float]) -> Grid:
    layout = array._layout
    # Behind a planar array lies the mirror image of its front.
    mirrored = layout.half_widths[2] == 0 and peak[0] <= 90
    front_only = mirrored or config.analysis.half_space or array.element.half_space
    with located("grid"):
        return config.grid.build(Coverage(2 * layout.radius / config.scale.wavelength, front_only, peak))


def _pattern(
    config: ArrayConfig,
    array: AntennaArray,
    weights: np.ndarray,
    peak: tuple[float, float],
    peak_dbi: float | None,
) -> Pattern:
    scale, tol = config.scale, config.engine.tol
    grid = _build_grid(config, array, peak)
    directions = math.prod(grid.shape)
    if not exports.OF_PATTERN.isdisjoint(config.output.exports):
        with located("grid"):
            limits.check("the grid", directions, "directions to export", "coarsen it or drop output.exports")
    method: str = config.engine.method
    job = PatternJob(array, weights, grid, {"wavelength": scale.wavelength, "tol": tol, "method": method})
    with located("engine"):
        if method == "auto":
            tiles = job.tiles()
            typical = tiles[len(tiles) // 2].grid if Pattern(job, method).is_large else grid
            method = _response.choose_method(array, typical, wavelength=scale.wavelength, tol=tol)
        if method == "direct":
            terms = array.size * directions
            limits.check(
                "the pattern", terms, "terms of a direct sum", "use another method or a coarser grid"
            )
    attributes: dict[str, Any] = {"method": method}
    if scale.frequency is not None:
        attributes["frequency_hz"] = scale.frequency
    if notes := _notes(array):
        attributes["note"] = " ".join(notes)
    job = dataclasses.replace(job, attributes=attributes)
    if peak_dbi is not None:
        at_peak = _magnitude(job.field(Directions(*peak), method="direct")).item()
        extra = _Directivity(float(peak_dbi), at_peak, config.analysis.half_space)
        job = dataclasses.replace(job, extra=extra)
    return Pattern(job, method)


@dataclasses.dataclass(frozen=True)
class _Directivity:
    """Directivity on any part of the grid, scaled from its value and the field's magnitude at the peak."""

    peak_dbi: float
    at_peak: float
    half_space: bool

    def __call__(self, field: _response.Field, grid: Grid) -> dict[str, np.ndarray]:
        with np.errstate(divide="ignore"):
            directivity = self.peak_dbi + 20 * np.log10(_magnitude(field) / self.at_peak)
        if self.half_space:
            directivity = np.where(np.abs(grid.angles()[0]) > 90, _FLOOR_DBI, directivity)
        return {"directivity_dbi": np.maximum(directivity, _FLOOR_DBI)}


def _notes(array: AntennaArray) -> list[str]:
    """What the element's table leaves out of the results."""
    notes = []
    if reason := standard_element.refusal(array, "sphere", "Finding the beam, its lobes and the directivity"):
        notes.append(f"{reason}. The stored pattern is NaN wherever the element is unknown.")
    if standard_element.refusal(array, "phase", "a field"):
        notes.append(
            "The element holds power only: the stored pattern's phase and polarization are placeholders."
        )
    return notes


def _check_exports(config: ArrayConfig, array: AntennaArray) -> None:
    """Other programs would take placeholders for a field."""
    for kind in sorted(exports.OF_PATTERN.intersection(config.output.exports)):
        for need in ("sphere", "phase"):
            array.element._require(need, f"{kind!r} in output.exports")


def _magnitude(field: _response.Field) -> np.ndarray:
    return np.hypot(np.abs(np.asarray(field.e_theta)), np.abs(np.asarray(field.e_phi)))


def standard_outcome(config: ArrayConfig, array: AntennaArray, weights: ArrayLike) -> Outcome:
    """The figures of merit, the weights, the pattern and four plots.

    With a partial element there is no search: gain and polarization are those where the beam is steered.
    """
    _check_exports(config, array)
    weights = np.asarray(weights)
    scale = config.scale
    wavelength = scale.wavelength
    options: dict[str, Any] = {
        "wavelength": wavelength,
        "half_space": config.analysis.half_space,
        "near": config.analysis.near or config.beam.direction(array, weights, scale),
    }
    figures = {"layout": lambda: plots.layout(array, weights, unit=scale.unit)}
    if standard_element.refusal(array, "sphere", "a search"):
        beam, peak_dbi = options["near"] or (0.0, 0.0), None
        values: dict[str, Any] = dict.fromkeys(field.name for field in dataclasses.fields(analysis.Metrics))
        rows = [("Figures towards", f"θ = {beam[0]:g}°, φ = {beam[1]:g}°")]
    else:
        metrics = analysis.analyze(array, weights, **options)
        beam, peak_dbi = (metrics.peak_theta, metrics.peak_phi), metrics.directivity_dbi
        values, rows = metrics.as_dict(), metrics.rows()
        figures = {
            "cuts": lambda: plots.cuts(analysis.beam_cuts(array, weights, metrics=metrics, **options)),
            "uv_map": lambda: plots.uv_map(array, weights, wavelength=wavelength, metrics=metrics),
            "pattern_3d": lambda: plots.pattern_3d(array, weights, wavelength=wavelength, metrics=metrics),
            **figures,
        }
    for measure in (standard_element.gains, standard_element.polarization):
        more_values, more_rows = measure(array, weights, beam, wavelength)
        values, rows = {**values, **more_values}, [*rows, *more_rows]
    extent = np.ptp(array.positions, axis=0) / wavelength
    sides = " × ".join(f"{side:.4g}" for side in np.trim_zeros(extent, "b")) or "0"
    summary = [("Elements", str(array.size)), ("Extent", f"{sides} wavelengths")]
    if scale.frequency is not None:
        summary.append(("Frequency", format_frequency(scale.frequency)))
    return Outcome(
        metrics=values,
        summary=[*summary, *rows, *(("Note", note) for note in _notes(array))],
        details={
            "array": {
                "elements": array.size,
                "extent_wavelengths": extent,
                "length_unit": scale.unit,
                "wavelength": wavelength,
                "frequency_hz": scale.frequency,
            }
        },
        array=array,
        weights=weights,
        pattern=functools.cache(lambda: _pattern(config, array, weights, beam, peak_dbi)),
        figures=figures,
    )


def shaped_outcome(outcome: Outcome, wavelength: float) -> Outcome:
    """Without the figures of a pencil beam, which would count the crests of the ripple as sidelobes."""
    array, weights = outcome.array, outcome.weights
    assert array is not None and weights is not None
    figures = {key: draw for key, draw in outcome.figures.items() if key != "cuts"}
    return dataclasses.replace(
        outcome,
        metrics={key: value if key in _GENERAL_METRICS else None for key, value in outcome.metrics.items()},
        summary=[row for row in outcome.summary if row[0] in _GENERAL_ROWS],
        figures={**figures, "uv_map": lambda: plots.uv_map(array, weights, wavelength=wavelength)},
    )
