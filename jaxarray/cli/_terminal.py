"""What the command says, and how it ends."""

import contextlib
import io
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import NoReturn

from jaxarray._core.progress import listening
from jaxarray.errors import ConvergenceError, JaxarrayError


def show(figures: object) -> None:
    """Print at once, even into a pipe. A reader that has left is no reason to lose the files."""
    with contextlib.suppress(BrokenPipeError):
        print(figures, flush=True)


def warn(message: str) -> None:
    print(f"warning: {' '.join(message.splitlines())}", file=sys.stderr)


def _fail(message: object, code: int) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(code)


class _Stopped(BaseException):
    """A signal, raised so that unfinished files are cleared away."""


def _stop(number: int, frame: object) -> NoReturn:
    raise _Stopped(number)


@contextlib.contextmanager
def plain_failures() -> Iterator[None]:
    """Turn every failure that is not a bug into one line and an exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # not every code page has θ
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for stopping in (signal.SIGINT, signal.SIGTERM):
                stack.callback(signal.signal, stopping, signal.signal(stopping, _stop))
        try:
            yield
        except ConvergenceError as error:
            _fail(error, 3)
        except JaxarrayError as error:
            _fail(error, 2)
        except OSError as error:
            _fail(error, 1)
        except (MemoryError, RuntimeError) as error:
            if isinstance(error, RuntimeError) and "RESOURCE_EXHAUSTED" not in str(error):
                raise
            _fail("out of memory; use a coarser grid or a smaller array", 1)
        except _Stopped as stopped:
            _fail("interrupted", 128 + stopped.args[0])


@contextlib.contextmanager
def progress_bars() -> Iterator[Callable[[object], None]]:
    """Draw the library's progress, if standard error is a terminal; gives a ``show`` that clears it first."""
    if not sys.stderr.isatty():
        yield show
        return
    from rich import progress
    from rich.console import Console

    bars = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True),
        transient=True,
        redirect_stdout=False,
    )
    tasks: dict[str, progress.TaskID] = {}

    def draw(label: str, done: int, total: int) -> None:
        if label not in tasks:
            tasks[label] = bars.add_task(label)
        bars.update(tasks[label], completed=done, total=total)
        if done >= total:
            bars.remove_task(tasks.pop(label))

    def show_above(figures: object) -> None:
        bars.stop()
        show(figures)
        bars.start()

    with bars, listening(draw):
        yield show_above
