"""The subarrays that cover a lattice."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._response import check_array
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.plots import _style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def tiles(
    array: AntennaArray, labels: ArrayLike, weights: ArrayLike | None = None, *, unit: str = "wavelengths"
) -> Figure:
    """Each subarray of a lattice in outline, coloured by the amplitude of ``weights`` if they are given.

    ``labels`` has the subarray of each element. ``unit`` labels the axes.

    >>> from jaxarray import geometry
    >>> len(tiles(geometry.rectangular((2, 2)), [0, 0, 1, 1]).axes)
    1
    """
    from matplotlib.collections import LineCollection

    lattice, labels = check_array(array)._layout.lattice, np.ravel(checks.concrete("labels", labels))
    if lattice is None or len(labels) != array.size:
        raise InputError(
            f"array must lie on a lattice along x and y, and labels must hold {array.size} numbers"
        )
    numbers, amplitudes = np.full(lattice.shape, -1), np.full(lattice.shape, np.nan)
    numbers.flat[lattice.sites] = np.unique(labels, return_inverse=True)[1]
    sizes = np.ones(array.size) if weights is None else np.abs(checks.one_set(weights, array.size))
    amplitudes.flat[lattice.sites] = np.where(sizes > 0, sizes / sizes.max(), np.nan)
    pitch = np.where(lattice.spacing, lattice.spacing, max(lattice.spacing) or 1)
    corner = np.asarray(array.positions)[:, :2].min(axis=0) - pitch / 2
    padded, edges = np.pad(numbers, 1, constant_values=-1), []
    for side, differs in (
        ([0, 1], np.diff(padded, axis=0)[:, 1:-1]),
        ([1, 0], np.diff(padded, axis=1)[1:-1]),
    ):
        edges += [corner + pitch * [start, start + side] for start in np.argwhere(differs)]

    figure = _style.new_figure(7.2, 6.7, "Tiles", f"{numbers.max() + 1} subarrays of {array.size} elements")
    place = _style.panels(figure, 1, 1, (0.9, 0.65, 1.15, 0.9))[0]
    axes = _style.new_axes(figure, place, f"x ({unit})", f"y ({unit})", grid=False)
    x, y = (corner[axis] + pitch[axis] * np.arange(lattice.shape[axis] + 1) for axis in (0, 1))
    # The darkest colour is left out, so that the outlines show on every tile.
    cells = axes.pcolormesh(x, y, amplitudes.T, cmap=_style.AMPLITUDE_COLOURS, vmin=0, vmax=1.5)
    axes.add_collection(
        LineCollection(edges, colors=_style.INK, linewidths=min(1.6, 40 / max(lattice.shape)))
    )
    axes.set_aspect("equal")
    if weights is not None:
        _style.colour_bar(
            axes, cells, "Relative amplitude", ticks=np.linspace(0, 1, 6), boundaries=np.linspace(0, 1, 101)
        )
    return figure
