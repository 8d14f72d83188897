"""The stages of a solve: the loss is sharpened step by step, and its samples follow the peaks."""

import time
from pathlib import Path

import jax
import numpy as np

from jaxarray._core import devices
from jaxarray._core import progress as _progress
from jaxarray._core.arrays import digest
from jaxarray.errors import ConvergenceError
from jaxarray.optimize import _checkpoint, _descent
from jaxarray.optimize._findings import Measurement
from jaxarray.optimize._loss import Stage, split
from jaxarray.optimize._parts import Variable
from jaxarray.optimize._search import Search

_SHARPNESS = (2.0, 8.0, 32.0, 128.0, 512.0)
_LAST_SHARED_STAGE = 2
"""Every start runs to the end of this stage; the best goes on alone."""
_MOST_STAGES = 16
_MOST_BURSTS = 15
_GAP_DB = 0.005
_SECONDS_BETWEEN_SAVES = 5.0
_LABEL = "Optimising"


class Run:
    """Everything that changes during a solve, which is what a checkpoint holds."""

    def __init__(
        self, search: Search, variable: Variable, starts: np.ndarray, checkpoint: Path | None
    ) -> None:
        self.search, self.variable, self.checkpoint = search, variable, checkpoint
        self.stage = self.bursts = 0
        self.converged = False
        self.descents = _descent.begin(starts)
        self.history = np.zeros(0)
        if checkpoint is not None:
            model = search.model
            figures = [
                (figure.name, figure.upper, figure.limit_db, figure.weight) for figure in model.figures
            ]
            flags = repr(
                (figures, model.wavelengths, model.guarded, model.array.element, type(variable).__name__)
            )
            # A user's own functions are known only by what they give.
            outcomes = np.array([one.value_db for one in self._measure(starts[0] + 0.01).checks], np.float32)
            numbers = jax.tree.leaves((outcomes, starts, model.array.positions, search.samples, variable))
            self._fingerprint = digest(np.frombuffer(flags.encode(), np.uint8), *map(np.asarray, numbers))
            self._restore(_checkpoint.load(checkpoint, self._fingerprint))

    def _save(self) -> None:
        if self.checkpoint is not None and devices.is_leader():
            arrays = {"place": np.array([self.stage, self.bursts, self.converged]), "history": self.history}
            arrays |= {
                f"descent_{i}": np.asarray(leaf) for i, leaf in enumerate(jax.tree.leaves(self.descents))
            }
            arrays |= {f"points_{i}": points for i, points in enumerate(self.search.movable)}
            _checkpoint.save(self.checkpoint, self._fingerprint, arrays)

    def _restore(self, arrays: dict[str, np.ndarray] | None) -> None:
        if arrays is not None:
            self.stage, self.bursts, converged = arrays["place"].tolist()
            self.converged, self.history = bool(converged), arrays["history"]
            leaves, tree = jax.tree.flatten(self.descents)
            self.descents = jax.tree.unflatten(tree, [arrays[f"descent_{i}"] for i in range(len(leaves))])
            self.search.place([arrays[f"points_{i}"] for i in range(len(self.search.scans))])

    @property
    def _sharpness(self) -> float:
        # A limit is met with room to spare of about 1/sharpness, so limits go one stage further.
        has_limits = (
            any(not group.minimize for group in self.search.model.groups) or self.search.model.figures
        )
        stages = (*_SHARPNESS, 2048.0) if has_limits else _SHARPNESS
        return stages[min(self.stage, len(stages) - 1)]

    def _descend(self) -> bool:
        """Finish this stage's descents; whether they came to rest."""
        progress = min(self.stage / (len(_SHARPNESS) - 1), 1.0)
        data = jax.device_put(Stage(self.variable, self.search.samples, self._sharpness, progress))
        tolerance, saved = max(0.1 / self._sharpness, 2e-4), time.monotonic()
        # Moving elements creep on for thousands of steps that gain a few hundredths of a decibel.
        tolerance *= 1 if self.variable._bounds is None else 10
        while self.bursts < _MOST_BURSTS and not np.asarray(self.descents.at_rest).all():
            self.descents, traces = _descent.advance_shared(self.search.model, data, tolerance, self.descents)
            self.bursts += 1
            lowest = np.fmin.accumulate(np.fmin.reduce(np.asarray(traces), axis=0))
            self.history = np.concatenate([self.history, lowest[np.isfinite(traces).any(axis=0)]])
            if time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
                self._save()
                saved = time.monotonic()
            expected = max(self.stage + 1, len(_SHARPNESS) + 3)
            _progress.report(_LABEL, self.stage * _MOST_BURSTS + self.bursts, expected * _MOST_BURSTS + 1)
        if not np.isfinite(self.descents.value).any():
            raise ConvergenceError(
                "the loss or its gradient is not finite at any start; check any functions of your own"
            )
        return bool(np.asarray(self.descents.at_rest).all())

    def _measure(self, parameters: np.ndarray) -> Measurement:
        own, self.search.offsets = split(self.search.model, parameters)
        return self.search.measurement(jax.tree.map(np.asarray, self.variable._design(own)))

    def finish(self) -> np.ndarray:
        """Run the stages that are left, and return the variable's parameters."""
        while self.stage < _MOST_STAGES and not self.converged:
            at_rest = self._descend()
            parameters = np.asarray(self.descents.parameters)
            if self.stage >= _LAST_SHARED_STAGE:
                parameters = parameters[np.nanargmin(np.asarray(self.descents.value))][None]
                measurement = self._measure(parameters[0])
                sharpness = self._sharpness
                self.stage += 1
                self.converged = at_rest and self._sharpness == sharpness and measurement.gap <= _GAP_DB
                if not self.converged:
                    self.search.refine(measurement)
            else:
                self.stage += 1
            self.descents, self.bursts = _descent.begin(parameters), 0
            self._save()
        _progress.report(_LABEL, 1, 1)
        own, self.search.offsets = split(self.search.model, np.asarray(self.descents.parameters)[0])
        return own
