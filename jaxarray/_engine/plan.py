"""What every method is given, and what it gives back."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, Real
from jaxarray._core.grids import Grid
from jaxarray._core.layout import Lattice
from jaxarray._engine.platforms import HOST, Platform


class Geometry(NamedTuple):
    """All that the sum depends on besides the weights; each part can be differentiated."""

    offsets: Array
    """Positions about the centre, ``(3, N)``."""
    grid: Grid
    scale: Real
    """One over the wavelength."""

    def waves(self) -> Array:
        """r̂/λ for every direction, ``(3, M)``."""
        if isinstance(self.offsets, np.ndarray):
            return self.grid._cosines if self.scale == 1 else self.grid._cosines * self.scale
        return jnp.moveaxis(self.grid.unit_vectors(), -1, 0).reshape(3, -1) * self.scale


class Method(Protocol):
    """A linear map and its transpose.

    A method is hashable and holds only what fixes the compiled code. Numbers go in its ``tables``, so
    that similar problems share one compilation. Nothing differentiates through a method. One that is
    planned for the host takes and gives NumPy arrays, and is never transposed.
    """

    @property
    def platform(self) -> Platform:
        """What the method was planned for."""

    def forward(self, tables: Any, geometry: Geometry, weights: Array) -> Array:
        """From weights ``(B, N)`` to fields ``(B, M)``."""

    def transpose(self, tables: Any, geometry: Geometry, field: Array) -> Array:
        """From ``(B, M)`` to ``(B, N)``, with the same sign in the exponent."""


@dataclass(frozen=True, eq=False)
class Problem:
    """What is known of a sum before it runs.

    Attributes:
        dtype: the real type of the result.
        half_widths: half the sides of a box about the centre that holds the elements, if one is known.
        radius: the farthest that an element can be from the centre.
        lattice: the lattice that the elements lie on, closely enough for ``tol``.
        scale: the most that 1/λ can be, if that is known.
        reach: the most that a direction cosine can be.
        is_concrete: whether these limits were measured, not promised for traced values.
        offsets: the elements' concrete positions about the centre, ``(3, N)``, if they are known.
        tables: what one platform's plan has worked out that another's can use too.
    """

    platform: Platform
    dtype: np.dtype
    elements: int
    batch: int
    grid: Grid
    tol: float
    half_widths: np.ndarray | None
    radius: float
    lattice: Lattice | None
    scale: float | None
    reach: float = 1.0
    is_concrete: bool = True
    offsets: np.ndarray | None = None
    tables: dict[Any, Any] = field(default_factory=dict)

    def shared(self, key: Any, make: Callable[[], Any]) -> Any:
        if key not in self.tables:
            self.tables[key] = make()
        return self.tables[key]

    @property
    def directions(self) -> int:
        return math.prod(self.grid.shape)

    @property
    def is_planar(self) -> bool:
        return self.lattice is not None or (self.half_widths is not None and self.half_widths[2] == 0)


@dataclass(frozen=True, eq=False)
class Offer:
    """A method's bid for a problem.

    Attributes:
        cost: predicted nanoseconds of ``forward``.
        build: makes the method and its tables; only the winner's is called.
        needs_bounds: whether the result is wrong outside the problem's box, scale or reach.
        back_ratio: the cost of ``transpose`` over that of ``forward``.
    """

    cost: float
    build: Callable[[], tuple[Method, Any]]
    needs_bounds: bool = False
    back_ratio: float = 1.0


@dataclass(frozen=True)
class Paired:
    """One method forward and another back. Both keep the accuracy contract, so gradients do too."""

    there: Method
    back: Method

    @property
    def platform(self) -> Platform:
        return self.there.platform

    def forward(self, tables: Any, geometry: Geometry, weights: Array) -> Array:
        return self.there.forward(tables[0], geometry, weights)

    def transpose(self, tables: Any, geometry: Geometry, field: Array) -> Array:
        return self.back.transpose(tables[1], geometry, field)


def cheapest(offers: dict[str, Offer | None], platform: Platform) -> tuple[str, Offer]:
    """The name of the cheapest offer, and that offer with the cheapest transpose."""
    made = {name: offer for name, offer in offers.items() if offer is not None}
    name = min(made, key=lambda name: made[name].cost)
    there, back = made[name], min(made.values(), key=lambda offer: offer.cost * offer.back_ratio)
    if back is there or platform is HOST:
        return name, there

    def build() -> tuple[Method, Any]:
        methods, tables = zip(there.build(), back.build(), strict=True)
        return Paired(*methods), tables

    ratio = back.cost * back.back_ratio / there.cost
    return name, Offer(there.cost, build, there.needs_bounds or back.needs_bounds, ratio)
