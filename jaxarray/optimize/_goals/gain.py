"""Goals in absolute units: an envelope of gain or EIRP, and the least gain over a region."""

import reprlib
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.decibels import power_to_db
from jaxarray._core.sphere import angle_between
from jaxarray.analysis import Envelope
from jaxarray.errors import InputError
from jaxarray.optimize._parts import Goal, Limit, Region, Scan, Unit
from jaxarray.optimize._regions.shapes import Zone, check_region


@dataclass(frozen=True, eq=False)
class _OffAxis(Region):
    envelope: Envelope

    def _margin(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        return Zone(None, *np.radians(self.envelope.angles[[0, -1]]))._margin(vectors, scan)

    def _creases(self) -> list[Region]:
        return [Zone(None, 0, angle) for angle in np.radians(np.unique(self.envelope.angles)) if angle]

    def _outline(self, pitch: float, scan: Scan) -> list[np.ndarray]:
        return [curve for crease in self._creases() for curve in crease._outline(pitch, scan)]

    def level_db(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        return self.envelope.level(np.degrees(angle_between(vectors, scan.vector)))


def under_envelope(
    envelope: Envelope, *, element_power: float | None = None, loss_db: float = 0, name: str = "Envelope"
) -> Goal:
    """Keep the pattern under an ``analysis.Envelope``, which follows the beam.

    Gain is that of ``analysis.gain`` if the elements state theirs, and otherwise the directivity. With an
    envelope of EIRP and no objective, the solver makes the EIRP of the beam as high as it can.

    Args:
        element_power: the watts that the strongest element is driven at; an envelope in dBW needs it.
        loss_db: what is lost between the drive and the air.
        name: the goal's label in the result.

    >>> off_axis = under_envelope(Envelope([10, 48, 180], [7, -10, -10], logarithmic=True))
    """
    if not isinstance(envelope, Envelope):
        raise InputError(f"envelope must be an analysis.Envelope, not {reprlib.repr(envelope)}")
    if (element_power is None) == (envelope.unit == "dBW"):
        raise InputError("element_power must be given for an envelope in dBW, and only for that")
    offset = -checks.number("loss_db", loss_db, checks.non_negative) * (envelope.unit != "dB")
    if element_power is not None:
        offset += power_to_db(checks.number("element_power", element_power, checks.positive))
    region = _OffAxis(envelope)
    return Goal((Limit(name, region, region.level_db, unit=Unit(envelope.unit, offset)),))


def least_gain(region: Region, at_least_dbi: float | None = None) -> Goal:
    """Make the least gain anywhere in ``region`` as high as it can be, or at least ``at_least_dbi``.

    Gain is as in ``under_envelope``. Unless there is also a ``footprint`` or a ``shaped_beam``, that least
    gain becomes the 0 dB of the other goals, so that a mask states the isolation from the edge of coverage.

    >>> from jaxarray.optimize import polygon
    >>> coverage = least_gain(polygon([(-0.3, -0.2), (0.3, -0.2), (0, 0.4)]))
    """
    level = 0.0 if at_least_dbi is None else checks.number("at_least_dbi", at_least_dbi)
    region, is_free = check_region(region), at_least_dbi is None
    return Goal((Limit("Least gain", region, level, False, is_free, unit=Unit("dBi"), is_coverage=True),))
