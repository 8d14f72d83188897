"""[sweep]: which keys vary, and the points that they make."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field

from jaxarray._studies.schema import Many, Section
from jaxarray._studies.sweep import values as sweep_values
from jaxarray.errors import InputError

_FIXED = ("study", "title", "format_version", "output")


class SweepOptions(Section):
    """Every other key of [sweep] is a key of the config, with a list or a range of values."""

    combine: Literal["product", "zip"] = Field(
        default="product", description="Every combination of the values, or the lists side by side."
    )
    metrics: Many[str] = Field(
        default=[], description="The figures to print and plot; by default, the main ones that vary."
    )


@dataclass(frozen=True)
class Plan:
    """The values of each swept key, by its dotted name."""

    axes: dict[str, list[Any]]
    options: SweepOptions

    def indices(self) -> list[tuple[int, ...]]:
        """For each point, the place of its value on each axis. The last key varies fastest."""
        lengths = [len(values) for values in self.axes.values()]
        if self.options.combine == "product":
            sweep_values.check_size("the sweep", math.prod(map(float, lengths)))
            return list(itertools.product(*map(range, lengths)))
        if len(set(lengths)) > 1:
            sizes = ", ".join(f"{key} has {len(values)}" for key, values in self.axes.items())
            raise InputError(f'sweep.combine = "zip" needs as many values for each key, but {sizes}')
        return [(index,) * len(lengths) for index in range(lengths[0])]

    def point(self, indices: tuple[int, ...]) -> dict[str, Any]:
        return {key: values[index] for (key, values), index in zip(self.axes.items(), indices, strict=True)}

    def describe(self, indices: tuple[int, ...]) -> str:
        return ", ".join(f"{key} = {sweep_values.label(value)}" for key, value in self.point(indices).items())


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads ``beam.theta = ...`` as nested tables, and ``"beam.theta" = ...`` as one key."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value and not sweep_values.is_range(value):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def swept_axes(table: Mapping[str, Any], pinned: Collection[str]) -> dict[str, list[Any]]:
    """The values of each key in ``table``, but for those that an override has ``pinned``."""
    axes = {}
    for key, given in _dotted(table):
        if key.partition(".")[0] in _FIXED:
            raise InputError(f"sweep.{key} cannot be swept: it is the same for the whole run")
        if key not in pinned:
            axes[key] = sweep_values.listed(f"sweep.{key}", given)
    # A table is set before the keys in it, or it would undo them.
    for inner, outer in itertools.combinations(axes, 2):
        if inner.startswith((f"{outer}.", f"{outer}[")):
            raise InputError(f"sweep.{outer} would replace sweep.{inner}; put it first")
    return axes
