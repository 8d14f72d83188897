"""The sums themselves."""

import numpy as np

import jaxarray as jxa
from tests.proof.arrays import GRID, VECTORS
from tests.proof.oracle import tangents
from tests.reference import plain_sum


def assert_is_the_field(one, field):
    along_theta, along_phi = tangents(GRID.theta, GRID.phi)
    found = np.asarray(field.e_theta)[:, None] * along_theta + np.asarray(field.e_phi)[:, None] * along_phi
    np.testing.assert_allclose(found, one.field(VECTORS), atol=1e-9 * abs(one.weights).sum())


def array_factor(one, method="auto"):
    found = jxa.array_factor(one.array, one.weights, GRID, method=method, **one.unit)
    right = plain_sum(one.positions, one.weights, VECTORS, one.wavelength)
    np.testing.assert_allclose(found, right, atol=1e-9 * abs(one.weights).sum())


def choose_method(one):
    array_factor(one, jxa.choose_method(one.array, GRID, **one.unit))


def pattern(one):
    assert_is_the_field(one, jxa.pattern(one.array, one.weights, GRID, **one.unit))


def near_field(one):
    points = 30 * one.wavelength * VECTORS
    distances = np.linalg.norm(points[:, None] - one.positions, axis=-1)
    right = np.exp(-2j * np.pi * distances / one.wavelength) / distances @ one.weights
    np.testing.assert_allclose(jxa.near_field(one.array, one.weights, points, **one.unit), right, rtol=1e-9)
