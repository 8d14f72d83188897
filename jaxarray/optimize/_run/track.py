"""One descent through the stages: the loss is sharpened, limits deepen, and the samples follow the peaks."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from jaxarray._core import devices
from jaxarray._core.platform import pretended_platform
from jaxarray.optimize._descent import host
from jaxarray.optimize._loss.model import PENALTY, Stage, split
from jaxarray.optimize._measure import Measurement, measure, refine
from jaxarray.optimize._problem import Problem
from jaxarray.optimize._run.schedule import LAST_STAGE, ROUGH_STAGES, SHARP_STAGE, Schedule, floor_db
from jaxarray.optimize._variable import Design, Variable

_PENALTY_STEP, HARD_PENALTY, _MOST_PENALTY = 8, 64 * PENALTY, 512 * PENALTY
_MET_DB, _HOPELESS_DB = 0.01, 0.1
_TURNS, _PATIENCE = 200, 30
_LEAST_GAIN_DB, _SLACK_PER_GAP = 6e-4, 0.01
_MOST_WIDENINGS = 12
_MANY_SAMPLES = 30_000


@dataclass
class Track:
    """Where a descent stands. In the rough stages it may hold several starts, each a row.

    Attributes:
        missed_db: by how much the limits were missed when the penalty was last raised.
        slack_db: a gain that is not worth its steps while the samples miss the peaks by far more.
        memory: what the descent has learnt of the curvature.
        history: the lowest smoothed loss at each step.
    """

    rows: np.ndarray
    stage: int = 0
    bursts: int = 0
    penalty: float = PENALTY
    missed_db: float = math.inf
    slack_db: float = 0.0
    is_at_rest: bool = False
    converged: bool = False
    values: np.ndarray = field(default_factory=lambda: np.zeros(0))
    memory: np.ndarray = field(default_factory=lambda: np.zeros(0))
    history: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def row(self, index: int) -> "Track":
        return dataclasses.replace(self, rows=self.rows[index][None], values=self.values[index][None])


class Search:
    """Descents on one problem. ``after_step`` is called whenever a track could be saved.

    Attributes:
        offsets: a shaped beam's reference levels where the last descent ended.
        converged: whether that descent did.
        is_deep: the levels are so low that only the full method, with much patience, reaches them.
    """

    def __init__(
        self, problem: Problem, rng: np.random.Generator, after_step: Callable[[Track], None] = lambda _: None
    ) -> None:
        self.problem, self.rng, self._after_step = problem, rng, after_step
        self.offsets, self.converged, self.is_deep = np.zeros(0), True, False
        model = problem.model
        self._schedule = Schedule.of(problem)
        self._has_limits = (
            model.reference == "least"
            or any(not group.minimize for group in model.groups)
            or any(figure.limit_db is not None for figure in model.figures)
        )

    @property
    def _most_full(self) -> int:
        """The full method takes more steps, which is worth while only where each is cheap."""
        is_costly = self.problem.grid.size * len(self.problem.cases) > _MANY_SAMPLES
        return host.MOST_FULL_IF_DEEP if self.is_deep else host.MOST_FULL // (4 if is_costly else 1)

    def runs_on_device(self, parameters: int) -> bool:
        """Whether the whole loop is compiled. For few parameters, the full method on the host is better."""
        is_large = self.problem.model.platform != "cpu" and parameters > self._most_full
        return parameters > 0 and (is_large or devices.team() is not None or pretended_platform() == "gpu")

    def stage(self, variable: Variable, number: int, penalty: float = PENALTY) -> Stage:
        schedule, samples = self._schedule, self.problem.samples(floor_db(number))
        progress, for_limits = min(number / SHARP_STAGE, 1.0), schedule.limit_sharpness(number, penalty)
        return Stage(variable, samples, schedule.sharpness(number), progress, penalty, for_limits)

    def _tolerance(self, track: Track, stage: int) -> float:
        """A short memory spends half of its steps on the last hundredth of a decibel, if it is let."""
        if self.is_deep:
            return self._schedule.tolerance(stage) / _PATIENCE
        return max(self._schedule.tolerance(stage), _LEAST_GAIN_DB * (track.rows.shape[1] > self._most_full))

    def _burst(self, variable: Variable, track: Track) -> Callable[[Track], list[float]]:
        """What takes a track one burst further in its stage, and gives the loss at each turn."""
        stage, size = self.stage(variable, track.stage, track.penalty), track.rows.shape[1]
        tolerance = max(self._tolerance(track, track.stage), track.slack_db)
        if self.runs_on_device(size):
            from jaxarray.optimize._descent.device import burst

            def on_device(track: Track) -> list[float]:
                track.rows, track.values, track.is_at_rest, trace = burst(
                    self.problem.model, stage, tolerance, track.rows
                )
                return trace

            return on_device
        loss, turns = self.problem.loss(stage), _TURNS + 4 * size * (size <= self._most_full)

        def on_host(track: Track) -> list[float]:
            row, value, track.memory, track.is_at_rest, trace = host.descend(
                loss, track.rows[0], track.memory, tolerance, turns, size <= self._most_full
            )
            track.rows, track.values = row[None], np.array([value])
            return trace

        return on_host

    def _descend(self, variable: Variable, track: Track) -> None:
        """Finish the track's stage."""
        burst = self._burst(variable, track)
        while True:
            track.history, track.bursts = np.concatenate([track.history, burst(track)]), track.bursts + 1
            if has_ended := track.is_at_rest or track.bursts >= self._schedule.most_bursts:
                track.stage, track.bursts = track.stage + 1, 0
                # A short memory of a softer loss only misleads; the full one has learnt the scaling too.
                track.memory = track.memory if track.memory.ndim == 2 else np.zeros(0)
            self._after_step(track)
            if has_ended:
                return

    def measure(self, design: Design, offsets: np.ndarray | None = None) -> Measurement:
        return measure(self.problem, design, self.offsets if offsets is None else offsets)

    def roughly(self, variable: Variable, track: Track) -> None:
        """Take the track through the rough stages."""
        while track.stage < ROUGH_STAGES:
            self._descend(variable, track)

    def to_the_end(self, variable: Variable, track: Track) -> np.ndarray:
        """Take a track of one row through the stages that are left; the variable's parameters."""
        self.roughly(variable, track)
        while not track.converged and track.stage < self._schedule.last_stage:
            if not track.bursts:
                self._review(variable, track)
            if not track.converged:
                self._descend(variable, track)
        own, self.offsets = split(self.problem.model, track.rows[0])
        self.converged = track.converged
        return own

    def _review(self, variable: Variable, track: Track) -> None:
        """After a stage: end, or move the samples, and press harder on limits that were traded away."""
        own, offsets = split(self.problem.model, track.rows[0])
        measurement, done = self.measure(variable._design(own), offsets), track.stage - 1
        excess = max((check.excess_db or 0.0 for check in measurement.checks), default=0.0)
        schedule, is_deepest = self._schedule, floor_db(done) <= self.problem.deepest_limit_db
        traded = excess - measurement.gap if is_deepest and done >= ROUGH_STAGES else 0.0
        # If pressing gained next to nothing, the limits cannot all hold, unless an objective outbids them.
        is_outbid = self.problem.model.gain_weight < 1 and track.penalty < HARD_PENALTY
        if (
            traded > _MET_DB
            and track.penalty < _MOST_PENALTY
            and (is_outbid or traded < 0.9 * track.missed_db)
        ):
            track.penalty, track.missed_db, track.is_at_rest = track.penalty * _PENALTY_STEP, traded, False
        is_sharpest = schedule.sharpness(done) == schedule.most
        if self._has_limits:
            is_sharpest &= schedule.limit_sharpness(done, track.penalty) == schedule.limit_sharpness(
                LAST_STAGE, track.penalty
            )
        is_sharpest |= traded > _HOPELESS_DB and done >= SHARP_STAGE
        # A limit that is broken only between the samples needs more of them.
        is_sampled = measurement.gap <= schedule.gap_db and not traded <= _MET_DB < excess
        track.converged = track.is_at_rest and is_sharpest and is_deepest and is_sampled
        track.converged &= track.slack_db <= self._tolerance(track, done)
        if not track.converged:
            track.slack_db = _SLACK_PER_GAP * measurement.gap * (track.rows.shape[1] > self._most_full)
            refine(self.problem, measurement)

    @contextlib.contextmanager
    def _unsaved(self) -> Iterator[None]:
        saving, self._after_step = self._after_step, lambda _: None
        try:
            yield
        finally:
            self._after_step = saving

    def adapted(self, variable: Variable, parameters: np.ndarray) -> tuple[np.ndarray, float]:
        """The parameters after the later rough stages, and their loss: a quick test of a change."""
        track = Track(np.concatenate([parameters, self.offsets])[None], 1)
        with self._unsaved():
            self.roughly(variable, track)
        return split(self.problem.model, track.rows[0])[0], float(track.values[0])

    def settled(self, variable: Variable, parameters: np.ndarray, first_stage: int = 1) -> np.ndarray:
        """The parameters after a further descent to the end, as a variable's own search may need."""
        with self._unsaved():
            own = self.to_the_end(
                variable, Track(np.concatenate([parameters, self.offsets])[None], first_stage)
            )
            return self.widened(variable, own)

    def widened(self, variable: Variable, own: np.ndarray) -> np.ndarray:
        """Move the region's edge to the design's own first nulls and descend again, while that gains."""
        if not self.problem.own_nulls:
            return own
        best, kept = self.measure(variable._design(own)).rank, (self.offsets, self.converged)
        for _ in range(_MOST_WIDENINGS):
            self.problem.follow_nulls(variable._design(own))
            with self._unsaved():
                trial = self.to_the_end(variable, Track(np.concatenate([own, self.offsets])[None], 1))
            rank = self.measure(variable._design(trial)).rank
            if not rank.beats(best):
                self.offsets, self.converged = kept
                break
            own, best, kept = trial, rank, (self.offsets, self.converged)
        return own
