"""The cos^q model of an element over a ground plane."""

import math
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, namespace, pytree, static
from jaxarray.elements._element import Element, ludwig3_x
from jaxarray.elements._parameters import fixed

_MOST_HARMONICS_FOR_HORIZON = 256


def _front_power(z: Array, exponent: float) -> Array:
    """z^exponent in front and 0 behind, with no infinite slope at the horizon."""
    xp = namespace(z)
    if exponent == 0:
        return xp.where(z >= 0, xp.ones_like(z), 0)
    # A whole exponent compiles to multiplications.
    raised = xp.where(z > 0, z, 1) ** (int(exponent) if exponent.is_integer() else exponent)
    return xp.where(z > 0, raised, 0)


@pytree
@dataclass(frozen=True)
class Cosine(Element):
    """The element that ``cosine`` makes."""

    q: float = static(default=1.0)

    def __post_init__(self) -> None:
        self.__dict__["q"] = float(fixed("q", checks.single("q", checks.non_negative("q", self.q))))

    def field(self, directions: Array, wavelength: ArrayLike = 1.0) -> Array:
        xp = namespace(directions)
        z = directions[..., 2:]
        # Mirroring the silent half keeps clear of the polarization's singular point, straight behind.
        in_front = xp.concatenate([directions[..., :2], xp.where(z < 0, -z, z)], axis=-1)
        return _front_power(z, self.q) * ludwig3_x(in_front)

    def power(self, directions: Array, wavelength: ArrayLike = 1.0) -> Array:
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
