"""The plan for pattern.nc: its grid, its method and its directivity."""

import dataclasses
import math
from typing import Any

import numpy as np

from jaxarray import _response
from jaxarray._core.constants import LOWEST_LEVEL_DB
from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.grids import Directions, Grid
from jaxarray._studies import exports, limits, standard_element
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Pattern
from jaxarray._studies.schema import located
from jaxarray._studies.sections.grid import Coverage
from jaxarray.geometry import AntennaArray
from jaxarray.io._shared import PatternJob


def _build_grid(config: ArrayConfig, array: AntennaArray, peak: tuple[float, float]) -> Grid:
    layout = array._layout
    # Behind a planar array lies the mirror image of its front.
    mirrored = layout.half_widths[2] == 0 and peak[0] <= 90
    front_only = mirrored or config.analysis.half_space or array.element.half_space
    with located("grid"):
        return config.grid.build(Coverage(2 * layout.radius / config.scale.wavelength, front_only, peak))


def plan_pattern(
    config: ArrayConfig,
    array: AntennaArray,
    weights: np.ndarray,
    peak: tuple[float, float],
    peak_dbi: float | None,
) -> Pattern:
    """The pattern that the config asks for, with its directivity scaled from ``peak_dbi`` at ``peak``."""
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
    if notes := standard_element.notes(array):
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
        directivity = self.peak_dbi + amplitude_to_db(_magnitude(field) / self.at_peak, floor_db=None)
        if self.half_space:
            directivity = np.where(np.abs(grid.angles()[0]) > 90, LOWEST_LEVEL_DB, directivity)
        return {"directivity_dbi": np.maximum(directivity, LOWEST_LEVEL_DB)}


def _magnitude(field: _response.Field) -> np.ndarray:
    return np.hypot(np.abs(np.asarray(field.e_theta)), np.abs(np.asarray(field.e_phi)))
