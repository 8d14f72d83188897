import numpy as np
import pytest
from scipy import stats

import jaxarray as jxa
from jaxarray._studies import loading
from jaxarray._studies.kinds import errors
from jaxarray._studies.sections.tolerances import TolerancesSection
from jaxarray._studies.units import Scale

LINE = {
    "study": "errors",
    "array": {"kind": "linear", "count": 16},
    "tolerances": {"amplitude_rms": 0.1},
    "output": {"plots": False, "pattern": False},
}


def run(**tables):
    return errors.run(loading.load(LINE | tables, {}))


def test_lengths_take_units_and_zeros():
    section = TolerancesSection(position_rms=["1 mm", 0, 0.5])
    assert section.build(Scale(299_792_458.0)).position_rms.tolist() == [1e-3, 0, 0.5]
    assert TolerancesSection.model_validate(section.model_dump(mode="json")) == section


def test_band_edges_scale_the_array_and_its_position_errors():
    table = run(bandwidth=0.2, beam={"theta": 20}, tolerances={"position_rms": 0.02}).tables["band"]
    rows = {tuple(row[:2]): row[2:] for row in table.rows}
    ratios = np.array([0.9, 1, 1.1])
    floors = 10 * np.log10(np.expm1((2 * np.pi * 0.02 * ratios) ** 2) / 16)
    assert rows["floor_db", "expected"] == pytest.approx(floors)
    upper = jxa.geometry.linear(16, 0.55)
    width = jxa.analyze(upper, jxa.steer(upper, 20)).beamwidth_theta
    assert rows["beamwidth_theta", "design"][2] == pytest.approx(width)


def test_the_allowed_errors_hold_with_the_probability_asked():
    budget = {"ceiling_db": 12, "probability": 0.95}
    found = run(budget=budget).details["budget"]
    allowed = {name: found[f"allowed_{name}"] for name in ("amplitude_rms", "phase_rms")}
    assert run(budget=budget, tolerances=allowed).details["budget"]["probability_held"] == pytest.approx(0.95)


def test_a_ceiling_out_of_reach_is_a_finding():
    found = run(budget={"ceiling_db": 40}).details["budget"]
    assert found["allowed_phase_rms"] is None and found["required_sidelobe_db"] is None


def test_the_budget_takes_the_floor_at_the_sidelobe():
    # The elements are weaker at the first sidelobe than in the beam, and errors in height count less there.
    tolerances = {"phase_rms": 6, "position_rms": [0, 0, 0.02]}
    outcome = run(element={"kind": "cosine", "q": 8}, tolerances=tolerances, budget={"ceiling_db": 13})
    theta = np.radians(np.linspace(8, 14, 6001))
    element = np.cos(theta) ** 8
    lobe = element * np.abs(np.sinc(8 * np.sin(theta)) / np.sinc(np.sin(theta) / 2))
    sigma = element * np.sqrt((np.radians(6) ** 2 + (2 * np.pi * 0.02 * np.cos(theta)) ** 2) / 32)
    chance = stats.rice.cdf(10 ** (-13 / 20) / sigma, lobe / sigma)[lobe.argmax()]
    assert outcome.details["budget"]["probability_held"] == pytest.approx(chance, abs=1e-4)
