"""Gradient optimisation of weights and positions: goals, regions and variables, and their solver."""

from jaxarray.optimize._goals.figures import custom_goal, directivity, efficiency
from jaxarray.optimize._goals.hardware import expected_sidelobes, two_way_sidelobes
from jaxarray.optimize._goals.lobes import lobe_heights
from jaxarray.optimize._goals.shaped import footprint, shaped_beam
from jaxarray.optimize._goals.sidelobes import lower_mask, lowest_sidelobes, notch, nulls, upper_mask
from jaxarray.optimize._parts import Goal, Region, Scan, Variable
from jaxarray.optimize._positions.variables import positions
from jaxarray.optimize._regions.polygon import polygon
from jaxarray.optimize._regions.shapes import cone, everywhere, interval, mainlobe, points, sector
from jaxarray.optimize._result import Check, Solution
from jaxarray.optimize._sidelobes import minimize_sidelobes
from jaxarray.optimize._solve import solve
from jaxarray.optimize._tapers.groups import subarray_gains, symmetric
from jaxarray.optimize._tapers.parametric import parametric
from jaxarray.optimize._tapers.separable import separable
from jaxarray.optimize._thinning import thinning
from jaxarray.optimize._weights import amplitudes, complex_weights, phases

__all__ = [
    "Check",
    "Goal",
    "Region",
    "Scan",
    "Solution",
    "Variable",
    "amplitudes",
    "complex_weights",
    "cone",
    "custom_goal",
    "directivity",
    "efficiency",
    "everywhere",
    "expected_sidelobes",
    "footprint",
    "interval",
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
    "solve",
    "subarray_gains",
    "symmetric",
    "thinning",
    "two_way_sidelobes",
    "upper_mask",
]
