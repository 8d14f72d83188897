"""Σ w·exp(−j2πR)/R at points, with R in wavelengths: the sum as written, a tile at a time."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxarray._core.arrays import Array, HostOrTraced, namespace
from jaxarray._core.elementary import added, cos_sin_turns, product
from jaxarray._core.platform import default_platform, runs_uncompiled
from jaxarray._engine.blocks import map_blocks, phasor

_TILES = {"cpu": 1 << 19, "gpu": 1 << 24}
_HOST_TILE = 1 << 14
# NumPy sums this many terms in the time that compiling takes.
_MOST_UNCOMPILED = 4e7


def _distances(sources: Array, targets: Array) -> HostOrTraced:
    """``(M, N)``, from ``(3, N)`` and ``(3, M)``."""
    squares = added(
        (target[:, None] - source[None, :]) ** 2 for target, source in zip(targets, sources, strict=True)
    )
    return namespace(squares).sqrt(squares)


def _on_host(weights: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    @np.errstate(all="ignore")
    def at(block: np.ndarray) -> np.ndarray:
        distances = _distances(sources, block)
        return weights @ (phasor(-distances) / distances).T

    return map_blocks(at, targets, max(_HOST_TILE // sources.shape[1], len(weights)), threads=True)


@functools.partial(jax.jit, static_argnums=3)
def _compiled(weights: Array, sources: Array, targets: Array, tile: int) -> jax.Array:
    # A gradient computes each tile again, so that it needs no more memory than the sum does.
    @jax.checkpoint
    def at(block: Array) -> jax.Array:
        distances = _distances(sources, block)
        cos, sin = (part / distances for part in cos_sin_turns(distances))
        parts = jnp.concatenate([weights.real, weights.imag]).T
        (real_cos, imag_cos), (real_sin, imag_sin) = (
            jnp.split(product(one, parts).T, 2) for one in (cos, sin)
        )
        return lax.complex(real_cos + imag_sin, imag_cos - real_sin)

    count = targets.shape[1]
    size = min(max(tile // sources.shape[1], 8), count)
    # The last point is repeated to fill the last block.
    blocks = jnp.pad(targets, ((0, 0), (0, -count % size)), mode="edge").reshape(3, -1, size).swapaxes(0, 1)
    return lax.map(at, blocks).swapaxes(0, 1).reshape(len(weights), -1)[:, :count]


def spherical_sum(weights: Array, sources: Array, targets: Array) -> HostOrTraced:
    """``(B, M)``, for weights ``(B, N)``, and places ``(3, N)`` and ``(3, M)``."""
    if runs_uncompiled(weights, sources, targets) and sources.shape[1] * targets.shape[1] <= _MOST_UNCOMPILED:
        return _on_host(np.asarray(weights, complex), np.asarray(sources), np.asarray(targets))
    return _compiled(weights, sources, targets, _TILES[default_platform()])
