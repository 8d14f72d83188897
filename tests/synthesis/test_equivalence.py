import functools

import numpy as np
import pytest

import jaxarray as jxa
from jaxarray.errors import InputError
from jaxarray.synthesis._equivalence.fields import slot_near_field, slot_near_magnetic_field

K = 2 * np.pi
REFERENCE = jxa.geometry.rectangular((4, 4))
WEIGHTS = np.exp(-1j * K * REFERENCE.positions[:, 0] * np.sin(np.pi / 4))


@functools.cache
def design(spacing, size=1, **options):
    return jxa.synthesis.equivalent_cone(
        REFERENCE, WEIGHTS, radius=2.2 * size, height=4 * size, spacing=spacing, **options
    )


def curl(field, point, step=1e-5):
    slopes = (field(point + step * np.eye(3)) - field(point - step * np.eye(3))) / (2 * step)
    return np.array([slopes[i, j] - slopes[j, i] for i, j in [(1, 2), (2, 0), (0, 1)]])


def test_the_near_fields_come_from_the_vector_potential_and_faradays_law():
    point, moment = np.array([[0.1, -0.2, 0.15]]), np.array([[1, 2j, -0.5]])
    source = {"sources": np.zeros((1, 3)), "moments": moment, "k": K}

    def potential(points):
        r = np.linalg.norm(points, axis=1, keepdims=True)
        return moment * np.exp(-1j * K * r) / (4 * np.pi * r)

    electric = functools.partial(slot_near_field, **source)
    np.testing.assert_allclose(electric(point)[0], -curl(potential, point), rtol=1e-7)
    magnetic = slot_near_magnetic_field(point, **source)[0]
    np.testing.assert_allclose(-1j * K * magnetic, curl(electric, point), rtol=1e-7)


def test_denser_slots_converge_to_a_floor_that_is_not_due_to_sampling():
    designs = [design(spacing) for spacing in (1, 0.7, 0.5, 0.25, 0.0625)]
    errors, sampling = np.array([(each.error_db, each.sampling_error_db) for each in designs]).T
    assert (np.diff(errors) < 0).all() and errors[0] > 0 and errors[-1] < -15
    assert errors[-2] - errors[-1] < 1
    # The midpoint rule gains 12 dB for each halving, on average over the rounding of each ring's count.
    assert sampling[-2] - sampling[-1] == pytest.approx(24, abs=3) and sampling[-1] < -60


def test_the_floor_is_lower_on_a_larger_cone():
    assert design(0.3, size=2).error_db < design(0.3).error_db - 2


def test_pattern_gives_the_reference_field_within_the_reported_error():
    cone = design(0.5)
    cos, phi = np.meshgrid((np.arange(40) + 0.5) / 40, np.arange(0.7, 360, 6))
    theta, phi = np.arccos(cos.ravel()), np.radians(phi.ravel())
    field = jxa.pattern(cone.array, cone.weights, jxa.Directions(np.degrees(theta), np.degrees(phi)))
    uv = np.sin(theta)[:, None] * np.stack([np.cos(phi), np.sin(phi)], axis=1)
    factor = np.exp(1j * K * uv @ REFERENCE.positions[:, :2].T) @ WEIGHTS
    wanted = factor * np.array([np.cos(phi), -np.cos(theta) * np.sin(phi)])
    error = np.array([field.e_theta, field.e_phi]) - wanted
    assert 20 * np.log10(np.linalg.norm(error) / np.linalg.norm(wanted)) == pytest.approx(
        cone.error_db, abs=0.3
    )


@pytest.mark.parametrize(
    ("name", "wanted"), [("x", [1, 0, 0]), ("y", [0, 1, 0]), ("rhcp", [1, -1j, 0]), ("lhcp", [1, 1j, 0])]
)
def test_the_polarization_along_z(name, wanted):
    field = design(1, polarization=name).reference.element.field(np.array([0.0, 0, 1]))
    np.testing.assert_allclose(field, wanted / np.linalg.norm(wanted), atol=1e-15)


def test_the_unit_of_length_does_not_matter():
    scaled = jxa.synthesis.equivalent_cone(
        jxa.geometry.rectangular((4, 4), 15), WEIGHTS, radius=66, height=120, wavelength=30
    )
    np.testing.assert_allclose(scaled.weights, design(0.5).weights, atol=1e-12)
    assert f"{design(0.5).error_db:.1f} dB" in str(scaled)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"radius": 1}, "1.061 from the axis at z = 0, where the cone's radius is 0.8"),
        ({"depth": 5}, "radius is 0;"),
        ({"spacing": 1e-4}, "widen spacing"),
        ({"polarization": "RHCP"}, "did you mean 'rhcp'"),
        ({"weights": np.zeros(16)}, "all zero"),
        ({"weights": np.ones((2, 16))}, "one set"),
        ({"reference": REFERENCE.with_element(jxa.elements.cosine())}, "near field is not known"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"reference": REFERENCE, "weights": WEIGHTS, "radius": 2.2, "height": 4, **change}
    with pytest.raises(InputError, match=message):
        jxa.synthesis.equivalent_cone(**arguments)
