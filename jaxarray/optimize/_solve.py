"""Solving a problem that is composed from goals and a variable."""

import warnings
from collections.abc import Sequence

import jax
import numpy as np

from jaxarray._core import checks, files
from jaxarray._core.arrays import ArrayLike, is_traced
from jaxarray._core.decibels import db_to_power
from jaxarray._response import check_array, movable, shares_pattern
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray, from_positions
from jaxarray.optimize._bound.lower import lower_bound_db
from jaxarray.optimize._measure import Measurement
from jaxarray.optimize._parts import Design, Figure, Goal, Limit, Scan, Variable, steered_to
from jaxarray.optimize._problem import Problem
from jaxarray.optimize._result import Solution
from jaxarray.optimize._run import Run
from jaxarray.optimize._starts import starting_parameters
from jaxarray.optimize._weights import as_variable, complex_weights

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


def _bound(problem: Problem, variable: Variable, design: Design, measurement: Measurement) -> float | None:
    """Only the plain lowest-sidelobe problem with free weights is bounded."""
    part = problem.parts[0]
    is_plain = isinstance(part, Limit) and part.is_sidelobe_objective and not (part.errors or part.level_db)
    if len(problem.parts) > 1 or not is_plain or type(variable) is not type(complex_weights()):
        return None
    # If the elements differ, each scan's beam is another sum of the weights. Any one scan bounds them all.
    worst = problem.scans.index(measurement.checks[0].scan)
    indices = range(len(problem.scans)) if shares_pattern(problem.array) else [worst]
    vectors = [
        np.concatenate([measurement.peaks[index], measurement.points[index], problem.directions(index)])
        for index in indices
    ]
    return lower_bound_db(problem.array, design.weights, [problem.scans[index] for index in indices], vectors)


def _solution(run: Run, parameters: np.ndarray) -> Solution:
    problem, variable = run.problem, run.variable
    design = jax.tree.map(np.asarray, variable._finish(parameters, problem))
    design = design._replace(weights=design.weights / np.abs(design.weights).max())
    measurement = problem.measurement(design)
    sidelobes = [
        check.value_db
        for part, check in zip(problem.parts, measurement.checks, strict=True)
        if isinstance(part, Limit) and part.is_sidelobe_objective
    ]
    array = (
        problem.array if design.positions is None else from_positions(design.positions, problem.array.element)
    )
    weights = steered_to(problem.scans[0], array, design.weights)
    return Solution(
        array=array,
        weights=weights if weights.imag.any() or np.iscomplexobj(design.weights) else weights.real,
        taper=design.weights,
        parameters=variable._values(parameters),
        checks=measurement.checks,
        converged=run.converged,
        peak_sidelobe_db=max(sidelobes, default=None),
        lower_bound_db=_bound(problem, variable, design, measurement),
        scans=problem.scans,
        references=db_to_power(measurement.reference_db),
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

    Objectives are pushed as far as the limits allow. If you give only limits, the solver maximises the
    gain within them. If they cannot all hold, the worst excess is made least and a warning says where it
    lies. Levels are relative to the power in the direction of the beam, or to a shaped beam's own level.
    The work is done in float64 in either precision mode.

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
        weights = checks.one_set(weights, array.size).astype(complex)
    with jax.enable_x64(True):
        variable = as_variable(vary)._prepare(
            array, np.ones(array.size, complex) if weights is None else weights
        )
        array = array if variable._bounds is None else movable(array)
        problem = Problem(
            array, parts, variable, scans, half_space=half_space, superdirective=superdirective, seed=seed
        )
        first = starting_parameters(problem, variable, weights, starts, seed)
        run = Run(problem, variable, first, None if checkpoint is None else files.as_path(checkpoint))
        solution = _solution(run, run.finish())
    faults = [f"{check.name} is {check}" for check in solution.checks if not check.met]
    if not solution.converged:
        faults.append("the optimiser had not come to rest, so a better design may exist")
    if faults:
        warnings.warn("; ".join(faults), JaxarrayWarning, stacklevel=2)
    return solution
