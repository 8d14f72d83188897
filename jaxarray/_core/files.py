"""What every reader and writer shares: plain errors, format versions and atomic writing."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from jaxarray.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    """A path with ``~`` expanded."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file name, not {type(path).__name__}")
    return Path(os.path.expanduser(path))


def existing_file(path: PathLike) -> Path:
    """Refuse a path that is missing or a folder."""
    file = as_path(path)
    if os.path.isdir(file):
        raise InputError(f"{file} is a folder; name a file in it")
    if not os.path.exists(file):
        raise InputError(f"{file}: no such file; check its name and folder")
    return file


def check_version(path: Path, found: float, newest: int) -> None:
    """Refuse a file whose format this release does not know."""
    if found > newest:
        raise InputError(
            f"{path} has format version {found:g}, but this jaxarray reads up to version {newest}; "
            "upgrade jaxarray"
        )


@contextlib.contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A temporary path that replaces ``path`` if the block succeeds, and is removed if it does not."""
    target = Path(os.path.realpath(as_path(path)))
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is a folder or a device; name a file")
    # Not `tempfile`, whose files only their owner may read.
    temporary = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch(exist_ok=False)
        yield temporary
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
