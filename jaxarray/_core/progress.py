"""Progress of long work. The library reports; whoever listens, such as the command, draws."""

import contextlib
import contextvars
from collections.abc import Callable, Iterator

Listener = Callable[[str, int, int], None]
"""Called with a task's label, the steps done and the steps in all."""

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
