"""Newton's method for the zeros that give each lobe of a pattern its height (Elliott 1976).

A pattern is a fixed part, which vanishes at both ends of an interval, times a factor for each
zero inside. Its logarithm is concave between zeros, so each gap holds exactly one peak.
"""

import math
from dataclasses import dataclass

import numpy as np

from jaxarray._core import progress
from jaxarray._core.decibels import db_to_amplitude

_TOLERANCE = 1e-9
_MOST_PASSES = 200


class Periodic:
    """An array's pattern over one period of ψ, with one root held at 0."""

    low, high = 0.0, 2 * math.pi

    def log(self, x: np.ndarray, zeros: np.ndarray) -> np.ndarray:
        return np.log(np.abs(2 * np.sin((x[:, None] - np.append(zeros, 0)) / 2))).sum(axis=1)

    def pull(self, offsets: np.ndarray) -> np.ndarray:
        """The slope of the logarithm of one zero's factor."""
        return 0.5 / np.tan(offsets / 2)

    def derivatives(self, x: np.ndarray, zeros: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        pulls = self.pull(x[:, None] - np.append(zeros, 0))
        return pulls.sum(axis=1), -(0.25 + pulls**2).sum(axis=1)


@dataclass(frozen=True)
class Continuous:
    """A line source's Π(u − zₙ) / (Γ(high − u) Γ(u − low)): zeros go on at unit steps from each end."""

    low: float
    high: float

    def log(self, x: np.ndarray, zeros: np.ndarray) -> np.ndarray:
        from scipy.special import gammaln

        moved = np.log(np.abs(x[:, None] - zeros[None, :])).sum(axis=1)
        return moved - gammaln(self.high - x) - gammaln(x - self.low)

    def pull(self, offsets: np.ndarray) -> np.ndarray:
        return 1 / offsets

    def derivatives(self, x: np.ndarray, zeros: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        from scipy.special import digamma, polygamma

        pulls, above, below = self.pull(x[:, None] - zeros[None, :]), self.high - x, x - self.low
        slope = pulls.sum(axis=1) + digamma(above) - digamma(below)
        return slope, -(pulls**2).sum(axis=1) - polygamma(1, above) - polygamma(1, below)


def _lobes(form: Periodic | Continuous, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The zeros, the peaks and their logarithmic heights, for gaps in these proportions."""
    edges = form.low + (form.high - form.low) * np.append(0, gaps.cumsum()) / gaps.sum()
    zeros, below, above = edges[1:-1], edges[:-1], edges[1:]
    peaks = (below + above) / 2
    for _ in range(60):
        slope, curvature = form.derivatives(peaks, zeros)
        below, above = np.where(slope > 0, peaks, below), np.where(slope > 0, above, peaks)
        step = -slope / curvature
        peaks = np.where((below <= peaks + step) & (peaks + step <= above), peaks + step, (below + above) / 2)
        if not (np.abs(step) > 1e-5 * np.diff(edges)).any():
            break
    return zeros, peaks, form.log(peaks, zeros)


def place_zeros(form: Periodic | Continuous, goals_db: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The zeros and peaks of the pattern whose lobes, in order, come nearest to these relative levels.

    Steps scale the gaps between zeros, which therefore keep their order.
    """
    goals = np.log(db_to_amplitude(goals_db))
    gaps = np.ones(len(goals))
    zeros, peaks, heights = _lobes(form, gaps)
    # A trial step may merge two zeros; its NaN then fails the comparison below.
    with np.errstate(divide="ignore", invalid="ignore"):
        for done in range(_MOST_PASSES):
            miss = goals - heights
            if np.ptp(miss) < _TOLERANCE:
                break
            progress.report("Placing sidelobes", done, _MOST_PASSES)
            jacobian = np.column_stack([-form.pull(peaks[:, None] - zeros[None, :]), np.ones(len(goals))])
            shifts = np.linalg.solve(jacobian, miss - miss.mean())[:-1]
            growth = np.diff(shifts, prepend=0, append=0) / np.diff(zeros, prepend=form.low, append=form.high)
            for damping in 0.5 ** np.arange(12) / max(1, np.abs(growth).max()):
                trial_gaps = gaps * np.exp(damping * growth)
                trial = _lobes(form, trial_gaps)
                if np.std(goals - trial[2]) < np.std(miss):
                    gaps, (zeros, peaks, heights) = trial_gaps, trial
                    break
            else:
                break
    progress.report("Placing sidelobes", _MOST_PASSES, _MOST_PASSES)
    return zeros, peaks
