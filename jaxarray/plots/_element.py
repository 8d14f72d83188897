"""The pattern of one element, or any pattern that is given as samples."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxarray._core import checks
from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import unit_vectors
from jaxarray.elements import Element
from jaxarray.errors import InputError
from jaxarray.plots import _levels, _style
from jaxarray.plots._series import series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Curves = Mapping[str, tuple[np.ndarray, np.ndarray]]
"""Angles and linear power, by label."""

THETA_LABEL, PHI_LABEL = "θ (degrees)", "φ (degrees)"
_FEW_CUTS = 4


def _decibels(power: np.ndarray, peak: float) -> np.ndarray:
    return power_to_db(power / (peak or 1))


def _floor(levels: np.ndarray) -> float:
    return _levels.floor_db(levels[np.isfinite(levels)], None)


def _draw_curves(figure: Figure, place: Any, curves: Curves, label: str, peak: float, floor: float) -> None:
    axes = _style.new_axes(figure, place, label, _style.LEVEL_LABEL)
    levels = {name: _decibels(power, peak) for name, (_, power) in curves.items()}
    for (name, values, colour), (angles, _) in zip(series("curves", levels), curves.values(), strict=True):
        style = "o-" if len(angles) < 20 else "-"
        axes.plot(angles, values, style, color=colour, linewidth=1.4, markersize=3, label=name)
    axes.set_ylim(floor, 2)
    axes.margins(x=0.01)
    axes.locator_params(axis="x", steps=[1, 1.5, 3, 4.5, 6, 9, 10], nbins=8)
    _style.legend(axes, loc="lower left", bbox_to_anchor=(0, 1.02))


def curves_figure(curves: Curves, label: str, title: str, subtitle: str) -> Figure:
    """Cuts alone, relative to the highest of them."""
    power = np.concatenate([values for _, values in curves.values()])
    peak = float(np.nanmax(power))
    figure = _style.new_figure(9, 5.4, title, subtitle)
    place = _style.panels(figure, 1, 1, (0.9, 0.65, 0.3, 1.2))[0]
    _draw_curves(figure, place, curves, label, peak, _floor(_decibels(power, peak)))
    return figure


def _apart(phi: np.ndarray, angle: float) -> np.ndarray:
    return np.asarray(np.abs((phi - angle + 180) % 360 - 180))


def _plane(theta: np.ndarray, phi: np.ndarray, power: np.ndarray, column: int) -> tuple[np.ndarray, ...]:
    """The cut at one φ, continued to negative θ where the opposite half-plane was sampled."""
    opposite = np.flatnonzero(_apart(phi, phi[column] + 180) < 1e-6)
    if not opposite.size or theta[0] < 0 or theta[-1] > 180:
        return theta, power[:, column]
    return np.r_[-theta[::-1], theta], np.r_[power[::-1, opposite[0]], power[:, column]]


def _draw_map(figure: Figure, place: Any, x: Any, y: Any, levels: Any, labels: tuple[str, str]) -> Any:
    axes = _style.new_axes(figure, place, *labels, grid=False)
    colours: dict[str, Any] = {"cmap": _style.LEVEL_COLOURS, "vmin": _floor(levels), "vmax": 0}
    mesh = axes.pcolormesh(x, y, levels, shading="nearest", rasterized=True, **colours)
    axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    _style.colour_bar(axes, mesh, _style.LEVEL_LABEL)
    return axes


def uv_figure(u: np.ndarray, v: np.ndarray, power: np.ndarray, title: str, subtitle: str) -> Figure:
    """Power of shape (u, v) on ascending axes."""
    if min(power.shape) == 1:
        along, label, name = (u, "u", f"v = {v[0]:g}") if len(v) == 1 else (v, "v", f"u = {u[0]:g}")
        return curves_figure({name: (along, power.ravel())}, label, title, subtitle)
    figure = _style.new_figure(7.4, 6.6, title, subtitle)
    place = _style.panels(figure, 1, 1, (0.9, 0.65, 1.3, 0.9))[0]
    _draw_map(figure, place, u, v, _decibels(power.T, power.max()), ("u", "v"))
    return figure


def samples_figure(
    theta: np.ndarray, phi: np.ndarray, power: np.ndarray, title: str, subtitle: str
) -> Figure:
    """Power of shape (theta, phi) on ascending axes: a map and two cuts, or the cuts if they are few."""

    def named(symbol: str, angle: float) -> str:
        return f"{symbol} = {_style.number(angle, 'g')}°"

    if len(theta) <= _FEW_CUTS and len(theta) < len(phi):
        cones = {named("θ", angle): (phi, row) for angle, row in zip(theta, power, strict=True)}
        return curves_figure(cones, PHI_LABEL, title, subtitle)
    if len(phi) <= _FEW_CUTS:
        halves = {named("φ", angle): (theta, cut) for angle, cut in zip(phi, power.T, strict=True)}
        return curves_figure(halves, THETA_LABEL, title, subtitle)
    peak = float(np.nanmax(power))
    levels = _decibels(power, peak)
    columns = [int(_apart(phi, angle).argmin()) for angle in (0, 90)]
    if np.nanmax(levels[:, columns], initial=-300) < -3:
        columns.append(int(np.nanargmax(power)) % len(phi))
    planes: Any = {named("φ", phi[column]): _plane(theta, phi, power, column) for column in columns}
    figure = _style.new_figure(13, 5.4, title, subtitle)
    places = _style.panels(figure, 1, 2, (0.85, 0.65, 0.3, 1.2), wspace=0.42)
    axes = _draw_map(figure, places[0], phi, theta, levels, (PHI_LABEL, THETA_LABEL))
    axes.invert_yaxis()
    axes.locator_params(steps=[1, 1.5, 3, 4.5, 6, 9, 10], nbins=8)
    _draw_curves(figure, places[1], planes, THETA_LABEL, peak, _floor(levels))
    return figure


def element_pattern(element: Element, *, wavelength: float = 1, title: str = "Element pattern") -> Figure:
    """An element's power over θ and φ, beside its cuts at φ = 0 and 90°, in dB below the peak.

    A negative θ in a cut lies in the opposite half-plane. What a partial table does not cover is blank.
    """
    if not isinstance(element, Element):
        raise InputError(f"element must come from jaxarray.elements, not be a {type(element).__name__}")
    length = checks.number("wavelength", wavelength, checks.positive)
    per_degree = int(np.clip(np.ceil(element.harmonics(length) / 90), 1, 3))
    last = 90 if element.half_space else 180
    theta, phi = (np.linspace(0, end, end * per_degree + 1) for end in (last, 360))
    power = np.asarray(element.power(unit_vectors(theta[:, None], phi[None, :]), length), dtype=float)
    if not np.isfinite(power).any():
        raise InputError(
            "element covers too few directions to draw; `jaxarray inspect` plots a file's own cuts"
        )
    subtitle = "Nothing is radiated behind" if element.half_space else ""
    return samples_figure(theta, phi, power, str(title), subtitle)
