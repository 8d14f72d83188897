"""Pieces of array sums in NumPy, for problems that are not worth a compilation."""

import numpy as np


def phasors(turns: np.ndarray) -> np.ndarray:
    """exp(2πj·turns)."""
    return np.exp(2j * np.pi * turns)


def rough_phasors(turns: np.ndarray) -> np.ndarray:
    """In single precision, which is several times faster; whole turns are dropped first."""
    angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    values = np.empty(turns.shape, dtype=np.complex64)
    values.real, values.imag = np.cos(angles), np.sin(angles)
    return values


def pair_sum(positions: np.ndarray, weights: np.ndarray) -> float:
    """ΣΣ wₘ* wₙ sinc(2|rₘ − rₙ|), a few rows of the upper triangle at a time."""
    total = 0.0
    for start in range(0, len(weights), 64):
        rows, rest = slice(start, start + 64), slice(start, None)
        distances = np.sqrt(sum((axis[rows, None] - axis[None, rest]) ** 2 for axis in positions.T))
        mutual = np.sinc(2 * distances)
        mutual[:, 64:] *= 2
        total += sum(part[rows] @ mutual @ part[rest] for part in (weights.real, weights.imag))
    return float(total)


def progression(turns: np.ndarray, count: int) -> np.ndarray:
    """exp(2πj·turns·n) for n below ``count``, by products, which are far cheaper than exponentials."""
    factors = np.ones((len(turns), count), dtype=complex)
    factors[:, 1:] = phasors(turns)[:, None]
    return np.cumprod(factors, axis=1)
