import numpy as np
import pytest
from scipy.special import roots_jacobi

from jaxarray._core import sphere
from jaxarray._core.quadrature import gauss_jacobi, gauss_legendre, product_rule


@pytest.mark.parametrize(("upper_only", "top"), [(False, [0.48, 0.64, -0.6]), (True, [0.6, 0.8, 0])])
def test_climb_reaches_the_top_or_the_horizon(upper_only, top):
    lobe = sphere.PowerFunction(lambda v: np.exp(v @ [0.48, 0.64, -0.6]), 0.5, upper_only)
    found, _ = sphere.climb(lobe, np.eye(3), precise=True)
    assert sphere.angle_between(found, np.array(top)).max() < 1e-6


def test_small_angles_keep_their_digits():
    near = sphere.on_circle(sphere.ZENITH, sphere.across(sphere.ZENITH), 1e-10)
    assert sphere.angle_between(near, sphere.ZENITH) == pytest.approx(1e-10, rel=1e-12, abs=0)


def test_gauss_legendre_on_several_intervals():
    nodes, weights = gauss_legendre(3, [0, 1], 2)
    np.testing.assert_allclose((nodes**5 * weights).sum(axis=-1), [64 / 6, 63 / 6])


@pytest.mark.parametrize(("half_space", "exponent"), [(False, 0), (True, 0), (True, None)])
def test_product_rule_integrates_a_harmonic(half_space, exponent):
    rule = product_rule(8, half_space, exponent)
    total = (rule.weights * rule.grid.unit_vectors()[..., 0] ** 4).sum()
    assert total == pytest.approx(4 * np.pi / 5 / (1 + half_space))


@pytest.mark.parametrize("count", [1, 2, 5, 40, 700])
@pytest.mark.parametrize("exponent", [0, 0.3, 0.99])
def test_gauss_jacobi_has_scipys_nodes_and_the_exact_moments(count, exponent):
    nodes, weights = gauss_jacobi(count, exponent)
    np.testing.assert_allclose(2 * nodes - 1, roots_jacobi(count, 0, exponent)[0], rtol=0, atol=2e-15)
    powers = np.array([0, count, 2 * count - 1])
    np.testing.assert_allclose(nodes ** powers[:, None] @ weights, 1 / (powers + exponent + 1), rtol=2e-12)
