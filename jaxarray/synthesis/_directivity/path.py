"""The family of weights that are the most directive for their Q."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.grids import unit_vectors
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.geometry._shared import check_array
from jaxarray.synthesis._resistance import mutual_resistance, phase_rows

# An eigenvalue must stand this far above its uncertainty, which leaves the weights three digits.
_MARGIN = 1e3
HEAVIEST_LOADING = 1e18


@dataclass(frozen=True, eq=False)
class LoadingPath:
    """w(s) = [sI + (1 − s)B/λ]⁻¹v in the eigenvectors of B, whose largest eigenvalue is λ.

    The loading s = 0 is the free optimum and s = 1 is uniform steering; between them this is (B + μI)⁻¹v.
    Q goes on falling beyond 1, towards 1/λ, while the sensitivity rises again.

    Attributes:
        values, vectors: B's eigenvalues, rising, and its eigenvectors.
        parts: the steering vector v in that basis.
        element_directivity: that of one element, towards the beam.
        lightest: the least loading that float64 resolves.
    """

    values: np.ndarray
    vectors: np.ndarray
    parts: np.ndarray
    element_directivity: float
    lightest: float

    def _modes(self, loading: float) -> np.ndarray:
        relative = self.values / self.values[-1]
        return self.parts / (relative + loading * (1 - relative))

    def weights(self, loading: float) -> np.ndarray:
        weights = self.vectors @ self._modes(loading)
        return weights / np.abs(weights).max()

    def q(self, loading: float) -> float:
        powers = np.abs(self._modes(loading)) ** 2
        return float(powers.sum() / (powers @ self.values))

    def sensitivity(self, loading: float) -> float:
        modes = self._modes(loading)
        return float(np.vdot(modes, modes).real / abs(np.vdot(self.parts, modes)) ** 2)

    def directivity(self, loading: float) -> float:
        return self.element_directivity * self.q(loading) / self.sensitivity(loading)

    def loading_for(self, figure: Callable[[float], float], cap: float, heaviest: float) -> float:
        """The least loading that brings a falling figure down to ``cap``, or else ``heaviest``."""
        from scipy.optimize import brentq

        low = max(self.lightest, 1e-30)
        if figure(low) <= cap * (1 + 1e-12):
            return self.lightest
        ends = math.log(low), math.log(heaviest)
        if figure(math.exp(ends[1])) >= cap:
            return heaviest
        return math.exp(brentq(lambda log: math.log(figure(math.exp(log)) / cap), *ends, xtol=1e-13))


def loading_path(
    array: AntennaArray, theta: ArrayLike, phi: ArrayLike, wavelength: ArrayLike, half_space: bool
) -> LoadingPath:
    """The path of an array and a direction, from arguments as the user gave them."""
    array = checks.untraced("array", check_array(array))
    theta, phi = checks.number("theta", theta), checks.number("phi", phi)
    wavelength = checks.number("wavelength", wavelength, checks.positive)
    towards = unit_vectors(np.array(theta), np.array(phi))
    resistance = mutual_resistance(array, wavelength, half_space)
    with jax.enable_x64(True):
        gain = 4 * math.pi * float(array.element.power(towards, wavelength)) / resistance.own
    if gain < 1e-24 or (half_space and towards[2] < 0):
        raise InputError(
            f"{array.element!r} elements{' over a half space' if half_space else ''} radiate nothing "
            f"towards theta={theta:g}, phi={phi:g}; choose another direction"
        )
    values, vectors = np.linalg.eigh(resistance.matrix)
    values = np.maximum(values, 0)
    parts = vectors.conj().T @ phase_rows(array._layout.offsets / wavelength, towards).conj()
    # Symmetry can hide the mode of lowest Q from the beam, yet the tightest caps need it.
    if abs(parts[-1]) < 1e-12:
        parts[-1] = 1e-12
    floor = _MARGIN * resistance.error
    return LoadingPath(values, vectors, parts, gain, 0.0 if values[0] >= floor * values[-1] else floor)
