"""The fields of small slots, which are magnetic dipoles. Time goes as exp(+jωt)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jaxarray._core.arrays import Array, ArrayLike, namespace, pytree, static
from jaxarray._response import Response
from jaxarray.elements import Element

_PAIRS_AT_ONCE = 2**18


@pytree
@dataclass(frozen=True)
class SmallSlot(Element):
    """r̂ × m in front and nothing behind, for a magnetic ``moment`` m in the xy plane."""

    moment: tuple[complex, complex] = static(default=(1.0, 0.0))

    def field(self, directions: Array, wavelength: ArrayLike = 1.0) -> Array:
        xp, (mx, my) = namespace(directions), self.moment
        x, y, z = directions[..., 0], directions[..., 1], directions[..., 2]
        return xp.where(z[..., None] >= 0, xp.stack([-z * my, z * mx, x * my - y * mx], axis=-1), 0)

    @property
    def half_space(self) -> bool:
        return True

    def harmonics(self, wavelength: float = 1.0) -> int:
        return 2


def _in_blocks(field: Callable[[np.ndarray], np.ndarray], points: np.ndarray, sources: int) -> np.ndarray:
    step = max(_PAIRS_AT_ONCE // sources, 1)
    return np.concatenate([field(points[start : start + step]) for start in range(0, len(points), step)])


def slot_near_field(points: np.ndarray, sources: np.ndarray, moments: np.ndarray, k: float) -> np.ndarray:
    """E = Σ (jk + 1/r) exp(−jkr)/(4πr) · r̂ × m at each point, in free space."""

    def field(block: np.ndarray) -> np.ndarray:
        offsets = block[:, None] - sources
        r = np.linalg.norm(offsets, axis=-1, keepdims=True)
        return np.cross((1j * k + 1 / r) * np.exp(-1j * k * r) / (4 * np.pi * r**2) * offsets, moments).sum(1)

    return _in_blocks(field, points, len(sources))


def slot_near_magnetic_field(
    points: np.ndarray, sources: np.ndarray, moments: np.ndarray, k: float
) -> np.ndarray:
    """The H that goes with ``slot_near_field``, times the impedance of free space."""

    def field(block: np.ndarray) -> np.ndarray:
        offsets = block[:, None] - sources
        r = np.linalg.norm(offsets, axis=-1, keepdims=True)
        radial = offsets * (offsets * moments).sum(axis=-1, keepdims=True) / r**2
        near = 1 / (1j * k * r) - 1 / (k * r) ** 2
        wave = -1j * k * np.exp(-1j * k * r) / (4 * np.pi * r)
        return (wave * ((1 + near) * moments - (1 + 3 * near) * radial)).sum(axis=1)

    return _in_blocks(field, points, len(sources))


def slot_far_field(response: Response, moments: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Σ (r̂ × m) exp(jk r̂·r) of moments ``(N, 3)`` in free space, at the positions of ``response``."""
    return np.cross(directions, response.factor(moments.T, directions).T)
