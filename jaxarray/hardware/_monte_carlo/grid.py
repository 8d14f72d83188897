"""A grid that resolves the sidelobes of every trial."""

import math

import numpy as np

from jaxarray._beam import Beam, PowerPattern
from jaxarray._core.grids import UV, Directions, Grid, ThetaPhi, angles_of
from jaxarray._core.sphere import ZENITH, on_circle

_PER_LOBE_ON_CUT, _PER_LOBE = 16, 6


def default_grid(pattern: PowerPattern, beam: Beam, position_rms: np.ndarray) -> Grid:
    """The fewest directions that show every sidelobe, once position errors have broken what they break."""
    # Errors keep a line's cones and a plane's mirror, but no symmetry that rests on the weights.
    axis, side, normal = pattern.symmetry.axis, pattern.symmetry.side, pattern.symmetry.normal
    is_line = normal is None and pattern.shares_element
    if (
        is_line
        and axis is not None
        and side is not None
        and not (position_rms * (1 - np.abs(axis)) > 0).any()
    ):
        step = pattern.cell / _PER_LOBE_ON_CUT
        if abs(axis[0]) == 1 and side @ ZENITH == 1:
            return UV(np.linspace(-1, 1, 2 * math.ceil(1 / step) + 1), [0])
        reach = float(pattern.reach(axis, side))
        return Directions(*angles_of(on_circle(axis, side, np.linspace(0, reach, math.ceil(reach / step)))))
    step = pattern.cell / _PER_LOBE
    # Near the horizon (u, v) samples are too far apart in cos θ for anything but a flat array.
    is_flat = normal is not None and normal @ ZENITH > 1 - 1e-12
    is_mirrored = pattern.shares_element and pattern.symmetry.mirrored_in_z and not position_rms[2]
    front = pattern.half_space or is_mirrored
    if front and is_flat:
        count = math.ceil(1 / step) + 1
        steps = np.arange(-count, count + 1)
        return UV(*(step * (steps + (centre / step + 0.5) % 1 - 0.5) for centre in beam.vector[:2]))
    last, count = (90, math.ceil(np.pi / 2 / step)) if front else (180, math.ceil(np.pi / step))
    around = 4 * math.ceil(np.pi / 2 / step)
    return ThetaPhi(np.linspace(0, last, count + 1), np.linspace(0, 360, around + 1))
