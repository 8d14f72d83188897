"""Running numbered trials in batches, whose results merge."""

import collections
import functools
import math
import os
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core import devices
from jaxarray._core.arrays import Array, real_dtype
from jaxarray._core.random_errors import ErrorModel, Tolerances, draws
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._monte_carlo import fields
from jaxarray.hardware._monte_carlo.tally import (
    CHUNK,
    MOST_CHUNKS,
    Bins,
    Tally,
    count_chunk,
    highest_lobe,
    interior,
    unpack,
)

_BATCH_VALUES = 2**20
_MOST_THREADS = 4
_BATCHES_A_DEVICE = 2
_PILOT_TRIALS = 60
# Bins span this many standard deviations of the pilot trials on either side of their mean.
_SPAN = 5
_FEW_DIRECTIONS, _MANY_BINS, _FEW_BINS = 2048, 256, 32


class Batch(NamedTuple):
    """The tally of some trials, and a row of numbers for each, in the order of their numbers."""

    tally: Tally
    lobes: Array
    """The highest lobe under each of the runner's scales."""
    at_probes: Array
    radiated: Array


# XLA leaves half of a wide vector unit idle unless asked; other hardware ignores the option.
@functools.partial(jax.jit, static_argnums=0, compiler_options={"xla_cpu_prefer_vector_width": 512})
def _reduce(
    bin_count: int,
    tables: fields.LatticeTables | None,
    trials: Array | fields.Powers,
    wanted: Array,
    bins: Bins,
    scales: Array,
    reach: Array,
) -> Batch:
    """Tally ``trials``, which are weights for ``tables`` or else patterns, a cache-sized chunk at a time."""

    def add(packed: Tally, chunk: tuple[Array, Array]) -> tuple[Tally, tuple[Array, ...]]:
        powers = chunk[0] if tables is None else tables.powers(chunk[0])
        amplitude = jax.lax.optimization_barrier(jnp.sqrt(powers.on_grid).reshape(CHUNK, *scales.shape[1:]))
        lobes = jnp.stack([highest_lobe(amplitude, scale, reach) ** 2 for scale in scales], axis=1)
        return count_chunk(packed, bins, amplitude, chunk[1]), (lobes, powers.at_probes, powers.radiated)

    zeros = jnp.zeros_like(bins.start)
    empty = Tally(jnp.zeros((bin_count // 4, *zeros.shape), jnp.uint32), zeros, zeros + jnp.inf, zeros)
    chunks = jax.tree.map(lambda rows: rows.reshape(-1, CHUNK, *rows.shape[1:]), (trials, wanted))
    packed, rows = jax.lax.scan(add, empty, chunks)
    return Batch(unpack(packed), *(part.reshape(-1, *part.shape[2:]) for part in rows))


@jax.jit
def _lattice_patterns(tables: fields.LatticeTables, weights: Array) -> Array:
    chunks = weights.reshape(-1, CHUNK, weights.shape[1])
    return jax.lax.map(lambda chunk: tables.powers(chunk).on_grid, chunks)


class Runner:
    """Runs any batch of a study's trials; a batch depends on nothing but its first trial's number.

    Args:
        scales: ``(S, *grid.shape)``; each trial's highest lobe is found under each of these factors of power.
        least_spread: the least standard deviation of the amplitude to size the bins for.
        single: whether the errors are large enough for single precision.
    """

    def __init__(
        self,
        array: AntennaArray,
        weights: np.ndarray,
        tolerances: Tolerances,
        view: fields.View,
        *,
        seed: int,
        scales: np.ndarray,
        least_spread: np.ndarray,
        single: bool,
    ):
        self._seed, self._view, self._model = seed, view, ErrorModel.of(tolerances)
        self._position_rms = np.broadcast_to(np.asarray(tolerances.position_rms, float), 3)
        self._array, self._tables = array, None
        dtype = np.dtype(np.float32) if single else real_dtype()
        if self._position_rms.any():
            self._array = fields.with_room(array, draws.LARGEST_DEVIATE * self._position_rms)
        else:
            self._tables = fields.lattice_tables(array, view, dtype)
        if self._tables is None:
            dtype = real_dtype()
        self._weights = weights.astype(np.result_type(dtype, np.complex64))

        directions = math.prod(view.grid.shape)
        reach = interior(view.grid)
        self.shape = reach.shape[1:]
        held = array.size + (directions if self._tables is None else directions // 32)
        self.batch_size = CHUNK * min(max(_BATCH_VALUES // (CHUNK * held), 1), MOST_CHUNKS)
        self.bin_count = _MANY_BINS if directions <= _FEW_DIRECTIONS else _FEW_BINS
        with devices.unsharded():  # as the trials will be
            bins = self._size_bins(least_spread.reshape(self.shape))
        self.bins = Bins(*(part.astype(dtype) for part in bins))
        self._search = jax.device_put(
            (self.bins, np.sqrt(scales).reshape(-1, *self.shape).astype(dtype), reach)
        )

    def _trials(self, first: int) -> Array | fields.Powers:
        """The weights of a batch if there are tables for them, or else its patterns."""
        numbers = (self._seed, first, self.batch_size, self._array.size)
        weights = draws.perturbed(self._weights, self._model, draws.draw_bits(*numbers, self._model))
        if self._tables is not None:
            return weights
        if not self._position_rms.any():
            return fields.by_engine(self._array, weights, self._view)
        shifts = draws.displacements(*numbers, self._model)
        return fields.by_engine_displaced(self._array, weights, shifts, self._view)

    def _size_bins(self, least_spread: np.ndarray) -> Bins:
        """Bins about the amplitudes of the first few trials, however many are to be run."""
        sums = np.zeros((2, *self.shape))
        for first in range(0, _PILOT_TRIALS, self.batch_size):
            trials = self._trials(first)
            if isinstance(trials, fields.Powers):
                power = trials.on_grid
            else:
                power = _lattice_patterns(self._tables, np.asarray(trials)[:_PILOT_TRIALS])
            for pattern in np.asarray(power).reshape(-1, *self.shape)[: _PILOT_TRIALS - first]:
                sums[0] += np.sqrt(pattern, dtype=float)
                sums[1] += pattern
        mean, mean_square = sums / _PILOT_TRIALS
        spread = np.maximum(np.sqrt(np.maximum(mean_square - mean**2, 0)), least_spread + 1e-15)
        start = np.maximum(mean - _SPAN * spread, 0)
        return Bins(start, self.bin_count / np.maximum(mean + _SPAN * spread - start, 1e-15))

    def batch(self, first: int, stop: int) -> Batch:
        """Start ``batch_size`` trials from number ``first``; those from ``stop`` on are not tallied."""
        wanted = first + np.arange(self.batch_size) < stop
        return _reduce(self.bin_count, self._tables, self._trials(first), wanted, *self._search)

    def _fetch(self, first: int, stop: int) -> Batch:
        with devices.unsharded():
            return jax.tree.map(np.asarray, self.batch(first, stop))

    def batches(self, trials: int) -> Iterator[Batch]:
        """Every batch in order, on the host, with only a few in hand at a time."""
        if (slots := devices.job_slots()) > 1:
            firsts, in_hand = range(0, trials, self.batch_size), _BATCHES_A_DEVICE * slots
            for start in range(0, len(firsts), in_hand):
                some = firsts[start : start + in_hand]
                yield from devices.map_jobs(lambda first: self._fetch(first, trials), some)
            return
        x64, device = real_dtype() == np.float64, jax.default_device.value

        def fetch(first: int) -> Batch:
            with jax.enable_x64(x64), jax.default_device(device):  # both are local to a thread
                return self._fetch(first, trials)

        yield fetch(0)  # alone, so that it compiles once
        # A lattice's steps are too small for XLA to share out well; whole batches keep the cores busy.
        threads = 1 if self._tables is None else min(os.cpu_count() or 1, _MOST_THREADS)
        with ThreadPoolExecutor(threads) as pool:
            pending: collections.deque[Future[Batch]] = collections.deque()
            for first in range(self.batch_size, trials, self.batch_size):
                pending.append(pool.submit(fetch, first))
                if len(pending) > threads:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)
