"""Mistakes of unit and of orientation: each is warned of, and following the advice gives the right figure."""

import numpy as np
import pytest

import jaxarray as jxa
from jaxarray import elements, geometry
from jaxarray._response import warn_if_implausible
from jaxarray.errors import JaxarrayWarning
from tests.reference import directions

FACING_X = np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
SIZED = [elements.patch, elements.dipole, elements.dipole_over_ground, elements.slot, elements.crossed_slot]


def dbi(array, theta=0, phi=0, wavelength=1.0):
    weights = jxa.steer(array, theta, phi, wavelength=wavelength)
    return 10 * np.log10(float(jxa.directivity(array, weights, theta, phi, wavelength=wavelength)))


def upright(element):
    return geometry.from_positions(geometry.rectangular((4, 4)).positions @ FACING_X.T, element)


def test_a_default_patch_in_metres():
    with pytest.warns(JaxarrayWarning, match=r"patch's length is 11\.7 wavelengths.*wavelength=0\.03"):
        warn_if_implausible(geometry.rectangular((8, 8), 0.015, element=elements.patch()), 0.03)
    with pytest.warns(JaxarrayWarning, match=r"patch's length is 10 wavelengths"):
        warn_if_implausible(geometry.rectangular((8, 8), 0.015, element=elements.patch(0.3, 0.3)), 0.03)
    array = geometry.rectangular((8, 8), 0.015, element=elements.patch(wavelength=0.03))
    metrics = jxa.analyze(array, jxa.steer(array, 25, wavelength=0.03), wavelength=0.03)
    assert metrics.directivity_dbi == pytest.approx(22.77, abs=0.005)
    assert dbi(array, wavelength=0.03) == pytest.approx(
        dbi(geometry.rectangular((8, 8), element=elements.patch()))
    )


@pytest.mark.parametrize("make", SIZED)
@pytest.mark.parametrize("wavelength", [0.3, 30])
def test_every_default_size_is_warned_of_and_scales(make, wavelength):
    vectors = directions(np.array([10, 40, 80]), np.array([0, 50, 110]))
    np.testing.assert_allclose(make(wavelength=wavelength).field(vectors, wavelength), make().field(vectors))
    warn_if_implausible(geometry.linear(4, wavelength / 2, element=make(wavelength=wavelength)), wavelength)
    for element in (make(), elements.polarized(make(), "left")):
        with pytest.warns(JaxarrayWarning, match="suits a wavelength of 1"):
            warn_if_implausible(geometry.arc(4, wavelength, 30, element=element), wavelength)


def test_a_given_size_is_not_scaled():
    assert elements.dipole(0.5, wavelength=3).length == 0.5
    assert elements.patch(0.01, wavelength=0.03) == elements.patch(0.01, 0.4 * 0.03)


def test_an_array_far_smaller_than_a_wavelength():
    ring = geometry.ring(6, 0.04)
    with pytest.warns(JaxarrayWarning, match="speed of sound"):
        warn_if_implausible(ring, 299792458 / 3000)
    for forgotten in (ring, geometry.rectangular((8, 8), 0.015), geometry.rectangular((64, 64), 0.005)):
        with pytest.warns(JaxarrayWarning, match="give the wavelength in metres"):
            warn_if_implausible(forgotten, 1)
    assert dbi(ring, 90, 40, 343 / 3000) == pytest.approx(6.694, abs=0.0005)


@pytest.mark.parametrize("element", [elements.three_gpp(), elements.patch(), elements.cosine(0)])
def test_elements_edge_on(element):
    column = geometry.from_positions(np.outer(np.arange(8) / 2, [0, 0, 1]), element)
    sideways = geometry.rectangular((4, 4), element=elements.oriented(element, FACING_X))
    for array, towards in [
        (upright(element), None),
        (upright(element), [1, 0, 0]),
        (column, [1, 0, 0]),
        (sideways, [0, 0, 1]),
    ]:
        with pytest.warns(JaxarrayWarning, match="edge-on"):
            warn_if_implausible(array, 1, towards)
    for array, towards in [(upright(element), [0, 0, 1]), (column, [0, 0, 1]), (column, None)]:
        warn_if_implausible(array, 1, towards)  # endfire is meant


@pytest.mark.parametrize(
    ("array", "wavelength", "message"),
    [
        (geometry.linear(2, 0.15, element=elements.patch()), 0.3, "suits a wavelength of 1"),
        (geometry.ring(6, 0.04), 1, "in metres"),
        (upright(elements.patch()), 1, "edge-on"),
    ],
)
def test_analyze_and_directivity_warn_once_at_the_callers_line(array, wavelength, message):
    weights = jxa.steer(array, 80, wavelength=wavelength)
    with pytest.warns(JaxarrayWarning) as caught:
        jxa.directivity(array, weights, 80, wavelength=wavelength)
        jxa.analyze(array, weights, near=(80, 0), wavelength=wavelength)
    assert [one.filename for one in caught if message in str(one.message)] == [__file__] * 2


def test_one_rotation_turns_an_upright_panels_elements_to_face_out():
    assert dbi(upright(elements.oriented(elements.three_gpp(), FACING_X)), 90) == pytest.approx(
        17.868, abs=0.002
    )


@pytest.mark.parametrize(
    ("array", "wavelength"),
    [
        (geometry.linear(1, element=elements.patch()), 1),
        (geometry.linear(2, 0.05), 1),
        (geometry.linear(1000, 0.01), 1),
        (geometry.from_positions([[0, 0], [0, 0]]), 3),
        (geometry.rectangular((8, 8), element=elements.patch()), [0.3, 0.8, 1.2]),
        (geometry.rectangular((8, 8), 1.5, element=elements.dipole(0.5)), 3),
        (geometry.ring(6, 0.04), 343 / 100),
        (geometry.ring(10, 1.114, element=elements.patch()), 1),
        (geometry.arc(16, 3, 9), 1),
        (geometry.cylinder((1, 8), 1), 1),
        (upright(elements.dipole(axis="z")), 1),
        (upright(elements.dipole_over_ground(axis="z")), 1),
    ],
)
def test_ordinary_arrays_are_not_warned_of(array, wavelength):
    warn_if_implausible(array, wavelength, [1, 0, 0])
