"""The smoothed loss, in dB, and the patterns that it is made from.

The worst excess over a set of limits is smoothed by a log-sum-exp. Objectives are summed. Limits enter
as an exact penalty: a multiple of the worst excess, smoothed together with zero.
"""

import functools
import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, Real, namespace
from jaxarray._core.decibels import power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.grids import Grid, Vectors
from jaxarray._core.layout import Bounds
from jaxarray._response import Response, power_pattern
from jaxarray.geometry import AntennaArray, from_positions
from jaxarray.optimize._errors import RandomErrors
from jaxarray.optimize._parts import Design, Figure, Scan, Variable

PENALTY = 30.0
"""Decibels of loss for each decibel that a limit is broken by; it is raised if breaking it gains more."""

NO_LIMIT = 1e4
"""The ceiling of a sample that no limit covers."""

# Against superdirectivity, gain always counts a little: it settles ties in favour of the buildable design.
_GAIN_WEIGHT = 0.003
_DB = 10 / math.log(10)
_TOL = 1e-9


class Group(NamedTuple):
    """Limits that share one table of ceilings."""

    minimize: bool
    upper: bool
    errors: RandomErrors | None


@dataclass(frozen=True)
class Model:
    """What fixes the compiled code. Equal models share it, so ``key`` stands for the arrays."""

    key: Hashable
    array: AntennaArray = field(compare=False)
    grid: Grid = field(compare=False)
    bounds: Bounds | None
    wavelengths: tuple[float, ...]
    groups: tuple[Group, ...]
    figures: tuple[Figure, ...]
    figure_scans: tuple[Scan, ...]
    floating: bool
    guarded: bool
    platform: str

    @property
    def gain_weight(self) -> float:
        has_objective = any(group.minimize for group in self.groups) or any(
            figure.limit_db is None for figure in self.figures
        )
        return (_GAIN_WEIGHT if self.guarded else 0.0) if has_objective else 1.0


class Samples(NamedTuple):
    """The numbers of a problem, which may change without a new compilation."""

    points: Array
    """``(scans, P, 3)`` beside the grid; the first of each scan is the beam."""
    ceilings: tuple[tuple[Array, Array], ...]
    """For each group, ``(scans, G)`` on the grid and ``(scans, P)``; lower limits are negated."""
    guard: Array
    """For each scan, the least in dB that the guarded gain may fall to."""


class Stage(NamedTuple):
    """What the loss depends on besides the parameters; ``progress`` rises from 0 to 1 over the stages."""

    variable: Variable
    samples: Samples
    sharpness: float | Any
    progress: float | Any
    penalty: float | Any = PENALTY


def placed(model: Model, design: Design) -> AntennaArray:
    if design.positions is None:
        return model.array
    return from_positions(design.positions, model.array.element, bounds=model.bounds)


def _steered(model: Model, array: AntennaArray, taper: Array, beams: Array) -> Array:
    """The weights of each scan, ``(scans, N)``. Dividing the directions by λ does all scans at once."""
    return taper[None, :] * Response(array).phasors(beams / np.array(model.wavelengths)[:, None]).conj()


def _wavelengths(model: Model) -> np.ndarray:
    return np.array(model.wavelengths if len(set(model.wavelengths)) > 1 else model.wavelengths[0])


def _on_grid(model: Model, array: AntennaArray, weights: Array) -> jax.Array:
    result = power_pattern(array, weights, model.grid, wavelength=_wavelengths(model), tol=_TOL)
    return result.reshape(len(weights), -1)


def _on_points(model: Model, array: AntennaArray, weights: Array, points: Array) -> jax.Array:
    def one(row: Array, vectors: Array, wavelength: Array) -> jax.Array:
        shortest = min(model.wavelengths)
        return power_pattern(
            array, row, Vectors(vectors), wavelength=wavelength, tol=_TOL, min_wavelength=shortest
        )

    wavelengths = _wavelengths(model)
    return jax.vmap(one, (0, 0 if len(points) > 1 else None, 0 if wavelengths.ndim else None))(
        weights, points if len(points) > 1 else points[0], wavelengths
    )


def _with_errors(
    model: Model, errors: RandomErrors, weights: Array, points: Array, powers: list[Any]
) -> list[Any]:
    """The ``powers`` on the grid and at the points, under errors, whose floor is the same for any layout."""
    nodes, wavelengths = model.grid.unit_vectors().reshape(-1, 3), _wavelengths(model)

    def one(row: Array, vectors: Array, ideal: list[Any], wavelength: Array) -> list[Any]:
        under_errors = functools.partial(errors.power, Response(model.array, wavelength), row, vectors[0])
        return [under_errors(nodes, ideal[0]), under_errors(vectors, ideal[1])]

    return jax.vmap(one, (0, 0, 0, 0 if wavelengths.ndim else None))(weights, points, powers, wavelengths)


def reference_db(model: Model, design: Design, on_beam: Array, offsets: Array) -> HostOrTraced:
    """The power that each scan's levels are relative to."""
    return power_to_db(power(design.weights).sum()) + 10 * offsets if model.floating else power_to_db(on_beam)


def _guarded_gain_db(model: Model, design: Design, reference: Array) -> Array:
    """What superdirectivity lowers: a pencil beam's field over Σ|w|, or a shaped beam's power over Σ|w|²."""
    powers = power(design.weights)
    if model.floating:
        return reference - power_to_db(powers.sum())
    return reference - 2 * power_to_db(namespace(powers).sqrt(powers + 1e-8 * powers.mean()).sum())


def figure_values(
    figure: Figure, scans: tuple[Scan, ...], array: AntennaArray, weights: Array
) -> HostOrTraced:
    """A figure in each scan, from the weights ``(scans, N)``."""
    values = [figure.function(array, row, scan) for row, scan in zip(weights, scans, strict=True)]
    return namespace(values).stack(values)


def _smooth_max(parts: list[Any], sharpness: Real) -> jax.Array:
    """A log-sum-exp over several arrays; ``sharpness`` is the power that powers are raised to."""
    top = jax.lax.stop_gradient(functools.reduce(jnp.maximum, [part.max() for part in parts]))
    rate = sharpness / _DB
    return top + jnp.log(sum(jnp.exp(rate * (part - top)).sum() for part in parts)) / rate


def design_loss(
    model: Model, samples: Samples, design: Design, offsets: Array, sharpness: Real, penalty: Real = PENALTY
) -> jax.Array:
    array = placed(model, design)
    weights = _steered(model, array, design.weights, samples.points[:, 0])
    powers = [_on_points(model, array, weights, samples.points)]
    reference = reference_db(model, design, powers[0][:, 0], offsets)
    if model.groups:
        powers.insert(0, _on_grid(model, array, weights))

    objective: list[Any] = []
    limited: list[Any] = []
    for group, ceilings in zip(model.groups, samples.ceilings, strict=True):
        seen = _with_errors(model, group.errors, weights, samples.points, powers) if group.errors else powers
        for values, ceiling in zip(seen, ceilings, strict=True):
            level = power_to_db(values) - reference[:, None]
            (objective if group.minimize else limited).append((level if group.upper else -level) - ceiling)

    total = -model.gain_weight * (reference.mean() - power_to_db(power(design.weights).sum()))
    for figure in model.figures:
        values = figure_values(figure, model.figure_scans, array, weights)
        excess = (values - (figure.limit_db or 0)) * (1 if figure.upper else -1)
        if figure.limit_db is None:
            total += figure.weight * _smooth_max([excess], sharpness)
        else:
            limited.append(excess)
    if objective:
        total += _smooth_max(objective, sharpness)
    if limited:
        total += penalty * _smooth_max([*limited, jnp.zeros(1)], sharpness)
    if model.guarded:
        total += (
            PENALTY * (jnp.maximum(samples.guard - _guarded_gain_db(model, design, reference), 0) ** 2).sum()
        )
    return total


def split(model: Model, parameters: Array) -> tuple[HostOrTraced, HostOrTraced]:
    """The variable's parameters, and a shaped beam's reference levels in bels, which follow them."""
    own = len(parameters) - (len(model.wavelengths) if model.floating else 0)
    return parameters[:own], parameters[own:]


def loss(model: Model, parameters: Array, stage: Stage) -> jax.Array:
    own, offsets = split(model, parameters)
    total = design_loss(
        model, stage.samples, stage.variable._design(own), offsets, stage.sharpness, stage.penalty
    )
    return total + stage.variable._penalty(own, stage.progress)
