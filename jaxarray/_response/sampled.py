"""The response at fixed directions and its transpose, for loops in NumPy that ask for both at every step.

Weights are tapers: the steering is folded into the directions. Fields have any phase in each direction.
"""

import abc
import math
from typing import NamedTuple

import numpy as np

from jaxarray._core.elementary import quick_phasor
from jaxarray._core.layout import Lattice
from jaxarray._response.queries import is_isotropic, shares_pattern
from jaxarray._response.response import Response
from jaxarray.geometry import AntennaArray

# The work of a phasor and of a term of a matrix-vector product, in terms of a matrix-matrix product.
_PHASOR_WORK, _VECTOR_WORK = 60, 5
# The compiled sums of a lattice are the same products, so many more of them are still worth doing here.
_LATTICE_WORK = 0.1
_FEWEST_FOR_LATTICE = 64


class Addends(NamedTuple):
    """Vectors ``(U, 3)`` and ``(V, 3)`` whose sums, row by row, act as some directions do."""

    rows: np.ndarray
    columns: np.ndarray


class _Sum(abc.ABC):
    """A linear map from ``(N,)`` weights to the array factor in K directions."""

    @abc.abstractmethod
    def forward(self, weights: np.ndarray) -> np.ndarray: ...

    @abc.abstractmethod
    def transposed(self, values: np.ndarray) -> np.ndarray: ...


class _Matrix(_Sum):
    def __init__(self, matrix: np.ndarray) -> None:
        self.matrix = matrix

    def forward(self, weights: np.ndarray) -> np.ndarray:
        return self.matrix @ weights

    def transposed(self, values: np.ndarray) -> np.ndarray:
        return values @ self.matrix


class _Product(_Sum):
    """Each phasor is that of a row times that of a column."""

    def __init__(self, left: np.ndarray, right: np.ndarray, count: int) -> None:
        self.left, self.right, self.count = left, right, count

    def forward(self, weights: np.ndarray) -> np.ndarray:
        return ((self.left * weights) @ self.right.T).ravel()[: self.count]

    def transposed(self, values: np.ndarray) -> np.ndarray:
        table = np.zeros((*values.shape[:-1], len(self.left) * len(self.right)), complex)
        table[..., : self.count] = values
        return ((table.reshape(*values.shape[:-1], len(self.left), -1) @ self.right) * self.left).sum(axis=-2)


class _OnLattice(_Sum):
    """Each phasor is that of a site's x times that of its y. On a grid, every row meets every column."""

    def __init__(
        self, lattice: Lattice, along_x: np.ndarray, along_y: np.ndarray, is_grid: bool, dtype: type
    ) -> None:
        self.lattice, self.is_grid = lattice, is_grid
        self.left: np.ndarray
        self.right: np.ndarray
        self.left, self.right = (
            quick_phasor(np.outer(rates, pitch * (np.arange(count) - count / 2))).astype(dtype)
            for rates, pitch, count in zip((along_x, along_y), lattice.spacing, lattice.shape, strict=True)
        )

    def forward(self, weights: np.ndarray) -> np.ndarray:
        sites = np.zeros(math.prod(self.lattice.shape), complex)
        np.add.at(sites, self.lattice.sites, weights)
        part = self.left @ sites.reshape(self.lattice.shape).astype(self.left.dtype)
        return (part @ self.right.T).ravel() if self.is_grid else np.einsum("kn,kn->k", part, self.right)

    def transposed(self, values: np.ndarray) -> np.ndarray:
        values = values.astype(self.left.dtype, copy=False)
        if self.is_grid:
            part = values.reshape(len(self.left), -1) @ self.right
        else:
            part = values[:, None] * self.right
        return (self.left.T @ part).ravel()[self.lattice.sites]


def _lattice_of(array: AntennaArray, is_moving: bool) -> Lattice | None:
    lattice = None if is_moving or array.size < _FEWEST_FOR_LATTICE else array._layout.lattice
    is_exact = lattice and min(lattice.shape) > 1 and lattice.deviation <= 1e-14 * array._layout.radius
    return lattice if is_exact else None


def sampled_work(
    array: AntennaArray, count: int, addends: Addends | None, is_moving: bool, is_rough: bool
) -> float:
    """About how many complex products a step takes in ``count`` directions; infinite if it is impossible."""
    if not shares_pattern(array):
        return math.inf if is_moving else 3 * _VECTOR_WORK * count * array.size
    if lattice := _lattice_of(array, is_moving):
        terms = count * (math.prod(lattice.shape) if addends is None else 2 * lattice.shape[1])
        return terms * (_LATTICE_WORK if addends or is_rough else 1)
    if addends is None:
        return count * array.size * (_VECTOR_WORK + is_moving * _PHASOR_WORK)
    return array.size * (count + is_moving * (2 * count + _PHASOR_WORK * sum(map(len, addends))))


class SampledResponse:
    """An array at ``vectors`` ``(K, 3)``, with the steering phases exp(−j2π ``aim``·rₙ).

    With ``is_rough``, a lattice is summed in single precision, which takes half the time.
    """

    def __init__(
        self,
        array: AntennaArray,
        wavelength: float,
        aim: np.ndarray,
        vectors: np.ndarray,
        addends: Addends | None = None,
        *,
        is_moving: bool = False,
        is_rough: bool = False,
    ) -> None:
        response, self._centre = Response(array, wavelength, centred=True), array._layout.centre
        self._rates, self._amplitudes, self.components = vectors / wavelength - aim, None, response.components
        self._addends = addends and Addends(addends.rows / wavelength - aim, addends.columns / wavelength)
        self._sum: _Sum
        self.is_rough, self.size = is_rough, len(vectors)
        if not shares_pattern(array):
            matrix = response.matrix(vectors) * quick_phasor(-array._layout.offsets @ aim)
            self._sum = _Matrix(matrix.reshape(-1, array.size))
            return
        if not is_isotropic(array):
            self._amplitudes = np.sqrt(response.element_powers(vectors)[:, 0])
        if lattice := _lattice_of(array, is_moving):
            rows, columns = self._addends or (self._rates, self._rates)
            along_y = columns[:, 1] + (rows[0, 1] if addends else 0)
            self._sum = _OnLattice(
                lattice, rows[:, 0], along_y, addends is not None, np.complex64 if is_rough else complex
            )
        else:
            self.move(np.asarray(array.positions))

    def move(self, positions: np.ndarray) -> None:
        """Put identical elements at new positions."""
        columns = (positions - self._centre).T
        if self._addends is None:
            self._sum = _Matrix(quick_phasor(self._rates @ columns))
        else:
            left, right = (quick_phasor(rates @ columns) for rates in self._addends)
            self._sum = _Product(left, right, len(self._rates))

    def field(self, taper: np.ndarray) -> np.ndarray:
        """``(K, C)``."""
        field = self._sum.forward(taper)
        return (field if self._amplitudes is None else field * self._amplitudes).reshape(-1, self.components)

    def transposed(self, values: np.ndarray) -> np.ndarray:
        """Σ values·∂field/∂taper, ``(N,)``, for ``values`` shaped as the field."""
        return self._sum.transposed(self._weighted(values))

    def by_position(self, values: np.ndarray, axes: np.ndarray) -> np.ndarray:
        """The derivative of each entry of ``transposed`` by its own element's coordinates ``axes``."""
        return 2j * np.pi * self._sum.transposed(self._weighted(values) * self._rates.T[axes]).T

    def _weighted(self, values: np.ndarray) -> np.ndarray:
        return values.ravel() if self._amplitudes is None else values.ravel() * self._amplitudes
