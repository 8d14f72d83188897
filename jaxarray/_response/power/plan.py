"""The choice of the cheapest exact way to the radiated power."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import jax
import numpy as np

from jaxarray._core.arrays import Array, is_traced, real_dtype
from jaxarray._core.layout import Layout
from jaxarray._core.quadrature import round_up
from jaxarray._response.power import half_space as _half_space
from jaxarray._response.power import sums as _power_sums
from jaxarray._response.power.mutual import Kernel, Line
from jaxarray._response.power.quadrature import cosine_exponent, rule_degree, sphere_rule
from jaxarray.elements import Dipole
from jaxarray.elements._shared import Isotropic
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray

# Costs are in units of one sinc, a few nanoseconds.
_MOST_COST = 2e11
_MOST_DIRECTIONS = 2e8
_COST_OF_DIRECTION = 60
# A lattice's table is built once and then reused.
_TABLE_SHARE = 0.1


@dataclass(frozen=True)
class Plan:
    """A way to the power.

    Attributes:
        run: takes the array, weights ``(L, B, N)`` and wavelengths ``(L,)``.
        cost: the work for one wavelength.
        is_sized: whether it holds only within the array's bounds and above the shortest wavelength.
        has_line: whether it stands sources in for a dipole, which the shortest wavelength sizes.
    """

    run: Callable[[AntennaArray, Array, Array], jax.Array]
    cost: float
    is_sized: bool
    has_line: bool = False


def known(value: Array) -> np.ndarray | None:
    """The value on the host, which ``grad`` and ``jvp`` still know but ``jit`` and ``vmap`` do not."""
    value = value.to_concrete_value() if is_traced(value) else value
    return None if value is None else np.asarray(value, dtype=np.float64)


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
        reach = max(reach, (x + zeta)[1.01 * zeta**2 > _half_space.STEEPNESS * (x - margin)].max(initial=0))
    return reach + margin


def _near_count(array: AntennaArray, extent: Layout, wavenumber: float, exponent: float, shift: float) -> int:
    """The size of the half-space rule for near pairs, whose separations grow by up to ``shift`` radians."""
    zeta = 2 * wavenumber * extent.half_widths[2] + shift
    steep = zeta**2 / _half_space.STEEPNESS + zeta
    if steep > 200 and len(extent.positions) == array.size <= 2048 and known(array.positions) is not None:
        steep = _steep_reach(wavenumber * extent.offsets, shift)
    least = _half_space.far_threshold(exponent)
    return _half_space.near_count(max(steep, least + min(zeta, math.sqrt(_half_space.STEEPNESS * least))))


def _kernel(
    array: AntennaArray, extent: Layout | None, shortest: float | None, half_space: bool
) -> Kernel | None:
    """The element's mutual term, if it has one and the sizes that it needs are known."""
    element, line, exponent = array.element, None, cosine_exponent(array.element)
    if type(element) is Dipole and shortest is not None:
        reach = round_up(8 * element.length / shortest + 2) / 8
        line = Line(element.axis, reach)
    elif type(element) is not Isotropic and exponent is None:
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
    count = _half_space.near_count(2 * wavenumber * extent.radius + shift)
    return min(split, replace(split, near_count=count, all_near=True), key=lambda kernel: kernel.cost)


def _lattice_sites(array: AntennaArray, shortest: float | None) -> int | None:
    """The size of the array's lattice, if it lies on one to within rounding."""
    lattice = None if is_traced(array.positions) else array._layout.lattice
    if lattice is None:
        return None
    slack = (shortest or 0.0) * (1e-10 if real_dtype() == np.float64 else 1e-6)
    return math.prod(lattice.shape) if lattice.deviation <= max(slack, 1e-14 * array._layout.radius) else None


def _quadrature_plan(array: AntennaArray, radius: float, shortest: float, half_space: bool) -> Plan:
    element = array.element
    directions = rule_degree(element, radius, shortest) ** 2 / 2

    def run(array: AntennaArray, weights: Array, wavelengths: Array) -> jax.Array:
        rule = sphere_rule(element, radius, wavelength=shortest, half_space=half_space)
        return _power_sums.by_quadrature(array, weights, wavelengths, rule, shortest)

    cost = directions * min(array.size + 5, _COST_OF_DIRECTION) + _COST_OF_DIRECTION * array.size
    return Plan(run, cost if directions <= _MOST_DIRECTIONS else math.inf, True)


def choose_plan(array: AntennaArray, shortest: float | None, half_space: bool) -> Plan:
    """The cheapest plan for wavelengths down to ``shortest``, which is None if unknown."""
    extent = _extent(array)
    kernel = _kernel(array, extent, shortest, half_space)
    plans = []
    if kernel is not None:
        limits = (kernel.exponent is not None, kernel.line is not None)
        by_pairs = functools.partial(_power_sums.by_pairs, kernel=kernel)
        plans.append(Plan(by_pairs, kernel.cost * array.size**2 / 2, *limits))
        if sites := _lattice_sites(array, shortest):
            by_fft = functools.partial(_power_sums.by_fft, kernel=kernel)
            plans.append(Plan(by_fft, sites * (20 + _TABLE_SHARE * kernel.cost), *limits))
    # Bounds are only a promise, so a plan that does not rest on them is kept whatever it costs.
    needs_none = (
        plans and not plans[0].is_sized and is_traced(array.positions) and known(array.positions) is None
    )
    if extent is not None and shortest is not None and not needs_none:
        quadrature = _quadrature_plan(array, extent.radius, shortest, half_space)
        # The engine takes longer to plan and compile than a small sum takes to run.
        if not plans or min(plan.cost for plan in plans) > 1e7:
            plans.append(quadrature)
    if not plans:
        mend = "from_positions(..., bounds=...)" if extent is None else "min_wavelength=..."
        raise InputError(
            f"the power of {array.element!r} elements is an integral sized from the array's extent in "
            f"wavelengths, which jit and vmap hide when they trace the "
            f"{'positions' if extent is None else 'wavelength'}; give {mend}"
        )
    plan = min(plans, key=lambda plan: plan.cost)
    if plan.cost > _MOST_COST:
        across = f", {2 * extent.radius / shortest:.3g} wavelengths across," if extent and shortest else ""
        raise InputError(
            f"array has {array.size} elements of {array.element!r}{across} and no exact way to its power is "
            "affordable; check that positions and wavelength share a unit, and remove any stray element"
        )
    return plan
