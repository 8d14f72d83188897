"""What a study hands to the runner: plain data, with the costly parts made on demand."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxarray import io
from jaxarray._core import devices
from jaxarray._core.grids import Grid
from jaxarray._response import Field
from jaxarray._studies.schema import located
from jaxarray.geometry import AntennaArray
from jaxarray.io._shared import PatternJob

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STREAMED_ABOVE = 8_000_000


@dataclass(frozen=True)
class Table:
    """Rows of numbers, text or ``None``, under columns that are named as in results.json."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True, eq=False)
class Pattern:
    """The contents of pattern.nc. A large one is never in memory unless ``field`` is asked for."""

    job: PatternJob
    method: str

    @property
    def grid(self) -> Grid:
        return self.job.grid

    @property
    def attributes(self) -> Mapping[str, Any]:
        return self.job.attributes

    @property
    def is_large(self) -> bool:
        return math.prod(self.grid.shape) > STREAMED_ABOVE

    @functools.cached_property
    def field(self) -> Field:
        with located("engine"):
            return self.job.field(self.grid)

    @functools.cached_property
    def extra(self) -> Mapping[str, np.ndarray]:
        """Real arrays on the grid."""
        return self.job.extra(self.field, self.grid)

    def write(self, path: Path, partial: Path | None = None) -> None:
        """Write pattern.nc; a large one grows in tiles at ``partial``. Other processes share the work."""
        if self.is_large:
            self.job.stream(path, kept_at=partial)
            return
        field = self.field
        if devices.is_leader():
            io.write_pattern(path, field, self.grid, attributes=self.attributes, extra=self.extra)


@dataclass(frozen=True, eq=False)
class Outcome:
    """The result of any study. Extend one with ``dataclasses.replace``.

    Attributes:
        metrics: stored under ``"metrics"`` in results.json.
        summary: the label and text of each printed line.
        tables: printed after the summary, and stored by name under ``"tables"``.
        details: further entries of results.json.
        array, weights: written to weights.csv.
        further_weights: those of other beams, each written to weights_NAME.csv.
        pattern: plans the contents of pattern.nc, which are computed when they are first used.
        figures: each draws the plot that is stored under its name.
    """

    metrics: Mapping[str, Any]
    summary: Sequence[tuple[str, str]] = ()
    tables: Mapping[str, Table] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    array: AntennaArray | None = None
    weights: np.ndarray | None = None
    further_weights: Mapping[str, np.ndarray] = field(default_factory=dict)
    pattern: Callable[[], Pattern] | None = None
    figures: Mapping[str, Callable[[], "Figure"]] = field(default_factory=dict)
