"""Arrays with their weakest or outermost elements left out (Brock 2008, sections 8.1.2 and 8.2.2)."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.report import Report, Row
from jaxarray._response import check_array
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray, circular_mask, select
from jaxarray.tapers._shared import check_sampling


@dataclass(frozen=True, eq=False)
class Truncation(Report):
    """What is left of an array.

    Attributes:
        array, weights: the elements that are kept, and their weights.
        mask: which elements of the full array those are; boolean, ``(N,)``.
    """

    array: AntennaArray
    weights: np.ndarray
    mask: np.ndarray

    @property
    def share(self) -> float:
        """The fraction of the elements that is kept."""
        return float(self.mask.mean())

    @property
    def dynamic_range_db(self) -> float:
        """The largest weight over the smallest that is not zero: the range that attenuators need."""
        sizes = np.abs(self.weights[self.weights != 0])
        return amplitude_to_db(float(sizes.max() / sizes.min()))

    def rows(self) -> list[tuple[str, str]]:
        return [
            ("Elements kept", f"{self.array.size} of {self.mask.size} ({100 * self.share:.1f} %)"),
            Row("Dynamic range", self.dynamic_range_db, "dB", ".2f"),
        ]


def _trapezoid_shares(array: AntennaArray) -> np.ndarray:
    """How much of each element's cell lies inside an aperture that ends at the outermost elements."""
    offsets = array.positions - array.positions.min(axis=0)
    places = (offsets / (offsets.max() or 1)).round(9)
    if np.prod([len(np.unique(along)) for along in places.T]) != array.size:
        raise InputError(
            'sampling="edge" needs a line or a full rectangular lattice along the axes; use "centre"'
        )
    return np.where((places == 0) | (places == places.max(axis=0)), 0.5, 1).prod(axis=1)


def truncate_by_amplitude(
    array: AntennaArray, weights: ArrayLike, threshold_db: float, *, sampling: str = "centre"
) -> Truncation:
    """Keep the elements whose amplitude exceeds ``threshold_db`` on the F₀ = 1 scale (Brock 2008).

    On that scale the taper's mean over the aperture is 0 dB, so its centre is above 0 dB and the sign of
    the threshold matters. ``weights`` may have any scale; those returned are on this one. ``sampling`` is
    that of the taper. Truncation saves elements and attenuator range, but raises the sidelobes.

    >>> from jaxarray.geometry import linear
    >>> truncate_by_amplitude(linear(4), [0.25, 1, 1, 0.25], -6).weights.tolist()
    [1.6, 1.6]
    """
    weights = checks.one_set(weights, checks.untraced("array", check_array(array)).size)
    threshold = checks.number("threshold_db", threshold_db)
    shares = _trapezoid_shares(array) if check_sampling(sampling) == "edge" else None
    scaled = weights / np.average(np.abs(weights), weights=shares)
    levels = amplitude_to_db(scaled, floor_db=None)
    mask = levels > threshold
    if not mask.any():
        raise InputError(
            f"threshold_db must be below the largest weight, which is {levels.max():.2f} dB above the mean, "
            f"not {threshold:g}; a usual one is -15"
        )
    return Truncation(select(array, mask), scaled[mask], mask)


def truncate_to_circle(array: AntennaArray, weights: ArrayLike, radius: float | None = None) -> Truncation:
    """Keep the elements on or inside a circle about the centre, with their weights unchanged (Brock 2008).

    The default ``radius`` reaches the outermost elements along x and y: m² + n² ≤ M² on a square lattice
    of 2M + 1 a side. Uniform transmission on what is kept has sidelobes near −17.6 dB instead of −13.3;
    ``taylor_level_for_null`` gives the receive taper whose null falls on the first of them.

    >>> from jaxarray.geometry import rectangular
    >>> truncate_to_circle(rectangular((27, 27)), np.ones(27 * 27)).array.size
    529
    """
    weights = checks.one_set(weights, checks.untraced("array", check_array(array)).size)
    mask = circular_mask(array, checks.untraced("radius", radius))
    if not weights[mask].any():
        raise InputError("the circle holds no element with a weight; give a larger radius")
    return Truncation(select(array, mask), weights[mask], mask)
