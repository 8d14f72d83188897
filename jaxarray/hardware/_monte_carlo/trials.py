"""Running numbered trials in batches, whose results merge."""

import collections
import contextvars
import functools
import math
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import jax
import numpy as np

from jaxarray._core import devices
from jaxarray._core.arrays import Array, real_dtype
from jaxarray._core.platform import thread_count
from jaxarray._core.random_errors import ErrorModel, draws
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._monte_carlo import batch, fields
from jaxarray.hardware._monte_carlo.batch import Batch, Reduction
from jaxarray.hardware._monte_carlo.lattice import LatticeTables, lattice_tables
from jaxarray.hardware._monte_carlo.lobes import interior
from jaxarray.hardware._monte_carlo.tally import CHUNK, Bins

_MOST_THREADS = 4
_BATCHES_A_DEVICE = 2
_PILOT_TRIALS = 4 * CHUNK
# Bins span this many standard deviations of the pilot trials on either side of their mean.
_SPAN = 5
_FEW_DIRECTIONS, _MANY_BINS, _FEW_BINS = 2048, 256, 32


@functools.partial(jax.jit, static_argnums=0)
def _lattice_patterns(platform: str, tables: LatticeTables, weights: Array) -> Array:
    if platform != "cpu":
        return tables.powers(weights).on_grid
    return jax.lax.map(
        lambda chunk: tables.powers(chunk).on_grid, weights.reshape(-1, CHUNK, weights.shape[1])
    )


class Runner:
    """Runs ``trials`` trials in batches; a batch depends on nothing but its first trial's number.

    Args:
        platform: "cpu" takes small batches that stay in cache, and "gpu" the widest that memory allows.
        scales: ``(S, *grid.shape)``; each trial's highest lobe is found under each of these factors of power.
        least_spread: the least standard deviation of the amplitude to size the bins for.
        single: whether the errors are large enough for single precision.
    """

    def __init__(
        self,
        array: AntennaArray,
        weights: np.ndarray,
        model: ErrorModel,
        view: fields.View,
        *,
        platform: str,
        trials: int,
        seed: int,
        scales: np.ndarray,
        least_spread: np.ndarray,
        single: bool,
    ):
        self.trials, self._platform, self._seed = trials, platform, seed
        self._array, self._model, self._view, self._tables = array, model, view, None
        self.dtype = np.dtype(np.float32) if single else real_dtype()
        if any(model.position_rms):
            self._array = fields.with_room(array, draws.LARGEST_DEVIATE * np.array(model.position_rms))
        else:
            self._tables = lattice_tables(array, view, self.dtype)
        if self._tables is None:
            self.dtype = real_dtype()
        self._weights = weights.astype(np.result_type(self.dtype, np.complex64))
        self._is_interior = interior(view.grid)
        self.shape = self._is_interior.shape[1:]
        self._scales = np.sqrt(scales).reshape(-1, *self.shape).astype(self.dtype)
        self._least_spread = least_spread.reshape(self.shape)
        self.bin_count = _MANY_BINS if math.prod(self.shape) <= _FEW_DIRECTIONS else _FEW_BINS
        self.batch_size = self._choose_batch_size()

    def _choose_batch_size(self) -> int:
        size, directions = self._array.size, math.prod(self.shape)
        if self._platform == "cpu":
            return batch.cpu_batch_size(size + (directions if self._tables is None else directions // 32))
        share = max(math.ceil(self.trials / devices.job_slots()), _PILOT_TRIALS)
        return batch.gpu_batch_size(4 * size + directions, self.dtype.itemsize, share)

    def draw(self, first: int) -> draws.Bits:
        """The random words of the batch that starts with trial ``first``."""
        return draws.draw_bits(self._seed, first, self.batch_size, self._array.size, self._model)

    def _build(self, bits: draws.Bits) -> Array | fields.Powers:
        """The weights of a batch if there are tables for them, or else its patterns."""
        weights = draws.perturbed(self._weights, self._model, bits)
        if self._tables is not None:
            return weights
        if bits.plane is None:
            return fields.by_engine(self._array, weights, self._view)
        return fields.by_engine_displaced(self._platform, self._view, self._array, weights, self._model, bits)

    def _pilot_patterns(self) -> Iterator[np.ndarray]:
        for first in range(0, _PILOT_TRIALS, self.batch_size):
            built = self._build(self.draw(first))
            if isinstance(built, fields.Powers):
                power = built.on_grid if self._platform == "cpu" else built.on_grid[:_PILOT_TRIALS]
            else:
                power = _lattice_patterns(self._platform, self._tables, np.asarray(built)[:_PILOT_TRIALS])
            yield from np.asarray(power).reshape(-1, *self.shape)[: _PILOT_TRIALS - first]

    @functools.cached_property
    def bins(self) -> Bins:
        """Bins about the amplitudes of the first few trials, however many are to be run."""
        sums = np.zeros((2, *self.shape))
        with devices.unsharded():  # as the trials will be
            for pattern in self._pilot_patterns():
                sums[0] += np.sqrt(pattern, dtype=float)
                sums[1] += pattern
        mean, mean_square = sums / _PILOT_TRIALS
        spread = np.maximum(np.sqrt(np.maximum(mean_square - mean**2, 0)), self._least_spread + 1e-15)
        start = np.maximum(mean - _SPAN * spread, 0)
        per_unit = self.bin_count / np.maximum(mean + _SPAN * spread - start, 1e-15)
        return Bins(start.astype(self.dtype), per_unit.astype(self.dtype))

    def reduction(self, bins: Bins) -> Reduction:
        """What ``run`` needs to count into ``bins``."""
        return Reduction(bins, self._scales, self._is_interior)

    def run(self, reduction: Reduction, bits: draws.Bits, wanted: Array) -> Batch:
        """All that the device does for one batch. Only the ``wanted`` trials are tallied."""
        reduce = batch.reduce_in_chunks if self._platform == "cpu" else batch.reduce_at_once
        return reduce(self.bin_count, reduction, self._tables, self._build(bits), wanted)

    def batches(self) -> Iterator[Batch]:
        """Every batch in order, on the host, with only a few in hand at a time."""
        reduction = jax.device_put(self.reduction(self.bins))
        firsts = range(0, self.trials, self.batch_size)

        def fetch(first: int) -> Batch:
            wanted = first + np.arange(self.batch_size) < self.trials
            with devices.unsharded():
                return jax.tree.map(np.asarray, self.run(reduction, self.draw(first), wanted))

        if (slots := devices.job_slots()) > 1:
            in_hand = _BATCHES_A_DEVICE * slots
            for start in range(0, len(firsts), in_hand):
                yield from devices.map_jobs(fetch, firsts[start : start + in_hand])
            return
        x64, device = real_dtype() == np.float64, jax.default_device.value

        def fetch_in_thread(first: int) -> Batch:
            with jax.enable_x64(x64), jax.default_device(device):  # both are local to a thread
                return fetch(first)

        yield fetch(0)  # alone, so that it compiles once
        # A lattice's chunks are too small for XLA to share out well; whole batches keep the cores busy.
        is_chunked = self._platform == "cpu" and self._tables is not None
        threads = min(thread_count(), _MOST_THREADS) if is_chunked else 1
        with ThreadPoolExecutor(threads) as pool:
            pending: collections.deque[Future[Batch]] = collections.deque()
            for first in firsts[1:]:
                pending.append(pool.submit(contextvars.copy_context().run, fetch_in_thread, first))
                if len(pending) > threads:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)
