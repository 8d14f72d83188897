"""Sets of directions at which a pattern is evaluated."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, Real, digest, is_traced, namespace, pytree
from jaxarray._core.elementary import cos_sin_degrees, safe_sqrt
from jaxarray.errors import InputError


def stack_vectors(*parts: Array) -> HostOrTraced:
    """Components that broadcast together, as vectors along a new last axis.

    On the host each component stays contiguous in memory, which NumPy works through several times faster.
    """
    xp = namespace(*parts)
    if xp is not np:
        return xp.stack(xp.broadcast_arrays(*parts), axis=-1)
    stacked = np.empty((len(parts), *np.broadcast(*parts).shape), np.result_type(*parts))
    for index, part in enumerate(parts):
        stacked[index] = part
    return stacked.transpose(*range(1, stacked.ndim), 0)


def cross(first: Array, second: Array) -> HostOrTraced:
    """The cross product of vectors ``(..., 3)``, laid out as ``stack_vectors`` does."""
    pairs = ((1, 2), (2, 0), (0, 1))
    return stack_vectors(*(first[..., i] * second[..., j] - first[..., j] * second[..., i] for i, j in pairs))


def unit_vectors(theta: Real, phi: Real) -> HostOrTraced:
    """r̂, of shape ``(..., 3)``, for angles in degrees that broadcast together."""
    (cos_theta, sin_theta), (cos_phi, sin_phi) = cos_sin_degrees(theta), cos_sin_degrees(phi)
    if np.ndim(theta) != np.ndim(phi):
        xp = namespace(theta, phi)
        sin_theta, cos_phi, sin_phi = xp.broadcast_arrays(sin_theta, cos_phi, sin_phi)
    return stack_vectors(sin_theta * cos_phi, sin_theta * sin_phi, cos_theta)


def tangent_vectors(theta: Real, phi: Real) -> tuple[HostOrTraced, HostOrTraced]:
    """θ̂ and φ̂, each of shape ``(..., 3)``."""
    theta_hat = unit_vectors(theta + 90, phi)
    cos_phi, sin_phi = cos_sin_degrees(phi)
    return theta_hat, stack_vectors(-sin_phi, cos_phi, 0 * theta_hat[..., 0])


def angles_of(vectors: Array) -> tuple[HostOrTraced, HostOrTraced]:
    """θ in 0..180 and φ in 0..360 of vectors ``(..., 3)``; φ is 0 on the z axis."""
    xp = namespace(vectors)
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    radius = safe_sqrt(x * x + y * y)
    phi = xp.arctan2(xp.where(radius > 0, y, 0), xp.where(radius > 0, x, 1))
    return xp.degrees(xp.arctan2(radius, z)), xp.degrees(phi) % 360


def _axis(name: str, values: ArrayLike) -> HostOrTraced:
    axis = checks.real(name, values)
    if axis.ndim > 1 or axis.size == 0:
        raise InputError(
            f"{name} must be one non-empty axis of the grid, but has shape {axis.shape}; "
            "use Directions for a mesh or for scattered points"
        )
    return axis.reshape(-1)


class _Grid:
    @functools.cached_property
    def _key(self) -> tuple[type, bytes]:
        """Identifies a concrete grid in the cache of plans."""
        return type(self), digest(*map(np.asarray, jax.tree.leaves(self)))

    @functools.cached_property
    def _cosines(self: Any) -> np.ndarray:
        """A concrete grid's directions as ``(3, M)``; kept, because NumPy's sine is slow."""
        return np.ascontiguousarray(np.asarray(self.unit_vectors(), float).reshape(-1, 3).T)


@pytree
@dataclass(frozen=True, eq=False)
class ThetaPhi(_Grid):
    """Every pair of ``theta`` and ``phi``, in degrees. A negative θ means (−θ, φ + 180).

    >>> ThetaPhi(theta=[0, 45, 90], phi=[0, 90]).shape
    (3, 2)
    """

    theta: HostOrTraced
    phi: HostOrTraced

    if TYPE_CHECKING:

        def __init__(self, theta: ArrayLike, phi: ArrayLike) -> None: ...

    def __post_init__(self) -> None:
        self.__dict__.update(theta=_axis("theta", self.theta), phi=_axis("phi", self.phi))

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.theta.shape[0], self.phi.shape[0])

    def angles(self) -> tuple[HostOrTraced, HostOrTraced]:
        """θ and φ in degrees, as arrays that broadcast to ``shape``."""
        return self.theta[:, None], self.phi[None, :]

    def unit_vectors(self) -> HostOrTraced:
        """The directions, of shape ``shape + (3,)``."""
        axes = cos_sin_degrees(self.theta[:, None]), cos_sin_degrees(self.phi[None, :])
        # Without the barrier XLA recomputes these for every pair.
        (cos_theta, sin_theta), (cos_phi, sin_phi) = (
            jax.lax.optimization_barrier(axes) if is_traced(axes) else axes
        )
        return stack_vectors(sin_theta * cos_phi, sin_theta * sin_phi, cos_theta)


@pytree
@dataclass(frozen=True, eq=False)
class UV(_Grid):
    """Every pair of the direction cosines u = sin θ cos φ and v = sin θ sin φ, on the side z ≥ 0.

    Beyond the unit circle cos θ is taken as 0, which continues a planar array's factor into
    invisible space; ``visible`` marks the real directions.

    >>> UV(u=[0, 0.8], v=[0, 0.8]).visible.tolist()
    [[True, True], [True, False]]
    """

    u: HostOrTraced
    v: HostOrTraced

    if TYPE_CHECKING:

        def __init__(self, u: ArrayLike, v: ArrayLike) -> None: ...

    def __post_init__(self) -> None:
        self.__dict__.update(u=_axis("u", self.u), v=_axis("v", self.v))

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.u.shape[0], self.v.shape[0])

    @property
    def visible(self) -> HostOrTraced:
        """Where u² + v² ≤ 1, to within rounding."""
        radius_squared = self.u[:, None] ** 2 + self.v[None, :] ** 2
        return radius_squared <= 1 + 4 * np.finfo(radius_squared.dtype).eps

    def angles(self) -> tuple[HostOrTraced, HostOrTraced]:
        """θ and φ in degrees; θ is 90 in invisible space."""
        return angles_of(self.unit_vectors())

    def unit_vectors(self) -> HostOrTraced:
        """(u, v, cos θ), of shape ``shape + (3,)``."""
        u, v = self.u[:, None], self.v[None, :]
        return stack_vectors(u, v, safe_sqrt(1 - u * u - v * v))


@pytree
@dataclass(frozen=True, eq=False)
class Directions(_Grid):
    """Scattered directions: ``theta`` and ``phi`` in degrees, broadcast together. They may be traced.

    >>> Directions(theta=[10, 20, 30], phi=45).shape
    (3,)
    """

    theta: HostOrTraced
    phi: HostOrTraced

    if TYPE_CHECKING:

        def __init__(self, theta: ArrayLike, phi: ArrayLike) -> None: ...

    def __post_init__(self) -> None:
        theta, phi = checks.real("theta", self.theta), checks.real("phi", self.phi)
        shape = checks.broadcast(theta=theta.shape, phi=phi.shape)
        if 0 in shape:
            raise InputError(f"theta and phi hold no direction (shape {shape}); give at least one")
        self.__dict__.update(
            theta=namespace(theta).broadcast_to(theta, shape), phi=namespace(phi).broadcast_to(phi, shape)
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.theta.shape)

    def angles(self) -> tuple[HostOrTraced, HostOrTraced]:
        """θ and φ in degrees."""
        return self.theta, self.phi

    def unit_vectors(self) -> HostOrTraced:
        """The directions, of shape ``shape + (3,)``."""
        return unit_vectors(self.theta, self.phi)


@pytree
@dataclass(frozen=True, eq=False, init=False)
class AzEl(Directions):
    """Every pair of ``azimuth`` and ``elevation``, in degrees. Azimuth is φ, and elevation is 90 − θ.

    >>> AzEl(azimuth=[-60, 0, 60], elevation=[0, 10]).shape
    (3, 2)
    """

    def __init__(self, azimuth: ArrayLike, elevation: ArrayLike) -> None:
        upwards = _axis("elevation", checks.elevation("elevation", elevation))
        super().__init__(90 - upwards[None, :], _axis("azimuth", azimuth)[:, None])

    @property
    def azimuth(self) -> HostOrTraced:
        return self.phi[:, 0]

    @property
    def elevation(self) -> HostOrTraced:
        return 90 - self.theta[0]


def transposed(grid: object) -> ThetaPhi | None:
    """The same directions with the axes swapped, if that makes a grid which the fast methods know."""
    # Work that is shared out or streamed takes a flat list of the directions.
    return ThetaPhi(grid.theta[0], grid.azimuth) if isinstance(grid, AzEl) and grid.theta.ndim == 2 else None


@pytree
@dataclass(frozen=True, eq=False)
class Vectors(_Grid):
    """Scattered directions as vectors ``(..., 3)``, unchecked: for searches, which have no pole this way.

    Traced vectors must have no component beyond ±1.
    """

    vectors: HostOrTraced

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.vectors.shape[:-1])

    def angles(self) -> tuple[HostOrTraced, HostOrTraced]:
        return angles_of(self.vectors)

    def unit_vectors(self) -> HostOrTraced:
        return self.vectors


Grid: TypeAlias = ThetaPhi | UV | Directions | Vectors


def check_grid(grid: object) -> Grid:
    """Refuse anything but a grid."""
    if not isinstance(grid, ThetaPhi | UV | Directions | Vectors):
        raise InputError(f"grid must be a ThetaPhi, UV or Directions, or an AzEl, not {type(grid).__name__}")
    return grid
