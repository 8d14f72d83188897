"""The bound, the starts and the goals on conformal, turned, scalar and embedded arrays."""

import json

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from jaxarray import analysis, elements, geometry, optimize
from jaxarray.optimize._bound.lower import lower_bound_db
from jaxarray.optimize._measure import measure
from jaxarray.optimize._problem import Conditions, Problem
from jaxarray.optimize._run.starts import make_starts
from jaxarray.optimize._variable import Design
from tests.compilations import compilations
from tests.reference import directions
from tests.response.arrays import CASES, Case, cosine, right_hand

SCAN = optimize.Scan(50.0, 20.0, 1.0)
FREE_WEIGHTS = optimize.complex_weights()


def powers(case, weights, vectors):
    return (abs(case.fields(vectors) @ weights) ** 2).sum(axis=-1)


def steered(case, taper, scan=SCAN):
    return taper * np.exp(-2j * np.pi * case.array.positions @ scan.vector)


def problem_of(array, goal, scan=SCAN):
    return Problem(array, list(goal.parts), FREE_WEIGHTS, Conditions((scan,)))


def first_start(array, goal, scan):
    parameters = make_starts(
        problem_of(array, goal, scan), FREE_WEIGHTS, None, np.zeros(array.size, bool), 1, 0
    ).rows[0]
    return parameters[: array.size] + 1j * parameters[array.size : 2 * array.size]


def least_peak_db(case, vectors):
    """SLSQP's lowest peak for a beam of power 1."""
    rows, beam = case.fields(vectors), case.fields(SCAN.vector)

    def power(matrix, x):
        return (abs(matrix @ x[:-1].view(complex)) ** 2).sum(axis=-1)

    start = np.append(np.linalg.svd(beam)[2][0].conj().view(float), 1)
    constraints = [
        {"type": "ineq", "fun": lambda x: x[-1] - power(rows, x)},
        {"type": "eq", "fun": lambda x: power(beam, x) - 1},
    ]
    found = minimize(lambda x: x[-1], start, constraints=constraints, tol=1e-10, options={"maxiter": 500}).x
    return 10 * np.log10(power(rows, found).max() / power(beam, found))


@pytest.mark.parametrize(
    ("kind", "most_below_db"),
    [
        *((kind, 0.02) for kind in ("all turned alike", "turned isotropic", "microphones")),
        ("embedded microphones", 0.02),
        # These radiate two polarizations in the beam.
        *((kind, 3.02) for kind in ("cylinder", "circular on a sphere", "embedded, from the origin")),
    ],
)
def test_the_bound_lies_just_below_what_another_solver_reaches(kind, most_below_db):
    rng, case = np.random.default_rng(0), CASES[kind]
    vectors = directions(np.degrees(np.arccos(rng.uniform(-1, 1, 60))), rng.uniform(0, 360, 60))
    vectors = vectors[vectors @ SCAN.vector < 0.8]
    reached = least_peak_db(case, vectors)
    assert (
        reached - most_below_db
        < lower_bound_db(case.array, np.ones(case.array.size), [SCAN], [vectors])
        <= reached
    )


@pytest.mark.parametrize("kind", ["cylinder", "circular on a sphere", "microphones", "embedded"])
def test_a_design_is_measured_at_its_true_peak_without_compiling(kind):
    case, goal = CASES[kind], optimize.lowest_sidelobes(optimize.cone(100, 200, 50))
    taper = np.random.default_rng(1).uniform(0.5, 1, case.array.size)
    with compilations() as events:
        (check,) = measure(problem_of(case.array, goal), Design(taper), np.zeros(0)).checks
    assert not events
    vectors = directions(np.arange(50, 150, 0.5)[:, None], np.arange(140, 260, 0.5)[None])
    vectors = vectors[vectors @ directions(100, 200) > np.cos(np.radians(50))]
    beam, there = powers(case, steered(case, taper), directions([50, check.theta], [20, check.phi]))
    assert check.value_db == pytest.approx(10 * np.log10(there / beam), abs=1e-6)
    assert powers(case, steered(case, taper), vectors).max() < there * 1.002


def turned_in_sequence(element):
    """A 6×6 lattice, each element a quarter of a turn on from the last."""
    angles = 90.0 * (np.arange(36) % 4)
    turns = Rotation.from_rotvec(np.outer(angles, [0, 0, 1]), degrees=True).as_matrix()
    return geometry.rectangular((6, 6), element=elements.oriented(element, turns))


def test_turned_elements_start_in_phase_and_are_then_fully_efficient():
    case = Case(turned_in_sequence(elements.polarized(elements.cosine(), "right")), right_hand)
    zenith = optimize.Scan(0.0, 0.0, 1.0)
    assert powers(case, np.ones(36), zenith.vector) < 1e-20
    start = first_start(case.array, optimize.lowest_sidelobes(25), zenith)
    assert powers(case, start, zenith.vector) == pytest.approx(36**2)
    efficiency_db = optimize.efficiency().parts[0].function
    assert efficiency_db(case.array, start, zenith) == pytest.approx(0, abs=1e-9)
    assert efficiency_db(case.array, start * (np.arange(36) < 9), zenith) == pytest.approx(-6.0206, abs=1e-4)


def test_the_efficiency_of_a_curved_array_is_that_of_analyze():
    case = CASES["cylinder"]
    weights = first_start(case.array, optimize.lowest_sidelobes(40), SCAN) * np.linspace(0.5, 1, 15)
    weights = steered(case, weights)
    metrics = analysis.analyze(case.array, weights, near=(SCAN.theta, SCAN.phi))
    found_db = optimize.efficiency().parts[0].function(case.array, weights, SCAN)
    assert 10 ** (found_db / 10) == pytest.approx(metrics.taper_efficiency, rel=0.02)


def test_a_shaped_start_on_an_arc_lights_its_region():
    case, scan = (
        Case(geometry.arc(24, radius=2, pitch=15, element=elements.cosine()), cosine),
        optimize.Scan(90.0, 0.0, 1.0),
    )
    start = first_start(case.array, optimize.footprint(optimize.sector((80, 100), (-20, 20)), 1), scan)
    front, back = (
        powers(case, steered(case, start, scan), directions(90, phi + np.arange(-15, 16))) for phi in (0, 180)
    )
    assert front.min() > 10 * back.max()


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["microphones", "embedded, from the origin"])
def test_a_solution_is_true_and_near_its_bound(kind):
    case = CASES[kind]
    solution = optimize.minimize_sidelobes(case.array, 40, theta=50, phi=20, superdirective=True)
    vectors = directions(np.arange(0, 180, 0.5)[:, None], np.arange(0, 360, 0.5)[None])
    vectors = vectors[vectors @ SCAN.vector < np.cos(np.radians(40))]
    highest = powers(case, solution.weights, vectors).max() / powers(case, solution.weights, SCAN.vector)
    assert solution.peak_sidelobe_db == pytest.approx(10 * np.log10(highest), abs=0.02)
    assert 0 < solution.peak_sidelobe_db - solution.lower_bound_db < (0.05 if kind == "microphones" else 3.05)
    assert json.loads(json.dumps(solution.as_dict()))["checks"][0]["value_db"] == solution.peak_sidelobe_db
