"""What a user waits for: the first call of a new size, and every call against the first release.

A first call happens once in a process, so each sample has a process of its own. The clock starts after the
imports and one tiny call, which starts JAX's backend or the peer's threads. Planning is inside it.
"""

import json
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np

import jaxarray as jxa
from experiments.benchmarks import peers
from experiments.benchmarks.harness import (
    Row,
    alternate,
    benchmark,
    duration,
    released_tree,
    require_agreement,
    timed,
)
from experiments.benchmarks.patterns import hemisphere, irregular, random_weights, scattered

_ROOT = Path(__file__).resolve().parents[2]
_PROGRAM = """
import json, sys
sys.path.insert(0, sys.argv[1])
import jax, jaxarray
sys.path[0] = sys.argv[2]
jax.config.update("jax_enable_x64", True)
from experiments.benchmarks import first_calls
print(json.dumps(getattr(first_calls, sys.argv[3])(*json.loads(sys.argv[4]))))
"""


def _sample(tree: Path, function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result in a new process that takes jaxarray from ``tree``."""
    command = [sys.executable, "-c", _PROGRAM, tree, _ROOT, function.__name__, json.dumps(arguments)]
    return json.loads(subprocess.check_output(command))


def _in_turns(rounds: int, *sides: tuple[Any, ...]) -> list[Any]:
    """The median of each side's samples."""
    samples = [[_sample(*side) for side in sides] for _ in range(rounds)]
    return np.median(samples, axis=0).tolist()


def _by_jaxarray(side: int, thetas: int, phis: int, weights: np.ndarray) -> Any:
    return jxa.array_factor(jxa.geometry.rectangular((side, side)), weights, hemisphere(thetas, phis))


def _by_ducc0(side: int, thetas: int, phis: int, weights: np.ndarray) -> Any:
    import ducc0

    radii, phi = np.pi * np.sin(np.linspace(0, np.pi / 2, thetas)), np.linspace(0, 2 * np.pi, phis)
    phases = np.stack([np.outer(radii, np.cos(phi)).ravel(), np.outer(radii, np.sin(phi)).ravel()], axis=1)
    lattice = weights.reshape(side, side)
    return ducc0.nufft.u2nu(
        grid=lattice, coord=phases, forward=False, epsilon=peers.TOL, nthreads=peers.CORES
    )


def first_factor(is_ours: bool, side: int, thetas: int, phis: int) -> float:
    work, weights = _by_jaxarray if is_ours else _by_ducc0, random_weights(side**2)
    work(2, 2, 2, np.ones(4, complex))
    return timed(lambda: work(side, thetas, phis, weights))[0]


@benchmark
def new_size() -> list[Row]:
    rows = []
    for *sizes, most in ((12, 181, 361, 2), (64, 361, 721, 1), (64, 901, 3601, 0.5)):
        weights = random_weights(sizes[0] ** 2)
        sides = (np.abs(work(*sizes, weights)) for work in (_by_jaxarray, _by_ducc0))
        require_agreement(*sides, 2 * peers.TOL * np.abs(weights).sum())
        ours, theirs = _in_turns(7, *((_ROOT, first_factor, is_ours, *sizes) for is_ours in (True, False)))
        work, result = (
            "first call, {0}×{0}, {1}×{2}".format(*sizes),
            f"{ours / theirs:.2f}× the time of ducc0",
        )
        detail = f"{duration(ours)}; peer {duration(theirs)}"
        rows.append(Row(work, result, f"≤ {most:g}×", ours <= most * theirs, detail))
    return rows


def _tapered(side: int) -> tuple[jxa.AntennaArray, np.ndarray]:
    array, taper = jxa.geometry.rectangular((side, side)), jxa.tapers.taylor(side, 30)
    return array, np.outer(taper, taper).ravel() * np.asarray(jxa.steer(array, 30, 45))


def _cylinder() -> tuple[jxa.AntennaArray, np.ndarray]:
    array = jxa.geometry.cylinder((16, 16), 4 / np.pi, 0.5)
    return array, np.asarray(jxa.steer(array, 90, 0)) * (array.positions[:, 0] > 0)


_ANALYSED = {"32×32": lambda: _tapered(32), "64×64": lambda: _tapered(64), "256 on a cylinder": _cylinder}


def first_analysis(name: str) -> float:
    (array, weights), analyze = _ANALYSED[name](), jxa.analyze
    return timed(lambda: analyze(array, weights))[0]


@benchmark
def analysis() -> list[Row]:
    rows = []
    for name in _ANALYSED:
        now, before = _in_turns(5, *((tree, first_analysis, name) for tree in (_ROOT, released_tree())))
        result, detail = (
            f"{before / now:.1f}× faster than the first release",
            f"{duration(now)}; was {duration(before)}",
        )
        rows.append(Row(f"analyze, first call, {name}", result, "≥ 3×", before >= 3 * now, detail))
    return rows


def _lattice(side: int) -> jxa.AntennaArray:
    return jxa.geometry.rectangular((side, side))


def _sphere() -> jxa.ThetaPhi:
    return jxa.ThetaPhi(np.linspace(0, 180, 361), np.linspace(0, 360, 721))


def _factor(array: jxa.AntennaArray, grid: Any, **options: Any) -> tuple[int, Callable[[Any], Any]]:
    return array.size, lambda weights: jxa.array_factor(array, weights, grid, **options)


def _pattern(array: jxa.AntennaArray, grid: Any) -> tuple[int, Callable[[Any], Any]]:
    return array.size, lambda weights: jxa.pattern(array, weights, grid)


def _directivity(array: jxa.AntennaArray) -> tuple[int, Callable[[Any], Any]]:
    return array.size, lambda weights: jxa.directivity(array, weights)


_REPEATED = {
    "12×12, 181×361": lambda: _factor(_lattice(12), hemisphere(181, 361)),
    "64×64, 91×361": lambda: _factor(_lattice(64), hemisphere(91, 361)),
    "64×64, 361×721": lambda: _factor(_lattice(64), hemisphere(361, 721)),
    "64×64, 901×3601": lambda: _factor(_lattice(64), hemisphere(901, 3601)),
    "256×256, 1801×3601": lambda: _factor(_lattice(256), hemisphere(1801, 3601)),
    "4096 irregular, 901×3601": lambda: _factor(irregular(4096, 32, 32), hemisphere(901, 3601)),
    "64×64, 262 144 scattered": lambda: _factor(_lattice(64), scattered(1 << 18)),
    "4096 in a cube, 262 144 scattered": lambda: _factor(irregular(4096, 16, 16, 16), scattered(1 << 18)),
    "1024 in 3-D, direct": lambda: _factor(irregular(1024, 16, 16, 16), scattered(1 << 15), method="direct"),
    "pattern of 64×64, 361×721": lambda: _pattern(_lattice(64), hemisphere(361, 721)),
    "1024 on a cylinder": lambda: _pattern(jxa.geometry.cylinder((32, 32), 8 / np.pi, 0.5), _sphere()),
    "directivity of 256×256": lambda: _directivity(_lattice(256)),
}


def repeats(name: str) -> list[float]:
    """The warm times without and with ``jit``."""
    size, work = _REPEATED[name]()
    weights, times = random_weights(size), []
    for way in (work, jax.jit(work)):
        timed(lambda way=way: way(weights))
        times += alternate(lambda way=way: way(weights), seconds=0.7)
    return times


@benchmark
def against_release() -> list[Row]:
    rows = []
    for name in _REPEATED:
        now, before = _in_turns(3, *((tree, repeats, name) for tree in (_ROOT, released_tree())))
        plain, jitted = np.divide(now, before)
        result = f"{plain:.2f}× the first release's time; {jitted:.2f}× under jit"
        detail = (
            f"{duration(now[0])} and {duration(now[1])}; were {duration(before[0])} and {duration(before[1])}"
        )
        rows.append(Row(f"repeated, {name}", result, "≤ 1.5×; ≤ 1×", plain <= 1.5 and jitted <= 1, detail))
    return rows
