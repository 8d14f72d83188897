"""The engine under jit, vmap, grad and jvp, against derivatives worked out in NumPy."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxarray as jxa
from tests.engine.cases import ARRAYS, GRIDS, PATHS, running, vectors_of
from tests.reference import plain_sum, random_weights


def difference(function, step=1e-4):
    """A fourth-order central difference at zero."""
    return (8 * (function(step) - function(-step)) - function(2 * step) + function(-2 * step)) / (12 * step)


@pytest.mark.parametrize(("array", "grid", "method"), PATHS)
def test_gradients_of_weights_positions_directions_and_wavelength(array, grid, method):
    array, grid = ARRAYS[array], GRIDS[grid]
    if isinstance(grid, jxa.UV):  # cos θ has no slope to compare on the horizon
        grid = jxa.UV(0.6 * grid.u, 0.6 * grid.v)
    probe = random_weights(grid.shape, seed=1)
    point = [random_weights(array.size), array.positions, *jax.tree.leaves(grid), np.float64(1.1)]

    def loss(weights, positions, first, second, wavelength):
        moved = jxa.geometry.from_positions(positions)
        field = jxa.array_factor(
            moved, weights, type(grid)(first, second), wavelength=wavelength, method=method
        )
        return field

    def plain(weights, positions, first, second, wavelength):
        return np.sum(
            probe * plain_sum(positions, weights, vectors_of(type(grid)(first, second)), wavelength)
        ).real

    gradients = jax.vjp(loss, *point)[1](probe)
    for index, gradient in enumerate(gradients):
        step = random_weights(np.shape(gradient), seed=index)
        step = step if index == 0 else 0.1 * np.real(step)
        expected = difference(lambda h: plain(*point[:index], point[index] + h * step, *point[index + 1 :]))  # noqa: B023
        assert np.sum(np.asarray(gradient) * step).real == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("array", "grid", "method"), [PATHS[i] for i in (0, 1, 4, 6)])
def test_jvp_of_steering_under_vmap_and_jit(array, grid, method):
    array, grid = ARRAYS[array], GRIDS[grid]

    def field(theta):
        return jxa.array_factor(array, jxa.steer(array, theta, 20), grid, method=method)

    def plain(theta):
        towards = vectors_of(jxa.Directions(theta, 20))
        return plain_sum(array.positions, np.exp(-2j * np.pi * array.positions @ towards), vectors_of(grid))

    fields, slopes = jax.jit(jax.vmap(lambda theta: jax.jvp(field, (theta,), (1.0,))))(np.array([0.0, 35.0]))
    np.testing.assert_allclose(np.asarray(fields)[1], plain(35.0), atol=1e-7)
    np.testing.assert_allclose(np.asarray(slopes)[0], difference(plain, 1e-2), atol=1e-6)


def test_mixed_second_derivatives():
    array, grid, weights = ARRAYS["3-D"], GRIDS["Directions"], random_weights(48)

    def loss(x):
        moved = jxa.geometry.from_positions(array.positions * x[0])
        return jnp.sum(jxa.array_factor(moved, weights * x[1], grid).real ** 2)

    def plain(stretch, gain):
        return np.sum(plain_sum(array.positions * stretch, weights * gain, vectors_of(grid)).real ** 2)

    column = jax.jit(lambda x: jax.jvp(jax.grad(loss), (x,), (np.array([1.0, 0.0]),))[1])(np.ones(2))
    assert column[0] == pytest.approx(
        difference(lambda a: difference(lambda b: plain(1 + a + b, 1))), rel=1e-6
    )
    assert column[1] == pytest.approx(
        difference(lambda a: difference(lambda b: plain(1 + a, 1 + b))), rel=1e-6
    )


@pytest.mark.parametrize(("name", "method"), [("irregular", "nufft"), ("3-D", "resample")])
def test_everything_traced_is_right_inside_its_bounds_and_beyond(name, method):
    array, grid, weights = ARRAYS[name], GRIDS["ThetaPhi"], random_weights(48)

    @jax.jit
    def field(array, grid, wavelength):
        return jxa.array_factor(
            array, weights, grid, wavelength=wavelength, min_wavelength=0.9, method=method
        )

    assert "stablehlo.case" in field.lower(array, grid, 1.0).as_text()  # a fast path with a way out
    grown = jax.tree.map(lambda positions: 3 * positions, array)
    for one, wavelength in [(array, 0.9), (array, 0.3), (grown, 1.0)]:
        expected = plain_sum(one.positions, weights, vectors_of(grid), wavelength)
        assert np.abs(field(one, grid, wavelength) - expected).max() <= 1e-9 * np.abs(weights).sum()


@pytest.mark.parametrize("way", ["cpu", "gpu"])
def test_gradient_through_nested_maps_over_layouts_wavelengths_and_weights(way):
    array, grid = ARRAYS["irregular"], GRIDS["UV"]
    # The second layout leaves the bounds, so it needs the direct sum.
    stretches, wavelengths, weights = np.array([1.0, 1.7]), np.array([1.0, 1.2, 1.5]), random_weights((4, 48))
    probe = random_weights((4, 2, 3, *grid.shape), seed=1)

    def field(row, stretch, wavelength):
        moved = jax.tree.map(lambda positions: stretch * positions, array)
        return jxa.array_factor(moved, row, grid, wavelength=wavelength, min_wavelength=1, method="separable")

    fields = jax.vmap(jax.vmap(jax.vmap(field, (None, None, 0)), (None, 0, None)), (0, None, None))

    def plain(weights, stretches, wavelengths):
        each = [
            [plain_sum(s * array.positions, weights, vectors_of(grid), w) for w in wavelengths]
            for s in stretches
        ]
        return np.sum(probe * np.moveaxis(each, 2, 0)).real

    point = [weights, stretches, wavelengths]
    with running(way):
        value, gradients = jax.jit(jax.value_and_grad(lambda x: jnp.sum(probe * fields(*x)).real))(point)
    assert value == pytest.approx(plain(*point), rel=1e-9)
    for index, gradient in enumerate(gradients):
        step = 0.1 * random_weights(np.shape(gradient), seed=index).real
        expected = difference(lambda h: plain(*point[:index], point[index] + h * step, *point[index + 1 :]))  # noqa: B023
        assert np.sum(np.asarray(gradient) * step).real == pytest.approx(expected, rel=1e-6)


def test_vmap_over_positions_without_bounds():
    grid, weights = GRIDS["Directions"], random_weights(48)
    layouts = np.stack([ARRAYS["3-D"].positions, ARRAYS["irregular"].positions])
    field = jax.jit(
        jax.vmap(lambda p: jxa.array_factor(jxa.geometry.from_positions(p), weights, grid, method="nufft"))
    )
    for positions, ours in zip(layouts, np.asarray(field(layouts)), strict=True):
        np.testing.assert_allclose(ours, plain_sum(positions, weights, vectors_of(grid)), atol=1e-10)


@pytest.mark.parametrize(
    ("array", "grid", "method"),
    [PATHS[i] for i in (0, 3, 6)] + [("irregular", "UV", "nufft"), ("off-centre", "UV", "separable")],
)
@pytest.mark.parametrize("way", ["host", "cpu"])
def test_a_sweep_of_wavelength_broadcasts_against_the_batch(array, grid, method, way):
    array, grid = ARRAYS[array], GRIDS[grid]
    wavelengths, weights = np.array([0.8, 1.0, 1.7]), random_weights((2, 3, array.size))
    with running(way):
        field = np.asarray(jxa.array_factor(array, weights, grid, wavelength=wavelengths, method=method))
    assert field.shape == (2, 3, *grid.shape)
    for index, wavelength in enumerate(wavelengths):
        expected = plain_sum(array.positions, weights[:, index], vectors_of(grid), wavelength)
        np.testing.assert_allclose(field[:, index], expected, atol=1e-9 * np.abs(weights).sum(axis=-1).min())
