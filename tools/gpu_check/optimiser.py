"""One turn of the optimiser's loop: the loss, its gradient, the line search and the L-BFGS direction."""

import functools

import jax
import numpy as np

from jaxarray import geometry, optimize
from jaxarray._core.platform import shaped_for
from jaxarray.optimize._descent import device
from jaxarray.optimize._problem import Conditions, Problem
from jaxarray.optimize._run.track import Search
from tools.gpu_check.counting import Job


def _turn(array, starts=1, wavelengths=(1.0,)):
    variable, goal = optimize.complex_weights(), optimize.lowest_sidelobes(6)
    scans = tuple(optimize.Scan(0.0, 0.0, wavelength) for wavelength in wavelengths)
    with shaped_for("gpu"):
        problem = Problem(array, list(goal.parts), variable, Conditions(scans))

    def turn(stage, descents):
        with shaped_for("gpu"):
            return jax.vmap(functools.partial(device.turn, problem.model, stage, 0.1))(descents)

    return turn, (
        Search(problem, np.random.default_rng(0)).stage(variable, 0),
        device.begin(np.ones((starts, 2 * array.size))),
    )


_LINE, _SQUARE = geometry.linear(32), geometry.rectangular((32, 32))

JOBS = [
    Job("a turn of the optimiser: a line of 32", functools.partial(_turn, _LINE)),
    Job(
        "a turn of the optimiser: the line, 8 starts, 5 wavelengths",
        functools.partial(_turn, _LINE, 8, (1, 1.1, 1.2, 1.3, 1.4)),
    ),
    Job("a turn of the optimiser: 32×32", functools.partial(_turn, _SQUARE)),
]
