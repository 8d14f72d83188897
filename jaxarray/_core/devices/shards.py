"""One compiled function, of whose rows each device takes a part."""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxarray._core.arrays import CacheKey, digest, is_traced
from jaxarray._core.devices.teams import AXIS, team, unsharded


@functools.partial(jax.jit, static_argnums=(0, 1, 2))
def _map_shards(function: CacheKey, mesh: Mesh, axis: int, rows: Any, common: Any) -> Any:
    length = len(jax.tree.leaves(rows)[0])
    split, whole = PartitionSpec(AXIS), PartitionSpec()

    def replicated(leaf: jax.Array) -> jax.Array:
        return jax.lax.with_sharding_constraint(leaf, NamedSharding(mesh, whole))

    def padded(leaf: jax.Array) -> jax.Array:
        # Every device pads for itself; left to XLA, they would exchange the edge in three more steps.
        return replicated(jnp.pad(leaf, [(0, -length % mesh.size)] + [(0, 0)] * (leaf.ndim - 1), mode="edge"))

    def share(rows: Any, common: Any) -> Any:
        with unsharded():
            return jax.tree.map(lambda leaf: jnp.moveaxis(leaf, axis, 0), function.value(rows, common))

    def trimmed(leaf: jax.Array) -> jax.Array:
        if mesh.is_multi_process:
            leaf = replicated(leaf)
        return jnp.moveaxis(leaf[:length], 0, axis)

    # The engine's primitive has no rule for which values vary between devices.
    mapped = jax.shard_map(share, mesh=mesh, in_specs=(split, whole), out_specs=split, check_vma=False)
    return jax.tree.map(trimmed, mapped(jax.tree.map(padded, rows), common))


def map_shards(function: CacheKey, rows: Any, common: Any, axis: int = 0) -> Any:
    """``function.value(rows, common)``, each active device taking a part of the first axis of ``rows``.

    That axis is ``axis`` of every result. The compiled code is kept under ``function.key``.
    """
    active, traced = team(), is_traced(rows, common)
    assert active is not None
    rows, common = jax.tree.map(lambda leaf: leaf if is_traced(leaf) else np.asarray(leaf), (rows, common))
    leaves = jax.tree.leaves((rows, common))
    known = [leaf for leaf in leaves if len(active.devices) > 1 and not is_traced(leaf)]
    # Under ``jit`` even a sum of constants is only traced.
    traced = traced or is_traced(jax.lax.stop_gradient(jnp.zeros(())))
    mesh = active.mesh([leaf.shape for leaf in leaves], digest(*known), traced=traced)
    result = _map_shards(function, mesh, axis, rows, common)
    if mesh.is_multi_process and not is_traced(result):
        return jax.tree.map(lambda leaf: jnp.asarray(np.asarray(leaf)), result)
    return result
