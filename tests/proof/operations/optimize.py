"""The optimiser: what it reports is in the pattern of the weights that it returns."""

import functools

import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx

from jaxarray import optimize
from jaxarray._response import shares_pattern
from tests.proof.oracle import SPHERE, db, great_circle, highest, tangents
from tests.reference import directions

# The optimiser promises its levels to this.
WITHIN_DB = 0.02
# One half-width serves all arrays, and the sparse ones have lobes inside it.
MARKS = [pytest.mark.filterwarnings("ignore:the room left for the main lobe")]


def scan(one):
    return {"theta": one.aim[0], "phi": one.aim[1], **one.unit}


def highest_in(function, centre, halfwidth):
    """Within a cone: at the top of a lobe, or on the rim."""
    rim = great_circle(
        directions(*centre), great_circle(*tangents(*centre), np.arange(0, 360, 0.25)), halfwidth
    )
    least = np.cos(np.radians(halfwidth))

    def inside(vectors):
        return function(vectors) * (vectors @ directions(*centre) > least)

    return max(function(rim).max(), highest(inside)[1])


def sidelobe_db(one, weights, halfwidth):
    """Beyond ``halfwidth`` from the beam, from its cone about a line, and from its image in a plane."""
    _, sizes, axes = np.linalg.svd(one.positions - one.positions.mean(axis=0))
    power, around = functools.partial(one.power, weights=weights), np.arange(0, 360, 0.25)
    if (axis := one.axis) is not None:
        polar = np.degrees(np.arccos(one.towards @ axis))
        rims = [
            great_circle(axis, great_circle(*axes[1:], around), polar + side * halfwidth) for side in (-1, 1)
        ]

        def distance(vectors):
            return abs(np.degrees(np.arccos(np.clip(vectors @ axis, -1, 1))) - polar)
    else:
        mirror = np.eye(3) - 2 * np.outer(axes[2], axes[2]) * (sizes[2] < 1e-9 * sizes[0])
        rim = great_circle(one.towards, great_circle(*tangents(*one.aim), around), halfwidth)
        rims = [rim, rim @ mirror]

        def distance(vectors):
            return np.degrees(
                np.arccos(np.minimum(np.maximum(vectors @ one.towards, vectors @ mirror @ one.towards), 1))
            )

    def outside(vectors):
        return power(vectors) * (distance(vectors) > halfwidth - 1e-9)

    samples = power(SPHERE) * (distance(SPHERE) > halfwidth)
    # As in analyze, the peak of identical elements is the strongest image of the beam.
    images = (
        [one.towards @ mirror] if axis is None else great_circle(axis, great_circle(*axes[1:], around), polar)
    )
    peak = power(np.vstack([one.towards, *([images] if shares_pattern(one.array) else [])])).max()
    return db(max(highest(outside, samples)[1], outside(np.array(rims)).max()) / peak)


def minimize_sidelobes(one):
    halfwidth = 35 if one.axis is None else 20
    found = optimize.minimize_sidelobes(one.array, halfwidth, **scan(one))
    assert found.converged
    assert found.peak_sidelobe_db == approx(sidelobe_db(one, found.weights, halfwidth), abs=WITHIN_DB)
    assert found.lower_bound_db <= found.peak_sidelobe_db < sidelobe_db(one, one.weights, halfwidth)
    # The bound gives up at most half of the power, where the beam has two polarizations.
    assert found.peak_sidelobe_db - found.lower_bound_db < 3.05


def fewest_elements(one):
    mask = optimize.nulls(*one.null, 15)
    found = optimize.fewest_elements(one.array, mask, vary=optimize.thinning(4), **scan(one))
    null, beam = one.power(directions([one.null[0], one.aim[0]], one.aim[1]), found.weights)
    assert found.checks[0].value_db == approx(db(null / beam), abs=1e-4)
    assert found.met and np.count_nonzero(found.weights) <= 4


def check(one):
    region = optimize.cone(*one.null, 10)
    (found,) = optimize.check(one.array, one.weights, optimize.notch(region, 30), **scan(one))
    assert found.value_db == approx(
        db(highest_in(one.power, one.null, 10) / one.power(one.towards)), abs=WITHIN_DB
    )


def unevenness_db(array, weights, scan):
    return 10 * jnp.log10(jnp.mean(abs(weights) ** 4))


@functools.cache
def with_three_goals(one):
    """One solution serves three checks, since compiling it takes most of the time."""
    other = abs(one.unsteered) ** 2 * np.sign(one.unsteered)
    goals = [
        optimize.two_way_sidelobes(optimize.cone(*one.null, 10), one.array, other),
        optimize.nulls(one.null[0] - 15, one.null[1], 50),
        optimize.custom_goal(unevenness_db, at_most=2),
    ]
    return optimize.solve(one.array, goals, starts=1, **scan(one)), other * one.steering


def solve(one):
    found = with_three_goals(one)[0]
    null, beam = one.power(directions([one.null[0] - 15, one.aim[0]], one.aim[1]), found.weights)
    assert found.met
    assert found.checks[1].value_db == approx(db(null / beam), abs=1e-4)
    assert db(null / beam) < -50 + WITHIN_DB


def two_way_sidelobes(one):
    found, other = with_three_goals(one)

    def power(vectors):
        return one.power(vectors, found.weights) * one.power(vectors, other)

    right = db(highest_in(power, one.null, 10) / power(one.towards))
    assert found.checks[0].value_db == approx(right, abs=WITHIN_DB)


def custom_goal(one):
    found = with_three_goals(one)[0]
    powers = abs(found.weights) ** 2
    assert found.checks[2].value_db == approx(db(np.mean(powers**2) / np.mean(powers) ** 2))
    assert found.checks[2].value_db < 2 + WITHIN_DB


def lobe_heights(one):
    goal = optimize.lobe_heights(one.array, right_db=[28], sidelobe_db=18, edges=([20], [20, 35]))
    found, axis = optimize.solve(one.array, goal, **scan(one)), one.axis
    axis = axis * np.sign(axis[abs(axis) > 1e-6][0])
    places = (SPHERE - one.towards) @ axis
    levels = db(one.power(SPHERE, found.weights) / one.power(one.towards, found.weights))
    first = (places > np.sin(np.radians(20))) & (places < np.sin(np.radians(35)))
    assert found.met
    assert levels[first].max() < -28 + WITHIN_DB
    assert levels[abs(places) > np.sin(np.radians(20))].max() < -18 + WITHIN_DB
