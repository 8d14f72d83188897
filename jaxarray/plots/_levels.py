"""Pattern levels for pictures: sampled as finely as the aperture needs, then pooled to the picture's size."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import Directions, Grid
from jaxarray._response import Response, check_array
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.plots._style import number

if TYPE_CHECKING:
    from jaxarray.analysis import Metrics

# Four samples across a lobe miss its top by at most 0.7 dB.
_SAMPLES_PER_LOBE = 4
_TOLERANCE = 1e-9

UNRESOLVED = "This aperture's lobes are finer than the sampling, so some are missed; the cuts show them."


def oversampling(aperture: float, step: float, most: int) -> tuple[int, bool]:
    """Samples per cell of ``step`` radians, odd and up to ``most``, and whether they show every lobe."""
    needed = _SAMPLES_PER_LOBE * aperture * step
    return min(math.ceil(needed) | 1, most), needed <= 2 * most


def max_pool(values: np.ndarray, factors: tuple[int, int]) -> np.ndarray:
    """The largest value about every ``factor``-th sample, so that no lobe falls between cells.

    >>> max_pool(np.array([[1, 0, 5, 0, 0, 0, 2]]), (1, 3)).tolist()
    [[1, 5, 2]]
    """
    for factor in factors:
        padded = np.pad(values, ((factor // 2, factor // 2), (0, 0)), mode="edge")
        values = padded.reshape(-1, factor, padded.shape[1]).max(axis=1).T
    return values


def floor_db(levels: np.ndarray, sidelobe_db: float | None) -> float:
    """A round level for the bottom of a scale, below most of the pattern and well below its sidelobes."""
    lit = levels[levels > -200]
    typical = max(np.percentile(lit, 60) - 8, -100) if lit.size else 0
    lowest = min(typical, -40, 0 if sidelobe_db is None else sidelobe_db - 20)
    return max(10.0 * math.floor(lowest / 10), -200.0)


class Sampler:
    """The pattern of one set of weights, and what is known of it. Checks its input."""

    def __init__(
        self, array: AntennaArray, weights: ArrayLike, wavelength: float, metrics: Metrics | None = None
    ) -> None:
        values = checks.one_set(weights, check_array(array).size)
        if metrics is not None and not hasattr(metrics, "peak_theta"):
            raise InputError(f"metrics must come from jaxarray.analyze, not be a {type(metrics).__name__}")
        self.array, self.weights, self.metrics = array, values / np.abs(values).max(), metrics
        self.wavelength = checks.number("wavelength", wavelength, checks.positive)
        self.response = Response(array, self.wavelength, tol=_TOLERANCE)

    @property
    def extent(self) -> np.ndarray:
        """The sides of the bounding box, in wavelengths."""
        return 2 * self.array._layout.half_widths / self.wavelength

    def power(self, grid: Grid) -> np.ndarray:
        """The power pattern, elements included."""
        return np.asarray(self.response.power(self.weights, grid))

    @functools.cached_property
    def peak_power(self) -> float:
        """The power at the true peak, or 0 without metrics."""
        if self.metrics is None:
            return 0.0
        return self.power(Directions(self.metrics.peak_theta, self.metrics.peak_phi)).item()

    def levels(self, power: np.ndarray) -> tuple[np.ndarray, float]:
        """Power in dB below the peak, and the bottom of a scale for it."""
        levels = power_to_db(power / (max(float(power.max()), self.peak_power) or 1.0))
        return levels, floor_db(levels, self.metrics.peak_sidelobe_db if self.metrics else None)

    def summary(self) -> str:
        """The figures that head a picture."""
        parts = [count_elements(self.array)]
        if self.metrics is not None:
            theta, phi = number(self.metrics.peak_theta), number(round(self.metrics.peak_phi, 1) % 360)
            parts += [
                f"peak at θ = {theta}°, φ = {phi}°",
                f"{number(self.metrics.directivity_dbi, '.2f')} dBi",
            ]
        return "  ·  ".join(parts)


def count_elements(array: AntennaArray) -> str:
    """The number of elements, in words."""
    return "1 element" if array.size == 1 else f"{array.size} elements"
