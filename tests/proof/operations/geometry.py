"""Steering, and choosing elements."""

import numpy as np

import jaxarray as jxa
from jaxarray import geometry, pattern
from tests.proof.arrays import GRID, VECTORS
from tests.reference import directions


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


def focus(one):
    point = 9 * one.wavelength * one.towards
    turns = np.linalg.norm(point - one.positions, axis=1) / one.wavelength
    np.testing.assert_allclose(
        geometry.focus(one.array, point, **one.unit), np.exp(2j * np.pi * turns), atol=1e-12
    )


def mount(one):
    """Upright and facing +x, the array's x, y and z are the world's y, z and x."""
    x, y, z = directions(*one.null)
    there = jxa.Directions(np.degrees(np.arccos(y)), np.degrees(np.arctan2(x, z)))
    found = jxa.pattern(geometry.mount(one.array), one.weights, there, **one.unit).power
    np.testing.assert_allclose(found, one.power(directions(*one.null)), rtol=1e-6, atol=1e-12)


def repeated(one):
    centres, towards = one.wavelength * np.array([[0, 0, 0], [7, 2, 1.0]]), directions(*one.null)
    found = jxa.pattern(
        geometry.repeated(one.array, centres),
        np.kron([1, 2j], one.weights),
        jxa.Directions(*one.null),
        **one.unit,
    )
    outer = np.exp(2j * np.pi * centres @ towards / one.wavelength) @ [1, 2j]
    np.testing.assert_allclose(found.power, abs(outer) ** 2 * one.power(towards), rtol=1e-6, atol=1e-12)
