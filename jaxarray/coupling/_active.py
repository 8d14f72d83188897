"""What each port sees, and what each element carries, when all are driven at once.

Weights are the incident waves a, ``(..., N)``. Their batch broadcasts against that of the matrices.
"""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced, namespace, pytree
from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.elementary import power
from jaxarray._core.report import Report, Row
from jaxarray._response import check_array, is_embedded, unturned_elements
from jaxarray.coupling._dipoles import feed_ratio
from jaxarray.coupling._scattering import Scattering
from jaxarray.elements import Dipole
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray


@pytree
@dataclass(frozen=True, eq=False)
class ActiveMatch(Report):
    """The result of ``active_match``. A port that is not driven has NaN for its own figures.

    Attributes:
        reflection: Γₘ = (S a)ₘ/aₘ, ``(..., N)``.
        vswr: (1 + |Γ|)/(1 − |Γ|); infinite where a port gets back at least the power that it sends.
        impedance: R(1 + Γ)/(1 − Γ) in ohms.
        efficiency: the mismatch efficiency 1 − ‖S a‖²/‖a‖², one for each set of weights.
    """

    reflection: Array
    vswr: Array
    impedance: Array
    efficiency: Array

    def rows(self) -> list[tuple[str, str]]:
        magnitude = np.abs(self.reflection)
        worst = np.unravel_index(np.nanargmax(magnitude), magnitude.shape)
        level_db = amplitude_to_db(magnitude[worst])
        label = "Lowest mismatch efficiency" if self.efficiency.size > 1 else "Mismatch efficiency"
        return [
            Row("Worst active reflection", level_db, "dB", ".2f", note=f"at element {worst[-1]}"),
            Row("Its VSWR", self.vswr[worst], "", ".2f"),
            Row("Its impedance", complex(self.impedance[worst]), "ohms", ".1f"),
            Row(label, self.efficiency.min(), "", ".2%"),
        ]


def _waves(weights: ArrayLike, scattering: Scattering) -> tuple[Array, Array, Array]:
    """The incident waves, the returning waves and the reference resistances, all of one shape."""
    if not isinstance(scattering, Scattering):
        raise InputError(
            f"scattering must be a Scattering, not {type(scattering).__name__}; "
            "use coupling.Scattering(s) or coupling.impedance_to_scattering(z)"
        )
    a, s = checks.weights(weights, scattering.ports), scattering.s
    checks.broadcast(weights=a.shape[:-1], scattering=s.shape[:-2])
    if is_traced(a, scattering):
        b = jnp.einsum("...mn,...n->...m", s, a, precision="highest")
    else:
        a = np.asarray(a)
        b = np.einsum("...mn,...n->...m", s, a, optimize=True)
    xp = namespace(b)
    return xp.broadcast_to(a, b.shape), b, xp.broadcast_to(scattering.reference, b.shape)


def _ratio(top: Array, bottom: Array, valid: Array, otherwise: float) -> Array:
    """A quotient whose invalid entries do not spoil the gradients of the others."""
    xp = namespace(top, bottom)
    return xp.where(valid, top / xp.where(valid, bottom, 1), otherwise)


def active_match(weights: ArrayLike, scattering: Scattering) -> ActiveMatch:
    """The active reflection, VSWR and impedance of every port, and the mismatch efficiency.

    Γₘ = Σₙ Sₘₙ aₙ/aₘ (Hansen, Phased Array Antennas, chapter 7). For a scan, pass
    ``taper * steer(array, angles)``. Every figure is differentiable in the weights.

    >>> active_match([1, -1], Scattering([[0.3, 0.1], [0.1, 0.3]])).vswr.round(6).tolist()
    [1.5, 1.5]
    """
    a, b, ohms = _waves(weights, scattering)
    checks.radiating(a)
    xp, driven = namespace(b), a != 0
    forward, back = xp.abs(a), xp.abs(b)
    return ActiveMatch(
        reflection=_ratio(b, a, driven, np.nan),
        vswr=xp.where(driven, _ratio(forward + back, forward - back, back < forward, np.inf), np.nan),
        impedance=xp.where(driven, _ratio(ohms * (a + b), a - b, a != b, np.inf), np.nan),
        efficiency=1 - power(b).sum(axis=-1) / power(a).sum(axis=-1),
    )


def coupled_excitations(
    array: AntennaArray, weights: ArrayLike, scattering: Scattering, *, wavelength: ArrayLike = 1
) -> Array:
    """The currents that flow when ``weights`` are the incident waves: weights for ``pattern``.

    The feed currents are (a − S a)/√R, in amperes rms if |a|² is in watts. The field of
    ``elements.dipole`` is that of a unit current maximum, so for dipoles they are divided by sin πl.
    This holds where an element with an open port scatters little, as thin dipoles up to half a wave do.
    Embedded element patterns already include the coupling: give those the weights themselves.

    >>> from jaxarray import geometry
    >>> pair = Scattering([[0, 0.5], [0.5, 0]], reference=100)
    >>> coupled_excitations(geometry.linear(2), [1, 0], pair).real.tolist()
    [0.1, -0.05]
    """
    if is_embedded(check_array(array)):
        raise InputError(
            "embedded patterns include the coupling already; give pattern the weights themselves"
        )
    if isinstance(scattering, Scattering) and scattering.ports != array.size:
        raise InputError(f"there are {scattering.ports} ports for {array.size} elements; give one for each")
    a, b, ohms = _waves(weights, scattering)
    currents = (a - b) / ohms**0.5
    unit = checks.positive("wavelength", wavelength)
    (element,) = unturned_elements(array)
    if not isinstance(element, Dipole):
        return currents
    checks.broadcast(weights=b.shape[:-1], wavelength=unit.shape)
    length = element.length / unit
    ratio = jnp.sin(np.pi * length) if is_traced(unit) else np.vectorize(feed_ratio)(length)
    currents, ratio = namespace(currents, ratio).broadcast_arrays(currents, ratio[..., None])
    return currents / ratio
