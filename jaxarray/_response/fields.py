"""The polarized pattern of an array on a grid, by NumPy for concrete work on a CPU, or else compiled."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core import devices
from jaxarray._core.arrays import Array, ArrayLike, complex_dtype, pytree, static
from jaxarray._core.elementary import added, power
from jaxarray._core.grids import Grid, transposed
from jaxarray._core.platform import runs_uncompiled, swapped, to_device
from jaxarray._response import host_patterns
from jaxarray._response.compiled_sums import individual_field
from jaxarray._response.factor import array_factor, check_arguments
from jaxarray._response.projection import project
from jaxarray._response.queries import common_element, is_isotropic, refusal
from jaxarray.elements import Element
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray


def _is_for_host(*values: object) -> bool:
    return devices.team() is None and runs_uncompiled(*values)


@pytree
@dataclass(frozen=True, eq=False)
class Field:
    """A polarized far field: its complex θ̂ and φ̂ components, each of batch shape + grid shape.

    If the element's file held power alone, ``has_phase`` is False and only ``power`` means anything.
    """

    e_theta: jax.Array
    e_phi: jax.Array
    has_phase: bool = static(default=True)

    def _require_phase(self, what: str) -> None:
        if not self.has_phase:
            raise InputError(
                f"{what} needs phase and polarization, but the element's pattern holds power alone"
            )

    @property
    def power(self) -> Array:
        """|Eθ|² + |Eφ|²."""
        is_one_shape = isinstance(self.e_theta, jax.Array) and self.e_theta.shape == np.shape(self.e_phi)
        if is_one_shape and _is_for_host(self) and self.e_theta.dtype == complex_dtype():
            return to_device(host_patterns.total_power(np.asarray(self.e_theta), np.asarray(self.e_phi)))
        return power(self.e_theta) + power(self.e_phi)


_project = jax.jit(project)


@jax.jit
def _polarize(element: Element, factor: jax.Array, grid: Grid, wavelength: Array) -> list[jax.Array]:
    directions = grid.unit_vectors()
    vectors = jax.vmap(lambda one: element.field(directions, one))(wavelength.ravel())
    parts = project([vectors[..., axis] for axis in range(3)], grid)
    return [
        factor * jnp.broadcast_to(part.reshape(wavelength.shape + grid.shape), factor.shape) for part in parts
    ]


def pattern(
    array: AntennaArray,
    weights: ArrayLike,
    grid: Grid,
    *,
    wavelength: ArrayLike = 1,
    tol: float | None = None,
    method: str = "auto",
    min_wavelength: float | None = None,
) -> Field:
    """The polarized field: the element's field times ``array_factor``, whose arguments these are.

    Oriented and embedded elements stay inside the sum. It is zero in the invisible part of a ``UV`` grid.

    >>> from jaxarray import Directions, elements, geometry
    >>> pair = geometry.linear(2, element=elements.dipole(axis="y"))
    >>> pattern(pair, [1, 1], Directions(theta=0, phi=0)).power.round(9).item()
    4.0
    """
    weights, wavelength, options = check_arguments(
        array, weights, grid, wavelength, tol, method, min_wavelength
    )
    if quicker := transposed(grid):
        field = pattern(array, weights, quicker, wavelength=wavelength, **options)
        return Field(swapped(field.e_theta), swapped(field.e_phi), field.has_phase)
    common, is_for_host = common_element(array), _is_for_host(array, weights, grid, wavelength)
    if common is not None:
        factor = array_factor(array, weights, grid, wavelength=wavelength, **options)
        polarize = host_patterns.polarize if is_for_host else _polarize
        e_theta, e_phi = polarize(common, factor, grid, wavelength)
    elif is_for_host:
        e_theta, e_phi = host_patterns.individual_components(array, weights, grid, wavelength, options)
    else:
        e_theta, e_phi = _project(individual_field(array, weights, grid, wavelength, options), grid)
    return Field(to_device(e_theta), to_device(e_phi), refusal(array, "phase", "a field") is None)


def power_pattern(
    array: AntennaArray, weights: ArrayLike, grid: Grid, *, wavelength: ArrayLike = 1.0, **options: Any
) -> jax.Array:
    """``pattern(...).power`` without forming the components, and not zeroed in invisible space."""
    weights, wavelength, options = check_arguments(array, weights, grid, wavelength, **options)
    common, is_for_host = common_element(array), _is_for_host(array, weights, grid, wavelength)
    if common is None:
        if is_for_host:
            return to_device(host_patterns.individual_power(array, weights, grid, wavelength, options))
        return to_device(added(map(power, individual_field(array, weights, grid, wavelength, options))))
    factor = array_factor(array, weights, grid, wavelength=wavelength, **options)
    if is_for_host:
        return to_device(host_patterns.times_power(common, factor, grid, wavelength))
    if is_isotropic(array):
        return to_device(power(factor))
    directions = grid.unit_vectors()
    gains = jax.vmap(lambda one: common.power(directions, one))(jnp.ravel(wavelength))
    return jnp.broadcast_to(gains.reshape(wavelength.shape + grid.shape), factor.shape) * power(factor)
