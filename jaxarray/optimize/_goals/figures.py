"""Goals on one figure of the whole pattern: directivity, efficiency, or the user's own."""

import math
import reprlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np

from jaxarray import analysis
from jaxarray._core import checks
from jaxarray._core.arrays import Array, namespace
from jaxarray._core.decibels import power_to_db
from jaxarray._core.elementary import power
from jaxarray._response import Response, power_matrix, shares_pattern
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._parts import Figure, Goal, Ratio, Scan


@dataclass(frozen=True)
class _Directivity:
    half_space: bool

    def __call__(self, array: AntennaArray, weights: Array, scan: Scan) -> Array:
        return power_to_db(
            analysis.directivity(
                array, weights, scan.theta, scan.phi, wavelength=scan.wavelength, half_space=self.half_space
            )
        )

    def ratio(self, array: AntennaArray, scan: Scan) -> Ratio:
        is_seen = scan.vector[2] >= 0 or not self.half_space
        metric = power_matrix(array, scan.wavelength, self.half_space).matrix / (4 * math.pi)
        return Ratio(Response(array, scan.wavelength).copolar(scan.vector) * is_seen, metric)


@dataclass(frozen=True)
class _Efficiency:
    """|Σa|²/(N Σ|a|²) for the elements' fields a in the beam, which is how ``analyze`` defines it."""

    def __call__(self, array: AntennaArray, weights: Array, scan: Scan) -> Array:
        response = Response(array, scan.wavelength)
        response = response.without_element() if shares_pattern(array) else response
        fields = weights * response.copolar(scan.vector, weights)
        return power_to_db(power(fields.sum()) / (array.size * power(fields).sum()))

    def ratio(self, array: AntennaArray, scan: Scan) -> Ratio:
        return Ratio(Response(array, scan.wavelength).phasors(scan.vector), np.array(array.size))


@dataclass(frozen=True)
class _Custom:
    function: Callable[[AntennaArray, Array, Scan], Array]

    def __call__(self, array: AntennaArray, weights: Array, scan: Scan) -> Array:
        # The solver leaves the scale free, and the result is rescaled, so no figure may depend on it.
        value = self.function(array, weights / namespace(weights).sqrt(power(weights).mean()), scan)
        if value is None or jnp.shape(value) or jnp.iscomplexobj(value):
            raise InputError(f"function must return one real number, not {reprlib.repr(value)}")
        return jnp.asarray(value, float)


def is_towards_beam(figure: Figure) -> bool:
    """Whether the figure is measured in the direction of the beam, as if that were its peak."""
    return isinstance(figure.function, _Directivity | _Efficiency)


def ratio_db(at_least: float) -> float:
    ratio = checks.number("at_least", at_least)
    if not 0 < ratio <= 1:
        raise InputError(f"at_least must be a ratio above 0 and at most 1, such as 0.9, not {ratio:g}")
    return power_to_db(ratio)


def directivity(at_least_dbi: float | None = None, *, half_space: bool = False) -> Goal:
    """The most directivity in the direction of the beam, or at least ``at_least_dbi``, in the worst scan.

    It is the exact figure of ``analysis.directivity``; ``half_space`` counts only the power in z ≥ 0.

    >>> highest, enough = directivity(), directivity(11.5)
    """
    limit = None if at_least_dbi is None else checks.number("at_least_dbi", at_least_dbi)
    return Goal((Figure("Directivity", _Directivity(bool(half_space)), upper=False, limit_db=limit),))


def efficiency(at_least: float | None = None) -> Goal:
    """The highest taper efficiency, η = |Σw|²/(N Σ|w|²) before steering, or at least the ratio ``at_least``.

    If the elements differ, as on a curve, each weight counts times its element's field in the beam.
    The result reports it in dB.

    >>> floor = efficiency(0.9)
    """
    limit = None if at_least is None else ratio_db(at_least)
    return Goal((Figure("Efficiency", _Efficiency(), upper=False, limit_db=limit),))


def custom_goal(
    function: Callable[[AntennaArray, Array, Scan], Array],
    *,
    at_most: float | None = None,
    at_least: float | None = None,
    maximize: bool = False,
    weight: float = 1,
    name: str = "Custom goal",
) -> Goal:
    """Minimise a figure of your own, maximise it, or hold it within limits, in the worst scan.

    Args:
        function: ``function(array, weights, scan)`` in JAX, returning one real number. It is weighed against
            levels and held to 0.01, so return decibels. The weights are steered and have a mean power of 1;
            the scan has ``theta``, ``phi`` and ``wavelength``. Pass the same object to reuse its compilation.
        at_most, at_least: limits; with neither, the figure is an objective.
        maximize: more of the objective is better.
        weight: what one unit of the objective counts for beside other objectives.
        name: its label in the result.

    >>> def edge_power_db(array, weights, scan):
    ...     return 10 * jnp.log10(jnp.abs(weights[0]) ** 2 + jnp.abs(weights[-1]) ** 2)
    >>> quiet_edges = custom_goal(edge_power_db, at_most=-10, name="Edge power")
    """
    if not callable(function) or not isinstance(function, Hashable):
        raise InputError(
            f"function must be a plain function of (array, weights, scan), not {reprlib.repr(function)}"
        )
    figure, weight = _Custom(function), checks.number("weight", weight, checks.positive)
    if at_most is None and at_least is None:
        return Goal((Figure(name, figure, upper=not maximize, weight=weight, needs_jax=True),))
    if maximize or weight != 1:
        raise InputError("maximize and weight are for an objective; drop them, or drop at_most and at_least")
    most = math.inf if at_most is None else checks.number("at_most", at_most)
    least = -math.inf if at_least is None else checks.number("at_least", at_least)
    if least > most:
        raise InputError(f"at_least must not exceed at_most, but they are {least:g} and {most:g}")
    limits = ((True, most), (False, least))
    return Goal(
        tuple(
            Figure(name, figure, upper, limit, needs_jax=True)
            for upper, limit in limits
            if math.isfinite(limit)
        )
    )
