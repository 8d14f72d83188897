"""The solver against known optima, with every level measured again by a dense NumPy sum."""

import dataclasses
import os
import signal
import subprocess
import sys

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxarray as jxa
from jaxarray import optimize
from jaxarray._core import progress
from jaxarray.errors import InputError
from jaxarray.optimize._loss import traced
from jaxarray.optimize._run import run, schedule
from tests.compilations import compilations
from tests.reference import directions, plain_sum

LINE = jxa.geometry.linear(16)


def chebyshev_halfwidth(n, sidelobe_db):
    """Where the Dolph-Chebyshev main lobe falls to its sidelobe level."""
    x0 = np.cosh(np.arccosh(10 ** (sidelobe_db / 20)) / (n - 1))
    return np.degrees(np.arcsin(2 * np.arccos(1 / x0) / np.pi))


def line_sidelobe_db(array, weights, halfwidth, theta=0.0):
    angles = np.r_[np.linspace(-90, theta - halfwidth, 4001), np.linspace(theta + halfwidth, 90, 4001), theta]
    field = np.abs(plain_sum(array.positions, weights, directions(angles, 0)))
    return 20 * np.log10(field[:-1].max() / field[-1])


@given(level=st.floats(20, 60))
def test_a_line_reaches_the_chebyshev_optimum_and_its_bound(level):
    halfwidth = chebyshev_halfwidth(16, level)
    solution = optimize.minimize_sidelobes(LINE, halfwidth)
    assert solution.converged
    assert solution.peak_sidelobe_db == pytest.approx(-level, abs=0.05)
    assert solution.peak_sidelobe_db == pytest.approx(
        line_sidelobe_db(LINE, solution.weights, halfwidth), abs=0.01
    )
    assert -level - 0.05 < solution.lower_bound_db <= -level + 1e-6


def test_a_steered_beam_comes_back_steered_in_float32_mode_too():
    with jax.enable_x64(False):
        solution = optimize.minimize_sidelobes(LINE, 12, theta=25)
    assert solution.peak_sidelobe_db == pytest.approx(
        line_sidelobe_db(LINE, solution.weights, 12, 25), abs=0.01
    )
    np.testing.assert_allclose(solution.weights, solution.taper * np.asarray(jxa.steer(LINE, 25)), atol=1e-12)


def test_a_plane_reaches_the_linear_programmes_optimum():
    array = jxa.geometry.rectangular((16, 16))
    solution = optimize.minimize_sidelobes(array, 12, vary="amplitude")
    assert solution.converged and solution.weights.min() >= 0 and solution.lower_bound_db is None
    assert solution.peak_sidelobe_db == pytest.approx(-37.11, abs=0.1)
    u, v, _ = directions(np.linspace(12, 90, 500)[:, None], np.linspace(0, 90, 400)[None, :]).reshape(-1, 3).T
    along_x, along_y = (np.exp(1j * np.pi * np.outer(cosine, np.arange(16))) for cosine in (u, v))
    highest = np.abs(((along_x @ solution.weights.reshape(16, 16)) * along_y).sum(axis=1)).max()
    assert 20 * np.log10(highest / solution.weights.sum()) == pytest.approx(
        solution.peak_sidelobe_db, abs=0.01
    )


@pytest.mark.slow
def test_a_volume_is_measured_over_the_whole_sphere():
    array = jxa.geometry.from_positions(np.random.default_rng(0).uniform(-0.8, 0.8, (20, 3)))
    solution = optimize.minimize_sidelobes(array, 40, theta=0)
    vectors = directions(np.linspace(40, 180, 200)[:, None], np.linspace(0, 360, 400)[None, :])
    field, beam = (
        np.abs(plain_sum(array.positions, solution.weights, some)) for some in (vectors, [0, 0, 1.0])
    )
    assert 20 * np.log10(field.max() / beam) == pytest.approx(solution.peak_sidelobe_db, abs=0.01)


def test_the_default_is_not_superdirective():
    dense = jxa.geometry.linear(16, spacing=0.25)
    guarded, free = (optimize.minimize_sidelobes(dense, 12, superdirective=flag) for flag in (False, True))
    assert np.abs(guarded.weights).sum() < 1.51 * abs(guarded.weights.sum())
    assert np.abs(free.weights).sum() > 100 * abs(free.weights.sum())
    assert free.peak_sidelobe_db < guarded.peak_sidelobe_db - 3


def test_a_dynamic_range_holds_and_costs_sidelobes():
    solution = optimize.minimize_sidelobes(LINE, chebyshev_halfwidth(16, 40), vary=optimize.amplitudes(10))
    assert 20 * np.log10(solution.weights.max() / solution.weights.min()) == pytest.approx(10, abs=0.01)
    assert solution.weights.min() >= 10**-0.5 - 1e-12 and -40 < solution.peak_sidelobe_db < -25


def test_a_plain_problem_compiles_nothing():
    with compilations() as compiled:
        optimize.minimize_sidelobes(jxa.geometry.linear(21), 11, theta=5)
    assert not compiled


def test_a_second_compiled_problem_of_the_same_kind_compiles_nothing():
    errors = jxa.hardware.Tolerances(0.05, 3)
    optimize.solve(LINE, [optimize.expected_sidelobes(10, errors)])
    before = traced.compiled_loss._cache_size()
    optimize.solve(jxa.geometry.linear(16), [optimize.expected_sidelobes(11, errors)])
    assert traced.compiled_loss._cache_size() == before > 0


def test_a_run_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(schedule.Schedule, "of", lambda problem: schedule.Schedule(last_stage=3))
    with pytest.warns(jxa.errors.JaxarrayWarning, match="had not come to rest"):
        assert not optimize.minimize_sidelobes(LINE, 10).converged


@pytest.mark.parametrize("reports", [2, 4])
def test_an_interrupted_run_resumes_to_the_same_weights(tmp_path, monkeypatch, reports):
    monkeypatch.setattr(run, "_SECONDS_BETWEEN_SAVES", 0)
    whole, seen = optimize.minimize_sidelobes(LINE, 10), []

    def interrupt(*report):
        seen.append(report)
        if len(seen) == reports:
            raise KeyboardInterrupt

    with progress.listening(interrupt), pytest.raises(KeyboardInterrupt):
        optimize.minimize_sidelobes(LINE, 10, checkpoint=tmp_path / "run.npz")
    with progress.listening(interrupt):
        resumed = optimize.minimize_sidelobes(LINE, 10, checkpoint=tmp_path / "run.npz")
    assert seen[reports][1] > seen[reports - 1][1]
    np.testing.assert_array_equal(resumed.weights, whole.weights)
    np.testing.assert_array_equal(resumed.history, whole.history)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.slow
def test_a_killed_process_resumes_to_the_same_weights(tmp_path):
    program = """
import os, signal, jaxarray as jxa
from jaxarray._core import progress
with progress.listening(lambda label, done, total: done > 50 and os.kill(os.getpid(), signal.SIGKILL)):
    jxa.optimize.minimize_sidelobes(jxa.geometry.linear(16), 10, checkpoint="run.npz")
"""
    assert subprocess.run([sys.executable, "-c", program], cwd=tmp_path).returncode == -signal.SIGKILL
    assert (tmp_path / "run.npz").exists()
    resumed = optimize.minimize_sidelobes(LINE, 10, checkpoint=tmp_path / "run.npz")
    np.testing.assert_array_equal(resumed.weights, optimize.minimize_sidelobes(LINE, 10).weights)


def test_another_problems_checkpoint_is_refused_and_kept(tmp_path):
    path = tmp_path / "run.npz"
    optimize.minimize_sidelobes(LINE, 10, checkpoint=path)
    for contents, message in [(path.read_bytes(), "another problem"), (path.read_bytes()[:99], "damaged")]:
        path.write_bytes(contents)
        with pytest.raises(InputError, match=message):
            optimize.minimize_sidelobes(LINE, 11, checkpoint=path)
        assert path.read_bytes() == contents


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vary": "amplitudes"}, "did you mean 'amplitude'"),
        ({"mainlobe_halfwidth": 100}, "no visible direction"),
        ({"weights": np.zeros(16)}, "all zero"),
        ({"theta": [0, 1], "wavelength": [1, 2, 3]}, "must broadcast"),
        ({"starts": 0}, "starts must be"),
        (
            {"array": dataclasses.replace(LINE, element=jxa.elements.cosine()), "theta": 120},
            "radiates nothing",
        ),
        ({"array": jxa.geometry.rectangular((2, 2), 1e5)}, "the optimiser's limit"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(InputError, match=message):
        optimize.minimize_sidelobes(**{"array": LINE, "mainlobe_halfwidth": 10} | change)


@pytest.mark.parametrize(("side", "halfwidth"), [(10, 18), pytest.param(14, 14, marks=pytest.mark.slow)])
def test_samples_settle_on_the_ring_shaped_lobes_of_a_square(side, halfwidth):
    solution = optimize.minimize_sidelobes(jxa.geometry.rectangular((side, side)), halfwidth)
    assert solution.converged
    assert solution.peak_sidelobe_db - solution.lower_bound_db < 0.08
