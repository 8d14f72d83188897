"""Pictures: the data that they hold."""

import numpy as np
from matplotlib.collections import TriMesh

from jaxarray import plots
from tests.proof.operations.analysis import metrics_of
from tests.proof.oracle import db
from tests.reference import directions


def assert_shows_places(one, axes, points):
    """Each column of ``points`` is the coordinate that its axis is labelled with."""
    labels = [axes.get_xlabel(), axes.get_ylabel(), "z"][: points.shape[1]]
    np.testing.assert_allclose(
        points, one.positions[:, ["xyz".index(label[0]) for label in labels]], atol=1e-12
    )
    assert len(np.unique(points.round(9), axis=0)) == one.array.size


def layout(one):
    figure = plots.layout(one.array, one.weights)
    shown = []
    for axes in figure.axes:
        if axes.lines:
            along, values = axes.lines[0].get_data()
            assert_shows_places(one, figure.axes[1], along[:, None])
        else:
            dots = axes.collections[0]
            values = dots.get_array()
            assert_shows_places(one, axes, np.array(getattr(dots, "_offsets3d", dots.get_offsets().T)).T)
        shown.append(np.nan_to_num(np.ma.filled(values, 0)))
    amplitude, phase = shown
    np.testing.assert_allclose(amplitude * np.exp(1j * np.radians(phase)), one.weights, atol=1e-9)


def layouts(one):
    (axes,) = plots.layouts({"Design": (one.array, one.weights)}).axes
    dots = axes.collections[-1]
    points, values = np.asarray(dots.get_offsets()), dots.get_array()
    if values is None:
        points, values = points[:, :1], points[:, 1]
    assert_shows_places(one, axes, points)
    np.testing.assert_allclose(np.ma.filled(values, 0), one.taper)


def tiles(one):
    labels = np.arange(one.array.size) // 2
    mesh = plots.tiles(one.array, labels, one.weights).axes[0].collections[0]
    corners, values = mesh.get_coordinates(), np.ma.filled(mesh.get_array(), 0)
    centres = (corners[1:, 1:] + corners[:-1, :-1]).reshape(-1, 2) / 2
    distances = np.linalg.norm(centres[None] - one.positions[:, None, :2], axis=2)
    assert distances.min(axis=1).max() < 1e-9
    np.testing.assert_allclose(values.ravel()[distances.argmin(axis=1)], one.taper)


def uv_map(one):
    image = plots.uv_map(one.array, one.weights, metrics=metrics_of(one), **one.unit).axes[0].images[0]
    levels = np.asarray(image.get_array()).T
    edges = np.linspace(*image.get_extent()[:2], len(levels) + 1)
    u, v = np.meshgrid(*[(edges[1:] + edges[:-1])[::10] / 2] * 2, indexing="ij")
    seen = np.hypot(u, v) < 0.999
    vectors = np.stack([u[seen], v[seen], np.sqrt(1 - u[seen] ** 2 - v[seen] ** 2)], axis=-1)
    right = np.maximum(db(one.power(vectors) / one.beam[0]), image.norm.vmin)
    np.testing.assert_allclose(levels[::10, ::10][seen], right, atol=2e-3)


def pattern_3d(one):
    """Each node of the surface is as far from the centre as its level is above the bottom of the scale."""
    metrics = metrics_of(one)
    figure = plots.pattern_3d(one.array, one.weights, metrics=metrics, **one.unit)
    axes = figure.axes[0]
    (surface,) = (each for each in axes.collections if isinstance(each, TriMesh))
    mesh = surface._triangulation
    found = np.stack([mesh.x, mesh.y], axis=-1).reshape(181, 361, 2)
    # The drawn x, y and z axes give the projection.
    projection = np.array([line.get_xydata()[1] for line in axes.lines[-3:]]) / 1.15
    last = 90 if any("hemisphere" in text.get_text() for text in figure.texts) else 180
    floor = axes.child_axes[0].get_ylim()[0]
    vectors = directions(np.linspace(0, last, 181)[3::6, None], np.arange(361.0)[3::6])
    radii = np.maximum(1 - db(one.power(vectors) / one.beam[0]) / floor, 0)
    np.testing.assert_allclose(found[3::6, 3::6], radii[..., None] * vectors @ projection, atol=1e-4)
    if last == 90:
        below = one.power(vectors * [1, 1, -1])
        assert not below.any() or np.allclose(below, one.power(vectors))
