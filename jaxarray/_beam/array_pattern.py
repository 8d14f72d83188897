"""The power pattern of an array with one set of weights."""

import copy
import functools
import math

import jax
import numpy as np

from jaxarray import _response
from jaxarray._beam.find_symmetry import find_symmetry
from jaxarray._beam.host_sums import pair_sum, phasors, progression, rough_phasors
from jaxarray._beam.pattern import PowerPattern
from jaxarray._beam.symmetry import Symmetry
from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike, is_traced, real_dtype
from jaxarray._core.grids import Grid, ThetaPhi, Vectors, unit_vectors
from jaxarray._core.sphere import unit
from jaxarray._response.power.quadrature import rule_degree, sphere_rule
from jaxarray._response.power.radiated import radiated_power
from jaxarray.elements import isotropic
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.geometry._shared import check_array

# Up to this many complex exponentials, NumPy is done before the engine has compiled.
_HOST_TERMS = 5e6
# The same for the multiplications in a matrix product.
_PATCH_PRODUCTS = 1e9
_BLOCK_TERMS = 2**18
# The rms phase across an aperture is about 1/8 turn at the half-power point, and more on a grating lobe.
_LEAST_SLIP = 0.2
# Scattered directions reach the engine in blocks of one size, so that it compiles once.
_ENGINE_BLOCK = 2**14
# Fields below this share of Σ|w| are noise, with weights in double and in single precision.
_NOISE, _SINGLE_NOISE = 1e-8, 2e-7


class ArrayPattern(PowerPattern):
    """|array factor|² times the element's power, with the weights scaled to Σ|w| = 1. Checks its input."""

    def __init__(self, array: AntennaArray, weights: ArrayLike, wavelength: ArrayLike, half_space: bool):
        self.array = check_array(array)
        if is_traced(array, weights, wavelength):
            raise InputError(
                "figures of merit are searched for on the host, so array, weights and wavelength cannot be "
                "traced; call this outside jit, vmap and grad, or use directivity, which is differentiable"
            )
        given = np.asarray(checks.radiating(checks.weights(weights, array.size)))
        if given.ndim != 1:
            raise InputError(
                f"weights must be one set, of shape ({array.size},), not {given.shape}; loop over the batch"
            )
        self.wavelength = float(checks.single("wavelength", checks.positive("wavelength", wavelength)))
        if not isinstance(half_space, bool | np.bool_):
            raise InputError(f"half_space must be True or False, not {half_space!r}")
        self.element = array.element
        self.element._require("sphere", "a search for the beam and its lobes")
        self.half_space = bool(half_space) or self.element.half_space
        single = np.finfo(given.dtype).bits < 64 or real_dtype() == np.float32
        self.floor = (_SINGLE_NOISE if single else _NOISE) ** 2
        scaled = given.astype(complex) / np.abs(given).max()
        self.weights = scaled / np.abs(scaled).sum()

        self._active = np.flatnonzero(self.weights)
        positions = array._layout.offsets[self._active] / self.wavelength
        self._positions = positions - (positions.min(axis=0) + positions.max(axis=0)) / 2
        aperture = 2 * np.linalg.norm(self._positions, axis=1).max()
        self.diameter = float(aperture + self.element.harmonics(self.wavelength) / (2 * np.pi))

        lattice = array._layout.lattice
        self._lattice = lattice if lattice and lattice.deviation < 1e-11 * self.wavelength else None
        self._terms = float(len(self._active))
        if self._lattice is not None:
            self._terms = 3 + sum(self._lattice.shape) / 5 + math.prod(self._lattice.shape) / 100
            if self._terms > len(self._active):
                self._lattice, self._terms = None, len(self._active)
        self.symmetry = self._find_symmetry()

    def power(self, vectors: np.ndarray) -> np.ndarray:
        return self._factor_power(self.weights, vectors) * self._element_power(vectors)

    def on_grid(self, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        if theta.size * phi.size * self._terms <= _HOST_TERMS:
            return super().on_grid(theta, phi)
        power = self._engine_power(self.weights, ThetaPhi(theta, phi))
        if self._is_isotropic:
            return power
        return power * self._element_power(unit_vectors(theta[:, None], phi[None, :]))

    def on_patch(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        left = rough_phasors(rows @ self._positions.T) * self.weights[self._active].astype(np.complex64)
        power = np.abs(left @ rough_phasors(self._positions @ columns.T)) ** 2
        if self._is_isotropic:
            return power
        return power * self._element_power(unit(rows[:, None] + columns[None, :]))

    def prefers_patches(self, samples: float, deep: bool) -> bool:
        # The engine's fast methods work in proportion to the aperture's area, however empty it is.
        if self.diameter > 200 and len(self._active) < 4 * self.diameter:
            return True
        too_many_for_host = samples * self._terms > _HOST_TERMS / 4
        return not deep and too_many_for_host and samples * len(self._active) < _PATCH_PRODUCTS

    def may_repeat(self, peak: np.ndarray, vectors: np.ndarray, power: np.ndarray) -> np.ndarray:
        return power > self._factor_power(self.weights, peak) * self._element_power(vectors) / 4

    def repeats(self, peak: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Where the elements' phases, relative to those at the peak, agree to within half power."""
        offsets = self.array._layout.offsets / self.wavelength
        agree = self._factor_power(np.abs(self.weights) * phasors(-offsets @ peak), vectors) >= 0.5
        # They must have slipped by whole turns: a lobe of the element within the factor's beam is no repeat.
        steps, spread = vectors - peak, np.cov(offsets.T, aweights=np.abs(self.weights), bias=True)
        return agree & (((steps @ spread) * steps).sum(axis=-1) > _LEAST_SLIP**2)

    def slope_coherence(self, null: np.ndarray, heading: np.ndarray) -> float:
        """|Σ aₙxₙ| / Σ|aₙxₙ| for the elements' fields a at ``null``, and their places x along ``heading``.

        It is 1 if every element steepens the null, as two halves in antiphase do.
        """
        weights, places = self.weights[self._active], self._positions @ heading
        places = places - np.average(places, weights=np.abs(weights))
        terms = weights * phasors(self._positions @ null) * places
        return float(abs(terms.sum()) / max(np.abs(terms).sum(), 1e-300))

    def cancels_unsteered(self, null: np.ndarray) -> bool:
        """Whether ``null`` is at broadside, where the weights add as they are."""
        return bool(np.ptp(self._positions @ null) < 0.05)

    def total_power(self) -> float:
        """∫ power dΩ over visible space. Small problems are summed on the host, to spare a compilation."""
        halved = self.half_space and self.symmetry.mirrored_in_z
        if (
            self._is_isotropic
            and (halved or not self.half_space)
            and len(self._active) ** 2 <= 2 * _HOST_TERMS
        ):
            return (2 if halved else 4) * np.pi * pair_sum(self._positions, self.weights[self._active])
        radius = float(np.linalg.norm(self._positions, axis=1).max()) * self.wavelength
        if rule_degree(self.element, radius, self.wavelength) ** 2 * self._terms <= _HOST_TERMS:
            rule = sphere_rule(self.element, radius, wavelength=self.wavelength, half_space=self.half_space)
            return float((self.power(rule.grid.unit_vectors()) * rule.weights).sum())
        with jax.enable_x64(True):
            return float(
                radiated_power(
                    self.array, self.weights, wavelength=self.wavelength, half_space=self.half_space
                )
            )

    def without_element(self) -> "ArrayPattern":
        """The array factor alone, over the same visible space."""
        bare = copy.copy(self)
        bare.element = isotropic()
        return bare

    @property
    def _is_isotropic(self) -> bool:
        return isinstance(self.element, type(isotropic()))

    def _element_power(self, vectors: np.ndarray) -> np.ndarray:
        if self._is_isotropic:
            return np.ones(vectors.shape[:-1])
        if self.half_space:  # rounding must not push the horizon out of view
            vectors = np.concatenate([vectors[..., :2], np.maximum(np.abs(vectors[..., 2:]), 1e-300)], -1)
        with jax.enable_x64(True):
            return np.asarray(self.element.power(vectors, self.wavelength), dtype=float)

    def _factor_power(self, weights: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        flat = vectors.reshape(-1, 3)
        if len(flat) * self._terms <= _HOST_TERMS:
            size, evaluate = max(1, int(_BLOCK_TERMS / self._terms / 4)), self._host_power
        else:
            size, evaluate = _ENGINE_BLOCK, self._block_power
        power = np.empty(len(flat))
        for start in range(0, len(flat), size):
            power[start : start + size] = evaluate(weights, flat[start : start + size])
        return power.reshape(vectors.shape[:-1])

    def _host_power(self, weights: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        if self._lattice is None:
            return np.abs(phasors(vectors @ self._positions.T) @ weights[self._active]) ** 2
        shape, spacing = self._lattice.shape, self._lattice.spacing
        table = self._table if weights is self.weights else self._on_lattice(weights)
        x, y = (progression(vectors[:, i] * spacing[i] / self.wavelength, shape[i]) for i in (0, 1))
        return np.abs(((x @ table) * y).sum(axis=1)) ** 2

    @functools.cached_property
    def _table(self) -> np.ndarray:
        return self._on_lattice(self.weights)

    def _on_lattice(self, weights: np.ndarray) -> np.ndarray:
        assert self._lattice is not None
        table = np.zeros(math.prod(self._lattice.shape), dtype=complex)
        np.add.at(table, self._lattice.sites, weights)
        return table.reshape(self._lattice.shape)

    def _block_power(self, weights: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        padded = np.pad(vectors, ((0, _ENGINE_BLOCK - len(vectors)), (0, 0)), mode="edge")
        return self._engine_power(weights, Vectors(padded))[: len(vectors)]

    def _engine_power(self, weights: np.ndarray, grid: Grid) -> np.ndarray:
        with jax.enable_x64(True):
            field = np.asarray(_response.array_factor(self.array, weights, grid, wavelength=self.wavelength))
        return field.real**2 + field.imag**2

    def _find_symmetry(self) -> Symmetry:
        return find_symmetry(self, self._positions, self._element_power, self.element, self.wavelength)
