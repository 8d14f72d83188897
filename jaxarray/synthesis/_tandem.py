"""The couplings of a tandem series feed (Kinsey 1970), as a lossless network."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core.arrays import ArrayLike
from jaxarray._core.report import Report, Row
from jaxarray.synthesis._monopulse import line_goals


@dataclass(frozen=True, eq=False)
class TandemFeed(Report):
    """One half of the feed, with taps from the centre outward.

    Attributes:
        weights: ``(2, N)``, the sum and the difference of the whole line, each of unit power.
        front_couplings, rear_couplings: signed voltage couplings; their squares are shares of power.
        difference_drive: the voltages into the front and the rear line that make the difference.
        centre_share: the share of the sum's power that goes straight to an odd line's middle element.
    """

    weights: np.ndarray
    front_couplings: np.ndarray
    rear_couplings: np.ndarray
    difference_drive: tuple[float, float]
    centre_share: float

    def rows(self) -> list[tuple[str, str]]:
        return [
            Row("Taps in each half", len(self.front_couplings)),
            Row("Difference power in the rear line", 100 * self.difference_drive[1] ** 2, "%", ".2f"),
        ]


def _series_couplings(delivered: np.ndarray) -> np.ndarray:
    remaining = np.sqrt(np.cumsum(delivered[::-1] ** 2)[::-1])
    return delivered / np.where(remaining > 0, remaining, 1)


def tandem_feed(sum_weights: ArrayLike, difference_weights: ArrayLike) -> TandemFeed:
    """The couplers of two series lines that give a line both sets of weights exactly (Kinsey 1970).

    A line that delivers c couples cₙ/√Σ_(m≥n) cₘ² at tap n. The front line delivers the sum s. The rear
    line adds t − (s·t)s to make the difference t. It feeds the fourth ports of the front couplers, which
    pass part of it down the front line, so it delivers that remainder traced back through them.

    >>> (tandem_feed([1, 1, 1, 1], [-3, -1, 1, 3]).front_couplings ** 2).round(3).tolist()
    [0.5, 1.0]
    """
    goals = line_goals(sum_weights, difference_weights)
    goals = goals / np.linalg.norm(goals, axis=1, keepdims=True)
    n = goals.shape[1]
    s, t = (half / (np.linalg.norm(half) or 1) for half in goals[:, (n + 1) // 2 :])
    front, remainder = _series_couplings(s), t - (s @ t) * s
    injected, onward = np.zeros(len(s)), 0.0
    for tap in reversed(range(len(s))):
        coupled, through = front[tap], np.sqrt(max(1 - front[tap] ** 2, 0))
        injected[tap] = through * remainder[tap] - coupled * onward
        onward = coupled * remainder[tap] + through * onward
    drive = float(s @ t), float(np.linalg.norm(injected))
    return TandemFeed(goals, front, _series_couplings(injected), drive, float(n % 2 * goals[0, n // 2] ** 2))
