"""Cuts through the beam."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core.constants import HALF_POWER_DB
from jaxarray.errors import InputError
from jaxarray.plots import _levels, _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from jaxarray.analysis import Cut

_PLANES = {"theta": "θ plane", "phi": "φ plane", "difference": "Null plane", "cross": "Across the peak"}
# A beam narrower than this share of its cut gets a close-up, of so many beamwidths on each side.
_NARROW = 1 / 60
_CLOSE_UP = 6
_MOST_POINTS = 4000


def _beamwidth(cut: Cut) -> float | None:
    return None if cut.half_power is None else abs(cut.half_power[1] - cut.half_power[0])


def _angle_label(cut: Cut) -> str:
    return f"Angle from the {'null' if cut.twin_peaks else 'peak'} (degrees)"


def _is_narrow(cut: Cut) -> bool:
    return (_beamwidth(cut) or np.inf) < _NARROW * np.ptp(cut.angle)


def _thinned(angle: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The highest and lowest sample of each run that is narrower than a pixel."""
    run = 2 * len(angle) // _MOST_POINTS
    if run < 3:
        return angle, level
    runs = np.pad(level, (0, -len(level) % run), mode="edge").reshape(-1, run)
    starts = run * np.arange(len(runs))
    kept = np.unique([starts + runs.argmin(axis=1), starts + runs.argmax(axis=1)])
    return angle[kept], level[kept]


def _draw(axes: Axes, cut: Cut, floor: float, span: tuple[float, float]) -> None:
    from matplotlib.ticker import MaxNLocator

    angle, level = np.asarray(cut.angle), np.maximum(cut.level_db, floor - 5)
    first, last = np.searchsorted(angle, span)
    shown = slice(max(first - 1, 0), last + 1)
    angle, level = _thinned(angle[shown], level[shown])
    lobes = np.count_nonzero(np.diff(np.sign(np.diff(level))) < 0)
    axes.fill_between(angle, floor - 5, level, color=_style.BLUE, alpha=0.08, linewidth=0)
    axes.plot(angle, level, color=_style.BLUE, linewidth=np.interp(lobes, (20, 200), (1.4, 0.5)))
    if cut.half_power is not None:
        label = f"{'width' if cut.twin_peaks else 'half-power beamwidth'} {_beamwidth(cut):.4g}°"
        axes.plot(
            cut.half_power, [HALF_POWER_DB] * 2, "|-", color=_style.ORANGE, lw=1.5, mew=1.5, label=label
        )
    if cut.twin_peaks is not None:
        places, heights = zip(*cut.twin_peaks, strict=True)
        label = f"twin peaks {abs(places[1] - places[0]):.4g}° apart"
        axes.plot(places, heights, "o", color=_style.ORANGE, ms=4, label=label)
    if cut.peak_sidelobe is not None:
        at, height = cut.peak_sidelobe
        label = f"sidelobe {_style.number(height, '.2f')} dB at {_style.number(at, '.4g')}°"
        axes.axhline(height, color=_style.RED, linewidth=0.7, linestyle=(0, (4, 3)))
        axes.plot(
            at, height, "D", color=_style.RED, ms=4.5, label=label, clip_on=not span[0] <= at <= span[1]
        )
    axes.set(xlim=span, ylim=(floor, max(level.max(), 0) - 0.08 * floor))
    wide = span[1] - span[0] > 100
    axes.xaxis.set_major_locator(
        MaxNLocator(8, steps=[1.5, 3, 6]) if wide else MaxNLocator(6, steps=[1, 2, 5])
    )


def _label_image(axes: Axes, cut: Cut) -> None:
    """Name a full-height lobe that is not counted as a sidelobe: the beam's image behind the array."""
    if cut.half_power is None or (cut.peak_sidelobe and cut.peak_sidelobe[1] > -1):
        return
    outside = (cut.angle < cut.half_power[0]) | (cut.angle > cut.half_power[1])
    if cut.twin_peaks is not None:
        outside &= np.abs(cut.angle) > 2 * max(abs(place) for place, _ in cut.twin_peaks)
    levels = np.where(outside, cut.level_db, -np.inf)
    if levels.max() > -0.5:
        at = cut.angle[levels.argmax()]
        side = "right" if at > 0 else "left"
        axes.text(at, 0, "mirror image", size=8, color=_style.MUTED, ha=side, va="bottom")


def cuts(cuts: Sequence[Cut]) -> Figure:
    """The cuts from ``analysis.beam_cuts``, with the half-power beamwidth and the highest sidelobe marked.

    A narrow beam also gets a close-up.
    """
    listed = list(cuts) if isinstance(cuts, Sequence) else [cuts]
    if not listed or not all(hasattr(cut, "half_power") for cut in listed):
        raise InputError("cuts must be one or more cuts from analysis.beam_cuts(array, weights)")
    floor = min(
        _levels.floor_db(np.asarray(cut.level_db), cut.peak_sidelobe[1] if cut.peak_sidelobe else None)
        for cut in listed
    )
    close_ups = any(map(_is_narrow, listed))
    figure = _style.new_figure(
        11 if close_ups else 8.5,
        1.0 + 2.9 * len(listed),
        "Cuts through the beam",
        "Levels relative to the peak",
    )
    places = _style.panels(
        figure, len(listed), 2, (0.85, 0.6, 0.3, 1.1), hspace=0.42, wspace=0.12, width_ratios=(2.4, 1)
    )
    for row, cut in enumerate(listed):
        narrow = close_ups and (_beamwidth(cut) or np.inf) < np.ptp(cut.angle) / (3 * _CLOSE_UP)
        axes = _style.new_axes(
            figure, places[row, 0] if narrow else places[row, :], _angle_label(cut), "Level (dB)"
        )
        _draw(axes, cut, floor, (float(cut.angle[0]), float(cut.angle[-1])))
        _label_image(axes, cut)
        _style.panel_title(axes, _PLANES.get(cut.plane, cut.plane))
        for name, value in (("half-power point", cut.half_power), ("sidelobe", cut.peak_sidelobe)):
            if value is None:
                axes.plot([], [], " ", label=f"no {name}")
        _style.legend(axes, loc="lower right", bbox_to_anchor=(1, 1))
        if narrow:
            reach = _CLOSE_UP * (_beamwidth(cut) or 0)
            close_up = _style.new_axes(figure, places[row, 1], _angle_label(cut))
            _draw(close_up, cut, floor, (max(-reach, cut.angle[0]), min(reach, cut.angle[-1])))
            _style.panel_title(close_up, "Close-up")
    return figure
