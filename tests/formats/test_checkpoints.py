"""Checkpoints of earlier formats. Never edit the samples: v2 is from 299d5cd, and v1_extra from 7d045c6."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import jaxarray as jxa
from jaxarray import geometry, optimize
from jaxarray.errors import InputError

FOLDER = Path(__file__).parent
DIPOLES = geometry.linear(6, element=jxa.elements.short_dipole("z"))


def flat(transition):
    return optimize.shaped_beam(jxa.synthesis.flat_top(-20, 20), 0.5, transition=transition)


PROBLEMS = {
    "v2/finished": (geometry.linear(4), optimize.lowest_sidelobes, 35, {}),
    "v2/positions": (
        geometry.linear(6),
        optimize.lowest_sidelobes,
        22,
        {"vary": optimize.positions(0.3), "starts": 2},
    ),
    "v2/thinning": (geometry.linear(8), optimize.lowest_sidelobes, 20, {"vary": optimize.thinning(6)}),
    "v2/shaped": (geometry.linear(6), flat, 25, {"starts": 1}),
    # It sampled the cut alone, where the whole sphere is needed.
    "v1_extra/cut_alone": (DIPOLES, optimize.lowest_sidelobes, 25, {"theta": 30}),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_run_goes_on_in_its_own_problem_and_no_other(name, tmp_path):
    (array, goal, angle, options), sample = PROBLEMS[name], FOLDER / f"{name}.npz"
    path = Path(shutil.copy(sample, tmp_path))
    with pytest.raises(InputError, match="another problem"):
        optimize.solve(array, goal(angle - 3), checkpoint=path, **options)
    assert path.read_bytes() == sample.read_bytes()
    resumed, again = (optimize.solve(array, goal(angle), checkpoint=path, **options) for _ in range(2))
    with np.load(sample) as stored:
        np.testing.assert_array_equal(resumed.history[: len(stored["history"])], stored["history"])
    np.testing.assert_array_equal(again.weights, resumed.weights)
    fresh = optimize.solve(array, goal(angle), **options)
    assert resumed.converged and resumed.peak_sidelobe_db == pytest.approx(fresh.peak_sidelobe_db, abs=0.1)


def test_a_study_finds_the_checkpoint_that_an_earlier_release_named(tmp_path):
    shutil.copy(FOLDER / "v2/finished.npz", tmp_path / "out.0123456789ab.checkpoint")
    goal = {"kind": "lowest_sidelobes", "mainlobe_halfwidth": 35}
    config = {
        "study": "optimize",
        "array": {"kind": "linear", "count": 4},
        "goal": goal,
        "output": {"plots": False},
    }
    jxa.run_study(config, tmp_path / "out")
    with np.load(FOLDER / "v2/finished.npz") as stored:
        assert f"in {len(stored['history'])} steps" in str(jxa.load_results(tmp_path / "out"))
    assert not list(tmp_path.glob("*.checkpoint"))
