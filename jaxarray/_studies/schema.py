"""The parts that config models are made of."""

import contextlib
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar, Union

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    model_validator,
)

from jaxarray._core.suggestions import suggest
from jaxarray.errors import InputError

_Item = TypeVar("_Item")


class KeyFault(ValueError):
    """A fault that a table finds in one of its keys. The message follows the key's full name."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class UnknownKey(KeyFault):
    """A key that its table does not have."""

    def __init__(self, key: str, known: Collection[str], kind: str | None = None) -> None:
        owner = f" of kind {kind!r}" if kind else ""
        super().__init__(key, f"is not a known key{owner}; {suggest(key, known, 'keys')}")


def pick(key: str, value: object, kinds: Collection[str]) -> str:
    """The one of ``kinds`` that the value of ``key`` names, in any letter case."""
    if value is None:
        raise KeyFault(key, f"is missing; give one of {', '.join(kinds)}")
    kind = str(value).strip().lower()
    if kind not in kinds:
        raise KeyFault(key, f"cannot be {value!r}; {suggest(value, kinds, 'choices')}")
    return kind


def _holds_boolean(value: object) -> bool:
    return isinstance(value, bool) or (isinstance(value, list | tuple) and any(map(_holds_boolean, value)))


class Section(BaseModel):
    """A table of a config. Give every field a description: it is the key's reference."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, table: Any) -> Any:
        for key, value in table.items() if isinstance(table, Mapping) else ():
            if key not in cls.model_fields:
                kind = cls.model_fields.get("kind")
                raise UnknownKey(str(key), cls.model_fields, kind.default if kind else None)
            # pydantic would read true as the number 1.
            if _holds_boolean(value) and cls.model_fields[key].annotation not in (bool, bool | None):
                raise KeyFault(key, "cannot be true or false")
        return table


def one_of(*models: type[Section], default: str | None = None, implied: Mapping[str, str] = {}) -> Any:
    """The type of a table whose ``kind`` key picks one of ``models``.

    A table without that key has the kind that ``implied`` gives for one of its keys, or else ``default``.
    """
    kinds = {model.model_fields["kind"].default: model for model in models}

    def fill_kind(table: Any) -> Any:
        if isinstance(table, Section):
            return table
        if isinstance(table, str):
            table = {"kind": table}
        if not isinstance(table, Mapping):
            raise ValueError("must be a table of keys")
        if "kind" in table:
            return {**table, "kind": pick("kind", table["kind"], kinds)}
        kind = next((implied[key] for key in table if key in implied), default)
        # Without a kind, a misspelt key or another kind's key is the likelier mistake.
        known = dict.fromkeys(key for model in models for key in model.model_fields)
        for key in table:
            if key not in known:
                raise UnknownKey(str(key), known)
            if kind == default and kind is not None and key not in kinds[kind].model_fields:
                kind = None
        return {**table, "kind": pick("kind", kind, kinds)}

    def tag(table: Any) -> str:
        return f"<{table['kind'] if isinstance(table, Mapping) else table.kind}>"

    # The brackets tell a tag from a key in the place of an error.
    tagged: Any = tuple(Annotated[model, Tag(f"<{kind}>")] for kind, model in kinds.items())
    return Annotated[Union[tagged], Discriminator(tag), BeforeValidator(fill_kind)]  # noqa: UP007


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    if "\0" in str(path):
        raise ValueError("holds a null character")
    try:
        path = path.expanduser()
    except RuntimeError:
        raise ValueError("starts with the home of an unknown user") from None
    return (info.context or {}).get("folder", Path.cwd()) / path


def _both(value: Any) -> Any:
    values = list(value) if isinstance(value, list | tuple) else [value, value]
    if len(values) != 2:
        raise ValueError("must be one value or a list of two")
    return values


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


ConfigPath: TypeAlias = Annotated[Path, AfterValidator(_beside_config)]
"""A path relative to the config, made absolute."""

Pair: TypeAlias = Annotated[tuple[_Item, _Item], BeforeValidator(_both)]
"""Two values, or one that serves for both."""

Many: TypeAlias = Annotated[list[_Item], BeforeValidator(_listed)]
"""A list, or one value that stands for a list of one."""

Column: TypeAlias = int | str
Count: TypeAlias = Annotated[int, Field(ge=1)]
Positive: TypeAlias = Annotated[float, Field(gt=0)]
Theta: TypeAlias = Annotated[float, Field(ge=-180, le=180)]
Phi: TypeAlias = Annotated[float, Field(ge=-720, le=720)]


@contextlib.contextmanager
def located(place: str) -> Iterator[None]:
    """Name the part of the config that the library's complaints in this block are about."""
    try:
        yield
    except InputError as error:
        # Examples of Python dicts become TOML tables.
        message = re.sub(r"""(?<=[{ ])['"](\w+)['"]: (?=\d)""", r"\1 = ", str(error))
        raise InputError(f"[{place}] {message}") from None
