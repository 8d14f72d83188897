"""The same loss and its gradient in NumPy, for problems that take less time to solve than to compile.

It serves limits on the pattern without errors, and the figures of ``forms``. Gradients by complex numbers
follow JAX: the loss changes by the real part of the gradient times the change.
"""

import math
from typing import NamedTuple

import numpy as np

from jaxarray._core.elementary import power
from jaxarray._response import SampledResponse, sampled_work
from jaxarray.optimize._loss.forms import Forms, has_forms, quadratic, ratio_of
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
# What a level may be relative to.
_BEAM, _ISOTROPIC, _ONE = range(3)


def _scale(limits_db: np.ndarray) -> np.ndarray:
    return np.exp(-(limits_db / DB_PER_NEPER).clip(-300, 300))


def suits_host(model: Model, grid: SampleGrid, points: int, is_rough: bool) -> bool:
    """Whether ``HostLoss`` can serve the problem, and is about as quick as compiled code."""
    is_plain = has_forms(model) and not any(group.errors for group in model.groups)
    is_moving = model.bounds is not None
    work = sampled_work(model.array, grid.size, grid.addends, is_moving, is_rough)
    work += sampled_work(model.array, points, None, is_moving, is_rough)
    return is_plain and len(model.wavelengths) * (work + _WORK_PER_CASE) <= _MOST_WORK


class FixedParts(NamedTuple):
    """What the stages share of one case."""

    on_grid: SampledResponse
    forms: Forms


class _Terms(NamedTuple):
    """Some powers of one case. Over the case's power numbered ``zero``, and times ``scale``, a limit is 1."""

    case: int
    indices: np.ndarray
    scale: np.ndarray
    is_upper: bool
    zero: int


class _Pool(NamedTuple):
    """Terms that share one smoothed maximum; for limits, zero excess is a term too."""

    is_limit: bool
    weight: float
    terms: list[_Terms]


class HostLoss:
    """The loss of one stage. A case's powers are on the grid, at ``lengths`` points, and its figures."""

    def __init__(self, model: Model, stage: Stage, fixed: list[FixedParts], lengths: list[int]) -> None:
        self.model, self.stage, self._forms, samples = (
            model,
            stage,
            [one.forms for one in fixed],
            stage.samples,
        )
        self._responses, is_moving = [], model.bounds is not None
        self._axes = np.flatnonzero(np.subtract(*model.bounds)) if model.bounds else np.zeros(0, int)
        self._pools: dict[object, _Pool] = {None: _Pool(True, stage.penalty, [])}
        for case, ((grid, forms), length) in enumerate(zip(fixed, lengths, strict=True)):
            where = (
                model.wavelengths[case],
                np.asarray(samples.feeds.aims[case]),
                np.asarray(samples.points[case, :length]),
            )
            self._responses.append(
                (grid, SampledResponse(model.array, *where, is_moving=is_moving, is_rough=grid.is_rough))
            )
            for group, tables in zip(model.groups, samples.ceilings, strict=True):
                ceilings, (unit, offset_db) = np.concatenate([table[case] for table in tables]), group.unit
                indices, zero = np.flatnonzero(ceilings < NO_LIMIT), _BEAM if unit == "dB" else _ISOTROPIC
                limits_db = ceilings[indices] * (1 if group.upper else -1) - offset_db
                self._add(
                    unit if group.minimize else None,
                    1.0,
                    _Terms(case, indices, _scale(limits_db), group.upper, zero),
                )
            for index, figure in enumerate(forms.figures, grid.size + length):
                terms = _Terms(
                    case, np.array([index]), _scale(np.array([figure.limit_db or 0])), figure.upper, _ONE
                )
                self._add(figure if figure.limit_db is None else None, figure.weight, terms)

    def _add(self, key: object, weight: float, terms: _Terms) -> None:
        if len(terms.indices):
            self._pools.setdefault(key, _Pool(False, weight, [])).terms.append(terms)

    def _smooth_max(
        self,
        pool: _Pool,
        powers: list[np.ndarray],
        zeros: np.ndarray,
        slopes: list[np.ndarray],
        by_zero: np.ndarray,
    ) -> float:
        """One pool's loss. Its slopes by the levels and by their zeros are added to the last two."""
        sharpness, ratios = self.stage.limit_sharpness if pool.is_limit else self.stage.sharpness, []
        for case, indices, scale, is_upper, zero in pool.terms:
            ratio = powers[case][indices] * (scale / zeros[zero, case])
            ratios.append(ratio if is_upper else 1 / ratio)
        top = max([*(ratio.max() for ratio in ratios), float(pool.is_limit)])
        near = [np.flatnonzero(ratio > top * math.exp(-_NEGLIGIBLE / sharpness)) for ratio in ratios]
        shares = [
            np.exp(sharpness * np.log(ratio[some] / top)) for ratio, some in zip(ratios, near, strict=True)
        ]
        total = sum(share.sum() for share in shares) + (top**-sharpness if pool.is_limit else 0.0)
        for (case, indices, _, is_upper, zero), some, share in zip(pool.terms, near, shares, strict=True):
            share *= (pool.weight if is_upper else -pool.weight) / total
            slopes[case][indices[some]] += share
            by_zero[zero, case] -= share.sum()
        return pool.weight * DB_PER_NEPER * (np.log(top) + np.log(total) / sharpness)

    # A trial may radiate nothing, or overflow. Its loss is then not finite, and the search rejects it.
    @np.errstate(all="ignore")
    def of_design(self, design: Design, offsets: np.ndarray) -> tuple[float, Design, np.ndarray]:
        """The loss, and its gradients by the design and by a shaped beam's ``offsets``."""
        model, samples, count = self.model, self.stage.samples, len(self._responses)
        tapers = np.broadcast_to(samples.feeds.tapers(design), (count, model.array.size))
        fields, powers, of_forms, zeros = [], [], [], np.ones((3, count))
        for case, (taper, responses, forms) in enumerate(
            zip(tapers, self._responses, self._forms, strict=True)
        ):
            if design.positions is not None:
                for response in responses:
                    response.move(design.positions)
            fields.append(np.concatenate([response.field(taper) for response in responses]))
            each = power(fields[-1]).astype(float, copy=False)
            powers.append(np.maximum(each[:, 0] if each.shape[1] == 1 else each.sum(axis=1), _LEAST_POWER))
            of_forms.append([ratio_of(ratio, taper) for ratio in forms.figures.values()])
            if forms.figures:
                powers[-1] = np.append(powers[-1], [value for value, _ in of_forms[-1]])
            if forms.isotropic is not None:
                of_forms[-1].append(quadratic(forms.isotropic, taper))
                zeros[_ISOTROPIC, case] = of_forms[-1][-1][0]
        squares, first = power(tapers), self._responses[0][0].size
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
        zeros[_BEAM], by_zero = references, np.zeros(zeros.shape)
        value += sum(
            self._smooth_max(pool, powers, zeros, slopes, by_zero)
            for pool in self._pools.values()
            if pool.terms
        )
        by_reference = by_reference + by_zero[_BEAM]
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
            last = len(fields[case])
            for slope, (_, gradient) in zip(
                [*slopes[case][last:], by_zero[_ISOTROPIC, case]], of_forms[case], strict=False
            ):
                by_taper[case] += slope * gradient
            values = (2 * DB_PER_NEPER * slopes[case][:last] / powers[case][:last])[:, None] * fields[
                case
            ].conj()
            for response, some in zip(responses, (values[:first], values[first:]), strict=True):
                by_taper[case] += response.transposed(some)
                if by_position is not None:
                    moved = response.by_position(some, self._axes)
                    by_position[:, self._axes] += (moved * tapers[case][:, None]).real
        by_design = samples.feeds.pulled_back(design, by_taper)._replace(positions=by_position)
        return float(value), by_design, 10 * by_reference[: len(offsets)]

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
