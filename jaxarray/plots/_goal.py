"""A pattern against what was asked of it."""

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

_DEEPEST_DB = -200.0


def _on_angle(name: str, values: np.ndarray, angle: np.ndarray) -> np.ndarray:
    if values.shape != angle.shape or values.dtype.kind == "c":
        raise InputError(f"{name} must hold {angle.size} real levels, one for each angle, not {values.size}")
    return values.astype(float)


def _floor(curves: list[np.ndarray], goals: np.ndarray, top: float) -> float:
    """Low enough to show every goal and the usual sidelobe, but not the depth of the nulls."""
    lowest = [top - 45, *goals]
    for curve in curves:
        crests = curve[1:-1][(curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:])]
        crests = crests[crests > top - 130]
        if crests.size:
            lowest.append(np.median(crests))
    return float(10 * np.floor((max(min(lowest), top + _DEEPEST_DB) - 12) / 10))


def against_goal(
    angle: ArrayLike,
    levels_db: ArrayLike | Mapping[str, ArrayLike],
    *,
    upper: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    marks: ArrayLike | None = None,
    title: str = "Pattern against its goal",
    xlabel: str = "θ (degrees)",
) -> Figure:
    """One or more labelled cuts in dB, over a mask and goal points.

    ``upper`` and ``lower`` are limits at each ``angle``, NaN where the pattern is free; what they
    forbid is shaded. ``marks`` are (angle, level) pairs, and a level of −∞ marks a null.
    """
    angle = vector("angle", checks.real("angle", angle))
    if angle.size < 2 or np.ptp(angle) == 0:
        raise InputError("angle must hold at least two different values")
    curves = [(k, _on_angle("levels_db", v, angle), c) for k, v, c in series("levels_db", levels_db)]
    limits = {
        name: _on_angle(name, vector(name, limit), angle)
        for name, limit in (("upper", upper), ("lower", lower))
        if limit is not None
    }
    points = np.asarray([] if marks is None else marks, dtype=float)
    if points.size and points.shape[-1:] != (2,):
        raise InputError(f"marks must be (angle, level) pairs, but has shape {points.shape}")
    points = points.reshape(-1, 2)
    goals = np.concatenate([points[:, 1], *limits.values()])
    goals = goals[np.isfinite(goals)]
    everything = np.concatenate([goals, *(curve for _, curve, _ in curves)])
    top = np.max(everything[np.isfinite(everything)], initial=0) + 3
    floor = _floor([curve for _, curve, _ in curves], goals, top)

    figure = _style.new_figure(9, 5, title)
    place = _style.panels(figure, 1, 1, (0.85, 0.65, 0.3, 0.9))[0]
    axes = _style.new_axes(figure, place, xlabel, _style.LEVEL_LABEL)
    for label, curve, colour in curves:
        axes.plot(angle, np.maximum(curve, floor - 10), color=colour, linewidth=1.3, label=label, zorder=3)
    for index, (name, limit) in enumerate(limits.items()):
        edge = top if name == "upper" else floor
        label = "" if index else "Outside the goal"
        axes.fill_between(angle, limit, edge, color=_style.RED, alpha=0.1, linewidth=0, label=label)
        axes.plot(angle, limit, color=_style.RED, linewidth=0.8)
    null = np.isneginf(points[:, 1])
    for chosen, marker, label in ((~null, "o", "Goal"), (null, "^", "Null asked for")):
        if chosen.any():
            x, y = points[chosen, 0], np.maximum(points[chosen, 1], floor)
            size = 6 if len(points) < 60 else 3
            axes.plot(
                x, y, marker, color=_style.RED, mfc="none", ms=size, label=label, clip_on=False, zorder=4
            )
    axes.set(xlim=(angle.min(), angle.max()), ylim=(floor, top))
    if axes.get_legend_handles_labels()[0]:
        _style.legend(axes, loc="lower right", bbox_to_anchor=(1, 1.01))
    return figure
