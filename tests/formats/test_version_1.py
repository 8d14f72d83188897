"""Files as the first release wrote them. Never write them again: a new format version gets a new folder."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import jaxarray as jxa

FOLDER = Path(__file__).parent / "v1"
X = np.array([-0.75, -0.25, 0.25, 0.75])
WEIGHTS = np.exp(-1j * np.pi * X)


def array_factor(theta, phi):
    u = np.sin(np.radians(theta)) * np.cos(np.radians(phi))
    return np.exp(2j * np.pi * np.multiply.outer(u, X)) @ WEIGHTS


@pytest.mark.parametrize("stored", [False, True])
def test_the_config_means_what_it_meant(stored):
    results = jxa.run_study(jxa.load_results(FOLDER).config if stored else FOLDER / "config.toml")
    np.testing.assert_allclose(results.weights, WEIGHTS, atol=1e-12)
    np.testing.assert_allclose(results.positions[:, 0], X, atol=1e-12)


def test_results_and_weights():
    results = jxa.load_results(FOLDER)
    assert results.metrics["directivity_dbi"] == pytest.approx(10 * np.log10(4))
    assert str(results).startswith("Four elements, steered to 30°") and "6.021 dBi" in str(results)
    np.testing.assert_allclose(results.weights, WEIGHTS, atol=1e-12)
    np.testing.assert_allclose(results.positions, np.outer(X, [1, 0, 0]), atol=1e-12)


def test_pattern_nc():
    pattern = jxa.load_results(FOLDER).pattern
    theta, phi = np.meshgrid([0, 30, 60, 90], [0, 90, 180], indexing="ij")
    np.testing.assert_array_equal(pattern.grid.theta, theta[:, 0])
    co_polar = pattern.field.e_theta * np.cos(np.radians(phi)) - pattern.field.e_phi * np.sin(np.radians(phi))
    np.testing.assert_allclose(co_polar, array_factor(theta, phi), atol=1e-8)
    assert pattern.extra["directivity_dbi"][1, 0] == pytest.approx(10 * np.log10(4))
    assert pattern.attributes["frequency_hz"] == 299_792_458


def test_pattern_csv():
    element = jxa.io.read_element(FOLDER / "pattern.csv")
    single = jxa.AntennaArray(np.zeros((1, 3)), element=element)
    field = jxa.pattern(single, [1], jxa.Directions(theta=[30, 60], phi=[0, 0]))
    np.testing.assert_allclose(field.e_theta, array_factor(np.array([30, 60]), 0), atol=1e-8)


def test_a_sweep():
    table = jxa.load_results(FOLDER / "sweep_results.json").tables["sweep"]
    rows = np.genfromtxt(FOLDER / "sweep.csv", delimiter=",", names=True)
    assert table["array.count"] == [4, 8]
    for stored in (table, rows):
        np.testing.assert_allclose(stored["directivity_dbi"], 10 * np.log10([4, 8]))


def test_the_checkpoint_resumes_its_own_problem_and_no_other(tmp_path):
    path, line = shutil.copy(FOLDER / "checkpoint.npz", tmp_path), jxa.geometry.linear(4)
    for other, halfwidth in [(line, 36), (jxa.geometry.linear(5), 35)]:
        with pytest.raises(jxa.errors.InputError, match="another problem"):
            jxa.optimize.minimize_sidelobes(other, halfwidth, checkpoint=path)
    solution = jxa.optimize.minimize_sidelobes(line, 35, checkpoint=path)
    with np.load(FOLDER / "checkpoint.npz") as stored:
        np.testing.assert_array_equal(solution.history, stored["history"])
    x0 = 1 / np.cos(np.pi / 2 * np.sin(np.radians(35)))
    assert solution.peak_sidelobe_db == pytest.approx(-20 * np.log10(4 * x0**3 - 3 * x0), abs=0.01)
