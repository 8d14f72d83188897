"""Own first nulls, beamwidths, difference beams, dead elements, phase shifters and absolute levels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

from jaxarray import analysis, geometry, optimize, tapers
from jaxarray.analysis import Envelope
from jaxarray.errors import InputError, JaxarrayWarning
from tests.optimize.lines import level_db, outside, sidelobe_db

LINE = geometry.linear(16)
X, THETA = np.asarray(LINE.positions[:, 0]), np.linspace(-90, 90, 18001)


def test_own_nulls_and_a_beamwidth_do_as_well_as_chebyshev():
    width = analysis.analyze(LINE, tapers.chebyshev(16, 30)).beamwidth_theta
    solution = optimize.solve(LINE, [optimize.lowest_sidelobes(None), optimize.beamwidth(width)])
    metrics = analysis.analyze(LINE, solution.weights)
    assert width - 0.02 < metrics.beamwidth_theta < width + 0.01
    assert (
        solution.peak_sidelobe_db == approx(metrics.peak_sidelobe_db, abs=1e-6)
        and solution.peak_sidelobe_db < -29.95
    )


@pytest.mark.parametrize("vary", [optimize.thinning(12), optimize.positions(0.35), optimize.amplitudes(6)])
def test_own_nulls_are_those_of_the_result(vary):
    solution = optimize.minimize_sidelobes(LINE, None, vary=vary, starts=1)
    levels = level_db(solution, THETA[9000:])
    assert solution.peak_sidelobe_db == approx(
        levels[np.argmax(np.diff(levels) > 0) :].max() - levels[0], abs=0.01
    )
    assert solution.peak_sidelobe_db < -15


def test_a_level_beyond_own_nulls_keeps_the_most_gain():
    solution = optimize.solve(LINE, optimize.sidelobes_below(25))
    ours, theirs = (
        analysis.analyze(LINE, weights) for weights in (solution.weights, tapers.chebyshev(16, 25))
    )
    assert ours.peak_sidelobe_db < -24.99 and ours.directivity_dbi > theirs.directivity_dbi - 0.002


def test_two_beamwidths_hold_in_their_own_planes():
    array = geometry.rectangular((8, 8))
    solution = optimize.solve(
        array, [optimize.lowest_sidelobes(20), optimize.beamwidth((13.2, 17))], vary="amplitude"
    )
    metrics = analysis.analyze(array, solution.weights)
    assert metrics.beamwidth_theta == approx(13.2, abs=0.02) and 13.3 < metrics.beamwidth_phi < 17.02


def least_difference_db(halfwidth):
    """By a linear programme for each place of the peak."""
    rows = np.sin(2 * np.pi * np.outer(np.sin(np.radians(np.linspace(halfwidth, 90, 500))), X[8:]))
    limits = np.hstack([np.vstack([rows, -rows]), -np.ones((1000, 1))])
    peaks = [np.append(np.sin(2 * np.pi * u * X[8:]), 0) for u in np.linspace(0.1, 0.12, 7)]
    return 20 * np.log10(
        min(linprog(np.eye(9)[8], limits, np.zeros(1000), [peak], [1], (None, None)).fun for peak in peaks)
    )


@pytest.mark.parametrize("vary", ["complex", "amplitude"])
def test_a_difference_start_gives_the_best_difference_beam(vary):
    solution = optimize.minimize_sidelobes(LINE, 16, weights=tapers.bayliss(16, 30), vary=vary)
    peak = level_db(solution, THETA).max()
    assert solution.peak_sidelobe_db == approx(level_db(solution, outside(16)).max() - peak, abs=0.01)
    assert solution.peak_sidelobe_db == approx(least_difference_db(16), abs=0.05)
    assert level_db(solution, 0) < peak - 60 and analysis.analyze(LINE, solution.weights).difference


def test_a_start_with_a_null_that_is_no_difference_beam_is_not_believed():
    with pytest.warns(JaxarrayWarning, match="null on the beam"):
        solution = optimize.minimize_sidelobes(LINE, 10, weights=geometry.steer(LINE, 30))
    assert solution.peak_sidelobe_db == approx(-30, abs=0.1)


def test_a_slope_is_held_and_costs_sidelobes():
    solution = optimize.solve(
        LINE, optimize.difference_beam([optimize.lowest_sidelobes(16), optimize.difference_slope(0.85)])
    )
    slope = abs(solution.weights @ X) / np.linalg.norm(solution.weights) / np.linalg.norm(X)
    assert slope == approx(0.85, abs=0.002) and -30 < solution.peak_sidelobe_db < -20


def test_sum_and_difference_share_the_weights_that_are_named():
    goals, outer = [optimize.lowest_sidelobes(11), optimize.difference_beam(16)], [0, 1, 2, 13, 14, 15]
    levels = []
    for vary, shared in (("amplitude", slice(None)), (optimize.shared_weights(outer), outer)):
        solution = optimize.solve(LINE, goals, vary=vary, theta=15)
        (difference,) = solution.difference_weights
        np.testing.assert_allclose(difference[shared], (solution.weights * np.sign(X))[shared], atol=1e-12)
        of_difference = (
            level_db(solution, outside(16, 15), difference).max()
            - level_db(solution, THETA, difference).max()
        )
        assert [check.value_db for check in solution.checks[:2]] == approx(
            [sidelobe_db(solution, 11, 15), of_difference], abs=0.01
        )
        levels.append(solution.peak_sidelobe_db)
    assert levels[1] < levels[0] - 8


@pytest.mark.parametrize(
    "vary",
    [
        "complex",
        optimize.amplitudes(20),
        optimize.symmetric(),
        optimize.thinning(11),
        optimize.positions(0.4),
    ],
)
def test_dead_elements_stay_off_and_keep_their_numbers(vary):
    solution = optimize.minimize_sidelobes(LINE, 10, failed=[3, 9], vary=vary, starts=1)
    assert (
        solution.failed.tolist() == [3, 9]
        and len(solution.weights) == 16
        and not solution.weights[[3, 9]].any()
    )
    np.testing.assert_array_equal(solution.array.positions[[3, 9]], LINE.positions[[3, 9]])
    assert solution.peak_sidelobe_db == approx(sidelobe_db(solution, 10), abs=0.01)
    assert "elements 3 and 9" in str(solution)


def test_a_repair_is_the_optimum_of_the_elements_that_are_left():
    is_alive = ~np.isin(np.arange(16), [3, 9])
    repaired = optimize.minimize_sidelobes(LINE, 10, failed=~is_alive, weights=is_alive)
    fewer = optimize.minimize_sidelobes(geometry.select(LINE, is_alive), 10)
    assert [repaired.peak_sidelobe_db, repaired.lower_bound_db] == approx(
        [fewer.peak_sidelobe_db] * 2, abs=0.03
    )
    with pytest.warns(JaxarrayWarning, match="zero at elements 3 and 9"):
        optimize.minimize_sidelobes(LINE, 10, weights=is_alive)


def test_phase_shifters_keep_their_settings_over_the_band():
    band = {"theta": 30, "wavelength": [1, 0.92, 1.08]}
    by_phase, by_delay = (
        optimize.minimize_sidelobes(LINE, 14, phase_wavelength=one, **band) for one in (1, None)
    )
    levels = [sidelobe_db(by_phase, 14, 30, wavelength=one) for one in band["wavelength"]]
    assert by_phase.peak_sidelobe_db == approx(max(levels), abs=0.01)
    assert by_phase.peak_sidelobe_db > by_delay.peak_sidelobe_db + 3
    assert "phase shifters" in str(by_phase) and "true time delay" in str(by_delay)
    np.testing.assert_allclose(by_phase.scan_weights, [by_phase.weights] * 3)


@pytest.mark.parametrize("unit", ["dBi", pytest.param("dBW", marks=pytest.mark.slow), "dB"])
def test_an_envelope_holds_and_is_touched(unit):
    """A half-wave line of isotropic elements radiates 4π Σ|w|², so its levels need no integral."""
    zero = {"dBi": 0, "dBW": 9, "dB": -12}[unit]
    envelope = Envelope([11, 30, 30, 180], np.array([-8, -12, -20, -20]) + zero, unit, logarithmic=True)
    power = {"element_power": 2, "loss_db": 3} if unit == "dBW" else {}
    solution = optimize.solve(LINE, optimize.under_envelope(envelope, **power), theta=20)
    sizes, angles = abs(solution.weights), abs(THETA - 20)
    offsets = {
        "dBi": -10 * np.log10(sizes @ sizes),
        "dBW": 10 * np.log10(2 / sizes.max() ** 2) - 3,
        "dB": -level_db(solution, 20),
    }
    limits = zero + np.where(
        angles >= 30, -20, -8 - 4 * np.log(np.maximum(angles, 11) / 11) / np.log(30 / 11)
    )
    excess = (level_db(solution, THETA) + offsets[unit] - limits)[angles >= 11].max()
    assert excess == approx(solution.checks[0].excess_db, abs=0.01) and -0.03 < excess < 0.01
    assert solution.checks[0].unit == unit


def test_the_least_gain_is_a_goal_and_a_figure_of_the_report():
    region, inside = optimize.interval(-15, 25), (THETA >= -15) & (THETA <= 25)
    isolation = optimize.upper_mask(~optimize.interval(-27, 37), -25)
    best = optimize.solve(LINE, [optimize.least_gain(region), isolation], starts=2)
    even = optimize.solve(LINE, optimize.footprint(region, 0.02, sidelobe_db=25, transition=12))
    for solution in (even, best):
        gains = level_db(solution, THETA) - 10 * np.log10((abs(solution.weights) ** 2).sum())
        assert solution.least_gain_dbi == approx(gains[inside].min(), abs=0.01)
    assert gains[(THETA <= -27) | (THETA >= 37)].max() == approx(best.least_gain_dbi - 25, abs=0.02)
    # All the power spread evenly over the region would give this much.
    assert (
        even.least_gain_dbi < best.least_gain_dbi < 10 * np.log10(2 / np.ptp(np.sin(np.radians([-15, 25]))))
    )


@given(angle=st.floats(1, 48))
def test_a_logarithmic_envelope_is_the_usual_formula(angle):
    envelope = Envelope([1, 48, 48, 180], [32, 32 - 25 * np.log10(48), 0, 0], logarithmic=True)
    assert envelope.level([angle, 0.5]) == approx([32 - 25 * np.log10(angle), np.inf], abs=1e-4)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: optimize.minimize_sidelobes(LINE, None), "would widen until no sidelobe"),
        (lambda: optimize.minimize_sidelobes(LINE, 10, failed=[16]), "from 0 to 15, not 16"),
        (lambda: optimize.minimize_sidelobes(LINE, 10, failed=[1.5]), "from 0 to 15, not 1.5"),
        (lambda: optimize.minimize_sidelobes(LINE, 10, failed=[True]), "one entry for each"),
        (lambda: optimize.minimize_sidelobes(LINE, 10, failed=range(16)), "leaves no element"),
        (lambda: optimize.minimize_sidelobes(LINE, 10, phase_wavelength=0), "phase_wavelength must be above"),
        (lambda: optimize.solve(LINE, optimize.difference_beam(16, "y")), "no extent along y"),
        (lambda: optimize.solve(LINE, optimize.difference_slope(0.8)), "inside difference_beam"),
        (lambda: optimize.difference_beam(optimize.directivity()), "use difference_slope"),
        (lambda: optimize.difference_beam(optimize.lowest_sidelobes(None)), "no ring of first nulls"),
        (lambda: optimize.difference_beam(optimize.difference_beam(9)), "cannot hold another"),
        (lambda: optimize.difference_beam(9, [0, 0, 0]), "axis must be"),
        (lambda: optimize.beamwidth([1, 2, 3]), "one width or two"),
        (lambda: optimize.under_envelope(Envelope([5, 90], 10, "dBW")), "element_power must be given"),
        (lambda: optimize.under_envelope([5, 90]), "must be an analysis.Envelope"),
        (lambda: Envelope([30, 10], 0), "angles must be two or more that rise"),
        (lambda: Envelope([], 0), "angles must be two or more that rise"),
        (lambda: Envelope([10, 30], [1, 2, 3]), "levels must be one number"),
        (lambda: Envelope([0, 30], 0, logarithmic=True), "begin above 0"),
    ],
)
def test_bad_input(work, message):
    with pytest.raises(InputError, match=message):
        work()
