"""What a real element adds to a study's figures, and what its table cannot support."""

import math
from typing import Any

import numpy as np

from jaxarray import _response, analysis, elements
from jaxarray._core.grids import Directions
from jaxarray.analysis._gain import isotropic_levels
from jaxarray.analysis._polarization.components import co_and_cross
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray

Figures = tuple[dict[str, Any], list[tuple[str, str]]]
"""Metrics, and the lines that print them."""

# Beyond this many decibels a ratio shows only rounding.
_PURE_DB = 100.0
_CIRCULAR_BELOW_DB = 6.0


def refusal(array: AntennaArray, need: str, what: str) -> str | None:
    """Why the element cannot support ``what``, if it cannot."""
    try:
        array.element._require(need, what)
    except InputError as error:
        return str(error)
    return None


def gains(array: AntennaArray, weights: np.ndarray, beam: tuple[float, float], wavelength: float) -> Figures:
    """Gain and realized gain towards the beam, where the element states the powers."""
    metrics: dict[str, Any] = {}
    rows = []
    for label, figure in (("Gain", analysis.gain), ("Realized gain", analysis.realized_gain)):
        try:
            isotropic_levels(array, realized=label != "Gain")
        except InputError:
            continue
        ratio = float(figure(array, weights, *beam, wavelength=wavelength))
        level = 10 * math.log10(ratio) if ratio > 0 else None
        metrics[f"{figure.__name__}_dbi"] = level
        rows.append((label, "none in the beam's direction" if level is None else f"{level:.2f} dBi"))
    return metrics, rows


def _nominal(x: complex, y: complex, axial_ratio: float) -> float | str:
    """The nearest of the usual polarizations: circular, or linear at a multiple of 45°."""
    product = x.conjugate() * y
    if axial_ratio < _CIRCULAR_BELOW_DB:
        return "right" if product.imag < 0 else "left"
    tilt = math.degrees(math.atan2(2 * product.real, abs(x) ** 2 - abs(y) ** 2)) / 2
    return 45.0 * ((round(tilt / 45) + 1) % 4 - 1)


def polarization(
    array: AntennaArray, weights: np.ndarray, beam: tuple[float, float], wavelength: float
) -> Figures:
    """The axial ratio and the cross-polar level in the beam's direction."""
    if array.element == elements.isotropic():
        return {}, []
    metrics: dict[str, Any] = dict.fromkeys(["axial_ratio_db", "co_polarization", "cross_polar_db"])
    if refusal(array, "phase", "polarization"):
        return metrics, [("Polarization", "unknown: the element's table holds power only")]
    field = _response.pattern(array, weights, Directions(*beam), wavelength=wavelength, method="direct")
    parts = np.asarray(field.e_theta), np.asarray(field.e_phi)
    if not np.abs(parts).max() > 0:
        return metrics, []
    ratio = float(analysis.axial_ratio_db(field))
    x, y = map(complex, co_and_cross(*parts, beam[1], 0.0))
    reference = _nominal(x, y, ratio)
    co, cross = map(abs, co_and_cross(*parts, beam[1], reference))
    level = 20 * math.log10(cross / co) if cross > co * 10 ** (-_PURE_DB / 20) else None
    metrics.update(
        axial_ratio_db=ratio if ratio < _PURE_DB else None, co_polarization=reference, cross_polar_db=level
    )
    name = f"{reference}-hand circular" if isinstance(reference, str) else f"Ludwig-3 at {reference:g}°"
    return metrics, [
        ("Axial ratio", f"{ratio:.2f} dB" if ratio < _PURE_DB else "infinite (linear)"),
        ("Cross-polar on axis", f"{'none' if level is None else f'{level:.2f} dB'}, against {name}"),
    ]
