"""Steering, and choosing elements."""

import numpy as np

from jaxarray import geometry, pattern
from tests.proof.arrays import GRID, VECTORS


def offsets_in_aperture(one):
    """From the centre: in its own plane for a flat layout, and as seen from +z for a curved one."""
    offsets = one.positions - one.positions.mean(axis=0)
    return offsets * [1, 1, np.linalg.matrix_rank(offsets, 1e-6 * one.wavelength) < 3]


def assert_radiates_as(one, array, weights, kept):
    found = pattern(array, weights, GRID, **one.unit).power
    np.testing.assert_allclose(found, one.power(VECTORS, kept), atol=1e-7)


def steer(one):
    np.testing.assert_allclose(geometry.steer(one.array, *one.aim, **one.unit), one.steering, atol=1e-12)


def normals(one):
    facing = one.case.rotations[:, :, 2]
    # A table has no boresight of its own.
    right = np.broadcast_to([0, 0, 1], facing.shape) if hasattr(one.array.element, "patterns") else facing
    np.testing.assert_allclose(geometry.normals(one.array), right, atol=1e-12)


def active_sector(one):
    facing = one.case.rotations[:, :, 2] @ one.towards
    assert np.array_equal(geometry.active_sector(one.array, *one.aim, 45), facing > np.cos(np.radians(45)))


def circular_mask(one):
    radius = 0.9 * one.wavelength
    right = np.linalg.norm(offsets_in_aperture(one), axis=1) < radius
    assert np.array_equal(geometry.circular_mask(one.array, radius), right)


def elliptical_mask(one):
    semi_axes = np.array([1.5, 0.6]) * one.wavelength
    right = np.linalg.norm(offsets_in_aperture(one)[:, :2] / semi_axes, axis=1) < 1
    assert np.array_equal(geometry.elliptical_mask(one.array, semi_axes), right)


def select(one):
    mask = np.arange(one.array.size) % 3 > 0
    assert_radiates_as(one, geometry.select(one.array, mask), one.weights[mask], one.weights * mask)
