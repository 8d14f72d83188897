"""From a field's Cartesian components to those along θ̂ and φ̂."""

from collections.abc import Sequence

import jax

from jaxarray._core.arrays import Array, HostOrTraced, is_traced, namespace
from jaxarray._core.elementary import cos_sin_degrees
from jaxarray._core.grids import UV, Grid
from jaxarray.elements._shared import ludwig3_x


def over_batch(values: Array, field: Array) -> HostOrTraced:
    """``values`` with the leading axes that ``field`` has and it lacks."""
    return values.reshape((1,) * (field.ndim - values.ndim) + values.shape)


def project(parts: Sequence[Array], grid: Grid) -> list[HostOrTraced]:
    """Eθ and Eφ, zero in invisible space, from x, y and z or from a scalar; each has batch + grid shape."""
    if len(parts) == 1:
        heading = ludwig3_x(grid.unit_vectors())
        unit = project([heading[..., axis] for axis in range(3)], grid)
        return [parts[0] * over_batch(part, parts[0]) for part in unit]
    x, y, z = parts
    angles = [value for angle in grid.angles() for value in cos_sin_degrees(angle)]
    # Without the barrier XLA recomputes these for every pair of θ and φ.
    angles = jax.lax.optimization_barrier(angles) if is_traced(angles) else angles
    cos_theta, sin_theta, cos_phi, sin_phi = (over_batch(value, x) for value in angles)
    components = [cos_theta * (cos_phi * x + sin_phi * y) - sin_theta * z, cos_phi * y - sin_phi * x]
    if isinstance(grid, UV):
        return [namespace(part).where(over_batch(grid.visible, part), part, 0) for part in components]
    return components
