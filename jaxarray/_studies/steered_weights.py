"""Whether weights from a file leave the beam where [beam] steers it."""

import numpy as np

from jaxarray._beam import ArrayPattern, find_beam, peak_near
from jaxarray._core.grids import unit_vectors
from jaxarray._response import refusal, shares_pattern
from jaxarray.elements import isotropic
from jaxarray.geometry import AntennaArray

# Shares of the highest power: on the top of a beam, and anywhere within it.
_ON_TOP, _WITHIN = 0.9, 0.5
# Random phase errors of 20° rms leave this much of the sum of the doubled phases.
_REAL = 0.78


def _is_nearly_real(weights: np.ndarray) -> bool:
    """Whether the phases differ only by half turns, as those of a sum or a difference taper do."""
    amplitudes = np.abs(weights)
    return bool(abs(amplitudes @ np.exp(2j * np.angle(weights))) > _REAL * amplitudes.sum())


def beam_elsewhere(
    array: AntennaArray, taper: np.ndarray, steering: np.ndarray, near: tuple[float, float], wavelength: float
) -> bool:
    """Whether the phases of ``taper`` move the beam from ``near``, where ``steering`` alone puts it."""
    weights, vector = taper * steering, unit_vectors(*np.array(near))
    # Without the element, which pulls a scanned beam, a grating lobe is no higher than the beam itself.
    pattern = ArrayPattern(array.with_element(isotropic()), weights, wavelength, False)
    if pattern.power(vector) > _ON_TOP:  # No direction can have more than 1.
        return False
    highest = find_beam(pattern, difference=False).power
    if pattern.power(vector) > _ON_TOP * highest:
        return False
    if _is_nearly_real(taper) and peak_near(pattern, vector).power > _WITHIN * highest:
        return False
    if shares_pattern(array) or refusal(array, "sphere", "a search"):
        return True
    # The phases may make up for elements that are turned or that differ.
    pattern = ArrayPattern(array, weights, wavelength, False)
    return bool(pattern.power(vector) < _WITHIN * find_beam(pattern, difference=False).power)
