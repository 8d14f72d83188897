"""The cross-polar level of an array's beam."""

import math
from dataclasses import dataclass

import jax
import numpy as np

from jaxarray import _response
from jaxarray._beam.array_pattern import ArrayPattern
from jaxarray._beam.host_sums import phasors
from jaxarray._beam.individual_pattern import IndividualPattern
from jaxarray._beam.maxima import Maxima, find_beam
from jaxarray._beam.results import Lobe
from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, pytree, static
from jaxarray._core.constants import LOWEST_LEVEL_DB
from jaxarray._core.elementary import power
from jaxarray._core.grids import Grid, angles_of, tangent_vectors
from jaxarray._core.report import Report, format_direction
from jaxarray.analysis._analyze import check_near
from jaxarray.analysis._polarization import co_and_cross
from jaxarray.elements import Element
from jaxarray.elements._shared import Individual, ludwig3_x
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.geometry._shared import check_array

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
        reference, is_pure = self.reference, self.on_axis_db <= LOWEST_LEVEL_DB
        name = f"{reference}-hand circular" if isinstance(reference, str) else f"Ludwig-3 at {reference:g}°"
        return [
            ("Co-polarization", name),
            ("Beam", format_direction(self.beam_theta, self.beam_phi)),
            ("Cross-polar on axis", "none" if is_pure else f"{self.on_axis_db:z.2f} dB"),
            ("Cross-polar peak", "none" if self.peak is None else str(self.peak)),
        ]


@dataclass(frozen=True)
class _Part:
    """The co-polar part of a field, or with ``is_cross`` the rest."""

    reference: float | str
    is_cross: bool

    def of_components(self, e_theta: Array, e_phi: Array, phi: Array) -> Array:
        part = co_and_cross(e_theta, e_phi, phi, self.reference)[self.is_cross]
        return part * (power(part) > _LEAST_SHARE * (power(e_theta) + power(e_phi)))

    def of_vectors(self, field: Array, directions: Array) -> Array:
        theta, phi = angles_of(directions)
        e_theta, e_phi = ((field * basis).sum(axis=-1) for basis in tangent_vectors(theta, phi))
        return self.of_components(e_theta, e_phi, phi)


@pytree
@dataclass(frozen=True)
class _Filtered(Element):
    """An element whose power is that of one part of another's field."""

    element: Element
    part: _Part = static()

    def field(self, directions: Array, wavelength: ArrayLike = 1.0) -> Array:
        part = self.part.of_vectors(self.element.field(directions, wavelength), directions)
        return part[..., None] * ludwig3_x(directions)

    @property
    def half_space(self) -> bool:
        return self.element.half_space

    def harmonics(self, wavelength: float = 1.0) -> int:
        return self.element.harmonics(wavelength) + 4


class _FilteredSum(IndividualPattern):
    """One part of the field of elements that differ, which can only be taken after the sum."""

    part: _Part

    def _on_host(self, vectors: np.ndarray) -> np.ndarray:
        vectors = self._in_view(vectors)
        offsets = self.array._layout.offsets * (not self.element.includes_position)
        drives = self.weights * phasors(vectors @ offsets.T / self.wavelength)
        with jax.enable_x64(True):
            fields = np.asarray(self.element.fields(vectors, self.wavelength))
        return power(self.part.of_vectors(np.einsum("mn,mna->ma", drives, fields), vectors))

    def _by_engine(self, grid: Grid) -> np.ndarray:
        with jax.enable_x64(True):
            field = _response.pattern(self.array, self.weights, grid, wavelength=self.wavelength)
        e_theta, e_phi = np.asarray(field.e_theta), np.asarray(field.e_phi)
        return power(self.part.of_components(e_theta, e_phi, grid.angles()[1]))


def _maxima_of(
    part: _Part, array: AntennaArray, weights: ArrayLike, wavelength: ArrayLike, half_space: bool
) -> Maxima | None:
    """The lobes of one part of the array's field, if it has any field."""
    pattern: ArrayPattern
    if isinstance(array.element, Individual):
        pattern = _FilteredSum(array, weights, wavelength, half_space)
        pattern.part = part
    else:
        filtered = array.with_element(_Filtered(array.element, part))
        pattern = ArrayPattern(filtered, weights, wavelength, half_space)
    maxima = Maxima(pattern)
    # A constant pattern has no lobes either.
    is_lit = len(maxima.power) or pattern.power(np.eye(3)).max() > pattern.floor
    return maxima if is_lit else None


def cross_polar(
    array: AntennaArray,
    weights: ArrayLike,
    *,
    reference: float | str = 0,
    wavelength: ArrayLike = 1,
    half_space: bool = True,
    near: ArrayLike | None = None,
) -> CrossPolar:
    """The cross-polar level on the beam's axis and at its highest, relative to the co-polar peak.

    Both peaks are true maxima, found as in ``analyze``, whose ``near`` picks the beam here too.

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
    if isinstance(reference, str):
        reference = checks.choice("reference", reference, ("right", "left"))
    else:
        reference = float(checks.single("reference", checks.real("reference", reference)))
    co, cross = (
        _maxima_of(_Part(reference, is_cross), array, weights, wavelength, half_space)
        for is_cross in (False, True)
    )
    if co is None:
        mend = "check weights and positions" if cross is None else "give the reference that the elements have"
        raise InputError(f"nothing radiates with the polarization reference={reference!r}; {mend}")
    beam = find_beam(co, check_near(co.pattern, near))
    if cross is None:
        return CrossPolar(reference, beam.theta, beam.phi, LOWEST_LEVEL_DB, None)
    top, on_axis = find_beam(cross), float(cross.pattern.power(beam.vector))
    on_axis_db = 10 * math.log10(on_axis / beam.power) if on_axis > cross.pattern.floor else LOWEST_LEVEL_DB
    peak = Lobe(top.theta, top.phi, 10 * math.log10(top.power / beam.power))
    return CrossPolar(reference, beam.theta, beam.phi, on_axis_db, peak)
