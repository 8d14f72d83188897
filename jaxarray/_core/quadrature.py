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


@functools.lru_cache(maxsize=64)
def _legendre(count: int) -> tuple[np.ndarray, np.ndarray]:
    return np.polynomial.legendre.leggauss(count)


def gauss_legendre(count: int, low: ArrayLike = 0, high: ArrayLike = 1) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights from ``low`` to ``high``, exact for polynomials of degree below 2·count.

    Arrays of ends give a rule for each interval, along a new last axis.
    """
    nodes, weights = _legendre(count)
    start = np.asarray(low, dtype=float)[..., None]
    half = (np.asarray(high, dtype=float)[..., None] - start) / 2
    return start + half * (nodes + 1), half * weights


@functools.lru_cache(maxsize=32)
def gauss_jacobi(count: int, exponent: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for ∫ t^exponent f(t) dt over 0..1, exact for f of degree below 2·count."""
    from scipy.special import roots_jacobi

    # Only the fractional part is a singularity, and a large exponent would overflow the rule.
    whole, fraction = divmod(exponent, 1)
    nodes, weights = roots_jacobi(count + math.ceil(min(whole / 2, 4 * math.sqrt(whole))), 0, fraction)
    nodes = (nodes + 1) / 2
    return nodes, weights / 2 ** (fraction + 1) * nodes**whole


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
