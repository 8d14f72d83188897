"""The pattern along great circles through the beam."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from jaxarray._beam.difference import lowest_on
from jaxarray._beam.edges import Edge
from jaxarray._beam.main_lobe import MainLobe
from jaxarray._beam.results import Cut
from jaxarray._beam.scan import circle_angles, summits_along
from jaxarray._core.decibels import power_to_db
from jaxarray._core.sphere import across, angle_between, climb_circle, on_circle


def _peak_sidelobe(
    main: MainLobe, heading: np.ndarray, angles: np.ndarray, power: np.ndarray
) -> tuple[float, float] | None:
    pattern, peak = main.pattern, main.peaks[0]
    index = summits_along(power, pattern.floor)
    if angles[-1] - angles[0] > 1.5 * np.pi and power[0] < max(power[1], power[-2]):
        index = index[(index > 0) & (index < len(angles) - 1)]  # the ends of a whole circle are neighbours
    index = index[~main.contains(on_circle(peak.vector, heading, angles[index]))]
    if not len(index):
        return None
    index = index[power[index] >= 0.7 * power[index].max()]
    low, high = (angles.take(index + shift, mode="clip") for shift in (-1, 1))
    tops, levels = climb_circle(pattern, peak.vector, heading, low, high)
    # Of equal lobes, mark the nearest to the beam, and then the one ahead of it.
    best = np.argmin(np.where(levels >= levels.max() * (1 - 1e-4), np.abs(tops - 1e-4), np.inf))
    return math.degrees(tops[best]), power_to_db(float(levels[best] / peak.power))


def cut_through(
    main: MainLobe, plane: str, heading: np.ndarray, edges: tuple[Edge, Edge], peak_at: float = 0
) -> Cut:
    """The cut that leaves the peak along ``heading``, with angles from ``peak_at`` radians behind it."""
    pattern, peak = main.pattern, main.peaks[0]
    origin, onward = (on_circle(peak.vector, heading, turn - peak_at) for turn in (0, np.pi / 2))
    back, forth = (circle_angles(pattern, 0, float(pattern.reach(origin, s * onward))) for s in (-1, 1))
    angles = np.unique(np.concatenate([-back, forth])) + 0.0
    power = pattern.power(on_circle(origin, onward, angles))
    behind, ahead = (edge.half_power for edge in edges)
    half_power = None
    if behind is not None and ahead is not None:
        half_power = math.degrees(peak_at - behind), math.degrees(peak_at + ahead)
    lobe = _peak_sidelobe(main, heading, angles - peak_at, power)
    return Cut(
        plane=plane,
        angle=np.degrees(angles),
        level_db=power_to_db(power / peak.power),
        half_power=half_power,
        peak_sidelobe=None if lobe is None else (lobe[0] + math.degrees(peak_at), lobe[1]),
    )


def difference_cuts(
    main: MainLobe, null: np.ndarray, edges_of: Callable[[np.ndarray], tuple[Edge, Edge]]
) -> tuple[Cut, Cut]:
    """The great circle through both peaks, and that through the beam's peak at right angles to it."""
    peak, twin = main.peaks
    top, apart = peak.vector, float(angle_between(peak.vector, twin.vector))
    # Opposite peaks lie on many circles; the null picks one.
    inward = across(top, null if apart > np.pi - 1e-3 else twin.vector)
    to_null = apart * lowest_on(main.pattern, lambda fractions: on_circle(top, inward, apart * fractions))[0]
    # Angles rise towards +x, or towards +y if the peaks lie more along that.
    chord = top - twin.vector
    sign = 1 if chord[np.argmax(np.abs(chord))] > 0 else -1
    through, sideways = -sign * inward, np.cross(top, -sign * inward)
    cut = cut_through(main, "difference", through, edges_of(through), sign * to_null)
    level = round(power_to_db(twin.power / peak.power), 9) + 0.0
    peaks = (sign * math.degrees(to_null), 0.0), (sign * math.degrees(to_null - apart), level)
    return dataclasses.replace(cut, twin_peaks=peaks), cut_through(
        main, "cross", sideways, edges_of(sideways)
    )
