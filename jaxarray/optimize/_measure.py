"""A design at its true peaks: its checks, its rank, and the samples that are worth having."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import NamedTuple

import jax
import numpy as np

from jaxarray._core.arrays import Array
from jaxarray._core.constants import LOWEST_LEVEL_DB
from jaxarray._core.decibels import power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.grids import angles_of
from jaxarray._core.sphere import PowerFunction, climb
from jaxarray._response import shares_pattern
from jaxarray.optimize._images import strongest_image_db
from jaxarray.optimize._loss.model import NO_LIMIT, Model, guarded_gain_db, placed, total_db
from jaxarray.optimize._loss.traced import figure_values, isotropic_db
from jaxarray.optimize._parts import Figure, Limit, Scan
from jaxarray.optimize._peaks import SampledLimit
from jaxarray.optimize._problem import Problem
from jaxarray.optimize._result import Check
from jaxarray.optimize._sampling import CaseSamples
from jaxarray.optimize._steered import SteeredTaper
from jaxarray.optimize._variable import Design

Worst = dict[str | None, float]
"""The worst excess in each pool of objectives, and that of the limits or else zero."""

# Below this level, the sums are repeated with the finest tolerance.
_DEEP_DB, _FINEST_TOL = -100, 1e-14
_GUARD_SLACK_DB = 0.1
_WORTHWHILE_DB = 0.01


class Rank(NamedTuple):
    """Less is better: first by how far the limits are missed, and then by the objective."""

    missed_db: float
    objective_db: float

    def beats(self, other: "Rank") -> bool:
        """Whether it is better by more than the levels are measured to."""
        if self.missed_db or other.missed_db:
            return self.missed_db < other.missed_db - _WORTHWHILE_DB * bool(self.missed_db)
        return self.objective_db < other.objective_db - _WORTHWHILE_DB


@dataclass(frozen=True, eq=False)
class Measurement:
    """A design at its true peaks.

    Attributes:
        gap: how far in dB the worst peaks lie above the worst samples.
        guard_margin_db: how far the gain lies above the superdirectivity guard.
        peaks: for each case, their directions, worst first; ``points`` are the movable samples likewise.
        zeros_db: for each unit, the level of each case that is zero in it.
        least_db: the lowest level of each case in the region that a shaped beam covers evenly.
        rise_db: for each case, how much higher a shaped beam's reference would best suit the design.
    """

    checks: tuple[Check, ...]
    rank: Rank
    gap: float
    guard_margin_db: float
    zeros_db: dict[str, np.ndarray]
    least_db: np.ndarray
    rise_db: np.ndarray
    peaks: list[np.ndarray]
    points: list[np.ndarray]
    twins: list[np.ndarray]


@dataclass(frozen=True, eq=False)
class _Levels:
    """One limit in one case, at the ``sampled`` points, then along its edge, then at its inner peaks."""

    where: SampledLimit
    scan: Scan
    vectors: np.ndarray
    signed_level: np.ndarray
    ceiling: np.ndarray
    sampled: int

    @functools.cached_property
    def excess(self) -> np.ndarray:
        return self.signed_level - self.ceiling

    def above(self, zero_db: float) -> "_Levels":
        return dataclasses.replace(self, signed_level=self.signed_level - self.where.limit.sign * zero_db)

    def peaks(self) -> tuple[np.ndarray, np.ndarray]:
        edge = slice(self.sampled, self.sampled + len(self.where.edge))
        is_peak = np.arange(len(self.excess)) >= self.sampled
        is_peak[edge] = self.where.edge_peaks(self.excess[edge])
        return self.vectors[is_peak], self.excess[is_peak]

    def check(self) -> Check:
        limit, at = self.where.limit, self.excess.argmax()
        sign, excess = limit.sign, float(self.excess[at])
        level = sign * float(self.signed_level[at])
        theta, phi = map(float, angles_of(self.vectors[at]))
        if limit.minimize:
            return Check(limit.name, sign * excess, None, None, theta, phi, self.scan, limit.unit.name)
        return Check(limit.name, level, level - sign * excess, excess, theta, phi, self.scan, limit.unit.name)


def is_below(check: Check, level_db: float) -> bool:
    """Whether a limit asks for less than this level, or an objective has reached less."""
    return (check.value_db if check.limit_db is None else check.limit_db) < level_db


def _levels_in(steered: SteeredTaper, samples: CaseSamples) -> list[_Levels]:
    """Each limit at the sampled points, along its edge and at its worst peaks, in dB of the power itself."""

    def signed_level(limit: Limit, vectors: np.ndarray, power: np.ndarray | None = None) -> np.ndarray:
        return limit.sign * steered.level_db(limit, vectors, power)

    limits, points = samples.limits, samples.points
    most = max(2 * samples.most_movable // max(len(limits), 1), 1)
    found, on_grid = [], steered.power(limits[0].grid.grid) if limits else None
    for where in limits:
        level_at = functools.partial(signed_level, where.limit)
        peaks = where.inner_peaks(level_at(where.grid.vectors, on_grid), most)
        # Each turned element's horizon puts a crease in the pattern.
        if len(peaks) and not shares_pattern(steered.array):
            peaks = where.climbed(peaks, level_at)
        elif where.is_small and not any(other.limit.floating or other.limit.is_coverage for other in limits):
            peaks = np.concatenate([peaks, where.narrow_peaks(level_at)])
        vectors = np.concatenate([points, where.edge, peaks])
        found.append(
            _Levels(where, steered.scan, vectors, level_at(vectors), where.ceiling(vectors), len(points))
        )
    return found


@functools.partial(jax.jit, static_argnums=(0, 1))
def _compiled_figure(model: Model, figure: Figure, design: Design, weights: np.ndarray) -> Array:
    return figure_values(figure, model.figure_cases, placed(model, design), weights)


def _figure_check(problem: Problem, figure: Figure, design: Design, weights: np.ndarray) -> Check:
    model, sign = problem.model, 1 if figure.upper else -1
    if figure.needs_jax:
        values = np.asarray(_compiled_figure(model, figure, design, weights))
    else:
        values = figure_values(figure, model.figure_cases, placed(model, design), weights)
    worst = int((sign * values).argmax())
    value, scan = float(values[worst]), problem.conditions.scans[worst]
    excess = None if figure.limit_db is None else sign * (value - figure.limit_db)
    return Check(figure.name, value, figure.limit_db, excess, None, None, scan)


def _own_lobe_check(problem: Problem, limit: Limit, steered: list[SteeredTaper]) -> Check:
    """The highest sidelobe as ``analyze`` finds it, whatever edge the samples were given."""
    found = []
    for one in steered[: len(problem.conditions.scans)]:
        lobes = one.beam(problem.conditions.half_space).sidelobes
        found.append(
            (lobes[0].level_db, lobes[0].theta, lobes[0].phi, one.scan)
            if lobes
            else (LOWEST_LEVEL_DB, None, None, one.scan)
        )
    level, *place = max(found, key=lambda lobe: lobe[0])
    assert not callable(limit.level_db)
    wanted = (None, None) if limit.minimize else (limit.level_db, level - limit.level_db)
    return Check(limit.name, level, *wanted, *place)


def _worst_excess(levels: list[_Levels], *, sampled_only: bool = False) -> Worst:
    worst: Worst = {None: 0.0}
    for one in levels:
        pool, excess = one.where.limit.pool, one.excess[: one.sampled if sampled_only else None]
        worst[pool] = max(worst.get(pool, -np.inf), float(excess.max()))
    return worst


def _worst_first(levels: list[_Levels], worst: Worst, samples: CaseSamples) -> tuple[np.ndarray, np.ndarray]:
    """One case's peaks, and its movable samples."""
    if not levels:
        return samples.movable, samples.movable
    peaks, peak_slack, point_slack = [], [], []
    for one in levels:
        vectors, excess = one.peaks()
        top = worst[one.where.limit.pool]
        peaks.append(vectors)
        peak_slack.append(top - excess)
        point_slack.append(top - one.excess[samples.fixed_count : one.sampled])
    return (
        np.concatenate(peaks)[np.argsort(np.concatenate(peak_slack), kind="stable")],
        samples.movable[np.argsort(np.min(point_slack, axis=0), kind="stable")],
    )


def _least_db(levels: list[_Levels]) -> float:
    covering = [
        -one.signed_level[one.ceiling < NO_LIMIT].max()
        for one in levels
        if (limit := one.where.limit).is_coverage
        or (limit.floating and not limit.upper and not callable(limit.level_db))
    ]
    return float(min(covering, default=np.nan))


def _rise_db(levels: list[_Levels]) -> float:
    """A free ripple is centred. Otherwise the troughs go on their limit, which lowers all else the most."""
    shaped = [one for one in levels if one.where.limit.floating]
    crest, trough = (
        max((one.excess.max() for one in shaped if one.where.limit.upper == upper), default=0.0)
        for upper in (True, False)
    )
    return float((crest - trough) / 2 if any(one.where.limit.minimize for one in shaped) else -trough)


def _beam_db(
    steered: SteeredTaper, samples: CaseSamples, is_difference: bool, lobe: float
) -> tuple[float, np.ndarray, float]:
    """The level of the beam or its higher twin, the twins' tops, and how far their samples miss them."""
    if not is_difference:
        return power_to_db(float(steered.power(samples.beam))), samples.twins, 0.0
    twins, tops = climb(PowerFunction(steered.power, lobe), samples.twins)
    return power_to_db(tops.max()), twins, float(power_to_db(tops / steered.power(samples.twins)).max())


def measure(problem: Problem, design: Design, offsets: np.ndarray, tol: float | None = None) -> Measurement:
    """Find and measure every limit's peaks. ``offsets`` are a shaped beam's reference levels."""
    model, design = problem.model, jax.tree.map(np.asarray, design)
    steered = problem.steered(design, tol)
    tapers, weights = (np.array([getattr(one, name) for one in steered]) for name in ("taper", "weights"))
    by_case = [_levels_in(one, samples) for one, samples in zip(steered, problem.by_case, strict=True)]
    on_beam, twins, twin_gaps = zip(
        *(
            _beam_db(one, samples, bool(case.difference), problem.space.lobe)
            for one, samples, case in zip(steered, problem.by_case, problem.cases, strict=True)
        ),
        strict=True,
    )
    least, fed = np.array(list(map(_least_db, by_case))), total_db(tapers)
    reference = (
        fed + 10 * offsets if model.floating else least if model.reference == "least" else np.array(on_beam)
    )
    zeros = {"dB": reference}
    if model.is_absolute:
        strongest = power_to_db(power(tapers).max(axis=1))
        zeros["dBi"] = isotropic_db(model, placed(model, design), weights)
        zeros["dBW"], fed = zeros["dBi"] + strongest - fed, strongest if model.has_eirp else fed
    for index, levels in enumerate(by_case):
        for place, one in enumerate(levels):
            limit = one.where.limit
            zero = zeros[limit.unit.name][index] - limit.unit.offset_db
            levels[place] = one.above(zero + strongest_image_db(limit, problem.array, one.scan))
    every = [one for levels in by_case for one in levels]

    checks, objectives, total = [], Worst(), 0.0
    for part, follows_nulls in zip(problem.parts, problem.follows_nulls, strict=True):
        if isinstance(part, Figure):
            checks.append(check := _figure_check(problem, part, design, weights))
            total += (
                0 if part.limit_db is not None else part.weight * check.value_db * (1 if part.upper else -1)
            )
            continue
        own = max((one for one in every if one.where.limit is part), key=lambda one: one.excess.max())
        checks.append(check := _own_lobe_check(problem, part, steered) if follows_nulls else own.check())
        if part.minimize:
            objectives[part.pool] = max(objectives.get(part.pool, -np.inf), part.sign * check.value_db)
    if tol is None and any(is_below(check, _DEEP_DB) for check in checks):
        return measure(problem, design, offsets, _FINEST_TOL)

    margin = (
        float((guarded_gain_db(model, tapers, reference) - problem.guard).min()) if model.guarded else np.inf
    )
    missed = max(
        [0.0, *(check.excess_db or 0.0 for check in checks if not check.met), -margin - _GUARD_SLACK_DB]
    )
    objective = (
        -float((reference - fed).mean()) if model.gain_weight == 1 else total + sum(objectives.values())
    )
    worst, sampled = _worst_excess(every), _worst_excess(every, sampled_only=True)
    ranked = [
        _worst_first(levels, worst, samples) for levels, samples in zip(by_case, problem.by_case, strict=True)
    ]
    return Measurement(
        checks=tuple(checks),
        rank=Rank(missed, objective),
        gap=max(*(worst[pool] - sampled[pool] for pool in worst), *twin_gaps),
        guard_margin_db=margin,
        zeros_db=zeros,
        least_db=least,
        rise_db=np.array(list(map(_rise_db, by_case))),
        peaks=[peaks for peaks, _ in ranked],
        points=[points for _, points in ranked],
        twins=list(twins),
    )


def refine(problem: Problem, measurement: Measurement) -> None:
    """Move samples onto the worst peaks, giving up those that matter least."""
    rows = zip(problem.by_case, measurement.peaks, measurement.points, strict=True)
    problem.place([one.on_peaks(peaks, points) for one, peaks, points in rows], measurement.twins)
