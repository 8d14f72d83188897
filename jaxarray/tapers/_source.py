"""What the continuous distributions have in common."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from jaxarray._core import checks, search
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.report import Report, Row

Curve = Callable[[np.ndarray], np.ndarray]

_STEP = 1 / 256


class Source(Report):
    """A distribution g(p) that ends at |p| = 1, and its pattern F(u)."""

    _FIGURES: ClassVar[tuple[str, ...]] = (
        "first_null",
        "beamwidth",
        "sidelobe_db",
        "efficiency",
        "beam_efficiency",
    )

    _taper: Curve
    _pattern: Curve

    def taper(self, p: ArrayLike) -> np.ndarray:
        """g at ``p``, and zero outside the aperture."""
        p = checks.concrete("p", p)
        return np.where(np.abs(p) <= 1, self._taper(np.clip(p, -1, 1)), 0.0)

    def pattern(self, u: ArrayLike) -> np.ndarray:
        """F at ``u``."""
        return self._pattern(checks.concrete("u", u))

    def _crossing(self, level: float, low: float, high: float) -> float:
        """The u between ``low`` and ``high`` at which F passes ``level``."""
        return float(search.roots(lambda u: self._pattern(u) - level, low, high))

    def _highest(self, low: ArrayLike, high: ArrayLike) -> tuple[float, float]:
        """The u and |F| of the highest point in some intervals, each of which holds one lobe."""
        low, high = np.atleast_1d(low, high)
        _, heights = search.maxima(lambda u: np.abs(self._pattern(u)), low, high, rounds=1)
        contending = heights >= 0.9 * heights.max()
        places, heights = search.maxima(
            lambda u: np.abs(self._pattern(u)), low[contending], high[contending], points=17, rounds=10
        )
        return float(places[heights.argmax()]), float(heights.max())

    def _highest_between(self, start: float, stop: float) -> float:
        """The largest |F| over a range that may hold many lobes."""
        u = np.arange(start, stop, _STEP)
        best = u[np.argmax(np.abs(self._pattern(u)))]
        return self._highest(best - _STEP, best + _STEP)[1]

    def as_dict(self) -> dict[str, Any]:
        """The fields and the figures of merit, ready for JSON."""
        return super().as_dict() | {name: getattr(self, name) for name in self._FIGURES}


def figure_rows(sidelobe_db: float, efficiency: float, beam_efficiency: float) -> list[tuple[str, str]]:
    """The lines that the table of every source has."""
    return [
        Row("Peak sidelobe", sidelobe_db, "dB", ".2f"),
        Row("Efficiency", 100 * efficiency, "%", ".2f"),
        Row("Beam efficiency", 100 * beam_efficiency, "%", ".2f"),
    ]
