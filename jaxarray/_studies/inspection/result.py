"""The result of inspecting a file, and the phrases that its rows share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core.report import Report
from jaxarray._studies.units import format_frequency

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LISTED = 8


@dataclass(frozen=True)
class Inspection(Report):
    """What was understood of a file, and a function that draws it."""

    summary: Sequence[tuple[str, str]]
    figure: Callable[[], "Figure"]

    def rows(self) -> list[tuple[str, str]]:
        return [(label, printable(text)) for label, text in self.summary]


def printable(text: str) -> str:
    """Text from a file without the characters that would steer a terminal."""
    return "".join(sign if sign.isprintable() else " " for sign in text)


def span(values: np.ndarray, unit: str, spec: str = "g") -> str:
    """The least and the largest value, or the only one."""
    return " to ".join(dict.fromkeys(f"{end:z{spec}}{unit}" for end in (values.min(), values.max())))


def frequencies(hertz: Sequence[float]) -> str:
    """A few frequencies in full, or many by their ends."""
    named = [format_frequency(float(f"{value:.9g}")) for value in sorted(set(hertz))]
    return ", ".join(named) if len(named) <= _MOST_LISTED else f"{len(named)} from {named[0]} to {named[-1]}"
