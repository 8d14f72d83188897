"""A uniform line with every sidelobe at its own height."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.report import Report
from jaxarray.errors import InputError
from jaxarray.synthesis._elliott import goals
from jaxarray.synthesis._elliott.zeros import Periodic, place_zeros
from jaxarray.synthesis._roots import line_factor, phased, roots_to_weights

_MOST_ELEMENTS = 4096


@dataclass(frozen=True, eq=False)
class ElliottArray(Report):
    """What ``elliott`` designs. Lists of sidelobes run outward from the beam.

    Attributes:
        weights: of largest magnitude 1; real if the two sides are alike.
        roots: the n − 1 values of z = exp(jψ) at the nulls.
        left_db, right_db: the sidelobe levels, measured on ``weights``.
        left_psi, right_psi: where those lobes peak, as ψ = 360° d u / λ.
    """

    weights: np.ndarray
    roots: np.ndarray
    left_db: np.ndarray
    right_db: np.ndarray
    left_psi: np.ndarray
    right_psi: np.ndarray

    def rows(self) -> list[tuple[str, str]]:
        return [("Elements", str(len(self.weights))), *goals.level_rows(self.left_db, self.right_db)]


def elliott(
    n: int,
    left_db: ArrayLike = (),
    right_db: ArrayLike = (),
    *,
    sidelobe_db: float | None = None,
    like: goals.Distribution | Callable[[np.ndarray], ArrayLike] | None = None,
    difference: bool = False,
) -> ElliottArray:
    """Weights that put each sidelobe of an evenly spaced line at its own height (Elliott 1976, 1977).

    The roots ψₙ move round the unit circle by Newton steps on ln|F| = Σ ln|sin((ψ − ψₙ)/2)| at the
    peaks. The beam, or a difference pattern's null, ends exactly at broadside.

    Args:
        n: the number of elements.
        left_db, right_db: levels of either sign, outward from the beam; right is +u. One period
            of the pattern has n − 2 sidelobes, or n − 3 for a difference pattern. The lists hold
            them all, unless one of the next two arguments supplies the rest.
        sidelobe_db: the level of the lobes that the lists do not reach.
        like: a line source, or its pattern as a function of u = (L/λ) sin θ, whose lobes give
            those levels instead. This discretises it without the errors of sampling.
        difference: make two equal peaks about a null.

    >>> elliott(8, [20, 25, 30], [40, 40, 30]).right_db.round(3).tolist()
    [-40.0, -40.0, -30.0]
    """
    difference = bool(difference)
    n = checks.count("n", n, 2 + difference)
    if n > _MOST_ELEMENTS:
        raise InputError(f"n must be at most {_MOST_ELEMENTS}, not {n}; sample an elliott_source instead")
    left, right = checks.sidelobe_levels("left_db", left_db), checks.sidelobe_levels("right_db", right_db)
    lobes, named = n - 2 - difference, len(left) + len(right)
    if sidelobe_db is not None and like is not None:
        raise InputError("give sidelobe_db or like for the remaining sidelobes, not both")
    if named > lobes or (named < lobes and sidelobe_db is None and like is None):
        advice = (
            f"drop {named - lobes}" if named > lobes else "list them all, or give sidelobe_db for the rest"
        )
        raise InputError(
            f"a {'difference' if difference else 'sum'} pattern of {n} elements has {lobes} sidelobes, "
            f"but left_db and right_db hold {len(left)} + {len(right)}; {advice}"
        )
    on_left = min(max(lobes // 2, len(left)), lobes - len(right))
    rest = left, right
    if like is not None:
        rest = goals.distribution_levels(like, on_left, lobes - on_left, difference)
    elif sidelobe_db is not None:
        level = checks.sidelobe_levels("sidelobe_db", checks.number("sidelobe_db", sidelobe_db))
        rest = level.repeat(on_left), level.repeat(lobes - on_left)
    left, right = np.append(left, rest[0][len(left) :]), np.append(right, rest[1][len(right) :])
    return _design(goals.in_order(left, right, difference), on_left, difference)


def _design(wanted: np.ndarray, on_left: int, difference: bool) -> ElliottArray:
    zeros, peaks = place_zeros(Periodic(), wanted)
    centre = zeros[on_left] if difference else peaks[on_left]
    roots, peaks = np.exp(1j * (np.append(0, zeros) - centre)), peaks - centre
    # As in a real odd taper, a difference pattern's right peak leads by a quarter turn.
    weights = phased(roots_to_weights(roots), peaks[on_left + difference], 1j if difference else 1)
    levels = goals.measured_levels(line_factor(weights, peaks), wanted, on_left, difference)
    return ElliottArray(
        weights,
        roots,
        *goals.by_side(levels, on_left, difference),
        *goals.by_side(np.degrees(peaks), on_left, difference),
    )
