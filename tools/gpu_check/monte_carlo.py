"""Monte Carlo: all that the device does for 1000 trials, with the batches one after another."""

import functools

import jax
import numpy as np

import jaxarray as jxa
from jaxarray._beam import ArrayPattern, find_beam
from jaxarray._core.platform import shaped_for
from jaxarray._core.random_errors import ErrorModel
from jaxarray.hardware._monte_carlo.figures import Gauge
from jaxarray.hardware._monte_carlo.reference import Reference
from jaxarray.hardware._monte_carlo.tally import Bins
from tools.gpu_check.counting import Job

SIDE, TRIALS = 32, 1000


def trials(jitter=0.0, position_rms=0.0):
    array = jxa.geometry.rectangular((SIDE, SIDE))
    if jitter:
        shifts = np.random.default_rng(0).uniform(-jitter, jitter, (array.size, 2))
        array = jxa.geometry.from_positions(array.positions[:, :2] + shifts)
    taper, cosines = np.asarray(jxa.tapers.taylor(SIDE, 35)), np.linspace(-1, 1, 128, endpoint=False)
    pattern = ArrayPattern(array, np.outer(taper, taper).ravel(), 1, False)
    model = ErrorModel.of(jxa.hardware.Tolerances(0.05, 5, position_rms))
    reference = Reference.of(pattern, find_beam(pattern), jxa.UV(cosines, cosines), model)
    runner = Gauge(reference, model, -32).runner("gpu", TRIALS, seed=0)
    edges = np.zeros(runner.shape, runner.dtype)

    def run(reduction, batches, wanted):
        with shaped_for("gpu"):
            return jax.lax.map(lambda bits: runner.run(reduction, bits, wanted), batches)

    batches = [runner.draw(first) for first in range(0, TRIALS, runner.batch_size)]
    stacked = jax.tree.map(lambda *words: np.stack(words), *batches)
    return run, (runner.reduction(Bins(edges, edges)), stacked, np.ones(runner.batch_size, bool))


JOBS = [
    Job("Monte Carlo, 1000 trials of 32×32 on 128×128", trials),
    Job("the same, with 1024 irregular elements", functools.partial(trials, jitter=0.1)),
    # Each trial is a geometry of its own, so memory holds only some sixty at a time.
    Job("the same, with position errors", functools.partial(trials, position_rms=0.01), most_launches=300),
]
