"""Link figures, mounting, and azimuth and elevation, against closed forms and plain sums."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial.transform import Rotation

import jaxarray as jxa
from jaxarray import analysis, elements, geometry, optimize
from jaxarray.errors import InputError
from tests.reference import directions, plain_sum

LINE, TAPER = geometry.linear(10), np.linspace(0.5, 2, 10)
PANEL = geometry.rectangular((4, 3), element=elements.three_gpp())
ANGLES = st.floats(-180, 180)


def db(power):
    return 10 * np.log10(power)


def test_the_gain_of_an_analytic_element_is_its_own_or_the_directivity():
    assert db(analysis.gain(PANEL, np.ones(12))) == approx(8 + db(12))
    assert float(analysis.gain(LINE, TAPER)) == approx(TAPER.sum() ** 2 / (TAPER @ TAPER))


@given(scale=st.floats(1e-9, 1e9))
def test_eirp_is_that_of_the_fields_that_the_drive_allows(scale):
    """On a half-wave line the fields add, and each is the root of its element's power."""
    weights = scale * np.array([TAPER, np.ones(10)])
    right = db(3 * np.array([(TAPER.sum() / 2) ** 2, 100])) - 1.5
    np.testing.assert_allclose(analysis.eirp_dbw(LINE, weights, 3, loss_db=1.5), right)
    assert float(analysis.eirp_dbw(PANEL, np.full(12, scale), 2)) == approx(8 + db(2 * 144))


def test_eirp_has_the_gradient_of_finite_differences():
    gradient, step = (
        jax.jit(jax.grad(lambda w: analysis.eirp_dbw(LINE, w, 1)))(TAPER),
        1e-6 * np.cos(np.arange(10)),
    )
    ahead, behind = (db((w.sum() / w.max()) ** 2) for w in (TAPER + step, TAPER - step))
    assert np.asarray(gradient) @ step == approx((ahead - behind) / 2, rel=1e-5)


def test_g_over_t_and_scan_loss():
    assert float(analysis.g_over_t_db(PANEL, np.ones(12), 200, loss_db=2)) == approx(6 + db(12 / 200))
    np.testing.assert_allclose(
        analysis.scan_loss_db(PANEL, np.ones(12), [0, 32.5, 65]), [0, 3, 12], atol=1e-9
    )


@pytest.mark.parametrize(
    "figure", [analysis.directivity, analysis.gain, lambda *all: analysis.eirp_dbw(*all[:2], 2, *all[2:])]
)
@pytest.mark.parametrize("grid", [jxa.ThetaPhi([0, 40, 120], [10, 200]), jxa.AzEl([-30, 0, 70], [5, 50])])
def test_a_grid_and_a_batch_give_what_single_directions_do(figure, grid):
    weights = np.random.default_rng(0).normal(size=(4, 12))
    np.testing.assert_allclose(
        figure(PANEL, weights, grid), figure(PANEL, weights[:, None, None], *grid.angles()), rtol=1e-7
    )


def test_a_grid_is_zero_behind_a_half_space():
    found = analysis.directivity(LINE, np.ones(10), jxa.ThetaPhi([0, 180], [0]), half_space=True)
    np.testing.assert_allclose(found, [[20], [0]], atol=1e-9)


def test_given_weights_are_checked_at_their_true_worst_place():
    weights, theta = np.asarray(jxa.steer(LINE, 20)), np.linspace(-90, 90, 36001)
    envelope = analysis.Envelope([14, 90], [20, 0], "dBW")
    (found,) = optimize.check(LINE, weights, optimize.under_envelope(envelope, element_power=1), theta=20)
    excess = db(abs(plain_sum(LINE.positions, weights, directions(theta, 0))) ** 2) - np.interp(
        abs(theta - 20), [14, 90], [20, 0], np.inf, np.inf
    )
    assert found.excess_db == approx(excess.max(), abs=0.005) and found.met == (excess.max() < 0)
    assert found.theta == approx(abs(theta[excess.argmax()]), abs=0.3)


@given(azimuth=ANGLES, elevation=st.floats(-90, 90), roll=ANGLES)
def test_a_mounted_array_radiates_what_it_did_in_its_own_axes(azimuth, elevation, roll):
    turn = Rotation.from_euler("ZYX", [azimuth, -elevation, roll], degrees=True).as_matrix() @ [
        [0, 0, 1],
        [1, 0, 0],
        [0, 1, 0],
    ]
    np.testing.assert_allclose(turn[:, 2], directions(90 - elevation, azimuth), atol=1e-12)
    mounted, weights = (
        geometry.mount(PANEL, azimuth, elevation, roll),
        np.arange(1.0, 13) * 1j ** np.arange(12),
    )
    x, y, z = (directions(np.array([0, 25, 70]), 35) @ turn.T).T
    there = jxa.Directions(np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x)))
    np.testing.assert_allclose(mounted.positions, PANEL.positions @ turn.T, atol=1e-12)
    np.testing.assert_allclose(
        jxa.pattern(mounted, weights, there).power,
        jxa.pattern(PANEL, weights, jxa.Directions([0, 25, 70], 35)).power,
        rtol=1e-7,
    )


@pytest.mark.parametrize("element", [elements.isotropic(), elements.cosine(1)])
def test_a_tilted_panel_reports_the_beam_that_it_is_steered_to(element):
    panel = geometry.mount(geometry.rectangular((12, 12), element=element), azimuth=-100, elevation=-8)
    metrics = jxa.analyze(panel, jxa.steer(panel, azimuth=-110, elevation=-12), near=(102, -110))
    assert [metrics.peak_azimuth, metrics.peak_elevation] == approx([-110, -12], abs=0.1)


@pytest.mark.parametrize("array", [PANEL, geometry.arc(12, radius=2, pitch=15, element=elements.cosine())])
def test_an_azimuth_elevation_grid_is_the_same_directions(array):
    grid, weights = jxa.AzEl([-170, 0, 35, 90], [-20, 10, 60]), np.array([np.ones(12), np.arange(12.0)])
    scattered = jxa.Directions(90 - grid.elevation[None], grid.azimuth[:, None])
    assert grid.shape == (4, 3) and grid.elevation.tolist() == [-20, 10, 60]
    for field in (
        jxa.pattern(array, weights, grid),
        jax.jit(lambda w, g: jxa.pattern(array, w, g))(weights, grid),
    ):
        np.testing.assert_allclose(field.e_theta, jxa.pattern(array, weights, scattered).e_theta, atol=1e-7)
    np.testing.assert_allclose(
        jxa.array_factor(array, weights, grid),
        plain_sum(array.positions, weights, grid.unit_vectors()),
        atol=1e-7,
    )


def test_repeated_stations_multiply_the_patterns():
    centres, grid = geometry.ring(3, 9), jxa.Directions([5, 40], 20)
    whole = jxa.pattern(geometry.repeated(PANEL, centres), np.kron([1, 2, 3], np.arange(12)), grid)
    outer = plain_sum(centres.positions, np.array([1, 2, 3]), grid.unit_vectors())
    np.testing.assert_allclose(whole.e_phi, outer * np.asarray(jxa.pattern(PANEL, np.arange(12), grid).e_phi))


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: jxa.steer(LINE), "theta, or azimuth and elevation"),
        (lambda: jxa.steer(LINE, 10, azimuth=5), "not both"),
        (lambda: jxa.steer(LINE, phi=10, elevation=5), "not both"),
        (lambda: jxa.steer(LINE, azimuth=0, elevation=91), "elevation must be from -90 to 90"),
        (lambda: jxa.AzEl([0], [100]), "elevation must be from -90 to 90"),
        (lambda: geometry.mount(LINE, elevation=120), "elevation must be from -90 to 90"),
        (lambda: analysis.eirp_dbw(LINE, TAPER, 0), "element_power must be above zero"),
        (lambda: analysis.eirp_dbw(LINE, TAPER, 1, loss_db=-1), "loss_db must be zero or more"),
        (lambda: analysis.directivity(LINE, TAPER, jxa.UV([0], [0]), 30), "phi cannot be given with a grid"),
        (
            lambda: optimize.check(LINE, TAPER, optimize.footprint(optimize.interval(0, 20), 1)),
            "no level until",
        ),
    ],
)
def test_bad_input(work, message):
    with pytest.raises(InputError, match=message):
        work()


def test_a_study_gives_the_link_figures_of_repeated_panels():
    panel, centres = {"kind": "rectangular", "shape": [2, 3]}, {"kind": "linear", "count": 2, "spacing": 1}
    link = {
        "element_power": 2,
        "loss_db": 1,
        "system_temperature": 100,
        "envelope": {"angles": [0, 90], "eirp_dbw": 30},
    }
    config = {
        "study": "pattern",
        "array": {"kind": "repeated", "station": panel, "centres": centres},
        "link": link,
    }
    results = jxa.run_study(config | {"element": "three_gpp", "output": {"plots": False}})
    np.testing.assert_allclose(results.positions, PANEL.positions)
    found, gain = results.metrics["link"], 8 + db(12) - 1
    assert [found["gain_dbi"], found["eirp_dbw"], found["g_over_t_db"]] == approx(
        [gain, gain + db(24), gain - 20]
    )
    assert (
        found["envelope"]["margin_db"] == approx(30 - gain - db(24), abs=0.005)
        and not found["envelope"]["met"]
    )
    assert "FAIL" in str(results)
