"""The field on planes near an array."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.constants import HALF_POWER_DB
from jaxarray.errors import InputError
from jaxarray.plots import _style
from jaxarray.plots._goal_map import even_axis, on_grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def field_map(
    axes: Mapping[str, ArrayLike],
    level_db: ArrayLike,
    *,
    floor_db: float = -30,
    title: str = "Near field",
    subtitle: str = "",
    label: str = "Level (dB)",
) -> Figure:
    """Levels on a plane, from ``floor_db`` up, with an outline at −3 dB.

    ``axes`` gives the label and the evenly spaced values of the horizontal axis, and then of the vertical.

    >>> x = np.linspace(-1, 1, 21)
    >>> len(field_map({"x (m)": x, "y (m)": x}, -20 * np.hypot(x[:, None], x)).axes)
    1
    """
    if not isinstance(axes, Mapping) or len(axes) != 2:
        raise InputError("axes must map two labels to their values")
    x, y = (even_axis(name, values) for name, values in axes.items())
    levels, floor = (
        on_grid("level_db", level_db, (len(x), len(y))).T,
        -abs(checks.number("floor_db", floor_db)),
    )
    figure = _style.new_figure(7.4, 6.6, title, subtitle)
    panel = _style.new_axes(
        figure, _style.panels(figure, 1, 1, (0.95, 0.65, 1.15, 0.9))[0], *axes, grid=False
    )
    top = float(np.clip(np.nanmax(levels), 0, -floor / 3))
    image = panel.pcolormesh(x, y, levels, cmap=_style.LEVEL_COLOURS, vmin=floor, vmax=top, rasterized=True)
    if np.nanmin(levels) < HALF_POWER_DB < np.nanmax(levels):
        panel.contour(x, y, levels, [HALF_POWER_DB], colors=_style.RED, linestyles="-", linewidths=1)
    _style.colour_bar(panel, image, label)
    return figure
