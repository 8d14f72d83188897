"""The same loss and its gradient in NumPy, for problems that take less time to solve than to compile.

It serves limits on the pattern itself, relative to the beam. Gradients by complex numbers follow JAX: the
loss changes by the real part of the gradient times the change.
"""

import math
from typing import NamedTuple

import numpy as np

from jaxarray._core.elementary import power
from jaxarray._response import SampledResponse, sampled_work
from jaxarray.optimize._loss.model import (
    DB_PER_NEPER,
    NO_LIMIT,
    PENALTY,
    ROUNDED_MAGNITUDE,
    Model,
    Stage,
    guarded_gain_db,
    split,
)
from jaxarray.optimize._space import SampleGrid
from jaxarray.optimize._variable import Design

# In complex products for each step: the most, and the fixed cost of one case.
_MOST_WORK, _WORK_PER_CASE = 3e7, 1e6
# A term of a smoothed maximum that lies this many nepers below the top changes no digit.
_NEGLIGIBLE = 36.0
_LEAST_POWER = 1e-30


def suits_host(model: Model, grid: SampleGrid, points: int, is_rough: bool) -> bool:
    """Whether ``HostLoss`` can serve the problem, and is about as quick as compiled code."""
    is_plain = not (model.figures or model.is_absolute or any(group.errors for group in model.groups))
    is_moving = model.bounds is not None
    work = sampled_work(model.array, grid.size, grid.addends, is_moving, is_rough)
    work += sampled_work(model.array, points, None, is_moving, is_rough)
    return is_plain and len(model.wavelengths) * (work + _WORK_PER_CASE) <= _MOST_WORK


class _Terms(NamedTuple):
    """The samples of one case that a group covers; power times ``scale`` is 1 on the limit."""

    case: int
    indices: np.ndarray
    scale: np.ndarray
    is_upper: bool


class HostLoss:
    """The loss of one stage. ``on_grid`` is each case's response on the grid, which stages share."""

    def __init__(
        self, model: Model, stage: Stage, on_grid: list[SampledResponse], lengths: list[int]
    ) -> None:
        self.model, self.stage, samples = model, stage, stage.samples
        cases = zip(on_grid, model.wavelengths, samples.feeds.aims, samples.points, lengths, strict=True)
        self._responses = [
            (
                grid,
                SampledResponse(
                    model.array,
                    wavelength,
                    aim,
                    points[:length],
                    is_moving=bool(model.bounds),
                    is_rough=grid.is_rough,
                ),
            )
            for grid, wavelength, aim, points, length in cases
        ]
        self._axes = np.flatnonzero(np.subtract(*model.bounds)) if model.bounds else np.zeros(0, int)
        self._pools: dict[bool, list[_Terms]] = {True: [], False: []}
        for group, tables in zip(model.groups, samples.ceilings, strict=True):
            for case, ceilings in enumerate(np.hstack(tables)):
                if len(indices := np.flatnonzero(ceilings < NO_LIMIT)):
                    scale = np.exp(
                        (ceilings[indices] / DB_PER_NEPER).clip(-300, 300) * (-1 if group.upper else 1)
                    )
                    self._pools[group.minimize].append(_Terms(case, indices, scale, group.upper))

    def _smooth_max(
        self, minimize: bool, powers: list[np.ndarray], references: np.ndarray, slopes: list[np.ndarray]
    ) -> tuple[float, np.ndarray]:
        """One pool's loss and its slope by each reference. That by each level is added to ``slopes``."""
        stage, pool, by_reference = self.stage, self._pools[minimize], np.zeros(len(powers))
        if not pool:
            return 0.0, by_reference
        sharpness, weight = (stage.sharpness, 1.0) if minimize else (stage.limit_sharpness, stage.penalty)
        ratios = []
        for case, indices, scale, is_upper in pool:
            ratio = powers[case][indices] * (scale / references[case])
            ratios.append(ratio if is_upper else 1 / ratio)
        top = max(*(ratio.max() for ratio in ratios), 0.0 if minimize else 1.0)
        near = [np.flatnonzero(ratio > top * math.exp(-_NEGLIGIBLE / sharpness)) for ratio in ratios]
        terms = [
            np.exp(sharpness * np.log(ratio[some] / top)) for ratio, some in zip(ratios, near, strict=True)
        ]
        total = sum(term.sum() for term in terms) + (0.0 if minimize else top**-sharpness)
        for (case, indices, _, is_upper), some, term in zip(pool, near, terms, strict=True):
            term *= (weight if is_upper else -weight) / total
            slopes[case][indices[some]] += term
            by_reference[case] -= term.sum()
        return weight * DB_PER_NEPER * (np.log(top) + np.log(total) / sharpness), by_reference

    # A trial may radiate nothing, or overflow. Its loss is then not finite, and the search rejects it.
    @np.errstate(all="ignore")
    def of_design(self, design: Design, offsets: np.ndarray) -> tuple[float, Design, np.ndarray]:
        """The loss, and its gradients by the design and by a shaped beam's ``offsets``."""
        model, samples, count = self.model, self.stage.samples, len(self._responses)
        tapers = np.broadcast_to(samples.feeds.tapers(design), (count, model.array.size))
        fields, powers = [], []
        for taper, responses in zip(tapers, self._responses, strict=True):
            if design.positions is not None:
                for response in responses:
                    response.move(design.positions)
            fields.append(np.concatenate([response.field(taper) for response in responses]))
            each = power(fields[-1]).astype(float, copy=False)
            powers.append(np.maximum(each[:, 0] if each.shape[1] == 1 else each.sum(axis=1), _LEAST_POWER))
        squares, first = power(tapers), samples.ceilings[0][0].shape[1]
        totals, beam = squares.sum(axis=1), slice(first, first + samples.shares.shape[1])
        if model.floating:
            references = totals * 10**offsets
        else:
            references = np.prod(np.array([some[beam] for some in powers]) ** samples.shares, axis=1)

        # Slopes are by levels in dB: of each sample, of each reference, and of each Σ|w|².
        slopes = [np.zeros(len(some)) for some in powers]
        value = -model.gain_weight * DB_PER_NEPER * np.log(references / totals).mean()
        by_reference, by_taper = np.full(count, -model.gain_weight / count), np.zeros(tapers.shape, complex)
        by_total = -by_reference
        for minimize in (True, False):
            part, slope = self._smooth_max(minimize, powers, references, slopes)
            value, by_reference = value + part, by_reference + slope
        if model.guarded:
            lack = np.maximum(
                samples.guard - guarded_gain_db(model, tapers, DB_PER_NEPER * np.log(references)), 0
            )
            value, by_reference = value + PENALTY * (lack**2).sum(), by_reference - 2 * PENALTY * lack
            if model.floating:
                by_total = by_total + 2 * PENALTY * lack
            elif lack.any():
                sizes = np.sqrt(squares + ROUNDED_MAGNITUDE * squares.mean(axis=1, keepdims=True))
                rates = 1 / sizes + ROUNDED_MAGNITUDE * (1 / sizes).mean(axis=1, keepdims=True)
                by_taper += (
                    (4 * PENALTY * DB_PER_NEPER * lack / sizes.sum(axis=1))[:, None] * rates * tapers.conj()
                )
        if model.floating:
            by_total = by_total + by_reference
        by_taper += (2 * DB_PER_NEPER * by_total / totals)[:, None] * tapers.conj()

        by_position = None if design.positions is None else np.zeros((model.array.size, 3))
        for case, responses in enumerate(self._responses):
            if not model.floating:
                slopes[case][beam] += by_reference[case] * samples.shares[case]
            values = (2 * DB_PER_NEPER * slopes[case] / powers[case])[:, None] * fields[case].conj()
            for response, some in zip(responses, (values[:first], values[first:]), strict=True):
                by_taper[case] += response.transposed(some)
                if by_position is not None:
                    moved = response.by_position(some, self._axes)
                    by_position[:, self._axes] += (moved * tapers[case][:, None]).real
        gradient = samples.feeds.pulled_back(design, by_taper)._replace(positions=by_position)
        return float(value), gradient, 10 * by_reference[: len(offsets)]

    @np.errstate(all="ignore")
    def __call__(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        (own, offsets), variable, progress = (
            split(self.model, parameters),
            self.stage.variable,
            self.stage.progress,
        )
        value, by_design, by_offsets = self.of_design(variable._design(own), offsets)
        penalty, gradient = variable._pulled_back(own, by_design, progress)
        return value + penalty, np.concatenate([gradient, by_offsets])
