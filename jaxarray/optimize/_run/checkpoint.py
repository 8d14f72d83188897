"""A run's place, saved so that it can go on to the same result."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import jax
import numpy as np

from jaxarray._core import files
from jaxarray._core.arrays import digest
from jaxarray.errors import InputError
from jaxarray.optimize._loss.model import split
from jaxarray.optimize._measure import measure
from jaxarray.optimize._problem import Problem
from jaxarray.optimize._variable import Variable

FORMAT_VERSION = 3
"""Versions 1 and 2 hold the state of one compiled descent; ``earlier`` reads them."""

Arrays: TypeAlias = dict[str, Any]


class Stored(NamedTuple):
    version: int
    fingerprint: str
    arrays: Arrays


def fingerprint_of(problem: Problem, variable: Variable, first: np.ndarray, starts: np.ndarray) -> str:
    """What tells problems apart. Numbers are rounded, so that another machine gives the same."""
    model = problem.model
    figures = [(figure.name, figure.upper, figure.limit_db, figure.weight) for figure in model.figures]
    text = repr((figures, model.wavelengths, model.guarded, model.array.element, type(variable).__name__))
    own, offsets = split(model, first + 0.01)
    # A user's own functions are known only by what they give. A null's depth is rounding noise.
    outcomes = [
        max(check.value_db, -100) for check in measure(problem, variable._design(own), offsets).checks
    ]
    positions = model.array.positions / model.wavelengths[0]
    numbers = jax.tree.leaves((np.round(outcomes, 3), starts, positions, problem.samples(), variable))
    # Adding zero turns −0 into 0.
    rounded = [np.round(np.asarray(some) * 1.0, 6) + 0.0 for some in numbers]
    return digest(np.frombuffer(text.encode(), np.uint8), *rounded).hex()


def packed(name: str, fields: Mapping[str, Any]) -> Arrays:
    return {f"{name}.{key}": np.asarray(value) for key, value in fields.items() if value is not None}


def unpacked(arrays: Arrays, name: str) -> Arrays:
    fields = {key.partition(".")[2]: value for key, value in arrays.items() if key.startswith(f"{name}.")}
    return {key: value if value.ndim or key == "values" else value.item() for key, value in fields.items()}


def of_another_problem(path: Path) -> InputError:
    return InputError(f"{path} is the checkpoint of another problem; remove it or name another file")


def save(path: Path, fingerprint: str, arrays: Arrays) -> None:
    with files.atomic(path) as temporary, temporary.open("wb") as file:
        np.savez(file, format_version=FORMAT_VERSION, fingerprint=fingerprint, **arrays)


def load(path: Path) -> Stored | None:
    """What was saved, or None if there is no file yet."""
    if not path.exists():
        return None
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            arrays = dict(stored)
        version, fingerprint = int(arrays.pop("format_version")), str(arrays.pop("fingerprint"))
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        raise InputError(
            f"{path} is not a checkpoint, or is damaged; remove it or name another file"
        ) from None
    files.check_version(path, version, FORMAT_VERSION)
    return Stored(version, fingerprint, arrays)


def is_earlier_checkpoint(path: Path) -> bool:
    try:
        stored = load(path)
    except InputError:
        return False
    return stored is not None and stored.version < FORMAT_VERSION
