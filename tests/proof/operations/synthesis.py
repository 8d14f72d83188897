"""Nulls, the most directivity, and equivalent feeds."""

import numpy as np
from pytest import approx
from scipy.linalg import eigh
from scipy.optimize import brentq

from jaxarray import Directions, pattern, synthesis
from tests.proof.operations.analysis import INTEGRAL
from tests.proof.oracle import SPHERE, db, integral
from tests.reference import directions


def steer_nulls(one):
    found, rows = (
        synthesis.steer_nulls(one.array, one.weights, [one.null], **one.unit),
        one.fields(directions(*one.null)),
    )
    assert one.power(directions(*one.null), found) < 1e-20 * one.power(one.towards, found)
    np.testing.assert_allclose(
        found, one.weights - np.linalg.pinv(rows, 1e-9) @ rows @ one.weights, atol=1e-9
    )


def assert_adapted(one, found):
    """The figures are those of the pattern, against an interferer 40 dB over the noise."""
    null = directions(*one.null)
    signal, leak = one.power(one.towards, found.weights), one.power(null, found.weights)
    best_signal, best_leak = ((abs(one.fields(v)) ** 2).sum(axis=0).max() for v in (one.towards, null))
    noise = (abs(found.weights) ** 2).sum()
    assert found.null_depths_db[0] == approx(db(leak / signal), abs=1e-4)
    assert found.null_depths_db[0] < -70
    assert found.noise_gain_db == approx(db(signal / best_signal / noise), abs=0.01)
    assert found.sinr_db == approx(db(signal / best_signal / (noise + 1e4 * leak / best_leak)), abs=0.01)


def mvdr(one):
    found = synthesis.mvdr(one.array, [one.null], 40, *one.aim, **one.unit)
    assert_adapted(one, found)
    wanted, unwanted = one.fields(one.towards), one.fields(directions(*one.null))
    wanted, unwanted = (rows / np.linalg.norm(rows, axis=0).max() for rows in (wanted, unwanted))
    covariance = np.eye(one.array.size) + 1e4 * unwanted.conj().T @ unwanted
    assert found.sinr_db == approx(db(eigh(wanted.conj().T @ wanted, covariance)[0][-1]), abs=0.01)


def lcmv(one):
    found = synthesis.lcmv(one.array, [one.null], 40, [one.aim], quiescent=one.weights, **one.unit)
    assert_adapted(one, found)
    before, after = one.field(one.towards), one.field(one.towards, found.weights)
    assert np.vdot(before, after) == approx(np.vdot(before, before))


def own_power(one):
    return np.trace(one.resistances).real / one.array.size


def q_of(one, weights):
    return 4 * np.pi * own_power(one) * (abs(weights) ** 2).sum() / integral(one.power(SPHERE, weights))


def most_directive(one, loading=0.0):
    rows = one.fields(one.towards)
    return eigh(rows.conj().T @ rows, one.resistances + loading * np.eye(one.array.size))[1][:, -1]


def quality_factor(one):
    found = synthesis.quality_factor(one.array, one.weights, **one.unit)
    assert float(found) == approx(q_of(one, one.weights), rel=INTEGRAL)


def max_directivity(one):
    found = synthesis.max_directivity(one.array, *one.aim, **one.unit)
    for weights in (found.weights, most_directive(one)):
        assert found.directivity == approx(one.directivity(one.towards, weights), rel=INTEGRAL)
    assert found.q == approx(q_of(one, found.weights), rel=INTEGRAL)


def directivity_tradeoff(one):
    found = synthesis.directivity_tradeoff(one.array, *one.aim, points=3, **one.unit)
    free = most_directive(one)
    assert found.directivity[-1] == approx(one.directivity(one.towards, free), rel=INTEGRAL)
    middle = len(found.q) // 2
    if found.q[middle] < (1 - INTEGRAL) * q_of(one, free):
        exponent = brentq(lambda x: q_of(one, most_directive(one, 10**x)) - found.q[middle], -9, 6, xtol=1e-5)
        free = most_directive(one, 10**exponent)
    assert found.directivity[middle] == approx(one.directivity(one.towards, free), rel=INTEGRAL)


def monopulse_quadrants(one):
    """With one group, the beams are the mean of their goals over a quadrant."""
    x, y, _ = (one.positions - one.positions.mean(axis=0)).T.round(9)
    found = synthesis.monopulse_quadrants(one.array, one.taper, x + 0.0, y + 0.0, (1, 1))
    right = [np.full(x.shape, one.taper.mean()), *(np.sign(v) * abs(v[v != 0]).mean() for v in (x, y))]
    np.testing.assert_allclose(found.weights, right, atol=1e-8)


def equivalent_cone(one):
    """The reported error is that against x-polarized slots at the array's positions."""
    size = {"radius": 3.2 * one.wavelength, "height": 6 * one.wavelength, "depth": 2 * one.wavelength}
    found = synthesis.equivalent_cone(
        one.array, one.weights, spacing=0.7 * one.wavelength, **size, **one.unit
    )
    vectors = SPHERE[:40]
    theta, phi = np.arccos(vectors[..., 2]), np.arctan2(vectors[..., 1], vectors[..., 0])
    slots = np.exp(2j * np.pi * vectors @ one.positions.T / one.wavelength) @ one.weights
    right = abs(slots) ** 2 * (1 - vectors[..., 1] ** 2)
    grid = Directions(np.degrees(theta), np.degrees(phi))
    wanted = pattern(found.reference, one.weights, grid, **one.unit)
    made = pattern(found.array, found.weights, grid, **one.unit)
    np.testing.assert_allclose(wanted.power, right, atol=1e-6)
    error = sum(
        abs(np.asarray(getattr(made, e)) - np.asarray(getattr(wanted, e))) ** 2 for e in ("e_theta", "e_phi")
    )
    above = [integral(np.concatenate([values, 0 * values])) for values in (error, right)]
    assert found.error_db == approx(db(above[0] / above[1]), abs=0.1)
