"""This process's place among those that ``jax.distributed`` has joined, and the values they exchange."""

from typing import Any

import jax


def _state() -> Any:
    """JAX's record of the run. Its key-value store has no public name, so a single process never asks."""
    from jax._src import distributed

    return distributed.global_state


def rank() -> int:
    """The number of this process, from 0. Unlike ``jax.process_index``, it starts no backend."""
    return _state().process_id if jax.distributed.is_initialized() else 0


def size() -> int:
    """How many processes there are."""
    return _state().num_processes if jax.distributed.is_initialized() else 1


def is_leader() -> bool:
    """Whether this is the process that prints and writes files."""
    return rank() == 0


def post(key: str, value: bytes) -> None:
    """Leave a value for the other processes."""
    _state().client.key_value_set_bytes(f"jaxarray/{key}", value)


def collect(key: str) -> bytes:
    """Wait for a posted value, in short intervals so that a signal can interrupt the wait."""
    while True:
        try:
            return _state().client.blocking_key_value_get_bytes(f"jaxarray/{key}", 2000)
        except jax.errors.JaxRuntimeError as error:
            if "DEADLINE_EXCEEDED" not in str(error):
                raise


def delete(key: str) -> None:
    """Drop a posted value that every process has read."""
    _state().client.key_value_delete(f"jaxarray/{key}")
