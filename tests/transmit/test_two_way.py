"""Two-way patterns against plain sums, and against the one array that has the same pattern."""

import json

import jax
import numpy as np
import pytest

import jaxarray as jxa
from jaxarray import transmit
from jaxarray.errors import InputError
from jaxarray.geometry import from_positions, linear, rectangular
from tests.reference import directions, plain_sum, random_weights

LINE, ONES = linear(16), np.ones(16)


def virtual(tx, tx_weights, rx, rx_weights):
    positions = (tx.positions[:, None] + rx.positions[None]).reshape(-1, 3)
    return from_positions(positions, tx.element), np.outer(tx_weights, rx_weights).ravel()


def test_power_broadcasts_and_is_differentiable():
    rx, theta = rectangular((2, 3)), np.array([0.0, 17, 50])
    sent, received = random_weights((2, 16)), random_weights(6, seed=1)

    def plain(scale):
        vectors = directions(theta, 20)
        tx_field = plain_sum(LINE.positions, sent + scale, vectors, 1.2)
        return np.abs(tx_field * plain_sum(rx.positions, received, vectors, 1.2)) ** 2

    def ours(scale):
        grid = jxa.Directions(theta, 20)
        return transmit.two_way_power(LINE, sent + scale, rx, received, grid, wavelength=1.2)

    power, slope = jax.jit(lambda x: jax.jvp(ours, (x,), (1.0,)))(0.0)
    np.testing.assert_allclose(power, plain(0), rtol=1e-8)
    np.testing.assert_allclose(slope, (plain(1e-4) - plain(-1e-4)) / 2e-4, rtol=1e-7)


@pytest.mark.parametrize(
    ("tx", "rx"),
    [
        (linear(5, 0.43), linear(8)),
        (linear(4), from_positions(linear(5).positions[:, [1, 0, 2]])),
        (linear(1, element=jxa.elements.cosine(1)), linear(8, 1.0)),
    ],
    ids=["lines", "crossed", "one element and grating lobes"],
)
def test_figures_are_those_of_the_virtual_array(tx, rx):
    pair = (tx, np.asarray(jxa.steer(tx, 20)), rx, np.asarray(jxa.steer(rx, 22)))
    ours, right = transmit.analyze_two_way(*pair), jxa.analyze(*virtual(*pair))
    for name in (
        "peak_theta",
        "beamwidth_theta",
        "beamwidth_phi",
        "null_beamwidth_theta",
        "peak_sidelobe_db",
    ):
        assert getattr(ours, name) == pytest.approx(getattr(right, name), abs=1e-4), name
    assert len(ours.grating_lobes) == len(right.grating_lobes)
    assert np.ptp(ours.cuts[0].half_power) == pytest.approx(right.beamwidth_theta, abs=1e-4)


def test_a_difference_beam_on_receive_keeps_both_twins_in_the_main_lobe():
    pair = (linear(6), np.ones(6), LINE, np.asarray(jxa.tapers.bayliss(16, 30)))
    right = jxa.analyze(*virtual(*pair), difference=True).peak_sidelobe_db
    assert right < -25
    assert transmit.analyze_two_way(*pair).peak_sidelobe_db == pytest.approx(right, abs=1e-4)
    swapped = transmit.analyze_two_way(*pair[2:], *pair[:2], difference=True)
    assert swapped.peak_sidelobe_db == pytest.approx(right, abs=1e-4)
    assert transmit.analyze_two_way(*pair, difference=False).peak_sidelobe_db == pytest.approx(0)


def test_equal_tapers_double_even_a_deep_level():
    taper = jxa.tapers.chebyshev(16, 90)
    assert transmit.analyze_two_way(LINE, taper, LINE, taper).peak_sidelobe_db == pytest.approx(
        -180, abs=1e-3
    )


@pytest.mark.parametrize("near", [None, (0, 0)])
def test_a_split_beam_dips_on_target(near):
    sent, taper = np.asarray(transmit.split_weights(16, 1.6)), np.asarray(jxa.tapers.taylor(16, 40, 5))
    metrics = transmit.analyze_two_way(LINE, 1e6 * sent, LINE, 1e-6 * taper, near=near)
    fields = plain_sum(LINE.positions, [sent, taper], directions(np.linspace(0, 15, 3001), 0))
    levels = 20 * np.log10(np.abs(fields.prod(axis=0)) / np.linalg.norm(taper))
    assert (metrics.target_theta, metrics.target_phi) == (0, 0)
    assert (metrics.on_target_db, metrics.peak_db) == pytest.approx((levels[0], levels.max()), abs=1e-5)
    assert metrics.peak_db > metrics.on_target_db + 0.5
    assert metrics.peak_sidelobe_db < -20
    assert json.loads(json.dumps(metrics.as_dict()))["transmit_efficiency"] == pytest.approx(1)
    assert "On target" in str(metrics)


def test_a_lone_receiver_is_on_target_at_the_transmit_beam():
    metrics = transmit.analyze_two_way(LINE, jxa.steer(LINE, 25), linear(1), [1])
    assert (metrics.target_theta, metrics.on_target_db) == pytest.approx((25, 20 * np.log10(16)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((LINE, ONES, LINE, np.ones(15)), "rx_weights must have shape"),
        ((LINE, 0 * ONES, LINE, ONES), "tx_weights are all zero"),
        ((LINE, np.ones((2, 16)), LINE, ONES), "tx_weights must be one set"),
        ((LINE, ONES, ONES, LINE), "rx_array must be an AntennaArray"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        transmit.analyze_two_way(*arguments)


def test_near_picks_a_sidelobe():
    metrics = transmit.analyze_two_way(LINE, ONES, LINE, ONES, near=(10, 0))
    theta = np.linspace(8, 13, 5001)
    field = np.abs(plain_sum(LINE.positions, ONES, directions(theta, 0)))
    assert metrics.peak_theta == pytest.approx(theta[field.argmax()], abs=1e-3)
    assert metrics.peak_sidelobe_db == pytest.approx(40 * np.log10(16 / field.max()), abs=1e-4)
