"""Variables that are the weights themselves."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, HostOrTraced, Real, namespace, pytree
from jaxarray._core.decibels import db_to_amplitude
from jaxarray._core.elementary import phasor
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._parts import Design, Variable


def _noise(rng: np.random.Generator | None, size: int, most: float) -> Real:
    return 0.0 if rng is None else most * rng.uniform(0.1, 1) * rng.normal(size=size)


@pytree
@dataclass(frozen=True, eq=False)
class _Complex(Variable):
    @property
    def _can_cancel(self) -> bool:
        return True

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None) -> np.ndarray:
        parts = np.concatenate([weights.real, weights.imag]) / np.abs(weights).max()
        return parts + _noise(rng, len(parts), 0.1)

    def _design(self, parameters: Array) -> Design:
        real, imaginary = parameters.reshape(2, -1)
        return Design(real + 1j * imaginary)


@pytree
@dataclass(frozen=True, eq=False)
class _Amplitudes(Variable):
    """Squares, or squared sines between two levels: both reach their limits at finite parameters."""

    least: HostOrTraced | None

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None) -> np.ndarray:
        # A parameter that starts on a limit has no slope to leave it by.
        levels = np.clip(np.abs(weights) / np.abs(weights).max() + _noise(rng, len(weights), 0.2), 0.01, 1)
        if self.least is None:
            return np.sqrt(levels)
        return np.arcsin(np.sqrt(np.clip((levels - self.least) / max(1 - self.least, 1e-9), 0.05, 0.7)))

    def _design(self, parameters: Array) -> Design:
        if self.least is None:
            return Design(parameters**2)
        return Design(self.least + (1 - self.least) * namespace(parameters).sin(parameters) ** 2)


@pytree
@dataclass(frozen=True, eq=False)
class _Phases(Variable):
    magnitudes: HostOrTraced = 1.0

    @property
    def _starts(self) -> int:
        return 8

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        return dataclasses.replace(self, magnitudes=np.abs(weights))

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None) -> np.ndarray:
        return np.angle(weights) + _noise(rng, len(weights), 0.6)

    def _design(self, parameters: Array) -> Design:
        return Design(self.magnitudes * phasor(parameters / (2 * np.pi)))


def complex_weights() -> Variable:
    """Every weight is free in amplitude and phase; ``vary="complex"`` means this."""
    return _Complex()


def amplitudes(dynamic_range_db: float | None = None) -> Variable:
    """Weights of zero or more, the largest at most ``dynamic_range_db`` above the least; ``"amplitude"``."""
    if dynamic_range_db is None:
        return _Amplitudes(None)
    span = checks.number("dynamic_range_db", dynamic_range_db, checks.non_negative)
    return _Amplitudes(db_to_amplitude(-span))


def phases() -> Variable:
    """Phases alone, with the amplitudes of the starting weights; ``vary="phase"`` means this."""
    return _Phases()


_NAMED = {"complex": complex_weights, "amplitude": amplitudes, "phase": phases}


def as_variable(vary: Variable | str) -> Variable:
    return vary if isinstance(vary, Variable) else _NAMED[checks.choice("vary", vary, _NAMED)]()
