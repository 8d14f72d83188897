"""What each element of an array radiates, and what a weighted sum of them does."""

import math
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxarray import _engine
from jaxarray._core.arrays import Array, HostOrTraced, Real, is_traced, namespace
from jaxarray._core.elementary import added, phasor, power, product, quick_phasor
from jaxarray._core.grids import Grid, Vectors
from jaxarray._response.blocks import for_blocks, in_float64
from jaxarray._response.compiled_sums import individual_field
from jaxarray._response.factor import array_factor, check_arguments
from jaxarray._response.groups import Groups
from jaxarray._response.host_sums import sum_groups
from jaxarray._response.projection import over_batch
from jaxarray._response.queries import common_element, includes_position, is_isotropic
from jaxarray.elements import isotropic
from jaxarray.elements._shared import ludwig3_x
from jaxarray.geometry import AntennaArray


def _as_grid(directions: Grid | Array) -> Grid:
    if isinstance(directions, Grid):
        return directions
    return Vectors(directions if is_traced(directions) else np.asarray(directions, float))


class Response:
    """An array at one wavelength, prepared for many questions. The arguments are not checked.

    ``directions`` are a grid or unit vectors ``(..., 3)``, and D is their shape. ``weights`` are
    ``(..., N)``, and B is their batch shape. Concrete arguments give NumPy arrays in double precision,
    whatever JAX's mode, and compile nothing. Traced ones give JAX arrays.

    A field has C ``components``, and its power is the sum of their squared magnitudes. C is 1 if the
    elements add as scalars; identical elements then count with their amplitude alone, without the
    polarization and phase that they all share. Otherwise the components are x, y and z.

    Args:
        centred: measure phases from the middle of the array, and not from the origin as ``pattern`` does.
            They then change least with direction.
        tol, method: for concrete sums, as in ``array_factor``; the default ``tol`` is tighter than there.
    """

    def __init__(
        self,
        array: AntennaArray,
        wavelength: Real = 1.0,
        *,
        centred: bool = False,
        tol: float | None = None,
        method: str = "auto",
    ) -> None:
        self.array, self.centred = array, centred
        self._options: dict[str, Any] = {"tol": tol, "method": method}
        self.wavelength: float | Any = (
            wavelength if is_traced(wavelength) else float(np.asarray(wavelength).item())
        )
        self._is_traced = is_traced(array, wavelength)
        self._groups, self._common = Groups(array), common_element(array)
        self.components = self._groups.components

    def without_element(self) -> "Response":
        """The response of isotropic elements in the same places."""
        return Response(
            self.array.with_element(isotropic()), self.wavelength, centred=self.centred, **self._options
        )

    def phasors(self, directions: Grid | Array) -> HostOrTraced:
        """The phase of each element's position, exp(+jk r̂·rₙ), of shape D + ``(N,)``."""
        vectors = _as_grid(directions).unit_vectors()
        offsets = self.array.positions - self._centre[None, :]
        about_centre = _engine.steering_matrix(offsets, vectors, self.wavelength)
        return about_centre if self._has_no_shift else about_centre * self._shift(vectors)[..., None]

    def patterns(self, directions: Grid | Array) -> HostOrTraced:
        """Each element's field about its own position, of shape D + ``(C, N)``."""
        vectors = _as_grid(directions).unit_vectors()
        patterns = self._own_patterns(vectors)
        if not includes_position(self.array):
            return patterns
        return patterns * Response(self.array, self.wavelength).phasors(vectors).conj()[..., None, :]

    def matrix(self, directions: Grid | Array) -> HostOrTraced:
        """Each element's field with the phase of its position, D + ``(C, N)``: the field is this @ w."""
        vectors = _as_grid(directions).unit_vectors()
        if is_isotropic(self.array):
            return self.phasors(vectors)[..., None, :]
        patterns = self._own_patterns(vectors)
        if not includes_position(self.array):
            return patterns * self.phasors(vectors)[..., None, :]
        return patterns * (self._shift(vectors).conj()[..., None, None] if self.centred else 1 + 0j)

    def copolar(self, directions: Grid | Array, weights: Array | None = None) -> HostOrTraced:
        """Each element's part in one polarization, D + ``(N,)``; ``matrix`` itself if C is 1.

        The polarization is that which one set of ``weights`` radiates there. Without them, or in their
        null, it is that which the elements can radiate most strongly. Its phase makes the strongest
        element's pattern real and positive.
        """
        matrix = self.matrix(directions)
        if self.components == 1:
            return matrix[..., 0, :]
        xp = namespace(matrix, weights)
        # The choice of polarization has no derivative where two are equally strong.
        fixed = matrix if xp is np else jax.lax.stop_gradient(matrix)
        heading = xp.linalg.eigh(product(fixed, fixed.conj().swapaxes(-1, -2)))[1][..., -1]
        if weights is not None:
            field = product(matrix, self._weights(weights))
            size = power(field).sum(axis=-1, keepdims=True)
            is_lit = (
                size
                > 1e-24 * power(fixed).sum(axis=(-2, -1))[..., None] * power(self._weights(weights)).sum()
            )
            heading = xp.where(is_lit, field / xp.sqrt(xp.where(is_lit, size, 1)), heading)
        row = (heading.conj()[..., None] * matrix).sum(axis=-2)
        own = row * self.phasors(directions).conj()
        is_strongest = power(own) >= (1 - 1e-6) * power(own).max(axis=-1, keepdims=True)
        strongest = xp.take_along_axis(own, is_strongest.argmax(axis=-1)[..., None], axis=-1)
        strongest = xp.where(strongest == 0, 1, strongest)
        return row * (abs(strongest) / strongest)

    def element_powers(self, directions: Grid | Array) -> HostOrTraced:
        """Each element's power |fₙ|², D + ``(N,)``. Do not write to it: shared patterns are one view."""
        grid = _as_grid(directions)
        powers = self._per_direction(lambda some: self._groups.powers(some, self.wavelength), grid).T
        if self._common is None:
            return powers[:, self._groups.labels].reshape(*grid.shape, -1)
        return namespace(powers).broadcast_to(powers.reshape(*grid.shape, 1), (*grid.shape, self.array.size))

    def incoherent_power(self, weights: Array, directions: Grid | Array) -> HostOrTraced:
        """Σ|wₙ|²|fₙ|², of shape B + D: the mean power if the elements' phases were random."""
        grid, groups = _as_grid(directions), self._groups
        rows = power(self._weights(weights)).reshape(-1, self.array.size)
        shares: Array
        if is_traced(rows):
            shares = jax.ops.segment_sum(rows.T, groups.labels, len(groups.sizes)).T
        else:
            shares = np.add.reduceat(rows[:, groups.order], groups.starts[:-1], axis=1)
        total = self._per_direction(
            lambda some: product(shares, groups.powers(some, self.wavelength)), grid, is_traced(rows)
        )
        return total.reshape(np.shape(weights)[:-1] + grid.shape)

    def factor(self, weights: Array, directions: Grid | Array) -> HostOrTraced:
        """The array factor, of shape B + D."""
        grid, weights = _as_grid(directions), self._weights(weights)
        if self._is_traced or is_traced(weights, grid):
            factor: Array = array_factor(self.array, weights, grid, wavelength=self.wavelength)
        else:
            factor = _engine.host_sum(self.array._layout, weights, grid, self.wavelength, **self._options)
        return self._moved(factor, grid, -1) if self.centred else factor

    def field(self, weights: Array, directions: Grid | Array) -> HostOrTraced:
        """The weighted sum, of shape B + D + ``(C,)``."""
        grid, weights = _as_grid(directions), self._weights(weights)
        if self._common is not None:
            amplitude = self._per_direction(lambda some: self._groups.fields(some, self.wavelength), grid)
            return _times(self.factor(weights, grid), amplitude.reshape(grid.shape))[..., None]
        if self._is_traced or is_traced(weights, grid):
            weights, wavelength, options = check_arguments(self.array, weights, grid, self.wavelength)
            parts = individual_field(self.array, weights, grid, wavelength, options)
            stacked = namespace(parts).stack(parts)
            stacked = self._moved(stacked, grid, -1) if self.centred else stacked
        else:
            total = sum_groups(
                self._groups, weights.reshape(-1, self.array.size), grid, self.wavelength, **self._options
            )
            stacked = total.transpose(1, 0, 2).reshape(-1, *weights.shape[:-1], *grid.shape)
            stacked = stacked if self.centred else self._moved(stacked, grid, 1)
        return stacked.transpose(*range(1, stacked.ndim), 0)

    def vector_field(self, weights: Array, directions: Grid | Array) -> HostOrTraced:
        """The x, y and z of the weighted sum, B + D + ``(3,)``, polarized as in ``pattern``."""
        grid, common = _as_grid(directions), self._common
        if common is not None:
            vectors = self._per_direction(lambda some: common.field(some, self.wavelength).T, grid).T
            return _times(self.factor(weights, grid)[..., None], vectors.reshape(*grid.shape, 3))
        field = self.field(weights, grid)
        return field if self.components == 3 else _times(field, ludwig3_x(grid.unit_vectors()))

    def power(self, weights: Array, directions: Grid | Array) -> HostOrTraced:
        """The power of the weighted sum, of shape B + D."""
        grid, common = _as_grid(directions), self._common
        if common is None:
            return power(self.field(weights, grid)).sum(axis=-1)
        total = power(self.factor(weights, grid))
        if is_isotropic(self.array):
            return total
        gains = self._per_direction(lambda some: common.power(some, self.wavelength), grid)
        return _times(total, gains.reshape(grid.shape))

    @property
    def _centre(self) -> np.ndarray:
        """The middle of the array; for traced positions that of their bounds, or else the origin."""
        if not is_traced(self.array.positions):
            return self.array._layout.centre
        return np.mean(self.array.bounds, axis=0) if self.array.bounds else np.zeros(3)

    @property
    def _has_no_shift(self) -> bool:
        return self.centred or not self._centre.any()

    def _shift(self, vectors: Array) -> HostOrTraced:
        """The phase of the array's centre."""
        turns = added(vectors[..., axis] * self._centre[axis] for axis in range(3)) / self.wavelength
        return phasor(turns) if is_traced(turns) or not np.ndim(turns) else quick_phasor(turns)

    def _moved(self, field: Array, grid: Grid, sign: int) -> HostOrTraced:
        """A field with its phase reference moved from the centre to the origin, or back if ``sign`` is −1."""
        return _times(field, self._shift(sign * grid.unit_vectors())) if self._centre.any() else field

    @staticmethod
    def _weights(weights: Array) -> HostOrTraced:
        return weights if is_traced(weights) else np.asarray(weights, complex)

    def _own_patterns(self, vectors: Array) -> HostOrTraced:
        grid = Vectors(vectors)
        each = self._per_direction(lambda some: self._groups.fields(some, self.wavelength), grid)
        shape = (*grid.shape, self.components)
        if self._common is None:
            return each.transpose(2, 0, 1)[..., self._groups.labels].reshape(*shape, self.array.size)
        return namespace(each).broadcast_to(each.reshape(*shape, 1), (*shape, self.array.size))

    def _per_direction(
        self, function: Callable[[Array], Array], grid: Grid, traced: bool = False
    ) -> HostOrTraced:
        """``function`` takes vectors ``(M, 3)`` to values ``(..., M)``; on the host it is given blocks."""
        vectors, count = grid.unit_vectors().reshape(-1, 3), math.prod(grid.shape)
        if traced or self._is_traced or is_traced(vectors):
            return function(vectors)
        step = self._groups.block(len(self._groups.sizes))
        if count <= step:
            with in_float64():
                return np.asarray(function(vectors))
        return np.concatenate(for_blocks(lambda block: np.asarray(function(vectors[block])), count, step), -1)


def _times(batch: Array, values: Array) -> HostOrTraced:
    """The product of a batch and of values that lack its leading axes."""
    return batch * over_batch(values, batch)
