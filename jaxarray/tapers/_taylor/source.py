"""Taylor's n̄ line source (Taylor 1955), in terms of his parameter A."""

import math

import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, Real, namespace
from jaxarray.tapers._design import even_taper, most_nbar, sample_series, taylor_a, with_moved_roots


def least_nbar(a: Real) -> int:
    """Taylor's rule n̄ ≥ 2A² + ½, past which a larger n̄ narrows the beam."""
    return math.ceil(2 * a * a + 0.5)


def dilation(a: Real, nbar: Real) -> HostOrTraced:
    """σ = n̄/√(A² + (n̄ − ½)²), which puts zero number n̄ on that of the uniform source."""
    return nbar / (a * a + (nbar - 0.5) ** 2) ** 0.5


def taylor_zeros(a: Real, nbar: Real, count: int) -> HostOrTraced:
    """The pattern's first ``count`` zeros: zₙ = σ√(A² + (n − ½)²) below n̄, and n from there on."""
    xp = namespace(a, nbar)
    n = np.arange(1.0, count + 1)
    return xp.where(n < nbar, dilation(a, nbar) * xp.sqrt(a * a + (n - 0.5) ** 2), n)


def coefficients(moved_zeros: Array) -> HostOrTraced:
    """F₁, F₂, ...: the pattern at whole u, when the first zeros of sinc u are moved to ``moved_zeros``.

    Fₘ = (−1)^(m+1) Π(1 − m²/zₙ²) / (2 Π_(n≠m)(1 − m²/n²)). Either product alone overflows at a few
    hundred zeros, so their factors are divided in pairs.
    """
    n = np.arange(1.0, len(moved_zeros) + 1)
    m = n[:, None]
    moved, unmoved = 1 - (m / moved_zeros[None, :]) ** 2, np.where(m == n, 1, 1 - (m / n) ** 2)
    return (-1) ** (n + 1) / 2 * (moved / unmoved).prod(axis=1)


def efficiency(series: np.ndarray) -> float:
    """η = 1/(1 + 2 Σ Fₘ²), from the ``coefficients``."""
    return float(1 / (1 + 2 * series @ series))


def sampled_taylor(n: int, sampling: str, terms: int, level: Real, nbar: Real) -> HostOrTraced:
    """g(p) = 1 + 2 Σ Fₘ cos(mπp) at ``n`` elements. ``terms`` ≥ n̄ sizes the sum, so n̄ may be traced.

    Null matching samples nothing: it gives the array the source's zeros, at ψ = 2πzₙ/n.
    """
    if sampling == "null_matching":
        return with_moved_roots(
            n, 2 * np.pi / n * taylor_zeros(taylor_a(level), nbar, min(terms, most_nbar(n)) - 1)
        )
    xp = namespace(level, nbar)
    series = xp.concatenate([xp.ones(1), 2 * coefficients(taylor_zeros(taylor_a(level), nbar, terms - 1))])
    return even_taper(sample_series(series, n, sampling))
