"""Whether a planar layout fits the aperture that a taper was designed for."""

import numpy as np

from jaxarray._beam import ArrayPattern, find_beam
from jaxarray._core.arrays import Array, Real, is_traced
from jaxarray._core.sphere import principal_axes
from jaxarray.geometry import from_positions
from jaxarray.tapers._levels import MOST_SAMPLING_LOSS_DB, warn_of_miss

# A misfit shows in the inner lobes, so only about this many on each side are searched.
_LOBES_SEARCHED = 24
_ELEMENTS_ASKED = 15


def _pitch(points: np.ndarray) -> float:
    """The usual distance between rows: to the nearest neighbour that is off the line of the nearest."""
    places, pitches = points[:, 0] + 1j * points[:, 1], []
    for place in places[np.linspace(0, len(points) - 1, _ELEMENTS_ASKED).astype(int)]:
        offsets = places - place
        offsets = offsets[offsets != 0]
        distances = np.abs(offsets)
        nearest = distances.argmin()
        off_line = np.abs((offsets * offsets[nearest].conj()).real) < 0.9 * distances * distances[nearest]
        pitches.append(distances[off_line].min() if off_line.any() else distances[nearest])
    return float(np.median(pitches))


def warn_of_misfit(
    taper: str, positions: np.ndarray, weights: Array, level: Real, advice: str, *, difference: bool = False
) -> None:
    """Warn if the weights of a flat layout miss their positive ``level`` by more than sampling explains.

    A taper knows no wavelength. The pattern is taken at broadside with the elements half a wavelength apart,
    which shows the sidelobes and no grating lobe.
    """
    if is_traced(weights, level):
        return
    weights = np.asarray(weights, dtype=float)
    points, weights = positions[weights != 0], weights[weights != 0]
    if not np.ptp(points, axis=0).any():
        return
    points = (points @ principal_axes(points)[1].T if np.ptp(points[:, 2]) else points)[:, :2]
    wavelength = max(2 * _pitch(points), np.ptp(points, axis=0).max() / _LOBES_SEARCHED)
    pattern = ArrayPattern(from_positions(points), weights, wavelength, True)
    sidelobe_db = find_beam(pattern, near=(0, 0), difference=difference).peak_sidelobe_db
    if sidelobe_db is not None and sidelobe_db > MOST_SAMPLING_LOSS_DB - level:
        warn_of_miss(f"{taper} on this layout", -sidelobe_db, float(level), advice, stacklevel=4)
