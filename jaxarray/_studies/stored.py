"""Reads a run's files back."""

import json
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from jaxarray._core.files import PathLike, as_path, check_version, existing_file
from jaxarray.errors import InputError

FORMAT = "jaxarray-results"
FORMAT_VERSION = 1
INDEX = "results.json"


class _Part(BaseModel):
    model_config = ConfigDict(defer_build=True)


class _Table(_Part):
    title: str
    columns: list[str]
    rows: list[list[Any]]

    @model_validator(mode="after")
    def _check_rows(self) -> Self:
        if any(len(row) != len(self.columns) for row in self.rows):
            raise ValueError("a row does not fit the columns")
        return self


class _Device(_Part):
    kind: str


class _Sweep(_Part):
    keys: list[str]
    shown: list[str]


class _Record(_Part):
    """What ``Results`` relies on."""

    format_version: int = Field(ge=1, strict=True)
    study: str
    metrics: dict[str, Any]
    summary: list[tuple[str, str]] = []
    tables: dict[str, _Table]
    sweep: _Sweep | None = None
    method: str | None
    config: dict[str, Any]
    device: _Device
    files: list[str]


def locate(path: PathLike) -> Path:
    """The results.json that ``path`` is or holds."""
    given = as_path(path)
    return existing_file(given / INDEX if given.is_dir() else given).absolute()


def read_record(file: Path) -> dict[str, Any]:
    """The checked contents of a results.json."""
    try:
        record = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise InputError(
            f"{file} is damaged or is not JSON; name a run's results.json or its folder"
        ) from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(f"{file} is not the results of a study: it has no format {FORMAT!r}")
    if isinstance(version := record.get("format_version"), int):
        check_version(file, min(version, 10**9), FORMAT_VERSION)
    try:
        _Record.model_validate(record)
    except ValidationError as errors:
        place = ".".join(map(str, errors.errors()[0]["loc"]))
        raise InputError(f"{file} is damaged: {place} is missing or malformed; run the study again") from None
    return record


def read_positions(path: Path) -> np.ndarray | None:
    """The x, y and z of a weights.csv, if it has them."""
    try:
        header, *rows = path.read_text(encoding="utf-8-sig").splitlines()
        names = header.split(",")
        if "x" not in names:
            return None
        return np.loadtxt(rows, delimiter=",", usecols=[names.index(axis) for axis in "xyz"], ndmin=2)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
