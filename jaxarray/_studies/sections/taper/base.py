"""What the kinds of [taper] share."""

import abc
import math
from collections.abc import Mapping
from typing import Annotated, Self, TypeAlias

import numpy as np
from pydantic import Field, PrivateAttr

from jaxarray import tapers
from jaxarray._core.arrays import Array, HostOrTraced, is_traced
from jaxarray._studies.schema import Section
from jaxarray._studies.units import WAVELENGTHS, Distance, Scale
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.tapers._shared import warn_of_misfit

Source: TypeAlias = tapers.LineSource | tapers.CircularSource | tapers.DifferenceSource
Level: TypeAlias = Annotated[float, Field(description="The design sidelobe level; 30 and -30 mean the same.")]
Nbar: TypeAlias = Annotated[
    int | None, Field(ge=1, le=1000, description="n̄; by default, chosen to suit the level.")
]


def on_host(weights: Array) -> HostOrTraced:
    """In NumPy, unless the optimiser is tracing the design level through them."""
    return weights if is_traced(weights) else np.asarray(weights)


class Taper(Section):
    """A kind of taper."""

    _scale: Scale = PrivateAttr(default=Scale(None))

    def with_scale(self, scale: Scale) -> Self:
        """This taper, for arrays in the unit of ``scale``."""
        taper = self.model_copy()
        taper._scale = scale
        return taper

    @property
    def level_db(self) -> float | None:
        """The design level, below zero, if there is one."""
        level = getattr(self, "sidelobe_db", None)
        return None if level is None else -abs(level)

    @property
    def is_difference(self) -> bool | None:
        """Whether the taper makes twin lobes about a null, or None if its kind does not say."""
        return False

    def levels(self) -> dict[str, float]:
        """The design levels that an optimiser can vary, above zero, by key."""
        return {} if self.level_db is None else {"sidelobe_db": -self.level_db}

    def at_levels(self, levels: Mapping[str, Array]) -> Self:
        """This taper with other values, which may be traced, for the keys of ``levels()``."""
        return self.model_copy(update={key: levels[key] for key in self.levels()})

    def warn_of_empty_sites(self, array: AntennaArray, weights: Array, *, difference: bool = False) -> None:
        """Warn if a taper that was made for a full lattice misses its level on this one."""
        lattice = array._layout.lattice
        if lattice and array.size < math.prod(lattice.shape) and not is_traced(weights) and self.level_db:
            advice = "it needs a full rectangular lattice; try a circular taper, or the optimize study"
            warn_of_misfit(
                "the taper", array._layout.offsets, weights, -self.level_db, advice, difference=difference
            )

    @abc.abstractmethod
    def weights(self, array: AntennaArray) -> np.ndarray:
        """One weight for each element."""

    def sources(self, array: AntennaArray) -> dict[str, Source]:
        """The continuous distributions that the weights sample, under "x", "y" or "aperture"."""
        return {}


class ProductTaper(Taper):
    """The product of two line tapers over the array's lattice, at the sites that hold an element."""

    @abc.abstractmethod
    def factors(self, shape: tuple[int, int]) -> tuple["LineTaper", "LineTaper"]:
        """The tapers along x and y."""

    def weights(self, array: AntennaArray) -> np.ndarray:
        lattice = array._layout.lattice
        if lattice is None:
            raise InputError(
                "a line taper needs elements on a lattice along x and y, and these are not; use the kind "
                'hansen, taylor_circular or bayliss_circular, or give their weights with file = "weights.csv"'
            )
        wavelength = self._scale.of(Distance(1, WAVELENGTHS))
        axes = zip(self.factors(lattice.shape), lattice.shape, lattice.spacing, strict=True)
        x, y = (taper.along(n, pitch / wavelength) for taper, n, pitch in axes)
        columns, rows = np.unravel_index(lattice.sites, lattice.shape)
        weights = x[columns] * y[rows]
        # An axis with no level has sidelobes of its own, and two odd axes make four beams.
        levels = [
            taper.levels()
            for taper, n in zip(self.factors(lattice.shape), lattice.shape, strict=True)
            if n > 1
        ]
        if levels and all(levels) and not is_traced(weights):
            odd = [bool(factor[0] * factor[-1] < 0) for factor in (x, y)]
            if not all(odd):
                self.warn_of_empty_sites(array, weights, difference=any(odd))
        return weights

    def sources(self, array: AntennaArray) -> dict[str, Source]:
        lattice = array._layout.lattice
        if lattice is None:
            return {}
        axes = zip("xy", self.factors(lattice.shape), lattice.shape, strict=True)
        return {axis: source for axis, taper, n in axes if n > 1 and (source := taper.source(n))}


class LineTaper(ProductTaper):
    """A taper along a line, which a lattice takes along both its axes."""

    @abc.abstractmethod
    def line(self, n: int, spacing: float) -> Array:
        """The weights of ``n`` elements that are ``spacing`` design wavelengths apart."""

    def source(self, n: int) -> Source | None:
        """The continuous distribution that ``n`` weights sample, if there is one."""
        return None

    def along(self, n: int, spacing: float) -> np.ndarray:
        """As ``line``, for an axis that may have only one site."""
        return on_host(self.line(n, spacing)) if n > 1 else np.ones(1)

    def factors(self, shape: tuple[int, int]) -> tuple["LineTaper", "LineTaper"]:
        return self, self
