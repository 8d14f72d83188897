"""Shaped beams, whose ripple is no sidelobe, against dense plain cuts."""

import numpy as np
import pytest
from pytest import approx
from scipy import signal

import jaxarray as jxa
from jaxarray._beam import ArrayPattern, find_beam
from jaxarray.errors import JaxarrayWarning
from jaxarray.geometry import linear, rectangular
from tests.reference import directions, plain_sum

LINE, CONTOUR = linear(16), jxa.synthesis.cosecant_squared(10, 50)
SINES = np.linspace(-1, 1, 20001)


@pytest.fixture(scope="module")
def weights():
    return np.asarray(jxa.synthesis.orchard(16, CONTOUR, ripple_db=1.5, sidelobe_db=40).weights)


def cut(weights):
    return np.abs(plain_sum(LINE.positions, weights, np.outer(SINES, [1, 0, 0]))) ** 2


def flanking_nulls(power):
    nulls = SINES[signal.find_peaks(-power)[0]]
    return nulls[nulls < np.sin(np.radians(10))].max(), nulls[nulls > np.sin(np.radians(50))].min()


@pytest.mark.parametrize(
    "shaped", [CONTOUR, (10, 50), lambda theta, phi: (theta > 10) & (theta < 50) & (phi < 5)]
)
def test_ripple_within_the_stated_range_is_no_sidelobe(weights, shaped):
    metrics, power = jxa.analyze(LINE, weights, shaped=shaped), cut(weights)
    low, high = flanking_nulls(power)
    assert metrics.peak_sidelobe_db == approx(-40, abs=0.01)
    assert metrics.null_beamwidth_theta == approx(np.degrees(np.arcsin(high) - np.arcsin(low)), abs=0.02)
    outside = power[(low > SINES) | (high < SINES)].sum() / power[(low < SINES) & (high > SINES)].sum()
    assert metrics.integrated_sidelobe_db == approx(10 * np.log10(outside), abs=0.01)


def test_bare_weights_with_ripple_are_warned_of(weights):
    with pytest.warns(JaxarrayWarning, match="ripple of a shaped beam"):
        bare = jxa.analyze(LINE, weights)
    assert jxa.analyze(LINE, weights, near=(12, 0)).peak_sidelobe_db == approx(bare.peak_sidelobe_db)


def test_the_main_lobe_of_a_panel_is_all_that_lies_within_its_nulls(weights):
    across = np.asarray(jxa.tapers.chebyshev(6, 25))
    array, panel = rectangular((16, 6)), np.outer(weights, across).ravel()
    metrics = jxa.analyze(array, panel, shaped=CONTOUR)
    assert metrics.peak_sidelobe_db == approx(-25, abs=0.01)

    theta, phi = np.arange(0.25, 90, 0.5)[:, None], np.arange(0.5, 360)[None, :]
    vectors = directions(theta, phi)
    sideways = np.abs(plain_sum(linear(6).positions, across, np.outer(SINES, [1, 0, 0]))) ** 2
    edge = np.abs(SINES[signal.find_peaks(-sideways)[0]]).min()
    (low, high), u, v = flanking_nulls(cut(weights)), vectors[..., 0], vectors[..., 1]
    power = np.interp(u, SINES, cut(weights)) * np.interp(v, SINES, sideways) * np.sin(np.radians(theta))
    inside = (u > low) & (u < high) & (np.abs(v) < edge)
    assert metrics.integrated_sidelobe_db == approx(
        10 * np.log10(power[~inside].sum() / power[inside].sum()), abs=0.05
    )
    beam = find_beam(ArrayPattern(array, panel, 1, False), shaped=CONTOUR)
    wrong = beam.contains(vectors[::4, ::4]) != inside[::4, ::4]
    assert power[::4, ::4][wrong].max(initial=0) < 1e-4 * power.max()


def test_a_high_sidelobe_beside_the_range_is_not_taken_for_ripple(weights):
    # The dip before this lobe is far above the level of the contour's lowest crest.
    spoilt = weights / np.sqrt(cut(weights).max()) + 0.35j / 16 * np.exp(1j * np.pi * 0.08 * np.arange(16))
    power = cut(spoilt)
    tops = signal.find_peaks(power)[0]
    level = 10 * np.log10(power[tops[SINES[tops] < 0.1]].max() / power.max())
    assert jxa.analyze(LINE, spoilt, shaped=CONTOUR).peak_sidelobe_db == approx(level, abs=0.01)


def test_cuts_and_a_followed_beam_keep_the_shape(weights):
    along, _ = jxa.analysis.beam_cuts(LINE, weights, shaped=CONTOUR)
    assert along.peak_sidelobe[1] == approx(-40, abs=0.01)
    beam = find_beam(ArrayPattern(LINE, weights, 1, False), shaped=CONTOUR)
    changed = ArrayPattern(LINE, weights * (1 + 1e-3 * np.cos(np.arange(16))), 1, False)
    assert beam.follow(changed).peak_sidelobe_db == approx(-40, abs=0.5)
    assert find_beam(changed, **beam.stated).peak_sidelobe_db == approx(-40, abs=0.5)
