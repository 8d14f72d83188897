import numpy as np
import pytest
from scipy.special import j0, jn_zeros

from jaxarray._core import search
from jaxarray.errors import ConvergenceError


def test_many_roots_take_few_calls():
    calls, low = [], np.pi * np.arange(50) + 1.5
    found = search.roots(lambda x: calls.append(x) or j0(x), low + 2, low)
    np.testing.assert_allclose(found, jn_zeros(0, 50), rtol=0, atol=3e-12)
    assert len(calls) < 14
    assert search.root(j0, 2, 3) == pytest.approx(found[0], abs=4e-12)


def test_roots_at_an_end_on_a_step_and_of_a_broadcast_function():
    places = np.array([0, 0.3, 1])
    np.testing.assert_allclose(search.roots(lambda x: np.sign(x - places), 0, 1), places, atol=2e-12)
    assert search.roots(lambda x: x**9, -1, 2) == pytest.approx(0, abs=2e-12)


@pytest.mark.parametrize("function", [np.exp, lambda x: np.where(abs(x) < 1, np.nan, x)])
def test_no_root_is_an_error(function):
    with pytest.raises(ConvergenceError):
        search.roots(function, -1, 1)


def test_extremes_inside_at_an_end_and_on_a_crease():
    places, values = search.maxima(np.sin, [1, 2], [2, 3])
    np.testing.assert_allclose([places, values], [[np.pi / 2, 2], [1, np.sin(2)]], atol=1e-7)
    assert search.minima(lambda x: abs(x - 0.3) + 1, 0, 1) == pytest.approx((0.3, 1), abs=1e-7)
