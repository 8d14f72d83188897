"""Difference beams: the weights with one half of the array reversed."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike
from jaxarray._core.decibels import power_to_db
from jaxarray._core.elementary import power, product
from jaxarray._core.sphere import unit
from jaxarray._response import Response, shares_pattern
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._goals.figures import is_towards_beam, ratio_db
from jaxarray.optimize._goals.sidelobes import level_below, lowest_sidelobes
from jaxarray.optimize._parts import Axis, Figure, Goal, Limit, Ratio, Region, Scan, parts_of
from jaxarray.optimize._regions.star import BeyondNulls

_AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}
_IN_THE_MIDDLE = 1e-6


def halves(array: AntennaArray, axis: Axis | None) -> np.ndarray:
    """−1 or 1 for each element's side of the middle, and 0 on it; all 1 for the sum beam."""
    if axis is None:
        return np.ones(array.size)
    places = np.asarray(array.positions) @ np.array(axis)
    if np.ptp(places) <= _IN_THE_MIDDLE * array._layout.radius:
        raise InputError(
            f"the array has no extent along {axis_name(axis)}, so it has no halves; give another axis"
        )
    places = places - places.mean()
    return np.sign(places) * (np.abs(places) > _IN_THE_MIDDLE * np.ptp(places))


def axis_name(axis: Axis) -> str:
    return next(
        (name for name, one in _AXES.items() if one == axis), f"({', '.join(f'{a:z.3g}' for a in axis)})"
    )


class _OnBeam(Region):
    def _margin(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        return -np.linalg.norm(vectors - scan.vector, axis=-1)

    def _outline(self, pitch: float, scan: Scan) -> list[np.ndarray]:
        return []

    def _points(self, scan: Scan) -> np.ndarray:
        return scan.vector[None]


@dataclass(frozen=True)
class _Slope:
    axis: Axis | None = None

    def ratio(self, array: AntennaArray, scan: Scan) -> Ratio:
        response = Response(array, scan.wavelength)
        fields = (response.without_element() if shares_pattern(array) else response).copolar(scan.vector)
        places = product(array.positions, np.array(self.axis))
        ramp = fields * (places - (places * power(fields)).sum() / power(fields).sum())
        return Ratio(ramp, power(ramp).sum())

    def __call__(self, array: AntennaArray, weights: Array, scan: Scan) -> Array:
        ramp, steepest = self.ratio(array, scan)
        return power_to_db(power((weights * ramp).sum()) / (power(weights).sum() * steepest))


def difference_slope(at_least: float | None = None) -> Goal:
    """The steepest null, or a slope of at least the ratio ``at_least``; a goal for ``difference_beam``.

    The ratio is to the steepest slope that the same total power can give, as a taper's ``relative_slope``
    is. The result reports it in dB.

    >>> steep = difference_beam([lowest_sidelobes(14), difference_slope(0.85)])
    """
    limit = None if at_least is None else 2 * ratio_db(at_least)
    return Goal((Figure("Relative slope", _Slope(), upper=False, limit_db=limit),))


def check_slopes(parts: Sequence[Limit | Figure]) -> None:
    if any(isinstance(part, Figure) and part.function == _Slope() for part in parts):
        raise InputError(
            "difference_slope is a goal of a difference beam; put it inside difference_beam(...)"
        )


def _of_difference(part: Limit | Figure, axis: Axis) -> Limit | Figure:
    if isinstance(part, Figure):
        if is_towards_beam(part):
            raise InputError(
                f"{part.name} is measured in a difference beam's null; use difference_slope instead"
            )
        if isinstance(part.function, _Slope):
            part = dataclasses.replace(part, function=_Slope(axis))
    elif part.floating or part.is_coverage:
        raise InputError("a beam cannot be both a difference beam and shaped")
    elif isinstance(part.region, BeyondNulls):
        raise InputError(
            "a difference beam has no ring of first nulls; give the half-width of its main lobes"
        )
    if part.difference:
        raise InputError("difference_beam cannot hold another; list the two side by side")
    return dataclasses.replace(part, name=f"{part.name}, difference in {axis_name(axis)}", difference=axis)


def difference_beam(
    goals: Goal | Sequence[Goal] | float, axis: str | ArrayLike = "x", *, null_db: float = 60
) -> Goal:
    """Goals for the difference beam that the weights make when one half of the array is reversed.

    Levels are relative to its higher peak. Alone, this designs a difference beam. Beside goals for the sum
    beam, or for the other axis, all the beams share the weights; ``shared_weights`` lets some of them differ.

    Args:
        goals: what is asked of it. A number stands for ``lowest_sidelobes`` beyond so many degrees.
        axis: "x", "y", "z" or a vector. The halves lie on either side of the array's middle along it.
        null_db: how far below the peak the null must be, of either sign.

    >>> from jaxarray import geometry, optimize
    >>> round(optimize.solve(geometry.linear(16), difference_beam(16)).peak_sidelobe_db)
    -33
    """
    vector = (
        np.array(_AXES[checks.choice("axis", axis, _AXES)])
        if isinstance(axis, str)
        else checks.concrete("axis", axis)
    )
    if vector.shape != (3,) or not vector.any():
        raise InputError(f"axis must be 'x', 'y', 'z' or a vector of three numbers, not {vector.tolist()}")
    x, y, z = unit(vector).tolist()
    parts = parts_of(goals if isinstance(goals, Goal | Sequence) else lowest_sidelobes(goals))
    parts.append(Limit("Null", _OnBeam(), level_below("null_db", null_db)))
    return Goal(tuple(_of_difference(part, (x, y, z)) for part in parts))
