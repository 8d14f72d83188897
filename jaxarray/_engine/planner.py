"""Choosing a method by predicted cost, and remembering the choice."""

import collections
import math
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxarray._core.arrays import Array, is_traced
from jaxarray._core.grids import UV, ThetaPhi, Vectors
from jaxarray._engine import direct, nufft, resample, separable
from jaxarray._engine.plan import Geometry, Method, Offer, Problem, cheapest
from jaxarray.errors import InputError

METHODS: dict[str, Callable[[Problem], Offer | None]] = {
    "direct": direct.offer,
    "separable": separable.offer,
    "nufft": nufft.offer,
    "resample": resample.offer,
}
_MOST_CACHED_BYTES = 1 << 28
_MOST_CACHED_PLANS = 128


class Plan(NamedTuple):
    name: str
    method: Method
    tables: Any
    offsets: Array | None
    """The elements' concrete offsets, ready on the device."""


@dataclass(frozen=True)
class Guarded:
    """A method that relies on bounds, with the direct sum for traced values that break them."""

    fast: Method

    def _choose(self, name: str, tables: Any, geometry: Geometry, values: jax.Array) -> jax.Array:
        inner, (half_widths, scale, reach) = tables
        holds = (jnp.abs(geometry.offsets) <= half_widths[:, None]).all() & (geometry.scale <= scale)
        if isinstance(geometry.grid, UV | Vectors):
            for cosines in jax.tree.leaves(geometry.grid):
                holds &= (jnp.abs(cosines) <= reach).all()
        return lax.cond(
            holds,
            lambda: getattr(self.fast, name)(inner, geometry, values),
            lambda: getattr(direct.Direct(), name)(None, geometry, values),
        )

    def forward(self, tables: Any, geometry: Geometry, weights: jax.Array) -> jax.Array:
        return self._choose("forward", tables, geometry, weights)

    def transpose(self, tables: Any, geometry: Geometry, field: jax.Array) -> jax.Array:
        return self._choose("transpose", tables, geometry, field)


def best_offer(problem: Problem, name: str) -> tuple[str, Offer]:
    """The cheapest method for "auto", or else the one named."""
    if name == "auto":
        return cheapest({name: offer(problem) for name, offer in METHODS.items()})
    bid = METHODS[name](problem)
    if bid is not None and math.isfinite(bid.cost):
        return name, bid
    if bid is not None:
        raise InputError(f"method={name!r} would need too much memory for an aperture this large; use 'auto'")
    if name == "resample" and not isinstance(problem.grid, ThetaPhi):
        raise InputError(
            f"method='resample' needs a ThetaPhi grid, not {type(problem.grid).__name__}; use 'auto'"
        )
    if name == "separable" and problem.is_concrete:
        raise InputError(
            "method='separable' needs a lattice parallel to the xy plane, "
            "or any array in such a plane with a UV grid; use 'auto'"
        )
    return "direct", direct.offer(problem)


def _on_device(tree: Any) -> Any:
    # Outside any trace, so that no tracer is cached.
    with jax.ensure_compile_time_eval():
        return jax.tree.map(lambda leaf: leaf if is_traced(leaf) else jax.device_put(leaf), tree)


def make_plan(problem: Problem, name: str, offsets: np.ndarray | None) -> Plan:
    name, bid = best_offer(problem, name)
    method, tables = bid.build()
    if bid.needs_bounds and not problem.is_concrete:
        assert problem.half_widths is not None
        slack = 1 + 4 * float(np.finfo(jax.dtypes.canonicalize_dtype(float)).eps)
        widths = problem.half_widths if offsets is None else np.full(3, np.inf)
        limits = (
            widths * slack,
            np.float64(problem.scale or np.inf) * slack,
            np.float64(problem.reach * slack),
        )
        method, tables = Guarded(method), (tables, limits)
    return Plan(name, method, *_on_device((tables, offsets)))


_plans: collections.OrderedDict[Hashable, tuple[Plan, int]] = collections.OrderedDict()
_lock = threading.Lock()


def cached(key: Hashable, make: Callable[[], Plan]) -> Plan:
    """The plan for ``key``; the least recently used are dropped beyond a budget of memory."""
    with _lock:
        if key in _plans:
            _plans.move_to_end(key)
            return _plans[key][0]
    plan = make()
    if is_traced(plan.tables):
        return plan
    with _lock:
        _plans[key] = plan, sum(leaf.nbytes for leaf in jax.tree.leaves((plan.tables, plan.offsets)))
        while len(_plans) > _MOST_CACHED_PLANS or (
            len(_plans) > 1 and sum(size for _, size in _plans.values()) > _MOST_CACHED_BYTES
        ):
            _plans.popitem(last=False)
    return plan
