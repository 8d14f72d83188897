"""Weights that are given, measured against goals as a solution's are."""

from collections.abc import Sequence

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._response import check_array
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._goals.difference import check_slopes
from jaxarray.optimize._measure import measure
from jaxarray.optimize._parts import Goal, Scan, parts_of, steered_to
from jaxarray.optimize._problem import Conditions, Problem
from jaxarray.optimize._result import Check
from jaxarray.optimize._variable import Design
from jaxarray.optimize._weights import phases


def check(
    array: AntennaArray,
    weights: ArrayLike,
    goals: Goal | Sequence[Goal],
    *,
    theta: float = 0,
    phi: float = 0,
    wavelength: float = 1,
    half_space: bool = False,
) -> tuple[Check, ...]:
    """How ``weights`` meet each part of the ``goals``, at the true peaks. Nothing is optimised.

    The weights are taken as they are, steering included. ``theta`` and ``phi`` say where their beam is meant
    to be. A goal inside ``difference_beam`` is measured with one half of the weights reversed.

    >>> from jaxarray import analysis, geometry, optimize
    >>> goal = optimize.under_envelope(analysis.Envelope([15, 90], -2))
    >>> (found,) = check(geometry.linear(10), np.ones(10), goal)
    >>> found.met, round(-found.excess_db, 2)
    (True, 0.97)
    """
    checks.untraced("array", check_array(array)).element._require("sphere", "a check")
    scan = Scan(
        checks.number("theta", theta),
        checks.number("phi", phi),
        checks.number("wavelength", wavelength, checks.positive),
    )
    taper, parts = (
        checks.one_set(weights, array.size) / steered_to(scan, array, np.ones(array.size)),
        parts_of(goals),
    )
    check_slopes(parts)
    with jax.enable_x64(True):
        problem = Problem(array, parts, phases(), Conditions((scan,), checks.flag("half_space", half_space)))
        if problem.model.floating:
            raise InputError(
                "a shaped beam has no level until it is solved; check masks or least_gain instead"
            )
        return measure(problem, Design(taper / np.abs(taper).max()), np.zeros(0)).checks
