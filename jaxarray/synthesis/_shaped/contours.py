"""The shapes that a beam can be asked to follow."""

import abc
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import db_to_amplitude, power_to_db
from jaxarray.errors import InputError


@dataclass(frozen=True)
class Contour(abc.ABC):
    """A wanted level against θ, from ``start`` to ``stop`` degrees, whose highest point is 0 dB.

    Make one with ``flat_top``, ``cosecant_squared`` or ``tabulated_contour``.
    """

    start: float
    stop: float

    @abc.abstractmethod
    def _shape_db(self, theta: np.ndarray) -> np.ndarray:
        """The level at angles within the range."""

    def _corners(self) -> np.ndarray:
        """The angles between which the contour is smooth, its ends included."""
        return np.array([self.start, self.stop])

    def level_db(self, theta: ArrayLike) -> np.ndarray:
        """The level at θ degrees; −inf outside the range."""
        theta = np.asarray(checks.real("theta", theta))
        held = np.clip(theta, self.start, self.stop)
        # An end that has been through sin and arcsin still counts as inside.
        return np.where(np.abs(theta - held) < 1e-9, self._shape_db(held), -np.inf)

    def amplitude(self, theta: ArrayLike) -> np.ndarray:
        """The field magnitude at θ degrees; 0 outside the range."""
        return np.asarray(db_to_amplitude(self.level_db(theta)))


@dataclass(frozen=True)
class _FlatTop(Contour):
    def _shape_db(self, theta: np.ndarray) -> np.ndarray:
        return np.zeros_like(theta)


@dataclass(frozen=True)
class _CosecantSquared(Contour):
    cosine_factor: bool
    horizon: float

    def _power(self, theta: np.ndarray) -> np.ndarray:
        elevation = np.radians(theta - self.horizon)
        return (np.cos(elevation) if self.cosine_factor else 1) / np.sin(elevation) ** 2

    def _shape_db(self, theta: np.ndarray) -> np.ndarray:
        return np.asarray(power_to_db(self._power(theta) / self._power(self._corners()).max()))


@dataclass(frozen=True)
class _Tabulated(Contour):
    angles: tuple[float, ...]
    levels_db: tuple[float, ...]

    def _corners(self) -> np.ndarray:
        return np.array(self.angles)

    def _shape_db(self, theta: np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(theta, self.angles, self.levels_db))


def flat_top(start: float, stop: float) -> Contour:
    """A constant level from θ = ``start`` to ``stop`` degrees.

    >>> flat_top(-20, 20).amplitude([0, 20, 30]).tolist()
    [1.0, 1.0, 0.0]
    """
    return _FlatTop(*checks.theta_range(start, stop))


def cosecant_squared(
    start: float, stop: float, *, cosine_factor: bool = False, horizon: float = 0
) -> Contour:
    """Power csc² ε from θ = ``start`` to ``stop`` degrees, where ε = θ − ``horizon``.

    With ``cosine_factor`` the power is csc² ε cos ε (Orchard, Elliott and Stern 1985). The range lies on
    either side of the horizon, and the end nearer to it is at 0 dB.

    >>> print(cosecant_squared(30, 90).level_db(90).round(2))
    -6.02
    """
    start, stop = checks.theta_range(start, stop)
    horizon = checks.number("horizon", horizon, checks.from_broadside)
    if start <= horizon <= stop:
        raise InputError(
            f"the cosecant is infinite at the horizon, {horizon:g}, which lies in the range {start:g} to "
            f"{stop:g}; keep the range to one side of it"
        )
    farthest, limit = max(abs(start - horizon), abs(stop - horizon)), 90 if cosine_factor else 180
    if farthest >= limit:
        raise InputError(f"the range reaches {farthest:g} degrees from the horizon; keep it below {limit}")
    return _CosecantSquared(start, stop, bool(cosine_factor), horizon)


def tabulated_contour(angles: ArrayLike, levels_db: ArrayLike) -> Contour:
    """Straight lines in dB between levels at rising θ in degrees, shifted so that the highest is 0 dB.

    >>> tabulated_contour([0, 10, 30], [3, 3, -7]).level_db([5, 20]).tolist()
    [0.0, -5.0]
    """
    angles, levels = checks.real("angles", angles), checks.real("levels_db", levels_db)
    if angles.ndim != 1 or angles.size < 2 or angles.shape != levels.shape:
        raise InputError(
            "angles and levels_db must be lists of one length, at least 2, "
            f"but have shapes {angles.shape} and {levels.shape}"
        )
    if (falls := np.flatnonzero(np.diff(angles) <= 0)).size:
        raise InputError(f"angles must rise, but {angles[falls[0] + 1]:g} follows {angles[falls[0]]:g}")
    if np.ptp(levels) > 200:
        raise InputError(f"levels_db span {np.ptp(levels):g} dB; keep them within 200")
    start, stop = (
        checks.number("angles[0]", angles[0], checks.from_broadside),
        checks.number("angles[-1]", angles[-1], checks.from_broadside),
    )
    return _Tabulated(start, stop, tuple(angles.tolist()), tuple((levels - levels.max()).tolist()))
