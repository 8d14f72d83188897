"""Solving a problem that is composed from goals and a variable."""

import warnings
from collections.abc import Sequence

import jax
import numpy as np

from jaxarray._core import checks, files, progress
from jaxarray._core.arrays import ArrayLike, is_traced
from jaxarray._response import check_array, movable
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._bound.autocorrelation import convex_optimum
from jaxarray.optimize._failed import with_failed
from jaxarray.optimize._parts import Goal, Scan, parts_of
from jaxarray.optimize._posing import check_parts, read_start
from jaxarray.optimize._problem import Conditions, Problem
from jaxarray.optimize._report import Solved, reported
from jaxarray.optimize._result import Solution
from jaxarray.optimize._run.run import Run
from jaxarray.optimize._run.starts import make_starts
from jaxarray.optimize._variable import Variable
from jaxarray.optimize._weights import as_variable, is_free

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


@progress.shown()
def solved(
    array: AntennaArray,
    goals: Goal | Sequence[Goal],
    *,
    vary: Variable | str = "complex",
    weights: ArrayLike | None = None,
    failed: ArrayLike | None = None,
    theta: ArrayLike = 0,
    phi: ArrayLike = 0,
    wavelength: ArrayLike = 1,
    phase_wavelength: float | None = None,
    half_space: bool = False,
    starts: int | None = None,
    seed: int = 0,
    superdirective: bool = False,
    checkpoint: files.PathLike | None = None,
) -> Solved:
    """``solve``, with the problem beside the solution, and with the warnings not yet given."""
    if is_traced(check_array(array), weights, theta, phi, wavelength):
        raise InputError("solve cannot be traced; call it outside jit, vmap and grad")
    array.element._require("sphere", "an optimisation")
    parts, scans, seed = parts_of(goals), _scans(theta, phi, wavelength), checks.count("seed", seed, 0)
    if starts is not None and checks.count("starts", starts) > _MOST_STARTS:
        raise InputError(f"starts must be at most {_MOST_STARTS}, not {starts}")
    if phase_wavelength is not None:
        phase_wavelength = checks.number("phase_wavelength", phase_wavelength, checks.positive)
    is_dead = checks.chosen_elements("failed", [] if failed is None else failed, array.size)
    given = None if weights is None else checks.one_set(weights, array.size).astype(complex)
    with jax.enable_x64(True):
        parts, start, notes = read_start(array, parts, given, is_dead, scans[0])
        variable = with_failed(as_variable(vary), is_dead)
        variable = variable._prepare(array, np.ones(array.size, complex) if start is None else start)
        check_parts(parts, variable)
        array = array if variable._bounds is None else movable(array)
        conditions = Conditions(scans, bool(half_space), superdirective, phase_wavelength)
        problem = Problem(array, parts, variable, conditions)
        first = make_starts(problem, variable, start, is_dead, starts, seed)
        optimum = convex_optimum(problem) if is_free(variable) and not is_dead.any() else None
        if optimum is not None:
            first = first._replace(rows=first.rows[: (starts or 1) - 1])
        run = Run(
            problem, variable, first, optimum, seed, None if checkpoint is None else files.as_path(checkpoint)
        )
        result = reported(run, optimum and optimum.bound_db, None if failed is not None else given, is_dead)
    return result._replace(warnings=[*notes, *result.warnings])


def announced(result: Solved) -> Solution:
    """The solution, after its warnings have gone to the caller of a public function."""
    if result.warnings:
        warnings.warn("; ".join(result.warnings), JaxarrayWarning, stacklevel=3)
    return result.solution


def solve(
    array: AntennaArray,
    goals: Goal | Sequence[Goal],
    *,
    vary: Variable | str = "complex",
    weights: ArrayLike | None = None,
    failed: ArrayLike | None = None,
    theta: ArrayLike = 0,
    phi: ArrayLike = 0,
    wavelength: ArrayLike = 1,
    phase_wavelength: float | None = None,
    half_space: bool = False,
    starts: int | None = None,
    seed: int = 0,
    superdirective: bool = False,
    checkpoint: files.PathLike | None = None,
) -> Solution:
    """The design that best meets ``goals``, by a quasi-Newton descent on a smoothed worst case.

    Objectives are pushed as far as the limits allow. If you give only limits, the solver maximises the
    gain within them. If they cannot all hold, the worst excess is made least and a warning says where it
    lies. Levels are relative to the power in the direction of the beam, or to a shaped beam's own level.
    The work is done in float64 in either precision mode.

    Args:
        vary: "complex", "amplitude", "phase", or a variable of this package.
        weights: where to start, before steering; "phase" keeps their amplitudes. The result is never worse
            than a start that ``vary`` allows. If they make a difference beam, so does the result.
        failed: the numbers of dead elements, from 0. They stay off, and all elements keep their numbers.
        theta, phi, wavelength: broadcast to a set of scans. One taper serves them all, steered to each.
        phase_wavelength: the beam is steered by phase shifters that are set for this wavelength, and so it
            squints at the others. By default it is steered by true time delay.
        half_space: ignore z < 0.
        starts: how many seeded starts to try; by default one if the problem is convex, and else several.
            More never give a worse result.
        superdirective: allow weights that are large and cancel. Otherwise the beam's field stays above
            about two thirds of Σ|w|, and a shaped beam's gain within 6 dB of a plain design's.
        checkpoint: a file to save progress in. If it exists, the run goes on from it to the same result.
    """
    return announced(solved(**locals()))
