"""A table ready to evaluate: bicubic Hermite patches over θ and φ, blended into a cap at each pole."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, namespace, pytree, static
from jaxarray._core.grids import angles_of, stack_vectors

# In degrees; above the rounding of a float32 direction.
_ON_EDGE = 2e-4
# The corners of this many directions fit in the cache.
_GATHERED = 512


def _locate(axis: Array, angles: Array) -> tuple[Array, list[list[Array]]]:
    """Each angle's interval, and the weights of the value and slope at each of its ends."""
    xp = namespace(axis, angles)
    index = xp.clip(xp.searchsorted(axis, angles, side="right") - 1, 0, len(axis) - 2)
    width = axis[index + 1] - axis[index]
    t = (angles - axis[index]) / width
    rise = t * t * (3 - 2 * t)
    return index, [[1 - rise, width * t * (1 - t) ** 2], [rise, width * t * t * (t - 1)]]


def _gathered(
    nodes: np.ndarray, row: Array, column: Array, down: list[list[Array]], along: list[list[Array]]
) -> np.ndarray:
    """The sum over a patch's corners as one small real product for each direction, which suits NumPy."""
    width, count = nodes.shape[1], nodes.shape[-1]
    corners = (row * width + column).reshape(-1, 1) + np.array([0, 1, width, width + 1])
    table = np.ascontiguousarray(nodes).reshape(-1, 4 * count).view(nodes.real.dtype)
    shares: np.ndarray = (np.array(down)[:, None, :, None] * np.array(along)[None, :, None, :]).reshape(
        16, -1
    )
    total = np.empty((len(corners), 1, table.shape[1] // 4), table.dtype)
    for start in range(0, len(corners), _GATHERED):
        some = slice(start, start + _GATHERED)
        values = table.take(corners[some], axis=0).reshape(-1, 16, total.shape[2])
        np.matmul(np.ascontiguousarray(shares[:, some].T)[:, None], values, out=total[some])
    return stack_vectors(*(part.reshape(row.shape) for part in total.view(nodes.dtype)[:, 0].T))


def cap_terms(x: Array, y: Array) -> list[Array]:
    """The quadratic that stands in for the patches where θ and φ have no derivative."""
    return [1 + 0 * x, x, y, x * x, x * y, y * y]


@pytree
@dataclass(frozen=True, eq=False)
class Surface:
    """A function on the sphere with continuous slope.

    Attributes:
        theta, phi: ascending nodes in degrees; ``phi`` spans one turn.
        nodes: ``(θ, φ, 2, 2, components)``: the value and its derivatives by θ, by φ and by both.
        caps: ``(2, 6, components)``: the coefficients of ``cap_terms`` at +z and −z.
        cap_radii: the sine of each cap's radius; 0 where there is no cap.
        known, theta_joined, phi_joined: the nodes, and the intervals between them, that hold data.
    """

    theta: HostOrTraced
    phi: HostOrTraced
    nodes: HostOrTraced
    caps: HostOrTraced
    known: HostOrTraced
    theta_joined: HostOrTraced
    phi_joined: HostOrTraced
    cap_radii: tuple[float, float] = static()

    def _angles(self, directions: Array) -> tuple[Array, Array]:
        theta, phi = angles_of(directions)
        return theta, (phi - self.phi[0]) % 360 + self.phi[0]

    def patches(self, directions: Array) -> Array:
        """The values ``(..., components)`` without the caps."""
        xp = namespace(self, directions)
        theta, phi = self._angles(directions)
        row, down = _locate(xp.asarray(self.theta), theta)
        column, along = _locate(xp.asarray(self.phi), phi)
        nodes = xp.asarray(self.nodes)
        if xp is np:
            return _gathered(nodes, row, column, down, along)
        total: Any = 0
        for i, j in np.ndindex(2, 2):
            corner = nodes[row + i, column + j]
            for m, n in np.ndindex(2, 2):
                total = total + (down[i][m] * along[j][n])[..., None] * corner[..., m, n, :]
        return total

    def __call__(self, directions: Array) -> Array:
        """The values ``(..., components)`` at unit vectors."""
        xp = namespace(self, directions)
        values = self.patches(directions)
        x, y, z = directions[..., 0], directions[..., 1], directions[..., 2]
        for pole, radius in enumerate(self.cap_radii):
            if not radius:
                continue
            reach = xp.where((z < 0) if pole else (z > 0), (x * x + y * y) / radius**2, 1)
            if xp is not np:
                values = self._capped(pole, values, x, y, reach)
            elif (near := reach < 1).any():
                values[near] = self._capped(pole, values[near], x[near], y[near], reach[near])
        return values

    def _capped(self, pole: int, values: Array, x: Array, y: Array, reach: Array) -> Array:
        """The values blended into a pole's cap, whose edge is where ``reach`` is 1."""
        xp, radius = namespace(self, values), self.cap_radii[pole]
        t = xp.clip((reach[..., None] - 0.1) / 0.9, 0, 1)
        terms = zip(cap_terms(x[..., None] / radius, y[..., None] / radius), self.caps[pole], strict=True)
        cap = sum(term * xp.broadcast_to(factor, values.shape) for term, factor in terms)
        return values + (1 - t**3 * (10 - 15 * t + 6 * t * t)) * (cap - values)

    def covers(self, directions: Array) -> Array:
        """Whether each direction lies on a sample, on a cut, or among samples."""
        xp = namespace(self, directions)
        theta, phi = self._angles(directions)
        thetas, phis, known = xp.asarray(self.theta), xp.asarray(self.phi), xp.asarray(self.known)
        row, column = _locate(thetas, theta)[0], _locate(phis, phi)[0]
        between_rows = xp.asarray(self.theta_joined)[row] & (theta >= thetas[0]) & (theta <= thetas[-1])
        on_row = [abs(theta - thetas[row + i]) <= _ON_EDGE for i in (0, 1)]
        sine = xp.sin(xp.radians(theta))
        # A pole is on every cut, whatever φ it is given.
        has_row = xp.asarray(self.known.any(axis=1))
        covered = (sine < 1e-6) & ((has_row[row] & on_row[0]) | (has_row[row + 1] & on_row[1]))
        in_range = []
        for j in (0, 1):
            above, below = known[row, column + j], known[row + 1, column + j]
            in_range.append((above & below & between_rows) | (above & on_row[0]) | (below & on_row[1]))
            covered |= in_range[j] & (abs(phi - phis[column + j]) * sine <= _ON_EDGE)
        return covered | (in_range[0] & in_range[1] & xp.asarray(self.phi_joined)[column])
