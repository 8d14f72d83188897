"""Positions, weights and directions in, Σ w·exp(+jk r̂·r) out. It knows nothing of antennas."""

from jaxarray._engine.entry import chosen_method, evaluate, host_sum, runs_on_host
from jaxarray._engine.host import steering_matrix
from jaxarray._engine.nufft.transform import fast_length
from jaxarray._engine.planner import METHODS
from jaxarray._engine.problem import known
from jaxarray._engine.spherical import spherical_sum

__all__ = [
    "METHODS",
    "chosen_method",
    "evaluate",
    "fast_length",
    "host_sum",
    "known",
    "runs_on_host",
    "spherical_sum",
    "steering_matrix",
]
