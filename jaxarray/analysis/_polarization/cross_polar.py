"""The cross-polar level of an array's beam."""

from dataclasses import dataclass

import numpy as np

from jaxarray._beam import ArrayPattern, Lobe, PowerPattern, Shaped, find_beam, find_symmetry, highest_peak
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.constants import LOWEST_LEVEL_DB
from jaxarray._core.decibels import power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.grids import ThetaPhi
from jaxarray._core.report import Report, Row, format_direction
from jaxarray._core.sphere import ZENITH, unit
from jaxarray._response import Response, check_array, common_element
from jaxarray.analysis._polarization.components import (
    check_reference,
    co_and_cross,
    reference_name,
    vector_parts,
)
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray, linear

# A smaller share of the power in a direction is the rounding of the projection.
_LEAST_SHARE = 1e-24


@dataclass(frozen=True)
class CrossPolar(Report):
    """Cross-polar levels in dB, relative to the co-polar peak.

    Attributes:
        reference: the co-polarization: an angle in degrees, "right" or "left".
        beam_theta, beam_phi: the direction of the co-polar peak.
        on_axis_db: the level there; −300 if it is zero to rounding.
        peak: the highest cross-polar lobe, or None if there is no cross-polar field.
    """

    reference: float | str
    beam_theta: float
    beam_phi: float
    on_axis_db: float
    peak: Lobe | None

    def rows(self) -> list[tuple[str, str]]:
        """The table, as pairs of a label and a text."""
        on_axis = self.on_axis_db if self.on_axis_db > LOWEST_LEVEL_DB else None
        return [
            ("Co-polarization", reference_name(self.reference)),
            ("Beam", format_direction(self.beam_theta, self.beam_phi)),
            Row("Cross-polar on axis", on_axis, "dB", ".2f"),
            ("Cross-polar peak", "none" if self.peak is None else str(self.peak)),
        ]


class _PolarizedPattern(PowerPattern):
    """The co-polar part of an array's pattern, or with ``is_cross`` the rest."""

    def __init__(self, whole: ArrayPattern, reference: float | str, *, is_cross: bool):
        self.whole, self.reference, self.is_cross = whole, reference, is_cross
        # The projection adds four harmonics to the pattern.
        self.diameter = whole.diameter + 4 / (2 * np.pi)
        self.half_space, self.floor, self.noise = whole.half_space, whole.floor, whole.noise
        self.shares_element = whole.shares_element
        self.symmetry = find_symmetry(self, whole.positions)

    def _part(self, field: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        part = power(co_and_cross(*vector_parts(field, vectors), self.reference)[self.is_cross])
        return part * (part > _LEAST_SHARE * power(field).sum(axis=-1))

    def power(self, vectors: np.ndarray) -> np.ndarray:
        vectors = self.whole.in_view(vectors)
        return self._part(self.whole.response.vector_field(self.whole.weights, vectors), vectors)

    def on_grid(self, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        grid = ThetaPhi(theta, phi)
        values = self._part(self.whole.response.vector_field(self.whole.weights, grid), grid.unit_vectors())
        if self.half_space and (theta == 90).any():
            values[theta == 90] = super().on_grid(np.array([90.0]), phi)
        return values

    def on_patch(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        factor = self.whole.factor(ZENITH).on_patch(rows, columns)
        return factor * self.element_power(unit(rows[:, None] + columns[None, :]))

    def prefers_patches(self) -> bool:
        return self.whole.prefers_patches()

    def element_power(self, vectors: np.ndarray) -> np.ndarray:
        element, vectors = common_element(self.whole.array), self.whole.in_view(vectors)
        if element is None:
            return self.whole.element_power(vectors)
        lone = Response(linear(1, element=element), self.whole.wavelength)
        return self._part(lone.vector_field(np.ones(1), vectors), vectors)


def cross_polar(
    array: AntennaArray,
    weights: ArrayLike,
    *,
    reference: float | str = 0,
    wavelength: ArrayLike = 1,
    half_space: bool = True,
    near: ArrayLike | None = None,
    shaped: Shaped | None = None,
) -> CrossPolar:
    """The cross-polar level on the beam's axis and at its highest, relative to the co-polar peak.

    Both peaks are true maxima, found as in ``analyze``, whose ``near`` and ``shaped`` pick the beam too.

    Args:
        reference: the co-polarization: degrees from x towards y as in ``ludwig3``, or "right" or "left".
        half_space: search z ≥ 0 only. This is the default since Ludwig's basis is singular at θ = 180°,
            where any linearly polarized field counts as cross-polar at some φ.

    >>> from jaxarray import elements, geometry
    >>> print(cross_polar(geometry.linear(1, element=elements.short_dipole()), [1]).peak)
    -6.02 dB at θ = 90.000°, φ = 45.000°
    """
    check_array(array).element._require("phase", "the cross-polar level")
    array.element._require("sphere", "the cross-polar level")
    reference, whole = check_reference(reference), ArrayPattern(array, weights, wavelength, half_space)
    whole.warn_if_implausible(near)
    co, cross = (_PolarizedPattern(whole, reference, is_cross=is_cross) for is_cross in (False, True))
    top = highest_peak(cross)
    is_pure = top.power <= cross.floor
    try:
        beam = find_beam(co, near, False, shaped)
    except InputError:
        if is_pure or highest_peak(co).power > co.floor:
            raise
        raise InputError(
            f"nothing radiates with the polarization reference={reference!r}; give that of the elements"
        ) from None
    on_axis = float(cross.power(beam.vector))
    on_axis_db = power_to_db(on_axis / beam.power) if on_axis > cross.floor else LOWEST_LEVEL_DB
    peak = None if is_pure else Lobe(top.theta, top.phi, power_to_db(top.power / beam.power))
    return CrossPolar(reference, beam.theta, beam.phi, on_axis_db, peak)
