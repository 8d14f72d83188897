"""A problem with its samples: it measures designs at their true peaks, and moves samples onto them."""

import functools
import math

import jax
import numpy as np

from jaxarray._core.arrays import digest
from jaxarray._core.elementary import power
from jaxarray._core.platform import default_platform
from jaxarray.elements._shared import Oriented
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize import _loss
from jaxarray.optimize._findings import (
    Finding,
    Measurement,
    checks_of,
    sampling_gap,
    true_loss,
    worst_excess,
    worst_first,
)
from jaxarray.optimize._loss import FREE, Group, Model, Samples, decibels
from jaxarray.optimize._parts import Design, Figure, Limit, Scan, Variable
from jaxarray.optimize._peaks import Watch, ceiling
from jaxarray.optimize._space import Space

# Samples to a lobe, for the loss and for finding peaks.
_LINE_DENSITIES, _PLANE_DENSITIES, _SPHERE_DENSITIES = (12, 32), (5, 12), (3, 8)
_POINTS_PER_LOBE = 3
# The guard lets the field fall to 2/3 of Σ|w|, or a shaped beam's gain to a quarter of the start's.
_PENCIL_GUARD_DB, _SHAPED_GUARD_DB = 20 * math.log10(1.5), 6.0

_design_loss = jax.jit(_loss.design_loss, static_argnums=0)
_design_gradient = jax.jit(jax.grad(_loss.design_loss, 2), static_argnums=0)


def _group(limit: Limit) -> Group:
    return Group(limit.minimize, limit.upper, limit.response)


def _filled(rows: list[np.ndarray], length: int) -> np.ndarray:
    """Rows that begin with a beam, padded with copies of it."""
    return np.stack([np.concatenate([row, np.tile(row[:1], (length - len(row), 1))]) for row in rows])


class Search:
    """The samples are a fixed grid, fixed points on the regions' edges, and points that follow the peaks."""

    def __init__(
        self,
        array: AntennaArray,
        parts: list[Limit | Figure],
        variable: Variable,
        scans: tuple[Scan, ...],
        half_space: bool,
        superdirective: bool,
        seed: int,
    ) -> None:
        self.array, self.parts, self.scans = array, parts, scans
        self.rng = np.random.default_rng([seed, 1])
        self.limits = [part for part in parts if isinstance(part, Limit)]
        self.space = space = Space.of(array, variable._bounds, scans, half_space)
        self.beams = np.array([scan.vector for scan in scans])
        densities = (
            _LINE_DENSITIES
            if space.axis is not None
            else _PLANE_DENSITIES
            if space.in_xy
            else _SPHERE_DENSITIES
        )
        fine = space.chart(densities[1] if self.limits else 0.01)
        self.chart = space.chart(densities[0] if self.limits else 0.01)
        self._seen = [space.as_seen(scan) for scan in scans]
        self._watches = [
            Watch.of(limit, index, scan, fine)
            for limit in self.limits
            for index, scan in enumerate(self._seen)
        ]
        figures = tuple(part for part in parts if isinstance(part, Figure))
        self.model = Model(
            (array._layout.key, array.element, digest(*jax.tree.leaves((self.chart.grid, fine.grid)))),
            array,
            self.chart.grid,
            fine.grid,
            variable._bounds,
            tuple(scan.wavelength for scan in scans),
            tuple(dict.fromkeys(map(_group, self.limits))),
            figures,
            scans if figures else (),
            floating=any(limit.floating for limit in self.limits),
            guarded=variable._can_cancel and not superdirective,
            platform=default_platform(),
        )
        self._fixed = [
            np.concatenate([beam[None], *(space.edges(limit.region, scan, 2) for limit in self.limits)])
            for beam, scan in zip(self.beams, self._seen, strict=True)
        ]
        self._room = _POINTS_PER_LOBE * space.lobes + 64 if self.limits else 0
        self._length = 64 * math.ceil((max(map(len, self._fixed)) + self._room) / 64)
        self._on_grid = self._ceilings([self.chart.vectors.reshape(-1, 3)] * len(scans))
        self.offsets = np.zeros(len(scans) if self.model.floating else 0)
        self.sharpness = 512.0
        self.guard = np.zeros(len(scans))
        self.place([np.zeros((0, 3))] * len(scans))

    def _ceilings(self, vectors: list[np.ndarray]) -> list[np.ndarray]:
        tables = {group: np.full((len(vectors), len(vectors[0])), FREE) for group in self.model.groups}
        for limit in self.limits:
            for row, scan, some in zip(tables[_group(limit)], self._seen, vectors, strict=True):
                np.minimum(row, ceiling(limit, scan, self.space, some), out=row)
        return list(tables.values())

    def place(self, points: list[np.ndarray]) -> None:
        """Put each scan's movable samples at these directions, as many as there is room for."""
        rows = [np.concatenate(pair)[: self._length] for pair in zip(self._fixed, points, strict=True)]
        self.movable = [row[len(fixed) :] for row, fixed in zip(rows, self._fixed, strict=True)]
        self._points = _filled(rows, self._length)
        self._on_points = self._ceilings(list(self._points))
        for table in self._on_points:
            for ceilings, row in zip(table, rows, strict=True):
                ceilings[len(row) :] = FREE

    @property
    def samples(self) -> Samples:
        return Samples(self._points, tuple(zip(self._on_grid, self._on_points, strict=True)), self.guard)

    def directions(self, scan: int = 0) -> np.ndarray:
        """Every sample ``(K, 3)`` of a scan that some limit covers."""
        on_grid, on_points = (
            np.min([table[scan] for table in tables], axis=0) < FREE
            for tables in (self._on_grid, self._on_points)
        )
        return np.concatenate([self.chart.vectors.reshape(-1, 3)[on_grid], self._points[scan][on_points]])

    def start_from(self, design: Design) -> np.ndarray:
        """Set the guard from a starting design, and return the reference levels that suit it."""
        uniform = design._replace(weights=np.ones(self.array.size, design.weights.dtype))
        on_beam = self._power_at(uniform, [beam[None] for beam in self.beams])[0][:, 0]
        if not self.model.floating:
            if (on_beam < 1e-20).any():
                raise InputError(
                    "the element radiates nothing in the direction of the beam; change theta or phi"
                )
            self.guard = decibels(on_beam / self.array.size**2) - _PENCIL_GUARD_DB
            return self.offsets
        levels = decibels(
            np.asarray(_loss.fine_power(self.model, design, self.beams)) / power(design.weights).sum()
        )
        gaps: list[list[float]] = [[] for _ in self.scans]
        for watch in (watch for watch in self._watches if watch.limit.floating):
            inside = watch.on_chart.ravel() < FREE
            if inside.any():
                wanted = watch.on_chart.ravel()[inside] * (1 if watch.limit.upper else -1)
                gaps[watch.index].append(float(np.median(levels[watch.index][inside] - wanted)))
        gains = np.array([min(gap, default=0.0) for gap in gaps])
        self.guard = gains - _SHAPED_GUARD_DB
        return gains / 10

    @functools.cached_property
    def _most_measured(self) -> int:
        edges = [
            sum(len(watch.edge) for watch in self._watches if watch.index == index)
            for index in range(len(self.scans))
        ]
        return 512 * math.ceil((max(edges) + self._length + 2 * self._room + len(self.limits)) / 512)

    def _power_at(self, design: Design, rows: list[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
        points = _filled(rows, max(self._most_measured, *map(len, rows)))
        return jax.tree.map(np.asarray, _loss.point_power(self.model, design, points))

    def measurement(self, design: Design) -> Measurement:
        """Find and measure every limit's peaks, with the current ``offsets`` as a shaped beam's levels."""
        weights = _loss.steered(self.model, design, self.beams)

        def signed_level(watch: Watch, powers: np.ndarray) -> np.ndarray:
            response = watch.limit.response
            level = decibels(
                powers if response is None else np.asarray(response(powers, weights[watch.index]))
            )
            return level if watch.limit.upper else -level

        def level_at(watch: Watch, vectors: np.ndarray) -> np.ndarray:
            powers = self._power_at(design, [np.concatenate([beam[None], vectors]) for beam in self.beams])[0]
            return signed_level(watch, powers[watch.index, 1 : 1 + len(vectors)])

        fine = np.asarray(_loss.fine_power(self.model, design, self.beams)) if self.limits else np.zeros(0)
        rows, spans = [[points] for points in self._points], []
        most = max(2 * self._room // max(len(self.limits), 1), 1)
        for watch in self._watches:
            start = sum(map(len, rows[watch.index]))
            peaks = watch.inner_peaks(signed_level(watch, fine[watch.index]), most)
            # Each turned element's horizon puts a crease in the pattern.
            if isinstance(self.array.element, Oriented) and len(peaks):
                few = self._most_measured // 10
                peaks[:few] = watch.polished(peaks[:few], functools.partial(level_at, watch))
            rows[watch.index] += [watch.edge, peaks]
            spans.append(slice(start, sum(map(len, rows[watch.index]))))
        vectors = [np.concatenate(row) for row in rows]
        powers, figures = self._power_at(design, vectors)
        reference = _loss.reference_db(self.model, design, powers[:, 0], self.offsets)

        findings = []
        for watch, span in zip(self._watches, spans, strict=True):
            kept = np.r_[: self._length, span]
            directions = vectors[watch.index][kept]
            sign = 1 if watch.limit.upper else -1
            level = signed_level(watch, powers[watch.index][kept]) - sign * reference[watch.index]
            findings.append(
                Finding(watch, directions, level, level - watch.ceiling(directions), self._length)
            )
        worst = worst_excess(findings)
        checks = list(checks_of(self.parts, findings, figures, self.scans))
        gain = reference.mean() - decibels(power(design.weights).sum())
        ranked = [
            worst_first([one for one in findings if one.watch.index == index], worst, len(fixed), movable)
            for index, (fixed, movable) in enumerate(zip(self._fixed, self.movable, strict=True))
        ]
        return Measurement(
            tuple(checks),
            true_loss(self.parts, checks, worst) - self.model.gain_weight * gain,
            sampling_gap(findings),
            reference,
            [peaks for peaks, _ in ranked],
            [points for _, points in ranked],
        )

    def refine(self, measurement: Measurement) -> None:
        """Move samples onto the worst peaks, giving up those that matter least."""
        pairs = zip(measurement.peaks, measurement.points, strict=True)
        self.place([np.concatenate([peaks[: self._room // 2], points]) for peaks, points in pairs])

    def loss(self, design: Design) -> float:
        """The smoothed loss on the current samples."""
        return float(_design_loss(self.model, self.samples, design, self.offsets, self.sharpness))

    def gradient(self, design: Design) -> Design:
        return jax.tree.map(
            np.asarray, _design_gradient(self.model, self.samples, design, self.offsets, self.sharpness)
        )

    def measure(self, design: Design) -> float:
        """The loss at the true peaks."""
        return self.measurement(design).loss

    def peaks(self, design: Design) -> list[np.ndarray]:
        return self.measurement(design).peaks
