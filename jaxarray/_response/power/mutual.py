"""Mutual terms K(d) = ∮ P(r̂) exp(jk r̂·d) dΩ of two elements of power pattern P, a distance d apart."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, Real, namespace, real_dtype
from jaxarray._core.elementary import quick_phasor, sinc_of_root
from jaxarray._core.quadrature import resolving_degree
from jaxarray._response.power.half_space import FAR_COST, NEAR_NODE_COST, half_space_mutual, sum_over
from jaxarray.elements import Element


@dataclass(frozen=True)
class Line:
    """Isotropic sources on a line, whose array factor is the power pattern of a wire along it.

    The pattern of a wire l wavelengths long is a sum of exp(j2πs·cos γ) over |s| ≤ l, and each such term
    only shifts the separation by s. Its mutual term is thus a short sum of those of isotropic elements.

    Attributes:
        axis: a unit vector.
        reach: the largest shift, in wavelengths.
    """

    axis: tuple[float, ...]
    reach: float

    @property
    def shifts(self) -> np.ndarray:
        return self.reach * np.polynomial.chebyshev.chebpts1(resolving_degree(math.tau * self.reach))

    def strengths(self, element: Element, wavelength: Real) -> Array:
        """The strength at each shift, fitted to the element's power."""
        on_host = namespace(wavelength) is np
        directions, project, solve = _fit(self, np.dtype(float) if on_host else real_dtype())
        product: Any = np.matmul if on_host else functools.partial(jnp.matmul, precision="highest")
        # The two factors stay apart: their product is too ill-conditioned to apply.
        strengths = product(solve, product(project, element.power(directions, wavelength)))
        # Rounding leaves an odd part, which the sums would count because they mirror K.
        return (strengths + strengths[::-1]) / 2


@functools.lru_cache(maxsize=16)
def _fit(line: Line, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Directions to sample at, and the two factors of the pseudo-inverse that fits the samples."""
    cosines = np.polynomial.chebyshev.chebpts1(2 * len(line.shifts))
    across = np.linalg.svd([line.axis])[2][-1]
    directions = np.outer(cosines, line.axis) + np.outer(np.sqrt(1 - cosines**2), across)
    left, values, right = np.linalg.svd(
        np.cos(math.tau * np.outer(cosines, line.shifts)), full_matrices=False
    )
    kept = values > values[0] * max(np.finfo(dtype).eps, 1e-13)
    project, solve = left[:, kept].T, right[kept].T / values[kept]
    return directions.astype(dtype), project.astype(dtype), solve.astype(dtype)


@dataclass(frozen=True)
class Kernel:
    """How to evaluate the mutual terms of one kind of element; a static argument of ``jit``.

    Attributes:
        solid_angle: 4π, or 2π where symmetry makes a half space half of the sphere.
        exponent: p of a pattern cosᵖθ over z ≥ 0, or None for an even one over the sphere.
        near_count: with ``exponent``, the size of the rule for near pairs.
        all_near: whether that rule serves every pair.
        line: the sources that stand for a dipole.
    """

    solid_angle: float = 4 * math.pi
    exponent: float | None = None
    near_count: int = 0
    all_near: bool = False
    line: Line | None = None

    @property
    def cost(self) -> float:
        """The work for one pair, in units of one sinc."""
        each = (
            1 if self.exponent is None else NEAR_NODE_COST * self.near_count + FAR_COST * (not self.all_near)
        )
        return each * (1 if self.line is None else len(self.line.shifts))

    @property
    def error(self) -> float:
        """How far K may be off in float64, relative to K(0)."""
        return 1e-15 if self.exponent is None and self.line is None else 1e-10

    @property
    def is_even(self) -> bool:
        """Whether K within a plane z = constant depends on |x| and |y| alone."""
        return self.line is None or 1 in map(abs, self.line.axis)

    def __call__(self, element: Element, wavelength: Real, x: Array, y: Array, z: Array) -> Array:
        """K for separations in wavelengths, whose three components have one shape."""
        if self.line is None:
            return self._of_point(x, y, z)

        def term(along_x: Array, along_y: Array, along_z: Array, strength: Array) -> Array:
            return strength * self._of_point(x + along_x, y + along_y, z + along_z)

        shifts = np.outer(self.line.axis, self.line.shifts)
        start = namespace(x).zeros_like(x, float if self.exponent is None else complex)
        return sum_over(term, start, *shifts, self.line.strengths(element, wavelength))

    def _of_point(self, x: Array, y: Array, z: Array) -> Array:
        if self.exponent is not None:
            return half_space_mutual(x, y, z, self.exponent, self.near_count, self.all_near)
        square = x * x + y * y + z * z
        if namespace(square) is jnp:
            return self.solid_angle * sinc_of_root(4 * square)
        # Nothing is differentiated on the host, so a tiny distance can stand for none.
        distance = np.sqrt(square + 1e-200)
        return self.solid_angle / math.tau * quick_phasor(distance).imag / distance
