"""The field of elements that differ, summed by NumPy in blocks of directions that fit the cache."""

import contextlib
import itertools
import math
from collections.abc import Callable

import numpy as np

from jaxarray import _engine
from jaxarray._core.elementary import quick_phasor
from jaxarray._core.grids import Grid
from jaxarray._core.layout import Layout
from jaxarray._core.platform import unthreaded_blas
from jaxarray._response.blocks import for_blocks
from jaxarray._response.groups import Groups
from jaxarray._response.queries import includes_position

# Rough costs in nanoseconds: a phasor, a term of a matrix product, and the engine's sum and call.
_PHASOR, _PRODUCT, _ENGINE_VALUE, _ENGINE_CALL = 8.0, 0.3, 60.0, 5e5
# The engine is given as many groups at once as have this many values between them.
_MOST_ENGINE_VALUES = 2**22
# Groups up to this size are not worth summing first when there are many sets of weights.
_LARGEST_SMALL_GROUP = 16
_FEW_BLOCKS = 16

_Factors = Callable[[slice, np.ndarray], np.ndarray]
"""From a block of directions and its waves r̂/λ ``(3, M)``, each group's array factor ``(B, G, M)``."""


def element_phasors(groups: Groups, waves: np.ndarray) -> np.ndarray:
    """The phase of each element's position about the array's centre, ``(N, M)``."""
    layout = groups.array._layout
    if includes_position(groups.array):
        return np.broadcast_to(quick_phasor(-layout.centre @ waves), (groups.array.size, waves.shape[1]))
    return quick_phasor(layout.offsets @ waves)


def _direct_factors(groups: Groups, rows: np.ndarray) -> _Factors:
    grouped = rows[:, groups.order]
    if groups.copies is not None and groups.sizes[0] > 1:
        (layout, shifts), table = groups.copies, grouped.reshape(-1, groups.sizes[0])

        def of_copies(block: slice, waves: np.ndarray) -> np.ndarray:
            factors = (table @ quick_phasor(layout.positions @ waves)).reshape(len(rows), len(shifts), -1)
            return np.multiply(factors, quick_phasor(shifts @ waves), out=factors)

        return of_copies

    def of_elements(block: slice, waves: np.ndarray) -> np.ndarray:
        phasors = element_phasors(groups, waves)[groups.order]
        if len(groups.sizes) == len(phasors):
            return grouped[:, :, None] * phasors
        spans = itertools.pairwise(groups.starts)
        return np.stack([grouped[:, start:end] @ phasors[start:end] for start, end in spans], axis=1)

    return of_elements


def _engine_factors(
    groups: Groups,
    chosen: slice,
    rows: np.ndarray,
    grid: Grid,
    wavelength: float,
    tol: float | None,
    method: str,
) -> _Factors:
    """A forced ``method`` applies only to copies of one layout; groups that differ choose their own."""
    starts = groups.starts[chosen.start : chosen.stop + 1]
    members = [groups.order[start:end] for start, end in itertools.pairwise(starts)]
    if groups.copies is None:
        offsets = groups.array._layout.offsets
        each = [
            _engine.host_sum(Layout(offsets[own]), rows[:, own], grid, wavelength, tol) for own in members
        ]
        flat = [factor.reshape(len(rows), -1) for factor in each]
        return lambda block, waves: np.stack([factor[:, block] for factor in flat], axis=1)
    layout, shifts = groups.copies
    factors = _engine.host_sum(layout, rows[:, np.array(members)], grid, wavelength, tol, method)
    factors = factors.reshape(len(rows), len(members), -1)
    return lambda block, waves: factors[..., block] * quick_phasor(shifts[chosen] @ waves)


def _prefers_engine(groups: Groups, sets: int, directions: int, method: str) -> bool:
    count, size = len(groups.sizes), groups.array.size
    if count == size or method != "auto":
        return count < size and method != "direct"
    phasors, calls = (size, count) if groups.copies is None else (count + size // count, 1)
    direct = directions * (_PHASOR * phasors + _PRODUCT * sets * size)
    return direct > count * sets * directions * _ENGINE_VALUE + calls * _ENGINE_CALL


def _weighted_fields(own: np.ndarray, rotations: np.ndarray | None, factors: np.ndarray) -> np.ndarray:
    """Σ over groups of factor × turned field, ``(B, C, M)``. One real product both turns and adds."""
    terms = np.empty((len(factors), *own.shape), complex)
    np.multiply(factors[:, None], own, out=terms)
    if rotations is None:
        return terms.sum(axis=2)
    turn = rotations.transpose(1, 2, 0).reshape(3, -1)
    return (turn @ terms.reshape(len(factors), turn.shape[1], -1).view(float)).view(complex)


def _on_every_core(add: Callable[[slice], None], directions: int, step: int) -> None:
    # Finding the BLAS library takes milliseconds, which a few blocks would not repay.
    with unthreaded_blas() if directions > _FEW_BLOCKS * step else contextlib.nullcontext():
        for_blocks(add, directions, step)


def sum_groups(
    groups: Groups, rows: np.ndarray, grid: Grid, wavelength: float, tol: float | None, method: str
) -> np.ndarray:
    """The field ``(B, C, M)`` of weights ``(B, N)``, with its phase measured from the array's centre."""
    sets, count, directions = len(rows), len(groups.sizes), math.prod(grid.shape)
    vectors = grid._cosines.T
    total = np.zeros((sets, groups.components, directions), complex)

    def add_matrix_product(block: slice) -> None:
        fields = groups.fields(vectors[block], wavelength)[:, groups.labels]
        matrix = fields * element_phasors(groups, vectors[block].T / wavelength)
        total[..., block] = (rows @ matrix).transpose(1, 0, 2)

    def add_groups(chosen: slice, factors: _Factors, width: int) -> None:
        def add(block: slice) -> None:
            own = groups.own_fields(vectors[block], wavelength, chosen)
            drives = factors(block, vectors[block].T / wavelength)
            total[..., block] += _weighted_fields(own, groups.rotations(chosen), drives)

        _on_every_core(add, directions, groups.block(width))

    if groups.sizes.max() <= min(sets - 1, _LARGEST_SMALL_GROUP):
        _on_every_core(add_matrix_product, directions, groups.block(groups.array.size))
    elif _prefers_engine(groups, sets, directions, method):
        step = max(_MOST_ENGINE_VALUES // (sets * directions), 1)
        for start in range(0, count, step):
            chosen = slice(start, min(start + step, count))
            factors = _engine_factors(groups, chosen, rows, grid, wavelength, tol, method)
            add_groups(chosen, factors, sets * (chosen.stop - start))
    else:
        width = max(sets * count, groups.array.size // (4 if groups.copies is None else 4 * count))
        add_groups(slice(0, count), _direct_factors(groups, rows), width)
    return total
