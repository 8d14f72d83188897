"""The patterns of a batch of trials, for any array."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import NamedTuple

import jax
import numpy as np

from jaxarray._core.arrays import Array
from jaxarray._core.grids import Grid, Vectors
from jaxarray._core.layout import Layout
from jaxarray._core.platform import map_wide
from jaxarray._core.random_errors import ErrorModel, draws
from jaxarray._response import movable, power_pattern, radiated_power
from jaxarray.geometry import AntennaArray


class Powers(NamedTuple):
    """For each trial, the power on the grid, towards the probes, and integrated over space."""

    on_grid: Array
    at_probes: Array
    radiated: Array


@dataclass(frozen=True)
class View:
    """Where the trials are looked at. Equal views share compiled code."""

    grid: Grid = dataclasses.field(compare=False)
    probes: Vectors = dataclasses.field(compare=False)
    wavelength: float
    half_space: bool
    key: object = dataclasses.field(init=False)

    def __post_init__(self) -> None:
        self.__dict__["key"] = (self.grid._key, self.probes._key)


def by_engine(array: AntennaArray, weights: Array, view: View) -> Powers:
    """For any array, with weights ``(..., N)``."""
    return Powers(
        power_pattern(array, weights, view.grid, wavelength=view.wavelength),
        power_pattern(array, weights, view.probes, wavelength=view.wavelength),
        radiated_power(array, weights, wavelength=view.wavelength, half_space=view.half_space),
    )


def with_room(array: AntennaArray, room: np.ndarray) -> AntennaArray:
    """The array, ready for its elements to move by up to ``room`` along each axis."""
    corners = np.array([array.positions.min(axis=0) - room, array.positions.max(axis=0) + room])
    return dataclasses.replace(movable(array), bounds=Layout(corners).rounded_bounds())


@functools.partial(jax.jit, static_argnums=(0, 1))
def by_engine_displaced(
    platform: str, view: View, array: AntennaArray, weights: Array, model: ErrorModel, bits: draws.Bits
) -> Powers:
    """As ``by_engine``, with each trial's elements moved by their position errors."""

    def one(trial: tuple[Array, Array]) -> Powers:
        return by_engine(dataclasses.replace(array, positions=array.positions + trial[1]), trial[0], view)

    trials = weights, draws.displacements(model, bits)
    return jax.lax.map(one, trials) if platform == "cpu" else map_wide(one, trials)
