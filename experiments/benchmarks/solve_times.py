"""How long a new problem takes, compilation included, and what a large one needs."""

import os
import statistics
import subprocess
import sys
from pathlib import Path

import numpy as np

import jaxarray as jxa
from experiments.benchmarks.harness import Row, benchmark, duration, peak_gigabytes, released_tree, timed

_PROGRAM = """
import time
from jaxarray import geometry, optimize
start = time.perf_counter()
level = optimize.solve({}).peak_sidelobe_db
print(time.perf_counter() - start, level)
"""
_CORNERS = [(-0.1, -0.08), (0.12, -0.06), (0.05, 0.02), (0.1, 0.1), (-0.08, 0.09)]


def _against_release(arguments: str) -> tuple[float, float, str]:
    """The median seconds here and in the first release, in fresh processes by turns, and both results."""
    trees, times, levels = (Path(jxa.__file__).parents[1], released_tree()), ([], []), [0.0, 0.0]
    for _ in range(3):
        for side, tree in enumerate(trees):
            command, environment = (
                [sys.executable, "-c", _PROGRAM.format(arguments)],
                os.environ | {"PYTHONPATH": str(tree)},
            )
            seconds, levels[side] = map(
                float, subprocess.check_output(command, cwd=tree, env=environment).split()
            )
            times[side].append(seconds)
    ours, theirs = map(statistics.median, times)
    return (
        ours,
        theirs,
        f"{levels[0]:.2f} dB; the first release takes {duration(theirs)} to {levels[1]:.2f} dB",
    )


@benchmark
def new_problems() -> list[Row]:
    rows, line = [], "geometry.linear(20), [optimize.lowest_sidelobes(8){}]"
    for name, more in (("", ""), (", with an efficiency", ", optimize.efficiency(0.9)")):
        ours, _, detail = _against_release(line.format(more))
        rows.append(Row(f"a line of 20{name}", duration(ours), "1.5 s", ours < 1.5, detail))
    ours, theirs, detail = _against_release("geometry.rectangular((32, 32)), optimize.lowest_sidelobes(6)")
    result = f"{duration(ours)}, {ours / theirs:.2f}× the first release"
    return [*rows, Row("32×32, outside 6°", result, "0.5×", ours <= theirs / 2, detail)]


@benchmark
def reflectarray() -> list[Row]:
    from matplotlib.path import Path as Outline

    array, region = jxa.geometry.rectangular((128, 128)), jxa.optimize.polygon(_CORNERS)
    goal = jxa.optimize.footprint(region, 1, transition=3)
    seconds, solution = timed(lambda: jxa.optimize.solve(array, goal, vary="phase"))
    peak, u = peak_gigabytes(), np.linspace(-0.13, 0.13, 521)
    phasors = np.exp(1j * np.pi * np.outer(u, np.arange(128)))
    levels = 20 * np.log10(np.abs(phasors @ solution.weights.reshape(128, 128) @ phasors.T)).ravel()
    ripple = (
        np.ptp(
            levels[
                Outline(_CORNERS).contains_points(
                    np.stack(np.meshgrid(u, u, indexing="ij"), -1).reshape(-1, 2)
                )
            ]
        )
        / 2
    )
    detail = f"ripple ±{ripple:.2f} dB; sidelobes {solution.peak_sidelobe_db:.1f} dB"
    is_met = solution.converged and ripple <= 1.01 and seconds < 60 and peak < 2
    return [
        Row(
            "128×128 phases, a footprint to ±1 dB",
            f"{duration(seconds)}, {peak:.2f} GB",
            "60 s, 2 GB",
            is_met,
            detail,
        )
    ]
