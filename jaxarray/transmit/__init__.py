"""Transmit schemes and two-way patterns."""

from jaxarray.transmit._comparison.compare import Scheme, SchemeComparison, compare_schemes
from jaxarray.transmit._line_sources import anger, quadratic_phase, split_uniform
from jaxarray.transmit._nulls import reduced_count, taylor_level_for_null
from jaxarray.transmit._truncation import Truncation, truncate_by_amplitude, truncate_to_circle
from jaxarray.transmit._two_way.figures import TwoWayMetrics, analyze_two_way, two_way_power
from jaxarray.transmit._weights import (
    efficiency,
    quadratic_weights,
    reduced_weights,
    sinusoidal_weights,
    split_weights,
)

__all__ = [
    "Scheme",
    "SchemeComparison",
    "Truncation",
    "TwoWayMetrics",
    "analyze_two_way",
    "anger",
    "compare_schemes",
    "efficiency",
    "quadratic_phase",
    "quadratic_weights",
    "reduced_count",
    "reduced_weights",
    "sinusoidal_weights",
    "split_uniform",
    "split_weights",
    "taylor_level_for_null",
    "truncate_by_amplitude",
    "truncate_to_circle",
    "two_way_power",
]
