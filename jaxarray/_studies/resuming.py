"""Where a long study keeps its place, so that the same command goes on after a kill."""

import contextlib
import contextvars
import glob
import hashlib
import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from jaxarray._studies.config import StudyConfig
from jaxarray.errors import InputError

_Result = TypeVar("_Result")
_ENDING = ".checkpoint"
_DIGITS = 12

_stem: contextvars.ContextVar[Path | None] = contextvars.ContextVar("checkpoint", default=None)


def _place(directory: Path) -> Path:
    """Beside the directory, or in it if nothing can be written beside it."""
    directory = Path(os.path.abspath(directory))
    if not directory.name or (directory.is_dir() and not os.access(directory.parent, os.W_OK)):
        return directory / "results"
    return directory


def _checkpoints(stem: Path) -> list[Path]:
    """Those of any config for these results, newest first."""
    paths = map(Path, glob.glob(f"{glob.escape(str(stem))}.{'[0-9a-f]' * _DIGITS}{_ENDING}"))
    return sorted(paths, key=lambda path: -path.stat().st_mtime)


def _is_of_earlier_release(path: Path) -> bool:
    from jaxarray.optimize._shared import is_earlier_checkpoint

    return is_earlier_checkpoint(path)


@contextlib.contextmanager
def beside(directory: Path | None) -> Iterator[None]:
    """Let ``resumed`` keep checkpoints for these results; all are removed if the block succeeds."""
    stem = None if directory is None else _place(directory)
    token = _stem.set(stem)
    try:
        yield
    finally:
        _stem.reset(token)
    if stem is not None:
        for path in _checkpoints(stem):
            path.unlink(missing_ok=True)


def resumed(config: StudyConfig, work: Callable[[Path | None], _Result]) -> _Result:
    """``work(checkpoint)``. Each config has its own file, so a changed one starts afresh."""
    stem = _stem.get()
    if stem is None:
        return work(None)
    problem = config.model_dump_json(exclude={"title", "output", "grid", "engine", "link"})
    path = stem.with_name(f"{stem.name}.{hashlib.sha256(problem.encode()).hexdigest()[:_DIGITS]}{_ENDING}")
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists() and (earlier := next(filter(_is_of_earlier_release, _checkpoints(stem)), None)):
        # A config had fewer keys then, and so its checkpoint had another name.
        shutil.copyfile(earlier, path)
    is_left = path.is_file()
    try:
        return work(path)
    except InputError as error:
        # The checkpoint is refused if it is damaged, or if a file that the config names has changed.
        if not is_left or str(path) not in str(error):
            raise
    path.unlink()
    return work(path)
