"""The values that a swept key takes: lists and ranges, with units."""

import json
import math
import numbers
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from jaxarray._core.suggestions import suggest
from jaxarray._core.units import HERTZ, METRES, QUANTITY
from jaxarray._studies import units
from jaxarray.errors import InputError

MOST_POINTS = 10_000

_RANGE_KEYS = ("from", "to", "step", "count", "log")
RANGE_EXAMPLE = "{from = 0, to = 60, step = 15}"


def check_size(subject: str, points: float) -> None:
    """Refuse a sweep that is too long, before its points are listed."""
    if points > MOST_POINTS:
        raise InputError(f"{subject} has {points:,.0f} points, and the limit is {MOST_POINTS:,}; take fewer")


def is_range(value: Any) -> bool:
    return isinstance(value, Mapping) and ("from" in value or "to" in value)


def _quantity(value: Any) -> tuple[float, str] | None:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return (value, "") if abs(value) < 1e300 else None  # type: ignore[return-value, operator]
    match = QUANTITY.fullmatch(value.strip()) if isinstance(value, str) else None
    return (float(match[1]), match[2]) if match and math.isfinite(float(match[1])) else None


def _ratio(unit: str, target: str) -> float | None:
    unit, target = (units.ALIASES.get(name.casefold(), name.casefold()) for name in (unit, target))
    if unit == target:
        return 1
    return next(
        (sizes[unit] / sizes[target] for sizes in (HERTZ, METRES) if {unit, target} <= set(sizes)), None
    )


def _tidy(number: float) -> float:
    """Without the rounding that makes 0.1 + 0.2 print badly."""
    return number if isinstance(number, int) else float(f"{number:.13g}")


def in_one_unit(values: Sequence[Any]) -> tuple[list[float], str] | None:
    """The values as numbers in the unit of the first, if they are all quantities of one sort."""
    quantities = [found for found in map(_quantity, values) if found]
    if len(quantities) < len(values):
        return None
    unit = quantities[0][1]
    scaled = [number * ratio for number, own in quantities if (ratio := _ratio(own, unit))]
    return (list(map(_tidy, scaled)), unit) if len(scaled) == len(values) else None


def label(value: Any) -> str:
    """A value as a table or a legend shows it."""
    if isinstance(value, Mapping):
        return " ".join(
            label(item) if key == "kind" else f"{key}={label(item)}" for key, item in value.items()
        )
    return (
        str(value)
        if isinstance(value, str | PurePath)
        else json.dumps(value, ensure_ascii=False, default=str)
    )


def _expand(place: str, table: Mapping[str, Any]) -> list[Any]:
    for key in table:
        if key not in _RANGE_KEYS:
            raise InputError(f"{place}.{key} is not a key of a range; {suggest(key, _RANGE_KEYS, 'keys')}")
    if "from" not in table or "to" not in table or ("step" in table) == ("count" in table):
        raise InputError(f"{place} needs from, to, and either step or count, as in {RANGE_EXAMPLE}")
    found = in_one_unit([table[key] for key in ("from", "to", "step") if key in table])
    if found is None:
        raise InputError(f"{place} must have finite numbers with units of one sort, or all without a unit")
    (first, last, *step), unit = found
    log = table.get("log", False)
    if not isinstance(log, bool) or (log and (step or min(first, last) <= 0)):
        raise InputError(f"{place}.log must be true or false; true needs count, and ends above zero")
    if step:
        if not step[0] or (last - first) / step[0] < 0:
            raise InputError(f"{place}.step = {table['step']!r} never leads from {first:g} to {last:g}")
        steps = (last - first) / step[0]
        check_size(place, steps + 1)
        spread = first + step[0] * np.arange(math.floor(steps + 1e-9) + 1.0)
    else:
        count = table["count"]
        if type(count) is not int or count < 2:
            raise InputError(f"{place}.count must be a whole number of at least 2, not {count!r}")
        check_size(place, min(count, 10**18))
        spread = (np.geomspace if log else np.linspace)(float(first), float(last), count)
    if not log:
        spread[np.abs(spread) < 1e-13 * np.abs(spread).max()] = 0
    values = list(map(_tidy, spread.tolist()))
    if unit:
        return [f"{value:.13g} {unit}" for value in values]
    whole = isinstance(first, int) and all(value.is_integer() for value in values)
    return list(map(int, values)) if whole else values


def listed(place: str, given: Any) -> list[Any]:
    """The values of the list or range at ``place`` in the config."""
    if is_range(given):
        return _expand(place, given)
    if not isinstance(given, list | tuple | range | np.ndarray) or getattr(given, "ndim", 1) == 0:
        raise InputError(
            f"{place} must be a list of values or a range such as {RANGE_EXAMPLE}, not {given!r}"
        )
    if not len(given):
        raise InputError(f"{place} is empty; give at least one value")
    check_size(place, len(given))
    return [value.tolist() if isinstance(value, np.generic | np.ndarray) else value for value in given]
