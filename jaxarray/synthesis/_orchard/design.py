"""Orchard-Elliott synthesis: a shaped beam with set ripple and set sidelobes."""

import warnings
from dataclasses import dataclass, field

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import amplitude_to_db, db_to_amplitude, power_to_db
from jaxarray.errors import ConvergenceError, InputError, JaxarrayWarning
from jaxarray.synthesis._orchard.exchange import PowerPattern
from jaxarray.synthesis._orchard.range import Request, fit_range
from jaxarray.synthesis._orchard.sets import CRITERIA, MOST_EXHAUSTIVE, RootSets
from jaxarray.synthesis._roots import line_factor
from jaxarray.synthesis._shaped.beam import ShapedBeam, checked_line, measured_beam
from jaxarray.synthesis._shaped.contours import Contour

_ACCURACY_DB = 0.01
_DEEPEST_DB = 100
_MOST_OVERSHOOT_DB = 3


@dataclass(frozen=True, eq=False)
class OrchardBeam(ShapedBeam):
    """A ``ShapedBeam`` with its roots, and the other weights that give the same power pattern.

    Attributes:
        filled_nulls: N₁, the number of roots off the unit circle.
        covered: the θ between which the pattern stays in the ripple band. Beyond the range asked, the band
            follows a smooth continuation of the contour.
        roots: of Σ wₖ zᵏ, z = exp(j2π·spacing·sin θ); the N₁ that fill nulls come first, by rising θ.
        sidelobes_db: every sidelobe relative to the peak, from the +θ side of the beam round the unit
            circle to its −θ side.
        alternatives: ``(sets, n)`` equivalent weights, best first, starting with ``weights``.
        exhaustive: whether those are all 2^N₁ sets, or only the local optima that a search found.
    """

    filled_nulls: int
    covered: tuple[float, float]
    roots: np.ndarray
    sidelobes_db: np.ndarray
    alternatives: np.ndarray
    exhaustive: bool
    _sets: RootSets = field(repr=False)
    _gain: float = field(repr=False)

    def equivalent(self, outside: ArrayLike) -> np.ndarray:
        """The weights of any root set: a flag for each filled null, true to put it outside the circle."""
        flags = checks.real("outside", outside)
        if flags.shape != (self.filled_nulls,) or not np.isin(flags, (0, 1)).all():
            raise InputError(f"outside must be {self.filled_nulls} values, true or false, not {outside!r}")
        return self._gain * self._sets.weights(flags[None] == 1)[0]

    def rows(self) -> list[tuple[str, str]]:
        asked, *figures = super().rows()
        how = "the best of all" if self.exhaustive else "the best that a search found among"
        return [
            asked,
            ("Range covered", f"{self.covered[0]:z.2f}° to {self.covered[1]:z.2f}°"),
            ("Filled nulls", str(self.filled_nulls)),
            *figures,
            ("Root set", f"{how} {2**self.filled_nulls}"),
        ]


def _verify(pattern: PowerPattern, weights: np.ndarray, sign: float) -> tuple[float, np.ndarray]:
    """The gain that puts the weights on the contour, and their sidelobes. Rooting can lose digits."""
    goal = pattern.goal
    level = amplitude_to_db(line_factor(weights, sign * pattern.points))
    ripple = level[: goal.shaped] - goal.contour_db(pattern.points[: goal.shaped])
    offset = ripple - goal.ripple_db * (-1.0) ** np.arange(goal.shaped)
    sidelobes = level[goal.shaped + 1 :: 2] - offset.mean() - power_to_db(pattern.peak())
    for name, errors in ("the ripple", offset - offset.mean()), ("a sidelobe", sidelobes - goal.sidelobes_db):
        if not np.abs(errors).max() <= _ACCURACY_DB:
            raise ConvergenceError(
                f"{name} misses its goal by {np.abs(errors).max():.3g} dB, because the levels span too "
                "much for the roots to be found; ask for higher sidelobes or a shallower contour"
            )
    return db_to_amplitude(-offset.mean()), sidelobes[:: int(sign)]


def _warnings(beam: OrchardBeam, request: Request, pattern: PowerPattern) -> list[str]:
    messages = []
    if request.overrun(pattern) < -1e-6 or pattern.edge > request.ends[0] + 1e-6:
        messages.append(
            f"{beam.filled_nulls} filled nulls cover only {beam.covered[0]:.2f} to {beam.covered[1]:.2f} "
            "degrees; omit filled_nulls to cover the whole range"
        )
    if beam.peak_sidelobe_db is not None and beam.peak_sidelobe_db > beam.sidelobes_db.max() + 0.02:
        messages.append(
            f"a grating lobe of the shaped beam reaches {beam.peak_sidelobe_db:z.1f} dB; "
            "reduce the spacing, or keep the range further from endfire"
        )
    overshoot = power_to_db(pattern.peak()) - request.ripple_db
    if overshoot > _MOST_OVERSHOOT_DB:
        messages.append(
            f"the beam peaks outside the range, {overshoot:.1f} dB above the ripple band, because the "
            "contour's end is steep for this aperture; add elements or start where the contour is gentler"
        )
    return messages


def orchard(
    n: int,
    contour: Contour,
    *,
    ripple_db: float,
    sidelobe_db: float,
    left_db: ArrayLike = (),
    right_db: ArrayLike = (),
    spacing: float = 0.5,
    filled_nulls: int | None = None,
    select: str = "dynamic_range",
) -> OrchardBeam:
    """A line whose pattern ripples evenly about a contour, with every sidelobe at a set height.

    Of the n − 1 roots of the array polynomial, N₁ leave the unit circle to fill the nulls under the
    contour, and the rest set n − 2 − N₁ sidelobes (Orchard, Elliott and Stern 1985). The design runs on the
    host in float64 and cannot be traced.

    Args:
        n: the number of elements.
        contour: the shape, and the range of θ to cover.
        ripple_db: crests lie this far above the contour and troughs this far below: half the peak to peak.
        sidelobe_db: the level, relative to the pattern's peak, of every sidelobe that is not listed.
        left_db, right_db: the levels of the nearest sidelobes, outward from the beam; right is +θ.
        spacing: in wavelengths.
        filled_nulls: N₁; by default the fewest that cover the range.
        select: ``"dynamic_range"`` or ``"phase_spread"``, to be least among the 2^N₁ equivalent weights.
            All are tried up to N₁ = 12; beyond that a search is made.

    Raises:
        ConvergenceError: the ripple, a sidelobe or the range cannot be met; it says by how much.

    >>> from jaxarray.synthesis import flat_top
    >>> beam = orchard(16, flat_top(-18, 18), ripple_db=0.5, sidelobe_db=30)
    >>> beam.filled_nulls, round(beam.ripple_db, 2), round(beam.peak_sidelobe_db, 2)
    (4, 0.5, -30.0)
    """
    n, spacing = checked_line(n, contour, spacing, minimum=3)
    ripple_db = checks.number("ripple_db", ripple_db, checks.positive)
    if not 0.001 <= ripple_db <= 10:
        raise InputError(f"ripple_db is ± about the contour and must be from 0.001 to 10, not {ripple_db:g}")
    checks.choice("select", select, CRITERIA)
    if checks.real("sidelobe_db", sidelobe_db).ndim:
        raise InputError("sidelobe_db must be a single level; list individual ones in left_db and right_db")
    level = float(checks.sidelobe_levels("sidelobe_db", sidelobe_db, _DEEPEST_DB)[0])
    sides = (
        checks.sidelobe_levels("left_db", left_db, _DEEPEST_DB),
        checks.sidelobe_levels("right_db", right_db, _DEEPEST_DB),
    )
    first, last = contour.level_db([contour.start, contour.stop])
    sign = 1 if first >= last else -1
    request = Request(n, contour, sign * 2 * np.pi * spacing, ripple_db, level, *sides[::sign])
    if request.most_filled < 0:
        raise InputError(
            f"left_db and right_db name {sum(map(len, sides))} sidelobes, "
            f"but {n} elements have at most {n - 2}"
        )
    if filled_nulls is not None:
        filled_nulls = checks.count("filled_nulls", filled_nulls, 0)
        if filled_nulls > request.most_filled:
            raise InputError(
                f"filled_nulls is {filled_nulls}, but {n} elements with these sidelobes can spare at most "
                f"{request.most_filled}"
            )

    pattern = fit_range(request, filled_nulls)
    inner = pattern.filled_roots()
    sets = RootSets(np.exp(1j * sign * pattern.nulls()), inner if sign > 0 else inner.conj()[::-1])
    flags = sets.ranked(select)
    alternatives = sets.weights(flags)
    gain, sidelobes = _verify(pattern, alternatives[0], sign)
    alternatives *= gain
    start, stop = np.sort(request.theta(np.array([pattern.edge, pattern.far_edge()]))).tolist()
    beam = OrchardBeam(
        **vars(measured_beam(alternatives[0], contour, spacing, (start, stop))),
        filled_nulls=len(inner),
        covered=(start, stop),
        roots=sets.roots(flags[0]),
        sidelobes_db=sidelobes,
        alternatives=alternatives,
        exhaustive=len(inner) <= MOST_EXHAUSTIVE,
        _sets=sets,
        _gain=gain,
    )
    if filled_nulls is None and beam.worst_error_db > ripple_db + _ACCURACY_DB:
        raise ConvergenceError(
            f"the ripple misses its goal by {beam.worst_error_db - ripple_db:.3g} dB, because the contour "
            f"has finer detail than {n} elements can follow; allow more ripple, smooth it or add elements"
        )
    for message in _warnings(beam, request, pattern):
        warnings.warn(message, JaxarrayWarning, stacklevel=2)
    return beam
