"""All the starts of a solve, one after another, and the best result so far.

What becomes of a start depends only on those before it. So more starts never give a worse result.
"""

import math
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxarray._core import devices, progress
from jaxarray.errors import ConvergenceError
from jaxarray.optimize._bound.autocorrelation import Optimum
from jaxarray.optimize._descent.host import MOST_FULL_IF_DEEP
from jaxarray.optimize._loss.model import PENALTY, split
from jaxarray.optimize._measure import Measurement, Rank, is_below
from jaxarray.optimize._problem import Problem
from jaxarray.optimize._run import checkpoint, earlier
from jaxarray.optimize._run.checkpoint import Arrays, packed, unpacked
from jaxarray.optimize._run.schedule import MOST_BURSTS, ROUGH_STAGES, SHARP_STAGE
from jaxarray.optimize._run.starts import Starts, in_phase
from jaxarray.optimize._run.track import HARD_PENALTY, Search, Track
from jaxarray.optimize._variable import Design, Found, Variable
from jaxarray.optimize._weights import is_free

_SECONDS_BETWEEN_SAVES = 2.0
_DEEP_DB = -80
_NEAR_OPTIMUM_DB = 0.05
_LABEL = "Optimising"


class Best(NamedTuple):
    """The result of one start; ``placement`` is where its samples were."""

    found: Found
    rank: Rank
    converged: bool
    history: np.ndarray
    placement: Arrays


class _Job(NamedTuple):
    """Starts that go through the rough stages together, or one that needs none.

    Attributes:
        aim_db: an objective that is good enough to need no descent.
        is_given: it is the caller's own start.
        is_retry: it repeats the first start with limits that are hard from the outset, if that missed them.
    """

    rows: np.ndarray
    stage: int = 0
    aim_db: float = math.inf
    is_given: bool = False
    is_retry: bool = False


class Run:
    """Everything that changes during a solve, which is what a checkpoint holds.

    Args:
        optimum: weights that are known to be about the best; they go first.
    """

    def __init__(
        self,
        problem: Problem,
        variable: Variable,
        starts: Starts,
        optimum: Optimum | None,
        seed: int,
        path: Path | None,
    ) -> None:
        self.problem, self.variable, self._seed, self._path = problem, variable, seed, path
        self.search = Search(problem, np.random.default_rng(seed), self._after_step)
        if problem.own_nulls:
            self._plain = variable._design(split(problem.model, starts.rows[0])[0])
        self._unmoved = problem.placement
        is_batched = self.search.runs_on_device(starts.rows.shape[1])
        jobs = [_Job(rows) for rows in ([starts.rows] if is_batched else starts.rows[:, None]) if len(rows)]
        if optimum is not None:
            row = np.append(variable._start(optimum.weights, None), optimum.gain_db / 10)
            jobs.insert(0, _Job(row[None], ROUGH_STAGES, optimum.objective_db + _NEAR_OPTIMUM_DB))
        if problem.model.gain_weight < 1 and not problem.is_large_and_shaped and len(starts.rows):
            jobs.insert(1, _Job(jobs[optimum is not None].rows, is_retry=True))
        if starts.given is not None:
            jobs.insert(1, _Job(starts.given[None], ROUGH_STAGES, is_given=True))
        self._jobs, self._job, self._row, self._record = jobs, 0, 0, math.inf
        self._penalty = PENALTY
        self._batch: Track | None = None
        self._track: Track | None = None
        self._best: Best | None = None
        self._saved, self._shown = -math.inf, 0
        if path is not None:
            self._reset()
            self._fingerprint = checkpoint.fingerprint_of(problem, variable, jobs[0].rows[0], starts.rows)
            self._load(path)

    def _load(self, path: Path) -> None:
        stored = checkpoint.load(path)
        if stored is None:
            return
        if stored.version == checkpoint.FORMAT_VERSION and stored.fingerprint == self._fingerprint:
            self._restore(stored.arrays)
            return
        if stored.version < checkpoint.FORMAT_VERSION:
            self._track = earlier.migrated(stored, self.problem, self.variable, self._jobs[0].rows.shape[1])
        if self._track is None:
            raise checkpoint.of_another_problem(path)
        self._job = len(self._jobs)

    def _restore(self, arrays: Arrays) -> None:
        (self._job, self._row), self._record = arrays["place"].tolist(), float(arrays["record"])
        self._penalty = float(arrays["penalty"])
        self._batch, self._track = (
            Track(**fields) if (fields := unpacked(arrays, name)) else None for name in ("batch", "track")
        )
        self.problem.placement = unpacked(arrays, "samples")
        if best := unpacked(arrays, "best"):
            found = Found(Design(**unpacked(arrays, "design")), best["offsets"], best.get("values"))
            placement = unpacked(arrays, "best_samples")
            self._best = Best(found, Rank(*best["rank"]), best["converged"], best["history"], placement)

    def _save(self) -> None:
        if self._path is None or not devices.is_leader():
            return
        arrays = {"place": np.array([self._job, self._row]), "record": np.array(self._record)}
        arrays |= {"penalty": np.array(self._penalty)} | packed("samples", self.problem.placement)
        for name, track in (("batch", self._batch), ("track", self._track)):
            arrays |= packed(name, vars(track) if track else {})
        if self._best:
            (design, offsets, values), rank, converged, history, placement = self._best
            fields = {
                "offsets": offsets,
                "values": values,
                "rank": rank,
                "converged": converged,
                "history": history,
            }
            arrays |= (
                packed("best", fields)
                | packed("design", design._asdict())
                | packed("best_samples", placement)
            )
        checkpoint.save(self._path, self._fingerprint, arrays)
        self._saved = time.monotonic()

    def _after_step(self, track: Track) -> None:
        if time.monotonic() - self._saved >= _SECONDS_BETWEEN_SAVES:
            self._save()
        each = (SHARP_STAGE + 5) * MOST_BURSTS
        done = min(self._job, len(self._jobs) - 1) * each + min(
            track.stage * MOST_BURSTS + track.bursts, each - 1
        )
        self._shown = max(self._shown, done)
        progress.report(_LABEL, self._shown, len(self._jobs) * each)

    def _reset(self) -> None:
        """Give the next start the samples that the first had."""
        if self.problem.own_nulls:
            self.problem.follow_nulls(self._plain)
        self.problem.placement = self._unmoved

    def _offer(self, found: Found, converged: bool, history: np.ndarray) -> Measurement:
        measurement = self.search.measure(found.design, found.offsets)
        if self._best is None or measurement.rank < self._best.rank:
            self._best = Best(found, measurement.rank, converged, history, self.problem.placement)
        return measurement

    def _finish(self, track: Track) -> None:
        search, variable = self.search, self.variable
        search.rng = np.random.default_rng([self._seed, 1, self._job, self._row])
        if variable._is_discrete:
            search.roughly(variable, track)
            (own, search.offsets), search.converged = split(self.problem.model, track.rows[0]), True
        else:
            own = search.widened(variable, search.to_the_end(variable, track))
        found = variable._finish(own, search)
        checks = self._offer(found, search.converged, track.history).checks
        if any(is_below(check, _DEEP_DB) and not (check.met and check.limit_db) for check in checks):
            self._deepen(track)

    def _deepen(self, track: Track) -> None:
        """Begin again with what very deep levels need: linear parameters, and the full method."""
        search, variable, size = self.search, self.variable, track.rows.shape[1]
        straight = variable._straightened() or (variable if is_free(variable) else None)
        if straight is None or size > MOST_FULL_IF_DEEP:
            return
        self._reset()
        search.is_deep = True
        own = search.settled(straight, straight._start(in_phase(self.problem), None), 0)
        search.is_deep = False
        own = variable._start(straight._design(own).weights + 0j, None, exact=True)
        self._offer(variable._finish(own, search), search.converged, track.history)

    def _is_needed(self, job: _Job) -> bool:
        if self._best is None:
            return not (job.is_given or job.is_retry)
        return not job.is_retry or (self._best.rank.missed_db > 0 and not self.variable._is_discrete)

    def _begin(self, job: _Job) -> None:
        """A start that needs no rough stages is a result already. A descent follows only if it may gain."""
        if job.is_retry:
            self._penalty, self._record = HARD_PENALTY, math.inf
        self._reset()
        self._batch, self._row = (
            Track(job.rows, job.stage, penalty=self._penalty, values=np.full(len(job.rows), -math.inf)),
            0,
        )
        if not job.stage:
            return
        (own, offsets), before = split(self.problem.model, job.rows[0]), self._best
        design = self.variable._design(own)
        if job.is_given and self.problem.model.floating:
            offsets = offsets + self.search.measure(design, offsets).rise_db / 10
        found = Found(design, offsets, self.variable._values(own))
        rank = self._offer(
            found, *((before.converged, before.history) if before else (True, np.zeros(0)))
        ).rank
        # If the caller's start leads by a margin, the first descent went astray.
        if not (rank.beats(before.rank) if before else rank.missed_db or rank.objective_db > job.aim_db):
            self._batch, self._job = None, self._job + 1

    def _take_next(self, batch: Track) -> None:
        """Hand on the next start of a batch if it leads after the rough stages."""
        self.search.roughly(self.variable, batch)
        value = float(batch.values[self._row])
        # In these cases the loss so far does not foretell the result.
        is_missed = self._penalty > PENALTY and self._best is not None and self._best.rank.missed_db > 0
        if self.problem.own_nulls or self.variable._is_discrete or is_missed:
            value = -math.inf if value < math.inf else value
        if value == -math.inf or value < self._record:
            self._reset()
            self._track = batch.row(self._row)
            self._record = value if value > -math.inf else self._record
        self._row += 1
        if self._row == len(batch.rows):
            self._batch, self._job = None, self._job + 1

    def finish(self) -> Best:
        """Do what is left. The problem's samples are then those of the result."""
        while self._track or self._job < len(self._jobs):
            if self._track:
                self._finish(self._track)
                self._track = None
            elif self._batch:
                self._take_next(self._batch)
            elif not self._is_needed(self._jobs[self._job]):
                self._job += 1
            else:
                self._begin(self._jobs[self._job])
        if self._best is None:
            raise ConvergenceError(
                "the loss or its gradient is not finite at any start; check any functions of your own"
            )
        self._save()
        progress.report(_LABEL, 1, 1)
        if self.problem.own_nulls:
            self.problem.follow_nulls(self._best.found.design)
        self.problem.placement = self._best.placement
        return self._best
