"""Transmit schemes side by side."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core.grids import Directions
from jaxarray.plots import _levels, _style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from jaxarray.geometry import AntennaArray
    from jaxarray.transmit import Scheme

_BARS = {
    "peak_sidelobe_db": "Sidelobe (dB)",
    "shoulder_db": "Shoulder (dB)",
    "beamwidth": "Beamwidth (°)",
    "equal_drive_db": "Equal drive (dB)",
    "equal_power_db": "Equal power (dB)",
    "main_lobe_phase": "Beam phase (°)",
}


def two_way_figure(
    array: AntennaArray, taper: np.ndarray, wavelength: float, schemes: Mapping[str, Scheme], phi: float
) -> Figure:
    """A panel for each labelled scheme with the receive ``taper``, out to twelve beamwidths."""
    receive = _levels.Sampler(array, taper, wavelength)
    lobes = receive.extent @ np.abs([np.cos(np.radians(phi)), np.sin(np.radians(phi)), 0])
    theta = np.linspace(-1, 1, 1801) * np.degrees(np.arcsin(12 / max(lobes, 12)))
    grid = Directions(theta, phi)
    received = receive.power(grid)
    lowest = min(scheme.peak_sidelobe_db or 0 for scheme in schemes.values())
    floor = 10 * np.floor(max(min(lowest - 15, -60), -160) / 10)
    rows, columns = (len(schemes) + 1) // 2, min(len(schemes), 2)
    subtitle = (
        "Each pattern is relative to its own peak. The dotted line is the highest sidelobe in any plane."
    )
    figure = _style.new_figure(10, 1.6 + 2.3 * rows, f"Two-way patterns at φ = {phi:g}°", subtitle)
    places = _style.panels(figure, rows, columns, (0.85, 0.65, 0.3, 1.15), hspace=0.4, wspace=0.12)
    for index, (name, scheme) in enumerate(schemes.items()):
        x_label = "θ (degrees)" if index >= len(schemes) - columns else ""
        axes = _style.new_axes(figure, places[index], x_label, "" if index % 2 else "Level (dB)")
        sent = receive.response.power(scheme.weights, grid)
        for label, power, colour, width in (
            ("Receive", received, _style.MUTED, 0.6),
            ("Transmit", sent, _style.ORANGE, 0.8),
            ("Two-way", sent * received, _style.BLUE, 1.4),
        ):
            levels = receive.levels(power)[0]
            axes.plot(theta, levels, color=colour, linewidth=width, label="" if index else label)
        if scheme.peak_sidelobe_db is not None:
            axes.axhline(scheme.peak_sidelobe_db, color=_style.RED, linewidth=0.8, linestyle=":")
        axes.set(xlim=(theta[0], theta[-1]), ylim=(floor, 3))
        _style.panel_title(axes, name)
    _style.legend(figure, loc="upper right", bbox_to_anchor=(0.98, 1 - 0.2 / figure.get_figheight()))
    return figure


def schemes_figure(schemes: Mapping[str, Scheme]) -> Figure:
    """The figures of each labelled scheme, as bars."""
    subtitle = "Two-way figures, and the power on target relative to uniform transmit."
    figure = _style.new_figure(12, 2 + 0.4 * len(schemes), "Transmit schemes", subtitle)
    places = _style.panels(figure, 1, len(_BARS), (1.8, 0.45, 0.3, 1.15), wspace=0.15)
    for index, (key, title) in enumerate(_BARS.items()):
        axes = _style.new_axes(figure, places[index], grid=False)
        values = [getattr(scheme, key) for scheme in schemes.values()]
        bars = axes.barh(range(len(values)), [round(value or 0, 6) for value in values], color=_style.BLUE)
        texts = ["none" if value is None else _style.number(value) for value in values]
        axes.bar_label(bars, texts, padding=3, size=9, color=_style.INK)
        reach = 1.45 * max(1, *(abs(value or 0) for value in values))
        axes.set(xlim=(-reach, 0) if key.endswith("_db") else (0, reach), ylim=(len(values) - 0.5, -0.5))
        if key.endswith("_db"):
            for text in axes.texts:
                text.set(ha="right", position=(-3, 0))
        axes.spines[["left", "bottom"]].set_visible(False)
        axes.tick_params(length=0, labelbottom=False)
        axes.axvline(0, color=_style.MUTED, linewidth=0.7)
        axes.set_yticks(range(len(values)), ["" if index else name for name in schemes])
        _style.panel_title(axes, title)
    return figure
