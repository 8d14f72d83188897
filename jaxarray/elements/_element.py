"""The interface that every element pattern has."""

import abc
from dataclasses import dataclass
from typing import ClassVar

from jaxarray._core.arrays import Array, Real, namespace, pytree
from jaxarray._core.elementary import power, safe_sqrt
from jaxarray._core.grids import stack_vectors


class Element(abc.ABC):
    """The polarized far field of one radiator. Subclasses are frozen dataclasses and pytrees.

    Fields are Cartesian vectors, which have no seam or pole and turn with the element. ``directions``
    are unit vectors ``(..., 3)`` and ``wavelength`` is one number.
    """

    _default_size: ClassVar[tuple[str, float] | None] = None
    """The name and value of a size that was left at its default, which suits only a wavelength of 1."""

    @abc.abstractmethod
    def field(self, directions: Array, wavelength: Real = 1.0) -> Array:
        """The field ``(..., 3)``, real or complex, at right angles to each direction."""

    def power(self, directions: Array, wavelength: Real = 1.0) -> Array:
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

    @property
    def _is_scalar(self) -> bool:
        """Whether the element has no polarization, so that turned copies add as plain numbers."""
        return False

    @property
    def _is_rough(self) -> bool:
        """Whether the field has points that are not smooth although the power is."""
        return False

    def _amplitude(self, directions: Array, wavelength: Real = 1.0) -> Array:
        """The field without its polarization, ``(...)``: its squared magnitude is the power."""
        return safe_sqrt(self.power(directions, wavelength))

    @property
    def _common(self) -> "Element | None":
        """The one pattern that every element of an array has, or None if they differ."""
        return self


@dataclass(frozen=True, eq=False)
class Wrapper(Element):
    """An element made from another, which answers for it wherever a subclass does not."""

    element: Element

    def power(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return self.element.power(directions, wavelength)

    @property
    def half_space(self) -> bool:
        return self.element.half_space

    def harmonics(self, wavelength: float = 1.0) -> int:
        return self.element.harmonics(wavelength)

    def _require(self, need: str, what: str) -> None:
        self.element._require(need, what)

    @property
    def _is_scalar(self) -> bool:
        return self.element._is_scalar

    @property
    def _is_rough(self) -> bool:
        return self.element._is_rough


def ludwig3_x(directions: Array) -> Array:
    """The unit vector θ̂ cos φ − φ̂ sin φ: x̂ at broadside, and smooth everywhere but straight behind."""
    xp = namespace(directions)
    x, y, z = directions[..., 0], directions[..., 1], directions[..., 2]
    off_axis = x * x + y * y
    behind = (z < 0) & (off_axis == 0)
    # 1/(1 + z), in a form that keeps its digits as z nears −1.
    scale = xp.where(z < 0, 1 - z, 1) / xp.where(z < 0, xp.where(behind, 1, off_axis), 1 + z)
    return stack_vectors(xp.where(behind, -1, 1 - x * x * scale), -x * y * scale, -x)


@pytree
@dataclass(frozen=True)
class Isotropic(Element):
    """A scalar of 1 in every direction. Like every scalar, it shows as Ludwig's third x in a field."""

    def field(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return ludwig3_x(directions)

    def power(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return namespace(directions).ones(directions.shape[:-1])

    @property
    def _is_scalar(self) -> bool:
        return True

    def _amplitude(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return self.power(directions)


def isotropic() -> Element:
    """The element that leaves the array factor as it is, however it is turned; the default."""
    return Isotropic()
