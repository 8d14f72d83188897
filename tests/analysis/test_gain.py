"""Gain from the powers that come with a table, in the library and in a study."""

import jax
import numpy as np
import pytest

import jaxarray as jxa
from jaxarray import analysis, elements, geometry
from jaxarray._studies import loading
from jaxarray._studies.kinds import pattern
from jaxarray.errors import InputError

THETA, PHI = np.arange(0, 181, 10), np.arange(0, 360, 10)
SINE = np.outer(np.sin(np.radians(THETA)), np.ones(36))
POWERS = {"radiated_power": 1, "accepted_power": 2, "incident_power": 2.5}


def dipole(peak, scale, **powers):
    return elements.tabulated(THETA, PHI, peak**0.5 * SINE, 0 * SINE, scale=scale, **powers)


@pytest.mark.parametrize(
    ("peak", "scale"), [(1.5 * 59.9585, "volts"), (0.75, "gain"), (1.5, "directivity"), (7, "relative")]
)
def test_every_scale_gives_the_same_gains(peak, scale):
    line = geometry.linear(4, element=dipole(peak, scale, **POWERS))
    assert analysis.gain(line, [3, 3, 3, 3], 90, 90) == pytest.approx(4 * 0.75, rel=1e-5)
    found = analysis.realized_gain(line, [[1, 1, 1, 1], [1, 2, 2, 1]], 30, 90)
    np.testing.assert_allclose(found, [4 * 0.15, 3.6 * 0.15], rtol=1e-5)


def test_embedded_tables_each_bring_their_own_power():
    tables = [dipole(59.9585, "volts", accepted_power=watts) for watts in (1, 3)]
    pair = geometry.linear(2, element=elements.embedded(tables, phase_reference="element"))
    assert analysis.gain(pair, [1, 2], 90, 90) == pytest.approx(9 / 13, rel=1e-5)


@pytest.mark.slow
def test_gain_is_differentiable():
    single = geometry.linear(1, element=dipole(1, "gain"))
    slope = jax.jit(jax.grad(lambda theta: analysis.gain(single, [1], theta)))
    assert [slope(0.0), slope(45.0)] == pytest.approx([0, np.pi / 180], abs=1e-6)


def test_missing_powers_are_named():
    with pytest.raises(InputError, match="gain needs accepted_power, which"):
        analysis.gain(geometry.linear(1, element=dipole(1, "volts")), [1])
    with pytest.raises(InputError, match="realized gain needs incident_power, which"):
        analysis.realized_gain(geometry.linear(1, element=dipole(1, "volts", accepted_power=1)), [1])


def study(path, **keys):
    table = {"study": "pattern", "array": {"kind": "linear", "count": 1}, "element": {"file": str(path)}}
    return pattern.run(loading.load({**table, **keys}, {}))


def test_a_study_reports_the_solvers_gains(shared_files):
    metrics = study(shared_files / "cst_ffs/memacs_multifreq.ffs", frequency="1 GHz").metrics
    assert [metrics["gain_dbi"], metrics["realized_gain_dbi"]] == pytest.approx([6.804, 6.629], abs=0.005)


def test_a_study_reports_polarization():
    outcome = study("", element={"kind": "crossed_slot", "amplitude": 0.8})
    assert outcome.metrics["co_polarization"] == "right"
    assert outcome.metrics["axial_ratio_db"] == pytest.approx(-20 * np.log10(0.8), abs=1e-6)
    assert outcome.metrics["cross_polar_db"] == pytest.approx(20 * np.log10(0.2 / 1.8), abs=1e-6)


def test_a_partial_element_still_gives_its_pattern(shared_files, tmp_path):
    path, grid = (
        shared_files / "feko_ffe/sunem_bowtie.ffe",
        {"theta": [10, 80], "phi": [10, 10], "kind": "directions"},
    )
    outcome = study(path, grid=grid)
    assert outcome.metrics["directivity_dbi"] is None
    assert "covers only θ = 0..45°" in dict(outcome.summary)["Note"]
    stored = outcome.pattern()
    jxa.io.write_pattern(tmp_path / "x.nc", stored.field, stored.grid, attributes=stored.attributes)
    assert np.isnan(jxa.io.read_pattern(tmp_path / "x.nc").field.e_phi).tolist() == [False, True]
    with pytest.raises(InputError, match=r"'ffd' in output.exports needs the whole pattern"):
        study(path, output={"exports": ["ffd"]})
