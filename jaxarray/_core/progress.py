"""Progress of long work. The library reports; whoever listens, such as the command, draws."""

import contextlib
import contextvars
import sys
import time
from collections.abc import Callable, Iterator

Listener = Callable[[str, int, int], None]
"""Called with a task's label, the steps done and the steps in all."""

_QUIET_SECONDS, _SECONDS_BETWEEN_LINES, _WIDTH = 3.0, 0.2, 40

_listener: contextvars.ContextVar[Listener | None] = contextvars.ContextVar("progress", default=None)


def report(label: str, done: int, total: int) -> None:
    """Say how far a task is; ``done == total`` ends it."""
    listener = _listener.get()
    if listener is not None:
        listener(label, done, total)


@contextlib.contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the reports made inside this block to ``listener``."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextlib.contextmanager
def shown() -> Iterator[None]:
    """Show long work on one line of a terminal or a notebook, unless someone is listening already."""
    stream = sys.stderr
    is_watched = stream is not None and (stream.isatty() or type(stream).__module__.startswith("ipykernel"))
    if _listener.get() is not None or not is_watched:
        yield
        return
    first = due = time.monotonic() + _QUIET_SECONDS

    def show(label: str, done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_LINES
            print(f"\r{label}: {done / total:.0%}".ljust(_WIDTH), end="", file=stream, flush=True)

    try:
        with listening(show):
            yield
    finally:
        if due != first:
            print("\r".ljust(_WIDTH), end="\r", file=stream, flush=True)
