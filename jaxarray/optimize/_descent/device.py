"""L-BFGS as one compiled loop, in bursts between which the host reports progress and saves its place.

Each turn of the loop evaluates the loss once, for a line search or a new step alike, so that starts
under ``vmap`` never wait for each other's line searches and the loss is compiled once.

A GPU waits for the host at each branch and at each test of a loop. So a turn has no branch, and the
test for rest comes only every few turns.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core import devices
from jaxarray._core.arrays import Array, CacheKey, Real
from jaxarray.optimize._descent import lbfgs
from jaxarray.optimize._loss.model import Model, Stage
from jaxarray.optimize._loss.traced import loss

BURST = 200
_TURNS_BETWEEN_TESTS = 10
_WINDOW = 20
_MOST_TRIALS = 30


class Descent(NamedTuple):
    parameters: Array
    value: Array
    direction: Array
    slope: Array
    memory: Any
    step: Array
    """The line search: the step to try, those known to be too short and too long, and the trials so far."""
    short: Array
    long: Array
    trials: Array
    steps: Array
    earlier: Array
    """The loss ``_WINDOW`` steps ago, at the last check for rest."""
    at_rest: Array


class _Burst(NamedTuple):
    turns: Array | int
    descent: Descent
    trace: jax.Array


def begin(parameters: np.ndarray) -> Descent:
    """Descents from each row of ``parameters``. A first trial of no length finds the loss and its slope."""
    zero, count = np.zeros(len(parameters)), np.zeros(len(parameters), np.int32)
    return Descent(
        parameters,
        value=zero + np.inf,
        direction=0 * parameters,
        slope=zero,
        memory=lbfgs.empty_memory(*parameters.shape),
        step=zero,
        short=zero,
        long=zero + np.inf,
        trials=count,
        steps=count,
        earlier=zero + np.inf,
        at_rest=count > 0,
    )


def _accepted(now: Descent, trial: Array, value: Array, gradient: Array, tolerance: Real) -> Descent:
    ascent, memory = lbfgs.update(gradient, now.memory, trial)
    slope = -(ascent * gradient).sum()
    is_check = now.steps % _WINDOW == 0
    return Descent(
        trial,
        value,
        -ascent,
        slope,
        memory,
        step=jnp.ones(()),
        short=jnp.zeros(()),
        long=jnp.full((), jnp.inf),
        trials=jnp.int32(0),
        steps=now.steps + 1,
        earlier=jnp.where(is_check, value, now.earlier),
        at_rest=(is_check & (now.earlier - value < tolerance)) | ~(slope < 0),
    )


def _retried(now: Descent, value: Array, has_fallen: Array) -> Descent:
    short, long = jnp.where(has_fallen, now.step, now.short), jnp.where(has_fallen, now.long, now.step)
    parabola = -now.slope * now.step / (2 * (value - now.value - now.slope * now.step))
    shrunk = now.step * jnp.clip(jnp.nan_to_num(parabola), 0.1, 0.5)
    step = jnp.where(jnp.isinf(long), 4 * short, jnp.where(short > 0, (short + long) / 2, shrunk))
    trials = now.trials + 1
    return now._replace(step=step, short=short, long=long, trials=trials, at_rest=trials > _MOST_TRIALS)


def _select(condition: Array, first: Descent, second: Descent) -> Descent:
    return jax.tree.map(functools.partial(jnp.where, condition), first, second)


def turn(model: Model, stage: Stage, tolerance: Real, now: Descent) -> Descent:
    """One descent after one more evaluation of the loss."""
    trial = now.parameters + now.step * now.direction
    value, gradient = jax.value_and_grad(loss, 1)(model, trial, stage)
    # Wolfe's weak conditions, which suit a loss that is nearly a maximum.
    has_fallen = (value <= now.value + 1e-4 * now.step * now.slope) & jnp.isfinite(gradient).all()
    is_good = has_fallen & ((gradient * now.direction).sum() >= 0.9 * now.slope)
    accepted, retried = _accepted(now, trial, value, gradient, tolerance), _retried(now, value, has_fallen)
    return _select(now.at_rest, now, _select(is_good, accepted, retried))


@functools.partial(jax.jit, static_argnums=0)
def advance(model: Model, stage: Stage, tolerance: Real, descents: Descent) -> tuple[Descent, jax.Array]:
    """One burst of every descent, and the loss after each of its turns (NaN once at rest)."""

    def once(state: _Burst) -> _Burst:
        after = turn(model, stage, tolerance, state.descent)
        value = jnp.where(state.descent.at_rest, jnp.nan, after.value)
        return _Burst(state.turns + 1, after, state.trace.at[state.turns].set(value))

    def several(state: _Burst) -> _Burst:
        return jax.lax.fori_loop(0, _TURNS_BETWEEN_TESTS, lambda _, inner: once(inner), state)

    def to_rest(start: Descent) -> tuple[Descent, jax.Array]:
        last = jax.lax.while_loop(
            lambda state: (state.turns < BURST) & ~state.descent.at_rest,
            several,
            _Burst(0, start, jnp.full(BURST, jnp.nan)),
        )
        return last.descent, last.trace

    if len(descents.parameters) > 1:
        return jax.vmap(to_rest)(descents)
    return jax.tree.map(lambda leaf: leaf[None], to_rest(jax.tree.map(lambda leaf: leaf[0], descents)))


def burst(
    model: Model, stage: Stage, tolerance: float, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray, bool, list[float]]:
    """The rows after a burst, their losses, whether all are at rest, and the lowest loss at each turn.

    The rows are shared between the active devices.
    """
    if devices.team() is None or len(rows) == 1:
        with devices.unsharded():
            ended, traces = advance(model, stage, tolerance, begin(rows))
    else:
        share = CacheKey(model, lambda some, common: advance(model, *common, some))
        ended, traces = devices.map_shards(share, begin(rows), (stage, tolerance))
    lowest = np.fmin.accumulate(np.fmin.reduce(np.asarray(traces), axis=0))
    trace = lowest[np.isfinite(traces).any(axis=0)].tolist()
    return np.asarray(ended.parameters), np.asarray(ended.value), bool(np.all(ended.at_rest)), trace
