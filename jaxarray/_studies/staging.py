"""Replaces one run's files with the next run's, all or none.

The new files are written to a hidden folder, and then exchanged with the old by renaming. results.json
lists a run's files; it leaves first and arrives last, so wherever it stands, its files are whole. An
exchange that an error cuts short is undone at once, and one that a kill cuts short by the next run.
A pattern that is streamed grows outside the hidden folder, and stays there until a run succeeds.
"""

import contextlib
import itertools
import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from jaxarray._studies.stored import FORMAT, INDEX
from jaxarray.errors import InputError
from jaxarray.io._shared import discard, partial_beside

_STAGE = ".jaxarray-staging"
_STREAMED = "pattern.nc"


def check_writable(directory: Path) -> None:
    """Refuse, before any work is done, a directory that cannot take the results."""
    nearest = next(path for path in (directory, *directory.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"cannot write results to {directory}: {nearest} is not a directory")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write results to {directory}: no permission to write in {nearest}")


def check_inputs(directory: Path, inputs: Iterable[Path]) -> None:
    """Refuse a run that would replace or remove a file that it reads, since it could not be repeated."""
    earlier = [directory / name for name in _listed(directory)]
    for path, output in itertools.product(inputs, earlier):
        with contextlib.suppress(OSError):  # A missing input is reported where it is read.
            if path.samefile(output):
                raise InputError(
                    f"{path} is an input of this study, and the results in {directory} would replace it; "
                    "choose another directory with --out, or read a copy of the file"
                )


def partial_pattern(directory: Path) -> Path:
    """Where a streamed pattern grows, so that it outlives a kill."""
    return partial_beside(directory / _STREAMED)


def _listed(folder: Path) -> list[str]:
    """The files of the run in ``folder``, results.json first; none if that file is not ours."""
    try:
        record = json.loads((folder / INDEX).read_bytes())
        if record["format"] != FORMAT:
            return []
        return [INDEX, *(name for name in record["files"] if name != INDEX and Path(name).name == name)]
    except (OSError, ValueError, KeyError, TypeError):
        return []


@contextlib.contextmanager
def _locked(directory: Path) -> Iterator[None]:
    """Make runs into one directory take turns, where the system can lock one."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            descriptor = os.open(directory, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            with contextlib.suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _clear_stage(directory: Path) -> None:
    """Undo an unfinished exchange, if there is one, and remove the hidden folder."""
    stage = directory / _STAGE
    new, old = stage / "new", stage / "old"
    if old.is_dir() and (new / INDEX).exists():
        for name in _listed(new):
            if not (new / name).exists() and (directory / name).exists():
                os.replace(directory / name, new / name)
        for path in sorted(old.iterdir(), key=lambda path: path.name == INDEX):
            os.replace(path, directory / path.name)
        old.rmdir()
    shutil.rmtree(stage, ignore_errors=True)


def _exchange(directory: Path, earlier: Sequence[str]) -> None:
    new, old = directory / _STAGE / "new", directory / _STAGE / "old"
    names = _listed(new)
    for name in names:
        with (new / name).open("rb+") as file:
            os.fsync(file.fileno())
    old.mkdir()
    for name in earlier:
        os.replace(directory / name, old / name)
    for name in reversed(names):
        os.replace(new / name, directory / name)


@contextlib.contextmanager
def replacing(directory: Path, names: Sequence[str]) -> Iterator[Path]:
    """A folder to write ``names`` in. If the block succeeds, they replace the earlier run's files."""
    directory.mkdir(parents=True, exist_ok=True)
    with _locked(directory):
        _clear_stage(directory)
        earlier = [name for name in _listed(directory) if (directory / name).is_file()]
        foreign = [name for name in names if name not in earlier and os.path.lexists(directory / name)]
        if foreign:
            raise InputError(
                f"the results would overwrite {', '.join(foreign)} in {directory}, which no earlier run "
                "lists as its own; move them or choose another directory"
            )
        try:
            new = directory / _STAGE / "new"
            new.mkdir(parents=True)
            yield new
            _exchange(directory, earlier)
            discard(partial_pattern(directory))
        finally:
            _clear_stage(directory)
