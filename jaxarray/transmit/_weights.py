"""Transmit weights for a line of equally spaced elements, and the share of the power that they use.

``tapers.separable`` makes planar weights of two such lines.
"""

import math
from collections.abc import Callable

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced, namespace
from jaxarray._core.elementary import phasor, power
from jaxarray._core.platform import to_device
from jaxarray._core.sizes import check_count
from jaxarray.errors import InputError
from jaxarray.tapers._shared import check_sampling


def aperture_cells(n: int, sampling: str) -> int:
    """The length of the aperture that ``n`` elements sample, in spacings."""
    return n if check_sampling(sampling) == "centre" else max(n - 1, 1)


def _phased(n: int, sampling: str, parameter: Array, turns: Callable[[Array, Array], Array]) -> jax.Array:
    """exp(j·2π·turns(parameter, p)) at the elements' places p, after the parameter's own axes."""
    n = check_count(n)
    places = (2 * np.arange(n) - n + 1) / aperture_cells(n, sampling)
    weights = phasor(turns(parameter[..., None], places.reshape(*[1] * parameter.ndim, n)))
    return to_device(weights)


def split_weights(n: int, v: ArrayLike, sampling: str = "centre") -> jax.Array:
    """exp(−jπv|p|): the two halves steered apart, with no jump of phase between them (Brock 2008).

    The array factor over ``n`` tends to ``split_uniform(u, v)``. The weights are differentiable in ``v``,
    and several values of it make a batch. With a spacing d, "centre" ``sampling`` spreads −1 ≤ p ≤ 1 over
    the length L = nd; "edge" puts the end elements at p = ±1, so that L = (n − 1)d.

    >>> np.angle(split_weights(4, 1), deg=True).round().tolist()
    [-135.0, -45.0, -45.0, -135.0]
    """
    return _phased(n, sampling, checks.real("v", v), lambda v, p: -v * np.abs(p) / 2)


def sinusoidal_weights(n: int, zeta: ArrayLike, sampling: str = "centre") -> jax.Array:
    """exp(−jζ sin πp), whose array factor over ``n`` tends to ``anger(u, zeta)`` (Brock 2008).

    ζ is in radians. Gradients, batches and ``sampling`` are as for ``split_weights``.

    >>> np.angle(sinusoidal_weights(2, 0.5)).round(3).tolist()
    [0.5, -0.5]
    """
    return _phased(n, sampling, checks.real("zeta", zeta), lambda z, p: -z * np.sin(np.pi * p) / math.tau)


def quadratic_weights(n: int, xi: ArrayLike, sampling: str = "centre") -> jax.Array:
    """exp(−jξ²p²), whose array factor over ``n`` tends to ``quadratic_phase(u, xi)`` (Brock 2008).

    ξ² is in radians. Gradients, batches and ``sampling`` are as for ``split_weights``.

    >>> np.angle(quadratic_weights(4, 1.5, sampling="edge")).round(3).tolist()
    [-2.25, -0.25, -0.25, -2.25]
    """
    return _phased(n, sampling, checks.real("xi", xi), lambda xi, p: -((xi * p) ** 2) / math.tau)


def reduced_weights(n: int, count: int) -> jax.Array:
    """Ones on the central ``count`` of ``n`` elements, and zeros on the rest; see ``reduced_count``.

    >>> reduced_weights(6, 2).tolist()
    [0.0, 0.0, 1.0, 1.0, 0.0, 0.0]
    """
    n, count = check_count(n), checks.count("count", count)
    if count > n:
        raise InputError(f"count must be at most the {n} elements that there are, not {count}")
    if (n - count) % 2:
        raise InputError(
            f"count must be {'odd' if n % 2 else 'even'} to lie centrally in {n} elements, "
            f"not {count}; use {count + 1}"
        )
    return to_device(np.pad(np.ones(count), (n - count) // 2))


def efficiency(weights: ArrayLike) -> jax.Array:
    """Σ|w|²/(N·max|w|²): the power sent, as a share of what N equal amplifiers could send (Brock 2008).

    It is linear and differentiable, with one value for each set in a batch. An element that is switched
    off counts in N. This is not the taper efficiency of ``analyze``, which is a ratio of directivities.

    >>> efficiency([0.5, 1, 1, 0.5]).item()
    0.625
    """
    weights = checks.radiating(checks.weights(weights))
    xp = namespace(weights)
    weights = xp.asarray(weights)
    # Scaling before squaring keeps very large and very small weights in range.
    share = power(weights / xp.abs(weights).max(axis=-1, keepdims=True)).mean(axis=-1)
    return share if is_traced(share) else to_device(np.asarray(share))
