"""The loop as it is shaped for a GPU, run on the CPU."""

import jax
import numpy as np
import pytest

import jaxarray as jxa
from jaxarray._core.platform import shaped_for
from jaxarray.optimize import _lbfgs


def test_the_matrix_form_gives_the_direction_of_optaxs_two_loops():
    rng = np.random.default_rng(0)
    root = rng.normal(size=(50, 40))
    update = jax.jit(_lbfgs.update, static_argnums=3)
    memory = jax.tree.map(lambda leaf: leaf[0], _lbfgs.empty_memory(1, 40))
    # The memory starts empty, fills, and then goes round its ring.
    for parameters in rng.normal(size=(2 * _lbfgs.MEMORY + 5, 40)):
        gradient = root.T @ np.tanh(root @ parameters / 5)
        found = update(gradient, memory, parameters, "gpu")[0]
        expected, memory = update(gradient, memory, parameters, "cpu")
        np.testing.assert_allclose(found, expected, atol=1e-11 * np.abs(np.asarray(expected)).max())


@pytest.mark.slow
@pytest.mark.parametrize("starts", [1, 3])
def test_the_gpu_form_takes_the_same_steps_to_the_chebyshev_optimum(starts):
    line, edge = jxa.geometry.linear(16), np.sin(np.radians(10))
    on_cpu = jxa.optimize.minimize_sidelobes(line, 10, starts=starts)
    with shaped_for("gpu"):
        on_gpu = jxa.optimize.minimize_sidelobes(line, 10, starts=starts)
    np.testing.assert_allclose(on_gpu.history[:20], on_cpu.history[:20], atol=1e-6)
    optimum = -20 * np.log10(np.cosh(15 * np.arccosh(1 / np.cos(np.pi * edge / 2))))
    assert on_gpu.converged and on_gpu.peak_sidelobe_db == pytest.approx(optimum, abs=0.02)
