"""Sum and difference beams from subarrays that share their elements (architecture: Hansen 1992)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.report import Report, Row
from jaxarray._response import check_array
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray


@dataclass(frozen=True, eq=False)
class SubarrayFeed(Report):
    """Stair-step weights. Beams are in the order sum, difference along x and, if planar, along y.

    Attributes:
        weights: ``(beams, N)``.
        groups: each element's group, from 0, which it shares with its mirror images.
        sizes: the number of elements of each group in one half or quadrant.
        gains: ``(beams, groups)``, the gains in each beam's combiner.
        errors: ‖weights − goal‖/‖goal‖ for each beam.
    """

    weights: np.ndarray
    groups: np.ndarray
    sizes: tuple[int, ...]
    gains: np.ndarray
    errors: np.ndarray

    def rows(self) -> list[tuple[str, str]]:
        names = ("sum", "difference", "difference along y")
        errors = [
            Row(f"Weight error, {name}", 100 * error, "%", ".2f")
            for name, error in zip(names, self.errors, strict=False)
        ]
        return [("Group sizes", ", ".join(map(str, self.sizes))), *errors]


def _real_goal(name: str, values: ArrayLike, size: int | None = None) -> np.ndarray:
    """One concrete set of real weights."""
    return checks.one_set(checks.real(name, values), size, name=name)


def line_goals(sum_weights: ArrayLike, difference_weights: ArrayLike) -> np.ndarray:
    """An even and an odd set of weights along a line, as two rows."""
    even = _real_goal("sum_weights", sum_weights)
    odd = _real_goal("difference_weights", difference_weights, len(even))
    for name, goal, sign, kind in (("sum", even, 1, "even"), ("difference", odd, -1, "odd")):
        if np.abs(goal - sign * goal[::-1]).max() > 1e-5 * np.abs(goal).max():
            raise InputError(
                f"{name}_weights must be {kind} about the centre, since a hybrid joins the halves"
            )
    return np.array([even, odd])


def _fixed(fixed: ArrayLike | None, size: int) -> np.ndarray:
    return np.ones(size) if fixed is None else _real_goal("fixed", fixed, size)


def _fit(goals: np.ndarray, shapes: np.ndarray, groups: np.ndarray, counted: np.ndarray) -> SubarrayFeed:
    """The least-squares gain Σbt/Σb² of each group, for each beam's goal t and signed fixed weights b."""
    products, norms = (np.array([np.bincount(groups, row) for row in shapes * x]) for x in (goals, shapes))
    gains = products / np.where(norms > 0, norms, 1)
    weights = gains[:, groups] * shapes
    errors = np.linalg.norm(weights - goals, axis=1) / np.linalg.norm(goals, axis=1)
    return SubarrayFeed(weights, groups, tuple(np.bincount(groups[counted]).tolist()), gains, errors)


def _best_sizes(goals: np.ndarray, fixed: np.ndarray, count: int) -> np.ndarray:
    """The runs of a half array that leave the least squared error, by dynamic programming."""
    sums = np.pad(np.cumsum([*(goals * fixed), fixed**2], axis=1), ((0, 0), (1, 0)))
    captured = np.full((count + 1, len(fixed) + 1), -np.inf)
    captured[0, 0], starts = 0, np.zeros(captured.shape, dtype=int)
    for end in range(1, len(fixed) + 1):
        runs = sums[:, end, None] - sums[:, :end]
        options = captured[:-1, :end] + (runs[:-1] ** 2).sum(axis=0) / np.where(runs[-1] > 0, runs[-1], 1)
        captured[1:, end], starts[1:, end] = options.max(axis=1), options.argmax(axis=1)
    edges = [len(fixed)]
    for group in range(count, 0, -1):
        edges.append(starts[group, edges[-1]])
    return np.diff(edges[::-1])


def monopulse_subarrays(
    sum_weights: ArrayLike,
    difference_weights: ArrayLike,
    groups: int | Sequence[int],
    *,
    fixed: ArrayLike | None = None,
) -> SubarrayFeed:
    """The stair-steps nearest two goals, for a line whose mirrored subarrays feed hybrids.

    Each group has one sum gain and one difference gain, Σbt/Σb² for goal t and ``fixed`` element weights
    b, which are 1 by default. ``groups`` lists the sizes in one half from the centre outward, or is their
    number; the sizes then minimise the sum of both squared relative errors. The middle element of an odd
    line is a further group, the first, and feeds only the sum.

    >>> monopulse_subarrays([1, 2, 4, 4, 2, 1], [-3, -3, -1, 1, 3, 3], groups=2).sizes
    (1, 2)
    """
    goals = line_goals(sum_weights, difference_weights)
    n = goals.shape[1]
    half, inner = n // 2, _fixed(fixed, n)
    if not np.allclose(inner, inner[::-1], rtol=1e-5, atol=0):
        raise InputError("fixed must be even about the centre, since a hybrid joins the halves")
    if np.ndim(groups) == 0:
        if (count := checks.count("groups", groups)) > half:
            raise InputError(f"groups must be at most {half}, the elements in one half, not {count}")
        scaled = goals / np.linalg.norm(goals, axis=1, keepdims=True)
        sizes = _best_sizes(scaled[:, -half:], inner[-half:], count)
    else:
        sizes = np.array([checks.count("each of groups", size) for size in np.asarray(groups).tolist()])
        if sizes.sum() != half:
            raise InputError(f"groups must add up to {half}, the elements in one half, not {sizes.sum():g}")
    outward = np.repeat(np.arange(len(sizes)), sizes) + n % 2
    labels = np.concatenate([outward[::-1], np.zeros(n % 2, dtype=int), outward])
    side = np.sign(np.arange(n) - (n - 1) / 2)
    return _fit(goals, np.array([inner, inner * side]), labels, side >= 0)


def monopulse_quadrants(
    array: AntennaArray,
    sum_weights: ArrayLike,
    difference_x: ArrayLike,
    difference_y: ArrayLike,
    groups: ArrayLike,
    *,
    fixed: ArrayLike | None = None,
) -> SubarrayFeed:
    """The same for a planar array with quadrant-symmetric groups and three combiners.

    ``groups`` is a pair, the numbers of nearly equal blocks along x and y in one quadrant, or a label for
    each element that its mirror images share. An element on an axis is left out of that difference.

    >>> from jaxarray.geometry import rectangular
    >>> panel = rectangular((4, 4))
    >>> monopulse_quadrants(panel, np.ones(16), *panel.positions.T[:2], groups=(2, 1)).sizes
    (2, 2)
    """
    size = checks.untraced("array", check_array(array)).size
    given = {"sum_weights": sum_weights, "difference_x": difference_x, "difference_y": difference_y}
    goals = np.array([_real_goal(name, goal, size) for name, goal in given.items()])
    places = array._layout.offsets[:, :2] - array._layout.offsets[:, :2].mean(axis=0)
    places = np.round(places / max(np.abs(places).max(), 1e-300), 7)
    labels, inner = np.asarray(groups), _fixed(fixed, size)
    if labels.shape == (2,):
        blocks = []
        for count, column in zip(labels.tolist(), np.abs(places).T, strict=True):
            rank = np.unique(column, return_inverse=True)[1]
            if checks.count("groups", count) > rank.max() + 1:
                raise InputError(f"groups asks for {count} blocks where a quadrant has {rank.max() + 1} rows")
            blocks.append(rank * count // (rank.max() + 1))
        labels = blocks[0] * labels[1] + blocks[1]
    elif labels.shape != (size,):
        raise InputError(f"groups must be a pair or {size} labels, not of shape {labels.shape}")
    labels = np.unique(labels, return_inverse=True)[1]
    members = {(*place, label) for place, label in zip(places.tolist(), labels.tolist(), strict=True)}
    if any((-x, y, k) not in members or (x, -y, k) not in members for x, y, k in members):
        raise InputError("every element needs mirror images in x and in y, in the same one of groups")
    return _fit(goals, np.array([inner, *(inner * np.sign(places.T))]), labels, (places >= 0).all(axis=1))
