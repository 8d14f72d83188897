"""The power as the power pattern summed over a rule's grid, which serves any array."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, CacheKey, is_traced
from jaxarray._core.elementary import power
from jaxarray._core.grids import ThetaPhi
from jaxarray._core.quadrature import Quadrature
from jaxarray._response.factor import array_factor
from jaxarray._response.fields import power_pattern
from jaxarray._response.power import tables
from jaxarray._response.power.quadrature import sphere_rule
from jaxarray._response.queries import common_element, unturned_elements
from jaxarray._response.response import Response
from jaxarray.elements import Element
from jaxarray.geometry import AntennaArray, from_positions


@dataclass(frozen=True)
class Integral:
    """The ``Method`` for elements within ``radius`` of a point, at wavelengths down to ``shortest``.

    Attributes:
        tol: of the array's field on the host; None is exact to rounding.
    """

    radius: float
    shortest: float
    half_space: bool
    tol: float | None = 1e-10

    @staticmethod
    def finest(array: AntennaArray, wavelength: float, half_space: bool) -> "Integral":
        """With a margin that takes the rule from eleven digits to all of them."""
        return Integral(1.1 * array._layout.radius + wavelength / 2, wavelength, half_space, tol=None)

    def rule(self, element: Element) -> Quadrature:
        return sphere_rule(element, self.radius, wavelength=self.shortest, half_space=self.half_space)

    def compiled(self, array: AntennaArray, weights: Array, wavelengths: Array) -> tuple[Array, Array]:
        rule, common = self.rule(array.element), common_element(array)
        options: dict[str, Any] = {
            "wavelength": wavelengths[0] if len(wavelengths) == 1 else wavelengths[:, None]
        }
        if is_traced(wavelengths):
            options["min_wavelength"] = self.shortest
        parts = []
        for band, grid in bands(rule, math.prod(weights.shape[:2])):
            if common is None:
                # Elements that differ have no one power of their own, and zero turns off the check by it.
                powers = power_pattern(array, weights, grid, **options) * rule.weights[None, None, band]
                parts.append((powers.sum(axis=(2, 3)), np.zeros(len(wavelengths))))
            else:
                factor = array_factor(array, weights, grid, **options)
                parts.append(_integrate(common, grid, rule.weights[band], factor, wavelengths))
        total, alone = (functools.reduce(jnp.add, each) for each in zip(*parts, strict=True))
        return total, alone

    def on_host(self, array: AntennaArray, weights: Array, wavelength: float) -> tuple[np.ndarray, float]:
        rule, response = self.rule(array.element), Response(array, wavelength, tol=self.tol)
        common = common_element(array)

        def build() -> list[np.ndarray]:
            alone = Response(from_positions([[0, 0]], common or unturned_elements(array)[0]), wavelength)
            return [rule.weights[band] * alone.element_powers(grid)[..., 0] for band, grid in bands(rule)]

        # The key holds the element, so that no other can take its address.
        shares = np.concatenate(
            tables.cached((self, CacheKey(id(array.element), array.element), wavelength), build)
        )
        total = np.zeros(len(weights))
        for band, grid in bands(rule, len(weights)):
            if common is None:
                total += (response.power(weights, grid) * rule.weights[band]).sum(axis=(1, 2))
            else:
                total += (power(response.factor(weights, grid)) * shares[band]).sum(axis=(1, 2))
        return total, shares.sum()


def bands(rule: Quadrature, values_each: int = 1) -> Iterator[tuple[slice, ThetaPhi]]:
    """The rule's grid in bands of θ that fit in memory, with this many values for each direction."""
    count = math.ceil(values_each * math.prod(rule.grid.shape) / tables.MOST_VALUES)
    rows = math.ceil(len(rule.weights) / count)
    for start in range(0, len(rule.weights), rows):
        band = slice(start, start + rows)
        yield band, rule.grid if count == 1 else ThetaPhi(rule.grid.theta[band], rule.grid.phi)


@jax.jit
def _integrate(
    element: Element, grid: ThetaPhi, areas: Array, factor: Array, wavelengths: Array
) -> tuple[Array, Array]:
    directions = grid.unit_vectors()
    shares = jax.vmap(lambda wavelength: areas * element.power(directions, wavelength))(wavelengths)
    return (power(factor) * shares[:, None]).sum(axis=(2, 3)), shares.sum(axis=(1, 2))
