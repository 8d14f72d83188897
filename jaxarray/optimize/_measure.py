"""From levels at the true peaks to checks, the true loss and the samples that are worth having."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import jax
import numpy as np

from jaxarray._core.arrays import Array
from jaxarray._core.grids import angles_of
from jaxarray._response import shares_pattern
from jaxarray.optimize._loss import PENALTY, Model, figure_values, placed
from jaxarray.optimize._parts import Design, Figure, Limit, Scan
from jaxarray.optimize._peaks import SampledLimit
from jaxarray.optimize._result import Check
from jaxarray.optimize._steered import SteeredTaper

Worst = dict[bool, float]
"""The worst excess of the objectives (True), and that of the limits or else zero (False)."""


@dataclass(frozen=True, eq=False)
class Measurement:
    """A design at its true peaks.

    Attributes:
        loss: what the smoothed loss stands for.
        gap: how far in dB the worst peaks lie above the worst samples.
        peaks: for each scan, their directions, worst first; ``points`` are the movable samples likewise.
    """

    checks: tuple[Check, ...]
    loss: float
    gap: float
    reference_db: np.ndarray
    peaks: list[np.ndarray]
    points: list[np.ndarray]


@dataclass(frozen=True, eq=False)
class LimitLevels:
    """One limit in one scan, at the ``sampled`` points, then along its edge, then at its inner peaks."""

    where: SampledLimit
    vectors: np.ndarray
    signed_level: np.ndarray
    excess: np.ndarray
    sampled: int

    def peaks(self) -> tuple[np.ndarray, np.ndarray]:
        edge = slice(self.sampled, self.sampled + len(self.where.edge))
        is_peak = np.arange(len(self.excess)) >= self.sampled
        is_peak[edge] = self.where.edge_peaks(self.excess[edge])
        return self.vectors[is_peak], self.excess[is_peak]

    def check(self, scan: Scan) -> Check:
        limit, at = self.where.limit, self.excess.argmax()
        sign, excess = limit.sign, float(self.excess[at])
        theta, phi = map(float, angles_of(self.vectors[at]))
        level = sign * float(self.signed_level[at])
        if limit.minimize:
            return Check(limit.name, sign * excess, None, None, theta, phi, scan)
        return Check(limit.name, level, level - sign * excess, excess, theta, phi, scan)


def levels_in_scan(
    steered: SteeredTaper, limits: list[SampledLimit], points: np.ndarray, reference_db: float, most: int
) -> list[LimitLevels]:
    """Each limit at the sampled ``points``, along its edge and at its ``most`` worst peaks."""

    def signed_level(limit: Limit, vectors: np.ndarray, power: np.ndarray | None = None) -> np.ndarray:
        return limit.sign * (steered.level_db(limit, vectors, power) - reference_db)

    found, on_grid = [], steered.power(limits[0].grid.grid) if limits else None
    for where in limits:
        level_at = functools.partial(signed_level, where.limit)
        peaks = where.inner_peaks(level_at(where.grid.vectors, on_grid), most)
        # Each turned element's horizon puts a crease in the pattern.
        if len(peaks) and not shares_pattern(steered.array):
            peaks = where.climbed(peaks, level_at)
        elif where.is_small and not any(other.limit.floating for other in limits):
            peaks = np.concatenate([peaks, where.narrow_peaks(level_at)])
        vectors = np.concatenate([points, where.edge, peaks])
        level = level_at(vectors)
        found.append(LimitLevels(where, vectors, level, level - where.ceiling(vectors), len(points)))
    return found


@functools.partial(jax.jit, static_argnums=(0, 1))
def _compiled_figure(model: Model, figure: Figure, design: Design, weights: np.ndarray) -> Array:
    return figure_values(figure, model.figure_scans, placed(model, design), weights)


def figures_of(model: Model, design: Design, weights: np.ndarray) -> list[np.ndarray]:
    """Each figure's value in every scan, from the steered ``weights``."""
    return [
        np.asarray(_compiled_figure(model, figure, design, weights))
        if figure.needs_jax
        else figure_values(figure, model.figure_scans, placed(model, design), weights)
        for figure in model.figures
    ]


def worst_excess(levels: list[LimitLevels], *, sampled_only: bool = False) -> Worst:
    worst = {True: -np.inf, False: 0.0}
    for one in levels:
        kind, excess = (
            one.where.limit.minimize,
            one.excess[: one.sampled if sampled_only else None],
        )
        worst[kind] = max(worst[kind], float(excess.max()))
    return worst


def sampling_gap(levels: list[LimitLevels]) -> float:
    true, sampled = worst_excess(levels), worst_excess(levels, sampled_only=True)
    return max(true[kind] - sampled[kind] for kind in true if np.isfinite(true[kind]))


def worst_first(
    levels: list[LimitLevels], worst: Worst, fixed: int, movable: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One scan's peaks, and its ``movable`` samples, which follow the ``fixed`` ones."""
    if not levels:
        return movable, movable
    peaks, peak_slack, point_slack = [], [], []
    for one in levels:
        vectors, excess = one.peaks()
        top = worst[one.where.limit.minimize]
        peaks.append(vectors)
        peak_slack.append(top - excess)
        point_slack.append(top - one.excess[fixed : fixed + len(movable)])
    return (
        np.concatenate(peaks)[np.argsort(np.concatenate(peak_slack), kind="stable")],
        movable[np.argsort(np.min(point_slack, axis=0), kind="stable")],
    )


def checks_of(
    parts: list[Limit | Figure], levels: list[LimitLevels], figures: list[np.ndarray], scans: tuple[Scan, ...]
) -> Iterator[Check]:
    """Each part in its worst scan; ``figures`` holds each figure's value in every scan."""
    values = iter(figures)
    for part in parts:
        if isinstance(part, Limit):
            worst = max((one for one in levels if one.where.limit is part), key=lambda one: one.excess.max())
            yield worst.check(scans[worst.where.index])
        else:
            sign = 1 if part.upper else -1
            signed = sign * next(values)
            value = sign * float(signed.max())
            excess = None if part.limit_db is None else sign * (value - part.limit_db)
            yield Check(part.name, value, part.limit_db, excess, None, None, scans[signed.argmax()])


def true_loss(parts: list[Limit | Figure], checks: list[Check], worst: Worst) -> float:
    """The objectives, and the penalty on the worst broken limit."""
    total = worst[True] if np.isfinite(worst[True]) else 0.0
    for part, check in zip(parts, checks, strict=True):
        if isinstance(part, Figure) and part.limit_db is None:
            total += part.weight * check.value_db * (1 if part.upper else -1)
    return total + PENALTY * max(0.0, *(check.excess_db or 0.0 for check in checks))
