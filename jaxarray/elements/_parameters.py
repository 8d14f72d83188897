"""Sizes of elements. They set the size of integrals, so they are fixed when JAX compiles."""

from typing import TypeVar

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike, Real
from jaxarray.elements._element import Element

_Element = TypeVar("_Element", bound=Element)


class InWavelengths(float):
    """A default size. Unlike a size that the caller gives, it is scaled by ``wavelength``."""


HALF_WAVE, QUARTER_WAVE = InWavelengths(0.5), InWavelengths(0.25)


class Sizes:
    """Checks the sizes of one element, and scales those that were left at their defaults."""

    def __init__(self, noun: str, wavelength: Real) -> None:
        self._noun, self._wavelength = noun, checks.number("wavelength", wavelength, checks.positive)
        self._default: tuple[str, float] | None = None

    def __call__(self, name: str, value: ArrayLike) -> float:
        if not isinstance(value, InWavelengths):
            return checks.number(name, value, checks.positive)
        if self._wavelength == 1 and self._default is None:
            self._default = f"the {self._noun}'s {name}", float(value)
        return value * self._wavelength

    def noted(self, element: _Element) -> _Element:
        """``element``, which remembers an unscaled default so that its use in metres can be warned of."""
        element.__dict__["_default_size"] = self._default
        return element
