"""Rules that integrate a power pattern over the sphere or its upper half."""

import functools
import math
from dataclasses import dataclass

import jax
import numpy as np

from jaxarray._core.arrays import is_traced
from jaxarray._core.grids import ThetaPhi
from jaxarray.elements import Cosine, Element
from jaxarray.elements._shared import Oriented


@dataclass(frozen=True, eq=False)
class Quadrature:
    """∮ f dΩ ≈ Σ weights · f(grid); ``weights`` has shape ``(number of θ, 1)``, in steradians."""

    grid: ThetaPhi
    weights: np.ndarray


def resolving_degree(phase: float) -> int:
    """The degree of the polynomial that matches exp(j·phase·t) on −1..1 to about eleven digits."""
    return math.ceil(phase + 7 * phase ** (1 / 3) + 6)


def round_up(count: float) -> int:
    """One of eight sizes in each octave, so that similar problems share a compilation."""
    step = 2 ** max(math.ceil(count).bit_length() - 4, 1)
    return step * math.ceil(count / step)


@functools.lru_cache(maxsize=32)
def gauss_jacobi(count: int, exponent: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for ∫ t^exponent f(t) dt over 0..1, exact for f of degree below 2·count."""
    from scipy.special import roots_jacobi

    # Only the fractional part is a singularity, and a large exponent would overflow the rule.
    whole, fraction = divmod(exponent, 1)
    nodes, weights = roots_jacobi(count + math.ceil(min(whole / 2, 4 * math.sqrt(whole))), 0, fraction)
    nodes = (nodes + 1) / 2
    return nodes, weights / 2 ** (fraction + 1) * nodes**whole


def hemisphere_count(degree: int) -> int:
    """How many Gauss nodes in cos θ, over 0..1, integrate a pattern with ``degree`` harmonics."""
    return round_up(degree / math.sqrt(8) + 6)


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
        return _rule(degree, half_space, 0.0)
    exponent = cosine_exponent(element)
    return _rule(degree, True, None if exponent is None else exponent % 1)


@functools.lru_cache(maxsize=32)
def _rule(degree: int, half_space: bool, horizon_exponent: float | None) -> Quadrature:
    """``horizon_exponent`` is the power of cos θ that the pattern ends with, or None if unknown."""
    if not half_space:
        nodes, weights = gauss_jacobi(degree // 2 + 1, 0.0)
        cosines, weights = 2 * nodes - 1, 2 * weights
    elif horizon_exponent is None:
        # cos θ = t³ crowds the nodes at the horizon, which tames any power law there.
        nodes, weights = gauss_jacobi(2 * hemisphere_count(degree) + 16, 2.0)
        cosines, weights = nodes**3, 3 * weights
    else:
        cosines, weights = gauss_jacobi(hemisphere_count(degree), horizon_exponent)
        weights = weights / cosines**horizon_exponent
    grid = ThetaPhi(np.degrees(np.arccos(cosines[::-1])), np.arange(degree) * 360 / degree)
    return Quadrature(grid, weights[::-1, None] * math.tau / degree)
