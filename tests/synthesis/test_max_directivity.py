import jax
import mpmath
import numpy as np
import pytest
from scipy.optimize import minimize

import jaxarray as jxa
from jaxarray import synthesis
from jaxarray._response.power import matrix
from jaxarray.errors import ConvergenceError, InputError, JaxarrayWarning

CLOSE = jxa.geometry.linear(4, 0.1)
CLOUD = jxa.geometry.from_positions(np.random.default_rng(1).uniform(-0.3, 0.3, (5, 3)))


def test_known_optima():
    best = synthesis.max_directivity(CLOSE, 90)
    assert best.directivity == pytest.approx(15.4961, abs=5e-5)
    assert best.q == pytest.approx(6213.24, abs=5e-3)
    assert synthesis.quality_factor(CLOSE, 1e-200 * best.weights) == pytest.approx(best.q)
    assert synthesis.max_directivity(jxa.geometry.linear(3, 0.005), 90).directivity == pytest.approx(9, 1e-3)
    ordinary = synthesis.max_directivity(jxa.geometry.linear(16), 30, max_q=1)
    assert (ordinary.directivity, ordinary.limited_by) == (pytest.approx(16), None)


def test_short_dipoles_have_the_closed_form_resistance():
    array = CLOSE.with_element(jxa.elements.dipole(1e-5, "z"))
    x = 0.2 * np.pi * np.abs(np.subtract.outer(range(4), range(4))) + np.eye(4)
    mutual = np.where(np.eye(4), 1, 1.5 * (np.sin(x) / x + np.cos(x) / x**2 - np.sin(x) / x**3))
    v = np.exp(-0.2j * np.pi * np.arange(4))
    expected = 1.5 * np.vdot(v, np.linalg.solve(mutual, v)).real
    assert synthesis.max_directivity(array, 90).directivity == pytest.approx(expected, 1e-7)


@pytest.mark.parametrize("element", [jxa.elements.cosine(0.7), jxa.elements.dipole(0.5, "y")])
def test_both_ways_to_the_matrix_agree_with_directivity(element, monkeypatch):
    array = CLOUD.with_element(element)
    best = synthesis.max_directivity(array, 40, 20, wavelength=1.2)
    measured = jxa.directivity(array, best.weights, 40, 20, wavelength=1.2)
    assert best.directivity == pytest.approx(float(measured), 1e-8)
    monkeypatch.setattr(matrix, "_CHEAP_TERMS", 0)
    again = synthesis.max_directivity(array, 40, 20, wavelength=1.2)
    np.testing.assert_allclose(again.weights, best.weights, atol=1e-7)


@pytest.mark.parametrize(
    ("array", "theta", "caps"),
    [
        (CLOSE, 90, {"max_q": 20}),
        (CLOSE, 90, {"max_sensitivity": 3}),
        (CLOUD, 40, {"max_q": 1.5, "max_sensitivity": 0.25}),
        # Below the Q of uniform weights, and then with the mode of lowest Q hidden by symmetry.
        (CLOSE, 90, {"max_q": 0.35}),
        (jxa.geometry.linear(2, 0.7), 0, {"max_q": 1.0}),
    ],
)
def test_caps_agree_with_a_general_optimiser(array, theta, caps):
    positions, n = array.positions, array.size
    mutual = np.sinc(2 * np.linalg.norm(positions[:, None] - positions, axis=-1))
    row = np.exp(2j * np.pi * positions @ [np.sin(np.radians(theta)), 0, np.cos(np.radians(theta))])

    def figures(x):
        w = x[:n] + 1j * x[n:]
        radiated, field = np.vdot(w, mutual @ w).real, abs(row @ w) ** 2
        return {"gain": field / radiated, "max_q": x @ x / radiated, "max_sensitivity": x @ x / field}

    limits = [{"type": "ineq", "fun": lambda x, key=key: 1 - figures(x)[key] / caps[key]} for key in caps]
    runs = [
        minimize(lambda x: -np.log(figures(x)["gain"]), start, method="SLSQP", constraints=limits, tol=1e-11)
        for start in np.random.default_rng(0).normal(size=(3, 2 * n))
    ]
    best = synthesis.max_directivity(array, theta, **caps)
    ours = figures(np.concatenate([best.weights.real, best.weights.imag]))
    assert ours["gain"] == pytest.approx(max(np.exp(-run.fun) for run in runs if run.success), 1e-6)
    assert best.directivity == pytest.approx(ours["gain"])
    assert ours[best.limited_by] == pytest.approx(caps[best.limited_by])
    assert all(ours[key] <= cap * (1 + 1e-9) for key, cap in caps.items())


def test_the_last_accepted_problem_is_right_and_the_next_is_refused():
    with mpmath.workdps(50):
        step = mpmath.pi / 5
        mutual = mpmath.matrix([[mpmath.sinc(step * (m - n)) for n in range(8)] for m in range(8)])
        v = mpmath.matrix([mpmath.expj(-step * n) for n in range(8)])
        exact = float((v.H * mpmath.lu_solve(mutual, v))[0].real)
    assert synthesis.max_directivity(jxa.geometry.linear(8, 0.1), 90).directivity == pytest.approx(
        exact, 1e-4
    )
    for caps in ({}, {"max_q": 1e20}):
        with pytest.raises(InputError, match=r"ill-conditioned.*max_q below"):
            synthesis.max_directivity(jxa.geometry.linear(9, 0.1), 90, **caps)
    assert synthesis.max_directivity(jxa.geometry.linear(30, 0.1), 90, max_q=100).q == pytest.approx(100)


def test_impossible_requests():
    with pytest.raises(ConvergenceError, match=r"0\.25, 25 % more"):
        synthesis.max_directivity(CLOSE, 90, max_sensitivity=0.2)
    with pytest.raises(ConvergenceError, match=r"max_q=0\.1 cannot"):
        synthesis.max_directivity(CLOSE, 90, max_q=0.1)
    with pytest.raises(ConvergenceError, match=r"at max_q=0\.35"):
        synthesis.max_directivity(CLOSE, 90, max_q=0.35, max_sensitivity=0.25)
    with pytest.raises(InputError, match="radiate nothing"):
        synthesis.max_directivity(CLOSE, 120, half_space=True)


def test_float32_mode_keeps_the_digits_and_warns():
    array = jxa.geometry.linear(6, 0.1)
    exact = synthesis.max_directivity(array, 90)
    with jax.enable_x64(False), pytest.warns(JaxarrayWarning, match="float32"):
        np.testing.assert_array_equal(synthesis.max_directivity(array, 90).weights, exact.weights)


def test_tradeoff_joins_capped_designs():
    curve = synthesis.directivity_tradeoff(CLOSE, 90, points=5)
    assert curve.complete
    assert curve.sensitivity[0] == pytest.approx(1 / 4)
    capped = [synthesis.max_directivity(CLOSE, 90, max_q=q).directivity for q in curve.q]
    np.testing.assert_allclose(curve.directivity, capped)


def test_traced_quality_factor():
    weights = np.array([[1.0, -2, 2, -1], [1, 1, 1, 1]])
    traced = jax.jit(lambda w: synthesis.quality_factor(CLOSE, w))(weights)
    np.testing.assert_allclose(traced, synthesis.quality_factor(CLOSE, weights))


def test_matching():
    np.testing.assert_allclose(
        synthesis.matching_loss_db([1, 50, 2e4], 0.1), [0.1, 1.9761, 23.6414], atol=5e-5
    )
    reflection = abs((30 + 40j - 75) / (30 + 40j + 75))
    assert synthesis.vswr(30 + 40j, 75) == pytest.approx((1 + reflection) / (1 - reflection))
    with pytest.raises(InputError, match="real part"):
        synthesis.vswr(5j)
    with pytest.raises(InputError, match="1 or more"):
        synthesis.matching_loss_db(0.5, 0.1)
