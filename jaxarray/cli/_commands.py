"""The commands and their options. Each imports what it needs, so that ``--help`` answers at once."""

import atexit
import contextlib
import difflib
import gc
import importlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

import typer

from jaxarray._studies import kinds
from jaxarray._version import __version__
from jaxarray.cli import _terminal
from jaxarray.errors import InputError

app = typer.Typer(
    help="Antenna-array patterns, figures of merit and plots from a config file.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"jaxarray {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Holds the options that come before a command."""


@contextlib.contextmanager
def _importing() -> Iterator[None]:
    """Spare the garbage collector the objects that imports make, which live as long as the process.

    It would otherwise search them many times over, and again on exit.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@app.command()
def run(
    config: Annotated[Path, typer.Argument(metavar="CONFIG", help="A TOML file; `init` writes one.")],
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="DIR", help="Where the results go. [default: results/NAME]"),
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Replace a key, as in beam.theta=30. Repeatable."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print results.json instead of the table.")] = False,
    device: Annotated[
        str | None,
        typer.Option("--device", metavar="NAME", help="cpu, gpu or tpu, perhaps with an index: gpu:1."),
    ] = None,
    devices: Annotated[
        str | None,
        typer.Option("--devices", metavar="all|N", help="Share the work between devices of this process."),
    ] = None,
    distributed: Annotated[
        bool, typer.Option("--distributed", help="Share it between processes that each run this command.")
    ] = False,
    coordinator: Annotated[
        str | None,
        typer.Option(
            "--coordinator", metavar="HOST:PORT", help="Where process 0 listens. [default: Slurm's]"
        ),
    ] = None,
    processes: Annotated[
        int | None, typer.Option("--processes", metavar="N", help="How many there are. [default: Slurm's]")
    ] = None,
    process_id: Annotated[
        int | None,
        typer.Option("--process-id", metavar="I", help="Which this is, from 0. [default: Slurm's]"),
    ] = None,
    no_cache: Annotated[
        bool, typer.Option("--no-cache", envvar="JAXARRAY_NO_CACHE", help="Keep no compiled code on disk.")
    ] = False,
) -> None:
    """Run a study: print its figures, and write its data and plots."""
    with _importing():
        from jaxarray._core.devices import is_leader
        from jaxarray._studies import loading, results, runner
        from jaxarray.cli import _backend, _cache

    if not distributed and (coordinator, processes, process_id) != (None, None, None):
        raise InputError("--coordinator, --processes and --process-id need --distributed")
    if device is not None and ":" in device and (devices or distributed):
        raise InputError(f"--device {device} is one device; leave out its index to share the work")
    count = _backend.device_count(devices, distributed=distributed)
    with contextlib.ExitStack() as stack:
        if distributed:
            from jaxarray.cli import _cluster

            place = _cluster.find_place(coordinator, processes, process_id, os.environ)
            stack.enter_context(_cluster.joined(place))
        stack.enter_context(_backend.configured(device))
        if not no_cache:
            stack.enter_context(_cache.compile_cache())
        if devices or distributed:
            stack.enter_context(_backend.sharing(count))
        with _importing():
            checked = loading.load(config, dict(map(loading.parse_override, assignments or ())))
        directory = out or checked.output.directory or Path("results", config.stem)
        if not is_leader():
            runner.run(checked, directory, lambda warning: None)  # its share, in silence
            return
        with _terminal.progress_bars() as show:

            def on_figures(figures: results.Results) -> None:
                if not as_json:  # results.json lists the files and their warnings, so it comes last.
                    show(figures)
                if checked.output.plots:
                    with _importing():
                        importlib.import_module("matplotlib.figure")

            finished = runner.run(checked, directory, _terminal.warn, on_figures)
        if as_json:
            print(results.to_json(finished.record), end="")
        else:
            print(f"\nWrote to {directory}: {', '.join(finished.record['files'])}")


@app.command()
def init(
    kind: Annotated[
        str | None, typer.Argument(metavar="[KIND]", help="The kind of study; leave it out for a list.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="FILE", help="The file, or - to print it. [default: KIND.toml]"),
    ] = None,
) -> None:
    """Write a commented starter config."""
    if kind is None:
        width = max(map(len, kinds.KINDS))
        print("\n".join(f"{name:{width}}  {summary}" for name, summary in kinds.KINDS.items()))
        return
    if kind not in kinds.KINDS:
        near = difflib.get_close_matches(kind.lower(), kinds.KINDS, n=1)
        hint = f"did you mean {near[0]!r}?" if near else f"the kinds are {', '.join(kinds.KINDS)}"
        raise InputError(f"there is no kind of study {kind!r}; {hint}")
    text = kinds.starter(kind)
    path = out or Path(f"{kind}.toml")
    if str(path) == "-":
        print(text, end="")
        return
    try:
        with contextlib.suppress(FileExistsError):
            path.parent.mkdir(parents=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; name another file with --out") from None
    print(f"Wrote {path}. Edit it, then run: jaxarray run {path}")


@app.command()
def inspect(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A pattern, layout, table of weights or Touchstone file.")
    ],
    frequency: Annotated[
        str | None,
        typer.Option("--frequency", metavar="F", help='Which one to show, as in "2.4 GHz".'),
    ] = None,
    index: Annotated[
        int | None,
        typer.Option("--index", metavar="N", help="Which pattern, from 0, if the frequency leaves several."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="PLOT", help="A .png, .svg or .pdf. [default: FILE.png, here]"),
    ] = None,
) -> None:
    """Say what a file holds, and plot it."""
    with _importing():
        from jaxarray import plots
        from jaxarray._studies import runner, units
        from jaxarray._studies.inspection import files as inspection
        from jaxarray.cli import _backend

    try:
        hertz = None if frequency is None else units.stated_frequency(frequency)
    except ValueError as error:
        raise InputError(f"--frequency {error}") from None
    plot = out or Path(f"{file.name}.png")
    with _backend.configured(None), runner.collecting_warnings(_terminal.warn):
        found = inspection.inspect(file, hertz, index)
        _terminal.show(found)
        if plot.exists() and plot.samefile(file):
            raise InputError(f"the plot would overwrite {file}; name another file with --out")
        plots.save(found.figure(), plot)
    print(f"\nWrote {plot}")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command with ``arguments``, by default the process's own, and exit with its code."""
    if arguments is None:
        atexit.register(gc.freeze)  # A process that is ending has no use for a last collection.
    with _terminal.plain_failures():
        app(args=arguments, prog_name="jaxarray")
