"""The directions that an array can tell apart, and grids over them sized from its aperture."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from jaxarray._beam import Symmetry, is_flat, is_line
from jaxarray._core import search
from jaxarray._core.elementary import safe_sqrt
from jaxarray._core.grids import UV, Grid, ThetaPhi, Vectors, angles_of, unit_vectors
from jaxarray._core.sphere import ZENITH, across, on_cones, principal_axes, unit
from jaxarray._response import Addends
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._parts import Region, Scan
from jaxarray.optimize._variable import Variable

EDGE = 1e-9
"""How far outside a region, in radians, a direction still counts as on its edge."""

_MOST_SAMPLES = 30_000_000
_LEAST_WAVELENGTHS = 4.0
_FEWEST_TO_SPLIT = 64


@dataclass(frozen=True, eq=False)
class SampleGrid:
    """A grid with two axes, and how to place directions between its nodes."""

    grid: Grid
    vectors: np.ndarray
    axes: tuple[np.ndarray, np.ndarray]
    space: "Space"

    @property
    def size(self) -> int:
        return math.prod(self.vectors.shape[:2])

    @property
    def addends(self) -> Addends | None:
        """The nodes as sums, which spares a large array most of its phasors."""
        first, second = self.axes
        if isinstance(self.grid, UV):
            return Addends(np.outer(first, [1, 0, 0]), np.outer(second, [0, 1, 0]))
        if (
            self.space.axis is None
            or self.space.is_whole
            or not self.space.is_exact
            or self.size < _FEWEST_TO_SPLIT
        ):
            return None
        width = math.isqrt(self.size)
        return Addends(
            np.outer(first[::width], self.space.axis), np.outer(first[:width] + 1, self.space.axis)
        )

    def between(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The directions at fractional indices."""
        first, second = (
            np.interp(at, np.arange(len(axis)), axis)
            for at, axis in zip((rows, columns), self.axes, strict=True)
        )
        if self.space.axis is not None:
            return self.space.on_cut(first, second)
        if isinstance(self.grid, UV):
            return np.stack([first, second, safe_sqrt(1 - first**2 - second**2)], axis=-1)
        return unit_vectors(first, second)


@dataclass(frozen=True, eq=False)
class Space:
    """Visible space. Unless it ``is_whole``, it leaves out the back of a plane and the cones about a line.

    Attributes:
        sides: the aperture along x, y and z, and ``diameter`` across it, in the shortest wavelength.
        normals: visible directions have no negative component along any of these.
        axis, side: for a line, the cut runs from ``axis`` through ``side`` to its opposite.
        in_xy: whether the array lies exactly in a plane z = constant and looks up.
        front: for a plane whose back is not hidden anyway, the normal on the side of the beam.
        is_exact: whether the elements lie exactly on that line or plane.
    """

    sides: np.ndarray
    diameter: float
    normals: tuple[np.ndarray, ...]
    axis: np.ndarray | None
    side: np.ndarray
    in_xy: bool
    front: np.ndarray | None = None
    is_exact: bool = True
    is_whole: bool = False

    @staticmethod
    def of(
        array: AntennaArray, scans: tuple[Scan, ...], half_space: bool, variable: Variable | None = None
    ) -> "Space":
        bounds = variable._bounds if variable else None
        positions = variable._reach(array) if variable else np.asarray(array.positions)
        shortest, beam = min(scan.wavelength for scan in scans), scans[0].vector
        sides = (np.ptp(positions, axis=0) if bounds is None else np.subtract(*bounds[::-1])) / shortest
        diameter = max(2 * array._layout.radius / shortest, sides.max())
        extents, axes = principal_axes(positions / shortest)
        normals = [ZENITH] if half_space or array.element.half_space else []
        is_exact = bool(extents[1] <= 1e-6 * extents[0])
        if is_exact or (bounds is None and is_line(extents)):
            axis = axes[0] if extents[0] else np.array([1.0, 0, 0])
            return Space(sides, diameter, tuple(normals), axis, across(axis, beam), False, is_exact=is_exact)
        # The mean plane of a rough but level layout is taken as the horizon.
        normal = ZENITH if is_flat(positions[:, 2].std() / shortest, extents[1]) else axes[2]
        front = None
        if is_flat(extents[2], extents[1]) and not (normals and normal is ZENITH):
            normals.append(front := normal if beam @ normal >= -EDGE else -normal)
        in_xy = sides[2] == 0 and all(normal[2] == 1 for normal in normals)
        is_exact = bool(np.ptp(positions @ normal) <= 1e-6 * shortest)
        return Space(sides, diameter, tuple(normals), None, ZENITH, bool(in_xy), front, is_exact)

    def whole(self) -> "Space":
        normals = tuple(normal for normal in self.normals if normal is not self.front)
        return dataclasses.replace(self, normals=normals, in_xy=False, is_whole=True)

    @property
    def is_cut(self) -> bool:
        return self.axis is not None and not self.is_whole

    @property
    def symmetry(self) -> Symmetry:
        return Symmetry(normal=self.front, axis=self.axis)

    def fold(self, vectors: np.ndarray) -> np.ndarray:
        """The image of each direction on a line's cut, or in front of a plane."""
        return self.symmetry.fold(vectors, self.side if self.front is None else self.front)

    @property
    def lobe(self) -> float:
        """The width of a sidelobe in radians, at its narrowest."""
        return 1 / (max(self.diameter, _LEAST_WAVELENGTHS) + 0.5)

    @property
    def lobes(self) -> int:
        """About how many sidelobes there are."""
        if self.axis is not None:
            return math.ceil(2 / self.lobe)
        x, y, z = self.sides + 0.5
        return math.ceil(math.pi * (x * y if self.normals and z < 1.5 else 2 * (x * y + y * z + z * x)))

    def on_cut(self, cosines: np.ndarray, turns: np.ndarray | float = 0.0) -> np.ndarray:
        """A line's directions, by their cosine to its axis and the radians by which the cut is turned."""
        assert self.axis is not None
        return on_cones(self.axis, self.side, np.arccos(np.clip(cosines, -1, 1)), np.asarray(turns))

    def as_seen(self, scan: Scan) -> Scan:
        """The scan as regions should see it: a line's beam is a cone, taken where it crosses the cut."""
        if self.axis is None or abs(scan.vector @ np.cross(self.axis, self.side)) < EDGE:
            return scan
        theta, phi = angles_of(self.on_cut(scan.vector @ self.axis))
        return Scan(float(theta), float(phi), scan.wavelength)

    def visible(self, vectors: np.ndarray) -> np.ndarray:
        seen = np.einsum("...a,...a", vectors, vectors) <= 1 + EDGE
        for normal in self.normals:
            seen &= vectors @ normal >= -EDGE
        return seen

    def grid(self, density: float) -> SampleGrid:
        """A grid with ``density`` samples to a lobe."""
        if self.axis is not None:
            cosines = np.linspace(-1, 1, 2 * math.ceil(density / self.lobe) + 1)
            # Only the elements and the regions vary round a cone, and they do so slowly.
            half = math.ceil(density) if self.is_whole else 0
            turns = np.pi / half * np.arange(-half - 1, half + 2) if half else np.zeros(1)
            vectors = self.on_cut(cosines[:, None], turns[None, :])
            return SampleGrid(Vectors(vectors), vectors, (cosines, turns), self)
        grid: UV | ThetaPhi
        if self.in_xy:
            u, v = (
                np.linspace(-1, 1, 2 * math.ceil(density * (max(side, 3) + 0.5)) + 1)
                for side in self.sides[:2]
            )
            grid, axes = UV(u, v), (u, v)
        else:
            # One step past each end gives the nodes at the pole and the seam all their neighbours.
            step = 90 / math.ceil(density * math.pi / 2 / self.lobe)
            last = 90 if any(normal[2] == 1 for normal in self.normals) else 180
            axes = np.arange(-step / 2, last + step, step), np.arange(-step, 360 + step / 2, step)
            grid = ThetaPhi(*axes)
        if math.prod(grid.shape) > _MOST_SAMPLES:
            raise InputError(
                f"the aperture is {self.diameter:,.0f} wavelengths across and needs "
                f"{math.prod(grid.shape):,} samples, but the optimiser's limit is {_MOST_SAMPLES:,}; "
                "check the wavelength and its unit"
            )
        return SampleGrid(grid, grid.unit_vectors(), axes, self)

    def edges(self, region: Region, scan: Scan, density: float) -> np.ndarray:
        """Directions ``(K, 3)`` in order along a region's visible edge, then its isolated points."""
        pitch = self.lobe / density
        if self.is_cut:
            curves = [self.crossings(region, scan)]
        else:
            turn = np.linspace(0, 2 * np.pi, 4 * math.ceil(np.pi / 2 / pitch) + 1)
            horizons = [on_cones(up, across(up), np.array(np.pi / 2), turn) for up in self.normals]
            curves = [*region._outline(pitch, scan), *horizons]
        vectors = unit(np.concatenate([*curves, region._points(scan)]))
        return vectors[self.visible(vectors) & (region._margin(vectors, scan) >= -EDGE)]

    def crossings(self, region: Region, scan: Scan) -> np.ndarray:
        """Where a line's cut enters and leaves a region, and the cut's ends."""

        def margin(cosines: np.ndarray) -> np.ndarray:
            vectors = self.on_cut(cosines)
            margins = [region._margin(vectors, scan), *(vectors @ normal for normal in self.normals)]
            # Half of the allowance keeps a crossing inside, whichever side of it the search ends on.
            return np.min(margins, axis=0) + EDGE / 2

        cosines = np.linspace(-1, 1, 2 * math.ceil(64 / self.lobe) + 1)
        before = np.flatnonzero(np.diff(margin(cosines) >= 0))
        crossings = search.roots(margin, cosines[before], cosines[before + 1], tolerance=1e-15)
        creases = (self.crossings(crease, scan)[1:-1] for crease in region._creases())
        return np.concatenate([self.on_cut(np.concatenate([[-1], crossings, [1]])), *creases])
