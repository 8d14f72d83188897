import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import dblquad

from jaxarray import analysis, elements, geometry
from jaxarray._beam import ArrayPattern
from jaxarray.errors import InputError, JaxarrayWarning

ELEMENTS = {
    "short": elements.short_dipole([1, 2, 3]),
    "ground": elements.dipole_over_ground(1.2, 2.3, [1, 0, 1]),
    "slot": elements.slot(1.5, [1, 1, 0]),
    "crossed": elements.crossed_slot(0.5, 0.3 - 1j),
    "patch": elements.patch(0.3, 1.4, 0.05, 2.2),
    "3gpp": elements.three_gpp(45),
    "3gpp-1": elements.three_gpp(45, model=1),
    "kinked": elements.custom(lambda theta, phi: jnp.maximum(1 - theta / 50, 0.1)),
    "front": elements.custom(lambda theta, phi: (jnp.cos(jnp.radians(theta)) ** 0.3, 1j), half_space=True),
}


def towards(theta, phi):
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1)


def dbi(array, weights, theta=0, phi=0):
    """By the rule that directivity uses, summed on the host."""
    pattern = ArrayPattern(array, weights, 1, False)
    return 10 * np.log10(4 * np.pi * pattern.power(towards(theta, phi)) / pattern.total_power())


@pytest.mark.parametrize(
    ("element", "theta", "ratio"),
    [
        (elements.short_dipole(), 0, 1.5),
        (elements.slot(), 0, 2 * 1.6409),
        (elements.crossed_slot(), 0, 2 * 1.6409),
        # Balanis, chapter 4: short vertical and horizontal dipoles near the ground.
        (elements.dipole_over_ground(1e-3, 0.4585, "z"), 90, 6.566),
        (elements.dipole_over_ground(1e-3, 1e-3), 0, 7.5),
    ],
)
def test_textbook_directivity(element, theta, ratio):
    assert dbi(geometry.linear(1, element=element), [1], theta) == pytest.approx(
        10 * np.log10(ratio), abs=0.01
    )


@pytest.mark.parametrize("name", ELEMENTS)
def test_directivity_alone_and_in_an_array_matches_a_fine_sum(name):
    element = ELEMENTS[name]
    theta = (np.arange(360)[:, None] + 0.5) / 2
    vectors = towards(theta, np.arange(180)[None] * 2 + 0.7)
    weighted = element.power(vectors) * np.sin(np.radians(theta)) * np.radians(0.5) * np.radians(2)
    for array in (geometry.linear(1, element=element), geometry.rectangular((4, 3), element=element)):
        beam = towards(50, 70)
        weights = np.exp(-2j * np.pi * array.positions @ beam)
        total = (weighted * abs(np.exp(2j * np.pi * vectors @ array.positions.T) @ weights) ** 2).sum()
        expected = 10 * np.log10(4 * np.pi * element.power(beam) * array.size**2 / total)
        assert dbi(array, weights, 50, 70) == pytest.approx(expected, abs=0.003)


def test_public_directivity_of_the_3gpp_element():
    ratio = analysis.directivity(geometry.linear(1, element=elements.three_gpp()), [1])
    assert 10 * np.log10(float(ratio)) == pytest.approx(9.8257, abs=1e-3)


def test_traced_fields_match_the_host_and_are_transverse():
    vectors = towards([0, 20, 90, 90, 130, 180], [0, 200, 0, 10, 80, 0])
    traced = jax.jit(lambda at: {name: one.field(at, 0.9) for name, one in ELEMENTS.items()})(vectors)
    for name, element in ELEMENTS.items():
        field = element.field(vectors, 0.9)
        np.testing.assert_allclose(traced[name], field, atol=1e-6 if name == "front" else 1e-12)
        np.testing.assert_allclose((field * vectors).sum(axis=-1), 0, atol=1e-12)
        np.testing.assert_allclose((abs(field) ** 2).sum(axis=-1), element.power(vectors, 0.9), atol=1e-12)
        assert element.half_space == (not field[-2:].any())
    assert len(set(ELEMENTS.values())) == len(ELEMENTS)


@given(st.floats(0, 360))
def test_no_tangential_field_on_the_ground(phi):
    for name in ("ground", "slot", "crossed", "patch"):
        np.testing.assert_allclose(ELEMENTS[name].field(towards(90, phi))[:2], 0, atol=1e-12)


def test_patch_matches_the_two_slot_integral():
    length, width = 0.356, 0.395

    def integrand(theta, phi):  # Balanis, chapter 14, in his axes: the edges lie along z
        edge = np.sinc(width * np.cos(theta)) * np.sin(theta)
        return (edge * np.cos(np.pi * length * np.sin(theta) * np.sin(phi))) ** 2 * np.sin(theta)

    expected = 10 * np.log10(4 * np.pi / dblquad(integrand, 0, np.pi, 0, np.pi)[0])
    assert dbi(geometry.linear(1, element=elements.patch(length, width)), [1]) == pytest.approx(expected)


def test_fringing_of_balanis_example_14_1():
    assert elements.patch(0.906, 1.186, 0.1588, 2.2).effective_length == pytest.approx(1.068, abs=1e-3)


def test_3gpp_table_and_polarization():
    levels = 10 * np.log10(elements.three_gpp().power(towards([32.5, 32.5, 65, 120], [0, 270, 180, 0])))
    np.testing.assert_allclose(levels, [5, 5, -4, -22])
    for model in (1, 2):
        field = elements.three_gpp(30, model).field(towards(0, 0)) / 10**0.4
        np.testing.assert_allclose(field, [0.5, -(0.75**0.5), 0], atol=1e-12)


def test_custom_recognises_a_silent_back_and_doubts_a_step():
    element = elements.custom(lambda theta, phi: jnp.maximum(jnp.cos(jnp.radians(theta)), 0))
    vectors = towards([0, 40, 100], [0, 130, 10])
    assert element.half_space
    assert element.harmonics() < 20
    np.testing.assert_allclose(element.field(vectors), elements.cosine(1).field(vectors), atol=1e-12)
    np.testing.assert_allclose(jax.jit(lambda: element.power(vectors))(), element.power(vectors))
    with pytest.warns(JaxarrayWarning, match="step"):
        elements.custom(lambda theta, phi: 1.0 * (theta < 30))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: elements.slot(axis="z"), "ground plane"),
        (lambda: elements.dipole_over_ground(1, 0.2, "z"), "at least 0.5"),
        (lambda: elements.crossed_slot(drive="right"), "drive"),
        (lambda: elements.patch(permittivity=0.5), "at least 1"),
        (lambda: elements.three_gpp(model=3), "1 or 2"),
        (lambda: elements.custom(3), "function of"),
        (lambda: elements.custom(lambda theta, phi: np.cos(theta)), "jax.numpy"),
        (lambda: elements.custom(lambda theta, phi: (theta, phi, phi)), "must return"),
        (lambda: elements.custom(lambda theta, phi: jnp.sqrt(90 - theta)), "half_space=True"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(InputError, match=message):
        make()
