"""The pattern along the two great circles through the beam."""

import dataclasses
import math

import numpy as np

from jaxarray._beam.difference import find_twin, lowest_on
from jaxarray._beam.individual_pattern import pattern_of
from jaxarray._beam.main_lobe import find_edges, headings
from jaxarray._beam.maxima import Beam, Maxima, find_beam, in_main_lobe
from jaxarray._beam.pattern import PowerPattern
from jaxarray._beam.results import Cut, Difference, Metrics
from jaxarray._beam.scan import check_size, circle_angles, summits_along
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.constants import LOWEST_LEVEL_DB
from jaxarray._core.grids import unit_vectors
from jaxarray._core.sphere import across, climb_circle, on_circle
from jaxarray.analysis._analyze import check_near
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray


def _peak_sidelobe(
    pattern: PowerPattern, beam: Beam, heading: np.ndarray, angles: np.ndarray, power: np.ndarray
) -> tuple[float, float] | None:
    index = summits_along(power, pattern.floor)
    if angles[-1] - angles[0] > 1.5 * np.pi and power[0] < max(power[1], power[-2]):
        index = index[(index > 0) & (index < len(angles) - 1)]  # the ends of a whole circle are neighbours
    index = index[~in_main_lobe(pattern, beam, on_circle(beam.vector, heading, angles[index]))]
    if not len(index):
        return None
    index = index[power[index] >= 0.7 * power[index].max()]
    low, high = (angles.take(index + shift, mode="clip") for shift in (-1, 1))
    tops, levels = climb_circle(pattern, beam.vector, heading, low, high)
    # Of equal lobes, mark the nearest to the beam, and then the one ahead of it.
    best = np.argmin(np.where(levels >= levels.max() * (1 - 1e-4), np.abs(tops - 1e-4), np.inf))
    return math.degrees(tops[best]), 10 * math.log10(levels[best] / beam.power)


def cut_through(
    pattern: PowerPattern, beam: Beam, plane: str, heading: np.ndarray, peak_at: float = 0
) -> Cut:
    """The cut that leaves the peak along ``heading``, with angles from ``peak_at`` radians behind it."""
    origin, onward = (on_circle(beam.vector, heading, turn - peak_at) for turn in (0, np.pi / 2))
    back, forth = (circle_angles(pattern, 0, float(pattern.reach(origin, s * onward))) for s in (-1, 1))
    angles = np.unique(np.concatenate([-back, forth])) + 0.0
    power = pattern.power(on_circle(origin, onward, angles))
    behind, ahead = (edge.half_power for edge in find_edges(pattern, beam, heading))
    edges = None
    if behind is not None and ahead is not None:
        edges = math.degrees(peak_at - behind), math.degrees(peak_at + ahead)
    lobe = _peak_sidelobe(pattern, beam, heading, angles - peak_at, power)
    return Cut(
        plane=plane,
        angle=np.degrees(angles),
        level_db=10 * np.log10(np.maximum(power / beam.power, 10 ** (LOWEST_LEVEL_DB / 10))),
        half_power=edges,
        peak_sidelobe=None if lobe is None else (lobe[0] + math.degrees(peak_at), lobe[1]),
    )


def _difference_cuts(pattern: PowerPattern, beam: Beam, figures: Difference) -> tuple[Cut, Cut]:
    """The great circle through both peaks, and that through the beam's peak at right angles to it."""
    assert beam.twin is not None
    peak, apart = beam.vector, math.radians(figures.peak_separation)
    null = unit_vectors(np.float64(figures.null_theta), np.float64(figures.null_phi))
    # Opposite peaks lie on many circles; the null picks one.
    inward = across(peak, null if apart > np.pi - 1e-3 else beam.twin.vector)
    to_null = apart * lowest_on(pattern, lambda fractions: on_circle(peak, inward, apart * fractions))
    # Angles rise towards +x, or towards +y if the peaks lie more along that.
    chord = peak - beam.twin.vector
    sign = 1 if chord[np.argmax(np.abs(chord))] > 0 else -1
    cut = cut_through(pattern, beam, "difference", -sign * inward, sign * to_null)
    peaks = (
        (sign * math.degrees(to_null), 0.0),
        (sign * math.degrees(to_null - apart), figures.peaks[1].level_db),
    )
    cross = cut_through(pattern, beam, "cross", np.cross(peak, -sign * inward))
    return dataclasses.replace(cut, twin_peaks=peaks), cross


def _beam_at(pattern: PowerPattern, theta: float, phi: float, twin: Beam | None = None) -> Beam:
    return Beam(theta, phi, float(pattern.power(unit_vectors(np.float64(theta), np.float64(phi)))), twin)


def beam_cuts(
    array: AntennaArray,
    weights: ArrayLike,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    near: ArrayLike | None = None,
    difference: bool | None = None,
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
    pattern = pattern_of(array, weights, wavelength, half_space)
    check_size(pattern)
    towards = check_near(pattern, near)
    if isinstance(metrics, Metrics):
        figures = metrics.difference
        twin = None if figures is None else _beam_at(pattern, figures.peaks[1].theta, figures.peaks[1].phi)
        beam = _beam_at(pattern, metrics.peak_theta, metrics.peak_phi, twin)
    elif metrics is not None:
        raise InputError(f"metrics must be the result of analyze, not {type(metrics).__name__}")
    else:
        maxima = Maxima(pattern)
        beam, figures = find_twin(pattern, maxima, find_beam(maxima, towards), towards, difference)
    if beam.power <= pattern.floor:
        raise InputError("nothing radiates towards the peak given by near or metrics; leave them out")
    if figures is not None:
        return _difference_cuts(pattern, beam, figures)
    theta_hat, phi_hat = headings(beam)
    return cut_through(pattern, beam, "theta", theta_hat), cut_through(pattern, beam, "phi", phi_hat)
