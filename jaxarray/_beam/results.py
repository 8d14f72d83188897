"""What an analysis returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxarray._core.constants import LOWEST_LEVEL_DB
from jaxarray._core.grids import unit_vectors
from jaxarray._core.report import Report, Row, format_direction, format_width


@dataclass(frozen=True)
class Lobe(Report):
    """A local maximum of the pattern: its direction in degrees, and its level relative to the beam."""

    theta: float
    phi: float
    level_db: float

    @property
    def vector(self) -> np.ndarray:
        """The direction as a unit vector."""
        return unit_vectors(np.float64(self.theta), np.float64(self.phi))

    def rows(self) -> list[tuple[str, str]]:
        return [
            ("Direction", format_direction(self.theta, self.phi)),
            Row("Level", self.level_db, "dB", ".2f"),
        ]

    def __str__(self) -> str:
        return f"{self.level_db:z.2f} dB at {format_direction(self.theta, self.phi)}"


@dataclass(frozen=True)
class Difference(Report):
    """What a difference beam adds to the figures of merit. Angles are degrees.

    Attributes:
        null_theta, null_phi: the direction of the minimum between the twin peaks.
        null_depth_db: the level there relative to the peak; −300 for a null that is exact to rounding.
        slope: the steepest rise of the field out of the null, as a share of the peak field per degree.
        peaks: the beam's peak, and then its twin.
        peak_separation: the angle between them.
    """

    null_theta: float
    null_phi: float
    null_depth_db: float
    slope: float
    peaks: tuple[Lobe, Lobe]
    peak_separation: float

    def rows(self) -> list[tuple[str, str]]:
        """The table, as pairs of a label and a text."""
        depth = "exact" if self.null_depth_db <= LOWEST_LEVEL_DB else f"{self.null_depth_db:z.2f} dB"
        return [
            ("Twin peak", f"{self.peaks[1]}, {format_width(self.peak_separation, '')} away"),
            ("Difference null", f"{depth} at {format_direction(self.null_theta, self.null_phi)}"),
            ("Slope at the null", f"{self.slope:#.4g} of the peak field per degree"),
        ]


@dataclass(frozen=True)
class Metrics(Report):
    """The figures of merit of one beam. Angles are degrees; ``None`` stands for what does not exist.

    Attributes:
        peak_theta, peak_phi: the direction of the beam's maximum.
        directivity_dbi: the directivity in that direction.
        beam_solid_angle: 4π over that directivity, in steradians.
        beamwidth_theta, beamwidth_phi: between half-power points on the great circles along θ̂ and φ̂.
        null_beamwidth_theta, null_beamwidth_phi: between the first minima beyond those points.
        peak_sidelobe_db: the highest lobe outside the main lobe and its images, grating lobes included.
        sidelobes: the 20 highest of those lobes, highest first.
        grating_lobes: the lobes, up to 200, in which the elements add as they do in the beam.
        integrated_sidelobe_db: the power outside the main lobe over the power inside it.
        taper_efficiency: |Σw|² / (N Σ|w|²), with the phases of the steering and of the elements removed.
        beam_efficiency: the share of the radiated power that is in the main lobe.
        difference: the null and twin peaks of a difference beam, whose main lobe is both twins.
    """

    peak_theta: float
    peak_phi: float
    directivity_dbi: float
    beam_solid_angle: float
    beamwidth_theta: float | None
    beamwidth_phi: float | None
    null_beamwidth_theta: float | None
    null_beamwidth_phi: float | None
    peak_sidelobe_db: float | None
    sidelobes: tuple[Lobe, ...]
    grating_lobes: tuple[Lobe, ...]
    integrated_sidelobe_db: float | None
    taper_efficiency: float
    beam_efficiency: float
    difference: Difference | None = None

    @property
    def peak_azimuth(self) -> float:
        """The peak's φ, from above −180 to 180."""
        return 180 - (180 - self.peak_phi) % 360

    @property
    def peak_elevation(self) -> float:
        """90 less the peak's θ."""
        return 90 - self.peak_theta

    def rows(self) -> list[tuple[str, str]]:
        """The table, as pairs of a label and a text."""
        return [
            ("Peak", format_direction(self.peak_theta, self.peak_phi)),
            *(self.difference.rows() if self.difference else ()),
            Row("Directivity", self.directivity_dbi, "dBi", ".3f"),
            Row("Beam solid angle", self.beam_solid_angle, "sr", ".5g"),
            *beam_rows(self),
            Row("Integrated sidelobes", self.integrated_sidelobe_db, "dB", ".2f"),
            Row("Taper efficiency", 100 * self.taper_efficiency, "%", "#.4g"),
            Row("Beam efficiency", 100 * self.beam_efficiency, "%", "#.4g"),
        ]


def beam_rows(metrics: Any) -> list[tuple[str, str]]:
    """The lines for the widths and lobes of a one-way or a two-way beam."""
    no_width, no_null = "none (never falls to half power)", "none (no null)"
    gratings = metrics.grating_lobes
    return [
        ("Half-power beamwidth, θ plane", format_width(metrics.beamwidth_theta, no_width)),
        ("Half-power beamwidth, φ plane", format_width(metrics.beamwidth_phi, no_width)),
        ("First-null beamwidth, θ plane", format_width(metrics.null_beamwidth_theta, no_null)),
        ("First-null beamwidth, φ plane", format_width(metrics.null_beamwidth_phi, no_null)),
        ("Peak sidelobe", str(metrics.sidelobes[0]) if metrics.sidelobes else "none (no sidelobes)"),
        ("Grating lobes", f"{len(gratings)} listed, highest {gratings[0]}" if gratings else "none"),
    ]


@dataclass(frozen=True, eq=False)
class Cut(Report):
    """The pattern along the visible part of a great circle through the peak.

    Attributes:
        plane: ``"theta"`` or ``"phi"``, the unit vector along which the circle leaves the peak. For a
            difference beam, ``"difference"`` through both peaks or ``"cross"`` at right angles to that.
        angle: degrees from the peak, or from the null in the difference plane; rising, within ±180.
        level_db: the power at each angle relative to the peak, no lower than −300.
        half_power: the angles of the two half-power points.
        peak_sidelobe: the angle and the level of the highest sidelobe in this cut.
        twin_peaks: in the difference plane, the angle and the level of the peak and of its twin.
    """

    plane: str
    angle: np.ndarray
    level_db: np.ndarray
    half_power: tuple[float, float] | None
    peak_sidelobe: tuple[float, float] | None
    twin_peaks: tuple[tuple[float, float], tuple[float, float]] | None = None

    def rows(self) -> list[tuple[str, str]]:
        edges, lobe = self.half_power, self.peak_sidelobe
        return [
            ("Plane", self.plane),
            ("Angles", f"{len(self.angle)} from {self.angle[0]:.3f}° to {self.angle[-1]:.3f}°"),
            ("Half power", f"{edges[0]:.3f}° and {edges[1]:.3f}°" if edges else "none"),
            ("Peak sidelobe", f"{lobe[1]:z.2f} dB at {lobe[0]:.3f}°" if lobe else "none"),
        ]
