"""Where the elements are, and how they are driven."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._response import check_array
from jaxarray.geometry import AntennaArray
from jaxarray.plots import _levels, _style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# An array thinner than this share of its length is drawn flat.
_FLAT = 0.05
_MOST_STEMS = 128
_SWITCHED_OFF = "white"


@dataclass(frozen=True)
class Quantity:
    """What colours one panel; elements that it does not apply to are masked."""

    label: str
    values: np.ndarray
    ticks: np.ndarray
    colours: str

    def colouring(self) -> dict[str, Any]:
        from matplotlib import colormaps
        from matplotlib.colors import Normalize

        colours = colormaps[self.colours].with_extremes(bad=_SWITCHED_OFF)
        return {"cmap": colours, "norm": Normalize(self.ticks[0], self.ticks[-1])}


def _quantities(weights: np.ndarray) -> list[Quantity]:
    amplitude = np.abs(weights) / (np.abs(weights).max() or 1)
    phase = np.angle(weights, deg=True)
    # Rounding would otherwise scatter a half turn between both ends of the scale.
    phase = np.ma.masked_where(amplitude == 0, np.where(phase < -179.999, 180, phase))
    return [
        Quantity("Relative amplitude", amplitude, np.linspace(0, 1, 6), _style.AMPLITUDE_COLOURS),
        Quantity("Phase (degrees)", phase, np.linspace(-180, 180, 5), _style.PHASE_COLOURS),
    ]


def _spacing(points: np.ndarray) -> float:
    """The usual distance to the nearest neighbour, from a sample of the elements; 1 if there is none."""
    nearest = []
    for point in points[:: len(points) // 32 + 1]:
        distances = np.linalg.norm(points - point, axis=1)
        if distances.any():
            nearest.append(distances[distances > 0].min())
    return float(np.percentile(nearest, 25)) if nearest else 1.0


def _line(along: np.ndarray, label: str, quantities: list[Quantity], heading: tuple[str, str]) -> Figure:
    figure = _style.new_figure(8.5, 6, *heading)
    places = _style.panels(figure, 2, 1, (0.95, 0.6, 0.3, 0.9), hspace=0.18)
    for place, quantity, colour in zip(places, quantities, (_style.BLUE, _style.ORANGE), strict=True):
        axes = _style.new_axes(figure, place, label if quantity is quantities[-1] else "", quantity.label)
        if len(along) <= _MOST_STEMS:
            axes.vlines(along, 0, quantity.values, color=colour, linewidth=1, alpha=0.4)
        size = np.interp(len(along), (16, 128, 1000), (6, 3.5, 1.5))
        axes.plot(along, quantity.values, "o", color=colour, markersize=size, markeredgewidth=0)
        low, high = quantity.ticks[[0, -1]]
        margin, reach = 0.06 * (high - low), 0.04 * np.ptp(along) or 0.5
        axes.set(yticks=quantity.ticks, ylim=(low - margin, high + margin))
        axes.set_xlim(along.min() - reach, along.max() + reach)
    return figure


def flat_panel(
    figure: Figure, place: Any, points: np.ndarray, labels: list[str], shown: Quantity | None
) -> None:
    from matplotlib.collections import EllipseCollection

    spacing = _spacing(points)
    side = np.ptp(points, axis=0).max() + 2 * spacing
    # Discs of a few pixels are made to overlap, since gaps between them would beat with the pixels.
    dense = spacing < side / 100
    diameter = max(1.45 * spacing, side / 170) if dense else min(0.86 * spacing, side / 9)
    axes = _style.new_axes(figure, place, *labels, grid=False)
    look = shown.colouring() | {"array": shown.values} if shown else {"facecolors": _style.BLUE}
    discs = EllipseCollection(
        diameter, diameter, 0, units="xy", offsets=points, offset_transform=axes.transData, **look
    )
    discs.set(
        edgecolor=_style.MUTED, linewidth=0.4 if diameter > side / 45 else 0, rasterized=len(points) > 5000
    )
    axes.add_collection(discs, autolim=False)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    limits = middle[:, None] + 0.52 * side * np.array([[-1, 1]])
    axes.set(xlim=limits[0], ylim=limits[1], aspect="equal")
    axes.locator_params(nbins=6, steps=[1, 2, 5])
    if shown:
        _style.colour_bar(axes, discs, shown.label, ticks=shown.ticks)


def _solid_panel(
    figure: Figure, place: Any, points: np.ndarray, labels: list[str], shown: Quantity | None
) -> None:
    axes: Any = figure.add_subplot(place, projection="3d", proj_type="ortho", elev=22, azim=-55)
    extent = np.ptp(points, axis=0)
    diameter = np.clip(130 * _spacing(points) / extent.max(), 1.5, 10)
    look = shown.colouring() | {"c": np.ma.filled(shown.values, np.nan)} if shown else {"color": _style.BLUE}
    dots = axes.scatter(*points.T, s=diameter**2, depthshade=False, plotnonfinite=True, **look)
    dots.set(edgecolor=_style.MUTED, linewidth=0.3 if diameter > 4 else 0, rasterized=len(points) > 5000)
    sides = 1.1 * np.maximum(extent, 0.3 * extent.max())
    middle = points.min(axis=0) + extent / 2
    limits = np.stack([middle - sides / 2, middle + sides / 2], axis=1)
    axes.set(xlim=limits[0], ylim=limits[1], zlim=limits[2])
    axes.set_box_aspect(sides, zoom=1)
    for axis, label, side in zip((axes.xaxis, axes.yaxis, axes.zaxis), labels, sides, strict=True):
        axis.set_label_text(label, size=9, color=_style.INK, parse_math=False)
        axis.set_pane_color("#f5f7fa")
        axis.line.set(color=_style.MUTED, linewidth=0.7)
        axis.get_major_locator().set_params(nbins=round(1 + 4 * side / sides.max()))
    axes.tick_params(colors=_style.MUTED, labelsize=8, pad=0)
    axes.grid(False)
    if shown:
        _style.colour_bar(axes, dots, shown.label, gap=0.22, ticks=shown.ticks)


def layout(array: AntennaArray, weights: ArrayLike | None = None, *, unit: str = "wavelengths") -> Figure:
    """The elements' positions, coloured by amplitude and by phase if ``weights`` are given.

    A line along an axis gets graphs of both instead, and an array that fills three dimensions a view from
    the side. ``unit`` labels the axes; positions are not converted.
    """
    positions = np.asarray(check_array(array).positions)
    quantities = [] if weights is None else _quantities(checks.one_set(weights, array.size, allow_zero=True))
    extent = np.ptp(positions, axis=0)
    labels = [f"{axis} ({unit})" for axis in "xyz"]
    spread = np.flatnonzero(extent > 1e-9 * extent.max())
    size = " × ".join(f"{side:.4g}" for side in extent[spread])
    heading = ("Layout", _levels.count_elements(array) + (f"  ·  {size} {unit}" if size else ""))
    if quantities and len(spread) == 1:
        return _line(positions[:, spread[0]], labels[spread[0]], quantities, heading)

    thinnest = 2 - int(extent[::-1].argmin())
    flat = extent[thinnest] <= _FLAT * extent.max()
    kept = [axis for axis in range(3) if axis != thinnest or not flat]
    shown: list[Quantity | None] = [*quantities] or [None]
    figure = _style.new_figure(*((12.4, 5.7) if quantities else (6.4, 6.7)), *heading)
    right = (1.15 if quantities else 0.35) + (0 if flat else 0.65)
    places = _style.panels(
        figure, 1, len(shown), (0.9 if flat else 0.3, 0.65, right, 0.9), wspace=0.46 if flat else 0.6
    )
    draw = flat_panel if flat else _solid_panel
    for place, quantity in zip(places, shown, strict=True):
        draw(figure, place, positions[:, kept], [labels[axis] for axis in kept], quantity)
    return figure
