"""Shifter and attenuator states that do better than rounding."""

import warnings

import numpy as np

from jaxarray._beam import ArrayPattern, Beam, Shaped, find_beam
from jaxarray._core import checks, progress
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.constants import LOWEST_LEVEL_DB
from jaxarray._core.decibels import amplitude_to_db, db_to_amplitude, db_to_power, power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.grids import unit_vectors
from jaxarray._response import Response
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._quantization.quantizers import (
    check_attenuator,
    check_bits,
    quantize_amplitude,
    quantize_phase,
)
from jaxarray.hardware._state_search.result import StateFigures, StateSearch
from jaxarray.hardware._state_search.samples import all_directions
from jaxarray.hardware._state_search.tabu import Settings, Tabu
from jaxarray.hardware._state_search.terms import Terms

_ROUNDS = 4


def _per_element(name: str, value: ArrayLike | None, size: int, device: str, bits: int | None) -> np.ndarray:
    if value is not None and bits is None:
        raise InputError(f"{name} is given, but {device} is not; give both or neither")
    values = checks.concrete(name, 0 if value is None else value)
    if values.shape not in ((), (size,)):
        raise InputError(f"{name} must be one value or {size}, one per element, not of shape {values.shape}")
    return np.broadcast_to(values, (size,))


def _rounded(
    weights: np.ndarray,
    phase_bits: int | None,
    attenuator_bits: int | None,
    range_db: float | None,
    insertion_phase: ArrayLike | None,
    insertion_gain_db: ArrayLike | None,
) -> tuple[Settings, np.ndarray]:
    """The hardware, and its states nearest to ``weights``."""
    if phase_bits is None and attenuator_bits is None:
        raise InputError("there are no states to search; give phase_bits, attenuator_bits or both")
    (range_db, step_db), size = check_attenuator(attenuator_bits, range_db), len(weights)
    phase = _per_element("insertion_phase", insertion_phase, size, "phase_bits", phase_bits)
    gain = _per_element("insertion_gain_db", insertion_gain_db, size, "attenuator_bits", attenuator_bits)
    magnitude, angle, on = np.abs(weights), np.angle(weights), weights != 0
    states, phase_states, attenuator_states = np.zeros((2, size), dtype=np.int64), 1, 1
    if phase_bits is not None:
        phase_states, angle = 2 ** check_bits("phase_bits", phase_bits), np.radians(phase)
        turns = (np.angle(quantize_phase(weights, phase_bits, insertion_phase=phase)) - angle) / (2 * np.pi)
        states[0] = np.rint(turns * phase_states) % phase_states * on
    if attenuator_bits is not None:
        attenuator_states = 2 ** check_bits("attenuator_bits", attenuator_bits)
        nearest = quantize_amplitude(magnitude, attenuator_bits, range_db, insertion_gain_db=gain)
        magnitude = magnitude.max() * db_to_amplitude(gain) * on
        states[1, on] = np.rint(amplitude_to_db(magnitude[on] / nearest[on], None) / step_db)
    return Settings(magnitude * np.exp(1j * angle), phase_states, attenuator_states, step_db), states


def _measure(
    ideal: ArrayPattern, aim: Beam, weights: np.ndarray, nulls: np.ndarray
) -> tuple[StateFigures, Beam]:
    """The figures of ``weights``, which are on the scale of those of ``ideal``."""
    pattern = ArrayPattern(ideal.array, weights, ideal.wavelength, ideal.half_space)
    beam = aim.follow(pattern)
    null_db = tuple(power_to_db(pattern.power(nulls) / beam.power).tolist())
    loss_db = power_to_db(float(aim.power / beam.power / np.abs(weights).sum() ** 2))
    return StateFigures(beam.peak_sidelobe_db, null_db, loss_db), beam


def search_states(
    array: AntennaArray,
    weights: ArrayLike,
    *,
    phase_bits: int | None,
    attenuator_bits: int | None = None,
    attenuator_range_db: float | None = None,
    nulls: ArrayLike | None = None,
    null_margin_db: float = 30,
    max_loss_db: float = 1,
    insertion_phase: ArrayLike | None = None,
    insertion_gain_db: ArrayLike | None = None,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    near: ArrayLike | None = None,
    difference: bool | None = None,
    shaped: Shaped | None = None,
    steps: int = 600,
    seed: int = 0,
) -> StateSearch:
    """States of the shifters and attenuators with a lower peak sidelobe than rounding ``weights`` gives.

    A tabu search starts from the rounded weights and steps one or two devices at a time, to lower the
    pattern beyond the first nulls of the unquantized beam. The figure max(peak sidelobe, highest null +
    ``null_margin_db``), at the true peaks, is never worse than that of rounding; it need not be the best
    possible. Without attenuators the amplitudes stay, which makes this phase-only nulling (Kummer 1992).

    Args:
        phase_bits: of each shifter; ``None`` keeps the phases.
        attenuator_bits, attenuator_range_db: of each attenuator; without them the amplitudes are kept.
        nulls: a list of (θ, φ) in degrees, or of θ alone for φ = 0.
        null_margin_db: how far below the peak sidelobe the nulls should lie.
        max_loss_db: how far the field in the beam's direction may fall below that of rounding.
        insertion_phase, insertion_gain_db: of each path, as in ``quantize_phase`` and ``quantize_amplitude``.
        half_space, near, difference, shaped: as in ``analyze``.
        steps: how many moves to make. Large arrays and several nulls gain from more.

    >>> from jaxarray.geometry import linear, steer
    >>> found = search_states(linear(16), steer(linear(16), 10), phase_bits=3, steps=40)
    >>> found.after.peak_sidelobe_db < found.before.peak_sidelobe_db - 1
    True
    """
    ideal = ArrayPattern(array, weights, wavelength, half_space)
    given = np.asarray(weights, dtype=complex)
    settings, start = _rounded(
        given, phase_bits, attenuator_bits, attenuator_range_db, insertion_phase, insertion_gain_db
    )
    towards = unit_vectors(*checks.angle_pairs("nulls", [] if nulls is None else nulls).T)
    if not ideal.visible(towards).all():
        raise InputError("nulls has a direction behind a half-space pattern; give a theta of at most 90")
    margin_db = abs(checks.number("null_margin_db", null_margin_db))
    if margin_db > 150:
        raise InputError(f"null_margin_db must be at most 150 in size, not {null_margin_db:g}")
    kept = db_to_power(-checks.number("max_loss_db", max_loss_db, checks.non_negative))
    steps, rng = checks.count("steps", steps), np.random.default_rng(checks.count("seed", seed, 0))

    aim = find_beam(ideal, near, difference, shaped)
    if aim.grating_lobes:
        warnings.warn(
            f"the weights have a grating lobe of {aim.grating_lobes[0]}, which no states can lower; "
            "the search gains little while it is the peak sidelobe",
            JaxarrayWarning,
            stacklevel=2,
        )
    beams = np.array([peak.vector for peak in aim.peaks])
    response, scale = Response(array, ideal.wavelength), np.abs(given).sum()

    def terms(vectors: np.ndarray) -> Terms:
        gains = np.full(len(vectors), aim.power**-0.5 / scale)
        gains[len(beams) : len(beams) + len(towards)] *= db_to_amplitude(margin_db)
        return Terms(response, ideal.in_view(vectors), gains)

    def sidelobes(vectors: np.ndarray) -> np.ndarray:
        visible = vectors[ideal.visible(vectors)]
        return visible[~aim.contains(visible)]

    def cost(figures: StateFigures) -> float:
        sidelobe_db = LOWEST_LEVEL_DB if figures.peak_sidelobe_db is None else figures.peak_sidelobe_db
        return max([sidelobe_db, *(level + margin_db for level in figures.null_db)])

    rounded = settings.weights(start)
    least_power = kept * (1 - 1e-12) * float(power(terms(beams).field(rounded)).sum(axis=0).min())
    before, beam = _measure(ideal, aim, rounded / scale, towards)
    vectors = np.vstack([beams, towards, sidelobes(all_directions(ideal))])
    best, after, states = start, before, start
    for done in range(_ROUNDS if len(vectors) > len(beams) else 0):
        # Samples on the last true peaks keep the search from hiding a lobe between samples.
        vectors = np.vstack(
            [vectors, sidelobes(np.reshape([lobe.vector for lobe in beam.sidelobes], (-1, 3)))]
        )
        search = Tabu(settings, terms(vectors), len(beams), len(towards), least_power, rng)
        last, states = states, search.run(states, (steps + done) // _ROUNDS)
        if (states != last).any():
            figures, beam = _measure(ideal, aim, settings.weights(states) / scale, towards)
            if cost(figures) < cost(after) - 1e-6:
                best, after = states, figures
        progress.report("Searching states", done + 1, _ROUNDS)
    return StateSearch(
        weights=settings.weights(best),
        rounded_weights=rounded,
        phase_states=None if phase_bits is None else best[0],
        attenuator_states=None if attenuator_bits is None else best[1],
        before=before,
        after=after,
    )
