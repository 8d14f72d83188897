"""Peaks, widths and efficiencies against closed forms and plain sums."""

import dataclasses
import json

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize, special
from scipy.spatial.transform import Rotation

import jaxarray as jxa
from jaxarray._beam import ArrayPattern, find_beam
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.geometry import from_positions, linear, rectangular
from tests.compilations import compilations
from tests.reference import directions, plain_sum

PANEL = rectangular((16, 16))


def steered(array, theta, phi=0):
    return np.exp(-2j * np.pi * array.positions @ directions(theta, phi))


def line_power(n, u):
    """Of a uniform half-wave line, relative to its peak."""
    return (np.sinc(n * u / 2) / np.sinc(u / 2)) ** 2


def half_power_u(n):
    return optimize.brentq(lambda u: line_power(n, u) - 0.5, 0, 2 / n, xtol=1e-15)


def sidelobe_db(n):
    found = optimize.minimize_scalar(lambda u: -line_power(n, u), bounds=(2 / n, 4 / n))
    return 10 * np.log10(-found.fun)


def arcsin(u):
    return np.degrees(np.arcsin(u))


def test_uniform_line():
    metrics = jxa.analyze(linear(10), np.ones(10))
    share = integrate.quad(lambda u: line_power(10, u), -0.2, 0.2)[0] / 0.2
    assert (metrics.peak_theta, metrics.peak_phi) == (0, 0)
    assert metrics.directivity_dbi == approx(10, abs=1e-10)
    assert metrics.beam_solid_angle == approx(0.4 * np.pi)
    assert metrics.beamwidth_theta == approx(2 * arcsin(half_power_u(10)), abs=1e-8)
    assert metrics.null_beamwidth_theta == approx(2 * arcsin(0.2), abs=1e-6)
    assert metrics.beamwidth_phi is metrics.null_beamwidth_phi is None
    assert metrics.peak_sidelobe_db == approx(sidelobe_db(10), abs=1e-5)
    assert len(metrics.sidelobes) == 8
    assert metrics.grating_lobes == ()
    assert metrics.beam_efficiency == approx(share, abs=1e-9)
    assert metrics.integrated_sidelobe_db == approx(10 * np.log10(1 / share - 1))


@pytest.mark.parametrize(("theta", "phi"), [(0, 0), (1, 0), (20, 0), (30, 180), (0.01, 90), (45, 270)])
def test_beams_on_the_pole_and_the_seam(theta, phi):
    metrics = jxa.analyze(PANEL, steered(PANEL, theta, phi))
    u, half = np.sin(np.radians(theta)), half_power_u(16)
    assert (metrics.peak_theta, metrics.peak_phi) == approx((theta, phi), abs=1e-6)
    assert metrics.beamwidth_theta == approx(arcsin(u + half) - arcsin(u - half), abs=1e-6)
    assert metrics.null_beamwidth_theta == approx(arcsin(u + 1 / 8) - arcsin(u - 1 / 8), abs=1e-5)
    assert metrics.peak_sidelobe_db == approx(sidelobe_db(16), abs=1e-4)
    assert metrics.taper_efficiency == approx(1)


def test_turning_array_and_beam_across_the_seam_changes_nothing():
    weights = steered(PANEL, 30)
    turned = from_positions(Rotation.from_euler("z", -1, degrees=True).apply(PANEL.positions.copy()))
    before, after = jxa.analyze(PANEL, weights), jxa.analyze(turned, weights)
    assert after.peak_phi == approx(359)
    for name in ("beamwidth_theta", "beamwidth_phi", "peak_sidelobe_db", "beam_efficiency"):
        assert getattr(after, name) == approx(getattr(before, name), abs=1e-5)


@given(st.floats(-200, 200), st.floats(0, 360))
def test_scale_and_phase_of_the_weights_change_nothing(exponent, phase):
    weights = np.array([1, 2, 3, 3, 2, 1.5]) * steered(linear(6), 17.3)
    plain = jxa.analyze(linear(6), weights)
    scaled = jxa.analyze(linear(6), weights * 10**exponent * np.exp(1j * np.radians(phase)))
    for name in ("peak_theta", "beamwidth_theta", "peak_sidelobe_db", "directivity_dbi", "taper_efficiency"):
        assert getattr(scaled, name) == approx(getattr(plain, name), abs=1e-6)


@pytest.mark.parametrize(
    ("array", "weights", "has_width"),
    [(linear(1), [1], False), (linear(2, 0.1), [1, 1], False), (linear(5), [1, 4, 6, 4, 1], True)],
)
def test_what_does_not_exist_is_none(array, weights, has_width):
    metrics = jxa.analyze(array, weights)
    assert metrics.peak_theta == 0
    assert metrics.peak_sidelobe_db is metrics.integrated_sidelobe_db is None
    assert (metrics.beamwidth_theta is not None) == has_width
    assert metrics.null_beamwidth_theta == (approx(180) if has_width else None)
    assert metrics.beam_efficiency == 1
    assert "none (no sidelobes)" in str(metrics)
    json.dumps(metrics.as_dict(), allow_nan=False)


def test_endfire():
    array = linear(10, 0.25)
    metrics = jxa.analyze(array, steered(array, 90))
    width = 2 * np.degrees(np.arccos(1 - 2 * half_power_u(10)))
    assert (metrics.peak_theta, metrics.peak_phi) == (90, 0)
    assert (metrics.beamwidth_theta, metrics.beamwidth_phi) == approx((width, width))
    assert metrics.peak_sidelobe_db == approx(sidelobe_db(10), abs=1e-4)


@pytest.mark.parametrize("half_space", [False, True])
def test_a_beam_across_the_horizon_joins_its_image_or_ends_there(half_space):
    array = rectangular((16, 16), 0.25)
    metrics = jxa.analyze(array, steered(array, 80), half_space=half_space)
    to_horizon = 90 - arcsin(np.sin(np.radians(80)) - 2 * half_power_u(16))
    assert metrics.peak_theta == approx(80)
    assert metrics.beamwidth_theta == approx(to_horizon * (1 if half_space else 2))
    assert metrics.peak_sidelobe_db == approx(sidelobe_db(16), abs=1e-3)


@pytest.mark.parametrize("theta", [0, 40, 80])
def test_beam_efficiency_of_a_panel_is_the_power_inside_its_null_square(theta):
    array, u0 = rectangular((12, 6), 0.4), np.sin(np.radians(theta))

    def density(t, v):  # with u = √(1 − v²) sin t, dΩ = dt dv
        return line_power(12, 0.8 * (np.sqrt(1 - v * v) * np.sin(t) - u0)) * line_power(6, 0.8 * v)

    def edge(u):
        return lambda v: np.arcsin(min(u / np.sqrt(1 - v * v), 1))

    inside = integrate.dblquad(
        density, -1 / 2.4, 1 / 2.4, edge(u0 - 1 / 4.8), edge(u0 + 1 / 4.8), epsabs=1e-7
    )
    metrics = jxa.analyze(array, steered(array, theta))
    assert metrics.beam_efficiency == approx(2 * inside[0] / metrics.beam_solid_angle, abs=3e-4)


def test_single_elements():
    dipole = jxa.analyze(linear(1, element=jxa.elements.dipole(0.5, "z")), [1])
    assert (dipole.peak_theta, dipole.beamwidth_phi, dipole.peak_sidelobe_db) == (90, None, None)
    assert (dipole.beamwidth_theta, dipole.directivity_dbi) == approx((78.078, 2.1509), abs=1e-3)
    cosine = jxa.analyze(linear(1, element=jxa.elements.cosine(1)), [1])
    assert (cosine.beamwidth_theta, cosine.beamwidth_phi) == approx((90, 90))
    assert (cosine.beam_solid_angle, cosine.peak_sidelobe_db) == (approx(4 * np.pi / 6), None)


@pytest.mark.parametrize("half_space", [False, True])
@pytest.mark.parametrize("element", [jxa.elements.isotropic(), jxa.elements.cosine(0.7)])
def test_directivity_is_that_towards_the_peak(element, half_space):
    array = from_positions(np.random.default_rng(0).uniform(-1, 1, (6, 3)), element)
    weights = steered(array, 25, 70)
    metrics = jxa.analyze(array, weights, half_space=half_space)
    gain = jxa.directivity(array, weights, metrics.peak_theta, metrics.peak_phi, half_space=half_space)
    assert metrics.directivity_dbi == approx(10 * np.log10(float(gain)), abs=1e-7)


def test_taper_efficiency_ignores_steering_and_the_element():
    array, taper = linear(6, element=jxa.elements.cosine(2)), np.array([1, 2, 3, 3, 2, 1])
    metrics = jxa.analyze(array, taper * steered(array, 40))
    assert metrics.peak_theta < 38
    assert metrics.taper_efficiency == approx(144 / (6 * 28))


def test_near_picks_the_beam():
    weights = steered(PANEL, 20) + 0.5 * steered(PANEL, 40, 200)
    metrics = jxa.analyze(PANEL, weights, near=(39, 201))
    assert (metrics.peak_theta, metrics.peak_phi) == approx((40, 200), abs=0.3)
    assert metrics.peak_sidelobe_db == approx(6, abs=0.1)
    behind = jxa.analyze(PANEL, steered(PANEL, 20), near=(159, 1))
    assert (behind.peak_theta, behind.peak_sidelobe_db) == approx((160, sidelobe_db(16)), abs=1e-4)
    on_cone = jxa.analyze(linear(10), steered(linear(10), 30, 45), near=(30, 45))
    assert (on_cone.peak_theta, on_cone.peak_phi) == approx((30, 45))


def test_single_precision_mode():
    array = rectangular((8, 8))
    with jax.enable_x64(False):
        taper = jxa.tapers.chebyshev(8, 60)
        weights = np.asarray(jxa.tapers.separable(taper, taper)) * np.asarray(jxa.steer(array, 10, 45))
        metrics = jxa.analyze(rectangular((8, 8), 0.5), weights.astype(np.complex64))
        binomial = jxa.analyze(linear(7), np.float32([1, 6, 15, 20, 15, 6, 1]) / 7)
    assert (metrics.peak_theta, metrics.peak_phi) == approx((10, 45), abs=1e-4)
    assert metrics.sidelobes[-1].level_db <= -59.99
    assert binomial.peak_sidelobe_db is None


def test_cuts_pass_through_a_steered_beam():
    weights = steered(PANEL, 20)
    metrics = jxa.analyze(PANEL, weights)
    cuts = jxa.analysis.beam_cuts(PANEL, weights)
    widths = metrics.beamwidth_theta, metrics.beamwidth_phi
    for cut, heading, width in zip(cuts, (directions(110, 0), directions(90, 90)), widths, strict=True):
        t = np.radians(cut.angle)[:, None]
        field = plain_sum(PANEL.positions, weights, np.cos(t) * directions(20, 0) + np.sin(t) * heading)
        np.testing.assert_allclose(10 ** (cut.level_db / 20), np.abs(field) / 256, atol=1e-10)
        assert cut.level_db[cut.angle == 0] == approx(0)
        assert cut.half_power[1] - cut.half_power[0] == approx(width)
        outside = (np.abs(cut.angle) > 8) & (np.abs(cut.angle) < 60)
        assert cut.peak_sidelobe[1] == approx(20 * np.log10(np.abs(field[outside]).max() / 256), abs=0.005)
    assert [cut.plane for cut in cuts] == ["theta", "phi"]
    assert "Half power" in str(cuts[0])


def test_cuts_of_a_half_space_end_on_the_horizon():
    weights = steered(PANEL, 20)
    metrics = jxa.analyze(PANEL, weights, half_space=True)
    along_theta, along_phi = jxa.analysis.beam_cuts(PANEL, weights, half_space=True, metrics=metrics)
    assert along_theta.angle[[0, -1]] == approx([-110, 70])
    assert along_phi.angle[[0, -1]] == approx([-90, 90])


def test_the_skirt_of_the_mirror_image_is_no_sidelobe_of_a_cut():
    _, along_phi = jxa.analysis.beam_cuts(PANEL, steered(PANEL, 2))
    assert along_phi.peak_sidelobe[1] == approx(sidelobe_db(16), abs=0.02)


def test_results_are_frozen_and_ready_for_json():
    metrics = jxa.analyze(linear(8, 1), np.ones(8))
    assert json.loads(json.dumps(metrics.as_dict())) == metrics.as_dict()
    assert dict(metrics.rows())["Peak sidelobe"] == "0.00 dB at θ = 90.000°, φ = 0.000°"
    with pytest.raises(dataclasses.FrozenInstanceError):
        metrics.peak_theta = 1


@pytest.mark.parametrize(
    ("array", "weights", "options", "message"),
    [
        (linear(2), [0, 0], {}, "all zero"),
        (linear(2), np.ones((3, 2)), {"near": [(0, 0)] * 2}, "one for each set"),
        (linear(2), [1, 1], {"shaped": (30, 10)}, "rising pair"),
        (linear(2), [1, 1], {"shaped": "flat"}, "a contour"),
        (linear(2), [1, 1], {"shaped": lambda theta, phi: theta}, "True or False for each"),
        (linear(2), [1, 1], {"shaped": (100, 120), "half_space": True}, "visible direction of shaped"),
        (linear(2), [1, 1], {"shaped": (0, 10), "difference": True}, "both"),
        (linear(2), [1, 1], {"wavelength": [1, 2]}, "single number"),
        (linear(2), [1, 1], {"near": 30}, "pair"),
        (linear(2), [1, 1], {"half_space": "no"}, "True or False"),
        (linear(2), [1, 1], {"near": (120, 0), "half_space": True}, "behind"),
        (from_positions([[0, 0], [0, 0]]), [1, -1], {}, "cancel"),
        (rectangular((2, 2), 1e4), np.ones(4), {}, "14,142 wavelengths across"),
    ],
)
def test_bad_input(array, weights, options, message):
    with pytest.raises(InputError, match=message):
        jxa.analyze(array, weights, **options)


def test_tracing_is_refused():
    with pytest.raises(InputError, match="outside jit"):
        jax.jit(lambda weights: jxa.analyze(linear(2), weights))(np.ones(2))


@pytest.mark.parametrize("near", [(0, 0), (1, 0), (1, 180)])
def test_near_finds_the_highest_crest_of_a_split_beam(near):
    line = linear(16)
    weights = steered(line, 5.1) + (1 if near == (0, 0) else 0.97) * steered(line, -5.1)
    theta = np.linspace(-10, 10, 20001)
    power = (
        np.abs(np.exp(2j * np.pi * np.outer(np.sin(np.radians(theta)), line.positions[:, 0])) @ weights) ** 2
    )
    assert 0.5 < power[10000] / power.max() < 0.95
    found, free = jxa.analyze(line, weights, near=near), jxa.analyze(line, weights)
    assert found.peak_theta == approx(abs(theta[power.argmax()]), abs=1e-3)
    assert found.directivity_dbi == approx(free.directivity_dbi, abs=1e-9)
    assert found.peak_sidelobe_db == approx(free.peak_sidelobe_db, abs=1e-5)


def test_a_batch_gives_nested_lists_of_the_same_figures():
    array = rectangular((5, 4), element=jxa.elements.cosine(1))
    angles = np.array([[(0, 0), (20, 10), (35, 200)], [(10, 90), (50, 45), (5, 0)]])
    weights = np.array([[steered(array, *pair) for pair in row] for row in angles])
    weights[1, 1, :8] = 0
    found = jxa.analyze(array, weights, near=angles)
    assert [len(row) for row in found] == [3, 3]
    for i, j in np.ndindex(2, 3):
        alone = jxa.analyze(array, weights[i, j], near=angles[i, j])
        for name in ("peak_theta", "directivity_dbi", "peak_sidelobe_db", "beam_efficiency"):
            assert getattr(found[i][j], name) == approx(getattr(alone, name), abs=1e-6)
    assert jxa.analyze(array, np.ones((0, 20))) == []


@pytest.mark.parametrize("x64", [False, True])
def test_nothing_is_compiled(x64):
    curved = jxa.geometry.cylinder((7, 3), 0.9)
    with jax.enable_x64(x64), compilations() as events:
        for array in (curved, rectangular((7, 9), element=jxa.elements.patch())):
            weights = steered(array, 60, 10)
            jxa.analysis.beam_cuts(array, weights, metrics=jxa.analyze(array, weights))
            jxa.analysis.cross_polar(array, weights)
            jxa.analysis.polarization(array, weights, 60, 10)
    assert not events


def test_an_implausible_array_is_warned_of():
    array = rectangular((4, 4), 0.015, element=jxa.elements.patch())
    with pytest.warns(JaxarrayWarning, match="11.7 wavelengths") as caught:
        jxa.analyze(array, np.ones(16), wavelength=0.03)
    assert caught[0].filename == __file__


def first_null_width(taper):
    """Of the separable 32 × 32 beam at (30, 45), along θ̂, where both factors vanish together."""
    line, u = linear(32).positions, np.linspace(0.05, 0.3, 2501)

    def field(u):
        return plain_sum(line, taper, np.multiply.outer(u, [1, 0, 0])).real

    first = np.argmax(field(u) < 0)
    offset = np.sqrt(2) * optimize.brentq(field, u[first - 1], u[first])
    return arcsin(0.5 + offset) - arcsin(0.5 - offset)


def deep_beam(taper, dtype):
    array = rectangular((32, 32))
    weights = (np.outer(taper, taper).ravel() * steered(array, 30, 45)).astype(dtype)
    return find_beam(ArrayPattern(array, weights, 1, False))


@pytest.mark.parametrize(
    ("kind", "level", "dtype", "width", "within"),
    [("taylor", 70, np.complex64, 34.739, 5e-3), ("chebyshev", 80, np.complex128, 39.515, 1e-4)],
)
def test_nulls_between_lobes_too_low_to_be_listed(kind, level, dtype, width, within):
    taper = np.asarray(getattr(jxa.tapers, kind)(32, level))
    right = first_null_width(taper)
    assert right == approx(width, abs=1e-3)
    assert deep_beam(taper, dtype).widths["null_beamwidth_theta"] == approx(right, abs=within)


def test_a_null_between_lobes_below_the_noise_is_estimated_with_a_warning():
    taper = np.asarray(jxa.tapers.chebyshev(32, 90))
    with pytest.warns(JaxarrayWarning, match="only an estimate"):
        width = deep_beam(taper, np.complex64).widths["null_beamwidth_theta"]
    assert width == approx(first_null_width(taper), rel=0.05)


@pytest.mark.parametrize("half_space", [False, True])
@pytest.mark.parametrize("spacing", [0.5, 0.7])
def test_a_null_of_high_order_is_in_the_middle_of_its_noise(spacing, half_space):
    metrics = jxa.analyze(linear(13, spacing), special.comb(12, np.arange(13)), half_space=half_space)
    assert metrics.null_beamwidth_theta == approx(2 * arcsin(0.5 / spacing), abs=0.5)


def test_taper_efficiency_counts_the_phase_of_turned_elements():
    turns = 90 * np.tile([[0, 1], [3, 2]], (4, 4)).ravel()
    rotations = Rotation.from_euler("z", turns[:, None], degrees=True).as_matrix()
    array = rectangular((8, 8), element=jxa.elements.oriented(jxa.elements.crossed_slot(), rotations))
    assert jxa.analyze(array, np.exp(-1j * np.radians(turns))).taper_efficiency == approx(1)


@pytest.mark.parametrize("near", [None, (85, 30)])
def test_taper_efficiency_is_that_of_a_steered_beam_which_the_element_hides(near):
    array = jxa.geometry.ring(10, 1.114, element=jxa.elements.patch())
    assert jxa.analyze(array, steered(array, 85, 30), near=near).taper_efficiency == approx(1)
