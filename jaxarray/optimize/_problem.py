"""A problem with its samples, which move onto the peaks of the designs that are measured."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import numpy as np

from jaxarray._beam import first_minima
from jaxarray._core.arrays import digest
from jaxarray._core.platform import default_platform, runs_uncompiled
from jaxarray._core.sphere import across, on_circle
from jaxarray._response import SampledResponse
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._descent.host import Loss
from jaxarray.optimize._goals.difference import halves
from jaxarray.optimize._images import with_images
from jaxarray.optimize._loss import traced
from jaxarray.optimize._loss.forms import forms_of
from jaxarray.optimize._loss.host import FixedParts, HostLoss, suits_host
from jaxarray.optimize._loss.model import NO_LIMIT, Feeds, Group, Model, Samples, Stage, placed
from jaxarray.optimize._parts import Case, Figure, Limit, Scan
from jaxarray.optimize._regions.star import BeyondNulls
from jaxarray.optimize._sampling import CaseSamples
from jaxarray.optimize._space import Space
from jaxarray.optimize._steered import SteeredTaper
from jaxarray.optimize._variable import Design, Variable

# Samples to a lobe, for the loss and for finding peaks. Deep sidelobes of a line are far narrower than most.
_LINE_DENSITIES, _CONE_DENSITIES, _PLANE_DENSITIES, _SPHERE_DENSITIES = (12, 96), (12, 32), (5, 12), (3, 8)
_LARGE, _SHAPED_LOBES = 2048, 2048


class Conditions(NamedTuple):
    """The keywords of ``solve`` that say what the problem is."""

    scans: tuple[Scan, ...]
    half_space: bool = False
    superdirective: bool = False
    phase_wavelength: float | None = None

    @property
    def squints(self) -> bool:
        return any(scan.wavelength != (self.phase_wavelength or scan.wavelength) for scan in self.scans)


def _densities(space: Space) -> tuple[int, int]:
    if space.axis is not None:
        return _LINE_DENSITIES if space.is_cut else _CONE_DENSITIES
    return _PLANE_DENSITIES if space.in_xy else _SPHERE_DENSITIES


class Problem:
    """Goals in every case, which is each beam in each scan. The sum beam's cases come first.

    Attributes:
        guard: for each case, the least gain that the superdirectivity guard allows.
        own_nulls: the region beyond the design's first nulls, if a goal has it.
    """

    def __init__(
        self,
        array: AntennaArray,
        parts: list[Limit | Figure],
        variable: Variable,
        conditions: Conditions,
        read: Callable[..., tuple[list[Limit | Figure], Space]] = with_images,
    ) -> None:
        self.array, self.stated, self.conditions, scans = array, parts, conditions, conditions.scans
        space = Space.of(array, scans, conditions.half_space, variable)
        own_nulls = BeyondNulls(np.array([space.lobe]), space.axis)
        self.follows_nulls = [isinstance(getattr(part, "region", None), BeyondNulls) for part in parts]
        self.own_nulls = own_nulls if any(self.follows_nulls) else None
        parts = [
            dataclasses.replace(part, region=own_nulls) if follows and isinstance(part, Limit) else part
            for part, follows in zip(parts, self.follows_nulls, strict=True)
        ]
        self.parts, self.space = read(parts, array, space, scans)
        self.limits = [part for part in self.parts if isinstance(part, Limit)]
        beams = sorted(dict.fromkeys(part.difference for part in parts), key=bool)
        self.cases = tuple(Case(scan, beam) for beam in beams for scan in scans)
        self.grid, self.fine = (
            self.space.grid(density if self.limits else 0.01) for density in _densities(self.space)
        )
        figures = tuple(part for part in self.parts if isinstance(part, Figure))
        is_floating, has_coverage = (
            any(getattr(one, kind) for one in self.limits) for kind in ("floating", "is_coverage")
        )
        self.model = Model(
            key=(array._layout.key, array.element, digest(*jax.tree.leaves(self.grid.grid))),
            array=array,
            grid=self.grid.grid,
            bounds=variable._bounds,
            wavelengths=tuple(case.scan.wavelength for case in self.cases),
            groups=tuple(dict.fromkeys(map(Group.of, self.limits))),
            figures=figures,
            figure_cases=self.cases if figures else (),
            reference="floating" if is_floating else "least" if has_coverage else "beam",
            guarded=variable._can_cancel and not conditions.superdirective,
            half_space=conditions.half_space,
            platform=default_platform(),
        )
        aims = [
            case.scan.vector / (conditions.phase_wavelength or case.scan.wavelength) for case in self.cases
        ]
        signs = [halves(array, case.difference) for case in self.cases]
        self.feeds = Feeds(np.array(aims), np.array(signs) if any(beams) else None)
        self.guard = np.zeros(len(self.cases))
        self.is_large_and_shaped = array.size > _LARGE and any(not limit.upper for limit in self.limits)
        self._sample()
        self.is_on_host = runs_uncompiled() and suits_host(
            self.model, self.grid, self._length, self.is_large_and_shaped
        )

    def _sample(self) -> None:
        # Only the lobes in and near a shaped beam come close to its limits.
        self.by_case, lobes = (
            [],
            min(self.space.lobes, _SHAPED_LOBES) if self.is_large_and_shaped else self.space.lobes,
        )
        for scan, difference in self.cases:
            limits = [limit for limit in self.limits if limit.difference == difference]
            self.by_case.append(
                one := CaseSamples(scan, limits, self.model.groups, (self.grid, self.fine), lobes)
            )
            if self.feeds.signs is not None:
                heading = across(scan.vector, np.array(difference or scan.vector))
                # The twins of a line lie about 0.7 λ/L from its null. They later follow the peaks.
                offset = 0.7 * scan.wavelength / np.ptp(self.array.positions @ heading) if difference else 0.0
                one.twins = on_circle(scan.vector, heading, min(offset, 1) * np.array([-1, 1]))
        self._length = 64 * math.ceil(max(one.fixed_count + one.most_movable for one in self.by_case) / 64)

    def place(
        self, points: list[np.ndarray], twins: list[np.ndarray] | None = None, every: bool = False
    ) -> None:
        """Put each case's movable samples at these directions: as many as fit, or ``every`` one."""
        for index, one in enumerate(self.by_case):
            one.twins = one.twins if twins is None else twins[index]
            self._length = max(self._length, every * (one.fixed_count + len(points[index])))
            one.movable = points[index][: self._length - one.fixed_count]

    @property
    def placement(self) -> dict[str, np.ndarray]:
        """The samples that move, by name."""
        movable = {f"points_{index}": one.movable for index, one in enumerate(self.by_case)}
        return {"twins": np.array([one.twins for one in self.by_case]), **movable}

    @placement.setter
    def placement(self, arrays: dict[str, np.ndarray]) -> None:
        self.place([arrays[f"points_{index}"] for index in range(len(self.cases))], list(arrays["twins"]))

    def follow_nulls(self, design: Design) -> None:
        """Move the edge of ``own_nulls`` to this design's first nulls."""
        assert self.own_nulls is not None
        for one, steered, case in zip(self.by_case, self.steered(design), self.cases, strict=True):
            if case.difference is None:
                pattern, rays = steered.pattern(self.conditions.half_space), self.own_nulls.rays(one.seen)
                # A little room keeps some directions in the region when the main lobe fills all the rest.
                self.own_nulls.by_scan[one.seen] = first_minima(pattern, one.seen.vector, rays) * (1 - 1e-3)
        self._sample()

    def samples(self, floor_db: float = -math.inf) -> Samples:
        """What the loss needs. Upper limits that lie below ``floor_db`` are raised to it."""
        points = np.array([np.tile(one.beam, (self._length, 1)) for one in self.by_case])
        on_points = np.full((len(self.model.groups), len(self.cases), self._length), NO_LIMIT)
        for index, one in enumerate(self.by_case):
            own = one.points
            points[index, : len(own)], on_points[:, index, : len(own)] = own, one.ceilings(own)
        on_grid = np.stack([one.on_grid for one in self.by_case], axis=1)
        for group, *tables in zip(self.model.groups, on_grid, on_points, strict=True):
            for table in tables if group.upper and not group.minimize and group.unit.name == "dB" else ():
                np.maximum(table, floor_db, out=table)
        shares = np.ones((len(self.cases), 1))
        if self.feeds.signs is not None:
            shares = np.array([[0, 0.5, 0.5] if case.difference else [1, 0, 0] for case in self.cases])
        return Samples(points, tuple(zip(on_grid, on_points, strict=True)), self.guard, self.feeds, shares)

    @functools.cached_property
    def deepest_limit_db(self) -> float:
        """The lowest level that an upper limit asks for, relative to the beam."""
        rows = [group.upper and not group.minimize and group.unit.name == "dB" for group in self.model.groups]
        return min(float(one.covered()[1][rows].min(initial=0)) for one in self.by_case)

    def steered(self, design: Design, tol: float | None = None) -> list[SteeredTaper]:
        """The design in each case."""
        array = placed(self.model, design)
        tapers = np.broadcast_to(self.feeds.tapers(design), (len(self.cases), array.size))
        return [
            SteeredTaper(array, taper, case.scan, self.conditions.phase_wavelength, tol)
            for taper, case in zip(tapers, self.cases, strict=True)
        ]

    @functools.cached_property
    def _fixed(self) -> list[FixedParts]:
        vectors, addends = self.grid.vectors.reshape(-1, 3), self.grid.addends
        options = {"is_moving": self.model.bounds is not None, "is_rough": self.is_large_and_shaped}
        return [
            FixedParts(
                SampledResponse(self.array, case.scan.wavelength, aim, vectors, addends, **options),
                forms_of(self.model, case, aim),
            )
            for case, aim in zip(self.cases, self.feeds.aims, strict=True)
        ]

    def _host_loss(self, stage: Stage) -> HostLoss:
        return HostLoss(self.model, stage, self._fixed, [len(one.points) for one in self.by_case])

    def loss(self, stage: Stage) -> Loss:
        """The loss and its gradient, as a function of the parameters."""
        if self.is_on_host:
            return self._host_loss(stage)
        on_device = jax.device_put(stage)

        def compiled(parameters: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = traced.compiled_loss(self.model, parameters, on_device)
            return float(value), np.asarray(gradient)

        return compiled

    def design_loss(self, stage: Stage, offsets: np.ndarray) -> Callable[[Design], tuple[float, Design]]:
        """The loss and its gradient, as a function of the design."""
        on_host, on_device = (
            (self._host_loss(stage), None) if self.is_on_host else (None, jax.device_put(stage))
        )

        def of_design(design: Design) -> tuple[float, Design]:
            if on_host:
                value, gradient, _ = on_host.of_design(design, offsets)
            else:
                value, gradient = traced.compiled_design_loss(self.model, on_device, design, offsets)
            return float(value), gradient if on_host else jax.tree.map(np.asarray, gradient)

        return of_design
