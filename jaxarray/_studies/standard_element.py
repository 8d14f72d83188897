"""What a real element adds to a study's figures, and what its table cannot support."""

from typing import Any

import numpy as np

from jaxarray import analysis
from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import Directions
from jaxarray._core.report import Row
from jaxarray._response import Response, is_polarized, refusal
from jaxarray.analysis._shared import states_gain
from jaxarray.geometry import AntennaArray

Figures = tuple[dict[str, Any], list[tuple[str, str]]]
"""Metrics, and the lines that print them."""


def notes(array: AntennaArray) -> list[str]:
    """What the element's table leaves out of the results."""
    found = []
    if reason := refusal(array, "sphere", "Finding the beam, its lobes and the directivity"):
        found.append(f"{reason}. The stored pattern is NaN wherever the element is unknown.")
    if refusal(array, "phase", "a field"):
        found.append(
            "The element holds power only: the stored pattern's phase and polarization are placeholders."
        )
    return found


def gains(array: AntennaArray, weights: np.ndarray, beam: tuple[float, float], wavelength: float) -> Figures:
    """Gain and realized gain towards the beam, where the element states the powers."""
    metrics: dict[str, Any] = {}
    rows: list[tuple[str, str]] = []
    for label, figure in (("Gain", analysis.gain), ("Realized gain", analysis.realized_gain)):
        if not states_gain(array, realized=figure is analysis.realized_gain):
            continue
        ratio = np.asarray(figure(array, weights, *beam, wavelength=wavelength)).item()
        level = metrics[f"{figure.__name__}_dbi"] = power_to_db(ratio) if ratio > 0 else None
        rows.append(Row(label, level, "dBi", ".2f", missing="none in the beam's direction"))
    return metrics, rows


def polarization(
    array: AntennaArray, weights: np.ndarray, beam: tuple[float, float], wavelength: float
) -> Figures:
    """The axial ratio and the cross-polar level in the beam's direction."""
    if not is_polarized(array):
        return {}, []
    unknown = dict.fromkeys(["axial_ratio_db", "co_polarization", "cross_polar_db"])
    if refusal(array, "phase", "polarization"):
        return unknown, [("Polarization", "unknown: the element's table holds power only")]
    if not Response(array, wavelength).power(weights, Directions(*beam)).item() > 0:
        return unknown, []
    found = analysis.polarization(array, weights, *beam, wavelength=wavelength)
    return found.as_dict(), found.rows()
