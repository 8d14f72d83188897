"""A problem with its samples, which move onto the peaks of the designs that are measured."""

import functools
import math
from typing import Any

import jax
import numpy as np

from jaxarray._core.arrays import digest
from jaxarray._core.decibels import amplitude_to_db, power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.platform import default_platform
from jaxarray._response import Response
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize import _loss, _measure
from jaxarray.optimize._images import with_images
from jaxarray.optimize._loss import NO_LIMIT, Group, Model, Samples
from jaxarray.optimize._measure import Measurement
from jaxarray.optimize._parts import Design, Figure, Limit, Scan, Variable
from jaxarray.optimize._peaks import SampledLimit, ceiling
from jaxarray.optimize._space import Space
from jaxarray.optimize._steered import SteeredTaper

# Samples to a lobe, for the loss and for finding peaks.
_LINE_DENSITIES, _PLANE_DENSITIES, _SPHERE_DENSITIES = (12, 32), (5, 12), (3, 8)
_POINTS_PER_LOBE = 3
_SAME_TOP_LOBES = 0.03
# The guard lets the field fall to 2/3 of Σ|w|, or a shaped beam's gain to a quarter of the start's.
_PENCIL_GUARD_DB, _SHAPED_GUARD_DB = amplitude_to_db(1.5), 6.0

_design_loss = jax.jit(_loss.design_loss, static_argnums=0)
_design_gradient = jax.jit(jax.grad(_loss.design_loss, 2), static_argnums=0)


def _group(limit: Limit) -> Group:
    return Group(limit.minimize, limit.upper, limit.errors)


def _filled(rows: list[np.ndarray], length: int) -> np.ndarray:
    """Rows that begin with a beam, padded with copies of it."""
    return np.stack([np.concatenate([row, np.tile(row[:1], (length - len(row), 1))]) for row in rows])


class Problem:
    """The samples are a fixed grid, fixed points on the regions' edges, and points that follow the peaks."""

    def __init__(
        self,
        array: AntennaArray,
        parts: list[Limit | Figure],
        variable: Variable,
        scans: tuple[Scan, ...],
        *,
        half_space: bool,
        superdirective: bool,
        seed: int,
        images: bool = True,
    ) -> None:
        options: dict[str, Any] = {
            "half_space": half_space,
            "superdirective": superdirective,
            "seed": seed,
            "images": False,
        }
        self.without_images = functools.partial(Problem, array, parts, variable, scans, **options)
        space = Space.of(array, variable._bounds, scans, half_space)
        if images:
            parts, space = with_images(parts, array, space, scans)
        self.array, self.parts, self.scans, self.space = array, parts, scans, space
        self.rng = np.random.default_rng([seed, 1])
        self.limits = [part for part in parts if isinstance(part, Limit)]
        self.beams = np.array([scan.vector for scan in scans])
        densities = (
            _LINE_DENSITIES
            if space.axis is not None
            else _PLANE_DENSITIES
            if space.in_xy
            else _SPHERE_DENSITIES
        )
        self.grid, self._fine = (space.grid(density if self.limits else 0.01) for density in densities)
        self._seen = [space.as_seen(scan) for scan in scans]
        self._sampled = [
            [SampledLimit.of(limit, index, scan, self._fine) for limit in self.limits]
            for index, scan in enumerate(self._seen)
        ]
        figures = tuple(part for part in parts if isinstance(part, Figure))
        self.model = Model(
            key=(array._layout.key, array.element, digest(*jax.tree.leaves(self.grid.grid))),
            array=array,
            grid=self.grid.grid,
            bounds=variable._bounds,
            wavelengths=tuple(scan.wavelength for scan in scans),
            groups=tuple(dict.fromkeys(map(_group, self.limits))),
            figures=figures,
            figure_scans=scans if figures else (),
            floating=any(limit.floating for limit in self.limits),
            guarded=variable._can_cancel and not superdirective,
            platform=default_platform(),
        )
        self._fixed = [
            np.concatenate([beam[None], *(space.edges(limit.region, scan, 2) for limit in self.limits)])
            for beam, scan in zip(self.beams, self._seen, strict=True)
        ]
        self._most_movable = _POINTS_PER_LOBE * space.lobes + 64 if self.limits else 0
        self._length = 64 * math.ceil((max(map(len, self._fixed)) + self._most_movable) / 64)
        self._on_grid = self._ceilings([self.grid.vectors.reshape(-1, 3)] * len(scans))
        self.offsets = np.zeros(len(scans) if self.model.floating else 0)
        self.sharpness = 512.0
        self.guard = np.zeros(len(scans))
        self.place([np.zeros((0, 3))] * len(scans))

    def _ceilings(self, vectors: list[np.ndarray]) -> list[np.ndarray]:
        tables = {group: np.full((len(vectors), len(vectors[0])), NO_LIMIT) for group in self.model.groups}
        for limit in self.limits:
            for row, scan, some in zip(tables[_group(limit)], self._seen, vectors, strict=True):
                np.minimum(row, ceiling(limit, scan, self.space, some), out=row)
        return list(tables.values())

    def place(self, points: list[np.ndarray]) -> None:
        """Put each scan's movable samples at these directions, as many as fit."""
        rows = [np.concatenate(pair)[: self._length] for pair in zip(self._fixed, points, strict=True)]
        self.movable = [row[len(fixed) :] for row, fixed in zip(rows, self._fixed, strict=True)]
        self._points = _filled(rows, self._length)
        self._on_points = self._ceilings(list(self._points))
        for table in self._on_points:
            for ceilings, row in zip(table, rows, strict=True):
                ceilings[len(row) :] = NO_LIMIT

    @property
    def samples(self) -> Samples:
        return Samples(self._points, tuple(zip(self._on_grid, self._on_points, strict=True)), self.guard)

    def directions(self, scan: int = 0) -> np.ndarray:
        """Every sample ``(K, 3)`` of a scan that some limit covers."""
        on_grid, on_points = (
            np.min([table[scan] for table in tables], axis=0) < NO_LIMIT
            for tables in (self._on_grid, self._on_points)
        )
        return np.concatenate([self.grid.vectors.reshape(-1, 3)[on_grid], self._points[scan][on_points]])

    def _steered(self, design: Design) -> list[SteeredTaper]:
        array = _loss.placed(self.model, design)
        return [SteeredTaper(array, design.weights, scan) for scan in self.scans]

    def start_from(self, design: Design) -> np.ndarray:
        """Set the guard from a starting design, and return the reference levels that suit it."""
        if not self.model.floating:
            fields = [Response(self.array, scan.wavelength).copolar(scan.vector) for scan in self.scans]
            in_phase = np.abs(fields).mean(axis=1)
            if (in_phase < 1e-10).any():
                raise InputError(
                    "the element radiates nothing in the direction of the beam; change theta or phi"
                )
            self.guard = amplitude_to_db(in_phase) - _PENCIL_GUARD_DB
            return self.offsets
        gains = np.zeros(len(self.scans))
        for index, steered in enumerate(self._steered(design)):
            levels = power_to_db(steered.power(self._fine.grid) / power(design.weights).sum())
            gaps = [
                np.median((levels - one.limit.sign * one.on_grid)[one.on_grid < NO_LIMIT])
                for one in self._sampled[index]
                if one.limit.floating and (one.on_grid < NO_LIMIT).any()
            ]
            gains[index] = min(gaps, default=0.0)
        self.guard = gains - _SHAPED_GUARD_DB
        return gains / 10

    def measurement(self, design: Design) -> Measurement:
        """Find and measure every limit's peaks, with the current ``offsets`` as a shaped beam's levels."""
        steered = self._steered(design)
        on_beam = np.array([one.power(one.scan.vector) for one in steered])
        reference = _loss.reference_db(self.model, design, on_beam, self.offsets)
        most = max(2 * self._most_movable // max(len(self.limits), 1), 1)
        by_scan = [
            _measure.levels_in_scan(steered[index], sampled, self._points[index], reference[index], most)
            for index, sampled in enumerate(self._sampled)
        ]
        levels = [one for in_scan in by_scan for one in in_scan]
        worst = _measure.worst_excess(levels)
        figures = _measure.figures_of(self.model, design, np.array([one.weights for one in steered]))
        checks = list(_measure.checks_of(self.parts, levels, figures, self.scans))
        gain = reference.mean() - power_to_db(power(design.weights).sum())
        ranked = [
            _measure.worst_first(in_scan, worst, len(fixed), movable)
            for in_scan, fixed, movable in zip(by_scan, self._fixed, self.movable, strict=True)
        ]
        return Measurement(
            checks=tuple(checks),
            loss=_measure.true_loss(self.parts, checks, worst) - self.model.gain_weight * gain,
            gap=_measure.sampling_gap(levels),
            reference_db=reference,
            peaks=[peaks for peaks, _ in ranked],
            points=[points for _, points in ranked],
        )

    def refine(self, measurement: Measurement) -> None:
        """Move samples onto the worst peaks, giving up those that matter least."""
        from scipy.spatial import KDTree

        rows = []
        for peaks, points in zip(measurement.peaks, measurement.points, strict=True):
            peaks = peaks[: self._most_movable // 2]
            if len(peaks) and len(points):
                # Old samples of the same tops are given up first. Kept, they crowd out those on ridges.
                is_repeat = KDTree(peaks).query(points)[0] < _SAME_TOP_LOBES * self.space.lobe
                points = points[np.argsort(is_repeat, kind="stable")]
            rows.append(np.concatenate([peaks, points]))
        self.place(rows)

    def loss(self, design: Design) -> float:
        """The smoothed loss on the current samples."""
        return float(_design_loss(self.model, self.samples, design, self.offsets, self.sharpness))

    def gradient(self, design: Design) -> Design:
        return jax.tree.map(
            np.asarray, _design_gradient(self.model, self.samples, design, self.offsets, self.sharpness)
        )
