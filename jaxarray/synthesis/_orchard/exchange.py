"""The power pattern of an Orchard-Elliott design, found by exchanging its extrema.

The power of n elements is a trigonometric polynomial in ψ with 2n − 1 coefficients. Its 2n − 2 crests,
troughs, nulls and sidelobes each have a known level, and one edge of the beam pins its direction. So the
pattern is interpolated through those points, the points move to its extrema, and the two steps repeat
(as in Hofstetter, Oppenheim and Siegel's filters, 1971). The equations are those of Orchard, Elliott and
Stern, but each step is linear and needs no guess at the roots.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from jaxarray._core import search
from jaxarray._core.decibels import db_to_power, power_to_db

_TOLERANCE_DB = 1e-4
_ENOUGH_DB = 5e-3
_MOST_STEPS = 40

Curve = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Goal:
    """``sidelobes_db`` run up in ψ from the beam, round the circle and back to it."""

    contour_db: Curve
    filled: int
    ripple_db: float
    sidelobes_db: np.ndarray

    @property
    def shaped(self) -> int:
        """The number of crests and troughs."""
        return 2 * self.filled + 1


@dataclass(frozen=True, eq=False)
class PowerPattern:
    """Re Σ cₖ exp(jkψ). ``points`` are its extrema above ``edge``: maxima and minima in turn."""

    goal: Goal
    coefficients: np.ndarray
    edge: float
    points: np.ndarray

    def power(self, psi: np.ndarray) -> np.ndarray:
        return np.asarray(polyval(np.exp(1j * psi), self.coefficients).real)

    def relative(self, psi: np.ndarray) -> np.ndarray:
        """The power over that of the contour."""
        return self.power(psi) * db_to_power(-self.goal.contour_db(psi))

    def nulls(self) -> np.ndarray:
        """The ψ of each null. An error here is of first order in the sidelobes, so Newton polishes it."""
        psi = self.points[self.goal.shaped :: 2]
        derivative = 1j * np.arange(len(self.coefficients))
        for _ in range(2):
            z = np.exp(1j * psi)
            slope, curvature = (polyval(z, self.coefficients * derivative**order).real for order in (1, 2))
            psi = psi - slope / curvature
        return psi

    def far_edge(self) -> float:
        """Where the pattern leaves the ripple band after its last crest."""
        low, high = self.points[self.goal.shaped - 1 : self.goal.shaped + 1]
        lowest = db_to_power(-self.goal.ripple_db)
        return float(search.roots(lambda psi: self.relative(psi) - lowest, low, high))

    def peak(self) -> float:
        """The highest power of the beam."""
        bounds = np.append(self.points[-1] - 2 * np.pi, self.points[1 : self.goal.shaped + 1 : 2])
        return float(self.power(_highest(self.power, bounds[:-1], bounds[1:])).max())

    def filled_roots(self) -> np.ndarray:
        """Of each pair of roots z and 1/z* off the unit circle, the inner one."""
        constant, upper = self.coefficients[0].real, self.coefficients[1:] / 2
        roots = np.roots(np.concatenate([upper[::-1], [constant], upper.conj()]))
        inner = roots[np.argsort(np.abs(roots))[: self.goal.filled]]
        return np.asarray(inner[np.argsort((np.angle(inner) - self.edge) % (2 * np.pi))], complex)


@dataclass(frozen=True)
class Miss:
    """The goal that a pattern is furthest from."""

    goal: str
    by_db: float


def _highest(curve: Curve, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The maximum in each bracket. Sampling, unlike Newton's method, copes with a table's corners."""
    return search.maxima(curve, low, high, points=17, rounds=4)[0]


def _first_points(goal: Goal, edge: float) -> np.ndarray:
    """Even steps, with a gap on each side as wide as the skirt of a Chebyshev beam of that depth."""
    steps = np.ones(goal.shaped + 2 * len(goal.sidelobes_db) + 1)
    # The first step leads from the last null to the first crest.
    steps[[0, goal.shaped]] = 1 + np.abs(goal.sidelobes_db[[-1, 0]]) / 20
    steps *= 2 * np.pi / steps.sum()
    return edge + np.cumsum(steps) - 0.8 * steps[0]


def _levels(goal: Goal, points: np.ndarray, peak: float) -> np.ndarray:
    """The power wanted at each extremum."""
    levels = np.zeros(len(points))
    ripple = goal.ripple_db * (-1.0) ** np.arange(goal.shaped)
    levels[: goal.shaped] = db_to_power(goal.contour_db(points[: goal.shaped]) + ripple)
    levels[goal.shaped + 1 :: 2] = peak * db_to_power(goal.sidelobes_db)
    return levels


def _interpolate(psi: np.ndarray, levels: np.ndarray) -> np.ndarray:
    degree = len(psi) // 2
    phase = np.outer(psi, np.arange(degree + 1))
    solution = np.linalg.solve(np.hstack([np.cos(phase), np.sin(phase[:, 1:])]), levels)
    return solution[: degree + 1] - 1j * np.append(0, solution[degree + 1 :])


def _exchange(pattern: PowerPattern) -> PowerPattern:
    """Move each maximum between its minima, then each minimum between the new maxima."""

    def height(psi: np.ndarray, shaped: int) -> np.ndarray:
        power = pattern.power(psi)
        power[:shaped] *= db_to_power(-pattern.goal.contour_db(psi[:shaped]))
        return power

    filled, points = pattern.goal.filled, pattern.points.copy()
    bounds = np.append(pattern.edge, points[1::2])
    points[::2] = _highest(lambda psi: height(psi, filled + 1), bounds[:-1], bounds[1:])
    bounds = np.append(points[::2], pattern.edge + 2 * np.pi)
    points[1::2] = _highest(lambda psi: -height(psi, filled), bounds[:-1], bounds[1:])
    return PowerPattern(pattern.goal, pattern.coefficients, pattern.edge, points)


def _worst(pattern: PowerPattern, peak: float) -> Miss:
    shaped = pattern.goal.shaped
    wanted = _levels(pattern.goal, pattern.points, peak)
    # A null that dips below zero power is measured against the sidelobes beside it.
    scale = wanted.copy()
    lobes = np.pad(wanted[shaped + 1 :: 2], 1, mode="edge")
    scale[shaped::2] = np.minimum(lobes[:-1], lobes[1:])
    errors = power_to_db(1 + np.abs(pattern.power(pattern.points) - wanted) / scale)
    index = int(errors.argmax())
    return Miss("the ripple" if index < shaped else "a sidelobe", float(errors[index]))


def _excess_db(pattern: PowerPattern) -> float:
    """How far the pattern strays from the band between its extrema, as at detail finer than a ripple."""
    psi = np.linspace(pattern.edge, pattern.far_edge(), 512 * pattern.goal.shaped)
    error = power_to_db(pattern.relative(psi))
    return float(np.abs(error).max() - pattern.goal.ripple_db)


def solve_power(goal: Goal, edge: float, points: np.ndarray | None = None) -> PowerPattern | Miss:
    """The pattern that enters its ripple band at ψ = ``edge``, or else how near the best attempt came."""
    points = _first_points(goal, edge) if points is None else points
    at_edge = db_to_power(goal.contour_db(np.array([edge])) - goal.ripple_db)
    peak = db_to_power(goal.ripple_db)
    best = Miss("the ripple", np.inf)
    for step in range(1, _MOST_STEPS + 1):
        levels = np.append(at_edge, _levels(goal, points, peak))
        try:
            coefficients = _interpolate(np.append(edge, points), levels)
        except np.linalg.LinAlgError:
            break
        pattern = _exchange(PowerPattern(goal, coefficients, edge, points))
        points = pattern.points
        miss = _worst(pattern, peak)
        # Sidelobes are set against the true peak, which means nothing until the pattern has settled.
        if miss.by_db < 1:
            peak = pattern.peak()
            miss = _worst(pattern, peak)
        if miss.by_db < (_TOLERANCE_DB if step < _MOST_STEPS else _ENOUGH_DB):
            excess = _excess_db(pattern)
            return pattern if excess < _ENOUGH_DB else Miss("the ripple", excess)
        best = min(best, miss, key=lambda each: each.by_db)
    return best
