"""Nulls and maximum directivity where each element has its own pattern, against plain vector sums."""

import jax
import numpy as np
import pytest
from scipy import linalg, optimize, special
from scipy.spatial.transform import Rotation

from jaxarray import Directions, elements, geometry, pattern, synthesis
from jaxarray.errors import InputError
from tests.reference import directions, random_weights

ARC = geometry.arc(16, radius=3, pitch=9)
PLACES = np.random.default_rng(0).uniform(-1, 1, (40, 3))
ROTATIONS = Rotation.random(40, rng=np.random.default_rng(1)).as_matrix()
AXES = ROTATIONS[..., 0]


def dipoles(kind, size=40, scale=1.0):
    """Short dipoles along ``AXES``, as turned copies or as a pattern each."""
    element = elements.oriented(elements.short_dipole("x"), ROTATIONS[:size])
    if kind == "embedded":
        each = [elements.short_dipole(axis) for axis in AXES[:size]]
        element = elements.embedded(each, phase_reference="element")
    return geometry.from_positions(scale * PLACES[:size], element)


def fields(vectors, size=40, scale=1.0):
    """Each dipole's field, ``(..., 3, N)``."""
    across = AXES[:size].T - vectors[..., None] * (vectors @ AXES[:size].T)[..., None, :]
    return across * np.exp(2j * np.pi * scale * vectors @ PLACES[:size].T)[..., None, :]


def level(weights, theta, phi):
    return np.linalg.norm(fields(directions(theta, phi)) @ weights, axis=-1)


def test_a_null_on_an_arc_is_a_null_of_the_pattern():
    adapted = synthesis.mvdr(ARC, [(90, 25)], 50, 90, 0)
    projected = synthesis.steer_nulls(ARC, geometry.steer(ARC, 90, 0), [(90, 25)])
    powers = np.asarray(pattern(ARC, np.array([adapted.weights, projected]), Directions(90, [0, 25])).power)
    assert powers[1, 1] < 1e-24 * powers[1, 0]
    assert adapted.null_depths_db[0] == pytest.approx(10 * np.log10(powers[0, 1] / powers[0, 0]), abs=0.01)
    assert adapted.null_depths_db[0] < -100
    assert powers[0, 0] == pytest.approx(1)


@pytest.mark.parametrize("kind", ["turned", "embedded"])
def test_projection_is_the_least_change_that_cancels_both_polarizations(kind):
    weights, rows = random_weights(40), fields(directions([30, 110], [10, 200])).reshape(6, 40)
    nulled = synthesis.steer_nulls(dipoles(kind), weights, [(30, 10), (110, 200)])
    np.testing.assert_allclose(nulled, weights - np.linalg.pinv(rows, 1e-10) @ rows @ weights, atol=1e-12)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_derivatives_vanish_and_take_no_spare_conditions(order):
    projector = jax.jit(
        lambda weights: synthesis.steer_nulls(dipoles("turned"), weights, [(50, 20)], order=order)
    )
    projector = np.asarray(projector(np.eye(40, dtype=complex)))
    assert 40 - np.trace(projector).real == pytest.approx((order + 1) * (order + 2))
    near, far = level(random_weights(40) @ projector, 50 + np.array([0.1, 0.2]), 20 + np.array([0.05, 0.1]))
    assert np.log2(far / near) == pytest.approx(order + 1, abs=0.02)


def test_a_wide_null_holds_its_depth_in_the_whole_field():
    weights = synthesis.steer_nulls(dipoles("turned"), random_weights(40), [(90, 0)], width=6, depth_db=50)
    theta, phi = np.meshgrid(np.linspace(-3, 3, 41), np.linspace(-3, 3, 41))
    inside = np.hypot(theta, phi) <= 3
    everywhere = fields(directions(np.arange(0, 181, 10)[:, None], np.arange(0, 360, 10)))
    strongest = np.linalg.norm(everywhere, 2, axis=(-2, -1)).max() * np.linalg.norm(weights)
    assert level(weights, 90 + theta[inside], phi[inside]).max() < 10**-2.5 * strongest


def test_a_wide_null_holds_across_the_elements_horizons():
    ring = geometry.arc(120, radius=1, pitch=2.9, element=elements.scalar(elements.cosine(0)))
    weights = synthesis.steer_nulls(ring, random_weights(120), [(90, 120)], width=20, depth_db=60)
    powers = np.asarray(pattern(ring, weights, Directions(90, np.linspace(110, 130, 999))).power)
    assert powers.max() < 1e-6 * 60 * np.vdot(weights, weights).real


def test_a_null_that_the_elements_already_have_changes_nothing():
    upright = geometry.arc(8, radius=1, pitch=20, element=elements.short_dipole("x"))
    np.testing.assert_allclose(synthesis.steer_nulls(upright, np.ones(8), [0]), 1, atol=1e-14)
    with pytest.raises(InputError, match="receive nothing"):
        synthesis.mvdr(upright, [(90, 25)], 30, 0, 0)


def test_mvdr_matches_the_inverse_of_the_covariance():
    signal, interferer = fields(directions([40, 70], [0, 100]))
    signal_scale, scale = (np.linalg.norm(rows, axis=0).max() ** 2 for rows in (signal, interferer))
    covariance = np.eye(40) + 1e3 * interferer.conj().T @ interferer / scale
    row = np.linalg.svd(signal)[0][:, 0].conj() @ signal
    expected = (row @ np.linalg.solve(covariance, row.conj())).real / signal_scale
    result = synthesis.mvdr(dipoles("embedded"), [(70, 100)], 30, 40, 0)
    assert result.sinr_db == pytest.approx(10 * np.log10(expected), abs=1e-9)
    depth = level(result.weights, 70, 100) / level(result.weights, 40, 0)
    assert result.null_depths_db[0] == pytest.approx(20 * np.log10(depth), abs=1e-6)


def test_lcmv_keeps_both_polarizations_beside_the_signal():
    start = random_weights(40)
    result = synthesis.lcmv(dipoles("turned"), [(70, 100)], 40, [(40, 0), (20, 30)], quiescent=start)
    np.testing.assert_allclose(fields(directions(20, 30)) @ (result.weights - start), 0, atol=1e-10)


def resistances(size, scale):
    cosines, areas = special.roots_legendre(30)
    rows = fields(directions(np.degrees(np.arccos(cosines))[:, None], np.arange(0, 360, 6)), size, scale)
    return np.einsum("t,tpcm,tpcn->mn", areas / 120, rows.conj(), rows)


@pytest.mark.parametrize("kind", ["turned", "embedded"])
def test_maximum_directivity_is_the_largest_eigenvalue_over_both_polarizations(kind):
    matrix, towards = resistances(8, 0.3), fields(directions(60, 30), 8, 0.3)
    best = synthesis.max_directivity(dipoles(kind, 8, 0.3), 60, 30)
    assert best.directivity == pytest.approx(linalg.eigvalsh(towards.conj().T @ towards, matrix)[-1], 1e-9)
    q = np.vdot(best.weights, best.weights).real / 1.5 / np.vdot(best.weights, matrix @ best.weights).real
    assert [best.q, synthesis.quality_factor(dipoles(kind, 8, 0.3), best.weights)] == pytest.approx([q, q])


@pytest.mark.parametrize("cap", [0.8, 30, 1000])
def test_a_cap_is_met_where_the_best_polarization_changes(cap):
    """Three close dipoles along y can be superdirective, but three far ones along z do better at a low Q."""
    places = [[0, 0, 0], [0.1, 0, 0], [0.2, 0, 0], *([0.1, 0.8 * k, 0] for k in (-1, 0, 1))]
    each = [elements.short_dipole(axis) for axis in "yyyzzz"]
    array = geometry.from_positions(places, elements.embedded(each, phase_reference="element"))
    cosines, areas = special.roots_legendre(40)
    grid = Directions(np.degrees(np.arccos(cosines))[:, None], np.arange(0, 360, 4))
    whole, towards = (pattern(array, np.eye(6), where) for where in (grid, Directions(90, 0)))
    rows = np.array([whole.e_theta, whole.e_phi])
    matrix = np.einsum("t,cmtp,cntp->mn", areas / 180, rows.conj(), rows)
    towards = np.array([towards.e_theta, towards.e_phi])

    def dual_bound(log):
        share, relative = np.exp(log), 1 / np.linalg.norm(matrix, 2)
        loaded = share * np.eye(6) + (1 - share) * relative * matrix
        largest = linalg.eigvalsh(towards.conj().T @ towards, loaded)[-1]
        return largest * (share * 1.5 * cap + (1 - share) * relative)

    best = synthesis.max_directivity(array, 90, 0, max_q=cap)
    bound = optimize.minimize_scalar(dual_bound, bounds=(-30, 8), options={"xatol": 1e-10}).fun
    assert best.q <= cap * (1 + 1e-8)
    assert best.directivity == pytest.approx(bound, 1e-6)
    assert (np.abs(best.weights) > 0.01).all() == (cap < 100)
