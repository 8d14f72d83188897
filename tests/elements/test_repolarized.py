"""Scalar elements, stated polarizations and single rotations."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import jaxarray as jxa
from jaxarray import elements, geometry
from jaxarray.errors import InputError
from tests.reference import directions, plain_sum, random_weights

THETA, PHI = np.arange(0, 181, 5), np.arange(0, 360, 5)
GRID = jxa.ThetaPhi([5, 40, 85, 130], [0, 70, 200])


def dense_directivity(power, towards):
    cosines, shares = np.polynomial.legendre.leggauss(150)
    vectors = directions(np.degrees(np.arccos(cosines))[:, None], np.arange(300)[None] * 1.2)
    return 2 * power(towards) / (power(vectors).mean(axis=1) @ shares)


def test_isotropic_elements_on_a_sphere_give_the_scalar_sum():
    array = geometry.sphere(32, 0.8, element=elements.isotropic())
    metrics = jxa.analyze(array, jxa.steer(array, 0))
    assert 10 * np.log10(float(jxa.directivity(array, jxa.steer(array, 0)))) == pytest.approx(
        14.305, abs=5e-4
    )
    assert (metrics.directivity_dbi, metrics.peak_theta) == pytest.approx((14.305, 0), abs=5e-4)


def test_turned_microphones_keep_the_sign_of_their_rear_lobe():
    eight = elements.scalar(elements.custom(lambda theta, phi: 0.25 + jnp.cos(jnp.radians(theta))))
    array, weights = geometry.sphere(6, 0.4, element=eight), random_weights(6)

    def power(vectors):
        gains = 0.25 + vectors @ geometry.normals(array).T
        return np.abs((gains * np.exp(2j * np.pi * vectors @ array.positions.T)) @ weights) ** 2

    np.testing.assert_allclose(jxa.pattern(array, weights, GRID).power, power(directions(*GRID.angles())))
    assert jxa.directivity(array, weights, 40, 70) == pytest.approx(
        dense_directivity(power, directions(40, 70))
    )


@pytest.mark.parametrize(
    "element", [elements.scalar(elements.short_dipole()), elements.polarized(elements.isotropic(), "x")]
)
def test_directivity_holds_despite_corners_and_singular_points(element):
    array, weights = geometry.sphere(4, 0.3, element=element), random_weights(4)

    def power(vectors):
        phases = weights * np.exp(2j * np.pi * vectors @ array.positions.T)
        return (np.abs((array.element.fields(vectors) * phases[..., None]).sum(axis=-2)) ** 2).sum(axis=-1)

    ratio = float(jxa.directivity(array, weights, 40, 70)) / dense_directivity(power, directions(40, 70))
    assert abs(10 * np.log10(ratio)) < 0.01


@pytest.mark.parametrize("polarization", ["x", "y", 45, -30, "right", "left"])
def test_a_stated_polarization_is_pure_and_keeps_the_power(polarization):
    plain = geometry.linear(2, element=elements.dipole())
    field = jxa.pattern(plain.with_element(elements.polarized(plain.element, polarization)), [1, 1], GRID)
    e_theta, e_phi, phi = np.asarray(field.e_theta), np.asarray(field.e_phi), np.radians(GRID.phi)[None]
    if polarization in ("right", "left"):  # with exp(+jωt), right-hand is θ̂ − jφ̂
        cross = e_phi + (1j if polarization == "right" else -1j) * e_theta
    else:
        turn = phi - np.radians({"x": 0, "y": 90}.get(polarization, polarization))
        cross = e_theta * np.sin(turn) + e_phi * np.cos(turn)
    np.testing.assert_allclose(cross, 0, atol=1e-12)
    np.testing.assert_allclose(field.power, jxa.pattern(plain, [1, 1], GRID).power, atol=1e-12)


def test_a_complex_table_keeps_its_phase_as_a_scalar():
    def pressure(vectors):
        return (1 + vectors[..., 2]) * np.exp(2j * vectors[..., 0])

    values, phi = pressure(directions(THETA[:, None], PHI[None])), np.radians(PHI)[None]
    table = elements.tabulated(THETA, PHI, values * np.cos(phi), -values * np.sin(phi))
    pair = elements.scalar(elements.embedded([table, elements.isotropic()], phase_reference="origin"))
    ours = jxa.pattern(geometry.linear(2, element=pair), [1, 1j], GRID).power
    np.testing.assert_allclose(ours, np.abs(pressure(directions(*GRID.angles())) + 1j) ** 2, atol=1e-4)


def test_a_table_of_power_can_be_turned_once_its_polarization_is_stated():
    table = elements.tabulated(THETA, PHI, power=np.ones((len(THETA), len(PHI))))
    array, weights = geometry.arc(4, 1, 30, element=elements.scalar(table)), random_weights(4)
    expected = np.abs(plain_sum(array.positions, weights, directions(*GRID.angles()))) ** 2
    np.testing.assert_allclose(jxa.pattern(array, weights, GRID).power, expected)
    assert jxa.pattern(geometry.linear(1, element=elements.polarized(table, "left")), [1], GRID).has_phase
    assert not jxa.pattern(
        geometry.linear(1, element=elements.oriented(table, np.eye(3))), [1], GRID
    ).has_phase


@pytest.mark.slow
def test_a_scalars_gradient_is_finite_in_its_null_and_behind_its_ground():
    array = geometry.arc(2, 1, 40, element=elements.scalar(elements.patch()))
    slope = jax.jit(
        jax.grad(lambda theta: jxa.pattern(array, [1, 1], jxa.Directions(theta, [0, 110, 180])).power.sum())
    )
    assert np.isfinite([slope(theta) for theta in (0.0, 90.0, 180.0)]).all()


def test_single_rotations_compose_with_those_of_a_surface():
    slant = Rotation.from_euler("z", 45, degrees=True).as_matrix()
    ours = geometry.arc(4, 1, 30, element=elements.oriented(elements.dipole(), slant))
    same = geometry.arc(4, 1, 30, element=elements.dipole(axis=[1, 1, 0]))
    fields = [jxa.pattern(array, random_weights(4), GRID) for array in (ours, same)]
    np.testing.assert_allclose(*([field.e_theta, field.e_phi] for field in fields), atol=1e-12)
    tilted = geometry.linear(
        3, element=elements.oriented(elements.cosine(), [[0, 0, 1], [0, 1, 0], [-1, 0, 0]])
    )
    np.testing.assert_array_equal(geometry.normals(tilted), [[1, 0, 0]] * 3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: elements.polarized(elements.cosine(), "rigth"), "did you mean 'right'"),
        (lambda: elements.polarized(elements.cosine(), [0, 90]), "single number"),
        (lambda: elements.scalar("cosine"), "element must be one pattern"),
        (
            lambda: elements.scalar(elements.custom(lambda theta, phi: (jnp.sin(jnp.radians(theta)), 0))),
            "no main polarization",
        ),
        (lambda: elements.oriented(elements.cosine(), -np.eye(3)), "rotations is no rotation"),
        (lambda: elements.patch(wavelength=0), "wavelength must be above zero"),
        (
            lambda: elements.embedded(
                [elements.scalar(elements.cosine()), elements.cosine()], phase_reference="element"
            ),
            "partly scalar",
        ),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
