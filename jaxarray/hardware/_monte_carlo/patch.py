"""The peak of each trial, from its power at a few directions on the top of the error-free beam."""

from dataclasses import dataclass

import numpy as np

from jaxarray._beam import Beam, PowerPattern
from jaxarray._core.sphere import across, on_circle, unit

_NODES = np.sin(np.pi * np.arange(-3, 4) / 7)
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
# The patch spans this share of the half-power beamwidth.
_PATCH_SHARE = 0.7
_MOST_STEPS = 10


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
        """The patch on the beam's peak."""
        centre, line = beam.vector, pattern.symmetry.axis
        axes = np.array(beam.headings)
        if line is not None and pattern.symmetry.normal is not None and abs(centre @ line) > 1 - 1e-12:
            line = None  # a round plane's beam on its axis is a pencil, which errors can move either way
        if line is not None:
            outward = across(centre, line)
            outward = outward if outward @ axes.sum(axis=0) >= 0 else -outward
            axes = np.array([outward, np.cross(centre, outward)])
        widths = np.zeros(2)
        for index in range(2 if line is None else 1):
            edges = [edge.half_power for edge in beam.edges(axes[index]) if edge.half_power]
            widths[index] = _PATCH_SHARE * min(edges, default=0)
        # The polynomial follows one crest of a shaped beam, and not its whole ripple.
        return Patch(centre, axes, widths.clip(max=pattern.cell / 2) if beam.kind == "shaped" else widths)

    def moved_to(self, centre: np.ndarray) -> "Patch":
        """The same patch, carried along a great circle to another peak."""
        middle = unit(self.centre + centre)
        return Patch(centre, self.axes - 2 * np.outer(self.axes @ middle, middle), self.widths)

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
