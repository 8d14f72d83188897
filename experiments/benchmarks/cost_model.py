"""How close the cost model's choice comes to the fastest method, over a sweep of sizes."""

import functools
import itertools
import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np

import jaxarray as jxa
from experiments.benchmarks.harness import Row, benchmark, timed
from experiments.benchmarks.patterns import hemisphere, irregular, random_weights, scattered
from jaxarray._core.platform import shaped_for

_METHODS = ("direct", "separable", "nufft", "resample")
# More direct terms than this take over half a second, and some other method a few milliseconds.
_MOST_TERMS = 3e8


def _jobs() -> Iterator[tuple[str, jxa.AntennaArray, Any]]:
    arrays = {f"{n}×{n}": jxa.geometry.rectangular((n, n)) for n in (4, 16, 64)} | {
        "line of 256": jxa.geometry.linear(256),
        "64 irregular": irregular(64, 8, 8),
        "2048 irregular": irregular(2048, 32, 32),
        "512 in 3-D": irregular(512, 6, 6, 6),
    }
    axis = np.linspace(-1, 1, 257)
    grids = {
        "1000 scattered": scattered(1000),
        "100 000 scattered": scattered(100_000),
        "257×257 (u, v)": jxa.UV(axis, axis),
        "91×181": hemisphere(91, 181),
        "361×721": hemisphere(361, 721),
    }
    for (name, array), (label, grid) in itertools.product(arrays.items(), grids.items()):
        yield f"{name} on {label}", array, grid


def method_times(array: jxa.AntennaArray, grid: Any) -> dict[str, float]:
    weights, times = random_weights(array.size), {}
    for method in _METHODS:
        if method == "direct" and array.size * np.prod(grid.shape) > _MOST_TERMS:
            continue
        work = functools.partial(jxa.array_factor, array, weights, grid, method=method)
        try:
            timed(work)
        except jxa.errors.InputError:
            continue
        times[method] = statistics.median(timed(work)[0] for _ in range(3 if timed(work)[0] > 0.02 else 15))
    return times


def _choices(way: str) -> list[Row]:
    ratios = {}
    for name, array, grid in _jobs():
        times = method_times(array, grid)
        ratios[name] = times[jxa.choose_method(array, grid)] / min(times.values())
    worst = max(ratios, key=ratios.__getitem__)
    best = sum(ratio == 1 for ratio in ratios.values())
    result, detail = (
        f"at most {ratios[worst]:.2f}× the best method's time",
        f"the best in {best}; worst is {worst}",
    )
    return [Row(f"cost model, {way}, {len(ratios)} jobs", result, "≤ 1.5×", ratios[worst] <= 1.5, detail)]


@benchmark
def uncompiled() -> list[Row]:
    return _choices("uncompiled")


@benchmark
def compiled() -> list[Row]:
    with shaped_for("cpu"):
        return _choices("compiled")
