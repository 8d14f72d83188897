"""What the studies need beyond the public names."""

from jaxarray.optimize._fewest import solved_with_fewest
from jaxarray.optimize._goals.difference import axis_name
from jaxarray.optimize._report import Solved
from jaxarray.optimize._run.checkpoint import is_earlier_checkpoint
from jaxarray.optimize._solve import announced, solved
from jaxarray.optimize._view import ScanView

__all__ = [
    "ScanView",
    "Solved",
    "announced",
    "axis_name",
    "is_earlier_checkpoint",
    "solved",
    "solved_with_fewest",
]
