"""The figures of merit of a beam, and the cuts through it."""

import math
from typing import Any

import numpy as np

from jaxarray._beam import ArrayPattern, Beam, Cut, Metrics, Shaped, find_beam
from jaxarray._core import checks, progress
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import power_to_db
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray

# A smaller share of the power outside the main lobe is lost in the rounding of the two integrals.
_LEAST_SHARE = 1e-12


def _metrics(pattern: ArrayPattern, beam: Beam) -> Metrics:
    total = pattern.total_power()
    gain, share = 4 * math.pi * beam.power / total, beam.main_lobe_share(total)
    return Metrics(
        peak_theta=beam.theta,
        peak_phi=beam.phi,
        directivity_dbi=power_to_db(gain),
        beam_solid_angle=4 * math.pi / gain,
        **beam.widths,
        peak_sidelobe_db=beam.peak_sidelobe_db,
        sidelobes=beam.sidelobes,
        grating_lobes=beam.grating_lobes,
        integrated_sidelobe_db=power_to_db(1 / share - 1) if share < 1 - _LEAST_SHARE else None,
        taper_efficiency=beam.taper_efficiency,
        beam_efficiency=share,
        difference=beam.difference,
    )


def _near_for_each(near: ArrayLike | None, batch: tuple[int, ...]) -> list[Any]:
    if near is None or not batch:
        return [near] * math.prod(batch)
    angles = checks.concrete("near", near)
    if angles.shape not in ((2,), (*batch, 2)):
        raise InputError(
            f"near must be a pair (theta, phi), or one for each set of weights with shape {(*batch, 2)}, "
            f"not of shape {angles.shape}"
        )
    return np.broadcast_to(angles, (*batch, 2)).reshape(-1, 2).tolist()


def analyze(
    array: AntennaArray,
    weights: ArrayLike,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    near: ArrayLike | None = None,
    difference: bool | None = None,
    shaped: Shaped | None = None,
) -> Any:
    """The peak, directivity, beamwidths, sidelobes and efficiencies of a beam, as ``Metrics``.

    All visible space is sampled as finely as the aperture needs, and lobes are then refined to their
    tops. Beamwidths are along the great circles r̂₀ cos t + ê sin t for ê = θ̂ and φ̂ (Chrisman 1990).
    A dip that stays above half power does not end a lobe. The mirror image of a planar array's beam and the
    cone of a linear array's are part of the main lobe. The work is done in float64, and cannot be traced.

    What the last three arguments state is believed. The rest is guessed, with a warning if that is doubtful.

    Args:
        weights: one set, or a batch ``(..., N)``, which gives lists of ``Metrics`` nested like the batch.
        half_space: leave out z < 0.
        near: ``(theta, phi)`` in the beam's lobe or in a difference beam's null, or a pair for each set.
            By default the beam is the highest lobe, and of equal lobes the one nearest +z.
        difference: whether the beam is twin peaks round a null, which are then both the main lobe.
        shaped: where a shaped beam is meant to be, so that its ripple does not count as sidelobes. Give a
            ``synthesis`` contour, a range ``(start, stop)`` of θ in the plane φ = 0, or a function of
            ``(theta, phi)`` that is True inside the beam.

    >>> from jaxarray.geometry import linear
    >>> metrics = analyze(linear(10), np.ones(10))
    >>> round(metrics.directivity_dbi, 6), round(metrics.peak_sidelobe_db, 2), metrics.beamwidth_phi
    (10.0, -12.97, None)
    """
    given = ArrayPattern.check_weights(array, weights, wavelength)
    nears = _near_for_each(near, given.shape[:-1])
    found = np.empty(len(nears), dtype=object)
    patterns = ArrayPattern.each(array, given.reshape(-1, array.size), wavelength, half_space)
    for index, pattern in enumerate(patterns):
        if not index:
            pattern.warn_if_implausible(nears[0])
        found[index] = _metrics(pattern, find_beam(pattern, nears[index], difference, shaped))
        if len(nears) > 1:
            progress.report("Analysing beams", index + 1, len(nears))
    return found.reshape(given.shape[:-1]).tolist()


def beam_cuts(
    array: AntennaArray,
    weights: ArrayLike,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    near: ArrayLike | None = None,
    difference: bool | None = None,
    shaped: Shaped | None = None,
    metrics: Metrics | None = None,
) -> tuple[Cut, Cut]:
    """The pattern on the great circles r̂₀ cos t + ê sin t through the peak, for ê = θ̂ and φ̂.

    For a difference beam, the first runs through both peaks and the null, and the second across the peak.
    The arguments are those of ``analyze``. Passing its result as ``metrics`` saves finding the peak again.

    >>> from jaxarray.geometry import linear
    >>> along_theta, along_phi = beam_cuts(linear(10), np.ones(10))
    >>> [round(angle, 2) for angle in along_theta.half_power], along_phi.half_power
    ([-5.1, 5.1], None)
    """
    pattern = ArrayPattern(array, weights, wavelength, half_space)
    if metrics is not None and not isinstance(metrics, Metrics):
        raise InputError(f"metrics must be the result of analyze, not {type(metrics).__name__}")
    if metrics is None or shaped is not None:
        pattern.warn_if_implausible(near)
        return find_beam(pattern, near, difference, shaped).cuts()
    return Beam.of_metrics(pattern, metrics).cuts()
