"""The matrix of mutual resistances, on the host in float64 whatever JAX's precision mode."""

import math
from dataclasses import dataclass

import jax
import numpy as np

from jaxarray._core import progress
from jaxarray._core.grids import unit_vectors
from jaxarray._response.power.mutual import Kernel
from jaxarray._response.power.plan import _kernel
from jaxarray._response.power.quadrature import rule_degree, sphere_rule
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray

MOST_ELEMENTS = 5000
# Directions times pairs. Below the first, quadrature ends before a kernel has compiled.
_CHEAP_TERMS, _MOST_TERMS = 1e9, 1e12
_BLOCK = 2**18


@dataclass(frozen=True, eq=False)
class Resistance:
    """The radiated power is ``own`` · wᴴBw.

    Attributes:
        matrix: B, Hermitian with a unit diagonal.
        own: the power of one element alone.
        error: the uncertainty of B's eigenvalues, relative to the largest.
    """

    matrix: np.ndarray
    own: float
    error: float


def phase_rows(positions: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Rows whose product with the weights is the array factor; positions are in wavelengths."""
    return np.exp(1j * math.tau * (directions @ positions.T))


def _by_quadrature(array: AntennaArray, radius: float, wavelength: float, half_space: bool) -> np.ndarray:
    rule = sphere_rule(array.element, radius, wavelength=wavelength, half_space=half_space)
    directions = unit_vectors(*np.broadcast_arrays(*rule.grid.angles()))
    with jax.enable_x64(True):
        shares = (rule.weights * np.asarray(array.element.power(directions, wavelength))).ravel()
    directions, positions = directions.reshape(-1, 3), array._layout.offsets / wavelength
    total = np.zeros((array.size, array.size), complex)
    step = max(_BLOCK // array.size, 512)
    for start in range(0, len(shares), step):
        rows = phase_rows(positions, directions[start : start + step])
        total += (rows.conj().T * shares[start : start + step]) @ rows
        progress.report("Mutual resistances", min(start + step, len(shares)), len(shares))
    return total


def _by_kernel(array: AntennaArray, kernel: Kernel, wavelength: float) -> np.ndarray:
    positions = array._layout.offsets / wavelength
    with jax.enable_x64(True):
        row = jax.jit(lambda steps: kernel(array.element, wavelength, *steps))
        mutual = np.array([row((positions - position).T) for position in positions])
    # A dipole's fit leaves a small part that is odd in the separation, and radiates nothing.
    return (mutual + mutual.conj().T) / 2


def mutual_resistance(array: AntennaArray, wavelength: float, half_space: bool) -> Resistance:
    """Bₘₙ, the mean of exp(jk r̂·(rₙ − rₘ)) over directions, weighted by the element's power."""
    from scipy.spatial.distance import cdist

    if array.size > MOST_ELEMENTS:
        raise InputError(
            f"array has {array.size} elements, and a matrix of all their pairs is affordable up to "
            f"{MOST_ELEMENTS}; at this size, steer(array, theta, phi) is close to the best that can be built"
        )
    layout = array._layout
    kernel = _kernel(array, layout, wavelength, half_space)
    # The margin takes the rule from eleven digits to all of them.
    radius = 1.1 * layout.radius + wavelength / 2
    terms = rule_degree(array.element, radius, wavelength) ** 2 / 2 * array.size * (array.size + 200)
    if kernel is not None and kernel.exponent is None and kernel.line is None:
        distances = cdist(layout.offsets, layout.offsets) / wavelength
        mutual, error = kernel.solid_angle * np.sinc(2 * distances), 1e-15
    elif kernel is not None and terms > _CHEAP_TERMS:
        mutual, error = _by_kernel(array, kernel, wavelength), 1e-10
    elif terms <= _MOST_TERMS:
        mutual, error = _by_quadrature(array, radius, wavelength, half_space), 1e-14
    else:
        raise InputError(
            f"array is {2 * layout.radius / wavelength:.3g} wavelengths across, too wide to integrate the "
            f"mutual terms of {array.element!r}; check that positions and wavelength share a unit"
        )
    own = float(mutual[0, 0].real)
    return Resistance(mutual / own, own, error)
