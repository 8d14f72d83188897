"""The polarization of an array in one direction, against the one that its elements are made for."""

import math
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.constants import LOWEST_LEVEL_DB
from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.grids import unit_vectors
from jaxarray._core.report import Report, Row
from jaxarray._core.sphere import ZENITH, tangents
from jaxarray._response import Response, check_array
from jaxarray.analysis._polarization.components import (
    check_reference,
    co_and_cross,
    ellipse_ratio_db,
    reference_name,
    vector_parts,
)
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray

# Beyond this many decibels a ratio shows only rounding.
_PURE_DB = 100.0
_CIRCULAR_BELOW_DB = 6.0
# The elements face a direction, or the zenith, if they have these shares of their highest power there.
_FACING, _FACING_ZENITH = 0.9, 0.5


@dataclass(frozen=True)
class Polarization(Report):
    """The polarization in one direction.

    Attributes:
        axial_ratio_db: the ellipse's major over its minor axis, or None if the field is linear.
        co_polarization: the reference: an angle in degrees as in ``ludwig3``, "right" or "left".
        cross_polar_db: the cross-polar over the co-polar field, or None if there is no cross-polar field.
    """

    axial_ratio_db: float | None
    co_polarization: float | str
    cross_polar_db: float | None

    def rows(self) -> list[tuple[str, str]]:
        level = "none" if self.cross_polar_db is None else f"{self.cross_polar_db:z.2f} dB"
        return [
            Row("Axial ratio", self.axial_ratio_db, "dB", ".2f", missing="infinite (linear)"),
            ("Cross-polar on axis", f"{level}, against {reference_name(self.co_polarization)}"),
        ]


def _boresight(response: Response, weights: np.ndarray, beam: np.ndarray) -> np.ndarray:
    """The zenith if the elements face it, or else the direction nearest the beam that they do face."""
    grid = unit_vectors(np.arange(10.0, 180, 10)[:, None], np.arange(0.0, 360, 10)[None, :]).reshape(-1, 3)
    vectors = np.vstack([ZENITH, beam, grid])
    # A measured pattern is unknown outside its table.
    strength = np.nan_to_num(response.incoherent_power(weights, vectors))
    if strength[0] >= _FACING_ZENITH * strength.max():
        return ZENITH
    return vectors[np.argmax(np.where(strength >= _FACING * strength.max(), vectors @ beam, -2))]


def _nominal(response: Response, weights: np.ndarray, beam: np.ndarray, phi: float) -> float | str:
    """The usual polarization nearest to that of the same beam when steered to the elements' boresight."""
    boresight = _boresight(response, weights, beam)
    moved = weights * response.phasors(beam) * response.phasors(boresight).conj()
    field = response.vector_field(moved, boresight)
    x, y = (complex(field @ axis) for axis in tangents(boresight))
    product = x.conjugate() * y
    if ellipse_ratio_db(np.array(x), np.array(y)) < _CIRCULAR_BELOW_DB:
        return "right" if product.imag < 0 else "left"
    tilt = 45.0 * round(math.degrees(math.atan2(2 * product.real, abs(x) ** 2 - abs(y) ** 2)) / 90)
    # Away from the zenith the tilt is from θ̂, as that of a vertical or slanted antenna is.
    angle = tilt if boresight is ZENITH else tilt + phi
    return 90 - (90 - angle) % 180


def polarization(
    array: AntennaArray,
    weights: ArrayLike,
    theta: ArrayLike = 0,
    phi: ArrayLike = 0,
    *,
    wavelength: ArrayLike = 1,
    reference: float | str | None = None,
) -> Polarization:
    """The axial ratio and the cross-polar level of a beam that points to ``theta``, ``phi`` (degrees).

    ``reference`` is the co-polarization, as in ``cross_polar``. By default it is circular, or linear at a
    multiple of 45°, whichever is nearest to what the elements radiate at their own boresight. It therefore
    stays the same while the beam is scanned.

    >>> from jaxarray import elements, geometry
    >>> print(polarization(geometry.linear(1, element=elements.short_dipole()), [1], 60, 45))
    Axial ratio          infinite (linear)
    Cross-polar on axis  -9.54 dB, against Ludwig-3 at 0°
    """
    checks.untraced("array", check_array(array)).element._require("phase", "the polarization")
    weights = checks.one_set(weights, array.size)
    theta, phi = checks.number("theta", theta), checks.number("phi", phi)
    response = Response(array, checks.number("wavelength", wavelength, checks.positive))
    beam, weights = unit_vectors(np.float64(theta), np.float64(phi)), weights / np.abs(weights).max()
    field = response.vector_field(weights, beam)
    if not np.abs(field).max() > 0:
        raise InputError(f"nothing radiates towards theta={theta:g}, phi={phi:g}; give the beam's direction")
    co_polar = _nominal(response, weights, beam, phi) if reference is None else check_reference(reference)
    parts = vector_parts(field, beam)
    co, cross = (abs(complex(part)) for part in co_and_cross(*parts, co_polar))
    ratio = float(ellipse_ratio_db(*parts[:2]))
    level = min(amplitude_to_db(cross / co), -LOWEST_LEVEL_DB) if co else -LOWEST_LEVEL_DB
    return Polarization(ratio if ratio < _PURE_DB else None, co_polar, level if level > -_PURE_DB else None)
