"""Tapers whose patterns roughly fill the lower limits. Each is None if those cover no area."""

import numpy as np

from jaxarray._core.decibels import db_to_amplitude, db_to_power
from jaxarray._core.elementary import phasor
from jaxarray._response import Response, shares_pattern
from jaxarray.optimize._loss.model import NO_LIMIT
from jaxarray.optimize._problem import Problem

_MOST_DIRECTIONS, _MOST_TO_MATCH = 4096, 1024
_TILE = 1 << 20
_MATCHINGS, _BLUR = 150, 0.02


def _wanted(problem: Problem, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Some directions that have a lower limit, and that level."""
    floor = problem.by_case[0].on_grid[[not group.upper for group in problem.model.groups]].min(axis=0)
    inside = np.flatnonzero(floor < NO_LIMIT)
    if len(inside) > most:
        inside = np.random.default_rng(0).choice(inside, most, replace=False)
    return problem.grid.vectors.reshape(-1, 3)[inside], -floor[inside]


def summed_back(problem: Problem, spread: float) -> np.ndarray | None:
    """The wanted field summed back onto the elements.

    A quadratic phase across the beam spreads it over the share ``spread`` of the aperture; without that it
    crowds into the middle.
    """
    array, scan, (vectors, levels_db) = (
        problem.array,
        problem.cases[0].scan,
        _wanted(problem, _MOST_DIRECTIONS),
    )
    if len(vectors) < 2:
        return None
    from_middle = vectors - vectors.mean(axis=0, keepdims=True)
    reach = spread * np.abs(array._layout.offsets).max(axis=0) / scan.wavelength
    rates = reach / np.maximum(np.abs(from_middle).max(axis=0), 1e-9)
    field = db_to_amplitude(levels_db) * phasor(from_middle**2 @ rates / 2)

    response = Response(array, scan.wavelength, centred=True)
    response = response.without_element() if shares_pattern(array) else response
    # The best feed for the most central direction sets one polarization for the whole beam.
    feed = response.copolar(vectors[np.linalg.norm(from_middle, axis=1).argmin()]).conj()
    blocks = np.array_split(np.arange(len(vectors)), 1 + array.size * len(vectors) // _TILE)
    weights = sum(field[rows] @ response.copolar(vectors[rows], feed).conj() for rows in blocks if len(rows))
    return weights * response.phasors(scan.vector) if np.any(weights) else None


def defocused(problem: Problem, magnitudes: np.ndarray, overshoot: float) -> np.ndarray | None:
    """Phases alone, by which each part of the aperture sends its power as a ray to one part of the beam.

    The rays are matched to the directions by optimal transport (Cuturi 2013). The phase is then smooth and
    convex, so the beam has no null in it. A descent cannot remove such a null, but only move it.

    Args:
        overshoot: how many Fresnel zones the rays reach beyond the edge, where the level is 6 dB down.
    """
    array, scan, (vectors, levels_db) = problem.array, problem.cases[0].scan, _wanted(problem, _MOST_TO_MATCH)
    places = (array.positions - np.mean(array.positions, axis=0)) / scan.wavelength
    middle = vectors.mean(axis=0) if len(vectors) else scan.vector
    fed = np.random.default_rng(0).permutation(np.flatnonzero(magnitudes))[:_MOST_TO_MATCH]
    turns = np.abs(places[fed] @ (vectors - middle).T).max(initial=0)
    if turns < 1e-6:
        return None
    headings, blur = (vectors - middle) * (1 + overshoot / np.sqrt(1 + turns)), _BLUR * turns
    elements = Response(array, scan.wavelength).incoherent_power(magnitudes, vectors)
    supply, demand = (
        magnitudes[fed] ** 2,
        db_to_power(levels_db) / (elements + 1e-3 * elements.max() + 1e-300),
    )
    kernel, shares = np.exp(places[fed] @ headings.T / blur), np.ones(len(vectors))
    for _ in range(_MATCHINGS):
        shares = demand / (supply / (kernel @ shares) @ kernel)
        shares /= shares.max()
    blocks = np.array_split(places, 1 + len(places) * len(vectors) // _TILE)
    potential = np.concatenate([blur * np.log(np.exp(some @ headings.T / blur) @ shares) for some in blocks])
    return magnitudes * phasor(places @ (scan.vector - middle) - potential)
