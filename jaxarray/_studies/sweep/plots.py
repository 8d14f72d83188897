"""The trade plots of a sweep: one against each key, with a curve for each value of the others."""

import functools
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxarray import plots
from jaxarray._studies.sweep import values as sweep_values
from jaxarray._studies.sweep.plan import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CURVES = 4
_Columns = Mapping[str, Sequence[Any]]


def _curves(plan: Plan, axis: int) -> dict[str, list[int]]:
    """The rows of each curve, by the values that the other keys have along it."""
    if plan.options.combine == "zip":
        return {"": list(range(len(plan.indices())))}
    groups: dict[tuple[int, ...], list[int]] = {}
    for row, place in enumerate(plan.indices()):
        groups.setdefault(place[:axis] + place[axis + 1 :], []).append(row)
    others = [values for index, values in enumerate(plan.axes.values()) if index != axis]
    return {
        ", ".join(sweep_values.label(values[i]) for values, i in zip(others, place, strict=True)): rows
        for place, rows in groups.items()
    }


def _literal(text: str) -> str:
    return text.replace("$", r"\$")  # matplotlib would read mathematics


def _draw(plan: Plan, swept: _Columns, shown: _Columns, title: str | None, axis: int) -> "Figure":
    curves, heading = _curves(plan, axis), list(swept)[axis]
    chosen = np.linspace(0, len(curves) - 1, min(len(curves), _MOST_CURVES)).round().astype(int)
    names = [list(curves)[index] for index in chosen]
    others = ", ".join(key for index, key in enumerate(plan.axes) if index != axis)
    subtitle = f"With {others} in step" if plan.options.combine == "zip" else f"A curve for each {others}"
    if len(names) < len(curves):
        subtitle += f" ({len(names)} of {len(curves)} shown)"
    cells = [swept[heading][row] for row in curves[names[0]]]
    is_text = isinstance(cells[0], str)
    x = np.arange(len(cells)) if is_text else np.array(cells, float)
    order = np.argsort(x, kind="stable")
    ratios = np.diff(np.log(x[order])) if x.min() > 0 and x.max() >= 10 * x.min() else np.empty(0)
    figure = plots.trade(
        x[order],
        {
            metric: {_literal(name): [values[curves[name][i]] for i in order] for name in names}
            for metric, values in shown.items()
        },
        xlabel=heading,
        title=title or f"Sweep of {heading}",
        subtitle=subtitle if others else "",
        log_x=len(ratios) > 1 and bool(np.allclose(ratios, ratios[0], rtol=0.01)),
    )
    if is_text:
        width = max(8, 80 // len(cells))
        labels = [_literal(textwrap.fill(cell, width, max_lines=3, placeholder="…")) for cell in cells]
        figure.axes[-1].set_xticks(x, labels)
    return figure


def figures(
    plan: Plan, swept: _Columns, shown: _Columns, title: str | None
) -> dict[str, Callable[[], "Figure"]]:
    """For each plot's name, the function that draws it."""
    varying = [axis for axis, values in enumerate(plan.axes.values()) if len(values) > 1] or [0]
    names = [re.sub(r"\W+", "_", key).strip("_") for key in plan.axes]
    return {
        f"sweep_{names[axis]}": functools.partial(_draw, plan, swept, shown, title, axis)
        for axis in (varying[:1] if plan.options.combine == "zip" else varying)
        if shown
    }
