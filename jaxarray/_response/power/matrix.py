"""The radiated power as a quadratic form in the weights, on the host in float64."""

import functools
from dataclasses import dataclass

import numpy as np

from jaxarray._core import progress
from jaxarray._core.platform import map_threads
from jaxarray._response.power.integral import Integral
from jaxarray._response.power.lattice import LatticeSum
from jaxarray._response.power.mutual import Kernel
from jaxarray._response.power.pairs import TILE, PairSum
from jaxarray._response.power.plan import choose_kernel, exact_lattice
from jaxarray._response.power.quadrature import rule_degree
from jaxarray._response.response import Response
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray

# Directions times pairs. Below the first, the integral is quick, and it has more digits than a kernel.
_CHEAP_TERMS, _MOST_TERMS = 1e9, 1e12
_BLOCK = 2**18


@dataclass(frozen=True, eq=False)
class PowerMatrix:
    """The mutual resistances: weights w radiate the power wᴴ·``matrix``·w.

    Attributes:
        matrix: ``(N, N)``, Hermitian; real for isotropic elements over the sphere.
        error: the uncertainty of its eigenvalues, relative to the largest.
    """

    matrix: np.ndarray
    error: float


def power_matrix(array: AntennaArray, wavelength: float = 1.0, half_space: bool = False) -> PowerMatrix:
    """Mₘₙ = ∮ Fₘ*·Fₙ dΩ, where Fₙ is element n's field with its own pattern, orientation and position."""
    array.element._require("sphere", "the radiated power or directivity")
    kernel = choose_kernel(array, array._layout, wavelength, half_space)
    integral = Integral.finest(array, wavelength, half_space)
    terms = rule_degree(array.element, integral.radius, wavelength) ** 2 / 2 * array.size * (array.size + 200)
    if kernel is not None and (kernel.cost == 1 or terms > _CHEAP_TERMS):
        return PowerMatrix(_by_kernel(array, kernel, wavelength), kernel.error)
    if terms > _MOST_TERMS:
        raise InputError(
            f"array is {2 * array._layout.radius / wavelength:.3g} wavelengths across, too wide to integrate "
            f"the mutual terms of {array.element!r}; check that positions and wavelength share a unit"
        )
    return PowerMatrix(_by_integral(array, integral, wavelength), 1e-14)


def lattice_spectrum(array: AntennaArray, wavelength: float, half_space: bool) -> np.ndarray | None:
    """S, such that the power is Σ S·|FFT w|², with the weights on their lattice and padded to S's shape.

    It is None unless the array is a lattice of elements whose mutual term has a closed form.
    """
    kernel, lattice = (
        choose_kernel(array, array._layout, wavelength, half_space),
        exact_lattice(array, wavelength),
    )
    return LatticeSum.of(kernel, lattice).spectrum(array.element, wavelength) if kernel and lattice else None


def _by_kernel(array: AntennaArray, kernel: Kernel, wavelength: float) -> np.ndarray:
    starts = range(0, array.size, TILE)
    columns = map_threads(functools.partial(PairSum(kernel).column, array, wavelength), starts)
    matrix = np.empty((array.size, array.size), columns[0].dtype)
    for start, column in zip(starts, columns, strict=True):
        matrix[start : start + TILE, start:], matrix[start:, start : start + TILE] = column.conj().T, column
    return matrix


def _by_integral(array: AntennaArray, integral: Integral, wavelength: float) -> np.ndarray:
    rule, response = integral.rule(array.element), Response(array, wavelength, centred=True)
    directions = rule.grid.unit_vectors().reshape(-1, 3)
    roots = np.sqrt(np.broadcast_to(rule.weights, rule.grid.shape)).reshape(-1, 1, 1)
    total = np.zeros((array.size, array.size), complex)
    step = max(_BLOCK // array.size, 512)
    for start in range(0, len(directions), step):
        block = slice(start, start + step)
        rows = (response.matrix(directions[block]) * roots[block]).reshape(-1, array.size)
        total += rows.conj().T @ rows
        progress.report("Mutual resistances", min(start + step, len(directions)), len(directions))
    return total
