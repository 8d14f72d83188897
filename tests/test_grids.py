import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxarray._core.grids import (
    UV,
    Directions,
    ThetaPhi,
    angles_of,
    check_grid,
    tangent_vectors,
    unit_vectors,
)
from jaxarray.errors import InputError
from tests.reference import directions


def test_theta_phi_holds_every_pair():
    theta, phi = np.array([-30.0, 0, 100]), np.array([10.0, 359])
    np.testing.assert_allclose(
        ThetaPhi(theta, phi).unit_vectors(), directions(theta[:, None], phi), atol=1e-15
    )


@given(st.floats(1, 179), st.floats(1, 359))
def test_angles_and_a_right_handed_basis(theta, phi):
    theta, phi = np.array(theta), np.array(phi)
    towards = unit_vectors(theta, phi)
    np.testing.assert_allclose(angles_of(towards), (theta, phi), atol=1e-11)
    np.testing.assert_allclose(unit_vectors(-theta, phi + 180), towards, atol=1e-14)
    np.testing.assert_allclose(np.cross(*tangent_vectors(theta, phi)), towards, atol=1e-14)


def test_uv_marks_the_horizon_visible_and_flattens_what_is_beyond():
    grid = UV([0, 0.6, 1], [0.8])
    assert grid.visible.ravel().tolist() == [True, True, False]
    np.testing.assert_allclose(grid.unit_vectors()[:, 0, 2], [0.6, 0, 0], atol=1e-15)


def test_directions_broadcast_and_may_be_traced():
    assert Directions([[1], [2]], [3, 4, 5]).shape == (2, 3)
    slope = jax.jit(jax.jacfwd(lambda theta: Directions(theta, 40).unit_vectors()))(30.0)
    np.testing.assert_allclose(slope, np.radians(directions(120, 40)), atol=1e-16)


def test_angles_have_a_finite_gradient_at_the_pole():
    assert np.isfinite(jax.jit(jax.jacrev(angles_of))(np.array([0.0, 0, 1]))).all()


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: ThetaPhi(np.zeros((2, 2)), 0), "use Directions"),
        (lambda: UV([], 0), "non-empty"),
        (lambda: Directions([1, 2], [1, 2, 3]), "broadcast"),
        (lambda: Directions([], 0), "no direction"),
        (lambda: check_grid((0, 0)), "not tuple"),
    ],
)
def test_bad_grids_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
