"""Short stencils that interpolate an oversampled exponential to a stated accuracy.

For any frequency |ξ| ≤ 1/(2σ) cycles a cell and any place t,

    exp(j2πξt) ≈ correction(ξ) · Σ_g taps(t)[g] · exp(j2πξg)

over the ``width`` cells g nearest t. The correction is that of a Kaiser-Bessel window. The taps are
refitted to it by least squares and stored as polynomials, and the error is then measured.
"""

import functools
import math
from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from numpy.polynomial import chebyshev

from jaxarray._core.arrays import Array, HostOrTraced, Real, namespace
from jaxarray._core.elementary import horner

_WIDEST = 16


@dataclass(frozen=True)
class Kernel:
    width: int
    oversampling: float
    degree: int

    @property
    def _beta(self) -> float:
        return math.pi * self.width * (1 - 0.5 / self.oversampling) - 0.05

    def correction(self, frequency: Real) -> HostOrTraced:
        """One over the window's spectrum, at a frequency in cycles a cell."""
        xp = namespace(frequency)
        square = (math.pi * self.width * frequency) ** 2
        root = xp.sqrt(self._beta**2 - square)
        return xp.exp(square / (self._beta + root)) * root / self._beta

    @property
    def fewest_cells(self) -> int:
        """The shortest grid that the kernel can be used on."""
        return 0

    @property
    def gain(self) -> float:
        """The largest correction, by which earlier errors can grow."""
        return float(self.correction(np.array(0.5 / self.oversampling)))

    def locate(self, places: Array) -> tuple[HostOrTraced, HostOrTraced]:
        """The first cell ``(M,)`` and the taps ``(width, M)`` for places ``(M,)`` in cells.

        Under ``jit``, ``places`` must already be in memory. If XLA recomputed them for each use, it
        could round them differently, and cell and taps would disagree on a cell's boundary.
        """
        xp = namespace(places)
        shifted = places - self.width / 2
        below = xp.floor(shifted)
        coefficients = _polynomials(self).astype(places.dtype)[:, :, None]
        taps = horner(list(coefficients), (2 * (shifted - below) - 1)[None, :])
        return below.astype(jnp.int32) + 1, taps


def _response(kernel: Kernel, fractions: np.ndarray) -> np.ndarray:
    """Each tap's share of the result, which should sum to 1: ``(fraction, frequency, tap)``."""
    frequencies = np.sin(np.linspace(0, np.pi / 2, 3 * kernel.width)) * 0.5 / kernel.oversampling
    distances = np.arange(kernel.width)[None, :] + 1 - kernel.width / 2 - fractions[:, None]
    waves = np.exp(2j * np.pi * frequencies[None, :, None] * distances[:, None, :])
    return waves * kernel.correction(frequencies)[None, :, None]


@functools.cache
def _polynomials(kernel: Kernel) -> np.ndarray:
    """Coefficients ``(degree + 1, width)`` in 2·fraction − 1, highest power first."""
    nodes = chebyshev.chebpts1(kernel.degree + 1)
    taps = []
    for response in _response(kernel, (nodes + 1) / 2):
        wanted = np.repeat([1.0, 0.0], len(response))
        taps.append(np.linalg.lstsq(np.concatenate([response.real, response.imag]), wanted, rcond=1e-15)[0])
    return np.linalg.solve(np.vander(nodes), np.array(taps))


@functools.cache
def _error(kernel: Kernel) -> float:
    fractions = np.linspace(0, 1 - 1e-12, 33)
    taps = kernel.locate(fractions + kernel.width / 2)[1]
    return float(np.abs((_response(kernel, fractions) * taps.T[:, None, :]).sum(axis=-1) - 1).max())


def likely_width(tol: float, oversampling: float) -> int:
    """About the width that ``design`` gives, for the cost model."""
    gain_per_tap = max(math.pi * math.sqrt(1 - 1 / oversampling), math.log(4 * oversampling - 2))
    return min(_WIDEST, max(2, math.ceil(math.log(10 / tol) / gain_per_tap)))


def design(tol: float, oversampling: float) -> Kernel:
    """The narrowest kernel whose measured error is within ``tol``, or else the best that float64 allows."""
    tried = []
    for width in range(max(2, likely_width(tol, oversampling) - 1), _WIDEST + 1):
        tried.append(Kernel(width, oversampling, min(width + 2, 16)))
        if 1.1 * _error(tried[-1]) <= tol:
            cheaper = (Kernel(width, oversampling, degree) for degree in range(max(1, width - 2), width + 3))
            return next((kernel for kernel in cheaper if 1.1 * _error(kernel) <= tol), tried[-1])
    return min(tried, key=_error)
