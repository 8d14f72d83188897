"""What a Monte Carlo study returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxarray._core.grids import Grid
from jaxarray._core.report import Report, Row


@dataclass(frozen=True)
class Yield(Report):
    """The share of trials that keep every sidelobe under the ceiling, beside that for one direction.

    Attributes:
        probability: ``passed`` / ``trials``.
        interval: Clopper and Pearson's (1934) bounds on it, which hold with at least ``confidence``.
        one_direction: Hsiao's (1984) Rician probability that the most exposed direction alone holds.
        one_direction_simulated: the share of trials in which it did.
        theta, phi: that direction.
    """

    passed: int
    trials: int
    probability: float
    interval: tuple[float, float]
    confidence: float
    one_direction: float
    one_direction_simulated: float
    theta: float
    phi: float

    def rows(self) -> list[tuple[str, str]]:
        low, high = self.interval
        bounds = f"{low:.1%} to {high:.1%} at {100 * self.confidence:g}% confidence"
        one = f"by Hsiao's formula, {self.one_direction_simulated:.1%} simulated"
        place = f"at θ = {self.theta:.1f}°, φ = {self.phi:.1f}°"
        return [
            Row("All sidelobes hold", self.probability, spec=".1%", note=f"({bounds})"),
            Row("The worst direction alone holds", self.one_direction, spec=".1%", note=f"{one}, {place}"),
        ]


def confidence_interval(passed: int, trials: int, confidence: float) -> tuple[float, float]:
    """Clopper and Pearson's two-sided interval for a binomial probability."""
    from scipy.special import betaincinv

    tail, failed = (1 - confidence) / 2, trials - passed
    low = betaincinv(passed, failed + 1, tail) if passed else 0
    return float(low), float(betaincinv(passed + 1, failed, 1 - tail) if failed else 1)


def spread_of(values: np.ndarray | None) -> dict[str, float] | None:
    """The 5th, 50th and 95th percentiles of the trials that have a value."""
    if values is None or np.isnan(values).all():
        return None
    return dict(zip(("p5", "median", "p95"), np.nanpercentile(values, [5, 50, 95]).tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class MonteCarlo(Report):
    """Patterns and figures of merit over many trials. ``None`` stands for what does not exist.

    A trial in which no element works has NaN for its figures, and fails the ceiling.

    Attributes:
        design_db, mean_db: the error-free and the mean power on ``grid``, relative to the error-free
            peak; NaN where the grid is not visible.
        percentile_db: by percentile, the level that so many percent of the trials stay under at each
            direction. No single trial looks like it.
        peak_power: the error-free peak, in the unit of ``pattern(...).power``.
        peak_sidelobe_db: for each trial, the highest level outside the error-free main lobe, relative to
            that trial's own peak.
        directivity_dbi: for each trial, at its own peak.
        gain_db: each trial's peak relative to the error-free one.
        pointing_offset: ``(trials, 2)``, degrees from the error-free peak along θ̂ and φ̂. For a line, the
            first is across the cone of its beam and the second is zero. For a difference beam it is that
            of one peak, and for a shaped or a conical beam, which has no one peak, it is NaN.
        margin_db: for each trial, how far the worst sidelobe stays under the ceiling.
        sidelobe_yield: the share of trials with no negative margin.
    """

    trials: int
    seed: int
    grid: Grid
    design_db: np.ndarray
    mean_db: np.ndarray
    percentile_db: Mapping[float, np.ndarray]
    peak_power: float
    design_sidelobe_db: float | None
    design_directivity_dbi: float
    peak_sidelobe_db: np.ndarray | None
    directivity_dbi: np.ndarray
    gain_db: np.ndarray
    pointing_offset: np.ndarray
    margin_db: np.ndarray | None
    sidelobe_yield: Yield | None

    @property
    def pointing_error(self) -> np.ndarray:
        """For each trial, the angle in degrees between its peak and the error-free one."""
        return np.hypot(*self.pointing_offset.T)

    def as_dict(self) -> dict[str, Any]:
        """The summary, as plain numbers."""
        figures = ("peak_sidelobe_db", "directivity_dbi", "gain_db", "pointing_error", "margin_db")
        errors = self.pointing_error[~np.isnan(self.pointing_error)]
        return {
            "trials": self.trials,
            "seed": self.seed,
            "design_sidelobe_db": self.design_sidelobe_db,
            "design_directivity_dbi": self.design_directivity_dbi,
            **{name: spread_of(getattr(self, name)) for name in figures},
            "pointing_rms": float(np.sqrt(np.mean(errors**2))) if len(errors) else None,
            "sidelobe_yield": self.sidelobe_yield.as_dict() if self.sidelobe_yield else None,
        }

    def rows(self) -> list[tuple[str, str]]:
        summary = self.as_dict()
        rows = [("Trials", f"{self.trials:,} from seed {self.seed}")]
        for label, name, form, unit, design in (
            ("Peak sidelobe", "peak_sidelobe_db", "z.2f", " dB", self.design_sidelobe_db),
            ("Directivity", "directivity_dbi", "z.2f", " dBi", self.design_directivity_dbi),
            ("Change of peak", "gain_db", "z.2f", " dB", None),
            ("Pointing error", "pointing_error", ".3g", "°", None),
        ):
            if summary[name] is not None:
                low, median, high = (format(value, form) for value in summary[name].values())
                without = "" if design is None else f"; {design:{form}} without errors"
                rows.append((label, f"median {median}{unit}, 90% from {low} to {high}{without}"))
        return rows + (self.sidelobe_yield.rows() if self.sidelobe_yield else [])
