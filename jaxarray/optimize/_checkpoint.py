"""A run's place, saved so that it can go on to the same result."""

import zipfile
from pathlib import Path

import numpy as np

from jaxarray._core import files
from jaxarray.errors import InputError

FORMAT_VERSION = 1


def save(path: Path, fingerprint: bytes, arrays: dict[str, np.ndarray]) -> None:
    with files.atomic(path) as temporary, temporary.open("wb") as file:
        np.savez(file, format_version=FORMAT_VERSION, fingerprint=fingerprint.hex(), **arrays)  # type: ignore[arg-type]


def load(path: Path, fingerprint: bytes) -> dict[str, np.ndarray] | None:
    """The saved arrays, or None if there is no file yet. A file of any other problem is left alone."""
    if not path.exists():
        return None
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            arrays = dict(stored)
        version, theirs = int(arrays.pop("format_version")), str(arrays.pop("fingerprint"))
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        raise InputError(
            f"{path} is not a checkpoint, or is damaged; remove it or name another file"
        ) from None
    files.check_version(path, version, FORMAT_VERSION)
    if theirs != fingerprint.hex():
        raise InputError(f"{path} is the checkpoint of another problem; remove it or name another file")
    return arrays
