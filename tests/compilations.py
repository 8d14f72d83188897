"""Counting what JAX compiles."""

import contextlib

import jax


@contextlib.contextmanager
def compilations():
    """A list that gains an entry whenever JAX lowers or compiles a computation in the block."""
    events = []

    def listener(event, duration, **details):
        if event.endswith(("jaxpr_to_mlir_module_duration", "backend_compile_duration")):
            events.append(details.get("fun_name", event))

    jax.monitoring.register_event_duration_secs_listener(listener)
    try:
        yield events
    finally:
        jax.monitoring.unregister_event_duration_listener(listener)
