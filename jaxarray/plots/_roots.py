"""The roots of a line's polynomial on Schelkunoff's unit circle."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core.arrays import ArrayLike
from jaxarray.plots import _style
from jaxarray.plots._series import series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FARTHEST = 3.0


def roots(roots: ArrayLike | Mapping[str, ArrayLike]) -> Figure:
    """One or more labelled sets of complex roots z = exp(jψ). Repeated roots are counted."""
    sets = series("roots", roots)
    figure = _style.new_figure(6.4, 6.7, "Roots", "z = exp(jψ); a root on the unit circle is a null")
    place = _style.panels(figure, 1, 1, (0.85, 0.75, 0.35, 1.05))[0]
    axes = _style.new_axes(figure, place, "Real part", "Imaginary part")
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
    axes.plot(circle.real, circle.imag, color=_style.MUTED, linewidth=0.8)
    reach, hidden = 1.0, 0
    for index, (label, values, colour) in enumerate(sets):
        shown = values[np.abs(values) <= _FARTHEST].astype(complex)
        hidden += len(values) - len(shown)
        reach = np.abs(shown).max(initial=reach)
        size = 7 if len(shown) <= 80 else 3
        marker = "ox+sd"[index % 5]
        axes.plot(shown.real, shown.imag, marker, color=colour, mfc="none", ms=size, mew=1.3, label=label)
        for root, count in zip(*np.unique(shown.round(6), return_counts=True), strict=True):
            if count > 1:
                beside = root * 0.88
                axes.text(
                    beside.real, beside.imag, f"×{count}", color=colour, size=9, ha="center", va="center"
                )
    axes.set(xlim=(-1.12 * reach, 1.12 * reach), ylim=(-1.12 * reach, 1.12 * reach), aspect="equal")
    if hidden:
        _style.footnote(figure, f"Not shown: {hidden} beyond |z| = {_FARTHEST:g}.")
    if any(label for label, _, _ in sets):
        _style.legend(axes, loc="lower right", bbox_to_anchor=(1, 1.01))
    return figure
