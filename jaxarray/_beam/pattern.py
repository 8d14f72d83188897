"""What the searches need to know of a pattern, whatever produces it."""

import abc
import math
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._beam.symmetry import Symmetry
from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.grids import UV, unit_vectors
from jaxarray._core.sphere import angle_to_plane, unit
from jaxarray.errors import InputError

if TYPE_CHECKING:
    from jaxarray._beam.array_pattern import ArrayPattern

# However small the aperture, features are looked for on this scale, in radians.
_WIDEST_CELL = math.radians(8)


class PowerPattern(abc.ABC):
    """A smooth power pattern, evaluated on the host in float64.

    Attributes:
        diameter: the electrical size in wavelengths; lobes are about 1/diameter radians wide.
        half_space: whether only z ≥ 0 is visible. The searches stay there; ``power`` need not be zero below.
        floor: the power below which no lobe is reported.
        noise: the lower power at which values are rounding noise.
        symmetry: which directions are images of each other.
        shares_element: whether the pattern is that of one element times that of ``factor``.
        depth: if the array lies in a plane z = constant and ``on_disc`` is quick, the part of the diameter
            that is due to the elements.
    """

    diameter: float
    half_space: bool = False
    floor: float = 0.0
    noise: float = 0.0
    symmetry: Symmetry = Symmetry()
    shares_element: bool = False
    depth: float | None = None

    @abc.abstractmethod
    def power(self, vectors: np.ndarray) -> np.ndarray:
        """The power ``(...)`` towards unit vectors ``(..., 3)``."""

    def on_grid(self, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        """The power at every pair of angles in degrees."""
        return self.power(unit_vectors(theta[:, None], phi[None, :]))

    def on_disc(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """The power above the horizon at every pair of direction cosines; any value outside the disc."""
        return self.power(UV(u, v).unit_vectors())

    def on_patch(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The power, roughly, towards every sum of a row and a column, which is nearly a unit vector."""
        return self.power(unit(rows[:, None] + columns[None, :]))

    def prefers_patches(self) -> bool:
        """Whether ``on_patch`` is a quicker way over the sphere than ``on_grid``."""
        return False

    def element_power(self, vectors: np.ndarray) -> np.ndarray:
        """The part of the power that is due to the elements' own patterns."""
        return np.ones(vectors.shape[:-1])

    def factor(self, vector: np.ndarray) -> "ArrayPattern | None":
        """Isotropic elements that each radiate what the real one does towards ``vector``, if known."""
        return None

    def may_repeat(self, peak: np.ndarray, vectors: np.ndarray, power: np.ndarray) -> np.ndarray:
        """A cheap test of which samples, of known ``power``, may be on grating lobes of ``peak``."""
        return np.zeros(len(vectors), dtype=bool)

    def repeats(self, peak: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Which directions are on grating lobes of ``peak``."""
        return np.zeros(len(vectors), dtype=bool)

    @property
    def cell(self) -> float:
        """The width in radians of the lobes of a uniform aperture of this size."""
        return 1 / max(self.diameter, 1 / _WIDEST_CELL)

    @property
    def upper_only(self) -> bool:
        """Whether a search may leave out z < 0."""
        return self.half_space or self.symmetry.mirrored_in_z

    def visible(self, vectors: np.ndarray) -> np.ndarray:
        """Which directions count."""
        return (vectors[..., 2] >= -1e-12) | (not self.half_space)

    def reach(self, start: np.ndarray, headings: np.ndarray) -> np.ndarray:
        """How many radians, up to π, great circles from ``start`` stay visible."""
        if not self.half_space:
            return np.full(headings.shape[:-1], np.pi)
        return angle_to_plane(start[2], headings[..., 2])


def check_near(pattern: PowerPattern, near: ArrayLike | None) -> np.ndarray | None:
    """The visible direction that a pair of angles names."""
    if near is None:
        return None
    angles = checks.concrete("near", near)
    if angles.shape != (2,):
        raise InputError(f"near must be a pair (theta, phi) in degrees, not {near!r}")
    vector = unit_vectors(angles[0], angles[1])
    if not pattern.visible(vector):
        raise InputError(f"near is {near!r}, behind a half-space pattern; give a theta of at most 90")
    return vector
