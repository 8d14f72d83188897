"""Orchard-Elliott synthesis, measured on the weights by a plain sum."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import argrelmax, argrelmin

from jaxarray import analyze, synthesis
from jaxarray.errors import ConvergenceError, InputError, JaxarrayWarning
from jaxarray.geometry import linear

SECTOR = synthesis.flat_top(-18, 18)


def level_db(weights, u, spacing=0.5):
    return 20 * np.log10(np.abs(np.polyval(weights[::-1], np.exp(2j * np.pi * spacing * u))) + 1e-30)


def check(beam, ripple_db, sidelobe_db, left=(), right=()):
    contour, weights, spacing = beam.contour, beam.weights, beam.spacing
    assert beam.covered[0] <= contour.start + 1e-6
    assert beam.covered[1] >= contour.stop - 1e-6
    theta = np.linspace(contour.start, contour.stop, 4001)
    error = level_db(weights, np.sin(np.radians(theta)), spacing) - contour.level_db(theta)
    assert np.abs(error).max() < ripple_db + 0.02
    if beam.filled_nulls >= 3:
        assert (error.min(), error.max()) == pytest.approx((-ripple_db, ripple_db), abs=0.02)

    low, high = np.sin(np.radians(beam.covered))
    period = level_db(weights, np.linspace(low, low + 1 / spacing, 20001), spacing)
    outside = level_db(weights, np.linspace(high, low + 1 / spacing, 20001), spacing)
    nulls = argrelmin(outside)[0]
    between = outside[nulls[0] : nulls[-1]]
    others = len(weights) - 2 - beam.filled_nulls - len(left) - len(right)
    wanted = -np.array([*right, *[sidelobe_db] * others, *left[::-1]], float)
    np.testing.assert_allclose(between[argrelmax(between)] - period.max(), wanted, atol=0.02)
    np.testing.assert_allclose(beam.sidelobes_db, wanted, atol=0.02)


def test_reference_flat_top():
    # The reference's sidelobes are 30 dB below the contour, which is 0.5 dB below the peak.
    beam = synthesis.orchard(16, SECTOR, ripple_db=0.5, sidelobe_db=30.5, filled_nulls=4)
    roots = np.roots(beam.weights[::-1])
    radii = np.abs(np.log(np.abs(roots)))
    np.testing.assert_allclose(np.sort(radii)[-4:], [0.21326, 0.21326, 0.21409, 0.21409], atol=1e-5)
    width = 2 * np.abs(np.angle(roots[radii < 1e-6], deg=True)).min()
    assert width == pytest.approx(170.968, abs=1e-3)


@pytest.mark.parametrize("n", [10, 33, 64])
@pytest.mark.parametrize(
    "contour",
    [
        synthesis.flat_top(-5, 35),
        synthesis.cosecant_squared(8, 50),
        synthesis.cosecant_squared(-45, -5, cosine_factor=True, horizon=5),
        synthesis.tabulated_contour([-30, 0, 30], [0, -4, 0]),
    ],
)
def test_goals_are_met(n, contour):
    beam = synthesis.orchard(n, contour, ripple_db=0.5, sidelobe_db=25, left_db=[40, -35], right_db=[30])
    check(beam, 0.5, 25, (40, 35), (30,))


@pytest.mark.filterwarnings("ignore:the beam peaks outside")
@settings(max_examples=12, deadline=None)
@given(
    n=st.integers(12, 48),
    start=st.floats(6, 15),
    stop=st.floats(25, 45),
    ripple=st.floats(0.1, 2),
    sidelobe=st.floats(20, 50),
    spacing=st.floats(0.35, 0.5),
)
def test_any_cosecant(n, start, stop, ripple, sidelobe, spacing):
    contour = synthesis.cosecant_squared(start, stop)
    beam = synthesis.orchard(n, contour, ripple_db=ripple, sidelobe_db=-sidelobe, spacing=spacing)
    check(beam, ripple, sidelobe)


@pytest.mark.parametrize("stop", [30, 38, 45, 50])
def test_analyze_finds_the_sidelobes_once_it_knows_the_contour(stop):
    contour = synthesis.cosecant_squared(8, stop)
    beam = synthesis.orchard(24, contour, ripple_db=0.5, sidelobe_db=40)
    assert analyze(linear(24), beam.weights, shaped=contour).peak_sidelobe_db == pytest.approx(-40, abs=0.02)


def test_fewest_nulls_are_filled():
    beam = synthesis.orchard(16, SECTOR, ripple_db=0.5, sidelobe_db=30)
    assert beam.covered[0] == pytest.approx(-beam.covered[1], abs=1e-3)
    with pytest.warns(JaxarrayWarning, match="cover only"):
        synthesis.orchard(16, SECTOR, ripple_db=0.5, sidelobe_db=30, filled_nulls=beam.filled_nulls - 1)


def test_every_root_set_is_offered_and_the_best_chosen():
    contour = synthesis.cosecant_squared(-50, -8)
    beam = synthesis.orchard(16, contour, ripple_db=1, sidelobe_db=25)
    assert beam.exhaustive
    assert len(np.unique(beam.alternatives.round(8), axis=0)) == 2**beam.filled_nulls
    u = np.linspace(-1, 1, 41)
    for weights in (*beam.alternatives, beam.equivalent([True] * beam.filled_nulls)):
        np.testing.assert_allclose(level_db(weights, u), level_db(beam.weights, u), atol=1e-6)
    np.testing.assert_allclose(np.polyval(beam.weights[::-1], beam.roots), 0, atol=1e-9)
    magnitudes = np.abs(beam.alternatives)
    assert beam.dynamic_range_db == pytest.approx(20 * np.log10(magnitudes.max(1) / magnitudes.min(1)).min())
    other = synthesis.orchard(16, contour, ripple_db=1, sidelobe_db=25, select="phase_spread")
    assert other.phase_spread < beam.phase_spread
    assert other.dynamic_range_db > beam.dynamic_range_db


def test_search_beats_random_root_sets():
    beam = synthesis.orchard(40, synthesis.flat_top(-25, 25), ripple_db=0.5, sidelobe_db=30)
    assert not beam.exhaustive
    assert "search" in str(beam)
    flags = np.random.default_rng(1).integers(0, 2, (200, beam.filled_nulls))
    magnitudes = np.abs([beam.equivalent(each) for each in flags])
    assert beam.dynamic_range_db <= 20 * np.log10(magnitudes.max(1) / magnitudes.min(1)).min() + 1e-6


def test_steep_end_warns():
    with pytest.warns(JaxarrayWarning, match="peaks outside the range"):
        synthesis.orchard(12, synthesis.cosecant_squared(5, 25), ripple_db=0.1, sidelobe_db=20)


def test_grating_lobe_warns():
    with pytest.warns(JaxarrayWarning, match="grating lobe"):
        synthesis.orchard(16, synthesis.flat_top(10, 40), ripple_db=0.5, sidelobe_db=30, spacing=0.8)


@pytest.mark.parametrize(
    ("contour", "message"),
    [
        (synthesis.flat_top(-70, 70), r"range is missed by [\d.]+ degrees"),
        (
            synthesis.tabulated_contour([-20, -1, 0, 1, 20], [0, 0, -15, 0, 0]),
            r"misses its goal by [\d.]+ dB",
        ),
    ],
)
def test_impossible_requests_say_by_how_much(contour, message):
    with pytest.raises(ConvergenceError, match=message):
        synthesis.orchard(10, contour, ripple_db=0.2, sidelobe_db=40)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ripple_db": 0}, "above zero"),
        ({"sidelobe_db": [30, 20]}, "left_db and right_db"),
        ({"sidelobe_db": 0}, "more than 0 and at most 100"),
        ({"left_db": [30] * 15}, "at most 14"),
        ({"filled_nulls": 14}, "at most 13"),
        ({"select": "phase"}, "phase_spread"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        synthesis.orchard(16, SECTOR, **{"ripple_db": 0.5, "sidelobe_db": 30, **options})
