"""What a config states about its beam is believed, and its likely mistakes are named."""

import numpy as np
import pytest

from jaxarray import io, run_study
from jaxarray._studies import loading
from jaxarray.errors import InputError, JaxarrayWarning

LINE = {"kind": "linear", "count": 16}
PLACES = np.arange(16) / 2


def pattern(array=LINE, **tables):
    return run_study({"study": "pattern", "array": array, **tables})


def from_file(folder, weights):
    io.write_weights(folder / "given.csv", weights)
    return {"file": folder / "given.csv"}


def steered(theta):
    return np.exp(-2j * np.pi * PLACES * np.sin(np.radians(theta)))


def test_a_scanned_sum_beam_is_not_taken_for_a_difference_beam():
    array = {"kind": "rectangular", "shape": [2, 8], "spacing": 0.7}
    metrics = pattern(array, element="patch", beam={"theta": 45}).metrics
    assert metrics["difference"] is None
    assert metrics["grating_lobes"][0]["level_db"] == pytest.approx(-0.097, abs=0.001)


def test_every_point_of_a_sweep_has_its_own_beam():
    sweep = {"beam.theta": [20, 50], "taper": ["uniform", "uniform_difference"]}
    table = pattern(LINE | {"spacing": 1}, sweep=sweep).tables["sweep"]
    assert table["peak_theta"][::2] == pytest.approx([20, 50], abs=1e-4)
    assert table["difference.null_theta"] == pytest.approx([None, 20, None, 50], abs=1e-4)


def test_the_reference_polarization_stays_the_same_in_a_sweep():
    array = {"kind": "triangular", "shape": [8, 8]}
    table = pattern(array, element="crossed_slot", sweep={"beam.theta": [54, 56, 75]}).tables["sweep"]
    assert table["cross_polar_db"] == pytest.approx([-9.94, -9.30, -4.25], abs=0.01)


@pytest.mark.parametrize(
    ("array", "aim", "set_for"),
    [
        (LINE, (30, 0), 5),
        (LINE | {"spacing": 1.2}, (-40, 0), 3),
        ({"kind": "rectangular", "shape": 8}, (90, 60), 3),
        ({"kind": "rectangular", "shape": 8}, (140, 200), 3),
    ],
)
def test_a_squinted_beam_is_followed(array, aim, set_for):
    beam = {"theta": aim[0], "phi": aim[1], "phase_frequency": f"{set_for} GHz"}
    metrics = pattern(array, frequency="4 GHz", beam=beam).metrics
    theta, phi = np.radians([metrics["peak_theta"], metrics["peak_phi"]])
    expected = set_for / 4 * np.sin(np.radians(aim[0])) * np.exp(1j * np.radians(aim[1]))
    assert np.sin(theta) * np.exp(1j * phi) == pytest.approx(expected, abs=1e-5)
    assert (theta > np.pi / 2) == (aim[0] > 90)


def test_a_beam_that_has_squinted_out_of_sight_is_not_stated():
    beam = {"theta": 60, "phase_frequency": "8 GHz"}
    config = loading.load({"study": "pattern", "array": LINE, "frequency": "4 GHz", "beam": beam}, {})
    assert config.stated_beam(config.build_array())["near"] is None


def test_a_runs_own_weights_are_not_steered_again_in_silence(tmp_path):
    config = {"study": "pattern", "array": LINE, "beam": {"theta": 20}}
    run_study(config, tmp_path, overrides={"output": {"plots": False, "pattern": False}})
    taper = {"file": tmp_path / "weights.csv"}
    with pytest.warns(JaxarrayWarning, match="steered twice"):
        twice = pattern(taper=taper, beam={"theta": 20})
    assert twice.metrics["peak_theta"] == pytest.approx(43.16, abs=0.01)  # sin θ = 2 sin 20°
    for beam in ({}, {"theta": 0}):
        assert pattern(taper=taper, beam=beam).metrics["peak_theta"] == pytest.approx(20, abs=1e-4)


@pytest.mark.parametrize(
    "weights",
    [steered(3), steered(-20), steered(90), steered(20) * np.sign(PLACES - 3.75)],
    ids=["within the beam", "back to broadside", "alternating signs", "difference"],
)
def test_any_steering_in_a_file_is_noticed(tmp_path, weights):
    with pytest.warns(JaxarrayWarning, match="steered twice"):
        pattern(taper=from_file(tmp_path, weights), beam={"theta": 20})


@pytest.mark.parametrize("spacing", [0.5, 1])
@pytest.mark.parametrize("is_difference", [False, True])
def test_a_calibrated_taper_in_a_file_is_steered_in_silence(tmp_path, is_difference, spacing):
    errors = np.exp(1j * np.radians(70 + 10 * np.random.default_rng(0).normal(size=16)))
    taper = from_file(tmp_path, errors * (np.sign(PLACES - 3.75) if is_difference else 1))
    metrics = pattern(LINE | {"spacing": spacing}, element="cosine", taper=taper, beam={"theta": 50}).metrics
    found = metrics["difference"]["null_theta"] if is_difference else metrics["peak_theta"]
    assert found == pytest.approx(50, abs=1.5)


def test_the_kind_of_beam_can_be_stated_for_a_file(tmp_path):
    taper = from_file(tmp_path, np.sign(PLACES - 3.75))
    assert pattern(taper=taper, analysis={"difference": False}).metrics["peak_sidelobe_db"] == pytest.approx(
        0
    )
    assert pattern(taper=taper, analysis={"difference": True}).metrics["peak_sidelobe_db"] < -10


def test_the_ripple_of_a_stated_shape_is_no_sidelobe(tmp_path):
    contour = {"kind": "cosecant_squared", "start": 8, "stop": 45}
    goal = {"contour": contour, "sidelobe_db": 30, "ripple_db": 0.5}
    design = run_study({"study": "shaped_beam", "array": LINE, **goal})
    metrics = pattern(taper=from_file(tmp_path, design.weights), analysis={"shaped": [8, 45]}).metrics
    assert metrics["peak_sidelobe_db"] == pytest.approx(-30, abs=0.01)


@pytest.mark.parametrize("analysis", [{"shaped": [45, 8]}, {"shaped": [8, 45], "difference": True}])
def test_a_shape_that_cannot_be_is_refused(analysis):
    with pytest.raises(InputError, match=r"analysis\.shaped"):
        pattern(analysis=analysis)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"array": {"kind": "ring", "count": 6, "radius": "40 mm"}, "frequency": "3 kHz"}, "sound"),
        (
            {
                "array": {"positions": [[0, y / 2, z / 2] for y in range(4) for z in range(4)], "unit": "λ"},
                "element": "three_gpp",
                "beam": {"theta": 90},
            },
            "edge-on",
        ),
    ],
    ids=["far smaller than a wavelength", "elements edge-on"],
)
def test_a_likely_mistake_gets_one_warning(tables, message):
    with pytest.warns(JaxarrayWarning, match=message):
        assert len(pattern(**tables).record["warnings"]) == 1


def test_a_patch_has_its_default_size_in_wavelengths_at_any_frequency():
    array = {"kind": "rectangular", "shape": 8, "spacing": "15 mm"}
    metrics = pattern(array, element="patch", beam={"theta": 25}, frequency=299_792_458 / 0.03).metrics
    assert metrics["directivity_dbi"] == pytest.approx(22.77, abs=0.01)
