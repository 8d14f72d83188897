"""The best parameter of a transmit scheme, judged on the principal cuts of the two-way array factor.

These figures only steer the search. Those of the scheme that it picks come from ``analyze_two_way``.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxarray._core import search
from jaxarray._core.constants import LOWEST_LEVEL_DB
from jaxarray._core.decibels import power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.grids import UV
from jaxarray._response import Response
from jaxarray.geometry import linear

_SAMPLES_PER_LOBE = 64
_STARTS = 49
_TINY = 1e-30
# A larger parameter must gain this much to be worth its loss.
_LEAST_GAIN_DB = 0.01


class CutFigures(NamedTuple):
    sidelobe_db: float
    """The highest sidelobe or shoulder."""
    shoulder_db: float
    widths: np.ndarray
    """Between the outermost half-power points of each cut, in samples."""
    loss_db: float
    """On target, at equal total power."""


def _shoulder_db(level_db: np.ndarray, left: np.ndarray, right: np.ndarray) -> float:
    """The highest place where the fall from the beam is at its slowest.

    A little phase fills a null and turns the lobe beyond it into a shoulder at the same level, which a
    search for the lowest sidelobe would take for a gain of tens of decibels.
    """
    rise = np.roll(level_db, -1) - level_db
    bend = rise - np.roll(rise, 1)
    following = np.roll(bend, -1)
    at = (bend * following < 0) & ((right & (bend > 0) & (rise < 0)) | (left & (bend < 0) & (rise > 0)))
    return float((level_db[at] + bend[at] / (bend - following)[at] * rise[at]).max(initial=LOWEST_LEVEL_DB))


def _half_power_points(level: np.ndarray) -> tuple[float, float]:
    """The outermost places, in samples, at which a cut is at half of its highest power."""
    level = level / level.max()
    first, last = np.flatnonzero(level >= 0.5)[[0, -1]]
    before, after = (
        (level[at] - 0.5) / max(level[at] - level[(at + side) % len(level)], _TINY)
        for at, side in ((first, -1), (last, 1))
    )
    return first - before, last + after


def _cut_figures(level: np.ndarray) -> tuple[float, float, float]:
    """The highest sidelobe and shoulder in dB, and the width, within which any peaks are only ripple."""
    (first, last), index = _half_power_points(level), np.arange(len(level))
    level_db, left, right = power_to_db(level / level.max()), index < first, index > last
    is_lobe = (level >= np.roll(level, 1)) & (level >= np.roll(level, -1)) & (left | right)
    return level_db[is_lobe].max(initial=LOWEST_LEVEL_DB), _shoulder_db(level_db, left, right), last - first


class _PrincipalCut:
    """One period of the array factor along one axis of a lattice, with broadside in the middle.

    It is that of a half-wave line over −1 ≤ u < 1, whatever the lattice's ``spacing`` in wavelengths.
    """

    def __init__(self, received: np.ndarray, axis: int, spacing: float):
        self.axis, self.line = axis, Response(linear(received.shape[axis]), centred=True)
        self.u = np.linspace(-1, 1, _SAMPLES_PER_LOBE * received.shape[axis], endpoint=False)
        self.grid, self.received = UV(self.u, [0]), received
        self.receive_power = power(self.field(received, self.grid)) * (np.abs(self.u) <= 2 * spacing)

    def field(self, tables: np.ndarray, grid: UV) -> np.ndarray:
        return self.line.factor(tables.sum(axis=-1 - self.axis), grid)[..., 0]

    def two_way(self, tables: np.ndarray) -> np.ndarray:
        """The power with the transmit weights ``(..., nx, ny)``; it is zero in invisible space."""
        return power(self.field(tables, self.grid)) * self.receive_power

    def phase_range(self, table: np.ndarray) -> float:
        """The range in radians of the two-way phase about the centre, over the half-power beam."""
        ends = np.interp(_half_power_points(self.two_way(table)), np.arange(len(self.u)), self.u)
        grid = UV(np.linspace(ends[0], ends[1], 201), [0])
        return float(np.ptp(np.unwrap(np.angle(self.field(table, grid) * self.field(self.received, grid)))))


class Receiver:
    """A lattice's receive weights ``(nx, ny)``, with its ``spacings`` in wavelengths."""

    def __init__(self, table: np.ndarray, spacings: Sequence[float]):
        self._cuts = [_PrincipalCut(table, axis, spacings[axis]) for axis in (0, 1) if table.shape[axis] > 1]

    def figures(self, table: np.ndarray) -> CutFigures:
        """Of the two-way pattern with the transmit weights ``table``."""
        lobes, shoulders, widths = np.transpose([_cut_figures(cut.two_way(table)) for cut in self._cuts])
        share = power(table.sum()) / (table.size * power(table).sum())
        return CutFigures(max(*lobes, *shoulders), shoulders.max(), widths, -power_to_db(float(share)))

    def main_lobe_phase(self, table: np.ndarray) -> float:
        """The range in degrees of the two-way phase over the half-power beam, in the worse cut."""
        return round(float(np.degrees(max(cut.phase_range(table) for cut in self._cuts))), 9)


@dataclass(frozen=True, eq=False)
class Search:
    """The lowest two-way sidelobe with at most ``widest`` widths and ``max_loss_db``."""

    receiver: Receiver
    widest: np.ndarray
    max_loss_db: float

    def _level_db(self, table: np.ndarray) -> float:
        """The sidelobe level, or infinity beyond the limits."""
        figures = self.receiver.figures(table)
        is_allowed = (
            figures.widths <= self.widest * (1 + 1e-9)
        ).all() and figures.loss_db <= self.max_loss_db
        return figures.sidelobe_db if is_allowed else np.inf

    def among(self, values: Sequence[float], table_of: Callable[[float], np.ndarray]) -> float:
        """The best of ``values``; the first, which is the plain design, counts as within the limits."""
        best, lowest = values[0], self.receiver.figures(table_of(values[0])).sidelobe_db
        for value in values[1:]:
            if (level := self._level_db(table_of(value))) < lowest - _LEAST_GAIN_DB:
                best, lowest = value, level
        return best

    def up_to(self, largest: float, table_of: Callable[[float], np.ndarray]) -> float:
        """The best parameter from 0 to ``largest``.

        The sidelobe jumps where a lobe merges with the beam, so a sweep picks the interval to search.
        """
        sweep, step = np.linspace(0, largest, _STARTS, retstep=True)
        start = self.among(sweep.tolist(), table_of)
        refined, _ = search.minima(
            lambda values: np.array([self._level_db(table_of(value)) for value in values]),
            max(start - step, 0),
            min(start + step, largest),
            points=5,
            rounds=16,
        )
        return self.among([start, float(refined)], table_of)
