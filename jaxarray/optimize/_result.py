"""What an optimisation returns. Every figure is measured afresh on the returned weights."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jaxarray._core.constants import LOWEST_LEVEL_DB
from jaxarray._core.report import Report, Row, format_elements, plain
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._parts import BY_DELAY, Scan


@dataclass(frozen=True)
class Check(Report):
    """How one part of a goal came out, where it is worst.

    Attributes:
        value_db: the pattern's level at that place, or the figure.
        limit_db: what was asked there; ``None`` for an objective.
        excess_db: how far the limit is broken, negative if it holds; ``None`` for an objective.
        theta, phi: the place; ``None`` for a figure of the whole pattern.
        scan: the condition in which it is worst.
        unit: "dB", or "dBi" or "dBW" for a goal of gain or EIRP.
    """

    name: str
    value_db: float
    limit_db: float | None
    excess_db: float | None
    theta: float | None
    phi: float | None
    scan: Scan
    unit: str = "dB"

    @property
    def met(self) -> bool:
        """Whether the limit holds, to the 0.01 dB that peaks are measured to."""
        return self.excess_db is None or self.excess_db <= 0.01

    def rows(self) -> list[tuple[str, str]]:
        return [(self.name, str(self))]

    def as_dict(self) -> dict[str, Any]:
        return super().as_dict() | {"met": bool(self.met)}

    def __str__(self) -> str:
        if self.theta is None and self.value_db <= LOWEST_LEVEL_DB:
            return "none"
        text = f"{self.value_db:.2f} {self.unit}"
        if self.theta is not None:
            text += f" at θ = {self.theta:.2f}°, φ = {round(self.phi or 0, 2) % 360:.2f}°"
        if self.excess_db is not None:
            text += (
                f" (limit {self.limit_db:.2f}: {'met' if self.met else f'MISSED by {self.excess_db:.2f} dB'})"
            )
        return text


@dataclass(frozen=True, eq=False)
class Solution(Report):
    """An optimised design.

    Attributes:
        array: the array, with its elements moved if they were free to.
        weights: steered to the first scan.
        taper: the weights before steering, which serve every scan. The largest magnitude is 1.
        parameters: the variable's own values, such as a taper's parameters or subarray gains.
        checks: one for each part of each goal.
        converged: whether the solver came to rest, with its samples agreeing with the true peaks, and
            within 0.5 dB of any lower bound that the superdirectivity guard does not keep it from.
        peak_sidelobe_db: the highest level in the region of a lowest-sidelobe goal, if there is one.
        lower_bound_db: a level that no weights can get that sidelobe below, where one is known.
        references: for each scan, the power that the levels are relative to.
        history: the smoothed loss in dB at each step, for plots of convergence only.
        scan_weights: ``(scans, N)``, the weights in every scan.
        difference_weights: those of each difference beam that the goals name, steered to the first scan.
        failed: the numbers of the elements that were kept off.
        steering: how the beam was taken to be steered, in words.
        least_gain_dbi: the lowest gain anywhere in a footprint, in the worst scan.
        regular_sidelobe_db: for a tiling, the ``peak_sidelobe_db`` of the best regular tiles.
        advice: what to try, if a better design may exist.
    """

    array: AntennaArray
    weights: np.ndarray
    taper: np.ndarray
    parameters: np.ndarray | None
    checks: tuple[Check, ...]
    converged: bool
    peak_sidelobe_db: float | None
    lower_bound_db: float | None
    scans: tuple[Scan, ...]
    references: np.ndarray
    history: np.ndarray
    scan_weights: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    difference_weights: tuple[np.ndarray, ...] = ()
    failed: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    steering: str = BY_DELAY
    least_gain_dbi: float | None = None
    regular_sidelobe_db: float | None = None
    advice: str | None = None

    @property
    def met(self) -> bool:
        """Whether every limit holds."""
        return all(check.met for check in self.checks)

    def as_dict(self) -> dict[str, Any]:
        """The fields, with the array's ``positions`` in its place, and ``met``."""
        fields = {name: value for name, value in vars(self).items() if name != "array"}
        return plain({"positions": self.array.positions, **fields, "met": self.met})

    def rows(self) -> list[tuple[str, str]]:
        rows: list[tuple[str, str]] = []
        for check in self.checks:
            scan = check.scan
            when = f", steered to θ = {scan.theta:g}°, φ = {scan.phi:g}° at wavelength {scan.wavelength:g}"
            rows.append((check.name, f"{check}{when if len(self.scans) > 1 else ''}"))
        if self.lower_bound_db is not None:
            rows.append(Row("Lower bound", self.lower_bound_db, "dB", ".2f", note="for any weights"))
        if self.least_gain_dbi is not None and all(check.name != "Least gain" for check in self.checks):
            rows.append(Row("Least gain", self.least_gain_dbi, "dBi", ".2f", note="in the footprint"))
        if self.regular_sidelobe_db is not None and self.peak_sidelobe_db is not None:
            gained = f"so these tiles gain {self.regular_sidelobe_db - self.peak_sidelobe_db:z.2f} dB"
            rows.append(Row("Regular tiles", self.regular_sidelobe_db, "dB,", ".2f", note=gained))
        if (count := np.count_nonzero(self.weights)) < len(self.weights) - len(self.failed):
            rows.append(("Elements on", f"{count} of {len(self.weights)}"))
        if len(self.failed):
            rows.append(("Failed", format_elements(self.failed)))
        if self.steering != BY_DELAY or len({scan.wavelength for scan in self.scans}) > 1:
            rows.append(("Steering", self.steering))
        steps = f", in {len(self.history)} steps" if len(self.history) else ""
        rows.append(("Converged", f"{'yes' if self.converged else 'NO'}{steps}"))
        return [*rows, ("Advice", self.advice)] if self.advice else rows
