"""The outcome that any study of an array and its weights starts from."""

import dataclasses
import functools
from typing import Any

import numpy as np

from jaxarray import analysis, plots
from jaxarray._core.arrays import ArrayLike
from jaxarray._response import refusal, shares_pattern
from jaxarray._studies import exports, standard_element
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Outcome
from jaxarray._studies.pattern_file import plan_pattern
from jaxarray._studies.units import format_frequency
from jaxarray.geometry import AntennaArray

_GENERAL_ROWS = (
    "Elements",
    "Extent",
    "Frequency",
    "Peak",
    "Directivity",
    "Taper efficiency",
    "Gain",
    "Realized gain",
    "Gain after losses",
    "Scan loss",
    "EIRP",
    "G/T",
    "Envelope",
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
    "link",
)


def _check_exports(config: ArrayConfig, array: AntennaArray) -> None:
    """Other programs would take placeholders for a field."""
    for kind in sorted(exports.OF_PATTERN.intersection(config.output.exports)):
        for need in ("sphere", "phase"):
            array.element._require(need, f"{kind!r} in output.exports")


def standard_outcome(config: ArrayConfig, array: AntennaArray, weights: ArrayLike, **known: Any) -> Outcome:
    """The figures of merit, the weights, the pattern and four plots.

    ``known`` is what the study knows of its beam, as in ``ArrayConfig.stated_beam``. With a partial element
    there is no search: gain and polarization are those where the beam is steered.
    """
    _check_exports(config, array)
    weights = np.asarray(weights)
    scale = config.scale
    wavelength = scale.wavelength
    options: dict[str, Any] = {
        "wavelength": wavelength,
        "half_space": config.analysis.half_space,
        **config.stated_beam(array, **known),
    }
    figures = {"layout": lambda: plots.layout(array, weights, unit=scale.unit)}
    if refusal(array, "sphere", "a search"):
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
    if config.link is not None:
        is_steered = config.beam.theta is not None
        aim = (config.beam.theta or 0.0, config.beam.phi) if is_steered else beam
        taper = weights / config.beam.weights(array, scale) if is_steered and shares_pattern(array) else None
        values["link"], more_rows = config.link.figures(
            array, weights, taper, aim, wavelength=wavelength, half_space=config.analysis.half_space
        )
        rows = [*rows, *more_rows]
    extent = np.ptp(array.positions, axis=0) / wavelength
    sides = " × ".join(f"{side:.4g}" for side in np.trim_zeros(extent, "b")) or "0"
    summary = [("Elements", str(array.size)), ("Extent", f"{sides} wavelengths")]
    if scale.frequency is not None:
        summary.append(("Frequency", format_frequency(scale.frequency)))
    return Outcome(
        metrics=values,
        summary=[*summary, *rows, *(("Note", note) for note in standard_element.notes(array))],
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
        pattern=functools.cache(lambda: plan_pattern(config, array, weights, beam, peak_dbi)),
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
