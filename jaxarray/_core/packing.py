"""The distances between points, and points in a plane that keep theirs."""

import math
from collections.abc import Callable

import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, Real, namespace

ROUNDING = 1e-12
"""The share of a length that is put down to rounding."""

# Aiming a little wide lets the true spacing be reached in finitely many steps.
_MARGIN = 1e-4
_MOST_STEPS = 2000
# Trying so many pairs takes less time than importing a tree.
_MOST_PAIRS = 1 << 22


def nearest(points: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distance from each of ``points`` to the nearest of ``others`` ``(K, D)``, and its index."""
    if points[..., 0].size * len(others) > _MOST_PAIRS:
        from scipy.spatial import KDTree

        return KDTree(others).query(points)
    indices = (points @ others.T - (others**2).sum(axis=1) / 2).argmax(axis=-1)
    return np.linalg.norm(points - others[indices], axis=-1), indices


def spread_first(positions: np.ndarray) -> np.ndarray:
    """For each point, its distance from those before it when the farthest is always taken next."""
    gaps, worth = np.linalg.norm(positions - positions.mean(axis=0), axis=1) * 1e3, np.zeros(len(positions))
    for _ in positions:
        worth[gaps.argmax()] = gaps.max()
        gaps = np.minimum(gaps, np.linalg.norm(positions - positions[gaps.argmax()], axis=1))
    return worth


def into_circle(points: Array, radius: Real) -> HostOrTraced:
    """The nearest points ``(N, 2)`` within ``radius`` of the origin."""
    xp, radius = namespace(points, radius), radius * (1 - ROUNDING / 10)
    return points * (radius / xp.sqrt(xp.maximum((points**2).sum(axis=1, keepdims=True), radius**2)))


def most_that_fit(area: float, perimeter: float, spacing: float) -> int:
    """A bound on the points that a convex region holds at this spacing (Oler 1961)."""
    return math.floor(2 / math.sqrt(3) * area / spacing**2 + perimeter / (2 * spacing) + 1 + 1e-9)


def pushed_apart(
    points: np.ndarray, spacing: float, confine: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray | None:
    """Points ``(N, 2)`` near these, ``spacing`` apart and inside a region; ``None`` if they jam.

    ``confine`` gives the nearest points of the region. The squares of the overlaps are minimised.
    """
    from scipy.optimize import minimize
    from scipy.spatial import KDTree

    def is_clear(some: np.ndarray) -> bool:
        return bool(KDTree(some).query(some, k=2)[0][:, 1].min() >= spacing * (1 - ROUNDING))

    def overlap(flat: np.ndarray) -> tuple[float, np.ndarray]:
        scaled = flat.reshape(-1, 2)
        first, second = KDTree(scaled).query_pairs(1 + _MARGIN, output_type="ndarray").T
        apart = scaled[first] - scaled[second]
        distances = np.linalg.norm(apart, axis=1, keepdims=True)
        depths = 1 + _MARGIN - distances
        pushes = depths * apart / np.maximum(distances, ROUNDING)
        slopes = scaled - confine(scaled * spacing) / spacing
        energy = (depths**2).sum() + (slopes**2).sum()
        np.subtract.at(slopes, first, pushes)
        np.add.at(slopes, second, pushes)
        return energy / 2, slopes.ravel()

    if is_clear(inside := confine(points)):
        return inside
    # The nudge gives coincident points, and rows under pressure, a direction to part in.
    start = points / spacing + _MARGIN * np.random.default_rng(0).normal(size=points.shape)
    options = {"maxiter": _MOST_STEPS, "ftol": 1e-15, "gtol": _MARGIN / 100}
    result = minimize(overlap, start.ravel(), jac=True, method="L-BFGS-B", options=options)
    inside = confine(result.x.reshape(-1, 2) * spacing)
    return inside if is_clear(inside) else None
