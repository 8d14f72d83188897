"""How results are shown: as text, as a notebook's table, in a short ``repr`` and as JSON."""

import abc
import dataclasses
import html
import math
import reprlib
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any, Self

_REPR_WIDTH = 160


def _is_array(value: Any) -> bool:
    """Known by its methods, because reading a file must not import JAX."""
    return hasattr(value, "tolist") and hasattr(value, "ndim")


def format_value(value: Any, unit: str = "", spec: str = "", missing: str = "none") -> str:
    """A value in the format ``spec``, then its unit. Zero has no sign, and ``None`` reads ``missing``."""
    if value is None:
        return missing
    if _is_array(value):
        value = value.item()
    if isinstance(value, float) and spec[:1] in (".", "#"):
        spec = "z" + spec
    return f"{value:{spec}}{unit if unit in ('', '°') else ' ' + unit}"


def format_width(degrees: float | None, missing: str = "none") -> str:
    """A beamwidth, with four digits at least."""
    return format_value(degrees, "°", ".3f" if (degrees or 0) >= 1 else "#.4g", missing)


def format_direction(theta: float, phi: float) -> str:
    """A direction in degrees, with φ from 0 up to 360."""
    return f"θ = {theta:z.3f}°, φ = {round(phi, 3) % 360:z.3f}°"


def format_elements(numbers: Any, most: int = 8) -> str:
    """Element numbers in words, such as "elements 3 and 9"."""
    words = [str(number) for number in numbers[:most]]
    words += [f"{len(numbers) - most} more"] if len(numbers) > most else []
    return f"elements {', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else f"element {words[0]}"


class Row(tuple[str, str]):
    """A line of a report. It is the pair of its label and its text, and it keeps the value and the unit.

    >>> Row("Directivity", 12.0412, "dBi", ".2f", note="at broadside")
    ('Directivity', '12.04 dBi at broadside')
    """

    value: Any
    unit: str

    def __new__(
        cls, label: str, value: Any, unit: str = "", spec: str = "", *, missing: str = "none", note: str = ""
    ) -> Self:
        text = format_value(value, unit, spec, missing)
        row = super().__new__(cls, (label, f"{text} {note}" if note and value is not None else text))
        row.value, row.unit = value, unit
        return row

    def __getnewargs__(self) -> tuple[str, str]:
        return self[0], self[1]


def _public_fields(item: Any) -> dict[str, Any]:
    names = (
        [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else vars(item)
    )
    return {name: getattr(item, name) for name in names if not name.startswith("_")}


def plain(value: Any) -> Any:
    """``value`` as strict JSON holds it. A number that is not finite becomes ``None``."""
    if isinstance(value, Report):
        value = value.as_dict()
    elif dataclasses.is_dataclass(value):
        value = _public_fields(value)
    elif _is_array(value):
        value = value.tolist()
    if isinstance(value, complex):
        value = {"real": value.real, "imag": value.imag}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    return str(value) if isinstance(value, PurePath) else getattr(value, "__name__", type(value).__name__)


def _brief(value: Any) -> str:
    if _is_array(value):
        if value.ndim or "Tracer" in type(value).__name__:
            return f"<{value.dtype} {value.shape}>"
        value = value.item()
    if isinstance(value, float | complex):
        return f"{value:z.6g}"
    if isinstance(value, list | tuple):
        return f"({', '.join(map(_brief, value))})" if len(value) <= 3 else f"<{len(value)} items>"
    return f"<{type(value).__name__}>" if dataclasses.is_dataclass(value) else reprlib.repr(value)


class Report(abc.ABC):
    """A result. Its rows give the text and the HTML table; its fields give ``as_dict`` and ``repr``."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # ``@dataclass`` replaces an inherited ``__repr__``, but leaves one that the class itself holds.
        setattr(cls, "__repr__", cls.__repr__)  # noqa: B010

    @abc.abstractmethod
    def rows(self) -> list[tuple[str, str]]:
        """The label and text of each line."""

    def as_dict(self) -> dict[str, Any]:
        """The fields as numbers, lists and dictionaries, ready for JSON."""
        return plain(_public_fields(self))

    def __str__(self) -> str:
        rows = self.rows()
        width = max(len(label) for label, _ in rows)
        return "\n".join(f"{label:<{width}}  {text}" for label, text in rows)

    def __repr__(self) -> str:
        parts: list[str] = []
        for name, value in _public_fields(self).items():
            parts.append(f"{name}={_brief(value)}")
            if len(", ".join(parts)) > _REPR_WIDTH:
                parts[-1] = "..."
                break
        return f"{type(self).__name__}({', '.join(parts)})"

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        lines = "".join(
            f"<tr><th {left}>{html.escape(label)}</th><td {left}>{html.escape(text)}</td></tr>"
            for label, text in self.rows()
        )
        return f"<table><caption {left}>{type(self).__name__}</caption>{lines}</table>"
