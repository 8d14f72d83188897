"""The loss in JAX: for every problem, on every device."""

import functools
from collections import defaultdict
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, Real, namespace
from jaxarray._core.decibels import power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.grids import Vectors
from jaxarray._response import Response, power_pattern
from jaxarray.analysis._shared import isotropic_power
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._errors import RandomErrors
from jaxarray.optimize._loss.model import (
    DB_PER_NEPER,
    PENALTY,
    Model,
    Stage,
    guarded_gain_db,
    placed,
    split,
    total_db,
)
from jaxarray.optimize._parts import Case, Figure
from jaxarray.optimize._variable import Design

_TOL = 1e-9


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


def isotropic_db(model: Model, array: AntennaArray, weights: Array) -> HostOrTraced:
    """The level of each case that is 0 dBi."""
    return power_to_db(isotropic_power(array, weights, _wavelengths(model), model.half_space))


def figure_values(
    figure: Figure, cases: tuple[Case, ...], array: AntennaArray, weights: Array
) -> HostOrTraced:
    """A figure in each case of its beam, from the steered weights ``(R, N)`` of all cases."""
    values = [
        figure.function(array, row, case.scan)
        for row, case in zip(weights, cases, strict=True)
        if case.difference == figure.difference
    ]
    return namespace(values).stack(values)


def _smooth_max(parts: list[Any], sharpness: Real, axis: int | None = None) -> jax.Array:
    """A log-sum-exp over several arrays."""
    tops = [part.max(axis, keepdims=True).reshape(() if axis is None else (-1, 1)) for part in parts]
    top, rate = jax.lax.stop_gradient(functools.reduce(jnp.maximum, tops)), sharpness / DB_PER_NEPER
    total = sum(jnp.exp(rate * (part - top)).sum(axis) for part in parts)
    return top.reshape(jnp.shape(total)) + jnp.log(total) / rate


def _reference_db(model: Model, stage: Stage, tapers: Array, levels: list[Any], offsets: Array) -> Array:
    if model.reference == "floating":
        return total_db(tapers) + 10 * offsets
    if model.reference == "beam":
        shares = stage.samples.shares
        return (shares * levels[-1][:, : shares.shape[1]]).sum(axis=1)
    depths = [
        jnp.where(ceiling < 1e3, -level, -ceiling)
        for group, ceilings in zip(model.groups, stage.samples.ceilings, strict=True)
        if group.is_coverage
        for level, ceiling in zip(levels, ceilings, strict=True)
    ]
    return -_smooth_max(depths, stage.limit_sharpness, axis=1)


def design_loss(model: Model, stage: Stage, design: Design, offsets: Array) -> jax.Array:
    array, samples, tapers = placed(model, design), stage.samples, stage.samples.feeds.tapers(design)
    weights = tapers * Response(array).phasors(samples.feeds.aims).conj()
    powers = [_on_points(model, array, weights, samples.points)]
    if model.groups:
        powers.insert(0, _on_grid(model, array, weights))
    levels = [power_to_db(values) for values in powers]
    reference, fed = _reference_db(model, stage, tapers, levels, offsets), total_db(tapers)
    zeros = {"dB": reference}
    if model.is_absolute:
        zeros["dBi"] = isotropic_db(model, array, weights)
    if model.has_eirp:
        # A smoothed maximum lies above the true one, which would let the pattern break an upper limit.
        each = power_to_db(power(tapers))
        strongest = (jax.nn.softmax(stage.limit_sharpness / DB_PER_NEPER * each, axis=1) * each).sum(axis=1)
        zeros["dBW"], fed = zeros["dBi"] + strongest - fed, _smooth_max([each], stage.sharpness, axis=1)

    objectives: dict[str, list[Any]] = defaultdict(list)
    limited: list[Any] = []
    for group, ceilings in zip(model.groups, samples.ceilings, strict=True):
        seen = levels
        if group.errors:
            seen = list(map(power_to_db, _with_errors(model, group.errors, weights, samples.points, powers)))
        for values, ceiling in zip(seen, ceilings, strict=True):
            level = values - zeros[group.unit.name][:, None] + group.unit.offset_db
            pool = objectives[group.unit.name] if group.minimize else limited
            pool.append((level if group.upper else -level) - ceiling)

    total = -model.gain_weight * (reference - fed).mean()
    for figure in model.figures:
        values = figure_values(figure, model.figure_cases, array, weights)
        excess = (values - (figure.limit_db or 0)) * (1 if figure.upper else -1)
        if figure.limit_db is None:
            total += figure.weight * _smooth_max([excess], stage.sharpness)
        else:
            limited.append(excess)
    for pool in objectives.values():
        total += _smooth_max(pool, stage.sharpness)
    if limited:
        total += stage.penalty * _smooth_max([*limited, jnp.zeros(1)], stage.limit_sharpness)
    if model.guarded:
        total += (
            PENALTY * (jnp.maximum(samples.guard - guarded_gain_db(model, tapers, reference), 0) ** 2).sum()
        )
    return total


def loss(model: Model, parameters: Array, stage: Stage) -> jax.Array:
    own, offsets = split(model, parameters)
    total = design_loss(model, stage, stage.variable._design(own), offsets)
    return total + stage.variable._penalty(own, stage.progress)


compiled_loss = jax.jit(jax.value_and_grad(loss, 1), static_argnums=0)
compiled_design_loss = jax.jit(jax.value_and_grad(design_loss, 2), static_argnums=0)
