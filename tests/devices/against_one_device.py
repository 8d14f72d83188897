"""Run by the tests in processes of their own, since JAX fixes its devices as it starts.

Arguments: what to compare, and perhaps the port and this process's number, of two.
"""

import functools
import sys
import tempfile
import warnings
from pathlib import Path

import jax
import numpy as np
from numpy.testing import assert_allclose

import jaxarray as jxa
from jaxarray._core import devices

LINE = jxa.geometry.linear(16)
# No length here divides by the number of devices.
ANGLES = jxa.ThetaPhi(np.linspace(0, 90, 71), np.linspace(0, 360, 61))
COSINES = jxa.UV(np.linspace(-1, 1, 61), np.linspace(-1, 1, 71))


def compare(function, atol):
    alone = function()
    with jxa.sharded():
        shared = function()
    jax.tree.map(lambda one, other: assert_allclose(one, other, rtol=0, atol=atol), shared, alone)
    return shared


def is_spread(function):
    """Whether traced code for it is split over every device."""
    return f"'shards': {jax.device_count()}" in str(jax.make_jaxpr(function)())


def gradients():
    random = np.random.default_rng(0)
    positions, weights = random.uniform(-2, 2, (16, 3)), random.normal(size=(2, 16)) / 16 + 0j
    emphasis = random.uniform(size=(1, *ANGLES.shape))

    def loss(weights, positions, wavelength):
        array = jxa.geometry.from_positions(positions)
        return (abs(jxa.array_factor(array, weights, ANGLES, wavelength=wavelength)) ** 2 * emphasis).mean()

    scattered = jxa.geometry.from_positions(positions)
    factor = compare(lambda: jxa.array_factor(scattered, weights, ANGLES), 1e-8)
    waves = np.exp(2j * np.pi * ANGLES.unit_vectors() @ positions.T)
    assert_allclose(factor, np.einsum("tpn,bn->btp", waves, weights), rtol=0, atol=1e-8)
    compare(lambda: jax.value_and_grad(loss, (0, 1, 2))(weights, positions, 1.1), 1e-8)
    compiled = jax.jit(jax.grad(loss, (0, 1)))
    compare(lambda: compiled(weights, positions, 1.1), 1e-8)
    with jxa.sharded():
        assert is_spread(lambda: compiled(weights, positions, 1.1))
    assert not is_spread(lambda: compiled(weights, positions, 1.1))


def callers():
    """Processes may reach the same step from different files and lines."""
    source = "\n" * jax.process_index() + "lambda weights: abs(jxa.array_factor(LINE, weights, ANGLES)).sum()"
    total = eval(compile(source, f"node{jax.process_index()}/study.py", "eval"))
    limit = jax.config.values["jax_traceback_in_locations_limit"]
    for function in (total, jax.jit(total), jax.grad(total)):
        compare(functools.partial(function, np.hanning(16) / 8), 1e-6)
    assert jax.config.values["jax_traceback_in_locations_limit"] == limit


def grids():
    random, weights = np.random.default_rng(1), np.hanning(16) / 8
    spots = jxa.Directions(random.uniform(0, 180, (2, 2051)), random.uniform(0, 360, (2, 2051)))
    factor = compare(lambda: jxa.array_factor(LINE, weights, spots, wavelength=[1, 1.5]), 1e-8)
    assert factor.shape == (2, 2, 2051)
    compare(lambda: jxa.pattern(LINE, weights, COSINES), 1e-8)
    wide = jxa.UV(2 * COSINES.u, COSINES.v)
    compare(lambda: jxa.array_factor(LINE, weights, wide, method="nufft"), 1e-8)
    turned = jxa.geometry.cylinder((8, 2), radius=1)
    compare(lambda: jxa.pattern(turned, weights, ANGLES), 1e-8)
    with jxa.sharded():
        assert is_spread(lambda: jxa.pattern(turned, weights, ANGLES))
        assert is_spread(lambda: jxa.pattern(LINE, weights, COSINES))


def jobs():
    def fail(job):
        if job == 1:
            raise jxa.errors.InputError("job 1 is bad")

    with jxa.sharded():
        found = devices.map_jobs(lambda job: (job, jax.numpy.zeros(1).device.id, np.zeros(2**18)), range(7))
        assert [job for job, _, _ in found] == list(range(7))
        assert {device for _, device, _ in found} == {device.id for device in jax.devices()}
        with np.testing.assert_raises_regex(jxa.errors.InputError, "job 1"):
            devices.map_jobs(fail, range(3))
        if devices.is_leader():  # work that the others never begin
            assert devices.map_jobs(abs, [-1, -2, -3]) == [1, 2, 3]


def trials():
    def study():
        errors = jxa.hardware.Tolerances(amplitude_rms=0.03, phase_rms=2)
        result = jxa.hardware.monte_carlo(LINE, np.hamming(16), errors, trials=5000)
        return result.peak_sidelobe_db, result.mean_db, result.percentile_db

    compare(study, 1e-9)


def sweeps():
    sweep = {"beam.theta": [0, 20, 40], "taper": ["uniform", {"kind": "chebyshev", "sidelobe_db": 30}]}
    config = {"study": "pattern", "array": {"kind": "linear", "count": 16}, "sweep": sweep}

    def figures():
        table = jxa.run_study(config).tables["sweep"]
        return np.array([table[name] for name in ("peak_theta", "peak_sidelobe_db")])

    peaks, sidelobes = compare(figures, 1e-9)
    assert_allclose(peaks, [0, 0, 20, 20, 40, 40], atol=1e-4)
    assert_allclose(sidelobes[1::2], -30, atol=0.01)


def streams():
    weights = np.hanning(16) / 8
    grid = jxa.ThetaPhi(np.linspace(0, 90, 213), ANGLES.phi)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pattern.nc")
        with jxa.sharded():
            jxa.io.stream_pattern(path, LINE, weights, grid, tile_size=5000)
        assert path.exists() == devices.is_leader()
        if path.exists():
            stored, whole = jxa.io.read_pattern(path).field, jxa.pattern(LINE, weights, grid)
            assert_allclose(stored.e_theta, whole.e_theta, rtol=0, atol=1e-8)


def starts():
    from jaxarray import optimize

    def solved():
        goal = optimize.lowest_sidelobes(10)
        return optimize.solve(LINE, goal, vary="amplitude", starts=4).checks[0].value_db

    compare(solved, 0.01)


if __name__ == "__main__":
    warnings.simplefilter("error")
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_numpy_rank_promotion", "raise")
    jax.config.update("jax_num_cpu_devices", 2 if sys.argv[2:] else 3)
    if sys.argv[2:]:
        from jaxarray.cli import _cluster

        _cluster.join(_cluster.Place("127.0.0.1", int(sys.argv[2]), 2, int(sys.argv[3])))
    for name in sys.argv[1].split(","):
        globals()[name]()
        print(name, "agree", flush=True)
