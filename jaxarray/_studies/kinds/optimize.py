"""Weights or positions that meet goals, by gradient optimisation."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, model_validator

from jaxarray import analysis, optimize, plots
from jaxarray._studies import resuming
from jaxarray._studies.before_after import BeforeAfter
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import KeyFault, Many, located
from jaxarray._studies.sections.goal import GoalSection, Setting
from jaxarray._studies.sections.hardware import Hardware
from jaxarray._studies.sections.solver import Scans, Solver
from jaxarray._studies.sections.taper.kinds import TaperSection, Uniform
from jaxarray._studies.sections.vary import Complex, Layout, Start, TaperLevels, Tiling, VarySection
from jaxarray._studies.standard import shaped_outcome, standard_outcome
from jaxarray._studies.units import format_frequency
from jaxarray.geometry import AntennaArray
from jaxarray.optimize import Check, Goal, Solution
from jaxarray.optimize._shared import ScanView, Solved, announced, axis_name, solved, solved_with_fewest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PRINTED_MISSES = 5
_DETAILS = (
    "met",
    "converged",
    "advice",
    "peak_sidelobe_db",
    "lower_bound_db",
    "least_gain_dbi",
    "regular_sidelobe_db",
    "parameters",
    "failed",
    "scans",
    "steering",
)
_COMPARED = ("directivity_dbi", "beamwidth_theta", "beamwidth_phi", "peak_sidelobe_db", "taper_efficiency")


class Config(ArrayConfig):
    goal: Many[GoalSection] = Field(min_length=1, description="What is asked of the pattern.")
    vary: VarySection = Field(default=Complex(), description="What may change.")
    taper: TaperSection = Field(default=Uniform(), description="The weights to start from, before steering.")
    scan: Scans = Field(default=Scans(), description="Further conditions that the goals must hold in.")
    hardware: Hardware = Field(default=Hardware(), description="Elements that are dead.")
    solver: Solver = Field(default=Solver(), description="How the optimiser searches.")

    @model_validator(mode="after")
    def _check_frequencies(self) -> Self:
        if self.scan.frequencies and self.scale.frequency is None:
            raise KeyFault("frequency", "is missing, and scan.frequencies needs it")
        return self


def _checks_table(config: Config, solution: Solution) -> Table:
    """The scan's columns appear only where they differ among the scans."""
    values: dict[str, Callable[[Check], Any]] = {
        "goal": lambda check: check.name,
        "value_db": lambda check: check.value_db,
        "limit_db": lambda check: check.limit_db,
        "excess_db": lambda check: check.excess_db,
        "met": lambda check: check.met,
        "theta": lambda check: check.theta,
        "phi": lambda check: check.phi,
    }
    if any(check.unit != "dB" for check in solution.checks):
        values["unit"] = lambda check: check.unit
    if len({(scan.theta, scan.phi) for scan in solution.scans}) > 1:
        values |= {"beam_theta": lambda check: check.scan.theta, "beam_phi": lambda check: check.scan.phi}
    if config.scan.frequencies:
        values["frequency_hz"] = lambda check: config.scale.speed / check.scan.wavelength
    rows = [[value(check) for value in values.values()] for check in solution.checks]
    return Table("Each goal where it is worst", tuple(values), rows)


def _comparison(config: Config, array: AntennaArray, taper: np.ndarray, after: Mapping[str, Any]) -> Table:
    scale = config.scale
    weights = taper * config.beam.weights(array, scale)
    weights[config.hardware.failed] = 0
    stated = config.stated_beam(array)
    before = analysis.analyze(
        array, weights, wavelength=scale.wavelength, half_space=config.analysis.half_space, **stated
    ).as_dict()
    rows = [
        (label, *(row[key] for key in _COMPARED)) for label, row in (("before", before), ("after", after))
    ]
    return Table("The start and the result", ("design", *_COMPARED), rows)


def _summary(config: Config, solution: Solution) -> Iterator[tuple[str, str]]:
    missed = sorted((one for one in solution.checks if not one.met), key=lambda one: -(one.excess_db or 0))
    if any(check.limit_db is not None for check in solution.checks):
        yield "Limits", f"{len(missed)} MISSED" if missed else "all met"
    for check in missed[:_MOST_PRINTED_MISSES]:
        yield check.name, str(check)
    if solution.peak_sidelobe_db is not None:
        yield "Optimised sidelobe", f"{solution.peak_sidelobe_db:.2f} dB"
    innermost = getattr(config.vary, "weights", config.vary)
    if isinstance(innermost, TaperLevels) and solution.parameters is not None:
        for key, level in zip(config.taper.levels(), solution.parameters, strict=True):
            yield f"taper.{key}", f"{level:.3f}"
    for label, text in solution.rows()[len(solution.checks) :]:
        set_for = f"wavelength {config.beam.phase_wavelength(config.scale):g}"
        frequency = config.beam.phase_frequency or config.scale.frequency
        yield label, text.replace(set_for, format_frequency(frequency)) if frequency else text


def _convergence(solution: Solution) -> "Figure":
    """On a logarithmic scale too, since the last hundredths of a decibel take most of the steps."""
    history = solution.history
    curves: dict[str, Any] = {"Smoothed loss (dB)": history}
    distance = np.abs(history - history[-1])
    if distance.any():
        curves["From the last value (dB)"] = np.where(
            distance > 1e-4 * min(distance.max(), 1), distance, np.nan
        )
    return plots.trade(
        np.arange(1, len(history) + 1),
        curves,
        xlabel="Step",
        title="Convergence",
        subtitle="The loss jumps where it is sharpened or resampled; the checks hold the true figures.",
        log_y=list(curves)[1:],
    )


def _figures(
    config: Config, array: AntennaArray, taper: np.ndarray, result: Solved
) -> dict[str, Callable[[], "Figure"]]:
    solution = result.solution

    def compared(index: int, suffix: str) -> dict[str, Callable[[], "Figure"]]:
        drawn = BeforeAfter(ScanView(array, taper, result, index), config.scale).figures()
        return {f"{name}{suffix}": draw for name, draw in drawn.items()}

    figures = compared(0, "")
    worst = max(solution.checks, key=lambda check: 0.0 if check.met else check.excess_db or 0.0)
    if index := solution.scans.index(worst.scan):
        figures |= compared(index, "_worst_scan")
    for name, index in _further_beams(result).items():
        figures |= compared(index, f"_{name}")
    if len(solution.history):
        figures["convergence"] = lambda: _convergence(solution)
    if isinstance(config.vary, Tiling):
        figures["tiles"] = lambda: plots.tiles(
            array, np.asarray(solution.parameters), solution.taper, unit=config.scale.unit
        )
    elif isinstance(config.vary, Layout):
        designs = {"Before": (array, taper), "After": (solution.array, solution.taper)}
        figures["layouts"] = lambda: plots.layouts(designs, unit=config.scale.unit)
    else:
        sets = {"After": solution.taper, "Before": taper / np.abs(taper).max()}
        figures["weights"] = lambda: plots.weights(sets)
    return figures


def _further_beams(result: Solved) -> dict[str, int]:
    """The name and the first case of each difference beam, less one that is the solution's own beam."""
    cases, scans = result.problem.cases, len(result.solution.scans)
    return {
        f"difference_{axis_name(axis)}": index
        for index in range(scans, len(cases), scans)
        if (axis := cases[index].difference)
    }


def _goals(config: Config, array: AntennaArray) -> list[Goal]:
    by_beam: dict[str | None, list[Goal]] = {}
    for index, section in enumerate(config.goal):
        with located(f"goal[{index}]"):
            goal = section.build(array, Setting(config.analysis.half_space, config.scale))
        by_beam.setdefault(section.difference, []).append(goal)
    with located("goal"):
        return by_beam.pop(None, []) + [
            optimize.difference_beam(goals, str(axis)) for axis, goals in by_beam.items()
        ]


def _solved(config: Config, array: AntennaArray, taper: np.ndarray) -> Solved:
    goals, vary = _goals(config, array), config.vary
    with located("vary"):
        variable = vary.build(Start(array, config.taper, config.scale))
    theta, phi, wavelength = np.transpose(config.scan.conditions(config.beam, config.scale))
    has_shifters = config.beam.phase_frequency is not None or (
        isinstance(vary, Tiling) and vary.element_shifters
    )
    options: dict[str, Any] = config.solver.model_dump(exclude={"checkpoint"}) | {
        "vary": variable,
        # A shaped beam has better starts of its own than equal weights.
        "weights": None if isinstance(config.taper, Uniform) else taper,
        "failed": config.hardware.failed or None,
        "theta": theta,
        "phi": phi,
        "wavelength": wavelength,
        "phase_wavelength": config.beam.phase_wavelength(config.scale) if has_shifters else None,
        "half_space": config.analysis.half_space,
    }
    if isinstance(vary, Layout) and vary.fewest:
        return solved_with_fewest(array, goals, **options)

    def solve(checkpoint: Path | None) -> Solved:
        return solved(array, goals, checkpoint=checkpoint, **options)

    return resuming.resumed(config, solve) if config.solver.checkpoint else solve(None)


def run(config: Config) -> Outcome:
    array = config.build_array()
    with located("taper"):
        taper = config.taper.weights(array)
    result = _solved(config, array, taper)
    solution, (scan, difference) = announced(result), result.problem.cases[0]
    shaped = ScanView(array, taper, result, 0).shaped_region()
    # Levels are relative to the power towards the first scan, so that is where a pencil beam has its peak.
    near = (config.beam.direction(array, config.scale) if config.beam.phase_frequency else None) or (
        scan.theta,
        scan.phi,
    )
    beam = {"shaped": shaped} if shaped else {"near": near, "difference": difference is not None}
    outcome = standard_outcome(config, solution.array, solution.weights, **beam)
    tables = {"checks": _checks_table(config, solution)}
    if shaped:
        outcome = shaped_outcome(outcome, config.scale.wavelength)
    else:
        tables["comparison"] = _comparison(config, array, taper, outcome.metrics)
    details = {key: getattr(solution, key) for key in _DETAILS} | {"steps": len(solution.history)}
    return dataclasses.replace(
        outcome,
        summary=[*_summary(config, solution), *outcome.summary],
        tables=tables,
        details={**outcome.details, "optimize": details},
        further_weights={
            name: result.steered[index].weights for name, index in _further_beams(result).items()
        },
        figures={**_figures(config, array, taper, result), **outcome.figures},
    )
