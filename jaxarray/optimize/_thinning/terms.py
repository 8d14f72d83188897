"""Each element's field at every sample, for searches that change a few elements at a time."""

from typing import NamedTuple

import numpy as np

from jaxarray._core.decibels import db_to_amplitude
from jaxarray._core.sphere import principal_axes
from jaxarray._response import Response, shares_pattern
from jaxarray.optimize._loss.model import NO_LIMIT
from jaxarray.optimize._problem import Problem

# Samples to a lobe. A search over many choices finds any peak that fits between two of them.
_LINE_DENSITIES, _DENSITIES = (16, 8), (8, 6, 4)
_BLOCK = 512


class Terms(NamedTuple):
    """``fields`` ``(N, K)`` of steered elements, over one element's field in the beam and the limit."""

    fields: np.ndarray
    is_objective: np.ndarray
    is_on_edge: np.ndarray


def _is_plain(problem: Problem) -> bool:
    """Whether all goals are upper limits on a sum beam of identical elements, relative to that beam."""
    model = problem.model
    is_upper = all(group.upper and not group.errors for group in model.groups)
    is_relative = model.reference == "beam" and not model.is_absolute and problem.feeds.signs is None
    return is_upper and is_relative and not model.figures and shares_pattern(problem.array)


def _samples(problem: Problem, density: int) -> np.ndarray:
    """Rows of the three rates of phase, the scale, and whether it is an objective and on an edge."""
    nodes, rows = problem.space.grid(density).vectors.reshape(-1, 3), []
    for case, samples in zip(problem.cases, problem.by_case, strict=True):
        vectors, scan = np.concatenate([samples.points, nodes]), case.scan
        is_on_edge = np.arange(len(vectors)) < samples.fixed_count
        powers = Response(problem.array, scan.wavelength).element_powers(np.vstack([scan.vector, vectors]))[
            :, 0
        ]
        for group, ceilings in zip(problem.model.groups, samples.ceilings(vectors), strict=True):
            inside = ceilings < NO_LIMIT
            scales = np.sqrt(powers[1:][inside] / powers[0]) * db_to_amplitude(-ceilings[inside])
            rates = (vectors[inside] - scan.vector) / scan.wavelength
            rows.append(
                np.column_stack(
                    [rates, scales, np.tile([group.minimize], (len(scales), 1)), is_on_edge[inside]]
                )
            )
    table = np.concatenate(rows)
    # Real weights give the same level at opposite rates, and scans overlap. The strictest is kept.
    extents, axes = principal_axes(np.asarray(problem.array.positions))
    keys = np.round(table[:, :3] @ axes.T * extents * 1e3).astype(np.int64)
    keys *= np.where(keys @ np.array([1 << 40, 1 << 20, 1]) < 0, -1, 1)[:, None]
    order = np.argsort(-table[:, 3], kind="stable")
    return table[
        np.sort(order[np.unique(np.column_stack([keys, table[:, 4]])[order], axis=0, return_index=True)[1]])
    ]


def terms_of(problem: Problem, most: float) -> Terms | None:
    """The terms at the finest density that has at most so many; None if there is none, or it is not plain."""
    if not _is_plain(problem) or problem.conditions.squints:
        return None
    array = problem.array
    for density in _LINE_DENSITIES if problem.space.axis is not None else _DENSITIES:
        if len(problem.cases) * problem.space.lobes * array.size > most:
            break
        table = _samples(problem, density)
        if len(table) * array.size <= most:
            fields, response = np.empty((array.size, len(table)), np.complex64), Response(array, centred=True)
            for start in range(0, len(table), _BLOCK):
                some = table[start : start + _BLOCK]
                fields[:, start : start + _BLOCK] = (response.phasors(some[:, :3]) * some[:, 3:4]).T
            return Terms(fields, table[:, 4] > 0, table[:, 5] > 0)
    return None
