"""Symmetry, pins, gaps, curves, tiles and the fewest elements."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog
from scipy.spatial.distance import cdist, pdist

from jaxarray import elements, geometry, optimize, tapers
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.optimize._tiling.covers import Covers, oriented
from tests.optimize.lines import sidelobe_db
from tests.optimize.test_layouts import finished
from tests.optimize.test_layouts import sidelobe_db as levels_db
from tests.reference import directions, plain_sum

LINE = geometry.linear(17)


def choices(n, count):
    return np.array([np.bincount(on, minlength=n) for on in itertools.combinations(range(n), count)])


def widest_gap(on):
    """In sites. The ends of the aperture count as elements."""
    return np.diff(np.unique(np.r_[0, np.flatnonzero(on), len(on) - 1])).max()


@pytest.mark.parametrize(
    ("rules", "allows"),
    [
        ({"symmetric": True}, lambda on: (on == on[::-1]).all()),
        ({"pinned": [1, 2, 16]}, lambda on: on[[1, 2, 16]].all()),
        ({"max_gap": 1}, lambda on: widest_gap(on) <= 2),
        (
            {"max_gap": 1, "symmetric": True, "pinned": [0]},
            lambda on: widest_gap(on) <= 2 and on[0] and (on == on[::-1]).all(),
        ),
    ],
)
def test_thinning_finds_the_best_choice_that_its_rules_allow(rules, allows):
    solution = optimize.minimize_sidelobes(LINE, 8, vary=optimize.thinning(11, **rules))
    allowed = np.array([on for on in choices(17, 11) if allows(on)])
    assert allows(solution.taper) and solution.taper.sum() == 11
    assert solution.peak_sidelobe_db == approx(levels_db(LINE.positions, allowed, 8, phi=[0]).min(), abs=0.01)


@pytest.mark.parametrize(
    "more",
    [
        optimize.notch(optimize.interval(40, 46), 22),
        pytest.param(optimize.directivity(10), marks=pytest.mark.slow),
    ],
)
def test_thinning_holds_a_limit_beside_its_objective(more):
    solution = optimize.solve(LINE, [optimize.lowest_sidelobes(8), more], vary=optimize.thinning(12))
    every = choices(17, 12)
    if more.parts[0].name == "Notch":
        every = every[
            abs(plain_sum(LINE.positions, every, directions(np.linspace(40, 46, 99), 0))).max(axis=1)
            < 12 * 10**-1.1
        ]
    assert solution.met and solution.peak_sidelobe_db == approx(
        levels_db(LINE.positions, every, 8, phi=[0]).min(), abs=0.01
    )


def test_a_thinned_plane_keeps_its_mirrors_and_leaves_no_wide_hole():
    array = geometry.rectangular((7, 6))
    solution = optimize.minimize_sidelobes(array, 22, vary=optimize.thinning(26, symmetric=True, max_gap=1.2))
    on = solution.taper.reshape(7, 6)
    assert on.sum() == 26 and (on == on[::-1]).all() and (on == on[:, ::-1]).all()
    assert cdist(array.positions, array.positions[solution.taper > 0]).min(axis=1).max() <= 0.71


def test_thinning_with_weights_matches_a_linear_programme_for_each_symmetric_choice():
    line = geometry.linear(14)
    solution = optimize.minimize_sidelobes(
        line, 9, vary=optimize.thinning(10, symmetric=True, vary="amplitude")
    )
    rows = np.cos(2 * np.pi * np.outer(np.linspace(np.sin(np.radians(9)), 1, 300), line.positions[7:, 0]))
    limits = np.hstack([np.vstack([rows, -rows]), -np.ones((600, 1))])
    best = min(
        linprog(np.eye(8)[7], limits, np.zeros(600), [[1] * 7 + [0]], [1], [(0, one) for one in [*on, 1]]).fun
        for on in choices(7, 5)
    )
    assert np.count_nonzero(solution.taper) == 10 and solution.peak_sidelobe_db == approx(
        20 * np.log10(best), abs=0.03
    )


@given(
    seed=st.integers(0, 999),
    symmetric=st.booleans(),
    max_gap=st.none() | st.floats(0.55, 2),
    pinned=st.sets(st.integers(0, 16), max_size=3),
)
def test_a_line_holds_its_rules_for_any_parameters(seed, symmetric, max_gap, pinned):
    x = finished(optimize.positions(0.3, symmetric=symmetric, max_gap=max_gap, pinned=pinned), LINE, seed)[
        :, 0
    ]
    assert np.diff(x).min() >= 0.3 and np.diff(x).max() <= (max_gap or 8) and abs(x).max() <= 4
    np.testing.assert_array_equal(x[list(pinned)], LINE.positions[list(pinned), 0])
    assert not symmetric or np.allclose(x, -x[::-1], atol=1e-9)


@given(seed=st.integers(0, 999), symmetric=st.booleans())
def test_a_ring_holds_its_rules_for_any_parameters(seed, symmetric):
    moved = finished(
        optimize.positions(0.5, along="ring", max_gap=1.4, symmetric=symmetric), geometry.ring(12, 2), seed
    )
    angles = np.sort(np.arctan2(moved[:, 1], moved[:, 0]))
    np.testing.assert_allclose(np.linalg.norm(moved, axis=1), 2)
    assert pdist(moved).min() >= 0.5 and 2 * np.diff(angles, append=angles[0] + 2 * np.pi).max() <= 1.4
    assert not symmetric or np.allclose(angles, -angles[::-1])


@given(seed=st.integers(0, 999))
def test_elements_stay_on_a_curve_and_apart_round_its_corner(seed):
    moved = finished(
        optimize.positions(0.4, along=[(-3, 3), (0, 0), (3, 3)]), geometry.linear(9), seed, shake=3
    )
    np.testing.assert_allclose(moved[:, 1], abs(moved[:, 0]), atol=1e-12)
    assert pdist(moved).min() >= 0.4


@settings(max_examples=5)
@given(seed=st.integers(0, 999))
def test_a_plane_keeps_its_mirrors_and_pins(seed):
    array = geometry.rectangular((4, 4), 0.7)
    moved = finished(optimize.positions(0.4, symmetric=True, pinned=[0]), array, seed, shake=0.5).reshape(
        4, 4, 3
    )
    np.testing.assert_allclose(
        [moved[::-1] * [-1, 1, 1], moved[:, ::-1] * [1, -1, 1]], [moved] * 2, atol=1e-12
    )
    assert np.array_equal(moved[0, 0], array.positions[0]) and pdist(moved.reshape(-1, 3)).min() >= 0.4


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the room left")
def test_a_line_that_is_bent_onto_a_curve_is_measured_all_round():
    curve = np.column_stack([np.linspace(-2, 2, 41), np.linspace(-2, 2, 41) ** 2 / 2])
    solution = optimize.minimize_sidelobes(
        geometry.linear(8), 30, vary=optimize.positions(0.3, along=curve), starts=1
    )
    assert solution.peak_sidelobe_db == approx(
        levels_db(solution.array.positions, solution.weights, 30, np.arange(0, 180, 0.5)), abs=0.02
    )


def test_the_fewest_sites_are_those_of_enumeration():
    line = geometry.linear(14)
    solution = optimize.fewest_elements(line, optimize.upper_mask(~optimize.mainlobe(12), -14))
    fewest = min(
        count
        for count in range(1, 15)
        if levels_db(line.positions, choices(14, count), 12, phi=[0]).min() < -14
    )
    assert solution.taper.sum() == fewest and sidelobe_db(solution, 12) < -14


def test_a_mask_that_no_count_meets_is_said_to_be_missed():
    with pytest.warns(JaxarrayWarning, match="no count that was tried"):
        assert not optimize.fewest_elements(
            geometry.linear(6), optimize.upper_mask(~optimize.mainlobe(9), -40)
        ).met


@pytest.mark.parametrize(
    ("shape", "shapes", "count"),
    [((4, 4), "domino", 36), ((2, 6), "l_tromino", 4), ((4, 4), "t_tetromino", 2)],
)
def test_covers_are_counted_as_in_the_literature(shape, shapes, count):
    covers = Covers(geometry.rectangular(shape)._layout.lattice, oriented(shapes))
    assert len(list(covers._search(frozenset(range(shape[0] * shape[1]))))) == count


def tiled_db(array, labels, taper, scans, shifters):
    """Beyond 30° from the beam. With ``shifters``, they are set for wavelength 1 behind a delay."""
    same = (labels[:, None] == labels) / np.bincount(labels)[labels]
    positions, around = np.asarray(array.positions), np.arange(0, 360, 1.0)[None]
    levels = []
    for theta, phi, wavelength in scans:
        beam, centres = directions(theta, phi), same @ positions
        weights = (
            same
            @ taper
            * np.exp(-2j * np.pi * (centres / wavelength + shifters * (positions - centres)) @ beam)
        )
        frame = np.array([directions(theta + 90, phi), directions(90, phi + 90), beam])
        vectors = np.vstack(
            [
                directions(np.arange(0, 90.1, 1)[:, None], around).reshape(-1, 3),
                directions(30.0001, around[0]) @ frame,
            ]
        )
        field = abs(
            plain_sum(
                positions / wavelength,
                weights,
                np.vstack([beam, vectors[vectors @ beam < np.cos(np.pi / 6)]]),
            )
        )
        levels.append(20 * np.log10(field[1:].max() / field[0]))
    return max(levels)


@pytest.mark.slow
@pytest.mark.parametrize("shifters", [False, True])
def test_irregular_dominoes_beat_regular_ones(shifters):
    array, taper = (
        geometry.rectangular((8, 6)),
        np.outer(tapers.chebyshev(8, 25), tapers.chebyshev(6, 25)).ravel(),
    )
    scans = np.array([(20, 45, 0.9), (20, 45, 1.05)] if shifters else [(15, 0, 1), (15, 90, 1)])
    options = dict(
        zip(("theta", "phi", "wavelength"), scans.T, strict=True), phase_wavelength=1 if shifters else None
    )
    solution = optimize.minimize_sidelobes(
        array, 30, vary=optimize.tiling(element_shifters=shifters), weights=taper, **options
    )
    labels = solution.parameters
    assert [pdist(array.positions[labels == tile]).tolist() for tile in range(24)] == [[0.5]] * 24
    assert solution.peak_sidelobe_db == approx(tiled_db(array, labels, taper, scans, shifters), abs=0.03)
    x, y = np.divmod(np.arange(48), 6)
    regular = min(
        tiled_db(array, np.unique(one, return_inverse=True)[1], taper, scans, shifters)
        for one in (x // 2 * 6 + y, x * 6 + y // 2)
    )
    assert (
        solution.regular_sidelobe_db == approx(regular, abs=0.03)
        and solution.peak_sidelobe_db < regular - (0 if shifters else 2) + 0.03
    )


@pytest.mark.parametrize(
    ("array", "variable", "message"),
    [
        (
            geometry.linear(16),
            lambda: optimize.thinning(11, symmetric=True),
            "no symmetric choice has exactly 11",
        ),
        (geometry.scattered(9, 2, 0.4), lambda: optimize.thinning(5, symmetric=True), "no symmetry"),
        (LINE, lambda: optimize.thinning(2, pinned=[0, 1, 2]), "at least the 3 elements"),
        (LINE, lambda: optimize.thinning(5, max_gap=1), "no choice of 5 elements"),
        (LINE, lambda: optimize.thinning(9, max_gap=0.4), "wider gap already"),
        (LINE, lambda: optimize.thinning(9, symmetric="yes"), "True or False"),
        (LINE, lambda: optimize.positions(0.3, max_gap=0.2), "must be above min_spacing"),
        (LINE, lambda: optimize.positions(0.3, max_gap=0.4, pinned=[0, 16]), "cannot span"),
        (LINE, lambda: optimize.positions(0.3, aperture=[-3, 5], pinned=[0]), "element 0 cannot stay pinned"),
        (LINE, lambda: optimize.positions(0.3, along="ring"), "do not lie on one circle"),
        (LINE, lambda: optimize.positions(0.3, along=[(0, 0), (0, 0)]), "two or more different points"),
        (
            geometry.arc(6, radius=1, pitch=20, element=elements.cosine()),
            lambda: optimize.positions(0.2, along="ring"),
            "would have to turn",
        ),
        (geometry.rectangular((3, 3)), lambda: optimize.positions(0.3, max_gap=1), "these are in a plane"),
        (geometry.rectangular((3, 3)), optimize.tiling, "no way was found to cover the 9"),
        (geometry.ring(8, 1), optimize.tiling, "lattice along x and y"),
        (LINE, lambda: optimize.tiling("dominoe"), "did you mean 'domino'"),
        (LINE, lambda: optimize.tiling([(0, 0), (0, 1)]), "each of shapes"),
        (geometry.linear(8), lambda: optimize.tiling(element_shifters=True), "needs phase_wavelength"),
    ],
)
def test_bad_input(array, variable, message):
    with pytest.raises(InputError, match=message):
        optimize.minimize_sidelobes(array, 20, vary=variable())
