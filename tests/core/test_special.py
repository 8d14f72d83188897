import jax
import mpmath
import numpy as np
import pytest

from jaxarray._core.elementary import cos_sin_turns, phasor, power, safe_sqrt, sinc


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_phasor_is_right_to_rounding_at_any_size(dtype):
    turns = (np.random.default_rng(0).normal(size=200) * np.logspace(-3, 5, 200)).astype(dtype)
    expected = [complex(mpmath.expjpi(2 * value)) for value in turns.tolist()]
    for function in (phasor, jax.jit(phasor)):
        np.testing.assert_allclose(function(turns), expected, rtol=0, atol=3 * np.finfo(dtype).eps)


def test_quarter_turns_give_exact_zeros():
    for function in (cos_sin_turns, jax.jit(cos_sin_turns)):
        cos, sin = map(np.asarray, function(np.arange(-4, 4) / 4))
        assert not cos[1::2].any() and not sin[::2].any()


def test_sinc_and_its_slope_keep_their_digits_near_zero():
    x = np.array([0, 1e-9, -1e-4, 0.1999, 0.2001, 1.5, -40.3])
    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(sinc)))(x)
    with mpmath.workdps(50):
        expected = [float(mpmath.diff(mpmath.sincpi, value)) for value in x.tolist()]
    np.testing.assert_allclose(values, np.sinc(x), rtol=1e-13)
    np.testing.assert_allclose(slopes, expected, rtol=1e-13, atol=1e-30)


def test_root_and_power_have_finite_slopes_at_zero():
    slopes = jax.jit(jax.vmap(jax.grad(lambda x: safe_sqrt(x) + power(1j * x))))(np.array([-1.0, 0, 4]))
    assert slopes.tolist() == [-2, 0, 8.25]
