from pathlib import Path

import numpy as np
import pytest

import jaxarray as jxa
from jaxarray._response.fields import Field
from jaxarray._studies.inspection.files import inspect
from jaxarray.cli import main
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.io._elements import read_far_fields

CUTS = "theta,phi,freq_mhz,gain_dbi\n" + "".join(
    f"{theta},0,{mhz},{mhz / 100 - abs(theta) / 10}\n" for mhz in (700, 900) for theta in (-30, 0, 30)
)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def inspected(text, *options):
    Path("data").write_text(text)
    return dict(inspect("data", *options).rows())


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["inspect", *arguments])
    return stop.value.code, *capsys.readouterr()


def test_the_command_reports_and_plots_with_the_users_text(capsys):
    Path(r"$\bad$ [b].csv").write_text(CUTS)
    code, out, err = command(capsys, r"$\bad$ [b].csv", "--frequency", "0.9 GHz")
    assert (code, err) == (0, "")
    assert all(text in out for text in ("700 MHz, 900 MHz", "9.00 dBi", "power only", "so no directivity"))
    assert Path(r"$\bad$ [b].csv.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CUTS, ["--frequency", "2.4"], "--frequency needs a unit"),
        (CUTS, ["--frequency", "1 GHz"], "only at 700e6, 900e6"),
        (CUTS, ["--out", "a.png"], "would overwrite"),
        (CUTS[:-5], [], "a.png, line 7"),
        ("a,b\n1,2\n3,4\n", [], "As a layout"),
    ],
)
def test_faults(capsys, text, options, message):
    Path("a.png").write_text(text)
    code, _, err = command(capsys, "a.png", *options)
    assert code == 2 and message in err and Path("a.png").read_text() == text


def test_the_directivity_of_a_short_dipole():
    rows = [f"{t} {p} {np.sin(np.radians(t)) ** 2}\n" for t in range(0, 181, 10) for p in range(0, 360, 30)]
    found = inspected("theta phi power\n" + "".join(rows))
    assert (found["Directivity"], found["Coverage"]) == ("1.76 dBi", "sphere")
    cuts = inspect("data").figure().axes[1].lines[0]
    np.testing.assert_allclose(
        10 ** (cuts.get_ydata() / 10), np.sin(np.radians(cuts.get_xdata())) ** 2, atol=1e-9
    )


def test_tables_of_elements():
    layout = inspected("# theta and phi as usual\nx [mm],y [mm]\n0,0\n30,40\n")
    assert (layout["Content"], layout["y"]) == ("layout", "0 m to 0.04 m")
    assert layout["Spacing"].startswith("0.05 m")
    weights = inspected("feed\n++++\na 0 10\nb -6.0206 -20\n")
    assert (weights["Content"], weights["Taper efficiency"]) == ("weights", "0.9000")
    with pytest.warns(JaxarrayWarning, match="--frequency"):
        assert inspected("x,y,real,imag\n0,0,1,0\n1,0,0,1\n", 1e9)["Content"] == "layout and weights"


def test_touchstone_is_known_by_its_content():
    pytest.importorskip("skrf")
    head = "! pair\n[Version] 2.0\n# MHz S MA R 50\n[Number of Ports] 2\n[Network Data]\n"
    found = inspected(head + "100 0.5 0 0.1 0 0.1 0 0.5 0\n200 0.5 0 0.01 0 0.01 0 0.5 0\n", 2e8)
    assert (found["Frequencies"], found["Strongest coupling"]) == ("100 MHz, 200 MHz", "-40.00 dB")
    assert inspect("data").figure().axes[1].lines[1].get_ydata().tolist() == pytest.approx([-20, -40])


@pytest.mark.parametrize(
    ("grid", "peak"),
    [
        (jxa.ThetaPhi([30, 0], [0, 90]), "θ = 30°, φ = 90°"),
        (jxa.UV([0, 0.5], [0, 0.5]), "θ = 30°, φ = 90°"),
        (jxa.Directions([[1, 2], [3, 4]], 5), "θ = 2°, φ = 5°"),
    ],
)
def test_a_stored_batch(grid, peak):
    values = np.array([[[1, 0], [0, 0]], [[1, 2j], [0, 0]]])
    jxa.io.write_pattern("data", Field(values, 0 * values), grid)
    found = inspect("data", index=1)
    assert dict(found.rows())["Largest sample"] == peak and found.figure().texts[0].get_text() == "data"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "directivity"),
    [("grasp_cut/array_centre_element_rhcp.cut", 11.316), ("hfss_csv/gain_total_3d.csv", 2.122)],
)
def test_the_directivity_of_real_files(shared_files, name, directivity):
    assert dict(inspect(shared_files / name).rows())["Directivity"] == f"{directivity:.2f} dBi"


def test_the_plot_of_an_element():
    cut = jxa.plots.element_pattern(jxa.elements.cosine(1)).axes[1].lines[0]
    np.testing.assert_allclose(
        10 ** (cut.get_ydata() / 10), np.cos(np.radians(cut.get_xdata())) ** 2, atol=1e-9
    )
    with pytest.raises(InputError, match="element must"):
        jxa.plots.element_pattern("patch.ffd")


def study(grid, exports):
    output = {"plots": False, "pattern": False, "exports": exports}
    array = {"kind": "linear", "count": 16}
    return jxa.run_study(
        {"study": "pattern", "frequency": "1 GHz", "array": array, "grid": grid, "output": output}, "out"
    )


def test_a_study_exports_each_format_at_its_own_level():
    files = study({"step": 30}, ["ffd", "cut", "csv", "hfss"]).record["files"]
    assert "pattern.nc" not in files
    # A half-wave line of 16 has a directivity of 16, and 1 W gives rE² = 59.96 V² times that.
    for name, peak, frequency in (("cut", 16, None), ("ffd", 16 * 59.9585, 1e9), ("csv", 16**2, 1e9)):
        (field,) = read_far_fields(f"out/pattern.{name}")
        assert np.max(abs(field.e_theta) ** 2 + abs(field.e_phi) ** 2) == pytest.approx(peak, rel=1e-5)
        assert field.frequency == frequency
    np.testing.assert_allclose(
        jxa.io.read_weights("out/hfss_sources.csv"), jxa.io.read_weights("out/weights.csv")
    )
    with pytest.raises(InputError, match="theta_phi"):
        study({"kind": "directions", "theta": [0], "phi": [0]}, "cut")
    assert {path.name for path in Path("out").iterdir()} == set(files)
