"""Scattering parameters at a glance."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core.decibels import amplitude_to_db
from jaxarray.coupling import Scattering
from jaxarray.plots import _style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def scattering_figure(sweep: Scattering, frequency: float | None, title: str) -> Figure:
    """The matrix at ``frequency``, or in mid-band, beside its largest entries over the sweep."""
    hertz = np.atleast_1d(np.asarray(sweep.frequency))
    shown = hertz[len(hertz) // 2] if frequency is None else frequency
    ports, swept = sweep.ports, len(hertz) > 1
    figure = _style.new_figure(
        12.4 if swept else 6.8, 5.6, title, "1 port" if ports == 1 else f"{ports} ports"
    )
    places = _style.panels(figure, 1, 1 + swept, (0.8, 0.65, 0.3 if swept else 1.3, 1.2), wspace=0.42)
    axes = _style.new_axes(figure, places[0], "Driven port", "Receiving port", grid=False)
    levels = amplitude_to_db(np.abs(np.asarray(sweep.at(shown).s)))
    edges = (0.5, ports + 0.5, ports + 0.5, 0.5)
    image = axes.imshow(
        levels, _style.LEVEL_COLOURS, vmin=np.clip(levels.min(), -80, -10), vmax=0, extent=edges
    )
    axes.locator_params(integer=True, min_n_ticks=1)
    _style.panel_title(axes, f"At {shown / 1e6:g} MHz")
    _style.colour_bar(axes, image, "|S| (dB)")
    if swept:
        axes = _style.new_axes(figure, places[1], "Frequency (MHz)", "|S| (dB)")
        magnitude, own = np.abs(np.asarray(sweep.s)), np.eye(ports, dtype=bool)
        for label, entries, colour in (
            ("Largest reflection", own, _style.BLUE),
            ("Strongest coupling", ~own, _style.ORANGE),
        ):
            if entries.any():
                axes.plot(
                    hertz / 1e6, amplitude_to_db(magnitude[:, entries].max(axis=1)), color=colour, label=label
                )
        _style.legend(axes, loc="lower left", bbox_to_anchor=(0, 1.02))
    return figure
