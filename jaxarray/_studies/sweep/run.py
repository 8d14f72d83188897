"""Runs every point of a sweep, and gathers their figures in one table."""

import contextvars
import csv
import dataclasses
import itertools
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from jaxarray import analysis
from jaxarray._core import devices, progress
from jaxarray._core.report import plain
from jaxarray._core.suggestions import suggest
from jaxarray._studies import kinds
from jaxarray._studies.config import StudyConfig, Sweep
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.sweep import plots as sweep_plots
from jaxarray._studies.sweep import values as sweep_values
from jaxarray.errors import JaxarrayError, JaxarrayWarning

FORMAT_VERSION = 1

_LABEL = "Sweeping"
_MAIN_FIGURES = ("directivity_dbi", "peak_sidelobe_db", "beamwidth_theta", "taper_efficiency")
_MOST_SHOWN = 4
_MOST_WARNINGS = 10

_point_warnings: contextvars.ContextVar[list[str] | None] = contextvars.ContextVar("warnings", default=None)


class _Point(NamedTuple):
    """What is kept of a point: little, and fit to pass between processes."""

    figures: dict[str, Any]
    error: JaxarrayError | None
    warnings: list[str]


def _scalars(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _scalars(value, f"{prefix}{key}.")
        elif value is None or isinstance(value, int | float):
            yield f"{prefix}{key}", value


def _run_point(config: StudyConfig) -> _Point:
    messages: list[str] = []
    token = _point_warnings.set(messages)
    try:
        outcome: Outcome = kinds.module(config.study).run(config)
        figures = dict(_scalars(plain({**outcome.metrics, **outcome.details})))
        return _Point(figures, None, messages)
    except JaxarrayError as error:
        return _Point({}, type(error)(str(error)), messages)  # a copy, since a traceback holds the arrays
    except Exception as error:  # even a lack of memory at one point leaves the others worth having
        return _Point({}, JaxarrayError(f"{type(error).__name__}: {error}"), messages)
    finally:
        _point_warnings.reset(token)


def _run_points(configs: Sequence[StudyConfig]) -> list[_Point]:
    team, finished, show_other = devices.team(), itertools.count(1), warnings.showwarning
    processes = len(team.devices) if team else 1

    def show(message: Warning | str, category: type[Warning], *place: Any, **options: Any) -> None:
        messages = _point_warnings.get()
        if messages is not None and issubclass(category, JaxarrayWarning):
            messages.append(str(message))
        else:
            show_other(message, category, *place, **options)

    def job(config: StudyConfig) -> _Point:
        # Points that run side by side would fight over one bar.
        with progress.listening(lambda *report: None):
            point = _run_point(config)
        progress.report(_LABEL, min(next(finished) * processes, len(configs) - 1), len(configs))
        return point

    progress.report(_LABEL, 0, len(configs))
    with warnings.catch_warnings():
        warnings.showwarning = show
        points = devices.map_jobs(job, configs)
    progress.report(_LABEL, len(configs), len(configs))
    return points


def _warn(names: Sequence[str], points: Sequence[_Point]) -> None:
    """Each failure and warning once, with the first point that has it."""
    places: dict[str, list[str]] = {}
    for name, point in zip(names, points, strict=True):
        if point.error is not None:
            places.setdefault(f"failed: {point.error}", []).append(name)
    for name, point in zip(names, points, strict=True):
        for message in dict.fromkeys(point.warnings):
            places.setdefault(message, []).append(name)
    for message, (first, *others) in itertools.islice(places.items(), _MOST_WARNINGS):
        more = f" (and {len(others)} more)" if others else ""
        warnings.warn(f"at {first}{more}: {message}", JaxarrayWarning, stacklevel=2)
    if len(places) > _MOST_WARNINGS:
        message = (
            f"{len(places) - _MOST_WARNINGS} more warnings are in the sweep's error and warnings columns"
        )
        warnings.warn(message, JaxarrayWarning, stacklevel=2)


def _varies(values: Sequence[Any]) -> bool:
    known = [value for value in values if value is not None]
    return bool(known) and max(known) - min(known) > 1e-9 * max(map(abs, known))


def _shown(figures: Mapping[str, Sequence[Any]], asked: Sequence[str]) -> list[str]:
    """The figures asked for, or else those that vary: the study's own and the main ones first."""
    for name in asked:
        if name not in figures:
            message = f"sweep.metrics has {name!r}, which no point gave; {suggest(name, figures, 'figures')}"
            warnings.warn(message, JaxarrayWarning, stacklevel=2)
    if found := [name for name in dict.fromkeys(asked) if name in figures]:
        return found
    general = {field.name for field in dataclasses.fields(analysis.Metrics)}
    own = [name for name in figures if name not in general and not name.startswith("array.")]
    main = [name for name in _MAIN_FIGURES if name in figures]
    varying = [name for name in own if _varies(figures[name])]
    ranked = dict.fromkeys([*varying[:2], *main, *varying, *figures])
    return ([name for name in ranked if _varies(figures[name])] or main or list(figures))[:_MOST_SHOWN]


def run(sweep: Sweep, title: str | None) -> Outcome:
    """The table and the trade plots. A point that fails leaves a gap, unless all do."""
    plan, indices = sweep.plan, sweep.plan.indices()
    names, points = list(map(plan.describe, indices)), _run_points(sweep.points)
    failed = sum(point.error is not None for point in points)
    if failed == len(points) and (first := points[0].error):
        raise type(first)(f"every point of the sweep failed; at {names[0]}: {first}")
    _warn(names, points)
    swept = {}
    for axis, (key, values) in enumerate(plan.axes.items()):
        labels: list[Any] = list(map(sweep_values.label, values))
        cells, unit = sweep_values.in_one_unit(values) or (labels, "")
        swept[f"{key} ({unit})" if unit else key] = [cells[place[axis]] for place in indices]
    found = (name for point in points for name, value in point.figures.items() if value is not None)
    figures = {
        name: [point.figures.get(name) for point in points]
        for name in dict.fromkeys(found)
        if name not in swept
    }
    shown = _shown(figures, plan.options.metrics)
    notes = {
        "error": [point.error and str(point.error) for point in points],
        "warnings": ["; ".join(dict.fromkeys(point.warnings)) or None for point in points],
    }
    columns: dict[str, Any] = swept | figures | notes
    return Outcome(
        metrics={"points": len(points), "failed_points": failed},
        summary=[("Points", f"{len(points)}, of which {failed} FAILED" if failed else str(len(points)))],
        tables={"sweep": Table("Sweep", list(columns), list(zip(*columns.values(), strict=True)))},
        details={"sweep": {"keys": list(swept), "shown": shown}},
        figures=sweep_plots.figures(plan, swept, {name: figures[name] for name in shown}, title),
    )


def write_csv(path: Path, table: Table) -> None:
    """Every column of the sweep. The version is a column, as in weights.csv."""
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*table.columns, "format_version"])
        writer.writerows([*row, FORMAT_VERSION] for row in table.rows)
