"""The loop as it is shaped for a GPU, run on the CPU."""

import jax
import numpy as np
import optax
import pytest

import jaxarray as jxa
from jaxarray._core.platform import shaped_for
from jaxarray.optimize._descent import host, lbfgs


def test_both_matrix_forms_give_the_direction_of_optaxs_two_loops():
    rng = np.random.default_rng(0)
    root = rng.normal(size=(50, 40))
    update, loops = jax.jit(lbfgs.update), jax.jit(optax.scale_by_lbfgs(memory_size=lbfgs.MEMORY).update)
    memory = jax.tree.map(lambda leaf: leaf[0], lbfgs.empty_memory(1, 40))
    on_host = host._Limited(np.zeros(0), 40)
    # The memory starts empty, fills, and then goes round its ring.
    for parameters in rng.normal(size=(2 * lbfgs.MEMORY + 5, 40)):
        gradient = root.T @ np.tanh(root @ parameters / 5)
        if memory.count:
            on_host.learn(parameters - np.asarray(memory.params), gradient - np.asarray(memory.updates))
        found = update(gradient, memory, parameters)[0], -on_host.direction(gradient)
        expected, memory = loops(gradient, memory, parameters)
        np.testing.assert_allclose(found, [expected] * 2, atol=1e-11 * np.abs(np.asarray(expected)).max())


@pytest.mark.slow
@pytest.mark.parametrize("starts", [1, 3])
def test_the_gpu_form_reaches_the_chebyshev_optimum(starts):
    line, edge = jxa.geometry.linear(16), np.sin(np.radians(10))
    on_cpu = jxa.optimize.minimize_sidelobes(line, 10)
    with shaped_for("gpu"):
        on_gpu = jxa.optimize.minimize_sidelobes(line, 10, starts=starts)
    assert on_gpu.history[0] <= on_cpu.history[0] + 1e-6
    optimum = -20 * np.log10(np.cosh(15 * np.arccosh(1 / np.cos(np.pi * edge / 2))))
    assert on_gpu.converged and on_gpu.peak_sidelobe_db == pytest.approx(optimum, abs=0.02)
