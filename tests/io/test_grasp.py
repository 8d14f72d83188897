import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxarray import UV, ThetaPhi, io
from jaxarray._response.fields import Field
from jaxarray.errors import InputError
from jaxarray.io._elements import read_far_fields
from jaxarray.io._far_fields import grasp as _grasp

THETA, PHI = np.array([-30.0, 0, 30, 60]), np.array([0.0, 45, 90])
SOURCE = np.array([1, -0.5j, 0.3])


def basis(icomp, theta, phi):
    """Cartesian unit vectors, after the definitions in TicraUtilities.jl."""
    t, p = np.radians(theta), np.radians(phi)
    theta_hat = np.array([np.cos(t) * np.cos(p), np.cos(t) * np.sin(p), -np.sin(t)])
    phi_hat = np.array([-np.sin(p), np.cos(p), 0])
    h, v = theta_hat * np.cos(p) - phi_hat * np.sin(p), theta_hat * np.sin(p) + phi_hat * np.cos(p)
    return np.array({1: [theta_hat, phi_hat], 2: [h - 1j * v, h + 1j * v] / np.sqrt(2), 3: [h, v]}[icomp])


def cut_text(icomp=1, icut=1, title="Field data", radial=""):
    lines = []
    swept, constants = (THETA, PHI) if icut == 1 else (PHI, THETA)
    for constant in constants:
        sweep = f"{swept[0]} {swept[1] - swept[0]} {len(swept)}"
        lines += [title, f"{sweep} {constant} {icomp} {icut} {3 if radial else 2}"]
        for angle in swept:
            parts = basis(icomp, *((angle, constant) if icut == 1 else (constant, angle))).conj() @ SOURCE
            lines.append(" ".join(f"{x:.10E}" for x in parts.view(float)) + radial)
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("title", ["Field data", "", "12.5"])
@pytest.mark.parametrize("icut", [1, 2])
@pytest.mark.parametrize("icomp", [1, 2, 3])
def test_every_basis_and_kind_of_cut_gives_the_same_field(icomp, icut, title):
    text = cut_text(icomp, icut, title)
    assert _grasp.recognises(text)
    (field,) = _grasp.parse(text, "a.cut")
    expected = np.array([[basis(1, theta, phi) @ SOURCE for phi in PHI] for theta in THETA])
    np.testing.assert_allclose(np.stack([field.e_theta, field.e_phi], axis=-1), expected, atol=1e-9)
    assert (field.theta.tolist(), field.phi.tolist()) == (THETA.tolist(), PHI.tolist())


def test_a_near_field_is_not_taken_for_gain():
    (field,) = _grasp.parse(cut_text(radial=" 0.1 0.0"), "a.cut")
    assert field.scale == "relative" and "radial" in field.notes[0]


@pytest.mark.parametrize(
    "name", ["array_centre_element_rhcp", "grasp10_polar_ludwig3", "grasp10_polar_thetaphi"]
)
def test_real_files(shared_files, name):
    with (shared_files / "EXPECTED.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["file"] == f"grasp_cut/{name}.cut"]
    for field, row in zip(read_far_fields(shared_files / f"grasp_cut/{name}.cut"), rows, strict=True):
        gain = 10 * np.log10(abs(field.e_theta) ** 2 + abs(field.e_phi) ** 2 + 1e-30)
        for axis, key in ((field.theta, "theta_deg"), (field.phi, "phi_deg")):
            assert f"{axis[0]:g}..{axis[-1]:g} n={axis.size}" == row[key]
        at_peak = gain[
            abs(field.theta - float(row["peak_theta"])) < 1e-6, field.phi == float(row["peak_phi"])
        ]
        assert [gain.max(), *at_peak] == pytest.approx([float(row["peak_in_file"].split()[0])] * 2, abs=6e-4)


def test_grasps_own_two_bases_agree(shared_files):
    both = (
        read_far_fields(shared_files / f"grasp_cut/grasp10_polar_{n}.cut") for n in ("ludwig3", "thetaphi")
    )
    for converted, direct in zip(*both, strict=True):
        np.testing.assert_allclose(
            [converted.e_theta, converted.e_phi], [direct.e_theta, direct.e_phi], atol=2e-7
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (cut_text().replace(" 4 0.0", " 999999999999 0.0"), "line 2: the number of points is 999999999999"),
        (cut_text().replace(" 4 0.0", " 3 0.0"), "line 6: .* follows the last row"),
        (cut_text().replace("45.0 1 1 2", "45.0 5 1 2"), "line 8: ICOMP is 5"),
        (cut_text().replace("45.0 1 1 2", "45.0 3 1 2"), "line 8: .* differ from those on line 2"),
        (cut_text().replace("1 1 2", "1 3 2"), "line 2: ICUT"),
        (cut_text().replace(" 30.0 ", " 1e300 "), "line 2: the start, step"),
        (cut_text() + "".join(cut_text().splitlines(True)[:6]), "line 24: the last set has 1 cuts"),
        (cut_text()[:-5], "line 18: the file ends in the middle of a number"),
    ],
)
def test_faults(text, message):
    with pytest.raises(InputError, match=f"a.cut, {message}"):
        _grasp.parse(text, "a.cut")


@given(st.integers(1, 17), st.sampled_from(["", "nan 0 0 0\n", "1 2 3\n", "1 2 3 x\n"]))
def test_a_lost_or_damaged_line_is_never_misread(index, replacement):
    lines = cut_text().splitlines(True)
    lines[index + (index % 6 == 0)] = replacement
    with pytest.raises(InputError, match=r"a.cut, line \d+"):
        _grasp.parse("".join(lines), "a.cut")


@pytest.mark.parametrize("write", [io.write_cut, io.write_pattern_csv])
@given(rows=st.integers(1, 9), columns=st.integers(1, 5), start=st.floats(-90, 90), size=st.integers(-20, 20))
def test_round_trip(tmp_path_factory, write, rows, columns, start, size):
    path = tmp_path_factory.getbasetemp() / "round-trip"
    values = np.random.default_rng(rows).normal(size=(2, rows, 2 * columns)).view(complex) * 10.0**size
    grid = ThetaPhi(start + np.arange(rows) / 3, 70.0 * np.arange(columns))
    write(path, Field(*values), grid)
    (field,) = read_far_fields(path)
    np.testing.assert_allclose([field.e_theta, field.e_phi], values, rtol=1e-10)
    np.testing.assert_allclose(np.r_[field.theta, field.phi], np.r_[grid.theta, grid.phi], atol=1e-8)


@pytest.mark.parametrize(
    ("values", "grid", "message"),
    [
        (np.ones((3, 1)), ThetaPhi([0, 1, 3], 0), "evenly spaced"),
        (np.ones((1, 2)), ThetaPhi(0, [5, 5]), "twice"),
        (np.ones((1, 1)), UV(0, 0), "must be a ThetaPhi"),
        (np.ones((2, 1, 1)), ThetaPhi(0, 0), "batch"),
        (np.full((1, 1), np.nan), ThetaPhi(0, 0), "NaN"),
    ],
)
def test_what_a_cut_file_cannot_hold(tmp_path, values, grid, message):
    with pytest.raises(InputError, match=message):
        io.write_cut(tmp_path / "a.cut", Field(values, values), grid)
    assert not list(tmp_path.iterdir())
