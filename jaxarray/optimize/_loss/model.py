"""What the loss is made from. The loss is in dB.

The worst excess over a set of limits is smoothed by a log-sum-exp. Objectives in one unit share one such
maximum, and the maxima are summed. Limits enter as an exact penalty: a multiple of the worst excess,
smoothed together with zero.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, namespace
from jaxarray._core.decibels import power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.grids import Grid
from jaxarray._core.layout import Bounds
from jaxarray.geometry import AntennaArray, from_positions
from jaxarray.optimize._errors import RandomErrors
from jaxarray.optimize._parts import Case, Figure, Limit, Unit
from jaxarray.optimize._variable import Design, Variable

PENALTY = 30.0
"""Decibels of loss for each decibel that a limit is broken by; it is raised if breaking it gains more."""

NO_LIMIT = 1e4
"""The ceiling of a sample that no limit covers."""

DB_PER_NEPER = 10 / math.log(10)
"""Of power: a level in dB is this times the natural logarithm."""

ROUNDED_MAGNITUDE = 1e-8
"""This share of the mean power is added under the root of each |w|, so that zero has a slope."""

# Against superdirectivity, gain always counts a little: it settles ties in favour of the buildable design.
_GAIN_WEIGHT = 0.003


class Group(NamedTuple):
    """Limits that share one table of ceilings."""

    minimize: bool
    upper: bool
    errors: RandomErrors | None
    unit: Unit
    is_coverage: bool

    @staticmethod
    def of(limit: Limit) -> "Group":
        return Group(limit.minimize, limit.upper, limit.errors, limit.unit, limit.is_coverage)


@dataclass(frozen=True)
class Model:
    """What fixes the compiled code. Equal models share it, so ``key`` stands for the arrays.

    Attributes:
        wavelengths: that of each case.
        reference: what relative levels refer to: the beam's own samples, a shaped beam's level that the
            solver chooses, or the least level over a coverage.
    """

    key: Hashable
    array: AntennaArray = field(compare=False)
    grid: Grid = field(compare=False)
    bounds: Bounds | None
    wavelengths: tuple[float, ...]
    groups: tuple[Group, ...]
    figures: tuple[Figure, ...]
    figure_cases: tuple[Case, ...]
    reference: Literal["beam", "floating", "least"]
    guarded: bool
    half_space: bool
    platform: str

    @property
    def floating(self) -> bool:
        return self.reference == "floating"

    @property
    def gain_weight(self) -> float:
        has_objective = any(group.minimize for group in self.groups) or any(
            figure.limit_db is None for figure in self.figures
        )
        return (_GAIN_WEIGHT if self.guarded else 0.0) if has_objective else 1.0

    @property
    def is_absolute(self) -> bool:
        return any(group.unit.name != "dB" for group in self.groups)

    @property
    def has_eirp(self) -> bool:
        """The gain is then counted for a fixed strongest element, and not for a fixed total power."""
        return any(group.unit.name == "dBW" for group in self.groups)


class Feeds(NamedTuple):
    """How a design is fed in each of R cases."""

    aims: Array
    """``(R, 3)``: the beam's direction over the wavelength that the steering is set for."""
    signs: Array | None
    """``(R, N)``, if there are difference beams: which half each element is in, or 1 for a sum beam."""

    def tapers(self, design: Design) -> HostOrTraced:
        """The weights ``(R, N)`` of each case before steering; ``(1, N)`` if they are all the same."""
        rows = design.weights[None]
        if self.signs is not None:
            if design.second is not None:
                is_sum = (self.signs == 1).all(axis=1, keepdims=True)
                rows = namespace(rows, is_sum).where(is_sum, rows, design.second[None])
            rows = rows * self.signs
        return rows if design.lags is None else rows * design.lags

    def pulled_back(self, design: Design, by_taper: np.ndarray) -> Design:
        """The gradient by the design, less its positions, from that by ``tapers``."""
        rows, by_lags = by_taper, None
        if design.lags is not None:
            rows, by_lags = by_taper * design.lags, by_taper * self.tapers(design._replace(lags=None))
        if self.signs is None or design.second is None:
            return Design((rows if self.signs is None else rows * self.signs).sum(axis=0), lags=by_lags)
        rows, is_sum = rows * self.signs, (self.signs == 1).all(axis=1)
        return Design(rows[is_sum].sum(axis=0), second=rows[~is_sum].sum(axis=0), lags=by_lags)


class Samples(NamedTuple):
    """The numbers of a problem, which may change without a new compilation."""

    points: Array
    """``(R, P, 3)`` beside the grid. Each case's begin with the beam, and then any twin peaks."""
    ceilings: tuple[tuple[Array, Array], ...]
    """For each group, ``(R, G)`` on the grid and ``(R, P)``; lower limits are negated."""
    guard: Array
    """For each case, the least in dB that the guarded gain may fall to."""
    feeds: Feeds
    shares: Array
    """``(R, 1)`` or ``(R, 3)``: the beam's level is this mean of the levels of the first points."""


class Stage(NamedTuple):
    """What the loss depends on besides the parameters; ``progress`` rises from 0 to 1 over the stages.

    A sharpness is the power that powers are raised to in a smoothed maximum.
    """

    variable: Variable
    samples: Samples
    sharpness: float | Any
    progress: float | Any
    penalty: float | Any
    limit_sharpness: float | Any


def placed(model: Model, design: Design) -> AntennaArray:
    if design.positions is None:
        return model.array
    return from_positions(design.positions, model.array.element, bounds=model.bounds)


def total_db(tapers: Array) -> HostOrTraced:
    """Σ|w|² of each case."""
    return power_to_db(power(tapers).sum(axis=-1))


def guarded_gain_db(model: Model, tapers: Array, reference_db: Array) -> HostOrTraced:
    """What superdirectivity lowers: a pencil beam's field over Σ|w|, or a shaped beam's power over Σ|w|²."""
    if model.reference != "beam":
        return reference_db - total_db(tapers)
    powers = power(tapers)
    rounded = namespace(powers).sqrt(powers + ROUNDED_MAGNITUDE * powers.mean(axis=-1, keepdims=True))
    return reference_db - 2 * power_to_db(rounded.sum(axis=-1))


def split(model: Model, parameters: Array) -> tuple[HostOrTraced, HostOrTraced]:
    """The variable's parameters, and a shaped beam's reference levels in bels, which follow them."""
    own = len(parameters) - (len(model.wavelengths) if model.floating else 0)
    return parameters[:own], parameters[own:]
