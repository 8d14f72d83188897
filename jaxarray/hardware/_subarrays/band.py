"""Squint and loss over a band, for steering that is set once."""

from dataclasses import dataclass

import numpy as np

from jaxarray._beam import Symmetry
from jaxarray._core import checks, progress
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.report import Report
from jaxarray._core.sphere import PowerFunction, climb
from jaxarray._response import check_array
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._aim import Aim
from jaxarray.hardware._subarrays.grouping import SubarraySteering

# A smaller array is climbed in the steps of one this many wavelengths across.
_LEAST_DIAMETER = 8


@dataclass(frozen=True, eq=False)
class BandResponse(Report):
    """The beam at each ``frequency_ratio``. Losses are against true delay at every element.

    Attributes:
        squint: the angle along θ̂ from the wanted direction to the peak, in degrees.
        peak_loss_db: the loss at the peak.
        loss_db: the loss in the wanted direction.
    """

    frequency_ratio: np.ndarray
    squint: np.ndarray
    peak_loss_db: np.ndarray
    loss_db: np.ndarray

    def rows(self) -> list[tuple[str, str]]:
        """The table, as pairs of a label and a text."""
        columns = zip(self.frequency_ratio, self.squint, self.peak_loss_db, self.loss_db, strict=True)
        return [
            (f"{ratio:.4g} f₀", f"squint {squint:+z.3f}°, loss {peak:z.3f} dB at the peak, {aim:z.3f} on aim")
            for ratio, squint, peak, aim in columns
        ]


def _best_plane_wave(
    positions: np.ndarray, shares: np.ndarray, aim: np.ndarray, paths: np.ndarray
) -> np.ndarray:
    """The direction whose paths best fit ``paths``; a squinted beam may be many lobes from ``aim``."""
    centred = positions - np.average(positions, axis=0, weights=shares)
    covariance = centred.T * shares @ centred
    inverse = np.linalg.pinv(covariance, 1e-10, hermitian=True)
    seen = inverse @ (centred.T @ (shares * paths))
    # A flat array fixes only the components in its own plane or line.
    unseen = aim - inverse @ covariance @ aim
    length = np.linalg.norm(unseen)
    guess = seen + (unseen / length * np.sqrt(max(1 - seen @ seen, 0)) if length > 1e-9 else 0)
    return guess / np.linalg.norm(guess) if np.linalg.norm(guess) > 1e-9 else aim


def _follow(aim: Aim, taper: np.ndarray, steering: SubarraySteering, ratio: float) -> list[float]:
    """The squint, and the losses at the peak and on aim, at one frequency."""
    fields, wanted = taper * aim.patterns(), aim.frame[0]
    sizes, in_phase = np.linalg.norm(fields, axis=0), power(fields.sum(axis=1)).sum()
    if in_phase <= (1e-3 * sizes.sum()) ** 2:
        raise InputError(
            "taper sums to zero towards the beam, so there is no beam to follow; give an unsteered sum "
            "taper, and a direction that the elements radiate in"
        )
    steered = fields * steering.weights(ratio)

    symmetry = Symmetry(axis=aim.axis)

    def level(vectors: np.ndarray) -> np.ndarray:
        return power(aim.response.factor(steered, symmetry.fold(vectors, wanted))).sum(axis=0) / in_phase

    paths = steering.delays * ratio - steering.phases / 360
    starts = np.stack([wanted, _best_plane_wave(aim.positions, sizes, wanted, paths)])
    levels, diameter = level(starts), 2 * np.linalg.norm(aim.positions, axis=1).max()
    pattern = PowerFunction(level, 1 / max(diameter, _LEAST_DIAMETER))
    (peak,), (top,) = climb(pattern, starts[[np.argmax(levels)]], precise=True)
    peak = symmetry.fold(peak, wanted)
    return [np.degrees(np.arctan2(peak @ aim.frame[1], peak @ wanted)), *-power_to_db([top, levels[0]])]


def band_response(
    array: AntennaArray, taper: ArrayLike, steering: SubarraySteering, frequency_ratio: ArrayLike
) -> BandResponse:
    """Squint and loss of the unsteered ``taper`` under ``steering``, at each ``frequency_ratio`` f/f₀.

    Phase alone puts the beam at sin θ = sin θ₀·f₀/f. Delay between subarrays holds it near θ₀, and what is
    left is mostly the loss of the squinted subarray pattern (Kummer 1992). Each element counts with its own
    field in the wanted direction; how its pattern changes across the squint is left out.

    >>> from jaxarray import geometry, hardware
    >>> line = geometry.linear(16)
    >>> steering = hardware.steer_subarrays(line, [hardware.subarray_labels(line, 4)], 45)
    >>> band_response(line, np.ones(16), steering, [0.9, 1.1]).squint.round(3).tolist()
    [0.38, -0.309]
    """
    if not isinstance(steering, SubarraySteering):
        raise InputError(f"steering must be the result of steer_subarrays, not {type(steering).__name__}")
    if len(steering.phases) != check_array(array).size:
        raise InputError(f"steering is for {len(steering.phases)} elements, but array has {array.size}")
    taper = checks.one_set(taper, array.size, name="taper")
    ratios, found = checks.number_list("frequency_ratio", frequency_ratio, checks.positive), []
    if not ratios.size:
        raise InputError("frequency_ratio is empty; give one number or a list of them")
    for done, ratio in enumerate(ratios, 1):
        aim = Aim.at(array, steering.theta, steering.phi, steering.wavelength / ratio)
        found.append(_follow(aim, taper / np.abs(taper).max(), steering, ratio))
        progress.report("Sweeping the band", done, len(ratios))
    figures = np.array(found).T
    # Rounding noise would print as a squint at the design frequency.
    return BandResponse(ratios, *np.where(np.abs(figures) < 1e-11, 0.0, figures))
