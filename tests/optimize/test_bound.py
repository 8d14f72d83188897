import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import jaxarray as jxa
from jaxarray.optimize._bound.lower import MOST_ELEMENTS, lower_bound_db
from jaxarray.optimize._parts import Scan
from tests.reference import directions

BROADSIDE = (Scan(0, 0, 1),)
SIDES = 48
POLYGON_DB = -20 * np.log10(np.cos(np.pi / SIDES))


def bound(array, vectors, scans=BROADSIDE):
    return lower_bound_db(array, np.ones(array.size), scans, vectors)


def outside(scan, halfwidth, count, seed=0):
    rng = np.random.default_rng(seed)
    vectors = directions(np.degrees(np.arccos(rng.uniform(size=count))), rng.uniform(0, 360, count))
    return vectors[vectors @ scan.vector < np.cos(np.radians(halfwidth))]


def reached_by_programme(positions, scans, vectors, exponent=0):
    """The peak of the weights that a linear programme finds, with a polygon for each circle |F| ≤ t.

    It lies at most POLYGON_DB above the optimum. The element's field is cos(θ)^exponent.
    """
    rows = [
        (some[:, 2:] / scan.vector[2]) ** exponent
        * np.exp(2j * np.pi * (some - scan.vector) @ positions.T / scan.wavelength)
        for scan, some in zip(scans, vectors, strict=True)
    ]
    matrix, n = np.concatenate(rows), len(positions)
    turned = np.concatenate([matrix * np.exp(2j * np.pi * side / SIDES) for side in range(SIDES)])
    found = linprog(
        np.eye(2 * n + 1)[-1],
        np.hstack([turned.real, -turned.imag, -np.ones((len(turned), 1))]),
        np.zeros(len(turned)),
        np.pad(np.kron(np.eye(2), np.ones(n)), ((0, 0), (0, 1))),
        [1, 0],
        bounds=(None, None),
    ).x
    weights = found[:n] + 1j * found[n:-1]
    return 20 * np.log10(np.abs(matrix @ weights).max() / abs(weights.sum()))


def chebyshev_peaks(n, level_db):
    """The u of the main lobe's edge and then of each sidelobe, for a half-wave Dolph-Chebyshev line."""
    extremes = np.cos(np.pi * np.arange((n + 1) // 2) / (n - 1))
    return np.arccos(extremes / np.cosh(np.arccosh(10 ** (level_db / 20)) / (n - 1))) * 2 / np.pi


def cut(u):
    return directions(np.degrees(np.arcsin(np.concatenate([u, -u]))), 0)


@pytest.mark.parametrize(("n", "level_db"), [(5, 20), (16, 30), (41, 60), (256, 40)])
def test_bound_is_just_below_the_chebyshev_optimum(n, level_db):
    array = jxa.geometry.linear(n)
    peaks = chebyshev_peaks(n, level_db)
    vectors = cut(np.concatenate([peaks, np.linspace(peaks[0], 1, 6 * n)]))
    weights = np.asarray(jxa.tapers.chebyshev(n, level_db))
    assert -level_db - 0.02 < lower_bound_db(array, weights, BROADSIDE, [vectors]) <= -level_db


@pytest.mark.parametrize("n", [5, 11, 21, 31, 41, 81])
def test_bound_covers_superdirective_weights_or_is_withheld(n):
    # At a quarter wave the optimum is a Chebyshev polynomial in cos(πu/2) over the visible sidelobes alone.
    edge = 3 / n
    optimum = -20 * np.log10(np.cosh(n // 2 * np.arccosh(2 / np.cos(np.pi * edge / 2) - 1)))
    u = edge + (1 - edge) * np.sin(np.linspace(0, np.pi / 2, 12 * n)) ** 2
    found = bound(jxa.geometry.linear(n, 0.25), [cut(u)])
    if n <= 21:
        assert found > optimum - 0.1
    assert found is None or found <= optimum


@settings(max_examples=6)
@given(st.integers(0, 1000), st.booleans())
def test_bound_agrees_with_a_linear_programme(seed, is_symmetric):
    positions = np.random.default_rng(seed).uniform(-1, 1, (6, 3)) * [1, 1, 0.2]
    if is_symmetric:
        positions = np.concatenate([positions[:3], -positions[:3]]) + np.array([3, 1, 0])
    scans = (Scan(20, 70, 1),)
    vectors = [outside(scans[0], 35, 40, seed)]
    reached = reached_by_programme(positions, scans, vectors)
    found = bound(jxa.geometry.from_positions(positions), vectors, scans)
    assert reached - POLYGON_DB - 0.01 < found <= reached


def test_one_taper_serves_every_scan_with_the_element():
    element = jxa.elements.cosine(2)
    exponent = np.log(element.power(directions(60, 0)) / element.power(directions(0, 0))) / np.log(0.25)
    array = jxa.geometry.rectangular((3, 3), element=element)
    scans = (Scan(0, 0, 1), Scan(30, 45, 0.9), Scan(-15, 0, 1.1))
    vectors = [outside(scan, 40, 30, seed) for seed, scan in enumerate(scans)]
    reached = reached_by_programme(array.positions, scans, vectors, exponent)
    assert reached - POLYGON_DB - 0.01 < bound(array, vectors, scans) <= reached


def test_coincident_elements_change_nothing():
    line, vectors = jxa.geometry.linear(8), [cut(np.linspace(0.3, 1, 50))]
    doubled = jxa.geometry.from_positions(np.concatenate([line.positions, line.positions[:3]]))
    assert bound(doubled, vectors) == pytest.approx(bound(line, vectors))


def test_no_bound_where_every_sample_can_be_nulled():
    line = jxa.geometry.linear(8)
    assert bound(line, [np.zeros((0, 3))]) is None
    assert bound(line, [cut(np.array([0.4, 0.6]))]) is None
    assert bound(line, [cut(np.tile([0.4, 0.6], 10))]) is None
    assert bound(line, [cut(np.full(1000, 0.4))]) is None


def test_no_bound_for_a_huge_array():
    assert MOST_ELEMENTS >= 1024
    assert bound(jxa.geometry.linear(MOST_ELEMENTS + 1), [cut(np.linspace(0.01, 1, 5000))]) is None
