"""Circular tapers: each element must sample the continuous source at its own place in the aperture."""

import numpy as np
import pytest

from jaxarray import tapers
from tests.proof.operations.geometry import offsets_in_aperture

# So few elements miss the level; the warning's own figure is tested with the tapers.
MARKS = [pytest.mark.filterwarnings("ignore:.*reaches:jaxarray.errors.JaxarrayWarning")]


def samples(one, source):
    distances = np.linalg.norm(offsets_in_aperture(one), axis=1)
    return np.asarray(source.taper(distances / max(np.sqrt(2 * np.mean(distances**2)), distances.max())))


def assert_proportional(found, right):
    np.testing.assert_allclose(found, right / abs(right).max(), atol=1e-9)


def hansen(one):
    assert_proportional(tapers.hansen(one.array, 25), samples(one, tapers.hansen_source(25)))


def taylor_circular(one):
    right = samples(one, tapers.taylor_circular_source(25, 4))
    assert_proportional(tapers.taylor_circular(one.array, 25, 4), right)


def bayliss_circular(one):
    """The taper is odd along the aperture's direction that is nearest to φ = 60°."""
    found, offsets = tapers.bayliss_circular(one.array, 25, 4, phi=60), offsets_in_aperture(one)
    cosines = offsets @ [0.5, np.sqrt(0.75), 0] / np.linalg.norm(offsets, axis=1)
    assert_proportional(found, cosines * samples(one, tapers.bayliss_circular_source(25, 4)))
