"""The infinitesimal dipole."""

from dataclasses import dataclass
from typing import Any

from jaxarray._core.arrays import Array, ArrayLike, Real, pytree, static
from jaxarray._core.grids import stack_vectors
from jaxarray.elements._dipole import _unit_axis
from jaxarray.elements._element import Element


def across_directions(vector: tuple[float, ...], directions: Array) -> Array:
    """The part of a fixed vector that is at right angles to each direction."""
    along = sum(part * directions[..., index] for index, part in enumerate(vector))
    parts = [part - along * directions[..., index] for index, part in enumerate(vector)]
    return stack_vectors(*parts)


@pytree
@dataclass(frozen=True)
class ShortDipole(Element):
    """The element that ``short_dipole`` makes; ``axis`` is kept as a unit vector."""

    axis: Any = static(default="x")

    def __post_init__(self) -> None:
        self.__dict__["axis"] = _unit_axis(self.axis)

    def field(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return across_directions(self.axis, directions)

    def harmonics(self, wavelength: float = 1.0) -> int:
        return 2


def short_dipole(axis: ArrayLike = "x") -> Element:
    """A dipole much shorter than the wavelength, along ``axis``: "x", "y", "z" or any vector.

    At the angle γ from the axis the field is sin γ, and the directivity is 1.5 (Balanis, Antenna Theory,
    chapter 4).

    >>> import numpy as np
    >>> short_dipole("z").power(np.array([0.6, 0, 0.8])).round(6).item()
    0.36
    """
    return ShortDipole(axis)
