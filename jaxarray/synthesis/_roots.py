"""Between a uniform line's weights and the roots of its polynomial."""

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._response import Response
from jaxarray.errors import InputError
from jaxarray.geometry import linear

_ROUNDING = 1e-12


def weights_to_roots(weights: ArrayLike) -> np.ndarray:
    """The N − 1 roots of Σ wₙ zⁿ, in order of angle (Schelkunoff 1943).

    Here z = exp(jψ) and ψ = 2π d u / λ, so a root on the unit circle is a null. Each zero weight
    at the start gives a root at 0, and each at the end a root at infinity. Rounding scatters a
    root of multiplicity m by about 10^(−16/m); the scattered roots still give the weights back.

    >>> np.angle(weights_to_roots([1, 1, 1]), deg=True).round().tolist()
    [-120.0, 120.0]
    """
    values = checks.one_set(weights)
    roots = np.roots(values[::-1]).astype(complex)
    roots = roots[np.argsort(np.angle(roots), kind="stable")]
    return np.append(roots, np.full(len(values) - 1 - len(roots), np.inf))


def roots_to_weights(roots: ArrayLike) -> np.ndarray:
    """The weights whose polynomial Σ wₙ zⁿ has these complex roots, scaled so that the largest is 1.

    They are real if the roots come in conjugate pairs. Multiplying out the factors loses every
    digit by about 100 elements, so the product is sampled on the unit circle and transformed.

    >>> roots_to_weights([-1, -1]).round(6).tolist()
    [0.5, 1.0, 0.5]
    """
    checks.untraced("roots", roots)
    try:
        values = np.asarray(roots, dtype=complex)
    except (TypeError, ValueError):
        raise InputError("roots must be a flat list of complex numbers") from None
    if values.ndim != 1 or np.isnan(values).any():
        raise InputError(f"roots must be a flat list of complex numbers with no NaN (shape {values.shape})")
    n = len(values) + 1
    circle = np.exp(2j * np.pi * np.arange(n) / n)
    logarithm = np.zeros(n, complex)
    with np.errstate(divide="ignore"):
        for root in values[np.isfinite(values)]:
            logarithm += np.log(circle - root)
    weights = np.fft.fft(np.exp(logarithm - logarithm.real.max()))
    # Of several equally large weights take the last, so that rounding does not pick the sign.
    largest = np.flatnonzero(np.abs(weights) >= (1 - _ROUNDING) * np.abs(weights).max())[-1]
    return real_if_close(weights / weights[largest])


def line_factor(weights: np.ndarray, psi: np.ndarray, tol: float = 1e-15) -> np.ndarray:
    """The array factor of an evenly spaced line about its centre, at ψ = 2π d u / λ within ±π.

    Beyond that it repeats in magnitude. ``tol`` is the error allowed, as a share of Σ|w|.
    """
    u = psi / np.pi - 2 * np.round(psi / (2 * np.pi))
    vectors = np.stack([u, np.zeros_like(u), np.sqrt(1 - u * u)], axis=-1)
    return Response(linear(len(weights)), tol=tol).factor(weights, vectors) if u.size else u + 0j


def real_if_close(weights: np.ndarray) -> np.ndarray:
    """Weights of largest magnitude 1, without an imaginary part that is only rounding."""
    return weights.real.copy() if np.abs(weights.imag).max() < _ROUNDING else weights


def phased(weights: np.ndarray, psi: float, phase: complex = 1) -> np.ndarray:
    """Weights of largest magnitude 1 whose field at ψ, seen from the line's centre, has this phase."""
    # Half a step from the centre, the elements of an even line change sign with each period of ψ.
    sign = (-1) ** (round(psi / (2 * np.pi)) * (len(weights) - 1))
    turned = weights * phase * np.exp(-1j * np.angle(sign * line_factor(weights, np.array(psi))))
    return real_if_close(turned / np.abs(turned).max())
