import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import jaxarray as jxa
from jaxarray._core import progress
from jaxarray._core.platform import shaped_for
from jaxarray._core.random_errors import ErrorModel, draws
from jaxarray._studies import kinds, loading
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.hardware import Tolerances, monte_carlo
from jaxarray.hardware._monte_carlo import batch
from jaxarray.hardware._monte_carlo.result import confidence_interval
from tests.reference import directions, plain_sum

LINE, TAPER = jxa.geometry.linear(16), np.asarray(jxa.tapers.chebyshev(16, 30))
ERRORS = Tolerances(amplitude_rms=0.03, phase_rms=2)


def drawn(weights, errors, count, seed=0):
    """The weights of the first trials, by plain NumPy from the same random words."""
    bits = draws.draw_bits(seed, 0, count, len(weights), ErrorModel.of(errors))
    radius, angle = bits.drive
    normal = np.sqrt(-2 * np.log((radius + 0.5) / 2**32)) * np.exp(2j * np.pi * angle / 2**32)
    works = 1 if bits.failure is None else bits.failure / 2**32 > 1 - errors.working_fraction
    gain = 1 + np.hypot(errors.amplitude_rms, errors.element_rms) * normal.real
    return weights * works * gain * np.exp(1j * np.radians(errors.phase_rms) * normal.imag)


def plain_power(array, weights, grid):
    return np.abs(plain_sum(array.positions, weights, grid.unit_vectors())) ** 2


def assert_trial_is_analysed(result, trial, array, weights, sidelobe_error):
    metrics = jxa.analyze(array, weights)
    assert result.directivity_dbi[trial] == pytest.approx(metrics.directivity_dbi, abs=1e-3)
    assert result.peak_sidelobe_db[trial] == pytest.approx(metrics.peak_sidelobe_db, abs=sidelobe_error)
    return metrics


@pytest.fixture(scope="module")
def result():
    return monte_carlo(LINE, TAPER, ERRORS, trials=4000, ceiling_db=-27, percentiles=(0, 5, 50, 99, 100))


def test_streamed_patterns_are_those_of_all_trials_kept(result):
    power = plain_power(LINE, drawn(TAPER, ERRORS, 4000), result.grid)
    assert 10 ** (result.mean_db / 10) * result.peak_power == pytest.approx(power.mean(axis=0), rel=1e-4)
    amplitude = np.sqrt(power / result.peak_power)
    for percent, level in result.percentile_db.items():
        error = (10 ** (level / 20) - np.percentile(amplitude, percent, axis=0)) / amplitude.std(axis=0)
        assert np.abs(error).max() < (1e-3 if percent in (0, 100) else 0.04)


def test_each_trial_has_the_figures_of_its_weights(result):
    for trial in (0, 254, 255, 3999):
        metrics = assert_trial_is_analysed(result, trial, LINE, drawn(TAPER, ERRORS, 4000)[trial], 0.01)
        squint = metrics.peak_theta * np.cos(np.radians(metrics.peak_phi))
        assert result.pointing_offset[trial] == pytest.approx([squint, 0], abs=3e-4)


def test_hsiao_holds_for_one_direction_but_not_for_all(result):
    found = result.sidelobe_yield
    sigma = np.sqrt((0.03**2 + np.radians(2) ** 2) / 2 * (TAPER @ TAPER)) / TAPER.sum()
    hsiao = stats.rice.cdf(10 ** (-27 / 20) / sigma, 10 ** (-30 / 20) / sigma)
    assert found.one_direction == pytest.approx(hsiao, abs=2e-3)
    assert found.one_direction_simulated == pytest.approx(hsiao, abs=0.015)
    assert found.probability == np.mean(result.peak_sidelobe_db <= -27) < hsiao - 0.3
    assert result.design_sidelobe_db == pytest.approx(-30, abs=0.005)


def test_pointing_agrees_with_the_first_order_formula(result):
    x = LINE.positions[:, 0]
    rms = 2 * np.linalg.norm(TAPER * x) / (2 * np.pi * TAPER @ x**2)
    assert result.as_dict()["pointing_rms"] == pytest.approx(rms, rel=0.04)


def test_a_trial_depends_only_on_the_seed_and_its_number(result):
    reports = []
    with progress.listening(lambda *report: reports.append(report)):
        shorter = monte_carlo(LINE, TAPER, ERRORS, trials=300, ceiling_db=27)
    assert np.array_equal(shorter.margin_db, result.margin_db[:300])
    assert reports[-1] == ("Trials", 300, 300)
    assert monte_carlo(LINE, TAPER, ERRORS, trials=1, seed=1).gain_db[0] != result.gain_db[0]


@given(st.integers(0, 2**70), st.integers(0, 40), st.integers(1, 9))
def test_any_batch_reads_the_same_words(seed, first, size):
    model = ErrorModel(0, 0, (1, 0, 0), 0.9)
    whole, part = (
        draws.draw_bits(seed, 0, first + 3, size, model),
        draws.draw_bits(seed, first, 3, size, model),
    )
    assert all(
        np.array_equal(a[first:], b) for a, b in zip(*map(jax.tree.leaves, (whole, part)), strict=True)
    )


@given(st.integers(1, 500), st.floats(0, 1), st.floats(0.5, 0.999))
def test_the_interval_is_scipys(trials, share, confidence):
    passed = round(share * trials)
    expected = stats.binomtest(passed, trials).proportion_ci(confidence)
    assert confidence_interval(passed, trials, confidence) == pytest.approx(tuple(expected), abs=1e-9)


def test_a_steered_holed_lattice_of_dipoles_with_failures_against_a_mask():
    full = jxa.geometry.rectangular((9, 8), spacing=(0.5, 0.45))
    array = jxa.geometry.from_positions(full.positions[1:], jxa.elements.dipole(axis="y"))
    weights, errors = np.asarray(jxa.steer(array, 20, 40)), Tolerances(0.1, 8, 0, 0.95, element_rms=0.05)
    with jax.enable_x64(False):
        found = monte_carlo(
            array, weights, errors, trials=600, ceiling_db=lambda _, phi: np.where(phi < 180, -10, -12)
        )
    trials = drawn(weights, errors, 600)
    design = jxa.analyze(array, weights)
    for trial in (0, 599):
        metrics = assert_trial_is_analysed(found, trial, array, trials[trial], 0.03)
        peaks = [directions(one.peak_theta, one.peak_phi) for one in (metrics, design)]
        assert found.pointing_error[trial] == pytest.approx(np.degrees(np.arccos(np.dot(*peaks))), abs=2e-3)
        margins = [(-10 if lobe.phi < 180 else -12) - lobe.level_db for lobe in metrics.sidelobes]
        assert found.margin_db[trial] == pytest.approx(min(margins), abs=0.03)
    grid = found.grid
    power = plain_power(array, trials, grid) * array.element.power(grid.unit_vectors())
    amplitude = np.sqrt(power[:, grid.visible] / found.peak_power)
    error = 10 ** (found.percentile_db[90][grid.visible] / 20) - np.percentile(amplitude, 90, axis=0)
    assert np.sqrt(np.mean((error / amplitude.std(axis=0)) ** 2)) < 0.025
    assert np.isnan(found.mean_db[~grid.visible]).all()


def test_every_kind_of_error_agrees_with_the_expected_pattern():
    array = jxa.geometry.from_positions(np.random.default_rng(1).uniform(-1, 1, (12, 3)) * [1, 1, 0.1])
    errors, grid = Tolerances(0.1, 5, (0.01, 0.02, 0.04), 0.98), jxa.ThetaPhi(np.arange(0, 91, 3), 30)
    found = monte_carlo(array, np.ones(12), errors, trials=4000, grid=grid, wavelength=1.2)
    expected = jxa.hardware.expected_power(array, np.ones(12), grid, errors, wavelength=1.2)
    assert 10 ** (found.mean_db / 10) * found.peak_power == pytest.approx(np.asarray(expected), rel=0.05)
    model = ErrorModel.of(errors)
    moved = array.positions + draws.displacements(model, draws.draw_bits(0, 7, 1, 12, model))[0]
    metrics = jxa.analyze(
        jxa.geometry.from_positions(moved), drawn(np.ones(12), errors, 8)[7], wavelength=1.2, near=(0, 0)
    )
    assert found.directivity_dbi[7] == pytest.approx(metrics.directivity_dbi, abs=1e-3)


@pytest.mark.parametrize(
    ("jitter", "position_rms"),
    [(0, 0), pytest.param(0.1, 0, marks=pytest.mark.slow), pytest.param(0, 0.01, marks=pytest.mark.slow)],
)
def test_a_gpus_wide_batches_give_the_same_trials(monkeypatch, jitter, position_rms):
    monkeypatch.setattr(batch, "_GPU_BYTES", 2e6)  # several batches, of which the last is not full
    shifts = np.random.default_rng(0).uniform(-jitter, jitter, (30, 2))
    array = jxa.geometry.from_positions(jxa.geometry.rectangular((6, 5)).positions[:, :2] + shifts)
    errors, cosines = Tolerances(0.1, 5, position_rms, 0.97), np.linspace(-1, 1, 31)

    def run():
        options = {"grid": jxa.UV(cosines, cosines), "percentiles": (0, 90, 100)}
        return monte_carlo(
            array, np.ones(30), errors, trials=101, ceiling_db=lambda t, _: 8 + t / 9, **options
        )

    expected = run()
    with shaped_for("gpu"):
        found = run()
    for name in ("mean_db", "peak_sidelobe_db", "margin_db", "directivity_dbi", "pointing_offset"):
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), atol=1e-3)
    for percent, level_db in found.percentile_db.items():
        np.testing.assert_allclose(
            10 ** (level_db / 20), 10 ** (expected.percentile_db[percent] / 20), atol=1e-3
        )


def test_a_stated_sum_beam_counts_its_grating_lobe():
    table = {
        "study": "monte_carlo",
        "array": {"kind": "rectangular", "shape": [2, 8], "spacing": 0.7},
        "element": {"kind": "patch"},
        "beam": {"theta": 45},
        "tolerances": {"amplitude_rms": 0.03, "phase_rms": 2},
        "monte_carlo": {"trials": 30, "ceiling_db": -10},
    }
    found = kinds.module("monte_carlo").run(loading.load(table, {})).details["monte_carlo"]
    assert found["design_sidelobe_db"] == pytest.approx(-0.097, abs=1e-3)
    assert found["sidelobe_yield"]["probability"] == 0


@pytest.mark.parametrize("kind", ["difference", "shaped"])
def test_levels_are_relative_to_the_highest_peak_of_each_trial(kind):
    if kind == "difference":
        weights, stated = np.asarray(jxa.tapers.bayliss(16, 30)), {"difference": True}
    else:
        weights, stated = np.sinc(0.8 * LINE.positions[:, 0]), {"shaped": (-15, 15)}
    found = monte_carlo(LINE, weights, ERRORS, trials=8, **stated)
    for trial, built in enumerate(drawn(weights, ERRORS, 8)):
        cut = plain_power(LINE, built, jxa.Directions(np.linspace(-30, 30, 3001), 0))
        assert found.gain_db[trial] == pytest.approx(10 * np.log10(cut.max() / found.peak_power), abs=1e-3)
        level = jxa.analyze(LINE, built, **stated).peak_sidelobe_db
        assert found.peak_sidelobe_db[trial] == pytest.approx(level, abs=0.02)
    assert np.isnan(found.pointing_error).all() == (kind == "shaped")


def test_errors_break_the_roundness_of_a_ring():
    ring, errors = jxa.geometry.ring(32, 1.2), Tolerances(0.1, 6)
    found = monte_carlo(ring, np.ones(32), errors, trials=4)
    for trial, built in enumerate(drawn(np.ones(32), errors, 4)):
        metrics = assert_trial_is_analysed(found, trial, ring, built, 0.03)
        assert found.pointing_error[trial] == pytest.approx(metrics.peak_theta, abs=2e-3)


def test_an_endfire_beam_opens_into_a_cone():
    line = jxa.geometry.linear(16, 0.25)
    weights = np.asarray(jxa.steer(line, 90))
    found = monte_carlo(line, weights, ERRORS, trials=20, grid=jxa.UV(np.linspace(-1, 1, 241), [0]))
    off_axis = np.linspace(0, 10, 1001)
    power = plain_power(line, drawn(weights, ERRORS, 20), jxa.Directions(90 - off_axis, 0))
    # The angle goes as the root of the shift in u, so compare that; the beam is 0.22 wide in u.
    expected = np.cos(np.radians(off_axis[power.argmax(axis=1)]))
    assert np.cos(np.radians(found.pointing_error)) == pytest.approx(expected, abs=3e-4)
    assert found.pointing_error.max() > 1


def test_lost_beams_warn_and_dead_arrays_fail():
    with pytest.warns(JaxarrayWarning, match="beam moved"):
        monte_carlo(LINE, TAPER, Tolerances(phase_rms=120), trials=100)
    found = monte_carlo(LINE, TAPER, Tolerances(working_fraction=1e-9), trials=5, ceiling_db=-20)
    assert np.isnan(found.directivity_dbi).all() and found.sidelobe_yield.passed == 0
    assert "0.0%" in str(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trials": 0}, "trials"),
        ({"seed": -1}, "seed"),
        ({"percentiles": [101]}, "percentiles"),
        ({"confidence": 95}, "0.95"),
        ({"ceiling_db": [-20, -30]}, "shape"),
        ({"ceiling_db": np.nan}, "NaN"),
        ({"ceiling_db": -20, "grid": jxa.Directions(1, 0)}, "no sidelobe"),
        ({"grid": jxa.UV([2], [0])}, "no visible"),
        ({"grid": jxa.UV(np.zeros(2000), np.zeros(2000))}, "limit"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        monte_carlo(LINE, TAPER, ERRORS, **options)


def test_the_study_is_the_library_call(result):
    table = {
        "study": "monte_carlo",
        "array": {"kind": "linear", "count": 16},
        "taper": {"kind": "chebyshev", "sidelobe_db": 30},
        "tolerances": {"amplitude_rms": 0.03, "phase_rms": 2},
        "monte_carlo": {"trials": 200, "mask": [[0, 27], [90, 27]]},
    }
    outcome = kinds.module("monte_carlo").run(loading.load(table, {}))
    assert outcome.details["monte_carlo"]["sidelobe_yield"]["passed"] == np.sum(result.margin_db[:200] >= 0)
    bars = outcome.figures["distributions"]().axes[0].patches[0]
    assert bars.get_data().values.sum() == pytest.approx(100)
    assert bars.get_data().edges[-1] == pytest.approx(result.peak_sidelobe_db[:200].max())
    table["monte_carlo"]["ceiling_db"] = -27
    with pytest.raises(InputError, match="give one of them"):
        loading.load(table, {})
