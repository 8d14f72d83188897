"""A pattern file that is filled in tile by tile, and that a kill cannot damage.

HDF5's own structures are not safe against a crash, so they are written once, with room for every value.
Tiles then go in as raw bytes. A log beside the file holds one line of JSON that names the problem and the
place of each variable, then a byte for each tile that has reached the disk.
"""

import contextlib
import json
import math
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

import numpy as np

from jaxarray.errors import InputError

FORMAT_VERSION = 1

_FINISHED = b"."
_SPARE_BYTES = 1 << 24
_PROBE_TOLERANCE = 1e-5


def partial_beside(path: Path) -> Path:
    """Where the unfinished file for ``path`` is kept."""
    return path.with_name(f"{path.name}.partial")


def _log_of(partial: Path) -> Path:
    return partial.with_name(f"{partial.name}.log")


def discard(partial: Path) -> None:
    """Remove a partial file and its log, if they exist."""
    partial.unlink(missing_ok=True)
    _log_of(partial).unlink(missing_ok=True)


def _sync(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())


class PartialFile:
    """Made by ``opened``. ``done`` counts the tiles that are safely stored."""

    def __init__(self, path: Path, log: BinaryIO) -> None:
        self.path, self._log, self.done = path, log, 0
        self._offsets: dict[str, int] = {}

    def resume(self, fingerprint: str, probe: np.ndarray) -> bool:
        """Take up the file if it is this problem's; otherwise remove it.

        ``probe`` holds a few values of the pattern. They tell apart elements given as functions, which
        the fingerprint cannot see into.
        """
        self._log.seek(0)
        line, ended, marks = self._log.read().partition(b"\n")
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            header = json.loads(line)
            allowed = _PROBE_TOLERANCE * np.nan_to_num(np.abs(probe)).max()
            if (
                ended
                and not marks.strip(_FINISHED)
                and (header["format_version"], header["fingerprint"]) == (FORMAT_VERSION, fingerprint)
                and header["bytes"] == self.path.stat().st_size
                and np.allclose(header["probe"], probe, rtol=0, atol=allowed, equal_nan=True)
            ):
                self._offsets, self.done = header["offsets"], len(marks)
                return True
        self._log.truncate(0)
        _sync(self._log)
        self.path.unlink(missing_ok=True)
        return False

    def require_room(self, size: float) -> None:
        """Refuse to go on unless the disk can take ``size`` more bytes."""
        free = shutil.disk_usage(self.path.parent).free
        if size and size + _SPARE_BYTES > free:
            raise InputError(
                f"the pattern needs {(size + _SPARE_BYTES) / 1e9:,.2f} GB in {self.path.parent}, but "
                f"{free / 1e9:,.2f} GB are free; make room, write elsewhere or use a coarser grid"
            )

    def start(self, fingerprint: str, probe: np.ndarray, lay_out: Callable[[Path], dict[str, int]]) -> None:
        """Begin afresh. ``lay_out`` makes the file and gives the byte at which each variable starts."""
        self._offsets = lay_out(self.path)
        with self.path.open("rb+") as file:
            _sync(file)
        header = {
            "format_version": FORMAT_VERSION,
            "fingerprint": fingerprint,
            "probe": probe.tolist(),
            "bytes": self.path.stat().st_size,
            "offsets": self._offsets,
        }
        self._log.write(json.dumps(header).encode() + b"\n")
        _sync(self._log)

    def add(self, variables: Mapping[str, np.ndarray], first: int, shape: tuple[int, ...]) -> None:
        """Store the next tile, a row for each of the batch, from flat index ``first`` of ``shape``."""
        with self.path.open("rb+") as file:
            for name, rows in variables.items():
                for index, row in enumerate(rows):
                    file.seek(self._offsets[name] + (index * math.prod(shape) + first) * row.itemsize)
                    file.write(np.ascontiguousarray(row).data)
            _sync(file)
        self._log.write(_FINISHED)
        _sync(self._log)
        self.done += 1


@contextlib.contextmanager
def opened(partial: Path) -> Iterator[PartialFile]:
    """The partial file, for this process alone where the system can lock one."""
    partial.parent.mkdir(parents=True, exist_ok=True)
    with _log_of(partial).open("ab+") as log:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(log, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    f"another run is writing {partial}; wait for it or write elsewhere"
                ) from None
            except OSError:
                pass  # some network file systems have no locks
        try:
            yield PartialFile(partial, log)
        finally:
            if not partial.exists():
                with contextlib.suppress(OSError):
                    _log_of(partial).unlink()
