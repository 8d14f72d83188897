"""Pictures of an optimised pattern and the one that it started from, over the goals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxarray import plots
from jaxarray._core.constants import SPEED_OF_LIGHT
from jaxarray._core.grids import UV, Grid, Vectors, unit_vectors
from jaxarray._core.sphere import ZENITH, across, on_circle
from jaxarray._response import Response
from jaxarray._studies.units import Scale, format_frequency
from jaxarray.geometry import AntennaArray, steer
from jaxarray.optimize import Check, Scan, Solution
from jaxarray.optimize._goals.hardware import OtherWay
from jaxarray.optimize._loss import FREE
from jaxarray.optimize._parts import Figure as FigureOfMerit
from jaxarray.optimize._parts import Limit
from jaxarray.optimize._peaks import ceiling
from jaxarray.optimize._space import Space

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TINY = 1e-30
_SAME_PLANE = 1e-3


class Beam(NamedTuple):
    response: Response
    weights: np.ndarray

    def power(self, grid: Grid) -> np.ndarray:
        return np.asarray(self.response.power(self.weights, grid))


def scan_label(scan: Scan, scale: Scale) -> str:
    """The beam's direction, and the frequency if the study has one."""
    label = f"beam at θ = {scan.theta:g}°, φ = {scan.phi:g}°"
    if scale.frequency is None:
        return label
    return f"{label}, {format_frequency(float(f'{SPEED_OF_LIGHT / scan.wavelength:.9g}'))}"


@dataclass(frozen=True, eq=False)
class BeforeAfter:
    """The scan ``index`` of a solution, and of the ``array`` and unsteered ``taper`` that it began with."""

    array: AntennaArray
    taper: np.ndarray
    solution: Solution
    parts: Sequence[Limit | FigureOfMerit]
    index: int
    scale: Scale
    half_space: bool

    @property
    def scan(self) -> Scan:
        return self.solution.scans[self.index]

    @cached_property
    def space(self) -> Space:
        return Space.of(self.array, None, self.solution.scans, self.half_space)

    @cached_property
    def seen(self) -> Scan:
        return self.space.as_seen(self.scan)

    @cached_property
    def limits(self) -> list[tuple[Limit, Check]]:
        pairs = zip(self.parts, self.solution.checks, strict=True)
        return [(part, check) for part, check in pairs if isinstance(part, Limit)]

    def _beam(self, array: AntennaArray, taper: np.ndarray) -> Beam:
        scan = self.scan
        steering = np.asarray(steer(array, scan.theta, scan.phi, wavelength=scan.wavelength))
        return Beam(Response(array, scan.wavelength), taper * steering)

    @cached_property
    def before(self) -> Beam:
        return self._beam(self.array, self.taper)

    @cached_property
    def after(self) -> Beam:
        return self._beam(self.solution.array, self.solution.taper)

    def _levels(self, grid: Grid) -> dict[str, np.ndarray]:
        """The result on the scale of its goals, and the start with its peak at 0 dB."""
        before, after = self.before.power(grid), self.after.power(grid)
        on_beam = self.before.power(Vectors(self.scan.vector[None])).item()
        peak = max(on_beam, before[self.space.visible(grid.unit_vectors())].max())
        powers = {"Before": before / max(peak, _TINY), "After": after / self.solution.references[self.index]}
        return {label: 10 * np.log10(np.maximum(power, _TINY)) for label, power in powers.items()}

    def _as_limited(self, after_db: np.ndarray, vectors: np.ndarray) -> dict[str, np.ndarray]:
        """The result as the goals see it that limit another pattern: both ways, or with errors."""
        reference, curves = self.solution.references[self.index], {}
        for limit, _ in self.limits:
            if isinstance(limit.level_db, OtherWay):
                curves["After, two-way"] = after_db - limit.level_db(vectors, self.seen)
            elif limit.response is not None:
                power = limit.response(reference * 10 ** (after_db / 10), self.after.weights)
                curves[f"After: {limit.name.lower()}"] = 10 * np.log10(power / reference)
        return curves

    def _bound(self, limit: Limit, check: Check, vectors: np.ndarray) -> np.ndarray:
        """The level at each direction, or NaN; an objective is drawn at the level that it reached."""
        signed = ceiling(limit, self.seen, self.space, vectors)
        if isinstance(limit.level_db, OtherWay):
            return np.where(signed < FREE, check.value_db, np.nan)
        level = np.where(signed < FREE, signed if limit.upper else -signed, np.nan)
        return level + check.value_db if limit.minimize else level

    def _single(self, limit: Limit) -> np.ndarray:
        """Directions to mark, such as nulls. Those of a varying level are only the places of its steps."""
        return np.zeros((0, 3)) if callable(limit.level_db) else limit.region._points(self.seen)

    def _cut(self, start: np.ndarray, heading: np.ndarray, title: str, xlabel: str) -> "Figure":
        """Along the visible part of a great circle; a line's pattern repeats past its ends."""
        is_line = self.space.axis is not None
        steps = 1800 * min(1 + int(self.space.diameter / 32), 50)
        angle = np.linspace(-90, 90, steps + 1) if is_line else np.linspace(-180, 180, 2 * steps + 1)
        vectors = on_circle(start, heading, np.radians(angle))
        visible, levels = self.space.visible(vectors), self._levels(Vectors(vectors))
        levels = {"After": levels["After"], **levels, **self._as_limited(levels["After"], vectors)}
        bounds: dict[bool, list[np.ndarray]] = {True: [], False: []}
        marks = []
        for limit, check in self.limits:
            bounds[limit.upper].append(self._bound(limit, check, vectors)[visible])
            points = self._single(limit)
            if is_line:
                points = self.space.on_cut(points @ heading)
            points = points[np.abs(points @ np.cross(start, heading)) < _SAME_PLANE]
            places = np.degrees(np.arctan2(points @ heading, points @ start))
            marks += list(zip(places, self._bound(limit, check, points), strict=True))
        return plots.against_goal(
            angle[visible],
            {label: level[visible] for label, level in levels.items()},
            upper=np.fmin.reduce(bounds[True]) if bounds[True] else None,
            lower=np.fmax.reduce(bounds[False]) if bounds[False] else None,
            marks=marks or None,
            title=f"{title}: {scan_label(self.scan, self.scale)}",
            xlabel=xlabel,
        )

    def _worst(self) -> np.ndarray | None:
        """Where a limit is missed by most, or else the place of the first check."""
        checks = [check for _, check in self.limits if check.scan == self.scan]
        if not checks:
            return None
        worst = max(checks, key=lambda check: 0.0 if check.met else check.excess_db or 0.0)
        return unit_vectors(np.float64(worst.theta), np.float64(worst.phi))

    def _map(self) -> "Figure":
        axis = np.linspace(-1, 1, 600 * min(1 + int(self.space.diameter / 75), 3) + 1)
        grid = UV(axis, axis)
        vectors = grid.unit_vectors()
        vectors = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
        regions: dict[str, np.ndarray] = {}
        marks: dict[str, list[np.ndarray]] = {}
        for limit, check in self.limits:
            margin = limit.region._margin(vectors, self.seen)
            regions[limit.name] = np.maximum(margin, regions.get(limit.name, -np.inf))
            marks.setdefault(limit.name, []).extend(self._single(limit)[:, :2])
            if not check.met and check.scan == self.scan:
                place = unit_vectors(np.float64(check.theta), np.float64(check.phi))
                marks.setdefault("Missed by most", []).append(place[:2])
        return plots.goal_map(
            axis,
            axis,
            self._levels(grid),
            regions=regions,
            marks={label: points for label, points in marks.items() if points},
            title="Before and after, with the regions of the goals",
            subtitle=scan_label(self.scan, self.scale),
        )

    def figures(self) -> dict[str, Callable[[], "Figure"]]:
        """A line's cut; or a map, the cut in the beam's plane of φ, and one across it to the worst place."""
        axis = self.space.axis
        if axis is not None:
            axis = axis * np.sign(axis[np.abs(axis).argmax()])
            xlabel = "θ (degrees)" if axis[0] > 1 - 1e-9 else "Angle from broadside (degrees)"
            return {"goal": partial(self._cut, self.space.side, axis, "Before and after", xlabel)}
        beam, worst = self.scan.vector, self._worst()
        level = unit_vectors(np.float64(90), np.float64(self.scan.phi))
        heading, title = np.cross(ZENITH, level), "Cut across the beam"
        if worst is not None and abs(worst @ heading) > _SAME_PLANE:
            heading, title = across(beam, worst), "Cut through the worst place"
        return {
            "goal": partial(self._cut, ZENITH, level, f"Cut at φ = {self.scan.phi:g}°", "θ (degrees)"),
            "goal_across": partial(self._cut, beam, heading, title, "Angle from the beam (degrees)"),
            "goal_map": self._map,
        }
