"""From a far-field file to an element, and from a pattern to a .ffd file."""

import csv

import numpy as np
import pytest
from scipy.integrate import simpson

import jaxarray as jxa
from jaxarray._response.fields import Field
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.io._elements import read_far_fields

GRID = jxa.ThetaPhi(np.linspace(0, 180, 13), np.linspace(0, 360, 25))
THETA, PHI = np.meshgrid(np.radians(GRID.theta), np.radians(GRID.phi), indexing="ij")
DIPOLE = Field((1 + 2j) * np.cos(THETA) * np.cos(PHI), -(1 + 2j) * np.sin(PHI))


@pytest.fixture
def sweep(tmp_path):
    """Three patterns, of which the last two share a frequency."""
    path = tmp_path / "sweep.ffd"
    jxa.io.write_ffd(path, DIPOLE, GRID)
    *axes, rows = path.read_text().split("\n", 2)
    blocks = "".join(f"Frequency {hertz}\n{rows}" for hertz in (1e9, 2.5e9, 2.5e9))
    path.write_text("\n".join([*axes, "Frequencies 3", blocks]))
    return path


def test_frequency_and_index_choose_a_pattern(sweep):
    assert jxa.io.read_element(sweep, 1.00001e9).frequency == 1e9
    assert jxa.io.read_element(sweep, 2.5e9, index=1).frequency == 2.5e9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "holds 2 frequencies; set frequency to one of 1000e6, 2500e6 Hz"),
        ({"frequency": 2.5}, "no pattern at frequency = 2.5 Hz, only at 1000e6, 2500e6 Hz"),
        ({"frequency": 2.5e9}, "set index to one of 0, 1"),
        ({"frequency": 2.5e9, "index": 2}, "index must be one of 0, 1"),
        ({"frequency": "1 GHz"}, "positive number, in Hz"),
        ({"frequency": np.nan}, "positive number, in Hz"),
    ],
)
def test_an_unclear_choice_lists_the_options(sweep, options, message):
    with pytest.raises(InputError, match=message):
        jxa.io.read_element(sweep, **options)


@pytest.mark.parametrize(("text", "message"), [(" \n", "is empty"), ("Dear Sir,\n", "known formats.*FEKO")])
def test_other_files_are_refused(tmp_path, text, message):
    (tmp_path / "x.ffd").write_text(text)
    with pytest.raises(InputError, match=message):
        jxa.io.read_element(tmp_path / "x.ffd")


def test_doubts_are_warnings(tmp_path):
    rows = "".join(
        f"{p} {t} {np.sin(np.radians(t))} 0 0 0\n" for p in range(0, 361, 45) for t in range(0, 181, 45)
    )
    (tmp_path / "x").write_text("3.0\nFarfield\n1\n0 0 0\n0 1 0\n1 0 0\n-1 -1 -1 1e9\n" + rows)
    with pytest.warns(JaxarrayWarning, match="own axes"):
        jxa.io.read_element(tmp_path / "x")


def test_written_ffd_is_exact_and_ascends(tmp_path):
    backwards = jxa.ThetaPhi(GRID.theta[::-1], GRID.phi)
    jxa.io.write_ffd(tmp_path / "x", Field(DIPOLE.e_theta[::-1], DIPOLE.e_phi[::-1]), backwards, 3e9)
    assert (tmp_path / "x").read_text().startswith("0 180 13\n0 360 25\nFrequencies 1\nFrequency 3.0")
    (stored,) = read_far_fields(tmp_path / "x")
    np.testing.assert_array_equal([stored.e_theta, stored.e_phi], [DIPOLE.e_theta, DIPOLE.e_phi])


@pytest.mark.parametrize(
    ("field", "grid", "frequency", "message"),
    [
        (DIPOLE.e_phi, GRID, None, "result of pattern"),
        (DIPOLE, jxa.UV([0], [0]), None, "ThetaPhi"),
        (DIPOLE, jxa.ThetaPhi([0], [0]), None, "one pattern at a time"),
        (DIPOLE, jxa.ThetaPhi(GRID.theta**0.9, GRID.phi), None, "evenly spaced"),
        (DIPOLE, GRID, -1, "frequency"),
        (Field(DIPOLE.e_theta * np.nan, DIPOLE.e_phi), GRID, None, "finite"),
    ],
)
def test_what_ffd_cannot_hold_is_refused(tmp_path, field, grid, frequency, message):
    with pytest.raises(InputError, match=message):
        jxa.io.write_ffd(tmp_path / "x", field, grid, frequency)
    assert not list(tmp_path.iterdir())


def simpson_directivity_db(pattern):
    upper = pattern.theta <= 90
    power = (abs(pattern.e_theta) ** 2 + abs(pattern.e_phi) ** 2)[upper]
    theta = np.radians(pattern.theta[upper])
    return 10 * np.log10(2 * power.max() / simpson(power.mean(axis=1) * np.sin(theta), x=theta))


@pytest.mark.parametrize(
    "folders",
    [("feko_ffe",), pytest.param(("hfss_ffd", "cst_ffs", "cst_txt", "nec_out"), marks=pytest.mark.slow)],
)
def test_real_exports_give_the_expected_directivity(shared_files, folders):
    with open(shared_files / "EXPECTED.tsv") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["file"].startswith(folders)]
    rows = [row for row in rows if row["directivity_dBi"]]
    assert rows
    for row in rows:
        path, expected = shared_files / row["file"], float(row["directivity_dBi"])
        if "rfspin" in row["file"]:
            # Its listed figure is a trapezoid sum in 5° steps over a field that drops 6 dB in the last one.
            expected = simpson_directivity_db(*read_far_fields(path))
        array = jxa.geometry.linear(1, element=jxa.io.read_element(path, float(row["freq_hz"] or 1e9)))
        found = jxa.analysis.directivity(array, [1], float(row["peak_theta"]), float(row["peak_phi"]))
        assert 10 * np.log10(found) == pytest.approx(expected, abs=0.01), row["file"]
