"""The figures belong to the antenna, and not to the way in which it is described."""

import functools
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial.transform import Rotation

import jaxarray as jxa
from jaxarray import elements, geometry
from tests.reference import directions

HALF_TURN = np.diag([-1.0, -1, 1])


class Antenna(NamedTuple):
    """``element`` makes a pattern for a wavelength. Each one changes sign in a half turn about its z."""

    positions: np.ndarray
    weights: np.ndarray
    element: object
    rotations: np.ndarray
    wavelength: float = 1.0

    def analyze(self):
        element = self.element(self.wavelength)
        if not (self.rotations == np.eye(3)).all():
            element = elements.oriented(element, self.rotations)
        array = geometry.from_positions(self.positions, element)
        return jxa.analyze(array, self.weights, wavelength=self.wavelength)


def isotropic(wavelength):
    return elements.isotropic()


def cosine(wavelength):
    return elements.cosine(1)


def dipole(wavelength):
    return elements.dipole(0.5 * wavelength, "y")


def patch(wavelength):
    return elements.patch(0.35 * wavelength, 0.4 * wavelength)


def antenna(array, element, theta, phi, taper=1, rotations=None):
    steering = np.exp(-2j * np.pi * array.positions @ directions(theta, phi))
    rotations = np.tile(np.eye(3), (array.size, 1, 1)) if rotations is None else rotations
    return Antenna(np.array(array.positions), taper * steering, element, rotations)


CLOUD = geometry.from_positions(np.random.default_rng(1).uniform(-1, 1, (12, 3)))
CYLINDER = geometry.cylinder((5, 3), 1.2, span=120)
ODD = np.array([-1, -2, -1, 1, 2, 1])
ANTENNAS = {
    "line": antenna(geometry.linear(7), isotropic, 20, 0, np.array([1, 2, 3, 3, 3, 2, 1])),
    "line of dipoles": antenna(geometry.linear(6), dipole, 15, 0),
    "difference line": antenna(geometry.linear(6), cosine, 10, 0, ODD),
    "panel": antenna(geometry.rectangular((5, 4)), patch, 25, 40),
    "sparse panel": antenna(geometry.rectangular((4, 3), 0.9), cosine, 20, 10),
    "difference panel": antenna(geometry.rectangular((6, 3)), patch, 10, 70, np.repeat(ODD, 3)),
    "ring": antenna(geometry.ring(9, 0.8), dipole, 30, 20),
    "cloud": antenna(CLOUD, isotropic, 50, 100),
    "cylinder": antenna(CYLINDER, cosine, 80, 10, rotations=CYLINDER.element.rotations),
}


def rotated(one, rng):
    turn = Rotation.random(random_state=rng).as_matrix()
    return one._replace(positions=one.positions @ turn.T, rotations=turn @ one.rotations)


def moved(one, rng):
    return one._replace(positions=one.positions + rng.normal(size=3) * 10 ** rng.uniform(0, 3))


def rescaled(one, rng):
    scale = 10 ** rng.uniform(-3, 3)
    return one._replace(positions=one.positions * scale, wavelength=scale)


def reordered(one, rng):
    order = rng.permutation(len(one.weights))
    return Antenna(one.positions[order], one.weights[order], one.element, one.rotations[order])


def flipped(one, rng):
    chosen = (rng.random(len(one.weights)) < 0.5) & (one.element is not isotropic)
    rotations = np.where(chosen[:, None, None], one.rotations @ HALF_TURN, one.rotations)
    return one._replace(weights=np.where(chosen, -one.weights, one.weights), rotations=rotations)


def padded(one, rng):
    rotations = Rotation.random(3, random_state=rng).as_matrix() if rng.random() < 0.5 else one.rotations[:3]
    return one._replace(
        positions=np.vstack([one.positions, rng.uniform(-4, 4, (3, 3))]),
        weights=np.append(one.weights, np.zeros(3)),
        rotations=np.vstack([one.rotations, rotations]),
    )


@functools.cache
def original(name):
    return ANTENNAS[name].analyze()


def assert_unchanged(name, change, seed):
    changed = change(ANTENNAS[name], np.random.default_rng(seed))
    before, after = original(name), changed.analyze()
    # Elements that end at different horizons are integrated less exactly.
    within = 2e-3 if name == "cylinder" else 1e-4
    assert after.directivity_dbi == approx(before.directivity_dbi, abs=within)
    assert after.peak_sidelobe_db == approx(before.peak_sidelobe_db, abs=1e-4)
    assert after.beam_efficiency == approx(before.beam_efficiency, abs=2e-3)
    levels = [[lobe.level_db for lobe in one.grating_lobes] for one in (before, after)]
    assert levels[1] == approx(levels[0], abs=1e-3)
    # The taper efficiency compares with feeding all N elements, so those that are not fed count.
    counts = len(ANTENNAS[name].weights), len(changed.weights)
    assert after.taper_efficiency * counts[1] == approx(before.taper_efficiency * counts[0], rel=1e-5)
    assert (after.difference is None) == (before.difference is None) == ("difference" not in name)
    if before.difference is not None:
        assert after.difference.peak_separation == approx(before.difference.peak_separation, abs=1e-3)
        assert after.difference.slope == approx(before.difference.slope, rel=1e-4)
    if change is not rotated:  # the widths are along θ̂ and φ̂, which do not turn with the array
        assert directions(after.peak_theta, after.peak_phi) == approx(
            directions(before.peak_theta, before.peak_phi), abs=1e-5
        )
        for width in ("beamwidth_theta", "beamwidth_phi", "null_beamwidth_theta", "null_beamwidth_phi"):
            assert getattr(after, width) == approx(getattr(before, width), abs=1e-3), width


@pytest.mark.parametrize("change", [rotated, moved, rescaled, reordered, flipped, padded])
@settings(max_examples=8)
@given(name=st.sampled_from(sorted(ANTENNAS)), seed=st.integers(0, 2**16))
def test_the_figures_do_not_change(change, name, seed):
    assert_unchanged(name, change, seed)


@pytest.mark.slow
@pytest.mark.parametrize("change", [rotated, moved, rescaled, reordered, flipped, padded])
@pytest.mark.parametrize("name", ANTENNAS)
@settings(max_examples=3)
@given(seed=st.integers(0, 2**16))
def test_no_change_alters_any_antenna(name, change, seed):
    assert_unchanged(name, change, seed)
