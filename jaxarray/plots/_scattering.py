"""Scattering parameters at a glance."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core.decibels import amplitude_to_db, power_to_db
from jaxarray.plots import _style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from jaxarray.coupling import ActiveMatch, Scattering
    from jaxarray.geometry import AntennaArray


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


def scan_figure(theta: np.ndarray, phi: float, match: ActiveMatch, array: AntennaArray) -> Figure:
    """The active reflection of the elements for beams at each ``theta``."""
    driven = ~np.isnan(match.reflection[0])
    levels = amplitude_to_db(match.reflection[:, driven])
    central = np.linalg.norm(array.positions[driven] - array.positions.mean(axis=0), axis=-1).argmin()
    overall = power_to_db(1 - match.efficiency)
    figure = _style.new_figure(8, 4.8, "Active reflection against scan", f"In the plane φ = {phi:g}°")
    place = _style.panels(figure, 1, 1, (0.85, 0.65, 0.3, 1.1))[0]
    axes = _style.new_axes(figure, place, "Scan angle θ (degrees)", "Active reflection (dB)")
    low, high = levels.min(axis=-1), levels.max(axis=-1)
    axes.fill_between(theta, low, high, color=_style.BLUE, alpha=0.12, linewidth=0, label="All elements")
    axes.plot(theta, high, color=_style.RED, label="Worst element")
    axes.plot(theta, levels[:, central], color=_style.BLUE, label="Central element")
    axes.plot(theta, overall, color=_style.INK, linestyle="--", label="Total returned power")
    axes.set(xlim=theta[[0, -1]], ylim=(max(low.min(), high.min() - 30) - 1, max(high.max() + 1, 0)))
    _style.legend(axes, loc="lower left", bbox_to_anchor=(0, 1.02))
    return figure
