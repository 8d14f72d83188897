"""Several layouts on one scale, such as before and after elements are moved or thinned."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._response import check_array
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.plots import _style
from jaxarray.plots._layout import Quantity, flat_panel

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _heading(label: str, amplitude: np.ndarray) -> str:
    driven = np.count_nonzero(amplitude)
    return f"{label}: {driven} of {amplitude.size} elements on" if driven < amplitude.size else label


def layouts(
    designs: Mapping[str, tuple[AntennaArray, ArrayLike]],
    *,
    unit: str = "wavelengths",
    title: str = "Layouts",
) -> Figure:
    """One panel for each labelled (array, weights), showing the amplitudes; elements that are off are hollow.

    The view is along the axis in which the arrays are thinnest. ``unit`` labels the axes.

    >>> from jaxarray import geometry
    >>> line = geometry.linear(4)
    >>> len(layouts({"Full": (line, [1, 1, 1, 1]), "Thinned": (line, [1, 0, 1, 1])}).axes)
    2
    """
    pairs = list(designs.values()) if isinstance(designs, Mapping) else []
    if not pairs or not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise InputError("designs must map at least one label to a pair (array, weights)")
    positions = [np.asarray(check_array(array).positions) for array, _ in pairs]
    amplitudes = [np.abs(checks.one_set(weights, array.size, allow_zero=True)) for array, weights in pairs]
    amplitudes = [amplitude / (amplitude.max() or 1) for amplitude in amplitudes]
    extent = np.ptp(np.concatenate(positions), axis=0)
    shown = np.argsort(-extent, kind="stable")[:2]
    is_line = extent[shown[1]] <= 1e-9 * extent.max()
    shown = shown[:1] if is_line else np.sort(shown)
    labels = [f"{'xyz'[axis]} ({unit})" for axis in shown]

    if is_line:
        figure = _style.new_figure(8.5, 1.4 + 2.3 * len(pairs), title)
        places = _style.panels(figure, len(pairs), 1, (0.95, 0.6, 0.3, 0.9), hspace=0.35)
    else:
        figure = _style.new_figure(6.2 * len(pairs), 5.7, title)
        places = _style.panels(figure, 1, len(pairs), (0.9, 0.65, 1.15, 0.9), wspace=0.46)
    for index, (label, points, amplitude) in enumerate(zip(designs, positions, amplitudes, strict=True)):
        if is_line:
            x_label = labels[0] if index == len(pairs) - 1 else ""
            axes = _style.new_axes(figure, places[index], x_label, "Relative amplitude")
            along, faces = points[:, shown[0]], np.where(amplitude > 0, _style.BLUE, "white")
            axes.vlines(along, 0, amplitude, color=_style.BLUE, linewidth=1, alpha=0.4)
            axes.scatter(along, amplitude, s=24, facecolors=faces, edgecolors=_style.BLUE, zorder=3)
            axes.set_ylim(-0.06, 1.06)
        else:
            values = np.ma.masked_equal(amplitude, 0)
            colours = Quantity("Relative amplitude", values, np.linspace(0, 1, 6), _style.AMPLITUDE_COLOURS)
            flat_panel(figure, places[index], points[:, shown], labels, colours)
        _style.panel_title(figure.axes[-1], _heading(str(label), amplitude))
    limits = np.array([(axes.get_xlim(), axes.get_ylim()) for axes in figure.axes])
    x_limits, y_limits = zip(limits.min(axis=(0, 2)), limits.max(axis=(0, 2)), strict=True)
    for axes in figure.axes:
        axes.set(xlim=x_limits, ylim=y_limits)
    return figure
