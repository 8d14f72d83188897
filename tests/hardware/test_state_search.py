import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import windows

import jaxarray as jxa
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.hardware import quantize_amplitude, quantize_phase, search_states
from jaxarray.hardware._state_search import terms
from tests.reference import directions, plain_sum

LINE = jxa.geometry.linear(16)


def steered(array, theta, phi=0):
    return np.exp(-2j * np.pi * array.positions @ directions(theta, phi))


BEAM = windows.taylor(16, 4, 30, norm=False) * steered(LINE, 10)


@pytest.mark.parametrize(("n", "bits", "null"), [(8, 2, 24), (6, 3, -38), (6, 3, 51)])
def test_phase_only_nulling_finds_the_best_of_all_states(n, bits, null):
    array, margin_db = jxa.geometry.linear(n), 15
    # A common phase changes nothing, so the first shifter stays at zero.
    states = np.array([(0, *rest) for rest in itertools.product(range(2**bits), repeat=n - 1)])
    every = np.exp(2j * np.pi * states / 2**bits)
    every = every[np.abs(every.sum(axis=1)) >= n * 10 ** (-3 / 20)]
    u = np.linspace(2 / n, 1, 200)
    theta = np.append(np.degrees(np.arcsin([*u, *-u])), null)

    def cost_db(weights):
        field = np.abs(plain_sum(array.positions, weights, directions(theta, 0)))
        field[..., -1] *= 10 ** (margin_db / 20)
        return 20 * np.log10(field.max(axis=-1) / np.abs(weights.sum(axis=-1)))

    found = search_states(
        array, np.ones(n), phase_bits=bits, nulls=[null], null_margin_db=margin_db, max_loss_db=3, steps=200
    )
    assert cost_db(every).min() < cost_db(np.ones(n)) - 1
    assert cost_db(found.weights) == pytest.approx(cost_db(every).min(), abs=0.02)


def test_two_nulls_with_four_bits_keep_the_amplitudes():
    found = search_states(LINE, np.ones(16), phase_bits=4, nulls=[(21, 0), (40, 180)], steps=200)
    field = np.abs(plain_sum(LINE.positions, found.weights, directions([21, -40], 0)))
    peak = np.abs(plain_sum(LINE.positions, found.weights, directions(np.linspace(-3, 3, 2001), 0))).max()
    np.testing.assert_allclose(found.after.null_db, 20 * np.log10(field / peak), atol=1e-4)
    assert found.after.loss_db == pytest.approx(20 * np.log10(16 / peak), abs=1e-4)
    assert max(found.after.null_db) < max(found.before.null_db) - 12
    np.testing.assert_allclose(np.abs(found.weights), 1)
    assert "Null 2" in str(found)


def test_the_states_give_the_weights_and_the_figures_are_those_of_analyze():
    phase, gain = np.random.default_rng(0).uniform(0, [[360], [1]], (2, 16))
    weights = np.where(np.arange(16) == 0, 0, BEAM)
    parts = {
        "attenuator_bits": 3,
        "attenuator_range_db": 14,
        "insertion_phase": phase,
        "insertion_gain_db": gain,
    }
    found = search_states(LINE, weights, phase_bits=3, steps=100, **parts)
    level = np.abs(weights).max() * 10 ** ((gain - 2 * found.attenuator_states) / 20) * (weights != 0)
    np.testing.assert_allclose(
        found.weights, level * np.exp(1j * np.radians(45 * found.phase_states + phase))
    )
    assert {*found.phase_states, *found.attenuator_states} <= set(range(8))
    rounded = quantize_amplitude(
        quantize_phase(weights, 3, insertion_phase=phase), 3, 14, insertion_gain_db=gain
    )
    np.testing.assert_allclose(found.rounded_weights, rounded)
    for figures, built in ((found.before, rounded), (found.after, found.weights)):
        assert figures.peak_sidelobe_db == pytest.approx(jxa.analyze(LINE, built).peak_sidelobe_db, abs=1e-6)
    assert found.after.peak_sidelobe_db < found.before.peak_sidelobe_db - 2


def test_a_plane_gains_with_terms_made_on_demand(monkeypatch):
    monkeypatch.setattr(terms, "_MOST_STORED_TERMS", 0)
    array, taper = jxa.geometry.rectangular((8, 8)), windows.taylor(8, 3, 30)
    found = search_states(array, np.kron(taper, taper) * steered(array, 10, 20), phase_bits=3, steps=60)
    assert found.after.peak_sidelobe_db < found.before.peak_sidelobe_db - 3


def test_the_seed_fixes_the_result_whatever_the_scale_and_unit():
    first = search_states(LINE, BEAM, phase_bits=3, steps=20)
    second = search_states(jxa.geometry.linear(16, 2), BEAM * 2.0**-20, phase_bits=3, steps=20, wavelength=4)
    np.testing.assert_array_equal(first.phase_states, second.phase_states)


def test_a_difference_beam_keeps_its_twin_peaks():
    weights = np.sin(np.pi * LINE.positions[:, 0] / 4) * steered(LINE, 10)
    found = search_states(LINE, weights, phase_bits=3, steps=60)
    assert jxa.analyze(LINE, found.weights).difference is not None
    assert found.after.peak_sidelobe_db < found.before.peak_sidelobe_db < -10


@settings(max_examples=8)
@given(st.floats(-50, 50), st.integers(2, 6), st.integers(0, 99))
def test_never_worse_than_rounding_nor_beyond_the_allowed_loss(theta, bits, seed):
    steering = steered(LINE, theta)
    found = search_states(
        LINE, np.abs(BEAM) * steering, phase_bits=bits, max_loss_db=0.1, steps=12, seed=seed
    )
    assert found.after.peak_sidelobe_db <= found.before.peak_sidelobe_db
    after, before = (abs(w @ steering.conj()) for w in (found.weights, found.rounded_weights))
    assert 20 * np.log10(after / before) >= -0.1001


def test_no_sidelobes_and_grating_lobes():
    found = search_states(jxa.geometry.linear(2, 0.1), [1, 1], phase_bits=1, steps=8)
    assert found.after.peak_sidelobe_db is None and "none" in str(found)
    with pytest.warns(JaxarrayWarning, match="grating lobe"):
        search_states(jxa.geometry.linear(8, 1), np.ones(8), phase_bits=3, steps=4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"phase_bits": None}, "no states"),
        ({"phase_bits": 0}, "phase_bits"),
        ({"attenuator_bits": 3}, "attenuator_range_db"),
        ({"insertion_gain_db": 1}, "attenuator_bits is not"),
        ({"insertion_phase": [1, 2]}, "one per element"),
        ({"nulls": [120], "half_space": True}, "behind"),
        ({"max_loss_db": -1}, "max_loss_db"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        search_states(LINE, BEAM, **{"phase_bits": 3, **options})
