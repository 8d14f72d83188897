"""What the engine hands to the compiler, and how often."""

import math
import re

import jax
import numpy as np
import pytest

import jaxarray as jxa
from jaxarray._core import platform
from jaxarray._engine import planner
from tests.engine.cases import ARRAYS, GRIDS, PATHS, running, vectors_of
from tests.reference import plain_sum, random_weights


def lowered_for_cuda(array, grid, method):
    """The forward and backward passes, for weights and wavelength, in float32."""

    def loss(weights, wavelength):
        field = jxa.array_factor(array, weights, grid, wavelength=wavelength, min_wavelength=1, method=method)
        return (field.real**2).sum()

    with jax.enable_x64(False):
        traced = jax.jit(jax.value_and_grad(loss, (0, 1))).trace(random_weights(array.size), 1.0)
        return traced.lower(lowering_platforms=("cuda",)).as_text()


@pytest.mark.parametrize(("array", "grid", "method"), PATHS)
def test_for_cuda_no_callback_no_rounded_product_and_no_full_matrix(array, grid, method):
    rng = np.random.default_rng(0)
    if array in ("even", "odd", "sparse"):
        large = jxa.geometry.rectangular((64, 63))
    else:
        large = jxa.geometry.from_positions(
            rng.uniform(-4, 4, (4032, 3)) * ARRAYS[array].positions.std(axis=0)[None]
        )
    axis = np.linspace(-1, 1, 400)
    grid = {"UV": jxa.UV(axis, axis), "ThetaPhi": jxa.ThetaPhi(90 * axis, 180 * axis)}.get(
        grid, jxa.Directions(90 * axis[:, None], 180 * axis[None, :])
    )
    text = lowered_for_cuda(large, grid, method)
    assert "callback" not in text and "custom_call" not in text and "f64" not in text
    products = [line for line in text.splitlines() if "dot_general" in line]
    assert all("precision = [HIGHEST, HIGHEST]" in line for line in products)
    assert products or method == "nufft"
    largest = max(
        math.prod(map(int, shape.split("x")[:-1])) for shape in re.findall(r"tensor<((?:\d+x)+)", text)
    )
    assert 4 * largest <= platform.GPU_BLOCK_BYTES < 4032 * 400 * 400


@pytest.mark.parametrize(("array", "grid", "method"), [*PATHS, ("3-D", "UV", "nufft")])
def test_the_forms_for_a_gpu_give_the_plain_sum_and_its_transpose(array, grid, method):
    array, grid = ARRAYS[array], GRIDS[grid]
    batch = 1 if method == "direct" else 2
    weights, probe, vectors = (
        random_weights((batch, array.size)),
        random_weights((batch, *grid.shape)),
        vectors_of(grid),
    )

    @jax.jit
    def both(weights):
        field, pull_back = jax.vjp(lambda w: jxa.array_factor(array, w, grid, method=method), weights)
        return field, pull_back(probe)[0]

    with running("gpu"):
        field, back = both(weights)
    expected = plain_sum(vectors.reshape(-1, 3), probe.reshape(batch, -1), array.positions)
    np.testing.assert_allclose(back, expected, rtol=0, atol=1e-9 * np.abs(probe[0]).sum())
    expected = plain_sum(array.positions, weights, vectors)
    np.testing.assert_allclose(field, expected, rtol=0, atol=1e-9 * np.abs(weights[0]).sum())


def test_a_batch_is_a_loop_on_a_cpu_and_one_wide_step_on_a_gpu():
    array, grid = jxa.geometry.rectangular((32, 32)), jxa.ThetaPhi(np.arange(91), np.arange(361))
    traced = jax.jit(lambda w: jxa.array_factor(array, w, grid)).trace(random_weights((64, 1024)))
    assert "stablehlo.while" in traced.lower(lowering_platforms=("cpu",)).as_text()
    assert "stablehlo.while" not in traced.lower(lowering_platforms=("cuda",)).as_text()


def test_a_wide_map_takes_turns_once_memory_runs_short(monkeypatch):
    rows = np.arange(70.0).reshape(7, 10)

    def widths(rows):
        return platform.map_wide(lambda row: (row[:, None] * row[None, :]).sum(axis=0), rows)

    assert "scan" not in str(jax.make_jaxpr(lambda rows: widths(rows))(rows))
    monkeypatch.setattr(platform, "GPU_BLOCK_BYTES", 3 * 800)
    assert "length=3" in str(jax.make_jaxpr(widths)(rows))
    np.testing.assert_array_equal(widths(rows), rows * rows.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("way", ["host", "cpu"])
def test_calling_again_neither_plans_nor_compiles(way, monkeypatch, caplog):
    def call(seed):
        grid = jxa.ThetaPhi(GRIDS["ThetaPhi"].theta, GRIDS["ThetaPhi"].phi)
        with running(way):
            return jxa.array_factor(
                jxa.geometry.rectangular((8, 6)), random_weights(48, seed), grid, method="resample"
            )

    call(0)
    monkeypatch.setattr(planner, "make_plan", lambda *arguments, **options: pytest.fail("planned again"))
    with jax.log_compiles():
        call(1)
        assert not caplog.records
        jax.jit(lambda x: x + 1)(1.0)
        assert caplog.records


@pytest.mark.parametrize("way", ["host", "cpu"])
def test_the_cost_model_takes_each_method_where_it_is_far_the_best(way):
    lattice, rng = jxa.geometry.rectangular((64, 64)), np.random.default_rng(0)
    axis = np.linspace(0, 1, 500)
    with running(way):
        assert jxa.choose_method(ARRAYS["3-D"], GRIDS["Directions"]) == "direct"
        assert jxa.choose_method(lattice, jxa.UV(axis, axis)) == "separable"
        assert jxa.choose_method(lattice, jxa.Directions(*rng.uniform(0, 90, (2, 100_000)))) == "nufft"
        assert jxa.choose_method(lattice, jxa.ThetaPhi(90 * axis, np.linspace(0, 360, 2001))) == "resample"
