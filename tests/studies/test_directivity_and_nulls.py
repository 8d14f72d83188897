import numpy as np
import pytest

import jaxarray as jxa
from jaxarray._studies import run_study
from jaxarray.errors import InputError

LINE = {"array": {"kind": "linear", "count": 16}, "output": {"plots": False}}


def test_the_analysed_beam_is_the_designed_one(tmp_path):
    config = {
        **LINE,
        "study": "max_directivity",
        "array": {"kind": "linear", "count": 16, "spacing": 0.35},
        "beam": {"theta": 90},
        "caps": {"max_q": 20},
        "feed": {"resistance": 1, "matched_loss_db": 0.1},
    }
    metrics = run_study(config, tmp_path).record["metrics"]
    assert metrics["directivity_dbi"] == pytest.approx(metrics["design_directivity_dbi"])
    assert metrics["q"] == pytest.approx(20)
    assert metrics["matching_loss_db"] == pytest.approx(1.9761, abs=5e-5)


def test_untapered_lcmv_is_mvdr(tmp_path):
    config = {**LINE, "study": "null_steering", "method": "lcmv", "nulls": [{"theta": 11, "inr_db": 30}]}
    metrics = run_study(config, tmp_path).record["metrics"]
    assert metrics["sinr_db"] == pytest.approx(jxa.synthesis.mvdr(jxa.geometry.linear(16), [11], 30).sinr_db)
    assert metrics["beam_loss_db"] == pytest.approx(10 * np.log10(16) - metrics["noise_gain_db"])
    with pytest.raises(InputError, match="inr_db is missing"):
        run_study({**config, "nulls": [{"theta": 11}]}, tmp_path)


ARC = {"array": {"kind": "arc", "count": 16, "radius": 3, "pitch": 9}, "beam": {"theta": 90}}


@pytest.mark.parametrize(("method", "keys"), [("projection", {}), ("lcmv", {"inr_db": 30})])
def test_a_null_on_an_arc_is_reported_as_the_pattern_has_it(method, keys):
    nulls = [{"theta": 90, "phi": 25, **keys}]
    results = jxa.run_study({**ARC, "study": "null_steering", "method": method, "nulls": nulls})
    azimuths = np.radians(9 * (np.arange(16) - 7.5) - np.array([[0], [25]]))
    beam, null = np.abs(
        np.cos(azimuths).clip(min=0) * np.exp(6j * np.pi * np.cos(azimuths)) @ results.weights
    )
    ((*_, before, after),) = results._outcome.tables["nulls"].rows
    assert before > -30
    assert max(after, -250) == pytest.approx(20 * np.log10(max(null / beam, 10**-12.5)), abs=1e-6)
    assert after < -80
    assert results._outcome.figures["goal"]().axes[0].get_xlabel() == "φ (degrees)"


def test_the_nulls_of_a_difference_beam_are_measured_from_its_peak():
    taper = {"kind": "bayliss", "sidelobe_db": 25}
    results = jxa.run_study({**LINE, "study": "null_steering", "taper": taper, "nulls": [{"theta": 40}]})
    ((*_, before, after),) = results._outcome.tables["nulls"].rows
    assert after < -250 < before < -24
    assert abs(results.record["metrics"]["beam_loss_db"]) < 0.2


def test_maximum_directivity_of_an_arc():
    metrics = jxa.run_study({**ARC, "study": "max_directivity"}).record["metrics"]
    assert metrics["directivity_dbi"] == pytest.approx(metrics["design_directivity_dbi"], abs=0.01)
