"""The sum as written, a tile of elements and directions at a time."""

import math
from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxarray._core.arrays import Array
from jaxarray._core.elementary import added, product, quick_cos_turns
from jaxarray._core.platform import aligned_empty, as_one_kernel
from jaxarray._engine.blocks import fold_blocks, map_blocks, phasor, planes, slices
from jaxarray._engine.plan import Geometry, Offer, Problem
from jaxarray._engine.platforms import CPU, GPU, HOST, Platform

_TILE = 1 << 18
_MOST_SOURCES = 4096
_FUSED_SOURCES = 8
_FUSED_TARGETS = 1 << 15
_HOST_TILE = 1 << 15
# Up to this many rows, a tile's product is too small for BLAS to start threads of its own.
_MOST_NARROW_ROWS = 3


def exponential_sum(values: Array, sources: Array, targets: Array, platform: Platform) -> Array:
    """Σₙ values[b, n]·exp(j2π sources[:, n]·targets[:, m]), as ``(B, M)``."""
    if platform is HOST:
        host_sum = _narrow_host_sum if len(values) <= _MOST_NARROW_ROWS else _wide_host_sum
        return host_sum(*map(np.asarray, (values, sources, targets)))
    if _is_worth_fusing(len(values), targets.shape[1], platform):
        return _fused_sum(values, sources, targets)
    return _tiled_sum(values, sources, targets, platform)


def _is_worth_fusing(batch: int, targets: int, platform: Platform) -> bool:
    return platform is CPU and batch == 1 and targets >= 512


def _narrow_host_sum(values: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """A few rows. With t the half angle's tangent and r = 1/(1 + t²), cos is 2r − 1 and sin is 2tr."""
    columns, half_angles = np.ascontiguousarray(2 * values.T, complex).view(float), math.pi * sources
    parts = [(half_angles[:, part], columns[part]) for part in slices(len(columns), _HOST_TILE)]

    def part_at(block: np.ndarray, places: np.ndarray, factors: np.ndarray) -> np.ndarray:
        tangents = block.T @ places if len(places) > 1 else block.T * places
        np.tan(tangents, out=tangents)
        ratios = np.square(tangents)
        np.divide(1, np.add(ratios, 1, out=ratios), out=ratios)
        tangents *= ratios
        return ((ratios @ factors).view(complex) + 1j * (tangents @ factors).view(complex)).T

    def at(block: np.ndarray) -> np.ndarray:
        return added(part_at(block, *part) for part in parts)

    field = map_blocks(at, targets, 2 * _HOST_TILE // len(columns), threads=True)
    field -= values.sum(axis=1, keepdims=True)
    return field


def _wide_host_sum(values: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    field = aligned_empty((len(values), targets.shape[1]), complex)

    def phasors(block: np.ndarray) -> np.ndarray:
        return phasor(sources.T @ block if len(block) > 1 else sources.T * block)

    for part in slices(targets.shape[1], 32 * _HOST_TILE // sources.shape[1]):
        tile = map_blocks(phasors, targets[:, part], max(_HOST_TILE // sources.shape[1], 16))
        np.matmul(values, tile, out=field[:, part])
    return field


def _fused_sum(values: Array, sources: Array, targets: Array) -> Array:
    """One row, a few sources at a time. Each value's phase joins the exponent, so no tile is stored."""
    # The imaginary part is the same cosine a quarter of a turn later.
    phases = jnp.angle(values) / math.tau - jnp.array([[0], [0.25]], sources.dtype)

    def at(block: Array) -> Array:
        def add(total: Array, sizes: Array, others: tuple[Array, Array]) -> Array:
            starts, places = others

            def term(n: int) -> Array:
                turns = added(place[n] * target for place, target in zip(places, block, strict=True))
                return sizes[n] * quick_cos_turns(starts[:, n, None] + turns[None, :])

            return total + added(map(term, range(len(sizes))))

        empty = jnp.zeros((2, block.shape[1]), block.dtype)
        total = fold_blocks(add, empty, jnp.abs(values[0]), (phases, sources), _FUSED_SOURCES)
        return lax.complex(total[:1], total[1:])

    return map_blocks(at, targets, _FUSED_TARGETS)


def _turns(sources: Array, targets: Array) -> Array:
    return added(target[:, None] * source[None, :] for target, source in zip(targets, sources, strict=True))


@as_one_kernel
def _reduced_tile(row: Array, sources: Array, targets: Array) -> Array:
    return (phasor(_turns(sources, targets)) * row).sum(axis=1)[None]


def _tiled_sum(values: Array, sources: Array, targets: Array, platform: Platform) -> Array:
    batch, count = len(values), targets.shape[1]
    most_sources = min(sources.shape[1], platform.block(_MOST_SOURCES, 1))
    most_targets = platform.block(max(_TILE // most_sources, min(batch, 256)), max(most_sources, 2 * batch))
    if platform is CPU and most_sources < sources.shape[1]:
        # The inner loop puts the slice of sources in memory. Fused into the tile, it would not vectorise.
        most_targets = min(most_targets, -(-count // 2))

    def add(total: Array, part: Array, places: Array) -> Array:
        def at(block: Array) -> Array:
            if batch == 1 and platform is GPU:
                return _reduced_tile(part, places, block)
            turns = _turns(places, block)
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


def sum_cost(batch: int, sources: int, targets: int, platform: Platform) -> float:
    if _is_worth_fusing(batch, targets, platform):
        passes = math.ceil(sources / _FUSED_SOURCES) * math.ceil(targets / _FUSED_TARGETS)
        return (10 + passes / 4) * platform.stage + targets * (
            sources * platform.fused_term + 12 * platform.move
        )
    is_fused = batch <= {HOST: _MOST_NARROW_ROWS, GPU: 1, CPU: 0}[platform]
    return (
        platform.stage
        + sources * targets * (platform.fused_term if is_fused else platform.phasor)
        + platform.complex_product(batch, sources, targets)
        + 2 * platform.move * batch * targets
    )


@dataclass(frozen=True)
class Direct:
    platform: Platform

    def forward(self, tables: None, geometry: Geometry, weights: Array) -> Array:
        return exponential_sum(weights, geometry.offsets, geometry.waves(), self.platform)

    def transpose(self, tables: None, geometry: Geometry, field: Array) -> Array:
        return exponential_sum(field, geometry.waves(), geometry.offsets, self.platform)


def offer(problem: Problem) -> Offer:
    cost = sum_cost(problem.batch, problem.elements, problem.directions, problem.platform)
    return Offer(cost, lambda: (Direct(problem.platform), None))
