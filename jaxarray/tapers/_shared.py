"""What the layers above may use of ``tapers`` besides its public names. It is not for users."""

from jaxarray.tapers._bayliss.line import bayliss_nbar
from jaxarray.tapers._design import check_nbar, check_sampling, concrete_level, taylor_a
from jaxarray.tapers._fit import warn_of_misfit
from jaxarray.tapers._levels import line_ratio_db
from jaxarray.tapers._taylor.line import taylor_nbar
from jaxarray.tapers._taylor.source import least_nbar, sampled_taylor, taylor_zeros

__all__ = [
    "bayliss_nbar",
    "check_nbar",
    "check_sampling",
    "concrete_level",
    "least_nbar",
    "line_ratio_db",
    "sampled_taylor",
    "taylor_a",
    "taylor_nbar",
    "taylor_zeros",
    "warn_of_misfit",
]
