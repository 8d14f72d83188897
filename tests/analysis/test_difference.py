"""Difference beams, against plain sums."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial.transform import Rotation

import jaxarray as jxa
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.geometry import linear, rectangular
from tests.reference import directions, plain_sum, random_weights

LINE, PANEL = linear(16), rectangular((16, 16))
ODD = np.asarray(jxa.tapers.bayliss(16, 30))
EVEN = np.asarray(jxa.tapers.chebyshev(16, 35))


def steering(array, theta, phi=0):
    return np.exp(-2j * np.pi * array.positions @ directions(theta, phi))


def field(array, weights, theta, phi=0):
    return np.abs(plain_sum(array.positions, weights, directions(theta, phi)))


def test_a_line_against_a_dense_cut():
    metrics = jxa.analyze(LINE, ODD)
    theta = np.linspace(0, 90, 45001)
    cut = field(LINE, ODD, theta)
    top = cut.argmax()
    edge = top + np.argmax(np.diff(cut[top:]) > 0)
    power = cut**2 * np.cos(np.radians(theta))
    figures = metrics.difference
    assert (figures.null_theta, figures.null_phi, figures.null_depth_db) == (0, 0, -300)
    assert [(p.theta, p.phi) for p in figures.peaks] == [
        (approx(theta[top], abs=2e-3), phi) for phi in (0, 180)
    ]
    assert figures.slope == approx(cut[1] / theta[1] / cut[top], rel=1e-5)
    assert metrics.peak_sidelobe_db == approx(20 * np.log10(cut[edge:].max() / cut[top]), abs=1e-3)
    assert metrics.beam_efficiency == approx(power[:edge].sum() / power.sum(), abs=1e-6)
    assert json.loads(json.dumps(metrics.as_dict())) == metrics.as_dict()
    assert "exact at θ = 0.000°" in str(metrics)


@settings(max_examples=6)
@given(theta=st.floats(1, 50), phi=st.floats(1, 359), cosine=st.booleans())
def test_the_null_of_a_steered_panel_is_where_it_was_steered(theta, phi, cosine):
    array = PANEL.with_element(jxa.elements.cosine(1)) if cosine else PANEL
    metrics = jxa.analyze(array, np.outer(ODD, EVEN).ravel() * steering(PANEL, theta, phi))
    null = directions(metrics.difference.null_theta, metrics.difference.null_phi)
    assert null == approx(directions(theta, phi), abs=1e-6)
    assert metrics.difference.null_depth_db == -300


def test_a_panel_has_both_twins_in_its_main_lobe():
    weights = np.outer(ODD, EVEN).ravel()
    metrics = jxa.analyze(PANEL, weights)
    assert metrics.peak_sidelobe_db == approx(jxa.analyze(LINE, ODD).peak_sidelobe_db, abs=0.01)
    theta, phi = np.arange(0.05, 90, 0.1)[:, None], np.arange(0.5, 90, 1)[None, :]
    u, v = np.moveaxis(directions(theta, phi)[..., :2], -1, 0)
    sines = np.linspace(0, 1, 4001)
    cuts = [field(LINE, w, np.degrees(np.arcsin(sines))) for w in (ODD, EVEN)]
    u_edge, v_edge = (sines[c.argmax() + np.argmax(np.diff(c[c.argmax() :]) > 0)] for c in cuts)
    power = (np.interp(u, sines, cuts[0]) * np.interp(v, sines, cuts[1])) ** 2 * np.sin(np.radians(theta))
    inside = (u < u_edge) & (v < v_edge)
    expected = 10 * np.log10(power[~inside].sum() / power[inside].sum())
    assert metrics.integrated_sidelobe_db == approx(expected, abs=0.05)


@pytest.mark.parametrize("n", [2, 3, 5])
def test_a_small_square_has_an_exact_null_at_boresight(n):
    weights = np.outer(jxa.tapers.uniform_difference(n), np.ones(n)).ravel()
    figures = jxa.analyze(rectangular((n, n)), weights).difference
    assert (figures.null_theta, figures.null_depth_db) == (0, -300)


def test_a_filled_and_shifted_null():
    weights = ODD + (0.01 + 0.02j) * EVEN
    theta = np.linspace(-1, 1, 20001)
    cut, metrics = field(LINE, weights, theta), jxa.analyze(LINE, weights)
    peak = field(LINE, weights, metrics.peak_theta, metrics.peak_phi)
    assert metrics.difference.null_theta == approx(abs(theta[cut.argmin()]), abs=1e-4)
    assert metrics.difference.null_depth_db == approx(20 * np.log10(cut.min() / peak), abs=1e-4)


def test_near_picks_a_null_among_grating_lobes():
    array = linear(16, 1.0)
    metrics = jxa.analyze(array, ODD * steering(array, 40), near=(40, 0))
    assert (metrics.difference.null_theta, metrics.difference.null_phi) == (40, 0)
    sines = sorted(directions(lobe.theta, lobe.phi)[0] + 1 for lobe in metrics.grating_lobes)
    assert sines == approx(sorted(np.sin(np.radians([p.theta for p in metrics.difference.peaks]))), abs=1e-6)


X = LINE.positions[:, 0]
NOT_DIFFERENCES = {
    "sum": (LINE, np.ones(16)),
    "grating lobes": (linear(8, 1.0), np.ones(8)),
    "fringes": (linear(2, 3.0), np.ones(2)),
    "high sidelobes": (LINE, np.asarray(jxa.tapers.chebyshev(16, 2))),
    "flat top": (LINE, np.sinc(X / 2)),
    "split": (LINE, np.cos(2 * np.pi * 0.12 * X)),
    "two beams in antiphase": (LINE, np.sin(2 * np.pi * 0.4 * X)),
    "four lobes": (rectangular((4, 4)), np.outer([-1, -1, 1, 1], [-1, -1, 1, 1]).ravel()),
    **{f"noise {seed}": (LINE, random_weights(16, seed)) for seed in range(3)},
}


@pytest.mark.parametrize("case", NOT_DIFFERENCES)
def test_no_false_alarm(case):
    assert jxa.analyze(*NOT_DIFFERENCES[case]).difference is None


def test_the_keyword_decides():
    forbidden = jxa.analyze(LINE, ODD, difference=False)
    assert (forbidden.difference, forbidden.peak_sidelobe_db) == (None, approx(0))
    lopsided = ODD + 0.6j * EVEN
    assert jxa.analyze(LINE, lopsided).difference is None
    assert jxa.analyze(LINE, lopsided, difference=True).difference.peaks[1].level_db < -3
    with pytest.raises(InputError, match="only one lobe"):
        jxa.analyze(linear(2, 0.1), np.ones(2), difference=True)
    with pytest.raises(InputError, match="True, False or None"):
        jxa.analyze(LINE, ODD, difference="yes")


def test_cuts_pass_through_the_null_and_both_peaks():
    weights = np.outer(EVEN, ODD).ravel() * steering(PANEL, 30, 40)
    through, cross = jxa.analysis.beam_cuts(PANEL, weights, near=(30, 40))
    assert (through.plane, cross.plane) == ("difference", "cross")
    assert through.level_db[through.angle == 0] < -200
    places = [place for place, _ in through.twin_peaks]
    assert places[0] * places[1] < 0
    assert np.interp(places, through.angle, through.level_db) == approx([0, 0], abs=0.02)
    assert np.interp(through.half_power, through.angle, through.level_db) == approx([-3.01] * 2, abs=0.03)
    at, level = through.peak_sidelobe
    assert np.interp(at, through.angle, through.level_db) == approx(level, abs=0.1)
    assert level < -28
    legend = jxa.plots.cuts([through, cross]).axes[0].get_legend()
    assert any("twin peaks" in text.get_text() for text in legend.get_texts())


def turned(element, degrees):
    return jxa.elements.oriented(
        element, Rotation.from_euler("z", degrees[:, None], degrees=True).as_matrix()
    )


def test_a_scanned_beam_and_its_grating_lobe_are_no_twins():
    array = rectangular((2, 8), 0.7, element=jxa.elements.patch())
    weights = steering(array, 45)
    for stated in ({"near": (45, 0)}, {"near": (45, 0), "difference": False}):
        metrics = jxa.analyze(array, weights, **stated)
        assert metrics.difference is None
        assert abs(metrics.grating_lobes[0].level_db) == approx(0.097, abs=1e-3)
    with pytest.warns(JaxarrayWarning, match="difference beam, or equally a sum beam"):
        assert jxa.analyze(array, weights).difference is None
    assert jxa.analyze(array, weights, difference=True).difference.null_theta < 1


def test_two_opposed_columns_are_a_difference_beam_unless_they_are_said_to_be_steered():
    array, weights = rectangular((2, 4), 0.7), np.repeat([1, -1], 4)
    with pytest.warns(JaxarrayWarning, match="taken as a difference beam"):
        assert jxa.analyze(array, weights).difference is not None
    assert jxa.analyze(array, weights, near=(0, 0)).difference is not None
    assert jxa.analyze(array, weights, near=(45, 0)).peak_sidelobe_db == approx(0)


@pytest.mark.parametrize("n", [3, 4])
def test_a_grating_lobe_beyond_a_sidelobe_is_no_twin_even_with_a_null_at_broadside(n):
    array = linear(n, 0.9)
    for nulls in range(1, n):
        metrics = jxa.analyze(array, np.exp(-2j * np.pi * nulls / n * np.arange(n)))
        assert (metrics.difference, metrics.peak_sidelobe_db) == (None, approx(0))


def test_sequential_rotation_makes_a_sum_beam():
    turns = np.array([0.0, 90, 270, 180])
    array = rectangular((2, 2), 0.6, element=turned(jxa.elements.short_dipole(), turns))
    metrics = jxa.analyze(array, np.exp(-1j * np.radians(turns)))
    assert (metrics.difference, metrics.peak_theta) == (None, 0)
    assert metrics.beam_efficiency == approx(0.522, abs=1e-3)


def test_a_half_that_is_turned_round_makes_a_difference_beam():
    signs = np.repeat([1, -1], 32)
    plain = rectangular((8, 8), element=jxa.elements.patch())
    fed = jxa.analyze(plain, signs)
    metrics = jxa.analyze(plain.with_element(turned(plain.element, 90.0 - 90 * signs)), np.ones(64))
    assert metrics.peak_sidelobe_db == approx(-11.68, abs=0.005)
    assert (metrics.difference.null_theta, metrics.difference.null_depth_db) == (0, -300)
    assert metrics.difference.slope == approx(fed.difference.slope)


def test_a_difference_beam_on_an_arc_has_its_null_between_the_halves():
    array = jxa.geometry.arc(16, radius=3, pitch=9)
    weights = steering(array, 90) * np.sign(array.positions[:, 1])
    figures = jxa.analyze(array, weights).difference
    assert directions(figures.null_theta, figures.null_phi)[1] == approx(0, abs=1e-6)


def test_twins_below_another_lobe_are_a_doubtful_guess():
    weights = ODD + 0.15j * EVEN + 0.85 * EVEN * steering(LINE, 45)
    with pytest.warns(JaxarrayWarning, match="higher than its twin"):
        jxa.analyze(LINE, weights)
    assert jxa.analyze(LINE, weights, difference=True).difference is not None
