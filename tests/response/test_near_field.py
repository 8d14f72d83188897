"""The near field, focusing, spirals and wavelengths, against plain sums and closed forms."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq, minimize_scalar
from scipy.spatial.distance import cdist, pdist
from scipy.special import j1

import jaxarray as jxa
from jaxarray import analysis, geometry
from jaxarray._core.platform import shaped_for
from jaxarray.errors import InputError
from tests.reference import directions

ARRAY = geometry.scattered(12, 2, 0.4)
WEIGHTS = np.random.default_rng(0).normal(size=(2, 12, 2)) @ [1, 1j]
POINTS = np.random.default_rng(1).uniform(1, 9, (5, 3, 3))


def plain(positions, weights, points, wavelength):
    distances = cdist(np.reshape(points, (-1, 3)), positions)
    return (weights @ (np.exp(-2j * np.pi * distances / wavelength) / distances).T).reshape(
        np.shape(weights)[:-1] + np.shape(points)[:-1]
    )


@given(wavelength=st.floats(0.05, 20), shift=st.floats(-1e6, 1e6), x64=st.booleans())
def test_the_field_is_the_plain_sum_wherever_the_origin_is(wavelength, shift, x64):
    positions, points = ARRAY.positions + shift, POINTS + shift
    with jax.enable_x64(x64):
        found = jxa.near_field(geometry.from_positions(positions), WEIGHTS, points, wavelength=wavelength)
    np.testing.assert_allclose(
        found, plain(positions, WEIGHTS, points, wavelength), atol=1e-10 if x64 else 1e-6
    )


@pytest.mark.parametrize("platform", ["cpu", pytest.param("gpu", marks=pytest.mark.slow)])
def test_compiled_blocks_give_the_same_sum(platform):
    points = np.random.default_rng(2).uniform(1, 9, (30_001, 3))
    with shaped_for(platform):
        found = jxa.near_field(ARRAY, WEIGHTS, points, wavelength=0.7)
    np.testing.assert_allclose(found, plain(ARRAY.positions, WEIGHTS, points, 0.7), atol=1e-12)


def test_every_derivative_is_that_of_finite_differences():
    def level(
        *arguments,
        field=lambda *all: jxa.near_field(geometry.from_positions(all[0]), *all[1:3], wavelength=all[3]),
    ):
        return (abs(field(*arguments)) ** 2).sum()

    arguments = [ARRAY.positions, WEIGHTS[0].real * (np.arange(12) > 0), POINTS, np.float64(0.8)]
    for index, gradient in enumerate(jax.jit(jax.grad(level, range(4)))(*arguments)):
        step = 1e-6 * np.random.default_rng(index).normal(size=gradient.shape)
        ahead, behind = (
            level(*arguments[:index], arguments[index] + one, *arguments[index + 1 :], field=plain)
            for one in (step, -step)
        )
        assert (np.asarray(gradient) * step).sum() == approx((ahead - behind) / 2, rel=1e-6)


@pytest.mark.slow
def test_a_gradient_needs_far_less_memory_than_its_terms():
    array, points = geometry.rectangular((64, 64)), np.ones((100_000, 3))
    gradient = jax.jit(jax.grad(lambda weights, at: abs(jxa.near_field(array, weights, at)).sum(), (0, 1)))
    assert gradient.lower(np.ones(4096), points).compile().memory_analysis().temp_size_in_bytes < 50e6


def test_the_field_and_the_focus_tend_to_those_of_the_far_field():
    towards, far = (
        directions(np.array([0, 35, 80]), 20),
        jxa.array_factor(ARRAY, WEIGHTS[0], jxa.Directions([0, 35, 80], 20)),
    )
    errors = [
        abs(np.asarray(jxa.near_field(ARRAY, WEIGHTS[0], r * towards)) * r - np.asarray(far)).max()
        for r in (1e3, 1e5)
    ]
    assert errors[1] == approx(errors[0] / 100, rel=0.05) and errors[1] < 1e-3
    np.testing.assert_allclose(jxa.focus(ARRAY, 1e6 * towards), jxa.steer(ARRAY, [0, 35, 80], 20), atol=1e-4)


def test_a_disc_makes_the_airy_spot_with_the_focal_shift_of_fresnels_theory():
    radius, distance = 40, 400
    array = geometry.sunflower(3000, radius)
    spot = analysis.focal_spot(array, jxa.focus(array, [0, 0, distance]), [0, 0, distance])
    half = brentq(lambda x: (2 * j1(x) / x) ** 2 - 0.5, 1, 2)
    assert [spot.width_theta, spot.width_phi] == approx([half * distance / (np.pi * radius)] * 2, rel=0.01)

    def on_axis(z):
        return (np.sinc(radius**2 / 2 * (1 / z - 1 / distance)) / z) ** 2

    peak = minimize_scalar(lambda z: -on_axis(z), bounds=(300, 400)).x
    near, far = (brentq(lambda z: on_axis(z) - on_axis(peak) / 2, peak, end) for end in (270, 790))
    assert [spot.peak_distance, spot.depth] == approx([peak, far - near], rel=0.01)
    assert spot.level_db == approx(20 * np.log10(3000 / distance), abs=0.03)


def test_a_small_aperture_and_a_line_say_what_they_lack():
    line = geometry.linear(4)
    spot = analysis.focal_spot(line, jxa.focus(line, [0, 0, 100]), [0, 0, 100])
    assert spot.peak_distance is spot.depth is None and "too small to focus" in str(spot)
    # Across the line, only the distance lowers the power.
    assert spot.width_phi == approx(200, rel=1e-3)


def test_a_sunflower_is_even_and_a_spiral_logarithmic():
    assert pdist(geometry.sunflower(200, 5).positions).min() > 0.8 * np.sqrt(np.pi * 25 / 200)
    arms = (geometry.spiral(24, 8, 1, arms=3, turns=0.75).positions @ [1, 1j, 0]).reshape(3, 8)
    np.testing.assert_allclose(arms[0], np.arange(1, 9) ** (1 + 1.5j * np.pi / np.log(8)), atol=1e-12)
    np.testing.assert_allclose(arms[1], arms[0] * np.exp(2j * np.pi / 3), atol=1e-12)


def test_wavelengths():
    assert jxa.wavelength("28 GHz") == jxa.wavelength(28e9) == approx(0.0107068735)
    assert (
        jxa.wavelength(4000, "air")
        == jxa.wavelength("4 kHz", "343 m/s")
        == jxa.wavelength("4000", 343)
        == 0.08575
    )
    assert jxa.wavelength([1e3, 2e3], "1.5 km/s").tolist() == [1.5, 0.75]


@pytest.mark.parametrize("study", ["pattern", "optimize"])
def test_a_wave_speed_sets_every_wavelength_of_a_config(study):
    config = {"study": study, "frequency": "3 kHz", "wave_speed": "343 m/s", "output": {"plots": False}}
    config |= {"array": {"kind": "ring", "count": 6, "radius": "40 mm"}, "beam": {"theta": 90, "phi": 40}}
    if study == "pattern":
        results = jxa.run_study(config)
        metres = 343 / 3000
        found = jxa.directivity(
            geometry.from_positions(results.positions), results.weights, 90, 40, wavelength=metres
        )
        assert (
            10 * np.log10(found) == approx(6.694, abs=0.001)
            and results.record["array"]["wavelength"] == metres
        )
        assert jxa.run_study(results.config).record["array"]["wavelength"] == metres
    else:
        more = {
            "scan": {"frequencies": "3.43 kHz"},
            "goal": {"kind": "nulls", "theta": 90, "phi": 200, "depth_db": 20},
        }
        scans = jxa.run_study(config | more).record["optimize"]["scans"]
        assert [scan["wavelength"] for scan in scans] == approx([343 / 3000, 0.1])


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: jxa.near_field(ARRAY, WEIGHTS, [[1, 2]]), r"points must have shape \(..., 3\)"),
        (lambda: jxa.near_field(ARRAY, WEIGHTS, np.zeros((0, 3))), "points must have shape"),
        (lambda: jxa.near_field(ARRAY, WEIGHTS, [[0, 0, 1], ARRAY.positions[3]]), "where an element is"),
        (lambda: jxa.near_field(ARRAY, WEIGHTS, POINTS, wavelength=[1, 2]), "single number"),
        (lambda: analysis.focal_spot(geometry.linear(2), [1, 1], [0, 0, 0]), "no axis"),
        (lambda: geometry.spiral(10, 2, 1, arms=3), "each of the 3 arms"),
        (lambda: geometry.spiral(10, 1, 2), "must be below radius"),
        (lambda: jxa.wavelength("28 GHx"), "did you mean 'ghz'"),
        (lambda: jxa.wavelength(1e3, "aire"), "did you mean 'air'"),
        (lambda: jxa.wavelength(1e3, "3 mph"), "m/s"),
        (lambda: jxa.wavelength(0), "above zero"),
    ],
)
def test_bad_input(work, message):
    with pytest.raises(InputError, match=message):
        work()
