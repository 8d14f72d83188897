"""Taylor's n̄ taper of a circular aperture (Taylor 1960), and the choice of n̄."""

import functools

import jax
import numpy as np

from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, Real, namespace
from jaxarray._core.decibels import amplitude_to_db
from jaxarray.geometry import AntennaArray
from jaxarray.tapers._bayliss.line import check_design, superpose
from jaxarray.tapers._circular.sampling import FILL_THE_DISC, aperture_offsets, radii
from jaxarray.tapers._design import taylor_a
from jaxarray.tapers._fit import warn_of_misfit
from jaxarray.tapers._levels import (
    CLOSE_ENOUGH_DB,
    MOST_CHOSEN_NBAR,
    acceptable_level,
    known_level,
    warn_of_miss,
    with_nbar,
)
from jaxarray.tapers._taylor.source import least_nbar


@functools.cache
def disc_zeros(count: int) -> np.ndarray:
    """μ₀ = 0 and μ₁..μ_count, the zeros of J₁(πμ)."""
    from scipy.special import jn_zeros

    return np.append(0, jn_zeros(1, count) / np.pi)


def disc_pattern(u: np.ndarray) -> np.ndarray:
    """Λ(u) = 2J₁(πu)/(πu), the pattern of a uniform disc."""
    from scipy.special import j1

    x = np.pi * np.maximum(np.abs(u), 1e-100)
    return 2 * j1(x) / x


def dilated_zeros(a: Real, terms: int, nbar: Real) -> tuple[HostOrTraced, HostOrTraced]:
    """σ, and the first ``terms`` − 1 zeros: σ√(A² + (n − ½)²) below n̄ ≤ ``terms``, and μₙ from there on."""
    xp = namespace(a, nbar)
    n, natural = np.arange(1, terms), disc_zeros(terms)
    sigma = xp.asarray(natural)[nbar] / xp.sqrt(a * a + (nbar - 0.5) ** 2)
    return sigma, xp.where(n < nbar, sigma * xp.sqrt(a * a + (n - 0.5) ** 2), natural[1:-1])


def mode_amplitudes(zeros: Array) -> Array:
    """Fₘ/J₀²(πμₘ), m = 0, 1, ...: the amplitude of each J₀(πμₘp) when μ₁, μ₂, ... move to ``zeros``."""
    from scipy.special import j0

    mu = disc_zeros(len(zeros) + 1)[:-1, None]
    # Either product alone overflows at a few hundred zeros, so their factors are divided in pairs.
    unmoved = np.where(mu == mu[1:].T, -1, 1 - (mu / mu[1:].T) ** 2)
    return ((1 - (mu / zeros[None, :]) ** 2) / unmoved).prod(axis=1) / j0(np.pi * mu[:, 0])


def moved_pattern(zeros: np.ndarray, u: np.ndarray) -> np.ndarray:
    """Λ(u) Π (1 − u²/zₙ²)/(1 − u²/μₙ²), which unlike the sum over modes keeps deep sidelobes' digits."""
    from scipy.special import j0

    u = np.abs(u)
    field, product = disc_pattern(u), np.ones_like(u)
    for zero, mu in zip(zeros, disc_zeros(len(zeros) + 1)[1:-1], strict=True):
        # Λ(u)/(1 − u²/μ²) is 0/0 at μ; near it, the first two terms of its series stand in for Λ.
        meets = np.abs(u - mu) < 1e-6
        field = np.where(meets, -j0(np.pi * mu) * (3 - 2 * u / mu), field)
        product = product * (1 - (u / zero) ** 2) / np.where(meets, 1, 1 - (u / mu) ** 2)
    return field * product


@functools.lru_cache(maxsize=1024)
def _reached(level: float, nbar: int) -> float:
    """How many decibels the highest sidelobe of the continuous source lies below its beam."""
    zeros = dilated_zeros(taylor_a(level), nbar, nbar)[1]
    u = np.arange(zeros[0] if nbar > 1 else disc_zeros(1)[1], 2 * nbar + 4, 1 / 64)
    return -amplitude_to_db(np.abs(moved_pattern(zeros, u)).max(), None)


def disc_nbar(level: float) -> int:
    """The first n̄ from 2A² + ½ up at which the continuous source reaches the level."""
    tried = range(least_nbar(taylor_a(level)), MOST_CHOSEN_NBAR)
    return next(
        (nbar for nbar in tried if _reached(level, nbar) >= level - CLOSE_ENOUGH_DB), MOST_CHOSEN_NBAR
    )


def _sampled(p: np.ndarray, inside: np.ndarray, terms: int, level: Real, nbar: Real) -> Array:
    from scipy.special import j0

    # A lattice has far fewer radii than elements.
    rings, ring_of = np.unique(p[inside], return_inverse=True)
    modes = j0(np.pi * np.outer(rings, disc_zeros(terms)[:-1]))
    weights = superpose(modes, mode_amplitudes(dilated_zeros(taylor_a(level), terms, nbar)[1]))
    index = np.zeros(len(p), dtype=int)
    index[inside] = ring_of
    return namespace(weights).where(inside, weights[index], 0)


def taylor_circular(
    array: AntennaArray, sidelobe_db: ArrayLike, nbar: int | None = None, *, radius: float | None = None
) -> jax.Array:
    """A circular taper with nearly equal inner sidelobes at ``sidelobe_db`` (Taylor 1960).

    The weights sample g = Σ Fₘ J₀(πμₘp)/J₀²(πμₘ), m < n̄, where J₁(πμₘ) = 0, at distance p·``radius`` from
    the centroid of a planar ``array``. The largest magnitude is 1. They are differentiable in
    ``sidelobe_db``, with n̄ held. The level is that of the continuous disc, which the elements must fill to
    reach it. A layout that misses it by over 3 dB gets a warning, unless the level is traced.

    Args:
        array, radius: as for ``hansen``.
        sidelobe_db: the design level, of either sign.
        nbar: one more than the number of sidelobe rings held near that level. By default, the first from
            2A² + ½ up at which the continuous disc reaches it. An n̄ so small as to miss the level by over
            1 dB and 3 % gets a warning, except under ``jit``.

    >>> from jaxarray import analyze, geometry
    >>> square = geometry.rectangular((16, 16))
    >>> round(analyze(square, taylor_circular(square, 30, radius=4)).peak_sidelobe_db, 1)
    -30.8
    """
    offsets = aperture_offsets(array, radius)
    level, nbar = check_design(sidelobe_db, nbar, "solved")
    weights = with_nbar(functools.partial(_sampled, *radii(offsets)), level, nbar, disc_nbar)
    known = known_level(level)
    if (
        nbar
        and known
        and nbar < least_nbar(taylor_a(known))
        and _reached(known, nbar) < acceptable_level(known)
    ):
        advice = f"use nbar={disc_nbar(known)}, or leave nbar out"
        warn_of_miss(f"a circular Taylor taper with nbar={nbar}", _reached(known, nbar), known, advice)
    else:
        warn_of_misfit("a circular Taylor taper", offsets, weights, level, FILL_THE_DISC)
    return weights
