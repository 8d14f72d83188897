"""Difference beams: twin peaks on either side of a null."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jaxarray._beam.array_pattern import ArrayPattern
from jaxarray._beam.maxima import Beam, Maxima, beam_near, in_main_lobe, in_null, in_order
from jaxarray._beam.pattern import PowerPattern
from jaxarray._beam.results import Difference, Lobe
from jaxarray._core.constants import LOWEST_LEVEL_DB
from jaxarray._core.grids import angles_of
from jaxarray._core.sphere import across, climb, on_circle, unit
from jaxarray.errors import InputError

_MOST_NEIGHBOURS = 6
# Powers relative to the peak: a twin's least with the element and without it, and a null's most.
_LEAST_TWIN, _LEAST_BALANCE, _SHALLOWEST_NULL = 0.1, 0.5, 0.1
_LEAST_COHERENCE = 0.7


@dataclass(frozen=True, eq=False)
class _Pair:
    """The beam and a neighbouring lobe, with the array factor's minimum between them."""

    twin: np.ndarray
    null: np.ndarray
    balance: float
    depth: float
    coherence: float
    repeats: bool


def _neighbours(maxima: Maxima, beam: Beam, least: float) -> list[np.ndarray]:
    """One direction in each of the nearest lobes that reach ``least`` of the beam's power."""
    pattern = maxima.pattern
    found = maxima.vectors[maxima.power >= least * beam.power]
    folded = pattern.symmetry.fold(found, beam.vector)
    found = np.where(pattern.visible(folded)[:, None], folded, found)
    found = found[np.argsort(-found @ beam.vector)[:512]]
    found = found[~in_main_lobe(pattern, beam, found)]
    kept: list[np.ndarray] = []
    while len(found) and len(kept) < _MOST_NEIGHBOURS:
        kept.append(found[0])
        found = found[np.linalg.norm(found - found[0], axis=1) > pattern.cell / 2]
    return kept


def _path(pattern: PowerPattern, beam: Beam, ends: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Directions at fractions of the way between two: straight in a flat array's direction cosines."""
    symmetry = pattern.symmetry
    if symmetry.normal is not None:
        front = symmetry.front(beam.vector)
        first, last = ends - np.outer(ends @ front, front)

        def lifted(fractions: np.ndarray) -> np.ndarray:
            flat = first + np.outer(fractions, last - first)
            return flat + np.outer(np.sqrt(np.maximum(1 - (flat**2).sum(axis=1), 0)), front)

        return lifted
    start = ends[0] if symmetry.axis is None else symmetry.axis
    side = across(start, ends[1] if symmetry.axis is None else beam.vector)
    low, high = np.arctan2(np.linalg.norm(np.cross(ends, start), axis=1), ends @ start)
    return lambda fractions: on_circle(start, side, low + (high - low) * fractions)


def lowest_on(pattern: PowerPattern, path: Callable[[np.ndarray], np.ndarray]) -> float:
    """The fraction of the way along ``path`` at which the power is least."""
    low, high = 0.0, 1.0
    for _ in range(12):
        fractions = np.linspace(low, high, 33)
        best = int(np.argmin(pattern.power(path(fractions))))
        low, high = fractions[max(best - 1, 0)], fractions[min(best + 1, 32)]
    return float(fractions[best])


def _pair(factor: ArrayPattern, beam: Beam, other: np.ndarray) -> _Pair:
    # The element pulls the peaks aside, but not the null.
    tops, power = climb(factor, np.array([beam.vector, other]), precise=True)
    if factor.symmetry.normal is None and factor.symmetry.axis is not None:
        tops = factor.symmetry.fold(tops, beam.vector)
    path = _path(factor, beam, tops)
    null = path(np.array([lowest_on(factor, path)]))[0]
    return _Pair(
        twin=other,
        null=null,
        balance=float(power.min() / power.max()),
        depth=float(factor.power(null) / power.max()),
        coherence=factor.slope_coherence(null, tops[1] - tops[0]),
        repeats=bool(factor.repeats(tops[0], tops[1:])[0]),
    )


def _is_difference(factor: ArrayPattern, pair: _Pair, *, pointed_at: bool) -> bool:
    if pair.balance < _LEAST_BALANCE or pair.depth > _SHALLOWEST_NULL or pair.coherence < _LEAST_COHERENCE:
        return False
    # Two columns make fringes, any two of which would do. They count if they are opposed, or pointed at.
    return not pair.repeats or pointed_at or factor.cancels_unsteered(pair.null)


def _choose(
    factor: ArrayPattern, pairs: list[_Pair], null: np.ndarray | None, *, forced: bool
) -> _Pair | None:
    pointed = [p for p in pairs if null is not None and np.linalg.norm(p.null - null) < factor.cell / 4]
    passed = [pair for pair in pointed or pairs if _is_difference(factor, pair, pointed_at=bool(pointed))]
    if len(passed) == 1:  # a lobe with two such twins is one of a cluster
        return passed[0]
    if not forced:
        return None
    if not pairs:
        raise InputError("difference is True, but the pattern has only one lobe; leave difference out")
    return max(passed or pointed or pairs, key=lambda pair: pair.coherence * math.sqrt(pair.balance))


def find_twin(
    pattern: ArrayPattern, maxima: Maxima, beam: Beam, near: np.ndarray | None, difference: bool | None
) -> tuple[Beam, Difference | None]:
    """The beam with its twin and their figures, if it is a difference beam or ``difference`` says so."""
    if difference is not None and not isinstance(difference, bool | np.bool_):
        raise InputError(f"difference must be True, False or None, not {difference!r}")
    if difference is not None and not difference:
        return beam, None
    factor = pattern.without_element()
    pairs = [_pair(factor, beam, v) for v in _neighbours(maxima, beam, 0 if difference else _LEAST_TWIN)]
    null = near if near is not None and in_null(pattern, near) else None
    pair = _choose(factor, pairs, null, forced=bool(difference))
    if pair is None:
        return beam, None
    twin = beam_near(pattern, pair.twin)
    if null is not None:  # neither lobe was asked for
        first = in_order(np.array([beam.vector, twin.vector]), np.array([beam.power, twin.power]))[0][0]
        beam, twin = (beam, twin) if np.array_equal(first, beam.vector) else (twin, beam)
    return dataclasses.replace(beam, twin=twin), _figures(pattern, beam, twin, pair.null)


def _steepest_slope(pattern: PowerPattern, null: np.ndarray) -> float:
    """Near a null the power is P₀ + s²t²; this is the largest s² over all headings."""
    step, first = 1e-4 * pattern.cell, across(null)
    rays = on_circle(first, np.cross(null, first), np.radians([0, 45, 90]))
    power = pattern.power(on_circle(null, rays[:, None], np.array([-step, step])))
    x, diagonal, y = (power.mean(axis=1) - pattern.power(null)) / step**2
    return max(float((x + y) / 2 + math.hypot((x - y) / 2, diagonal - (x + y) / 2)), 0.0)


def _figures(pattern: PowerPattern, beam: Beam, twin: Beam, null: np.ndarray) -> Difference:
    theta, phi = (round(float(angle), 5) for angle in angles_of(unit(null)))
    power = float(pattern.power(null))
    level = round(10 * math.log10(twin.power / beam.power), 9) + 0.0
    apart = math.atan2(np.linalg.norm(np.cross(beam.vector, twin.vector)), beam.vector @ twin.vector)
    return Difference(
        null_theta=theta,
        null_phi=phi % 360 if theta % 180 else 0.0,
        null_depth_db=10 * math.log10(power / beam.power) if power > pattern.floor else LOWEST_LEVEL_DB,
        slope=math.radians(math.sqrt(_steepest_slope(pattern, null) / beam.power)),
        peaks=(Lobe(beam.theta, beam.phi, 0.0), Lobe(twin.theta, twin.phi, level)),
        peak_separation=math.degrees(apart),
    )
