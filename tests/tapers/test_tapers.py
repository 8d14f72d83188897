import re
import warnings

import jax
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import windows

from jaxarray import tapers
from jaxarray.errors import InputError, JaxarrayWarning

TAPERS = {
    "chebyshev": lambda level: tapers.chebyshev(32, level),
    "taylor": lambda level: tapers.taylor(32, level, nbar=8, sampling="edge"),
    "default nbar": lambda level: tapers.taylor(32, level),
}


def sidelobes_db(weights):
    field = np.abs(np.fft.rfft(np.asarray(weights), max(2**15, 128 * len(weights))))
    inner = field[1:-1]
    return 20 * np.log10(inner[(inner > field[:-2]) & (inner >= field[2:])] / field[0])


@given(st.integers(1, 300), st.floats(5, 120))
def test_chebyshev_agrees_with_scipy(n, level):
    with warnings.catch_warnings(action="ignore"):
        expected = windows.chebwin(n, level)
    np.testing.assert_allclose(tapers.chebyshev(n, level), expected, rtol=0, atol=1e-9)


@given(st.integers(1, 300), st.floats(15, 60), st.integers(13, 60))
@pytest.mark.filterwarnings("ignore:a Taylor taper of")
def test_taylor_agrees_with_scipy(n, level, nbar):
    expected = windows.taylor(n, nbar, level, norm=False)
    np.testing.assert_allclose(
        tapers.taylor(n, level, nbar), expected / abs(expected).max(), rtol=0, atol=1e-9
    )


def test_the_largest_chebyshev_weight_may_be_at_the_edge():
    np.testing.assert_allclose(np.asarray(tapers.chebyshev(6, 10))[:3], [1, 0.607, 0.681], atol=5e-4)


def test_a_long_deep_chebyshev_has_equal_sidelobes():
    lobes = sidelobes_db(tapers.chebyshev(10_000, 120))
    assert len(lobes) == 4999
    np.testing.assert_allclose(lobes, -120, atol=0.02)


@pytest.mark.parametrize("sampling, cells", [("center", 10_000), ("edge", 9999)])
def test_a_long_deep_taylor_with_a_large_nbar_has_the_exact_pattern(sampling, cells):
    nbar, orders = 600, np.array([1, 2, 5, 300, 599])
    with mpmath.workdps(30):
        a = mpmath.acosh(10**6) / mpmath.pi
        squares = [nbar**2 * (a**2 + (n - 0.5) ** 2) / (a**2 + (nbar - 0.5) ** 2) for n in range(1, nbar)]
        expected = [
            mpmath.fprod(1 - m * m / square for square in squares)
            * mpmath.factorial(nbar - 1) ** 2
            / (mpmath.factorial(nbar - 1 + m) * mpmath.factorial(nbar - 1 - m))
            for m in orders.tolist()
        ]
    weights = np.asarray(tapers.taylor(10_000, 120, nbar, sampling))[:cells]
    p = (2 * np.arange(cells) - 9999) / cells
    found = np.cos(np.pi * np.outer(orders, p)) @ weights / weights.sum()
    np.testing.assert_allclose(found, np.array(expected, dtype=float), rtol=1e-9, atol=1e-13)


@pytest.mark.parametrize("n, level", [(16, 20), (32, 30), (64, 45), (200, 60), (10_000, 120)])
def test_the_default_nbar_reaches_the_level(n, level):
    assert -level - 1 < sidelobes_db(tapers.taylor(n, level)).max() < -level + 0.06


def test_too_small_an_nbar_warns_and_names_a_sufficient_one():
    with pytest.warns(JaxarrayWarning, match=r"nbar=4 reaches -\d\d\.\d dB, not -100 dB") as caught:
        weights = tapers.taylor(51, 100, nbar=4)
    assert sidelobes_db(weights).max() == pytest.approx(-60, abs=3)
    assert caught[0].filename == __file__
    named, promised = re.search(r"use nbar=(\d+), which reaches (\S+) dB", str(caught[0].message)).groups()
    reached = sidelobes_db(tapers.taylor(51, 100, int(named))).max()
    assert reached == pytest.approx(float(promised), abs=0.06)
    # With only 51 elements no n̄ gets to −100 dB; the named one is about as good as any.
    best = min(sidelobes_db(windows.taylor(51, nbar, 100)).max() for nbar in range(20, 120))
    assert -100 < best < reached < best + 0.5


def test_too_few_elements_for_any_nbar_warns():
    with pytest.warns(JaxarrayWarning, match="Chebyshev"):
        tapers.taylor(12, 60, sampling="edge")


@pytest.mark.parametrize("n", [1, 2])
def test_one_or_two_elements_are_uniform(n):
    for weights in (tapers.chebyshev(n, 30), tapers.taylor(n, 30), tapers.taylor(n, 30, sampling="edge")):
        assert isinstance(weights, jax.Array)
        assert weights.tolist() == tapers.uniform(n).tolist() == [1] * n


@pytest.mark.parametrize("taper", TAPERS.values(), ids=TAPERS)
def test_the_sign_of_the_level_does_not_matter(taper):
    np.testing.assert_array_equal(taper(30), taper(-30))


@pytest.mark.parametrize("x64, tolerance", [(True, 1e-9), (False, 1e-7)])
@pytest.mark.parametrize("taper", TAPERS.values(), ids=TAPERS)
def test_compiled_weights_and_slopes_match_the_host(taper, x64, tolerance):
    expected = np.asarray(taper(35))
    slope = (np.asarray(taper(35.0001)) - np.asarray(taper(34.9999))) / 0.0002
    with jax.enable_x64(x64):
        weights, found = jax.jit(lambda level: (taper(level), jax.jacrev(taper)(level)))(-35.0)
        assert weights.dtype == taper(35).dtype == (np.float64 if x64 else np.float32)
    np.testing.assert_allclose(weights, expected, rtol=0, atol=tolerance)
    np.testing.assert_allclose(found, -slope, rtol=0, atol=tolerance)


def test_a_compiled_taper_can_be_batched_in_float32():
    taper = TAPERS["chebyshev"]
    with jax.enable_x64(False):
        found = jax.vmap(jax.jit(taper))(np.float32([30, 120]))
    np.testing.assert_allclose(found, [taper(30), taper(120)], rtol=1e-7)


def test_separable_is_in_lattice_order_and_batches():
    assert tapers.separable([1, 2j], [1, 3, 5]).tolist() == [1, 3, 5, 2j, 6j, 10j]
    found = jax.jit(tapers.separable)(np.array([[1.0, 2], [3, 4]]), np.array([1.0, -1]))
    assert found.tolist() == [[1, -1, 2, -2], [3, -3, 4, -4]]


@pytest.mark.parametrize(
    "name, arguments, message",
    [
        ("uniform", (10**12,), "limit"),
        ("chebyshev", (8, 0), "sidelobe_db must be more than 0"),
        ("chebyshev", (8, 1e4), "at most 300"),
        ("chebyshev", (8, np.nan), "finite"),
        ("chebyshev", (8, [20, 30]), "single"),
        ("taylor", (8, 30, 0), "nbar must be a whole number"),
        ("taylor", (8, 30, 10**6), "nbar must be at most"),
        ("taylor", (8, 30, 4, "edges"), "did you mean 'edge'"),
        ("separable", (1, [1]), "along_x"),
    ],
)
def test_bad_tapers_are_refused(name, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(tapers, name)(*arguments)
