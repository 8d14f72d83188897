"""A Taylor array with its hardware, and what simulating it showed."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core.report import Report
from jaxarray.analysis import Metrics
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._design_rules.axis import AxisDesign


def _level(value: float | None, sign: str = "") -> str:
    return "none (no sidelobes)" if value is None or np.isinf(value) else f"{value:{sign}.2f} dB"


@dataclass(frozen=True, eq=False)
class TaylorDesign(Report):
    """The result of ``design_taylor``.

    Attributes:
        array, weights: the unsteered, unquantized design, in the unit of ``wavelength``.
        axes: the design along x, and for a plane along y.
        error_floor_db: γ, the mean error power allowed to each device, relative to the lowest design level.
        attenuator_error_db: α, the largest rounding error of an attenuator that keeps to that floor.
        attenuator_range_db, attenuator_bits, phase_bits: the hardware; no range takes no bits.
        metrics: the figures of ``weights``, at broadside.
        quantized_weights: the first simulated build, steered to the largest scan; ``None`` without trials.
        trial_sidelobes_db: the peak sidelobe of each simulated build.
        quantization_rise_db: their median above the peak sidelobe of the same beam unquantized.
        verified: whether both measured rises are within their allowances; ``None`` without trials.
    """

    array: AntennaArray
    weights: np.ndarray
    axes: tuple[AxisDesign, ...]
    error_floor_db: float
    attenuator_error_db: float
    attenuator_range_db: float
    attenuator_bits: int
    phase_bits: int
    metrics: Metrics
    quantized_weights: np.ndarray | None
    trial_sidelobes_db: np.ndarray
    quantization_rise_db: float | None
    verified: bool | None

    def rows(self) -> list[tuple[str, str]]:
        columns = zip(*(axis.rows() for axis in self.axes), strict=True)
        *sizes, aliasing = ((cells[0][0], " × ".join(text for _, text in cells)) for cells in columns)
        asked = " × ".join(f"{axis.beamwidth:g}°" for axis in self.axes)
        widths = (self.metrics.beamwidth_theta, self.metrics.beamwidth_phi)[: len(self.axes)]
        measured = " × ".join("none" if width is None else f"{width:.4g}°" for width in widths)
        attenuators = f"{self.attenuator_bits} bits over {self.attenuator_range_db:.2f} dB"
        rows = [
            *sizes,
            ("Error floor", f"{self.error_floor_db:.2f} dB from the design level"),
            ("Attenuator error allowed", f"±{self.attenuator_error_db:.3g} dB"),
            ("Attenuators", attenuators if self.attenuator_bits else "none needed"),
            ("Phase shifters", f"{self.phase_bits} bits"),
            ("Beamwidth", f"{measured}, for {asked} asked"),
            ("Peak sidelobe, unquantized", _level(self.metrics.peak_sidelobe_db)),
            aliasing,
        ]
        if len(trials := self.trial_sidelobes_db):
            spread = f"median {_level(np.median(trials))}, worst {_level(trials.max())} of {len(trials)}"
            rows += [
                ("Peak sidelobe, quantized", spread),
                ("Rise from quantization", _level(self.quantization_rise_db, "+")),
                ("Within the allowances", "yes" if self.verified else "no"),
            ]
        return rows
