"""The sum as written, a tile of elements and directions at a time."""

import math
from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import lax

from jaxarray._core.elementary import quick_cos_turns
from jaxarray._engine import costs
from jaxarray._engine.blocks import added, fold_blocks, map_blocks, planes, product
from jaxarray._engine.plan import Geometry, Offer, Problem

_TILE = 1 << 18
_MOST_SOURCES = 4096
_FUSED_SOURCES = 8
_FUSED_TARGETS = 1 << 15


def exponential_sum(values: jax.Array, sources: jax.Array, targets: jax.Array) -> jax.Array:
    """Σₙ values[b, n]·exp(j2π sources[:, n]·targets[:, m]), as ``(B, M)``."""
    if _is_worth_fusing(len(values), targets.shape[1]):
        return lax.platform_dependent(values, sources, targets, cpu=_fused_sum, default=_tiled_sum)
    return _tiled_sum(values, sources, targets)


def _is_worth_fusing(batch: int, targets: int) -> bool:
    return batch == 1 and targets >= 512


def _fused_sum(values: jax.Array, sources: jax.Array, targets: jax.Array) -> jax.Array:
    """One row, a few sources at a time. Each value's phase joins the exponent, so no tile is stored."""
    # The imaginary part is the same cosine a quarter of a turn later.
    phases = jnp.angle(values) / math.tau - jnp.array([[0], [0.25]], sources.dtype)

    def at(block: jax.Array) -> jax.Array:
        def add(total: jax.Array, sizes: jax.Array, others: tuple[jax.Array, jax.Array]) -> jax.Array:
            starts, places = others

            def term(n: int) -> jax.Array:
                turns = added(place[n] * target for place, target in zip(places, block, strict=True))
                return sizes[n] * quick_cos_turns(starts[:, n, None] + turns[None, :])

            return total + added(map(term, range(len(sizes))))

        empty = jnp.zeros((2, block.shape[1]), block.dtype)
        total = fold_blocks(add, empty, jnp.abs(values[0]), (phases, sources), _FUSED_SOURCES)
        return lax.complex(total[:1], total[1:])

    return map_blocks(at, targets, _FUSED_TARGETS)


def _tiled_sum(values: jax.Array, sources: jax.Array, targets: jax.Array) -> jax.Array:
    batch, count = len(values), targets.shape[1]
    most_sources = min(sources.shape[1], _MOST_SOURCES)
    most_targets = max(_TILE // most_sources, min(batch, 256))
    if most_sources < sources.shape[1]:
        # The inner loop puts the slice of sources in memory. Fused into the tile, it would not vectorise.
        most_targets = min(most_targets, -(-count // 2))

    def add(total: jax.Array, part: jax.Array, places: jax.Array) -> jax.Array:
        def at(block: jax.Array) -> jax.Array:
            turns = added(
                target[:, None] * place[None, :] for target, place in zip(block, places, strict=True)
            )
            cos, sin = quick_cos_turns(turns), quick_cos_turns(turns - 0.25)
            if batch == 1:
                real, imag = part[0].real, part[0].imag
                return lax.complex(
                    product(cos, real) - product(sin, imag), product(cos, imag) + product(sin, real)
                ).reshape(1, -1)
            even, odd = product(planes(part), cos.T), product(planes(part), sin.T)
            return lax.complex(even[:batch] - odd[batch:], even[batch:] + odd[:batch])

        return total + map_blocks(at, targets, most_targets)

    return fold_blocks(add, jnp.zeros((batch, count), values.dtype), values, sources, most_sources)


def sum_cost(batch: int, sources: int, targets: int) -> float:
    if _is_worth_fusing(batch, targets):
        passes = math.ceil(sources / _FUSED_SOURCES) * math.ceil(targets / _FUSED_TARGETS)
        return (10 + passes / 4) * costs.STAGE + targets * (sources * costs.FUSED_TERM + 12 * costs.MOVE)
    return (
        costs.STAGE
        + sources * targets * costs.PHASOR
        + costs.complex_product(batch, sources, targets)
        + 2 * costs.MOVE * batch * targets
    )


@dataclass(frozen=True)
class Direct:
    def forward(self, tables: None, geometry: Geometry, weights: jax.Array) -> jax.Array:
        return exponential_sum(weights, geometry.offsets, geometry.waves())

    def transpose(self, tables: None, geometry: Geometry, field: jax.Array) -> jax.Array:
        return exponential_sum(field, geometry.waves(), geometry.offsets)


def offer(problem: Problem) -> Offer:
    return Offer(sum_cost(problem.batch, problem.elements, problem.directions), lambda: (Direct(), None))
