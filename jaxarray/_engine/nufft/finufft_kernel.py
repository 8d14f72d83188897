"""FINUFFT's stencil, which spreads points onto a grid and reads them off it with nothing to compile.

FINUFFT's own transforms keep to their tolerance on average and not at every direction, and on several
threads they add in no fixed order. So only its stencil is used, on one thread a plan. Its width, its
correction and its error are measured from the installed library, and the planner treats it as any kernel.
"""

import functools
import importlib
import math
import threading
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from jaxarray._core.arrays import HostOrTraced, Real
from jaxarray._engine.kernel import Kernel

try:
    finufft: Any = importlib.import_module("finufft")
except (ImportError, OSError):
    finufft = None

_FRACTIONS = 24
_WIDEST = 16


def is_available() -> bool:
    return hasattr(finufft, "Plan") and hasattr(finufft.Plan, "execute_adjoint")  # from version 2.5


def least_tolerance(cells: float) -> float:
    """FINUFFT refuses a tolerance below the rounding of a place along an axis of this many cells."""
    return max(1e-13, 1e-16 * cells) if is_available() else math.inf


class Points:
    """Places ``(axes, M)``, in cells of a grid, that are ready to be read or spread."""

    def __init__(self, eps: float, oversampling: float, places: np.ndarray, shape: tuple[int, ...]):
        options = {"spreadinterponly": 1, "upsampfac": oversampling, "nthreads": 1, "showwarn": 0}
        self._plan, self._lock = finufft.Plan(2, shape, eps=eps, **options), threading.Lock()
        self._plan.setpts(
            *(row * (math.tau / size) - math.pi for row, size in zip(places, shape, strict=True))
        )
        self.nbytes = places.nbytes + 8 * places.shape[1]

    def read(self, grid: np.ndarray, out: np.ndarray) -> None:
        with self._lock:
            self._plan.execute(grid, out)

    def spread(self, values: np.ndarray, out: np.ndarray) -> None:
        with self._lock:
            self._plan.execute_adjoint(values, out)


@dataclass(frozen=True)
class Sketch(Kernel):
    """As much of FINUFFT's kernel as the cost model needs."""

    @property
    def fewest_cells(self) -> int:
        return 2 * self.width + 2


@dataclass(frozen=True)
class Measured(Sketch):
    """The kernel that FINUFFT takes for ``eps``.

    Attributes:
        series: the logarithm of the correction, as a Chebyshev series in the square of the frequency.
        error: the largest error that was found, over the band and the places in a cell.
    """

    eps: float
    series: Any = field(compare=False)
    error: float = field(compare=False)

    def correction(self, frequency: Real) -> HostOrTraced:
        return np.exp(chebyshev.chebval(8 * (frequency * self.oversampling) ** 2 - 1, self.series))

    @property
    def gain(self) -> float:
        edge, middle = self.correction(np.array([0.5 / self.oversampling, 0]))
        return float(edge / middle)

    def at(self, places: np.ndarray, shape: tuple[int, ...]) -> Points:
        return Points(self.eps, self.oversampling, places, shape)


def _taps(eps: float, oversampling: float, axes: int) -> tuple[np.ndarray, np.ndarray]:
    """The taps of points at evenly spaced fractions of a cell, and their distances from the points."""
    side, fractions = _WIDEST + 2, (np.arange(_FRACTIONS) + 0.5) / _FRACTIONS
    # The error is often largest where the stencil moves on by a cell, so both sides of that are tried.
    fractions = np.concatenate([fractions, [1e-9, 0.5 - 1e-9, 0.5 + 1e-9, 1 - 1e-9]]) + _WIDEST // 2
    places = np.full((axes, len(fractions)), fractions[0])
    places[0] = fractions + side * np.arange(len(fractions))
    grid = np.empty((side * len(fractions),) + (2 * _WIDEST,) * (axes - 1), complex)
    Points(eps, oversampling, places, grid.shape).spread(np.ones(len(fractions), complex), grid)
    taps = grid.real[(slice(None),) + (_WIDEST // 2,) * (axes - 1)].reshape(len(fractions), side)
    # The first point lies alike along every axis, which tells the other axes' share of each tap.
    taps = taps / taps[0, _WIDEST // 2] ** (1 - 1 / axes)
    return taps, np.arange(side)[None, :] - fractions[:, None]


@functools.cache
def _measure(eps: float, oversampling: float, axes: int) -> Measured:
    taps, distances = _taps(eps, oversampling, axes)
    nodes = np.concatenate([[-1, 1], chebyshev.chebpts1(30)])
    frequencies = np.sqrt((nodes + 1) / 8) / oversampling
    steps = np.exp(2j * np.pi * frequencies[:, None] * np.arange(taps.shape[1] + 0.0)[None, :])
    responses = (steps @ taps.T) * np.exp(2j * np.pi * frequencies[:, None] * distances[None, :, 0])
    spectrum = responses[:, :_FRACTIONS].real.mean(axis=1)
    series = chebyshev.chebvander(nodes[2:], 15).T @ -np.log(spectrum[2:]) / 15
    series[0] /= 2
    series = chebyshev.chebtrim(series, eps / 1000)
    error = np.abs(responses * np.exp(chebyshev.chebval(nodes, series))[:, None] - 1).max()
    return Measured(int(np.count_nonzero(taps[0])), oversampling, 0, eps, series, float(error))


def design(tol: float, oversampling: float, axes: int, least: float) -> Measured | None:
    """The narrowest kernel measured to be within ``tol``; none if ``eps`` must go below ``least``."""
    half_digits = max(2, round(-2 * math.log10(tol)))
    while (eps := 10 ** (-half_digits / 2)) >= 0.99 * least:
        found = _measure(eps, oversampling, axes)
        if 1.1 * found.error <= tol:
            return found
        half_digits += 1
    return None
