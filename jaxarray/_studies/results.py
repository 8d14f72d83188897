"""A finished study: its record for results.json, and its printed form."""

import dataclasses
import functools
import importlib.metadata
import io
import json
import math
import platform
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax
import numpy as np
from rich.console import Console
from rich.table import Table as RichTable

from jaxarray._core.arrays import real_dtype
from jaxarray._core.files import existing_file
from jaxarray._studies import stored
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._version import __version__
from jaxarray.errors import InputError
from jaxarray.io import StoredPattern, read_pattern, read_weights

FORMAT = stored.FORMAT

_WIDTH = 110
_SWEEP_WIDTH = 1000  # the user chose the columns, so none is cut short


def plain(value: Any) -> Any:
    """``value`` as strict JSON holds it: a number that is not finite becomes ``None``."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray | np.generic | jax.Array):
        value = value.tolist()
    if isinstance(value, complex):
        value = {"real": value.real, "imag": value.imag}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def environment() -> dict[str, Any]:
    """The software and the device that a study runs on."""
    (device,) = jax.device_put(0).devices()
    libraries = {name: importlib.metadata.version(name) for name in ("jax", "jaxlib", "numpy", "scipy")}
    return {
        "versions": {"jaxarray": __version__, "python": platform.python_version(), **libraries},
        "device": {"platform": device.platform, "kind": device.device_kind, "id": device.id},
        "precision": real_dtype().name,
    }


def to_json(record: Mapping[str, Any]) -> str:
    """The text of results.json. It is ASCII, which every terminal and pipe carries."""
    return json.dumps(record, indent=2, allow_nan=False) + "\n"


def _cell(value: Any) -> str:
    return "none" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def heading(record: Mapping[str, Any]) -> str:
    return str(record["config"].get("title") or f"Study: {record['study']}")


def summary(record: Mapping[str, Any]) -> list[Sequence[str]]:
    """The label and text of each line under the heading."""
    rows = record.get("summary") or [(name, _cell(value)) for name, value in record["metrics"].items()]
    method = [("Pattern method", f"{record['method']} on {record['device']['kind']}")]
    return [*rows, *(method if record["method"] else ())]


def shown_tables(record: Mapping[str, Any]) -> Iterator[Table]:
    """The tables as text. A sweep shows only its keys and chosen figures."""
    sweep = record.get("sweep")
    for table in record["tables"].values():
        names = table["columns"]
        kept: Sequence[int] = range(len(names))
        if sweep:
            kept = [names.index(name) for name in (*sweep["keys"], *sweep["shown"]) if name in names]
        rows = [[_cell(row[index]) for index in kept] for row in table["rows"]]
        if sweep and "error" in names:
            for cells, row in zip(rows, table["rows"], strict=True):
                if row[names.index("error")] is not None:
                    cells[len(sweep["keys"]) :] = ["failed"] * (len(cells) - len(sweep["keys"]))
        yield Table(table["title"], [names[index] for index in kept], rows)


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """What ``run_study`` and ``load_results`` return; it prints as the command's table.

    Attributes:
        record: the contents of results.json.
        directory: where the files are, or ``None`` if none were written.
    """

    record: dict[str, Any]
    directory: Path | None
    _outcome: Outcome | None = None
    _source: Path | None = None

    @property
    def metrics(self) -> dict[str, Any]:
        """The figures of merit, by name."""
        return self.record["metrics"]

    @property
    def tables(self) -> dict[str, dict[str, list[Any]]]:
        """Each table as its columns by name, which ``pandas.DataFrame`` accepts."""
        return {
            name: {column: [row[i] for row in table["rows"]] for i, column in enumerate(table["columns"])}
            for name, table in self.record["tables"].items()
        }

    @property
    def config(self) -> dict[str, Any]:
        """The config, which ``run_study`` accepts."""
        return self.record["config"]

    def _stored(self, name: str) -> Path | None:
        """One of this run's files, if it wrote it."""
        if self._source is None or name not in self.record["files"]:
            return None
        if stored.read_record(self._source) != self.record:
            raise InputError(f"another run has replaced {self._source}; load the results again")
        return existing_file(self._source.with_name(name))

    @functools.cached_property
    def weights(self) -> np.ndarray | None:
        """The weights ``(N,)``, steering included, if the study has any."""
        if self._outcome is not None:
            return self._outcome.weights
        if (path := self._stored("weights.csv")) is None:
            return None
        weights, array = read_weights(path), self.record.get("array")
        if isinstance(array, dict) and array.get("elements", len(weights)) != len(weights):
            raise InputError(f"{path} is damaged: it has {len(weights)} of {array['elements']} elements")
        return weights

    @functools.cached_property
    def positions(self) -> np.ndarray | None:
        """The elements ``(N, 3)``: in metres if the study has a frequency, and otherwise in wavelengths."""
        if self._outcome is not None:
            return None if self._outcome.array is None else np.asarray(self._outcome.array.positions)
        path = self._stored("weights.csv")
        return None if path is None or self.weights is None else stored.read_positions(path)

    @functools.cached_property
    def pattern(self) -> StoredPattern | None:
        """The contents of pattern.nc, read on first use; a run that wrote none computes them then."""
        if (path := self._stored("pattern.nc")) is not None:
            return read_pattern(path)
        if self._outcome is None or self._outcome.pattern is None:
            return None
        made = self._outcome.pattern()
        return StoredPattern(
            jax.tree.map(np.asarray, made.field), made.grid, {**made.attributes}, {**made.extra}
        )

    def __repr__(self) -> str:
        text = io.StringIO()
        width = _SWEEP_WIDTH if self.record.get("sweep") else _WIDTH
        console = Console(
            file=text, width=width, markup=False, emoji=False, color_system=None, force_jupyter=False
        )
        console.print(heading(self.record))
        lines = RichTable(box=None, show_header=False, padding=(0, 0, 0, 2))
        for row in summary(self.record):
            lines.add_row(*row)
        console.print(lines)
        for table in shown_tables(self.record):
            console.print(f"\n{table.title}")
            body = RichTable(box=None, padding=(0, 0, 0, 2))
            for column in table.columns:
                body.add_column(column, justify="right")
            for cells in table.rows:
                body.add_row(*cells)
            console.print(body)
        return "\n".join(line.rstrip() for line in text.getvalue().splitlines())
