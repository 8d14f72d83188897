"""L-BFGS on the device, in bursts between which the host reports progress and saves its place.

Each turn of the loop evaluates the loss once, for a line search or a new step alike, so that starts
under ``vmap`` never wait for each other's line searches and the loss is compiled once.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core import devices
from jaxarray._core.arrays import Array, CacheKey
from jaxarray.optimize._loss import Model, loss

BURST = 200
_MEMORY = 30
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


def _lbfgs() -> Any:
    import optax

    return optax.scale_by_lbfgs(memory_size=_MEMORY)


def begin(parameters: np.ndarray) -> Descent:
    """Descents from each row of ``parameters``. A first trial of no length finds the loss and its slope."""
    shapes = _memory_shapes(parameters.shape[1])
    memory = jax.tree.map(lambda leaf: np.zeros((len(parameters), *leaf.shape), leaf.dtype), shapes)
    zero, count = np.zeros(len(parameters)), np.zeros(len(parameters), np.int32)
    far = zero + np.inf
    return Descent(
        parameters, far, 0 * parameters, zero, memory, zero, zero, far, count, count, far, count > 0
    )


@functools.cache
def _memory_shapes(size: int) -> Any:
    return jax.eval_shape(_lbfgs().init, jax.ShapeDtypeStruct((size,), np.float64))


def _turn(model: Model, data: Any, tolerance: Array, now: Descent) -> Descent:
    trial = now.parameters + now.step * now.direction
    value, gradient = jax.value_and_grad(loss, 1)(model, trial, data)
    # Wolfe's weak conditions, which suit a loss that is nearly a maximum.
    has_fallen = (value <= now.value + 1e-4 * now.step * now.slope) & jnp.isfinite(gradient).all()
    has_flattened = (gradient * now.direction).sum() >= 0.9 * now.slope

    def accept() -> Descent:
        ascent, memory = _lbfgs().update(gradient, now.memory, trial)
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

    def retry() -> Descent:
        short, long = jnp.where(has_fallen, now.step, now.short), jnp.where(has_fallen, now.long, now.step)
        parabola = -now.slope * now.step / (2 * (value - now.value - now.slope * now.step))
        shrunk = now.step * jnp.clip(jnp.nan_to_num(parabola), 0.1, 0.5)
        step = jnp.where(jnp.isinf(long), 4 * short, jnp.where(short > 0, (short + long) / 2, shrunk))
        trials = now.trials + 1
        return now._replace(step=step, short=short, long=long, trials=trials, at_rest=trials > _MOST_TRIALS)

    return jax.lax.cond(has_fallen & has_flattened, accept, retry)


def advance_shared(model: Model, data: Any, tolerance: Array, descents: Descent) -> tuple[Descent, jax.Array]:
    """``advance``, with the descents shared between the active devices."""
    if devices.team() is None or len(descents.parameters) == 1:
        with devices.unsharded():
            return advance(model, data, tolerance, descents)
    share = CacheKey(model, lambda some, common: advance(model, *common, some))
    return devices.map_shards(share, descents, (data, tolerance))


@functools.partial(jax.jit, static_argnums=0)
def advance(model: Model, data: Any, tolerance: Array, descents: Descent) -> tuple[Descent, jax.Array]:
    """One burst of every descent, and the loss after each of its turns (NaN once at rest)."""

    def burst(start: Descent) -> tuple[Descent, jax.Array]:
        def turn(state: tuple[Array, Descent, Array]) -> tuple[Array, Descent, Array]:
            index, now, trace = state
            after = _turn(model, data, tolerance, now)
            return index + 1, after, trace.at[index].set(after.value)

        first = (0, start, jnp.full(BURST, jnp.nan))
        return jax.lax.while_loop(lambda state: (state[0] < BURST) & ~state[1].at_rest, turn, first)[1:]

    if len(descents.parameters) > 1:
        return jax.vmap(burst)(descents)
    return jax.tree.map(lambda leaf: leaf[None], burst(jax.tree.map(lambda leaf: leaf[0], descents)))
