"""The transmit weights of each scheme on a receive lattice, as tables ``(nx, ny)``."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array
from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.layout import Lattice
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.transmit._comparison.search import Search
from jaxarray.transmit._weights import quadratic_weights, reduced_weights, sinusoidal_weights, split_weights

PARAMETER_NAMES = {
    "tapered": None,
    "uniform": None,
    "reduced": "count",
    "split": "v",
    "sinusoidal": "ζ",
    "quadratic": "ξ",
    "circle": "radius",
    "threshold": "dB",
}
PLANAR_SCHEMES = ("circle", "threshold")

_MOST_CANDIDATES = 200
_SMALL = 0.01


@dataclass(frozen=True)
class _PhaseLaw:
    """The phase of ``line(n, p)`` is proportional to p to the power ``order``; p is tried to ``largest``."""

    line: Callable[[int, float], Array]
    order: int
    largest: float


_PHASE_LAWS = {
    "split": _PhaseLaw(split_weights, 1, 3.0),
    "sinusoidal": _PhaseLaw(sinusoidal_weights, 1, 1.5),
    "quadratic": _PhaseLaw(quadratic_weights, 2, 3.0),
}


def _cutoffs(values: np.ndarray) -> np.ndarray:
    """One below all the values, then one midway between each pair, so that rounding it changes nothing."""
    distinct = np.unique(values.round(9))
    return np.append(distinct[0] - 0.1, (distinct[1:] + distinct[:-1]) / 2)


def _spread(values: np.ndarray) -> list[float]:
    """At most ``_MOST_CANDIDATES`` of the values, from the first."""
    return values[:: math.ceil(len(values) / _MOST_CANDIDATES)].tolist()


@dataclass(frozen=True, eq=False)
class ReceiveLattice:
    """A receive lattice with its ``taper`` as a table, which is zero at empty sites."""

    lattice: Lattice
    taper: np.ndarray
    filled: np.ndarray

    @staticmethod
    def of(array: AntennaArray, weights: np.ndarray) -> "ReceiveLattice":
        lattice = array._layout.lattice
        if lattice is None or array.size < 4 or len(np.unique(lattice.sites)) < array.size:
            raise InputError(
                "array must be four or more elements on a line along x or y, or on a lattice in the xy "
                "plane; for any other pair of arrays use analyze_two_way"
            )
        taper, filled = np.zeros(lattice.shape, weights.dtype), np.zeros(lattice.shape)
        taper.flat[lattice.sites], filled.flat[lattice.sites] = weights / np.abs(weights).max(), 1
        return ReceiveLattice(lattice, taper, filled)

    @property
    def is_line(self) -> bool:
        return 1 in self.lattice.shape

    @functools.cached_property
    def _radii(self) -> np.ndarray:
        """From the centre, as a share of the shorter half side."""
        axes = zip(self.lattice.shape, self.lattice.spacing, strict=True)
        x, y = ((np.arange(n) - (n - 1) / 2) * pitch for n, pitch in axes)
        return np.hypot(x[:, None], y[None, :]) / min(x[-1], y[-1])

    @functools.cached_property
    def _levels_db(self) -> np.ndarray:
        """Over the mean amplitude, as in ``truncate_by_amplitude``."""
        sizes = np.abs(self.taper)
        return amplitude_to_db(sizes / sizes[self.filled > 0].mean())

    def _both_axes(self, line: Callable[[int], Array]) -> np.ndarray:
        return np.outer(*(np.asarray(line(n)) if n > 1 else np.ones(1) for n in self.lattice.shape))

    def _reduced(self, count: float) -> np.ndarray:
        longest = max(self.lattice.shape)
        if count != int(count) or not 1 <= count <= longest or (longest - count) % 2:
            kind = "an odd" if longest % 2 else "an even"
            raise InputError(
                f"reduced must be {kind} count of at most {longest}, to be centred, not {count:g}"
            )

        def line(n: int) -> np.ndarray:
            off_each_end = min(round(n * (1 - count / longest) / 2), (n - 1) // 2)
            return np.asarray(reduced_weights(n, n - 2 * off_each_end))

        return self._both_axes(line)

    def table(self, scheme: str, value: float | None) -> np.ndarray:
        """The weights of a scheme at a value of its parameter."""
        if value is None:
            return self.taper if scheme == "tapered" else self.filled
        if scheme == "reduced":
            return self.filled * self._reduced(value)
        if scheme == "circle":
            return self.filled * (self._radii <= checks.positive("circle", value) + 1e-9)
        if scheme == "threshold":
            return self.filled * (self._levels_db > value)
        return self.filled * self._both_axes(lambda n: _PHASE_LAWS[scheme].line(n, value))

    def best(self, scheme: str, search: Search) -> float:
        """The parameter with the lowest two-way sidelobe within the limits of ``search``."""
        if law := _PHASE_LAWS.get(scheme):
            phases = np.angle(self._both_axes(lambda n: law.line(n, _SMALL))) / _SMALL**law.order
            best = search.up_to(law.largest**law.order, lambda p: self.filled * np.exp(1j * p * phases))
            return best ** (1 / law.order)
        if scheme == "reduced":
            values = np.arange(max(self.lattice.shape), 1, -2)
        elif scheme == "circle":
            values = -_cutoffs(-self._radii[self.filled > 0])
        else:
            values = _cutoffs(self._levels_db[self.filled > 0])
        return search.among(_spread(values), lambda value: self.table(scheme, value))
