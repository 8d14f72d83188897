"""Parameters to start from."""

import jax
import numpy as np

from jaxarray._core.decibels import db_to_amplitude
from jaxarray._core.elementary import phasor
from jaxarray._response import Response, shares_pattern
from jaxarray.optimize._loss import NO_LIMIT
from jaxarray.optimize._parts import Variable
from jaxarray.optimize._peaks import ceiling
from jaxarray.optimize._problem import Problem

_SHAPED_STARTS = 8
_MOST_DIRECTIONS = 4096
_TILE = 1 << 20


def _in_phase(problem: Problem) -> np.ndarray:
    """A taper of equal amplitudes whose elements add in phase in the beam, however each is turned."""
    if shares_pattern(problem.array):
        return np.ones(problem.array.size, complex)
    scan = problem.scans[0]
    response = Response(problem.array, scan.wavelength)
    own = response.copolar(scan.vector) * response.phasors(scan.vector).conj()
    return np.where(np.abs(own) > 1e-9 * np.abs(own).max(), np.exp(-1j * np.angle(own)), 1)


def _towards_shape(problem: Problem, spread: float) -> np.ndarray | None:
    """A taper whose pattern roughly fills the lower limits, if they cover any area.

    It is the wanted field summed back onto the elements. A quadratic phase across the beam spreads
    it over the share ``spread`` of the aperture; without that it crowds into the middle.
    """
    array, scan = problem.array, problem.scans[0]
    seen, vectors = problem.space.as_seen(scan), problem.grid.vectors.reshape(-1, 3)
    floors = [ceiling(limit, seen, problem.space, vectors) for limit in problem.limits if not limit.upper]
    floor = np.min(floors, axis=0)
    inside = np.flatnonzero(floor < NO_LIMIT)
    if len(inside) < 2:
        return None
    if len(inside) > _MOST_DIRECTIONS:
        inside = np.random.default_rng(0).choice(inside, _MOST_DIRECTIONS, replace=False)
    vectors = vectors[inside]
    from_middle = vectors - vectors.mean(axis=0, keepdims=True)
    reach = spread * np.abs(array._layout.offsets).max(axis=0) / scan.wavelength
    rates = reach / np.maximum(np.abs(from_middle).max(axis=0), 1e-9)
    field = db_to_amplitude(-floor[inside]) * phasor(from_middle**2 @ rates / 2)

    response = Response(array, scan.wavelength, centred=True)
    response = response.without_element() if shares_pattern(array) else response
    # The best feed for the most central direction sets one polarization for the whole beam.
    feed = response.copolar(vectors[np.linalg.norm(from_middle, axis=1).argmin()]).conj()
    blocks = np.array_split(np.arange(len(vectors)), 1 + array.size * len(vectors) // _TILE)
    weights = sum(field[rows] @ response.copolar(vectors[rows], feed).conj() for rows in blocks if len(rows))
    return weights * response.phasors(scan.vector) if np.any(weights) else None


def starting_parameters(
    problem: Problem, variable: Variable, given: np.ndarray | None, starts: int | None, seed: int
) -> np.ndarray:
    """One row for each start. This also sets the problem's guard."""
    is_shaped = any(not limit.upper for limit in problem.limits)
    count = max(variable._starts, _SHAPED_STARTS if is_shaped else 1) if starts is None else starts
    plain = _in_phase(problem) if given is None else given
    rows, guards, offsets = [], [], problem.offsets
    for index in range(count):
        rng = np.random.default_rng([seed, 0, index])
        wants_shape = is_shaped and (index or given is None)
        shaped = _towards_shape(problem, (0.4 + 0.618 * index) % 1) if wants_shape else None
        # A symmetric start stays symmetric, which a shaped beam's best weights are not.
        own = variable._start(plain if shaped is None else shaped, rng if index or is_shaped else None)
        if not index or problem.model.floating:
            offsets = problem.start_from(jax.tree.map(np.asarray, variable._design(own)))
            guards.append(problem.guard)
        rows.append(np.concatenate([own, offsets]))
    problem.guard = np.min(guards, axis=0)
    return np.array(rows)
