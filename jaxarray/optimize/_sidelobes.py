"""The commonest problem, in one call."""

from typing import Any

from jaxarray._core.arrays import ArrayLike
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._goals.sidelobes import lowest_sidelobes
from jaxarray.optimize._result import Solution
from jaxarray.optimize._solve import announced, solved
from jaxarray.optimize._variable import Variable


def minimize_sidelobes(
    array: AntennaArray,
    mainlobe_halfwidth: float | None,
    *,
    theta: ArrayLike = 0,
    phi: ArrayLike = 0,
    vary: Variable | str = "complex",
    **options: Any,
) -> Solution:
    """The weights with the lowest peak further than ``mainlobe_halfwidth`` degrees from the beam.

    With None, the sidelobes are all that lies beyond the design's own first nulls.
    This is ``solve`` with the goal ``lowest_sidelobes``, and takes its options. With complex weights the
    result's ``lower_bound_db`` says how close to the optimum it is.

    >>> from jaxarray.geometry import linear
    >>> solution = minimize_sidelobes(linear(16), 10)
    >>> round(solution.peak_sidelobe_db, 1), solution.converged
    (-30.0, True)
    """
    goal = lowest_sidelobes(mainlobe_halfwidth)
    return announced(solved(array, goal, theta=theta, phi=phi, vary=vary, **options))
