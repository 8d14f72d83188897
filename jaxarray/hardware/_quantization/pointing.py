"""How errors move the peak of a beam: to first order, and by climbing to it for many sets of weights."""

import math

import numpy as np

from jaxarray._core.elementary import power
from jaxarray._core.sphere import unit
from jaxarray.errors import ConvergenceError
from jaxarray.hardware._aim import Aim

_MOST_STEPS = 200
_AT_REST = 1e-14


def _inverse(matrices: np.ndarray) -> np.ndarray:
    # A line has no curvature along its cone.
    return np.linalg.pinv(matrices, 1e-10, hermitian=True)


def _magnitude(terms: np.ndarray) -> np.ndarray:
    return np.sqrt(power(terms.sum(axis=-1)).sum(axis=-1))


class Pointing:
    """The elements' fields close to ``aim``, where their patterns are taken not to change.

    A shift is a pair of angles in radians, along θ̂ and φ̂.

    Attributes:
        slopes: each element's phase per radian of shift, ``(N, 2)``.
    """

    def __init__(self, aim: Aim) -> None:
        self._aim, self._patterns = aim, aim.patterns()
        self.slopes = math.tau * aim.positions @ aim.frame[1:].T
        if aim.axis is not None:
            across_cone = unit(aim.frame[1:] @ aim.axis)
            self.slopes = np.outer(self.slopes @ across_cone, across_cone)

    def terms(self, weights: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """The elements' fields ``(T, C, N)``, for weights ``(T, N)`` at shifts ``(T, 2)``."""
        frame = self._aim.frame
        return (weights * self._aim.response.phasors(frame[0] + shifts @ frame[1:]))[:, None] * self._patterns

    def _spread(self, shares: np.ndarray) -> np.ndarray:
        """Σ s (x − x̄)(x − x̄)ᵀ about x̄ = Σ s x / Σ s, for each row of ``shares``."""
        moment = shares @ self.slopes
        products = (self.slopes[:, :, None] * self.slopes[:, None, :]).reshape(-1, 4)
        centring = moment[:, :, None] * moment[:, None, :] / shares.sum(axis=1)[:, None, None]
        return (shares @ products).reshape(-1, 2, 2) - centring

    def peaks(self, weights: np.ndarray, start: np.ndarray) -> np.ndarray:
        """The shift of the peak for each row of ``weights``, climbing from ``start``."""
        shift, caution = np.tile(start, (len(weights), 1)), np.ones((len(weights), 1, 1))
        terms = self.terms(weights, shift)
        bound = self._spread(np.abs(weights) * np.linalg.norm(self._patterns, axis=0))
        inverse_bound = _inverse(bound)
        for _ in range(_MOST_STEPS):
            size = _magnitude(terms)
            aligned = np.einsum("tcn,tc->tn", terms, terms.sum(axis=2).conj() / size[:, None])
            slope = -aligned.imag @ self.slopes
            safe_step = np.einsum("tij,tj->ti", inverse_bound, slope)
            left = (slope * safe_step).sum(axis=1) / size
            if left.max() < _AT_REST:
                return shift + safe_step
            # The bound on the curvature gives a step that always climbs; success earns Newton's.
            curvature = caution * bound + (1 - caution) * self._spread(aligned.real)
            trial = shift + np.einsum("tij,tj->ti", _inverse(curvature), slope)
            reached = self.terms(weights, trial)
            better = (_magnitude(reached) >= size * (1 - _AT_REST))[:, None, None]
            shift, terms = np.where(better[:, 0], trial, shift), np.where(better, reached, terms)
            caution = np.where(better, caution / 16, 1)
        raise ConvergenceError(
            f"the beam's peak was still rising by {left.max():.1e} of its field after {_MOST_STEPS} steps; "
            "give the direction of a distinct beam"
        )

    def variance(self, terms: np.ndarray, phase_variance: float, gain_variance: float) -> float:
        """The variance in radians², along θ̂, of the peak whose ``terms`` have small independent errors."""
        slopes = self.slopes - np.average(self.slopes, axis=0, weights=power(terms).sum(axis=0))
        shares, derivative = terms.sum(axis=1).conj() @ terms, 1j * terms @ slopes
        # An element's error e tilts the power by 2 Re(e·tilt), and the power curves by twice ``curvature``.
        tilts = terms.T @ derivative.conj() + 1j * shares[:, None] * slopes
        curvature = (derivative.conj().T @ derivative - slopes.T * shares @ slopes).real
        levers = tilts @ _inverse(curvature)[0]
        return float((gain_variance * levers.real**2 + phase_variance * levers.imag**2).sum())
