"""Patterns over (u, v), side by side, with the regions of their goals."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray.errors import InputError
from jaxarray.plots import _levels, _style
from jaxarray.plots._series import vector
from jaxarray.plots._uv_map import show_levels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# These stand out from every colour of the level scale.
_COLOURS = (_style.RED, "#ff9f1c", "#ff5fd2", "#c3ccd5")
_DASHES = ("-", "--", ":")
_MARKERS = ("x", "^", "s", "D", "o")


def on_grid(name: str, values: ArrayLike, shape: tuple[int, int]) -> np.ndarray:
    array = np.asarray(values)
    if array.shape != shape or array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be real and of shape {shape}, not {array.dtype} of {array.shape}")
    return array - 0.5 if array.dtype == bool else array.astype(float)


def even_axis(name: str, values: ArrayLike) -> np.ndarray:
    axis = vector(name, checks.real(name, values))
    steps = np.diff(axis)
    if not steps.size or steps.min() <= 0 or np.ptp(steps) > 1e-3 * steps.max():
        raise InputError(f"{name} must hold two or more values that rise in even steps")
    return axis


def goal_map(
    u: ArrayLike,
    v: ArrayLike,
    levels_db: Mapping[str, ArrayLike],
    *,
    regions: Mapping[str, ArrayLike] | None = None,
    marks: Mapping[str, ArrayLike] | None = None,
    title: str = "Pattern against its goal",
    subtitle: str = "",
) -> Figure:
    """One map for each labelled pattern in dB, of shape ``(len(u), len(v))``, on a common scale.

    ``regions`` are outlined: each is true, or positive, inside. ``marks`` are labelled (u, v) pairs.

    >>> u = np.linspace(-1, 1, 21)
    >>> radius = np.hypot(u[:, None], u[None, :])
    >>> len(goal_map(u, u, {"Beam": -40 * radius}, regions={"Sidelobes": radius - 0.3}).axes)
    1
    """
    from matplotlib.patches import Circle

    u, v = even_axis("u", u), even_axis("v", v)
    if not isinstance(levels_db, Mapping) or not levels_db:
        raise InputError("levels_db must map at least one label to its levels")
    shape = (len(u), len(v))
    maps = {label: on_grid(f"levels_db[{label!r}]", each, shape) for label, each in levels_db.items()}
    margins = {label: on_grid(f"regions[{label!r}]", each, shape) for label, each in (regions or {}).items()}
    points = {label: np.asarray(each, dtype=float) for label, each in (marks or {}).items()}
    for label, pairs in points.items():
        if pairs.shape[-1:] != (2,):
            raise InputError(f"marks[{label!r}] must be (u, v) pairs, but has shape {pairs.shape}")
    visible = np.hypot(u[:, None], v[None, :]) <= 1
    floor = min(_levels.floor_db(levels[visible], None) for levels in maps.values())

    figure = _style.new_figure(1.6 + 5.2 * len(maps), 7, title, subtitle)
    places = _style.panels(figure, 1, len(maps), (0.85, 1.2, 1.15, 1.05), wspace=0.14)
    for column, (label, levels) in enumerate(maps.items()):
        y_label = "" if column else "v = sin θ sin φ"
        axes = _style.new_axes(figure, places[column], "u = sin θ cos φ", y_label, grid=False)
        _style.panel_title(axes, label)
        image = show_levels(axes, levels, u, v, floor)
        image.set_clip_path(axes.add_patch(Circle((0, 0), 1, fill=False, color=_style.INK, linewidth=1.2)))
        for (name, margin), colour, dashes in zip(
            margins.items(), itertools.cycle(_COLOURS), itertools.cycle(_DASHES)
        ):
            if (margin[visible] > 0).any() and (margin[visible] < 0).any():
                edge = np.ma.masked_where(~visible, margin).T
                axes.contour(u, v, edge, [0], colors=colour, linestyles=dashes, linewidths=1.3)
                axes.plot([], [], color=colour, linestyle=dashes, label="" if column else name)
        for (name, pairs), marker in zip(points.items(), itertools.cycle(_MARKERS)):
            x, y = pairs.reshape(-1, 2).T
            axes.plot(x, y, marker, color=_style.RED, mfc="white", mew=1.5, label="" if column else name)
        axes.set(xlim=(u[0] - 0.03, u[-1] + 0.03), ylim=(v[0] - 0.03, v[-1] + 0.03))
        axes.locator_params(nbins=5, steps=[1, 2, 5])
    _style.colour_bar(axes, image, _style.LEVEL_LABEL)
    if figure.axes[0].get_legend_handles_labels()[0]:
        _style.legend(figure, loc="lower center", bbox_to_anchor=(0.5, 0.015))
    return figure
