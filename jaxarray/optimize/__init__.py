"""Gradient optimisation of weights and positions: goals, regions and variables, and their solver."""

from jaxarray.optimize._check import check
from jaxarray.optimize._fewest import fewest_elements
from jaxarray.optimize._goals.difference import difference_beam, difference_slope
from jaxarray.optimize._goals.figures import custom_goal, directivity, efficiency
from jaxarray.optimize._goals.gain import least_gain, under_envelope
from jaxarray.optimize._goals.hardware import expected_sidelobes, two_way_sidelobes
from jaxarray.optimize._goals.lobes import lobe_heights
from jaxarray.optimize._goals.shaped import footprint, shaped_beam
from jaxarray.optimize._goals.sidelobes import (
    beamwidth,
    lower_mask,
    lowest_sidelobes,
    notch,
    nulls,
    sidelobes_below,
    upper_mask,
)
from jaxarray.optimize._parts import Goal, Region, Scan
from jaxarray.optimize._positions.variables import positions
from jaxarray.optimize._regions.polygon import polygon
from jaxarray.optimize._regions.shapes import cone, everywhere, interval, mainlobe, points, sector
from jaxarray.optimize._result import Check, Solution
from jaxarray.optimize._sidelobes import minimize_sidelobes
from jaxarray.optimize._solve import solve
from jaxarray.optimize._tapers.groups import subarray_gains, symmetric
from jaxarray.optimize._tapers.parametric import parametric
from jaxarray.optimize._tapers.separable import separable
from jaxarray.optimize._tapers.shared import shared_weights
from jaxarray.optimize._thinning.variable import thinning
from jaxarray.optimize._tiling.variable import tiling
from jaxarray.optimize._variable import Variable
from jaxarray.optimize._weights import amplitudes, complex_weights, phases

__all__ = [
    "Check",
    "Goal",
    "Region",
    "Scan",
    "Solution",
    "Variable",
    "amplitudes",
    "beamwidth",
    "check",
    "complex_weights",
    "cone",
    "custom_goal",
    "difference_beam",
    "difference_slope",
    "directivity",
    "efficiency",
    "everywhere",
    "expected_sidelobes",
    "fewest_elements",
    "footprint",
    "interval",
    "least_gain",
    "lobe_heights",
    "lower_mask",
    "lowest_sidelobes",
    "mainlobe",
    "minimize_sidelobes",
    "notch",
    "nulls",
    "parametric",
    "phases",
    "points",
    "polygon",
    "positions",
    "sector",
    "separable",
    "shaped_beam",
    "shared_weights",
    "sidelobes_below",
    "solve",
    "subarray_gains",
    "symmetric",
    "thinning",
    "tiling",
    "two_way_sidelobes",
    "under_envelope",
    "upper_mask",
]
