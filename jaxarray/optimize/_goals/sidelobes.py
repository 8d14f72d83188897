"""Goals that limit the pattern over a region. Levels are relative to the beam."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import angles_of
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.optimize._parts import Goal, Limit, Region, Scan
from jaxarray.optimize._regions.shapes import check_region, mainlobe, points
from jaxarray.optimize._regions.star import Beyond, BeyondNulls

Level: TypeAlias = float | Callable[[np.ndarray, np.ndarray], ArrayLike]

_HIGHEST_LIKELY_DB = 10


@dataclass(frozen=True)
class _ByAngle:
    """A user's level against θ and φ, as the solver calls it."""

    function: Callable[[np.ndarray, np.ndarray], ArrayLike]

    def __call__(self, vectors: np.ndarray, scan: Scan) -> np.ndarray:
        theta, phi = angles_of(vectors)
        levels = np.asarray(self.function(theta, phi))
        if levels.dtype.kind not in "iuf" or levels.shape not in ((), theta.shape):
            raise InputError(
                f"level_db must return a real level for each direction, of shape {theta.shape}, "
                f"not {levels.dtype} of shape {levels.shape}"
            )
        return np.broadcast_to(levels.astype(float), theta.shape)


def level_below(name: str, value: float) -> float:
    """One level of either sign, made negative."""
    return float(checks.sidelobe_levels(name, checks.number(name, value))[0])


def sidelobe_region(region: Region | float) -> Region:
    """A region, or everything further than so many degrees from the beam."""
    return region if isinstance(region, Region) else ~mainlobe(region)


def _mask(name: str, region: Region, level_db: Level, upper: bool) -> Goal:
    level = _ByAngle(level_db) if callable(level_db) else checks.number("level_db", level_db)
    if isinstance(level, float) and level >= _HIGHEST_LIKELY_DB:
        warnings.warn(
            f"level_db is {level:g} dB above the beam; for a level below it, give {-level:g}",
            JaxarrayWarning,
            stacklevel=3,
        )
    return Goal((Limit(name, check_region(region), level, upper),))


def _beyond_nulls() -> Region:
    return BeyondNulls(np.zeros(1))


def lowest_sidelobes(region: Region | float | None) -> Goal:
    """Make the highest level in ``region`` as low as it can be.

    A number stands for everything further than that many degrees from the beam. None stands for all
    that lies beyond the design's own first nulls, as in ``analyze``; something else must then keep the beam
    narrow, such as equal amplitudes or a ``beamwidth``.

    >>> from jaxarray.optimize import interval
    >>> all_round, on_one_side = lowest_sidelobes(10), lowest_sidelobes(interval(10, 90))
    """
    where = _beyond_nulls() if region is None else sidelobe_region(region)
    return Goal((Limit("Peak sidelobe", where, 0.0, minimize=True),))


def sidelobes_below(sidelobe_db: float) -> Goal:
    """Keep all that lies beyond the design's own first nulls at least ``sidelobe_db``, of either sign, down.

    >>> most_gain_at_25_db = sidelobes_below(25)
    """
    return Goal((Limit("Sidelobes", _beyond_nulls(), level_below("sidelobe_db", sidelobe_db)),))


def beamwidth(at_most: ArrayLike) -> Goal:
    """Keep the half-power beamwidth within so many degrees: in every plane, or (along θ, along φ).

    The pattern is held at or below half power from half that angle to each side of the beam's direction. The
    result reports the level there.

    >>> narrow = [lowest_sidelobes(None), beamwidth(8)]
    """
    widths = checks.number_list("at_most", at_most, checks.positive)
    if len(widths) not in (1, 2) or widths.max() > 180:
        raise InputError(f"at_most must be one width or two, of at most 180 degrees, not {widths.tolist()}")
    along, across = np.radians(widths[[0, -1]]) / 2
    bearings = np.arange(360) * np.pi / 180
    radii = 1 / np.hypot(np.cos(bearings) / along, np.sin(bearings) / across)
    name = f"Edge of a beamwidth of {' by '.join(f'{width:g}°' for width in widths)}"
    return Goal((Limit(name, Beyond(radii) & ~Beyond(1.25 * radii), power_to_db(0.5)),))


def upper_mask(region: Region, level_db: Level, *, name: str = "Upper mask") -> Goal:
    """Keep the pattern at or below ``level_db`` throughout ``region``.

    The level is signed, since a mask may lie above the beam. It is a number, or a NumPy function of θ
    (0 to 180) and φ (0 to 360) in degrees. The function should be continuous: give each step of a stepped
    mask a goal of its own, so that its edge is sampled exactly. ``name`` labels the goal in the result.

    >>> falling = upper_mask(~mainlobe(10), lambda theta, phi: -25 - theta / 6)
    """
    return _mask(name, region, level_db, upper=True)


def lower_mask(region: Region, level_db: Level, *, name: str = "Lower mask") -> Goal:
    """Keep the pattern at or above ``level_db`` throughout ``region``; the arguments are ``upper_mask``'s.

    >>> broad_beam = lower_mask(mainlobe(8), -3)
    """
    return _mask(name, region, level_db, upper=False)


def notch(region: Region, depth_db: float) -> Goal:
    """Keep all of ``region`` at least ``depth_db``, of either sign, below the beam.

    >>> from jaxarray.optimize import cone
    >>> jammer = notch(cone(40, 90, 3), 60)
    """
    return Goal((Limit("Notch", check_region(region), level_below("depth_db", depth_db)),))


def nulls(theta: ArrayLike, phi: ArrayLike = 0, depth_db: ArrayLike = 80) -> Goal:
    """Keep single directions at least ``depth_db``, of either sign, below the beam; all three broadcast.

    >>> jammers = nulls([-40, 25, 33], depth_db=[80, 80, 60])
    """
    given = checks.real("theta", theta), checks.real("phi", phi), checks.real("depth_db", depth_db)
    checks.broadcast(theta=given[0].shape, phi=given[1].shape, depth_db=given[2].shape)
    theta, phi, depths = (values.ravel() for values in np.broadcast_arrays(*given))
    if not depths.size:
        raise InputError("theta, phi and depth_db hold no null; give at least one")
    levels = checks.sidelobe_levels("depth_db", depths)
    return Goal(
        tuple(
            Limit("Nulls", points(theta[levels == level], phi[levels == level]), float(level))
            for level in np.unique(levels)
        )
    )
