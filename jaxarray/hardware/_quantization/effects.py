"""Loss, floor and pointing error under randomised quantization, in closed form and by simulation."""

import math
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks, progress
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.report import Report
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._quantization.beam import Aperture, one_beam, one_set
from jaxarray.hardware._quantization.quantizers import (
    check_bits,
    check_range,
    quantize_amplitude,
    quantize_phase,
)

_NEPERS_PER_DB = math.log(10) / 20
_BLOCK_TERMS = 2**18
_TINY = 1e-30


@dataclass(frozen=True)
class QuantizationEffects(Report):
    """What rounding does to a beam, on average over calibrated random insertion phases and gains.

    Attributes:
        peak_phase_error, rms_phase_error: of one shifter, in degrees.
        peak_amplitude_error_db: of one attenuator within its range; 0 without attenuators.
        clipped: how many weights lie below the attenuators' range.
        loss_db: of the mean field at the peak, at equal power Σ|w|². Clipping flattens a taper, so it
            can make this negative.
        floor_db: the mean power of the error's array factor, relative to that peak.
        pointing_rms: the peak's rms shift along θ̂, in degrees; ``None`` if the array has no extent that way.
    """

    peak_phase_error: float
    rms_phase_error: float
    peak_amplitude_error_db: float
    clipped: int
    loss_db: float
    floor_db: float
    pointing_rms: float | None

    def rows(self) -> list[tuple[str, str]]:
        """The table, as pairs of a label and a text."""
        amplitude = f"{self.peak_amplitude_error_db:.3g} dB peak, {self.clipped} weights clipped"
        return [
            ("Phase error", f"{self.peak_phase_error:.4g}° peak, {self.rms_phase_error:.4g}° rms"),
            *([("Amplitude error", amplitude)] if self.peak_amplitude_error_db else []),
            ("Mean loss", f"{self.loss_db:z.3f} dB"),
            ("Error floor", f"{self.floor_db:.2f} dB"),
            ("Pointing error", "undefined" if self.pointing_rms is None else f"{self.pointing_rms:.3g}° rms"),
        ]


class _Design:
    """Checked weights and hardware, with the weights raised into the attenuators' range."""

    def __init__(
        self,
        array: AntennaArray,
        weights: ArrayLike,
        bits: tuple[int, int | None],
        range_db: float | None,
        beam: tuple[float, float, float],
    ) -> None:
        positions, frame, _ = one_beam(array, *beam)
        given = one_set("weights", weights, array.size)
        self.phase_bits, self.attenuator_bits = check_bits("phase_bits", bits[0]), bits[1]
        if (bits[1] is None) != (range_db is None):
            raise InputError("attenuator_bits and attenuator_range_db go together; give both or neither")
        self.range_db, self.half_step_db, lowest = 0.0, 0.0, 0.0
        if bits[1] is not None:
            self.range_db = float(check_range("attenuator_range_db", range_db))
            self.half_step_db = self.range_db / (2 ** check_bits("attenuator_bits", bits[1]) - 1) / 2
            lowest = 10 ** (-self.range_db / 20)
        positions, given = positions[given != 0], given[given != 0]
        self.clipped = int((np.abs(given) < lowest * (1 - 1e-9)).sum())
        self.weights = given * np.maximum(lowest / np.abs(given), 1)
        self.aperture = Aperture.facing(positions, frame)
        if abs(given @ self.aperture.phasors) ** 2 < 0.1 * np.vdot(given, given).real:
            raise InputError(
                f"weights have no beam at theta={float(beam[0]):g}, phi={float(beam[1]):g}; "
                "give the direction that they are steered to"
            )
        both = np.stack([given, self.weights])
        shifts = self.aperture.peaks(both, np.zeros(2))
        ideal, self.terms = self.aperture.terms(both, shifts)
        self.shift = shifts[1]
        self.gain = abs(self.terms.sum()) ** 2 / np.vdot(self.terms, self.terms).real
        self.ideal_gain = abs(ideal.sum()) ** 2 / np.vdot(ideal, ideal).real
        self.has_extent = np.ptp(self.aperture.slopes[:, 0]) > 1e-6 * (1 + np.ptp(positions))

    def effects(
        self, errors: tuple[float, float, float], coherent: float, scattered: float, pointing_variance: float
    ) -> QuantizationEffects:
        """From the squared mean and the variance of the factor that multiplies each weight."""
        return QuantizationEffects(
            *errors,
            clipped=self.clipped,
            loss_db=10 * math.log10(self.ideal_gain / self.gain * (1 + scattered / coherent)),
            floor_db=10 * math.log10(max(scattered / coherent / self.gain, _TINY)),
            pointing_rms=math.degrees(math.sqrt(pointing_variance)) if self.has_extent else None,
        )


def quantization_effects(
    array: AntennaArray,
    weights: ArrayLike,
    theta: float = 0,
    phi: float = 0,
    *,
    phase_bits: int,
    attenuator_bits: int | None = None,
    attenuator_range_db: float | None = None,
    wavelength: float = 1,
) -> QuantizationEffects:
    """Closed forms for the beam at ``theta``, ``phi``, when errors are independent and uniform over a step.

    The rms phase error is δ = π/(√3·2^b) and the mean phasor s = sinc(2^−b). An attenuator error of ±t
    nepers has a gain of mean m = sinh(t)/t and mean square p = sinh(2t)/(2t). With r = p/(ms)² − 1, the loss
    is 1 + r and the floor r/(ηN), about 4.343δ² dB and δ²/(ηN) for phase alone. To first order in δ, the
    pointing error is δ√(Σw²x²)/(k cos θ₀ Σwx²) (Brock 2008).

    >>> from jaxarray.geometry import linear
    >>> effects = quantization_effects(linear(100), np.ones(100), phase_bits=3)
    >>> round(effects.loss_db, 4), round(effects.floor_db, 2)
    (0.2244, -32.75)
    """
    design = _Design(
        array, weights, (phase_bits, attenuator_bits), attenuator_range_db, (theta, phi, wavelength)
    )
    peak, reach = math.pi / 2**design.phase_bits, design.half_step_db * _NEPERS_PER_DB
    # Series take over where the differences from 1 would lose their digits.
    gain_variance = reach / math.tanh(reach) - 1 if reach > 1e-4 else reach**2 / 3
    phase_scatter = (peak / math.sin(peak)) ** 2 - 1 if peak > 1e-4 else peak**2 / 3
    return design.effects(
        (math.degrees(peak), math.degrees(peak) / math.sqrt(3), design.half_step_db),
        1,
        gain_variance + phase_scatter + gain_variance * phase_scatter,
        design.aperture.pointing_variance(design.terms, peak**2 / 3, gain_variance),
    )


def simulate_quantization(
    array: AntennaArray,
    weights: ArrayLike,
    theta: float = 0,
    phi: float = 0,
    *,
    phase_bits: int,
    attenuator_bits: int | None = None,
    attenuator_range_db: float | None = None,
    wavelength: float = 1,
    trials: int = 200,
    seed: int = 0,
) -> QuantizationEffects:
    """The figures of ``quantization_effects``, measured by quantizing the weights ``trials`` times.

    Each trial draws insertion phases over a turn and insertion gains over one attenuator step, sets the
    hardware to allow for them, and finds the array factor's peak. Memory does not grow with ``trials``.

    >>> from jaxarray.geometry import linear
    >>> round(simulate_quantization(linear(100), np.ones(100), phase_bits=3).loss_db, 1)
    0.2
    """
    design = _Design(
        array, weights, (phase_bits, attenuator_bits), attenuator_range_db, (theta, phi, wavelength)
    )
    trials, size = checks.count("trials", trials), len(design.weights)
    random = np.random.default_rng(checks.count("seed", seed, 0))
    shares = np.abs(design.weights) ** 2 / np.vdot(design.weights, design.weights).real
    block, largest, sums = max(1, _BLOCK_TERMS // size), np.zeros(2), np.zeros(4, dtype=complex)
    for done in range(0, trials, block):
        shape = (min(block, trials - done), size)
        built = design.weights
        if attenuator_bits is not None:
            gains = design.half_step_db * random.uniform(-1, 1, shape)
            built = quantize_amplitude(built, attenuator_bits, design.range_db, insertion_gain_db=gains)
        built = quantize_phase(built, phase_bits, insertion_phase=random.uniform(0, 360, shape))
        factors = built / design.weights
        phases, shifts = np.angle(factors, deg=True), design.aperture.peaks(built, design.shift)
        largest = np.maximum(largest, [np.abs(phases).max(), np.abs(20 * np.log10(np.abs(factors))).max()])
        sums += [
            ((factors - 1) @ shares).sum(),
            (np.abs(factors - 1) ** 2 @ shares).sum(),
            (phases**2).mean(axis=1).sum(),
            ((shifts[:, 0] - design.shift[0]) ** 2).sum(),
        ]
        progress.report("Quantizing", done + shape[0], trials)
    bias, (square, phase_square, pointing_variance) = sums[0] / trials, sums[1:].real / trials
    errors = (float(largest[0]), math.sqrt(phase_square), float(largest[1]) if attenuator_bits else 0.0)
    return design.effects(errors, abs(1 + bias) ** 2, square - abs(bias) ** 2, pointing_variance)
