import numpy as np
import pytest
from scipy.signal import windows

from jaxarray._studies import loading
from jaxarray._studies.sections.grid import Coverage
from jaxarray.errors import InputError, JaxarrayWarning

LATTICE = {"kind": "rectangular", "shape": [6, 5]}


def configure(array=LATTICE, **keys):
    return loading.load({"study": "pattern", "array": array, **keys}, {})


@pytest.mark.parametrize(
    ("array", "size", "width"),
    [
        ({"kind": "linear", "count": 5}, 5, 2),
        ({"kind": "rectangular", "shape": [3, 2], "spacing": [0.7, 0.5]}, 6, 1.4),
        ({"kind": "rectangular", "shape": 5, "mask": {"kind": "circular", "radius": 0.6}}, 5, 1),
        ({"kind": "rectangular", "shape": 5, "mask": {"kind": "elliptical", "semi_axes": [1.1, 0.2]}}, 5, 2),
        ({"kind": "linear", "count": 5, "mask": {"remove": [0, 2]}}, 3, 1.5),
        ({"kind": "triangular", "shape": [3, 2], "row_spacing": 1}, 6, 1.25),
        ({"kind": "hexagonal", "rings": 2}, 19, 2),
        ({"kind": "ring", "count": 4, "radius": 3}, 4, 6),
        ({"kind": "concentric_rings", "counts": [4, 8], "radii": [1, 2], "centre_element": True}, 13, 4),
        ({"positions": [[0, 0], [1, 0, 2]], "unit": "lambda"}, 2, 1),
    ],
)
def test_each_geometry_has_its_size_and_width(array, size, width):
    config = configure(array, frequency="3 GHz")
    positions = config.build_array().positions / config.scale.wavelength
    assert (len(positions), np.ptp(positions[:, 0])) == (size, pytest.approx(width))


def test_an_array_keeps_its_size_away_from_the_design_frequency():
    config = configure({"kind": "linear", "count": 2}, frequency="28 GHz", design_frequency="3.5 GHz")
    assert np.ptp(config.build_array().positions) / config.scale.wavelength == pytest.approx(4)


@pytest.mark.parametrize(
    ("header", "keys", "metres"),
    [
        ("", {}, 4),
        ("", {"unit": "cm"}, 0.04),
        ("x (mm),y (mm)\n", {}, 0.004),
        ("", {"unit": "wavelengths"}, 0.08),
        ("", {"columns": [2, 1]}, 1),
    ],
)
def test_the_unit_and_columns_of_a_layout_file(tmp_path, header, keys, metres):
    (tmp_path / "a.csv").write_text(f"{header}0,0\n4,1\n")
    config = configure({"file": tmp_path / "a.csv", **keys}, frequency=299_792_458 / 0.02)
    assert config.build_array().positions[1, 0] == pytest.approx(metres)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        ({"kind": "linear", "count": 4, "spacing": "15 mm"}, "need a frequency"),
        ({"kind": "rectangular", "shape": 10**6}, "1,000,000,000,000 elements"),
        ({"kind": "hexagonal", "rings": 10**200}, "elements, and the limit"),
        ({"kind": "linear", "count": 4, "spacing": 1e9}, "wavelengths across"),
        ({"kind": "ring", "count": 4, "radius": 1e4}, "square wavelengths"),
        ({"kind": "linear", "count": 4, "mask": {"remove": [4]}}, "the last is 3"),
    ],
)
def test_impossible_arrays_are_refused(array, message):
    with pytest.raises(InputError, match=rf"^\[array\].*{message}"):
        configure(array).build_array()


def weights_of(config):
    return config.taper.weights(config.build_array())


def test_a_taper_for_each_axis_is_their_product():
    taper = {"x": {"kind": "chebyshev", "sidelobe_db": 50}}
    expected = np.outer(windows.chebwin(6, 50), np.ones(5)).ravel()
    np.testing.assert_allclose(weights_of(configure(taper=taper)), expected, atol=1e-9)


def test_a_masked_lattice_keeps_the_weights_of_its_sites():
    taper = {"kind": "chebyshev", "sidelobe_db": -50}
    with pytest.warns(JaxarrayWarning, match="reaches -23.3 dB, not -50 dB"):
        weights = weights_of(configure(LATTICE | {"mask": {"remove": [0, 7]}}, taper=taper))
    expected = np.delete(np.outer(windows.chebwin(6, 50), windows.chebwin(5, 50)), [0, 7])
    np.testing.assert_allclose(weights, expected, atol=1e-9)


def test_a_line_taper_needs_a_lattice():
    config = configure({"kind": "ring", "count": 7, "radius": 1}, taper={"kind": "taylor", "sidelobe_db": 30})
    with pytest.raises(InputError, match="lattice"):
        weights_of(config)


def test_phases_set_for_another_frequency_squint_the_beam():
    beam = {"theta": 30, "phase_frequency": "8 GHz"}
    config = configure({"kind": "linear", "count": 2}, frequency="10 GHz", beam=beam)
    first, second = config.beam.weights(config.build_array(), config.scale)
    assert np.angle(second / first, deg=True) == pytest.approx(-90 * 0.8)


@pytest.mark.parametrize("diameter", [0, 3, 30, 180])
@pytest.mark.parametrize("front_only", [True, False])
def test_the_default_grid_resolves_the_beam(diameter, front_only):
    grid = configure().grid.build(Coverage(diameter, front_only, (0, 0)))
    assert (grid.theta[-1], grid.phi[-1]) == (90 if front_only else 180, 360)
    assert np.radians(max(np.diff(grid.theta).max(), np.diff(grid.phi).max())) * diameter <= 1 / 3


@pytest.mark.parametrize("peak", [(0, 0), (0.9, 10), (30, 45), (90, 359)])
def test_a_vast_aperture_gets_a_window_about_its_beam(peak):
    with pytest.warns(JaxarrayWarning, match="covers only"):
        grid = configure().grid.build(Coverage(5000, True, peak))
    assert grid.theta[0] <= peak[0] <= grid.theta[-1] and grid.phi[0] < peak[1] < grid.phi[-1]
    assert np.radians(np.diff(grid.theta).max()) * 5000 <= 1 / 3
    assert np.radians(np.diff(grid.phi).max()) * np.sin(np.radians(grid.theta[-1])) * 5000 <= 1 / 3
    assert np.prod(grid.shape) < 7e6


@pytest.mark.parametrize(
    ("grid", "shape"),
    [
        ({"theta": [-90, 90], "phi": 0, "step": 0.1}, (1801, 1)),
        ({"u": [0, 0.3], "step": [0.1, 0.5]}, (4, 5)),
        ({"kind": "directions", "theta": [1, 2, 3], "phi": [4, 5, 6]}, (3,)),
    ],
)
def test_grids_as_asked(grid, shape):
    assert configure(grid=grid).grid.build(Coverage(3, True, (0, 0))).shape == shape


@pytest.mark.parametrize("step", [1e-3, 1e-320])
def test_a_vast_grid_is_refused(step):
    with pytest.raises(InputError, match="directions, and the limit"):
        configure(grid={"step": step}).grid.build(Coverage(3, True, (0, 0)))
