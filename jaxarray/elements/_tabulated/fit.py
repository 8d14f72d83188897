"""Fit a smooth surface to samples, on the host: splines along circles give the patches their slopes."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from jaxarray._core.grids import unit_vectors
from jaxarray.elements._tabulated.samples import Samples, runs
from jaxarray.elements._tabulated.surface import Surface, cap_terms

# Cubic patches this wide, in degrees, keep the accuracy of the quintic splines that they come from.
_WIDEST_PATCH = 3.4


def _spline(axis: np.ndarray, values: np.ndarray, at: np.ndarray, closed: bool = False) -> np.ndarray:
    """Values and slopes along the first axis, stacked in a new last one."""
    from scipy.interpolate import make_interp_spline

    if len(axis) == 1:
        return np.stack([values, 0 * values], axis=-1).repeat(len(at), axis=0)
    gaps = np.diff(axis)
    # A quintic swings wide where the step changes abruptly.
    degree = 5 if np.abs(np.diff(np.log(gaps))).max(initial=0) < 1 else 3
    if closed:
        # The far ends of the repeats have no say in the turn between them.
        places = np.arange(-24, len(axis) + 25)
        at = (at - axis[0]) % 360 + axis[0]
        axis, values = axis[places % len(axis)] + 360 * (places // len(axis)), values[places % len(axis)]
    spline = make_interp_spline(axis, values, k=min(degree, len(axis) - 1))
    return np.stack([spline(at), spline(at, 1)], axis=-1)


def _refined(axis: np.ndarray, joined: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The axis with its wide steps divided, and which of the new intervals are joined."""
    parts = np.where(joined, np.ceil(np.diff(axis) / _WIDEST_PATCH), 1).astype(int)
    places = np.r_[0, np.cumsum(parts)]
    return np.interp(np.arange(places[-1] + 1), places, axis), joined.repeat(parts)


def _by_runs(axis: np.ndarray, joined: np.ndarray, values: np.ndarray, at: np.ndarray) -> np.ndarray:
    """As ``_spline``, for each unbroken stretch by itself; zero in the holes."""
    result = np.zeros((len(at), *values.shape[1:], 2), values.dtype)
    for run in runs(joined):
        inside = (at >= axis[run[0]]) & (at <= axis[run[-1]])
        result[inside] = _spline(axis[run], values[run], at[inside])
    return result


def _alike(known: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each distinct row of a mask, and which rows equal it."""
    kinds, kind_of = np.unique(known, axis=0, return_inverse=True)
    return ((kind, kind_of.ravel() == index) for index, kind in enumerate(kinds))


def _without_holes(samples: Samples) -> Samples:
    """Fill each column between its ends, where two sides of a pole were sampled at different θ."""
    if samples.known.all():
        return samples
    theta, values, known = samples.theta, samples.values.copy(), samples.known.copy()
    for rows, columns in _alike(samples.known.T):
        own = theta[rows]
        step = np.diff(own).max(initial=0)
        first, last = (0 if own[0] <= step else own[0]), (180 if 180 - own[-1] <= step else own[-1])
        cells = np.ix_(between := (theta >= first) & (theta <= last), columns)
        values[cells], known[cells] = _spline(own, values[rows][:, columns], theta[between])[..., 0], True
    return dataclasses.replace(samples, values=values, known=known)


def _down_columns(samples: Samples) -> tuple[np.ndarray, ...]:
    """As ``_through_poles`` for a partial table, and which of the nodes are known."""
    theta, joined = _refined(samples.theta, samples.theta_joined)
    if len(theta) == 1:
        theta, joined = np.r_[theta, theta + 1], np.array([False])
    nodes = np.zeros((len(theta), *samples.values.shape[1:], 2), samples.values.dtype)
    known = np.zeros(nodes.shape[:2], bool)
    for rows, columns in _alike(samples.known.T):
        steps = samples.theta_joined & rows[:-1] & rows[1:]
        nodes[:, columns] = _by_runs(samples.theta, steps, samples.values[:, columns], theta)
        own = samples.theta[rows]
        known[np.ix_((theta >= own[0]) & (theta <= own[-1]), columns)] = True
    return theta, joined, nodes, known


def _through_poles(samples: Samples) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """θ, its joined intervals, and values and slopes along great circles, for rows that are whole circles."""
    theta, phi, values = samples.theta, samples.phi, samples.values
    gaps = np.diff(theta) + 1e-3
    north, south = theta[0] <= gaps[0], 180 - theta[-1] <= gaps[-1] and not samples.half_space
    opposite = _spline(phi, values.swapaxes(0, 1), phi + 180, True)[..., 0].swapaxes(0, 1)
    inner = theta % 180 != 0
    axis, circle = theta, values
    if north or south:
        mirrored = (0 if north else 360) - theta[inner]
        order = np.argsort(np.r_[theta, mirrored])
        axis, circle = np.r_[theta, mirrored][order], np.concatenate([values, opposite[inner]])[order]
    horizon = samples.half_space and 90 - theta[-1] <= gaps[-1]
    ends = np.unique(np.r_[theta, [0] * int(north), [180] * int(south), [90] * int(horizon)])
    fine, joined = _refined(ends, np.ones(len(ends) - 1, bool))
    nodes = _spline(axis, circle, fine, closed=bool(north and south))
    for pole in np.flatnonzero(fine % 180 == 0):
        nodes[pole, ..., 0] = nodes[pole, ..., 0].mean(axis=0)
    return fine, joined, nodes


def _with_caps(surface: Surface) -> Surface:
    caps, radii = surface.caps.copy(), [0.0, 0.0]
    for pole, (end, beside) in enumerate([(0, 1), (-1, -2)]):
        if surface.theta[end] != 180 * pole:
            continue
        offsets = np.array([[1 / 8], [1 / 4]]) * (surface.theta[beside] - surface.theta[end])
        rings = unit_vectors(180 * pole + offsets, np.arange(0, 360, 15.0)[None, :]).reshape(-1, 3)
        radii[pole] = math.sin(math.radians(abs(offsets[1, 0])))
        terms = np.stack(cap_terms(*(rings[:, :2].T / radii[pole]))[1:], axis=1)
        caps[pole, 0] = surface.nodes[end, 0, 0, 0]
        caps[pole, 1:] = np.linalg.lstsq(terms, surface.patches(rings) - caps[pole, :1], rcond=None)[0]
    return dataclasses.replace(surface, caps=caps, cap_radii=(radii[0], radii[1]))


def fit(samples: Samples) -> Surface:
    """The surface through the samples."""
    samples = _without_holes(samples)
    is_smooth = samples.is_closed and len(samples.theta) > 1 and samples.theta_joined.all()
    if is_smooth:
        theta, theta_joined, down = _through_poles(samples)
        known = np.ones(down.shape[:2], bool)
    else:
        theta, theta_joined, down, known = _down_columns(samples)

    # Start the turn after a hole, so that a sector across φ = 0 is one stretch.
    joined = samples.phi_joined
    start = 0 if joined[-1] == joined.all() else int(np.argmin(joined)) + 1
    places = start + np.arange(len(joined) + 1)
    columns = places % len(joined)
    turn, joined = samples.phi[columns] + 360 * (places // len(joined)), joined[columns[:-1]]
    phi, phi_joined = _refined(turn, joined)
    known, nodes = known[:, columns], np.zeros((len(theta), len(phi), 2, 2, down.shape[2]), down.dtype)
    for given, rows in _alike(known):
        rings, steps = down[rows].swapaxes(0, 1), joined & given[:-1] & given[1:]
        if steps.all():
            along = _spline(samples.phi, rings, phi, closed=True)
        else:
            along = _by_runs(turn, steps, rings[columns], phi)
        nodes[rows] = along.transpose(1, 0, 3, 4, 2)
    known = known[:, np.searchsorted(turn, phi)] & known[:, np.searchsorted(turn, phi, side="right") - 1]
    caps = np.zeros((2, 6, nodes.shape[-1]), nodes.dtype)
    surface = Surface(theta, phi, nodes, caps, known, theta_joined, phi_joined, (0.0, 0.0))
    return _with_caps(surface) if is_smooth else surface
