"""From a file or a mapping, and overrides, to a checked config or one plain message."""

import json
import os
import re
import reprlib
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from jaxarray._core.text import decode
from jaxarray._studies import kinds
from jaxarray._studies.config import StudyConfig, Sweep
from jaxarray._studies.schema import KeyFault, UnknownKey, pick
from jaxarray._studies.sweep import plan as sweep_plan
from jaxarray.errors import InputError

# pydantic puts the branch of a union that it tried among the keys.
_BRANCH = re.compile(r"\.(<\w+>|int|str|(list|dict)\[.*)")
# Degrees and micro are the same bytes in the Windows code pages that have them.
_GUESSED = re.compile(r"(?!(?<=[\d (])°(?![^\W\d])|(?<=[\d (])µ[ms]\b)[^\x00-\x7f]")
_BEFORE_COMMENT = re.compile(r"""(?:[^#"']|"(?:[^"\\]|\\.)*"|'[^']*')*""")
_WORDING = {
    "model_type": "must be a table of keys",
    "path_type": "must be a path in quotes",
    "int_parsing": "must be a whole number",
    "int_from_float": "must be a whole number",
    "int_type": "must be a whole number",
    "float_parsing": "must be a number",
    "float_type": "must be a number",
    "list_type": "must be a list in square brackets",
    "tuple_type": "must be a list in square brackets",
    "bool_parsing": "must be true or false",
    "too_short": "must have at least {min_length} value(s)",
    "too_long": "must have at most {max_length} values",
}


def parse_override(assignment: str) -> tuple[str, Any]:
    """The key and value of ``key=value``. The value is TOML, or else text that needs no quotes."""
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not equals or not key:
        raise InputError(f"--set takes KEY=VALUE, such as beam.theta=30, not {assignment!r}")
    try:
        return key, tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return key, text


def overridden(table: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    """A copy of ``table`` with ``value`` at the dotted ``key``, in which ``goal[0]`` is a list's item."""
    head, dot, rest = key.partition(".")
    if indexed := re.fullmatch(r"(\w+)\[(\d{1,9})\]", head):
        name, index = indexed[1], int(indexed[2])
        items = table.get(name)
        items = [items] if isinstance(items, Mapping) else items
        if not isinstance(items, list | tuple) or index >= len(items):
            raise InputError(
                f"cannot set {key}: the config gives no list {name} with an item {index}, from 0"
            )
        item = overridden({name: items[index]}, f"{name}{dot}{rest}", value)[name]
        return {**table, name: [*items[:index], item, *items[index + 1 :]]}
    if dot:
        inner = table.get(head)
        if isinstance(inner, str):
            inner = {"kind": inner}
        if not isinstance(inner, Mapping | None):
            raise InputError(f"cannot set {key}: {head} is a value, not a table of keys")
        value = overridden(inner or {}, rest, value)
    return {**table, head: value}


def _read(path: Path) -> dict[str, Any]:
    text, guessed = decode(path)
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip()[:80] if found else ""
        raise InputError(f"{path} is not valid TOML: {error}{_syntax_hint(line)}") from None
    if (
        guessed
        and _GUESSED.search(text)
        and _GUESSED.search(json.dumps(table, ensure_ascii=False, default=str))
    ):
        raise _not_utf8(path, text)
    return table


def _not_utf8(path: Path, text: str) -> InputError:
    """A guessed code page does no harm in a comment, but would garble a title or a path."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if _GUESSED.search(line)]
    in_values = [
        (number, line) for number, line in lines if _GUESSED.search(next(_BEFORE_COMMENT.finditer(line))[0])
    ]
    number, line = (in_values or lines)[0]
    return InputError(
        f"{path}, line {number}: is not UTF-8, so {line.strip()[:80]!r} may be garbled; "
        "check the line and save the file as UTF-8"
    )


def _syntax_hint(line: str) -> str:
    hints = {
        r"[“”‘’]": "use straight quotes",
        r"\xa0": "replace the no-break space with a plain one",
        r"\\": "write paths with / or in 'single quotes'",
        r"=\s*-?\d+,\d": "use a decimal point",
        r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
        r"=\s*[^\"'\[{]*[A-Za-z]": "put text, and numbers with units, in quotes",
    }
    hint = next((f"; {hint}" for pattern, hint in hints.items() if re.search(pattern, line)), "")
    return f": {line!r}{hint}" if line else ""


def _explain(error: Mapping[str, Any], top_keys: Collection[str]) -> str:
    """One of pydantic's errors as a sentence that starts with the key's place."""
    context = error.get("ctx", {})
    cause = context.get("error")
    parts = [*error["loc"], cause.key] if isinstance(cause, KeyFault) else error["loc"]
    keys = [f"[{part}]" if isinstance(part, int) else f".{part}" for part in parts]
    place = "".join(key for key in keys if not _BRANCH.fullmatch(key)).removeprefix(".")
    if isinstance(cause, UnknownKey) and cause.key in top_keys:
        return f"{place} is in the wrong place; move {cause.key} to the top, above the first [table]"
    if isinstance(cause, KeyFault):
        return f"{place} {cause}"
    if error["type"] == "missing":
        return f"{place} is missing"
    wording = _WORDING.get(error["type"], "").format(**context)
    fault = cause or wording or error["msg"].replace("Input should", "must")
    return f"{place} = {reprlib.repr(error['input'])} {fault}"


def _model(table: Mapping[str, Any]) -> tuple[str, type[StudyConfig]]:
    try:
        kind = pick("study", table.get("study"), kinds.KINDS)
    except KeyFault as fault:
        raise InputError(f"{fault.key} {fault}") from None
    return kind, kinds.module(kind).Config


def _validate(table: Mapping[str, Any], folder: Path) -> StudyConfig:
    kind, model = _model(table)
    try:
        return model.model_validate({**table, "study": kind}, context={"folder": folder})
    except ValidationError as errors:
        raise InputError(_explain(errors.errors()[0], model.model_fields)) from None


def _as_recorded(point: StudyConfig, key: str, value: Any) -> Any:
    """A swept value as given, unless it is a path, which is made absolute."""
    found: object = point
    for name in key.split("."):
        found = getattr(found, name, None)
    return str(found) if isinstance(found, Path) else value


def _with_sweep(table: Mapping[str, Any], folder: Path, pinned: Collection[str]) -> StudyConfig:
    """The config of the first point, which carries those of all the points."""
    given, base = table["sweep"], {key: value for key, value in table.items() if key != "sweep"}
    if not isinstance(given, Mapping):
        raise InputError(f"sweep must be a table of keys and their values, not {reprlib.repr(given)}")
    chosen = {key: given[key] for key in given if key in sweep_plan.SweepOptions.model_fields}
    try:
        options = sweep_plan.SweepOptions.model_validate(chosen)
    except ValidationError as errors:
        raise InputError(f"sweep.{_explain(errors.errors()[0], ())}") from None
    axes = sweep_plan.swept_axes({key: given[key] for key in given if key not in chosen}, pinned)
    if not axes:
        return _validate(base, folder)
    plan, points = sweep_plan.Plan(axes, options), []
    recorded = {key: list(values) for key, values in axes.items()}
    for indices in plan.indices():
        try:
            point = base
            for key, value in plan.point(indices).items():
                point = overridden(point, key, value)
            points.append(_validate(point, folder))
        except InputError as error:
            raise InputError(f"{error} (in the sweep, at {plan.describe(indices)})") from None
        for key, index in zip(axes, indices, strict=True):
            recorded[key][index] = _as_recorded(points[-1], key, axes[key][index])
    first = points[0].model_copy()
    if first.output.exports:
        raise InputError("output.exports has no use in a sweep, which keeps only figures; leave it out")
    # Defaults are left out, since they may differ from point to point.
    whole = first.model_dump(mode="json", exclude_unset=True)
    first._sweep = Sweep(plan, points, whole | {"sweep": recorded | chosen})
    return first


def load(source: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any]) -> StudyConfig:
    """The checked config, with its defaults filled in and its paths absolute."""
    if not isinstance(source, str | os.PathLike | Mapping):
        raise InputError(f"config must be a path or a mapping, not {reprlib.repr(source)}")
    if isinstance(source, Mapping):
        table, folder, origin = source, Path.cwd(), ""
    else:
        table, folder, origin = _read(Path(source)), Path(source).absolute().parent, f"{source}: "
    try:
        for key, value in overrides.items():
            table = overridden(table, key, value)
        return _with_sweep(table, folder, overrides) if "sweep" in table else _validate(table, folder)
    except InputError as error:
        raise InputError(f"{origin}{error}") from None
