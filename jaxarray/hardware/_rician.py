"""The Rician distribution: the amplitude of a fixed field plus circular Gaussian noise.

JAX has no Marcum Q, so the density is integrated by a Gauss rule, which can also be differentiated.
"""

from typing import Any

import jax

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced, namespace
from jaxarray._core.quadrature import gauss_legendre
from jaxarray.errors import InputError

# The density beyond this many σ from the design amplitude is below 1e-17.
_REACH = 9.0
_NODES, _NEWTON_STEPS = 48, 12


def _special(*values: Array) -> Any:
    if is_traced(values):
        from jax.scipy import special as traced

        return traced
    from scipy import special

    return special


def _density(offset: Array, design: Array) -> Array:
    """At the amplitude ``design + offset``, for σ = 1. An offset keeps its digits when σ is tiny."""
    xp = namespace(offset, design)
    design = design + 1e-30  # i0e has a kink at zero
    amplitude = design + offset
    return amplitude * xp.exp(-(offset**2) / 2) * _special(amplitude).i0e(amplitude * design)


def _cumulative(offset: Array, design: Array) -> Array:
    xp = namespace(offset, design)
    low = xp.maximum(xp.minimum(offset, 0) - _REACH, -design)
    span = xp.minimum(offset, _REACH) - low
    nodes, weights = (part.reshape((1,) * span.ndim + (-1,)) for part in gauss_legendre(_NODES))
    values = _density(low[..., None] + span[..., None] * nodes, design[..., None])
    return xp.clip(span * (values * weights).sum(axis=-1), 0, 1)


def check_probability(probability: ArrayLike) -> Array:
    """Numbers between 0 and 1, both excluded."""
    probability = checks.positive("probability", probability)
    if not is_traced(probability) and (probability >= 1).any():
        raise InputError(f"probability must be below 1, not {probability.max():g}; write 90% as 0.9")
    return probability


def _together(name: str, first: Array, design: ArrayLike, sigma: ArrayLike) -> list[Array]:
    design, sigma = checks.non_negative("design", design), checks.positive("sigma", sigma)
    checks.broadcast(**{name: first.shape}, design=design.shape, sigma=sigma.shape)
    return list(namespace(first, design, sigma).broadcast_arrays(first, design, sigma))


def rician_density(amplitude: ArrayLike, design: ArrayLike, sigma: ArrayLike) -> Array:
    """(r/σ²)·exp(−(r² + g²)/2σ²)·I₀(rg/σ²), at the realised ``amplitude`` r (Hsiao 1984).

    ``design`` is the amplitude g without errors, and ``sigma`` the rms error of each of the field's two
    components. All three are linear, broadcast together and may be traced.

    >>> round(float(rician_density(1, design=0, sigma=1)), 4)
    0.6065
    """
    amplitude, design, sigma = _together(
        "amplitude", checks.non_negative("amplitude", amplitude), design, sigma
    )
    return _density((amplitude - design) / sigma, design / sigma) / sigma


def rician_probability(ceiling: ArrayLike, design: ArrayLike, sigma: ArrayLike) -> Array:
    """The chance 1 − Q₁(g/σ, c/σ) that the amplitude in one direction is at most the ``ceiling`` c.

    The other arguments are those of ``rician_density``.

    >>> round(float(rician_probability(1.3, design=1, sigma=0.2)), 4)
    0.921
    """
    ceiling, design, sigma = _together("ceiling", checks.non_negative("ceiling", ceiling), design, sigma)
    return _cumulative((ceiling - design) / sigma, design / sigma)


def rician_quantile(probability: ArrayLike, design: ArrayLike, sigma: ArrayLike) -> Array:
    """The amplitude that is not exceeded with this ``probability``: the inverse of ``rician_probability``.

    >>> round(float(rician_quantile(0.921, design=1, sigma=0.2)), 3)
    1.3
    """
    probability, design, sigma = _together("probability", check_probability(probability), design, sigma)
    ratio = design / sigma
    xp = namespace(probability, ratio)

    def improve(_: object, offset: Array) -> Array:
        reached = _cumulative(offset, ratio)
        return offset - xp.log(reached / probability) * reached / _density(offset, ratio)

    # The Rayleigh and the normal quantile both lie below the answer, and the logarithm of the
    # distribution is concave, so Newton's method climbs to it without overshooting.
    rayleigh = xp.sqrt(-2 * xp.log1p(-probability))
    offset = xp.maximum(rayleigh - ratio, _special(probability).ndtri(probability))
    if is_traced(offset):
        offset = improve(0, jax.lax.stop_gradient(jax.lax.fori_loop(0, _NEWTON_STEPS, improve, offset)))
    else:
        for step in range(_NEWTON_STEPS):
            offset = improve(step, offset)
    return design + sigma * offset
