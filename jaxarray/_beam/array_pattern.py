"""The power pattern of an array with one set of weights."""

import copy
import functools
import itertools
import math
from collections.abc import Iterator
from typing import Self

import numpy as np

from jaxarray._beam.pattern import PowerPattern, check_near
from jaxarray._beam.symmetry import find_symmetry
from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike, is_traced, real_dtype
from jaxarray._core.elementary import power
from jaxarray._core.grids import UV, Grid, ThetaPhi, unit_vectors
from jaxarray._core.sphere import unit
from jaxarray._response import (
    Response,
    check_array,
    host_radiated_power,
    is_isotropic,
    shares_pattern,
    warn_if_implausible,
)
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray, select

# The rms phase across an aperture is about 1/8 turn at the half-power point, and more on a grating lobe.
_LEAST_SLIP = 0.2
# No lobe is reported below this share of Σ|w|, with weights in double and in single precision.
_FLOOR, _SINGLE_FLOOR = 1e-8, 2e-7
# The noise of the sums as a share of Σ|w|, and that of weights in single precision as a share of √Σ|w|².
_NOISE, _SINGLE_NOISE = 1e-12, 2e-7
_BATCH_SAMPLES = 2**21


class _Batch:
    """Sets of weights ``(B, N)``, whose sums over the sphere share their geometry."""

    def __init__(self, response: Response, weights: np.ndarray, half_space: bool):
        self.response, self.weights, self.half_space = response, weights, half_space
        self._scanner = Response(
            response.array, response.wavelength, centred=response.centred, tol=_FLOOR / 100
        )
        self._blocks: dict[object, tuple[int, np.ndarray]] = {}

    @functools.cached_property
    def total_powers(self) -> np.ndarray:
        response = self.response
        return host_radiated_power(response.array, self.weights, response.wavelength, self.half_space)

    def on_grid(self, index: int, grid: Grid) -> np.ndarray:
        """The power of one set. Those that follow it are summed too, and kept until they are asked for."""
        count = min(len(self.weights), _BATCH_SAMPLES // math.prod(grid.shape))
        if count < 2:
            return self._scanner.power(self.weights[index], grid)
        first, block = self._blocks.get(grid._key, (0, np.zeros(0)))
        if not first <= index < first + len(block):
            first, block = index, self._scanner.power(self.weights[index : index + count], grid)
            self._blocks[grid._key] = first, block
        return block[index - first]


def _scaled(weights: np.ndarray) -> np.ndarray:
    """Weights with Σ|w| = 1; the first division keeps the sum within the range of a float."""
    scaled = weights.astype(complex) / np.abs(weights).max(axis=-1, keepdims=True)
    return scaled / np.abs(scaled).sum(axis=-1, keepdims=True)


class ArrayPattern(PowerPattern):
    """The power that any array radiates, with the weights scaled to Σ|w| = 1. Checks its input.

    Attributes:
        positions: those of the elements that are fed, in wavelengths from their middle.
    """

    def __init__(self, array: AntennaArray, weights: ArrayLike, wavelength: ArrayLike, half_space: bool):
        given = self.check_weights(array, weights, wavelength)
        self.array, self.element = array, array.element
        self.wavelength = checks.number("wavelength", wavelength, checks.positive)
        if not isinstance(half_space, bool | np.bool_):
            raise InputError(f"half_space must be True or False, not {half_space!r}")
        self.element._require("sphere", "a search for the beam and its lobes")
        weights = _scaled(checks.one_set(given, array.size))
        self._active = np.flatnonzero(weights)
        is_whole = shares_pattern(array) or len(self._active) == array.size
        fed = array if is_whole else select(array, weights != 0)
        self.half_space = bool(half_space) or fed.element.half_space
        self.shares_element = shares_pattern(array)
        # This choice of phase reference spares each sum a shift of phase, which no power depends on.
        self.response = Response(array, self.wavelength, centred=not self.shares_element, tol=_NOISE / 10)
        self._is_single = np.finfo(given.dtype).bits < 64 or real_dtype() == np.float32
        self.floor = (_SINGLE_FLOOR if self._is_single else _FLOOR) ** 2
        self._take(_Batch(self.response, weights[None], self.half_space))

        positions = array._layout.offsets[self._active] / self.wavelength
        self.positions = positions - (positions.min(axis=0) + positions.max(axis=0)) / 2
        aperture = 2 * np.linalg.norm(self.positions, axis=1).max()
        depth = self.element.harmonics(self.wavelength) / (2 * np.pi)
        self.diameter = float(aperture + depth)
        self.depth = depth if self.shares_element and not array._layout.half_widths[2] else None
        self.symmetry = find_symmetry(self, self.positions)

    @staticmethod
    def check_weights(array: AntennaArray, weights: ArrayLike, wavelength: ArrayLike) -> np.ndarray:
        """Concrete sets of weights ``(..., N)``, in the precision that they were given in."""
        if is_traced(check_array(array), weights, wavelength):
            raise InputError(
                "figures of merit are searched for on the host, so array, weights and wavelength cannot be "
                "traced; call this outside jit, vmap and grad, or use directivity, which is differentiable"
            )
        return np.asarray(checks.radiating(checks.weights(weights, array.size)))

    @classmethod
    def each(
        cls, array: AntennaArray, weights: np.ndarray, wavelength: ArrayLike, half_space: bool
    ) -> Iterator[Self]:
        """The pattern of each row of ``weights``. Neighbours that feed the same elements share work."""
        for _, group in itertools.groupby(weights, key=lambda row: (row != 0).tobytes()):
            rows = np.array(list(group))
            first = cls(array, rows[0], wavelength, half_space)
            batch = _Batch(first.response, _scaled(rows), first.half_space)
            for index in range(len(rows)):
                pattern = copy.copy(first)
                pattern._take(batch, index)
                if index:
                    pattern.symmetry = find_symmetry(pattern, pattern.positions)
                yield pattern

    def _take(self, batch: _Batch, index: int = 0) -> None:
        self._batch, self._index = batch, index
        self.response, self.weights = batch.response, batch.weights[index]
        self.noise = _NOISE**2 + self._is_single * _SINGLE_NOISE**2 * float(power(self.weights).sum())

    def warn_if_implausible(self, near: ArrayLike | None) -> None:
        """Warn the caller of a public function of wrong units, or of elements that are edge-on."""
        warn_if_implausible(self.array, self.wavelength, check_near(self, near), stacklevel=3)

    def in_view(self, vectors: np.ndarray) -> np.ndarray:
        """Directions kept above the horizon of a half space, so that rounding cannot hide it."""
        if not self.half_space or is_isotropic(self.response.array):
            return vectors
        return np.concatenate([vectors[..., :2], np.maximum(np.abs(vectors[..., 2:]), 1e-300)], axis=-1)

    def power(self, vectors: np.ndarray) -> np.ndarray:
        if not vectors.size:
            return np.zeros(vectors.shape[:-1])
        return self.response.power(self.weights, self.in_view(vectors))

    def on_grid(self, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        values = self._batch.on_grid(self._index, ThetaPhi(theta, phi))
        if self.half_space and (theta == 90).any() and not values[theta == 90].any():
            values[theta == 90] = self.power(unit_vectors(np.array([90.0]), phi))
        return values

    def on_disc(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return self._batch.on_grid(self._index, UV(u, v))

    def on_patch(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        left, right = (self.response.phasors(part)[:, self._active] for part in (rows, columns))
        field = (left * self.weights[self._active]).astype(np.complex64) @ right.T.astype(np.complex64)
        if is_isotropic(self.response.array):
            return power(field)
        return power(field) * self.element_power(unit(rows[:, None] + columns[None, :]))

    def prefers_patches(self) -> bool:
        # The engine's fast methods work in proportion to the aperture's area, however empty it is.
        return self.shares_element and self.diameter > 200 and len(self._active) < 4 * self.diameter

    def element_power(self, vectors: np.ndarray) -> np.ndarray:
        """The mean of the elements' powers, weighted by the power that each is fed."""
        if is_isotropic(self.response.array) or not vectors.size:
            return super().element_power(vectors)
        return self.response.incoherent_power(self.weights, self.in_view(vectors)) / power(self.weights).sum()

    def total_power(self) -> float:
        """∫ power dΩ over visible space."""
        return float(self._batch.total_powers[self._index])

    def factor(self, vector: np.ndarray) -> "ArrayPattern":
        """For identical elements this is the array factor. Otherwise each weight takes on its element's
        field in the polarization of the sum, so that turning an element round is the same as negating it.
        """
        if is_isotropic(self.response.array):
            return self
        weights = self.weights
        if not self.shares_element:
            towards = self.in_view(vector)
            fields = self.response.copolar(towards, weights) * self.response.phasors(towards).conj()
            weights = _scaled(weights * fields)
        bare = copy.copy(self)
        bare._take(_Batch(self._bare_response, weights[None], self.half_space))
        bare.array, bare.element = bare.response.array, bare.response.array.element
        bare.shares_element = True
        return bare

    @functools.cached_property
    def _bare_response(self) -> Response:
        return self.response.without_element()

    def may_repeat(self, peak: np.ndarray, vectors: np.ndarray, power: np.ndarray) -> np.ndarray:
        return power * self.element_power(peak) > self.power(peak) * self.element_power(vectors) / 4

    def repeats(self, peak: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Where the elements' phases, relative to those at the peak, agree to within half power."""
        if not len(vectors):
            return np.zeros(0, dtype=bool)
        sizes = np.abs(self.weights)
        agree = power(self.response.factor(sizes * self.response.phasors(peak).conj(), vectors)) >= 0.5
        # They must have slipped by whole turns: a lobe of the element within the factor's beam is no repeat.
        steps, spread = vectors - peak, np.cov(self.positions.T, aweights=sizes[self._active], bias=True)
        return agree & (((steps @ spread) * steps).sum(axis=-1) > _LEAST_SLIP**2)

    def slope_coherence(self, null: np.ndarray, heading: np.ndarray) -> float:
        """|Σ aₙxₙ| / Σ|aₙxₙ| for the factor's terms a at ``null``, and their places x along ``heading``.

        It is 1 if every element steepens the null, as two halves in antiphase do.
        """
        terms, places = (self.weights * self.response.phasors(null))[self._active], self.positions @ heading
        terms = terms * (places - np.average(places, weights=np.abs(terms)))
        return float(abs(terms.sum()) / max(np.abs(terms).sum(), 1e-300))
