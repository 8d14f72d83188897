"""The loss and its gradient in NumPy, against JAX's own derivative of the compiled loss."""

import jax
import numpy as np
import pytest

from jaxarray import analysis, elements, geometry, optimize, synthesis
from jaxarray.optimize._failed import with_failed
from jaxarray.optimize._loss import traced
from jaxarray.optimize._parts import parts_of
from jaxarray.optimize._problem import Conditions, Problem
from jaxarray.optimize._run.starts import make_starts
from jaxarray.optimize._run.track import Search

LINE, SQUARE = geometry.linear(9, element=elements.cosine()), geometry.rectangular((8, 8), (0.5, 0.6))
LOWEST = [optimize.lowest_sidelobes(25), optimize.nulls(50, depth_db=30)]
FLAT = optimize.shaped_beam(synthesis.flat_top(-20, 20), 0.5, transition=15)
ENVELOPE = optimize.under_envelope(analysis.Envelope([20, 90], [0, -9]), loss_db=1)
slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("array", "goals", "variable"),
    [
        (LINE, FLAT, optimize.complex_weights()),
        (
            LINE,
            [*LOWEST, optimize.efficiency(0.9), optimize.directivity(), ENVELOPE],
            optimize.complex_weights(),
        ),
        pytest.param(
            LINE,
            [optimize.efficiency(), optimize.difference_beam(optimize.difference_slope(0.9))],
            optimize.amplitudes(),
            marks=slow,
        ),
        pytest.param(LINE.with_element(elements.three_gpp()), ENVELOPE, optimize.phases(), marks=slow),
        pytest.param(
            SQUARE, LOWEST, with_failed(optimize.symmetric("complex"), np.arange(64) == 3), marks=slow
        ),
        pytest.param(geometry.scattered(9, 1.2, 0.4), LOWEST, optimize.phases(), marks=slow),
        pytest.param(
            geometry.arc(6, radius=1, pitch=20, element=elements.dipole(axis="z")),
            LOWEST,
            optimize.amplitudes(9),
            marks=slow,
        ),
        (LINE, LOWEST, optimize.positions(0.3, vary="amplitude", symmetric=True, pinned=[2])),
        pytest.param(geometry.rectangular((3, 3)), LOWEST, optimize.positions(0.3), marks=slow),
        pytest.param(LINE, LOWEST, optimize.thinning(7, symmetric=True, pinned=[0]), marks=slow),
        pytest.param(
            LINE,
            [*LOWEST, optimize.difference_beam(35)],
            optimize.shared_weights([0, 8], "complex"),
            marks=slow,
        ),
    ],
)
def test_both_forms_agree(array, goals, variable):
    variable = variable._prepare(array, np.ones(array.size, complex))
    scans = (optimize.Scan(10, 0, 1), optimize.Scan(20, 0, 1.1))
    problem = Problem(array, parts_of(goals), variable, Conditions(scans, phase_wavelength=1.05))
    rng = np.random.default_rng(0)
    start = make_starts(problem, variable, None, np.zeros(array.size, bool), 1, 0).rows[0]
    # This much noise, and a higher guard, bring every term of the loss into play.
    parameters, problem.guard = start + 0.3 * rng.normal(size=start.shape), problem.guard + 8
    stage = Search(problem, rng).stage(variable, 1)
    assert problem.is_on_host
    (value, gradient), expected = (
        problem.loss(stage)(parameters),
        jax.device_get(traced.compiled_loss(problem.model, parameters, stage)),
    )
    assert value == pytest.approx(expected[0], rel=1e-7)
    np.testing.assert_allclose(gradient, expected[1], atol=1e-6 * abs(expected[1]).max())
