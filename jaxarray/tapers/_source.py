"""What the continuous distributions have in common."""

from collections.abc import Callable

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike, is_traced
from jaxarray._core.report import Report
from jaxarray.errors import InputError

Curve = Callable[[np.ndarray], np.ndarray]


def concrete(name: str, value: ArrayLike) -> np.ndarray:
    """Finite real numbers on the host."""
    if is_traced(value):
        raise InputError(f"{name} cannot be traced here; give a plain number, or use a sampled taper")
    return np.asarray(checks.real(name, value))


class Source(Report):
    """A distribution g(p) that ends at |p| = 1, and its pattern F(u)."""

    _taper: Curve
    _pattern: Curve

    def taper(self, p: ArrayLike) -> np.ndarray:
        """g at ``p``, and zero outside the aperture."""
        p = concrete("p", p)
        return np.where(np.abs(p) <= 1, self._taper(np.clip(p, -1, 1)), 0.0)

    def pattern(self, u: ArrayLike) -> np.ndarray:
        """F at ``u``."""
        return self._pattern(concrete("u", u))

    def _crossing(self, level: float, low: float, high: float) -> float:
        """The u between ``low`` and ``high`` at which F passes ``level``."""
        from scipy.optimize import brentq

        return float(brentq(lambda u: self.pattern(u) - level, low, high))


def figure_rows(sidelobe_db: float, efficiency: float, beam_efficiency: float) -> list[tuple[str, str]]:
    """The lines that the table of every source has."""
    return [
        ("Peak sidelobe", f"{sidelobe_db:.2f} dB"),
        ("Efficiency", f"{100 * efficiency:.2f} %"),
        ("Beam efficiency", f"{100 * beam_efficiency:.2f} %"),
    ]
