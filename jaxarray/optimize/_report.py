"""From the end of a run to the solution: every figure is measured afresh, and doubts become warnings."""

from typing import NamedTuple

import jax
import numpy as np

from jaxarray._beam import first_minima
from jaxarray._core.decibels import db_to_power
from jaxarray._core.report import format_elements
from jaxarray._core.sphere import angle_between
from jaxarray._response import shares_pattern
from jaxarray.geometry import from_positions, select
from jaxarray.optimize._bound.lower import lower_bound_db
from jaxarray.optimize._goals.difference import halves
from jaxarray.optimize._images import strongest_image_db
from jaxarray.optimize._loss.traced import isotropic_db
from jaxarray.optimize._measure import Measurement, measure
from jaxarray.optimize._parts import Limit
from jaxarray.optimize._problem import Problem
from jaxarray.optimize._regions.star import BeyondNulls
from jaxarray.optimize._result import Solution
from jaxarray.optimize._run.run import Run
from jaxarray.optimize._steered import SteeredTaper
from jaxarray.optimize._variable import Design, Found
from jaxarray.optimize._weights import is_free

_LARGE_GAP_DB = 0.5
_GUARD_BINDS_DB = 0.05
_HIDDEN_BY_DB = 1.0
_REVIVED = 1e-3


class Solved(NamedTuple):
    """A solution, with what its pictures need; ``steered`` has the design in each of the problem's cases."""

    solution: Solution
    problem: Problem
    steered: list[SteeredTaper]
    zeros_db: dict[str, np.ndarray]
    warnings: list[str]


def _is_plain_objective(limit: Limit) -> bool:
    """Whether it asks for the lowest sidelobes of the sum pattern as it is."""
    return limit.is_sidelobe_objective and not (limit.errors or limit.level_db or limit.difference)


def _peak_sidelobe_db(problem: Problem, measurement: Measurement) -> float | None:
    pairs = zip(problem.parts, measurement.checks, strict=True)
    levels = [
        check.value_db
        for part, check in pairs
        if isinstance(part, Limit) and part.is_sidelobe_objective and check.theta is not None
    ]
    return max(levels, default=None)


def _bound(problem: Problem, design: Design, measurement: Measurement, is_dead: np.ndarray) -> float | None:
    """That of the plain lowest-sidelobe problem, for free weights."""
    part, scans = problem.parts[0], problem.conditions.scans
    is_plain = isinstance(part, Limit) and _is_plain_objective(part)
    if len(problem.parts) > 1 or not is_plain or problem.conditions.squints or problem.own_nulls:
        return None
    # If the elements differ, each scan's beam is another sum of the weights. Any one scan bounds them all.
    worst = scans.index(measurement.checks[0].scan)
    indices = range(len(scans)) if shares_pattern(problem.array) else [worst]
    vectors = [
        np.concatenate(
            [measurement.peaks[index], measurement.points[index], problem.by_case[index].covered()[0]]
        )
        for index in indices
    ]
    alive = select(problem.array, ~is_dead) if is_dead.any() else problem.array
    bound = lower_bound_db(alive, design.weights[~is_dead], [scans[index] for index in indices], vectors)
    assert isinstance(part, Limit)
    return bound and bound - max(strongest_image_db(part, problem.array, scan) for scan in scans)


def _advice(
    problem: Problem, measurement: Measurement, gap_db: float, has_rested: bool
) -> tuple[bool, str | None]:
    """Whether the run counts as converged, and what to try if the result may fall short."""
    if gap_db > _LARGE_GAP_DB and measurement.guard_margin_db < _GUARD_BINDS_DB:
        return (
            has_rested,
            f"the superdirectivity guard costs up to {gap_db:.1f} dB; superdirective=True lifts it",
        )
    # With two polarizations, or elements that differ from scan to scan, the bound itself is loose.
    is_loose = not shares_pattern(problem.array) and len(problem.cases) > 1
    if gap_db > _LARGE_GAP_DB + 3 * (not shares_pattern(problem.array)) and not is_loose:
        return False, (
            f"the sidelobes lie {gap_db:.1f} dB above the lower bound; start again from this taper, or try "
            f"{'superdirective=True or ' if problem.model.guarded else ''}a narrower main lobe"
        )
    if not has_rested:
        return (
            False,
            "the optimiser had not come to rest, so a better design may exist; start again from this one",
        )
    return True, None


def _hidden_lobe(problem: Problem, steered: list[SteeredTaper], measurement: Measurement) -> list[str]:
    """A lobe above the reported sidelobe that lies in the room left for the main lobe."""
    half_space, space = problem.conditions.half_space, problem.space
    for part, check in zip(problem.parts, measurement.checks, strict=True):
        if not (isinstance(part, Limit) and _is_plain_objective(part) and problem.model.reference == "beam"):
            continue
        index, room = problem.conditions.scans.index(check.scan), part.region._halfwidth()
        beam = problem.by_case[index].seen.vector
        rays = BeyondNulls(np.zeros(1), space.axis).rays(problem.by_case[index].seen)
        if not room or first_minima(steered[index].pattern(half_space), beam, rays).min() >= room:
            continue
        for lobe in steered[index].beam(half_space).sidelobes:
            is_inside = angle_between(space.fold(lobe.vector), beam) < room
            if is_inside and lobe.level_db > check.value_db + _HIDDEN_BY_DB:
                return [
                    f"the room left for the main lobe is so wide that it hides a lobe of {lobe}, above the "
                    f"{check.value_db:.2f} dB that is reported; give a smaller half-width"
                ]
    return []


def _revived(start: np.ndarray | None, design: Design, problem: Problem) -> list[str]:
    if start is None:
        return []
    sizes = np.abs(design.weights * halves(problem.array, problem.cases[0].difference))
    if not len(revived := np.flatnonzero((start == 0) & (sizes > _REVIVED))):
        return []
    return [f"weights is zero at {format_elements(revived)}, which the result uses; name dead ones in failed"]


def reported(run: Run, bound_db: float | None, start: np.ndarray | None, is_dead: np.ndarray) -> Solved:
    """Finish the run. ``bound_db`` is a bound known already; zeros of ``start`` may be dead elements."""
    steering = run.variable._steering(run.problem.conditions.phase_wavelength)
    (design, offsets, values), _, has_rested, history, _ = run.finish()
    problem, scans = run.problem, run.problem.conditions.scans
    design = jax.tree.map(np.asarray, design)
    scale = np.abs(design.weights).max()
    design = design._replace(
        weights=design.weights / scale, second=None if design.second is None else design.second / scale
    )
    measurement, steered = measure(problem, design, offsets), problem.steered(design)
    peak = _peak_sidelobe_db(problem, measurement)
    if is_free(run.variable) and not problem.model.floating:
        bound_db = _bound(problem, design, measurement, is_dead)
    if peak is None:
        bound_db = None
    elif bound_db is not None and problem.model.floating:
        # A design may break its limits by the 0.01 dB that counts as met, and so pass their bound.
        bound_db = min(bound_db, peak)
    gap = 0.0 if peak is None or bound_db is None else peak - bound_db
    converged, advice = _advice(problem, measurement, gap, has_rested)

    array = (
        problem.array if design.positions is None else from_positions(design.positions, problem.array.element)
    )
    weights = np.array([one.weights for one in steered])
    weights = weights if weights.imag.any() or np.iscomplexobj(design.weights) else weights.real
    least_gain = None
    if np.isfinite(measurement.least_db).all():
        least_gain = float(
            (measurement.least_db - isotropic_db(problem.model, steered[0].array, weights)).min()
        )
    baseline = run.variable._baseline(Found(design, offsets, values), run.search)
    solution = Solution(
        array=array,
        weights=weights[0],
        taper=problem.feeds.tapers(design._replace(lags=None))[0],
        parameters=values,
        checks=measurement.checks,
        converged=converged,
        peak_sidelobe_db=peak,
        lower_bound_db=bound_db,
        scans=scans,
        references=db_to_power(measurement.zeros_db["dB"][: len(scans)]),
        history=history,
        scan_weights=weights[: len(scans)],
        difference_weights=tuple(
            row
            for row, case in zip(weights[:: len(scans)], problem.cases[:: len(scans)], strict=True)
            if case.difference
        ),
        failed=np.flatnonzero(is_dead),
        steering=steering,
        least_gain_dbi=least_gain,
        regular_sidelobe_db=baseline
        and _peak_sidelobe_db(problem, measure(problem, baseline.design, baseline.offsets)),
        advice=advice,
    )
    faults = [f"{check.name} is {check}" for check in solution.checks if not check.met]
    faults += [advice] if advice and not converged else []
    faults += _hidden_lobe(problem, steered, measurement)
    faults += [] if run.variable._is_discrete else _revived(start, design, problem)
    return Solved(solution, problem, steered, measurement.zeros_db, faults)
