"""Patterns, figures of merit and yield over many arrays with random errors."""

import math
import warnings
from collections.abc import Callable

import numpy as np

from jaxarray._beam import ArrayPattern
from jaxarray._core import checks, progress
from jaxarray._core.arrays import ArrayLike, is_traced
from jaxarray._core.grids import Grid, Vectors, angles_of
from jaxarray._core.random_errors import Tolerances, check_tolerances
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._monte_carlo.beam import Patch
from jaxarray.hardware._monte_carlo.design import Ceiling, Design
from jaxarray.hardware._monte_carlo.fields import View
from jaxarray.hardware._monte_carlo.result import MonteCarlo, Yield, confidence_interval
from jaxarray.hardware._monte_carlo.tally import Tally, tallied_percentile
from jaxarray.hardware._monte_carlo.trials import Batch, Runner

_MOST_TRIALS = 2**32 - 1
# Single precision rounds a field by about 2e-7 of Σ|w|: a thousandth of this error floor.
_LEAST_SINGLE_FLOOR = 2e-4
# Weights that radiate less than this share of what they would far apart cancel too much for it.
_LEAST_SINGLE_RADIATED = 0.01


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(power, 1e-30))


def _check_options(trials: int, percentiles: ArrayLike, confidence: float) -> list[float]:
    if checks.count("trials", trials) > _MOST_TRIALS:
        raise InputError(f"trials must be at most {_MOST_TRIALS:,}, not {trials:,}")
    if not 0 < checks.single("confidence", checks.real("confidence", confidence)) < 1:
        raise InputError(f"confidence must lie between 0 and 1, not be {confidence:g}; write 95% as 0.95")
    percents = checks.non_negative("percentiles", percentiles).ravel()
    if (percents > 100).any():
        raise InputError(f"percentiles must be from 0 to 100, not {percents.max():g}")
    return sorted(set(percents.tolist()))


def _start(
    design: Design, errors: Tolerances, view: View, seed: int, scales: np.ndarray, radiated: float
) -> Runner:
    """A runner for weights that make the design's peak 1; ``radiated`` is their power."""
    pattern, size = design.pattern, math.prod(design.grid.shape)
    sizes, failing = np.abs(pattern.weights), 1 - errors.working_fraction
    floor = math.sqrt((errors.amplitude_variance + errors.phase_variance + failing) * sizes @ sizes)
    apart = 4 * math.pi * (sizes @ sizes) * design.gains[design.visible].mean()
    return Runner(
        pattern.array,
        pattern.weights / math.sqrt(design.beam.power),
        errors,
        view,
        seed=seed,
        scales=scales[:, :size],
        # The pilot trials may see no failure, and the bins must still reach to one.
        least_spread=np.sqrt(design.gains[:size]) * (sizes.max() / 4 if failing else 0),
        single=floor > _LEAST_SINGLE_FLOOR and radiated > _LEAST_SINGLE_RADIATED * apart,
    )


def _run(runner: Runner, trials: int, figures: Callable[[Batch], np.ndarray]) -> tuple[Tally, np.ndarray]:
    """The tally of all trials, and the columns of ``figures`` for each."""
    tally, rows = Tally.empty(runner.bin_count, runner.shape, np.dtype(float)), []
    progress.report("Trials", 0, trials)
    for number, batch in enumerate(runner.batches(trials)):
        first = number * runner.batch_size
        done = min(first + runner.batch_size, trials)
        tally = tally.merge(batch.tally)
        rows.append(figures(batch)[: done - first])
        progress.report("Trials", done, trials)
    return tally, np.concatenate(rows).T


def monte_carlo(
    array: AntennaArray,
    weights: ArrayLike,
    tolerances: Tolerances,
    *,
    trials: int = 1000,
    seed: int = 0,
    grid: Grid | None = None,
    ceiling_db: Ceiling | None = None,
    percentiles: ArrayLike = (50, 90, 99),
    confidence: float = 0.95,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    near: ArrayLike | None = None,
) -> MonteCarlo:
    """Simulate ``trials`` arrays with random errors, keeping only a few numbers for each.

    Trial i depends only on ``seed`` and i. Its peak and directivity are independent of the grid. Its
    peak sidelobe is the highest level on the grid outside the error-free main lobe, with lobes
    interpolated to their tops. Percentile patterns come from a histogram at each direction.

    Args:
        grid: where patterns are gathered and sidelobes looked for; by default all visible space, with
            six samples to a lobe, or sixteen along a line.
        ceiling_db: the limit on sidelobes, relative to each trial's own peak and of either sign: one
            level, a function of arrays (theta, phi), or an array of the grid's shape. ``inf`` is no limit.
        percentiles: of the patterns, from 0 to 100; those two are the exact envelopes.
        confidence: of the interval on the yield.
        half_space, near: as for ``analyze``.

    >>> from jaxarray import geometry, tapers
    >>> errors = Tolerances(amplitude_rms=0.03, phase_rms=2)
    >>> result = monte_carlo(geometry.linear(16), tapers.chebyshev(16, 30), errors, ceiling_db=-27)
    >>> round(result.sidelobe_yield.one_direction, 1), round(result.sidelobe_yield.probability, 1)
    (0.9, 0.3)
    """
    errors, seed = check_tolerances(tolerances), checks.count("seed", seed, 0)
    if is_traced(errors, grid):
        raise InputError("monte_carlo cannot be traced; call it outside jit, vmap and grad")
    percents, trials = _check_options(trials, percentiles, confidence), int(trials)
    pattern = ArrayPattern(array, weights, wavelength, half_space)
    design = Design.of(pattern, grid, near, errors)
    size, patch = math.prod(design.grid.shape), Patch.on(pattern, design.beam)

    # One level needs no search of its own: it is the peak sidelobe, scaled.
    limit = design.is_sidelobe * 1.0 if ceiling_db is None else design.scale_for(ceiling_db)
    is_level = bool(np.ptp(limit[design.is_sidelobe]) == 0) if limit.any() else True
    scales = np.array([design.is_sidelobe] + ([] if is_level else [limit]), dtype=float)
    exposed, hsiao = (0, 1.0) if ceiling_db is None else design.most_exposed(limit, errors)
    probes = Vectors(np.vstack([patch.vectors, design.vectors[exposed], design.vectors[size:]]))
    view = View(design.grid, probes, pattern.wavelength, pattern.half_space)
    radiated = pattern.total_power() / design.beam.power
    runner = _start(design, errors, view, seed, scales, radiated)

    def figures(batch: Batch) -> np.ndarray:
        on_patch, at_exposed, at_tops = np.split(batch.at_probes.astype(float), [49, 50], axis=1)
        peak, place = patch.summit(on_patch)
        lobes = np.maximum(batch.lobes, (at_tops[:, None] * scales[:, size:]).max(axis=2, initial=0))
        worst = lobes[:, 0] * limit.max() if is_level else lobes[:, 1]
        ratios = np.column_stack([lobes[:, 0], worst, at_exposed * limit[exposed], batch.radiated])
        alive = np.where(peak > 0, 1, np.nan)[:, None]
        return np.column_stack([peak, place, ratios / (peak[:, None] * alive)]) * alive

    tally, (peak, along, across, sidelobe, worst, at_exposed, solid_angle) = _run(runner, trials, figures)
    place = np.column_stack([along, across])
    if strayed := np.count_nonzero((np.abs(place) == 1).any(axis=1)):
        warnings.warn(
            f"in {strayed} of {trials} trials the beam moved by over a third of its width, which is as far "
            "as it is followed; their peaks and pointing errors are too low",
            JaxarrayWarning,
            stacklevel=2,
        )

    def on_grid(power: np.ndarray) -> np.ndarray:
        return np.where(design.visible[:size], _decibels(power.ravel()), np.nan).reshape(design.grid.shape)

    sidelobe_yield = None
    if ceiling_db is not None:
        passed, (theta, phi) = int(np.count_nonzero(worst <= 1)), angles_of(design.vectors[exposed])
        interval = confidence_interval(passed, trials, confidence)
        simulated = float(np.mean(at_exposed <= 1))
        sidelobe_yield = Yield(
            passed, trials, passed / trials, interval, confidence, hsiao, simulated, float(theta), float(phi)
        )
    has_sidelobes = design.is_sidelobe.any()
    return MonteCarlo(
        trials=trials,
        seed=seed,
        grid=design.grid,
        design_db=on_grid(design.power[:size]),
        mean_db=on_grid(tally.power_sum / trials),
        percentile_db={one: on_grid(tallied_percentile(tally, runner.bins, one)) for one in percents},
        peak_power=float(design.beam.power * np.abs(np.asarray(weights)).sum() ** 2),
        design_sidelobe_db=design.sidelobe_db() if has_sidelobes else None,
        design_directivity_dbi=10 * math.log10(4 * math.pi / radiated),
        peak_sidelobe_db=_decibels(sidelobe) if has_sidelobes else None,
        directivity_dbi=_decibels(4 * math.pi / solid_angle),
        gain_db=_decibels(peak),
        pointing_offset=np.degrees(place * patch.widths).round(12),
        margin_db=None if ceiling_db is None else -_decibels(worst),
        sidelobe_yield=sidelobe_yield,
    )
