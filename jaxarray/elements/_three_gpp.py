"""The base-station element of 3GPP TR 38.901, table 7.3-1."""

import math
from dataclasses import dataclass

from jaxarray._core import checks
from jaxarray._core.arrays import Array, Real, namespace, pytree, static
from jaxarray._core.elementary import safe_sqrt
from jaxarray._core.grids import angles_of, tangent_vectors
from jaxarray.elements._element import Element
from jaxarray.elements._short_dipole import across_directions
from jaxarray.errors import InputError

_BEAMWIDTH = 65.0
_FLOOR_DB = 30.0
_GAIN_DBI = 8.0
# The pattern has a kink where it meets the floor and a step at ±y, so no count is exact.
_HARMONICS = 160


def _standard_angles(directions: Array) -> tuple[Array, Array]:
    """The zenith angle from +y, and the azimuth in ±180° from +z towards +x."""
    zenith, azimuth = angles_of(namespace(directions).roll(directions, 1, axis=-1))
    return zenith, azimuth - 360 * (azimuth > 180)


def _level_db(zenith: Array, azimuth: Array) -> Array:
    # The table also limits each cut to 30 dB, which the limit on their sum makes redundant.
    loss = 12 * ((zenith - 90) ** 2 + azimuth**2) / _BEAMWIDTH**2
    return _GAIN_DBI - namespace(loss).minimum(loss, _FLOOR_DB)


@pytree
@dataclass(frozen=True)
class ThreeGpp(Element):
    """The element that ``three_gpp`` makes."""

    slant: float = static()
    model: int = static()

    def field(self, directions: Array, wavelength: Real = 1.0) -> Array:
        xp = namespace(directions)
        angles = _standard_angles(directions)
        down, sideways = (xp.roll(vector, -1, axis=-1) for vector in tangent_vectors(*angles))
        cos, sin = math.cos(math.radians(self.slant)), math.sin(math.radians(self.slant))
        heading = cos * down + sin * sideways
        if self.model == 1:
            seen = across_directions((sin, -cos, 0.0), directions)
            size = safe_sqrt((seen * seen).sum(axis=-1, keepdims=True))
            # Along the slanted axis the model names no polarization, so the other one stands in.
            heading = xp.where(size > 1e-6, seen / xp.maximum(size, 1e-6), heading)
        return 10 ** (_level_db(*angles)[..., None] / 20) * heading

    def power(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return 10 ** (_level_db(*_standard_angles(directions)) / 10)

    def harmonics(self, wavelength: float = 1.0) -> int:
        return _HARMONICS


def three_gpp(slant: float = 0, model: int = 2) -> Element:
    """The element of 3GPP TR 38.901, table 7.3-1, facing +z with +y up.

    The power is 8 − min[12(e² + a²)/65², 30] dBi at the elevation e (towards +y) and azimuth a (towards
    +x) in degrees. That gain includes losses: the directivity is 9.83 dBi. The table has
    a step of 7 dB at ±y, which the integral for directivity does not resolve: a pencil beam on ±y
    can be off by 0.1 dB at 6 wavelengths across, and by more if it is narrower.

    Args:
        slant: the polarization's angle in degrees: 0 is vertical, 90 is along +x, ±45 make a crossed pair.
        model: the standard's polarization model. 2 splits the field as cos and sin of ``slant`` in
            every direction; 1 is the polarization of a dipole turned by ``slant``.

    >>> import numpy as np
    >>> (10 * np.log10(three_gpp().power(np.array([[0, 0, 1.0], [0, 0, -1.0]])))).round(6).tolist()
    [8.0, -22.0]
    """
    if checks.count("model", model) > 2:
        raise InputError(f"model must be 1 or 2, not {model}")
    return ThreeGpp(checks.number("slant", slant), int(model))
