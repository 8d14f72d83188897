"""Self and mutual impedances of parallel dipoles by the induced-EMF method."""

import math
import warnings

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.constants import FREE_SPACE_OHMS
from jaxarray._response import check_array
from jaxarray.elements import Dipole
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray

# In wavelengths. On the axis the logarithms diverge, but their sum has settled long before this.
_ON_AXIS = 1e-30
_SHORTEST = 1e-3
_TOUCHING = 1e-9
_BLOCK = 1 << 16


def feed_ratio(length: float) -> float:
    """The current at the feed over the maximum of the sinusoid, for a length in wavelengths."""
    ratio = math.sin(math.pi * length)
    if length > 0.5 and abs(ratio) < 1e-6:
        raise InputError(
            f"a dipole of {length:g} wavelengths has a null of current at its feed, where the impedance "
            "is infinite; change its length"
        )
    return ratio


def _mutual(across: np.ndarray, along: np.ndarray, half: float) -> np.ndarray:
    """Ohms at the current maxima, with all lengths in radians.

    One dipole's field is three spherical waves, from its ends and centre. Along the other's current
    each integrates to exponential integrals of R ± u.
    """
    from scipy.special import sici

    u = along + half * np.arange(-2, 3)[:, None]
    large = np.hypot(across, u) + np.abs(u)
    # R − |u|, without the cancellation.
    small = across**2 / large
    sine, cosine = sici(np.where(u >= 0, [large, small], [small, large]))
    forward, backward = np.diff(cosine - 1j * sine, axis=1)
    upper, lower = np.exp(1j * u[2:]), np.exp(1j * u[:3])
    waves = upper * forward[1:] + backward[1:] / upper - lower * forward[:3] - backward[:3] / lower
    return FREE_SPACE_OHMS / (8 * math.pi) * (waves[0] + waves[2] - 2 * math.cos(half) * waves[1])


def _pairs(positions: np.ndarray, axis: np.ndarray, length: float, radius: float) -> np.ndarray:
    """The mutual impedances above the diagonal, with lengths in wavelengths."""
    from scipy.spatial.distance import pdist

    height = (positions * axis).sum(axis=-1, keepdims=True)
    across, along = pdist(positions - height * axis), pdist(height)
    overlapping = (across < 2 * radius) & (along < length - _TOUCHING)
    if overlapping.any():
        first, second = (index[overlapping.argmax()] for index in np.triu_indices(len(positions), 1))
        raise InputError(
            f"dipoles {first} and {second} overlap; space them further apart, shorten them or turn their axis"
        )
    # A lattice has few different offsets.
    offsets, which = np.unique(np.round(across + 1j * along, 13), return_inverse=True)
    blocks = np.array_split(math.tau * offsets, 1 + offsets.size // _BLOCK)
    ohms = [_mutual(np.maximum(block.real, _ON_AXIS), block.imag, math.pi * length) for block in blocks]
    return np.concatenate(ohms)[which]


def dipole_impedance(
    array: AntennaArray,
    *,
    radius: float | None = None,
    wavelength: ArrayLike = 1,
    referred_to: str = "feed",
) -> np.ndarray:
    """The ``(N, N)`` impedance matrix, in ohms, of an array whose element is ``elements.dipole``.

    Zₘₙ = −∫ Eₙ Iₘ dz/(Iₘ(0) Iₙ(0)) for sinusoidal currents, in closed form for any length and offset:
    side by side, collinear or in echelon (Carter 1932; King 1957). It is worked out on the host.

    ``radius`` is the wire's, in the unit of ``wavelength``; by default it is 1e-4 of the length. It
    sets only the self-reactance. With ``referred_to="maximum"`` the currents are the maxima of the
    sinusoids, which keeps the impedance of a full-wave dipole finite.

    >>> from jaxarray import elements, geometry
    >>> dipole_impedance(geometry.linear(2, element=elements.dipole(axis="y")))[0].round(1).tolist()
    [(73.1+42.5j), (-12.5-29.9j)]
    """
    from scipy.spatial.distance import squareform

    element = check_array(array).element
    if not isinstance(element, Dipole):
        raise InputError(f"the element must be elements.dipole(...), not {type(element).__name__}")
    checks.untraced("array", array)
    unit = checks.number("wavelength", wavelength, checks.positive)
    radius = checks.number("radius", 1e-4 * element.length if radius is None else radius, checks.positive)
    length = element.length / unit
    if radius > element.length / 20:
        raise InputError(f"radius is {radius:g}, but a thin wire's is at most 1/20 of its length")
    if length < _SHORTEST:
        raise InputError(f"the dipole is {length:g} wavelengths long; give at least {_SHORTEST:g}")
    at_feed = checks.choice("referred_to", referred_to, ("feed", "maximum")) == "feed"
    ratio = feed_ratio(length) if at_feed else 1.0
    if length > 0.5 and abs(ratio) < 0.5:
        message = f"a dipole of {length:g} wavelengths is fed near a null of current: its impedance is rough"
        warnings.warn(message, JaxarrayWarning, stacklevel=2)
    matrix = squareform(_pairs(array.positions / unit, np.array(element.axis), length, radius / unit))
    # The resistance is that of the filament, so the power accepted is exactly the power radiated.
    filament, surface = _mutual(np.array([_ON_AXIS, math.tau * radius / unit]), np.zeros(2), math.pi * length)
    return (matrix + np.eye(array.size) * complex(filament.real, surface.imag)) / ratio**2
