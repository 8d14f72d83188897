"""Choosing the NUFFT's grids and kernels for a problem, by their predicted cost."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from jaxarray._engine import kernel
from jaxarray._engine.kernel import Kernel
from jaxarray._engine.lattice import Sites
from jaxarray._engine.nufft import finufft_kernel, stencil
from jaxarray._engine.nufft.compiled import Nufft, Tables
from jaxarray._engine.nufft.host import HostNufft
from jaxarray._engine.nufft.sorting import Sorted, Window, is_worth_sorting
from jaxarray._engine.nufft.transform import Axis, fast_length, growth
from jaxarray._engine.plan import Method, Offer, Problem
from jaxarray._engine.platforms import HOST

_MOST_CELLS = 1 << 27
_NUMPY_OVER_FINUFFT = 15
"""How much longer a tap takes where FINUFFT cannot serve."""

Designer = Callable[[float, float, int], Kernel]
"""A kernel from its tolerance, its oversampling and the number of axes."""


def _lattice_axes(problem: Problem, reading: float, design: Designer) -> tuple[list[Axis], list[float]]:
    assert problem.lattice is not None
    used = [coordinate for coordinate in (0, 1) if problem.lattice.shape[coordinate] > 1] or [0]
    reader = design(0.9 * problem.tol / len(used), reading, len(used))
    axes = [
        Axis(coordinate, problem.lattice.shape[coordinate], None, reader, problem.platform)
        for coordinate in used
    ]
    return axes, [problem.lattice.spacing[coordinate] for coordinate in used]


def _spread_axes(
    problem: Problem, reading: float, design: Designer, spreading: float, window: Window
) -> tuple[list[Axis], list[float]]:
    assert problem.half_widths is not None and problem.scale is not None
    # The thinnest axis goes first: in three dimensions that is the one looped over.
    used = [
        int(axis) for axis in np.argsort(problem.half_widths, kind="stable") if problem.half_widths[axis]
    ] or [0]
    budget = 0.9 * problem.tol / len(used)
    # FINUFFT spreads quickly, so there the reader, which every direction uses, gets most of the tolerance.
    share = budget / (8 if problem.platform is HOST else 2)
    reach = window.reach[used]
    highest = problem.scale * reach
    cycles = (4 * problem.half_widths[used] * highest).tolist()
    # Along a thin axis, oversampling adds few sites and narrows both stencils. FINUFFT has one for all axes.
    spans = [max(cycles)] * len(used) if problem.platform is HOST else cycles
    ratios = [max([spreading] + [ratio for ratio in (4.0, 8.0, 16.0) if ratio * span <= 4]) for span in spans]
    spreaders = [design(share, ratio, len(used)) for ratio in ratios]
    # The transform is a product over the axes, so a reader's error grows by its own axis's gain alone.
    gain = max(spreader.gain for spreader in spreaders)
    axes = []
    for coordinate, span, spreader in zip(used, cycles, spreaders, strict=True):
        least = max(span * spreader.oversampling + spreader.width + 1.01, spreader.fewest_cells)
        # Few sizes, so that similar arrays share a compilation.
        sites = math.ceil(least) if problem.platform is HOST else fast_length(least)
        reader = design((budget - share) / gain, max(reading, spreader.oversampling / 2), len(used))
        axes.append(Axis(coordinate, sites, spreader, reader, problem.platform))
    return axes, (0.5 / (highest * ratios)).tolist()


def _cost(problem: Problem, axes: list[Axis], *, back: bool = False) -> float:
    platform, reading, spreading = problem.platform, stencil.gather_cost, stencil.scatter_cost
    if back:
        reading, spreading = spreading, reading

    def point_cost(tap_cost: Callable[..., float], kernels: list[Kernel]) -> float:
        is_slow = platform is HOST and not isinstance(kernels[0], finufft_kernel.Sketch)
        return tap_cost(math.prod(one.width for one in kernels), platform) * (
            _NUMPY_OVER_FINUFFT if is_slow else 1
        )

    size, largest, cost = float(math.prod(axis.sites for axis in axes)), 0.0, 0.0
    for axis in sorted(axes, key=growth):
        cost += size / axis.sites * axis.line_cost
        largest = max(largest, size / axis.sites * max(axis.length, axis.cells))
        size *= growth(axis)
    readers, spreaders = [axis.reader for axis in axes], [axis.spreader for axis in axes if axis.spreader]
    placing = (
        sum(reader.width for reader in readers) * platform.kernel_tap + len(spreaders) * platform.correction
    )
    cost += problem.directions * (point_cost(reading, readers) + placing + 8 * platform.move)
    cost += max(size - platform.cached_cells, 0) * platform.far_cell + 2 * platform.move * size
    if spreaders:
        cost += problem.elements * point_cost(spreading, spreaders)
    passes = platform.turns(problem.batch) * (4 + 2 * len(axes)) * platform.stage
    if platform is HOST:
        passes += 15 * platform.stage  # waking the threads that read
    return passes + problem.batch * cost if largest <= _MOST_CELLS else math.inf


def _designers(problem: Problem) -> tuple[Designer, Designer]:
    """A quick guess at a kernel, for the cost model, and the real design."""
    least = math.inf
    if problem.platform is HOST:
        assert problem.scale is not None
        sites = (
            max(problem.lattice.shape)
            if problem.lattice
            else 4 * problem.radius * problem.scale * problem.reach
        )
        least = finufft_kernel.least_tolerance(10 * sites + 500)

    def sketch(tol: float, oversampling: float, axes: int) -> Kernel:
        kind = finufft_kernel.Sketch if tol >= 2 * least else Kernel
        return kind(kernel.likely_width(tol, oversampling), oversampling, 0)

    def design(tol: float, oversampling: float, axes: int) -> Kernel:
        return finufft_kernel.design(tol, oversampling, axes, least) or kernel.design(tol, oversampling)

    return sketch, design


def offer(problem: Problem) -> Offer | None:
    lattice, platform = problem.lattice, problem.platform
    # A lattice far finer than the wavelength would need a long grid, whose places round by more than kR does.
    if (
        lattice
        and problem.scale
        and max(lattice.shape) > 2 * (10 + math.tau * problem.radius * problem.scale)
    ):
        lattice, problem = None, dataclasses.replace(problem, lattice=None)
    readings = (2.0, 3.0, 3.5, 4.0, 8.0)
    may_sort, window = is_worth_sorting(problem.grid), Window.whole(problem.reach)
    if lattice is not None:
        choices = [functools.partial(_lattice_axes, problem, reading) for reading in readings]
    elif problem.half_widths is not None and problem.scale is not None:
        window = Window.of(problem.grid) if may_sort else window
        choices = [
            functools.partial(_spread_axes, problem, reading, spreading=spreading, window=window)
            for reading in readings
            for spreading in (2.0, 3.0)
        ]
    else:
        return None
    sketch, design = _designers(problem)
    cost, index = min((_cost(problem, choice(sketch)[0]), index) for index, choice in enumerate(choices))

    def build() -> tuple[Method, Any]:
        axes, pitch = choices[index](design)
        # FINUFFT sorts the directions itself.
        is_large = platform is not HOST and math.prod(axis.cells for axis in axes) > platform.cached_cells
        directions = None
        if may_sort and (is_large or window.middle.any()):
            coordinates = [axis.coordinate for axis in axes]
            directions = problem.shared(
                ("sorted", *coordinates), lambda: Sorted.of(problem.grid, coordinates, window.middle)
            )
        tables = Tables(np.array(pitch), Sites.of(lattice) if lattice else None, directions)
        method = Nufft(tuple(axes), lattice.shape if lattice else None, platform)
        return HostNufft.of(method, tables, problem) if platform is HOST else (method, tables)

    back_ratio = _cost(problem, choices[index](sketch)[0], back=True) / cost if math.isfinite(cost) else 1.0
    return Offer(cost, build, lattice is None, back_ratio)
