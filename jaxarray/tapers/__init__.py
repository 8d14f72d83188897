"""Closed-form amplitude weights. The largest magnitude of each taper is 1."""

from jaxarray.tapers._basic import separable, uniform
from jaxarray.tapers._bayliss.circular import bayliss_circular
from jaxarray.tapers._bayliss.line import bayliss
from jaxarray.tapers._binomial import binomial
from jaxarray.tapers._chebyshev import chebyshev
from jaxarray.tapers._circular.source import CircularSource, hansen_source, taylor_circular_source
from jaxarray.tapers._circular.taylor import taylor_circular
from jaxarray.tapers._difference import max_slope_difference, uniform_difference
from jaxarray.tapers._difference_source import (
    DifferenceSource,
    bayliss_circular_source,
    bayliss_source,
    max_slope_difference_source,
    uniform_difference_source,
)
from jaxarray.tapers._hansen import hansen
from jaxarray.tapers._line_source import LineSource, one_parameter_source, taylor_source
from jaxarray.tapers._one_parameter import taylor_one_parameter
from jaxarray.tapers._riblet import riblet
from jaxarray.tapers._taylor.line import taylor
from jaxarray.tapers._taylor.nbar_rules import monotonic_nbar, most_efficient_nbar
from jaxarray.tapers._tseng_cheng import tseng_cheng
from jaxarray.tapers._villeneuve import villeneuve
from jaxarray.tapers._windows import window

__all__ = [
    "CircularSource",
    "DifferenceSource",
    "LineSource",
    "bayliss",
    "bayliss_circular",
    "bayliss_circular_source",
    "bayliss_source",
    "binomial",
    "chebyshev",
    "hansen",
    "hansen_source",
    "max_slope_difference",
    "max_slope_difference_source",
    "monotonic_nbar",
    "most_efficient_nbar",
    "one_parameter_source",
    "riblet",
    "separable",
    "taylor",
    "taylor_circular",
    "taylor_circular_source",
    "taylor_one_parameter",
    "taylor_source",
    "tseng_cheng",
    "uniform",
    "uniform_difference",
    "uniform_difference_source",
    "villeneuve",
    "window",
]
