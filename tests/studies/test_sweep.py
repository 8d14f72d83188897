import csv
import json

import jax.monitoring
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxarray import load_results, run_study
from jaxarray._core import devices, progress
from jaxarray._studies import kinds, loading
from jaxarray._studies.sweep import values as sweep_values
from jaxarray.errors import ConvergenceError, InputError, JaxarrayWarning

LINE = {"study": "pattern", "array": {"kind": "linear", "count": 16}, "output": {"plots": False}}
CHEBYSHEV = LINE | {"taper": {"kind": "chebyshev"}}


def swept(sweep, base=LINE, **options):
    return run_study(base | {"sweep": sweep}, **options)


def test_a_product_gives_one_table_everywhere(tmp_path):
    sweep = {"taper": {"sidelobe_db": {"from": 20, "to": 30, "step": 10}}, "beam.theta": [0, 20]}
    reports = []
    with progress.listening(lambda *report: reports.append(report)):
        results = swept(sweep, CHEBYSHEV, out=tmp_path)
    table = results.tables["sweep"]
    assert (table["taper.sidelobe_db"], table["beam.theta"]) == ([20, 20, 30, 30], [0, 20, 0, 20])
    np.testing.assert_allclose(table["peak_sidelobe_db"], [-20, -20, -30, -30], atol=1e-4)
    np.testing.assert_allclose(table["peak_theta"], table["beam.theta"], atol=1e-4)
    with (tmp_path / "sweep.csv").open() as file:
        assert [float(row["directivity_dbi"]) for row in csv.DictReader(file)] == table["directivity_dbi"]
    assert f"{table['directivity_dbi'][-1]:.6g}" in str(results)
    assert str(load_results(tmp_path)) == str(results)
    assert run_study(load_results(tmp_path).config).tables == results.tables
    assert {done for label, done, _ in reports if label == "Sweeping"} == {0, 1, 2, 3, 4}


def test_zipped_keys_with_units_are_plotted_against_the_first():
    sweep = {"frequency": ["2 GHz", "500 MHz"], "array.spacing": ["74.9481145 mm", "0.299792458 m"]}
    results = swept(sweep | {"combine": "zip", "metrics": "directivity_dbi"})
    ((name, draw),) = results._outcome.figures.items()
    (axes,) = draw().axes
    assert (name, axes.get_xlabel()) == ("sweep_frequency", "frequency (GHz)")
    np.testing.assert_allclose(axes.lines[0].get_xydata(), [[0.5, 12.0412], [2, 12.0412]], atol=1e-4)


def test_each_key_has_a_plot_with_a_curve_for_each_value_of_the_other():
    tapers = ["uniform", {"kind": "chebyshev", "sidelobe_db": 30}]
    figures = swept({"taper": tapers, "beam.theta": [0, 20], "metrics": "peak_sidelobe_db"})._outcome.figures
    handles, names = figures["sweep_beam_theta"]().axes[0].get_legend_handles_labels()
    assert names == ["uniform", "chebyshev sidelobe_db=30"]
    np.testing.assert_allclose(handles[1].get_xydata(), [[0, -30], [20, -30]], atol=1e-4)
    assert [tick.get_text() for tick in figures["sweep_taper"]().axes[0].get_xticklabels()] == names


def test_new_values_of_the_same_sizes_compile_nothing():
    compiles = []

    def count(event, duration, **details):
        compiles.extend([event] if event.endswith("backend_compile_duration") else [])

    base = CHEBYSHEV | {"element": "cosine"}
    swept({"taper.sidelobe_db": [25], "beam.theta": [10]}, base)
    jax.monitoring.register_event_duration_secs_listener(count)
    try:
        swept({"taper.sidelobe_db": [22, 28], "beam.theta": [5, 15], "frequency": ["1 GHz", "2 GHz"]}, base)
        assert compiles == []
        jax.jit(lambda x: x + 1)(0.0)
        assert compiles
    finally:
        jax.monitoring.unregister_event_duration_listener(count)


@pytest.mark.parametrize("error", [ConvergenceError("missed by 3 dB"), MemoryError("no room")])
def test_a_failed_point_is_recorded_and_the_rest_are_kept(error, monkeypatch):
    kind = kinds.module("pattern")
    run = kind.run

    def fragile(config):
        if config.beam.theta:
            raise error
        return run(config)

    monkeypatch.setattr(kind, "run", fragile)
    with pytest.warns(JaxarrayWarning, match=f"at beam.theta = 5: failed: .*{error}"):
        results = swept({"beam.theta": [5, 0]})
    table = results.tables["sweep"]
    assert table["directivity_dbi"] == [None, pytest.approx(10 * np.log10(16))]
    assert str(error) in table["error"][0] and table["error"][1] is None
    assert results.metrics == {"points": 2, "failed_points": 1} and "failed" in str(results)


def test_a_sweep_fails_if_every_point_does():
    with pytest.raises(InputError, match=r"every point .* beam.theta is 100"):
        swept({"beam.theta": [100, 120]}, LINE | {"element": "cosine"})


def test_a_misspelt_figure_costs_no_results():
    with pytest.warns(JaxarrayWarning, match="did you mean 'directivity_dbi'"):
        assert "12.0412" in str(swept({"beam.theta": [0], "metrics": ["directivity"]}))


def test_points_are_jobs_for_the_devices(monkeypatch):
    def backwards(function, jobs):
        seen.extend(job.beam.theta for job in jobs)
        return [function(job) for job in jobs[::-1]][::-1]

    seen = []
    monkeypatch.setattr(devices, "map_jobs", backwards)
    assert swept({"beam.theta": [0, 20]}).tables["sweep"]["peak_theta"] == pytest.approx([0, 20], abs=1e-4)
    assert seen == [0, 20]


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({"array.count": [4, 0]}, r"array.count = 0 must .* at array.count = 0"),
        ({"beam.thetta": [1]}, "did you mean 'theta'"),
        ({"beam.theta": 5}, "must be a list of values or a range"),
        ({"beam.theta": []}, "is empty"),
        ({"beam.theta": {"from": 0, "to": 9}}, "either step or count"),
        ({"beam.theta": {"from": 0, "to": 9, "stp": 1}}, "did you mean 'step'"),
        ({"beam.theta": {"from": 0, "to": 9, "step": -1}}, "never leads"),
        ({"beam.theta": {"from": 0, "to": 9, "step": 0}}, "never leads"),
        ({"beam.theta": {"from": 0, "to": np.inf, "step": 1}}, "finite"),
        ({"beam.theta": {"from": 0, "to": 9, "count": 3, "log": True}}, "above zero"),
        ({"beam.theta": {"from": 0, "to": 9, "step": 1e-12}}, "limit is 10,000"),
        ({"beam.theta": range(101), "beam.phi": range(100)}, "10,100 points"),
        ({"frequency": {"from": "1 GHz", "to": "2 m", "count": 2}}, "units of one sort"),
        ({"beam.theta": [1, 2], "beam.phi": [1], "combine": "zip"}, "beam.phi has 1"),
        ({"beam.theta": [1], "combine": "sum"}, "sweep.combine"),
        ({"beam.theta": [1], "beam": [{}]}, "put it first"),
        ({"output.dpi": [50]}, "cannot be swept"),
        ({"array.shape[0]": [5]}, "no list shape"),
        ([1], "must be a table"),
    ],
)
def test_every_point_is_checked_before_any_runs(sweep, message, monkeypatch):
    monkeypatch.setattr(kinds.module("pattern"), "run", lambda config: pytest.fail("a point ran"))
    with pytest.raises(InputError, match=message):
        swept(sweep)


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ({"from": 0.3, "to": -0.15, "step": -0.1}, [0.3, 0.2, 0.1, 0.0, -0.1]),
        ({"from": 4, "to": 32, "count": 4, "log": True}, [4, 8, 16, 32]),
        ({"from": "1 GHz", "to": "1500 MHz", "step": "250 MHz"}, ["1 GHz", "1.25 GHz", "1.5 GHz"]),
    ],
)
def test_ranges(given, values):
    assert json.dumps(sweep_values.listed("key", given)) == json.dumps(values)


@given(st.integers(-500, 500), st.integers(1, 99), st.integers(0, 50))
def test_a_decimal_range_reaches_its_end(first, step, steps):
    values = sweep_values.listed(
        "key", {"from": first / 100, "to": (first + steps * step) / 100, "step": step / 100}
    )
    assert values == pytest.approx([(first + i * step) / 100 for i in range(steps + 1)], abs=1e-12)


def test_items_of_lists_paths_and_pinned_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sweep = {"array.shape[1]": [2, 3], "taper.file": ["a.csv"], "beam.theta": [1, 2]}
    config = LINE | {"array": {"kind": "rectangular", "shape": [4, 4]}, "sweep": sweep}
    checked = loading.load(config, {"beam.theta": 7})._sweep
    assert [(point.array.shape, point.beam.theta) for point in checked.points] == [((4, 2), 7), ((4, 3), 7)]
    assert checked.config["sweep"]["taper.file"] == [str(tmp_path / "a.csv")]
