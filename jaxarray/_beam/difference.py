"""Difference beams: twin peaks on either side of a null."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jaxarray._beam.array_pattern import ArrayPattern
from jaxarray._beam.main_lobe import MainLobe
from jaxarray._beam.pattern import PowerPattern
from jaxarray._beam.peaks import Maxima, Peak, in_null, peak_from, ranked
from jaxarray._beam.results import Difference, Lobe
from jaxarray._beam.scan import summits_along
from jaxarray._core import search
from jaxarray._core.constants import LOWEST_LEVEL_DB
from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import angles_of
from jaxarray._core.report import format_direction
from jaxarray._core.sphere import across, angle_between, climb, on_circle, unit
from jaxarray.errors import InputError, JaxarrayWarning

_MOST_NEIGHBOURS = 6
# Powers relative to the peak: a twin's least with the element and without it, and a null's most.
_LEAST_TWIN, _LEAST_BALANCE, _SHALLOWEST_NULL = 0.1, 0.5, 0.1
_LEAST_COHERENCE = 0.7
# Turns of steering phase across the aperture, within which a null is near broadside, and exactly there.
_NEARLY_UNSTEERED, _UNSTEERED = 0.05, 1e-4
# Peaks this far apart would be an endfire beam with an equal lobe behind it.
_ENDFIRE = math.radians(170)


@dataclass(frozen=True, eq=False)
class _Pair:
    """The beam and a neighbouring lobe, with the minimum between them.

    Attributes:
        is_twin: whether they are balanced, with only a deep null between, which all the elements steepen.
        merit: ranks the pairs that are not.
        repeats: whether one is also a grating lobe of the other, as the fringes of two columns are.
        steering: the turns of phase across the aperture that would move the null there from broadside.
        is_plain: whether nobody would mean them as a scanned beam and its grating lobe.
    """

    other: np.ndarray
    null: np.ndarray
    is_twin: bool = False
    merit: float = 0.0
    repeats: bool = False
    steering: float = 0.0
    is_plain: bool = False


def _neighbours(maxima: Maxima, beam: Peak, least: float) -> list[np.ndarray]:
    """One direction in each of the nearest lobes that reach ``least`` of the beam's power."""
    pattern = maxima.pattern
    found = maxima.vectors[maxima.power >= least * beam.power]
    folded = pattern.symmetry.fold(found, beam.vector)
    found = np.where(pattern.visible(folded)[:, None], folded, found)
    found = found[np.argsort(-found @ beam.vector)[:512]]
    found = found[~MainLobe(pattern, (beam,)).contains(found)]
    kept: list[np.ndarray] = []
    while len(found) and len(kept) < _MOST_NEIGHBOURS:
        kept.append(found[0])
        found = found[np.linalg.norm(found - found[0], axis=1) > pattern.cell / 2]
    return kept


def _are_on_rim(pattern: PowerPattern, ends: np.ndarray) -> bool:
    """Whether two neighbours lie in a flat array's own plane, as a ring's beams do. So does their null."""
    normal = pattern.symmetry.normal
    return normal is not None and bool(np.abs(ends @ normal).max() < 1e-2 and ends[0] @ ends[1] > 0)


def _path(pattern: PowerPattern, beam: Peak, ends: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Directions at fractions of the way between two: straight in a flat array's direction cosines."""
    symmetry = pattern.symmetry
    is_on_rim = _are_on_rim(pattern, ends)
    if symmetry.normal is not None and not is_on_rim:
        front = symmetry.front(beam.vector)
        first, last = ends - np.outer(ends @ front, front)

        def lifted(fractions: np.ndarray) -> np.ndarray:
            flat = first + np.outer(fractions, last - first)
            return flat + np.outer(np.sqrt(np.maximum(1 - (flat**2).sum(axis=1), 0)), front)

        return lifted
    axis = None if is_on_rim else symmetry.axis
    start, side = (ends[0], across(*ends)) if axis is None else (axis, across(axis, beam.vector))
    low, high = angle_between(ends, start)
    return lambda fractions: on_circle(start, side, low + (high - low) * fractions)


def lowest_on(pattern: PowerPattern, path: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The fraction of the way along ``path`` at which the power is least, as an array of one."""
    return search.minima(lambda fractions: pattern.power(path(fractions)), 0, 1, points=33, rounds=12)[0][
        None
    ]


def null_between(pattern: PowerPattern, first: Peak, second: Peak) -> np.ndarray:
    """The direction of the minimum between two peaks."""
    return _pair(pattern, first, second.vector).null


def _has_idle_middle(factor: ArrayPattern, heading: np.ndarray) -> bool:
    """Whether an element halfway along ``heading`` is not fed, as in an odd difference taper."""
    places, sizes = factor.array.positions @ heading, np.abs(factor.weights)
    is_middle = np.abs(places - np.average(places, weights=sizes)) < 0.05 * np.ptp(places)
    return bool((is_middle & (sizes < 1e-9 * sizes.max())).any())


def _pair(pattern: PowerPattern, beam: Peak, other: np.ndarray) -> _Pair:
    # The test rests on the elements' fields. Their patterns pull the peaks aside, but not the null.
    factor, ends = pattern.factor(beam.vector), np.array([beam.vector, other])
    if factor is not None:
        tops, power = climb(factor, ends, precise=True)
        if factor.symmetry.normal is None and factor.symmetry.axis is not None:
            tops = factor.symmetry.fold(tops, beam.vector)
    if factor is None or np.linalg.norm(tops[1] - tops[0]) < pattern.cell / 8:
        path = _path(pattern, beam, ends)
        return _Pair(other, path(lowest_on(pattern, path))[0])
    path = _path(factor, beam, ends if _are_on_rim(pattern, ends) else tops)
    source = factor if pattern.shares_element else pattern
    null = path(lowest_on(source, path))[0]
    along = source.power(path(np.linspace(0, 1, 33)))
    lowest, summits = source.power(null), summits_along(along, 2 * source.power(null) + pattern.floor)
    is_adjacent = not ((summits > 0) & (summits < 32) & (along[summits] < along[[0, -1]].min() / 2)).any()
    balance, coherence = power.min() / power.max(), factor.slope_coherence(null, tops[1] - tops[0])
    is_deep = lowest <= _SHALLOWEST_NULL * along.max()
    return _Pair(
        other=other,
        null=null,
        is_twin=bool(is_adjacent and is_deep and balance >= _LEAST_BALANCE and coherence >= _LEAST_COHERENCE),
        merit=coherence * math.sqrt(balance) * (1 if is_adjacent else 0.5),
        repeats=bool(factor.repeats(tops[0], tops[1:])[0]),
        steering=float(np.ptp(factor.positions @ null)),
        is_plain=bool(angle_between(*tops) > _ENDFIRE) or _has_idle_middle(factor, tops[1] - tops[0]),
    )


def _fringes_are_twins(pair: _Pair, beam: Peak) -> bool:
    """Two columns in antiphase make a difference beam, and equally a scanned beam with its grating lobe."""
    is_opposed = pair.steering < _UNSTEERED
    if not (is_opposed and pair.is_plain):
        warnings.warn(
            f"these weights make a difference beam, or equally a sum beam near "
            f"{format_direction(beam.theta, beam.phi)} with a grating lobe, and are taken as a "
            f"{'difference' if is_opposed else 'sum'} beam; give the steering as near=(theta, phi), or "
            "difference=True or False",
            JaxarrayWarning,
            stacklevel=2,
        )
    return is_opposed


def _guess(pairs: list[_Pair], beam: Peak, *, is_pointed_at: bool, is_bare: bool) -> _Pair | None:
    """The pair that makes a difference beam, if there is just one: a lobe with two is one of a cluster."""
    twins = [
        pair
        for pair in pairs
        if pair.is_twin
        and (is_pointed_at or not pair.repeats or (is_bare and pair.steering < _NEARLY_UNSTEERED))
    ]
    if len(twins) != 1 or (twins[0].repeats and is_bare and not _fringes_are_twins(twins[0], beam)):
        return None
    return twins[0]


def find_twin(
    maxima: Maxima, beam: Peak, near: np.ndarray | None, *, stated: bool
) -> tuple[tuple[Peak, ...], np.ndarray] | None:
    """The two peaks and the null, if the beam is ``stated`` to be a difference beam or is found to be one."""
    pattern = maxima.pattern
    pairs = [_pair(pattern, beam, other) for other in _neighbours(maxima, beam, _LEAST_TWIN)]
    if stated and not any(pair.is_twin for pair in pairs):
        pairs += [_pair(pattern, beam, other) for other in _neighbours(maxima, beam, 0)]
    if not pairs:
        if stated:
            raise InputError("difference is True, but the pattern has only one lobe; leave difference out")
        return None
    null = near if near is not None and in_null(pattern, near) else None
    pointed = [
        one for one in pairs if null is not None and np.linalg.norm(one.null - null) < pattern.cell / 4
    ]
    pair: _Pair | None
    if stated:
        # Of equal twins, as fringes are, the one round the null that is nearest broadside is meant.
        pair = max(pointed or pairs, key=lambda one: (one.is_twin, round(one.merit, 3), -one.steering))
    else:
        pair = _guess(pointed or pairs, beam, is_pointed_at=bool(pointed), is_bare=near is None)
    if pair is None:
        return None
    peaks = beam, peak_from(pattern, pair.other)
    # If the null was asked for, neither lobe was, and the higher comes first.
    return peaks if null is None else ranked(peaks), pair.null


def _steepest_slope(pattern: PowerPattern, null: np.ndarray) -> float:
    """Near a null the power is P₀ + s²t²; this is the largest s² over all headings."""
    step, first = 1e-4 * pattern.cell, across(null)
    rays = on_circle(first, np.cross(null, first), np.radians([0, 45, 90]))
    power = pattern.power(on_circle(null, rays[:, None], np.array([-step, step])))
    x, diagonal, y = (power.mean(axis=1) - pattern.power(null)) / step**2
    return max(float((x + y) / 2 + math.hypot((x - y) / 2, diagonal - (x + y) / 2)), 0.0)


def difference_figures(pattern: PowerPattern, peaks: tuple[Peak, ...], null: np.ndarray) -> Difference:
    """The figures of the null between two peaks."""
    (beam, twin), power = peaks, float(pattern.power(null))
    theta, phi = (round(float(angle), 5) for angle in angles_of(unit(null)))
    level = round(power_to_db(twin.power / beam.power), 9) + 0.0
    return Difference(
        null_theta=theta,
        null_phi=phi % 360 if theta % 180 else 0.0,
        null_depth_db=power_to_db(power / beam.power) if power > pattern.floor else LOWEST_LEVEL_DB,
        slope=math.radians(math.sqrt(_steepest_slope(pattern, null) / beam.power)),
        peaks=(Lobe(beam.theta, beam.phi, 0.0), Lobe(twin.theta, twin.phi, level)),
        peak_separation=math.degrees(angle_between(beam.vector, twin.vector)),
    )
