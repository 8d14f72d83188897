"""Registering benchmarks, and timing two sides fairly."""

import atexit
import functools
import importlib
import io
import pkgutil
import resource
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax
import numpy as np

RELEASE = "7d045c6"
"""The commit that "the first release" means in a comparison."""


@dataclass(frozen=True)
class Row:
    """One line of the report. ``met`` is None where there is no target."""

    work: str
    result: str
    target: str = ""
    met: bool | None = None
    detail: str = ""


Benchmark = Callable[[], list[Row]]
_REGISTERED: dict[str, Benchmark] = {}


def benchmark(function: Benchmark) -> Benchmark:
    _REGISTERED[f"{function.__module__.rpartition('.')[2]}.{function.__name__}"] = function
    return function


def discover() -> dict[str, Benchmark]:
    """Every benchmark of this package's modules, by name."""
    package = sys.modules[__package__]
    for module in pkgutil.iter_modules(package.__path__):
        if not module.name.startswith("_"):
            importlib.import_module(f"{__package__}.{module.name}")
    return _REGISTERED


@functools.cache
def released_tree() -> Path:
    """A folder with the first release's files, to put on ``PYTHONPATH``. It needs the git history."""
    root, folder = Path(__file__).resolve().parents[2], Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    archive = subprocess.run(["git", "archive", RELEASE], cwd=root, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Seconds until the result is ready, and the result."""
    start = time.perf_counter()
    result = jax.block_until_ready(work())
    return time.perf_counter() - start, result


def alternate(*sides: Callable[[], Any], seconds: float = 4, least_rounds: int = 3) -> list[float]:
    """The median warm time of each side, taking turns so that drift affects all alike.

    A turn is a pause, which lets the other side's threads stop spinning, then up to three calls.
    """
    times: list[list[float]] = [[] for _ in sides]
    end, rounds = time.perf_counter() + seconds, 0
    while rounds < least_rounds or time.perf_counter() < end:
        rounds += 1
        for side, record in zip(sides, times, strict=True):
            time.sleep(0.1)
            record.append(timed(side)[0])
            if record[-1] < 0.3:
                record.extend(timed(side)[0] for _ in range(2))
    return [statistics.median(record) for record in times]


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def peak_gigabytes() -> float:
    """This process's peak resident memory; each benchmark has a process of its own."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e9 / 1024
    )


def require_agreement(ours: Any, theirs: Any, allowed: float) -> None:
    """A comparison counts only if both sides computed the same thing."""
    error = np.abs(np.ravel(ours) - np.ravel(theirs)).max()
    if not error <= allowed:
        raise RuntimeError(f"the two sides differ by {error:.3g}, more than {allowed:.3g}")
