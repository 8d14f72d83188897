"""HFSS .ffd, CST, FEKO and NEC files: real exports, generated ones and damaged ones."""

import csv
import functools
import re
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxarray.errors import InputError
from jaxarray.io._elements import far_field_format, read_far_fields
from jaxarray.io._far_fields import cst_ffs as _cst_ffs
from jaxarray.io._far_fields import cst_text as _cst_text
from jaxarray.io._far_fields import feko as _feko
from jaxarray.io._far_fields import ffd as _ffd
from jaxarray.io._far_fields import nec as _nec

ETA = 376.730313
THETA, PHI = np.linspace(0, 180, 4), np.linspace(0, 360, 5)
cached = functools.cache(read_far_fields)


def random_fields(seed=0, theta=THETA, phi=PHI):
    """Columns θ, φ, Eθ, Eφ, with θ running fastest."""
    p, t = (axis.ravel() for axis in np.meshgrid(phi, theta, indexing="ij"))
    a, b, c, d = np.random.default_rng(seed).normal(size=(4, t.size))
    return t, p, a + 1j * b, c + 1j * d


def table(*columns, separator=" "):
    return "".join(separator.join(f"{x:.9e}" for x in row) + "\n" for row in zip(*columns, strict=True))


def parts(*fields):
    return [part for field in fields for part in (field.real, field.imag)]


def ffd(t, p, a, b, keywords="Frequencies 1\nFrequency 1e9\n", separator=" "):
    axes = "".join(separator.join(map(str, (x.min(), x.max(), len(set(x))))) + "\n" for x in (t, p))
    order = np.lexsort((p, t))
    return axes + keywords + table(*parts(a[order], b[order]), separator=separator)


def ffs(t, p, a, b, powers="0.3\n0.4\n0.5\n1e9", counts=True, separator=" ", z_axis="0 0 1"):
    head = f"// Version\n3.0\n// Kind\nFarfield\n1\n0 0 0\n{z_axis}\n1 0 0\n{powers}\n"
    head += f"{len(set(p))}{separator}{len(set(t))}\n" * counts
    return head + table(p, t, *parts(a, b), separator=separator)


def cst(t, p, a, b, names=("Theta", "Phi  "), quantity="V   ", unit="V   ", level=abs):
    head = f"Theta [deg.]  Phi   [deg.]  Abs({quantity})[{unit}]  "
    head += "".join(f"Abs({name})[{unit}]  Phase({name})[deg.]  " for name in names) + "Ax.Ratio[  ]\n-----\n"
    polar = [x for field in (a, b) for x in (level(abs(field)), np.angle(field, deg=True) % 360)]
    return head + table(t, p, level(np.hypot(abs(a), abs(b))), *polar, 0 * t)


def ffe(t, p, a, b, kind="Gain", keys=""):
    head = (
        f"##File Type: Far field\n** note\n{keys}#Frequency: 1.0E+009\n#No. of Theta Samples: {len(set(t))}\n"
    )
    head += (
        f'#No. of Phi Samples: {len(set(p))}\n# "Theta" "Phi" "Re(Etheta)""Im(Etheta)" "Re(Ephi)" "Im(Ephi)"'
    )
    gain = 2 * np.pi * (abs(a) ** 2 + abs(b) ** 2) / (ETA * 0.25)
    return f'{head}"{kind}(Total)"\n' + table(t, p, *parts(a, b), 10 * np.log10(gain))


def nec(t, p, a, b):
    head = f"***** DATA CARD NO.  3   RP   0 {len(set(t))} {len(set(p))} 1000 "
    head += f"{t[0]:.5E}-0.00000E+00 1.0E-01 1.0\n"
    head += "FREQUENCY= 1.0000E+03 MHZ\n- - - RADIATION PATTERNS - - -\n\n"
    head += "- - ANGLES - -\nTHETA PHI\nDEGREES DEGREES\n"
    left = table(t, p, *[0 * t] * 5).splitlines()
    right = table(abs(a), np.angle(a, deg=True), abs(b), np.angle(b, deg=True)).splitlines(keepends=True)
    senses = np.resize(["LINEAR", "", "RIGHT", "LEFT"], t.size)
    return head + "".join(map(" ".join, zip(left, senses, right, strict=True)))


WRITERS = {_ffd: ffd, _cst_ffs: ffs, _cst_text: cst, _feko: ffe, _nec: nec}
each_format = pytest.mark.parametrize("reader", WRITERS, ids=lambda reader: reader.NAME)


def parse(text):
    return far_field_format(text).parse(text, "x.dat")


def assert_fields(pattern, t, p, a, b, atol=1e-7):
    assert pattern.e_theta.size == t.size
    i, j = np.searchsorted(pattern.theta, t - 1e-6), np.searchsorted(pattern.phi, p - 1e-6)
    np.testing.assert_allclose([pattern.theta[i], pattern.phi[j]], [t, p], atol=1e-6)
    np.testing.assert_allclose([pattern.e_theta[i, j], pattern.e_phi[i, j]], [a, b], atol=atol)


def power_of(pattern):
    return abs(pattern.e_theta) ** 2 + abs(pattern.e_phi) ** 2


@pytest.mark.parametrize("folder", ["hfss_ffd", "cst_ffs", "cst_txt", "feko_ffe", "nec_out"])
def test_real_exports_have_the_expected_axes_and_peak(shared_files, folder):
    with open(shared_files / "EXPECTED.tsv") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["file"].startswith(folder)]
    assert {shared_files / row["file"] for row in rows} == set((shared_files / folder).iterdir())
    for row in rows:
        (one,) = [
            one
            for one in cached(shared_files / row["file"])
            if one.frequency is None or one.frequency == pytest.approx(float(row["freq_hz"]), rel=1e-5)
        ]
        power, theta = power_of(one), one.theta
        if "rfspin" in row["file"]:
            assert not power[theta > 90].any()
            theta = theta[theta <= 90]
        for axis, expected in ((theta, row["theta_deg"]), (one.phi, row["phi_deg"])):
            assert f"{axis[0]:g}..{axis[-1]:g} n={axis.size}" == expected
        peak = power[one.theta == float(row["peak_theta"]), one.phi == float(row["peak_phi"])].item()
        assert peak == pytest.approx(power.max(), rel=1e-6)
        stated = float(re.search(r"[\d.]+", row["peak_in_file"])[0])
        if row["peak_in_file"].endswith("dBi"):
            watts = one.accepted_power or one.radiated_power
            level = peak if one.scale == "directivity" else 2 * np.pi * peak / (ETA * watts)
            assert 10 * np.log10(level) == pytest.approx(stated, abs=0.006)
        else:
            assert np.sqrt(peak) == pytest.approx(stated, rel=1e-4)
        if stated := re.search(r"realized=(\S+)", row["note"]):
            watts = np.array([one.radiated_power, one.accepted_power, one.incident_power])
            levels = 10 * np.log10(2 * np.pi * peak / (ETA * watts))
            np.testing.assert_allclose(levels, np.array(stated[1].split("/"), float), atol=6e-4)
        assert one.notes == ()


def test_cst_text_and_ffs_of_one_model_agree(shared_files):
    (text,) = cached(shared_files / "cst_txt/memacs_thetaphi_sym180.txt")
    source = cached(shared_files / "cst_ffs/memacs_multifreq.ffs")[0]
    columns = np.searchsorted(source.phi, text.phi % 360)
    assert abs(text.e_theta - source.e_theta[:, columns]).max() < 0.0055
    assert abs(text.e_phi - source.e_phi[:, columns]).max() < 0.0055


@each_format
@given(
    seed=st.integers(0, 999),
    thetas=st.integers(1, 6),
    phis=st.integers(3, 6),
    theta_start=st.sampled_from([0, -180, -15]),
    phi_start=st.sampled_from([0, -180]),
)
def test_round_trip_in_any_row_order(reader, seed, thetas, phis, theta_start, phi_start):
    fields = random_fields(
        seed, theta_start + np.linspace(0, 180, thetas), phi_start + np.linspace(0, 360, phis)
    )
    order = np.random.default_rng(seed).permutation(thetas * phis)
    (pattern,) = parse(WRITERS[reader](*(column[order] for column in fields)))
    assert pattern.format == reader.NAME
    assert pattern.frequency == (None if reader is _cst_text else 1e9)
    assert pattern.notes == ()
    assert_fields(pattern, *fields)


@each_format
def test_a_file_cut_anywhere_is_refused_or_doubted(reader):
    text = WRITERS[reader](*random_fields(theta=THETA[:2], phi=np.array([0, 120, 240])))
    ends = {match.end() for match in re.finditer("\n", text)} | set(range(1, len(text), 7))
    for end in sorted(ends | set(range(len(text) - 20, len(text)))):
        if end < len(text) - 1 and reader.recognises(text[:end]):
            try:
                (pattern,) = reader.parse(text[:end], "x.dat")
            except InputError as error:
                assert re.match(r"x\.dat, line \d+: ", str(error))
            else:
                assert reader is _cst_text and "cut short" in pattern.notes[-1]


@each_format
@given(
    back=st.integers(1, 19),
    place=st.integers(0, 3),
    junk=st.sampled_from(["nan", "1e999", "1x", "", "1 2", "1_0", "**"]),
)
def test_a_damaged_number_is_reported_with_its_line(reader, back, place, junk):
    rows = WRITERS[reader](*random_fields()).splitlines()
    words = rows[-back].split()
    words[place or 1] = junk
    rows[-back] = " ".join(words)
    with pytest.raises(InputError, match=rf"x\.dat, line {len(rows) - back + 1}: "):
        parse("\n".join(rows) + "\n")


@each_format
@given(back=st.integers(1, 19), copies=st.sampled_from([0, 2]))
def test_a_lost_or_repeated_row_is_refused(reader, back, copies):
    rows = WRITERS[reader](*random_fields()).splitlines(keepends=True)
    rows[-back] *= copies
    with pytest.raises(InputError, match=r"x\.dat, line \d+: "):
        parse("".join(rows))


@each_format
@given(data=st.data())
def test_any_edit_gives_finite_values_or_a_plain_error(reader, data):
    text = WRITERS[reader](*random_fields())
    start = data.draw(st.integers(0, 300) | st.integers(0, len(text)))
    text = (
        text[:start]
        + data.draw(st.text('0189e-.,#"[] \n', max_size=4))
        + text[start + data.draw(st.integers(0, 9)) :]
    )
    try:
        patterns = reader.parse(text, "x.dat") if reader.recognises(text) else []
    except InputError as error:
        assert str(error).startswith("x.dat, line ")
    else:
        assert all(np.isfinite(power_of(pattern)).all() for pattern in patterns)


@pytest.mark.parametrize(
    ("write", "old", "new", "message"),
    [
        (ffd, "180.0 4", "180.0 4e15", "line 1: the count of theta is 4e.15"),
        (ffd, "180.0 4", "180.0 -4", "line 1: .*positive whole"),
        (ffd, "Frequencies 1", "Frequencies 99999999999", "line 3: the number of frequencies"),
        (ffd, "Frequencies 1", "Frequencies 2", "cut short"),
        (ffs, "\n5 4\n", "\n5 4000000000000\n", "line 13: the count of θ"),
        (ffs, "\n5 4\n", "\n4 5\n", "line 13: .*5 φ by 4 θ"),
        (ffe, "Samples: 4", "Samples: 1e300", "the count of theta"),
        (ffe, "Far field", "Electric near field", "line 1: .*export a far field"),
        (ffe, "** note", "#Coordinate System: Cartesian", "line 2: .*spherical"),
        (ffe, "** note", "#Result Type: RCS", "line 2: .*radiates"),
        (nec, "0 4 5", "0 4000000000000 5", "RP card asks for"),
        (cst, "Abs(V   )", "Abs(RCS )", "line 1: Abs.rcs. is not read"),
        (cst, "Theta [", "Elev. [", "line 1: .*spherical"),
    ],
)
def test_wrong_headers_are_refused(write, old, new, message):
    with pytest.raises(InputError, match=message):
        parse(write(*random_fields()).replace(old, new))


@each_format
@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_windows_files(reader, encoding, tmp_path):
    (tmp_path / "x").write_text("\n" + WRITERS[reader](*random_fields()), encoding, newline="\r\n")
    assert_fields(*read_far_fields(tmp_path / "x"), *random_fields())


@pytest.mark.parametrize(
    ("write", "options", "facts"),
    [
        (ffd, {"keywords": ""}, {"frequency": None}),
        (ffd, {"keywords": "frequencies 1\nfrequency 2e9\n", "separator": ", "}, {"frequency": 2e9}),
        (ffs, {"counts": False, "separator": ","}, {"radiated_power": 0.3, "incident_power": 0.5}),
        (ffs, {"powers": "-1 -1 -1 2e9"}, {"accepted_power": None, "frequency": 2e9}),
        (ffe, {"kind": "Gain"}, {"accepted_power": 0.25, "radiated_power": None}),
        (ffe, {"kind": "Directivity"}, {"accepted_power": None, "radiated_power": 0.25}),
        (ffe, {"kind": "Realised Gain", "keys": "#Origin: (0, 0, 0)\n"}, {"incident_power": 0.25}),
        (cst, {"quantity": "Dir.", "unit": "  ", "level": np.square}, {"scale": "directivity"}),
        (cst, {"quantity": "Gain", "unit": "dBi ", "level": lambda x: 20 * np.log10(x)}, {"scale": "gain"}),
        (
            cst,
            {"quantity": "E ", "unit": "dB(V/m)", "level": lambda x: 20 * np.log10(x)},
            {"scale": "relative"},
        ),
    ],
)
def test_variations(write, options, facts):
    (pattern,) = parse(write(*random_fields(), **options))
    assert_fields(pattern, *random_fields())
    assert {name: getattr(pattern, name) for name in facts} == pytest.approx(facts)
    assert pattern.notes == ()


def test_doubts_become_notes():
    fields = random_fields()
    assert "own axes" in parse(ffs(*fields, z_axis="0 1 0"))[0].notes[0]
    assert "u-vector (0, 0, 1)" in parse(ffe(*fields, keys="#U-Vector: (0, 0, 1)\n"))[0].notes[0]
    altered = ffe(*fields).replace(f"{fields[2][3].real:.9e}", "9.0")
    assert "line 10: the total disagrees" in parse(altered)[0].notes[0]


def test_feko_without_fields_is_power_only():
    *_, a, b = fields = random_fields()
    (pattern,) = parse(ffe(*fields).replace("(E", "(X"))
    assert (pattern.scale, pattern.e_theta) == ("gain", None)
    np.testing.assert_allclose(pattern.power.T.ravel(), 8 * np.pi * (abs(a) ** 2 + abs(b) ** 2) / ETA, 1e-7)


def test_cst_realized_gain_is_the_field_of_one_watt():
    *_, a, b = fields = random_fields()
    (pattern,) = parse(cst(*fields, quantity="Grlz", unit="", level=np.square))
    realized = 2 * np.pi * power_of(pattern) / (ETA * pattern.incident_power)
    np.testing.assert_allclose(realized.T.ravel(), abs(a) ** 2 + abs(b) ** 2, 1e-7)


@pytest.mark.parametrize("basis", ["Horiz Verti", "Cross Copol", "Left Right", "Left Right Ludwig"])
def test_cst_polarization_bases(basis):
    t, p, *_ = random_fields()
    cos, sin, moment = np.cos(np.radians(p)), np.sin(np.radians(p)), (1, 0.3 - 0.8j)
    a, b = np.cos(np.radians(t)) * (moment[0] * cos + moment[1] * sin), moment[1] * cos - moment[0] * sin
    x, y = (a, b) if basis == "Left Right" else (a * cos - b * sin, a * sin + b * cos)
    if "Left" in basis:
        x, y = (x - 1j * y) / np.sqrt(2), (x + 1j * y) / np.sqrt(2)
    (pattern,) = parse(cst(t, p, x, y, names=basis.split()[:2]))
    assert_fields(pattern, t, p, a, b)
    assert len(pattern.notes) == ("Copol" in basis)


def test_cst_polar_plot_becomes_one_cut():
    t, p = np.array([0, 60, 120, 180, 120, 60]), np.array([90, 90, 90, 90, 270, 270])
    (pattern,) = parse(cst(t, p, np.sin(np.radians(t)) + 0j, 0j * t))
    assert pattern.theta.tolist() == [-120, -60, 0, 60, 120, 180]
    np.testing.assert_allclose(pattern.e_theta[:, 0], np.sin(np.radians(pattern.theta)), atol=1e-8)


@pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")
def test_nec2c_sweep_range_and_time_factor(tmp_path):
    """A dipole moved towards +x by a quarter wavelength must lead there by 90° under exp(+jωt)."""
    cards = "CE\nGW 1 11 .25 0 -.24 .25 0 .24 .001\nGE 0\nEX 0 1 6 0 1\nFR 0 2 0 0 289.8 10\n"
    cards += "RP 0 3 4 1001 0 0 90 90\nRP 0 3 4 1000 0 0 90 90 100.3\nRP 0 3 4 1002 0 0 90 90\nEN\n"
    (tmp_path / "in").write_text(cards)
    subprocess.run(["nec2c", "-i", "in", "-o", "out"], cwd=tmp_path, check=True, timeout=30)
    low, high, distant = read_far_fields(tmp_path / "out")
    assert [low.frequency, high.frequency, distant.frequency] == pytest.approx([289.8e6, 299.8e6, 299.8e6])
    assert np.angle(high.e_theta[1, 0] / high.e_theta[1, 1], deg=True) == pytest.approx(90, abs=0.02)
    np.testing.assert_allclose(distant.e_theta, high.e_theta, atol=5e-4)
    assert low.notes == ()
    (first,) = parse((tmp_path / "out").read_text().rpartition("FREQUENCY :")[0])
    assert "stops before NEC finished" in first.notes[0]
