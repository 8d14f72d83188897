"""A taper that misses its level says what it reaches. Warnings are errors here, so silence is tested too."""

import re

import numpy as np
import pytest
from scipy.ndimage import maximum_filter
from scipy.spatial.transform import Rotation

from jaxarray import geometry, tapers
from jaxarray._studies.loading import load
from jaxarray.errors import JaxarrayWarning

HEXAGON = geometry.hexagonal(8)
CIRCULAR = [tapers.hansen, tapers.taylor_circular, tapers.bayliss_circular]


def disc(spacing, radius):
    points = geometry.rectangular((64, 64), spacing).positions
    return geometry.from_positions(points[np.linalg.norm(points, axis=1) <= radius])


def warned(call):
    with pytest.warns(JaxarrayWarning, match="reaches") as caught:
        result = call()
    (warning,) = caught
    return result, float(re.search(r"reaches (\S+) dB", str(warning.message))[1]), warning


def highest_sidelobe(positions, weights, peaks=1):
    u = np.linspace(-1, 1, 601)
    along_x, along_y = (np.exp(2j * np.pi * np.outer(u, positions[:, axis])) for axis in (0, 1))
    field = abs(along_x * np.asarray(weights) @ along_y.T) * (np.hypot.outer(u, u) <= 1)
    tops = np.sort(field[field == maximum_filter(field, 3)])
    return 20 * np.log10(tops[-1 - peaks] / tops[-1])


def test_a_circular_taylor_taper_on_a_hexagon():
    _, level, warning = warned(lambda: tapers.taylor_circular(HEXAGON, 40))
    assert level == -30.6 and "not -40 dB" in str(warning.message) and warning.filename == __file__


@pytest.mark.parametrize("taper", CIRCULAR)
def test_the_level_named_is_that_of_the_plain_sum_in_any_unit(taper):
    oblong = geometry.rectangular((16, 7)).positions
    weights, level, _ = warned(lambda: taper(geometry.from_positions(0.03 * oblong), 40))
    assert level == pytest.approx(highest_sidelobe(oblong, weights, 1 + (taper is CIRCULAR[2])), abs=0.1)


def test_a_tilted_hexagon_reaches_the_same_level():
    tilted = geometry.from_positions(Rotation.from_rotvec([0.4, 1, 0.2]).apply(HEXAGON.positions.copy()))
    assert warned(lambda: tapers.taylor_circular(tilted, 40))[1] == -30.6


@pytest.mark.parametrize("taper", CIRCULAR)
@pytest.mark.parametrize("spacing", [0.5, 1.5, (0.3, 0.9)])
def test_a_filled_disc_is_silent_whatever_its_grating_lobes(taper, spacing):
    taper(disc(spacing, 8 * np.max(spacing)), 30)


@pytest.mark.parametrize(
    "call",
    [
        lambda: tapers.villeneuve(32, 40, 2),
        lambda: tapers.taylor(10, 40, 7, "edge"),
        lambda: tapers.taylor_one_parameter(5, 50),
        lambda: tapers.bayliss(6, 50, 13),
    ],
)
def test_a_line_names_the_level_of_the_plain_sum(call):
    weights, level, warning = warned(call)
    weights = np.asarray(weights)
    field = abs(np.polyval(weights, np.exp(1j * np.linspace(0, np.pi, 4001))))
    tops = np.sort(field[field == maximum_filter(field, 3)])
    assert level == pytest.approx(20 * np.log10(tops[-2] / tops[-1]), abs=0.06)
    assert warning.filename == __file__


@pytest.mark.parametrize("kind", ["chebyshev", "tseng_cheng"])
def test_a_study_warns_of_a_lattice_taper_on_a_cut_lattice(kind):
    config = {"study": "pattern", "taper": {"kind": kind, "sidelobe_db": 40}}
    square = {"kind": "rectangular", "shape": 12}
    whole = load(config | {"array": square}, {})
    whole.taper.weights(whole.build_array())
    cut = load(config | {"array": square | {"mask": {"remove": list(range(60, 66))}}}, {})
    array = cut.build_array()
    weights, level, _ = warned(lambda: cut.taper.weights(array))
    assert level == pytest.approx(highest_sidelobe(array.positions, weights), abs=0.1)
