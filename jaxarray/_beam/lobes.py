"""Which maxima are sidelobes and grating lobes."""

import math

import numpy as np

from jaxarray._beam.main_lobe import MainLobe
from jaxarray._beam.pattern import PowerPattern
from jaxarray._beam.peaks import SAMPLING_LOSS, Maxima, Peak, in_order
from jaxarray._beam.results import Lobe
from jaxarray._beam.scan import Samples
from jaxarray._core.decibels import db_to_power, power_to_db
from jaxarray._core.grids import angles_of, unit_vectors
from jaxarray._core.sphere import climb, on_circle

MOST_SIDELOBES = 20
MOST_GRATING_LOBES = 200

# Sidelobes below this level can be narrower still, so they are sampled again three times as finely.
_DEEP_DB = -38
_MOST_FINE_SAMPLES = 1e8


def _distinct(pattern: PowerPattern, beam: Peak, found: Samples, most: int) -> tuple[Lobe, ...]:
    """One lobe for each group of directions that are the same or images of each other."""
    vectors, power = in_order(*found)
    folded = pattern.symmetry.fold(vectors, beam.vector)
    apart = pattern.cell / (6 if pattern.symmetry.side is None else 100)
    (theta, phi), levels = angles_of(vectors), power_to_db(power / beam.power)
    lobes: list[Lobe] = []
    left = np.arange(len(power))
    while len(left) and len(lobes) < most:
        first = left[0]
        level = round(float(levels[first]), 9) + 0.0
        lobes.append(Lobe(round(float(theta[first]), 6), round(float(phi[first]), 6) % 360, level))
        left = left[np.linalg.norm(folded[left] - folded[first], axis=1) > apart]
    return tuple(sorted(lobes, key=lambda lobe: -round(lobe.level_db, 4)))


def _sidelobes(maxima: Maxima, main: MainLobe) -> tuple[Lobe, ...]:
    """Refines ever lower samples, until none that is left could beat the highest or join the list."""
    pattern, beam, sampled = maxima.pattern, main.peaks[0], maxima.power.copy()
    if not len(sampled):
        return ()
    descending = np.sort(sampled)[::-1]
    count = 2 * MOST_SIDELOBES
    level = descending[:count][-1]
    while True:
        vectors, power = maxima.refine(sampled >= level)
        outside = ~main.contains(vectors)
        lobes = _distinct(pattern, beam, (vectors[outside], power[outside]), MOST_SIDELOBES)
        if len(lobes) == MOST_SIDELOBES:
            highest, last = (beam.power * db_to_power(lobes[i].level_db) for i in (0, -1))
            needed = min(SAMPLING_LOSS * highest, 0.7 * last)
        else:
            count = 2 * len(power)
            needed = descending[:count][-1]
        if not ((sampled >= needed) & (sampled < level)).any():
            return lobes
        level = needed


def _shoulders(pattern: PowerPattern, beam: Peak, level: float) -> np.ndarray:
    """Directions above ``level`` at which the main lobe's fall eases and then steepens again.

    A maximum there can have too shallow a dip for the scan to see, and yet be the highest sidelobe.
    """
    peak, step = beam.vector, pattern.cell / 8
    rays = on_circle(*beam.headings, np.arange(32) * np.pi / 16)
    found = [np.zeros((0, 3))]
    for first in range(0, math.ceil(np.pi / step), 8):
        vectors = on_circle(peak, rays[:, None], step * np.arange(first, first + 11))
        power = pattern.power(vectors) * pattern.visible(vectors)
        above = np.logical_and.accumulate(power > level / 2, axis=1)
        slope = np.diff(np.log(np.maximum(power, level / 4)), axis=1)
        eases = (slope[:, 1:-1] > slope[:, :-2] + 1e-6) & (slope[:, 1:-1] >= slope[:, 2:])
        found.append(vectors[:, 2:-1][eases & above[:, 2:-1] & (power[:, 2:-1] < 0.6 * beam.power)])
        rays = rays[above[:, 8]]
        if not len(rays):
            break
    return np.vstack(found)


def find_sidelobes(maxima: Maxima, main: MainLobe) -> tuple[Lobe, ...]:
    """The highest lobes outside the main lobe."""
    pattern, sidelobes = maxima.pattern, _sidelobes(maxima, main)
    if pattern.symmetry.side is not None:
        return sidelobes
    per_cell = min(12, int(pattern.cell * np.sqrt(_MOST_FINE_SAMPLES / 20)))
    if (not sidelobes or sidelobes[0].level_db < _DEEP_DB) and per_cell > 4:
        maxima = Maxima(pattern, per_cell)
        sidelobes = _sidelobes(maxima, main)
    if sidelobes:
        level = main.peaks[0].power * db_to_power(sidelobes[0].level_db)
        shoulders = np.vstack([_shoulders(pattern, peak, level) for peak in main.peaks])
        if len(shoulders):
            maxima.add(shoulders)
            sidelobes = _sidelobes(maxima, main)
    if sidelobes and not pattern.shares_element:
        # Each turned element's horizon is a crease, short of which a climb in coarse steps can stop.
        top = climb(
            pattern, unit_vectors(np.array([sidelobes[0].theta]), np.array([sidelobes[0].phi])), precise=True
        )
        sidelobes = _distinct(pattern, main.peaks[0], top, 1) + sidelobes[1:]
    return sidelobes


def find_grating_lobes(maxima: Maxima, main: MainLobe) -> tuple[Lobe, ...]:
    """The lobes that repeat the beam or its twin."""
    pattern, peaks = maxima.pattern, [peak.vector for peak in main.peaks[: 1 if main.is_shaped else 2]]
    likely = np.any([pattern.may_repeat(peak, maxima.vectors, maxima.power) for peak in peaks], axis=0)
    vectors, power = maxima.refine(likely)
    grating = np.any([pattern.repeats(peak, vectors) for peak in peaks], axis=0)
    grating[grating] = ~main.contains(vectors[grating])
    return _distinct(pattern, main.peaks[0], (vectors[grating], power[grating]), MOST_GRATING_LOBES)
