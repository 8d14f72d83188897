"""The Bayliss difference taper of a circular aperture, sampled onto a planar layout."""

import functools

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, Real, is_traced
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.tapers._bayliss.line import check_design, least_nbar, superpose
from jaxarray.tapers._bayliss.model import model, moved_zeros, residues
from jaxarray.tapers._circular.sampling import FILL_THE_DISC, aperture_offsets, radii
from jaxarray.tapers._fit import warn_of_misfit
from jaxarray.tapers._levels import with_nbar


@functools.cache
def natural_zeros(terms: int) -> np.ndarray:
    """ν₀..ν_terms, the zeros of J₁′(πν)."""
    from scipy.special import jnp_zeros

    return jnp_zeros(1, terms + 1) / np.pi


def circular_coefficients(values: Array, terms: int, nbar: Real) -> Array:
    """Bₘ of g = cos φ Σ Bₘ J₁(πνₘp), m < ``terms``; those from n̄ on are zero."""
    from scipy.special import j1

    natural = natural_zeros(terms)
    return residues(moved_zeros(values, natural, nbar), natural) / j1(np.pi * natural[:-1])


def _sampled(
    p: np.ndarray, cosines: np.ndarray, parameters: str, terms: int, level: Real, nbar: Real
) -> Array:
    from scipy.special import j1

    modes = cosines[:, None] * j1(np.pi * np.outer(p, natural_zeros(terms)[:-1]))
    return superpose(modes, circular_coefficients(model(level, parameters), terms, nbar))


def bayliss_circular(
    array: AntennaArray,
    sidelobe_db: ArrayLike,
    nbar: int | None = None,
    *,
    radius: float | None = None,
    phi: float = 0,
    parameters: str = "solved",
) -> jax.Array:
    """A difference taper for a circular aperture, at the elements of a planar ``array`` (Bayliss 1968).

    The weights sample g = cos(φ′ − ``phi``) Σ Bₘ J₁(πνₘp), m < n̄, at radius p·``radius`` and azimuth φ′
    from the aperture's centre, so the twin peaks lie in the plane ``phi``. The largest magnitude is 1.
    They are differentiable in ``sidelobe_db``. n̄ is max(4, 2A²) by default; see ``bayliss`` for the rest.
    Elements beyond ``radius`` get 0. By default it is that of the disc with the layout's rms radius, or
    the farthest element's if that is more. Missing the level by over 3 dB gets a warning, as in ``hansen``.

    >>> from jaxarray.geometry import rectangular
    >>> bayliss_circular(rectangular((2, 2)), 30).tolist()
    [-1.0, -1.0, 1.0, 1.0]
    """
    level, nbar = check_design(sidelobe_db, nbar, parameters)
    turn = np.radians(checks.number("phi", phi))
    offsets = aperture_offsets(array, radius)
    p, inside = radii(offsets)
    along = offsets[:, :2] @ [np.cos(turn), np.sin(turn)]
    cosines = np.where(inside & (np.abs(along) > 1e-12), along / np.maximum(p, 1e-300), 0)
    if not cosines.any():
        raise InputError(
            f"no element inside the aperture lies off the null's line at phi={phi:g}; change phi or radius"
        )
    weights = with_nbar(functools.partial(_sampled, p, cosines, parameters), level, nbar, least_nbar)
    too_few = nbar is not None and not is_traced(level) and nbar < least_nbar(level)
    advice = f"use nbar={least_nbar(level)}, or leave nbar out" if too_few else FILL_THE_DISC
    warn_of_misfit("a circular Bayliss taper", offsets, weights, level, advice, difference=True)
    return weights
