"""Arrays that are made from others: turned as a whole, or repeated."""

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.elementary import cos_sin_degrees, product
from jaxarray._core.sizes import check_total
from jaxarray.elements._shared import Individual, turned_together
from jaxarray.errors import InputError
from jaxarray.geometry._array import AntennaArray, check_array, from_positions

# Its columns are where the array's x, y and z go when it stands upright and faces +x.
_UPRIGHT = np.array([[0.0, 0, 1], [1, 0, 0], [0, 1, 0]])


def _about(axis: int, degrees: float) -> np.ndarray:
    (cos, sin), others, rotation = (
        cos_sin_degrees(np.float64(degrees)),
        [(axis + 1) % 3, (axis + 2) % 3],
        np.eye(3),
    )
    rotation[np.ix_(others, others)] = [[cos, -sin], [sin, cos]]
    return rotation


def mount(array: AntennaArray, azimuth: float = 0, elevation: float = 0, roll: float = 0) -> AntennaArray:
    """The array and its elements, turned about the origin until its +z has this azimuth and elevation.

    With all three angles zero, its x, y and z go to +y, +z and +x: it stands upright and faces +x. A negative
    elevation is a downtilt. ``roll`` first turns it about its own +z, from its x towards its y. Elements keep
    their numbers, so make a taper for the array before it is mounted, and steer after.

    >>> from jaxarray.geometry import linear
    >>> (mount(linear(2)).positions + 0).tolist()
    [[0.0, -0.25, 0.0], [0.0, 0.25, 0.0]]
    """
    rotation = _about(2, checks.number("azimuth", azimuth)) @ _about(
        1, -checks.number("elevation", elevation, checks.elevation)
    )
    rotation = rotation @ _UPRIGHT @ _about(2, checks.number("roll", roll))
    return from_positions(
        product(check_array(array).positions, rotation.T), turned_together(array.element, rotation)
    )


def repeated(station: AntennaArray, centres: AntennaArray | ArrayLike) -> AntennaArray:
    """A copy of ``station`` with its origin at each of ``centres``, which are positions or another array.

    The elements are listed station by station, so ``np.kron(outer, inner)`` gives their weights.

    >>> from jaxarray.geometry import linear
    >>> repeated(linear(2), linear(2, spacing=4)).positions[:, 0].tolist()
    [-2.25, -1.75, 1.75, 2.25]
    """
    places, element = (
        (centres if isinstance(centres, AntennaArray) else from_positions(centres)).positions,
        check_array(station).element,
    )
    check_total("centres", station.size * len(places))
    if isinstance(element, Individual):
        if element.includes_position:
            raise InputError(
                "the station's patterns cannot be moved unless their phase_reference is 'element'"
            )
        element = element.take(np.tile(np.arange(station.size), len(places)))
    return from_positions((places[:, None] + station.positions[None]).reshape(-1, 3), element)
