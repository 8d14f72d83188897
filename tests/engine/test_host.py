"""Concrete sums on a CPU: nothing is compiled, reruns give the same bits, and FINUFFT may be missing."""

import dataclasses
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import threadpoolctl
from hypothesis import given
from hypothesis import strategies as st

import jaxarray as jxa
from jaxarray import _engine
from jaxarray._core import platform
from jaxarray._core.cache import MemoryCache
from jaxarray._core.platform import unthreaded_blas
from jaxarray._engine import mirrored, planner
from jaxarray._engine.blocks import product_in_tiles
from tests.compilations import compilations
from tests.engine.cases import ARRAYS, GRIDS, PATHS, running, vectors_of
from tests.reference import plain_sum, random_weights


@pytest.mark.parametrize("x64", [True, False])
def test_no_method_compiles_and_the_result_is_an_ordinary_jax_array(x64):
    with jax.enable_x64(x64):
        weights = {size: jnp.asarray(random_weights((2, size))) for size in (35, 48)}
        with compilations() as compiled:
            for name, grid, method in PATHS:
                array, grid = ARRAYS[name], GRIDS[grid]
                for wavelength in (1.37, [1.37, 1.41]):
                    field = jxa.array_factor(
                        array, weights[array.size], grid, wavelength=wavelength, method=method
                    )
                    assert isinstance(field, jax.Array) and field.shape == (2, *grid.shape)
                    assert field.dtype == (np.complex128 if x64 else np.complex64) and not field.weak_type
    assert not compiled


@pytest.mark.parametrize("way", ["host", "cpu", "gpu"])
@pytest.mark.parametrize("name", ["odd", "sparse"])
def test_many_beams_on_a_lattice_are_one_wide_product(name, way, monkeypatch):
    taken, forward = [], mirrored.Mirrored.forward
    monkeypatch.setattr(mirrored.Mirrored, "forward", lambda *given: taken.append(1) or forward(*given))
    if way != "host":  # for so small a lattice, these would take the direct sum
        offer = mirrored.offer
        monkeypatch.setattr(mirrored, "offer", lambda problem: dataclasses.replace(offer(problem), cost=1))
    array, grid = ARRAYS[name], jxa.ThetaPhi(np.linspace(0, 90, 31), np.linspace(0, 360, 73))
    weights = random_weights((3, 40, array.size))
    with running(way):
        field = np.asarray(jxa.array_factor(array, weights, grid, method="resample"))
    assert taken
    errors = np.abs(field - plain_sum(array.positions, weights, vectors_of(grid))).max(axis=(2, 3))
    assert (errors <= 1e-9 * np.abs(weights).sum(axis=-1)).all()


@given(
    shape=st.tuples(st.integers(1, 9), st.integers(1, 9)),
    thetas=st.integers(1, 40),
    phis=st.integers(1, 40),
    batch=st.integers(1, 30),
    method=st.sampled_from(["auto", *_engine.METHODS]),
    wavelength=st.floats(0.3, 30),
)
def test_any_small_lattice_grid_and_batch(shape, thetas, phis, batch, method, wavelength):
    array, grid = (
        jxa.geometry.rectangular(shape),
        jxa.ThetaPhi(np.linspace(5, 170, thetas), np.linspace(-90, 400, phis)),
    )
    weights = random_weights((batch, array.size))
    field = jxa.array_factor(array, weights, grid, wavelength=wavelength, method=method)
    errors = np.abs(np.asarray(field) - plain_sum(array.positions, weights, vectors_of(grid), wavelength))
    assert (errors.max(axis=(1, 2)) <= 1e-9 * np.abs(weights).sum(axis=-1)).all()


@pytest.mark.parametrize("method", ["direct", "nufft"])
def test_the_same_bits_on_one_core_on_several_and_from_several_threads(method, monkeypatch):
    array, grid, weights = ARRAYS["3-D"], GRIDS["ThetaPhi"], random_weights(48)

    def field(_=None):
        return _engine.host_sum(array._layout, weights, grid, 1.0, method=method)

    with ThreadPoolExecutor(3) as pool:
        fields = list(pool.map(field, range(6)))
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setattr(planner, "_plans", MemoryCache(1 << 28, 8))
    assert all(np.array_equal(one, field()) for one in fields)


def test_a_later_call_does_not_change_an_earlier_result_or_the_weights():
    array, grid, weights = ARRAYS["off-centre"], GRIDS["ThetaPhi"], random_weights(48)
    for method in _engine.METHODS:
        first = jxa.array_factor(array, weights, grid, method=method)
        kept = np.array(first)
        jxa.array_factor(array, 2 * weights, grid, method=method)
        np.testing.assert_array_equal(first, kept)
    np.testing.assert_array_equal(weights, random_weights(48))


def test_a_search_gets_float64_in_float32_mode():
    array, grid, weights = ARRAYS["irregular"], GRIDS["ThetaPhi"], random_weights(48)
    with jax.enable_x64(False):
        field = _engine.host_sum(array._layout, weights, grid, 0.9)
    assert (
        np.abs(field - plain_sum(array.positions, weights, vectors_of(grid), 0.9)).max()
        < 1e-10 * np.abs(weights).sum()
    )


def test_an_error_in_a_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        platform.map_threads(lambda number: 1 / (number - 40), range(50))
    assert platform.map_threads(abs, range(-3, 3)) == [3, 2, 1, 0, 1, 2]


WITHOUT_FINUFFT = """
import sys
sys.modules["finufft"] = None
import numpy as np
import jaxarray as jxa
from jaxarray import _engine

array, grid = jxa.geometry.rectangular((6, 5)), jxa.Directions(np.arange(90), 40)
exact = np.exp(2j * np.pi * grid.unit_vectors() @ array.positions.T).sum(axis=1)
assert not _engine.runs_on_host()
assert abs(np.asarray(jxa.array_factor(array, np.ones(30), grid, method="nufft")) - exact).max() < 30e-5
assert abs(_engine.host_sum(array._layout, np.ones(30), grid, 1.0, method="nufft") - exact).max() < 30e-10
"""


def test_without_finufft_the_compiled_path_serves():
    done = subprocess.run([sys.executable, "-c", WITHOUT_FINUFFT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("rows", [1, 39, 40, 2560, 5003])
def test_a_product_in_tiles_is_the_whole_product(rows):
    rng = np.random.default_rng(rows)
    matrix, values = rng.normal(size=(121, 108)), rng.normal(size=(rows, 108))
    np.testing.assert_allclose(product_in_tiles(matrix, values), matrix @ values.T, atol=1e-12)


def test_blas_gets_its_threads_back_after_nested_use_and_an_error():
    def threads():
        return {pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"}

    with threadpoolctl.threadpool_limits(2, "blas"):
        with pytest.raises(ZeroDivisionError), unthreaded_blas():
            with unthreaded_blas():
                pass
            assert 1 in threads()
            raise ZeroDivisionError
        assert threads() == {2}
