import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxarray as jxa
from jaxarray import analysis, elements, geometry
from jaxarray.errors import InputError

GRID = jxa.ThetaPhi([-60, 0, 30, 80], [0, 45, 200])
THETA, PHI = np.radians(GRID.theta)[:, None], np.radians(GRID.phi)[None]
X_DIPOLE = jxa.Field(np.cos(THETA) * np.cos(PHI), -np.sin(PHI) + 0 * THETA)


def test_ludwig3_of_a_short_dipole():
    co, cross = analysis.ludwig3(X_DIPOLE, GRID)
    np.testing.assert_allclose(co, 1 - (1 - np.cos(THETA)) * np.cos(PHI) ** 2, atol=1e-14)
    np.testing.assert_allclose(cross, (np.cos(THETA) - 1) * np.sin(2 * PHI) / 2, atol=1e-14)
    turned = jax.jit(lambda field: analysis.ludwig3(field, GRID, 90))(X_DIPOLE)
    np.testing.assert_allclose(turned, [cross, -np.asarray(co)], atol=1e-14)


def test_a_crossed_slot_is_right_handed_with_one_phase_at_broadside():
    element = elements.crossed_slot(1e-3)
    # A quarter period later, the field has turned anticlockwise about +z.
    ahead = element.field(np.array([0, 0, 1.0]))
    assert np.cross(ahead.real, (1j * ahead).real)[2] > 0
    field = jxa.pattern(geometry.linear(1, element=element), [1], GRID)
    right, left = map(np.asarray, analysis.circular(field, GRID))
    np.testing.assert_allclose(right[1], right[1, 0])
    np.testing.assert_allclose(abs(left / right), np.tan(THETA / 2) ** 2 + 0 * PHI, atol=1e-5)
    expected = -20 * np.log10(np.cos(THETA)) + 0 * PHI
    np.testing.assert_allclose(analysis.axial_ratio_db(field), expected, atol=1e-4)


@given(st.floats(1e-6, 1), st.floats(0, 6), st.floats(0, 6))
def test_axial_ratio_of_any_ellipse(minor, tilt, phase):
    parts = np.array([[np.cos(tilt), -np.sin(tilt)], [np.sin(tilt), np.cos(tilt)]]) @ [1, 1j * minor]
    ratio = analysis.axial_ratio_db(jxa.Field(*parts * np.exp(1j * phase)))
    assert float(ratio) == pytest.approx(-20 * np.log10(minor), abs=1e-6)


def test_axial_ratio_of_a_line_and_of_nothing():
    ratio = analysis.axial_ratio_db(jxa.Field(np.array([1.0, 0]), np.array([2.0, 0])))
    np.testing.assert_equal(np.asarray(ratio), [np.inf, np.nan])


@pytest.mark.parametrize("is_turned", [False, True])
def test_cross_polar_level_matches_a_fine_search(is_turned):
    element = elements.short_dipole("x")
    if is_turned:
        quarter_turn = [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]
        element = elements.oriented(elements.short_dipole("y"), [quarter_turn] * 9)
    array = geometry.rectangular((3, 3), element=element)
    weights = np.exp(-2j * np.pi * array.positions @ [0.4, 0.3, 0])
    theta, phi = np.radians(np.arange(0, 90.1, 0.25))[:, None], np.radians(np.arange(0, 360, 0.25))[None]
    u, v = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)
    factor = (1 + 2 * np.cos(np.pi * (u - 0.4))) * (1 + 2 * np.cos(np.pi * (v - 0.3)))
    co = abs(factor * (1 - (1 - np.cos(theta)) * np.cos(phi) ** 2))
    cross = abs(factor * (1 - np.cos(theta)) * np.sin(2 * phi) / 2)
    result = analysis.cross_polar(array, weights)
    assert result.peak.level_db == pytest.approx(20 * np.log10(cross.max() / co.max()), abs=1e-3)
    theta, phi = np.radians([result.beam_theta, result.beam_phi])
    share = (1 - np.cos(theta)) * np.sin(2 * phi) / 2 / (1 - (1 - np.cos(theta)) * np.cos(phi) ** 2)
    assert result.on_axis_db == pytest.approx(20 * np.log10(share))
    assert result.beam_theta == pytest.approx(co.argmax() // 1440 / 4, abs=0.2)


def test_pure_and_circular_beams():
    line = geometry.linear(4, element=elements.cosine(1))
    pure = analysis.cross_polar(line, np.ones(4))
    assert (pure.on_axis_db, pure.peak, str(pure).count("none")) == (-300, None, 2)
    assert analysis.cross_polar(line, np.ones(4), reference=30).on_axis_db == pytest.approx(-4.771, abs=1e-3)
    one = geometry.linear(1, element=elements.crossed_slot(1e-3))
    result = analysis.cross_polar(one, [1], reference="right")
    assert (result.peak.theta, result.peak.level_db) == pytest.approx((90, -6.0206), abs=1e-3)
    with pytest.raises(InputError, match="reference=90"):
        analysis.cross_polar(line, np.ones(4), reference=90)


def test_refusals():
    with pytest.raises(InputError, match="grid of the field"):
        analysis.ludwig3(X_DIPOLE, jxa.ThetaPhi([0], [0]))
    element = elements.tabulated(np.arange(0, 181, 30), np.arange(0, 360, 30), power=np.ones((7, 12)))
    with pytest.raises(InputError, match="cross-polar level"):
        analysis.cross_polar(geometry.linear(2, element=element), [1, 1])


@pytest.mark.parametrize(("theta", "level"), [(54, -9.94), (56, -9.30), (75, -4.25)])
def test_the_reference_does_not_change_with_the_scan(theta, level):
    array = jxa.geometry.triangular((8, 8), element=jxa.elements.crossed_slot())
    weights = jxa.steer(array, theta)
    metrics = jxa.analyze(array, weights, near=(theta, 0))
    found = jxa.analysis.polarization(array, weights, metrics.peak_theta, metrics.peak_phi)
    assert (found.co_polarization, found.cross_polar_db) == ("right", pytest.approx(level, abs=0.005))


@pytest.mark.parametrize("phi", [0, 20, 100, 250])
def test_a_vertical_antenna_stays_copolar_all_round_the_horizon(phi):
    array = jxa.geometry.ring(6, 0.5, element=jxa.elements.dipole(0.5, "z"))
    found = jxa.analysis.polarization(array, jxa.steer(array, 80, phi), 80, phi)
    assert (found.axial_ratio_db, found.cross_polar_db) == (None, None)


def test_the_reference_of_crossed_elements_follows_their_feed_unless_it_is_given():
    dipoles = jxa.elements.oriented(
        jxa.elements.short_dipole(), [np.eye(3), [[0, -1, 0], [1, 0, 0], [0, 0, 1]]]
    )
    array = jxa.geometry.linear(2, element=dipoles)
    feeds = {"right": [1, -1j], "left": [1, 1j], 45: [1, 1], -45: [1, -1], 90: [0, 1]}
    for reference, feed in feeds.items():
        found = jxa.analysis.polarization(array, np.array(feed) * jxa.steer(array, 70, 10), 70, 10)
        assert found.co_polarization == reference
    assert jxa.analysis.polarization(array, [2, 1], reference=0).cross_polar_db == pytest.approx(-6.0206)
