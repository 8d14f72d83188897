"""The pattern as a lit surface.

The surface is projected here and drawn as smoothly shaded triangles: mplot3d makes a path of each face,
which is too slow for a mesh that resolves the lobes of a large array.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core.arrays import ArrayLike
from jaxarray._core.grids import ThetaPhi, tangent_vectors, unit_vectors
from jaxarray._response import common_element
from jaxarray.geometry import AntennaArray
from jaxarray.plots import _levels, _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from jaxarray.analysis import Metrics

_MESH = (181, 361)
_MOST_SAMPLES_PER_CELL = (7, 9)
_CAMERA_THETA = 66.0
_LIGHT = np.array([-0.45, 0.55, 0.7])
_AXIS_LENGTH = 1.15


def _upper_half_suffices(sampler: _levels.Sampler) -> bool:
    """Whether the lower half is dark, or the mirror image of a planar array's upper half."""
    if sampler.array.element.half_space:
        return True
    element, offsets = common_element(sampler.array), sampler.array._layout.offsets
    if element is None or sampler.extent[2] or np.linalg.matrix_rank(offsets - offsets[0]) < 2:
        return False
    above = ThetaPhi(np.arange(5, 90, 10), np.arange(0, 360, 25)).unit_vectors()
    upper, lower = (element.power(above * [[[1, 1, z]]], sampler.wavelength) for z in (1, -1))
    return bool(np.allclose(upper, lower))


def _sample(sampler: _levels.Sampler, last_theta: float) -> tuple[ThetaPhi, np.ndarray, bool]:
    """The mesh, the highest power about each of its nodes, and whether every lobe was seen."""
    diameter = 2 * sampler.array._layout.radius / sampler.wavelength
    spans = (last_theta, 360)
    (along_theta, theta_resolved), (along_phi, phi_resolved) = (
        _levels.oversampling(diameter, np.radians(span / (nodes - 1)), most)
        for span, nodes, most in zip(spans, _MESH, _MOST_SAMPLES_PER_CELL, strict=True)
    )
    fine = ThetaPhi(
        np.linspace(0, last_theta, (_MESH[0] - 1) * along_theta + 1),
        np.linspace(0, 360, (_MESH[1] - 1) * along_phi + 1),
    )
    mesh = ThetaPhi(fine.theta[::along_theta], fine.phi[::along_phi])
    power = _levels.max_pool(sampler.power(fine), (along_theta, along_phi)).copy()
    if sampler.metrics is not None and sampler.metrics.peak_theta <= last_theta:
        row = np.abs(mesh.theta - sampler.metrics.peak_theta).argmin()
        power[row, np.abs(mesh.phi - sampler.metrics.peak_phi % 360).argmin()] = sampler.peak_power
    # Nodes that are one direction must be one point, or the surface has gaps.
    power[:, 0] = power[:, -1] = np.maximum(power[:, 0], power[:, -1])
    poles = mesh.theta % 180 == 0
    power[poles] = power[poles].max(axis=1, keepdims=True)
    return mesh, power, theta_resolved and phi_resolved


def _camera(peak_theta: float, peak_phi: float) -> np.ndarray:
    """Columns that point right, up and at the viewer, who sees a scanned beam from the side."""
    phi = np.array(35.0 if abs(peak_theta - 90) > 85 else peak_phi - 65)
    theta = np.array(_CAMERA_THETA)
    down, right = tangent_vectors(theta, phi)
    return np.stack([right, -down, unit_vectors(theta, phi)], axis=1)


def _brightness(points: np.ndarray) -> np.ndarray:
    normals = np.cross(np.gradient(points, axis=0), np.gradient(points, axis=1))
    lengths = np.linalg.norm(normals, axis=-1)
    facing = np.divide(normals @ _LIGHT, lengths, out=np.full_like(lengths, 0.7), where=lengths > 1e-14)
    return np.minimum(0.75 + 0.27 * facing, 1)


def _draw_surface(axes: Axes, points: np.ndarray, colours: np.ndarray) -> None:
    """Paint the triangles of a mesh in the camera's frame from the farthest to the nearest."""
    from matplotlib.collections import TriMesh
    from matplotlib.tri import Triangulation

    colours[..., :3] *= _brightness(points)[..., None]
    nodes = np.arange(points[..., 0].size).reshape(points.shape[:2])
    a, b, c, d = nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]
    triangles = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    x, y, depth = points.reshape(-1, 3).T
    # The surface encloses its centre, so a triangle that faces away is hidden; one without area is too.
    (x1, x2), (y1, y2) = (along[triangles.T[1:]] - along[triangles.T[0]] for along in (x, y))
    triangles = triangles[x1 * y2 > x2 * y1]
    triangles = triangles[np.argsort(depth[triangles].sum(axis=1))]
    surface = TriMesh(Triangulation(x, y, triangles), facecolors=colours.reshape(-1, 4), zorder=2)
    # Measuring the mesh, as layout engines would, makes a path of each triangle.
    surface.set(rasterized=True, in_layout=False)
    axes.add_collection(surface, autolim=False)


def _draw_frame(axes: Axes, camera: np.ndarray, radii: np.ndarray, mesh: ThetaPhi) -> None:
    """The plane z = 0, and the axes from where they leave the surface."""
    rim = ThetaPhi(90, mesh.phi).unit_vectors()[0] @ camera
    axes.fill(*rim[:, :2].T, facecolor="#f5f7fa", edgecolor="#cbd2d9", linewidth=0.8, zorder=0)
    for spoke in rim[:-1:30]:
        axes.plot([0, spoke[0]], [0, spoke[1]], color=_style.FAINT, linewidth=0.7, zorder=1)
    horizon = radii[np.abs(mesh.theta - 90).argmin()]
    starts = (horizon[0], horizon[np.abs(mesh.phi - 90).argmin()], radii[0, 0])
    for name, direction, start in zip("xyz", camera, starts, strict=True):
        line = np.outer(direction[:2], [start, _AXIS_LENGTH])
        axes.plot(*line, color=_style.MUTED, linewidth=0.9, zorder=3 if direction[2] > 0 else 1)
        tip = direction[:2] * (_AXIS_LENGTH + 0.05 / np.hypot(*direction[:2]))
        axes.text(tip[0], tip[1], name, color=_style.INK, size=11, style="italic", ha="center", va="center")


def pattern_3d(
    array: AntennaArray, weights: ArrayLike, *, wavelength: float = 1, metrics: Metrics | None = None
) -> Figure:
    """The power pattern as a surface whose radius and colour are the level in dB.

    Each node shows the highest level around it. The half behind a planar array is left out if it is dark or
    a mirror image. With ``metrics`` from ``analyze``, 0 dB is the true peak instead of the highest sample.
    """
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    sampler = _levels.Sampler(array, weights, wavelength, metrics)
    half = _upper_half_suffices(sampler)
    mesh, power, resolved = _sample(sampler, 90 if half else 180)
    levels, floor = sampler.levels(power)
    radii = np.maximum(1 - levels / floor, 0)
    row, column = np.unravel_index(levels.argmax(), levels.shape)
    peak = (metrics.peak_theta, metrics.peak_phi) if metrics else (mesh.theta[row], mesh.phi[column])
    camera = _camera(*peak)

    title = "Pattern over the upper hemisphere" if half else "Pattern over the sphere"
    figure = _style.new_figure(7.6, 5.7 if half else 7.0, title, sampler.summary())
    axes = figure.add_subplot(_style.panels(figure, 1, 1, (0.2, 0.3, 1.25, 0.8))[0])
    scale = ScalarMappable(Normalize(floor, 0), _style.LEVEL_COLOURS)
    _draw_surface(axes, radii[..., None] * mesh.unit_vectors() @ camera, scale.to_rgba(levels))
    _draw_frame(axes, camera, radii, mesh)
    axes.set(xlim=(-1.2, 1.2), ylim=(-0.6 if half else -1.1, 1.18), aspect="equal")
    axes.set_axis_off()
    _style.colour_bar(axes, scale, _style.LEVEL_LABEL, gap=0.03)
    if not resolved:
        _style.footnote(figure, _levels.UNRESOLVED)
    return figure
