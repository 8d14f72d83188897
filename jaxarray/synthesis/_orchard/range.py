"""Fitting an Orchard-Elliott beam to a range of angles: how many nulls to fill, and where it starts."""

from dataclasses import dataclass

import numpy as np

from jaxarray.errors import ConvergenceError
from jaxarray.synthesis._orchard.exchange import Goal, Miss, PowerPattern, solve_power
from jaxarray.synthesis._shaped.contours import Contour

_LEVEL_ENDS_DB = 1.0
_MOST_EXTENSION_DB = 6.0
_MOST_MISSES = 4


@dataclass(frozen=True, eq=False)
class Request:
    """A design in ψ = ``scale`` · sin θ. The sign of ``scale`` puts the contour's higher end first."""

    n: int
    contour: Contour
    scale: float
    ripple_db: float
    sidelobe_db: float
    before_db: np.ndarray
    after_db: np.ndarray

    @property
    def ends(self) -> np.ndarray:
        return np.sort(self.scale * np.sin(np.radians([self.contour.start, self.contour.stop])))

    @property
    def most_filled(self) -> int:
        return self.n - 2 - max(1, len(self.before_db) + len(self.after_db))

    def theta(self, psi: np.ndarray) -> np.ndarray:
        return np.degrees(np.arcsin(np.clip(psi / self.scale, -1, 1)))

    def _held_db(self, psi: np.ndarray) -> np.ndarray:
        return self.contour._shape_db(np.clip(self.theta(psi), self.contour.start, self.contour.stop))

    def goal(self, filled: int) -> Goal:
        ends, lobe = self.ends, 2 * np.pi / self.n
        inward = min(lobe, ends[1] - ends[0]) * np.array([0.02, -0.02])
        slopes = (self._held_db(ends + inward) - self._held_db(ends)) / inward
        reaches = _MOST_EXTENSION_DB / np.maximum(np.abs(slopes), _MOST_EXTENSION_DB / lobe)

        def contour_db(psi: np.ndarray) -> np.ndarray:
            # A whole number of ripples overruns the range, so the contour carries on without a corner
            # and then levels off.
            below = slopes[0] * reaches[0] * np.tanh(np.minimum(psi - ends[0], 0) / reaches[0])
            above = slopes[1] * reaches[1] * np.tanh(np.maximum(psi - ends[1], 0) / reaches[1])
            return self._held_db(psi) + below + above

        others = self.n - 2 - filled - len(self.before_db) - len(self.after_db)
        sidelobes = np.concatenate([self.after_db, np.full(others, self.sidelobe_db), self.before_db[::-1]])
        return Goal(contour_db, filled, self.ripple_db, sidelobes)

    def overrun(self, pattern: PowerPattern) -> float:
        """How far in ψ the beam reaches beyond the far end of the range."""
        return float(pattern.far_edge() - self.ends[1])


def _centred(request: Request, pattern: PowerPattern) -> PowerPattern:
    """Share the overrun between the two ends if they are level; else the higher end keeps its sharp edge."""
    if np.ptp(pattern.goal.contour_db(request.ends)) > _LEVEL_ENDS_DB:
        return pattern
    covers = request.overrun(pattern) >= 0
    for _ in range(8):
        shift = (request.ends[0] - pattern.edge - request.overrun(pattern)) / 2
        if abs(shift) < 1e-6:
            break
        moved = solve_power(pattern.goal, pattern.edge + shift, pattern.points + shift)
        if isinstance(moved, Miss) or (
            covers and (request.overrun(moved) < 0 or moved.edge > request.ends[0])
        ):
            break
        pattern = moved
    return pattern


def _missed(request: Request, filled: int, miss: Miss) -> ConvergenceError:
    return ConvergenceError(
        f"{miss.goal} misses its goal by {miss.by_db:.3g} dB at best, with {filled} filled nulls: "
        f"{request.n} elements cannot follow this contour within ±{request.ripple_db:g} dB at these "
        "sidelobe levels; allow more ripple, smooth the contour or add elements"
    )


def _fewest_covering(request: Request) -> PowerPattern:
    start, stop = request.ends
    # A ripple is about one lobe of the uniform line wide.
    guess = int(np.clip((stop - start) * request.n / (2 * np.pi) - 1, 0, request.most_filled))
    misses: dict[int, Miss] = {}
    for filled in range(guess, request.most_filled + 1):
        found = solve_power(request.goal(filled), start)
        if isinstance(found, Miss):
            misses[filled] = found
            if len(misses) == _MOST_MISSES:
                break
        elif request.overrun(found) >= 0:
            for fewer in range(guess - 1, -1, -1) if filled == guess else ():
                narrower = solve_power(request.goal(fewer), start)
                if isinstance(narrower, Miss) or request.overrun(narrower) < 0:
                    break
                found = narrower
            return found
    if isinstance(found, Miss):
        raise _missed(request, *min(misses.items(), key=lambda item: item[1].by_db))
    low, high = np.sort(request.theta(np.array([start, found.far_edge()])))
    contour = request.contour
    raise ConvergenceError(
        f"the range is missed by {contour.stop - contour.start - (high - low):.3g} degrees: with all "
        f"{filled} nulls that can be spared filled, the beam covers {low:.2f} to {high:.2f}, not "
        f"{contour.start:g} to {contour.stop:g}; allow more ripple or higher sidelobes, name fewer "
        "sidelobes, or add elements"
    )


def fit_range(request: Request, filled: int | None) -> PowerPattern:
    """The pattern with that many filled nulls, or with the fewest that cover the range."""
    if filled is None:
        return _centred(request, _fewest_covering(request))
    found = solve_power(request.goal(filled), request.ends[0])
    if isinstance(found, Miss):
        raise _missed(request, filled, found)
    return _centred(request, found)
