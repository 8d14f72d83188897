"""What the methods that shape a line's beam share: their arguments, and the measures of their result."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from jaxarray._core import checks
from jaxarray._core.report import Report
from jaxarray.errors import InputError
from jaxarray.synthesis._contours import Contour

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


def line_level_db(weights: np.ndarray, psi: np.ndarray) -> np.ndarray:
    """20 log |Σ wₖ exp(jkψ)|, with ψ in radians."""
    return 20 * np.log10(np.maximum(np.abs(polyval(np.exp(1j * psi), weights)), 1e-20))


def amplitude_range_db(weights: np.ndarray) -> np.ndarray:
    """The largest magnitude over the smallest, along the last axis; at most 300 dB."""
    magnitude = np.abs(weights)
    return -20 * np.log10(np.maximum(magnitude.min(axis=-1) / magnitude.max(axis=-1), 1e-15))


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
        peak_sidelobe_db: the highest level in real space beyond the minima that flank the range, relative
            to the beam's peak; ``None`` if there is no such region.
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
        sidelobe = "none" if self.peak_sidelobe_db is None else f"{self.peak_sidelobe_db:.2f} dB"
        return [
            ("Range asked", f"{self.contour.start:g}° to {self.contour.stop:g}°"),
            ("Ripple", f"±{self.ripple_db:.2f} dB"),
            ("Worst error in the range", f"{self.worst_error_db:.2f} dB"),
            ("Highest sidelobe", sidelobe),
            ("Dynamic range", f"{self.dynamic_range_db:.2f} dB"),
            ("Phase spread", f"{self.phase_spread:.1f}°"),
        ]


def _beyond_skirt(outward_db: np.ndarray) -> int:
    """The index of the first minimum that follows a fall."""
    slope = np.diff(outward_db)
    minima = np.flatnonzero((slope[:-1] < 0) & (slope[1:] >= 0))
    return int(minima[0]) + 1 if minima.size else len(outward_db)


def measured_beam(
    weights: np.ndarray, contour: Contour, spacing: float, span: tuple[float, float] | None = None
) -> ShapedBeam:
    """Measure weights against a contour. ``span`` is the sin θ that the beam fills, if not the contour's."""
    corners = np.sin(np.radians(contour._corners()))
    # Long lines have too many lobes to sample each finely by Horner's rule.
    count = int(np.ceil(2 * spacing * len(weights))) * (_SAMPLES_PER_LOBE if len(weights) <= 512 else 16)
    u = np.union1d(np.linspace(-1, 1, count + 1), corners)
    level = line_level_db(weights, 2 * np.pi * spacing * u)
    inside = (u >= corners[0]) & (u <= corners[-1])
    theta = np.clip(np.degrees(np.arcsin(u[inside])), contour.start, contour.stop)
    error = level[inside] - contour.level_db(theta)
    crests = 1 + np.flatnonzero((error[1:-1] >= error[:-2]) & (error[1:-1] >= error[2:]))
    rippling = error[crests[0] : crests[-1] + 1] if crests.size else error

    low, high = span or (corners[0], corners[-1])
    left, right = level[u <= low][::-1], level[u >= high]
    cuts = _beyond_skirt(left), _beyond_skirt(right)
    sidelobes = np.concatenate([left[cuts[0] :], right[cuts[1] :]])
    peak = level[len(left) - cuts[0] : len(u) - len(right) + cuts[1]].max()
    return ShapedBeam(
        weights=weights,
        contour=contour,
        spacing=spacing,
        ripple_db=float(np.abs(rippling).max()),
        worst_error_db=float(np.abs(error).max()),
        peak_sidelobe_db=float(sidelobes.max() - peak) if sidelobes.size else None,
        dynamic_range_db=float(amplitude_range_db(weights)),
        phase_spread=float(phase_arc(weights)),
    )
