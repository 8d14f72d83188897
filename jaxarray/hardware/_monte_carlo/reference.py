"""The error-free design that the trials are judged against."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from jaxarray._beam import ArrayPattern, Beam
from jaxarray._core import elementary
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import db_to_power, power_to_db
from jaxarray._core.grids import UV, Grid, angles_of, check_grid
from jaxarray._core.random_errors import ErrorModel
from jaxarray.errors import InputError
from jaxarray.hardware._monte_carlo.grid import default_grid
from jaxarray.hardware._monte_carlo.lobes import interior, lobe_top
from jaxarray.hardware._rician import rician_probability

Ceiling: TypeAlias = ArrayLike | Callable[[np.ndarray, np.ndarray], ArrayLike]

_MOST_DIRECTIONS = 2**21


@dataclass(frozen=True, eq=False)
class Reference:
    """The design at its samples: a grid's directions, flattened, and then the tops of its highest lobes.

    Attributes:
        power: relative to the beam's peak.
        incoherent: Σ|wₙfₙ|² on the same scale; errors scatter a share of it.
        is_sidelobe: which samples are visible and outside the main lobe.
    """

    pattern: ArrayPattern
    beam: Beam
    grid: Grid
    vectors: np.ndarray
    power: np.ndarray
    incoherent: np.ndarray
    visible: np.ndarray
    is_sidelobe: np.ndarray

    @staticmethod
    def of(pattern: ArrayPattern, beam: Beam, grid: Grid | None, model: ErrorModel) -> "Reference":
        tops = np.zeros((0, 3))
        if grid is None:
            grid = default_grid(pattern, beam, np.array(model.position_rms))
            # A lobe that the horizon cuts has its top where no grid can interpolate.
            tops = np.reshape([lobe.vector for lobe in beam.sidelobes], (-1, 3))
        size = math.prod(check_grid(grid).shape)
        if size > _MOST_DIRECTIONS:
            raise InputError(
                f"the grid would have {size:,} directions, each with a histogram, and the limit is "
                f"{_MOST_DIRECTIONS:,}; give a grid that is a cut, or a part of the pattern"
            )
        vectors = np.vstack([grid.unit_vectors().reshape(-1, 3), tops])
        visible = pattern.visible(vectors)
        if isinstance(grid, UV):
            visible[:size] &= grid.visible.ravel()
        if not visible.any():
            raise InputError("grid has no visible direction; give some with θ ≤ 90, or with u² + v² ≤ 1")
        is_sidelobe = visible.copy()
        is_sidelobe[visible] = ~beam.contains(vectors[visible])
        power = pattern.power(vectors) / beam.power
        incoherent = pattern.element_power(vectors) * (elementary.power(pattern.weights).sum() / beam.power)
        return Reference(
            pattern, beam, grid, vectors, power, incoherent, visible, is_sidelobe & (incoherent > 0)
        )

    @property
    def grid_size(self) -> int:
        """How many of the samples belong to the grid."""
        return math.prod(self.grid.shape)

    @functools.cached_property
    def solid_angle(self) -> float:
        """The radiated power over the power at the peak."""
        return self.pattern.total_power() / self.beam.power

    def sidelobe_db(self) -> float:
        """The design's peak sidelobe, exact if its tops are samples, or else interpolated as a trial's."""
        size, level = self.grid_size, self.power * self.is_sidelobe
        if level[size:].any():
            return power_to_db(float(level.max()))
        is_interior = interior(self.grid)
        power, scale = (part[:size].reshape(is_interior.shape[1:]) for part in (self.power, self.is_sidelobe))
        rows, columns = np.indices(power.shape)
        top = (
            lobe_top(lambda row, column: np.sqrt(power[row, column]), rows, columns, is_interior) ** 2 * scale
        )
        return power_to_db(float(max(top.max(), level.max())))

    def scale_for(self, ceiling_db: Ceiling) -> np.ndarray:
        """At each sample, one over the ceiling's power; zero where nothing is asked."""
        given = ceiling_db(*angles_of(self.vectors)) if callable(ceiling_db) else ceiling_db
        levels = np.asarray(given)
        if levels.dtype.kind not in "iuf" or np.isnan(levels).any() or (levels == -np.inf).any():
            raise InputError("ceiling_db must be levels in dB, with inf for no limit, and no NaN or −inf")
        if callable(ceiling_db):
            if levels.shape not in ((), self.power.shape):
                raise InputError(f"ceiling_db must return a level for each θ and φ, not shape {levels.shape}")
        elif levels.ndim and (levels.shape != self.grid.shape or levels.size != self.power.size):
            raise InputError(
                f"ceiling_db has shape {levels.shape}; give one level, a function of (theta, phi), "
                "or an array together with a grid of its shape"
            )
        levels = np.abs(levels.ravel().astype(float))
        scale = np.where(self.is_sidelobe & np.isfinite(levels), db_to_power(np.minimum(levels, 300)), 0)
        if not scale.any():
            raise InputError("ceiling_db limits no sidelobe on the grid; widen the grid, or leave it out")
        return scale

    def most_exposed(self, scale: np.ndarray, model: ErrorModel) -> tuple[int, float]:
        """The sample least likely to stay under its ceiling, and Hsiao's Rician chance that it does."""
        limited, wavelength = np.flatnonzero(scale), self.pattern.wavelength
        coherent, scattered = model.moments(self.vectors[limited], wavelength)
        sigma = np.sqrt(np.maximum(scattered * self.incoherent[limited] / 2, 1e-60))
        ceiling = np.sqrt(model.moments(self.beam.vector, wavelength).coherent / scale[limited])
        level = np.sqrt(coherent * self.power[limited])
        worst = np.argmin((ceiling - level) / sigma)
        return int(limited[worst]), float(rician_probability(ceiling[worst], level[worst], sigma[worst]))
