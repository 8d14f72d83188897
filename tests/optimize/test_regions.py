"""Regions against their definitions, and the promise that an outline covers the edge."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path
from scipy.spatial import KDTree

from jaxarray import optimize
from jaxarray.errors import InputError
from jaxarray.optimize._parts import Scan
from jaxarray.optimize._regions.grown import Grown
from tests.reference import directions

SCAN = Scan(20, 90, 1)
_RNG = np.random.default_rng(0)
THETA, PHI = np.degrees(np.arccos(_RNG.uniform(-1, 1, 4000))), _RNG.uniform(0, 360, 4000)
VECTORS = directions(THETA, PHI)
U, V, W = VECTORS.T
ARROW = [(-0.5, -0.4), (0, -0.1), (0.6, -0.4), (0, 0.7)]
OVER_THE_HORIZON = [(0.2, -0.3), (1, -0.3), (1, 1), (0.2, 1)]


def within(theta, phi, halfwidth):
    return VECTORS @ directions(theta, phi) >= np.cos(np.radians(halfwidth))


def enclosed(vertices):
    return Path(vertices).contains_points(VECTORS[:, :2]) & (W >= 0)


CASES = {
    "mainlobe": (optimize.mainlobe(25), within(20, 90, 25)),
    "cone": (optimize.cone(-70, 10, 100), within(70, 190, 100)),
    "ring": (optimize.sector((30, 100)), abs(THETA - 65) <= 35),
    "seam": (optimize.sector((0, 60), (340, 30)), (THETA <= 60) & (abs(PHI - 185) >= 155)),
    "wide": (optimize.sector((40, 180), (10, 300)), (THETA >= 40) & (abs(PHI - 155) <= 145)),
    "interval": (optimize.interval(-30, 90), U >= -0.5),
    "concave": (optimize.polygon(ARROW), enclosed(ARROW)),
    "clockwise": (optimize.polygon(ARROW[::-1]), enclosed(ARROW)),
    "horizon": (optimize.polygon(OVER_THE_HORIZON), enclosed(OVER_THE_HORIZON)),
    "combined": (
        ~optimize.mainlobe(25) & optimize.interval(0, 30) | optimize.cone(90, 180, 20),
        ~within(20, 90, 25) & (abs(U - 0.25) <= 0.25) | within(90, 180, 20),
    ),
}


def edge_of(region, inside):
    """Directions on the edge, by bisection between ones inside and outside."""
    count = min(inside.sum(), (~inside).sum(), 200)
    inner, outer = VECTORS[inside][:count], VECTORS[~inside][:count]
    for _ in range(30):
        middle = (inner + outer) / np.linalg.norm(inner + outer, axis=1, keepdims=True)
        keep = region._margin(middle, SCAN)[:, None] >= 0
        inner, outer = np.where(keep, middle, inner), np.where(keep, outer, middle)
    return inner


def outline_of(region, pitch):
    outline = np.concatenate(region._outline(pitch, SCAN))
    np.testing.assert_allclose(np.linalg.norm(outline, axis=1), 1, atol=1e-12)
    return KDTree(outline[np.abs(region._margin(outline, SCAN)) <= 1e-9])


@pytest.mark.parametrize("name", CASES)
def test_a_region_holds_its_directions_and_outlines_its_edge(name):
    region, inside = CASES[name]
    assert np.array_equal(region._margin(VECTORS, SCAN) >= 0, inside)
    assert outline_of(region, 0.02).query(edge_of(region, inside))[0].max() <= 0.02


@pytest.mark.parametrize("name", ["mainlobe", "seam", "concave", "combined"])
def test_a_grown_region_outlines_its_edge(name):
    grown = Grown(CASES[name][0], 0.2)
    edge = edge_of(grown, grown._margin(VECTORS, SCAN) >= 0)
    assert outline_of(grown, 0.02).query(edge)[0].max() <= (0.1 if name == "combined" else 0.02)


def test_a_polygon_grows_by_a_true_angle():
    corners = np.array([*ARROW, ARROW[0]])
    uv = np.linspace(corners[:-1], corners[1:], 2000).reshape(-1, 2)
    sides = np.column_stack([uv, np.sqrt(1 - (uv**2).sum(axis=1))])
    edge = outline_of(Grown(optimize.polygon(ARROW), 0.2), 0.02).data
    np.testing.assert_allclose(2 * np.arcsin(KDTree(sides).query(edge)[0] / 2), 0.2, atol=1e-5)


@given(st.floats(-180, 180), st.floats(-360, 360), st.floats(0.01, 179))
def test_a_cone_is_outlined_at_its_halfwidth(theta, phi, halfwidth):
    (rim,) = optimize.cone(theta, phi, halfwidth)._outline(0.1, SCAN)
    np.testing.assert_allclose(rim @ directions(theta, phi), np.cos(np.radians(halfwidth)), atol=1e-8)
    assert np.linalg.norm(np.diff(rim, axis=0), axis=1).max() <= 0.1


@pytest.mark.parametrize(
    ("region", "direction"),
    [
        (optimize.interval(-90, 10), (-90, 0)),
        (optimize.sector((0, 30)), (0, 0)),
        (optimize.everywhere(), (180, 0)),
        (optimize.polygon(OVER_THE_HORIZON), (90, 30)),
    ],
)
def test_a_pole_or_the_horizon_is_no_edge_of_the_complement(region, direction):
    assert (~region)._margin(directions(*direction), SCAN) < -1e-7


def test_points_hold_themselves_alone():
    region = optimize.points([-30, 40], [[0], [90]])
    wanted = directions([30, 40, 30, 40], [180, 0, 270, 90])
    np.testing.assert_allclose(region._points(SCAN), wanted, atol=1e-15)
    assert region._margin(wanted, SCAN).min() > -1e-12 > region._margin(VECTORS, SCAN).max()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: optimize.mainlobe(0), "halfwidth must be above zero"),
        (lambda: optimize.cone(0, 0, 180), "below 180"),
        (lambda: optimize.cone([0, 1], 0, 5), "theta must be a single"),
        (lambda: optimize.sector((-20, 20)), "use interval"),
        (lambda: optimize.sector((0, 20), 5), "phi must be .first, last"),
        (lambda: optimize.interval(20, 10), "start must be below stop"),
        (lambda: optimize.points([]), "no direction"),
        (lambda: optimize.points([1, 2], [1, 2, 3]), "broadcast"),
        (lambda: optimize.polygon([(0, 0), (1, 0)]), "three or more"),
        (lambda: optimize.polygon([(0, 0), (20, 0), (0, 20)]), "not degrees"),
        (lambda: optimize.polygon([(0, 0), (0.1, 0.1), (0.5, 0.5)]), "one line"),
    ],
)
def test_bad_regions_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
