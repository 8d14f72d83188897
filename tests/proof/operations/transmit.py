"""Two-way patterns, and arrays cut down."""

import numpy as np
from pytest import approx

from jaxarray import transmit
from tests.proof.arrays import GRID, VECTORS
from tests.proof.operations.analysis import LOBE_DB, assert_widths
from tests.proof.operations.geometry import assert_radiates_as, offsets_in_aperture
from tests.proof.oracle import db
from tests.reference import directions


def full_drive(one):
    return np.sign(one.weights)


def two_way(one, sent, received=None):
    return lambda vectors: one.power(vectors, sent) * one.power(vectors, received)


def two_way_power(one):
    found = transmit.two_way_power(one.array, full_drive(one), one.array, one.weights, GRID, **one.unit)
    np.testing.assert_allclose(found, two_way(one, full_drive(one))(VECTORS), rtol=1e-6, atol=1e-9)


def analyze_two_way(one):
    found = transmit.analyze_two_way(one.array, full_drive(one), one.array, one.weights, **one.unit)
    power = two_way(one, full_drive(one))
    top, sidelobe_db = one.peak_and_sidelobe(power)
    assert db(power(directions(found.peak_theta, found.peak_phi)) / top) == approx(0, abs=LOBE_DB)
    assert found.peak_sidelobe_db == approx(sidelobe_db, abs=LOBE_DB)
    assert found.peak_db == approx(db(top / (one.taper**2).sum()), abs=LOBE_DB)
    assert_widths(power, found, (found.peak_theta, found.peak_phi))


def compare_schemes(one):
    found = transmit.compare_schemes(
        one.array, one.taper, schemes=["quadratic"], parameters={"quadratic": 0.4}, **one.unit
    ).schemes["quadratic"]
    zenith, size = directions(0, 0), one.array.size
    sidelobe_db = one.peak_and_sidelobe(two_way(one, found.weights, one.taper))[1]
    assert found.peak_sidelobe_db == approx(sidelobe_db, abs=LOBE_DB)
    assert found.equal_drive_db == approx(
        db(one.power(zenith, found.weights) / one.power(zenith, np.ones(size)))
    )


def truncate_by_amplitude(one):
    found, scaled = transmit.truncate_by_amplitude(one.array, one.weights, -1), one.weights / one.taper.mean()
    assert_radiates_as(one, found.array, found.weights, scaled * (db(abs(scaled) ** 2) > -1))


def truncate_to_circle(one):
    distances = np.linalg.norm(offsets_in_aperture(one), axis=1)
    radius = 1.01 * np.median(distances)
    found = transmit.truncate_to_circle(one.array, one.weights, radius)
    assert_radiates_as(one, found.array, found.weights, one.weights * (distances < radius))
