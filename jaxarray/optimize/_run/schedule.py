"""How sharp, how deep and how exact each stage of a descent is."""

import math
from typing import NamedTuple

from jaxarray.optimize._loss.model import PENALTY
from jaxarray.optimize._problem import Problem

ROUGH_STAGES = 3
"""Every start goes through these on the fixed samples. Only a start that then leads goes further."""
SHARP_STAGE = 4
"""Where a variable's own penalty is at its hardest, and most problems at their sharpest."""
LAST_STAGE, MOST_BURSTS = 24, 15

# A deep null is a narrow, curved valley that a descent cannot follow. So limits begin shallow.
_FLOORS_DB = (-35.0, -45.0, -55.0, -65.0, -80.0, -100.0, -125.0, -160.0, -math.inf)
_SHORT_LINE = 256


class Schedule(NamedTuple):
    """Sharpness begins at 2 and rises fourfold at each stage.

    Attributes:
        most_for_limits: a limit is met with a margin of about 1/sharpness, so limits go further.
        least_gain_db: a run of steps that gains less than this is at rest, however sharp the loss is.
        gap_db: how far the true peaks may lie above the samples in the end.
    """

    most: float = 512.0
    most_for_limits: float = 8192.0
    least_gain_db: float = 0.0
    gap_db: float = 0.005
    most_bursts: int = MOST_BURSTS
    last_stage: int = LAST_STAGE

    @staticmethod
    def of(problem: Problem) -> "Schedule":
        is_moving = problem.model.bounds is not None
        if problem.is_large_and_shaped:  # it would creep on for hours
            # A broken limit counts many times over in the loss, and so do the gains that are worth having.
            is_limited = any(not limit.minimize for limit in problem.limits)
            return Schedule(128.0, 512.0, 0.06 if is_limited else 0.01, 0.25, most_bursts=3, last_stage=9)
        # The best layouts of a line differ by hundredths of a decibel, and it has few lobes.
        if is_moving and problem.space.is_cut and problem.array.size <= _SHORT_LINE:
            return Schedule(8192.0, gap_db=0.001)
        # Other layouts creep on for thousands of steps that gain about as little.
        return Schedule(least_gain_db=0.002 * is_moving)

    def sharpness(self, stage: int) -> float:
        return min(2.0 * 4**stage, self.most)

    def limit_sharpness(self, stage: int, penalty: float) -> float:
        """The margin costs more the harder a limit presses, so it shrinks as the penalty rises."""
        return min(2.0 * 4**stage, self.most_for_limits * max(penalty / (4 * PENALTY), 1))

    def tolerance(self, stage: int) -> float:
        return max(0.1 / self.sharpness(stage), self.least_gain_db)


def floor_db(stage: int) -> float:
    """Upper limits that lie deeper are raised to this level."""
    return _FLOORS_DB[min(stage, len(_FLOORS_DB) - 1)]
