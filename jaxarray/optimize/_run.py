"""The stages of a solve: the loss is sharpened step by step, and its samples follow the peaks."""

import time
from pathlib import Path

import jax
import numpy as np

from jaxarray._core import devices, progress
from jaxarray.errors import ConvergenceError
from jaxarray.optimize import _checkpoint, _descent
from jaxarray.optimize._loss import PENALTY, Stage, loss, split
from jaxarray.optimize._measure import Measurement
from jaxarray.optimize._parts import Variable
from jaxarray.optimize._problem import Problem

_SHARPNESS = (2.0, 8.0, 32.0, 128.0, 512.0)
_LAST_SHARED_STAGE = 2
"""Every start runs to the end of this stage; only the best is then run to convergence."""
_MOST_STAGES = 16
_MOST_BURSTS = 15
_PENALTY_STEP, _MOST_PENALTY = 8, 64 * PENALTY
_GAP_DB = 0.005
_SECONDS_BETWEEN_SAVES = 5.0
_SAME_LOSS_DB = 1e-6
_LABEL = "Optimising"

_loss = jax.jit(loss, static_argnums=0)


class Run:
    """Everything that changes during a solve, which is what a checkpoint holds."""

    def __init__(
        self, problem: Problem, variable: Variable, starts: np.ndarray, checkpoint: Path | None
    ) -> None:
        self.problem, self.variable, self.checkpoint = problem, variable, checkpoint
        self.stage = self.bursts = 0
        self.converged, self.penalty = False, PENALTY
        self.descents = _descent.begin(starts)
        self.history = np.zeros(0)
        if checkpoint is not None:
            self._fingerprint = self._fingerprint_at(starts)
            if (arrays := _checkpoint.load(checkpoint, self._fingerprint, self._fits)) is not None:
                self._restore(arrays)

    def _fingerprint_at(self, starts: np.ndarray) -> bytes:
        model, variable = self.problem.model, self.variable
        figures = [(figure.name, figure.upper, figure.limit_db, figure.weight) for figure in model.figures]
        text = repr((figures, model.wavelengths, model.guarded, model.array.element, type(variable).__name__))
        # A user's own functions are known only by what they give.
        outcomes = np.round([check.value_db for check in self._measure(starts[0] + 0.01).checks], 3)
        positions = model.array.positions / model.wavelengths[0]
        numbers = jax.tree.leaves((outcomes, starts, positions, self.problem.samples, variable))
        return _checkpoint.fingerprint_of(text, numbers)

    def _fits(self, arrays: dict[str, np.ndarray]) -> bool:
        """Whether this problem gives the loss that a checkpoint records for its parameters."""
        problem, unmoved = self.problem, self.problem.movable
        if problem.space.is_whole:
            return self._fits_without_images(arrays)
        scans = sum(key.startswith("points_") for key in arrays)
        if (scans, arrays["descent_0"].shape[1]) != (len(unmoved), self.descents.parameters.shape[1]):
            return False
        self._restore(arrays)
        # Between stages, the last loss recorded is that of the stage before.
        stage, moved = self.stage - (self.bursts == 0), problem.movable

        def loss_on(points: list[np.ndarray]) -> float:
            problem.place(points)
            return min(
                float(_loss(problem.model, row, self._stage(stage))) for row in self.descents.parameters
            )

        # If the samples have moved since then, it lies between the losses without them and with them.
        has_moved = self.bursts == 0 and stage >= _LAST_SHARED_STAGE and not self.converged
        low, high = loss_on(unmoved if has_moved else moved), loss_on(moved)
        return bool(((self.history > low - _SAME_LOSS_DB) & (self.history < high + _SAME_LOSS_DB)).any())

    def _fits_without_images(self, arrays: dict[str, np.ndarray]) -> bool:
        """Version 1 sampled only a line's cut or a plane's front. Such a run goes on from its parameters."""
        narrow = self.problem.without_images()
        narrow.guard = self.problem.guard
        if not Run(narrow, self.variable, np.asarray(self.descents.parameters), None)._fits(arrays):
            return False
        descents = jax.tree.leaves(_descent.begin(arrays["descent_0"]))
        arrays |= {f"descent_{index}": leaf for index, leaf in enumerate(descents)}
        arrays["place"] = np.array([min(arrays["place"][0], _LAST_SHARED_STAGE), 0, False])
        return True

    def _save(self) -> None:
        if self.checkpoint is not None and devices.is_leader():
            arrays = {"place": np.array([self.stage, self.bursts, self.converged]), "history": self.history}
            arrays["penalty"] = np.array(self.penalty)
            arrays |= {
                f"descent_{i}": np.asarray(leaf) for i, leaf in enumerate(jax.tree.leaves(self.descents))
            }
            arrays |= {f"points_{i}": points for i, points in enumerate(self.problem.movable)}
            _checkpoint.save(self.checkpoint, self._fingerprint, arrays)

    def _restore(self, arrays: dict[str, np.ndarray]) -> None:
        self.stage, self.bursts, converged = arrays["place"].tolist()
        self.converged, self.history = bool(converged), arrays["history"]
        self.penalty = float(arrays.get("penalty", PENALTY))
        leaves, tree = jax.tree.flatten(self.descents)
        self.descents = jax.tree.unflatten(tree, [arrays[f"descent_{i}"] for i in range(len(leaves))])
        self.problem.place([arrays[f"points_{i}"] for i in range(len(self.problem.scans))])

    def _sharpness(self, stage: int) -> float:
        # A limit is met with a margin of about 1/sharpness, so limits go one stage further.
        has_limits = (
            any(not group.minimize for group in self.problem.model.groups) or self.problem.model.figures
        )
        stages = (*_SHARPNESS, 2048.0) if has_limits else _SHARPNESS
        return stages[min(stage, len(stages) - 1)]

    def _stage(self, stage: int) -> Stage:
        share = min(stage / (len(_SHARPNESS) - 1), 1.0)
        return Stage(self.variable, self.problem.samples, self._sharpness(stage), share, self.penalty)

    def _descend(self) -> bool:
        """Finish this stage's descents; whether they came to rest."""
        stage = jax.device_put(self._stage(self.stage))
        tolerance, saved = max(0.1 / self._sharpness(self.stage), 2e-4), time.monotonic()
        # Moving elements creep on for thousands of steps that gain a few hundredths of a decibel.
        tolerance *= 1 if self.variable._bounds is None else 10
        while self.bursts < _MOST_BURSTS and not np.asarray(self.descents.at_rest).all():
            self.descents, traces = _descent.advance_shared(
                self.problem.model, stage, tolerance, self.descents
            )
            self.bursts += 1
            lowest = np.fmin.accumulate(np.fmin.reduce(np.asarray(traces), axis=0))
            self.history = np.concatenate([self.history, lowest[np.isfinite(traces).any(axis=0)]])
            if time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
                self._save()
                saved = time.monotonic()
            expected = max(self.stage + 1, len(_SHARPNESS) + 3)
            progress.report(_LABEL, self.stage * _MOST_BURSTS + self.bursts, expected * _MOST_BURSTS + 1)
        if not np.isfinite(self.descents.value).any():
            raise ConvergenceError(
                "the loss or its gradient is not finite at any start; check any functions of your own"
            )
        return bool(np.asarray(self.descents.at_rest).all())

    def _measure(self, parameters: np.ndarray) -> Measurement:
        own, self.problem.offsets = split(self.problem.model, parameters)
        return self.problem.measurement(jax.tree.map(np.asarray, self.variable._design(own)))

    def _was_traded(self, measurement: Measurement) -> bool:
        """Whether a limit is missed that a higher penalty, with stages left to settle in, might hold."""
        can_go_on = self.penalty < _MOST_PENALTY and self.stage < _MOST_STAGES - 4
        return can_go_on and not all(check.met for check in measurement.checks)

    def finish(self) -> np.ndarray:
        """Run the stages that are left, and return the variable's parameters."""
        while self.stage < _MOST_STAGES and not self.converged:
            at_rest = self._descend()
            parameters = np.asarray(self.descents.parameters)
            if self.stage >= _LAST_SHARED_STAGE:
                parameters = parameters[np.nanargmin(np.asarray(self.descents.value))][None]
                measurement = self._measure(parameters[0])
                is_sharpest = self._sharpness(self.stage + 1) == self._sharpness(self.stage)
                self.converged = at_rest and is_sharpest and measurement.gap <= _GAP_DB
                if self.converged and self._was_traded(measurement):
                    self.converged, self.penalty = False, self.penalty * _PENALTY_STEP
                if not self.converged:
                    self.problem.refine(measurement)
            self.stage += 1
            self.descents, self.bursts = _descent.begin(parameters), 0
            self._save()
        progress.report(_LABEL, 1, 1)
        own, self.problem.offsets = split(self.problem.model, np.asarray(self.descents.parameters)[0])
        return own
