"""The array itself: where its elements are and what they radiate."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike, HostOrTraced, is_traced, namespace, pytree, static
from jaxarray._core.layout import Bounds, Layout, check_bounds
from jaxarray.elements import Element, isotropic
from jaxarray.elements._shared import for_each
from jaxarray.errors import InputError


@pytree
@dataclass(frozen=True, eq=False, repr=False)
class AntennaArray:
    """Elements in space. Make one with the functions of ``jaxarray.geometry``.

    Attributes:
        positions: ``(N, 3)``, in the unit of ``wavelength``. Concrete positions are a read-only NumPy
            array in float64, whatever JAX's precision mode.
        element: the pattern of every element, or of each if it is ``oriented`` or ``embedded``.
        bounds: the lowest and highest corner of a box that holds the positions. Under ``jit`` and
            ``vmap`` it lets traced positions take a fast path; if they leave it, the sum is direct.
    """

    positions: HostOrTraced
    element: Element = dataclasses.field(default_factory=isotropic)
    bounds: Bounds | None = static(default=None)

    if TYPE_CHECKING:

        def __init__(
            self, positions: ArrayLike, element: Element = ..., bounds: ArrayLike | None = ...
        ) -> None: ...

    def __post_init__(self) -> None:
        positions = checks.real("positions", self.positions)
        if positions.ndim != 2 or positions.shape[1] not in (2, 3) or not len(positions):
            transposed = positions.ndim == 2 and len(positions) in (2, 3)
            advice = "; transpose them" if transposed else ""
            raise InputError(f"positions must have shape (N, 2) or (N, 3), not {positions.shape}{advice}")
        if not isinstance(self.element, Element):
            raise InputError(f"element must come from jaxarray.elements, not be {self.element!r}")
        self.__dict__["element"] = for_each(self.element, len(positions))
        if positions.shape[1] == 2:
            positions = checks.real("positions", namespace(positions).pad(positions, ((0, 0), (0, 1))))
        self.__dict__["positions"] = positions
        if self.bounds is not None:
            self.__dict__["bounds"] = check_bounds(self.bounds)
        elif not is_traced(positions):
            self.__dict__["bounds"] = self._layout.rounded_bounds()

    @property
    def size(self) -> int:
        """The number of elements, N."""
        return int(self.positions.shape[-2])

    def with_element(self, element: Element) -> "AntennaArray":
        """The same positions with another element."""
        return dataclasses.replace(self, element=element)

    @functools.cached_property
    def _layout(self) -> Layout:
        """What is known of concrete positions; it is worked out once."""
        return Layout(np.asarray(self.positions, dtype=np.float64))

    def __repr__(self) -> str:
        return f"AntennaArray(positions of shape {np.shape(self.positions)}, element={self.element!r})"


def check_array(array: object) -> AntennaArray:
    """Refuse anything but an array."""
    if not isinstance(array, AntennaArray):
        raise InputError(
            f"array must be an AntennaArray, not {type(array).__name__}; "
            "make one with geometry.from_positions(positions)"
        )
    return array


def from_positions(
    positions: ArrayLike, element: Element | None = None, *, bounds: ArrayLike | None = None
) -> AntennaArray:
    """An array with elements at ``positions``, ``(N, 2)`` or ``(N, 3)``, which may be traced.

    ``bounds`` is the lowest and the highest corner of a box that traced positions stay in. Without it,
    positions traced by ``jit`` or ``vmap`` are summed directly.

    >>> from_positions([[0, 0], [0.5, 0]]).positions.shape
    (2, 3)
    """
    return AntennaArray(positions, isotropic() if element is None else element, bounds)
