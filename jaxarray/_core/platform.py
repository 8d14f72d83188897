"""Where work will run, and handing results that NumPy made to JAX."""

import contextlib
import contextvars
import functools
import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import jax
import numpy as np

from jaxarray._core.arrays import complex_dtype, real_dtype

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

_blas_lock = threading.Lock()

GPU_BLOCK_BYTES = 1 << 29
"""The largest array that one block of work on a GPU may make. A few such arrays are alive at once."""

# JAX takes over a NumPy buffer without a copy only if it starts at a multiple of this many bytes.
_ALIGNMENT = 64

_pretended: contextvars.ContextVar[str | None] = contextvars.ContextVar("platform", default=None)
_is_worker: contextvars.ContextVar[bool] = contextvars.ContextVar("is_worker", default=False)


def default_platform() -> str:
    """Where a computation started now would run: "cpu", or "gpu" for every other kind of device."""
    device = jax.default_device.value
    name = _pretended.get() or getattr(device, "platform", device) or jax.default_backend()
    return "cpu" if name == "cpu" else "gpu"


@contextlib.contextmanager
def shaped_for(name: str) -> Iterator[None]:
    """Use the compiled code of this platform whatever the device, so that a CPU can test a GPU's forms."""
    token = _pretended.set(name)
    try:
        yield
    finally:
        _pretended.reset(token)


def pretended_platform() -> str | None:
    """What ``shaped_for`` asked for, if anything."""
    return _pretended.get()


def runs_uncompiled(*values: object) -> bool:
    """Whether work on these values belongs to NumPy: none is traced, and all are on this one CPU."""
    if _pretended.get() or default_platform() != "cpu":
        return False
    for leaf in jax.tree.leaves(values):
        if isinstance(leaf, jax.core.Tracer):
            return False
        if isinstance(leaf, jax.Array) and [device.platform for device in leaf.devices()] != ["cpu"]:
            return False
    return True


def as_one_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Mark products that end in a reduction. XLA stores none of them, so ``map_wide`` leaves them out."""

    def one_kernel(*arrays: Any) -> Any:
        return function(*arrays)

    return jax.jit(one_kernel)


def _largest_bytes(part: Any) -> int:
    """The largest array that a traced computation makes, in its loops and branches too."""
    if isinstance(part, tuple):
        return max(map(_largest_bytes, part), default=0)
    sizes = [0]
    for equation in getattr(part, "eqns", ()):
        sizes += [result.aval.size * result.aval.dtype.itemsize for result in equation.outvars]
        if equation.params.get("name") != "one_kernel":
            sizes.append(_largest_bytes(tuple(equation.params.values())))
    return max(sizes)


def map_wide(function: Callable[[Any], Any], rows: Any) -> Any:
    """``jax.lax.map`` for a GPU: as many rows at once as ``GPU_BLOCK_BYTES`` allows."""
    count, one = len(jax.tree.leaves(rows)[0]), jax.jit(function)
    row = jax.tree.map(lambda leaf: jax.ShapeDtypeStruct(leaf.shape[1:], leaf.dtype), rows)
    turns = min(count, -(-count * _largest_bytes(jax.make_jaxpr(one)(row)) // GPU_BLOCK_BYTES))
    if turns <= 1:
        return jax.vmap(one)(rows)
    # The last row is repeated to fill the last turn, so that the function is compiled for one width only.
    width = -(-count // turns)
    chosen = np.minimum(np.arange(-(-count // width) * width), count - 1).reshape(-1, width)
    results = jax.lax.map(jax.vmap(one), jax.tree.map(lambda leaf: jax.numpy.asarray(leaf)[chosen], rows))
    return jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[2:])[:count], results)


def aligned_empty(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """An empty array that ``to_device`` need not copy."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    buffer = np.empty(size + _ALIGNMENT, np.uint8)
    start = -buffer.ctypes.data % _ALIGNMENT
    return buffer[start : start + size].view(dtype).reshape(shape)


def to_device(values: Any) -> jax.Array:
    """A result as a JAX array of the current precision, with no compilation. The caller gives it up."""
    if isinstance(values, jax.Array):
        return values
    array = np.asarray(values)
    dtype = {"f": real_dtype(), "c": complex_dtype()}.get(array.dtype.kind, array.dtype)
    # Inside a caller's ``jit`` the result stays concrete, so that later steps can plan from it.
    with jax.ensure_compile_time_eval():
        return jax.device_put(array.astype(dtype, copy=False))


def swapped(values: jax.Array) -> jax.Array:
    """With the last two axes swapped; a result of NumPy's needs no compilation for it."""
    return (
        to_device(np.asarray(values).swapaxes(-1, -2)) if runs_uncompiled(values) else values.swapaxes(-1, -2)
    )


def thread_count() -> int:
    """How many cores this process may use, or ``OMP_NUM_THREADS`` if that is fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("OMP_NUM_THREADS", "")
    return min(cores, int(wanted)) if wanted.isdigit() and int(wanted) > 0 else cores


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(max(thread_count() - 1, 1), "jaxarray")


@functools.cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextlib.contextmanager
def unthreaded_blas() -> Iterator[None]:
    """Keep BLAS on the calling thread while ``map_threads`` has the cores; its own threads would compete."""
    # The setting is the whole process's, so only one caller at a time changes and restores it.
    if not _blas_lock.acquire(blocking=False):
        yield
        return
    try:
        with _blas().limit(limits=1):
            yield
    finally:
        _blas_lock.release()


def map_threads(function: Callable[[_Job], _Result], jobs: Sequence[_Job]) -> list[_Result]:
    """``function`` of each job, in order, on all cores. NumPy and FINUFFT release Python's lock.

    The jobs must not depend on the number of cores, so that every machine rounds alike.
    """
    helpers = min(thread_count(), len(jobs)) - 1
    if helpers < 1 or _is_worker.get():
        return [function(job) for job in jobs]
    results: list[Any] = [None] * len(jobs)
    waiting, x64 = iter(list(enumerate(jobs))), real_dtype() == np.float64

    def work() -> None:
        _is_worker.set(True)
        try:
            with jax.enable_x64(x64):  # the precision mode is local to a thread
                for index, job in waiting:
                    results[index] = function(job)
        finally:
            for _ in waiting:  # after an error or Ctrl-C, the others stop too
                pass

    others = [_pool(os.getpid()).submit(contextvars.copy_context().run, work) for _ in range(helpers)]
    contextvars.copy_context().run(work)
    for other in others:
        if not other.cancel():
            other.result()
    return results
