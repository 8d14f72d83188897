"""Elements that differ from one position to the next: turned copies of one, or a pattern each."""

import abc
import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, Real, digest, is_traced, namespace, pytree, static
from jaxarray._core.elementary import added, phasor
from jaxarray._core.grids import stack_vectors
from jaxarray.elements._element import Element, Isotropic, Wrapper
from jaxarray.elements._turned import Turned, turned_field
from jaxarray.errors import InputError

# With this many harmonics, rough points cost the integral for directivity less than 0.01 dB.
_ROUGH_HARMONICS = 64


def _harmonics(element: Element, wavelength: float) -> int:
    """Among elements that differ it is the field that must be resolved, and not only the power."""
    return max(element.harmonics(wavelength), _ROUGH_HARMONICS * element._is_rough)


class Individual(Element):
    """A pattern for each element of an array. They stay inside the sum: no array factor splits off."""

    @property
    @abc.abstractmethod
    def size(self) -> int:
        """The number of elements."""

    @abc.abstractmethod
    def take(self, indices: np.ndarray) -> "Individual":
        """The patterns of some of the elements."""

    @abc.abstractmethod
    def fields(self, directions: Array, wavelength: Real = 1.0) -> Array:
        """Every element's field, ``(..., N, 3)``."""

    @property
    def includes_position(self) -> bool:
        """Whether the phase of each element's position is in its pattern already."""
        return False

    @property
    def _common(self) -> Element | None:
        return None

    def field(self, directions: Array, wavelength: Real = 1.0) -> Array:
        if (common := self._common) is None:
            raise InputError(
                "this needs one pattern for all elements, but each of these has its own; "
                "use pattern for the field of the array"
            )
        return common.field(directions, wavelength)


@dataclass(frozen=True)
class Frames:
    """The distinct rotations ``(G, 3, 3)``, and which of them each element has ``(N,)``."""

    key: bytes
    rotations: np.ndarray = field(compare=False)
    groups: np.ndarray = field(compare=False)

    @staticmethod
    def of(rotations: np.ndarray) -> "Frames":
        rounded = np.round(rotations.reshape(-1, 9), 12) + 0.0
        _, first, groups = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        return Frames(digest(rotations), rotations[first], groups.ravel())

    @functools.cached_property
    def members(self) -> tuple[np.ndarray, np.ndarray]:
        """The elements of each group ``(G, K)``, the last repeated to fill a row, and which are real."""
        counts = np.bincount(self.groups)
        places = np.arange(counts.max())[None, :]
        starts = (np.cumsum(counts) - counts)[:, None]
        order = np.argsort(self.groups, kind="stable")
        return order[starts + np.minimum(places, counts[:, None] - 1)], places < counts[:, None]


@pytree
@dataclass(frozen=True, repr=False)
class Oriented(Individual):
    element: Element
    frames: Frames = static()

    @property
    def size(self) -> int:
        return len(self.frames.groups)

    @property
    def rotations(self) -> np.ndarray:
        """``(N, 3, 3)``; the columns are each element's own x, y and z."""
        return self.frames.rotations[self.frames.groups]

    def take(self, indices: np.ndarray) -> "Oriented":
        return Oriented(self.element, Frames.of(self.rotations[indices]))

    def fields(self, directions: Array, wavelength: Real = 1.0) -> Array:
        rotations = self.frames.rotations.reshape((1,) * (directions.ndim - 1) + self.frames.rotations.shape)
        parts = turned_field(self.element, rotations, directions[..., None, :], wavelength)
        return stack_vectors(*parts)[..., self.frames.groups, :]

    @property
    def half_space(self) -> bool:
        return self.element.half_space and bool((self.frames.rotations[:, 2, 2] > 1 - 1e-12).all())

    def harmonics(self, wavelength: float = 1.0) -> int:
        return self.element.harmonics(wavelength) if self._common else _harmonics(self.element, wavelength)

    def _require(self, need: str, what: str) -> None:
        self.element._require(need, what)

    @property
    def _is_scalar(self) -> bool:
        return self.element._is_scalar

    @property
    def _common(self) -> Element | None:
        if isinstance(self.element, Isotropic):
            return self.element
        return Turned.of(self.element, self.frames.rotations[0]) if len(self.frames.rotations) == 1 else None

    def __repr__(self) -> str:
        return f"oriented({self.element!r}, {len(self.frames.rotations)} orientations)"


@pytree
@dataclass(frozen=True, eq=False)
class _Recentred(Wrapper):
    """A pattern whose phase was measured from the origin, with it measured from ``position`` instead."""

    position: Array

    def _lag(self, directions: Array, wavelength: Real) -> Array:
        return phasor(-added(directions[..., axis] * self.position[axis] for axis in range(3)) / wavelength)

    def field(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return self.element.field(directions, wavelength) * self._lag(directions, wavelength)[..., None]

    def _amplitude(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return self.element._amplitude(directions, wavelength) * self._lag(directions, wavelength)


@pytree
@dataclass(frozen=True, repr=False)
class Embedded(Individual):
    patterns: tuple[Element, ...]
    phase_reference: str = static()

    @property
    def size(self) -> int:
        return len(self.patterns)

    def take(self, indices: np.ndarray) -> "Embedded":
        return Embedded(
            tuple(self.patterns[index] for index in np.arange(self.size)[indices]), self.phase_reference
        )

    def fields(self, directions: Array, wavelength: Real = 1.0) -> Array:
        each = [pattern.field(directions, wavelength) for pattern in self.patterns]
        return namespace(each).stack(each, axis=-2)

    def about(self, positions: Array) -> "Embedded":
        """Patterns that hold the phase of these positions, with that phase taken out."""
        return Embedded(tuple(map(_Recentred, self.patterns, positions)), "element")

    @property
    def includes_position(self) -> bool:
        return self.phase_reference == "origin"

    @property
    def half_space(self) -> bool:
        return all(pattern.half_space for pattern in self.patterns)

    def harmonics(self, wavelength: float = 1.0) -> int:
        return max(_harmonics(pattern, wavelength) for pattern in self.patterns)

    def _require(self, need: str, what: str) -> None:
        for pattern in self.patterns:
            pattern._require(need, what)

    @property
    def _is_scalar(self) -> bool:
        return all(pattern._is_scalar for pattern in self.patterns)

    def __repr__(self) -> str:
        return f"embedded({self.size} patterns, phase_reference={self.phase_reference!r})"


def check_single(name: str, element: object) -> Element:
    """Refuse anything but one pattern."""
    if not isinstance(element, Element) or isinstance(element, Individual):
        raise InputError(
            f"{name} must be one pattern from jaxarray.elements or io.read_element, not {element!r}"
        )
    return element


def oriented(element: Element, rotations: ArrayLike) -> Element:
    """Copies of ``element``, each turned its own way, to give to an array as its ``element``.

    The columns of ``rotations`` ``(N, 3, 3)`` are each copy's own x, y and z (its boresight) in the array's
    axes; ``scipy.spatial.transform.Rotation.as_matrix`` gives them. Copies that share a rotation, such as a
    cylinder's columns, are summed together on a fast path. One rotation ``(3, 3)`` turns every element of
    an array of any size. The pattern and the polarization both turn; a ``scalar`` element has only the first.

    >>> from jaxarray.elements import cosine
    >>> oriented(cosine(1), [np.eye(3), np.diag([1, -1, -1])])
    oriented(Cosine(q=1.0), 2 orientations)
    """
    if is_traced(rotations):
        raise InputError("rotations fix the compiled code, so they cannot be traced")
    matrices = checks.real("rotations", rotations)
    if matrices.ndim not in (2, 3) or matrices.shape[-2:] != (3, 3) or not len(matrices):
        raise InputError(f"rotations must have shape (N, 3, 3) or (3, 3), not {matrices.shape}")
    is_single, matrices = matrices.ndim == 2, matrices.reshape(-1, 3, 3)
    errors = np.abs(matrices.transpose(0, 2, 1) @ matrices - np.eye(3)[None]).max(axis=(1, 2))
    if (faulty := np.flatnonzero((errors > 1e-5) | (np.linalg.det(matrices) < 0))).size:
        name = "rotations" if is_single else f"rotations[{faulty[0]}]"
        raise InputError(f"{name} is no rotation: its columns must be right-handed unit axes")
    element = check_single("element", element)
    if isinstance(element, Turned):
        matrices = matrices @ np.array(element.rotation)
        element = element.element
    if is_single:
        return Turned.of(element, matrices[0])
    element._require("phase", "a sum of elements that differ")
    return Oriented(element, Frames.of(matrices))


def turned_together(element: Element, rotation: np.ndarray) -> Element:
    """An array's ``element`` after the whole array has been turned."""
    if isinstance(element, Embedded):
        return Embedded(
            tuple(turned_together(one, rotation) for one in element.patterns), element.phase_reference
        )
    if isinstance(element, Oriented):
        return Oriented(element.element, Frames.of(rotation @ element.rotations))
    return element if isinstance(element, Isotropic) else oriented(element, rotation)


def for_each(element: Element, count: int) -> Element:
    """``element`` as an array of ``count`` holds it: a single rotation becomes that of every element."""
    if isinstance(element, Turned):
        return Oriented(element.element, Frames.of(np.tile(element.rotation, (count, 1, 1))))
    if isinstance(element, Individual) and element.size != count:
        raise InputError(f"element holds {element.size} patterns, but there are {count} positions")
    return element


def embedded(patterns: Sequence[Element], *, phase_reference: str) -> Element:
    """A pattern for each element, in the array's order, to give to an array as its ``element``.

    ``phase_reference`` says where each pattern's phase is measured from, which files do not record:
    "element" for its own position, whose phase is then added, or "origin" for the array's origin, as when
    a solver exports each port of one model. The wrong choice steers the beam wrongly or not at all.
    """
    if not isinstance(patterns, Sequence) or not patterns:
        raise InputError(f"patterns must be a list with one element for each position, not {patterns!r}")
    checked = tuple(check_single(f"patterns[{index}]", one) for index, one in enumerate(patterns))
    for one in checked:
        one._require("phase", "a sum of elements that differ")
    # Beside polarized patterns, ``isotropic`` counts as polarized along x.
    scalars = [one for one in checked if one._is_scalar and not isinstance(one, Isotropic)]
    if scalars and not all(one._is_scalar for one in checked):
        raise InputError(
            "patterns are partly scalar and partly polarized, which cannot be added; use one kind"
        )
    return Embedded(checked, checks.choice("phase_reference", phase_reference, ("element", "origin")))
