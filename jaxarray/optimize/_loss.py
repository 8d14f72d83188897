"""The smoothed loss, in dB, and the patterns that it is made from.

The worst excess over a set of limits is smoothed by a log-sum-exp. Objectives are summed. Limits enter
as an exact penalty: a multiple of the worst excess, smoothed together with zero.
"""

import functools
import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, namespace
from jaxarray._core.elementary import phasor, power
from jaxarray._core.grids import Grid, Vectors
from jaxarray._core.layout import Bounds
from jaxarray._response.fields import power_pattern
from jaxarray.geometry import AntennaArray, from_positions
from jaxarray.optimize._parts import Design, Figure, Scan, Variable

PENALTY = 30.0
"""Decibels of loss for each decibel that a limit is broken by; it must outweigh what breaking it gains."""

FREE = 1e4
"""The ceiling of a sample that no limit covers."""

# Against superdirectivity, gain always counts a little: it settles ties in favour of the buildable design.
_GAIN_WEIGHT = 0.003
_DB = 10 / math.log(10)
_TOL = 1e-9


class Group(NamedTuple):
    """Limits that share one table of ceilings."""

    minimize: bool
    upper: bool
    response: Callable[[Array, Array], Array] | None


@dataclass(frozen=True)
class Model:
    """What fixes the compiled code. Equal models share it, so ``key`` stands for the arrays."""

    key: Hashable
    array: AntennaArray = field(compare=False)
    grid: Grid = field(compare=False)
    fine_grid: Grid = field(compare=False)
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
    sharpness: Array
    progress: Array


def decibels(values: Array) -> Array:
    return _DB * namespace(values).log(values + 1e-100)


def placed(model: Model, design: Design) -> AntennaArray:
    if design.positions is None:
        return model.array
    return from_positions(design.positions, model.array.element, bounds=model.bounds)


def steered(model: Model, design: Design, beams: Array) -> Array:
    """The weights of each scan, ``(scans, N)``."""
    positions = model.array.positions if design.positions is None else design.positions
    waves = beams / np.array(model.wavelengths)[:, None]
    turns = sum(waves[:, axis, None] * positions[None, :, axis] for axis in range(3))
    return design.weights[None, :] * phasor(-turns)


def _wavelengths(model: Model) -> np.ndarray:
    return np.array(model.wavelengths if len(set(model.wavelengths)) > 1 else model.wavelengths[0])


def on_grid(model: Model, array: AntennaArray, weights: Array, grid: Grid) -> jax.Array:
    result = power_pattern(array, weights, grid, wavelength=_wavelengths(model), tol=_TOL)
    return result.reshape(len(weights), -1)


def on_points(model: Model, array: AntennaArray, weights: Array, points: Array) -> jax.Array:
    def one(row: Array, vectors: Array, wavelength: Array) -> jax.Array:
        shortest = min(model.wavelengths)
        return power_pattern(
            array, row, Vectors(vectors), wavelength=wavelength, tol=_TOL, min_wavelength=shortest
        )

    wavelengths = _wavelengths(model)
    return jax.vmap(one, (0, 0 if len(points) > 1 else None, 0 if wavelengths.ndim else None))(
        weights, points if len(points) > 1 else points[0], wavelengths
    )


def reference_db(model: Model, design: Design, on_beam: Array, offsets: Array) -> Array:
    """The power that each scan's levels are relative to."""
    return decibels(power(design.weights).sum()) + 10 * offsets if model.floating else decibels(on_beam)


def guarded_gain_db(model: Model, design: Design, reference: Array) -> Array:
    """What superdirectivity lowers: a pencil beam's field over Σ|w|, or a shaped beam's power over Σ|w|²."""
    powers = power(design.weights)
    if model.floating:
        return reference - decibels(powers.sum())
    return reference - 2 * decibels(namespace(powers).sqrt(powers + 1e-8 * powers.mean()).sum())


def figure_values(model: Model, array: AntennaArray, weights: Array) -> list[jax.Array]:
    return [
        jnp.stack(
            [figure.function(array, row, scan) for row, scan in zip(weights, model.figure_scans, strict=True)]
        )
        for figure in model.figures
    ]


def smooth_max(parts: list[jax.Array], sharpness: Array) -> jax.Array:
    """A log-sum-exp over several arrays; ``sharpness`` is the power that powers are raised to."""
    top = jax.lax.stop_gradient(functools.reduce(jnp.maximum, [part.max() for part in parts]))
    rate = sharpness / _DB
    return top + jnp.log(sum(jnp.exp(rate * (part - top)).sum() for part in parts)) / rate


def design_loss(
    model: Model, samples: Samples, design: Design, offsets: Array, sharpness: Array
) -> jax.Array:
    array, weights = placed(model, design), steered(model, design, samples.points[:, 0])
    powers = [on_points(model, array, weights, samples.points)]
    reference = reference_db(model, design, powers[0][:, 0], offsets)
    if model.groups:
        powers.insert(0, on_grid(model, array, weights, model.grid))

    objective: list[jax.Array] = []
    limited: list[jax.Array] = []
    for group, ceilings in zip(model.groups, samples.ceilings, strict=True):
        for values, ceiling in zip(powers, ceilings, strict=True):
            if group.response is not None:
                values = jax.vmap(group.response)(values, weights)
            level = decibels(values) - reference[:, None]
            (objective if group.minimize else limited).append((level if group.upper else -level) - ceiling)

    total = -model.gain_weight * (reference.mean() - decibels(power(design.weights).sum()))
    for figure, values in zip(model.figures, figure_values(model, array, weights), strict=True):
        excess = (values - (figure.limit_db or 0)) * (1 if figure.upper else -1)
        if figure.limit_db is None:
            total += figure.weight * smooth_max([excess], sharpness)
        else:
            limited.append(excess)
    if objective:
        total += smooth_max(objective, sharpness)
    if limited:
        total += PENALTY * smooth_max([*limited, jnp.zeros(1)], sharpness)
    if model.guarded:
        total += (
            PENALTY * (jnp.maximum(samples.guard - guarded_gain_db(model, design, reference), 0) ** 2).sum()
        )
    return total


def split(model: Model, parameters: Array) -> tuple[Array, Array]:
    """The variable's parameters, and a shaped beam's reference levels in bels, which follow them."""
    own = len(parameters) - (len(model.wavelengths) if model.floating else 0)
    return parameters[:own], parameters[own:]


def loss(model: Model, parameters: Array, stage: Stage) -> jax.Array:
    own, offsets = split(model, parameters)
    total = design_loss(model, stage.samples, stage.variable._design(own), offsets, stage.sharpness)
    return total + stage.variable._penalty(own, stage.progress)


@functools.partial(jax.jit, static_argnums=0)
def fine_power(model: Model, design: Design, beams: Array) -> jax.Array:
    return on_grid(model, placed(model, design), steered(model, design, beams), model.fine_grid)


@functools.partial(jax.jit, static_argnums=0)
def point_power(model: Model, design: Design, points: Array) -> tuple[jax.Array, list[jax.Array]]:
    """The power at ``points``, which begin with the beams, and the figures."""
    array, weights = placed(model, design), steered(model, design, points[:, 0])
    return on_points(model, array, weights, points), figure_values(model, array, weights)
