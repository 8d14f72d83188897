"""Squint and loss over a band, for steering that is set once."""

from dataclasses import dataclass

import numpy as np

from jaxarray._beam import ArrayPattern
from jaxarray._core import checks, progress
from jaxarray._core.arrays import ArrayLike, is_traced
from jaxarray._core.report import Report
from jaxarray._core.sphere import climb
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._quantization.beam import one_beam, one_set
from jaxarray.hardware._subarrays.grouping import SubarraySteering


@dataclass(frozen=True, eq=False)
class BandResponse(Report):
    """The array factor's beam at each ``frequency_ratio``. Losses are against true delay at every element.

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


def band_response(
    array: AntennaArray, taper: ArrayLike, steering: SubarraySteering, frequency_ratio: ArrayLike
) -> BandResponse:
    """Squint and loss of the unsteered ``taper`` under ``steering``, at each ``frequency_ratio`` f/f₀.

    Phase alone puts the beam at sin θ = sin θ₀·f₀/f. Delay between subarrays holds it near θ₀, and what is
    left is mostly the loss of the squinted subarray pattern (Kummer 1992). The element is left out.

    >>> from jaxarray import geometry, hardware
    >>> line = geometry.linear(16)
    >>> steering = hardware.steer_subarrays(line, [hardware.subarray_labels(line, 4)], 45)
    >>> band_response(line, np.ones(16), steering, [0.9, 1.1]).squint.round(3).tolist()
    [0.38, -0.309]
    """
    if not isinstance(steering, SubarraySteering):
        raise InputError(f"steering must be the result of steer_subarrays, not {type(steering).__name__}")
    positions, frame, wavelength = one_beam(array, steering.theta, steering.phi, steering.wavelength)
    if len(steering.phases) != array.size:
        raise InputError(f"steering is for {len(steering.phases)} elements, but array has {array.size}")
    taper = one_set("taper", taper, array.size)
    coherence = abs(taper.sum()) / np.abs(taper).sum()
    if coherence < 1e-3:
        raise InputError("taper sums to zero, so it has no beam to follow; give an unsteered sum taper")
    ratios = checks.positive("frequency_ratio", frequency_ratio)
    if is_traced(ratios) or ratios.ndim > 1 or not ratios.size:
        raise InputError("frequency_ratio must be one number or a flat list of them, and not traced")
    ratios, aim, found = ratios.reshape(-1), frame[0], []
    for done, ratio in enumerate(ratios, 1):
        weights = taper * steering.weights(ratio)
        pattern = ArrayPattern(array, weights, wavelength / ratio, False).factor(aim)
        paths = steering.delays - steering.phases / 360 / ratio
        starts = np.stack([aim, _best_plane_wave(positions, np.abs(taper), aim, paths)])
        power = pattern.power(starts)
        peaks, tops = climb(pattern, starts[[np.argmax(power)]], precise=True)
        found.append((np.arctan2(peaks[0] @ frame[1], peaks[0] @ aim), tops[0], power[0]))
        progress.report("Sweeping the band", done, len(ratios))
    squint, *powers = np.array(found).T
    figures = np.stack([np.degrees(squint), *10 * np.log10(coherence**2 / np.maximum(powers, 1e-30))])
    # Rounding noise would print as a squint at the design frequency.
    return BandResponse(ratios, *np.where(np.abs(figures) < 1e-11, 0.0, figures))
