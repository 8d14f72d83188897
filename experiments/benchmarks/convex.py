"""The lowest sidelobes of complex weights, against CVXPY on the samples that our solver ends with."""

import warnings

import numpy as np

import jaxarray as jxa
from experiments.benchmarks.harness import Row, alternate, benchmark, duration, timed
from jaxarray.optimize._measure import measure
from jaxarray.optimize._solve import solved
from jaxarray.optimize._variable import Design

_SECONDS_ALLOWED = 120
_TIME_LIMITS = {"SCS": "time_limit_secs", "CLARABEL": "time_limit"}
_WORTH_COMPARING_DB = 0.5


def _with_cvxpy(matrix: np.ndarray, solver: str, allowed: float) -> tuple[float, np.ndarray | None, str]:
    """Seconds to pose and solve the problem, the weights if it succeeds, and the status."""
    import cvxpy

    weights = cvxpy.Variable(matrix.shape[1], complex=True)

    def work() -> str:
        peak = cvxpy.max(cvxpy.abs(matrix @ weights))
        problem = cvxpy.Problem(cvxpy.Minimize(peak), [cvxpy.sum(weights) == 1])
        try:
            with warnings.catch_warnings(action="ignore"):
                problem.solve(solver=solver, **{_TIME_LIMITS[solver]: allowed})
        except cvxpy.SolverError:
            return "failed"
        return problem.status

    seconds, status = timed(work)
    return seconds, weights.value if status.startswith("optimal") else None, status


def compare(side: int, halfwidth: float) -> list[Row]:
    array = jxa.geometry.rectangular((side, side))

    def ours() -> jxa.optimize.Solution:
        return jxa.optimize.minimize_sidelobes(array, halfwidth)

    # The problem holds the final samples, and measures either side's weights at their true peaks.
    cold, solution = timed(ours)
    problem = solved(array, jxa.optimize.lowest_sidelobes(halfwidth)).problem
    (warm,) = alternate(ours, seconds=2)

    matrix = np.exp(
        2j * np.pi * (problem.by_case[0].covered()[0] - problem.by_case[0].beam) @ array.positions.T
    )
    label = f"Lowest sidelobes, {side}×{side} complex weights outside {halfwidth:g}°"
    notes = [f"{len(matrix)} samples", f"ours reaches {solution.peak_sidelobe_db:.2f} dB"]
    times = {}
    for solver in _TIME_LIMITS:
        # A solver that needs longer than an earlier one cannot be the best.
        seconds, weights, status = _with_cvxpy(matrix, solver, min(times.values(), default=_SECONDS_ALLOWED))
        if weights is not None:
            peak = measure(problem, Design(weights), np.zeros(0)).checks[0].value_db
            status += f", {peak:.2f} dB"
            if peak < solution.peak_sidelobe_db + _WORTH_COMPARING_DB:
                times[solver] = seconds
        notes.append(f"{solver} {duration(seconds)} ({status})")
    if not times:
        return [Row(label, duration(warm), detail="; ".join([*notes, "neither solver succeeded"]))]
    best = min(times, key=times.__getitem__)
    return [
        Row(
            f"{label}, {when}",
            f"{duration(seconds)}, {times[best] / seconds:.1f}× as fast as CVXPY with {best}",
            f"at least {target}×",
            times[best] >= target * seconds,
            detail,
        )
        for when, seconds, target, detail in (
            ("warm", warm, 20, "; ".join(notes)),
            ("first call", cold, 1, ""),
        )
    ]


@benchmark
def cvxpy_sidelobes() -> list[Row]:
    return compare(16, 12)
