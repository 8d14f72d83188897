"""What the start says about the goals, and goals that make no problem together."""

from collections.abc import Sequence

import numpy as np

from jaxarray._beam import find_beam
from jaxarray._core.sphere import unit
from jaxarray._response import Response
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._goals.difference import check_slopes, difference_beam, halves
from jaxarray.optimize._parts import Figure, Goal, Limit, Scan
from jaxarray.optimize._regions.star import BeyondNulls
from jaxarray.optimize._steered import SteeredTaper
from jaxarray.optimize._variable import Variable

# The field in the beam as a share of Σ|w|: where a null is looked for, and where there is no slope to climb.
_MAY_BE_NULL, _EXACT_NULL = 0.1, 1e-9


def _is_shaped(parts: Sequence[Limit | Figure]) -> bool:
    return any(isinstance(part, Limit) and (part.floating or part.is_coverage) for part in parts)


def read_start(
    array: AntennaArray,
    parts: list[Limit | Figure],
    weights: np.ndarray | None,
    is_dead: np.ndarray,
    scan: Scan,
) -> tuple[list[Limit | Figure], np.ndarray | None, list[str]]:
    """The parts, the start with no half reversed, and warnings. A difference start sets the kind of beam."""
    if is_dead.all() or (weights is not None and not weights[~is_dead].any()):
        raise InputError("failed leaves no element that radiates; name fewer")
    if weights is None or _is_shaped(parts):
        return parts, weights, []
    steered = SteeredTaper(array, weights, scan)
    terms = steered.weights * Response(array, scan.wavelength).copolar(scan.vector, steered.weights)
    share = abs(terms.sum()) / (np.abs(terms).sum() or np.nan)
    if not share < _MAY_BE_NULL:
        return parts, weights, []
    axis = next((part.difference for part in parts if part.difference), None)
    if axis is None and find_beam(steered.pattern(False), (scan.theta, scan.phi)).kind == "difference":
        slope = terms @ (array.positions - array.positions.mean(axis=0))
        along = np.round(unit((slope / slope[np.abs(slope).argmax()]).real), 3) + 0.0
        parts = list(difference_beam(Goal(tuple(parts)), along).parts)
        axis = parts[0].difference
    if axis is not None:
        return parts, weights * np.where(halves(array, axis) < 0, -1, 1), []
    if share > _EXACT_NULL:
        return parts, weights, []
    note = "weights has a null on the beam, so only its amplitudes were used; give it before steering"
    return parts, np.abs(weights) * np.exp(1j * np.angle(weights * terms.conj())), [note]


def check_parts(parts: Sequence[Limit | Figure], variable: Variable) -> None:
    check_slopes(parts)
    if _is_shaped(parts) and any(part.difference for part in parts):
        raise InputError("a shaped beam cannot share its weights with a difference beam; solve them apart")
    is_own = [isinstance(part, Limit) and isinstance(part.region, BeyondNulls) for part in parts]
    if any(is_own) and _is_shaped(parts):
        raise InputError("a shaped beam has no first nulls to go by; give it a transition instead")
    if len(parts) == 1 and is_own[0] and variable._can_taper_freely and getattr(parts[0], "minimize", False):
        raise InputError(
            "with free weights the main lobe would widen until no sidelobe is left; give its half-width, add "
            "a goal such as beamwidth(8) or efficiency(0.85), or limit the dynamic range"
        )
