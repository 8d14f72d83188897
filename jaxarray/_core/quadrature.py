"""Rules that integrate over an interval, the sphere or its upper half."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from jaxarray._core.arrays import ArrayLike
from jaxarray._core.grids import ThetaPhi


@dataclass(frozen=True, eq=False)
class Quadrature:
    """∮ f dΩ ≈ Σ weights · f(grid); ``weights`` has shape ``(number of θ, 1)``, in steradians."""

    grid: ThetaPhi
    weights: np.ndarray


def resolving_degree(phase: float) -> int:
    """The degree of the polynomial that matches exp(j·phase·t) on −1..1 to about eleven digits."""
    return math.ceil(phase + 7 * phase ** (1 / 3) + 6)


def round_up(count: float) -> int:
    """One of eight sizes in each octave, so that similar problems share a compilation."""
    step = 2 ** max(math.ceil(count).bit_length() - 4, 1)
    return step * math.ceil(count / step)


def _jacobi_polynomial(n: int, power: float, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pₙ^(0, power) and its slope at ``x``, by the recurrence."""
    before, value = np.ones_like(x), ((power + 2) * x - power) / 2
    for k in range(2, n + 1):
        s = 2 * k + power
        scale = 2 * k * (k + power) * (s - 2)
        linear = (s - 1) * s * (s - 2) / scale * x - (s - 1) * power**2 / scale
        before, value = value, linear * value - 2 * (k - 1) * (k + power - 1) * s / scale * before
    s = 2 * n + power
    return value, n * (2 * (n + power) * before - (power + s * x) * value) / (s * (1 - x) * (1 + x))


@functools.lru_cache(maxsize=128)
def _gauss_rule(count: int, power: float) -> tuple[np.ndarray, np.ndarray]:
    """The rule for the weight t^power on 0..1, with 0 ≤ power < 1.

    SciPy's takes longer to import than a pattern to integrate, and NumPy's time grows as count³. This is
    Newton's method on the roots, from their asymptotic places.
    """
    rho = count + (power + 1) / 2
    half = (np.arange(count, 0, -1) - 0.25) * np.pi / (2 * rho)
    x = np.cos(2 * half + (0.25 / np.tan(half) - (0.25 - power**2) * np.tan(half)) / (4 * rho**2))
    for _ in range(4):  # the start has three digits, and each step doubles them
        value, slope = _jacobi_polynomial(count, power, x)
        x = x - value / slope
    return (x + 1) / 2, 1 / ((1 - x) * (1 + x) * slope**2)


def gauss_legendre(count: int, low: ArrayLike = 0, high: ArrayLike = 1) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights from ``low`` to ``high``, exact for polynomials of degree below 2·count.

    Arrays of ends give a rule for each interval, along a new last axis.
    """
    nodes, weights = _gauss_rule(count, 0.0)
    start = np.asarray(low, dtype=float)[..., None]
    length = np.asarray(high, dtype=float)[..., None] - start
    return start + length * nodes, length * weights


def gauss_jacobi(count: int, exponent: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for ∫ t^exponent f(t) dt over 0..1, exact for f of degree below 2·count."""
    # Only the fractional part is a singularity, and a large exponent would overflow the rule.
    whole, fraction = divmod(exponent, 1)
    nodes, weights = _gauss_rule(count + math.ceil(min(whole / 2, 4 * math.sqrt(whole))), fraction)
    return nodes, weights * nodes**whole


def hemisphere_count(degree: int) -> int:
    """How many Gauss nodes in cos θ, over 0..1, integrate a pattern with ``degree`` harmonics."""
    return round_up(degree / math.sqrt(8) + 6)


@functools.lru_cache(maxsize=32)
def product_rule(degree: int, half_space: bool, horizon_exponent: float | None) -> Quadrature:
    """A rule for a pattern with ``degree`` harmonics: Gauss in cos θ, and even in φ.

    In a half space, ``horizon_exponent`` is the power of cos θ that the pattern ends with,
    or None if that is unknown.
    """
    if not half_space:
        nodes, weights = gauss_jacobi(degree // 2 + 1, 0.0)
        cosines, weights = 2 * nodes - 1, 2 * weights
    elif horizon_exponent is None:
        # cos θ = t³ crowds the nodes at the horizon, which tames any power law there.
        nodes, weights = gauss_jacobi(2 * hemisphere_count(degree) + 16, 2.0)
        cosines, weights = nodes**3, 3 * weights
    else:
        cosines, weights = gauss_jacobi(hemisphere_count(degree), horizon_exponent)
        weights = weights / cosines**horizon_exponent
    grid = ThetaPhi(np.degrees(np.arccos(cosines[::-1])), np.arange(degree) * 360 / degree)
    return Quadrature(grid, weights[::-1, None] * math.tau / degree)
