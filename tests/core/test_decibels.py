import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.constants

from jaxarray._core import constants
from jaxarray._core.decibels import amplitude_to_db, db_to_amplitude, db_to_power, power_to_db


def test_known_levels_and_result_types():
    assert (power_to_db(100), amplitude_to_db(-100), amplitude_to_db(6 + 8j)) == (20, 40, 20)
    assert (db_to_power(20), db_to_amplitude(20)) == (100, 10)
    assert type(power_to_db(np.float32(2))) is type(db_to_power(jnp.asarray(2.0))) is float
    assert type(power_to_db(jnp.ones(2))) is np.ndarray


def test_floors():
    assert power_to_db(0) == amplitude_to_db(0) == power_to_db(-1e-20) == -300
    assert amplitude_to_db(np.zeros(1, np.float32), -1000) == pytest.approx(-1000)
    assert power_to_db(0, None) == -math.inf
    assert math.isnan(power_to_db(math.nan))


def test_gradient_is_right_and_is_finite_at_a_null():
    slopes = jax.vmap(jax.grad(power_to_db))(np.array([2.0, 0.0]))
    np.testing.assert_allclose(slopes, [5 / math.log(10), 0])


def test_constants_are_scipys():
    assert scipy.constants.c == constants.SPEED_OF_LIGHT
    assert scipy.constants.mu_0 * scipy.constants.c == pytest.approx(constants.FREE_SPACE_OHMS, rel=1e-9)
