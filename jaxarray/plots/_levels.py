"""Pattern levels for pictures: sampled as finely as the aperture needs, then pooled to the picture's size."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from jaxarray import _response
from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.grids import Grid, unit_vectors
from jaxarray.elements._shared import Individual
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.geometry._shared import check_array
from jaxarray.plots._style import number

if TYPE_CHECKING:
    from jaxarray.analysis import Metrics

# Four samples across a lobe miss its top by at most 0.7 dB.
_SAMPLES_PER_LOBE = 4
_LOWEST_DB = -300.0

UNRESOLVED = "This aperture's lobes are finer than the sampling, so some are missed; the cuts show them."


def one_set(array: AntennaArray, weights: ArrayLike) -> np.ndarray:
    """Weights ``(N,)`` on the host."""
    values = np.asarray(checks.weights(weights, check_array(array).size))
    if values.ndim > 1:
        raise InputError(
            f"weights must have shape ({array.size},), not {values.shape}; plot one set at a time"
        )
    return values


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


@dataclass(frozen=True)
class Beam:
    """An excited array, checked, and what is known of its pattern."""

    array: AntennaArray
    weights: np.ndarray
    wavelength: float
    metrics: Metrics | None

    @classmethod
    def checked(
        cls, array: AntennaArray, weights: ArrayLike, wavelength: float, metrics: Metrics | None
    ) -> Beam:
        values = checks.radiating(one_set(array, weights))
        length = float(checks.single("wavelength", checks.positive("wavelength", wavelength)))
        if metrics is not None and not hasattr(metrics, "peak_theta"):
            raise InputError(f"metrics must come from jaxarray.analyze, not be a {type(metrics).__name__}")
        return cls(array, values / np.abs(values).max(), length, metrics)

    @property
    def extent(self) -> np.ndarray:
        """The sides of the bounding box, in wavelengths."""
        return 2 * self.array._layout.half_widths / self.wavelength

    def power(self, grid: Grid) -> np.ndarray:
        """The power pattern, element included."""
        if isinstance(self.array.element, Individual):
            return np.asarray(
                _response.power_pattern(self.array, self.weights, grid, wavelength=self.wavelength)
            )
        factor = np.asarray(
            _response.array_factor(self.array, self.weights, grid, wavelength=self.wavelength)
        )
        element = self.array.element.power(grid.unit_vectors(), self.wavelength)
        return (factor.real**2 + factor.imag**2) * np.asarray(element)

    def peak_power(self) -> float:
        """The power at the true peak, or 0 without metrics. One direction is not worth a compilation."""
        if self.metrics is None:
            return 0.0
        peak = unit_vectors(np.array([self.metrics.peak_theta]), np.array([self.metrics.peak_phi]))
        return self.power_towards(peak[0])

    def power_towards(self, vector: np.ndarray) -> float:
        element, turns = self.array.element, self.array._layout.offsets @ vector / self.wavelength
        if not isinstance(element, Individual):
            factor = self.weights @ np.exp(2j * np.pi * turns)
            return float(abs(factor) ** 2 * element.power(vector[None], self.wavelength)[0])
        drives = self.weights * (1 if element.includes_position else np.exp(2j * np.pi * turns))
        return float(
            np.linalg.norm(drives @ np.asarray(element.fields(vector[None], self.wavelength))[0]) ** 2
        )

    def levels(self, power: np.ndarray) -> tuple[np.ndarray, float]:
        """Power in dB below the peak, and the bottom of a scale for it."""
        peak = max(float(power.max()), self.peak_power()) or 1.0
        levels = 10 * np.log10(np.maximum(power.astype(float) / peak, 10 ** (_LOWEST_DB / 10)))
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
