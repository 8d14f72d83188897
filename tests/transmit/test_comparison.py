import numpy as np
import pytest
from scipy import signal
from scipy.optimize import minimize_scalar

from jaxarray import elements, geometry, tapers, transmit
from jaxarray._studies import run_study
from jaxarray.errors import InputError

LINE, TAPER = geometry.linear(16), np.asarray(tapers.taylor(16, 40, 5))
HALF_TURNED = [np.eye(3), np.diag([-1, -1, 1])] * 8
THETA = np.linspace(-90, 90, 18001)
WAVES = np.exp(1j * np.pi * np.outer(np.sin(np.radians(THETA)), np.arange(16) - 7.5))


def plain_figures(sent, received=TAPER):
    """The two-way sidelobe, width and range of phase, read off a fine cut."""
    field = (WAVES @ sent) * (WAVES @ received)
    level = abs(field / abs(field).max()) ** 2
    beam = np.flatnonzero(level >= 0.5)
    peaks = level[signal.find_peaks(level)[0]]
    phase = np.degrees(np.ptp(np.unwrap(np.angle(field[beam]))))
    return 10 * np.log10(peaks[peaks < 0.5].max()), np.ptp(THETA[beam]) + 0.01, phase


@pytest.fixture(scope="module")
def compared():
    return transmit.compare_schemes(LINE, TAPER)


def test_every_figure_is_that_of_a_plain_sum(compared):
    assert list(compared.schemes) == ["tapered", "uniform", "reduced", "split", "sinusoidal", "quadratic"]
    for name, one in compared.schemes.items():
        sidelobe, width, phase = plain_figures(one.weights)
        assert (one.peak_sidelobe_db, one.beamwidth) == pytest.approx((sidelobe, width), abs=0.02), name
        assert one.main_lobe_phase == pytest.approx(phase, abs=0.2), name
        assert abs(one.weights).max() == pytest.approx(1)
        on_target = abs(one.weights.mean()) ** 2
        assert 10 ** (one.equal_drive_db / 10) == pytest.approx(on_target)
        assert 10 ** (one.equal_power_db / 10) == pytest.approx(on_target / np.mean(abs(one.weights) ** 2))
        assert name in str(compared)


def plain_shoulder_db(sent):
    """The level below half power at which the right flank of the beam falls most slowly."""
    u = np.linspace(0, 0.22, 2001)
    waves = np.exp(1j * np.pi * np.outer(u, np.arange(16) - 7.5))
    level = 20 * np.log10(abs((waves @ sent) * (waves @ TAPER)))
    slowest = level[signal.find_peaks(np.gradient(level))[0]] - level.max()
    return slowest[slowest < -3.0103].max(initial=-np.inf)


@pytest.mark.parametrize("name", ["split", "sinusoidal", "quadratic"])
def test_no_parameter_within_the_limits_is_better(compared, name):
    found, widest = compared.schemes[name], 3 * compared.schemes["uniform"].beamwidth
    assert found.optimized and found.equal_power_db >= -12 and found.beamwidth <= widest
    assert found.shoulder_db is None
    for value in np.linspace(0, 2.5, 41):
        weights = np.asarray(getattr(transmit, f"{name}_weights")(16, value))
        if abs(weights.mean()) ** 2 >= 10**-1.2:
            sidelobe, width, _ = plain_figures(weights)
            assert (
                width > widest or found.peak_sidelobe_db <= max(sidelobe, plain_shoulder_db(weights)) + 0.02
            )


def test_a_lobe_that_has_merged_with_the_beam_is_no_gain():
    given = transmit.compare_schemes(LINE, TAPER, schemes="split", parameters={"split": 0.3}).schemes["split"]
    assert given.peak_sidelobe_db < -55
    assert given.shoulder_db == pytest.approx(plain_shoulder_db(given.weights), abs=0.1)
    assert (
        transmit.compare_schemes(LINE, TAPER, schemes="split", max_loss_db=1).schemes["split"].parameter == 0
    )


def test_the_search_finds_an_optimum_between_the_starts():
    squinted = TAPER * np.exp(-0.03j * np.arange(16))
    found = transmit.compare_schemes(LINE, squinted, schemes="sinusoidal").schemes["sinusoidal"]

    def sidelobe_db(zeta):
        return plain_figures(np.exp(-1j * zeta * np.sin(np.pi * (np.arange(16) - 7.5) / 8)), squinted)[0]

    best = minimize_scalar(sidelobe_db, bounds=(0, 0.5))
    assert best.x > 0.05 and found.parameter == pytest.approx(best.x, abs=1e-3)


def test_brocks_reduced_aperture_is_found():
    line, taper = geometry.linear(26, 0.476), tapers.taylor(26, 40, 5, sampling="edge")
    found = transmit.compare_schemes(line, taper, schemes=["uniform", "reduced"], parameters={"reduced": 14})
    assert [one.peak_sidelobe_db for one in found.schemes.values()] == pytest.approx([-27.7, -57.2], abs=0.06)
    assert transmit.compare_schemes(line, taper, schemes="reduced").schemes["reduced"].parameter == 14


def test_a_plane_takes_a_scheme_along_both_axes_and_adds_truncations(compared):
    plane, taper = geometry.rectangular((16, 16), 1.0), np.outer(TAPER, TAPER).ravel()
    found = transmit.compare_schemes(
        plane,
        taper,
        schemes=["reduced", "circle", "threshold"],
        parameters={"circle": 1},
        max_loss_db=7,
        wavelength=2,
    ).schemes
    line = compared.schemes["reduced"]
    np.testing.assert_array_equal(found["reduced"].weights, np.outer(line.weights, line.weights).ravel())
    assert found["reduced"].peak_sidelobe_db == pytest.approx(line.peak_sidelobe_db, abs=0.01)
    np.testing.assert_array_equal(found["circle"].weights, np.linalg.norm(plane.positions, axis=1) <= 7.5)
    kept = transmit.truncate_by_amplitude(plane, taper, found["threshold"].parameter).mask
    np.testing.assert_array_equal(found["threshold"].weights, kept)
    assert found["threshold"].peak_sidelobe_db < found["circle"].peak_sidelobe_db


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"schemes": ["circle"]}, "must be one of"),
        ({"schemes": []}, "one or more"),
        ({"parameters": {"uniform": 1}}, "parameters names 'uniform'"),
        ({"schemes": ["reduced"], "parameters": {"reduced": 7}}, "an even count"),
        ({"max_broadening": 0.5}, "at least 1"),
        ({"weights": [1, -1] * 8}, "no beam at broadside"),
        ({"array": geometry.from_positions(np.random.default_rng(0).random((16, 3)))}, "lattice"),
        ({"array": LINE.with_element(elements.oriented(elements.patch(), HALF_TURNED))}, "are turned"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        transmit.compare_schemes(**{"array": LINE, "weights": TAPER} | options)


def test_the_study_reports_the_comparison():
    config = {
        "study": "transmit",
        "frequency": "10 GHz",
        "array": {"kind": "linear", "count": 16, "spacing": "0.5 wavelengths"},
        "taper": {"kind": "taylor", "sidelobe_db": 40, "nbar": 5},
        "compare": {"schemes": ["quadratic"], "parameters": {"quadratic": 1.5}},
    }
    figures = run_study(config).metrics["quadratic"]
    expected = plain_figures(np.asarray(transmit.quadratic_weights(16, 1.5)))
    assert (figures["peak_sidelobe_db"], figures["beamwidth"]) == pytest.approx(expected[:2], abs=0.02)
