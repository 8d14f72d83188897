"""The optimiser's constraints, from configs."""

import numpy as np
import pytest
from pytest import approx

import jaxarray as jxa
from jaxarray import optimize
from jaxarray.errors import InputError
from tests.studies.test_optimize import LINE, load

ARRAY = jxa.geometry.linear(16)
LOWEST = {"kind": "lowest_sidelobes", "mainlobe_halfwidth": 10}
ENVELOPE = {"kind": "under_envelope", "angles": [11, 90], "level_db": [-20, -30]}


@pytest.mark.parametrize(
    ("tables", "goals", "options"),
    [
        (
            {
                "goal": [
                    {"kind": "lowest_sidelobes", "first_nulls": True},
                    {"kind": "beamwidth", "at_most": 8},
                ]
            },
            [optimize.lowest_sidelobes(None), optimize.beamwidth(8)],
            {},
        ),
        ({"goal": {"kind": "sidelobes_below", "sidelobe_db": 25}}, optimize.sidelobes_below(25), {}),
        ({"goal": ENVELOPE}, optimize.under_envelope(jxa.analysis.Envelope([11, 90], [-20, -30], "dB")), {}),
        ({"hardware": {"failed": [3, 9]}}, None, {"failed": [3, 9]}),
        ({"scan": {"theta": {"from": 0, "to": 30, "step": 15}}}, None, {"theta": [0, 15, 30]}),
        ({"taper": {"kind": "bayliss", "sidelobe_db": 30}}, None, {"weights": jxa.tapers.bayliss(16, 30)}),
        (
            {"vary": {"kind": "thinning", "count": 12, "symmetric": True, "pinned": [1], "max_gap": 1}},
            None,
            {"vary": optimize.thinning(12, symmetric=True, pinned=[1], max_gap=1)},
        ),
        (
            {
                "frequency": "10 GHz",
                "beam": {"theta": 30, "phase_frequency": "10 GHz"},
                "scan": {"frequencies": {"from": "9.8 GHz", "to": "10200 MHz", "count": 2}},
            },
            None,
            {"theta": 30, "wavelength": [1, 1 / 0.98, 1 / 1.02], "phase_wavelength": 1},
        ),
    ],
)
def test_a_config_gives_what_python_does(tables, goals, options):
    record = jxa.run_study(LINE | tables).record
    solution = optimize.solve(ARRAY, goals or optimize.lowest_sidelobes(10), **options)
    assert [row[1] for row in record["tables"]["checks"]["rows"]][:1] == approx(
        [solution.checks[0].value_db], abs=0.02
    )
    assert len(record["optimize"]["scans"]) == len(solution.scans)
    assert record["optimize"]["steering"][:5] == solution.steering[:5]


def test_each_difference_beam_gets_its_weights_and_dead_elements_their_rows(tmp_path):
    goals = [LOWEST, LOWEST | {"mainlobe_halfwidth": 16, "difference": "x"}]
    vary = {"kind": "shared", "elements": [0, 15]}
    jxa.run_study(LINE | {"goal": goals, "vary": vary, "hardware": {"failed": 2}}, tmp_path / "out")
    total, difference = (
        jxa.io.read_weights(tmp_path / "out" / f"weights{end}.csv") for end in ("", "_difference_x")
    )
    assert total[2] == difference[2] == 0 and abs(difference.sum()) < 1e-3 * abs(difference).sum()
    np.testing.assert_allclose(difference[[0, 15]], total[[0, 15]] * [-1, 1])


def test_the_fewest_elements_are_found():
    mask = {"kind": "upper_mask", "mainlobe_halfwidth": 25, "level_db": -20}
    vary = {"kind": "positions", "min_spacing": 0.5, "weights": "amplitude", "fewest": True}
    results = jxa.run_study(LINE | {"array": {"kind": "linear", "count": 8}, "goal": mask, "vary": vary})
    assert len(results.weights) <= 5 and results.metrics["peak_sidelobe_db"] < -19.99


def test_a_curve_is_in_its_own_unit():
    vary = {
        "kind": "positions",
        "min_spacing": "10 mm",
        "along": [[-200, 0], [0, 30], [200, 0]],
        "unit": "mm",
    }
    config = load(frequency="10 GHz", vary=vary)
    start = jxa._studies.sections.vary.Start(config.build_array(), config.taper, config.scale)
    np.testing.assert_allclose(config.vary.build(start).along[1], [0, 0.03, 0])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"scan": {"theta": {"from": 0, "to": 30}}}, "scan.theta needs from, to"),
        ({"scan": {"theta": {"from": 0, "to": 300, "step": 100}}}, "scan.theta"),
        ({"goal": LOWEST | {"first_nulls": True}}, "first_nulls cannot be given with"),
        ({"goal": ENVELOPE | {"level_dbi": 0}}, "only one of them"),
        ({"goal": {"kind": "difference_slope"}}, "inside difference_beam"),
        ({"vary": "thinning"}, "vary.count is missing"),
        ({"hardware": {"failed": [16]}}, "from 0 to 15"),
    ],
)
def test_faults_are_named(tables, message):
    with pytest.raises(InputError, match=message):
        jxa.run_study(LINE | tables)
