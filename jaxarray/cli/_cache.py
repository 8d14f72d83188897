"""The folder of compiled code, which JAX fills and the command keeps small and whole.

JAX's own size limit needs a further package and a lock, and JAX never replaces an entry that it cannot read.
"""

import contextlib
import os
import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax

MOST_BYTES = 256_000_000

# The folder is the user's choice and may hold other files, so only names of this form are ever removed.
_ENTRY = re.compile(r"(?P<function>.+)-[0-9a-f]{64}-cache")
_DAMAGED = re.compile(r"Error (?:reading|writing) persistent compilation cache entry for '(?P<function>.+?)'")


def cache_directory() -> Path:
    """JAXARRAY_CACHE_DIR, or a folder in the user's cache."""
    if chosen := os.environ.get("JAXARRAY_CACHE_DIR"):
        return Path(chosen)
    if base := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        return Path(base, "jaxarray")
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "jaxarray"


def _entries(directory: Path, function: str | None = None) -> dict[Path, os.stat_result]:
    """The entries of one compiled function, or of all. Another run may be removing some meanwhile."""
    found = {}
    for path in directory.glob("*-cache"):
        if (name := _ENTRY.fullmatch(path.name)) and function in (None, name["function"]):
            with contextlib.suppress(OSError):
                found[path] = path.stat()
    return found


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


def trim(directory: Path) -> None:
    """Remove the least recently used entries until the rest fit in ``MOST_BYTES``."""
    entries, kept = _entries(directory), 0
    last_used = {path: max(status.st_atime_ns, status.st_mtime_ns) for path, status in entries.items()}
    for path in sorted(entries, key=last_used.__getitem__, reverse=True):
        kept += entries[path].st_size
        if kept > MOST_BYTES:
            _remove(path)


@contextlib.contextmanager
def _healing(directory: Path) -> Iterator[None]:
    """Remove what JAX fails to read. It warns before it compiles, so it then stores a new entry."""
    show_other = warnings.showwarning

    def show(message: Warning | str, *details: Any, **options: Any) -> None:
        if damaged := _DAMAGED.match(str(message)):
            # The warning names the function but not the entry, so its other sizes go too.
            for path in _entries(directory, damaged["function"]):
                _remove(path)
        else:
            show_other(message, *details, **options)

    with warnings.catch_warnings():
        warnings.filterwarnings("always", _DAMAGED.pattern)
        warnings.showwarning = show
        yield


def _writable_directory() -> Path | None:
    # A cache only saves time, so a home that is missing or read-only is no reason to stop.
    try:
        directory = cache_directory()
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return directory if os.access(directory, os.W_OK) else None


@contextlib.contextmanager
def compile_cache() -> Iterator[None]:
    """Keep what JAX compiles in this block on disk, and reuse what earlier runs kept."""
    directory = _writable_directory()
    if directory is None:
        yield
        return
    jax.config.update("jax_compilation_cache_dir", str(directory))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    try:
        with _healing(directory):
            yield
    finally:
        trim(directory)
