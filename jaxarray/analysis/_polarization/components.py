"""The polarization of a field: Ludwig-3 and circular components, and the axial ratio."""

import math

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, Real, namespace
from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.elementary import cos_sin_degrees, power, safe_sqrt
from jaxarray._core.grids import Grid, angles_of, check_grid, tangent_vectors
from jaxarray._core.platform import to_device
from jaxarray._response import Field
from jaxarray.errors import InputError


def co_and_cross(e_theta: Array, e_phi: Array, phi: Array, reference: Real | str) -> tuple[Array, Array]:
    """The part with the polarization ``reference`` (degrees, "right" or "left"), and the rest."""
    if isinstance(reference, str):
        x, y = co_and_cross(e_theta, e_phi, phi, 0.0)
        right, left = (x + 1j * y) / math.sqrt(2), (x - 1j * y) / math.sqrt(2)
        return (right, left) if reference == "right" else (left, right)
    xp = namespace(e_theta, e_phi, phi, reference)
    cos, sin = (xp.broadcast_to(part, e_theta.shape) for part in cos_sin_degrees(phi - reference))
    return e_theta * cos - e_phi * sin, e_theta * sin + e_phi * cos


def vector_parts(field: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Eθ, Eφ and φ of a field ``(..., 3)`` given by its x, y and z."""
    theta, phi = angles_of(directions)
    e_theta, e_phi = ((field * basis).sum(axis=-1) for basis in tangent_vectors(theta, phi))
    return e_theta, e_phi, phi


def check_reference(reference: float | str) -> float | str:
    """A co-polarization: an angle in degrees, "right" or "left"."""
    if isinstance(reference, str):
        return checks.choice("reference", reference, ("right", "left"))
    return checks.number("reference", reference)


def reference_name(reference: float | str) -> str:
    """A co-polarization in words."""
    return f"{reference}-hand circular" if isinstance(reference, str) else f"Ludwig-3 at {reference:g}°"


def _parts(field: Field) -> tuple[Array, Array]:
    if not isinstance(field, Field):
        raise InputError(f"field must be the Field that pattern returns, not {type(field).__name__}")
    field._require_phase("a polarized component or axial ratio")
    xp = namespace(field)
    return xp.asarray(field.e_theta), xp.asarray(field.e_phi)


def _on_grid(field: Field, grid: Grid, reference: Real | str) -> tuple[jax.Array, jax.Array]:
    e_theta, e_phi = _parts(field)
    shape = check_grid(grid).shape
    if e_theta.shape[e_theta.ndim - len(shape) :] != shape:
        raise InputError(f"field has shape {e_theta.shape} and grid {shape}; give the grid of the field")
    co, cross = co_and_cross(e_theta, e_phi, grid.angles()[1], reference)
    return to_device(co), to_device(cross)


def ludwig3(field: Field, grid: Grid, reference: ArrayLike = 0) -> tuple[jax.Array, jax.Array]:
    """The complex co- and cross-polar parts of a ``pattern`` on its ``grid`` (Ludwig 1973, third).

    With ψ = φ − ``reference``, co = Eθ cos ψ − Eφ sin ψ and cross = Eθ sin ψ + Eφ cos ψ. ``reference``
    is the co-polar direction at broadside, in degrees from x towards y.

    >>> from jaxarray import Directions, elements, geometry, pattern
    >>> grid = Directions(theta=90, phi=45)
    >>> field = pattern(geometry.linear(1, element=elements.short_dipole()), [1], grid)
    >>> [round(abs(complex(part)), 6) for part in ludwig3(field, grid)]
    [0.5, 0.5]
    """
    return _on_grid(field, grid, checks.single("reference", checks.real("reference", reference)))


def circular(field: Field, grid: Grid) -> tuple[jax.Array, jax.Array]:
    """The complex right- and left-hand circular parts of a ``pattern`` on its ``grid``.

    They are (co ± j·cross)/√2 of ``ludwig3``, so their phase is continuous through broadside. The sense is
    the IEEE's with time as exp(+jωt): x̂ − jŷ travelling along +z is right-handed.

    >>> from jaxarray import Directions
    >>> [round(abs(complex(part)), 3) for part in circular(Field(1, -1j), Directions(theta=0, phi=0))]
    [1.414, 0.0]
    """
    return _on_grid(field, grid, "right")


def axial_ratio_db(field: Field) -> jax.Array:
    """The polarization ellipse's major over its minor axis, 20 log₁₀[(|R| + |L|)/||R| − |L||].

    It is 0 for circular polarization, infinite for linear, and NaN where there is no field.

    >>> round(float(axial_ratio_db(Field(2, 1j))), 2)
    6.02
    """
    return to_device(ellipse_ratio_db(*_parts(field)))


def ellipse_ratio_db(e_theta: Array, e_phi: Array) -> Array:
    """The axial ratio of two components at right angles."""
    xp = namespace(e_theta, e_phi)
    with np.errstate(divide="ignore", invalid="ignore"):
        # In Stokes parameters no digits are lost near linear polarization.
        size = xp.maximum(abs(e_theta), abs(e_phi))
        a, b = e_theta / size, e_phi / size
        linear, turning = safe_sqrt(power(a * a + b * b)), 2 * abs((a * b.conj()).imag)
        return amplitude_to_db((power(a) + power(b) + linear) / turning)
