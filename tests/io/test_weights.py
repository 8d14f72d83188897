import csv
import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxarray import geometry, io
from jaxarray._core.files import atomic
from jaxarray.errors import InputError


@pytest.fixture
def path(tmp_path):
    return tmp_path / "weights.csv"


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        ("Re,Im\n0,-0.1\n1,0\n", None, [-0.1j, 1]),
        ("Im(w),Re(w)\n-0.1,0\n0,1\n", None, [-0.1j, 1]),
        ("weight_real,weight_imag\n0,-0.1\n1,0\n", None, [-0.1j, 1]),
        ("Port;Amplitude;Phase (°)\n1;0,1;-90\n2;1;0\n", None, [-0.1j, 1]),
        ("mag [dB] phase [rad]\n-20 -1.5707963267948966\n0 0\n", None, [-0.1j, 1]),
        ("A -20 270\nB 0 0\n", {"amplitude_db": 2, "phase": 3}, [-0.1j, 1]),
        ("phase\n-90\n0\n", None, [-1j, 1]),
        ("element,weight\n1,0.5\n2,-1\n", None, [0.5, -1]),
        ("0.5\n-1\n", None, [0.5, -1]),
    ],
)
def test_forms(path, text, columns, expected):
    path.write_text(text, encoding="utf-8")
    np.testing.assert_allclose(io.read_weights(path, columns=columns), expected, atol=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,0\n1,90\n", "columns="),
        ("amplitude,fase\n1,0\n1,90\n", "fase.*columns="),
        ("amplitude,phase (turns)\n1,0\n", "unit.*columns="),
        ("real,phase\n1,0\n", "do not make one weight"),
        ("amplitude_db\n1e9\n", "line 2: .*too large"),
        ("real,imaginary,amplitude,phase\n1,0,1,0\n1,0,1,45\n", "line 3: .*disagree.*columns="),
        ("real,imaginary,format_version\n1,0,2\n", "version 2.*upgrade"),
    ],
)
def test_refusals(path, text, message):
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        io.read_weights(path)


def test_real_beam_has_unit_power(shared_files):
    file = shared_files / "weights" / "ticra_beam_a14r.exi"
    weights = io.read_weights(file)
    levels = 20 * np.log10(np.abs(weights))
    assert (len(weights), levels.min(), levels.max()) == pytest.approx((16, -22.581, -7.784), abs=1e-3)
    assert np.sum(np.abs(weights) ** 2) == pytest.approx(1, abs=1e-5)


@settings(max_examples=40)
@given(st.lists(st.complex_numbers(max_magnitude=1e100, allow_subnormal=False), min_size=1, max_size=5))
def test_round_trip_is_exact(tmp_path_factory, weights):
    path = tmp_path_factory.getbasetemp() / "exact.csv"
    io.write_weights(path, weights)
    assert io.read_weights(path).tolist() == weights


def test_written_file_is_plain_csv_and_a_layout(path):
    array = geometry.from_positions([[0, 1], [0.5, 2]])
    io.write_weights(path, [1, -2j], array)
    second = list(csv.DictReader(path.read_text().splitlines()))[1]
    assert (second["amplitude"], second["phase_deg"], second["format_version"]) == ("2.0", "-90.0", "1")
    np.testing.assert_array_equal(io.read_layout(path), array.positions)
    with pytest.raises(InputError, match="must be one set"):
        io.write_weights(path, np.ones((3, 2)))


def test_interrupted_writing_leaves_the_earlier_file(path):
    path.write_text("earlier")
    with pytest.raises(KeyboardInterrupt), atomic(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "earlier"
    assert os.listdir(path.parent) == [path.name]


def test_files_get_normal_permissions_and_plain_errors(path):
    plain = path.with_name("plain")
    plain.touch()
    io.write_weights(path, [1])
    assert path.stat().st_mode == plain.stat().st_mode
    for bad in (path.parent, plain / "weights.csv"):
        with pytest.raises(InputError, match="cannot write"):
            io.write_weights(bad, [1])
