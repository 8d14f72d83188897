"""Directivity against known figures, dense sums and finite differences."""

import contextlib
import functools
import re

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from scipy.spatial.transform import Rotation

from jaxarray import _response, analysis, elements, geometry
from jaxarray._core.platform import shaped_for
from jaxarray._response.power import towards
from jaxarray.analysis._directivity import beam_solid_angle, directivity
from jaxarray.elements import cosine, dipole, isotropic
from jaxarray.errors import InputError
from jaxarray.geometry import from_positions, linear, rectangular, steer
from tests.compilations import compilations
from tests.reference import directions, plain_sum, random_weights

LIGHT = 299_792_458
CLOUD = np.random.default_rng(1).uniform(-1, 1, (10, 3)) * [3, 3, 0.7]
WEIGHTS = random_weights(10)


def dense(positions, weights, theta=0, phi=0, wavelength=1.0):
    positions = positions - positions[0]
    mutual = np.sinc(2 * np.linalg.norm(positions[:, None] - positions, axis=-1) / wavelength)
    field = plain_sum(positions, weights, directions(theta, phi), wavelength)
    return abs(field) ** 2 / (weights @ mutual @ weights.conj()).real


def steered_dbi(array, theta, phi, wavelength=1.0):
    weights = steer(array, theta, phi, wavelength=wavelength)
    return 10 * np.log10(directivity(array, weights, theta, phi, wavelength=wavelength))


@pytest.mark.parametrize(
    ("side", "expected"),
    [(32, [31.980655, 31.325114]), (64, [38.041218, 37.387967]), (128, [44.082971, 43.433103])],
)
def test_uniform_squares_at_broadside_and_between_grid_nodes(side, expected):
    np.testing.assert_allclose(steered_dbi(rectangular((side, side)), [0, 30.5], 0), expected, 0, 1e-6)


@pytest.mark.parametrize(("size", "spacing"), [(10, 0.5), (2, 1.0), (1, 0.5)])
def test_small_lines(size, spacing):
    np.testing.assert_allclose(directivity(linear(size, spacing), np.ones(size)), size, rtol=1e-14)


@pytest.mark.parametrize(
    ("name", "frequency", "expected"),
    [
        ("oskar_station_layout.txt", 100e6, [35.430311, 34.811439]),
        ("eiscat3d_subarrays.txt", 233e6, [20.638033, 20.367679]),
    ],
)
def test_real_layouts(shared_files, name, frequency, expected):
    path = shared_files / "layouts" / name
    array = from_positions(np.loadtxt(path, delimiter="," if "oskar" in name else None))
    np.testing.assert_allclose(steered_dbi(array, [0, 30], [0, 45], LIGHT / frequency), expected, 0, 1e-6)


@pytest.mark.parametrize(("x64", "tolerance"), [(True, 1e-10), (False, 2e-6)])
def test_map_coordinates_and_a_stray_row_lose_nothing(shared_files, x64, tolerance):
    positions = np.loadtxt(shared_files / "layouts/hera_350.txt", usecols=(1, 2, 3))
    weights = np.exp(-1j * np.pi * (positions - positions[0]) @ directions(20, 70))
    with jax.enable_x64(x64):
        found = directivity(from_positions(positions), weights, 20, 70, wavelength=2)
    np.testing.assert_allclose(found, dense(positions, weights, 20, 70, 2), rtol=tolerance)


def test_single_elements():
    def alone(element, **options):
        return directivity(from_positions([[0, 0]], element), [1.0], **options)

    cin = np.euler_gamma + np.log(2 * np.pi) - special.sici(2 * np.pi)[1]
    np.testing.assert_allclose(alone(dipole(0.5)), 4 / cin, rtol=1e-11)
    np.testing.assert_allclose(alone(cosine(1.35), theta=[0, 120]), [2 * (2 * 1.35 + 1), 0], rtol=1e-11)
    np.testing.assert_allclose(alone(isotropic(), theta=[90, 120], half_space=True), [2, 0], rtol=1e-14)


@given(st.floats(-90, 90), st.floats(-200, 200))
def test_a_half_wave_line_keeps_its_solid_angle_at_any_scan_and_scale(theta, decades):
    taper = np.array([1, 2, 3, 4, 5, 5, 4, 3, 2, 1.0])
    weights = 10**decades * taper * np.asarray(steer(linear(10), theta))
    expected = 4 * np.pi * (taper**2).sum() / taper.sum() ** 2
    np.testing.assert_allclose(beam_solid_angle(linear(10), weights, theta), expected, rtol=1e-12)


@pytest.mark.parametrize(
    "array",
    [rectangular((16, 16)), from_positions(CLOUD, dipole(1.5)), from_positions(CLOUD, cosine(0.65))],
    ids=["lattice", "dipole", "cosine"],
)
def test_float32_at_any_scale(array):
    weights = np.outer([1e-30, 1e-6, 1, 1e6, 1e30], steer(array, 25, 40))
    expected = directivity(array, weights[2], 25, 40)
    with jax.enable_x64(False):
        for given_as in (np.asarray, jax.numpy.asarray):
            found = directivity(array, given_as(weights), 25, 40)
            assert found.dtype == np.float32
            np.testing.assert_allclose(found, np.full(5, expected), rtol=3e-6)


@pytest.mark.parametrize(("platform", "most_terms"), [(None, 1), ("cpu", 2**21), ("cpu", 1), ("gpu", 1)])
def test_everything_broadcasts(monkeypatch, platform, most_terms):
    monkeypatch.setattr(towards, "_MOST_TERMS", most_terms)
    with shaped_for(platform) if platform else contextlib.nullcontext():
        check_broadcasting()


def check_broadcasting():
    array, weights = from_positions(CLOUD), random_weights((2, 1, 10))
    theta, phi, wavelength = np.array([5, 50, -70]), np.array([[0], [200]]), np.array([0.8, 1, 3])
    expected = [
        [dense(CLOUD, weights[i, 0], theta[j], phi[i, 0], wavelength[j]) for j in range(3)] for i in (0, 1)
    ]
    np.testing.assert_allclose(
        directivity(array, weights, theta, phi, wavelength=wavelength), expected, 1e-11
    )
    np.testing.assert_allclose(
        directivity(array, WEIGHTS, theta, phi), dense(CLOUD, WEIGHTS, theta, phi), 1e-7
    )


@pytest.mark.parametrize(("element", "half_space"), [(dipole(0.7, "y"), False), (isotropic(), True)])
def test_gradients_with_coincident_elements_in_a_plane(element, half_space):
    def figure(positions, weights, theta, phi, wavelength):
        array = from_positions(positions, element, bounds=[[-4, -4, -1], [4, 4, 1]])
        options = {"wavelength": wavelength, "half_space": half_space, "min_wavelength": 0.9}
        return directivity(array, weights, theta, phi, **options)

    point = (CLOUD[[0, 0, *range(2, 10)]] * [1, 1, 0], WEIGHTS, 25.0, 40.0, 1.1)
    steps = (CLOUD[::-1], random_weights(10, seed=5), 1.0, 1.0, 0.1)
    both = jax.jit(jax.value_and_grad(figure, argnums=range(5)))
    for index, (gradient, step) in enumerate(zip(both(*point)[1], steps, strict=True)):
        ahead, behind = (
            float(both(*point[:index], point[index] + size * step, *point[index + 1 :])[0])
            for size in (1e-6, -1e-6)
        )
        np.testing.assert_allclose(
            (np.asarray(gradient) * step).sum().real, (ahead - behind) / 2e-6, rtol=1e-6
        )


def test_jvp_and_vmap_on_a_lattice():
    array, weights = rectangular((12, 13), spacing=0.6), random_weights((2, 156))

    def slope(weights):
        return jax.jvp(lambda each: directivity(array, weights, 10, wavelength=each), (1.0,), (1.0,))[1]

    ahead, behind = (
        np.array([dense(array.positions, row, 10, 0, each) for row in weights])
        for each in (1 + 1e-6, 1 - 1e-6)
    )
    np.testing.assert_allclose(jax.jit(jax.vmap(slope))(weights), (ahead - behind) / 2e-6, rtol=1e-6)


def test_a_table_first_built_under_jit_serves_later_calls():
    array, weights = rectangular((16, 16), spacing=0.41), random_weights(256)
    expected = dense(array.positions, weights)
    np.testing.assert_allclose(jax.jit(lambda weights: directivity(array, weights))(weights), expected, 1e-11)
    np.testing.assert_allclose(directivity(array, weights), expected, 1e-11)


def test_grad_alone_needs_no_bounds():
    def figure(wavelength):
        return directivity(from_positions(CLOUD, dipole(1.5)), WEIGHTS, 25, 40, wavelength=wavelength)

    expected = (figure(1.1 + 1e-6) - figure(1.1 - 1e-6)) / 2e-6
    np.testing.assert_allclose(jax.grad(figure)(1.1), expected, rtol=1e-6)


def turned(element, size=10):
    rotations = Rotation.random(size, rng=np.random.default_rng(3)).as_matrix()
    return from_positions(CLOUD[:size] / 3, elements.oriented(element, rotations)), rotations


@pytest.mark.parametrize("x64", [True, False])
def test_concrete_values_compile_nothing(x64):
    table = elements.tabulated(range(0, 181, 30), range(0, 360, 30), power=np.ones((7, 12)), scale="gain")
    arrays = [
        rectangular((17, 13)),
        rectangular((9, 11), element=cosine(0.7)),
        rectangular((3, 5), element=elements.patch()),
        from_positions(CLOUD, dipole(0.8)),
        geometry.cylinder((8, 3), 1.1, element=cosine()),
        from_positions(CLOUD[:2], elements.embedded([dipole(), cosine()], phase_reference="element")),
    ]
    with jax.enable_x64(x64), compilations() as events:
        for array in arrays:
            weights = jax.device_put(random_weights((2, 1, array.size)))
            found = directivity(array, weights, [10, 20, 30], wavelength=[1, 1.1, 1.2], half_space=True)
            assert isinstance(found, jax.Array)
            assert (found.shape, found.dtype) == ((2, 3), np.float64 if x64 else np.float32)
            beam_solid_angle(array, weights, 10)
            analysis.radiated_power(array, weights)
        analysis.gain(linear(5, element=table), np.ones(5))
        assert not events
        jax.jit(lambda weights: directivity(arrays[0], weights))(np.ones(221))
        assert events


def test_turned_dipoles_match_their_closed_form_in_every_way():
    array, rotations = turned(elements.short_dipole("x"))
    axes, steps = rotations[..., 0], 2 * np.pi * (array.positions[:, None] - array.positions)
    x = np.maximum(np.linalg.norm(steps, axis=-1), 1e-9)
    along, parallel = np.einsum("mni,mi->mn", steps, axes) / x, axes @ axes.T
    crossed = -1.5 * along * along.T - parallel / 2
    mutual = 8 * np.pi / 3 * (parallel * special.spherical_jn(0, x) + crossed * special.spherical_jn(2, x))
    np.testing.assert_allclose(_response.power_matrix(array).matrix, mutual, atol=1e-12)
    weights, theta = random_weights((2, 10)), np.array([25.0, 100.0])
    fields = [
        np.cross(vector, plain_sum(array.positions, row * axes.T, vector))
        for row, vector in zip(weights, directions(theta, 40), strict=True)
    ]
    expected = 4 * np.pi * (np.abs(fields) ** 2).sum(axis=1) / (weights.conj() @ mutual * weights).sum(1).real
    for function in (directivity, jax.jit(functools.partial(directivity, array))):
        arguments = (array,) * (function is directivity) + (weights, theta, 40)
        np.testing.assert_allclose(function(*arguments), expected, rtol=1e-9)


def test_isotropic_elements_on_a_sphere_add_as_scalars():
    assert steered_dbi(geometry.sphere(32, 0.8, element=isotropic()), 0, 0) == pytest.approx(14.305, abs=1e-3)


def endfire(size, element):
    """The most directive weights of a close line, and their directivity, from sums of squares alone."""
    array, (cosines, areas) = linear(size, 0.1, element=element), special.roots_legendre(60)
    vectors = directions(np.degrees(np.arccos(cosines))[:, None], np.arange(0, 360, 6))
    rows = plain_sum(array.positions, np.eye(size), vectors)
    rows = (rows * np.sqrt(areas[:, None] / 120 * element.power(vectors))).reshape(size, -1)
    factor = np.linalg.qr(rows.T, mode="r")
    modes = np.linalg.solve(
        factor.conj().T, plain_sum(array.positions, np.eye(size), directions(90, 0)).conj()
    )
    return (
        array,
        np.linalg.solve(factor, modes),
        np.vdot(modes, modes).real * element.power(directions(90, 0)),
    )


@pytest.mark.parametrize(("size", "element"), [(8, isotropic()), (12, isotropic()), (9, dipole(0.5, "y"))])
def test_superdirective_weights_keep_their_directivity_in_float32_mode(size, element):
    array, weights, expected = endfire(size, element)
    with jax.enable_x64(False):
        np.testing.assert_allclose(directivity(array, weights, 90), expected, rtol=1e-5)
    assert size != 8 or 10 * np.log10(expected) == pytest.approx(17.92, abs=0.005)


def test_compiled_float32_follows_cancellation_or_gives_nan():
    def compiled(size, trace_wavelength=False):
        array, weights, expected = endfire(size, isotropic())
        function = jax.jit(
            lambda weights, each: directivity(array, weights, 90, wavelength=each if trace_wavelength else 1)
        )
        with jax.enable_x64(False):
            return float(function(weights, 1.0)) / expected

    assert compiled(8) == pytest.approx(1, abs=0.03)
    assert compiled(3, trace_wavelength=True) == pytest.approx(1, abs=1e-3)
    assert np.isnan([compiled(12), compiled(8, trace_wavelength=True)]).all()


def test_weights_that_cancel_exactly_are_refused():
    with pytest.raises(InputError, match="radiate nothing"):
        directivity(from_positions([[1, 0], [1, 0]]), [1, -1])


@pytest.mark.parametrize("element", [dipole(), cosine(0.3)], ids=repr)
def test_lowering_for_cuda_holds_no_callback_loose_product_or_square_matrix(element):
    positions = np.random.default_rng(0).uniform(-1e3, 1e3, (701, 2))

    def figure(positions, weights):
        array = from_positions(positions, element, bounds=[[-1e3, -1e3], [1e3, 1e3]])
        return directivity(array, weights) + directivity(linear(701), weights)

    traced = jax.jit(jax.grad(figure, argnums=(0, 1))).trace(positions, random_weights(701))
    text = traced.lower(lowering_platforms=("cuda",)).as_text()
    products = [line for line in text.splitlines() if "dot_general" in line]
    assert products
    assert all("HIGHEST" in line for line in products)
    assert "callback" not in text
    sizes = [
        np.prod(list(map(int, shape.split("x")[:-1]))) for shape in set(re.findall(r"<((?:\d+x)+)", text))
    ]
    assert max(sizes) < 701**2 / 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weights": np.zeros(10)}, "all zero"),
        ({"weights": np.ones(9)}, "one per element"),
        ({"weights": np.ones((0, 10))}, "no set"),
        ({"theta": np.nan}, "theta"),
        ({"theta": [1, 2], "wavelength": [1, 2, 3]}, "broadcast"),
        ({"wavelength": 0}, "above zero"),
        ({"wavelength": []}, "no value"),
        ({"half_space": "yes"}, "True or False"),
        ({"array": CLOUD}, "AntennaArray"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        directivity(**{"array": linear(10), "weights": WEIGHTS} | change)
