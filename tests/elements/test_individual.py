"""Arrays whose elements differ, against sums of dipole and cosine fields written out in NumPy."""

import jax
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import jaxarray as jxa
from jaxarray import elements
from jaxarray.errors import InputError
from tests.reference import directions, random_weights

GRID = jxa.ThetaPhi(np.linspace(0, 180, 19), np.linspace(0, 360, 25))


def tube(element, around=6, along=3, radius=0.7):
    """Columns on a cylinder about z, facing outward, each with its own x along the axis."""
    angle, height = (
        axis.ravel()
        for axis in np.meshgrid(np.arange(around) * 2 * np.pi / around, 0.5 * np.arange(along), indexing="ij")
    )
    out, up = (
        np.stack([np.cos(angle), np.sin(angle), 0 * angle], axis=1),
        np.tile([0, 0, 1.0], (len(angle), 1)),
    )
    rotations = np.stack([up, np.cross(out, up), out], axis=2)
    return jxa.geometry.from_positions(
        radius * out + height[:, None] * up, elements.oriented(element, rotations)
    )


def dipole_sum(array, weights, vectors, wavelength=1.0):
    """Each dipole is 0.5 long and lies along its own x."""
    axes = array.element.rotations[:, :, 0]
    cosine, length = vectors @ axes.T, 0.5 / wavelength
    size = (np.cos(np.pi * length * cosine) - np.cos(np.pi * length)) / np.maximum(1 - cosine**2, 1e-30)
    drives = weights * size * np.exp(2j * np.pi * vectors @ array.positions.T / wavelength)
    return drives @ axes - (drives * cosine).sum(axis=-1, keepdims=True) * vectors


def cosine_power(array, weights, vectors, q=1):
    """cos^q fields, with Ludwig's third polarization from each element's own angles."""
    total = 0
    for weight, place, rotation in zip(weights, array.positions, array.element.rotations, strict=True):
        x, y, z = np.moveaxis(vectors @ rotation, -1, 0)
        theta, phi = np.degrees(np.arccos(np.clip(z, -1, 1))), np.arctan2(y, x)
        unit = (
            directions(theta + 90, np.degrees(phi)) * np.cos(phi)[..., None]
            - directions(90, np.degrees(phi) + 90) * np.sin(phi)[..., None]
        )
        size = np.where(z > 0, np.abs(z) ** q, 0) * weight * np.exp(2j * np.pi * vectors @ place)
        total = total + size[..., None] * (unit @ rotation.T)
    return (np.abs(total) ** 2).sum(axis=-1)


def layouts():
    columns, rng = tube(elements.dipole()), np.random.default_rng(0)
    anyhow = elements.oriented(elements.dipole(), Rotation.random(18, random_state=1).as_matrix())
    return {
        "equal columns": columns,
        "unequal columns": jxa.geometry.select(columns, np.arange(18) % 5 > 0),
        "all different": jxa.geometry.from_positions(rng.uniform(-1, 1, (18, 3)), anyhow),
    }


@pytest.mark.parametrize("name", layouts())
def test_the_field_is_the_sum_of_turned_dipoles(name):
    array = layouts()[name]
    weights = random_weights(array.size)
    field = jxa.pattern(array, weights, GRID)
    theta, phi = GRID.angles()
    expected = dipole_sum(array, weights, directions(theta, phi))
    np.testing.assert_allclose(
        field.e_theta, (expected * directions(theta + 90, phi)).sum(axis=-1), atol=1e-8
    )
    np.testing.assert_allclose(
        field.e_phi, (expected * directions(90 + 0 * theta, phi + 90)).sum(axis=-1), atol=1e-8
    )


def test_a_sweep_and_its_gradient():
    array, weights, step = tube(elements.dipole()), random_weights(18), random_weights(18, 1)
    vectors = directions(*GRID.angles())

    def total(h):
        return jxa.pattern(array, weights + h * step, GRID, wavelength=[0.9, 1.2]).power.sum()

    def plain(h):
        return sum(
            (np.abs(dipole_sum(array, weights + h * step, vectors, one)) ** 2).sum() for one in (0.9, 1.2)
        )

    value, slope = jax.jit(jax.value_and_grad(total))(0.0)
    assert (value, slope) == pytest.approx((plain(0), (plain(1) - plain(-1)) / 2), rel=1e-8)


def test_figures_of_a_cylinder_match_a_dense_sum():
    array = tube(elements.cosine(1))
    weights = np.asarray(jxa.steer(array, 90, 20))
    theta, phi = np.arange(0.5, 180, 1), np.arange(0, 360, 1)
    dense = cosine_power(array, weights, directions(theta[:, None], phi[None, :]))
    mean = np.average(dense.mean(axis=1), weights=np.sin(np.radians(theta)))
    metrics = jxa.analyze(array, weights)
    assert metrics.directivity_dbi == pytest.approx(10 * np.log10(dense.max() / mean), abs=0.01)
    assert metrics.peak_phi == pytest.approx(phi[dense.max(axis=0).argmax()], abs=0.6)
    exact = jxa.directivity(array, weights, metrics.peak_theta, metrics.peak_phi)
    assert 10 * np.log10(exact) == pytest.approx(metrics.directivity_dbi, abs=1e-6)


@pytest.mark.parametrize(("q", "turn"), [(0, [0, 90, 0]), (0, [20, 50, 10]), (0.5, [0, 90, 0])])
def test_turning_an_element_keeps_its_directivity_despite_its_horizon(q, turn):
    rotation = Rotation.from_euler("xyz", turn, degrees=True).as_matrix()
    lone = jxa.geometry.from_positions([[0, 0]], elements.oriented(elements.cosine(q), [rotation]))
    x, y, z = rotation[:, 2]
    ours = jxa.directivity(lone, [1], np.degrees(np.arccos(z)), np.degrees(np.arctan2(y, x)))
    assert 10 * np.log10(ours / (2 * (2 * q + 1))) == pytest.approx(0, abs=0.01)


def test_embedded_patterns_take_their_phase_from_where_they_are_told():
    line, weights = jxa.geometry.linear(4, element=elements.dipole()), random_weights(4)
    own, shared = (
        line.with_element(elements.embedded([line.element] * 4, phase_reference=one))
        for one in ("element", "origin")
    )
    np.testing.assert_allclose(
        jxa.pattern(own, weights, GRID).e_theta, jxa.pattern(line, weights, GRID).e_theta, atol=1e-9
    )
    assert jxa.analyze(own, weights).directivity_dbi == pytest.approx(
        jxa.analyze(line, weights).directivity_dbi, abs=1e-6
    )
    # With no phase from the positions, four dipoles are one: 2.15 dBi.
    assert jxa.directivity(shared, weights) == pytest.approx(1.640922, abs=1e-5)


@pytest.mark.slow
def test_optimising_and_monte_carlo_on_a_cylinder():
    array = tube(elements.cosine(1), around=12, along=4, radius=0.9)
    solution = jxa.optimize.minimize_sidelobes(array, 40, theta=90)
    vectors = directions(np.linspace(0, 180, 181)[:, None], np.arange(360.0)[None, :])
    dense = cosine_power(array, solution.weights, vectors)
    beyond = vectors[..., 0] <= np.cos(np.radians(40)) + 1e-12
    assert 10 * np.log10(dense[beyond].max() / dense[90, 0]) == pytest.approx(
        solution.peak_sidelobe_db, abs=0.05
    )
    assert solution.peak_sidelobe_db < -20

    errors = jxa.hardware.Tolerances(amplitude_rms=0.3)
    trials = jxa.hardware.monte_carlo(array, solution.weights, errors, trials=2000, grid=GRID)
    vectors = directions(*GRID.angles())
    floor = sum(cosine_power(array, solution.weights * (np.arange(48) == n), vectors) for n in range(48))
    expected = 10 * np.log10(cosine_power(array, solution.weights, vectors) + 0.09 * floor + 1e-30)
    lit = expected > expected.max() - 60
    assert np.ptp((trials.mean_db - expected)[lit]) < 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: elements.oriented(elements.cosine(), np.eye(2)), r"shape \(N, 3, 3\)"),
        (
            lambda: elements.oriented(elements.cosine(), [np.eye(3), -np.eye(3)]),
            r"rotations\[1\] is no rotation",
        ),
        (lambda: elements.embedded([elements.cosine()], phase_reference="centre"), "phase_reference must be"),
        (
            lambda: jxa.geometry.linear(3, element=tube(elements.cosine()).element),
            "18 patterns, but there are 3",
        ),
        (lambda: tube(elements.cosine()).element.field(np.eye(3)), "each of these has its own"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_power_only_field_stays_marked_and_refuses_polarization(tmp_path):
    table = elements.tabulated(GRID.theta, GRID.phi, power=np.ones(GRID.shape))
    jxa.io.write_pattern(
        tmp_path / "p.nc", jxa.pattern(jxa.geometry.linear(4, element=table), np.ones(4), GRID), GRID
    )
    with pytest.raises(InputError, match="holds power alone"):
        jxa.analysis.axial_ratio_db(jxa.io.read_pattern(tmp_path / "p.nc").field)
    with pytest.raises(InputError, match="phase"):
        elements.oriented(table, [np.eye(3)])


def test_two_cuts_from_a_file_become_a_marked_estimate(shared_files):
    assert jxa.io.read_element(shared_files / "msi" / "anonymous.msi").coverage == "two cuts"
