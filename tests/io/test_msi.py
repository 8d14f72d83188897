import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxarray import io
from jaxarray.errors import InputError
from jaxarray.io._far_fields import msi as _msi


def msi_text(head="NAME Panel\nFREQUENCY 1800\nGAIN 10", horizontal=(0, 3, 20, 6), vertical=(0, 9, 20, 12)):
    lines = [head]
    for name, losses in (("HORIZONTAL", horizontal), ("VERTICAL", vertical)):
        lines += [f"{name} {len(losses)}", *(f"{90 * i}\t{loss:.2f}" for i, loss in enumerate(losses))]
    return "\n".join(lines) + "\n"


def parse(text):
    assert _msi.recognises(text)
    (pattern,) = _msi.parse(text, "a.msi")
    return pattern


@pytest.mark.parametrize(
    ("head", "gain", "frequency"),
    [
        ("Panel\nFREQUENCY 1800\nGAIN 10\nTILT ELECTRICAL", 12.15, 1.8e9),
        ("\nfrequency 2.4 GHz\ngain -1,5 dBi", -1.5, 2.4e9),
        ("FREQUENCY 790-960\nGAIN (dBi) 17", 17, 875e6),
        ("FREQUENCY many", None, None),
    ],
)
def test_keywords(head, gain, frequency):
    pattern = parse(msi_text(head))
    assert (pattern.gain_dbi, pattern.frequency) == (gain, frequency)


def test_the_antenna_faces_z_with_y_up():
    element = parse(msi_text("GAIN 0 dBi")).element("a")
    right, left, down, up = [-1.0, 0, 0], [1, 0, 0], [0, -1, 0], [0, 1, 0]
    levels = 10 * np.log10(element.power(np.array([right, left, down, up])))
    np.testing.assert_allclose(levels, [-3, -6, -9, -12], atol=1e-6)


@given(st.lists(st.integers(0, 6000), min_size=8, max_size=8), st.sampled_from(".,"))
def test_round_trip(hundredths, mark):
    losses = np.reshape(hundredths, (2, 4)) / 100
    pattern = parse(msi_text("GAIN 0 dBi", *losses).replace(".", mark))
    np.testing.assert_allclose([pattern.horizontal[1], pattern.vertical[1]], -losses)
    # θ = −180, −90, 0 and 90 in both planes.
    np.testing.assert_allclose(10 * np.log10(pattern.power.T), -losses[:, [2, 1, 0, 3]], atol=1e-9)


@given(st.integers(msi_text().index("HORIZONTAL") + 12, len(msi_text()) - 2))
def test_a_truncated_file_is_refused(length):
    with pytest.raises(InputError, match=r"a.msi, line \d+"):
        parse(msi_text()[:length])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("HORIZONTAL 4", "HORIZONTAL 99999999999", "line 4: the count of HORIZONTAL"),
        ("HORIZONTAL 4", "HORIZONTAL 3", "line 8: .* follows the last row"),
        ("VERTICAL", "HORIZONTAL", "line 9: a second HORIZONTAL"),
        ("90\t3.00", "90\t-3.00", "line 6: the loss is negative"),
        ("90\t3.00", "0\t3.00", "line 6: the angle is not above"),
        ("GAIN 10", "GAIN 2*5", "line 3: GAIN is"),
    ],
)
def test_faults(old, new, message):
    with pytest.raises(InputError, match=f"a.msi, {message}"):
        parse(msi_text().replace(old, new))


def test_a_real_file(shared_files):
    path = shared_files / "msi/anonymous.msi"
    pattern = parse(path.read_text())
    assert pattern.horizontal.shape == pattern.vertical.shape == (2, 360)
    assert pattern.gain_dbi == pytest.approx(9.84)
    assert pattern.horizontal[1].max() == pattern.horizontal[1, 334] == -0.05
    assert pattern.vertical[1].max() == pattern.vertical[1, 0] == pattern.vertical[1, 181] == -0.17
    element = io.read_element(path)
    assert (element.frequency, element.has_phase, element.scale) == (2450e6, False, "gain")
    with pytest.raises(InputError, match="needs the whole pattern"):
        element._require("sphere", "directivity")
