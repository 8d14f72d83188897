"""Which symmetry a layout and its element give a pattern."""

import math
from collections.abc import Callable

import numpy as np

from jaxarray._beam.pattern import PowerPattern
from jaxarray._beam.symmetry import Symmetry, is_flat
from jaxarray._core.sphere import ZENITH, across, on_cones, principal_axes
from jaxarray._response.power.quadrature import sphere_rule
from jaxarray.elements import Element

_Power = Callable[[np.ndarray], np.ndarray]


def find_symmetry(
    pattern: PowerPattern, positions: np.ndarray, element_power: _Power, element: Element, wavelength: float
) -> Symmetry:
    """The images in the ``pattern`` of elements at ``positions``, in wavelengths.

    ``element_power`` is the elements' share of the pattern; ``element`` only sizes the rule for a lone one.
    """
    extents, axes = principal_axes(positions)
    if extents[0] < 1e-12:  # a lone element has only its own symmetry
        rule = sphere_rule(element, 0.0, wavelength=wavelength)
        vectors = rule.grid.unit_vectors()
        moments = np.einsum("ab,abi,abj->ij", pattern.power(vectors) * rule.weights, vectors, vectors)
        tilted = np.linalg.eigh(moments)[1].T
        for axis in (*np.eye(3)[::-1], *np.where(tilted[:, 2:] < 0, -tilted, tilted)):
            if _is_round(pattern, axis):
                return Symmetry(axis=axis, side=across(axis))
        return Symmetry()
    if is_flat(math.hypot(*extents[1:]), extents[0]):
        return Symmetry(
            axis=axes[0], side=_best_side(pattern, element_power, axes[0]) if extents[1] < 1e-7 else None
        )
    if not is_flat(extents[2], extents[1]):
        return Symmetry()
    if _is_round(pattern, axes[2]):
        return Symmetry(normal=axes[2], axis=axes[2], side=across(axes[2]))
    probes = _probes(ZENITH).reshape(-1, 3)
    even = np.allclose(element_power(probes), element_power(probes * [1, 1, -1]), 1e-12, 0)
    return Symmetry(normal=axes[2], mirrored_in_z=bool(even and np.ptp(positions[:, 2]) < 1e-12))


def _is_round(pattern: PowerPattern, axis: np.ndarray) -> bool:
    """Whether the power is the same all round ``axis``."""
    power = pattern.power(_probes(axis))
    return bool((np.ptp(power, axis=1) <= 1e-6 * power.max(axis=1) + pattern.floor).all())


def _best_side(pattern: PowerPattern, element_power: _Power, axis: np.ndarray) -> np.ndarray | None:
    """The side of a line on which the element is strongest on every cone, if there is one."""
    polar, azimuth = np.linspace(0.01, 3.13, 61)[:, None], np.radians(np.arange(0, 360, 5))[None, :]
    vectors = on_cones(axis, across(axis), polar, azimuth)
    power = element_power(vectors) * pattern.visible(vectors)
    best = (power >= power.max(axis=1, keepdims=True) * (1 - 1e-12)).all(axis=0)
    if not best.any():
        return None
    chosen = azimuth[0, np.argmax(np.where(best, np.cos(azimuth[0]), -2))]
    # The best of the samples must also be the best between them.
    nearby = on_cones(axis, across(axis), polar, chosen + np.array([[0, -1e-4, 1e-4]]))
    power = element_power(nearby) * pattern.visible(nearby)
    if (power[:, 0] < power.max(axis=1) * (1 - 1e-12)).any():
        return None
    return on_cones(axis, across(axis), np.array(np.pi / 2), chosen)


def _probes(axis: np.ndarray) -> np.ndarray:
    """Directions on several cones about ``axis``, at angles that no lattice shares."""
    return on_cones(axis, across(axis), np.linspace(0.2, 2.9, 12)[:, None], np.arange(1.0, 5.0)[None, :])
