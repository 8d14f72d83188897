import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from jaxarray import geometry, optimize
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.optimize._positions.plane import crowding
from tests.reference import directions, plain_sum

LINE = geometry.linear(16)
SQUARE = geometry.rectangular((4, 4))
DISC = geometry.scattered(16, 1.5, 0.5)


def sidelobe_db(positions, weights, halfwidth, phi=(0, 180)):
    """For one set of weights or a batch."""
    vectors = directions(np.linspace(halfwidth, 90, 400)[:, None], np.array(phi)[None]).reshape(-1, 3)
    return 20 * np.log10(np.abs(plain_sum(positions, weights, vectors)).max(-1) / np.abs(weights.sum(-1)))


def finished(variable, array, seed=0, shake=1.0):
    """The positions that arbitrary parameters end as, which must hold the limits as any solution's do."""
    weights, rng = np.ones(array.size, complex), np.random.default_rng(seed)
    prepared = variable._prepare(array, weights)
    start = prepared._start(weights, rng)
    parameters = start + shake * rng.normal(size=start.shape)
    low, high = prepared._bounds
    moving = prepared._design(parameters).positions
    assert ((moving >= low) & (moving <= high)).all()
    return prepared._settled(parameters).positions


def test_a_line_of_equal_weights_matches_sequential_quadratic_programming():
    solution = optimize.minimize_sidelobes(LINE, 9, vary=optimize.positions(0.35), starts=1)
    x = solution.array.positions[:, 0]
    assert np.diff(x).min() >= 0.35
    assert np.abs(x).max() <= 3.75
    assert not solution.array.positions[:, 1:].any()
    assert np.array_equal(solution.taper, np.ones(16))
    level = sidelobe_db(solution.array.positions, solution.weights, 9)
    assert solution.peak_sidelobe_db == pytest.approx(level, abs=0.01)

    u = np.linspace(np.sin(np.radians(9)), 1, 300)

    def slack(z):
        field = np.abs(np.exp(2j * np.pi * np.outer(u, z[:-1])).mean(axis=1))
        return np.concatenate([z[-1] - field, np.diff(z[:-1]) - 0.35, 3.75 - np.abs(z[:-1])])

    start = np.append(LINE.positions[:, 0], 0.3)
    peer = minimize(lambda z: z[-1], start, method="SLSQP", constraints={"type": "ineq", "fun": slack})
    assert peer.success
    assert level < 20 * np.log10(peer.fun) + 0.05


@pytest.mark.slow
def test_positions_and_amplitudes_in_a_plane():
    vary = optimize.positions(0.5, aperture=1.5, vary=optimize.amplitudes(6))
    solution = optimize.minimize_sidelobes(DISC, 25, vary=vary, starts=1)
    moved, around = solution.array.positions, np.arange(0, 180, 0.5)
    assert pdist(moved).min() >= 0.5
    assert np.linalg.norm(moved, axis=1).max() <= 1.5
    assert solution.taper.min() >= 10 ** (-6 / 20)
    level = sidelobe_db(moved, solution.weights, 25, around)
    assert solution.peak_sidelobe_db == pytest.approx(level, abs=0.01)
    assert level < sidelobe_db(DISC.positions, np.ones(16), 25, around) - 8


@pytest.mark.parametrize("count", [12, 16])
def test_thinning_a_line_finds_the_best_of_all_choices(count):
    solution = optimize.minimize_sidelobes(LINE, 10, vary=optimize.thinning(count))
    assert sorted(solution.taper) == [0] * (16 - count) + [1] * count
    choices = np.array([np.bincount(on, minlength=16) for on in itertools.combinations(range(16), count)])
    level = sidelobe_db(LINE.positions, solution.weights, 10)
    assert solution.peak_sidelobe_db == pytest.approx(level, abs=0.01)
    assert level == pytest.approx(sidelobe_db(LINE.positions, choices, 10).min(), abs=0.01)


@given(st.integers(2, 300), st.floats(0.7, 1.5), st.integers(0, 99))
def test_crowding_counts_every_close_pair(n, pitch, seed):
    rng = np.random.default_rng(seed)
    points = pitch * (np.stack(np.divmod(np.arange(n), 17), axis=1) + rng.uniform(-0.3, 0.3, (n, 2)) - 5)
    assert crowding(points) == pytest.approx((np.maximum(1 - pdist(points) ** 2, 0) ** 2).sum())


@pytest.mark.parametrize("seed", range(3))
def test_a_rough_layout_keeps_its_heights_spacing_and_extent(seed):
    heights = np.random.default_rng(seed).normal(0, 0.02, (16, 1))
    rough = geometry.from_positions(np.hstack([SQUARE.positions[:, :2] + [[40, -7]], heights]))
    moved = finished(optimize.positions(0.35), rough, seed)
    assert np.array_equal(moved[:, 2:], heights)
    assert pdist(moved[:, :2]).min() >= 0.35
    assert ((moved >= rough.positions.min(axis=0)) & (moved <= rough.positions.max(axis=0))).all()


def test_a_round_layout_stays_in_its_circle():
    moved = finished(optimize.positions(0.3), geometry.hexagonal(3), shake=5)
    assert 1.49 < np.linalg.norm(moved, axis=1).max() <= 1.5


def test_a_start_that_breaks_the_limits_is_mended():
    box = np.array([[0, -1], [4, 1]])
    moved = finished(optimize.positions(0.7, aperture=box), SQUARE)[:, :2]
    assert pdist(moved).min() >= 0.7
    assert ((moved >= box[0]) & (moved <= box[1])).all()
    along = finished(optimize.positions(0.6, aperture=[1, 11]), LINE)[:, 0]
    assert np.diff(along).min() >= 0.6
    assert 1 <= along[0] < along[-1] <= 11


@pytest.mark.parametrize("flat", [LINE, SQUARE])
def test_a_tilted_layout_stays_in_its_line_or_plane(flat):
    turn = Rotation.from_euler("yz", [60, 20], degrees=True).as_matrix()
    moved = finished(optimize.positions(0.3), geometry.from_positions(flat.positions @ turn.T)) @ turn
    assert pdist(moved).min() >= 0.3
    assert (np.abs(moved) <= flat.positions.max(axis=0) + 1e-12).all()
    assert np.abs(moved - flat.positions).max() > 0.1


def test_a_full_aperture_leaves_the_elements_where_they_are():
    np.testing.assert_allclose(finished(optimize.positions(0.5), LINE), LINE.positions, atol=1e-10)
    with pytest.warns(JaxarrayWarning, match="jammed"):
        assert np.array_equal(finished(optimize.positions(0.5), SQUARE), SQUARE.positions)


CUBE = geometry.from_positions(list(itertools.product([0, 1], repeat=3)))


@pytest.mark.parametrize(
    ("array", "variable", "message"),
    [
        (LINE, lambda: optimize.positions(0.6), "7.5 long: they need 9"),
        (SQUARE, lambda: optimize.positions(1), "1.5 by 1.5: at most 6 fit"),
        (SQUARE, lambda: optimize.positions(0.51), "they jam"),
        (SQUARE, lambda: optimize.positions(0.5, aperture=0.5), "radius 0.5"),
        (SQUARE, lambda: optimize.positions(0.5, aperture=[0, 9]), "aperture of a plane"),
        (LINE, lambda: optimize.positions(0.5, aperture=[9, 0]), "aperture must be"),
        (LINE, lambda: optimize.positions(0), "min_spacing must be above zero"),
        (LINE, lambda: optimize.positions(0.5, vary=optimize.thinning(3)), "variable of the weights"),
        (CUBE, lambda: optimize.positions(0.5), "in neither"),
        (geometry.linear(1), lambda: optimize.positions(0.5), "at least two"),
        (LINE, lambda: optimize.thinning(17), "at most the array's 16"),
        (LINE, lambda: optimize.thinning(0.5), "count must be a whole number"),
    ],
)
def test_bad_input(array, variable, message):
    with pytest.raises(InputError, match=message):
        optimize.minimize_sidelobes(array, 20, vary=variable())
