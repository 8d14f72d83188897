"""The files for other programs that ``output.exports`` asks for."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxarray import io
from jaxarray._core.constants import ISOTROPIC_VOLTS_SQUARED
from jaxarray._core.decibels import db_to_power
from jaxarray._core.grids import ThetaPhi
from jaxarray._response import Field
from jaxarray._studies.outcome import Outcome, Pattern
from jaxarray.errors import InputError

OF_PATTERN = frozenset({"ffd", "cut", "csv"})


def _scaled(pattern: Pattern, factor: float) -> Field:
    """The field whose squared magnitude is ``factor`` times the directivity, as solvers expect a level."""
    parts: list[Any] = [np.asarray(pattern.field.e_theta), np.asarray(pattern.field.e_phi)]
    directivity = db_to_power(pattern.extra["directivity_dbi"])
    magnitude = np.hypot(np.abs(parts[0]), np.abs(parts[1]))
    scale = np.sqrt(factor * directivity) / np.where(magnitude > 0, magnitude, 1)
    return Field(parts[0] * scale, parts[1] * scale)


def _writer(kind: str, outcome: Outcome, pattern: Pattern | None) -> tuple[str, Callable[[Path], Any]]:
    if kind == "hfss" and (weights := outcome.weights) is not None:
        return "hfss_sources.csv", lambda path: io.write_hfss_sources(path, weights)
    if kind == "hfss" or pattern is None:
        lacking = "weights" if kind == "hfss" else "pattern"
        raise InputError(f"output.exports has {kind!r}, but this study has no {lacking}; leave it out")
    grid = pattern.grid
    if not isinstance(grid, ThetaPhi):
        raise InputError(f'output.exports has {kind!r}, which needs grid.kind = "theta_phi"')
    frequency = pattern.attributes.get("frequency_hz")
    return f"pattern.{kind}", {
        "ffd": lambda path: io.write_ffd(
            path, _scaled(pattern, ISOTROPIC_VOLTS_SQUARED), grid, frequency=frequency
        ),
        "cut": lambda path: io.write_cut(path, _scaled(pattern, 1), grid),
        "csv": lambda path: io.write_pattern_csv(path, pattern.field, grid, frequency=frequency),
    }[kind]


def writers(
    kinds: Sequence[str], outcome: Outcome, pattern: Pattern | None
) -> dict[str, Callable[[Path], Any]]:
    """For each exported file, the function that writes it."""
    return dict(_writer(kind, outcome, pattern) for kind in kinds)
