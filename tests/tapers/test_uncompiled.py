import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxarray import geometry, tapers

SQUARE = geometry.rectangular((13, 13))
DISC = geometry.select(SQUARE, geometry.circular_mask(SQUARE, 3.1))
# The level is the second argument of each; these are the others.
WITH_A_LEVEL = {
    "bayliss": [37],
    "bayliss_circular": [DISC],
    "chebyshev": [37],
    "hansen": [DISC],
    "riblet": [37, 0.48],
    "taylor": [37],
    "taylor_circular": [DISC],
    "taylor_one_parameter": [37],
    "tseng_cheng": [7],
    "villeneuve": [37, 5],
}


def calls(level):
    found = {name: (first, level, *rest) for name, (first, *rest) in WITH_A_LEVEL.items()}
    found |= dict.fromkeys(("binomial", "max_slope_difference", "uniform", "uniform_difference"), (37,))
    return found | {"separable": (tapers.uniform(5), tapers.binomial(7)), "window": (37, "kaiser", level)}


def test_every_taper_is_listed():
    functions = {
        name for name in tapers.__all__ if name.islower() and not name.endswith(("_source", "_nbar"))
    }
    assert set(calls(25)) == functions


@pytest.mark.parametrize("x64", [False, True])
def test_concrete_tapers_compile_nothing(x64):
    events = []

    def listener(event, duration, **details):
        events.append(event)

    jax.monitoring.register_event_duration_secs_listener(listener)
    try:
        with jax.enable_x64(x64):
            for level in (25, jax.device_put(np.float32(25))):
                for name, arguments in calls(level).items():
                    weights = getattr(tapers, name)(*arguments)
                    assert isinstance(weights, jax.Array), name
                    assert weights.dtype == (np.float64 if x64 else np.float32), name
            assert not [event for event in events if "compile" in event]
            jax.jit(lambda x: x + 1)(jnp.ones(3))
            assert [event for event in events if "compile" in event]
    finally:
        jax.monitoring.unregister_event_duration_listener(listener)
