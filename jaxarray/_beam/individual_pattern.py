"""The power pattern of an array whose elements each have their own pattern."""

import math

import jax
import numpy as np

from jaxarray import _response
from jaxarray._beam.array_pattern import ArrayPattern
from jaxarray._beam.host_sums import phasors
from jaxarray._beam.symmetry import Symmetry, is_flat
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.elementary import power
from jaxarray._core.grids import Grid, ThetaPhi, Vectors, unit_vectors
from jaxarray._core.sphere import principal_axes
from jaxarray._response.power.quadrature import sphere_rule
from jaxarray.elements import isotropic
from jaxarray.elements._shared import Individual, Oriented
from jaxarray.geometry import AntennaArray
from jaxarray.geometry._shared import check_array

# Up to this many terms, NumPy is done before the engine has compiled.
_HOST_TERMS = 4e6
_BLOCK_TERMS = 2**16
_ENGINE_BLOCK = 2**13


class IndividualPattern(ArrayPattern):
    element: Individual

    def power(self, vectors: np.ndarray) -> np.ndarray:
        flat = vectors.reshape(-1, 3)
        if self._is_for_host(len(flat)):
            size, evaluate = max(1, _BLOCK_TERMS // self.array.size), self._on_host
        else:
            size, evaluate = _ENGINE_BLOCK, self._in_block
        parts = [evaluate(flat[start : start + size]) for start in range(0, len(flat), size)]
        return np.concatenate([[], *parts]).reshape(vectors.shape[:-1])

    def on_grid(self, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        if self._is_for_host(theta.size * phi.size):
            return self.power(unit_vectors(theta[:, None], phi[None, :]))
        return self._by_engine(ThetaPhi(theta, phi))

    def prefers_patches(self, samples: float, deep: bool) -> bool:
        return False

    def total_power(self) -> float:
        radius = self.array._layout.radius
        rule = sphere_rule(self.element, radius, wavelength=self.wavelength, half_space=self.half_space)
        return float((self.on_grid(rule.grid.theta, rule.grid.phi) * rule.weights).sum())

    def without_element(self) -> ArrayPattern:
        return ArrayPattern(
            self.array.with_element(isotropic()), self.weights, self.wavelength, self.half_space
        )

    def _is_for_host(self, directions: int) -> bool:
        return directions * self.array.size <= _HOST_TERMS or not isinstance(self.element, Oriented)

    def _in_view(self, vectors: np.ndarray) -> np.ndarray:
        """Rounding must not push the horizon of a half space out of view."""
        if not self.half_space:
            return vectors
        return np.concatenate([vectors[..., :2], np.maximum(np.abs(vectors[..., 2:]), 1e-300)], axis=-1)

    def _on_host(self, vectors: np.ndarray) -> np.ndarray:
        element, vectors = self.element, self._in_view(vectors)
        drives = np.broadcast_to(self.weights, (len(vectors), self.array.size))
        if not element.includes_position:
            drives = drives * phasors(vectors @ self.array._layout.offsets.T / self.wavelength)
        with jax.enable_x64(True):
            if isinstance(element, Oriented):
                members, is_real = element.frames.members
                drives, fields = (
                    (drives[:, members] * is_real).sum(axis=2),
                    element.group_fields(vectors, self.wavelength),
                )
            else:
                fields = element.fields(vectors, self.wavelength)
        return power(np.einsum("mn,mna->ma", drives, np.asarray(fields))).sum(axis=1)

    def _in_block(self, vectors: np.ndarray) -> np.ndarray:
        padded = np.pad(self._in_view(vectors), ((0, _ENGINE_BLOCK - len(vectors)), (0, 0)), mode="edge")
        return self._by_engine(Vectors(padded))[: len(vectors)]

    def _by_engine(self, grid: Grid) -> np.ndarray:
        with jax.enable_x64(True):
            return np.asarray(
                _response.power_pattern(self.array, self.weights, grid, wavelength=self.wavelength)
            )

    def _element_power(self, vectors: np.ndarray) -> np.ndarray:
        """The mean of the elements' powers, weighted by the power that each is fed."""
        shares, flat = power(self.weights) / power(self.weights).sum(), self._in_view(vectors.reshape(-1, 3))
        element, fields = self.element, self.element.fields
        if isinstance(element, Oriented):
            shares, fields = np.bincount(element.frames.groups, shares), element.group_fields
        blocks = np.array_split(flat, 1 + len(flat) * len(shares) // _BLOCK_TERMS)
        with jax.enable_x64(True):
            parts = [
                power(np.asarray(fields(block, self.wavelength))).sum(axis=-1) @ shares for block in blocks
            ]
        return np.concatenate(parts).reshape(vectors.shape[:-1])

    def _find_symmetry(self) -> Symmetry:
        """A line's cones and a plane's mirror still hold images of the beam, but of any height."""
        extents, axes = principal_axes(self._positions)
        if extents[0] > 1e-12 and is_flat(math.hypot(*extents[1:]), extents[0]):
            return Symmetry(axis=axes[0])
        return (
            Symmetry(normal=axes[2]) if extents[0] > 1e-12 and is_flat(extents[2], extents[1]) else Symmetry()
        )


def pattern_of(
    array: AntennaArray, weights: ArrayLike, wavelength: ArrayLike, half_space: bool
) -> ArrayPattern:
    """The power pattern of any array."""
    kind = IndividualPattern if isinstance(check_array(array).element, Individual) else ArrayPattern
    return kind(array, weights, wavelength, half_space)
