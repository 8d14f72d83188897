"""How many samples a pattern needs along one axis, and the matrices that interpolate between them."""

import math
from collections.abc import Callable

import numpy as np

from jaxarray._core.arrays import Array, namespace
from jaxarray._engine.blocks import map_blocks, phasor

_TILE = 1 << 15


def degree(growth: Callable[[np.ndarray], np.ndarray], tol: float) -> int:
    """The degree from which a Fourier or Chebyshev interpolant is within ``tol``.

    ``growth(α)`` bounds the logarithm of the function at an imaginary angle α. Its coefficients then
    fall as exp(growth − nα), and the best α is taken. For exp(jkR cos φ) the degree is about
    kR + 8(kR)^⅓ at a tolerance of 1e-9.
    """
    alpha = np.geomspace(1e-4, 4, 200)
    with np.errstate(over="ignore"):
        bound = (growth(alpha) + np.log(4 / (tol * -np.expm1(-alpha)))) / alpha
    return math.ceil(bound.min())


def periodic_nodes(count: int) -> np.ndarray:
    """Evenly spaced turns, half a step off the axes so that each has three distinct mirror images."""
    return (np.arange(count) + 0.5) / count


def _barycentric(nodes: np.ndarray, points: Array, numerators: Callable[[Array], Array]) -> Array:
    """``(count, P)``: columns proportional to ``numerators(point) / (point − node)`` that sum to 1."""
    xp = namespace(points)

    def columns(wanted: Array) -> Array:
        gaps = wanted - nodes
        terms = numerators(wanted) / xp.where(gaps == 0, np.finfo(wanted.dtype).eps ** 2, gaps)
        return terms * (1 / terms.sum(axis=0, keepdims=True))

    return map_blocks(columns, points[None, :], _TILE // len(nodes)) if xp is np else columns(points[None, :])


def periodic_matrix(count: int, turns: Array) -> Array:
    """``(count, P)``: from values at ``periodic_nodes`` to values at ``turns``."""
    xp = namespace(turns)
    # For an even count the terms are ±cot(π·(turns − node)).
    tangents = xp.tan(math.pi * (turns - xp.round(turns)))
    nodes = np.tan(math.pi * periodic_nodes(count)).astype(tangents.dtype)[:, None]
    signs = (1 - 2 * (np.arange(count) % 2)).astype(tangents.dtype)[:, None]
    return _barycentric(nodes, tangents, lambda wanted: signs * nodes * wanted + signs)


def chebyshev_nodes(count: int) -> np.ndarray:
    return np.cos(np.pi * periodic_nodes(count))


def chebyshev_matrix(count: int, points: Array) -> Array:
    """``(T, count)``: from values at ``chebyshev_nodes`` to values at ``points`` between −1 and 1."""
    shares = (1 - 2 * (np.arange(count) % 2)) * np.sin(np.pi * periodic_nodes(count))
    nodes, shares = (column.astype(points.dtype)[:, None] for column in (chebyshev_nodes(count), shares))
    return _barycentric(nodes, points, lambda _: shares).T


def scaled_chebyshev_matrix(turns: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """The same for the points cos(2π·turns), with each term of the Chebyshev series scaled by a factor."""
    count = len(factors)
    orders = np.arange(float(count))
    terms = phasor(np.outer(turns, orders)).real * (factors * phasor(orders / (4 * count)))
    return 2 * np.fft.irfft(terms, 2 * count, axis=1)[:, :count]
