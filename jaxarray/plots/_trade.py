"""Figures of merit against a parameter."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core.arrays import ArrayLike
from jaxarray.errors import InputError
from jaxarray.plots import _style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = (_style.BLUE, _style.ORANGE, "#2a8a5c", "#7b4fa8", _style.MUTED)
_DASHES = ("-", "--", "-.", ":")
_MOST_DOTS = 16


def _series(name: str, values: ArrayLike, size: int | None, log: bool) -> np.ndarray:
    try:
        series = np.asarray(values)
        series = series.astype(float) if series.dtype.kind != "c" else np.empty(())
    except (TypeError, ValueError):
        series = np.empty(())
    if series.ndim != 1 or not series.size or size not in (None, series.size):
        raise InputError(f"{name} must be a list of {size or 'one or more'} real numbers")
    if log and not (series > 0).any():
        raise InputError(f"{name} has no value above zero, so it cannot go on a logarithmic axis")
    return np.where(np.isfinite(series) & (series > 0 if log else True), series, np.nan)


def trade(
    x: ArrayLike,
    figures: Mapping[str, ArrayLike | Mapping[str, ArrayLike]],
    *,
    xlabel: str = "",
    title: str = "",
    subtitle: str = "",
    log_x: bool = False,
    log_y: bool | Collection[str] = False,
    marks: Mapping[str, float] | None = None,
) -> Figure:
    """One panel for each figure of merit, stacked over a common parameter ``x``.

    Args:
        figures: by the label of its axis, the values at each ``x``, or several named sets of them.
            ``None`` and values that are not finite leave a gap.
        log_y: whether the panels are logarithmic, or the labels of those that are.
        marks: named values of ``x``, such as the chosen design, to mark on every curve.

    >>> len(trade([2, 3, 4], {"Loss (dB)": [0.91, 0.22, 0.06]}, xlabel="Bits", marks={"chosen": 3}).axes)
    1
    """
    from matplotlib.ticker import MaxNLocator

    x = _series("x", x, None, log_x)
    if not isinstance(figures, Mapping) or not figures:
        raise InputError("figures must map at least one axis label to its values")
    if isinstance(log_y, bool):
        log_y = list(figures) if log_y else []
    logarithmic = {log_y} if isinstance(log_y, str) else set(log_y)
    if unknown := logarithmic - set(figures):
        raise InputError(f"log_y names {sorted(unknown)}, but the figures are {list(figures)}")
    marks = marks or {}
    places = _series("marks", list(marks.values()), None, log_x) if marks else np.empty(0)
    order, position = np.argsort(x), np.log if log_x else np.asarray
    figure = _style.new_figure(8, 2.2 + 2.2 * len(figures), title, subtitle)
    grid = _style.panels(figure, len(figures), 1, (1.0, 0.65, 0.35, 1.1), hspace=0.2)
    for row, (label, curves) in enumerate(figures.items()):
        log, is_last = label in logarithmic, row == len(figures) - 1
        axes = _style.new_axes(figure, grid[row], xlabel if is_last else "", label)
        axes.set(xscale="log" if log_x else "linear", yscale="log" if log else "linear")
        named = curves if isinstance(curves, Mapping) else {"": curves}
        looks = zip(named.items(), itertools.cycle(_COLOURS), itertools.cycle(_DASHES))
        for (name, values), colour, dashes in looks:
            y = _series(f"figures[{label!r}]", values, len(x), log)
            dot = "o" if len(x) <= _MOST_DOTS else ""
            axes.plot(x, y, color=colour, linestyle=dashes, linewidth=1.6, marker=dot, ms=4, label=name)
            heights = np.interp(
                position(places), position(x[order]), (np.log(y) if log else y)[order], np.nan, np.nan
            )
            axes.plot(places, np.exp(heights) if log else heights, "o", color=_style.RED, ms=7, mfc="none")
        for name, place in zip(marks, places, strict=True):
            axes.axvline(place, color=_style.RED, linewidth=0.7, linestyle=":")
            if row == 0:
                axes.annotate(
                    name,
                    (place, 0),
                    (-3, 4),
                    xycoords=("data", "axes fraction"),
                    textcoords="offset points",
                    rotation=90,
                    ha="right",
                    va="bottom",
                    size=9,
                    color=_style.RED,
                    parse_math=False,
                )
        if any(named):
            _style.legend(axes, loc="lower right", bbox_to_anchor=(1, 1))
        if not log_x and (x == np.round(x)).all():
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        if row:
            axes.sharex(figure.axes[0])
        axes.tick_params(which="both", labelbottom=is_last, colors=_style.MUTED)
    return figure
