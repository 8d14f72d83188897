"""Reducing a batch of trials to a tally and a few numbers for each, in the form that suits the platform."""

import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from jaxarray._core.arrays import Array, HostOrTraced
from jaxarray.hardware._monte_carlo.fields import Powers
from jaxarray.hardware._monte_carlo.lattice import LatticeTables
from jaxarray.hardware._monte_carlo.lobes import highest_lobe
from jaxarray.hardware._monte_carlo.tally import (
    CHUNK,
    MOST_CHUNKS,
    Bins,
    Tally,
    count_at_once,
    count_chunk,
    unpack,
)

_CPU_VALUES = 2**20
# A GPU's batch is sized to need about this much memory, which any card of today can spare.
_GPU_BYTES = 3e9
# How many real numbers are alive at once for each direction and each element of a trial.
_LIVE_VALUES = 6


class Reduction(NamedTuple):
    """What all batches are reduced with.

    Attributes:
        scales: ``(S, U, V)``; each trial's highest lobe is found under each of these factors of amplitude.
        is_interior: where lobes can be interpolated, from ``lobes.interior``.
    """

    bins: Bins
    scales: Array
    is_interior: Array

    def lobes(self, amplitude: jax.Array) -> jax.Array:
        """The power of the highest lobes, ``(T, S)``."""
        return jnp.stack([highest_lobe(amplitude, one, self.is_interior) ** 2 for one in self.scales], axis=1)


class Batch(NamedTuple):
    """The tally of some trials, and a row of numbers for each, in the order of their numbers."""

    tally: Tally
    lobes: HostOrTraced
    at_probes: HostOrTraced
    radiated: HostOrTraced


def cpu_batch_size(values: int) -> int:
    """Whole chunks, of trials that each hold so many values."""
    return CHUNK * min(max(_CPU_VALUES // (CHUNK * values), 1), MOST_CHUNKS)


def gpu_batch_size(values: int, itemsize: int, trials: int) -> int:
    """The fewest equal batches that fit in memory."""
    most = max(int(_GPU_BYTES / (_LIVE_VALUES * values * itemsize)), 1)
    return math.ceil(trials / math.ceil(trials / most))


# XLA leaves half of a wide vector unit idle unless asked.
@functools.partial(jax.jit, static_argnums=0, compiler_options={"xla_cpu_prefer_vector_width": 512})
def reduce_in_chunks(
    bin_count: int, reduction: Reduction, tables: LatticeTables | None, trials: Array | Powers, wanted: Array
) -> Batch:
    """Tally ``trials``, which are weights for ``tables`` or else patterns, a cache-sized chunk at a time."""

    def add(packed: Tally, chunk: tuple[Any, Array]) -> tuple[Tally, tuple[Array, ...]]:
        powers = chunk[0] if tables is None else tables.powers(chunk[0])
        amplitude = jax.lax.optimization_barrier(jnp.sqrt(powers.on_grid).reshape(CHUNK, *zeros.shape))
        rows = reduction.lobes(amplitude), powers.at_probes, powers.radiated
        return count_chunk(packed, reduction.bins, amplitude, chunk[1]), rows

    zeros = jnp.zeros_like(reduction.bins.start)
    empty = Tally(jnp.zeros((bin_count // 4, *zeros.shape), jnp.uint32), zeros, zeros + jnp.inf, zeros)
    chunks = jax.tree.map(lambda rows: rows.reshape(-1, CHUNK, *rows.shape[1:]), (trials, wanted))
    packed, rows = jax.lax.scan(add, empty, chunks)
    return Batch(unpack(packed), *(part.reshape(-1, *part.shape[2:]) for part in rows))


@functools.partial(jax.jit, static_argnums=0)
def reduce_at_once(
    bin_count: int, reduction: Reduction, tables: LatticeTables | None, trials: Any, wanted: Array
) -> Batch:
    """The same with no loop, because on a GPU every turn of one costs kernel launches."""
    powers = trials if tables is None else tables.powers(trials)
    amplitude = jnp.sqrt(powers.on_grid).reshape(-1, *reduction.bins.start.shape)
    tally = count_at_once(bin_count, reduction.bins, amplitude, wanted)
    return Batch(tally, reduction.lobes(amplitude), powers.at_probes, powers.radiated)
