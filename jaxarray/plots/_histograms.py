"""Distributions of figures of merit, and percentile patterns."""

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
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARK_COLOURS = (_style.INK, _style.RED, _style.ORANGE)


def _draw(axes: Axes, label: str, values: np.ndarray, marks: Mapping[str, float]) -> None:
    finite = values[np.isfinite(values)]
    if values.dtype.kind == "c" or not len(finite):
        raise InputError(f"samples[{label!r}] must hold at least one finite real number")
    low, high = float(finite.min()), float(finite.max())
    pad = 0.5 if high - low <= 1e-9 * max(abs(low), abs(high)) else 0
    bins = int(np.clip(np.sqrt(len(finite)), 9, 60))
    counts, edges = np.histogram(finite, bins, (low - pad, high + pad))
    axes.stairs(100 * counts / len(values), edges, fill=True, color=_style.BLUE, alpha=0.75)
    first, median, last = np.percentile(finite, [5, 50, 95])
    axes.axvspan(first, last, color=_style.BLUE, alpha=0.08, linewidth=0, label="middle 90%")
    axes.axvline(median, color=_style.BLUE, linewidth=1.2, label=f"median {_style.number(median, '.4g')}")
    for index, (name, value) in enumerate(marks.items()):
        place = checks.number("marks", value)
        text, colour = f"{name} {_style.number(place, '.4g')}", _MARK_COLOURS[index % len(_MARK_COLOURS)]
        axes.axvline(place, color=colour, linewidth=1.2, linestyle="--", label=text)
    _style.legend(axes, loc="lower right", bbox_to_anchor=(1, 1))


def histograms(
    samples: Mapping[str, ArrayLike],
    *,
    marks: Mapping[str, Mapping[str, float]] | None = None,
    title: str = "Distributions",
    subtitle: str = "",
) -> Figure:
    """One histogram for each figure of merit, with its median and its middle 90%.

    Args:
        samples: by the label of its axis, the value in each trial. Those that are not finite are not drawn.
        marks: by the same labels, named values to mark, such as the design or a limit.

    >>> len(histograms({"Sidelobe (dB)": [-29, -28, -28.5]}, marks={"Sidelobe (dB)": {"design": -30}}).axes)
    1
    """
    if not isinstance(samples, Mapping) or not samples:
        raise InputError("samples must map at least one axis label to its values")
    marks = marks or {}
    if unknown := set(marks) - set(samples):
        raise InputError(f"marks names {sorted(unknown)}, but the samples are {list(samples)}")
    figure = _style.new_figure(8, 1 + 2.3 * len(samples), title, subtitle)
    places = _style.panels(figure, len(samples), 1, (0.85, 0.6, 0.3, 1.1), hspace=0.55)
    for row, (label, values) in enumerate(samples.items()):
        axes = _style.new_axes(figure, places[row], label, "Trials (%)")
        _draw(axes, label, vector(f"samples[{label!r}]", values), marks.get(label, {}))
    return figure


def percentile_cut(
    angle: ArrayLike,
    levels_db: Mapping[str, ArrayLike],
    *,
    design_db: ArrayLike | None = None,
    ceiling_db: ArrayLike | None = None,
    xlabel: str = "θ (degrees)",
    subtitle: str = "",
) -> Figure:
    """Labelled levels along a cut, such as the mean and percentiles, over the design and its ceiling.

    NaN leaves a gap.

    >>> len(percentile_cut([-10, 0, 10], {"90%": [-27, 0, -27]}, design_db=[-30, 0, -30]).axes)
    1
    """
    angle, curves = vector("angle", angle), series("levels_db", levels_db)
    extras = {"design_db": design_db, "ceiling_db": ceiling_db}
    given = {name: vector(name, values) for name, values in extras.items() if values is not None}
    for name, values in [*(("levels_db", curve[1]) for curve in curves), *given.items()]:
        if len(values) != len(angle) or not (np.isfinite(values).any() or name == "ceiling_db"):
            raise InputError(f"{name} must have a level for each of the {len(angle)} angles")
    floor = 10 * np.floor(min(np.percentile(y[np.isfinite(y)], 20) for _, y, _ in curves) / 10) - 10
    figure = _style.new_figure(9, 5, "Percentile patterns", subtitle)
    place = _style.panels(figure, 1, 1, (0.85, 0.6, 0.3, 1.25))[0]
    axes = _style.new_axes(figure, place, xlabel, "Level relative to the error-free peak (dB)")
    if "design_db" in given:
        axes.fill_between(
            angle, floor, given["design_db"], color=_style.MUTED, alpha=0.2, lw=0, label="design"
        )
    for label, values, colour in curves:
        axes.plot(angle, values, color=colour, linewidth=1.2, label=label)
    if "ceiling_db" in given:
        axes.plot(angle, given["ceiling_db"], "--", color=_style.RED, linewidth=1.2, label="ceiling")
    axes.set_ylim(floor, max(np.nanmax(values) for _, values, _ in curves) + 3)
    axes.margins(x=0)
    _style.legend(axes, loc="lower right", bbox_to_anchor=(1, 1))
    return figure
