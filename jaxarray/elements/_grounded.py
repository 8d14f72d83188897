"""Wires and slots on an infinite, perfectly conducting plane z = 0."""

import abc
import math
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, Real, namespace, pytree, static
from jaxarray._core.elementary import phasor
from jaxarray._core.grids import cross
from jaxarray.elements._dipole import Dipole
from jaxarray.elements._element import Element
from jaxarray.elements._parameters import HALF_WAVE, QUARTER_WAVE, Sizes
from jaxarray.errors import InputError


class Grounded(Element):
    """An element that radiates into z ≥ 0 only, from currents (images included) no wider than ``_span``."""

    @property
    @abc.abstractmethod
    def _span(self) -> float: ...

    @abc.abstractmethod
    def _with_image(self, directions: Array, wavelength: Real) -> Array:
        """The field of the currents and their images in free space."""

    def field(self, directions: Array, wavelength: Real = 1.0) -> Array:
        xp = namespace(directions, wavelength)
        return xp.where(directions[..., 2:] >= 0, self._with_image(directions, wavelength), 0)

    @property
    def half_space(self) -> bool:
        return True

    def harmonics(self, wavelength: float = 1.0) -> int:
        return Dipole(self._span).harmonics(wavelength)


@pytree
@dataclass(frozen=True)
class DipoleOverGround(Grounded):
    """The element that ``dipole_over_ground`` makes."""

    wire: Dipole = static()
    height: float = static()

    @property
    def _span(self) -> float:
        return self.wire.length + 2 * self.height

    def _with_image(self, directions: Array, wavelength: Real) -> Array:
        x, y, z = self.wire.axis
        image = Dipole(self.wire.length, (-x, -y, z))
        lead = phasor(self.height / wavelength * directions[..., 2:])
        direct, reflected = self.wire.field(directions, wavelength), image.field(directions, wavelength)
        return direct * lead + reflected * lead.conj()


def dipole_over_ground(
    length: float = HALF_WAVE, height: float = QUARTER_WAVE, axis: ArrayLike = "x", *, wavelength: float = 1
) -> Element:
    """A ``dipole`` whose centre is ``height`` above a conducting plane, and its image.

    The element's position, and so its phase reference, is on the plane below the centre. The image
    multiplies a horizontal dipole's field by 2j sin(kh cos θ) and a vertical one's by 2 cos(kh cos θ)
    (Balanis, Antenna Theory, chapter 4). Lengths are in the unit of the positions, and the defaults
    are fractions of ``wavelength``.

    >>> dipole_over_ground().power(np.array([[0, 0, 1.0], [0, 0, -1.0]])).round(6).tolist()
    [4.0, 0.0]
    """
    size = Sizes("dipole", wavelength)
    wire, height = Dipole(size("length", length), axis), size("height", height)
    reach = wire.length / 2 * abs(wire.axis[2])
    if height < reach * (1 - 1e-12):
        raise InputError(f"height is {height:g}, so the dipole enters the ground; give at least {reach:g}")
    return size.noted(DipoleOverGround(wire, height))


@pytree
@dataclass(frozen=True)
class Slot(Grounded):
    """The element that ``slot`` makes."""

    dual: Dipole = static()

    @property
    def _span(self) -> float:
        return self.dual.length

    def _with_image(self, directions: Array, wavelength: Real) -> Array:
        return cross(directions, self.dual.field(directions, wavelength))


def slot(length: float = HALF_WAVE, axis: ArrayLike = "x", *, wavelength: float = 1) -> Element:
    """A thin slot in a conducting plane, along ``axis``: "x", "y" or a vector in the xy plane.

    The field is r̂ × that of the ``dipole`` of the same length and axis (Booker 1946), in z ≥ 0 only.
    A slot along x is thus polarized along y, and a half-wave slot has a directivity of 5.16 dBi.
    The default ``length`` is half of ``wavelength``.

    >>> slot().field(np.array([0, 0, 1.0])).round(6).tolist()
    [0.0, 1.0, 0.0]
    """
    size = Sizes("slot", wavelength)
    dual = Dipole(size("length", length), axis)
    if abs(dual.axis[2]) > 1e-12:
        raise InputError(
            f"axis of a slot must lie in the ground plane, not along {axis!r}; give 'x', 'y' or [x, y, 0]"
        )
    return size.noted(Slot(dual))


@pytree
@dataclass(frozen=True)
class CrossedSlot(Grounded):
    """The element that ``crossed_slot`` makes."""

    length: float = static()
    drive: complex = static()

    @property
    def _span(self) -> float:
        return self.length

    def _with_image(self, directions: Array, wavelength: Real) -> Array:
        first, second = (Dipole(self.length, axis).field(directions, wavelength) for axis in "xy")
        return cross(directions, first + self.drive * second) / math.hypot(1, abs(self.drive))


def crossed_slot(length: float = HALF_WAVE, drive: complex = -1j, *, wavelength: float = 1) -> Element:
    """Two ``slot``s, along x and y: (E_x + drive·E_y)/√(1 + |drive|²).

    A ``drive`` of −j is right-hand circular at broadside, +j is left-hand, and a real one is linear.
    The default ``length`` is half of ``wavelength``.

    >>> crossed_slot().power(np.array([[0, 0, 1.0], [1.0, 0, 0]])).round(6).tolist()
    [1.0, 0.5]
    """
    ratio = np.asarray(checks.untraced("drive", drive))
    if ratio.ndim or ratio.dtype.kind not in "iufc" or not np.isfinite(ratio):
        raise InputError(f"drive must be one finite number, such as -1j, not {drive!r}")
    size = Sizes("slot", wavelength)
    return size.noted(CrossedSlot(size("length", length), complex(ratio)))
