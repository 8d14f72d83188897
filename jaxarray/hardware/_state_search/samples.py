"""Where a search over states looks at the pattern."""

import math

import numpy as np

from jaxarray._beam import PowerPattern
from jaxarray._core.grids import unit_vectors
from jaxarray._core.sphere import on_circle
from jaxarray.errors import InputError

_PER_LOBE_ON_LINE, _PER_LOBE = 12, 4
_MOST_SAMPLES = 1e6


def _check_samples(count: float) -> None:
    if count > _MOST_SAMPLES:
        raise InputError(
            f"array is too wide for a search over states: its sidelobes need {count:.3g} samples, and the "
            f"limit is {_MOST_SAMPLES:g}; check wavelength, or round with quantize_phase"
        )


def all_directions(pattern: PowerPattern) -> np.ndarray:
    """Directions that resolve every lobe, with one of each pair of mirror images or each cone."""
    symmetry, step = pattern.symmetry, pattern.cell / _PER_LOBE
    if symmetry.axis is not None and symmetry.side is not None and symmetry.normal is None:
        count = 2 * math.ceil(_PER_LOBE_ON_LINE / pattern.cell) + 1
        _check_samples(count)
        return on_circle(symmetry.axis, symmetry.side, np.arccos(np.linspace(-1, 1, count)))
    in_plane = symmetry.normal is not None and symmetry.normal[2] > 1 - 1e-12 and pattern.upper_only
    count = math.ceil((np.pi if in_plane else 4 * np.pi) / step**2)
    _check_samples(count)
    # A golden-angle spiral is even over the (u, v) disc, or over the sphere.
    share, phi = (np.arange(count) + 0.5) / count, np.arange(count) * 180 * (3 - math.sqrt(5))
    theta = np.arcsin(np.sqrt(share)) if in_plane else np.arccos(1 - 2 * share)
    horizon = np.arange(0, 360, math.degrees(step))
    return np.vstack([unit_vectors(np.degrees(theta), phi), unit_vectors(np.full_like(horizon, 90), horizon)])
