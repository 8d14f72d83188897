"""Known optima, and reports that say when one was not reached."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from experiments.benchmarks import optima
from jaxarray import analysis, elements, geometry, optimize, synthesis, tapers
from jaxarray._core import progress
from jaxarray.errors import JaxarrayWarning
from jaxarray.optimize._run import run, schedule
from tests.optimize.lines import chebyshev_db, level_db, sidelobe_db


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 5))])
@pytest.mark.parametrize("problem", optima.PROVEN, ids=lambda problem: problem.name)
def test_a_proven_optimum_is_reached(problem, seed):
    solution = problem.solve(seed=seed)
    assert solution.converged and solution.met
    assert problem.level(solution) == approx(problem.target_db, abs=problem.allowance_db)
    assert solution.peak_sidelobe_db == approx(problem.level(solution), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("problem", optima.SEARCHED, ids=lambda problem: problem.name)
def test_a_simple_search_is_passed(problem):
    assert problem.level(problem.solve()) < problem.target_db


@pytest.mark.slow
def test_seventeen_elements_do_the_work_of_thirty():
    assert optima.fewest_under_chebyshev().array.size <= 17


@pytest.mark.parametrize(
    ("n", "halfwidth", "vary", "within"),
    [
        (32, 14, "complex", 0.05),
        (32, 19, "complex", 0.05),
        (32, 22, "complex", 0.05),
        (24, 22, "amplitude", 0.05),
        pytest.param(180, 3, "complex", 0.1, marks=pytest.mark.slow),
    ],
)
def test_deep_levels_are_reached(n, halfwidth, vary, within):
    solution = optimize.minimize_sidelobes(geometry.linear(n), halfwidth, vary=vary)
    assert solution.converged and solution.peak_sidelobe_db == approx(chebyshev_db(n, halfwidth), abs=within)
    assert solution.peak_sidelobe_db == approx(sidelobe_db(solution, halfwidth), abs=0.02)


def test_a_stall_is_not_called_converged(monkeypatch):
    monkeypatch.setattr(
        schedule.Schedule, "of", lambda problem: schedule.Schedule(least_gain_db=1e3, gap_db=1e3)
    )
    with pytest.warns(JaxarrayWarning, match="dB above the lower bound; start again"):
        solution = optimize.minimize_sidelobes(geometry.linear(32), 19)
    assert not solution.converged and solution.advice in str(solution)


def test_the_guard_is_named_when_it_keeps_a_design_from_its_bound():
    solution = optimize.minimize_sidelobes(geometry.linear(16, 0.25), 12)
    assert solution.converged and "superdirective=True" in solution.advice


def test_a_lobe_in_the_room_of_the_main_lobe_gets_a_warning():
    with pytest.warns(JaxarrayWarning, match="hides a lobe") as caught:
        solution = optimize.minimize_sidelobes(geometry.linear(32), 12, vary=optimize.amplitudes(8))
    assert f"{analysis.analyze(solution.array, solution.weights).peak_sidelobe_db:.2f} dB" in str(
        caught[0].message
    )


def test_the_level_is_relative_to_the_strongest_image_of_the_beam_as_in_analyze():
    solution = optimize.minimize_sidelobes(
        geometry.linear(12, element=elements.short_dipole("z")), 15, theta=30
    )
    assert solution.peak_sidelobe_db == approx(
        analysis.analyze(solution.array, solution.weights).peak_sidelobe_db, abs=0.15
    )


@pytest.mark.parametrize(
    "vary",
    ["complex", "amplitude", optimize.amplitudes(30), "phase", optimize.symmetric(), optimize.positions(0.4)],
)
def test_a_start_never_comes_back_worse(vary, monkeypatch):
    """The descent is cut so short that it alone would lose what the start has."""
    monkeypatch.setattr(schedule.Schedule, "of", lambda problem: schedule.Schedule(2.0, gap_db=1e3))
    start_db = chebyshev_db(16, 10)
    solution = optimize.minimize_sidelobes(
        geometry.linear(16), 10, weights=tapers.chebyshev(16, start_db), vary=vary, starts=1
    )
    assert solution.peak_sidelobe_db <= start_db + 1e-3


@settings(max_examples=4)
@given(seed=st.integers(0, 99), vary=st.sampled_from(["phase", optimize.positions(0.4)]))
@pytest.mark.filterwarnings("ignore:the room left")
def test_more_starts_never_give_a_worse_result(seed, vary):
    levels = [
        optimize.minimize_sidelobes(geometry.linear(12), 10, vary=vary, seed=seed, starts=n).peak_sidelobe_db
        for n in (1, 2, 5)
    ]
    assert levels == sorted(levels, reverse=True)


def test_deep_nulls_cost_no_more_than_shallow_ones():
    def solved(depth_db):
        goals = [optimize.lowest_sidelobes(9), optimize.nulls([20, 35], depth_db=depth_db)]
        return optimize.solve(geometry.linear(14), goals, vary=optimize.positions(0.3), starts=1)

    shallow, deep = solved(70), solved(170)
    assert level_db(deep, [20, 35]).max() - level_db(deep, 0) < -169.99
    assert deep.converged and deep.peak_sidelobe_db == approx(shallow.peak_sidelobe_db, abs=0.1)


@pytest.mark.parametrize(
    "options", [{"ripple_db": 0.05}, {"sidelobe_db": 25}, {"ripple_db": 1, "sidelobe_db": 25}]
)
def test_a_descent_and_the_linear_programme_find_the_same_shaped_beam(options):
    goal, line = (
        optimize.shaped_beam(synthesis.flat_top(-20, 20), transition=9, **options),
        geometry.linear(16),
    )
    by_programme = optimize.solve(line, goal)
    by_descent = optimize.solve(line, goal, vary=optimize.subarray_gains(np.arange(16)))
    assert by_programme.met and by_descent.met
    free = {1: -1 if "ripple_db" in options else 0}.get(len(options))
    if free is None:
        gains = [one.references[0] / (abs(one.weights) ** 2).sum() for one in (by_programme, by_descent)]
        assert gains[0] == approx(gains[1], rel=0.02)
    else:
        assert by_programme.checks[free].value_db == approx(
            by_descent.checks[free].value_db, abs=0.15 if free else 0.005
        )


@pytest.mark.parametrize("reports", [9, *(pytest.param(n, marks=pytest.mark.slow) for n in (3, 17))])
@pytest.mark.parametrize(
    ("goal", "vary"),
    [
        (optimize.lowest_sidelobes(None), optimize.positions(0.4)),
        (optimize.difference_beam(25), optimize.phases()),
    ],
)
@pytest.mark.filterwarnings("ignore:the room left")
def test_a_run_of_several_starts_resumes_to_the_same_result(tmp_path, monkeypatch, goal, vary, reports):
    monkeypatch.setattr(run, "_SECONDS_BETWEEN_SAVES", 0)
    seen, line = itertools.count(1), geometry.linear(8)

    def interrupt(*report):
        if next(seen) == reports:
            raise KeyboardInterrupt

    with progress.listening(interrupt), pytest.raises(KeyboardInterrupt):
        optimize.solve(line, goal, vary=vary, starts=4, checkpoint=tmp_path / "run")
    resumed, whole = (
        optimize.solve(line, goal, vary=vary, starts=4, checkpoint=path) for path in (tmp_path / "run", None)
    )
    assert resumed.as_dict() == whole.as_dict()


@pytest.mark.slow
def test_phases_alone_leave_no_null_in_a_wide_footprint():
    array = geometry.rectangular((48, 48))
    solution = optimize.solve(
        array, optimize.footprint(optimize.cone(10, 30, 14), 1, transition=6), vary="phase", starts=1
    )
    u = np.linspace(-0.5, 0.5, 401)
    phasors = np.exp(1j * np.pi * np.outer(u, np.arange(48)))
    levels = 20 * np.log10(abs(phasors @ solution.weights.reshape(48, 48) @ phasors.T))
    x, y = np.meshgrid(u, u, indexing="ij")
    centre = np.sin(np.radians(10)) * np.exp(1j * np.radians(30))
    cosines = x * centre.real + y * centre.imag + np.sqrt(1 - x**2 - y**2) * np.cos(np.radians(10))
    assert (
        solution.met
        and np.ptp(levels[cosines > np.cos(np.radians(14))]) < 2.02
        and solution.peak_sidelobe_db < -15
    )


def test_a_shaped_start_never_comes_back_worse(monkeypatch):
    line, goal = geometry.linear(16), optimize.shaped_beam(synthesis.flat_top(-20, 20), 0.2, transition=9)
    best = optimize.solve(line, goal)
    monkeypatch.setattr(schedule.Schedule, "of", lambda problem: schedule.Schedule(2.0, 2.0, gap_db=1e3))
    again = optimize.solve(
        line, goal, weights=best.taper, vary=optimize.subarray_gains(np.arange(16)), starts=1
    )
    assert again.met and again.peak_sidelobe_db < best.peak_sidelobe_db + 0.005


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_long_run_shows_its_progress_to_a_person_only(is_terminal, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: is_terminal)
    optimize.minimize_sidelobes(geometry.linear(8), 20)
    shown = capsys.readouterr().err
    assert (shown.startswith("\rOptimising: ") and shown.endswith(" \r")) if is_terminal else not shown
