"""The figures of merit of the expected pattern, beside those of the design."""

import math
from dataclasses import dataclass

from jaxarray._beam import ArrayPattern, Beam, Shaped, find_beam
from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import power_to_db
from jaxarray._core.random_errors import ErrorModel, Tolerances
from jaxarray._core.report import Report, Row, format_value
from jaxarray.analysis import Metrics, analyze
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._expected.pattern import ExpectedPattern

_LEAST_COHERENCE = 1e-9


@dataclass(frozen=True)
class ExpectedMetrics(Report):
    """The figures of the mean power pattern. Angles are degrees; ``None`` stands for what does not exist.

    Attributes:
        design: the figures without errors.
        beamwidth_theta, beamwidth_phi: at half the expected pattern's own peak, floor included.
        peak_sidelobe_db: the highest sidelobe of the expected pattern. That of any one array is
            usually higher.
        floor_db: the scattered power over the coherent power at the beam, ε²/(PηN), where
            ε² = (1 + σa²)/Ψ − P. Elsewhere the floor follows the elements' patterns.
        peak_change_db: the change of the power at the peak, for the same drive. Where the design's beam
            is a level cone about a line, the peak stays in the plane of the line and the design's peak.
        directivity_dbi: 4π times the mean peak power over the mean radiated power.
        directivity_change_db: that, less the design's.
        directivity_change_estimate_db: the usual estimate of it, −10·log(1 + ε²/P).
        effective_count: ηN = |Σ wₙfₙ|²/Σ|wₙfₙ|² at the beam, which a tolerance budget starts from.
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

    def rows(self) -> list[tuple[str, str]]:
        def both(label: str, name: str, unit: str, spec: str) -> Row:
            note = f"(design {format_value(getattr(self.design, name), unit, spec)})"
            return Row(label, getattr(self, name), unit, spec, missing=f"none {note}", note=note)

        estimate = f"(usual estimate {self.directivity_change_estimate_db:z.4f} dB)"
        return [
            both("Expected directivity", "directivity_dbi", "dBi", ".3f"),
            Row("Directivity change", self.directivity_change_db, "dB", ".4f", note=estimate),
            Row("Peak power change", self.peak_change_db, "dB", ".4f"),
            both("Expected beamwidth, θ plane", "beamwidth_theta", "°", "#.5g"),
            both("Expected beamwidth, φ plane", "beamwidth_phi", "°", "#.5g"),
            both("Expected pattern's peak sidelobe", "peak_sidelobe_db", "dB", ".2f"),
            Row("Error floor", self.floor_db, "dB", ".2f"),
        ]


def analyze_expected(
    array: AntennaArray,
    weights: ArrayLike,
    tolerances: Tolerances,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    near: ArrayLike | None = None,
    difference: bool | None = None,
    shaped: Shaped | None = None,
) -> ExpectedMetrics:
    """The beamwidths, floor and directivity of ``expected_power``, beside the design's (Chrisman 1990).

    The other arguments are those of ``analyze``; like it, this cannot be traced.

    >>> from jaxarray.geometry import linear
    >>> round(analyze_expected(linear(10), [1] * 10, Tolerances(amplitude_rms=0.1)).floor_db, 6)
    -30.0
    """
    model = checks.untraced("tolerances", ErrorModel.of(tolerances))
    ideal = ArrayPattern(array, weights, wavelength, half_space)
    design = analyze(
        array,
        weights,
        wavelength=wavelength,
        half_space=half_space,
        near=near,
        difference=difference,
        shaped=shaped,
    )
    aim = Beam.of_metrics(ideal, design) if shaped is None else find_beam(ideal, near, difference, shaped)
    moments = model.moments(aim.vector, ideal.wavelength)
    if moments.coherent < _LEAST_COHERENCE * moments.scattered:
        raise InputError(
            "the errors are so large that no beam is left; check that position_rms is in the unit of "
            "wavelength, and that phase_rms is in degrees"
        )
    pattern, scatter = ExpectedPattern(ideal, model), float(moments.ratio)
    beam = aim.follow(pattern)
    directivity_dbi = power_to_db(4 * math.pi * beam.power / pattern.total_power())
    return ExpectedMetrics(
        design=design,
        beamwidth_theta=beam.widths["beamwidth_theta"],
        beamwidth_phi=beam.widths["beamwidth_phi"],
        peak_sidelobe_db=beam.peak_sidelobe_db,
        floor_db=power_to_db(scatter / aim.effective_count, None) if scatter else None,
        peak_change_db=power_to_db(beam.power / aim.power),
        directivity_dbi=directivity_dbi,
        directivity_change_db=directivity_dbi - design.directivity_dbi,
        directivity_change_estimate_db=-power_to_db(1 + scatter),
        effective_count=aim.effective_count,
    )
