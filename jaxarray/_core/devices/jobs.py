"""Independent jobs, spread over the devices and processes."""

import contextvars
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import jax
import numpy as np

from jaxarray._core.arrays import real_dtype
from jaxarray._core.devices import messages
from jaxarray._core.devices.teams import team, unsharded

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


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
    be what ``messages`` can send.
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
