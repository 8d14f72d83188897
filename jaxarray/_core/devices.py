"""Sharing work between devices, and between the processes that ``jax.distributed`` has joined.

Every process runs the same program. Before a shared step they compare what they are about to do, and if
they differ, as when only the leader goes on to write files, each works alone from there. So none waits
for a step that another will never take.
"""

import contextlib
import contextvars
import functools
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax._src import distributed
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxarray._core import checks, messages
from jaxarray._core.arrays import digest, is_traced, real_dtype
from jaxarray.errors import InputError

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

_AXIS = "shards"
_cluster: Any = distributed.global_state  # its key-value store has no public name


def is_leader() -> bool:
    """Whether this is the process that prints and writes files."""
    return _cluster.process_id == 0


def post(key: str, value: bytes) -> None:
    """Leave a value for the other processes."""
    _cluster.client.key_value_set_bytes(f"jaxarray/{key}", value)


def collect(key: str) -> bytes:
    """Wait for a posted value, in short spells so that signals are heard."""
    while True:
        try:
            return _cluster.client.blocking_key_value_get_bytes(f"jaxarray/{key}", 2000)
        except jax.errors.JaxRuntimeError as error:
            if "DEADLINE_EXCEEDED" not in str(error):
                raise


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
        post(f"{self.name}/{self._steps}/{self.rank}", value)

    def exchange(self, value: bytes) -> list[bytes]:
        """Every process's value."""
        self._post(value)
        values = [collect(f"{self.name}/{self._steps}/{rank}") for rank in range(len(self.devices))]
        if self._steps:  # whoever has posted this step has read the last
            _cluster.client.key_value_delete(f"jaxarray/{self.name}/{self._steps - 1}/{self.rank}")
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
        return Mesh(np.array(sum(self.devices, ()) if together else self.local), (_AXIS,))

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
    if owners != [_cluster.process_id] and len(owners) != _cluster.num_processes:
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
    chosen = Team(groups, _cluster.process_id if is_multi_process else 0, _teams_formed)
    try:
        with (
            _using(chosen if is_multi_process or len(groups[0]) > 1 else None),
            _without_source_lines() if is_multi_process else contextlib.nullcontext(),
        ):
            yield
    finally:
        chosen.leave()


class Same:
    """A static argument that compares by a key."""

    def __init__(self, key: Any, value: Any) -> None:
        self.key, self.value = key, value

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and self.key == other.key


@functools.partial(jax.jit, static_argnums=(0, 1, 2))
def _map_shards(function: Same, mesh: Mesh, axis: int, rows: Any, common: Any) -> Any:
    length = len(jax.tree.leaves(rows)[0])
    split, whole = PartitionSpec(_AXIS), PartitionSpec()

    def replicated(leaf: jax.Array) -> jax.Array:
        return jax.lax.with_sharding_constraint(leaf, NamedSharding(mesh, whole))

    def padded(leaf: jax.Array) -> jax.Array:
        # Every device pads for itself; left to XLA, they would exchange the edge in three more steps.
        return replicated(jnp.pad(leaf, [(0, -length % mesh.size)] + [(0, 0)] * (leaf.ndim - 1), mode="edge"))

    def share(rows: Any, common: Any) -> Any:
        with unsharded():
            return jax.tree.map(lambda leaf: jnp.moveaxis(leaf, axis, 0), function.value(rows, common))

    def trimmed(leaf: jax.Array) -> jax.Array:
        if mesh.is_multi_process:
            leaf = replicated(leaf)
        return jnp.moveaxis(leaf[:length], 0, axis)

    # The engine's primitive has no rule for which values vary between devices.
    mapped = jax.shard_map(share, mesh=mesh, in_specs=(split, whole), out_specs=split, check_vma=False)
    return jax.tree.map(trimmed, mapped(jax.tree.map(padded, rows), common))


def map_shards(function: Same, rows: Any, common: Any, axis: int = 0) -> Any:
    """``function.value(rows, common)``, each active device taking a part of the first axis of ``rows``.

    That axis is ``axis`` of every result. The compiled code is kept under ``function.key``.
    """
    active, traced = team(), is_traced(rows, common)
    assert active is not None
    rows, common = jax.tree.map(lambda leaf: leaf if is_traced(leaf) else np.asarray(leaf), (rows, common))
    leaves = jax.tree.leaves((rows, common))
    known = [leaf for leaf in leaves if len(active.devices) > 1 and not is_traced(leaf)]
    # Under ``jit`` even a sum of constants is only traced.
    traced = traced or is_traced(jax.lax.stop_gradient(jnp.zeros(())))
    mesh = active.mesh([leaf.shape for leaf in leaves], digest(*known), traced=traced)
    result = _map_shards(function, mesh, axis, rows, common)
    if mesh.is_multi_process and not is_traced(result):
        return jax.tree.map(lambda leaf: jnp.asarray(np.asarray(leaf)), result)
    return result


def job_slots() -> int:
    """How many jobs ``map_jobs`` runs at once."""
    active = team()
    return 1 if active is None else sum(map(len, active.devices))


def _on_devices(function: Callable[[Any], Any], jobs: list[Any], devices: Sequence[Any]) -> list[Any]:
    """A thread for each device takes every so-manyth job."""
    x64, results, stop = real_dtype() == np.float64, [None] * len(jobs), threading.Event()

    def work(first: int) -> None:
        with jax.enable_x64(x64), jax.default_device(devices[first]), unsharded():  # all local to a thread
            for index in range(first, len(jobs), len(devices)):
                if not stop.is_set():
                    results[index] = function(jobs[index])

    with ThreadPoolExecutor(len(devices)) as pool:
        try:
            others = [pool.submit(contextvars.copy_context().run, work, i) for i in range(1, len(devices))]
            work(0)
            for other in others:
                other.result()
        finally:
            stop.set()
    return results


def map_jobs(function: Callable[[_Job], _Result], jobs: Iterable[_Job]) -> list[_Result]:
    """``function`` of each independent job, in order, spread over the active devices and processes.

    Jobs run in threads, and nothing is sharded inside one. Every process gets all the results, which must
    be what ``_messages`` can send.
    """
    jobs, active = list(jobs), team()
    if active is None or len(jobs) < 2:
        return [function(job) for job in jobs]
    if not active.agrees("jobs", getattr(function, "__qualname__", None), len(jobs)):
        return _on_devices(function, jobs, active.local)
    count, results = len(active.devices), list[Any](jobs)
    try:
        share = messages.encode(_on_devices(function, jobs[active.rank :: count], active.local))
    except Exception as error:
        active.exchange(messages.encode(error))
        raise
    for rank, theirs in enumerate(map(messages.decode, active.exchange(share))):
        if isinstance(theirs, Exception):
            raise theirs
        results[rank::count] = theirs
    return results
