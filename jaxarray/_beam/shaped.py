"""Shaped beams: the crests in a stated region, and the ripple that hints at one."""

import math
import reprlib
from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np

from jaxarray._beam.pattern import PowerPattern
from jaxarray._beam.peaks import Peak, in_order, peak_from, ranked
from jaxarray._beam.scan import circle_angles, scan_sphere, summits_along
from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.grids import angles_of, unit_vectors
from jaxarray._core.sphere import ZENITH, across, angle_between, climb, on_circle
from jaxarray.errors import InputError

# Ripple is a run of this many crests, each lower than the last, after dips no deeper than this share.
_LEAST_CRESTS, _DEEPEST_DIP = 3, 0.5
_RIPPLE_CELLS = 12


class _Range(Protocol):
    @property
    def start(self) -> float: ...
    @property
    def stop(self) -> float: ...


_Region: TypeAlias = Callable[[np.ndarray, np.ndarray], ArrayLike]
Shaped: TypeAlias = _Range | ArrayLike | _Region
"""Where a shaped beam is meant to be: a contour, a range of θ at φ = 0, or a test of θ and φ."""


class _Within(PowerPattern):
    """A pattern that is zero outside a region."""

    def __init__(self, pattern: PowerPattern, region: _Region):
        self._pattern, self._region = pattern, region
        self.diameter, self.half_space, self.floor = pattern.diameter, pattern.half_space, pattern.floor

    def _holds(self, vectors: np.ndarray) -> np.ndarray:
        inside = np.asarray(self._region(*angles_of(vectors)))
        if inside.dtype != bool or inside.shape != vectors.shape[:-1]:
            raise InputError(
                f"shaped must return True or False for each θ and φ, not {inside.dtype} of shape "
                f"{inside.shape}"
            )
        return inside

    def power(self, vectors: np.ndarray) -> np.ndarray:
        return self._pattern.power(vectors) * self._holds(vectors)

    def on_grid(self, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        return self._pattern.on_grid(theta, phi) * self._holds(unit_vectors(theta[:, None], phi[None, :]))


def _summits(pattern: PowerPattern, shaped: Shaped) -> np.ndarray:
    """A direction in each lobe that the region touches."""
    if callable(shaped):
        found = in_order(*scan_sphere(_Within(pattern, shaped), min(pattern.cell / 4, math.radians(1))))[0]
        axis, side = pattern.symmetry.axis, pattern.symmetry.side
        return found if axis is None or side is None else on_circle(axis, side, angle_between(found, axis))
    ends = [shaped.start, shaped.stop] if hasattr(shaped, "start") and hasattr(shaped, "stop") else shaped
    try:
        low, high = np.radians(checks.number_list("shaped", ends))
    except ValueError:
        low = high = 0
    if not -np.pi <= low < high <= np.pi:
        raise InputError(
            "shaped must be a contour, a rising pair (start, stop) of θ in degrees, or a function of "
            f"(theta, phi) that is True inside the beam, not {reprlib.repr(shaped)}"
        )
    vectors = on_circle(ZENITH, np.array([1.0, 0.0, 0.0]), circle_angles(pattern, low, high))
    power = pattern.power(vectors) * pattern.visible(vectors)
    index = summits_along(power, pattern.floor)
    return vectors[index] if len(index) or power[0] <= pattern.floor else vectors[:1]


def _distinct_crests(pattern: PowerPattern, starts: np.ndarray) -> tuple[Peak, ...]:
    """The tops of the lobes that hold ``starts``, highest first, and without their images."""
    tops, crests = climb(pattern, starts)[0], []
    while len(starts):
        crests.append(peak_from(pattern, starts[0]))
        folded = pattern.symmetry.fold(tops, tops[0])
        others = np.linalg.norm(folded - folded[0], axis=1) > pattern.cell / 16
        starts, tops = starts[others], tops[others]
    return ranked(crests)


def find_crests(pattern: PowerPattern, shaped: Shaped, near: np.ndarray | None) -> tuple[Peak, ...]:
    """The tops of the lobes that the region touches, and of the one that holds ``near``."""
    starts = _summits(pattern, shaped)
    if not len(starts):
        raise InputError("nothing radiates into a visible direction of shaped; check its angles")
    return _distinct_crests(pattern, starts if near is None else np.vstack([starts, near]))


def ripples_towards(pattern: PowerPattern, peak: Peak, vector: np.ndarray) -> bool:
    """Whether the fall from the peak through ``vector`` is a run of crests with shallow dips between."""
    ray = across(peak.vector, pattern.symmetry.fold(vector, peak.vector))
    angles = circle_angles(
        pattern, 0, min(_RIPPLE_CELLS * pattern.cell, float(pattern.reach(peak.vector, ray)))
    )
    power = pattern.power(on_circle(peak.vector, ray, angles))
    tops = summits_along(power, pattern.floor)
    tops = tops[power[tops] < peak.power / 2][:_LEAST_CRESTS]
    if len(tops) < _LEAST_CRESTS or (np.diff(power[tops]) >= 0).any():
        return False
    return bool((np.minimum.accumulate(power)[tops] > _DEEPEST_DIP * power[tops]).all())
