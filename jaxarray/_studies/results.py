"""A finished study: its record for results.json, and its printed form."""

import copy
import functools
import html
import importlib
import json
import platform
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxarray._core.arrays import real_dtype
from jaxarray._core.files import existing_file
from jaxarray._core.report import Report, format_value
from jaxarray._studies import stored
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._version import __version__
from jaxarray.errors import InputError
from jaxarray.io import StoredPattern, read_pattern, read_weights


def environment() -> dict[str, Any]:
    """The software and the device that a study runs on."""
    (device,) = jax.device_put(0).devices()
    libraries = {
        name: importlib.import_module(name).__version__ for name in ("jax", "jaxlib", "numpy", "scipy")
    }
    return {
        "versions": {"jaxarray": __version__, "python": platform.python_version(), **libraries},
        "device": {"platform": device.platform, "kind": device.device_kind, "id": device.id},
        "precision": real_dtype().name,
    }


def to_json(record: Mapping[str, Any]) -> str:
    """The text of results.json. It is ASCII, which every terminal and pipe carries."""
    return json.dumps(record, indent=2, allow_nan=False) + "\n"


def _cell(value: Any) -> str:
    return format_value(value, spec=".6g" if isinstance(value, float) else "")


def _as_text(table: Table) -> str:
    lines = [table.columns, *table.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)


def _as_html(table: Table) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = row("th", table.columns) + "".join(row("td", cells) for cells in table.rows)
    return f'<h2>{html.escape(table.title)}</h2><div class="wide"><table>{body}</table></div>'


@dataclass(frozen=True, eq=False)
class Results(Report):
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

    @property
    def title(self) -> str:
        """The config's title, or else the kind of study."""
        return str(self.config.get("title") or f"Study: {self.record['study']}")

    def rows(self) -> list[tuple[str, str]]:
        """The label and text of each line under the title."""
        record = self.record
        rows = record.get("summary") or [(name, _cell(value)) for name, value in self.metrics.items()]
        method = [("Pattern method", f"{record['method']} on {record['device']['kind']}")]
        return [(label, text) for label, text in rows] + (method if record["method"] else [])

    def as_dict(self) -> dict[str, Any]:
        """A copy of the contents of results.json."""
        return copy.deepcopy(self.record)

    def _shown_tables(self) -> Iterator[Table]:
        """The tables as text. A sweep shows only its keys and chosen figures."""
        sweep = self.record.get("sweep")
        for table in self.record["tables"].values():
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

    def __str__(self) -> str:
        blocks = [(self.title, super().__str__() if self.rows() else "")]
        blocks += [(table.title, _as_text(table)) for table in self._shown_tables()]
        return "\n\n".join(f"{title}\n{textwrap.indent(body, '  ')}" for title, body in blocks)

    def __repr__(self) -> str:
        study, place = self.record["study"], self.directory and str(self.directory)
        return f"Results(study={study!r}, metrics=<{len(self.metrics)} items>, directory={place!r})"

    def _repr_html_(self) -> str:
        return super()._repr_html_() + "".join(map(_as_html, self._shown_tables()))
