"""A run's place, saved so that it can go on to the same result."""

import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from jaxarray._core import files
from jaxarray._core.arrays import digest
from jaxarray.errors import InputError

FORMAT_VERSION = 2
"""Version 1 holds the same arrays, but its fingerprint changed with the last bit of any number."""


def fingerprint_of(text: str, numbers: list[np.ndarray]) -> bytes:
    """What tells problems apart. Numbers are rounded, so that another machine gives the same."""
    # Adding zero turns −0 into 0.
    rounded = [np.round(np.asarray(some) * 1.0, 6) + 0.0 for some in numbers]
    return digest(np.frombuffer(text.encode(), np.uint8), *rounded)


def save(path: Path, fingerprint: bytes, arrays: dict[str, np.ndarray]) -> None:
    with files.atomic(path) as temporary, temporary.open("wb") as file:
        np.savez(file, format_version=FORMAT_VERSION, fingerprint=fingerprint.hex(), **arrays)  # type: ignore[arg-type]


def load(
    path: Path, fingerprint: bytes, fits: Callable[[dict[str, np.ndarray]], bool] | None = None
) -> dict[str, np.ndarray] | None:
    """The saved arrays, or None if there is no file yet. A file of any other problem is left alone.

    A file of version 1 is also accepted if its arrays pass the test ``fits``.
    """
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
    if theirs != fingerprint.hex() and not (version == 1 and fits and fits(arrays)):
        raise InputError(f"{path} is the checkpoint of another problem; remove it or name another file")
    return arrays
