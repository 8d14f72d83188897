"""The shaped_beam study."""

import numpy as np
import pytest

import jaxarray as jxa
from jaxarray.errors import InputError, JaxarrayWarning

BASE = {
    "study": "shaped_beam",
    "array": {"kind": "linear", "count": 16},
    "contour": {"kind": "cosecant_squared", "start": 8, "stop": 45},
}
GOALS = {"ripple_db": 0.5, "sidelobe_db": 25}


def test_orchard_beats_the_other_methods():
    results = jxa.run_study({**BASE, **GOALS})
    rows = {row[0]: row[1:] for row in results._outcome.tables["comparison"].rows}
    assert rows["Orchard-Elliott"][:3] == pytest.approx((0.5, 0.5, -25), abs=0.02)
    for other in "Woodward-Lawson", "Fourier":
        assert rows[other][1] > 1
    assert "Directivity" in str(results)
    assert results.record["metrics"]["peak_sidelobe_db"] == pytest.approx(-25, abs=0.02)
    assert results.record["shaped_beam"]["covered"][0] == pytest.approx(8)
    field = jxa.array_factor(jxa.geometry.linear(16), results.weights, jxa.Directions(30, 0))
    wanted = np.sin(np.radians(8)) / 0.5
    assert abs(20 * np.log10(abs(field) / wanted)) < 0.52


def test_the_sidelobe_is_that_of_the_pattern_with_its_element_and_not_the_ripple():
    results = jxa.run_study({**BASE, **GOALS, "sidelobe_db": 40, "element": {"kind": "cosine"}})
    theta = np.linspace(-90, 90, 18001)
    sines = np.sin(np.radians(theta))
    field = np.abs(np.polyval(results.weights[::-1], np.exp(1j * np.pi * sines))) * np.cos(np.radians(theta))
    crests = np.flatnonzero((field[1:-1] > field[:-2]) & (field[1:-1] > field[2:])) + 1
    expected = 20 * np.log10(field[crests[theta[crests] < 0]].max() / field.max())
    assert results.record["metrics"]["peak_sidelobe_db"] == pytest.approx(expected, abs=1e-3)
    assert results.record["shaped_beam"]["peak_sidelobe_db"] == pytest.approx(-40, abs=0.02)


@pytest.mark.parametrize("method", ["woodward_lawson", "fourier"])
def test_other_methods_take_a_table(method):
    table = {"angles": [-20, 0, 30], "levels_db": [0, 0, -10]}
    results = jxa.run_study({**BASE, "method": method, "contour": table})
    beam = getattr(jxa.synthesis, method)(16, jxa.synthesis.tabulated_contour(**table))
    np.testing.assert_allclose(results.weights, beam.weights)
    assert results._outcome.figures["comparison"]().axes[0].lines


def test_a_method_that_fails_only_leaves_the_comparison():
    narrow = {"kind": "flat_top", "start": 2, "stop": 5}
    with pytest.warns(JaxarrayWarning, match="Woodward-Lawson is left out"):
        results = jxa.run_study({**BASE, **GOALS, "contour": narrow})
    assert len(results._outcome.tables["comparison"].rows) == 2


@pytest.mark.parametrize(
    ("keys", "message"), [({}, "ripple_db is missing"), ({**GOALS, "beam": {"theta": 5}}, "aims the beam")]
)
def test_bad_config(keys, message):
    with pytest.raises(InputError, match=message):
        jxa.run_study({**BASE, **keys})
