"""Checkpoints of versions 1 and 2. One belongs to a problem if that gives the loss which it records."""

import functools

import numpy as np

from jaxarray.optimize._images import with_images
from jaxarray.optimize._loss.model import PENALTY, Stage
from jaxarray.optimize._problem import Problem
from jaxarray.optimize._run.checkpoint import Arrays, Stored
from jaxarray.optimize._run.schedule import ROUGH_STAGES, SHARP_STAGE
from jaxarray.optimize._run.track import Track
from jaxarray.optimize._variable import Variable

_SAME_LOSS_DB = 1e-6
_PENALTY_STEP = 8


def _best_row(arrays: Arrays, problem: Problem, variable: Variable) -> np.ndarray | None:
    """The leading start, if its loss is in the history."""
    (stage, bursts, converged), rows, model = arrays["place"].tolist(), arrays["descent_0"], problem.model
    # Between stages, the last loss recorded is that of the stage before, and the samples may have moved.
    stage -= bursts == 0
    has_moved = bursts == 0 and stage >= ROUGH_STAGES - 1 and not converged
    has_limits = any(not group.minimize for group in model.groups) or model.figures
    sharpness = 2048.0 if has_limits and stage > SHARP_STAGE else 2.0 * 4 ** min(stage, SHARP_STAGE)
    points, penalty = (
        [arrays[f"points_{index}"] for index in range(len(problem.cases))],
        float(arrays.get("penalty", PENALTY)),
    )

    def losses(points: list[np.ndarray], penalty: float) -> list[float]:
        problem.place(points, every=True)
        progress = min(stage / SHARP_STAGE, 1.0)
        loss = problem.loss(Stage(variable, problem.samples(), sharpness, progress, penalty, sharpness))
        return [loss(row)[0] for row in rows]

    highest = losses(points, penalty)
    lowest = (
        losses([some[:0] for some in points], max(penalty / _PENALTY_STEP, PENALTY)) if has_moved else highest
    )
    low, high = np.nanmin(lowest) - _SAME_LOSS_DB, np.nanmin(highest) + _SAME_LOSS_DB
    return (
        rows[np.nanargmin(highest)]
        if ((arrays["history"] > low) & (arrays["history"] < high)).any()
        else None
    )


def migrated(stored: Stored, problem: Problem, variable: Variable, parameters: int) -> Track | None:
    """The track that goes on from an earlier checkpoint; None if that is of another problem."""
    arrays, cases = stored.arrays, len(problem.cases)
    if (sum(key.startswith("points_") for key in arrays), arrays["descent_0"].shape[1]) != (
        cases,
        parameters,
    ):
        return None
    # Version 1 sampled only a line's cut or a plane's front.
    read = (
        functools.partial(with_images, is_earlier=True)
        if stored.version > 1
        else lambda parts, _, space, __: (parts, space)
    )
    then = Problem(problem.array, problem.stated, variable, problem.conditions, read)
    then.guard = problem.guard
    if (row := _best_row(arrays, then, variable)) is None:
        return None
    stage, _, converged = arrays["place"].tolist()
    track = Track(row[None], min(stage, ROUGH_STAGES), history=arrays["history"])
    if then.space.is_whole == problem.space.is_whole:
        problem.place([arrays[f"points_{index}"] for index in range(cases)])
        track.penalty, track.converged = float(arrays.get("penalty", PENALTY)), bool(converged)
    return track
