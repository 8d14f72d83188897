"""Pictures of an optimised pattern and the one that it started from, over the goals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from jaxarray import plots
from jaxarray._core.grids import UV, Vectors, unit_vectors
from jaxarray._core.sphere import ZENITH, across, on_circle, unit
from jaxarray._studies.units import Scale, format_frequency
from jaxarray.optimize import Scan
from jaxarray.optimize._shared import ScanView

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SAME_PLANE = 1e-3


def scan_label(scan: Scan, scale: Scale) -> str:
    """The beam's direction, and the frequency if the study has one."""
    label = f"beam at θ = {scan.theta:g}°, φ = {scan.phi:g}°"
    if scale.frequency is None:
        return label
    return f"{label}, {format_frequency(float(f'{scale.speed / scan.wavelength:.9g}'))}"


@dataclass(frozen=True, eq=False)
class BeforeAfter:
    """The figures of one scan."""

    view: ScanView
    scale: Scale

    def _cut(self, start: np.ndarray, heading: np.ndarray, title: str, xlabel: str) -> "Figure":
        """Along the visible part of a great circle; a line's pattern repeats past its ends."""
        is_line = self.view.space.axis is not None
        steps = 1800 * min(1 + int(self.view.space.diameter / 32), 50)
        angle = np.linspace(-90, 90, steps + 1) if is_line else np.linspace(-180, 180, 2 * steps + 1)
        vectors = on_circle(start, heading, np.radians(angle))
        visible, levels = self.view.space.visible(vectors), self.view.levels_db(Vectors(vectors))
        levels = {"After": levels["After"], **levels, **self.view.limited_levels_db(vectors)}
        bounds: dict[bool, list[np.ndarray]] = {True: [], False: []}
        marks = []
        for one in self.view.limits:
            bounds[one.limit.upper].append(one.level_db(vectors)[visible])
            points = one.points
            if is_line:
                points = self.view.space.on_cut(points @ heading)
            points = points[np.abs(points @ np.cross(start, heading)) < _SAME_PLANE]
            places = np.degrees(np.arctan2(points @ heading, points @ start))
            marks += list(zip(places, one.level_db(points), strict=True))
        return plots.against_goal(
            angle[visible],
            {label: level[visible] for label, level in levels.items()},
            upper=np.fmin.reduce(bounds[True]) if bounds[True] else None,
            lower=np.fmax.reduce(bounds[False]) if bounds[False] else None,
            marks=marks or None,
            title=f"{title}: {scan_label(self.view.scan, self.scale)}",
            xlabel=xlabel,
        )

    def _worst(self) -> np.ndarray | None:
        """Where a limit is missed by most, or else the place of the first check."""
        checks = [one.check for one in self.view.limits if one.check.scan == self.view.scan]
        if not checks:
            return None
        worst = max(checks, key=lambda check: 0.0 if check.met else check.excess_db or 0.0)
        return unit_vectors(np.float64(worst.theta), np.float64(worst.phi))

    def _map(self) -> "Figure":
        axis = np.linspace(-1, 1, 600 * min(1 + int(self.view.space.diameter / 75), 3) + 1)
        grid = UV(axis, axis)
        vectors = unit(grid.unit_vectors())
        regions: dict[str, np.ndarray] = {}
        marks: dict[str, list[np.ndarray]] = {}
        for one in self.view.limits:
            check, margin = one.check, one.margin(vectors)
            regions[check.name] = np.maximum(margin, regions.get(check.name, -np.inf))
            marks.setdefault(check.name, []).extend(one.points[:, :2])
            if not check.met and check.scan == self.view.scan:
                place = unit_vectors(np.float64(check.theta), np.float64(check.phi))
                marks.setdefault("Missed by most", []).append(place[:2])
        return plots.goal_map(
            axis,
            axis,
            self.view.levels_db(grid),
            regions=regions,
            marks={label: points for label, points in marks.items() if points},
            title="Before and after, with the regions of the goals",
            subtitle=scan_label(self.view.scan, self.scale),
        )

    def figures(self) -> dict[str, Callable[[], "Figure"]]:
        """A line's cut; or a map, the cut in the beam's plane of φ, and one across it to the worst place."""
        axis = self.view.space.axis
        if axis is not None:
            axis = axis * np.sign(axis[np.abs(axis).argmax()])
            xlabel = "θ (degrees)" if axis[0] > 1 - 1e-9 else "Angle from broadside (degrees)"
            return {"goal": partial(self._cut, self.view.space.side, axis, "Before and after", xlabel)}
        beam, worst = self.view.scan.vector, self._worst()
        level = unit_vectors(np.float64(90), np.float64(self.view.scan.phi))
        heading, title = np.cross(ZENITH, level), "Cut across the beam"
        if worst is not None and abs(worst @ heading) > _SAME_PLANE:
            heading, title = across(beam, worst), "Cut through the worst place"
        return {
            "goal": partial(self._cut, ZENITH, level, f"Cut at φ = {self.view.scan.phi:g}°", "θ (degrees)"),
            "goal_across": partial(self._cut, beam, heading, title, "Angle from the beam (degrees)"),
            "goal_map": self._map,
        }
