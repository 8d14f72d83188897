"""The settings that phase shifters, delay lines and attenuators of so many bits can take."""

import warnings

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, is_traced, namespace
from jaxarray._core.decibels import amplitude_to_db, db_to_amplitude
from jaxarray.errors import InputError, JaxarrayWarning

MOST_BITS = 52
_TIE = 1e-9


def check_bits(name: str, bits: object) -> int:
    """A number of bits whose steps float64 can tell apart."""
    count = checks.count(name, bits)
    if count > MOST_BITS:
        raise InputError(f"{name} is {count}, finer than a float can hold; give at most {MOST_BITS}")
    return count


def check_attenuator(bits: int | None, range_db: float | None) -> tuple[float, float]:
    """An attenuator's range and step in dB; both are zero if there is none."""
    if (bits is None) != (range_db is None):
        raise InputError("attenuator_bits and attenuator_range_db go together; give both or neither")
    if range_db is None:
        return 0.0, 0.0
    range_db = checks.number("attenuator_range_db", range_db, checks.positive)
    return range_db, range_db / (2 ** check_bits("attenuator_bits", bits) - 1)


def nearest_state(steps: Array) -> HostOrTraced:
    """Round, sending a tie away from zero whatever rounding error came with it.

    Round scan angles put many elements on ties; this keeps a symmetric beam symmetric.
    """
    xp = namespace(steps)
    return xp.sign(steps) * xp.floor(xp.abs(steps) + (0.5 + _TIE))


def _widened(weights: ArrayLike) -> Array:
    checked = checks.weights(weights)
    if is_traced(checked):
        return checked
    return np.asarray(checked, dtype=np.result_type(checked.dtype, np.float64))


def _polar(weights: Array) -> tuple[Array, Array]:
    """Magnitude and unit phasor, with finite gradients at zero."""
    xp = namespace(weights)
    safe = xp.where(weights == 0, 1, weights)
    return xp.where(weights == 0, 0, xp.abs(safe)), safe / xp.abs(safe)


def _phase_parts(weights: ArrayLike, insertion_phase: ArrayLike | None) -> tuple[Array, Array, Array]:
    """Magnitudes, the turns that each shifter is asked for, and the turns that its path adds."""
    magnitude, phasor = _polar(_widened(weights))
    insertion = checks.real("insertion_phase", 0 if insertion_phase is None else insertion_phase) / 360
    checks.broadcast(weights=magnitude.shape, insertion_phase=insertion.shape)
    xp = namespace(magnitude, insertion)
    magnitude, turns, insertion = xp.broadcast_arrays(magnitude, xp.angle(phasor) / (2 * np.pi), insertion)
    return magnitude, turns - insertion, insertion


def quantize_phase(weights: ArrayLike, bits: int, *, insertion_phase: ArrayLike | None = None) -> Array:
    """The weights with each phase rounded to the nearest multiple of Δ = 360/2^bits degrees.

    ``insertion_phase`` is the known phase ψ, in degrees, that each element's path adds; it broadcasts
    against the weights. The shifter is set to allow for it, so the phase is ψ + Δ round((φ − ψ)/Δ). A
    random ψ turns the periodic error of a steered beam into noise (Brock 2008).

    >>> np.angle(quantize_phase(np.exp(1j * np.radians([10, 50, -100])), 3), deg=True).round(6).tolist()
    [0.0, 45.0, -90.0]
    """
    states = 2.0 ** check_bits("bits", bits)
    magnitude, turns, insertion = _phase_parts(weights, insertion_phase)
    setting = nearest_state(turns * states) / states
    return magnitude * namespace(turns).exp(2j * np.pi * (setting + insertion))


def quantize_delay(
    weights: ArrayLike, bits: int, frequency_ratio: ArrayLike, *, insertion_phase: ArrayLike | None = None
) -> Array:
    """The weights that switched delay lines, set at f₀, give at each ``frequency_ratio`` f/f₀.

    Each line delays by 0 to 360 degrees at f₀ in steps of 360/2^bits, both ends included, and its phase
    scales with f/f₀ (Brock 2008). The whole turns that were dropped do not scale, so off f₀ the beam
    squints as with phase shifters and gains lobes. ``insertion_phase`` is as in ``quantize_phase`` and is
    the same at every frequency. The shape is that of ``frequency_ratio``, then that of the weights.

    >>> np.angle(quantize_delay([-1j], 3, [1.0, 1.1]), deg=True).round(6).tolist()
    [[-90.0], [-99.0]]
    """
    states = 2.0 ** check_bits("bits", bits)
    ratio = checks.positive("frequency_ratio", frequency_ratio)
    magnitude, turns, insertion = _phase_parts(weights, insertion_phase)
    xp = namespace(turns, ratio)
    # A phase that is zero but for rounding takes no delay, not a whole turn.
    slack = 64 * np.finfo(turns.dtype).eps
    delay = xp.ceil(turns - slack) - nearest_state(turns * states) / states
    lead = (None,) * ratio.ndim
    scaled = ratio.reshape(ratio.shape + (1,) * turns.ndim) * delay[lead]
    return magnitude[lead] * xp.exp(2j * np.pi * (insertion[lead] - scaled))


def quantize_amplitude(
    weights: ArrayLike, bits: int, range_db: ArrayLike, *, insertion_gain_db: ArrayLike | None = None
) -> Array:
    """The weights with each attenuation rounded in dB to a multiple of range_db/(2^bits − 1).

    Attenuation counts from the largest weight of each set and is clipped to 0..``range_db``, with a
    warning if that costs more than half a step. Phases are kept, and an element of zero weight stays
    off. ``insertion_gain_db`` is the known gain of each element's path, which its attenuator is set to
    allow for (Brock 2008).

    >>> (20 * np.log10(quantize_amplitude([1, 0.6, 0.2], 3, 14))).round(6).tolist()
    [0.0, -4.0, -14.0]
    """
    top = 2.0 ** check_bits("bits", bits) - 1
    step = checks.single("range_db", checks.positive("range_db", range_db)) / top
    magnitude, phasor = _polar(_widened(weights))
    gain = checks.real("insertion_gain_db", 0 if insertion_gain_db is None else insertion_gain_db)
    checks.broadcast(weights=magnitude.shape, insertion_gain_db=gain.shape)
    xp = namespace(magnitude, gain, step)
    magnitude, phasor, gain = xp.broadcast_arrays(magnitude, phasor, gain)
    on, largest = magnitude > 0, magnitude.max(axis=-1, keepdims=True)
    relative = xp.where(on, magnitude, 1) / xp.where(on, largest, 1)
    wanted = (gain - amplitude_to_db(relative, None)) / step
    state = nearest_state(wanted)
    if not is_traced(state) and (beyond := on & (state > top)).any():
        warnings.warn(
            f"{beyond.sum()} of {beyond.size} weights are clipped: they need up to "
            f"{wanted[beyond].max() * step:.2f} dB of attenuation, and the range is {top * step:g} dB",
            JaxarrayWarning,
            stacklevel=2,
        )
    return xp.where(on, largest * phasor * db_to_amplitude(gain - step * xp.clip(state, 0, top)), 0)
