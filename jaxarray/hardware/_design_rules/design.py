"""From a beamwidth and a sidelobe level to a Taylor array and its hardware (Brock 2008, section 7)."""

import functools
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxarray import geometry
from jaxarray._beam import ArrayPattern, find_beam
from jaxarray._core import checks, progress
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import amplitude_to_db, db_to_amplitude
from jaxarray._core.sizes import check_total
from jaxarray.analysis import Metrics, analyze
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.hardware._design_rules.axis import AxisDesign, design_axis
from jaxarray.hardware._design_rules.result import TaylorDesign
from jaxarray.hardware._quantization.quantizers import quantize_amplitude, quantize_phase


def _within(name: str, value: ArrayLike, low: float, high: float) -> float:
    number = checks.number(name, value)
    if not low <= number <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {number:g}")
    return number


def _per_axis(**arguments: Any) -> list[dict[str, Any]]:
    """The arguments of x, and of y if any of them is a pair."""
    pairs = {}
    for name, value in arguments.items():
        if isinstance(value, list | tuple) or np.ndim(value):
            if len(value) != 2:
                raise InputError(f"{name} must be one value, or a pair for x and y, not {value!r}")
            pairs[name] = value
    return [arguments | {name: pair[i] for name, pair in pairs.items()} for i in range(2 if pairs else 1)]


def _axis(
    allowed_db: float, scan: float, beamwidth: float, sidelobe_db: float, nbar: int | None, count: int | str
) -> AxisDesign:
    width = _within("beamwidth", checks.positive("beamwidth", beamwidth), 0, 180)
    level = _within("the size of sidelobe_db", abs(checks.number("sidelobe_db", sidelobe_db)), 13, 120)
    if isinstance(count, str):
        count = checks.choice("count", count, ("measured", "rule"))
    else:
        count = check_total("count", checks.count("count", count, 2))
    return design_axis(width, level, allowed_db, scan, nbar, count)


def _check_widths(axes: tuple[AxisDesign, ...], metrics: Metrics) -> None:
    for axis, width in zip(axes, (metrics.beamwidth_theta, metrics.beamwidth_phi), strict=False):
        if width is not None and abs(width / axis.beamwidth - 1) > 0.1:
            warnings.warn(
                f"the beam is {width:.4g}° wide, not {axis.beamwidth:g}°: {axis.count} elements are too few "
                "to act as a continuous aperture; give a larger count",
                JaxarrayWarning,
                stacklevel=3,
            )


def _builds(
    weights: np.ndarray, phase_bits: int, bits: int, range_db: float, spread_db: float, seed: int
) -> Iterator[np.ndarray]:
    """Quantized weights without end, each of modules with new, calibrated, gains and phases."""
    rng = np.random.default_rng(seed)
    while True:
        built = quantize_phase(weights, phase_bits, insertion_phase=rng.uniform(0, 360, len(weights)))
        gain = rng.uniform(0, spread_db, len(weights))
        yield np.asarray(quantize_amplitude(built, bits, range_db, insertion_gain_db=gain) if bits else built)


def design_taylor(
    beamwidth: ArrayLike,
    sidelobe_db: ArrayLike,
    *,
    aliasing_rise_db: float = 0.5,
    quantization_rise_db: float = 0.5,
    gain_spread_db: float = 0,
    max_scan: float = 0,
    nbar: int | tuple[int, int] | None = None,
    count: int | str | tuple[int | str, int | str] = "measured",
    error_floor_db: float | None = None,
    attenuator_range_db: float | None = None,
    wavelength: float = 1,
    trials: int = 15,
    seed: int = 0,
) -> TaylorDesign:
    """A Taylor array and its bit counts by the rules of Brock 2008, checked by simulating it.

    The aperture is u₃/sin(beamwidth/2) long, with elements on both ends. Each kind of device may add an
    error floor of γ = 20 log((q − 1)/(q + 1)) dB to the design level, q = 10^(quantization_rise_db/10).
    With e = 10^((γ − S)/20) Σw/√Σw², attenuators of range Y take ⌈log₂(1 + Y/2α)⌉ bits, where
    α = 20√3 e/ln 10, and shifters take ⌈log₂(π/(√3 e))⌉.

    A pair (x, y) for any of ``beamwidth``, ``sidelobe_db``, ``nbar`` and ``count`` designs a plane.

    Args:
        beamwidth: the **full** half-power width at broadside, in degrees; Brock's θ₃ is half of it.
        sidelobe_db: the design level S, of either sign.
        aliasing_rise_db: how far sampling may lift the peak sidelobe above the design level.
        quantization_rise_db: how far quantization may lift it further.
        gain_spread_db: between the strongest and the weakest module; the attenuators take it up.
        max_scan: degrees from broadside, out to which the sidelobes must hold.
        nbar: by default Brock's least, raised if that source alone would exceed ``aliasing_rise_db``.
        count: a number of elements; "measured", the fewest whose pattern keeps to the allowance; or "rule",
            the far larger count from the source's envelope, and no fewer than "measured".
        error_floor_db: γ itself, in place of the formula.
        attenuator_range_db: that of a chosen part, in place of the tapers' ranges plus the gain spread.
        trials: builds to simulate, with calibrated random insertion phases and gains, at ``max_scan``.

    >>> design = design_taylor(6, 40, count=26, attenuator_range_db=20, trials=0)
    >>> design.axes[0].nbar, round(design.axes[0].spacing, 3), design.attenuator_bits
    (5, 0.476, 9)
    """
    aliasing_db = _within("aliasing_rise_db", aliasing_rise_db, 1e-3, 40)
    quantization_db = _within("quantization_rise_db", quantization_rise_db, 1e-3, 40)
    spread_db, scan = _within("gain_spread_db", gain_spread_db, 0, 100), _within("max_scan", max_scan, 0, 90)
    wavelength = checks.number("wavelength", wavelength, checks.positive)
    trials, seed = checks.count("trials", trials, 0), checks.count("seed", seed, 0)
    if error_floor_db is None:
        error_floor_db = amplitude_to_db(math.tanh(quantization_db * math.log(10) / 20))
    floor_db = _within("error_floor_db", error_floor_db, -100, 40)
    goals = _per_axis(beamwidth=beamwidth, sidelobe_db=sidelobe_db, nbar=nbar, count=count)
    axes = tuple(_axis(aliasing_db, scan, **goal) for goal in goals)

    x, y = axes[0], axes[-1]
    if len(axes) == 1:
        array = geometry.linear(x.count, x.spacing * wavelength)
    else:
        array = geometry.rectangular((x.count, y.count), (x.spacing * wavelength, y.spacing * wavelength))
    weights = functools.reduce(np.kron, [axis.weights for axis in axes])
    range_db = sum(axis.taper_range_db for axis in axes) + spread_db
    if attenuator_range_db is not None:
        range_db = checks.number("attenuator_range_db", attenuator_range_db, checks.positive)
    lowest_db = min(axis.sidelobe_db for axis in axes)
    rms_error = db_to_amplitude(floor_db + lowest_db) * float(weights.sum() / np.linalg.norm(weights))
    alpha = 20 * math.sqrt(3) / math.log(10) * rms_error
    bits = math.ceil(math.log2(1 + range_db / (2 * alpha)))
    phase_bits = max(1, math.ceil(math.log2(math.pi / (math.sqrt(3) * rms_error))))

    def peak_sidelobe_db(built: np.ndarray) -> float:
        pattern = ArrayPattern(array, built, wavelength, False)
        level = find_beam(pattern, near=(scan, 0), difference=False).peak_sidelobe_db
        return -math.inf if level is None else level

    metrics = analyze(array, weights, wavelength=wavelength, near=(0, 0), difference=False)
    _check_widths(axes, metrics)
    steered = weights * np.asarray(geometry.steer(array, scan, wavelength=wavelength))
    builds = _builds(steered, phase_bits, bits, range_db, spread_db, seed)
    first, levels, rise_db, verified = None, np.empty(trials), None, None
    for trial, built in zip(range(trials), builds, strict=False):
        first, levels[trial] = built if first is None else first, peak_sidelobe_db(built)
        progress.report("Simulating builds", trial + 1, trials)
    if trials:
        unquantized = peak_sidelobe_db(steered)
        # A beam that fills all space has no sidelobe to rise from, so its builds answer to the design level.
        rise_db = float(np.median(levels)) - (unquantized if math.isfinite(unquantized) else lowest_db)
        verified = rise_db <= quantization_db and all(axis.rise_db <= aliasing_db for axis in axes)
    return TaylorDesign(
        array=array,
        weights=weights,
        axes=axes,
        error_floor_db=floor_db,
        attenuator_error_db=alpha,
        attenuator_range_db=range_db,
        attenuator_bits=bits,
        phase_bits=phase_bits,
        metrics=metrics,
        quantized_weights=first,
        trial_sidelobes_db=levels,
        quantization_rise_db=rise_db,
        verified=verified,
    )
