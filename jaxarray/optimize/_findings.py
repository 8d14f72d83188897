"""From levels at the true peaks to checks, the true loss and the samples that are worth having."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jaxarray._core.grids import angles_of
from jaxarray.optimize._loss import PENALTY
from jaxarray.optimize._parts import Figure, Limit, Scan
from jaxarray.optimize._peaks import Watch
from jaxarray.optimize._result import Check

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
class Finding:
    """One limit in one scan, at the ``sampled`` points, then along its edge, then at its inner peaks."""

    watch: Watch
    vectors: np.ndarray
    signed_level: np.ndarray
    excess: np.ndarray
    sampled: int

    def peaks(self) -> tuple[np.ndarray, np.ndarray]:
        edge = slice(self.sampled, self.sampled + len(self.watch.edge))
        is_peak = np.arange(len(self.excess)) >= self.sampled
        is_peak[edge] = self.watch.edge_peaks(self.excess[edge])
        return self.vectors[is_peak], self.excess[is_peak]

    def check(self, scan: Scan) -> Check:
        limit, at = self.watch.limit, self.excess.argmax()
        sign, excess = 1 if limit.upper else -1, float(self.excess[at])
        theta, phi = map(float, angles_of(self.vectors[at]))
        level = sign * float(self.signed_level[at])
        if limit.minimize:
            return Check(limit.name, sign * excess, None, None, theta, phi, scan)
        return Check(limit.name, level, level - sign * excess, excess, theta, phi, scan)


def worst_excess(findings: list[Finding], *, sampled_only: bool = False) -> Worst:
    worst = {True: -np.inf, False: 0.0}
    for finding in findings:
        kind, excess = (
            finding.watch.limit.minimize,
            finding.excess[: finding.sampled if sampled_only else None],
        )
        worst[kind] = max(worst[kind], float(excess.max()))
    return worst


def sampling_gap(findings: list[Finding]) -> float:
    true, sampled = worst_excess(findings), worst_excess(findings, sampled_only=True)
    return max(true[kind] - sampled[kind] for kind in true if np.isfinite(true[kind]))


def worst_first(
    findings: list[Finding], worst: Worst, fixed: int, movable: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One scan's peaks, and its ``movable`` samples, which follow the ``fixed`` ones."""
    if not findings:
        return movable, movable
    peaks, peak_room, point_room = [], [], []
    for finding in findings:
        vectors, excess = finding.peaks()
        top = worst[finding.watch.limit.minimize]
        peaks.append(vectors)
        peak_room.append(top - excess)
        point_room.append(top - finding.excess[fixed : fixed + len(movable)])
    return (
        np.concatenate(peaks)[np.argsort(np.concatenate(peak_room), kind="stable")],
        movable[np.argsort(np.min(point_room, axis=0), kind="stable")],
    )


def checks_of(
    parts: list[Limit | Figure], findings: list[Finding], figures: list[np.ndarray], scans: tuple[Scan, ...]
) -> Iterator[Check]:
    """Each part in its worst scan; ``figures`` holds each figure's value in every scan."""
    values = iter(figures)
    for part in parts:
        if isinstance(part, Limit):
            finding = max(
                (one for one in findings if one.watch.limit is part), key=lambda one: one.excess.max()
            )
            yield finding.check(scans[finding.watch.index])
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
