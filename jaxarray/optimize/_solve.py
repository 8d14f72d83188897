"""Solving a problem that is composed from goals and a variable."""

import warnings
from collections.abc import Sequence

import jax
import numpy as np

from jaxarray._core import checks, files
from jaxarray._core.arrays import ArrayLike, is_traced
from jaxarray.elements._shared import Individual
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray, from_positions
from jaxarray.geometry._shared import check_array
from jaxarray.optimize import _loss
from jaxarray.optimize._bound.lower import lower_bound_db
from jaxarray.optimize._findings import Measurement
from jaxarray.optimize._parts import Design, Figure, Goal, Limit, Scan, Variable
from jaxarray.optimize._result import Solution
from jaxarray.optimize._run import Run
from jaxarray.optimize._search import Search
from jaxarray.optimize._starts import towards_shape
from jaxarray.optimize._weights import as_variable, complex_weights

_SHAPED_STARTS = 8
_MOST_SCANS = 1000
_MOST_STARTS = 4096


def _scans(theta: ArrayLike, phi: ArrayLike, wavelength: ArrayLike) -> tuple[Scan, ...]:
    values = (
        checks.real("theta", theta),
        checks.real("phi", phi),
        checks.positive("wavelength", wavelength),
    )
    count = np.prod(checks.broadcast(theta=values[0].shape, phi=values[1].shape, wavelength=values[2].shape))
    if not 1 <= count <= _MOST_SCANS:
        raise InputError(f"theta, phi and wavelength make {count} scans; give 1 to {_MOST_SCANS}")
    return tuple(Scan(*map(float, one)) for one in np.broadcast(*values))


def _parts(goals: Goal | Sequence[Goal]) -> list[Limit | Figure]:
    listed = list(goals) if isinstance(goals, Sequence) else [goals]
    if not listed or not all(isinstance(goal, Goal) for goal in listed):
        raise InputError(
            "goals must be one or more goals from jaxarray.optimize, such as lowest_sidelobes(10)"
        )
    return [part for goal in listed for part in goal.parts]


def _starting_parameters(
    search: Search, variable: Variable, given: np.ndarray | None, starts: int | None, seed: int
) -> np.ndarray:
    is_shaped = any(not limit.upper for limit in search.limits)
    count = max(variable._starts, _SHAPED_STARTS if is_shaped else 1) if starts is None else starts
    rows, guards, offsets = [], [], search.offsets
    for index in range(count):
        rng = np.random.default_rng([seed, 0, index])
        weights = given
        if is_shaped and (index or given is None):
            weights = towards_shape(search, (0.4 + 0.618 * index) % 1)
        weights = given if weights is None else weights
        weights = np.ones(search.array.size, complex) if weights is None else weights
        # A symmetric start stays symmetric, which a shaped beam's best weights are not.
        own = variable._start(weights, rng if index or is_shaped else None)
        if not index or search.model.floating:
            offsets = search.start_from(jax.tree.map(np.asarray, variable._design(own)))
            guards.append(search.guard)
        rows.append(np.concatenate([own, offsets]))
    search.guard = np.min(guards, axis=0)
    return np.array(rows)


def _bound(search: Search, variable: Variable, design: Design, measurement: Measurement) -> float | None:
    """Only the plain lowest-sidelobe problem with free weights is bounded."""
    part = search.parts[0]
    is_plain = (
        isinstance(part, Limit) and part.minimize and part.upper and not part.floating and not part.response
    )
    if len(search.parts) > 1 or not is_plain or type(variable) is not type(complex_weights()):
        return None
    if (
        isinstance(search.array.element, Individual)
        or callable(search.limits[0].level_db)
        or search.limits[0].level_db
    ):
        return None
    vectors = [
        np.concatenate([measurement.peaks[index], measurement.points[index], search.directions(index)])
        for index in range(len(search.scans))
    ]
    return lower_bound_db(search.array, design.weights, search.scans, vectors)


def _solution(run: Run, parameters: np.ndarray) -> Solution:
    search, variable = run.search, run.variable
    design = jax.tree.map(np.asarray, variable._finish(parameters, search))
    design = design._replace(weights=design.weights / np.abs(design.weights).max())
    measurement = search.measurement(design)
    sidelobes = [
        check.value_db
        for part, check in zip(search.parts, measurement.checks, strict=True)
        if isinstance(part, Limit) and part.minimize and not part.floating and part.upper
    ]
    weights = _loss.steered(search.model, design, search.beams)[0]
    array = (
        search.array if design.positions is None else from_positions(design.positions, search.array.element)
    )
    return Solution(
        array=array,
        weights=weights if weights.imag.any() or np.iscomplexobj(design.weights) else weights.real,
        taper=design.weights,
        parameters=variable._values(parameters),
        checks=measurement.checks,
        converged=run.converged,
        peak_sidelobe_db=max(sidelobes, default=None),
        lower_bound_db=_bound(search, variable, design, measurement),
        scans=search.scans,
        references=10 ** (measurement.reference_db / 10),
        history=run.history,
    )


def solve(
    array: AntennaArray,
    goals: Goal | Sequence[Goal],
    *,
    vary: Variable | str = "complex",
    weights: ArrayLike | None = None,
    theta: ArrayLike = 0,
    phi: ArrayLike = 0,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    starts: int | None = None,
    seed: int = 0,
    superdirective: bool = False,
    checkpoint: files.PathLike | None = None,
) -> Solution:
    """The design that best meets ``goals``, by L-BFGS on a smoothed worst case.

    Objectives are pushed as far as the limits allow; with limits alone, the gain is. If the limits cannot
    all hold, the worst excess is made least and a warning says where it lies. Levels are relative to the
    power in the direction of the beam, or to a shaped beam's own level. The work is done in float64 in
    either precision mode.

    Args:
        vary: "complex", "amplitude", "phase", or a variable of this package.
        weights: where to start, before steering; "phase" keeps their amplitudes.
        theta, phi, wavelength: broadcast to a set of scans. One taper serves them all, steered to each.
        half_space: ignore z < 0.
        starts: how many seeded starts to try; by default one if the problem is convex, and else several.
        superdirective: allow weights that are large and cancel. Otherwise the beam's field stays above
            about two thirds of Σ|w|, and a shaped beam's gain within 6 dB of a plain design's.
        checkpoint: a file to save progress in. If it exists, the run goes on from it to the same result.
    """
    if is_traced(check_array(array), weights, theta, phi, wavelength):
        raise InputError("solve cannot be traced; call it outside jit, vmap and grad")
    array.element._require("sphere", "an optimisation")
    parts, scans, seed = _parts(goals), _scans(theta, phi, wavelength), checks.count("seed", seed, 0)
    if starts is not None and checks.count("starts", starts) > _MOST_STARTS:
        raise InputError(f"starts must be at most {_MOST_STARTS}, not {starts}")
    if weights is not None:
        weights = np.asarray(checks.radiating(checks.weights(weights, array.size)), dtype=complex)
        if weights.ndim != 1:
            raise InputError(f"weights must be one set, of shape ({array.size},), not {weights.shape}")
    with jax.enable_x64(True):
        variable = as_variable(vary)._prepare(
            array, np.ones(array.size, complex) if weights is None else weights
        )
        search = Search(array, parts, variable, scans, half_space, superdirective, seed)
        first = _starting_parameters(search, variable, weights, starts, seed)
        run = Run(search, variable, first, None if checkpoint is None else files.as_path(checkpoint))
        solution = _solution(run, run.finish())
    doubts = [f"{check.name} is {check}" for check in solution.checks if not check.met]
    if not solution.converged:
        doubts.append("the optimiser had not come to rest, so a better design may exist")
    if doubts:
        warnings.warn("; ".join(doubts), JaxarrayWarning, stacklevel=2)
    return solution
