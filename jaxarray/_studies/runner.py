"""Runs any kind of study and writes its outcome."""

import contextlib
import functools
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jaxarray import io, plots
from jaxarray._core import devices, progress
from jaxarray._core.report import plain
from jaxarray._studies import exports, kinds, report, results, resuming, staging, stored
from jaxarray._studies.config import StudyConfig
from jaxarray._studies.outcome import Outcome, Pattern
from jaxarray._studies.sections.output import Output
from jaxarray._studies.sweep import run as sweep
from jaxarray.errors import JaxarrayWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REPORT_DPI = 120


@contextlib.contextmanager
def collecting_warnings(announce: Callable[[str], None]) -> Iterator[list[str]]:
    """Gather the library's warnings, and announce each once, as it comes."""
    messages: list[str] = []
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **options: Any) -> None:
        if not issubclass(category, JaxarrayWarning):
            show_other(message, category, *place, **options)
        elif str(message) not in messages:
            messages.append(str(message))
            announce(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", JaxarrayWarning)
        warnings.showwarning = show
        yield messages


def _save_plot(draw: Callable[[], "Figure"], output: Output, pictures: dict[str, bytes], path: Path) -> None:
    """Write a plot, and keep it as a PNG for the report: the same file, unless that would be huge."""
    figure = draw()
    plots.save(figure, path, dpi=output.dpi)
    if output.report and output.plot_format == "png" and output.dpi <= 2 * _REPORT_DPI:
        pictures[path.stem] = path.read_bytes()
    elif output.report:
        picture = BytesIO()
        figure.savefig(picture, format="png", dpi=min(output.dpi, _REPORT_DPI))
        pictures[path.stem] = picture.getvalue()


def _writers(
    outcome: Outcome, pattern: Pattern | None, output: Output, finished: results.Results, directory: Path
) -> dict[str, Callable[[Path], Any]]:
    """For each file, the function that writes it."""
    writers: dict[str, Callable[[Path], Any]] = {}
    if "sweep" in outcome.details:
        writers["sweep.csv"] = lambda path: sweep.write_csv(path, outcome.tables["sweep"])
    if (weights := outcome.weights) is not None:
        writers["weights.csv"] = lambda path: io.write_weights(path, weights, outcome.array)
    for name, further in outcome.further_weights.items():
        writers[f"weights_{name}.csv"] = functools.partial(
            io.write_weights, weights=further, array=outcome.array
        )
    if pattern is not None and output.pattern:
        writers["pattern.nc"] = lambda path: pattern.write(path, staging.partial_pattern(directory))
    writers |= exports.writers(output.exports, outcome, pattern)
    pictures: dict[str, bytes] = {}
    for name, draw in outcome.figures.items() if output.plots else ():
        writers[f"{name}.{output.plot_format}"] = functools.partial(_save_plot, draw, output, pictures)
    # Last, so that they hold the warnings of the others.
    if output.report:
        writers["report.html"] = lambda path: path.write_bytes(report.page(finished, pictures))
    writers[stored.INDEX] = lambda path: path.write_text(results.to_json(finished.record), encoding="utf-8")
    return writers


def _record(config: StudyConfig, outcome: Outcome, pattern: Pattern | None) -> dict[str, Any]:
    return plain(
        {
            "format": stored.FORMAT,
            "format_version": stored.FORMAT_VERSION,
            "study": config.study,
            "metrics": outcome.metrics,
            "summary": outcome.summary,
            "tables": outcome.tables,
            **outcome.details,
            "method": pattern and pattern.method,
            "grid_shape": pattern and pattern.grid.shape,
            "config": config._sweep.config if config._sweep else config.model_dump(mode="json"),
            **results.environment(),
            "warnings": [],
            "files": [],
        }
    )


def _outcome(config: StudyConfig) -> Outcome:
    if config._sweep is not None:
        return sweep.run(config._sweep, config.title)
    return kinds.module(config.study).run(config)


def _write(writers: Mapping[str, Callable[[Path], Any]], directory: Path) -> None:
    with staging.replacing(directory, list(writers)) as stage:
        for done, (name, write) in enumerate(writers.items()):
            progress.report("Writing the results", done, len(writers))
            write(stage / name)
    progress.report("Writing the results", len(writers), len(writers))


def run(
    config: StudyConfig,
    out: str | os.PathLike[str] | None,
    on_warning: Callable[[str], None],
    on_figures: Callable[[results.Results], None] | None = None,
) -> results.Results:
    """Run the study, and replace the results in ``out`` unless that is ``None``.

    ``on_figures`` is called before the stored pattern is computed and anything is drawn or written. Of
    several processes all compute, and only the leader writes.
    """
    output = config.output
    directory = Path(out) if out is not None and devices.is_leader() else None
    if directory is not None:
        staging.check_writable(directory)
        staging.check_inputs(directory, config.input_files())
    with collecting_warnings(on_warning) as messages, resuming.beside(directory):
        progress.report("Running the study", 0, 1)
        outcome = _outcome(config)
        wanted = output.pattern or not exports.OF_PATTERN.isdisjoint(output.exports)
        pattern = outcome.pattern() if out is not None and wanted and outcome.pattern else None
        progress.report("Running the study", 1, 1)
        record = _record(config, outcome, pattern) | {"warnings": messages}
        finished = results.Results(
            record, directory, outcome, directory and directory.absolute() / stored.INDEX
        )
        writers = {} if directory is None else _writers(outcome, pattern, output, finished, directory)
        record["files"] = list(writers)
        if on_figures is not None:
            on_figures(finished)
        if pattern is not None and not pattern.is_large:
            _ = pattern.field  # Every process computes its share, whichever files need it.
        if directory is not None:
            _write(writers, directory)
        elif out is not None and pattern is not None and output.pattern:
            pattern.write(Path(out, "pattern.nc"))  # a share of the work; only the leader opens the file
    return finished
