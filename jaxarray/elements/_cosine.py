"""The cos^q model of an element over a ground plane."""

import math
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, Real, namespace, pytree, static
from jaxarray._core.grids import stack_vectors
from jaxarray.elements._element import Element

_MOST_HARMONICS_FOR_HORIZON = 256


def _front_power(z: Array, exponent: float) -> Array:
    """z^exponent in front and 0 behind, with no infinite slope at the horizon."""
    xp = namespace(z)
    if exponent == 0:
        return xp.where(z >= 0, xp.ones_like(z), 0)
    if exponent == 1 and xp is np:
        return np.maximum(z, 0.0)
    # A whole exponent compiles to multiplications.
    raised = xp.where(z > 0, z, 1) ** (int(exponent) if exponent.is_integer() else exponent)
    return xp.where(z > 0, raised, 0)


@pytree
@dataclass(frozen=True)
class Cosine(Element):
    """The element that ``cosine`` makes."""

    q: float = static(default=1.0)

    def __post_init__(self) -> None:
        self.__dict__["q"] = checks.number("q", self.q, checks.non_negative)

    def field(self, directions: Array, wavelength: Real = 1.0) -> Array:
        x, y, z = directions[..., 0], directions[..., 1], directions[..., 2]
        # This is Ludwig's third x in front. Mirroring the silent half keeps clear of its singular point.
        amplitude, bend = _front_power(z, self.q), x / (1 + namespace(z).abs(z))
        return stack_vectors(amplitude * (1 - x * bend), -amplitude * y * bend, -amplitude * x)

    def _amplitude(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return _front_power(directions[..., 2], self.q)

    def power(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return _front_power(directions[..., 2], 2 * self.q)

    @property
    def half_space(self) -> bool:
        return True

    def harmonics(self, wavelength: float = 1.0) -> int:
        """Enough for Gauss-Legendre nodes in cos θ over the front half.

        That is exact where 2q is whole. Otherwise the horizon is a branch point and m nodes leave an
        error near m^−(4q+2): below 1e-8 from q = 1/2 up, and below 1e-5 for any q.
        """
        degree = 2 * self.q
        # A narrow beam is nearly Gaussian, and its harmonics fall to 1e-12 well before the last.
        beam = math.ceil(min(degree, 7.5 * math.sqrt(degree)))
        if degree.is_integer():
            return beam
        nodes = np.ceil(1e8 ** (1 / (2 * degree + 2)))
        return beam + min(2 * int(nodes), _MOST_HARMONICS_FOR_HORIZON)


def cosine(q: float = 1) -> Cosine:
    """An element whose field is cos^q θ in front and 0 behind, polarized along x (Ludwig 1973, third).

    The power is cos^2q θ and the directivity 2(2q + 1); q = 1/2 is an ideal cell of a large array.

    >>> cosine(1).power(np.array([[0.6, 0, 0.8], [0, 0, -1]])).round(2).tolist()
    [0.64, 0.0]
    """
    return Cosine(q)
