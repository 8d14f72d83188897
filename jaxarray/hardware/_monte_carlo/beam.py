"""The error-free beam: its main lobe, a grid that resolves its sidelobes, and where a trial moves it."""

import math
from dataclasses import dataclass

import numpy as np

from jaxarray._beam import Beam, PowerPattern
from jaxarray._core.grids import UV, Directions, Grid, ThetaPhi, angles_of
from jaxarray._core.sphere import ZENITH, across, on_circle, unit

_PER_LOBE_ON_CUT, _PER_LOBE = 16, 6
_NODES = np.sin(np.pi * np.arange(-3, 4) / 7)
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
# The patch spans this share of the half-power beamwidth.
_PATCH_SHARE = 0.7
_MOST_STEPS = 10


def default_grid(pattern: PowerPattern, beam: Beam, position_rms: np.ndarray) -> Grid:
    """The fewest directions that show every sidelobe, once position errors have broken what they break."""
    axis, side = pattern.symmetry.axis, pattern.symmetry.side
    if axis is not None and side is not None and not (position_rms * (1 - np.abs(axis)) > 0).any():
        step = pattern.cell / _PER_LOBE_ON_CUT
        if abs(axis[0]) == 1 and side @ ZENITH == 1:
            return UV(np.linspace(-1, 1, 2 * math.ceil(1 / step) + 1), [0])
        reach = float(pattern.reach(axis, side))
        return Directions(*angles_of(on_circle(axis, side, np.linspace(0, reach, math.ceil(reach / step)))))
    step = pattern.cell / _PER_LOBE
    front = pattern.half_space or (pattern.symmetry.mirrored_in_z and not position_rms[2])
    # Near the horizon (u, v) samples are too far apart in cos θ for anything but a flat array.
    normal = pattern.symmetry.normal
    is_flat = pattern.symmetry.mirrored_in_z or (normal is not None and normal @ ZENITH == 1)
    if front and is_flat:
        count = math.ceil(1 / step) + 1
        steps = np.arange(-count, count + 1)
        return UV(*(step * (steps + (centre / step + 0.5) % 1 - 0.5) for centre in beam.vector[:2]))
    last, count = (90, math.ceil(np.pi / 2 / step)) if front else (180, math.ceil(np.pi / step))
    around = 4 * math.ceil(np.pi / 2 / step)
    return ThetaPhi(np.linspace(0, last, count + 1), np.linspace(0, 360, around + 1))


@dataclass(frozen=True, eq=False)
class Patch:
    """7 × 7 Chebyshev points on the top of the beam, through which a polynomial finds a trial's peak.

    Attributes:
        axes: ``(2, 3)``, the headings from ``centre`` along the patch's sides.
        widths: its half sides in radians; zero where the beam has no width, as round a line.
    """

    centre: np.ndarray
    axes: np.ndarray
    widths: np.ndarray

    @staticmethod
    def on(pattern: PowerPattern, beam: Beam) -> "Patch":
        centre, line = beam.vector, pattern.symmetry.axis
        axes = np.array(beam.headings)
        if line is not None:
            outward = across(centre, line)
            outward = outward if outward @ axes.sum(axis=0) >= 0 else -outward
            axes = np.array([outward, np.cross(centre, outward)])
        widths = np.zeros(2)
        for index in range(2 if line is None else 1):
            edges = [edge.half_power for edge in beam.edges(axes[index]) if edge.half_power]
            widths[index] = _PATCH_SHARE * min(edges, default=0)
        return Patch(centre, axes, widths)

    @property
    def vectors(self) -> np.ndarray:
        """The 49 directions."""
        offsets = np.stack(np.meshgrid(_NODES, _NODES, indexing="ij"), -1).reshape(-1, 2) * self.widths
        return on_circle(self.centre, unit(offsets @ self.axes), np.linalg.norm(offsets, axis=1))

    def summit(self, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From ``(T, 49)`` powers, each trial's peak power and its place ``(T, 2)`` in −1..1."""
        size, free = len(_NODES), self.widths > 0
        series = _TO_POWERS @ power.reshape(-1, size, size) @ _TO_POWERS.T
        place = _NODES[np.stack(np.divmod(power.argmax(axis=1), size), axis=1)] * free
        derivative = np.diag(np.arange(1.0, size), 1)
        orders = np.hstack([np.eye(size), derivative, derivative @ derivative])
        step = np.ones(1)
        for remaining in reversed(range(_MOST_STEPS)):
            x, y = ((np.vander(part, size, True) @ orders).reshape(-1, 3, size) for part in place.T)
            table = x @ series @ y.swapaxes(1, 2)
            if not remaining or np.abs(step).max() < 1e-4:
                break
            slope_x, slope_y = table[:, 1, 0] * free[0], table[:, 0, 1] * free[1]
            xx, yy = np.where(free[0], table[:, 2, 0], -1), np.where(free[1], table[:, 0, 2], -1)
            xy = table[:, 1, 1] * free.all()
            determinant = xx * yy - xy**2
            determinant = np.where((xx < 0) & (determinant > 0), determinant, np.inf)
            step = np.stack([xy * slope_y - yy * slope_x, xy * slope_x - xx * slope_y], 1)
            step = (step / determinant[:, None]).clip(-0.4, 0.4)
            # Errors can turn the top of an endfire beam into a dimple, where the slope is zero too.
            uphill = np.copysign(0.3, np.stack([slope_x, slope_y], 1))
            step = np.where(np.stack([xx, yy], 1) > 0, uphill, step)
            place = (place + step).clip(-1, 1)
        return np.maximum(table[:, 0, 0], power.max(axis=1)), place
