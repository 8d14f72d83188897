"""Each way to the radiated power, against NumPy pair sums and SciPy's quadrature."""

import contextlib
from dataclasses import dataclass

import jax
import numpy as np
import pytest
from scipy import integrate, special

from jaxarray._core.arrays import namespace, pytree
from jaxarray._core.platform import shaped_for
from jaxarray._response.power import tables
from jaxarray._response.power.half_space import half_space_mutual, near_count
from jaxarray._response.power.lattice import LatticeSum
from jaxarray._response.power.plan import choose_plan
from jaxarray._response.power.quadrature import sphere_rule
from jaxarray._response.power.radiated import radiated_power
from jaxarray.elements import Element, cosine, dipole, isotropic
from jaxarray.elements._element import ludwig3_x
from jaxarray.errors import InputError
from jaxarray.geometry import from_positions, rectangular, select, triangular
from tests.reference import directions, plain_sum, random_weights

CLOUD = np.random.default_rng(1).uniform(-1, 1, (12, 3)) * [3, 3, 0.7]
WEIGHTS = random_weights(12)


@pytest.fixture(params=["uncompiled", "compiled"])
def both_ways(request):
    with shaped_for("cpu") if request.param == "compiled" else contextlib.nullcontext():
        yield


@pytree
@dataclass(frozen=True)
class Lopsided(Element):
    """An element that the library knows nothing of, with a branch point at the horizon."""

    def field(self, directions, wavelength=1.0):
        xp = namespace(directions)
        return xp.maximum(directions[..., 2:], 0) ** 0.15 * (2 + directions[..., :1]) * ludwig3_x(directions)

    @property
    def half_space(self):
        return True

    def harmonics(self, wavelength=1.0):
        return 2


def sinc_sum(positions, weights, wavelength=1.0):
    distances = np.linalg.norm(positions[:, None] - positions, axis=-1)
    return 4 * np.pi * (weights @ np.sinc(2 * distances / wavelength) @ weights.conj()).real


def adaptive_integral(positions, weights, element, half_space):
    def ring(theta):
        vectors = directions(theta, np.arange(120) * 3)
        pattern = element.power(vectors) * abs(plain_sum(positions, weights, vectors)) ** 2
        return pattern.mean() * 2 * np.pi * np.sin(np.radians(theta)) * np.pi / 180

    end = 90 if half_space or element.half_space else 180
    return integrate.quad(ring, 0, end, epsabs=0, epsrel=1e-11, limit=200)[0]


CASES = {
    "fractional cosine": (cosine(0.15), False),
    "narrow cosine": (cosine(40.3), False),
    "long tilted dipole": (dipole(5.3, (1, 2, 3)), False),
    "dipole over ground": (dipole(0.5, "z"), True),
    "unknown element": (Lopsided(), False),
}


@pytest.mark.parametrize(("element", "half_space"), CASES.values(), ids=CASES)
@pytest.mark.usefixtures("both_ways")
def test_elements_in_three_dimensions(element, half_space):
    expected = adaptive_integral(CLOUD, WEIGHTS, element, half_space)
    found = radiated_power(from_positions(CLOUD, element), WEIGHTS, half_space=half_space)
    np.testing.assert_allclose(found, expected, rtol=1e-8)

    rule = sphere_rule(element, np.linalg.norm(CLOUD, axis=1).max(), half_space=half_space)
    vectors = rule.grid.unit_vectors()
    pattern = element.power(vectors) * abs(plain_sum(CLOUD, WEIGHTS, vectors)) ** 2
    np.testing.assert_allclose((rule.weights * pattern).sum(), expected, rtol=1e-9)


@pytest.mark.parametrize(("element", "half_space"), [(dipole(1.2, (1, 1, 0)), True), (cosine(0.75), False)])
@pytest.mark.usefixtures("both_ways")
def test_elements_on_a_lattice(element, half_space):
    array, weights = rectangular((5, 4), spacing=(0.4, 0.7)).with_element(element), random_weights(20)
    expected = adaptive_integral(array.positions, weights, element, half_space)
    np.testing.assert_allclose(radiated_power(array, weights, half_space=half_space), expected, rtol=1e-9)
    assert isinstance(choose_plan(array, 1.0, half_space, True).method, LatticeSum)


@pytest.mark.usefixtures("both_ways")
def test_a_large_lattice_of_dipoles_keeps_its_digits_at_broadside():
    array = rectangular((64, 64), element=dipole())
    cosines, areas = special.roots_legendre(200)
    vectors = directions(np.degrees(np.arccos(cosines))[:, None], np.arange(400) * 0.9)
    factor = special.diric(np.pi * vectors[..., :2], 64).prod(axis=-1) * 64**2
    expected = areas @ (factor**2 * array.element.power(vectors)).mean(axis=1) * 2 * np.pi
    np.testing.assert_allclose(radiated_power(array, np.ones(4096)), expected, rtol=1e-10)


@pytest.mark.usefixtures("both_ways")
def test_lattice_with_gaps_and_coincident_elements():
    positions = select(triangular((15, 16)), np.arange(240) % 7 > 0).positions
    positions = np.concatenate([positions, positions[:3]])
    weights = random_weights(len(positions))
    found = radiated_power(from_positions(positions), weights, wavelength=0.8)
    np.testing.assert_allclose(found, sinc_sum(positions, weights, 0.8), rtol=1e-12)


@pytest.mark.usefixtures("both_ways")
def test_a_nearly_regular_array_is_not_rounded_onto_its_lattice():
    positions = rectangular((15, 20)).positions + np.random.default_rng(0).uniform(-1e-6, 1e-6, (300, 3))
    weights = random_weights(300)
    found = radiated_power(from_positions(positions), weights)
    np.testing.assert_allclose(found, sinc_sum(positions, weights), rtol=1e-12)


@pytest.mark.parametrize("wrap", [lambda f, **_: f, jax.jit], ids=["uncompiled", "compiled"])
def test_half_space_mutual_term_near_and_far(wrap):
    exponent = 1.3
    across = np.array([0, 0, 1e-4, 3.97, 3.99, 3.99, 4.5, 30, 30, 30, 700, 5000])
    heights = np.array([0, 9, 0.2, 2.3, 2.3, -2.5, 0, -6.5, 6.6, 20, 31, -3])
    found = wrap(half_space_mutual, static_argnums=(3, 4))(
        0.6 * across, 0.8 * across, heights, exponent, near_count(2 * np.pi * 50)
    )
    # Panels that halve towards the horizon need no knowledge of the exponent.
    edges = np.concatenate([1e-3 * 0.5 ** np.arange(40, 0, -1), np.linspace(1e-3, np.pi / 2, 3000)])
    nodes, weights = special.roots_legendre(16)
    widths = np.diff(edges)[:, None] / 2
    elevation, weights = (edges[:-1, None] + widths * (nodes + 1)).ravel(), (widths * weights).ravel()
    rings = special.j0(2 * np.pi * np.outer(across, np.cos(elevation)))
    rings = rings * np.exp(2j * np.pi * np.outer(heights, np.sin(elevation)))
    expected = 2 * np.pi * rings @ (weights * np.sin(elevation) ** exponent * np.cos(elevation))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)


@pytest.fixture(scope="module")
def mwa(shared_files):
    return np.loadtxt(shared_files / "layouts/mwa_128_tiles.csv", skiprows=1, usecols=(3, 4, 5)) / 2


@pytest.mark.usefixtures("both_ways")
def test_sparse_cosine_elements_match_sonines_integral(mwa):
    flat, weights, order = mwa[:, :2], random_weights(len(mwa)), 0.65 + 0.5
    x = np.maximum(2 * np.pi * np.linalg.norm(flat[:, None] - flat, axis=-1), 1e-9)
    mutual = np.pi * special.gamma(order) * special.jv(order, x) * (2 / x) ** order
    found = radiated_power(from_positions(flat, cosine(0.65)), weights)
    np.testing.assert_allclose(found, (weights @ mutual @ weights.conj()).real, rtol=1e-10)


@pytest.mark.usefixtures("both_ways")
def test_sparse_short_dipoles_match_their_closed_form(mwa):
    weights, length = random_weights(len(mwa)), 1e-6
    steps = 2 * np.pi * (mwa[:, None] - mwa)
    x = np.maximum(np.linalg.norm(steps, axis=-1), 1e-9)
    legendre = 1.5 * (steps[..., 0] / x) ** 2 - 0.5
    mutual = 8 * np.pi / 3 * (special.spherical_jn(0, x) + legendre * special.spherical_jn(2, x))
    expected = ((np.pi * length) ** 2 / 2) ** 2 * (weights @ mutual @ weights.conj()).real
    np.testing.assert_allclose(
        radiated_power(from_positions(mwa, dipole(length)), weights), expected, rtol=1e-10
    )


@pytest.mark.usefixtures("both_ways")
def test_two_half_spaces_make_the_sphere_for_a_sparse_array_with_heights(mwa):
    weights = random_weights(len(mwa))
    halves = [radiated_power(from_positions(mwa * [1, 1, up]), weights, half_space=True) for up in (1, -1)]
    np.testing.assert_allclose(sum(halves), sinc_sum(mwa, weights), rtol=1e-10)


@pytest.mark.usefixtures("both_ways")
def test_wavelengths_broadcast_against_the_batch():
    weights, wavelengths = random_weights((2, 1, 12)), np.array([0.7, 1, 1.9])
    expected = [[sinc_sum(CLOUD, row, each) for each in wavelengths] for row in weights[:, 0]]
    found = radiated_power(from_positions(CLOUD), weights, wavelength=wavelengths)
    np.testing.assert_allclose(found, expected, rtol=1e-12)


@pytest.mark.usefixtures("both_ways")
def test_quadrature_in_bands_over_a_sweep(monkeypatch):
    monkeypatch.setattr(tables, "MOST_VALUES", 20_000)
    found = radiated_power(from_positions(CLOUD, Lopsided()), WEIGHTS, wavelength=[1, 2])
    expected = [adaptive_integral(CLOUD / each, WEIGHTS, Lopsided(), True) for each in (1, 2)]
    np.testing.assert_allclose(found, expected, rtol=1e-8)


def test_an_unaffordable_integral_is_refused():
    with pytest.raises(InputError, match="wavelengths across"):
        radiated_power(from_positions(CLOUD * 1e5, Lopsided()), WEIGHTS)


def test_hidden_sizes_are_asked_for():
    with pytest.raises(InputError, match="bounds="):
        jax.jit(lambda positions: radiated_power(from_positions(positions, cosine()), WEIGHTS))(CLOUD)
    with pytest.raises(InputError, match="min_wavelength="):
        jax.jit(lambda each: radiated_power(from_positions(CLOUD, dipole()), WEIGHTS, wavelength=each))(1.0)


def test_a_broken_bound_gives_nan():
    @jax.jit
    def bounded(positions, wavelength):
        array = from_positions(positions, bounds=[[-3, -3, -1], [3, 3, 1]])
        return radiated_power(array, WEIGHTS, wavelength=wavelength, half_space=True, min_wavelength=0.9)

    np.testing.assert_allclose(
        bounded(CLOUD, 1.0), adaptive_integral(CLOUD, WEIGHTS, isotropic(), True), 1e-9
    )
    assert np.isnan(bounded(2 * CLOUD, 1.0))
    assert np.isnan(bounded(CLOUD, 0.5))
