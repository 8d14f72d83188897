import jax
import numpy as np
import pytest
from scipy.signal import windows

from jaxarray import geometry
from jaxarray._core import progress
from jaxarray._core.grids import unit_vectors
from jaxarray._studies import loading, run_study
from jaxarray._studies.sections.goal import Setting
from jaxarray._studies.sections.vary import Start
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.optimize._parts import Scan

LINE = {
    "study": "optimize",
    "array": {"kind": "linear", "count": 16},
    "goal": [{"kind": "lowest_sidelobes", "mainlobe_halfwidth": 10}],
    "output": {"plots": False, "pattern": False},
}
BROADSIDE = Scan(0, 0, 1)


def load(**tables):
    return loading.load(LINE | tables, {})


def parts(**goal):
    config = load(goal=goal)
    return config.goal[0].build(geometry.linear(16), Setting(False, config.scale)).parts


def variable(**tables):
    config = load(**tables)
    array = config.build_array()
    built = config.vary.build(Start(array, config.taper, config.scale))
    return built._prepare(array, np.ones(array.size, complex))


def level_db(weights, theta):
    x = (np.arange(16) - 7.5) / 2
    field = np.exp(2j * np.pi * np.multiply.outer(np.sin(np.radians(theta)), x)) @ weights
    return 20 * np.log10(abs(field / weights.sum()))


def drawn(results, name):
    axes = results._outcome.figures[name]().axes[0]
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def test_the_lowest_sidelobes_are_dolphs_and_are_drawn_at_their_level():
    results = run_study(LINE)
    dolph = -20 * np.log10(np.cosh(15 * np.arccosh(1 / np.cos(np.pi / 2 * np.sin(np.radians(10))))))
    found = results.record["optimize"]
    assert found["lower_bound_db"] <= dolph <= found["peak_sidelobe_db"] <= dolph + 0.05
    before, after = results.record["tables"]["comparison"]["rows"]
    assert (before[4], after[4]) == pytest.approx((-13.15, dolph), abs=0.05)
    assert "Lower bound" in str(results)
    curves = drawn(results, "goal")
    for label, weights in (("After", results.weights), ("Before", np.ones(16))):
        theta, levels = curves.pop(label)[50:-50:37].T
        np.testing.assert_allclose(levels, np.maximum(level_db(weights, theta), -70), atol=1e-4)
    ((theta, mask),) = (curve.T for curve in curves.values())
    assert np.isnan(mask[abs(theta) < 9.9]).all()
    np.testing.assert_allclose(mask[abs(theta) > 10.1], dolph, atol=0.05)


def interrupt(directory):
    def stop(label, done, total):
        if list(directory.parent.glob("*.checkpoint")):
            raise KeyboardInterrupt

    with progress.listening(stop), pytest.raises(KeyboardInterrupt):
        run_study(LINE, directory)
    (checkpoint,) = directory.parent.iterdir()
    return checkpoint


def run_with_progress(directory, overrides):
    steps = []
    with progress.listening(lambda label, done, total: steps.extend([done] * (label == "Optimising"))):
        return run_study(LINE, directory, overrides=overrides), steps


@pytest.mark.parametrize("change", ["nothing", "title", "config", "damage"])
def test_a_stopped_run_resumes_unless_something_changed(change, tmp_path):
    whole, all_steps = run_with_progress(None, {})
    checkpoint = interrupt(tmp_path / "out")
    if change == "damage":
        checkpoint.write_bytes(b"torn")
    overrides = {"title": {"title": "Again"}, "config": {"solver.seed": 1}}.get(change, {})
    results, steps = run_with_progress(tmp_path / "out", overrides)
    assert (len(steps) < len(all_steps)) == (change in ("nothing", "title"))
    np.testing.assert_array_equal(results.weights, whole.weights)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_an_impossible_shaped_beam_says_where_it_misses_and_stores_no_pencil_figures():
    contour = {"kind": "flat_top", "start": -15, "stop": 15}
    goal = {"kind": "shaped_beam", "contour": contour, "ripple_db": 1, "sidelobe_db": 30, "transition": 5}
    with pytest.warns(JaxarrayWarning, match="MISSED by"):
        results = run_study(LINE | {"goal": goal, "solver": {"starts": 1}})
    assert results.metrics["beamwidth_theta"] is results.metrics["peak_sidelobe_db"] is None
    assert "cuts" not in results._outcome.figures
    assert not results.record["optimize"]["met"] and "MISSED by" in str(results)
    table = results.record["tables"]["checks"]
    trough, sidelobe = (dict(zip(table["columns"], table["rows"][row], strict=True)) for row in (1, 3))
    theta, levels = drawn(results, "goal")["After"].T
    assert levels[abs(theta) < 15.01].min() == pytest.approx(-1 - trough["excess_db"], abs=0.02)
    assert levels[abs(theta) > 19.99].max() == pytest.approx(-30 + sidelobe["excess_db"], abs=0.02)
    places = np.array([one["theta"] * np.cos(np.radians(one["phi"])) for one in (trough, sidelobe)])
    fall = np.diff(level_db(results.weights, places))
    assert fall == pytest.approx(sidelobe["value_db"] - trough["value_db"], abs=1e-4)


def test_regions_are_joined_and_cut():
    (limit,) = parts(
        kind="notch",
        depth_db=50,
        region=[
            {"start": 5, "stop": 40},
            {"kind": "sector", "theta": [70, 80], "phi": [80, 100]},
            {"vertices": [[-0.6, -0.1], [-0.4, -0.1], [-0.5, 0.1]]},
        ],
        outside={"kind": "cone", "theta": 30, "halfwidth": 2},
        mainlobe_halfwidth=10,
    )
    vectors = unit_vectors(np.array([20.0, 75, -30, 7, 30, 50, 75]), np.array([0.0, 90, 0, 0, 0, 0, 120]))
    assert (limit.region._margin(vectors, BROADSIDE) > 0).tolist() == [True] * 3 + [False] * 4


@pytest.mark.parametrize(("angles", "expected"), [([-60, 60], [-35, -25]), ([0, 60], [-30, -30])])
def test_a_mask_slopes_with_signed_or_plain_theta(angles, expected):
    (limit,) = parts(kind="lower_mask", region="everywhere", angles=angles, level_db=[-40, -20])
    assert not limit.upper
    assert limit.level_db(unit_vectors(np.array([-30.0, 30]), np.zeros(2)), BROADSIDE) == pytest.approx(
        expected
    )


def test_the_other_goals_get_their_keys():
    assert [part.level_db for part in parts(kind="nulls", theta=[20, 30], depth_db=[70, 60])] == [-70, -60]
    assert parts(kind="directivity", at_least_dbi=11)[0].limit_db == 11
    assert parts(kind="efficiency", at_least=0.1)[0].limit_db == pytest.approx(-10)
    (lobes,) = parts(kind="lobe_heights", sidelobe_db=20, right_db=[35], edges=[[10], [10, 20]])
    assert lobes.level_db(unit_vectors(np.array([-15.0, 15]), np.zeros(2)), BROADSIDE).tolist() == [-20, -35]
    cover = parts(
        kind="footprint",
        region={"kind": "mainlobe", "halfwidth": 9},
        ripple_db=1,
        sidelobe_db=20,
        transition=9,
    )
    assert [part.level_db for part in cover] == [1, -1, 1, -20]


def test_scans_start_with_the_beam_and_do_not_repeat():
    scan = {"theta": [0, 20, -20], "phi": [0, 180], "frequencies": ["1 GHz", "2 GHz"]}
    config = load(frequency="1 GHz", beam={"theta": 20}, scan=scan)
    expected = [(theta, 0, wavelength) for wavelength in (0.299792458, 0.149896229) for theta in (20, 0, 20)]
    conditions = np.array(config.scan.conditions(config.beam, config.scale))
    np.testing.assert_allclose(conditions[:, [0, 2]], np.array(expected)[:, [0, 2]])
    assert conditions[:3, 1].tolist() == [0, 0, 180]


def test_subarrays_tile_the_lattice():
    tiled = variable(array={"kind": "rectangular", "shape": [4, 3]}, vary={"kind": "subarrays", "shape": 2})
    assert tiled.groups.reshape(4, 3).tolist() == [[0, 0, 1], [0, 0, 1], [2, 2, 3], [2, 2, 3]]


@pytest.mark.filterwarnings("ignore:This window is not suitable")
def test_the_levels_of_a_separable_taper_vary_apart():
    taper = {axis: {"kind": "chebyshev", "sidelobe_db": level} for axis, level in (("x", -30), ("y", 40))}
    levels = variable(array={"kind": "rectangular", "shape": [6, 4]}, taper=taper, vary="taper")
    parameters = levels.first + np.array([0.1, -0.1])
    x, y = levels._values(parameters)
    assert x > 30 and y < 40
    expected = np.outer(windows.chebwin(6, x), windows.chebwin(4, y)).ravel()
    np.testing.assert_allclose(levels._design(parameters).weights, expected, atol=1e-9)


@pytest.mark.parametrize("kind", ["taylor", "hansen", "taylor_circular", "tseng_cheng", "bayliss"])
def test_a_tapers_level_can_be_traced(kind):
    config = load(array={"kind": "rectangular", "shape": 8}, taper={"kind": kind, "sidelobe_db": 30})
    array = config.build_array()
    traced = jax.eval_shape(lambda level: config.taper.at_levels({"sidelobe_db": level}).weights(array), 30.0)
    assert traced.shape == (64,)


@pytest.mark.parametrize(
    ("size", "shape", "expected"), [(3, [4, 1], [-1.5, 1.5]), ([3, 4], [4, 4], [-1.5, -2, 1.5, 2])]
)
def test_an_aperture_lies_about_the_layout(size, shape, expected):
    vary = {"kind": "positions", "min_spacing": 0.4, "size": size}
    assert (
        variable(array={"kind": "rectangular", "shape": shape}, vary=vary).aperture.limits.ravel().tolist()
        == expected
    )


def test_moved_elements_are_stored_and_drawn(tmp_path):
    vary = {"kind": "positions", "min_spacing": 0.4, "size": 6.75}
    results = run_study(LINE | {"vary": vary, "solver": {"starts": 1}}, tmp_path)
    stored = np.genfromtxt(tmp_path / "weights.csv", delimiter=",", names=True)["x"]
    assert np.diff(stored).min() >= 0.4 and np.ptp(stored) <= 6.75 and np.ptp(np.diff(stored)) > 0.1
    before, after = (
        axes.collections[-1].get_offsets()[:, 0] for axes in results._outcome.figures["layouts"]().axes
    )
    assert np.ptp(before) == 7.5 and np.allclose(after, stored)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"goal": []}, "goal .* at least 1"),
        ({"goal": {"kind": "notch", "depth_db": 50}}, r"goal\[0\].region is missing"),
        ({"goal": {"kind": "nuls"}}, "did you mean 'nulls'"),
        (
            {"goal": {"kind": "upper_mask", "region": "everywhere", "level_db": [1, 2]}},
            "level_db must be one",
        ),
        ({"goal": {"kind": "efficiency", "at_least": 90}}, r"\[goal\[0\]\] at_least must be a ratio"),
        ({"vary": "taper"}, r"\[vary\] .*taper.sidelobe_db"),
        ({"vary": "taper", "taper": {"kind": "villeneuve", "sidelobe_db": 30}}, "give taper.nbar"),
        ({"vary": "subarrays"}, "vary.shape or groups"),
        ({"scan": {"frequencies": "1 GHz"}}, "frequency is missing"),
        ({"beam": {"phase_frequency": "2 GHz"}}, "frequency is missing"),
    ],
)
def test_mistakes_name_their_key(tables, message):
    with pytest.raises(InputError, match=message):
        run_study(LINE | tables)


def test_the_other_way_is_read_from_the_config():
    goal = {"kind": "two_way_sidelobes", "mainlobe_halfwidth": 10}
    assert parts(**goal)[0].level_db == 0
    assert parts(**goal, other_array={"kind": "linear", "count": 8})[0].level_db.taper.tolist() == [1] * 8
    other = parts(**goal, other_taper={"kind": "chebyshev", "sidelobe_db": 50})[0].level_db
    np.testing.assert_allclose(other.taper, windows.chebwin(16, 50))


@pytest.mark.slow
def test_goals_on_other_patterns_are_drawn_as_they_are_limited():
    errors = {"tolerances": {"amplitude_rms": 0.1}, "percentile": 90}
    goals = [
        {"kind": "expected_sidelobes", "mainlobe_halfwidth": 16} | errors,
        {"kind": "two_way_sidelobes", "mainlobe_halfwidth": 9, "other_taper": "uniform"},
    ]
    results = run_study(LINE | {"goal": goals})
    curves, checks = drawn(results, "goal"), results.record["tables"]["checks"]["rows"]
    labels = ("After: sidelobe at percentile 90", "After, two-way")
    for label, halfwidth, check in zip(labels, (16, 9), checks, strict=True):
        theta, levels = curves[label].T
        assert levels[abs(theta) >= halfwidth - 1e-9].max() == pytest.approx(check[1], abs=0.02)
