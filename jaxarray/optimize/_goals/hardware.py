"""Sidelobe goals for the pattern as it is used: both ways, or with random errors."""

import functools
import math
import reprlib
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from jaxarray._beam import ArrayPattern
from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, namespace
from jaxarray._core.elementary import horner, power
from jaxarray._core.grids import unit_vectors
from jaxarray._core.random_errors import check_tolerances
from jaxarray.elements import Element
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray, steer
from jaxarray.geometry._shared import check_array
from jaxarray.hardware import Tolerances
from jaxarray.optimize._loss import decibels
from jaxarray.optimize._parts import Goal, Limit, Region, Scan
from jaxarray.optimize._regions.shapes import mainlobe

_QUANTILE_DEGREE = 24
_PERCENTILES = (1.0, 99.9999)


def _sidelobe_region(region: Region | float) -> Region:
    return region if isinstance(region, Region) else ~mainlobe(region)


@dataclass(frozen=True, eq=False)
class OtherWay:
    """The dB by which a fixed pattern lies below its beam: a lobe of the other may be that much higher."""

    array: AntennaArray
    taper: np.ndarray

    def __call__(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        steering = np.asarray(steer(self.array, scan.theta, scan.phi, wavelength=scan.wavelength))
        pattern = ArrayPattern(self.array, self.taper * steering, scan.wavelength, False)
        on_beam = pattern.power(scan.vector[None])[0]
        if on_beam <= pattern.floor:
            raise InputError(
                f"the other way has a null on the beam at θ = {scan.theta:g}°, φ = {scan.phi:g}°; "
                "give other_weights as a sum taper, before steering"
            )
        return -decibels(pattern.power(vectors) / on_beam)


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
    region = _sidelobe_region(region)
    if other_array is None:
        if other_weights is not None:
            raise InputError("other_weights need other_array, the elements that they drive")
        return Goal((Limit("One-way sidelobe (two-way is twice)", region, 0.0, minimize=True),))
    size = check_array(other_array).size
    given = np.ones(size) if other_weights is None else other_weights
    taper = np.array(checks.weights(given, size, name="other_weights"))
    if checks.radiating(taper, name="other_weights").ndim != 1:
        raise InputError(f"other_weights must be one set, of shape ({size},), not {taper.shape}")
    return Goal((Limit("Two-way sidelobe", region, OtherWay(other_array, taper), minimize=True),))


@functools.cache
def _quantile_series(probability: float) -> list[float]:
    """r − √(a² + 1), for the quantile r of a Rician about a with σ = 1, in powers of 2/√(1 + a²/4) − 1."""
    from scipy.stats import ncx2

    def rest(x: Array) -> Array:
        square = 16 / (x + 1) ** 2 - 4
        return np.sqrt(ncx2.ppf(probability, 2, square)) - np.sqrt(square + 1)

    return chebyshev.cheb2poly(chebyshev.chebinterpolate(rest, _QUANTILE_DEGREE))[::-1].tolist()


@dataclass(frozen=True)
class _WithErrors:
    """The mean power, or its quantile, over a floor of ``scatter`` · Σ|w|²."""

    scatter: float
    probability: float | None

    def __call__(self, powers: Array, weights: Array) -> Array:
        floor = self.scatter * power(weights).sum()
        if self.probability is None:
            return powers + floor
        xp, ratio = namespace(powers, weights), 2 * powers / floor
        rest = horner(_quantile_series(self.probability), 2 / xp.sqrt(1 + ratio / 4) - 1)
        return floor / 2 * (xp.sqrt(ratio + 1) + rest) ** 2


@dataclass(frozen=True)
class _AtWavelength:
    """A level of 0 dB that refuses scans for which the position errors were not counted."""

    shortest: float | None

    def __call__(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        if scan.wavelength != 1 if self.shortest is None else scan.wavelength < self.shortest * (1 - 1e-9):
            raise InputError(
                f"position errors were counted at wavelength {self.shortest or 1:g}, but a scan is at "
                f"{scan.wavelength:g}; give expected_sidelobes the shortest wavelength of the scans"
            )
        return np.zeros(vectors.shape[:-1])


def _peak_gain(element: Element | None, wavelength: float) -> float:
    if element is None:
        return 1.0
    if not isinstance(element, Element):
        raise InputError(f"element must come from jaxarray.elements, not be {reprlib.repr(element)}")
    vectors = unit_vectors(np.arange(181.0)[:, None], np.arange(0, 360, 2.0)[None, :])
    return float(np.max(element.power(vectors, wavelength)))


def expected_sidelobes(
    region: Region | float,
    tolerances: Tolerances,
    *,
    percentile: float | None = None,
    wavelength: float | None = None,
    element: Element | None = None,
) -> Goal:
    """Make the highest expected level in ``region``, under random errors, as low as it can be.

    Errors add a floor (ε²/P) Σ|w|² to the pattern, with ε² = (1 + σa²) exp(σφ² + k²γ²) − P (Chrisman 1990),
    so a taper that is deeper than the floor only raises it. Levels are relative to the power of the mean
    field in the beam. The floor is taken at the element's peak and for the largest γ of the three axes:
    it is exact for isotropic elements with equal γ, and otherwise never too low.

    Args:
        region: as in ``lowest_sidelobes``.
        percentile: instead of the mean, the level that each single direction stays under in so many per
            cent of arrays, from the Rician distribution (Hsiao 1984).
        wavelength: the shortest that is solved for; position errors need it unless it is 1.
        element: the array's element, unless its power peaks at 1.

    >>> nine_in_ten = expected_sidelobes(15, Tolerances(0.05, 3), percentile=90)
    """
    check_tolerances(tolerances)
    name, probability = "Expected sidelobe", None
    if percentile is not None:
        percentile = checks.number("percentile", percentile)
        if not _PERCENTILES[0] <= percentile <= _PERCENTILES[1]:
            raise InputError(f"percentile must be from 1 to 99.9999 per cent, such as 90, not {percentile:g}")
        name, probability = f"Sidelobe at percentile {percentile:g}", percentile / 100
    shortest = None if wavelength is None else checks.number("wavelength", wavelength, checks.positive)
    path = math.tau * float(np.max(tolerances.position_rms)) / (shortest or 1)
    phase_variance = float(tolerances.phase_variance) + path**2
    if phase_variance > math.pi**2:
        raise InputError(
            f"the phase and position errors come to {math.degrees(phase_variance**0.5):.0f}° rms, which "
            "leaves no beam; check that position_rms and wavelength are in one unit"
        )
    mean_square = 1 + tolerances.amplitude_variance
    scatter = float(mean_square * math.exp(phase_variance) / tolerances.working_fraction - 1)
    response = _WithErrors(scatter * _peak_gain(element, shortest or 1), probability) if scatter else None
    level = _AtWavelength(shortest) if path else 0.0
    return Goal((Limit(name, _sidelobe_region(region), level, minimize=True, response=response),))
