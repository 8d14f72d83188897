"""Rules that integrate a power pattern over the sphere or its upper half."""

import math

import jax
import numpy as np

from jaxarray._core.arrays import is_traced
from jaxarray._core.grids import ThetaPhi
from jaxarray._core.quadrature import Quadrature, product_rule, resolving_degree, round_up
from jaxarray.elements import Cosine, Element
from jaxarray.elements._shared import Oriented


def cosine_exponent(element: Element) -> float | None:
    """p, if the element's power is cosᵖθ in front and 0 behind."""
    return 2 * element.q if type(element) is Cosine else None


def rule_degree(element: Element, radius: float, wavelength: float) -> int:
    """How many harmonics the power pattern of an array of this radius has."""
    degree = resolving_degree(2 * math.tau * radius / wavelength) + element.harmonics(wavelength)
    return round_up(max(degree, _horizon_degree(element, wavelength)))


def _horizon_degree(element: Element, wavelength: float) -> float:
    """Turned elements end at horizons that the rule cannot follow; this many nodes keep that to 0.01 dB.

    The error goes as the step there over the number of nodes, and averages out among orientations.
    """
    if not isinstance(element, Oriented) or element.half_space or not element.element.half_space:
        return 0
    if is_traced(element):
        return 96 + 1400 / math.sqrt(len(element.frames.rotations))
    rings = ThetaPhi(np.degrees(np.arccos(np.linspace(0.002, 1, 20))), np.arange(0, 360, 15)).unit_vectors()
    with jax.ensure_compile_time_eval():
        powers = np.asarray(element.element.power(rings, wavelength)).mean(axis=1)
    return 96 + 1400 * min(powers[0] / powers.mean(), 1) / math.sqrt(len(element.frames.rotations))


def sphere_rule(
    element: Element, radius: float, *, wavelength: float = 1.0, half_space: bool = False
) -> Quadrature:
    """A rule for the power pattern of elements within ``radius`` of any point: Gauss in cos θ, even in φ.

    It covers z ≥ 0 only if ``half_space`` is set or the element radiates nowhere else. It holds for every
    longer wavelength too.
    """
    degree = rule_degree(element, radius, wavelength)
    if not element.half_space:
        return product_rule(degree, half_space, 0.0)
    exponent = cosine_exponent(element)
    return product_rule(degree, True, None if exponent is None else exponent % 1)
