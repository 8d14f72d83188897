"""Every example config runs without a warning, draws, and gives a figure that is known by other means."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import signal, special
from scipy.optimize import brentq
from scipy.signal import windows
from scipy.spatial.distance import pdist

from jaxarray import run_study

CONFIGS = Path(__file__).parents[2] / "configs"
THETA = np.linspace(-90, 90, 18001)


def db(power):
    return 10 * np.log10(power)


def sine(degrees):
    return np.sin(np.radians(degrees))


def chebyshev(count, level):
    with warnings.catch_warnings(action="ignore"):  # SciPy advises against low levels for spectra.
        return windows.chebwin(count, level)


def effective_count(taper):
    """ηN, which is also the directivity of a half-wave line."""
    return abs(taper.sum()) ** 2 / np.sum(np.abs(taper) ** 2)


def cut_db(results, theta=THETA):
    """The plain sum over a line in wavelengths, relative to its peak."""
    on_cut, asked = (
        np.abs(np.exp(2j * np.pi * np.outer(sine(angles), results.positions[:, 0])) @ results.weights)
        for angles in (THETA, theta)
    )
    return db(np.maximum(asked / on_cut.max(), 1e-20) ** 2)


def pattern(results):
    efficiency = (effective_count(windows.taylor(16, 4, 30)) / 16) ** 2
    assert results.metrics["taper_efficiency"] == pytest.approx(efficiency)
    # A large aperture has the directivity 4πA cos θ η / λ².
    aperture = 4 * np.pi * 8**2 * np.cos(np.radians(30)) * efficiency
    assert results.metrics["directivity_dbi"] == pytest.approx(db(aperture), abs=0.1)


def pattern_cylinder(results):
    # Columns stand 15° apart, so nine of them face within 60° of the beam.
    assert len(results.weights) == 9 * 4
    assert (results.metrics["peak_theta"], results.metrics["peak_phi"]) == pytest.approx((90, 30), abs=1e-3)


def pattern_grating_lobes(results):
    sines = sorted(sine(lobe["theta"]) for lobe in results.metrics["grating_lobes"])
    assert sines == pytest.approx(np.repeat([0.25, 0.5, 0.75, 1], 2), abs=1e-6)


def pattern_sweep(results):
    table = results.tables["sweep"]
    known = [db(effective_count(chebyshev(16, level))) for level in table["taper.sidelobe_db"]]
    assert table["directivity_dbi"] == pytest.approx(known)


def taper(results):
    assert results.metrics["directivity_dbi"] == pytest.approx(db(effective_count(windows.taylor(16, 4, 30))))


def coupling(results):
    # Half-wave dipoles side by side, by the induced EMF; tuning leaves 73.1 ohms on the diagonal.
    apart = np.abs(np.subtract.outer(range(16), range(16))) / 2 + np.eye(16)
    slant = np.hypot(apart, 0.5)
    si, ci = special.sici(2 * np.pi * np.array([apart, slant + 0.5, slant - 0.5]))
    ohms = 29.979 * np.tensordot([2, -1, -1], ci - 1j * si, 1)
    np.fill_diagonal(ohms, 73.08)
    sent = chebyshev(16, 30) * np.exp(-1j * np.pi * sine(30) * np.arange(16))
    returned = np.linalg.solve(ohms + 73 * np.eye(16), (ohms - 73 * np.eye(16)) @ sent)
    assert results.metrics["active_reflection_db"] == pytest.approx(
        db(max(abs(returned / sent)) ** 2), abs=0.01
    )


def design_rules(results):
    levels = cut_db(results)
    assert np.ptp(THETA[levels > db(0.5)]) == pytest.approx(8, abs=0.4)
    # The design level, and the two allowances of 0.5 dB.
    assert np.sort(levels[signal.find_peaks(levels)[0]])[-2] < -29


def elliott(results):
    levels = cut_db(results)
    crests = signal.find_peaks(levels)[0]
    left, right = levels[crests[THETA[crests] < -1]][::-1], levels[crests[THETA[crests] > 1]]
    assert [*right[:4], *left[2:4]] == pytest.approx([-40, -40, -40, -25, -25, -35], abs=0.01)


def equivalence(results):
    # One pair of slots takes a square of the cone's side, and the slots' own pattern pulls the beam a little.
    assert len(results.weights) / 2 == pytest.approx(np.pi * 2.2 * np.hypot(2.2, 4) / 0.35**2, rel=0.02)
    assert results.metrics["peak_theta"] == pytest.approx(45, abs=3)


def errors(results):
    variance = 0.03**2 + np.radians(2) ** 2 + (2 * np.pi * 0.1 / 29.979) ** 2
    floor = db(variance / effective_count(chebyshev(16, 30)))
    assert results.record["expected"]["floor_db"] == pytest.approx(floor, abs=0.02)


def max_directivity(results):
    x = 0.35 * np.arange(16)
    power, steering = np.sinc(2 * np.subtract.outer(x, x)), np.exp(2j * np.pi * x)

    def q_and_directivity(loading):
        weights = np.linalg.solve(power + loading * np.eye(16), steering.conj())
        radiated = (weights.conj() @ power @ weights).real
        return np.sum(np.abs(weights) ** 2) / radiated, abs(steering @ weights) ** 2 / radiated

    loading = brentq(lambda loading: q_and_directivity(loading)[0] - 20, 1e-6, 10)
    assert results.metrics["directivity_dbi"] == pytest.approx(db(q_and_directivity(loading)[1]), abs=1e-4)


def monopulse(results):
    feed = results.tables["feed"]
    half = np.repeat(feed["sum_gain"], feed["size"])
    assert results.metrics["directivity_dbi"] == pytest.approx(db(2 * effective_count(half)))
    assert len(feed["size"]) == 4 and len(half) == 8


def monte_carlo(results):
    gain, phase = np.random.default_rng(0).normal(size=(2, 4000, 16))
    builds = chebyshev(16, 30) * (1 + 0.03 * gain) * np.exp(1j * np.radians(2) * phase)
    # The first nulls are at u = ±0.186.
    power, u = np.abs(np.fft.fft(builds, 512)) ** 2, 2 * np.fft.fftfreq(512)
    highest = db(power[:, np.abs(u) > 0.186].max(axis=1) / power.max(axis=1))
    found = results.record["monte_carlo"]["sidelobe_yield"]["probability"]
    assert found == pytest.approx(np.mean(highest < -27), abs=0.035)


def null_steering(results):
    assert cut_db(results, [-25]) < -200
    assert cut_db(results, np.linspace(37, 47, 101)).max() < -59


def near_field(results):
    def level_db(x, z):
        distances = np.linalg.norm(np.array([x, 0, z]) - results.positions, axis=1)
        return db(abs(np.exp(-2j * np.pi * distances * 4000 / 343) / distances @ results.weights) ** 2)

    spot = results.metrics
    # In phase, the field is the sum of the inverse distances.
    assert spot["level_db"] == pytest.approx(
        db((1 / np.linalg.norm(results.positions - [0, 0, 1], axis=1)).sum() ** 2)
    )
    assert level_db(spot["width_theta"] / 2, 1) - level_db(0, 1) == pytest.approx(-3.0103, abs=1e-3)
    distances = np.linspace(0.5, 2, 3001)
    on_axis = np.array([level_db(0, z) for z in distances])
    assert [spot["peak_distance"], spot["depth"]] == pytest.approx(
        [distances[on_axis.argmax()], np.ptp(distances[on_axis > on_axis.max() - 3.0103])], abs=1e-3
    )
    assert results.tables["field"]["level_db"][2] == pytest.approx(level_db(0.1, 1) - level_db(0, 1))


def optimize(results):
    # Dolph's optimum for a main lobe that ends at 10°.
    ratio = np.cosh(15 * np.arccosh(1 / np.cos(np.pi / 2 * sine(10))))
    assert results.metrics["peak_sidelobe_db"] == pytest.approx(-db(ratio**2), abs=0.05)


def optimize_station(results):
    places = results.positions[:, :2]
    assert pdist(places).min() > 1.2 - 1e-6
    outside = np.outer(np.linspace(sine(28), 1, 120), np.exp(2j * np.pi * np.arange(720) / 720)).ravel()
    turns = np.c_[outside.real, outside.imag] @ places.T * 160e6 / 299_792_458
    highest = np.abs(np.exp(2j * np.pi * turns) @ results.weights).max() / abs(results.weights.sum())
    assert results.metrics["peak_sidelobe_db"] == pytest.approx(db(highest**2), abs=0.1)
    assert db(highest**2) < -18


def optimize_tiles(results):
    found = results.record["optimize"]
    assert (
        np.bincount(found["parameters"]).tolist() == [2] * 128
        and len(np.unique(results.weights.round(9))) <= 128
    )
    assert (
        results.metrics["peak_sidelobe_db"]
        <= found["peak_sidelobe_db"]
        < min(found["regular_sidelobe_db"] - 10, -20)
    )


def pattern_satcom(results):
    """The last point, by plain sums on a grid of the front hemisphere."""
    sweep, wavelength = results.tables["sweep"], 299_792_458 / 30e9
    one = run_study(
        {key: value for key, value in results.config.items() if key != "sweep"},
        overrides={"frequency": "30 GHz", "beam.theta": 60},
    )
    (x, y, _), weights = one.positions.T / wavelength, one.weights
    theta, phi = np.radians(np.arange(0.1, 90, 0.2))[:, None], np.radians(np.arange(0, 360, 0.3))[None]
    u, v = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)
    rows = (
        np.polyval(weights[y == row][np.argsort(-x[y == row])], np.exp(2j * np.pi * 0.56 * u))
        * np.exp(2j * np.pi * (u * x[y == row].min() + v * row))
        for row in np.unique(y)
    )
    powers = abs(sum(rows)) ** 2 * np.cos(theta) ** 1.2
    isotropic = (powers * np.sin(theta)).sum() * np.radians(0.2) * np.radians(0.3) / (4 * np.pi) * 10**0.15
    gain = db(abs(weights).sum() ** 2 * 0.5**1.2 / isotropic)
    watts = 0.01 * (abs(weights) ** 2).sum() / abs(weights).max() ** 2
    off_axis = np.degrees(np.arccos(u * sine(60) + np.cos(theta) / 2))
    limits = np.interp(np.log(off_axis), np.log([12, 36]), [15, 3], np.inf)
    found = [sweep[f"link.{name}"][-1] for name in ("eirp_dbw", "g_over_t_db", "envelope.margin_db")]
    assert found[:2] == pytest.approx([gain + db(watts), gain - db(320)], abs=0.01)
    assert found[2] == pytest.approx((limits - db(powers / isotropic)).min(), abs=0.1)
    # A large aperture loses as its projected area does, and an ideal circular element stays circular.
    assert (
        sweep["link.scan_loss_db"][-1] == pytest.approx(3.01, abs=0.2) and max(sweep["axial_ratio_db"]) < 1e-6
    )


def quantization(results):
    # Three bits make steps of 45°, and the error is uniform over a step.
    assert results.metrics["rms_phase_error"] == pytest.approx(45 / np.sqrt(12))
    assert results.metrics["loss_db"] == pytest.approx(-db(np.sinc(1 / 8) ** 2), abs=0.01)


def schelkunoff(results):
    assert cut_db(results, [-25, 40]).max() < -200
    # Beside a triple null, the field grows with the cube of the distance.
    assert np.diff(cut_db(results, [40.01, 40.1])) == pytest.approx(60, abs=0.1)


def shaped_beam(results):
    theta = np.linspace(8, 45, 371)
    assert np.ptp(cut_db(results, theta) + db(sine(theta) ** 2)) == pytest.approx(2 * 0.5, abs=0.01)


def subarrays(results):
    (band,) = results.tables.values()
    known = np.degrees(np.arcsin(sine(45) / np.array(band["frequency_ratio"]))) - 45
    assert band["phase_only_squint"] == pytest.approx(known, abs=1e-4)


def transmit(results):
    (table,) = results.tables.values()
    power = dict(zip(table["scheme"], table["equal_power_db"], strict=True))
    assert power["tapered"] == pytest.approx(db(effective_count(windows.taylor(16, 5, 40)) / 16))


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(path.stem, marks=() if path.stem in ("pattern", "optimize") else pytest.mark.slow)
        for path in sorted(CONFIGS.glob("*.toml"))
    ],
)
def test_an_example(name, tmp_path):
    results = run_study(CONFIGS / f"{name}.toml", tmp_path, overrides={"output.dpi": 25})
    assert results.record["warnings"] == []
    assert json.loads((tmp_path / "results.json").read_text()) == results.record
    assert sorted(file.name for file in tmp_path.iterdir()) == sorted(results.record["files"])
    plots = list(tmp_path.glob("*.png"))
    assert plots and all(plot.read_bytes().startswith(b"\x89PNG") for plot in plots)
    check_known_figure = globals()[name]
    check_known_figure(results)
