"""The devices that share the work of a ``sharded`` block."""

import contextlib
import contextvars
import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh

from jaxarray._core import checks
from jaxarray._core.devices import cluster
from jaxarray.errors import InputError

AXIS = "shards"


@dataclass(eq=False)
class Team:
    """The devices of one ``sharded`` block: each process's, in the order of the processes."""

    devices: tuple[tuple[Any, ...], ...]
    rank: int = 0
    name: int = 0
    traces_alone: bool = False
    """Keep traced code within this process: once compiled, it runs with no comparing of steps."""
    _steps: int = field(default=0, init=False)

    @property
    def local(self) -> tuple[Any, ...]:
        return self.devices[self.rank]

    def _post(self, value: bytes) -> None:
        cluster.post(f"{self.name}/{self._steps}/{self.rank}", value)

    def exchange(self, value: bytes) -> list[bytes]:
        """Every process's value."""
        self._post(value)
        values = [cluster.collect(f"{self.name}/{self._steps}/{rank}") for rank in range(len(self.devices))]
        if self._steps:  # whoever has posted this step has read the last
            cluster.delete(f"{self.name}/{self._steps - 1}/{self.rank}")
        self._steps += 1
        return values

    def agrees(self, *step: object) -> bool:
        """Whether there are other processes, and all are about to take this step."""
        if len(self.devices) > 1 and len(set(self.exchange(repr(step).encode()))) > 1:
            self.devices, self.rank = (self.local,), 0
        return len(self.devices) > 1

    def mesh(self, *step: object, traced: bool) -> Mesh:
        """One automatic axis over the devices that will take this step."""
        together = not (traced and self.traces_alone) and self.agrees(*step)
        return Mesh(np.array(sum(self.devices, ()) if together else self.local), (AXIS,))

    def leave(self) -> None:
        if len(self.devices) > 1:
            self._post(b"left")


_team: contextvars.ContextVar[Team | None] = contextvars.ContextVar("team", default=None)
_teams_formed = 0


def team() -> Team | None:
    """Who shares the work here; ``None`` if nothing is sharded."""
    return _team.get()


@functools.cache
def _trace_key() -> Any:
    """Part of the key of ``jit``'s cache, so that code traced for some devices is not run for others."""
    return jax.make_user_context()


@contextlib.contextmanager
def _using(chosen: Team | None) -> Iterator[None]:
    token = _team.set(chosen)
    try:
        with _trace_key()(chosen and (chosen.devices, chosen.traces_alone)):
            yield
    finally:
        _team.reset(token)


def unsharded() -> contextlib.AbstractContextManager[None]:
    """For work that is already one device's share."""
    return contextlib.nullcontext() if team() is None else _using(None)


@contextlib.contextmanager
def _without_source_lines() -> Iterator[None]:
    """Keep file names and line numbers out of compiled code.

    In JAX 0.12.1, processes wait for each other for ever if their code differs even in those, as it does
    when they reach a step from different lines or are installed in different folders.
    """
    option = "jax_traceback_in_locations_limit"
    before = jax.config.values[option]
    jax.config.update(option, 0)
    try:
        yield
    finally:
        jax.config.update(option, before)


def _chosen(devices: int | Sequence[Any] | None) -> tuple[tuple[Any, ...], ...]:
    """The devices, grouped by process."""
    count = None
    if isinstance(devices, list | tuple):
        found = list(dict.fromkeys(devices)) if all(isinstance(one, jax.Device) for one in devices) else []
        if not found:
            raise InputError(f"devices must be a count or a list from jax.devices(), not {devices!r}")
    else:
        default = jax.default_device.value
        found = jax.devices(getattr(default, "platform", default))
        count = None if devices is None else checks.count("devices", devices)
    owners = sorted({one.process_index for one in found})
    if owners != [cluster.rank()] and len(owners) != cluster.size():
        raise InputError("devices must be this process's own, or include some of every process")
    groups = [tuple(one for one in found if one.process_index == owner) for owner in owners]
    if count is not None and count > (fewest := min(map(len, groups))):
        raise InputError(
            f"devices is {count}, but JAX finds {fewest} in a process; ask for fewer, "
            "or on a CPU set JAX_NUM_CPU_DEVICES before JAX starts"
        )
    return tuple(group[:count] for group in groups)


@contextlib.contextmanager
def sharded(devices: int | Sequence[Any] | None = None) -> Iterator[None]:
    """Share large grids, Monte Carlo trials, optimiser starts and sweeps between devices in this block.

    Results are those of one device, to within ``tol``. After ``jax.distributed.initialize`` the work is
    shared between the processes too; each runs the same code and gets the whole result.

    Args:
        devices: how many of each process's devices to use, or a list from ``jax.devices()``; by default all.

    >>> from jaxarray import Directions, array_factor, geometry
    >>> with sharded():
    ...     abs(array_factor(geometry.linear(4), [1, 1, 1, 1], Directions(theta=0, phi=0))).round(9).item()
    4.0
    """
    global _teams_formed
    groups = _chosen(devices)
    is_multi_process = len(groups) > 1
    _teams_formed += is_multi_process
    chosen = Team(groups, cluster.rank() if is_multi_process else 0, _teams_formed)
    try:
        with (
            _using(chosen if is_multi_process or len(groups[0]) > 1 else None),
            _without_source_lines() if is_multi_process else contextlib.nullcontext(),
        ):
            yield
    finally:
        chosen.leave()
