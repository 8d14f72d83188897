"""The response of every kind of array, against each element's field written out in NumPy."""

import jax
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import jaxarray as jxa
from jaxarray import _response, elements, geometry
from jaxarray._response import Response
from tests.reference import directions, random_weights
from tests.response.arrays import CASES

VECTORS = directions(np.array([[3.0], [50], [120]]), np.array([[10.0, 100, 200, 290]]))
every_case = pytest.mark.parametrize("name", CASES)


def close(ours, expected):
    np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-9, strict=np.iscomplexobj(ours))


def gram(fields):
    """The mutual powers, which do not depend on the basis of polarization."""
    return np.einsum("...cm,...cn->...mn", fields.conj(), fields)


@every_case
@pytest.mark.parametrize("centred", [False, True])
def test_each_elements_field_and_their_sum_in_float64_whatever_the_mode(name, centred):
    case = CASES[name]
    expected, weights = case.fields(VECTORS, 1.3), random_weights((2, case.array.size))
    total = np.einsum("...cn,bn->b...c", expected, weights)
    with jax.enable_x64(False):
        response = Response(case.array, 1.3, centred=centred)
        matrix = response.matrix(VECTORS)
        close(gram(matrix), gram(expected))
        close(matrix, response.patterns(VECTORS) * response.phasors(VECTORS)[..., None, :])
        close(response.field(weights, VECTORS), np.einsum("...cn,bn->b...c", matrix, weights))
        close(response.power(weights, VECTORS), (np.abs(total) ** 2).sum(axis=-1))
        each = (np.abs(expected) ** 2).sum(axis=-2)
        close(response.element_powers(VECTORS), each)
        close(
            response.incoherent_power(weights, VECTORS),
            np.einsum("...n,bn->b...", each, np.abs(weights) ** 2),
        )
        close(response.power(weights[0], VECTORS[1, 2]), (np.abs(total[0, 1, 2]) ** 2).sum())
        close(response.matrix(VECTORS[1, 2]), matrix[1, 2])
        if not centred:
            close(response.vector_field(weights, VECTORS), total)
    assert matrix.shape[-2] == (1 if _response.adds_as_scalar(case.array) else 3)


@pytest.mark.parametrize(
    "name",
    [
        "cloud",
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("cylinder", "microphones", "embedded, from the origin")
        ),
    ],
)
def test_traced_arguments_give_the_same(name):
    array = CASES[name].array
    weights = random_weights(array.size)

    def answers(weights, vectors, wavelength):
        response = Response(array, wavelength)
        return [
            response.matrix(vectors),
            response.copolar(vectors, weights),
            response.element_powers(vectors),
            response.incoherent_power(weights, vectors),
            response.vector_field(weights, vectors),
        ]

    for traced, plain in zip(
        jax.jit(answers)(weights, VECTORS, 1.3), answers(weights, VECTORS, 1.3), strict=True
    ):
        np.testing.assert_allclose(traced, plain, atol=1e-8)


@every_case
def test_the_copolar_response_carries_all_the_power_and_its_conjugate_is_the_best_feed(name):
    case = CASES[name]
    response, weights = Response(case.array), random_weights(case.array.size)
    fields = case.fields(VECTORS)
    close(np.abs(response.copolar(VECTORS, weights) @ weights), np.linalg.norm(fields @ weights, axis=-1))
    best = np.linalg.svd(fields, compute_uv=False)[..., 0]
    close(np.linalg.norm(response.copolar(VECTORS), axis=-1), best)
    close(np.linalg.norm(response.copolar(VECTORS, 0 * weights), axis=-1), best)


def test_a_sequential_rotation_is_matched_by_its_own_feed():
    turns = Rotation.from_euler("z", np.array([[0], [90], [180], [270]]), degrees=True).as_matrix()
    array = geometry.rectangular((2, 2), element=elements.oriented(elements.short_dipole(), turns))
    weights = (-1j) ** np.arange(4)
    close(Response(array).copolar(np.array([0, 0, 1.0]), weights), weights.conj() / np.sqrt(2))


@pytest.mark.parametrize("sets", [1, 40])
@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("method", ["auto", "direct", "nufft"])
def test_large_groups_and_many_sets_of_weights(sets, ragged, method, monkeypatch):
    monkeypatch.setattr(_response.host_sums, "_MOST_ENGINE_VALUES", 200 * sets)
    array = geometry.cylinder((3, 20), 0.7, element=elements.dipole())
    array = geometry.select(array, np.arange(60) > (4 if ragged else -1))
    weights, grid = (
        random_weights((sets, array.size)),
        jxa.ThetaPhi(np.arange(5, 180, 20), np.arange(0, 360, 35)),
    )
    expected = CASES["cylinder"]._replace(array=array).fields(directions(*grid.angles()))
    ours = Response(array, tol=1e-12, method=method).field(weights, grid)
    close(ours, np.einsum("...cn,bn->b...c", expected, weights))


def test_tables_measured_from_the_origin_can_be_moved_with_their_elements():
    case = CASES["embedded, from the origin"]
    shifts = np.random.default_rng(2).normal(size=(9, 3)) / 10
    moved = geometry.from_positions(case.array.positions + shifts, _response.movable(case.array).element)
    expected = case.fields(VECTORS, 1.3) * np.exp(2j * np.pi * VECTORS @ shifts.T / 1.3)[..., None, :]
    close(Response(moved, 1.3).matrix(VECTORS), expected)


def test_questions_about_the_elements():
    def true_of(question):
        return {name for name, case in CASES.items() if question(case.array)}

    shared = {"line", "lattice", "cloud", "all turned alike", "turned isotropic"}
    microphones = {"microphones", "embedded microphones"}
    assert true_of(_response.shares_pattern) == shared
    assert true_of(_response.adds_as_scalar) == shared | microphones
    assert true_of(_response.is_isotropic) == {"line", "turned isotropic"}
    assert set(CASES) - true_of(_response.is_polarized) == {"line", "turned isotropic"} | microphones
    assert true_of(_response.includes_position) == {"embedded, from the origin"}
    assert _response.unturned_elements(CASES["embedded microphones"].array) == (elements.cosine(),) * 9
