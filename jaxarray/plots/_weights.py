"""The amplitudes and phases along a line."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray.errors import InputError
from jaxarray.plots import _style
from jaxarray.plots._series import series, vector

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def weights(weights: ArrayLike | Mapping[str, ArrayLike], *, positions: ArrayLike | None = None) -> Figure:
    """The amplitude and phase of one or more labelled sets of weights, each relative to its largest.

    They are drawn against ``positions``, one number for each element, or else against the index.
    """
    sets = series("weights", weights)
    places = None if positions is None else vector("positions", checks.real("positions", positions))
    figure = _style.new_figure(9, 5.6, "Weights")
    grid = _style.panels(figure, 2, 1, (0.85, 0.65, 0.3, 0.9), hspace=0.18)
    amplitude = _style.new_axes(figure, grid[0], "", "Relative amplitude")
    phase = _style.new_axes(figure, grid[1], "Element" if places is None else "Position", "Phase (degrees)")
    phase.sharex(amplitude)
    widest = 0.0
    for label, values, colour in sets:
        checks.radiating(checks.weights(values))
        x = np.arange(len(values)) if places is None else places
        if len(x) != len(values):
            raise InputError(f"positions must hold {len(values)} numbers, one for each weight, not {len(x)}")
        order = np.argsort(x, kind="stable")
        x, values = x[order], values[order] / np.abs(values).max()
        # Rounding must not scatter negative weights between ±180, nor give a zero weight a phase.
        degrees = 180 - (180 - np.angle(values, deg=True).round(6)) % 360
        degrees = np.where(np.abs(values) > 1e-12, degrees, np.nan)
        widest = max(widest, np.nanmax(np.abs(degrees)))
        size = 4.5 if len(x) <= 80 else 1.5
        amplitude.plot(x, np.abs(values), "o-", color=colour, markersize=size, linewidth=1, label=label)
        phase.plot(x, degrees, "o", color=colour, markersize=size)
    amplitude.set_ylim(0, 1.06)
    reach = next(reach for reach in (10, 30, 90, 180) if widest <= reach)
    phase.set(ylim=(-1.1 * reach, 1.1 * reach), yticks=np.linspace(-reach, reach, 5))
    if places is None:
        phase.locator_params(axis="x", integer=True)
    if any(label for label, _, _ in sets):
        _style.legend(amplitude, loc="lower right", bbox_to_anchor=(1, 1.02))
    return figure
