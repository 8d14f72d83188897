"""The choice of the cheapest exact way to the radiated power."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import jax
import numpy as np

from jaxarray._core.arrays import Array, is_traced, real_dtype
from jaxarray._core.layout import Lattice, Layout
from jaxarray._core.quadrature import round_up
from jaxarray._response.power.half_space import STEEPNESS, far_threshold, near_count
from jaxarray._response.power.integral import Integral
from jaxarray._response.power.lattice import LatticeSum
from jaxarray._response.power.mutual import Kernel, Line
from jaxarray._response.power.pairs import PairSum
from jaxarray._response.power.quadrature import cosine_exponent, rule_degree
from jaxarray._response.queries import is_isotropic
from jaxarray.elements import Dipole
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray

# Costs are in units of one sinc, a few nanoseconds.
_MOST_COST = 2e11
_MOST_DIRECTIONS = 2e8
_COST_OF_DIRECTION = 60
# A lattice's table is built once and then reused.
_TABLE_SHARE = 0.1


class Method(Protocol):
    """A way to the power. Both forms also give the power of one element alone, the scale of their error."""

    def compiled(self, array: AntennaArray, weights: Array, wavelengths: Array) -> tuple[Array, Array]:
        """From weights ``(L, B, N)`` and wavelengths ``(L,)`` to powers ``(L, B)`` and ``(L,)``."""

    def on_host(self, array: AntennaArray, weights: Array, wavelength: float) -> tuple[np.ndarray, float]:
        """From weights ``(B, N)`` in complex128 to powers ``(B,)`` in float64, and one number."""


@dataclass(frozen=True)
class Plan:
    """A method and what it rests on.

    Attributes:
        cost: the work for one wavelength.
        error: in float64, relative to the power that the elements would radiate apart.
        is_sized: whether it holds only within the array's bounds and above the shortest wavelength.
        has_line: whether it stands sources in for a dipole, which the shortest wavelength sizes.
    """

    method: Method
    cost: float
    error: float
    is_sized: bool
    has_line: bool = False


def known(value: Array) -> np.ndarray | None:
    """The value on the host, which ``grad`` and ``jvp`` still know but ``jit`` and ``vmap`` do not."""
    plain = value.to_concrete_value() if isinstance(value, jax.core.Tracer) else value
    return None if plain is None else np.asarray(plain, dtype=np.float64)


def _extent(array: AntennaArray) -> Layout | None:
    """The positions if they are known, or else two corners of their bounds."""
    if not is_traced(array.positions):
        return array._layout
    positions = known(array.positions)
    if positions is not None:
        return Layout(positions)
    return None if array.bounds is None else Layout(np.array(array.bounds))


def _steep_reach(offsets: np.ndarray, margin: float) -> float:
    """The largest x + |ζ| among pairs too steep to count as far; both arguments are phases."""
    reach = 0.0
    for block in np.array_split(offsets, math.ceil(len(offsets) ** 2 / 2**18)):
        steps = block[:, None] - offsets[None]
        x, zeta = np.hypot(steps[..., 0], steps[..., 1]), np.abs(steps[..., 2]) + margin
        reach = max(reach, (x + zeta)[1.01 * zeta**2 > STEEPNESS * (x - margin)].max(initial=0))
    return reach + margin


def _near_count(array: AntennaArray, extent: Layout, wavenumber: float, exponent: float, shift: float) -> int:
    """The size of the half-space rule for near pairs, whose separations grow by up to ``shift`` radians."""
    zeta = 2 * wavenumber * extent.half_widths[2] + shift
    steep = zeta**2 / STEEPNESS + zeta
    if steep > 200 and len(extent.positions) == array.size <= 2048 and known(array.positions) is not None:
        steep = _steep_reach(wavenumber * extent.offsets, shift)
    least = far_threshold(exponent)
    return near_count(max(steep, least + min(zeta, math.sqrt(STEEPNESS * least))))


def choose_kernel(
    array: AntennaArray, extent: Layout | None, shortest: float | None, half_space: bool
) -> Kernel | None:
    """The element's mutual term, if it has one and the sizes that it needs are known."""
    element, line, exponent = array.element, None, cosine_exponent(array.element)
    if type(element) is Dipole and shortest is not None:
        reach = round_up(8 * element.length / shortest + 2) / 8
        line = Line(element.axis, reach)
    elif not is_isotropic(array) and exponent is None:
        return None
    if exponent is None and not half_space:
        return Kernel(line=line)
    is_flat = extent is not None and not extent.half_widths[2]
    is_mirrored = not exponent and (line is None or abs(line.axis[2]) in (0, 1))
    # Traced heights break the symmetry even where they are zero: the derivative by them is not.
    if is_mirrored and is_flat and not is_traced(array.positions):
        return Kernel(solid_angle=math.tau, line=line)
    if extent is None or (shortest is None and not is_flat):
        return None
    wavenumber = math.tau / shortest if shortest else 0.0
    exponent, shift = exponent or 0.0, math.tau * line.reach if line else 0.0
    split = Kernel(
        exponent=exponent, near_count=_near_count(array, extent, wavenumber, exponent, shift), line=line
    )
    if shortest is None:
        return split
    count = near_count(2 * wavenumber * extent.radius + shift)
    return min(split, replace(split, near_count=count, all_near=True), key=lambda kernel: kernel.cost)


def exact_lattice(array: AntennaArray, shortest: float | None, on_host: bool = True) -> Lattice | None:
    """The array's lattice, if it lies on one to within rounding."""
    lattice = None if is_traced(array.positions) else array._layout.lattice
    if lattice is None:
        return None
    slack = (shortest or 0.0) * (1e-10 if on_host or real_dtype() == np.float64 else 1e-6)
    return lattice if lattice.deviation <= max(slack, 1e-14 * array._layout.radius) else None


def _quadrature_plan(array: AntennaArray, radius: float, shortest: float, half_space: bool) -> Plan:
    directions = rule_degree(array.element, radius, shortest) ** 2 / 2
    cost = directions * min(array.size + 5, _COST_OF_DIRECTION) + _COST_OF_DIRECTION * array.size
    cost = cost if directions <= _MOST_DIRECTIONS else math.inf
    return Plan(Integral(radius, shortest, half_space), cost, 1e-10, is_sized=True)


def choose_plan(array: AntennaArray, shortest: float | None, half_space: bool, on_host: bool) -> Plan:
    """The cheapest plan for wavelengths down to ``shortest``, which is None if unknown."""
    extent = _extent(array)
    kernel = choose_kernel(array, extent, shortest, half_space)
    plans = []
    if kernel is not None:
        limits = (kernel.error, kernel.exponent is not None, kernel.line is not None)
        plans.append(Plan(PairSum(kernel), kernel.cost * array.size**2 / 2, *limits))
        if lattice := exact_lattice(array, shortest, on_host):
            cost = math.prod(lattice.shape) * (20 + _TABLE_SHARE * kernel.cost)
            plans.append(Plan(LatticeSum.of(kernel, lattice), cost, *limits))
    # Bounds are only a promise, so a plan that does not rest on them is kept whatever it costs.
    needs_none = (
        plans and not plans[0].is_sized and is_traced(array.positions) and known(array.positions) is None
    )
    if extent is not None and shortest is not None and not needs_none:
        quadrature = _quadrature_plan(array, extent.radius, shortest, half_space)
        # The engine takes longer to plan, and far longer to compile, than a small sum takes to run.
        if not plans or min(plan.cost for plan in plans) > (1e6 if on_host else 1e7):
            plans.append(quadrature)
    if not plans:
        advice = "from_positions(..., bounds=...)" if extent is None else "min_wavelength=..."
        raise InputError(
            f"the power of {array.element!r} elements is an integral sized from the array's extent in "
            f"wavelengths, which jit and vmap hide when they trace the "
            f"{'positions' if extent is None else 'wavelength'}; give {advice}"
        )
    plan = min(plans, key=lambda plan: plan.cost)
    if plan.cost > _MOST_COST:
        across = f", {2 * extent.radius / shortest:.3g} wavelengths across," if extent and shortest else ""
        raise InputError(
            f"array has {array.size} elements of {array.element!r}{across} and no exact way to its power is "
            "affordable; check that positions and wavelength share a unit, and remove any stray element"
        )
    return plan
