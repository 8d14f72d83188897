"""Write docs/config.md from the models that check configs: ``python -m tools.config_reference``."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from jaxarray._studies import kinds, schema, units
from jaxarray._studies.config import ArrayConfig, StudyConfig
from jaxarray._studies.schema import Section
from jaxarray._studies.sweep.plan import SweepOptions

PAGE = Path(__file__).resolve().parent.parent / "docs" / "config.md"

Fields = Mapping[str, FieldInfo]
Table = tuple[type[Section], ...]
"""The models of a table, one for each of its kinds."""

_INTRODUCTION = """\
# Config reference

<!-- Written by `make docs` from the models in jaxarray/_studies. Edit their descriptions, not this page. -->

`jaxarray init KIND` writes a commented example. [The command](command.md#configs) explains units and paths.
Angles are degrees, and a length without a unit is in wavelengths. An empty default means that the key may
be left out. A *pair* is two values, or one for both; *one or more* is a list, or a single value. A table's
`kind` picks which other keys it has.
"""
_NAMES = {
    bool: "true or false",
    int: "integer",
    float: "number",
    str: "text",
    Path: "path",
    units.Distance: "length",
}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def _models(annotation: Any) -> Table:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return (annotation,)
    return tuple(dict.fromkeys(model for part in get_args(annotation) for model in _models(part)))


def _kind(model: type[Section]) -> str:
    return model.model_fields["kind"].default


def _has_kinds(table: Table) -> bool:
    return all("kind" in model.model_fields for model in table)


def _tables_in(fields: Iterable[tuple[str, FieldInfo]]) -> Iterator[tuple[str, Table]]:
    return ((key, table) for key, field in fields if (table := _models(field.annotation)))


def _reached(fields: Fields, prefix: str = "") -> Iterator[tuple[str, Table]]:
    """Every table under ``fields``, with its dotted name."""
    for key, table in _tables_in(fields.items()):
        yield prefix + key, table
        for model in table:
            yield from _reached(model.model_fields, f"{prefix}{key}.")


def _own(fields: Fields, inherited: Fields) -> Fields:
    def facts(field: FieldInfo) -> tuple[Any, ...]:
        return field.annotation, field.default, field.description

    return {key: f for key, f in fields.items() if key not in inherited or facts(f) != facts(inherited[key])}


def _toml(value: Any) -> str:
    if isinstance(value, units.Distance):
        value = value.number if value.unit == units.WAVELENGTHS else str(value)
    if isinstance(value, Section):
        keys = type(value).model_fields
        given = {key: getattr(value, key) for key in keys if key == "kind" or key in value.model_fields_set}
        return _toml(given["kind"] if list(given) == ["kind"] else given)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return f"{value:g}" if isinstance(value, float) else json.dumps(value)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return "" if value is None or _toml(value) in ("{}", "[]") else f"`{_toml(value)}`"


def _bounds(metadata: list[Any]) -> str:
    found = {name: getattr(item, name) for item in metadata for name in _BOUNDS if hasattr(item, name)}
    if found.keys() == {"ge", "le"}:
        return " " + " to ".join(f"{bound:g}" for bound in sorted(set(found.values())))
    return ",".join(f" {sign} {found[name]:g}" for name, sign in _BOUNDS.items() if name in found)


def _marked(metadata: list[Any], alias: Any) -> bool:
    return any(item is alias.__metadata__[0] for item in metadata)


def _markdown(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines)


class Reference:
    """The page, on which each table has one heading: a shared one, or one under the study that has it."""

    def __init__(self) -> None:
        self.studies = {kind: kinds.module(kind).Config for kind in kinds.KINDS}
        reached = {kind: list(_reached(model.model_fields)) for kind, model in self.studies.items()}
        users = Counter(table for found in reached.values() for table in {table for _, table in found})
        self.homes: dict[Table, tuple[str | None, str]] = {}
        places = [(kind, name, table) for kind, found in reached.items() for name, table in found]
        # A table is named by its shallowest place. One with only some of another's kinds links to that.
        for kind, name, table in sorted(places, key=lambda place: place[1].count(".")):
            if not any(set(table) < set(other) for other in users):
                self.homes.setdefault(table, (kind if users[table] == 1 else None, name))

    def heading(self, table: Table) -> str:
        study, name = self.homes[table]
        return f"`[{name}]` of {study}" if study else f"`[{name}]`"

    def link(self, table: Table) -> str:
        home = next(other for other in self.homes if set(table) <= set(other))
        anchor = "".join(c for c in self.heading(home).replace(" ", "-") if c.isalnum() or c in "-_")
        some = "" if table == home else f" of kind {', '.join(f'`{_kind(model)}`' for model in table)}"
        return f"[table](#{anchor}){some}"

    def type_of(self, annotation: Any, metadata: Iterable[Any] = ()) -> str:
        metadata = [
            m for item in metadata for m in (item.metadata if isinstance(item, FieldInfo) else [item])
        ]
        origin, parts = get_origin(annotation), [p for p in get_args(annotation) if p is not NoneType]
        if origin is Annotated:
            return self.type_of(parts[0], [*parts[1:], *metadata])
        if origin is Literal:
            return ", ".join(f"`{_toml(choice)}`" for choice in parts)
        if origin is list or ... in parts:
            return f"{'one or more' if _marked(metadata, schema.Many) else 'list'} ({self.type_of(parts[0])})"
        if origin is tuple:
            items = [self.type_of(part) for part in parts]
            return f"pair ({items[0]})" if _marked(metadata, schema.Pair) else f"[{', '.join(items)}]"
        if origin is dict:
            return f"table ({self.type_of(parts[1])})"
        if origin in (Union, UnionType) and (len(parts) == 1 or not _models(annotation)):
            return " or ".join(self.type_of(part, metadata) for part in parts)
        if table := _models(annotation):
            return self.link(table)
        if _marked(metadata, units.Speed):
            return "speed"
        return "frequency" if _marked(metadata, units.Frequency) else _NAMES[annotation] + _bounds(metadata)

    def rows(self, fields: Fields) -> list[list[str]]:
        return [
            [f"`{key}`", self.type_of(field.annotation, field.metadata), _default(field), field.description]
            for key, field in fields.items()
        ]

    def keys(self, fields: Fields) -> str:
        return _markdown(["key", "type", "default", "meaning"], self.rows(fields))

    def kinds_and_keys(self, table: Table) -> str:
        """A row for each kind, and one for each key, however many kinds have it."""
        owners: dict[tuple[str, ...], list[str]] = {}
        for model in table:
            for row in self.rows({key: f for key, f in model.model_fields.items() if key != "kind"}):
                owners.setdefault(tuple(row), []).append(f"`{_kind(model)}`")
        meanings = [[f"`{_kind(model)}`", model.model_fields["kind"].description] for model in table]
        rows = [["all" if len(of) == len(table) else ", ".join(of), *row] for row, of in owners.items()]
        keys = _markdown(["kind", "key", "type", "default", "meaning"], rows)
        return _markdown(["kind", "meaning"], meanings) + (f"\n{keys}" if rows else "")

    def tables(self, study: str | None, level: str) -> Iterator[str]:
        for table, (home, _) in self.homes.items():
            if home == study:
                yield f"{level} {self.heading(table)}\n"
                yield self.kinds_and_keys(table) if _has_kinds(table) else self.keys(table[0].model_fields)

    def blocks(self) -> Iterator[str]:
        yield _INTRODUCTION
        yield _markdown(["`study`", "gives"], ([f"[`{k}`](#study-{k})", v] for k, v in kinds.KINDS.items()))
        yield "## Keys of every study\n"
        yield self.keys(StudyConfig.model_fields)
        others = [f"`{kind}`" for kind, model in self.studies.items() if not issubclass(model, ArrayConfig)]
        yield f"Every study but {' and '.join(others)} also takes these.\n"
        yield self.keys(_own(ArrayConfig.model_fields, StudyConfig.model_fields))
        yield "## Shared tables\n"
        yield from self.tables(None, "###")
        yield "### `[sweep]`\n"
        yield f"{SweepOptions.__doc__} See [Sweeps](command.md#sweeps).\n"
        yield self.keys(SweepOptions.model_fields)
        yield "## Keys of each study\n"
        for kind, model in self.studies.items():
            base = ArrayConfig if issubclass(model, ArrayConfig) else StudyConfig
            yield f"### Study `{kind}`\n"
            yield self.keys(_own(model.model_fields, base.model_fields))
            yield from self.tables(kind, "####")


def render() -> str:
    """The text of docs/config.md."""
    return "\n".join(Reference().blocks())


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
