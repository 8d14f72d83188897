"""Elements that differ from one position to the next: turned copies of one, or a pattern each."""

import abc
import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, digest, is_traced, namespace, pytree, static
from jaxarray.elements._element import Element
from jaxarray.errors import InputError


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
    def fields(self, directions: Array, wavelength: ArrayLike = 1.0) -> Array:
        """Every element's field, ``(..., N, 3)``."""

    @property
    def includes_position(self) -> bool:
        """Whether the phase of each element's position is in its pattern already."""
        return False

    def field(self, directions: Array, wavelength: ArrayLike = 1.0) -> Array:
        raise InputError(
            "this needs one pattern for all elements, but each of these has its own; pattern, directivity, "
            "analyze, optimize and monte_carlo do take such arrays"
        )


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


def turned_field(element: Element, rotation: Array, directions: Array, wavelength: ArrayLike) -> list[Array]:
    """The x, y and z of a turned element's field. ``rotation`` ``(..., 3, 3)`` has the directions' rank."""
    xp = namespace(rotation, directions, element, wavelength)
    local = [sum(rotation[..., row, axis] * directions[..., row] for row in range(3)) for axis in range(3)]
    own = element.field(xp.stack(local, axis=-1), wavelength)
    return [sum(rotation[..., axis, column] * own[..., column] for column in range(3)) for axis in range(3)]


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

    def group_fields(self, directions: Array, wavelength: ArrayLike = 1.0) -> Array:
        """The field of each distinct orientation, ``(..., G, 3)``."""
        rotations = self.frames.rotations.reshape((1,) * (directions.ndim - 1) + self.frames.rotations.shape)
        parts = turned_field(self.element, rotations, directions[..., None, :], wavelength)
        return namespace(parts).stack(parts, axis=-1)

    def fields(self, directions: Array, wavelength: ArrayLike = 1.0) -> Array:
        return self.group_fields(directions, wavelength)[..., self.frames.groups, :]

    @property
    def half_space(self) -> bool:
        return self.element.half_space and bool((self.frames.rotations[:, 2, 2] > 1 - 1e-12).all())

    def harmonics(self, wavelength: float = 1.0) -> int:
        return self.element.harmonics(wavelength)

    def _require(self, need: str, what: str) -> None:
        self.element._require(need, what)

    def __repr__(self) -> str:
        return f"oriented({self.element!r}, {len(self.frames.rotations)} orientations)"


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

    def fields(self, directions: Array, wavelength: ArrayLike = 1.0) -> Array:
        each = [pattern.field(directions, wavelength) for pattern in self.patterns]
        return namespace(each).stack(each, axis=-2)

    @property
    def includes_position(self) -> bool:
        return self.phase_reference == "origin"

    @property
    def half_space(self) -> bool:
        return all(pattern.half_space for pattern in self.patterns)

    def harmonics(self, wavelength: float = 1.0) -> int:
        return max(pattern.harmonics(wavelength) for pattern in self.patterns)

    def _require(self, need: str, what: str) -> None:
        for pattern in self.patterns:
            pattern._require(need, what)

    def __repr__(self) -> str:
        return f"embedded({self.size} patterns, phase_reference={self.phase_reference!r})"


def _check_single(name: str, element: object) -> Element:
    if not isinstance(element, Element) or isinstance(element, Individual):
        raise InputError(
            f"{name} must be one pattern from jaxarray.elements or io.read_element, not {element!r}"
        )
    element._require("phase", "a sum of elements that differ")
    return element


def oriented(element: Element, rotations: ArrayLike) -> Element:
    """Copies of ``element``, each turned its own way, to give to an array as its ``element``.

    The columns of ``rotations`` ``(N, 3, 3)`` are each copy's own x, y and z (its boresight) in the array's
    axes; ``scipy.spatial.transform.Rotation.as_matrix`` gives them. Copies that share a rotation, such as a
    cylinder's columns, are summed together on a fast path.

    >>> from jaxarray.elements import cosine
    >>> oriented(cosine(1), [np.eye(3), np.diag([1, -1, -1])])
    oriented(Cosine(q=1.0), 2 orientations)
    """
    if is_traced(rotations):
        raise InputError("rotations fix the compiled code, so they cannot be traced")
    matrices = checks.real("rotations", rotations)
    if matrices.ndim != 3 or matrices.shape[1:] != (3, 3) or not len(matrices):
        raise InputError(f"rotations must have shape (N, 3, 3), not {matrices.shape}")
    errors = np.abs(matrices.transpose(0, 2, 1) @ matrices - np.eye(3)[None]).max(axis=(1, 2))
    if (faulty := np.flatnonzero((errors > 1e-5) | (np.linalg.det(matrices) < 0))).size:
        raise InputError(f"rotations[{faulty[0]}] is no rotation: its columns must be right-handed unit axes")
    return Oriented(_check_single("element", element), Frames.of(matrices))


def embedded(patterns: Sequence[Element], *, phase_reference: str) -> Element:
    """A pattern for each element, in the array's order, to give to an array as its ``element``.

    ``phase_reference`` says where each pattern's phase is measured from, which files do not record:
    "element" for its own position, whose phase is then added, or "origin" for the array's origin, as when
    a solver exports each port of one model. The wrong choice steers the beam wrongly or not at all.
    """
    if not isinstance(patterns, Sequence) or not patterns:
        raise InputError(f"patterns must be a list with one element for each position, not {patterns!r}")
    checked = tuple(_check_single(f"patterns[{index}]", one) for index, one in enumerate(patterns))
    return Embedded(checked, checks.choice("phase_reference", phase_reference, ("element", "origin")))
