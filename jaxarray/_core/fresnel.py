"""The Fresnel integral ½ ∫ exp(jπup − jξ²p²) dp over −1..1.

Written with C and S, it divides by ξ and subtracts nearly equal numbers with phases of (πu/2ξ)². Here those
phases are cancelled by hand, which leaves a wave from each end and one from the point of stationary phase.
"""

import cmath
import functools
import math

import numpy as np

from jaxarray._core.arrays import Array, namespace
from jaxarray._core.elementary import cos_sin_turns, phasor
from jaxarray._core.quadrature import gauss_legendre

_ROOT_J = cmath.sqrt(1j)
_TERMS = 40
_SCALE = math.sqrt(_TERMS / math.sqrt(2))
# Within both of these the three waves cancel, and the integrand is smooth enough for a short Gauss rule.
_NEAR_U, _NEAR_XI = 3.0, 1.5
_NODES, _WEIGHTS = (part[12:] for part in gauss_legendre(24, -1, 1))


@functools.cache
def _rational_series() -> np.ndarray:
    """The polynomial in Weideman's (1994) rational form of exp(z²) erfc z, highest power first."""
    angles = np.pi * np.arange(1 - 2 * _TERMS, 2 * _TERMS) / (2 * _TERMS)
    t = _SCALE * np.tan(angles / 2)
    samples = np.exp(-t * t) * (_SCALE**2 + t * t)
    return np.cos(np.outer(np.arange(_TERMS, 0, -1), angles)) @ samples / (4 * _TERMS)


def _tail(rate: Array, xi: Array) -> Array:
    """∫ exp(−j·rate·t − jξ²t²) dt over 0..∞, for rate and ξ ≥ 0; smooth where either is zero."""
    root = 2 * _ROOT_J * xi
    inverse = 1 / (_SCALE * root + 1j * rate)
    coefficients = _rational_series().astype(xi.dtype)
    series = namespace(rate, xi).polyval(coefficients, (_SCALE * root - 1j * rate) * inverse)
    return inverse * (1 + 2 * math.sqrt(math.pi) * root * series * inverse)


def _by_waves(u: Array, xi: Array) -> Array:
    xp = namespace(u, xi)
    slope, bend = math.pi * u, 2 * xi * xi
    lit = slope < bend
    side = xp.where(lit, -1, 1)
    near_end, far_end = _tail(xp.stack([side * (slope - bend), slope + bend]), xp.stack([xi, xi]))
    half_turns = phasor(u / 2)
    ends = phasor(-xi * xi / math.tau) * (side * half_turns * near_end - half_turns.conj() * far_end)
    width = xp.where(lit, xi, 1)
    stationary = math.sqrt(math.pi) / _ROOT_J / width * phasor(math.pi / 8 * (u / width) ** 2)
    return (ends + xp.where(lit, stationary, 0)) / 2


def _by_quadrature(u: Array, xi: Array) -> Array:
    nodes, weights = (part.reshape(-1, *[1] * u.ndim) for part in (_NODES, _WEIGHTS))
    chirp = phasor(-((xi[None] * nodes) ** 2) / math.tau)
    return (cos_sin_turns(u[None] * nodes / 2)[0] * weights * chirp).sum(axis=0)


def chirp_integral(u: Array, xi: Array) -> Array:
    """½ ∫ exp(jπup − jξ²p²) dp over −1..1, for real arrays of one shape."""
    xp = namespace(u, xi)
    u, xi = xp.where(u < 0, -u, u), xp.where(xi < 0, -xi, xi)
    near = (u < _NEAR_U) & (xi < _NEAR_XI)
    return xp.where(near, _by_quadrature(u, xi), _by_waves(xp.where(near, _NEAR_U, u), xi))
