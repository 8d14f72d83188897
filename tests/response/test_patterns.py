"""``pattern`` without compiling, compiled, and in a GPU's form, each against a plain NumPy sum."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxarray as jxa
from jaxarray import _response, elements, geometry
from jaxarray._core.platform import shaped_for
from jaxarray._response import compiled_sums, host_patterns
from tests.compilations import compilations
from tests.reference import directions, random_weights
from tests.response.arrays import CASES

GRIDS = {
    "ThetaPhi": jxa.ThetaPhi(np.linspace(-171, 173, 33), np.linspace(1, 350, 35)),
    "UV": jxa.UV(np.linspace(-0.97, 0.99, 9), np.linspace(-0.95, 0.9, 8)),
    "Directions": jxa.Directions([[3.0], [50], [120]], [[10.0, 100, 200, 290]]),
    "one direction": jxa.Directions(20, 30),
}
SWEEP = np.array([0.9, 1.2])


def expected_components(case, weights, grid, wavelength):
    """Eθ and Eφ for one set of weights and one wavelength."""
    if isinstance(grid, jxa.UV):
        u, v = np.meshgrid(grid.u, grid.v, indexing="ij")
        radius = np.hypot(u, v)
        theta, phi, visible = (
            np.degrees(np.arcsin(np.minimum(radius, 1))),
            np.degrees(np.arctan2(v, u)),
            radius <= 1,
        )
    else:
        (theta, phi), visible = np.broadcast_arrays(*grid.angles()), True
    field = case.fields(directions(theta, phi), wavelength) @ weights
    bases = directions(theta + 90, phi), directions(90, phi + 90)
    return np.array([(field * basis).sum(axis=-1) * visible for basis in bases])


def check_sweep(field, case, weights, grid, tol):
    """``field`` has a batch of weights (B, 1) against the two wavelengths."""
    ours = np.array([field.e_theta, field.e_phi])
    assert ours.shape == (2, len(weights), 2, *grid.shape)
    for row, column in np.ndindex(len(weights), 2):
        expected = expected_components(case, weights[row, 0], grid, SWEEP[column])
        # The dipoles peak at 1.2 at the shorter wavelength.
        assert np.abs(ours[:, row, column] - expected).max() <= 1.2 * tol * np.abs(weights[row]).sum()


def test_the_counter_sees_a_compilation():
    with compilations() as events:
        jax.jit(lambda value: value + 1)(1.0)
    assert events


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("x64", [False, True])
def test_concrete_patterns_are_right_and_compile_nothing(name, x64, monkeypatch):
    monkeypatch.setattr(host_patterns, "BLOCK_VALUES", 256)
    case, tol = CASES[name], 1e-9 if x64 else 1e-5
    weights = random_weights((2, 1, case.array.size))
    with jax.enable_x64(x64), compilations() as events:
        for grid in GRIDS.values():
            field = jxa.pattern(case.array, weights, grid, wavelength=SWEEP)
            check_sweep(field, case, weights, grid, tol)
            power = _response.power_pattern(case.array, weights, grid, wavelength=SWEEP)
            expected = np.abs(np.array([field.e_theta, field.e_phi])) ** 2
            for ours in (field.power, np.asarray(power) * getattr(grid, "visible", 1)):
                np.testing.assert_allclose(ours, expected.sum(axis=0), atol=10 * tol * expected.max())
            for part, dtype in [
                (field.e_theta, complex),
                (field.e_phi, complex),
                (power, float),
                (field.power, float),
            ]:
                assert isinstance(part, jax.Array)
                assert part.dtype == jax.dtypes.canonicalize_dtype(dtype)
    assert not events


def table():
    theta, phi = np.arange(0, 181, 10), np.arange(0, 360, 10)
    field = np.outer(np.sin(np.radians(theta)), np.exp(1j * np.radians(phi)))
    return elements.tabulated(theta, phi, field, 0.1 * field)


@pytest.mark.parametrize("x64", [False, True])
def test_no_element_builder_or_steering_compiles(x64):
    horn = elements.custom(lambda theta, phi: jnp.exp(-((theta / 40) ** 2)))  # this compiles its function
    with jax.enable_x64(x64), compilations() as events:
        names = [
            "isotropic",
            "cosine",
            "dipole",
            "short_dipole",
            "dipole_over_ground",
            "slot",
            "crossed_slot",
        ]
        each = [getattr(elements, name)() for name in [*names, "patch", "three_gpp"]]
        each += [horn, table(), elements.scalar(horn), elements.polarized(elements.patch(), 45)]
        arrays = [geometry.cylinder((3, 2), 1, element=element) for element in each]
        arrays += [geometry.triangular((2, 3), element=element) for element in each]
        arrays += [geometry.hexagonal(1), geometry.ring(5, 1), geometry.concentric_rings([1, 5], [0, 1])]
        arrays += [geometry.arc(3, 1, 20), geometry.cone(1, 1), geometry.scattered(5, 2, 0.5)]
        for array in arrays:
            weights = jxa.steer(array, jax.device_put(np.float32(20)), 30)
            assert weights.dtype == jax.dtypes.canonicalize_dtype(complex)
            assert np.asarray(jxa.pattern(array, weights, GRIDS["ThetaPhi"]).power).max() > 0
        for element in each:
            vector = np.array([0.6, 0, 0.8])
            assert element.power(vector) == pytest.approx((np.abs(element.field(vector)) ** 2).sum())
    assert not events


@pytest.mark.parametrize(
    "name",
    [
        name if name in ("all turned alike", "microphones") else pytest.param(name, marks=pytest.mark.slow)
        for name in CASES
    ],
)
def test_compiled_patterns_are_right(name):
    case, grid = CASES[name], GRIDS["UV" if len(name) % 2 else "ThetaPhi"]
    weights = random_weights((2, 1, case.array.size))
    field = jax.jit(lambda weights: jxa.pattern(case.array, weights, grid, wavelength=SWEEP))(weights)
    check_sweep(field, case, weights, grid, 1e-9)


@pytest.mark.parametrize(
    "name",
    [
        "unequal columns",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("cylinder", "microphones")),
    ],
)
def test_a_gpus_wide_turns_give_the_same_field_and_gradient(name, monkeypatch):
    case, grid = CASES[name], GRIDS["Directions"]
    weights, step = random_weights((2, case.array.size))
    # Two groups fit into a turn, so the last turn is not full.
    monkeypatch.setattr(compiled_sums, "_gpu_width", lambda groups, values: 2)

    def total(h):
        return jxa.pattern(case.array, weights + h * step, grid).power.sum()

    def plain(h):
        return (np.abs(expected_components(case, weights + h * step, grid, 1.0)) ** 2).sum()

    with shaped_for("gpu"):
        value, slope = jax.jit(jax.value_and_grad(total))(0.0)
    assert (value, slope) == pytest.approx((plain(0), (plain(1) - plain(-1)) / 2), rel=1e-8)


def test_a_kept_element_table_is_not_mistaken_for_another():
    grid, line = GRIDS["ThetaPhi"], geometry.linear(1)
    along = directions(*grid.angles())
    for index, axis in enumerate("xyzx"):
        array = line.with_element(elements.short_dipole(axis))
        np.testing.assert_allclose(
            jxa.pattern(array, [1], grid).power, 1 - along[..., index % 3] ** 2, atol=1e-12
        )


def test_a_turned_ground_plane_hides_no_direction_on_its_horizon():
    array = geometry.cylinder((12, 1), 1, element=elements.slot())
    for index in range(12):
        grid = jxa.Directions(90, 30 * index + np.array([-90, 90]))
        np.testing.assert_allclose(jxa.pattern(array, np.arange(12) == index, grid).power, 1)
