"""What is kept of the trials' patterns: a histogram at each direction, and each trial's highest lobe."""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, namespace
from jaxarray._core.grids import UV, Grid, ThetaPhi
from jaxarray._engine.blocks import added

CHUNK = 15
"""Trials that are counted at once: as many as a counter of four bits holds."""
MOST_CHUNKS = 17
"""Chunks in a batch: as many as a counter of eight bits holds."""

_CANDIDATES = 6
_CROSS = np.array([[0, -1, 1, 0, 0], [0, 0, 0, -1, 1]], np.int32)
_LOW_NIBBLES = np.uint32(0x0F0F0F0F)


class Bins(NamedTuple):
    """Even bins of amplitude at each direction; the first and the last are open-ended."""

    start: Array
    per_unit: Array


class Tally(NamedTuple):
    """Statistics of the amplitude at each direction. Tallies over the same bins merge in any order.

    ``counts`` is ``(bins, U, V)``; within a batch it is packed, four bins to a word.
    """

    counts: Array
    power_sum: Array
    lowest: Array
    highest: Array

    @staticmethod
    def empty(rows: int, shape: tuple[int, ...], dtype: np.dtype) -> "Tally":
        zeros = np.zeros(shape, dtype)
        return Tally(np.zeros((rows, *shape), np.uint32), zeros, zeros + np.inf, zeros)

    def merge(self, other: "Tally") -> "Tally":
        """The tally of both sets of trials, on the host."""
        return Tally(
            np.add(self.counts, np.asarray(other.counts)),
            np.add(self.power_sum, np.asarray(other.power_sum), dtype=np.float64),
            np.minimum(self.lowest, np.asarray(other.lowest)),
            np.maximum(self.highest, np.asarray(other.highest)),
        )


def count_chunk(packed: Tally, bins: Bins, amplitude: jax.Array, wanted: jax.Array) -> Tally:
    """Add the ``wanted`` ones of ``CHUNK`` patterns to a packed tally.

    A scatter would cost more than the patterns. Instead a value is a one shifted to its bin's four bits
    of a row of words, and a shift beyond a word gives zero, so that plain vector sums do the counting.
    """
    words = len(packed.counts) // 2
    place = (amplitude - bins.start[None]) * bins.per_unit[None]
    shifts = jax.lax.optimization_barrier(4 * jnp.clip(place, 0, 8 * words - 1).astype(jnp.int32))
    firsts, ones = 32 * jnp.arange(words, dtype=jnp.int32)[:, None, None], wanted.astype(jnp.uint32)
    nibbles = added(ones[t] << (shifts[t][None] - firsts).astype(jnp.uint32) for t in range(CHUNK))
    nibbles = jax.lax.optimization_barrier(nibbles)
    halves = (nibbles[None] >> np.array([0, 4], np.uint32)[:, None, None, None]) & _LOW_NIBBLES
    total, lowest, highest = packed.power_sum, packed.lowest, packed.highest
    for t in range(CHUNK):
        value = amplitude[t]
        total += jnp.where(wanted[t], value * value, 0)
        lowest = jnp.where(wanted[t] & (value < lowest), value, lowest)
        highest = jnp.where(wanted[t] & (value > highest), value, highest)
    return Tally(packed.counts + halves.reshape(packed.counts.shape), total, lowest, highest)


def unpack(packed: Tally) -> Tally:
    """One count for each bin, in a byte."""
    shape = packed.power_sum.shape
    halves = packed.counts.reshape(2, -1, 1, *shape).transpose(1, 2, 0, 3, 4)
    counts = (halves >> np.array([0, 8, 16, 24], np.uint32)[None, :, None, None, None]).astype(jnp.uint8)
    return packed._replace(counts=counts.reshape(-1, *shape))


def tallied_percentile(tally: Tally, bins: Bins, percent: float) -> np.ndarray:
    """The power below which so many percent of the trials lie, for a density that is linear in each bin."""
    counts, last = tally.counts, len(tally.counts) - 1
    if percent in (0, 100):
        return (tally.highest if percent else tally.lowest) ** 2
    cumulative = np.cumsum(counts, axis=0, dtype=np.uint32)
    rank = percent / 100 * cumulative[-1]
    index = (cumulative < rank).sum(axis=0)

    def at(values: np.ndarray, offset: int = 0) -> np.ndarray:
        return np.take_along_axis(values, np.clip(index + offset, 0, last)[None], 0)[0].astype(float)

    inside = at(counts)
    share = 1 - (at(cumulative) - rank) / inside
    tilt = (at(counts, 1) - at(counts, -1)) / np.where(index % last, 4, 2) / inside
    tilt = tilt.clip(-1, 1)
    fraction = 2 * share / (1 - tilt + np.sqrt(np.maximum((1 - tilt) ** 2 + 4 * tilt * share, 1e-300)))
    least, most = tally.lowest, tally.highest
    low = np.where(index > 0, bins.start + index / bins.per_unit, least).clip(least, most)
    high = np.where(index < last, bins.start + (index + 1) / bins.per_unit, most).clip(least, most)
    return (low + fraction * (high - low)) ** 2


def interior(grid: Grid) -> np.ndarray:
    """``(2, U, V)``: along which axes each sample lies midway between its neighbours."""
    shape = grid.shape if len(grid.shape) == 2 else (math.prod(grid.shape), 1)
    reach = np.zeros((2, *shape), dtype=bool)
    if isinstance(grid, UV | ThetaPhi):
        for axis, values in enumerate(jax.tree.leaves(grid)):
            steps = np.diff(values)
            reach[axis].swapaxes(0, axis)[1:-1] = np.isclose(steps[1:], steps[:-1], 1e-3, 0)[:, None]
    return reach


def lobe_top(value_at: Callable[[Array, Array], Array], row: Array, column: Array, reach: Array) -> Array:
    """The amplitude at samples, raised to the top of a parabola along each axis that has one."""
    xp = namespace(row)
    rows = (row[..., None] + xp.broadcast_to(_CROSS[0], (*row.shape, 5))).clip(0, reach.shape[1] - 1)
    columns = (column[..., None] + xp.broadcast_to(_CROSS[1], rows.shape)).clip(0, reach.shape[2] - 1)
    cross = value_at(rows, columns)
    top = middle = cross[..., 0]
    for axis in range(2):
        before, after = cross[..., 1 + 2 * axis], cross[..., 2 + 2 * axis]
        bend = 2 * middle - before - after
        is_top = reach[axis, row, column] & (middle >= before) & (middle >= after) & (bend > 0)
        top = top + xp.where(is_top, (after - before) ** 2 / xp.where(is_top, 8 * bend, 1), 0)
    return top


def highest_lobe(amplitude: jax.Array, scale: jax.Array, reach: jax.Array) -> jax.Array:
    """The greatest ``amplitude``·``scale`` of each pattern ``(T, U, V)``, at the top of a lobe."""
    profile = (amplitude * scale[None]).max(axis=2)
    around = jnp.pad(profile, ((0, 0), (1, 1)))
    summits = jnp.where((profile >= around[:, :-2]) & (profile >= around[:, 2:]), profile, 0)
    row = jax.lax.top_k(summits.astype(jnp.float32), min(_CANDIDATES, len(scale)))[1]
    trial = jnp.arange(len(amplitude))[:, None]
    column = jax.lax.top_k((amplitude[trial, row] * scale[row]).astype(jnp.float32), 1)[1][..., 0]
    tops = lobe_top(lambda rows, columns: amplitude[trial[..., None], rows, columns], row, column, reach)
    return (tops * scale[row, column]).max(axis=1)
