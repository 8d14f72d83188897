"""All the figures of merit of one beam."""

import math

import numpy as np

from jaxarray._beam.array_pattern import ArrayPattern
from jaxarray._beam.difference import find_twin
from jaxarray._beam.individual_pattern import pattern_of
from jaxarray._beam.lobes import find_lobes
from jaxarray._beam.main_lobe import find_edges, headings, main_lobe_power
from jaxarray._beam.maxima import Beam, Maxima, find_beam
from jaxarray._beam.pattern import PowerPattern
from jaxarray._beam.results import Metrics
from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.grids import unit_vectors
from jaxarray._core.sphere import climb
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray

# A smaller share of the power outside the main lobe is lost in the rounding of the two integrals.
_LEAST_SHARE = 1e-12


def check_near(pattern: PowerPattern, near: ArrayLike | None) -> np.ndarray | None:
    """The visible direction that a pair of angles names."""
    if near is None:
        return None
    angles = checks.real("near", near)
    if angles.shape != (2,):
        raise InputError(f"near must be a pair (theta, phi) in degrees, not {near!r}")
    vector = unit_vectors(angles[0], angles[1])
    if not pattern.visible(vector):
        raise InputError(f"near is {near!r}, behind a half-space pattern; give a theta of at most 90")
    return vector


def _span(behind: float | None, ahead: float | None) -> float | None:
    return None if behind is None or ahead is None else min(math.degrees(behind + ahead), 360.0)


def _taper_efficiency(pattern: ArrayPattern, beam: Beam) -> float:
    # The element pulls the beam off the direction that the weights steer to, so climb back to that.
    top = climb(pattern.without_element(), beam.vector[None], precise=True)[1][0]
    return min(float(top / (len(pattern.weights) * np.sum(np.abs(pattern.weights) ** 2))), 1.0)


def analyze(
    array: AntennaArray,
    weights: ArrayLike,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    near: ArrayLike | None = None,
    difference: bool | None = None,
) -> Metrics:
    """The peak, directivity, beamwidths, sidelobes and efficiencies of one set of ``weights``.

    All visible space is sampled as finely as the aperture needs, and lobes are then refined to their
    tops. Beamwidths are along the great circles r̂₀ cos t + ê sin t for ê = θ̂ and φ̂ (Chrisman 1990).
    The mirror image of a planar array's beam and the cone of a linear array's are part of the main lobe.

    The beam is the highest lobe, and of equal lobes the one nearest +z; ``near=(theta, phi)`` picks the
    lobe that holds that direction instead. A dip that stays above half power does not end a lobe, whose
    peak is its highest crest. ``half_space`` leaves out z < 0. The work is done in float64 in either
    precision mode, and cannot be traced.

    Twin peaks round a null are recognised as a difference beam: both are the main lobe, ``near`` may point
    into the null, and the result's ``difference`` describes it. ``difference=True`` or ``False`` decides.

    >>> from jaxarray.geometry import linear
    >>> metrics = analyze(linear(10), np.ones(10))
    >>> round(metrics.directivity_dbi, 6), round(metrics.peak_sidelobe_db, 2), metrics.beamwidth_phi
    (10.0, -12.97, None)
    """
    pattern = pattern_of(array, weights, wavelength, half_space)
    towards = check_near(pattern, near)
    maxima = Maxima(pattern)
    beam, twin_figures = find_twin(pattern, maxima, find_beam(maxima, towards), towards, difference)
    sidelobes, grating_lobes = find_lobes(maxima, beam)
    peak_sidelobe_db = sidelobes[0].level_db if sidelobes else None
    in_theta, in_phi = (find_edges(pattern, beam, heading) for heading in headings(beam))
    total = pattern.total_power()
    gain = 4 * math.pi * beam.power / total
    deep = peak_sidelobe_db is None or peak_sidelobe_db < -35
    per_peak = total / sum(lobe.power for lobe in beam.lobes)
    inside = sum(main_lobe_power(pattern, lobe, per_peak * lobe.power, deep=deep) for lobe in beam.lobes)
    share = min(inside / total, 1.0)
    if not sidelobes and share > 1 - 1e-3:  # all that is missing is the error of the integral
        share = 1.0
    return Metrics(
        peak_theta=beam.theta,
        peak_phi=beam.phi,
        directivity_dbi=10 * math.log10(gain),
        beam_solid_angle=4 * math.pi / gain,
        beamwidth_theta=_span(*(edge.half_power for edge in in_theta)),
        beamwidth_phi=_span(*(edge.half_power for edge in in_phi)),
        null_beamwidth_theta=_span(*(edge.null for edge in in_theta)),
        null_beamwidth_phi=_span(*(edge.null for edge in in_phi)),
        peak_sidelobe_db=peak_sidelobe_db,
        sidelobes=sidelobes,
        grating_lobes=grating_lobes,
        integrated_sidelobe_db=10 * math.log10(1 / share - 1) if share < 1 - _LEAST_SHARE else None,
        taper_efficiency=_taper_efficiency(pattern, beam),
        beam_efficiency=share,
        difference=twin_figures,
    )
