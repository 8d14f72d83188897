import dataclasses

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import brentq, linprog
from scipy.signal import windows

from jaxarray import elements, geometry, hardware, optimize, steer
from jaxarray._core.grids import Vectors
from jaxarray._response import Response
from jaxarray.errors import InputError
from tests.reference import directions, plain_sum, random_weights
from tests.response.arrays import CASES

LINE = geometry.linear(16)


def limit(*arguments, **options):
    return optimize.expected_sidelobes(10, hardware.Tolerances(*arguments), **options).parts[0]


def under_errors(ideal, *arguments, **options):
    """At broadside, for four isotropic elements with weights of 1."""
    zenith, response = directions(0, 0), Response(geometry.linear(4))
    return limit(*arguments, **options).errors.power(response, np.ones(4), zenith, zenith, ideal)


@pytest.mark.parametrize("kind", ["line", "lattice", "cylinder", "microphones", "embedded"])
def test_the_expected_level_is_the_mean_of_many_arrays_over_their_mean_beam(kind):
    case, rng, trials = CASES[kind], np.random.default_rng(0), 20_000
    size, position_rms = case.array.size, np.array([0.02, 0.15, 0.06])
    weights, vectors = random_weights(size), directions([20, 40, 60, 80], [0, 100, 200, 270])
    gains = (1 + 0.2 * rng.normal(size=(trials, size))) * (rng.uniform(size=(trials, size)) < 0.9)
    paths = position_rms * rng.normal(size=(trials, size, 3)) @ vectors.T
    phases = np.radians(10) * rng.normal(size=(trials, size, 1)) + 2 * np.pi / 1.5 * paths
    terms = case.fields(vectors, 1.5) * weights
    factors = gains[..., None] * np.exp(1j * phases)
    mean = (abs(np.einsum("dcn,tnd->tdc", terms, factors)) ** 2).sum(axis=-1).mean(axis=0)

    ideal = (abs(terms.sum(axis=-1)) ** 2).sum(axis=-1)
    errors = limit(0.2, 10, position_rms, 0.9).errors
    found = errors.power(Response(case.array, 1.5), weights, vectors[0], vectors, ideal)
    np.testing.assert_allclose(found, mean / abs(factors[..., 0].mean()) ** 2, rtol=0.03)


@given(st.sampled_from([1, 50, 90, 99.9, 99.9999]), st.floats(0, 100))
def test_the_percentile_is_rices(percentile, ratio):
    sigma = np.sqrt(0.1**2 * 4 / 2)
    level = under_errors(np.array((ratio * sigma) ** 2), 0.1, percentile=percentile)
    assert np.sqrt(level) == pytest.approx(stats.rice.ppf(percentile / 100, ratio, scale=sigma), rel=1e-4)


def test_the_percentile_has_the_right_slope_at_a_null():
    slope = jax.jit(jax.grad(lambda ideal: under_errors(ideal, 0.1, percentile=90)))(0.0)
    assert slope == pytest.approx(-np.log(0.1), rel=1e-4)  # the Rayleigh quantile of a mean power that rises


def test_without_errors_every_percentile_is_the_pattern():
    assert under_errors(np.array([0, 1e-9, 3]), percentile=90) == pytest.approx(
        [0, 1e-9, 3], abs=1e-20, rel=1e-9
    )


@pytest.mark.slow
def test_the_floor_takes_the_element_from_the_array_and_the_wavelength_from_each_scan():
    line = dataclasses.replace(LINE, element=elements.three_gpp())
    tolerances, scans = hardware.Tolerances(0.05, 3, [0.01, 0.05, 0]), [(0, 1.0), (10, 1.2)]
    theta, wavelength = np.transpose(scans)
    goal = optimize.expected_sidelobes(20, tolerances)
    solution = optimize.solve(line, goal, theta=theta, wavelength=wavelength)

    def highest(theta, wavelength):
        angles = np.r_[np.linspace(-90, theta - 20, 2000), np.linspace(theta + 20, 90, 2000)]
        weights, beam = solution.taper * steer(line, theta, wavelength=wavelength), directions(theta, 0)
        cones = np.roll(directions(90 - angles[:, None], np.arange(90, 180.1, 0.5)[None]), 1, axis=-1)
        mean = hardware.expected_power(line, weights, Vectors(cones), tolerances, wavelength=wavelength)
        coherent = np.exp(-(np.radians(3) ** 2) - (2 * np.pi / wavelength * 0.01 * beam[0]) ** 2)
        on_beam = abs(plain_sum(line.positions, weights, beam, wavelength)) ** 2 * line.element.power(beam)
        return 10 * np.log10(mean.max() / (coherent * on_beam))

    assert solution.peak_sidelobe_db == pytest.approx(max(highest(*scan) for scan in scans), abs=0.01)


def test_the_other_way_is_steered_with_the_scan():
    other, taper, scan = geometry.linear(9, 0.6), np.hanning(11)[1:-1], optimize.Scan(20, 0, 1.2)
    vectors = directions(np.linspace(-80, 80, 9), 0)
    field = plain_sum(other.positions, taper, vectors - scan.vector, 1.2) / taper.sum()
    level = optimize.two_way_sidelobes(10, other, taper).parts[0].level_db(vectors, scan)
    np.testing.assert_allclose(level, -20 * np.log10(abs(field)), atol=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: optimize.two_way_sidelobes(10, other_weights=np.ones(16)), "need other_array"),
        (lambda: optimize.two_way_sidelobes(10, LINE, np.ones(5)), "other_weights must have shape"),
        (lambda: optimize.two_way_sidelobes(10, LINE, np.ones((2, 16))), "one set"),
        (lambda: optimize.solve(LINE, optimize.two_way_sidelobes(10, LINE, [1, -1] * 8)), "null on the beam"),
        (lambda: optimize.expected_sidelobes(10, 0.1), "hardware.Tolerances"),
        (lambda: limit(0.1, percentile=0.9), "such as 90"),
        (lambda: limit(0, 0, 1.0, wavelength=1), "one unit"),
        (lambda: optimize.solve(LINE, optimize.Goal((limit(0, 0, 0.01),)), wavelength=0.01), "one unit"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.slow
def test_the_two_way_optimum_is_the_linear_programs():
    solution = optimize.solve(LINE, optimize.two_way_sidelobes(10, LINE))
    vectors = directions(np.linspace(10, 90, 3000), 0)
    other = plain_sum(LINE.positions, np.ones(16) / 16, vectors).real
    rows = plain_sum(LINE.positions, np.eye(16), vectors).real.T * other[:, None]
    bounds = np.column_stack([np.vstack([rows, -rows]), -np.ones(2 * len(rows))])
    best = linprog(np.eye(17)[-1], bounds, np.zeros(len(bounds)), [[1] * 16 + [0]], [1], (None, None))
    assert solution.peak_sidelobe_db == pytest.approx(20 * np.log10(best.fun), abs=0.05)
    reached = abs(plain_sum(LINE.positions, solution.weights, vectors) * other / solution.weights.sum())
    assert 20 * np.log10(reached.max()) == pytest.approx(solution.peak_sidelobe_db, abs=0.02)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:This window is not suitable")
def test_the_tolerance_aware_square_beats_the_classical_ones_of_its_width():
    square = geometry.rectangular((12, 12))
    solution = optimize.solve(square, optimize.expected_sidelobes(20, hardware.Tolerances(0.1, 6)))

    def width(weights):
        def excess(theta):
            return abs(plain_sum(square.positions, weights, directions(theta, 0)) / weights.sum()) ** 2 - 0.5

        return brentq(excess, 0, 12)

    def as_wide(window):
        def design(level):
            return np.outer(window(level), window(level)).ravel()

        return design(brentq(lambda level: width(design(level)) - width(solution.weights), 20, 90))

    gains, phases = np.random.default_rng(0).normal(size=(2, 4000, 144))
    errors = (1 + 0.1 * gains) * np.exp(1j * np.radians(6) * phases)
    vectors = directions(np.degrees(np.arcsin(np.linspace(0.34203, 1, 20)))[:, None], np.arange(0, 360, 5))

    def levels_db(weights):
        """The highest mean level, and the 90th percentile of each array's peak sidelobe."""
        built = errors * weights
        fields = plain_sum(square.positions, built, vectors.reshape(-1, 3))
        power = abs(fields / built.sum(axis=1, keepdims=True)) ** 2
        return 10 * np.log10([power.mean(axis=0).max(), np.percentile(power.max(axis=1), 90)])

    aware = levels_db(solution.weights)
    assert aware[0] == pytest.approx(solution.peak_sidelobe_db, abs=0.28)  # 4σ of a mean of 4000
    for window in (lambda level: windows.chebwin(12, level), lambda level: windows.taylor(12, 6, level)):
        assert (levels_db(as_wide(window)) - aware > [4, 0.5]).all()
