"""Variables that are the weights themselves."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, HostOrTraced, Real, namespace, pytree
from jaxarray._core.decibels import db_to_amplitude
from jaxarray._core.elementary import phasor
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._failed import Switched
from jaxarray.optimize._variable import Design, Variable, Wrapper


def _noise(rng: np.random.Generator | None, size: int, most: float) -> Real:
    return 0.0 if rng is None else most * rng.uniform(0.1, 1) * rng.normal(size=size)


@pytree
@dataclass(frozen=True, eq=False)
class _Complex(Variable):
    @property
    def _can_cancel(self) -> bool:
        return True

    @property
    def _can_taper_freely(self) -> bool:
        return True

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        parts = np.concatenate([weights.real, weights.imag]) / np.abs(weights).max()
        return parts + _noise(rng, len(parts), 0.1)

    def _design(self, parameters: Array) -> Design:
        real, imaginary = parameters.reshape(2, -1)
        return Design(real + 1j * imaginary)

    def _pulled_back(
        self, parameters: np.ndarray, gradient: Design, progress: float
    ) -> tuple[float, np.ndarray]:
        return 0.0, np.concatenate([gradient.weights.real, -gradient.weights.imag])


@pytree
@dataclass(frozen=True, eq=False)
class _Amplitudes(Variable):
    """Squares, or squared sines between two levels: both reach their limits at finite parameters."""

    least: HostOrTraced | None

    @property
    def _can_taper_freely(self) -> bool:
        return self.least is None

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        levels = np.abs(weights) / np.abs(weights).max() + _noise(rng, len(weights), 0.2)
        levels = levels if exact else np.clip(levels, 0.01, 1)
        if self.least is None:
            return np.sqrt(levels)
        shares = (levels - self.least) / max(1 - self.least, 1e-9)
        return np.arcsin(np.sqrt(np.clip(shares, *((0, 1) if exact else (0.05, 0.7)))))

    def _design(self, parameters: Array) -> Design:
        if self.least is None:
            return Design(parameters**2)
        return Design(self.least + (1 - self.least) * namespace(parameters).sin(parameters) ** 2)

    def _pulled_back(
        self, parameters: np.ndarray, gradient: Design, progress: float
    ) -> tuple[float, np.ndarray]:
        slopes = 2 * parameters if self.least is None else (1 - self.least) * np.sin(2 * parameters)
        return 0.0, slopes * gradient.weights.real

    def _straightened(self) -> Variable | None:
        return _Signed() if self.least is None else None


@pytree
@dataclass(frozen=True, eq=False)
class _Signed(Variable):
    """Real weights of either sign. Very low sidelobes make them all positive."""

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        return np.abs(weights) / np.abs(weights).max()

    def _design(self, parameters: Array) -> Design:
        return Design(parameters)

    def _pulled_back(
        self, parameters: np.ndarray, gradient: Design, progress: float
    ) -> tuple[float, np.ndarray]:
        return 0.0, gradient.weights.real


@pytree
@dataclass(frozen=True, eq=False)
class _Phases(Variable):
    magnitudes: HostOrTraced = 1.0

    @property
    def _starts(self) -> int:
        return 8

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        return dataclasses.replace(self, magnitudes=np.abs(weights))

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        return np.angle(weights) + _noise(rng, len(weights), 0.6)

    def _design(self, parameters: Array) -> Design:
        return Design(self.magnitudes * phasor(parameters / (2 * np.pi)))

    def _pulled_back(
        self, parameters: np.ndarray, gradient: Design, progress: float
    ) -> tuple[float, np.ndarray]:
        return 0.0, -(gradient.weights * self._design(parameters).weights).imag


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


def is_free(variable: Variable) -> bool:
    """Whether every weight may be any complex number, dead elements aside."""
    return isinstance(variable.inner if isinstance(variable, Switched) else variable, _Complex)


def keeps_magnitudes(variable: Variable) -> bool:
    """Whether only phases change."""
    return isinstance(variable._core if isinstance(variable, Wrapper) else variable, _Phases)


def inner_variable(name: str, vary: Variable | str) -> Variable:
    """A variable that is all in its weights, so that they can be shared out."""
    inner = as_variable(vary)
    if inner._is_layout:
        raise InputError(
            f"vary of {name} must be a variable of the weights alone, not positions or thinning or tiling"
        )
    return inner
