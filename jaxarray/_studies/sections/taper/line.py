"""The kinds of [taper] that run along a line."""

from typing import Literal

import numpy as np
from pydantic import Field

from jaxarray import tapers
from jaxarray._core.arrays import Array, is_traced
from jaxarray._studies.sections.taper.base import Level, LineTaper, Nbar, Source
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.tapers._shared import bayliss_nbar, taylor_nbar


class Uniform(LineTaper):
    kind: Literal["uniform"] = Field(default="uniform", description="Equal weights, on any array.")

    def line(self, n: int, spacing: float) -> Array:
        return np.ones(n)

    def weights(self, array: AntennaArray) -> np.ndarray:
        return np.ones(array.size)


class Binomial(LineTaper):
    kind: Literal["binomial"] = Field(default="binomial", description="No sidelobes at half-wave spacing.")

    def line(self, n: int, spacing: float) -> Array:
        return tapers.binomial(n)


class Chebyshev(LineTaper):
    kind: Literal["chebyshev"] = Field(default="chebyshev", description="Dolph-Chebyshev: equal sidelobes.")
    sidelobe_db: Level

    def line(self, n: int, spacing: float) -> Array:
        return tapers.chebyshev(n, self.sidelobe_db)


class Riblet(LineTaper):
    kind: Literal["riblet"] = Field(
        default="riblet", description="Equal sidelobes at broadside, for spacings under half a wavelength."
    )
    sidelobe_db: Level

    def line(self, n: int, spacing: float) -> Array:
        # A change of unit must not round half a wavelength down into the superdirective design.
        return tapers.riblet(n, self.sidelobe_db, round(spacing, 12))


class Taylor(LineTaper):
    kind: Literal["taylor"] = Field(
        default="taylor", description="Taylor n̄: level sidelobes, then falling ones."
    )
    sidelobe_db: Level
    nbar: Nbar = None
    sampling: Literal["centre", "edge", "null_matching"] = Field(
        default="centre", description="Where the line source is sampled, or that its zeros are kept instead."
    )

    def line(self, n: int, spacing: float) -> Array:
        return tapers.taylor(n, self.sidelobe_db, nbar=self.nbar, sampling=self.sampling)

    def source(self, n: int) -> Source:
        nbar = self.nbar or taylor_nbar(n, self.sampling, abs(self.sidelobe_db))
        return tapers.taylor_source(self.sidelobe_db, nbar)


class TaylorOneParameter(LineTaper):
    kind: Literal["taylor_one_parameter"] = Field(
        default="taylor_one_parameter", description="A first sidelobe at the level, then falling ones."
    )
    sidelobe_db: Level
    sampling: Literal["centre", "edge"] = Field(
        default="centre", description="Where the line source is sampled."
    )

    def line(self, n: int, spacing: float) -> Array:
        return tapers.taylor_one_parameter(n, self.sidelobe_db, sampling=self.sampling)

    def source(self, n: int) -> Source:
        return tapers.one_parameter_source(self.sidelobe_db)


class Villeneuve(LineTaper):
    kind: Literal["villeneuve"] = Field(default="villeneuve", description="Taylor n̄, exact for an array.")
    sidelobe_db: Level
    nbar: Nbar = None

    def line(self, n: int, spacing: float) -> Array:
        if self.nbar is None and is_traced(self.sidelobe_db):
            raise InputError("a Villeneuve taper whose level varies needs a fixed n̄; give taper.nbar")
        return tapers.villeneuve(n, self.sidelobe_db, self.nbar or tapers.monotonic_nbar(self.sidelobe_db, n))


class Window(LineTaper):
    kind: Literal["window"] = Field(default="window", description="One of SciPy's symmetric windows.")
    name: str = Field(description="Its name in scipy.signal.windows, such as hamming or kaiser.")
    parameters: list[float | list[float]] = Field(
        default=[], description="Those of its shape, in SciPy's order, such as [6] for Kaiser's β."
    )

    def line(self, n: int, spacing: float) -> Array:
        return tapers.window(n, self.name.strip().lower(), *self.parameters)


class DifferenceTaper(LineTaper):
    """An odd taper, which a lattice takes along one axis."""

    axis: Literal["x", "y"] | None = Field(
        default=None, description="The axis of the twin peaks; by default x, unless the line runs along y."
    )

    @property
    def is_difference(self) -> bool:
        return True

    def across(self) -> LineTaper:
        """The even taper of the other axis."""
        return Uniform()

    def along(self, n: int, spacing: float) -> np.ndarray:
        if n == 1:
            raise InputError("a difference taper needs two or more elements along its axis, which has one")
        return super().along(n, spacing)

    def factors(self, shape: tuple[int, int]) -> tuple[LineTaper, LineTaper]:
        axis = self.axis or ("x" if shape[0] > 1 else "y")
        return (self, self.across()) if axis == "x" else (self.across(), self)


class UniformDifference(DifferenceTaper):
    kind: Literal["uniform_difference"] = Field(
        default="uniform_difference", description="Two uniform halves in antiphase."
    )

    def line(self, n: int, spacing: float) -> Array:
        return tapers.uniform_difference(n)

    def source(self, n: int) -> Source:
        return tapers.uniform_difference_source()


class MaxSlopeDifference(DifferenceTaper):
    kind: Literal["max_slope_difference"] = Field(
        default="max_slope_difference", description="A ramp, which gives the steepest null."
    )

    def line(self, n: int, spacing: float) -> Array:
        return tapers.max_slope_difference(n)

    def source(self, n: int) -> Source:
        return tapers.max_slope_difference_source()


class Bayliss(DifferenceTaper):
    kind: Literal["bayliss"] = Field(
        default="bayliss", description="A difference beam with level sidelobes, then falling ones."
    )
    sidelobe_db: Level
    nbar: Nbar = None
    parameters: Literal["solved", "quartic"] = Field(
        default="solved", description="Bayliss's model solved at the level, or his polynomial fits."
    )

    def across(self) -> LineTaper:
        return Taylor.model_construct(sidelobe_db=self.sidelobe_db)

    def line(self, n: int, spacing: float) -> Array:
        return tapers.bayliss(n, self.sidelobe_db, self.nbar, parameters=self.parameters)

    def source(self, n: int) -> Source:
        nbar = self.nbar or bayliss_nbar(n, self.parameters, abs(self.sidelobe_db))
        return tapers.bayliss_source(self.sidelobe_db, nbar, parameters=self.parameters)


LINE_TAPERS = (
    Uniform,
    Binomial,
    Chebyshev,
    Riblet,
    Taylor,
    TaylorOneParameter,
    Villeneuve,
    Window,
    UniformDifference,
    MaxSlopeDifference,
    Bayliss,
)
