"""An element that is turned: its pattern and its polarization both follow the rotation."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core.arrays import Array, Real, namespace, pytree, static
from jaxarray._core.elementary import added
from jaxarray._core.grids import stack_vectors
from jaxarray.elements._element import Element, Wrapper, ludwig3_x


def own_directions(element: Element, rotation: Array, directions: Array) -> Array:
    """``directions`` in a turned element's axes. ``rotation`` ``(..., 3, 3)`` broadcasts against them."""
    x, y, z = (
        added(rotation[..., row, axis] * directions[..., row] for row in range(3)) for axis in range(3)
    )
    return stack_vectors(x, y, on_horizon(z) if element.half_space else z)


def on_horizon(z: Array) -> Array:
    """Zero for a height that is only rounding, which must not decide if a ground plane hides a direction."""
    return namespace(z).where(abs(z) > 8 * np.finfo(z.dtype).eps, z, 0)


def turned_field(element: Element, rotation: Array, directions: Array, wavelength: Real) -> list[Array]:
    """The x, y and z of a turned element's field."""
    local = own_directions(element, rotation, directions)
    if element._is_scalar:
        amplitude, heading = element._amplitude(local, wavelength), ludwig3_x(directions)
        return [amplitude * heading[..., axis] for axis in range(3)]
    own = element.field(local, wavelength)
    return [added(rotation[..., axis, column] * own[..., column] for column in range(3)) for axis in range(3)]


@pytree
@dataclass(frozen=True, repr=False)
class Turned(Wrapper):
    """The element that ``oriented`` makes from a single rotation."""

    rotation: tuple[tuple[float, ...], ...] = static()

    @staticmethod
    def of(element: Element, rotation: np.ndarray) -> "Turned":
        return Turned(element, tuple(map(tuple, rotation.tolist())))

    def _local(self, directions: Array) -> Array:
        return own_directions(self.element, np.array(self.rotation), directions)

    def field(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return stack_vectors(*turned_field(self.element, np.array(self.rotation), directions, wavelength))

    def power(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return self.element.power(self._local(directions), wavelength)

    def _amplitude(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return self.element._amplitude(self._local(directions), wavelength)

    @property
    def half_space(self) -> bool:
        return self.element.half_space and self.rotation[2][2] > 1 - 1e-12

    def __repr__(self) -> str:
        return f"oriented({self.element!r}, {(np.round(self.rotation, 6) + 0.0).tolist()})"
