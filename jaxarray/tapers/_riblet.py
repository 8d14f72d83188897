"""Riblet's equal-sidelobe taper for closely spaced elements."""

import functools
import math

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, Real, is_traced, namespace, real_dtype
from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.sizes import check_count
from jaxarray.errors import InputError
from jaxarray.tapers._chebyshev import chebyshev, chebyshev_polynomial
from jaxarray.tapers._design import check_level, even_taper, in_float64, taylor_a, weights_from_pattern

# The share of a sidelobe's height that rounding the weights may add to it: about 0.1 dB.
_MOST_ROUNDING = 0.01


def _gap(degree: int, spacing: float, level: Real, half_psi: Real) -> HostOrTraced:
    """(1 − x)/2 for x = b cos ψ + c. It passes 1 at the edge of visible space."""
    stretch = namespace(level).sinh(math.pi * taylor_a(level) / (2 * degree)) ** 2
    return (1 + stretch) * (np.sin(half_psi) / math.sin(math.pi * spacing)) ** 2 - stretch


def _weights(n: int, spacing: float, level: Real) -> Array:
    xp, degree = namespace(level), n // 2
    gap = _gap(degree, spacing, level, np.pi * np.arange(n) / n)
    far = gap > 0.5
    samples = xp.where(far, (-1.0) ** degree, 1.0) * chebyshev_polynomial(degree, xp.where(far, 1 - gap, gap))
    weights = even_taper(weights_from_pattern(samples))
    return xp.where(weights.max() < -weights.min(), -weights, weights)


def _check_rounding(n: int, spacing: float, level: float) -> None:
    """Refuse a design whose invisible lobe is so high that its rounding error would fill the sidelobes."""
    degree, dtype = n // 2, real_dtype()
    with np.errstate(over="ignore"):
        gap = max(float(_gap(degree, spacing, level, np.pi / 2)), 1)
    invisible_db = 20 / math.log(10) * degree * math.acosh(2 * gap - 1)
    most_db = amplitude_to_db(_MOST_ROUNDING / float(np.finfo(dtype).eps))
    if invisible_db > most_db:
        precision = ", or turn on jax_enable_x64" if dtype == np.float32 else ""
        raise InputError(
            f"a Riblet taper of n={n} elements at spacing={spacing:g} is too superdirective: its invisible "
            f"lobe is {invisible_db:.0f} dB above the sidelobes, and {dtype} weights hold {most_db:.0f} dB; "
            f"use fewer elements or a spacing nearer 0.5{precision}"
        )


def riblet(n: int, sidelobe_db: ArrayLike, spacing: float) -> jax.Array:
    """The narrowest broadside beam with equal sidelobes, at under half a wavelength's spacing (Riblet 1947).

    For n = 2M + 1 the pattern is T_M(b cos ψ + c), with b and c such that the argument runs from
    cosh(arccosh(R)/M) at broadside to −1 at endfire. The weights are superdirective: they soon alternate in
    sign and cancel closely, and a design that rounding alone would spoil is refused. From half a wavelength
    up, Dolph's taper is the narrowest and is returned. The weight of largest magnitude is +1.

    Args:
        n: the number of elements; odd, unless ``spacing`` is at least 0.5.
        sidelobe_db: the level, of either sign. The weights are differentiable in it.
        spacing: the distance between elements, in wavelengths.

    >>> [round(weight, 3) for weight in riblet(7, 20, 0.25).tolist()]
    [-0.206, 0.487, -0.907, 1.0, -0.907, 0.487, -0.206]
    """
    n, level = check_count(n), check_level(sidelobe_db)
    spacing = checks.number("spacing", spacing, checks.positive)
    if spacing >= 0.5 or n == 1:
        return chebyshev(n, level)
    if n % 2 == 0:
        raise InputError(f"n must be odd for a Riblet taper, not {n}; use {n + 1}, or a Chebyshev taper")
    # The invisible lobe is lowest at 0 dB, so what fails there fails at any traced level.
    _check_rounding(n, spacing, 0.0 if is_traced(level) else float(level))
    return in_float64(functools.partial(_weights, n, spacing), level)
