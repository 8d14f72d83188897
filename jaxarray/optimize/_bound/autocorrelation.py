"""A shaped beam on an even line as a linear programme (Wu, Boyd and Vandenberghe 1999).

The power pattern is linear in the autocorrelation of the weights, and any autocorrelation whose spectrum
is nowhere negative belongs to some weights. So the programme gives the optimum, and a bound on it.
"""

from typing import NamedTuple

import numpy as np

from jaxarray._core.decibels import db_to_power, power_to_db
from jaxarray._core.elementary import power, quick_phasor
from jaxarray._response import Response, shares_pattern
from jaxarray.optimize._loss.model import NO_LIMIT
from jaxarray.optimize._problem import Problem
from jaxarray.synthesis import roots_to_weights

_MOST_ELEMENTS = 128
_SAMPLES_PER_ELEMENT = 32
_FIRST_STRIDE, _MOST_ROUNDS, _MOST_STEPS = 8, 8, 500
_CLOSE_ENOUGH = 1e-4
# Scaled up, a dip below zero is not lost in the tolerance of the programme.
_SPECTRUM_SCALE = 1e3
_ROOT_CHOICES = 32


class Optimum(NamedTuple):
    """Weights and their reference level over Σ|w|², in dB.

    Attributes:
        objective_db: what the programme reached; no weights get below ``bound_db``, superdirective or not.
    """

    weights: np.ndarray
    gain_db: float
    objective_db: float
    bound_db: float | None


class _Rows(NamedTuple):
    """Powers over their limits, as linear forms in the autocorrelation."""

    forms: np.ndarray
    upper: bool
    minimize: bool


def _forms(turns: np.ndarray, size: int) -> np.ndarray:
    """The spectrum r₀ + 2 Re Σ rₖ exp(j2πk·turns), by r₀, the other real parts and the imaginary ones."""
    phasors = quick_phasor(np.outer(turns, np.arange(1, size)))
    return np.hstack([np.ones((len(turns), 1)), 2 * phasors.real, -2 * phasors.imag])


def _solved(
    rows: list[_Rows], spectrum: np.ndarray, most_power: float | None
) -> tuple[np.ndarray, float] | None:
    """The autocorrelation, and the objective's worst ratio t. Without an objective, Σ|w|² is made least.

    The programme begins on a few of the samples, and takes in the peaks of those that it then breaks.
    """
    from scipy.optimize import linprog

    has_objective, ratio = any(one.minimize for one in rows), 1.0
    cost = np.eye(spectrum.shape[1] + 1)[-1 if has_objective else 0]
    forms = np.vstack([-spectrum, *(one.forms if one.upper else -one.forms for one in rows)])
    is_used, counts = (
        np.arange(len(forms)) % _FIRST_STRIDE == 0,
        [len(spectrum), *(len(one.forms) for one in rows)],
    )
    is_used[np.cumsum(counts) - 1] = True
    for _ in range(_MOST_ROUNDS):
        # A trough must stay above 1/t. The tangent lies below that curve, so the bound stays valid.
        sides = {
            (True, False): (0, 1),
            (False, False): (0, -1),
            (True, True): (-1, 0),
            (False, True): (-(ratio**-2), -2 / ratio),
        }
        slopes, limits = np.repeat(
            [(0, 0), *(sides[one.upper, one.minimize] for one in rows)], counts, axis=0
        ).T
        result = linprog(
            cost,
            np.column_stack([forms[is_used], slopes[is_used]]),
            limits[is_used],
            bounds=[(0, most_power), *[(None, None)] * (len(cost) - 2), (0, None)],
            method="highs-ipm",
            options={"presolve": False, "maxiter": _MOST_STEPS},
        )
        if not result.success:
            return None
        before, ratio = ratio, max(float(result.x[-1]), 1e-30)
        # Each excess is taken as a share of its own limit. A dip below zero counts against the sidelobes.
        sizes = np.where(slopes == -1, ratio, 1.0)
        sizes[: len(spectrum)] = _SPECTRUM_SCALE * min(ratio if has_objective else 1, 1e-2)
        excess = (forms @ result.x[:-1] + slopes * ratio - limits) / sizes
        is_peak = (excess >= np.roll(excess, 1)) & (excess >= np.roll(excess, -1))
        is_new = is_peak & (excess > _CLOSE_ENOUGH) & ~is_used
        if not is_new.any() and (
            abs(ratio / before - 1) < 1e-3 or all(one.upper for one in rows if one.minimize)
        ):
            break
        is_used |= is_new
    return result.x[:-1], ratio


def _factored(parts: np.ndarray) -> np.ndarray:
    """Weights with this autocorrelation. Of the many that have it, these are among the most even."""
    size = (len(parts) + 1) // 2
    lags = np.append(parts[0], parts[1:size] + 1j * parts[size:])
    # Between its samples the spectrum dips below zero. Lifted clear, it has no root on the unit circle.
    lowest = np.fft.hfft(lags, 256 * size).min()
    lags[0] += 1.1 * max(-lowest, 0) + 1e-12 * parts[0]
    roots = np.roots(np.concatenate([lags[::-1], lags[1:].conj()]))
    roots = np.pad(roots[np.argsort(np.abs(roots))][: size - 1], (0, max(size - 1 - len(roots), 0)))
    flips = np.random.default_rng(0).random((_ROOT_CHOICES, size - 1)) < 0.5 * (np.abs(roots) > 1e-6)
    choices = [roots_to_weights(np.divide(1, roots.conj(), roots.copy(), where=flip)) for flip in flips]
    return max(choices, key=lambda weights: power(weights).sum())


def convex_optimum(problem: Problem) -> Optimum | None:
    """The best free weights of a shaped beam in one scan; None if the problem is not of that kind."""
    array, model, axis, size = problem.array, problem.model, problem.space.axis, problem.array.size
    is_plain = not (model.figures or model.is_absolute or any(group.errors for group in model.groups))
    if not (model.floating and is_plain and shares_pattern(array) and len(problem.cases) == 1):
        return None
    if axis is None or not problem.space.is_exact or not 2 < size <= _MOST_ELEMENTS:
        return None
    places = np.asarray(array.positions) @ axis
    pitch, order = np.ptp(places) / (size - 1), np.argsort(places)
    if np.abs(np.diff(places[order]) - pitch).max() > 1e-9 * pitch:
        return None
    samples, wavelength = problem.by_case[0], model.wavelengths[0]
    grid = problem.space.grid(_SAMPLES_PER_ELEMENT) if problem.space.is_cut else problem.grid
    vectors = np.concatenate([grid.vectors.reshape(-1, 3), samples.points])
    forms = _forms((vectors / wavelength - problem.feeds.aims[0]) @ axis * pitch, size)
    forms *= Response(array, wavelength).element_powers(vectors)[:, :1]
    rows = [
        _Rows(
            forms[inside] * db_to_power(ceilings[inside] * (-1 if group.upper else 1))[:, None],
            group.upper,
            group.minimize,
        )
        for group, ceilings in zip(model.groups, samples.ceilings(vectors), strict=True)
        if (inside := ceilings < NO_LIMIT).any()
    ]
    spectrum = _forms(np.arange(_SAMPLES_PER_ELEMENT * size) / (_SAMPLES_PER_ELEMENT * size), size)
    spectrum *= _SPECTRUM_SCALE
    free = best = _solved(rows, spectrum, None)
    most_power = db_to_power(-float(problem.guard[0]))
    if model.guarded and (free is None or free[0][0] > most_power):
        best = _solved(rows, spectrum, most_power)
    if best is None:
        return None
    weights = np.empty(size, complex)
    weights[order] = _factored(best[0])
    # The programme is solved to about 1e-7, so a deeper optimum proves nothing.
    bound = power_to_db(free[1]) if free and free[1] > 1e-6 else None
    total_db = power_to_db(float(best[0][0]))
    return Optimum(
        weights, -total_db, power_to_db(best[1]) if any(one.minimize for one in rows) else total_db, bound
    )
