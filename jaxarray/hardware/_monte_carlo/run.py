"""Patterns, figures of merit and yield over many arrays with random errors."""

import math
import warnings

import numpy as np

from jaxarray._beam import ArrayPattern, Shaped, find_beam
from jaxarray._core import checks, progress
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import Grid, angles_of
from jaxarray._core.platform import default_platform
from jaxarray._core.random_errors import ErrorModel, Tolerances
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._monte_carlo.figures import Figures, Gauge
from jaxarray.hardware._monte_carlo.reference import Ceiling, Reference
from jaxarray.hardware._monte_carlo.result import MonteCarlo, Yield, confidence_interval
from jaxarray.hardware._monte_carlo.tally import Tally, tallied_percentile
from jaxarray.hardware._monte_carlo.trials import Runner

_MOST_TRIALS = 2**32 - 1


def _check_options(trials: int, percentiles: ArrayLike, confidence: float) -> list[float]:
    if checks.count("trials", trials) > _MOST_TRIALS:
        raise InputError(f"trials must be at most {_MOST_TRIALS:,}, not {trials:,}")
    if not 0 < checks.number("confidence", confidence) < 1:
        raise InputError(f"confidence must lie between 0 and 1, not be {confidence:g}; write 95% as 0.95")
    percents = checks.concrete("percentiles", percentiles, checks.non_negative).ravel()
    if (percents > 100).any():
        raise InputError(f"percentiles must be from 0 to 100, not {percents.max():g}")
    return sorted(set(percents.tolist()))


def _run(runner: Runner, gauge: Gauge) -> tuple[Tally, Figures]:
    """The tally of all trials, and the figures of each."""
    tally, parts, trials = Tally.empty(runner.bin_count, runner.shape, np.dtype(float)), [], runner.trials
    progress.report("Trials", 0, trials)
    for number, batch in enumerate(runner.batches(), 1):
        tally = tally.merge(batch.tally)
        parts.append(gauge.figures(batch))
        progress.report("Trials", min(number * runner.batch_size, trials), trials)
    return tally, Figures(*(np.concatenate(column)[:trials] for column in zip(*parts, strict=True)))


def _yield(gauge: Gauge, figures: Figures, confidence: float) -> Yield:
    passed, trials = int(np.count_nonzero(figures.worst <= 1)), len(figures.worst)
    theta, phi = angles_of(gauge.reference.vectors[gauge.exposed])
    return Yield(
        passed=passed,
        trials=trials,
        probability=passed / trials,
        interval=confidence_interval(passed, trials, confidence),
        confidence=confidence,
        one_direction=gauge.exposed_probability,
        one_direction_simulated=float(np.mean(figures.at_exposed <= 1)),
        theta=float(theta),
        phi=float(phi),
    )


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
    difference: bool | None = None,
    shaped: Shaped | None = None,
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
        half_space, near, difference, shaped: as for ``analyze``.

    >>> from jaxarray import geometry, tapers
    >>> errors = Tolerances(amplitude_rms=0.03, phase_rms=2)
    >>> result = monte_carlo(geometry.linear(16), tapers.chebyshev(16, 30), errors, ceiling_db=-27)
    >>> round(result.sidelobe_yield.one_direction, 1), round(result.sidelobe_yield.probability, 1)
    (0.9, 0.3)
    """
    model = checks.untraced("tolerances", ErrorModel.of(tolerances))
    percents, seed = _check_options(trials, percentiles, confidence), checks.count("seed", seed, 0)
    pattern = ArrayPattern(array, weights, wavelength, half_space)
    beam, trials = find_beam(pattern, near, difference, shaped), int(trials)
    reference = Reference.of(pattern, beam, checks.untraced("grid", grid), model)
    gauge = Gauge(reference, model, ceiling_db)
    runner = gauge.runner(default_platform(), trials, seed)
    tally, figures = _run(runner, gauge)
    if strayed := np.count_nonzero((np.abs(figures.place) == 1).any(axis=1)):
        warnings.warn(
            f"in {strayed} of {trials} trials the beam moved by over a third of its width, which is as far "
            "as it is followed; their peaks and pointing errors are too low",
            JaxarrayWarning,
            stacklevel=2,
        )

    def on_grid(power: np.ndarray) -> np.ndarray:
        size, shape = reference.grid_size, reference.grid.shape
        return np.where(reference.visible[:size], power_to_db(power.ravel()[:size]), np.nan).reshape(shape)

    has_sidelobes = reference.is_sidelobe.any()
    return MonteCarlo(
        trials=trials,
        seed=seed,
        grid=reference.grid,
        design_db=on_grid(reference.power),
        mean_db=on_grid(tally.power_sum / trials),
        percentile_db={one: on_grid(tallied_percentile(tally, runner.bins, one)) for one in percents},
        peak_power=float(beam.power * np.abs(np.asarray(weights)).sum() ** 2),
        design_sidelobe_db=reference.sidelobe_db() if has_sidelobes else None,
        design_directivity_dbi=power_to_db(4 * math.pi / reference.solid_angle),
        peak_sidelobe_db=power_to_db(figures.sidelobe) if has_sidelobes else None,
        directivity_dbi=power_to_db(4 * math.pi / figures.solid_angle),
        gain_db=power_to_db(figures.peak),
        pointing_offset=np.degrees(figures.place * gauge.patches[0].widths).round(12),
        margin_db=None if ceiling_db is None else -power_to_db(figures.worst),
        sidelobe_yield=None if ceiling_db is None else _yield(gauge, figures, confidence),
    )
