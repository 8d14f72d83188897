"""The rectangular microstrip patch, by the cavity model."""

import math
from dataclasses import dataclass

from jaxarray._core import checks
from jaxarray._core.arrays import Array, Real, pytree, static
from jaxarray._core.elementary import cos_sin_turns, sinc
from jaxarray._core.grids import stack_vectors
from jaxarray.elements._element import Element
from jaxarray.elements._grounded import Grounded
from jaxarray.elements._parameters import InWavelengths, Sizes
from jaxarray.errors import InputError

_LENGTH, _WIDTH = InWavelengths(0.35), InWavelengths(0.4)


@pytree
@dataclass(frozen=True)
class Patch(Grounded):
    """The element that ``patch`` makes; ``effective_length`` includes the fringing fields."""

    effective_length: float = static()
    width: float = static()
    height: float = static()

    @property
    def _span(self) -> float:
        return math.hypot(self.effective_length, self.width, self.height)

    def _with_image(self, directions: Array, wavelength: Real) -> Array:
        x, y, z = (directions[..., index] for index in range(3))
        edge = sinc(self.width / wavelength * y) * (sinc(self.height / wavelength * z) if self.height else 1)
        strength = edge * cos_sin_turns(self.effective_length / wavelength / 2 * x)[0]
        return stack_vectors(strength * z, 0 * strength, -strength * x)


def _fringe(width: float, height: float, permittivity: float) -> float:
    """How far the field reaches past each radiating edge (Hammerstad 1975)."""
    effective = (permittivity + 1) / 2 + (permittivity - 1) / 2 / math.sqrt(1 + 12 * height / width)
    shape = (width + 0.264 * height) / (width + 0.8 * height)
    return 0.412 * height * (effective + 0.3) / (effective - 0.258) * shape


def patch(
    length: float = _LENGTH,
    width: float = _WIDTH,
    height: float = 0,
    permittivity: float = 1,
    *,
    wavelength: float = 1,
) -> Element:
    """A rectangular patch in its lowest mode over an infinite ground plane, polarized along x.

    ``length`` is the resonant side, along x, and ``width`` lies along y. The two edges at x = ±Lₑ/2
    radiate: E = (ŷ × r̂)·cos(πLₑu/λ)·sinc(Wv/λ)·sinc(h cos θ/λ) (Balanis, Antenna Theory, chapter 14).
    The substrate's ``height`` and relative ``permittivity`` set the fringing that lengthens L to Lₑ.
    Lengths are in the unit of the positions. The default length and width are fractions of ``wavelength``,
    which has no other effect. Surface waves and the side walls are left out.

    >>> import numpy as np
    >>> patch(length=1 / 3).power(np.array([[0, 0, 1.0], [1.0, 0, 0], [0, 1.0, 0]])).round(6).tolist()
    [1.0, 0.25, 0.0]
    """
    size = Sizes("patch", wavelength)
    length, width = size("length", length), size("width", width)
    height = checks.number("height", height, checks.non_negative)
    permittivity = checks.number("permittivity", permittivity, checks.positive)
    if permittivity < 1:
        raise InputError(f"permittivity is relative to vacuum and must be at least 1, not {permittivity:g}")
    return size.noted(Patch(length + 2 * _fringe(width, height, permittivity), width, height))
