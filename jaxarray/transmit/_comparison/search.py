"""The best parameter of a transmit scheme, judged on the principal cuts of the two-way pattern."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import jax
import numpy as np

from jaxarray._core.arrays import Array, namespace, pytree
from jaxarray._core.elementary import power

_SAMPLES_PER_LOBE = 64
_STARTS = 49
_TINY = 1e-30
# A larger parameter must gain this much to be worth its loss.
_LEAST_GAIN_DB = 0.01


class CutFigures(NamedTuple):
    sidelobe_db: Array
    """The highest sidelobe or shoulder."""
    shoulder_db: Array
    widths: Array
    """Between the outermost half-power points of each cut, in samples."""
    loss_db: Array
    """On target, at equal total power."""


def _db(values: Array) -> Array:
    return 10 * namespace(values).log10(values + _TINY)


def _spectrum(row: Array) -> Array:
    """One period of a line's power pattern, with broadside in the middle."""
    fft = namespace(row).fft
    return fft.fftshift(power(fft.fft(row, _SAMPLES_PER_LOBE * len(row))))


def _shoulder_db(level_db: Array, left: Array, right: Array) -> Array:
    """The highest place where the fall from the beam is at its slowest.

    A little phase fills a null and turns the lobe beyond it into a shoulder at the same level, which a
    search for the lowest sidelobe would take for a gain of tens of _db.
    """
    xp = namespace(level_db)
    rise = xp.roll(level_db, -1) - level_db
    bend = rise - xp.roll(rise, 1)
    following = xp.roll(bend, -1)
    is_shoulder = (bend * following < 0) & (
        (right & (bend > 0) & (rise < 0)) | (left & (bend < 0) & (rise > 0))
    )
    between = bend / xp.where(is_shoulder, bend - following, 1)
    return xp.where(is_shoulder, level_db + between * rise, _db(0.0)).max()


def _cut_figures(level: Array) -> tuple[Array, Array, Array]:
    """The highest sidelobe and shoulder in dB, and the width, within which any peaks are only ripple."""
    xp = namespace(level)
    level, index = level / level.max(), np.arange(len(level))
    before, after = xp.roll(level, 1), xp.roll(level, -1)
    first, last = xp.argmax(level >= 0.5), len(level) - 1 - xp.argmax(level[::-1] >= 0.5)
    is_lobe = (level >= before) & (level >= after) & ((index < first) | (index > last))
    overhang = sum(
        (level[at] - 0.5) / xp.maximum(level[at] - beyond[at], _TINY)
        for at, beyond in ((first, before), (last, after))
    )
    shoulder_db = _shoulder_db(_db(level), index < first, index > last)
    return _db(xp.where(is_lobe, level, 0).max()), shoulder_db, last - first + overhang


def principal_rows(table: Array) -> list[Array]:
    """The lines whose patterns are the cuts of a lattice's weights ``(nx, ny)`` along x and along y."""
    return [table.sum(axis=1 - axis) for axis in (0, 1) if table.shape[axis] > 1]


@pytree
@dataclass(frozen=True, eq=False)
class Receiver:
    """The receive array factor's power along each principal cut; it is zero in invisible space."""

    cuts: tuple[Array, ...]

    @staticmethod
    def of(table: np.ndarray, spacings: Iterable[float]) -> "Receiver":
        """``spacings`` are in wavelengths, one for each cut."""
        cuts = [_spectrum(row) for row in principal_rows(table)]
        visible = [
            np.abs(np.fft.fftshift(np.fft.fftfreq(len(cut), spacing))) <= 1
            for cut, spacing in zip(cuts, spacings, strict=True)
        ]
        return Receiver(tuple(cut * seen for cut, seen in zip(cuts, visible, strict=True)))

    def figures(self, table: Array) -> CutFigures:
        """Of the two-way pattern with the transmit weights ``table``, in NumPy or JAX as they are."""
        xp = namespace(table)
        pairs = zip(principal_rows(table), self.cuts, strict=True)
        found = [_cut_figures(_spectrum(row) * cut) for row, cut in pairs]
        lobes, shoulders, widths = (xp.stack(column) for column in zip(*found, strict=True))
        share = power(table.sum()) / (table.size * power(table).sum())
        return CutFigures(xp.maximum(lobes, shoulders).max(), shoulders.max(), widths, -_db(share))


def main_lobe_phase(sent: np.ndarray, received: np.ndarray, receiver: Receiver) -> float:
    """The range in degrees of the two-way phase about the centre, over the half-power beam in either cut."""
    ranges = []
    for tx, rx, cut in zip(principal_rows(sent), principal_rows(received), receiver.cuts, strict=True):
        level = _spectrum(tx) * cut
        middle = (np.flatnonzero(level >= level.max() / 2)[[0, -1]] - len(level) // 2) / len(level)
        half = _cut_figures(level)[2] / len(level) / 2
        turns = np.linspace(-half, half, 201) + middle.mean()
        waves = np.exp(-2j * np.pi * np.outer(turns, np.arange(len(tx)) - (len(tx) - 1) / 2))
        ranges.append(np.ptp(np.unwrap(np.angle((waves @ tx) * (waves @ rx)))))
    return round(float(np.degrees(max(ranges))), 9)


def _at_phase(parameter: Array, phases: Array, amplitudes: Array, receiver: Receiver) -> CutFigures:
    return receiver.figures(amplitudes * namespace(parameter).exp(1j * parameter * phases))


# Every phase scheme is its parameter times a fixed law, so one compilation serves them all.
_slopes = jax.jit(jax.jacfwd(_at_phase))


@dataclass(frozen=True, eq=False)
class Search:
    """The lowest two-way sidelobe with at most ``widest`` widths and ``max_loss_db``."""

    receiver: Receiver
    widest: np.ndarray
    max_loss_db: float

    def _room(self, figures: CutFigures) -> np.ndarray:
        return np.append(1 - figures.widths / self.widest, self.max_loss_db - figures.loss_db)

    def _best(self, values: Iterable[float], figures_of: Callable[[float], CutFigures]) -> float:
        best, *others = values
        lowest = figures_of(best).sidelobe_db
        for value in others:
            figures = figures_of(value)
            if self._room(figures).min() >= -1e-6 and figures.sidelobe_db < lowest - _LEAST_GAIN_DB:
                best, lowest = value, figures.sidelobe_db
        return best

    def among(self, values: Iterable[float], table_of: Callable[[float], np.ndarray]) -> float:
        """The best of ``values``; the first, which is the plain design, counts as within the limits."""
        return self._best(values, lambda value: self.receiver.figures(table_of(value)))

    def by_gradient(self, phases: np.ndarray, amplitudes: np.ndarray, largest: float) -> float:
        """The best p from 0 to ``largest`` for the weights ``amplitudes`` · exp(j p ``phases``).

        The sidelobe jumps where a lobe merges with the beam, so a sweep picks the start, and SLSQP then
        follows JAX's derivatives. The best point that it visits within the limits is returned.
        """
        from scipy.optimize import minimize

        @functools.cache
        def figures(value: float) -> CutFigures:
            return _at_phase(value, phases, amplitudes, self.receiver)

        @functools.cache
        def slopes(value: float) -> CutFigures:
            with jax.enable_x64(True):
                return jax.tree.map(np.asarray, _slopes(value, phases, amplitudes, self.receiver))

        def sidelobe(x: np.ndarray) -> tuple[float, np.ndarray]:
            visited.append(float(x[0]))
            return figures(visited[-1]).sidelobe_db, slopes(visited[-1]).sidelobe_db[None]

        def room_slope(x: np.ndarray) -> np.ndarray:
            slope = slopes(float(x[0]))
            return -np.append(slope.widths / self.widest, slope.loss_db)[:, None]

        sweep, step = np.linspace(0, largest, _STARTS, retstep=True)
        start = self._best(sweep.tolist(), figures)
        visited = [start]
        minimize(
            sidelobe,
            [start],
            jac=True,
            method="SLSQP",
            bounds=[(max(start - step, 0), min(start + step, largest))],
            constraints={
                "type": "ineq",
                "fun": lambda x: self._room(figures(float(x[0]))),
                "jac": room_slope,
            },
            options={"maxiter": 30},
        )
        return self._best(visited, figures)
