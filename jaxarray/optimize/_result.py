"""What an optimisation returns. Every figure is measured afresh on the returned weights."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxarray._core.report import Report, Row, plain
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._parts import Scan


@dataclass(frozen=True)
class Check(Report):
    """How one part of a goal came out, where it is worst.

    Attributes:
        value_db: the pattern's level at that place, or the figure.
        limit_db: what was asked there; ``None`` for an objective.
        excess_db: how far the limit is broken, negative if it holds; ``None`` for an objective.
        theta, phi: the place; ``None`` for a figure of the whole pattern.
        scan: the condition in which it is worst.
    """

    name: str
    value_db: float
    limit_db: float | None
    excess_db: float | None
    theta: float | None
    phi: float | None
    scan: Scan

    @property
    def met(self) -> bool:
        """Whether the limit holds, to the 0.01 dB that peaks are measured to."""
        return self.excess_db is None or self.excess_db <= 0.01

    def rows(self) -> list[tuple[str, str]]:
        return [(self.name, str(self))]

    def as_dict(self) -> dict[str, Any]:
        return super().as_dict() | {"met": bool(self.met)}

    def __str__(self) -> str:
        text = f"{self.value_db:.2f} dB"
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
        converged: whether the solver came to rest, with its samples agreeing with the true peaks.
        peak_sidelobe_db: the highest level in the region of a lowest-sidelobe goal, if there is one.
        lower_bound_db: a level that no weights can get that sidelobe below, where one is known.
        references: for each scan, the power that the levels are relative to.
        history: the smoothed loss in dB at each step, for plots of convergence only.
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
        return [*rows, ("Converged", f"{'yes' if self.converged else 'NO'}, in {len(self.history)} steps")]
