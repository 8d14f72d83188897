"""Refinement of many local maxima at once, from values of the power alone."""

import numpy as np

from jaxarray._beam.pattern import PowerPattern
from jaxarray._beam.symmetry import on_circle, unit

_MOST_STEPS = 200
# Centre, ±θ̂, ±φ̂ and one diagonal: enough for central first and second differences.
_STENCIL = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]], dtype=float)


def _frames(vectors: np.ndarray) -> np.ndarray:
    """θ̂ and φ̂ as ``(M, 2, 3)``."""
    phi = np.arctan2(vectors[:, 1], vectors[:, 0])
    phi_hat = np.stack([-np.sin(phi), np.cos(phi), np.zeros_like(phi)], axis=-1)
    return np.stack([np.cross(phi_hat, vectors), phi_hat], axis=1)


def _raised(vectors: np.ndarray, height: float) -> np.ndarray:
    return unit(np.concatenate([vectors[:, :2], np.maximum(vectors[:, 2:], height)], axis=1))


def _uphill(slope: np.ndarray, curvature: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """Newton's step where the power curves down and the step is within ``radius``; else that far uphill."""
    return slope / np.maximum(np.maximum(-curvature, np.abs(slope) / radius), 1e-300)


def _propose(
    pattern: PowerPattern, vectors: np.ndarray, radius: np.ndarray, spacing: float
) -> tuple[np.ndarray, np.ndarray]:
    """The next directions to try, and the gain in power that a quadratic expects of them."""
    centres = _raised(vectors, 1.5 * spacing) if pattern.upper_only else vectors
    frames = _frames(centres)
    values = pattern.power(unit(centres[:, None] + spacing * _STENCIL @ frames)).T
    slope = np.stack([values[1] - values[2], values[3] - values[4]], axis=-1) / (2 * spacing)
    down, along, diagonal = (values[1::2] + values[2::2] - 2 * values[0]) / spacing**2
    mixed = (diagonal - down - along) / 2
    curvatures, axes = np.linalg.eigh(np.stack([down, mixed, mixed, along], axis=-1).reshape(-1, 2, 2))
    slopes = np.einsum("mij,mi->mj", axes, slope)
    # A ridge has no slope along it but noise, which must not set the step.
    slopes = np.where(np.abs(slopes) * spacing > 1e-15 * values[0, :, None], slopes, 0)
    moves = _uphill(slopes, curvatures, radius[:, None])
    gain = (slopes * moves + curvatures * moves**2 / 2).sum(axis=1)
    step = np.einsum("mij,mj->mi", axes, moves)
    if pattern.upper_only:
        # A step through the horizon stops on it, and climbs along it instead.
        drop = centres[:, 2] / np.maximum(-frames[:, 0, 2], 1e-300)
        blocked = step[:, 0] > drop
        slide = _uphill(
            slope[blocked, 1] + (mixed * drop.clip(max=1))[blocked], along[blocked], radius[blocked]
        )
        step[blocked] = np.stack([drop[blocked], slide], axis=-1)
    trial = unit(centres + np.einsum("mi,mij->mj", step, frames))
    return (_raised(trial, 0) if pattern.upper_only else trial), gain


def climb(
    pattern: PowerPattern, starts: np.ndarray, *, precise: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The tops of the lobes that hold ``starts`` ``(M, 3)``, and their power, by trust-region Newton steps.

    Levels are right to about a part in 10⁷. ``precise`` goes on to rounding error, to fix a direction.
    Where only z ≥ 0 is searched, a start below the horizon stands for its image above.
    """
    spacing, tolerance = (1e-4 * pattern.cell, 1e-15) if precise else (3e-3 * pattern.cell, 1e-8)
    vectors = np.array(starts, dtype=float)
    if pattern.upper_only:
        vectors[:, 2] = np.abs(vectors[:, 2])
    power = pattern.power(vectors)
    radius = np.full(len(vectors), pattern.cell / 8)
    active = np.arange(len(vectors))
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        trial, expected = _propose(pattern, vectors[active], radius[active], spacing)
        reached = pattern.power(trial)
        moved = np.linalg.norm(trial - vectors[active], axis=1)
        gain = reached - power[active]
        better = gain > 0
        vectors[active[better]], power[active[better]] = trial[better], reached[better]
        # Only a step that went as predicted earns a longer one, so that none leaps to another lobe.
        grown = np.where(np.abs(gain - expected) < expected / 4, 2 * moved, 0)
        radius[active] = np.where(
            better, np.maximum(radius[active], grown), np.minimum(moved, radius[active]) / 4
        )
        settled = np.maximum(expected, gain) <= tolerance * power[active]
        active = active[~settled & (radius[active] > spacing / 10) & (moved > spacing * 1e-4)]
    return vectors, power


def climb_circle(
    pattern: PowerPattern,
    start: np.ndarray,
    heading: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    sign: int = 1,
) -> tuple[np.ndarray, np.ndarray]:
    """The angle and power of the maximum (or minimum, with ``sign=-1``) in each bracket of a great circle."""
    rows, fractions = np.arange(len(low)), np.linspace(0, 1, 9 if len(low) < 64 else 5)
    # Many brackets are sidelobes, of which the level matters; a few may be a beam or a null.
    for _ in range(11 if len(low) < 64 else 9):
        angles = low[:, None] + (high - low)[:, None] * fractions
        power = pattern.power(on_circle(start, heading, angles))
        best = np.argmax(sign * power, axis=1)
        low, high = (
            angles[rows, np.maximum(best - 1, 0)],
            angles[rows, np.minimum(best + 1, len(fractions) - 1)],
        )
    return angles[rows, best], power[rows, best]
