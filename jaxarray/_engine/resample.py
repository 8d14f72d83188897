"""Dense (θ, φ) grids, interpolated from the fewest directions that determine the pattern.

Around φ the pattern is a trigonometric polynomial, and along θ a Chebyshev series over just the range
asked for: in sin θ for a planar array, which needs fewest terms, and in θ otherwise. Another method
evaluates the coarse grid. One real product then fills in φ; a second, or a stencil over whole rows,
fills in θ.
"""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxarray._core.arrays import Array, is_traced, namespace
from jaxarray._core.elementary import added, cos_sin_degrees, product
from jaxarray._core.grids import ThetaPhi
from jaxarray._core.platform import aligned_empty
from jaxarray._engine import bandlimited, direct, kernel, mirrored, nufft, separable
from jaxarray._engine.blocks import map_rows, planes, slices, take_rows
from jaxarray._engine.plan import Geometry, Method, Offer, Problem, cheapest
from jaxarray._engine.platforms import HOST, Platform

_OVERSAMPLING = 1.5
_MOST_ENTRIES = 1 << 25
_HOST_COARSE_VALUES = 1 << 20
_HOST_TILE = 1 << 18
# Interpolation can magnify the coarse grid's error, by about three in the worst cases found.
_COARSE_SHARE = 1 / 8


class RowStencil(NamedTuple):
    """Interpolation along θ in two steps: to evenly spaced rows, then a few of those for each θ."""

    to_rows: Array
    first_row: Array
    taps: Array


class Tables(NamedTuple):
    coarse_grid: ThetaPhi
    coarse: Any
    along_phi: Array
    along_theta: Array
    rows: RowStencil | None


def _by_rows(field: Array, along_phi: Array, stencil: RowStencil) -> Array:
    # Each ring's real and imaginary parts go side by side, so that one product serves both.
    parts = jnp.stack([field.real, field.imag], axis=1).reshape(2 * len(field), -1)
    rows = product(stencil.to_rows, product(parts, along_phi).reshape(len(field), -1))

    def read(plane: Array) -> Array:
        return added(
            take_rows(plane, stencil.first_row + k) * tap[:, None] for k, tap in enumerate(stencil.taps)
        )

    phis = along_phi.shape[1]
    return lax.complex(read(rows[:, :phis]), read(rows[:, phis:]))


@dataclass(frozen=True)
class Resample:
    coarse: Method
    theta_first: bool
    platform: Platform

    def forward(self, tables: Tables, geometry: Geometry, weights: Array) -> Array:
        def fill_in(field: Array) -> Array:
            if tables.rows is not None:
                return _by_rows(field, tables.along_phi, tables.rows)
            return lax.complex(by_products(field.real), by_products(field.imag))

        def by_products(plane: Array) -> Array:
            if self.theta_first:
                return product(product(tables.along_theta, plane), tables.along_phi)
            return product(tables.along_theta, product(plane, tables.along_phi))

        coarse = self.coarse.forward(tables.coarse, geometry._replace(grid=tables.coarse_grid), weights)
        coarse = coarse.reshape(-1, *tables.coarse_grid.shape)
        return map_rows(lambda field: fill_in(field).ravel(), coarse, self.platform)

    def transpose(self, tables: Tables, geometry: Geometry, field: Array) -> Array:
        def thin_out(plane: Array) -> Array:
            if self.theta_first:
                return product(tables.along_theta.T, product(plane, tables.along_phi.T))
            return product(product(tables.along_theta.T, plane), tables.along_phi.T)

        field = field.reshape(-1, *geometry.grid.shape)
        coarse = map_rows(
            lambda one: lax.complex(thin_out(one.real), thin_out(one.imag)), field, self.platform
        )
        geometry = geometry._replace(grid=tables.coarse_grid)
        return self.coarse.transpose(tables.coarse, geometry, coarse.reshape(len(field), -1))


@dataclass(frozen=True)
class HostResample(Resample):
    """The same products in NumPy, for many beams at a time, in the precision of the tables."""

    def forward(self, tables: Tables, geometry: Geometry, weights: Array) -> np.ndarray:
        real, kind = tables.along_phi.dtype, np.result_type(tables.along_phi, np.complex64)
        field = aligned_empty((len(weights), *geometry.grid.shape), kind)
        geometry, (rings, azimuths) = geometry._replace(grid=tables.coarse_grid), tables.coarse_grid.shape

        def fill_in(values: np.ndarray, out: np.ndarray) -> None:
            if self.theta_first:
                tall = planes((tables.along_theta @ values.view(real)).view(kind))
                out.real, out.imag = (tall.reshape(-1, azimuths) @ tables.along_phi).reshape(2, *out.shape)
                return
            # Summing the last axis and putting the new one first ends with real and imaginary side by side.
            wide = (tables.along_phi.T @ planes(values).reshape(-1, azimuths).T).reshape(
                -1, len(values), rings
            )
            np.matmul(tables.along_theta, wide.transpose(1, 2, 0), out=out.view(real))

        for rows in slices(len(weights), max(_HOST_COARSE_VALUES // (rings * azimuths), 16)):
            coarse = self.coarse.forward(tables.coarse, geometry, weights[rows])
            coarse = np.ascontiguousarray(coarse, kind).reshape(-1, rings, azimuths)
            for some in slices(len(coarse), _HOST_TILE // field[0].size):
                fill_in(coarse[some], field[rows][some])
        return field.reshape(len(weights), -1)


def _polar_coordinate(theta: Array, is_planar: bool) -> tuple[Array, float, float]:
    """What the Chebyshev series is in, sin θ or θ in radians, with its middle and half range."""
    xp = namespace(theta)
    if is_planar:
        values, limit = cos_sin_degrees(theta)[1], 1.0
    else:
        values, limit = xp.radians(theta - 360 * xp.round(theta / 360)), math.pi
    low, high = (-limit, limit) if is_traced(theta) else (float(values.min()), float(values.max()))
    return values, (low + high) / 2, max((high - low) / 2, 1e-30)


def _row_stencil(count: int, points: Array, tol: float) -> RowStencil:
    """A Chebyshev series is a cosine series in the arc cosine, so the NUFFT's kernel interpolates it."""
    reader = kernel.design(tol, _OVERSAMPLING)
    length = 2 * count * _OVERSAMPLING
    first, taps = reader.locate(np.arccos(points) / math.tau * length)
    cells = np.arange(first.min(), first.max() + reader.width)
    to_rows = bandlimited.scaled_chebyshev_matrix(
        cells / length, reader.correction(np.arange(count) / length)
    )
    return RowStencil(to_rows, first - first.min(), taps)


def offer(problem: Problem) -> Offer | None:
    grid = problem.grid
    if not isinstance(grid, ThetaPhi) or problem.half_widths is None or problem.scale is None:
        return None
    planar, tol, platform = problem.is_planar, problem.tol, problem.platform
    size = math.tau * problem.radius * problem.scale
    values, middle, half = _polar_coordinate(grid.theta, planar)
    widest = abs(middle) + half if planar else math.sin(min(abs(middle) + half, math.pi / 2))
    # Only the reach from the z axis makes the pattern vary around φ.
    widest *= min(1.0, math.hypot(*problem.half_widths[:2]) / max(problem.radius, 1e-300))
    bend = (lambda x: x) if planar else np.sinh
    rings = 1 + bandlimited.degree(lambda alpha: size * bend(half * np.sinh(alpha)), tol)
    azimuths = 4 * math.ceil((bandlimited.degree(lambda alpha: size * widest * np.sinh(alpha), tol) + 1) / 2)
    thetas, phis = grid.shape
    if max(rings * azimuths, azimuths * phis, rings * thetas) > _MOST_ENTRIES:
        return Offer(math.inf, direct.offer(problem).build)

    nodes = middle + half * bandlimited.chebyshev_nodes(rings)
    coarse_theta = np.degrees(np.arcsin(np.clip(nodes, -1, 1)) if planar else nodes)
    coarse_grid = ThetaPhi(coarse_theta, 360 * bandlimited.periodic_nodes(azimuths))
    inner = dataclasses.replace(problem, grid=coarse_grid, tol=tol * _COARSE_SHARE)
    ways = (direct, separable, mirrored, nufft)
    _, coarse = cheapest({way.__name__: way.offer(inner) for way in ways}, platform)

    step = 2 * platform.multiply_add
    by_product = step * thetas * rings + 2 * platform.move * thetas
    width = kernel.likely_width(tol / 4, _OVERSAMPLING)
    by_stencil = step * (_OVERSAMPLING * rings + width) * rings + thetas * width * platform.row_tap
    # The stencil's correction magnifies rounding errors a hundredfold, which tight tolerances cannot spare.
    use_stencil = by_stencil < by_product and rings < thetas and not is_traced(grid.theta) and tol >= 1e-11
    phi_first = phis * (step * rings * azimuths + (by_stencil if use_stencil else by_product))
    theta_first = thetas * (step * azimuths * (rings + phis) + 2 * platform.move * phis)
    use_stencil &= phi_first < theta_first
    cost = min(phi_first, theta_first) + platform.move * thetas * phis

    def matrices() -> tuple[Array, Array, Array]:
        points = namespace(values).clip((values - middle) / half, -1, 1)
        along_phi = bandlimited.periodic_matrix(azimuths, grid.phi / 360)
        along_theta = bandlimited.chebyshev_matrix(rings, points)
        return (
            points,
            along_phi.astype(problem.dtype, copy=False),
            along_theta.astype(problem.dtype, copy=False),
        )

    def build() -> tuple[Resample, Tables]:
        points, along_phi, along_theta = problem.shared("interpolation", matrices)
        method, tables = coarse.build()
        rows = _row_stencil(rings, points, tol / 4) if use_stencil else None
        kind = HostResample if platform is HOST else Resample
        return kind(method, theta_first < phi_first, platform), Tables(
            coarse_grid, tables, along_phi, along_theta, rows
        )

    filling = platform.turns(problem.batch) * 4 * platform.stage + problem.batch * cost
    there = coarse.cost + filling
    back = coarse.cost * coarse.back_ratio + filling
    back += problem.batch * phis * (by_product - by_stencil) if use_stencil else 0
    return Offer(there, build, True, back / there)
