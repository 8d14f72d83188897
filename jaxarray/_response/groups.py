"""The elements of an array, in groups that share a pattern: Σ over groups of pattern × array factor."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, Real, namespace
from jaxarray._core.elementary import product
from jaxarray._core.layout import Layout
from jaxarray._response.blocks import BLOCK_VALUES
from jaxarray._response.queries import common_element
from jaxarray.elements import Element
from jaxarray.elements._shared import Embedded, Oriented, on_horizon
from jaxarray.geometry import AntennaArray


def _component_first(element: Element, directions: Array, wavelength: Real, as_scalar: bool) -> HostOrTraced:
    if as_scalar:
        return element._amplitude(directions, wavelength)[None]
    field = element.field(directions, wavelength)
    return field.transpose(-1, *range(field.ndim - 1))


class Copies(NamedTuple):
    """One layout, and the shift ``(G, 3)`` of each copy from the array's centre."""

    layout: Layout
    shifts: np.ndarray


@dataclass(frozen=True, eq=False)
class Groups:
    """G groups of elements. Directions are ``(M, 3)``, and come last in the results, where NumPy is fastest.

    Fields have C components: one if the elements add as scalars, and otherwise x, y and z.
    """

    array: AntennaArray

    @functools.cached_property
    def element(self) -> Element:
        return common_element(self.array) or self.array.element

    @functools.cached_property
    def components(self) -> int:
        return 3 if isinstance(self.element, Oriented | Embedded) and not self.element._is_scalar else 1

    @functools.cached_property
    def labels(self) -> np.ndarray:
        """The group of each element, ``(N,)``."""
        if isinstance(self.element, Oriented):
            return self.element.frames.groups
        return np.arange(self.array.size) * isinstance(self.element, Embedded)

    @functools.cached_property
    def sizes(self) -> np.ndarray:
        """How many elements each group has."""
        return np.bincount(self.labels)

    @functools.cached_property
    def order(self) -> np.ndarray:
        """The elements, group after group."""
        return np.argsort(self.labels, kind="stable")

    @functools.cached_property
    def starts(self) -> np.ndarray:
        """Where each group starts in ``order``, and where the last ends."""
        return np.concatenate([[0], np.cumsum(self.sizes)])

    @functools.cached_property
    def copies(self) -> Copies | None:
        """The groups as shifted copies of one layout, if they are."""
        if np.ptp(self.sizes):
            return None
        places = self.array._layout.offsets[self.order].reshape(len(self.sizes), -1, 3)
        shifts = (places.min(axis=1) + places.max(axis=1)) / 2
        offsets = places - shifts[:, None]
        rounding = 8 * np.finfo(float).eps * np.abs(self.array._layout.positions).max()
        if np.abs(offsets - offsets[:1]).max() > rounding:
            return None
        return Copies(Layout(np.where(np.abs(offsets[0]) > rounding, offsets[0], 0)), shifts)

    def block(self, width: int) -> int:
        """How many directions to take at once, if each has ``width`` values."""
        if isinstance(
            self.element, Embedded
        ):  # each pattern is a call of its own, which must be worth making
            return max(min(BLOCK_VALUES // 4, 64 * BLOCK_VALUES // width), 16)
        return max(BLOCK_VALUES // width, 16)

    def rotations(self, chosen: slice = slice(None)) -> np.ndarray | None:
        """What turns ``own_fields`` into the array's axes, ``(G, 3, 3)``; None if they need no turning."""
        if isinstance(self.element, Oriented) and self.components == 3:
            return self.element.frames.rotations[chosen]
        return None

    def own_fields(self, vectors: Array, wavelength: Real, chosen: slice = slice(None)) -> HostOrTraced:
        """Each group's pattern in its own axes, ``(C, G, M)``."""
        element, as_scalar = self.element, self.components == 1
        if isinstance(element, Oriented):
            local = self._local(element, vectors, chosen)
            return _component_first(element.element, local, wavelength, as_scalar)
        patterns = element.patterns[chosen] if isinstance(element, Embedded) else (element,)
        each = [_component_first(pattern, vectors, wavelength, as_scalar) for pattern in patterns]
        return namespace(each).stack(each, axis=1)

    def fields(self, vectors: Array, wavelength: Real) -> HostOrTraced:
        """Each group's pattern in the array's axes, ``(C, G, M)``."""
        own, rotations = self.own_fields(vectors, wavelength), self.rotations()
        if rotations is None:
            return own
        return product(rotations, own.transpose(1, 0, 2)).transpose(1, 0, 2)

    def powers(self, vectors: Array, wavelength: Real) -> HostOrTraced:
        """Each group's power pattern, ``(G, M)``."""
        element = self.element
        if isinstance(element, Oriented):
            return element.element.power(self._local(element, vectors, slice(None)), wavelength)
        patterns = element.patterns if isinstance(element, Embedded) else (element,)
        each = [pattern.power(vectors, wavelength) for pattern in patterns]
        return namespace(each).stack(each)

    @staticmethod
    def _local(element: Oriented, vectors: Array, chosen: slice) -> HostOrTraced:
        """The directions in each group's own axes, ``(G, M, 3)``."""
        axes = element.frames.rotations[chosen].transpose(2, 0, 1)
        local = product(axes.reshape(-1, 3), vectors.T).reshape(3, axes.shape[1], len(vectors))
        if element.element.half_space:
            if isinstance(local, np.ndarray):
                local[2] = on_horizon(local[2])
            else:
                local = local.at[2].set(on_horizon(local[2]))
        return local.transpose(1, 2, 0)
