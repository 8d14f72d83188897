"""A height for each sidelobe of a line, as a stepped mask that follows the beam."""

import dataclasses
import math
import reprlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxarray._core import checks, search
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import db_to_amplitude
from jaxarray._core.elementary import phasor
from jaxarray._core.sphere import principal_axes
from jaxarray._response import check_array
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._goals.sidelobes import level_below
from jaxarray.optimize._parts import Goal, Limit, Region, Scan
from jaxarray.optimize._regions.shapes import circle
from jaxarray.synthesis import elliott

_ON_STEP = 1e-9
# A line's rms width as a share of its rms length; this allows for the rounding in a layout file.
_STRAIGHT = 1e-3


@dataclass(frozen=True, eq=False)
class _Steps(Region):
    """The sidelobes of a line, and a level between each pair of ``steps``.

    Places are direction cosines along ``axis``, less the beam's. With a ``spacing`` they are multiplied by
    spacing/λ, and the levels repeat with period 1 as an even line's pattern does.
    """

    axis: np.ndarray
    beam: tuple[float, float]
    steps: np.ndarray
    levels: np.ndarray
    spacing: float | None = None

    def _scale(self, scan: Scan) -> float:
        return 1.0 if self.spacing is None else self.spacing / scan.wavelength

    def _places(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        return (vectors @ self.axis - scan.vector @ self.axis) * self._scale(scan)

    def _polar(self, places: ArrayLike, scan: Scan) -> np.ndarray:
        cosines = np.divide(places, self._scale(scan)) + scan.vector @ self.axis
        return np.arccos(cosines[np.abs(cosines) <= 1])

    def _margin(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        places = self._places(vectors, scan)
        return np.maximum(self.beam[0] - places, places - self.beam[1]) / self._scale(scan)

    def _outline(self, pitch: float, scan: Scan) -> list[np.ndarray]:
        return [circle(self.axis, polar, pitch) for polar in self._polar(self.beam, scan)]

    def _creases(self) -> list[Region]:
        """The jumps in level, where a lobe that overlaps two steps is worst."""
        jumps = self.steps[(np.diff(self.levels) != 0) & (self.steps != 0)]
        return [dataclasses.replace(self, beam=(-math.inf, jump), levels=0 * self.levels) for jump in jumps]

    def level_db(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        places = self._places(vectors, scan)
        places = places if self.spacing is None else np.fmod(places, 1)
        before, after = (np.searchsorted(self.steps, places + shift) for shift in (-_ON_STEP, _ON_STEP))
        return np.minimum(self.levels[before], self.levels[after])


def _axis_of(array: AntennaArray) -> np.ndarray:
    extents, axes = principal_axes(np.asarray(checks.untraced("array", check_array(array)).positions))
    if array.size < 3 or not extents[1] < _STRAIGHT * extents[0]:
        raise InputError(
            "array must be a line of three or more elements for its lobes to be counted; "
            "otherwise give an upper_mask for each region"
        )
    return axes[0] * np.sign(axes[0][np.abs(axes[0]) > 1e-6][0])


def _classical(array: AntennaArray, left: np.ndarray, right: np.ndarray, rest: float) -> _Steps:
    """Steps at the nulls of Elliott's design, which begin where its beam falls to the first lobes."""
    axis = _axis_of(array)
    design = elliott(array.size, left, right, sidelobe_db=rest)
    zeros = np.sort(np.angle(design.roots) / math.tau % 1)
    levels = np.concatenate([right, np.full(array.size - 2 - len(left) - len(right), rest), left[::-1]])

    def above(places: np.ndarray) -> np.ndarray:
        field = np.polyval(design.weights[::-1], phasor(places)) / design.weights.sum()
        return np.abs(field) - db_to_amplitude(levels[[-1, 0]])

    start, stop = search.roots(above, [zeros[-1] - 1, zeros[0]], 0)
    steps = np.concatenate([zeros[1:-1] - 1, [0], zeros[1:-1]])
    return _Steps(
        axis, (start, stop), steps, np.tile(levels, 2), np.ptp(array.positions @ axis) / (array.size - 1)
    )


def _sines(side: str, edges: ArrayLike, lobes: int) -> np.ndarray:
    degrees = np.abs(checks.number_list(f"{side} edges", edges))
    if len(degrees) != lobes + 1 or (np.diff(degrees, prepend=0) <= 0).any() or degrees[-1] > 90:
        raise InputError(
            f"the {side} edges must be {lobes + 1} angles that rise from the beam to at most 90 degrees, "
            f"one more than {side}_db holds, not {reprlib.repr(edges)}"
        )
    return np.sin(np.radians(degrees))


def _given(array: AntennaArray, left: np.ndarray, right: np.ndarray, rest: float, edges: Any) -> _Steps:
    try:
        left_edges, right_edges = edges
    except (TypeError, ValueError):
        raise InputError(f"edges must be two lists, (left, right), not {reprlib.repr(edges)}") from None
    before, after = -_sines("left", left_edges, len(left)), _sines("right", right_edges, len(right))
    steps = np.concatenate([before[:0:-1], [0], after[1:]])
    levels = np.concatenate([[rest], left[::-1], right, [rest]])
    return _Steps(_axis_of(array), (before[0], after[0]), steps, levels)


def lobe_heights(
    array: AntennaArray,
    left_db: ArrayLike = (),
    right_db: ArrayLike = (),
    *,
    sidelobe_db: float,
    edges: ArrayLike | None = None,
) -> Goal:
    """Hold each sidelobe of a line to its own height (Elliott 1976). The mask follows the beam.

    By default the lobes lie where ``synthesis.elliott`` puts them on an even line of the same length and
    count, at each wavelength. That beam is the narrowest possible, so on an even line of isotropic
    elements every lobe reaches its height. An uneven line or a restricted variable may need wider ``edges``.

    Args:
        array: the line; right is towards +x, or else +y, or else +z.
        left_db, right_db: heights of either sign, outward from the beam.
        sidelobe_db: the height of all other lobes.
        edges: (left, right), each in degrees outward from a broadside beam: where the first lobe begins,
            then where each listed lobe ends.

    >>> from jaxarray.geometry import linear
    >>> quiet_on_the_right = lobe_heights(linear(16), right_db=[30, 30, 30], sidelobe_db=20)
    """
    heights = (
        checks.sidelobe_levels("left_db", left_db),
        checks.sidelobe_levels("right_db", right_db),
        level_below("sidelobe_db", sidelobe_db),
    )
    steps = _classical(array, *heights) if edges is None else _given(array, *heights, edges)
    return Goal((Limit("Lobe heights", steps, steps.level_db),))
