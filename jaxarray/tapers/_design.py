"""Steps that the closed-form tapers share. Each serves concrete and traced values."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, Real, is_traced, namespace, real_dtype
from jaxarray._core.elementary import phasor
from jaxarray._core.platform import to_device
from jaxarray.errors import InputError

# Rounding the weights to float64 raises sidelobes to about this level.
DEEPEST_LEVEL_DB = 300
MOST_NBAR = 4096


def check_level(sidelobe_db: ArrayLike) -> Array:
    """The sidelobe ratio in decibels, made positive."""
    given = checks.single("sidelobe_db", checks.real("sidelobe_db", sidelobe_db))
    if not is_traced(given) and not 0 < abs(given) <= DEEPEST_LEVEL_DB:
        raise InputError(
            f"sidelobe_db must be more than 0 and at most {DEEPEST_LEVEL_DB} dB from the peak, "
            f"such as 30 or -30, not {given:g}"
        )
    return abs(given)


def concrete_level(sidelobe_db: ArrayLike) -> float:
    """As ``check_level``, where the level cannot be traced."""
    return float(check_level(checks.untraced("sidelobe_db", sidelobe_db)))


def check_sampling(sampling: str, *others: str) -> str:
    """Where the elements lie in the aperture: "centre", in either spelling, "edge" or one of ``others``."""
    spelt = "centre" if sampling == "center" else sampling
    return checks.choice("sampling", spelt, ("centre", "edge", *others))


def most_nbar(n: int | None = None) -> int:
    """The largest n̄ of a line source, or of an array of ``n`` elements, with its n − 1 roots."""
    return MOST_NBAR if n is None else min((n + 1) // 2, MOST_NBAR)


def check_nbar(nbar: int, n: int | None = None) -> int:
    """A whole number from 1 to ``most_nbar(n)``."""
    nbar, most = checks.count("nbar", nbar), most_nbar(n)
    if nbar > most:
        reason = f" for {n} elements" if most < MOST_NBAR else ""
        raise InputError(f"nbar must be at most {most}{reason}, not {nbar}; give a smaller one")
    return nbar


def taylor_a(level: Real) -> HostOrTraced:
    """A = arccosh(R)/π, where R = 10^(level/20) is the ratio of the peak to the sidelobes."""
    xp = namespace(level)
    log_ratio = level * (math.log(10) / 20)
    return (log_ratio + xp.log1p(xp.sqrt(-xp.expm1(-2 * log_ratio)))) / math.pi


def in_float64(formula: Callable[..., Any], level: Real, *counts: Array) -> jax.Array:
    """Real ``formula(level, *counts)``, worked out in float64 and rounded to the current precision.

    ``counts`` are whole numbers that may be traced; the result is differentiable in the scalar ``level``.
    """
    if not is_traced(level):
        return to_device(formula(level, *counts))
    dtype = real_dtype()
    if dtype == np.float64:
        return formula(level, *counts)

    def slope(level: Real, *counts: Array) -> Array:
        return jax.jvp(lambda x: formula(x, *counts), (level,), (jnp.ones_like(level),))[1]

    # Batching a compiled function rewrites it outside the float64 context; a loop leaves it whole.
    @jax.custom_jvp
    @jax.custom_batching.sequential_vmap
    def rounded(level: Array, *counts: Array) -> Array:
        with jax.enable_x64(True):
            return formula(level.astype(np.float64), *counts).astype(dtype)

    # The backward pass runs outside the float64 context, so it is left only a product to transpose.
    @rounded.defjvp
    def rounded_jvp(primals: tuple[Array, ...], tangents: tuple[Array, ...]) -> tuple[Array, Array]:
        return rounded(*primals), in_float64(slope, *primals) * tangents[0]

    return rounded(level, *counts)


def weights_from_pattern(samples: Array) -> Array:
    """The N complex weights whose pattern Σ wₙ exp(j(n − (N−1)/2)ψ) is ``samples`` at ψ = 2πm/N."""
    n = len(samples)
    m = np.arange(n)
    return namespace(samples).fft.fft(samples * phasor(m * (n - 1) % (2 * n) / (2 * n))) / n


def sample_series(coefficients: Array, n: int, sampling: str) -> Array:
    """Σ cₘ exp(jπmp), m = 0, 1, ..., at ``n`` elements across the aperture −1 ≤ p ≤ 1.

    The aperture ends half a cell beyond the end elements for "centre" sampling, and at them for "edge".
    """
    xp = namespace(coefficients)
    cells = n if sampling == "centre" else max(n - 1, 1)
    index, orders = np.arange(n), np.arange(len(coefficients))
    from_first = coefficients * phasor(orders * (1 - n) % (2 * cells) / (2 * cells))
    # Orders a whole number of cells apart look alike at the elements, so one short FFT sums them all.
    folded = xp.pad(from_first, (0, -len(orders) % cells)).reshape(-1, cells).sum(axis=0)
    return xp.fft.ifft(folded, norm="forward")[index % cells]


def even_taper(weights: Array) -> Array:
    """Weights that are real and symmetric but for rounding, made exactly so, with largest magnitude 1."""
    even = weights.real + weights.real[::-1]
    return even / abs(even).max()


def with_moved_roots(n: int, moved: Array) -> Array:
    """The taper that has the roots of ``n`` equal weights, with the first few moved to ψ = ±``moved``."""
    xp = namespace(moved)
    m = np.arange(1, len(moved) + 1)
    natural = np.sin(np.pi * m / n)[:, None] ** 2
    # The roots are exchanged factor by factor, so that nothing overflows.
    unmoved = np.where(m[:, None] == m, 1, 1 - natural / natural.T)
    ratios = ((1 - natural / xp.sin(moved / 2)[None, :] ** 2) / unmoved).prod(axis=1)
    series = xp.concatenate([xp.ones(1), (-1.0) ** (m + 1) * ratios / np.cos(np.pi * m / n)])
    return even_taper(sample_series(series, n, "centre"))
