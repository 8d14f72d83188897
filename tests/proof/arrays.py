"""The kinds of array in the table. They have 8 or 16 elements, so that compiled code is shared."""

import numpy as np
from scipy.spatial.transform import Rotation

from jaxarray import Directions, elements, geometry
from tests.proof.oracle import Antenna
from tests.reference import directions
from tests.response.arrays import Case, cosine, ones, right_hand, wire

_RANDOM = np.random.default_rng(0)
# Directions all round, for whatever is compared point by point.
GRID = Directions(np.degrees(np.arccos(_RANDOM.uniform(-1, 1, 40))), _RANDOM.uniform(0, 360, 40))
VECTORS = directions(GRID.theta, GRID.phi)

ALONG_LINE = np.array([0.5, 0.7, 0.9, 1, 1, 0.9, 0.7, 0.5])
OVER_PANEL = np.outer([0.7, 1, 1, 0.7], [0.8, 1, 1, 0.8]).ravel()
PANEL = (np.mgrid[:4, :4, :1].reshape(3, -1).T - [1.5, 1.5, 0]) / 2
FACING_X = np.array([[0.0, 0, 1], [1, 0, 0], [0, 1, 0]])


def turns(axes, degrees):
    return Rotation.from_euler(axes, np.reshape(degrees, (-1, len(axes))), degrees=True).as_matrix()


def line(axis):
    return np.outer(np.arange(8) / 2 - 1.75, axis)


def case(positions, element=None, own=ones, rotations=None):
    rotations = np.broadcast_to(np.eye(3) if rotations is None else rotations, (len(positions), 3, 3))
    return Case(geometry.from_positions(positions, element), own, rotations)


def _kinds():
    quarters = turns("z", 90 * np.tile([[0, 1], [3, 2]], (2, 2)))
    circular = elements.oriented(elements.polarized(elements.cosine(), "right"), quarters)
    askew = turns("yz", _RANDOM.uniform(-25, 25, (16, 2)))
    wires = elements.embedded([elements.dipole(axis=turn[:, 0]) for turn in askew], phase_reference="element")
    outward = turns("yz", [(90, phi) for phi in np.repeat([-37.5, -12.5, 12.5, 37.5], 4)])
    scattered = 1.8 * PANEL + _RANDOM.uniform(-0.25, 0.25, (16, 3)) * [1, 1, 0]
    upright = case(PANEL @ FACING_X.T, elements.oriented(elements.cosine(), FACING_X), cosine, FACING_X)
    small = case(
        0.033 * PANEL + [0.4, -0.1, 0.2],
        elements.dipole(wavelength=0.03),
        lambda vectors, wavelength: wire(vectors, wavelength / 0.03),
    )
    return {
        "line on x": Antenna(case(line([1, 0, 0])), ALONG_LINE, (20, 0)),
        "line on y": Antenna(case(line([0, 1, 0]), elements.cosine(), cosine), ALONG_LINE, (20, 90)),
        "line on z": Antenna(case(line([0, 0, 1]), elements.dipole(), wire), ALONG_LINE, (100, 90)),
        "oblique line": Antenna(case(line([2 / 3, 1 / 3, -2 / 3])), ALONG_LINE, (60, 30)),
        "rounded line": Antenna(case(line([np.cos(0.5), np.sin(0.5), 0]).round(3)), ALONG_LINE),
        "lattice": Antenna(case(PANEL, elements.cosine(), cosine), OVER_PANEL),
        "upright plane": Antenna(upright, OVER_PANEL, (100, 15)),
        "sparse": Antenna(case(scattered), OVER_PANEL),
        "ring": Antenna(case(geometry.ring(16, 1.4).positions, elements.dipole(), wire), np.ones(16)),
        "cylinder": Antenna(
            Case(geometry.cylinder((4, 4), 1.2, span=100), cosine, outward), OVER_PANEL, (100, 10)
        ),
        "rotated elements": Antenna(case(PANEL, circular, right_hand, quarters), OVER_PANEL),
        "embedded patterns": Antenna(case(PANEL, wires, wire, askew), OVER_PANEL),
        "in metres": Antenna(small, OVER_PANEL, wavelength=0.03),
        "dead elements": Antenna(case(PANEL), OVER_PANEL * ~np.isin(np.arange(16), [3, 9])),
    }


KINDS = _kinds()
LINES = [name for name in KINDS if "line" in name]
