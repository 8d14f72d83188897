import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import windows
from scipy.spatial.distance import pdist

import jaxarray as jxa
from jaxarray import geometry
from jaxarray.errors import InputError

lengths = st.floats(0.6, 3)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


@pytest.mark.parametrize(
    ("make", "gradient"),
    [
        (lambda: geometry.arc(7, 2, 20), lambda p: p),
        (lambda: geometry.cylinder((6, 3), 2, span=200), lambda p: p * [1, 1, 0]),
        (lambda: geometry.sphere(50, 2), lambda p: p),
        (lambda: geometry.cone(2, 4), lambda p: p * [1, 1, -0.25] + [0, 0, 1]),
        (lambda: geometry.cone(1, 2, top_radius=2), lambda p: p * [1, 1, -0.25] + [0, 0, -0.5]),
    ],
)
def test_frames_follow_the_gradient_of_the_surface(make, gradient):
    array = make()
    outward, around = unit(gradient(array.positions)), unit(np.cross([0, 0, 1], array.positions))
    np.testing.assert_allclose(geometry.normals(array), outward, atol=1e-11)
    frames = np.stack([np.cross(around, outward), around, outward], axis=-1)
    np.testing.assert_allclose(array.element.rotations, frames, atol=1e-11)


@settings(max_examples=20)
@given(lengths, lengths, st.floats(0.3, 0.6))
def test_a_cone_is_filled_evenly_up_to_its_tip(radius, height, spacing):
    positions = geometry.cone(radius, height, spacing).positions
    assert pdist(positions).min() > 0.5 * spacing
    np.testing.assert_allclose(np.hypot(*positions.T[:2]) / radius + positions[:, 2] / height, 1)
    assert len(positions) == pytest.approx(np.pi * radius * np.hypot(radius, height) / spacing**2, rel=0.5)


@settings(max_examples=20)
@given(st.integers(4, 300))
def test_a_sphere_has_no_crowding_at_its_poles(n):
    assert pdist(geometry.sphere(n, 1).positions).min() > 0.8 * np.sqrt(4 * np.pi / n)


def test_columns_share_the_span():
    for span, wanted in [(360, [0, 90, 180, -90]), (120, [-45, -15, 15, 45])]:
        x, y, z = geometry.cylinder((4, 2), 1, 0.6, span=span).positions.T
        np.testing.assert_allclose(np.degrees(np.arctan2(y, x)), np.repeat(wanted, 2))
        np.testing.assert_allclose(z, [-0.3, 0.3] * 4)


@pytest.mark.filterwarnings("ignore:This window is not suitable")
def test_kummers_arc_has_its_grating_lobe():
    array, taper, phi = geometry.arc(25, 6.72, 5.63), windows.chebwin(25, 23), np.arange(0, 180, 0.1)
    power = np.asarray(jxa.pattern(array, taper * jxa.steer(array, 90, 0), jxa.Directions(90, phi)).power)
    places = np.radians(5.63) * np.arange(-12, 13)
    cos = np.cos(np.radians(phi)[:, None] - places)
    field = (np.maximum(cos, 0) * np.exp(2j * np.pi * 6.72 * (cos - np.cos(places)))) @ taper
    np.testing.assert_allclose(np.sqrt(power), abs(field), atol=1e-7)
    lobe = 600 + power[600:].argmax()
    assert phi[lobe] == pytest.approx(99.9, abs=0.05)
    assert 10 * np.log10(power[lobe] / power[0]) == pytest.approx(-13.88, abs=0.01)


def test_a_sector_includes_both_its_edges_in_every_direction():
    array = geometry.cylinder((24, 1), 2)
    sectors = geometry.active_sector(array, 90, 15 * np.arange(24), 60)
    offsets = (np.arange(24)[:, None] - np.arange(24) + 12) % 24 - 12
    np.testing.assert_array_equal(sectors, abs(offsets) <= 4)
    np.testing.assert_allclose(
        geometry.normals(geometry.select(array, sectors[3])), geometry.normals(array)[sectors[3]], atol=1e-11
    )


def test_flat_arrays_face_along_z():
    assert geometry.active_sector(geometry.linear(3), [30, 50], 0, 40).tolist() == [[True] * 3, [False] * 3]


def test_the_radius_and_the_beam_can_be_traced():
    @jax.jit
    def traced(radius, phi):
        array = geometry.cylinder((4, 1), radius)
        return array.positions[1, 1], geometry.active_sector(array, 90, phi, 10)

    y, sector = traced(3.0, 180.0)
    assert (float(y), sector.tolist()) == (3, [False, False, True, False])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: geometry.arc(5, 1, 90), "lap the circle; 72"),
        (lambda: geometry.arc(5, 0, 10), "radius must be above zero"),
        (lambda: geometry.cylinder(8, 1), r"\(around, along\)"),
        (lambda: geometry.cylinder((8, 2), 1, span=400), "span must be at most 360"),
        (lambda: geometry.cone(1, 1, 1e-300), "widen it"),
        (lambda: jax.grad(lambda h: geometry.cone(1, h).positions.sum())(1.0), "height cannot be traced"),
        (lambda: geometry.sphere(4, 1, element="patch"), "element must be one pattern"),
        (lambda: geometry.active_sector(geometry.linear(2), 0, 0, 200), "at most 180"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
