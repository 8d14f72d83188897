"""Arrays of every kind, each with its elements' fields written out in plain NumPy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from jaxarray import AntennaArray, elements, geometry
from tests.reference import directions


def ludwig_x(vectors):
    theta = np.degrees(np.arctan2(np.hypot(vectors[..., 0], vectors[..., 1]), vectors[..., 2]))
    phi = np.arctan2(vectors[..., 1], vectors[..., 0])
    along_theta, along_phi = directions(theta + 90, np.degrees(phi)), directions(90, np.degrees(phi) + 90)
    return along_theta * np.cos(phi)[..., None] - along_phi * np.sin(phi)[..., None]


def front(vectors, wavelength):
    return np.maximum(vectors[..., 2], 0)


def cosine(vectors, wavelength):
    return front(vectors, wavelength)[..., None] * ludwig_x(vectors)


def wire(vectors, wavelength):
    """A dipole 0.5 long, along x."""
    along, length = vectors[..., :1], 0.5 / wavelength
    size = (np.cos(np.pi * length * along) - np.cos(np.pi * length)) / np.maximum(1 - along**2, 1e-30)
    return size * (np.eye(3)[0] - along * vectors)


def right_hand(vectors, wavelength):
    along_x = cosine(vectors, wavelength)
    return (along_x - 1j * np.cross(vectors, along_x)) / np.sqrt(2)


def ones(vectors, wavelength):
    return np.ones(vectors.shape[:-1])


class Case(NamedTuple):
    """``own`` is the field in an element's own axes: a vector, or one number for a scalar element."""

    array: AntennaArray
    own: Callable
    rotations: np.ndarray | None = None
    from_origin: bool = False

    def fields(self, vectors, wavelength=1.0):
        """Each element's field with the phase of its position, ``(..., 3, N)``."""
        rotations = getattr(self.array.element, "rotations", [np.eye(3)] * self.array.size)
        columns = []
        for place, rotation in zip(
            self.array.positions, rotations if self.rotations is None else self.rotations, strict=True
        ):
            own = self.own(vectors @ rotation, wavelength)
            field = own @ rotation.T if own.shape == vectors.shape else own[..., None] * ludwig_x(vectors)
            turns = vectors @ place / wavelength * (not self.from_origin)
            columns.append(field * np.exp(2j * np.pi * turns)[..., None])
        return np.stack(columns, axis=-1)


def _cases():
    rng, turns = np.random.default_rng(0), Rotation.random(9, random_state=1).as_matrix()
    cloud, dipole = rng.uniform(-1, 1, (9, 3)) + np.array([3, -2, 1]), elements.dipole()
    tube = geometry.cylinder((5, 3), 0.7, element=dipole)
    wires = [elements.dipole(axis=turn[:, 0]) for turn in turns]
    microphone = elements.scalar(elements.cosine())

    def placed(element):
        return geometry.from_positions(cloud, element)

    return {
        "line": Case(geometry.linear(7), ones),
        "lattice": Case(geometry.rectangular((4, 3), element=elements.cosine()), cosine),
        "cloud": Case(placed(dipole), wire),
        "all turned alike": Case(placed(elements.oriented(dipole, turns[0])), wire, [turns[0]] * 9),
        "cylinder": Case(tube, wire),
        "unequal columns": Case(geometry.select(tube, np.arange(15) % 4 > 0), wire),
        "circular on a sphere": Case(
            geometry.sphere(9, 0.6, element=elements.polarized(elements.cosine(), "right")), right_hand
        ),
        "turned isotropic": Case(placed(elements.oriented(elements.isotropic(), turns)), ones),
        "microphones": Case(placed(elements.oriented(microphone, turns)), front),
        "embedded": Case(placed(elements.embedded(wires, phase_reference="element")), wire, turns),
        "embedded, from the origin": Case(
            placed(elements.embedded(wires, phase_reference="origin")), wire, turns, from_origin=True
        ),
        "embedded microphones": Case(
            placed(
                elements.embedded(
                    [elements.oriented(microphone, turn) for turn in turns], phase_reference="element"
                )
            ),
            front,
            turns,
        ),
    }


CASES = _cases()
