"""Sidelobe goals for the pattern as it is used: both ways, or with random errors."""

import reprlib
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import power_to_db
from jaxarray._core.random_errors import ErrorModel, Tolerances
from jaxarray._response import Response, check_array
from jaxarray.elements import Element
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._errors import RandomErrors
from jaxarray.optimize._goals.sidelobes import sidelobe_region
from jaxarray.optimize._parts import Goal, Limit, Region, Scan, steered_to

_PERCENTILES = (1.0, 99.9999)
# A beam this far below the sum of its elements' powers is a null.
_NULL = 1e-12


@dataclass(frozen=True, eq=False)
class OtherPattern:
    """The dB by which a fixed pattern lies below its beam: a lobe of the other may be that much higher."""

    array: AntennaArray
    taper: np.ndarray

    def __call__(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        response, weights = Response(self.array, scan.wavelength), steered_to(scan, self.array, self.taper)
        on_beam = response.power(weights, scan.vector)
        if on_beam <= _NULL * response.incoherent_power(weights, scan.vector):
            raise InputError(
                f"the other way has a null on the beam at θ = {scan.theta:g}°, φ = {scan.phi:g}°; "
                "give other_weights as a sum taper, before steering"
            )
        return -power_to_db(response.power(weights, vectors) / on_beam) if len(vectors) else np.zeros(0)


def two_way_sidelobes(
    region: Region | float, other_array: AntennaArray | None = None, other_weights: ArrayLike | None = None
) -> Goal:
    """Make the highest level of the two-way pattern |F_tx F_rx|² in ``region`` as low as it can be.

    ``region`` is as in ``lowest_sidelobes``. The other way, transmit or receive, is fixed: ``other_array``
    with ``other_weights`` (equal by default), steered to each scan. The solver samples for the array that
    it varies, so the other should be at most twice as large, and a line along the same axis if that is one.

    Without ``other_array`` the same weights serve both ways. The two-way level is then twice the one-way
    level in dB and has the same optimum; the result reports the one-way level.

    >>> from jaxarray.geometry import linear
    >>> receive_behind_uniform_transmit = two_way_sidelobes(8, linear(16))
    """
    region = sidelobe_region(region)
    if other_array is None:
        if other_weights is not None:
            raise InputError("other_weights need other_array, the elements that they drive")
        return Goal((Limit("One-way sidelobe (two-way is twice)", region, 0.0, minimize=True),))
    size = checks.untraced("other_array", check_array(other_array)).size
    taper = checks.one_set(
        np.ones(size) if other_weights is None else other_weights, size, name="other_weights"
    )
    return Goal((Limit("Two-way sidelobe", region, OtherPattern(other_array, taper), minimize=True),))


def expected_sidelobes(
    region: Region | float,
    tolerances: Tolerances,
    *,
    percentile: float | None = None,
    wavelength: float | None = None,
    element: Element | None = None,
) -> Goal:
    """Make the highest expected level in ``region``, under random errors, as low as it can be.

    Errors add a floor (ε²/P) Σ|wₙfₙ|² to the pattern, with fₙ the elements' fields (Chrisman 1990), so a
    taper that is deeper than the floor only raises it. The mean is that of ``hardware.expected_power``
    in each direction and scan. Levels are relative to the power of the mean field in the beam.

    Args:
        region: as in ``lowest_sidelobes``.
        percentile: instead of the mean, the level that each single direction stays under in so many per
            cent of arrays, from the Rician distribution (Hsiao 1984).
        wavelength, element: not needed. Each scan's wavelength and the array's own elements are used.

    >>> nine_in_ten = expected_sidelobes(15, Tolerances(0.05, 3), percentile=90)
    """
    model = ErrorModel.of(checks.untraced("tolerances", tolerances))
    name, probability = "Expected sidelobe", None
    if percentile is not None:
        percentile = checks.number("percentile", percentile)
        if not _PERCENTILES[0] <= percentile <= _PERCENTILES[1]:
            raise InputError(f"percentile must be from 1 to 99.9999 per cent, such as 90, not {percentile:g}")
        name, probability = f"Sidelobe at percentile {percentile:g}", percentile / 100
    if element is not None and not isinstance(element, Element):
        raise InputError(f"element must come from jaxarray.elements, not be {reprlib.repr(element)}")
    errors = RandomErrors(model, probability)
    if wavelength is not None:
        errors.check(checks.number("wavelength", wavelength, checks.positive))
    return Goal((Limit(name, sidelobe_region(region), 0.0, minimize=True, errors=errors),))
