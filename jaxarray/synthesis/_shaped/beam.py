"""What the methods that shape a line's beam share: their arguments, and the measures of their result."""

from dataclasses import dataclass

import numpy as np

from jaxarray._beam import ArrayPattern, find_beam
from jaxarray._core import checks
from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.report import Report, Row
from jaxarray.errors import InputError
from jaxarray.geometry import linear
from jaxarray.synthesis._roots import line_factor
from jaxarray.synthesis._shaped.contours import Contour

_SAMPLES_PER_LOBE = 128


def checked_line(n: int, contour: Contour, spacing: float, minimum: int = 2) -> tuple[int, float]:
    """The count and the spacing, if such a line can tell the directions of the contour apart."""
    n = checks.count("n", n, minimum)
    spacing = checks.number("spacing", spacing, checks.positive)
    if not isinstance(contour, Contour):
        raise InputError(
            f"contour must come from flat_top, cosecant_squared or tabulated_contour, not be {contour!r}"
        )
    extent = np.ptp(np.sin(np.radians([contour.start, contour.stop])))
    if extent * spacing >= 1:
        raise InputError(
            f"at spacing {spacing:g} the pattern repeats within {contour.start:g} to {contour.stop:g} "
            f"degrees; give a spacing below {1 / extent:.3g} or a narrower range"
        )
    return n, spacing


def amplitude_range_db(weights: np.ndarray) -> np.ndarray:
    """The largest magnitude over the smallest, along the last axis; at most 300 dB."""
    magnitude = np.abs(weights)
    return -amplitude_to_db(magnitude.min(axis=-1) / magnitude.max(axis=-1))


def phase_arc(weights: np.ndarray) -> np.ndarray:
    """The shortest arc, in degrees, that holds every phase once the slope that aims the beam is removed."""
    slope = np.angle(np.sum(weights[..., 1:] * weights[..., :-1].conj(), axis=-1, keepdims=True))
    index = np.broadcast_to(np.arange(weights.shape[-1]), weights.shape)
    phases = np.sort(np.angle(weights * np.exp(-1j * slope * index), deg=True), axis=-1)
    return 360 - np.diff(phases, axis=-1, append=phases[..., :1] + 360).max(axis=-1)


@dataclass(frozen=True, eq=False)
class ShapedBeam(Report):
    """Weights for a shaped beam, with figures measured on their array factor.

    Attributes:
        weights: ``(n,)``, complex, scaled so that the array factor's magnitude follows the contour.
        contour, spacing: as asked.
        ripple_db: the largest departure from the contour, up or down, between the outermost crests.
        worst_error_db: the same over the whole range, its edges included.
        peak_sidelobe_db: as ``analyze`` finds it for a beam that is ``shaped`` over the range; ``None`` if
            the beam fills real space.
        dynamic_range_db: the largest weight over the smallest.
        phase_spread: the shortest arc, in degrees, that holds every phase once the linear phase that aims
            at the beam's centre of power is removed.
    """

    weights: np.ndarray
    contour: Contour
    spacing: float
    ripple_db: float
    worst_error_db: float
    peak_sidelobe_db: float | None
    dynamic_range_db: float
    phase_spread: float

    def rows(self) -> list[tuple[str, str]]:
        return [
            ("Range asked", f"{self.contour.start:g}° to {self.contour.stop:g}°"),
            ("Ripple", f"±{self.ripple_db:.2f} dB"),
            Row("Worst error in the range", self.worst_error_db, "dB", ".2f"),
            Row("Highest sidelobe", self.peak_sidelobe_db, "dB", ".2f"),
            Row("Dynamic range", self.dynamic_range_db, "dB", ".2f"),
            Row("Phase spread", self.phase_spread, "°", ".1f"),
        ]


def measured_beam(
    weights: np.ndarray, contour: Contour, spacing: float, covered: tuple[float, float] | None = None
) -> ShapedBeam:
    """Measure weights against a contour. ``covered`` is the θ that the beam fills, if not the contour's."""
    corners = np.sin(np.radians(contour._corners()))
    count = int(np.ceil(np.ptp(corners) * spacing * len(weights))) * _SAMPLES_PER_LOBE
    u = np.union1d(np.linspace(corners[0], corners[-1], count + 1), corners)
    level = amplitude_to_db(line_factor(weights, 2 * np.pi * spacing * u, tol=1e-12))
    error = level - contour.level_db(np.clip(np.degrees(np.arcsin(u)), contour.start, contour.stop))
    crests = 1 + np.flatnonzero((error[1:-1] >= error[:-2]) & (error[1:-1] >= error[2:]))
    rippling = error[crests[0] : crests[-1] + 1] if crests.size else error
    pattern = ArrayPattern(linear(len(weights), spacing), weights, 1.0, False)
    return ShapedBeam(
        weights=weights,
        contour=contour,
        spacing=spacing,
        ripple_db=float(np.abs(rippling).max()),
        worst_error_db=float(np.abs(error).max()),
        peak_sidelobe_db=find_beam(pattern, shaped=covered or contour).peak_sidelobe_db,
        dynamic_range_db=float(amplitude_range_db(weights)),
        phase_spread=float(phase_arc(weights)),
    )
