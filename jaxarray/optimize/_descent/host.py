"""BFGS in NumPy, for a loss that gives its own gradient. Nothing is compiled.

A few hundred parameters get the full method, which is blind to their scaling and so reaches deep levels.
More get its limited-memory form. Either keeps what it has learnt of the curvature in one array.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Loss = Callable[[np.ndarray], tuple[float, np.ndarray]]

MOST_FULL, MOST_FULL_IF_DEEP = 320, 2100
"""The most parameters for which the whole inverse Hessian is kept: as a rule, and for very deep levels."""

_PAIRS = 30
_ROWS_IN_CACHE = 64
_WINDOW = 20
_MOST_TRIALS = 30
_INFLATION = 10
_LEAST_SLOPE = 1e-20


class Burst(NamedTuple):
    """Where a descent stands after some turns; ``trace`` is the loss after each."""

    parameters: np.ndarray
    value: float
    memory: np.ndarray
    is_at_rest: bool
    trace: list[float]


class _Full:
    """The inverse Hessian as JJᵀ. The factor spans half as many decades, and so cannot lose its rank."""

    def __init__(self, memory: np.ndarray) -> None:
        self.memory = memory.copy()

    def direction(self, gradient: np.ndarray) -> np.ndarray:
        if not self.memory.size:
            return -gradient / max(1.0, float(np.linalg.norm(gradient)))
        self._seen = gradient @ self.memory
        return -self.memory @ self._seen

    def learn(self, step: np.ndarray, change: np.ndarray) -> None:
        curvature = step @ change
        if not self.memory.size:
            self.memory, self._seen = np.eye(len(step)) * math.sqrt(curvature / (change @ change)), -step
        row = (
            -self._seen / math.sqrt(curvature * (self._seen @ self._seen)) - change @ self.memory / curvature
        )
        for start in range(0, len(step), _ROWS_IN_CACHE):
            self.memory[start : start + _ROWS_IN_CACHE] += step[start : start + _ROWS_IN_CACHE, None] * row


class _Limited:
    """The latest steps and changes of gradient, used in matrix form (Byrd, Nocedal and Schnabel 1994)."""

    def __init__(self, memory: np.ndarray, size: int) -> None:
        self._count = self._next = memory.shape[1] if memory.size else 0
        self._pairs = np.zeros((2, _PAIRS, size))
        self._pairs[:, : self._count] = memory.reshape(2, self._count, size)
        self._products = self._pairs[0] @ self._pairs[1].T

    @property
    def _oldest_first(self) -> np.ndarray:
        return np.arange(self._next - self._count, self._next) % _PAIRS

    @property
    def memory(self) -> np.ndarray:
        return self._pairs[:, self._oldest_first]

    def direction(self, gradient: np.ndarray) -> np.ndarray:
        if not self._count:
            return -gradient / max(1.0, float(np.linalg.norm(gradient)))
        (steps, changes), order = self._pairs, self._oldest_first
        triangle, shares = np.triu(self._products[np.ix_(order, order)]), np.zeros(_PAIRS)
        shares[order] = alpha = np.linalg.solve(triangle, (steps @ gradient)[order])
        scaled = triangle[-1, -1] / (changes[order[-1]] @ changes[order[-1]]) * (gradient - shares @ changes)
        shares[order] = np.linalg.solve(triangle.T, np.diagonal(triangle) * alpha - (changes @ scaled)[order])
        return -scaled - shares @ steps

    def learn(self, step: np.ndarray, change: np.ndarray) -> None:
        row = self._next % _PAIRS
        self._pairs[:, row] = step, change
        self._products[:, row] = self._pairs[0] @ change
        self._next, self._count = self._next + 1, min(self._count + 1, _PAIRS)


def _line_search(
    loss: Loss, start: np.ndarray, value: float, slope: float, direction: np.ndarray, trace: list[float]
) -> tuple[np.ndarray, float, np.ndarray] | None:
    """A point that meets Wolfe's weak conditions, which suit a loss that is nearly a maximum."""
    step, short, long = 1.0, 0.0, math.inf
    for _ in range(_MOST_TRIALS):
        trial = start + step * direction
        reached, gradient = loss(trial)
        along = float(gradient @ direction)
        has_fallen = reached <= value + 1e-4 * step * slope and math.isfinite(along)
        if has_fallen and along >= 0.9 * slope:
            trace.append(reached)
            return trial, reached, gradient
        trace.append(value)
        short, long = (step, long) if has_fallen else (short, step)
        if short:
            step = 4 * short if math.isinf(long) else (short + long) / 2
        else:
            rise = reached - value - slope * step
            step *= min(max(-slope * step / (2 * rise), 0.1), 0.5) if 0 < rise < math.inf else 0.1
    return None


def descend(
    loss: Loss, parameters: np.ndarray, memory: np.ndarray, tolerance: float, turns: int, is_full: bool
) -> Burst:
    """Go on for about ``turns`` evaluations, or until a run of steps gains less than ``tolerance``."""
    estimate = _Full(memory) if is_full else _Limited(memory, len(parameters))
    value, gradient = loss(parameters)
    if not (math.isfinite(value) and np.isfinite(gradient).all()):
        return Burst(parameters, math.inf, memory, True, [])
    if not len(parameters):
        return Burst(parameters, value, memory, True, [])
    # The full method learns one direction at each step, and gains little while it does.
    window = max(_WINDOW, len(parameters) // 4) if is_full else _WINDOW
    values, trace = [value], [value]
    while len(trace) < turns:
        direction = estimate.direction(gradient)
        slope = float(gradient @ direction)
        found = (
            _line_search(loss, parameters, value, slope, direction, trace) if slope < -_LEAST_SLOPE else None
        )
        if found is None:
            # The steps may have been lost in rounding. BFGS soon mends an estimate that is too large.
            return Burst(
                parameters, value, _INFLATION * estimate.memory if is_full else np.zeros(0), True, trace
            )
        step, change = found[0] - parameters, found[2] - gradient
        if step @ change > 0:
            estimate.learn(step, change)
        parameters, value, gradient = found
        values.append(value)
        if len(values) > window and values[-window - 1] - value < tolerance:
            return Burst(parameters, value, estimate.memory, True, trace)
    return Burst(parameters, value, estimate.memory, False, trace)
