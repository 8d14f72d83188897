"""The optimiser, with its defaults, against proven optima, simple searches and published designs.

Every design is measured by a plain NumPy sum, and its constraints are checked. Elements are isotropic and
lengths are in wavelengths.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from experiments.benchmarks.harness import Row, benchmark, duration, timed
from jaxarray import geometry, optimize, synthesis

_SEEDS = range(5)
_MOST_SECONDS = 30
_SAMPLES_PER_LOBE = 128


def line_db(solution: optimize.Solution, u: np.ndarray) -> np.ndarray:
    phases = np.outer(u, solution.array.positions[:, 0])
    return 20 * np.log10(np.abs(np.exp(2j * np.pi * phases) @ solution.weights))


def sidelobe_db(solution: optimize.Solution, halfwidth: float) -> float:
    """The peak beyond ``halfwidth`` degrees from broadside, of a line along x or a square lattice."""
    (x, y, _), edge = np.asarray(solution.array.positions).T, np.sin(np.radians(halfwidth))
    if not np.ptp(y):
        u = np.linspace(edge, 1, int(_SAMPLES_PER_LOBE * np.ptp(x)))
        return float(line_db(solution, np.r_[u, -u]).max() - line_db(solution, np.zeros(1))[0])
    (xs, ys), turn, highest = map(np.unique, (x, y)), np.radians(np.arange(0, 180, 0.1)), 0.0
    weights = solution.weights.reshape(len(xs), len(ys))
    for radius in np.linspace(edge, 1, int(_SAMPLES_PER_LOBE / 2 * np.ptp(x))):
        left, right = (
            np.exp(2j * np.pi * radius * np.outer(*pair)) for pair in ((np.cos(turn), xs), (np.sin(turn), ys))
        )
        highest = max(highest, np.abs((left @ weights * right).sum(axis=1)).max())
    return float(20 * np.log10(highest / abs(weights.sum())))


@dataclass(frozen=True)
class Problem:
    """``level`` measures a solution, and raises if that breaks a constraint."""

    name: str
    solve: Callable[..., optimize.Solution]
    level: Callable[[optimize.Solution], float]
    target_db: float
    allowance_db: float = 0.0


def _require(holds: object, what: str) -> None:
    if not holds:
        raise RuntimeError(f"the design does not hold its {what}")


def _thinned(
    shape: tuple[int, int], count: int, halfwidth: float, target_db: float, allowance_db: float = 0
) -> Problem:
    def level(solution: optimize.Solution) -> float:
        _require(sorted(solution.weights) == [0] * (shape[0] * shape[1] - count) + [1] * count, "count")
        return sidelobe_db(solution, halfwidth)

    name = f"thin {shape[0] if shape[1] == 1 else f'{shape[0]}×{shape[1]}'} to {count}, outside {halfwidth}°"
    solve = functools.partial(
        optimize.minimize_sidelobes, geometry.rectangular(shape), halfwidth, vary=optimize.thinning(count)
    )
    return Problem(name, solve, level, target_db, allowance_db)


def _placed(solution: optimize.Solution, length: float, gap: float) -> np.ndarray:
    x = np.sort(solution.array.positions[:, 0])
    _require(np.diff(x).min() >= gap and np.ptp(x) <= length * (1 + 1e-12), "spacing and length")
    return x


def _moved(
    count: int,
    length: float,
    gap: float,
    halfwidth: float,
    target_db: float,
    nulls: tuple = (),
    depth_db: float = 0,
) -> Problem:
    angles = np.r_[nulls, np.negative(nulls)]

    def level(solution: optimize.Solution) -> float:
        _placed(solution, length, gap)
        beam, *depths = line_db(solution, np.sin(np.radians(np.r_[0, angles])))
        _require(all(depth - beam <= 0.01 - depth_db for depth in depths), "nulls")
        return sidelobe_db(solution, halfwidth)

    goals = [
        optimize.lowest_sidelobes(halfwidth),
        *([optimize.nulls(angles, depth_db=depth_db)] if nulls else []),
    ]
    name = (
        f"{count} positions over {length}, outside {halfwidth}°"
        + f", {len(angles)} nulls of {depth_db} dB" * bool(nulls)
    )
    line = geometry.linear(count, length / (count - 1))
    return Problem(
        name, functools.partial(optimize.solve, line, goals, vary=optimize.positions(gap)), level, target_db
    )


def _flat(
    spacing: float, start: float, stop: float, transition: float, ripple_db: float, target_db: float
) -> Problem:
    def level(solution: optimize.Solution) -> float:
        theta = np.linspace(-90, 90, 18001)
        levels = line_db(solution, np.sin(np.radians(theta)))
        top = levels[(theta >= start) & (theta <= stop)]
        _require(np.ptp(top) / 2 <= ripple_db + 0.001, "ripple")
        return float(
            levels[(theta <= start - transition) | (theta >= stop + transition)].max()
            - (top.max() + top.min()) / 2
        )

    goal = optimize.shaped_beam(synthesis.flat_top(start, stop), ripple_db, transition=transition)
    name = f"20 weights {spacing} apart, flat from {start}° to {stop}° to ±{ripple_db} dB"
    return Problem(
        name, functools.partial(optimize.solve, geometry.linear(20, spacing), goal), level, target_db, 0.15
    )


PROVEN = [
    _thinned((36, 1), 26, 4, -18.858, 0.002),
    _thinned((40, 1), 32, 3.5, -19.545, 0.002),
    _thinned((6, 5), 18, 28, -14.858, 0.002),
    _flat(0.5, -20, 20, 7, 0.05, -19.93),
    _flat(0.5, -20, 20, 7, 0.1, -22.45),
    _flat(0.5, -20, 20, 7, 0.5, -32.41),
    _flat(0.45, 50, 90, 10, 0.1, -23.88),
]
"""By enumeration, or by a linear programme on 901 angles."""

SEARCHED = [
    _thinned((100, 1), 80, 1.4, -22.25),
    _thinned((200, 1), 154, 0.725, -23.94),
    _thinned((200, 1), 139, 0.8, -24.86),
    _thinned((24, 24), 254, 6.8, -26.50),
    _moved(32, 15.3292, 0.0342, 3.981, -21.38, (9,), 125),
    _moved(28, 13.5, 0.25, 4.5, -22.01, (30, 32.5, 35), 80),
]
"""The best of short trials with tabu search or SLSQP; for the square, the first release's result."""

LONG_LINE = _moved(152, 98.5, 0.5, 0.75, -24.27)


def _row(problem: Problem, seeds: range) -> Row:
    runs = [timed(functools.partial(problem.solve, seed=seed)) for seed in seeds]
    levels, slowest = [problem.level(solution) for _, solution in runs], max(seconds for seconds, _ in runs)
    is_met = max(levels) <= problem.target_db + problem.allowance_db and slowest < _MOST_SECONDS
    result = f"{max(levels):.3f} dB in {duration(slowest)}"
    detail = f"the worst of {len(seeds)} seeds; the best is {min(levels):.3f} dB"
    return Row(problem.name, result, f"{problem.target_db} dB in {_MOST_SECONDS} s", is_met, detail)


@benchmark
def proven() -> list[Row]:
    return [_row(problem, _SEEDS) for problem in PROVEN]


@benchmark
def searched() -> list[Row]:
    return [_row(problem, _SEEDS[:3]) for problem in [*SEARCHED, LONG_LINE]]


def fewest_under_chebyshev() -> optimize.Solution:
    """Over 14.5 wavelengths with free amplitudes, under the mask of 30 elements at −30 dB."""
    # The main lobe falls to the sidelobe level where the Chebyshev polynomial's argument is 1.
    halfwidth = np.degrees(np.arcsin(2 / np.pi * np.arccos(1 / np.cosh(np.arccosh(10**1.5) / 29))))
    mask = optimize.upper_mask(~optimize.mainlobe(halfwidth), -30)
    solution = optimize.fewest_elements(
        geometry.linear(30), mask, vary=optimize.positions(0.5, vary="amplitude")
    )
    _placed(solution, 14.5, 0.5)
    _require(sidelobe_db(solution, halfwidth) <= -29.99, "mask")
    return solution


@benchmark
def fewest() -> list[Row]:
    seconds, solution = timed(fewest_under_chebyshev)
    count, is_met = solution.array.size, solution.array.size <= 17 and seconds < _MOST_SECONDS
    return [
        Row(
            "the fewest elements under a Chebyshev mask",
            f"{count} in {duration(seconds)}",
            "17 in 30 s",
            is_met,
        )
    ]


def _beyond_first_nulls(solution: optimize.Solution) -> tuple[float, float]:
    """The peak sidelobe of a symmetric line, and the degrees to its first null."""
    u = np.linspace(0, 1, 20001)
    levels = line_db(solution, u)
    null = np.argmax(np.diff(levels) > 0)
    return float(levels[null:].max() - levels[0]), float(np.degrees(np.arcsin(u[null])))


@benchmark
def published() -> list[Row]:
    """Symmetric designs, with all beyond their own first nulls as sidelobes. The levels are remeasured."""
    rows, wireless = [], "Wireless Commun. Mob. Comput. 2021, 9915420"
    for name, count, vary, level_db, source in (
        (
            "thin 200 to 154, symmetric",
            200,
            optimize.thinning(154, symmetric=True, pinned=[0]),
            -22.14,
            "Haupt 1994",
        ),
        (
            "16 positions over 7.5, symmetric",
            16,
            optimize.positions(0.25, symmetric=True, pinned=[0]),
            -22.68,
            wireless,
        ),
        (
            "24 positions over 11.5, symmetric",
            24,
            optimize.positions(0.25, symmetric=True, pinned=[0]),
            -24.02,
            wireless,
        ),
    ):
        seconds, solution = timed(
            functools.partial(optimize.minimize_sidelobes, geometry.linear(count), None, vary=vary)
        )
        level, null = _beyond_first_nulls(solution)
        detail = f"ends pinned; first nulls at ±{null:.2f}°; {source}"
        rows.append(
            Row(name, f"{level:.2f} dB in {duration(seconds)}", f"{level_db} dB", level < level_db, detail)
        )
    return rows
