"""The interface that every element pattern has."""

import abc
from dataclasses import dataclass

from jaxarray._core.arrays import Array, ArrayLike, namespace, pytree
from jaxarray._core.elementary import power


class Element(abc.ABC):
    """The polarized far field of one radiator. Subclasses are frozen dataclasses and pytrees.

    Fields are Cartesian vectors, which have no seam or pole and turn with the element. ``directions``
    are unit vectors ``(..., 3)`` and ``wavelength`` is one number.
    """

    @abc.abstractmethod
    def field(self, directions: Array, wavelength: ArrayLike = 1.0) -> Array:
        """The field ``(..., 3)``, real or complex, at right angles to each direction."""

    def power(self, directions: Array, wavelength: ArrayLike = 1.0) -> Array:
        """The squared magnitude of the field, ``(...)``."""
        return power(self.field(directions, wavelength)).sum(axis=-1)

    @property
    def half_space(self) -> bool:
        """Whether the element radiates into z ≥ 0 only."""
        return False

    def harmonics(self, wavelength: float = 1.0) -> int:
        """How many harmonics along a great circle resolve the power pattern; it sizes integrals."""
        return 0

    def _require(self, need: str, what: str) -> None:  # noqa: B027
        """Refuse ``what`` if the pattern lacks its ``need``: the whole "sphere", or its "phase"."""


def ludwig3_x(directions: Array) -> Array:
    """The unit vector θ̂ cos φ − φ̂ sin φ: x̂ at broadside, and smooth everywhere but straight behind."""
    xp = namespace(directions)
    x, y, z = directions[..., 0], directions[..., 1], directions[..., 2]
    off_axis = x * x + y * y
    behind = (z < 0) & (off_axis == 0)
    # 1/(1 + z), in a form that keeps its digits as z nears −1.
    scale = xp.where(z < 0, 1 - z, 1) / xp.where(z < 0, xp.where(behind, 1, off_axis), 1 + z)
    return xp.stack([xp.where(behind, -1, 1 - x * x * scale), -x * y * scale, -x], axis=-1)


@pytree
@dataclass(frozen=True)
class Isotropic(Element):
    """Unit power in every direction, polarized along x in Ludwig's third definition."""

    def field(self, directions: Array, wavelength: ArrayLike = 1.0) -> Array:
        return ludwig3_x(directions)

    def power(self, directions: Array, wavelength: ArrayLike = 1.0) -> Array:
        return namespace(directions).ones(directions.shape[:-1])


def isotropic() -> Element:
    """The element that leaves the array factor as it is; the default."""
    return Isotropic()
