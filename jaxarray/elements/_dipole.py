"""The thin, centre-fed dipole in free space."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, Real, pytree, static
from jaxarray._core.elementary import sinc
from jaxarray._core.grids import stack_vectors
from jaxarray.elements._element import Element
from jaxarray.elements._parameters import HALF_WAVE, Sizes
from jaxarray.errors import InputError

_AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}


def _unit_axis(axis: ArrayLike) -> tuple[float, ...]:
    if isinstance(axis, str):
        return _AXES[checks.choice("axis", axis, _AXES)]
    vector = checks.concrete("axis", axis)
    if vector.shape != (3,) or not vector.any():
        raise InputError(f"axis must be 'x', 'y', 'z' or three numbers not all zero, not {vector.tolist()}")
    return tuple((vector / math.hypot(*vector)).tolist())


@pytree
@dataclass(frozen=True)
class Dipole(Element):
    """The element that ``dipole`` makes; ``axis`` is kept as a unit vector."""

    length: float = static(default=0.5)
    axis: Any = static(default="x")

    def __post_init__(self) -> None:
        length = checks.number("length", self.length, checks.positive)
        self.__dict__.update(length=length, axis=_unit_axis(self.axis))

    def field(self, directions: Array, wavelength: Real = 1.0) -> Array:
        half = self.length / wavelength / 2
        along = sum(part * directions[..., index] for index, part in enumerate(self.axis))
        # [cos(πl cos γ) − cos πl]/sin²γ as a product: no 0/0 on the axis, no cancellation when short.
        strength = 2 * (math.pi * half) ** 2 * sinc(half * (1 + along)) * sinc(half * (1 - along))
        across = [part - along * directions[..., index] for index, part in enumerate(self.axis)]
        return stack_vectors(*(strength * part for part in across))

    def harmonics(self, wavelength: float = 1.0) -> int:
        """Those of two sources a length apart, and two more for the sin²γ of each piece of current."""
        phase = math.tau * self.length / float(wavelength)
        return max(math.ceil(phase + 8 * np.cbrt(phase)), 2) + 2


def dipole(length: float = HALF_WAVE, axis: ArrayLike = "x", *, wavelength: float = 1) -> Dipole:
    """A dipole with a sinusoidal current, along ``axis``: "x", "y", "z" or any vector.

    At the angle γ from the axis the field is [cos(πl cos γ) − cos πl]/sin γ (Balanis, Antenna Theory,
    chapter 4), pointing along the axis as seen from there. The full ``length`` is in the unit of the
    positions, so l = length/λ changes with frequency. By default it is half of ``wavelength``, which
    has no other effect. A half-wave dipole peaks at 1.

    >>> dipole(0.5, "x").power(np.array([[0, 0, 1.0], [1.0, 0, 0]])).round(6).tolist()
    [1.0, 0.0]
    """
    size = Sizes("dipole", wavelength)
    return size.noted(Dipole(size("length", length), axis))
