import numpy as np
import pytest

from jaxarray import elements
from jaxarray._studies import loading
from jaxarray.errors import InputError


def build(element, **keys):
    table = {"study": "pattern", "array": {"kind": "linear", "count": 2}, "element": element, **keys}
    config = loading.load(table, {})
    assert config.model_dump(mode="json")["element"]["kind"]
    return config.build_array().element


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"kind": "dipole", "axis": [1, 1, 0]}, elements.dipole(0.5, [1, 1, 0])),
        ({"kind": "short_dipole", "axis": "Z"}, elements.short_dipole("z")),
        ({"kind": "dipole_over_ground", "height": 0.3}, elements.dipole_over_ground(0.5, 0.3)),
        ({"kind": "slot", "axis": "y"}, elements.slot(axis="y")),
        ({"kind": "crossed_slot", "amplitude": 2, "phase": 0}, elements.crossed_slot(drive=2)),
        ({"kind": "patch", "height": 0.02, "permittivity": 2}, elements.patch(height=0.02, permittivity=2)),
        ({"kind": "three_gpp", "slant": -45}, elements.three_gpp(-45)),
    ],
)
def test_each_formula(table, expected):
    assert build(table) == expected


def test_any_kind_takes_another_polarization():
    assert build({"kind": "cosine", "polarization": "Scalar"}) == elements.scalar(elements.cosine())
    assert build({"kind": "patch", "polarization": 45}) == elements.polarized(elements.patch(), 45)
    assert build({"polarization": "left"}) == elements.polarized(elements.isotropic(), "left")
    with pytest.raises(InputError, match=r"element\.polarization"):
        build({"kind": "cosine", "polarization": "circular"})


def test_lengths_have_units():
    assert build({"kind": "slot", "length": "50 mm"}, frequency="3 GHz") == elements.slot(0.05)


@pytest.fixture
def export(tmp_path):
    """sin θ times 1 at 1 GHz, and times 2 at 2 GHz."""
    lines = ["0 180 19", "0 360 13", "Frequencies 2"]
    for scale in (1, 2):
        lines.append(f"Frequency {scale}e9")
        lines += [f"{scale * value} 0 0 0" for value in np.sin(np.linspace(0, np.pi, 19)).repeat(13)]
    path = tmp_path / "element.ffd"
    path.write_text("\n".join(lines) + "\n")
    return str(path)


def test_the_frequency_picks_the_block_of_a_file(export):
    low, high = (build({"file": export}, frequency=f"{n} GHz").power(np.array([1.0, 0, 0])) for n in (1, 2))
    assert high / low == pytest.approx(4)


def test_files_are_embedded_patterns(export):
    element = build({"files": [export] * 2, "phase_reference": "origin"}, frequency="1 GHz")
    assert (element.size, element.includes_position) == (2, True)
    with pytest.raises(InputError, match="phase_reference"):
        build({"files": [export] * 2}, frequency="1 GHz")
    with pytest.raises(InputError, match="3"):
        build({"files": [export] * 3, "phase_reference": "origin"}, frequency="1 GHz")


def test_a_bad_axis_is_named():
    with pytest.raises(InputError, match=r"element\.axis"):
        build({"kind": "dipole", "axis": [1, 1]})
