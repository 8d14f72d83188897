"""The figures of merit of the expected pattern, beside those of the design."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxarray._beam import ArrayPattern, Beam
from jaxarray._core.arrays import ArrayLike, is_traced
from jaxarray._core.grids import unit_vectors
from jaxarray._core.random_errors import Tolerances, check_tolerances
from jaxarray._core.report import Report
from jaxarray.analysis import Metrics, analyze
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._expected.pattern import ExpectedPattern

_LEAST_COHERENCE = 1e-9


def _text(value: float | None, spec: str, unit: str) -> str:
    return "none" if value is None else f"{value:z{spec}}{unit}"


@dataclass(frozen=True)
class ExpectedMetrics(Report):
    """The figures of the mean power pattern. Angles are degrees; ``None`` stands for what does not exist.

    Attributes:
        design: the figures without errors.
        beamwidth_theta, beamwidth_phi: at half the expected pattern's own peak, floor included.
        peak_sidelobe_db: the highest sidelobe of the expected pattern. That of any one array is
            usually higher.
        floor_db: the scattered power over the coherent power at the beam, ε²/(PηN), where
            ε² = (1 + σa²)/Ψ − P. Elsewhere the floor follows the element's pattern.
        peak_change_db: the change of the power at the peak, for the same drive.
        directivity_dbi: 4π times the mean peak power over the mean radiated power.
        directivity_change_db: that, less the design's.
        directivity_change_estimate_db: the usual estimate of it, −10·log(1 + ε²/P).
        effective_count: ηN = |AF|²/Σ|w|² at the beam, which a tolerance budget starts from.
    """

    design: Metrics
    beamwidth_theta: float | None
    beamwidth_phi: float | None
    peak_sidelobe_db: float | None
    floor_db: float | None
    peak_change_db: float
    directivity_dbi: float
    directivity_change_db: float
    directivity_change_estimate_db: float
    effective_count: float

    def as_dict(self) -> dict[str, Any]:
        """The fields, ready for JSON."""
        return {**vars(self), "design": self.design.as_dict()}

    def rows(self) -> list[tuple[str, str]]:
        def both(name: str, spec: str, unit: str) -> str:
            ours, designed = (_text(getattr(side, name), spec, unit) for side in (self, self.design))
            return f"{ours} (design {designed})"

        estimate = self.directivity_change_estimate_db
        return [
            ("Expected directivity", both("directivity_dbi", ".3f", " dBi")),
            (
                "Directivity change",
                f"{self.directivity_change_db:z.4f} dB (usual estimate {estimate:z.4f} dB)",
            ),
            ("Peak power change", _text(self.peak_change_db, ".4f", " dB")),
            ("Expected beamwidth, θ plane", both("beamwidth_theta", "#.5g", "°")),
            ("Expected beamwidth, φ plane", both("beamwidth_phi", "#.5g", "°")),
            ("Expected pattern's peak sidelobe", both("peak_sidelobe_db", ".2f", " dB")),
            ("Error floor", _text(self.floor_db, ".2f", " dB")),
        ]


def analyze_expected(
    array: AntennaArray,
    weights: ArrayLike,
    tolerances: Tolerances,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    near: ArrayLike | None = None,
) -> ExpectedMetrics:
    """The beamwidths, floor and directivity of ``expected_power``, beside the design's (Chrisman 1990).

    The other arguments are those of ``analyze``; like it, this cannot be traced.

    >>> from jaxarray.geometry import linear
    >>> round(analyze_expected(linear(10), np.ones(10), Tolerances(amplitude_rms=0.1)).floor_db, 6)
    -30.0
    """
    if is_traced(check_tolerances(tolerances)):
        raise InputError("tolerances cannot be traced here; use expected_power, which is differentiable")
    design = analyze(array, weights, wavelength=wavelength, half_space=half_space, near=near)
    ideal = ArrayPattern(array, weights, wavelength, half_space)
    pattern = ExpectedPattern(ideal, tolerances)
    peak = unit_vectors(np.float64(design.peak_theta), np.float64(design.peak_phi))
    coherent, scattered = map(float, pattern.shares(peak))
    if coherent < _LEAST_COHERENCE * scattered:
        raise InputError(
            "the errors are so large that no beam is left; check that position_rms is in the unit of "
            "wavelength, and that phase_rms is in degrees"
        )
    aim = Beam.of_metrics(ideal, design)
    beam, count = aim.follow(pattern), aim.effective_count
    directivity_dbi = 10 * math.log10(4 * math.pi * beam.power / pattern.total_power())
    return ExpectedMetrics(
        design=design,
        beamwidth_theta=beam.widths["beamwidth_theta"],
        beamwidth_phi=beam.widths["beamwidth_phi"],
        peak_sidelobe_db=beam.peak_sidelobe_db,
        floor_db=10 * math.log10(scattered / coherent / count) if scattered else None,
        peak_change_db=10 * math.log10(beam.power / float(ideal.power(peak))),
        directivity_dbi=directivity_dbi,
        directivity_change_db=directivity_dbi - design.directivity_dbi,
        directivity_change_estimate_db=-10 * math.log10(1 + scattered / coherent),
        effective_count=count,
    )
