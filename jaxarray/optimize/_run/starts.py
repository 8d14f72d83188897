"""Parameters to start from, and the superdirectivity guard, which is set from them."""

from typing import NamedTuple

import jax
import numpy as np

from jaxarray._core.decibels import amplitude_to_db, power_to_db
from jaxarray._response import Response, shares_pattern
from jaxarray.errors import InputError
from jaxarray.optimize._loss.model import NO_LIMIT, total_db
from jaxarray.optimize._problem import Problem
from jaxarray.optimize._run.shaped_starts import defocused, summed_back
from jaxarray.optimize._variable import Design, Variable
from jaxarray.optimize._weights import keeps_magnitudes

_SHAPED_STARTS = 8
# Larger arrays have fewer starts by default: each takes longer, and their results differ less.
_ELEMENTS_TIMES_STARTS = 8192
# The guard lets the field fall to 2/3 of Σ|w|, or a shaped beam's gain to a quarter of the start's.
_PENCIL_GUARD_DB, _DIFFERENCE_GUARD_DB, _SHAPED_GUARD_DB = amplitude_to_db(1.5), amplitude_to_db(2.5), 6.0


class Starts(NamedTuple):
    """Parameters, with a shaped beam's reference levels after the variable's own.

    Attributes:
        rows: one for each start.
        given: those of the caller's own start exactly, if it holds the variable's constraints.
    """

    rows: np.ndarray
    given: np.ndarray | None


def in_phase(problem: Problem) -> np.ndarray:
    """A taper of equal amplitudes whose elements add in phase in the beam, however each is turned."""
    if shares_pattern(problem.array):
        return np.ones(problem.array.size, complex)
    scan = problem.cases[0].scan
    response = Response(problem.array, scan.wavelength)
    own = response.copolar(scan.vector) * response.phasors(scan.vector).conj()
    return np.where(np.abs(own) > 1e-9 * np.abs(own).max(), np.exp(-1j * np.angle(own)), 1)


def _pencil_guard(problem: Problem) -> np.ndarray:
    fields = [Response(problem.array, scan.wavelength).copolar(scan.vector) for scan, _ in problem.cases]
    together = np.abs(fields).mean(axis=1)
    if (together < 1e-10).any():
        raise InputError("the element radiates nothing in the direction of the beam; change theta or phi")
    room = [_DIFFERENCE_GUARD_DB if case.difference else _PENCIL_GUARD_DB for case in problem.cases]
    return amplitude_to_db(together) - room


def _shaped_gains_db(problem: Problem, design: Design) -> np.ndarray:
    """In each case, the reference level over Σ|w|² that best suits a design."""
    gains = []
    for steered, samples in zip(
        problem.steered(jax.tree.map(np.asarray, design)), problem.by_case, strict=True
    ):
        levels = power_to_db(steered.power(problem.fine.grid)) - total_db(steered.taper)
        gaps = [
            np.median((levels - one.limit.sign * one.on_grid * one.limit.floating)[one.on_grid < NO_LIMIT])
            for one in samples.limits
            if not one.limit.upper and (one.on_grid < NO_LIMIT).any()
        ]
        gains.append(min(gaps, default=0.0))
    return np.array(gains)


def _is_same(design: Design, weights: np.ndarray, positions: np.ndarray) -> bool:
    """Whether a design is the given one, at any scale."""
    own = np.asarray(design.weights)
    is_alike = abs(np.vdot(own, weights)) >= (1 - 1e-12) * np.linalg.norm(own) * np.linalg.norm(weights)
    slack = 1e-9 * np.ptp(positions, axis=0).max()
    return bool(
        is_alike and (design.positions is None or np.abs(design.positions - positions).max() <= slack)
    )


def make_starts(
    problem: Problem,
    variable: Variable,
    given: np.ndarray | None,
    is_dead: np.ndarray,
    starts: int | None,
    seed: int,
) -> Starts:
    """This also sets the problem's guard. Neither that nor any start depends on how many there are."""
    is_shaped, model = any(not limit.upper for limit in problem.limits), problem.model
    usual = max(variable._starts, _SHAPED_STARTS if is_shaped else 1)
    usual = max(min(usual, _ELEMENTS_TIMES_STARTS // problem.array.size), 1)
    plain = in_phase(problem) if given is None else given
    gains: list[np.ndarray] = []

    def completed(own: np.ndarray) -> np.ndarray:
        if model.reference == "beam":
            return own
        gains.append(_shaped_gains_db(problem, variable._design(own)))
        return np.concatenate([own, gains[-1] / 10]) if model.floating else own

    rows, by_phase = [], keeps_magnitudes(variable)
    for index in range(max(starts or usual, usual * (model.reference != "beam"))):
        rng = np.random.default_rng([seed, 0, index])
        weights, is_shaken = plain, bool(index or is_shaped)
        # Amplitudes alone say nothing of a shape, and a large array has no later start to find one.
        is_flat = given is None or (not np.ptp(np.angle(given[given != 0])) and (usual == 1 or by_phase))
        if is_shaped and (index or is_flat):
            if by_phase and not index % 2:
                shaped, is_shaken = (
                    defocused(problem, np.abs(plain) * ~is_dead, (0.4 + 0.309 * index) % 1),
                    index > 0,
                )
                shaped = None if shaped is None else shaped * in_phase(problem)
            else:
                shaped = summed_back(problem, (0.4 + 0.618 * index) % 1)
            weights, is_shaken = (plain, True) if shaped is None else (shaped, is_shaken)
        # A symmetric start stays symmetric, which a shaped beam's best weights are not.
        rows.append(completed(variable._start(weights, rng if is_shaken else None)))
    problem.guard = np.min(gains[:usual], axis=0) - _SHAPED_GUARD_DB if gains else _pencil_guard(problem)
    exact = variable._start(plain, None, exact=True)
    design = variable._design(exact)
    wanted = design.weights if variable._has_own_start else plain * ~is_dead
    is_feasible = variable._holds(exact) and _is_same(design, wanted, problem.array.positions)
    return Starts(np.array(rows[: starts or usual]), completed(exact) if is_feasible else None)
