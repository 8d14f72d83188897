"""The sum as one JAX primitive, whose derivatives are sums of the same kind.

With F(x)ₘ = Σₙ xₙ·exp(j2π tₘ·sₙ), a change of the sources s or the targets t gives

    dF = F(dx) + j2π Σₐ [ tₐ·F(x·dsₐ) + dtₐ·F(x·sₐ) ],

and the transpose swaps sources and targets. So every method has every derivative, of any order, at its
own speed and accuracy, and the backward pass stores nothing but the inputs.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from jaxarray._core.arrays import Array
from jaxarray._core.grids import UV, Vectors
from jaxarray._core.platform import default_platform
from jaxarray._engine.blocks import map_rows
from jaxarray._engine.plan import Geometry, Method
from jaxarray._engine.platforms import GPU

_sum_p = Primitive("jaxarray_sum")


@dataclass(frozen=True)
class Guarded:
    """A method that relies on bounds, and another for traced values that break them."""

    fast: Method
    safe: Method


@dataclass(frozen=True)
class PerPlatform:
    """Traced code does not know where it will run, so it carries both methods until it is lowered."""

    cpu: Method | Guarded
    gpu: Method | Guarded


class _Sum(NamedTuple):
    """All that is fixed about one use of the primitive.

    Attributes:
        tree: the structure of the geometry and the tables, whose leaves are the operands after the values.
        lengths: how many elements and directions there are.
        mapped: for each ``vmap`` over the geometry, outermost first, which leaves have its axis in front.
            The values have all these axes.
    """

    method: Method | Guarded | PerPlatform
    tree: Any
    lengths: tuple[int, int]
    transposed: bool = False
    mapped: tuple[tuple[bool, ...], ...] = ()


def apply(method: Any, tables: Any, geometry: Geometry, weights: Array) -> Array:
    """Fields ``(B, M)`` of complex weights ``(B, N)``."""
    leaves, tree = jax.tree.flatten((geometry, tables))
    lengths = geometry.offsets.shape[1], math.prod(geometry.grid.shape)
    return _sum_p.bind(weights, *leaves, spec=_Sum(method, tree, lengths))


def _within(limits: Any, geometry: Geometry) -> Array:
    half_widths, scale, reach = limits
    holds = (jnp.abs(geometry.offsets).swapaxes(-1, -2).reshape(-1, 3) <= half_widths[None, :]).all()
    holds &= (geometry.scale <= scale).all()
    if isinstance(geometry.grid, UV | Vectors):
        for cosines in jax.tree.leaves(geometry.grid):
            holds &= (jnp.abs(cosines) <= reach).all()
    return holds


def _run(values: Array, *leaves: Any, spec: _Sum, lowered_for: str) -> Array:
    def chosen(leaves: Any) -> tuple[Any, Geometry, Any]:
        geometry, tables = jax.tree.unflatten(spec.tree, leaves)
        if not isinstance(spec.method, PerPlatform):
            return spec.method, geometry, tables
        return (
            (spec.method.cpu, geometry, tables[0])
            if lowered_for == "cpu"
            else (spec.method.gpu, geometry, tables[1])
        )

    def run(values: Array, leaves: Any, mapped: Any, branch: str | None) -> Array:
        method, geometry, tables = chosen(leaves)
        if isinstance(method, Guarded):
            # A GPU decides once for a whole batch; deciding for each member, it would run both branches.
            if branch is None and (not mapped or method.safe.platform is GPU):
                branches = (functools.partial(run, values, leaves, mapped, one) for one in ("fast", "safe"))
                return jax.lax.cond(_within(tables[1], geometry), *branches)
            method, tables = getattr(method, branch or "safe"), tables[0]
        if not mapped:
            return (method.transpose if spec.transposed else method.forward)(tables, geometry, values)

        def member(row: Any) -> Array:
            own = [row[1].get(index, leaf) for index, leaf in enumerate(leaves)]
            return run(row[0], own, mapped[1:], branch)

        rows = values, {index: leaf for index, leaf in enumerate(leaves) if mapped[0][index]}
        return map_rows(member, rows, method.platform)

    return run(values, leaves, spec.mapped, None)


def _shape(values: Any, *leaves: Any, spec: _Sum) -> Any:
    return jax.core.ShapedArray((*values.shape[:-1], spec.lengths[not spec.transposed]), values.dtype)


def _moves(tangents: Any) -> bool:
    return any(not isinstance(leaf, ad.Zero) for leaf in jax.tree.leaves(tangents, is_leaf=_is_zero))


def _is_zero(tangent: Any) -> bool:
    return isinstance(tangent, ad.Zero)


def _mapped_jvp(primals: Any, tangents: Any, spec: _Sum) -> tuple[Array, Any]:
    axes = [0, *(0 if is_mapped else None for is_mapped in spec.mapped[0])]
    steps = {index: step for index, step in enumerate(tangents) if not _is_zero(step)}

    def member(primals: Any, steps: dict[int, Any]) -> tuple[Array, Any]:
        zeros = (ad.Zero(jax.typeof(primal).to_tangent_aval()) for primal in primals)
        tangents = [steps.get(index, zero) for index, zero in enumerate(zeros)]
        return _jvp(primals, tangents, spec=spec._replace(mapped=spec.mapped[1:]))

    return jax.vmap(member, (axes, {index: axes[index] for index in steps}))(list(primals), steps)


def _jvp(primals: Any, tangents: Any, *, spec: _Sum) -> tuple[Array, Any]:
    if spec.mapped:
        return _mapped_jvp(primals, tangents, spec)
    values, *leaves = primals

    def waves_of(grid: Any, scale: Array) -> Array:
        return Geometry(geometry.offsets, grid, scale).waves()

    geometry, _ = jax.tree.unflatten(spec.tree, leaves)
    change, _ = jax.tree.unflatten(spec.tree, tangents[1:])
    has_moved, has_turned = _moves(change.offsets), _moves((change.grid, change.scale))
    sources: Any = geometry.offsets
    targets: Any = None
    source_step: Any = None
    target_step: Any = None
    if has_moved or has_turned:
        targets = geometry.waves()
    if has_moved:
        source_step = change.offsets
    if has_turned:
        steps = jax.tree.map(ad.instantiate_zeros, (change.grid, change.scale), is_leaf=_is_zero)
        target_step = jax.jvp(waves_of, (geometry.grid, geometry.scale), steps)[1]
    if spec.transposed:
        sources, targets, source_step, target_step = targets, sources, target_step, source_step

    def sums(plain: Any, vectors: Any) -> tuple[Any, Any]:
        """F(plain) and the three F(values·vectors), as one batch so that the method is compiled once."""
        rows = [] if plain is None else [plain[None]]
        rows += [] if vectors is None else [vectors[:, None, :] * values[None]]
        if not rows:
            return None, None
        stacked = jnp.concatenate(rows)
        total = _sum_p.bind(stacked.reshape(-1, values.shape[1]), *leaves, spec=spec)
        total = total.reshape(len(stacked), len(values), -1)
        return None if plain is None else total[0], None if vectors is None else total[-3:]

    result, moments = sums(values, None if target_step is None else sources)
    step, step_moments = sums(tangents[0] if _moves(tangents[0]) else None, source_step)
    terms = [] if step is None else [step]
    for factors, vectors in ((moments, target_step), (step_moments, targets)):
        if factors is not None:
            terms.append(1j * math.tau * sum(factors[axis] * vectors[axis][None] for axis in range(3)))
    return result, sum(terms[1:], terms[0]) if terms else jnp.zeros_like(result)


def _transpose(cotangent: Any, values: Any, *leaves: Any, spec: _Sum) -> list[Any]:
    back = spec._replace(transposed=not spec.transposed)
    return [None if _is_zero(cotangent) else _sum_p.bind(cotangent, *leaves, spec=back)] + [None] * len(
        leaves
    )


def _batch(operands: Any, axes: Any, *, spec: _Sum) -> tuple[Array, int]:
    values, *leaves = (
        one if axis is None else jnp.moveaxis(one, axis, 0) for one, axis in zip(operands, axes, strict=True)
    )
    mapped = tuple(axis is not None for axis in axes[1:])
    if not any(mapped):
        # Sets of values that share a geometry join the method's own batch.
        rows = jnp.moveaxis(values, 0, -3)
        result = _sum_p.bind(rows.reshape(*rows.shape[:-3], -1, rows.shape[-1]), *leaves, spec=spec)
        return result.reshape(*rows.shape[:-1], -1), len(spec.mapped)
    if axes[0] is None:
        values = jnp.broadcast_to(values, (len(leaves[mapped.index(True)]), *values.shape))
    return _sum_p.bind(values, *leaves, spec=spec._replace(mapped=(mapped, *spec.mapped))), 0


_compiled_run = jax.jit(_run, static_argnames=("spec", "lowered_for"))
_sum_p.def_impl(lambda *operands, spec: _compiled_run(*operands, spec=spec, lowered_for=default_platform()))
_sum_p.def_abstract_eval(_shape)
mlir.register_lowering(_sum_p, mlir.lower_fun(functools.partial(_run, lowered_for="gpu"), False))
mlir.register_lowering(_sum_p, mlir.lower_fun(functools.partial(_run, lowered_for="cpu"), False), "cpu")
ad.primitive_jvps[_sum_p] = _jvp
ad.primitive_transposes[_sum_p] = _transpose
batching.primitive_batchers[_sum_p] = _batch
