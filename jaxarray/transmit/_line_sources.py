"""Patterns of uniform line sources whose phase shapes the beam (Brock 2008, section 8.2.1).

Each is F(u) = ½ ∫ g(p) exp(jπup) dp over −1..1 with |g| = 1, and u = (L/λ) sin θ for a length L.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core import checks
from jaxarray._core.anger import LARGEST_ARGUMENT, anger_function
from jaxarray._core.arrays import Array, ArrayLike, is_traced
from jaxarray._core.elementary import phasor, sinc
from jaxarray._core.fresnel import chirp_integral
from jaxarray._core.platform import to_device
from jaxarray.errors import InputError

_Formula = Callable[[Array, Array], Array]


@jax.jit(static_argnums=0)
def _compiled(formula: _Formula, u: Array, parameter: Array) -> jax.Array:
    return jnp.asarray(formula(*jnp.broadcast_arrays(u, parameter)))


def _evaluate(formula: _Formula, u: ArrayLike, name: str, parameter: ArrayLike) -> jax.Array:
    u, parameter = checks.real("u", u), checks.real(name, parameter)
    checks.broadcast(u=u.shape, **{name: parameter.shape})
    if is_traced(u, parameter):
        return _compiled(formula, u, parameter)
    return to_device(np.asarray(formula(*np.broadcast_arrays(u, parameter))))


def _two_halves(u: Array, v: Array) -> Array:
    right, left = (u - v) / 2, (u + v) / 2
    return (phasor(right / 2) * sinc(right) + phasor(-left / 2) * sinc(left)) / 2


def split_uniform(u: ArrayLike, v: ArrayLike) -> jax.Array:
    """The complex field of a source whose halves are steered apart, to u = ±``v`` (Brock 2008).

    The phase is −πv|p|, and F = ½[e^(jπ(u−v)/2) sinc((u−v)/2) + e^(−jπ(u+v)/2) sinc((u+v)/2)].
    For a length L and halves steered to ±δ, u = (L/λ) sin θ and v = (L/λ) sin δ.
    The arguments broadcast, and the result is differentiable in both.

    >>> np.abs(split_uniform(0, [0, 1, 2])).round(4).tolist()
    [1.0, 0.6366, 0.0]
    """
    return _evaluate(_two_halves, u, "v", v)


def anger(u: ArrayLike, zeta: ArrayLike) -> jax.Array:
    """The real field of a source with the phase −ζ sin πp, ζ in radians (Brock 2008).

    It is the Anger function 𝐉ᵤ(ζ) = (1/π) ∫ cos(ut − ζ sin t) dt over 0..π: sinc u at ζ = 0, and
    Bessel's Jᵤ(ζ) at whole u. A positive ζ moves the beam and the first sidelobe towards +u.
    The arguments broadcast, and the result is differentiable in both. |ζ| may be up to 10 000.

    >>> np.asarray(anger([-1, 0, 1], 1)).round(4).tolist()
    [-0.4401, 0.7652, 0.4401]
    """
    zeta = checks.real("zeta", zeta)
    if not is_traced(zeta) and (largest := np.abs(zeta).max(initial=0)) > LARGEST_ARGUMENT:
        raise InputError(f"zeta must be within ±{LARGEST_ARGUMENT} radians, not {largest:g}; 0 to 2 is usual")
    return _evaluate(anger_function, u, "zeta", zeta)


def quadratic_phase(u: ArrayLike, xi: ArrayLike) -> jax.Array:
    """The complex field of a source with the phase −ξ²p², ξ² in radians (Brock 2008).

    F = (√(π/8)/ξ) exp(jπ²u²/4ξ²) [C(t₊) + C(t₋) − j(S(t₊) + S(t₋))], with t± = √(2/π)(ξ ± πu/2ξ) and
    the Fresnel integrals C and S. It is even in both arguments, and sinc u at ξ = 0.
    The arguments broadcast, and the result is differentiable in both.

    >>> np.abs(quadratic_phase(0, [0, 6**0.5])).round(4).tolist()
    [1.0, 0.2889]
    """
    return _evaluate(chirp_integral, u, "xi", xi)
