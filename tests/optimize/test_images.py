"""Limits hold over the whole of their region, not only on a line's cut or in front of a plane."""

import numpy as np
import pytest
from pytest import approx

from jaxarray import elements, geometry, hardware, optimize
from jaxarray.optimize._problem import Conditions, Problem
from tests.reference import directions

SPHERE = directions(np.arange(0.05, 180, 0.1)[:, None], np.arange(0, 360, 1.0)[None])


def level_db(array, weights, vectors, beam, element=lambda vectors: 1):
    def power(some):
        return abs(np.exp(2j * np.pi * some @ array.positions.T) @ weights) ** 2 * element(some)

    return 10 * np.log10(power(vectors) / power(directions(*beam)) + 1e-300)


def beyond(axis, beam, halfwidth):
    """The directions further than ``halfwidth`` from the beam's cone, with the two rims."""
    polar = np.degrees(np.arccos(directions(*beam) @ axis))
    angles = np.r_[np.linspace(0, polar - halfwidth, 1500), np.linspace(polar + halfwidth, 180, 1500)]
    side = np.cross([0, 0, 1], axis)
    return directions(angles[:, None], np.arange(0, 360, 2.0)[None]) @ [side, np.cross(axis, side), axis]


@pytest.mark.slow
def test_a_nearly_straight_line_is_as_good_as_a_straight_one():
    axis = np.array([np.cos(0.5), np.sin(0.5), 0])
    line = geometry.from_positions(np.outer(np.arange(12) / 2, axis).round(3))
    found = optimize.minimize_sidelobes(line, 15)
    true = level_db(line, found.weights, beyond(axis, (0, 0), 15), (0, 0)).max()
    assert found.peak_sidelobe_db == approx(true, abs=0.02)
    assert true == approx(-33.94, abs=0.3)


def test_sidelobes_count_where_the_element_is_strongest():
    line = geometry.linear(12).with_element(elements.short_dipole("z"))
    found = optimize.minimize_sidelobes(line, 15, theta=30)
    vectors = beyond(np.array([1.0, 0, 0]), (30, 0), 15)
    true = level_db(line, found.weights, vectors, (30, 0), lambda v: 1 - v[..., 2] ** 2).max()
    # The beam's cone reaches the horizon, where the dipoles radiate four times the power.
    assert found.peak_sidelobe_db == approx(true - 10 * np.log10(4), abs=0.02)
    assert 0 <= found.peak_sidelobe_db - found.lower_bound_db < 0.1


@pytest.mark.parametrize(
    ("region", "vectors"),
    [
        (
            optimize.sector((40, 50), (-45, 45)),
            directions(np.linspace(40, 50, 201)[:, None], np.linspace(-45, 45, 91)[None]),
        ),
        (optimize.cone(50, 60, 5), SPHERE[SPHERE @ directions(50, 60) > np.cos(np.radians(5))]),
    ],
    ids=["across the cut", "off the cut"],
)
@pytest.mark.slow
def test_a_notch_of_a_line_holds_throughout(region, vectors):
    line = geometry.linear(12)
    found = optimize.solve(line, optimize.notch(region, 60))
    assert found.met
    assert level_db(line, found.weights, vectors, (0, 0)).max() == approx(-60, abs=0.1)


@pytest.mark.slow
def test_a_plane_steered_behind_itself_reports_the_lobes_in_front():
    plane = geometry.rectangular((6, 6), element=elements.three_gpp())
    found = optimize.minimize_sidelobes(plane, 30, theta=160)
    is_outside = np.maximum(SPHERE @ directions(160, 0), SPHERE @ directions(20, 0)) < np.cos(np.radians(30))
    element = plane.element.power
    # The peak is the beam's mirror image in front, as in analyze.
    true = level_db(plane, found.weights, SPHERE[is_outside], (20, 0), element).max()
    assert true < found.peak_sidelobe_db + 0.01 < true + 0.15


@pytest.mark.slow
def test_a_notch_behind_a_plane_is_not_left_out():
    plane = geometry.rectangular((4, 4))
    found = optimize.solve(plane, optimize.notch(optimize.sector((85, 125), (-5, 5)), 40))
    vectors = directions(np.linspace(85, 125, 401)[:, None], np.linspace(-5, 5, 21)[None])
    assert level_db(plane, found.weights, vectors, (0, 0)).max() == approx(-40, abs=0.05)


@pytest.mark.slow
def test_position_errors_across_a_line_raise_the_floor():
    line, errors = geometry.linear(16), hardware.Tolerances(position_rms=(0, 0.01, 0))
    found = optimize.solve(line, optimize.expected_sidelobes(15, errors))
    vectors = beyond(np.array([1.0, 0, 0]), (0, 0), 15)
    kept, weights = np.exp(-((2 * np.pi * 0.01 * vectors[..., 1]) ** 2)), found.weights
    floor = (abs(weights) ** 2).sum() / abs(weights.sum()) ** 2
    mean = kept * 10 ** (level_db(line, weights, vectors, (0, 0)) / 10) + (1 - kept) * floor
    assert found.peak_sidelobe_db == approx(10 * np.log10(mean.max()), abs=0.02)


@pytest.mark.slow
def test_a_floor_off_the_cut_holds_where_it_is_stated():
    line = geometry.linear(8, element=elements.cosine())
    found = optimize.solve(line, optimize.lower_mask(optimize.cone(60, 50, 3), -12), starts=1)
    vectors = SPHERE[SPHERE @ directions(60, 50) > np.cos(np.radians(3))]
    assert found.met
    assert level_db(line, found.weights, vectors, (0, 0), line.element.power).min() == approx(-12, abs=0.1)


@pytest.mark.parametrize(
    ("array", "goal"),
    [
        (geometry.linear(8), optimize.lowest_sidelobes(20)),
        (geometry.linear(8, element=elements.cosine()), optimize.notch(optimize.interval(30, 40), 50)),
        (geometry.linear(8), optimize.upper_mask(~optimize.mainlobe(20), lambda theta, phi: -theta / 2)),
        (geometry.linear(8), optimize.nulls([30, 40], [0, 50])),
        (geometry.rectangular((4, 4)), optimize.lowest_sidelobes(30)),
        (geometry.rectangular((4, 4), element=elements.three_gpp()), optimize.lowest_sidelobes(30)),
    ],
)
def test_one_image_stands_for_the_others_where_it_is_the_worst(array, goal):
    scans = (optimize.Scan(10, 0, 1), optimize.Scan(20, 30, 1))
    assert not Problem(array, list(goal.parts), optimize.complex_weights(), Conditions(scans)).space.is_whole
