"""Impedances and currents, checked by the power that they radiate."""

import numpy as np
from pytest import approx

from jaxarray import coupling
from tests.reference import random_weights


def dipole_impedance(one):
    found = coupling.dipole_impedance(one.array, **one.unit)
    np.testing.assert_allclose(found.real, 376.7303 / np.pi * one.resistances.real, atol=1e-4)


def coupled_excitations(one):
    """Half-wave dipoles have their current maximum at the feed, like every other element here."""
    impedance = 50 * np.eye(one.array.size) + 3 * random_weights((one.array.size,) * 2)
    impedance += impedance.T
    scattering = coupling.impedance_to_scattering(impedance, 50)
    found = coupling.coupled_excitations(one.array, one.weights, scattering, **one.unit)
    right = np.linalg.solve(impedance + 50 * np.eye(one.array.size), 2 * np.sqrt(50) * one.weights)
    assert np.asarray(found) == approx(right)
