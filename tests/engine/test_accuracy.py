"""The contract: at every direction, |error| ≤ tol·Σ|w| against a plain sum, phase included."""

import itertools

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxarray as jxa
from jaxarray._engine import bandlimited, kernel
from tests.engine.cases import ARRAYS, GRIDS, PATHS, running, vectors_of
from tests.reference import plain_sum, random_weights


@pytest.fixture(params=["host", "cpu"])
def way(request):
    with running(request.param):
        yield request.param


def worst_error(array, grid, **options):
    """One element alone is the hardest case, since nothing averages out; the outermost are tried."""
    offsets = array.positions - array.positions.mean(axis=0, keepdims=True)
    outermost = {*offsets.argmax(axis=0), *offsets.argmin(axis=0), np.linalg.norm(offsets, axis=1).argmax()}
    sets = [random_weights(array.size)] + [(np.arange(array.size) == n) + 0j for n in outermost]
    vectors = vectors_of(grid)
    errors = []
    for weights in sets:
        field = np.asarray(jxa.array_factor(array, weights, grid, **options))
        assert field.shape == grid.shape
        lit = weights != 0
        expected = plain_sum(array.positions[lit], weights[lit], vectors, options.get("wavelength", 1))
        errors.append(np.abs(field - expected).max() / np.abs(weights).sum())
    return max(errors)


CASES = [
    *PATHS,
    *(
        (name, "ThetaPhi", "resample")
        for name in ("even", "off-centre", "sparse", "irregular", "nearly planar")
    ),
    *((name, "ThetaPhi", "nufft") for name in ("even", "odd", "line", "off-centre", "irregular")),
    *((name, "UV", "separable") for name in ("odd", "line", "off-centre", "sparse")),
    *((name, "UV", "direct") for name in ARRAYS),
    ("3-D", "UV", "nufft"),
    ("even", "ThetaPhi", "separable"),
]


@pytest.mark.parametrize(("array", "grid", "method"), CASES)
def test_default_tolerance(array, grid, method, way):
    assert worst_error(ARRAYS[array], GRIDS[grid], method=method) <= 1e-9


@pytest.mark.parametrize("tol", [1e-2, 1e-6, 1e-12])
@pytest.mark.parametrize(
    ("array", "method"), [("even", "nufft"), ("irregular", "nufft"), ("3-D", "resample")]
)
def test_sweep_of_tolerances(array, method, tol, way):
    assert worst_error(ARRAYS[array], GRIDS["ThetaPhi"], method=method, tol=tol) <= tol


@pytest.mark.parametrize("array", ARRAYS)
@pytest.mark.parametrize("grid", GRIDS)
def test_every_method_at_every_tolerance_on_the_host(array, grid):
    radius = np.linalg.norm(ARRAYS[array].positions, axis=1).max()
    methods = ["auto", "nufft"] + ["resample"] * (grid == "ThetaPhi")
    # The NumPy stencil that serves the tightest tolerances is slow in three dimensions.
    grid = jxa.ThetaPhi(GRIDS[grid].theta[::6], GRIDS[grid].phi[::2]) if grid == "ThetaPhi" else GRIDS[grid]
    for x64, tolerances in ((True, (0.3, 1e-4, 1e-7, 1e-10, 1e-12, 1e-16)), (False, (1e-3, 1e-9))):
        floor = 4 * np.finfo(float if x64 else np.float32).eps * (10 + 2 * np.pi * radius)
        for method, tol in itertools.product(methods, tolerances):
            with jax.enable_x64(x64):
                assert worst_error(ARRAYS[array], grid, method=method, tol=tol) <= max(tol, floor), (
                    method,
                    tol,
                )


@pytest.mark.parametrize("tol", [1e-9, 1e-11, 1e-12])
@pytest.mark.parametrize("spacing", [0.01, 0.2])
def test_a_line_so_long_that_finufft_would_refuse_the_tolerance(spacing, tol, capfd):
    floor = 4 * np.finfo(float).eps * (10 + 2 * np.pi * 7500 * spacing)
    line = jxa.geometry.linear(15_000, spacing=spacing)
    assert worst_error(line, GRIDS["Directions"], method="nufft", tol=tol) <= max(tol, floor)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(("array", "grid", "method"), [PATHS[i] for i in (0, 1, 4, 5, 6)])
def test_float32(array, grid, method, way):
    radius = np.linalg.norm(ARRAYS[array].positions, axis=1).max()
    documented_floor = 4 * np.finfo(np.float32).eps * (10 + 2 * np.pi * radius)
    with jax.enable_x64(False):
        assert worst_error(ARRAYS[array], GRIDS[grid], method=method) <= max(1e-5, documented_floor)
        weights = random_weights(ARRAYS[array].size)
        assert jxa.array_factor(ARRAYS[array], weights, GRIDS[grid], method=method).dtype == np.complex64


@pytest.mark.parametrize("method", ["nufft", "auto"])
@pytest.mark.parametrize("prepare", [jax.jit, lambda function: function], ids=["jit", "host"])
def test_every_point_of_a_large_round_grid(method, prepare):
    array, grid = (
        jxa.geometry.rectangular((64, 64)),
        jxa.ThetaPhi(np.linspace(0, 90, 361), np.linspace(0, 360, 721)),
    )
    along_x, along_y = random_weights((2, 64))
    weights = np.outer(along_x, along_y).ravel()
    field = prepare(lambda w: jxa.array_factor(array, w, grid, method=method))(weights)
    # Separable weights make the exact field a product of two polynomials.
    u, v, _ = np.moveaxis(vectors_of(grid), -1, 0)
    lines = np.polyval(along_x[::-1], np.exp(1j * np.pi * u)) * np.polyval(
        along_y[::-1], np.exp(1j * np.pi * v)
    )
    assert np.abs(field - lines * np.exp(-31.5j * np.pi * (u + v))).max() <= 1e-9 * np.abs(weights).sum()


def test_many_scattered_directions_come_back_in_their_own_order():
    rng = np.random.default_rng(3)
    array, grid = jxa.geometry.rectangular((150, 150)), jxa.Directions(*rng.uniform(0, 360, (2, 40_000)))
    weights, probe = np.zeros(150**2, complex), np.zeros(40_000, complex)
    weights[[0, 777]], probe[[5, 30_000]] = [1, 2j], [1j, 2]
    field, pull_back = jax.vjp(lambda w: jxa.array_factor(array, w, grid, method="nufft"), weights)
    vectors = vectors_of(grid)
    np.testing.assert_allclose(field, plain_sum(array.positions[[0, 777]], [1, 2j], vectors), atol=3e-9)
    np.testing.assert_allclose(jxa.array_factor(array, weights, grid, method="nufft"), field, atol=6e-9)
    np.testing.assert_allclose(
        pull_back(probe)[0], plain_sum(vectors[[5, 30_000]], [1j, 2], array.positions), atol=3e-9
    )


@pytest.mark.parametrize(
    ("theta", "phi", "tol"),
    [((0, 90), (0, 360), 1e-9), ((30, 40), (100, 115), 1e-6), ((90, 90), (0, 360), 1e-9)],
)
def test_scattered_directions_in_part_of_the_sphere(theta, phi, tol):
    rng, array = np.random.default_rng(4), ARRAYS["3-D"]
    ends = np.repeat(theta, 100), np.tile(np.linspace(*phi, 100).round(), 2)
    grid = jxa.Directions(
        *(np.r_[rng.uniform(*span, 33_000), end] for span, end in zip((theta, phi), ends, strict=True))
    )
    options = {"method": "nufft", "tol": tol, "wavelength": 0.8}
    for way in ("host", "cpu"):
        with running(way):
            assert worst_error(array, grid, **options) <= tol
    probe, vectors = random_weights(33_200), vectors_of(grid)
    _, pull_back = jax.vjp(lambda w: jxa.array_factor(array, w, grid, **options), random_weights(48))
    expected = plain_sum(vectors, probe, array.positions, 0.8)
    np.testing.assert_allclose(pull_back(probe)[0], expected, rtol=0, atol=tol * np.abs(probe).sum())


def test_blocks_that_do_not_divide_the_job(way):
    array = jxa.geometry.from_positions(np.random.default_rng(1).uniform(-9, 9, (4099, 3)))
    weights, grid = random_weights((2, 4099)), GRIDS["Directions"]
    field = jxa.array_factor(array, weights, grid, method="direct")
    np.testing.assert_allclose(field, plain_sum(array.positions, weights, vectors_of(grid)), atol=1e-9)


def test_a_steered_beam_is_not_mirrored():
    array, grid = ARRAYS["even"], GRIDS["UV"]
    field = np.asarray(jxa.array_factor(array, np.asarray(jxa.steer(array, 30)), grid, method="separable"))
    row, column = np.unravel_index(np.abs(field).argmax(), grid.shape)
    assert (grid.u[row], grid.v[column]) == (0.5, 0)
    assert field[row, column] == pytest.approx(48)


def test_spacing_follows_frequency():
    array = jxa.geometry.rectangular((8, 6), spacing=299_792_458 / 3.5e9 / 2)
    grid = GRIDS["UV"]
    field = jxa.array_factor(array, np.ones(48) + 0j, grid, wavelength=299_792_458 / 28e9, method="separable")
    grating_lobes = grid.u[np.abs(np.asarray(field)[:, 10]) > 47.999]
    np.testing.assert_allclose(grating_lobes, np.arange(-4, 5) / 4)


def test_map_coordinates_lose_no_magnitude_in_float32(way):
    near, grid, weights = ARRAYS["3-D"], GRIDS["Directions"], random_weights(48)
    far = jxa.geometry.from_positions(near.positions + np.array([[540_901.0, 6_601_315.0, 1050.0]]))
    with jax.enable_x64(False):
        field = np.asarray(jxa.array_factor(far, weights, grid))
    expected = np.abs(plain_sum(near.positions, weights, vectors_of(grid)))
    np.testing.assert_allclose(np.abs(field), expected, atol=1e-5 * np.abs(weights).sum())


def test_a_lattice_that_is_slightly_off_is_not_snapped():
    positions = ARRAYS["even"].positions + np.random.default_rng(2).normal(size=(48, 3)) * [[1e-7, 1e-7, 0]]
    assert worst_error(jxa.geometry.from_positions(positions), GRIDS["UV"], method="separable") <= 1e-9


def test_coincident_elements_add(way):
    positions = ARRAYS["sparse"].positions.copy()
    inner = np.argsort(np.linalg.norm(positions, axis=1))
    positions[inner[0]] = positions[inner[1]]
    assert worst_error(jxa.geometry.from_positions(positions), GRIDS["Directions"], method="nufft") <= 1e-9


@given(wavelength=st.floats(0.05, 20), shift=st.floats(1, 100))
def test_any_wavelength_and_shift(wavelength, shift):
    array = jxa.geometry.from_positions(ARRAYS["even"].positions + shift)
    assert worst_error(array, GRIDS["UV"], method="separable", wavelength=wavelength) <= 1e-9


@given(digits=st.integers(2, 13), oversampling=st.sampled_from([2.0, 3.0, 4.0, 8.0]), seed=st.integers(0, 99))
def test_a_kernel_interpolates_every_frequency_of_its_band(digits, oversampling, seed):
    rng = np.random.default_rng(seed)
    reader = kernel.design(10.0**-digits, oversampling)
    places, frequency = rng.uniform(-5, 5, 2000), rng.uniform(-0.5, 0.5, 2000) / oversampling
    first, taps = reader.locate(places)
    cells = first[None, :] + np.arange(reader.width)[:, None]
    read = reader.correction(frequency) * (taps * np.exp(2j * np.pi * frequency[None, :] * cells)).sum(axis=0)
    assert np.abs(read - np.exp(2j * np.pi * frequency * places)).max() <= 10.0**-digits


@given(size=st.floats(0, 300), digits=st.integers(2, 11))
def test_the_predicted_degree_suffices(size, digits):
    degree = bandlimited.degree(lambda alpha: size * np.sinh(alpha), 10.0**-digits)
    turns = np.linspace(0, 0.5, 301)
    wanted = np.exp(1j * size * np.cos(2 * np.pi * turns))
    chebyshev = bandlimited.chebyshev_matrix(degree + 1, np.cos(2 * np.pi * turns)) @ np.exp(
        1j * size * bandlimited.chebyshev_nodes(degree + 1)
    )
    around = np.exp(1j * size * np.cos(2 * np.pi * bandlimited.periodic_nodes(2 * degree + 2)))
    periodic = around @ bandlimited.periodic_matrix(2 * degree + 2, turns)
    assert max(np.abs(chebyshev - wanted).max(), np.abs(periodic - wanted).max()) <= 10.0**-digits
