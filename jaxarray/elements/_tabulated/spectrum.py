"""How fast a table varies: the phase tilt that can be taken out of it, and the harmonics that remain."""

import math

import numpy as np

from jaxarray._core.grids import unit_vectors
from jaxarray.elements._tabulated.samples import Samples
from jaxarray.elements._tabulated.surface import Surface

_MOST_PAIRS = 8000
# The share of the field's energy left beyond the last harmonic; it moves an integral by under 0.2 %.
_TAIL = 1e-6


def _neighbours(samples: Samples) -> tuple[np.ndarray, np.ndarray]:
    """The chord between each pair of adjacent samples, and the inner product of their fields."""
    directions = unit_vectors(samples.theta[:, None], samples.phi[None, :])
    fields = samples.values / np.abs(samples.values).max()
    chords, products = [], []
    for axis, joined in enumerate([samples.theta_joined, samples.phi_joined[:-1]]):
        there, field = directions.swapaxes(0, axis), fields.swapaxes(0, axis)
        chords.append(np.diff(there, axis=0)[joined].reshape(-1, 3))
        products.append((field[1:] * field[:-1].conj())[joined].sum(axis=-1).ravel())
    chord, product = np.concatenate(chords), np.concatenate(products)
    some = np.linspace(0, len(chord) - 1, min(len(chord), _MOST_PAIRS)).astype(int)
    return chord[some], product[some]


def _fit_tilt(chords: np.ndarray, products: np.ndarray, tilt: np.ndarray) -> np.ndarray:
    weighted = chords.T * np.abs(products)[None, :]
    inverse = np.linalg.pinv(weighted @ chords, rcond=1e-3)
    for step in range(8):
        slips = np.angle(products * np.exp(-1j * (chords @ tilt)))
        # Once near, the sine ignores the half turns at nulls.
        tilt = tilt + inverse @ (weighted @ (slips if step < 5 else np.sin(slips)))
    return tilt


def phase_tilt(samples: Samples) -> np.ndarray:
    """k times the phase centre: the field is smoothest once exp(j·tilt·r̂) is divided out.

    It is zero unless that makes the table clearly smoother.
    """
    chords, products = _neighbours(samples)
    none = np.zeros(3)
    if not products.any():
        return none

    def roughness(tilt: np.ndarray) -> float:
        return float((np.abs(products) - (products * np.exp(-1j * (chords @ tilt))).real).sum())

    # A large tilt wraps between most samples, but not between the close ones around a pole.
    lengths = np.linalg.norm(chords, axis=1)
    close = lengths < lengths.max() / 3
    starts = [none, _fit_tilt(chords[close], products[close], none)]
    best = min((_fit_tilt(chords, products, start) for start in starts), key=roughness)
    return best if roughness(best) < roughness(none) / 2 - 1e-12 else none


def _last_harmonic(energy: np.ndarray) -> int:
    return int((np.cumsum(energy[::-1]) > _TAIL * energy.sum()).sum()) - 1


def count_harmonics(surface: Surface) -> int:
    """Twice the highest harmonic of a surface over the sphere or its upper half, as its square has."""
    from scipy.fft import dct, fft

    last = surface.theta[-1]
    rows = min(math.ceil(last / np.diff(surface.theta).min()), 4 * len(surface.theta))
    places = (np.arange(rows) + 0.5) / rows
    count = 2 * math.ceil(len(surface.phi) / 2)
    phi = np.arange(count) * 360 / count
    # The horizon is an end, not a mirror, so it takes Chebyshev's nodes.
    theta = 180 * places if last == 180 else 90 * np.sin(np.pi / 2 * places)
    values = surface.patches(unit_vectors(theta[:, None], phi[None, :]))
    values = values / np.abs(values).max()
    circles = np.concatenate([values[::-1, count // 2 :], values[:, : count // 2]])

    def harmonic(lines: np.ndarray) -> int:
        energy = (np.abs(fft(lines, axis=0)) ** 2).sum(axis=(1, 2))
        order = np.arange(len(lines))
        return _last_harmonic(np.bincount(np.minimum(order, len(lines) - order), energy))

    if last == 180:
        down = harmonic(circles)
    else:
        down = _last_harmonic((np.abs(dct(circles, axis=0)) ** 2).sum(axis=(1, 2)))
    return 2 * max(down, harmonic(values.swapaxes(0, 1)))
