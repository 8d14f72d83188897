"""Loss, floor and pointing error under randomised quantization, in closed form and by simulation."""

import math
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks, progress
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import amplitude_to_db, db_to_amplitude, power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.report import Report, Row
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._aim import Aim
from jaxarray.hardware._quantization.pointing import Pointing
from jaxarray.hardware._quantization.quantizers import (
    check_attenuator,
    check_bits,
    quantize_amplitude,
    quantize_phase,
)

_NEPERS_PER_DB = math.log(10) / 20
_BLOCK_TERMS = 2**18


@dataclass(frozen=True)
class QuantizationEffects(Report):
    """What rounding does to a beam, on average over calibrated random insertion phases and gains.

    Attributes:
        peak_phase_error, rms_phase_error: of one shifter, in degrees.
        peak_amplitude_error_db: of one attenuator within its range; 0 without attenuators.
        clipped: how many weights lie below the attenuators' range.
        loss_db: of the mean field at the peak, at equal power Σ|w|². Clipping flattens a taper, so it
            can make this negative.
        floor_db: the mean power that the errors scatter towards the beam, relative to that peak.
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
            Row("Mean loss", self.loss_db, "dB", ".3f"),
            Row("Error floor", self.floor_db, "dB", ".2f"),
            Row("Pointing error", self.pointing_rms, "°", ".3g", missing="undefined", note="rms"),
        ]


class _Beam:
    """Checked weights, raised into the attenuators' range, with the elements' fields at their peak."""

    def __init__(self, aim: Aim, weights: ArrayLike, bits: int | None, range_db: float | None) -> None:
        given = checks.one_set(weights, len(aim.positions))
        given = given / np.abs(given).max()
        self.range_db, step_db = check_attenuator(bits, range_db)
        self.half_step_db, self.is_on = step_db / 2, given != 0
        lowest = 0 if bits is None else db_to_amplitude(-self.range_db)
        sizes = np.where(self.is_on, np.abs(given), 1)
        self.clipped = int((sizes < lowest * (1 - 1e-9)).sum())
        self.weights = given * np.maximum(lowest / sizes, 1)
        self.pointing = Pointing(aim)
        on_aim = self.pointing.terms(given[None], np.zeros((1, 2)))
        if power(on_aim.sum(axis=-1)).sum() <= 0.1 * power(on_aim).sum():
            raise InputError(
                f"weights have no beam at theta={aim.theta:g}, phi={aim.phi:g}; "
                "give the direction that they are steered to"
            )
        both = np.stack([given, self.weights])
        shifts = self.pointing.peaks(both, np.zeros(2))
        terms = self.pointing.terms(both, shifts)
        peaks = power(terms.sum(axis=2)).sum(axis=1)
        self.terms, self.shift = terms[1], shifts[1]
        self._effective_count = peaks[1] / power(self.terms).sum()
        self._clipping_loss = np.divide(*(peaks / power(both).sum(axis=1)))
        slopes = self.pointing.slopes[self.terms.any(axis=0), 0]
        self._has_extent = np.ptp(slopes) > 1e-6 * (1 + np.ptp(aim.positions))

    def effects(self, scatter: float, pointing_variance: float, **errors: float) -> QuantizationEffects:
        """``scatter`` is the variance over the squared mean of the factor that multiplies each weight."""
        return QuantizationEffects(
            **errors,
            clipped=self.clipped,
            loss_db=power_to_db(self._clipping_loss * (1 + scatter)),
            floor_db=power_to_db(scatter / self._effective_count),
            pointing_rms=math.degrees(math.sqrt(pointing_variance)) if self._has_extent else None,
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
    pointing error is δ√(Σw²x²)/(k cos θ₀ Σwx²) (Brock 2008). Each element counts with its own field in
    that direction; how its pattern changes across the beam is left out.

    >>> from jaxarray.geometry import linear
    >>> effects = quantization_effects(linear(100), np.ones(100), phase_bits=3)
    >>> round(effects.loss_db, 4), round(effects.floor_db, 2)
    (0.2244, -32.75)
    """
    beam = _Beam(Aim.at(array, theta, phi, wavelength), weights, attenuator_bits, attenuator_range_db)
    peak, reach = math.pi / 2 ** check_bits("phase_bits", phase_bits), beam.half_step_db * _NEPERS_PER_DB
    # Series take over where the differences from 1 would lose their digits.
    gain_variance = reach / math.tanh(reach) - 1 if reach > 1e-4 else reach**2 / 3
    phase_scatter = (peak / math.sin(peak)) ** 2 - 1 if peak > 1e-4 else peak**2 / 3
    return beam.effects(
        gain_variance + phase_scatter + gain_variance * phase_scatter,
        beam.pointing.variance(beam.terms, peak**2 / 3, gain_variance),
        peak_phase_error=math.degrees(peak),
        rms_phase_error=math.degrees(peak) / math.sqrt(3),
        peak_amplitude_error_db=beam.half_step_db,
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
    hardware to allow for them, and finds the beam's peak. Memory does not grow with ``trials``.

    >>> from jaxarray.geometry import linear
    >>> round(simulate_quantization(linear(100), np.ones(100), phase_bits=3).loss_db, 1)
    0.2
    """
    beam = _Beam(Aim.at(array, theta, phi, wavelength), weights, attenuator_bits, attenuator_range_db)
    phase_bits, trials = check_bits("phase_bits", phase_bits), checks.count("trials", trials)
    random = np.random.default_rng(checks.count("seed", seed, 0))
    wanted, shares = beam.weights[beam.is_on], power(beam.terms).sum(axis=0)[beam.is_on]
    shares, block = shares / shares.sum(), max(1, _BLOCK_TERMS // array.size)
    bias = square = phase_square = shift_square = peak_phase = peak_db = 0.0
    for done in range(0, trials, block):
        shape = (min(block, trials - done), len(wanted))
        levelled, built = wanted, np.zeros((shape[0], array.size), complex)
        if attenuator_bits is not None:
            gains = beam.half_step_db * random.uniform(-1, 1, shape)
            levelled = quantize_amplitude(wanted, attenuator_bits, beam.range_db, insertion_gain_db=gains)
            peak_db = max(peak_db, np.abs(amplitude_to_db(levelled / wanted)).max())
        paths = random.uniform(0, 360, shape)
        built[:, beam.is_on] = quantize_phase(levelled, phase_bits, insertion_phase=paths)
        factors = built[:, beam.is_on] / wanted
        phases = np.angle(factors, deg=True)
        peak_phase = max(peak_phase, np.abs(phases).max())
        bias += ((factors - 1) @ shares).sum() / trials
        square += (power(factors - 1) @ shares).sum() / trials
        phase_square += (phases**2).mean(axis=1).sum() / trials
        shift_square += ((beam.pointing.peaks(built, beam.shift)[:, 0] - beam.shift[0]) ** 2).sum() / trials
        progress.report("Quantizing", done + shape[0], trials)
    return beam.effects(
        (square - abs(bias) ** 2) / abs(1 + bias) ** 2,
        shift_square,
        peak_phase_error=float(peak_phase),
        rms_phase_error=math.sqrt(phase_square),
        peak_amplitude_error_db=float(peak_db),
    )
