"""What is kept of the trials' patterns: a histogram at each direction."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced

CHUNK = 15
"""Trials that a CPU counts at once: as many as a counter of four bits holds."""
MOST_CHUNKS = 17
"""Chunks in a batch: as many as a counter of eight bits holds."""

_LOW_NIBBLES = np.uint32(0x0F0F0F0F)


class Bins(NamedTuple):
    """Even bins of amplitude at each direction; the first and the last are open-ended."""

    start: Array
    per_unit: Array


class Tally(NamedTuple):
    """Statistics of the amplitude at each direction. Tallies over the same bins merge in any order.

    ``counts`` is ``(bins, U, V)``; within a CPU's batch it is packed, four bins to a word.
    """

    counts: HostOrTraced
    power_sum: HostOrTraced
    lowest: HostOrTraced
    highest: HostOrTraced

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


def count_at_once(bin_count: int, bins: Bins, amplitude: jax.Array, wanted: Array) -> Tally:
    """The tally of the ``wanted`` patterns by one scatter, which a GPU does with atomic additions."""
    place = (amplitude - bins.start[None]) * bins.per_unit[None]
    size, wanted = bins.start.size, wanted[:, None, None]
    directions = jnp.arange(size, dtype=jnp.int32).reshape(1, *bins.start.shape)
    cells = jnp.clip(place, 0, bin_count - 1).astype(jnp.int32) * size + directions
    ones = jnp.broadcast_to(wanted.astype(jnp.uint32), cells.shape)
    counts = jnp.zeros(bin_count * size, jnp.uint32).at[cells].add(ones, mode="promise_in_bounds")
    return Tally(
        counts.reshape(bin_count, *bins.start.shape),
        jnp.where(wanted, amplitude**2, 0).sum(axis=0),
        jnp.where(wanted, amplitude, jnp.inf).min(axis=0),
        jnp.where(wanted, amplitude, 0).max(axis=0),
    )


def count_chunk(packed: Tally, bins: Bins, amplitude: jax.Array, wanted: Array) -> Tally:
    """Add the ``wanted`` ones of ``CHUNK`` patterns to a packed tally.

    On a CPU a scatter would cost more than the patterns. Instead a value is a one shifted to its bin's
    four bits of a row of words. A shift beyond a word gives zero, so plain vector sums do the counting.
    """
    words = len(packed.counts) // 2
    place = (amplitude - bins.start[None]) * bins.per_unit[None]
    shifts = jax.lax.optimization_barrier(4 * jnp.clip(place, 0, 8 * words - 1).astype(jnp.int32))
    firsts, ones = 32 * jnp.arange(words, dtype=jnp.int32)[:, None, None], wanted.astype(jnp.uint32)
    nibbles = sum(ones[t] << (shifts[t][None] - firsts).astype(jnp.uint32) for t in range(CHUNK))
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
