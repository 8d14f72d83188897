"""The pattern over the direction cosines u and v."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxarray._core.arrays import ArrayLike
from jaxarray._core.grids import UV, unit_vectors
from jaxarray.geometry import AntennaArray
from jaxarray.plots import _levels, _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

    from jaxarray.analysis import Metrics

_CELLS = 601
_MOST_SAMPLES_PER_CELL = 3
_MOST_GRATING_LOBES = 50
# An aperture of more wavelengths than this gets a close-up, of so many lobes on each side of the peak.
_CLOSE_UP_APERTURE = 40
_CLOSE_UP_LOBES = 8


def _graticule(axes: Axes) -> None:
    turn = np.radians(np.arange(361))
    for theta in (30, 60):
        radius = np.sin(np.radians(theta))
        axes.plot(
            radius * np.cos(turn), radius * np.sin(turn), color="white", alpha=0.45, lw=0.6, ls=(0, (4, 4))
        )
        place = radius * np.array([-0.5, -0.866])
        backing = {"boxstyle": "round,pad=0.2", "facecolor": _style.INK, "alpha": 0.55, "linewidth": 0}
        axes.text(
            place[0],
            place[1],
            f"θ = {theta}°",
            color="white",
            size=7.5,
            ha="center",
            va="center",
            bbox=backing,
        )


def _mark(axes: Axes, angles: Sequence[tuple[float, float]], label: str, **look: Any) -> None:
    """Mark those of the directions (θ, φ) that are on the map."""
    vectors = unit_vectors(*np.array(angles, dtype=float).reshape(-1, 2).T)
    u, v, _ = vectors[vectors[:, 2] > -1e-6].T
    if len(u):
        axes.plot(
            u, v, ls="none", label=label, markerfacecolor="none", markeredgewidth=1.3, clip_on=False, **look
        )


def _mark_lobes(axes: Axes, metrics: Metrics) -> None:
    _mark(axes, [(metrics.peak_theta, metrics.peak_phi)], "peak", marker="o", ms=15, color=_style.ORANGE)
    grating = [(lobe.theta, lobe.phi) for lobe in metrics.grating_lobes]
    label = "grating lobe" if len(grating) == 1 else f"{len(grating)} grating lobes"
    _mark(axes, grating[:_MOST_GRATING_LOBES], label, marker="s", ms=11, color=_style.RED)
    others = [lobe for lobe in metrics.sidelobes if (lobe.theta, lobe.phi) not in grating]
    if others:
        lobe = max(others, key=lambda lobe: lobe.level_db)
        label = f"{'next' if grating else 'peak'} sidelobe, {_style.number(lobe.level_db)} dB"
        _mark(axes, [(lobe.theta, lobe.phi)], label, marker="D", ms=6, color=_style.RED)


def show_levels(axes: Axes, levels: np.ndarray, u: np.ndarray, v: np.ndarray, floor: float) -> AxesImage:
    half_u, half_v = (u[1] - u[0]) / 2, (v[1] - v[0]) / 2
    return axes.imshow(
        np.maximum(levels, floor).T,
        origin="lower",
        extent=(u[0] - half_u, u[-1] + half_u, v[0] - half_v, v[-1] + half_v),
        cmap=_style.LEVEL_COLOURS,
        vmin=floor,
        vmax=0,
        interpolation="bilinear",
        interpolation_stage="data",
    )


def _close_up(figure: Figure, sampler: _levels.Sampler, grid: UV, power: np.ndarray, floor: float) -> None:
    """The samples about the peak, before pooling."""
    row, column = np.unravel_index(power.argmax(), power.shape)
    centre = np.array([grid.u[row], grid.v[column]])
    if sampler.metrics is not None:
        centre = unit_vectors(np.array(sampler.metrics.peak_theta), np.array(sampler.metrics.peak_phi))
    reach = _CLOSE_UP_LOBES / sampler.extent[:2].min()
    rows, columns = np.abs(grid.u - centre[0]) < reach, np.abs(grid.v - centre[1]) < reach
    axes = _style.new_axes(figure, _style.panels(figure, 1, 1, (8.2, 0.7, 0.3, 1.1))[0], "u", "v", grid=False)
    show_levels(axes, sampler.levels(power)[0][np.ix_(rows, columns)], grid.u[rows], grid.v[columns], floor)
    axes.locator_params(nbins=4)
    _style.panel_title(axes, "Close-up")


def uv_map(
    array: AntennaArray, weights: ArrayLike, *, wavelength: float = 1, metrics: Metrics | None = None
) -> Figure:
    """The power pattern in dB over u = sin θ cos φ and v = sin θ sin φ, on the side z ≥ 0.

    Each pixel shows the highest level within it. With ``metrics`` from ``analyze``, the peak, the highest
    sidelobe and grating lobes are marked, and 0 dB is the true peak instead of the highest sample.
    """
    from matplotlib.patches import Circle

    sampler = _levels.Sampler(array, weights, wavelength, metrics)
    step = 2 / (_CELLS - 1)
    (along_u, u_resolved), (along_v, v_resolved) = (
        _levels.oversampling(side + sampler.extent[2], step, _MOST_SAMPLES_PER_CELL)
        for side in sampler.extent[:2]
    )
    grid = UV(*(np.linspace(-1, 1, (_CELLS - 1) * factor + 1) for factor in (along_u, along_v)))
    # A rim of invisible space is kept, so that the clipped edge is smooth.
    near = np.hypot(grid.u[:, None], grid.v[None, :]) <= 1 + step
    power = sampler.power(grid) * near
    levels, floor = sampler.levels(_levels.max_pool(power, (along_u, along_v)))
    resolved = u_resolved and v_resolved
    narrow = resolved and sampler.extent[:2].min() > _CLOSE_UP_APERTURE

    figure = _style.new_figure(
        11.6 if narrow else 7.6, 7.3, "Pattern over the upper hemisphere", sampler.summary()
    )
    place = _style.panels(figure, 1, 1, (0.85, 0.7, 5.25 if narrow else 1.25, 1.1))[0]
    axes = _style.new_axes(figure, place, "u = sin θ cos φ", "v = sin θ sin φ", grid=False)
    image = show_levels(axes, levels, grid.u[::along_u], grid.v[::along_v], floor)
    image.set_clip_path(axes.add_patch(Circle((0, 0), 1, fill=False, color=_style.INK, linewidth=1.2)))
    _graticule(axes)
    if metrics is not None:
        _mark_lobes(axes, metrics)
        if axes.get_legend_handles_labels()[0]:
            _style.legend(axes, loc="lower left", bbox_to_anchor=(0, 1.01), markerscale=0.75)
    ticks = np.linspace(-1, 1, 5)
    axes.set(xlim=(-1.03, 1.03), ylim=(-1.03, 1.03), xticks=ticks, yticks=ticks)
    _style.colour_bar(axes, image, _style.LEVEL_LABEL)
    if narrow:
        _close_up(figure, sampler, grid, power, floor)
    if not resolved:
        _style.footnote(figure, _levels.UNRESOLVED)
    return figure
