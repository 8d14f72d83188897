"""Choosing a method by predicted cost, and remembering the choice."""

import dataclasses
import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxarray._core.arrays import is_traced
from jaxarray._core.cache import MemoryCache
from jaxarray._core.grids import ThetaPhi
from jaxarray._engine import direct, nufft, resample, separable
from jaxarray._engine.plan import Offer, Problem, cheapest
from jaxarray._engine.platforms import CPU, GPU, HOST, Platform
from jaxarray._engine.primitive import Guarded, PerPlatform
from jaxarray.errors import InputError

METHODS: dict[str, Callable[[Problem], Offer | None]] = {
    "direct": direct.offer,
    "separable": separable.offer,
    "nufft": nufft.offer,
    "resample": resample.offer,
}


class Plan(NamedTuple):
    name: str
    method: Any
    tables: Any
    offsets: Any
    """The elements' concrete offsets, ready where the plan runs."""
    shift: np.ndarray | None = None
    """On the host, the phase of the array's centre in each direction, if that is not the origin."""


def best_offer(problem: Problem, name: str) -> tuple[str, Offer]:
    """The cheapest method for "auto", or else the one named."""
    if name == "auto":
        return cheapest({name: offer(problem) for name, offer in METHODS.items()}, problem.platform)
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


def _distinct_leaves(tree: Any) -> list[Any]:
    return list({id(leaf): leaf for leaf in jax.tree.leaves(tree)}.values())


def _on_device(tree: Any) -> Any:
    # Outside any trace, so that no tracer is cached.
    with jax.ensure_compile_time_eval():
        moved = {
            id(leaf): leaf if is_traced(leaf) else jax.device_put(leaf) for leaf in _distinct_leaves(tree)
        }
    return jax.tree.map(lambda leaf: moved[id(leaf)], tree)


def _built(problem: Problem, name: str) -> tuple[str, Any, Any]:
    name, bid = best_offer(problem, name)
    method, tables = bid.build()
    if not bid.needs_bounds or problem.is_concrete:
        return name, method, tables
    assert problem.half_widths is not None
    slack = 1 + 4 * float(np.finfo(problem.dtype).eps)
    widths = problem.half_widths if problem.offsets is None else np.full(3, np.inf)
    limits = widths * slack, np.float64(problem.scale or np.inf) * slack, np.float64(problem.reach * slack)
    return name, Guarded(method, direct.Direct(problem.platform)), (tables, limits)


def make_plan(problem: Problem, name: str, *, for_any_device: bool = False) -> Plan:
    """With ``for_any_device`` the plan holds a CPU's method and a GPU's, and the compiler takes its own."""
    if problem.platform is HOST:
        return Plan(*_built(problem, name), problem.offsets)
    plans = {problem.platform: _built(problem, name)}
    chosen, method, tables = plans[problem.platform]
    if for_any_device:
        other: Platform = GPU if problem.platform is CPU else CPU
        plans[other] = _built(dataclasses.replace(problem, platform=other), name)
        method, tables = PerPlatform(plans[CPU][1], plans[GPU][1]), (plans[CPU][2], plans[GPU][2])
    return Plan(chosen, method, *_on_device((tables, problem.offsets)))


_plans = MemoryCache(most_bytes=1 << 28, most_entries=128)


def cached(key: Hashable, make: Callable[[], Plan]) -> Plan:
    plan = _plans.get(key)
    if plan is None:
        plan = make()
        if not is_traced(plan.tables):
            _plans.put(key, plan, sum(getattr(leaf, "nbytes", 0) for leaf in _distinct_leaves(plan)))
    return plan
