from pathlib import Path

import numpy as np
import pytest
import xarray

from jaxarray._studies import kinds, run_study
from jaxarray.errors import JaxarrayWarning
from tests.compilations import compilations

CONFIGS = Path(__file__).parents[2] / "configs"
LINE = {"study": "pattern", "array": {"kind": "linear", "count": 10}, "output": {"plots": False}}


@pytest.mark.parametrize("kind", kinds.KINDS)
def test_every_kind_has_a_starter(kind):
    assert f'study = "{kind}"' in kinds.starter(kind)


def test_the_stored_pattern_is_the_sum_over_the_stored_weights(tmp_path):
    results = run_study(LINE, tmp_path, overrides={"frequency": "1 GHz", "beam.theta": 30, "grid.step": 5})
    table = np.genfromtxt(tmp_path / "weights.csv", delimiter=",", names=True)
    weights = table["real"] + 1j * table["imaginary"]
    np.testing.assert_array_equal(weights, results.weights)
    with xarray.open_dataset(tmp_path / "pattern.nc") as stored:
        u = np.outer(np.sin(np.radians(stored.theta.values)), np.cos(np.radians(stored.phi.values)))
        field = np.exp(2j * np.pi * np.multiply.outer(u, table["x"]) / 0.299792458) @ weights
        np.testing.assert_allclose(
            10 ** (stored.directivity_dbi.values / 10), abs(field) ** 2 / 10, atol=1e-7
        )
        assert stored.attrs["frequency_hz"] == 1e9
    assert (results.metrics["peak_theta"], results.metrics["peak_phi"]) == pytest.approx((30, 0), abs=1e-4)


def test_the_resolved_config_repeats_the_study_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = run_study(LINE, overrides={"analysis.half_space": True})
    assert first.metrics["directivity_dbi"] == pytest.approx(10 * np.log10(20))
    assert run_study(first.record["config"]).record == first.record
    assert first.directory is None and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("overrides", "sine"),
    [
        ({"array.spacing": 1, "beam.theta": 60}, np.sqrt(3) / 2),
        ({"array.spacing": 1, "beam.theta": 60, "analysis.near": [8, 180]}, 1 - np.sqrt(3) / 2),
        ({"frequency": "2 GHz", "beam.phase_frequency": "1 GHz", "beam.theta": 30}, 0.25),
    ],
    ids=["steered past a grating lobe", "chosen", "squinted far off"],
)
def test_which_lobe_is_the_beam(overrides, sine):
    theta = run_study(LINE, overrides=overrides).metrics["peak_theta"]
    assert np.sin(np.radians(theta)) == pytest.approx(sine, abs=1e-6)


def test_warnings_reach_the_caller_and_the_record(tmp_path):
    (tmp_path / "a.csv").write_text("0,0\n0.5,0\n0,0\n")
    with pytest.warns(JaxarrayWarning, match="coincide"):
        results = run_study(LINE, overrides={"array": {"file": tmp_path / "a.csv", "unit": "wavelengths"}})
    assert "coincide" in results.record["warnings"][0]


@pytest.mark.parametrize("name", ["pattern", "pattern_cylinder", "station"])
def test_a_pattern_study_compiles_nothing(name, tmp_path):
    config = CONFIGS / f"{name}.toml"
    if name == "station":
        positions = np.random.default_rng(0).uniform(-1, 1, (300, 3)) * [20, 20, 0.1]
        array = {"positions": positions.tolist()}
        config = {"study": "pattern", "frequency": "100 MHz", "array": array, "beam": {"theta": 30}}
    with compilations() as events:
        run_study(config, tmp_path, overrides={"output.dpi": 20})
    assert not events
