"""A beam seen from close to its peak, for many sets of weights at once."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike, is_traced
from jaxarray._core.grids import tangent_vectors, unit_vectors
from jaxarray.errors import ConvergenceError, InputError
from jaxarray.geometry import AntennaArray
from jaxarray.geometry._shared import check_array

_MOST_STEPS = 200
_AT_REST = 1e-14


def one_beam(
    array: AntennaArray, theta: ArrayLike, phi: ArrayLike, wavelength: ArrayLike
) -> tuple[np.ndarray, np.ndarray, float]:
    """Positions about their mean in wavelengths, the rows r̂, θ̂, φ̂, and the wavelength. Checks its input."""
    if is_traced(check_array(array), theta, phi, wavelength):
        raise InputError("array, theta, phi and wavelength cannot be traced here; call this outside jit")
    theta = checks.single("theta", checks.real("theta", theta))
    phi = checks.single("phi", checks.real("phi", phi))
    length = float(checks.single("wavelength", checks.positive("wavelength", wavelength)))
    frame = np.stack([unit_vectors(theta, phi), *tangent_vectors(theta, phi)])
    return (array.positions - array.positions.mean(axis=0)) / length, frame, length


def one_set(name: str, weights: ArrayLike, size: int) -> np.ndarray:
    """One concrete set of weights, with a largest magnitude of 1."""
    checked = checks.radiating(checks.weights(weights, size, name=name), name=name)
    if is_traced(checked) or checked.ndim != 1:
        raise InputError(f"{name} must be one set of shape ({size},) that is not traced; loop outside jit")
    values = np.asarray(checked, dtype=complex)
    return values / np.abs(values).max()


def _inverse(matrices: np.ndarray) -> np.ndarray:
    # A line has no curvature along its cone.
    return np.linalg.pinv(matrices, 1e-10, hermitian=True)


@dataclass(frozen=True, eq=False)
class Aperture:
    """Each element's phasor in one direction, and its phase per radian along θ̂ and φ̂, ``(N, 2)``."""

    phasors: np.ndarray
    slopes: np.ndarray

    @classmethod
    def facing(cls, positions: np.ndarray, frame: np.ndarray) -> "Aperture":
        phases = 2 * np.pi * positions @ frame.T
        return cls(np.exp(1j * phases[:, 0]), phases[:, 1:])

    def terms(self, weights: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """The elements' fields, ``(T, N)``, at angles ``shift``, ``(T, 2)``, from the direction."""
        return weights * self.phasors * np.exp(1j * shift @ self.slopes.T)

    def _spread(self, shares: np.ndarray) -> np.ndarray:
        """Σ s (x − x̄)(x − x̄)ᵀ about x̄ = Σ s x / Σ s, for each row of ``shares``."""
        moment = shares @ self.slopes
        products = (self.slopes[:, :, None] * self.slopes[:, None, :]).reshape(-1, 4)
        centring = moment[:, :, None] * moment[:, None, :] / shares.sum(axis=1)[:, None, None]
        return (shares @ products).reshape(-1, 2, 2) - centring

    def peaks(self, weights: np.ndarray, start: np.ndarray) -> np.ndarray:
        """The shift of the array factor's peak for each row of ``weights``, climbing from ``start``."""
        shift, caution = np.tile(start, (len(weights), 1)), np.ones((len(weights), 1, 1))
        terms = self.terms(weights, shift)
        bound = self._spread(np.abs(weights))
        inverse_bound = _inverse(bound)
        for _ in range(_MOST_STEPS):
            field = terms.sum(axis=1, keepdims=True)
            aligned = terms * field.conj() / np.abs(field)
            slope = -aligned.imag @ self.slopes
            safe_step = np.einsum("tij,tj->ti", inverse_bound, slope)
            left = (slope * safe_step).sum(axis=1) / np.abs(field[:, 0])
            if left.max() < _AT_REST:
                return shift + safe_step
            # The bound on the curvature gives a step that always climbs; success earns Newton's.
            curvature = caution * bound + (1 - caution) * self._spread(aligned.real)
            trial = shift + np.einsum("tij,tj->ti", _inverse(curvature), slope)
            reached = self.terms(weights, trial)
            better = np.abs(reached.sum(axis=1, keepdims=True)) >= np.abs(field) * (1 - _AT_REST)
            shift, terms = np.where(better, trial, shift), np.where(better, reached, terms)
            caution = np.where(better[:, :, None], caution / 16, 1)
        raise ConvergenceError(
            f"the beam's peak was still rising by {left.max():.1e} of its field after {_MOST_STEPS} steps; "
            "give the direction of a distinct beam"
        )

    def pointing_variance(self, terms: np.ndarray, phase_variance: float, gain_variance: float) -> float:
        """The variance in radians², along θ̂, of the peak whose ``terms`` have small independent errors."""
        shares = terms / terms.sum()
        levers = (self.slopes - shares.real @ self.slopes) @ _inverse(self._spread(shares.real[None]))[0, 0]
        return float((phase_variance * shares.real**2 + gain_variance * shares.imag**2) @ levers**2)
