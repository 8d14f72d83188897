"""A level that no complex weights can get the highest sidelobe below, with its proof checked.

Let A take weights to the field at K directions of the sidelobe region, relative to a beam of Σw. For any
y with Aᴴy = 1, the beam is yᴴAw, so the highest of those levels is at least 1/Σ|y|. The best y gives the
best of the bounds min Σλ|F|², at λ = |y|/Σ|y|.

The bound covers superdirective weights too, so it may lie below the best design that can be built.
"""

from collections.abc import Sequence

import numpy as np

from jaxarray._core.elementary import phasor, power
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._bound.multipliers import least_multipliers
from jaxarray.optimize._parts import Scan

MOST_ELEMENTS = 1296
"""The cost is cubic in the number of elements, so larger arrays get no bound."""

_NEAR_THE_TOP = 0.99
_SAMPLES_PER_ELEMENT = 4
_SPARE_SAMPLES = 512
_EPSILON = np.finfo(np.float64).eps


def _samples(
    array: AntennaArray, scans: Sequence[Scan], vectors: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Each direction's offset from its beam over the wavelength, and the element's field relative to it."""
    offsets, gains = [], []
    for scan, some in zip(scans, vectors, strict=True):
        powers = np.asarray(array.element.power(np.vstack([scan.vector, some]), scan.wavelength), np.float64)
        if powers[0] > 0:
            offsets.append((some - scan.vector[None]) / scan.wavelength)
            gains.append(np.sqrt(powers[1:] / powers[0]))
    return np.concatenate([np.zeros((0, 3)), *offsets]), np.concatenate([[], *gains])


def _rough_field(positions: np.ndarray, taper: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The array factor in float32, which is enough to rank the samples by."""
    turns = np.einsum("ki,in->kn", offsets, positions.T.copy())
    angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    parts = np.stack([taper.real, taper.imag]).astype(np.float32)
    even, odd = (np.einsum("kn,in->ik", wave(angles), parts) for wave in (np.cos, np.sin))
    return even[0] - odd[1] + 1j * (even[1] + odd[0])


def _highest_nearby(places: np.ndarray, levels: np.ndarray, most: int) -> np.ndarray:
    """At most ``most`` samples, each the highest of its cell: the peaks count, and so does cover."""
    kept, cell = np.argsort(-levels, kind="stable"), 0.02
    while len(kept) > most:
        cells = np.ravel_multi_index(np.rint(places[kept] / cell).astype(np.int64).T, (2**20,) * 3, "wrap")
        kept = kept[np.sort(np.unique(cells, return_index=True)[1])]
        cell *= 1.15
    return kept


def _chosen(positions: np.ndarray, taper: np.ndarray, offsets: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """The samples near the top, which decide the bound, and enough others that no lobe can rise unseen."""
    most = _SAMPLES_PER_ELEMENT * len(positions) + _SPARE_SAMPLES
    if len(offsets) <= most:
        return np.arange(len(offsets))
    blocks = np.array_split(offsets, 1 + len(offsets) * len(positions) // 2**18)
    levels = gains * np.abs(np.concatenate([_rough_field(positions, taper, block) for block in blocks]))
    places = offsets * np.ptp(positions, axis=0)[None]
    high = np.flatnonzero(levels >= _NEAR_THE_TOP * levels.max())
    high = high[_highest_nearby(places[high], levels[high], most // 2)]
    return np.union1d(high, _highest_nearby(places, levels, most - len(high) // 2))


def _asymmetry(positions: np.ndarray) -> float:
    """How far the layout is from its own image through the origin, or at any rate no less."""
    # Sorting along a direction of no symmetry puts each element opposite its image.
    ordered = positions[np.argsort(positions @ np.sqrt([2.0, 0.03, 0.0005]))]
    return float(np.linalg.norm(ordered + ordered[::-1], axis=1).max())


def _certified_field(matrix: np.ndarray, entry_error: float) -> float | None:
    """A field that the highest of ``matrix @ w`` reaches if Σw = 1, allowing for rounding."""
    from scipy import linalg

    samples, size = matrix.shape
    # The recursive QR: on a busy machine, the usual one spends ten times its work waiting for threads.
    factorise, invert = linalg.get_lapack_funcs(("geqrt", "trtri"), (matrix,))
    triangle = np.triu(factorise(min(size, 64), matrix)[0][:size])
    inverse, is_singular = invert(triangle)
    # The Frobenius norm of the inverse bounds the least singular value from below.
    with np.errstate(over="ignore", invalid="ignore"):
        least_gain = 1 / np.sqrt(power(inverse).sum()) - entry_error * np.sqrt(samples * size)
    if is_singular or not least_gain > 0:
        return None
    basis = linalg.solve_triangular(triangle, matrix.T, trans="T", check_finite=False).T
    multipliers = least_multipliers(basis, inverse.sum(axis=0).conj())
    for _ in range(2):
        residual = 1 - np.einsum("kn,k->n", matrix, multipliers.conj())
        multipliers = multipliers + np.einsum("kn,n->k", basis, np.einsum("n,nm", residual, inverse).conj())
    total = np.abs(multipliers).sum()
    residual = 1 - np.einsum("kn,k->n", matrix, multipliers.conj())
    # What is left of the beam, r·w, is at most |r||w|; and |w| is at most √K times the peak over least_gain.
    unexplained = np.linalg.norm(residual) + entry_error * total * np.sqrt(size)
    field = 1 / (total + unexplained * np.sqrt(samples) / least_gain)
    return float(field) if field > 0 else None


def lower_bound_db(
    array: AntennaArray, weights: np.ndarray, scans: Sequence[Scan], vectors: Sequence[np.ndarray]
) -> float | None:
    """A level that every taper, steered to each scan, reaches somewhere among that scan's ``vectors``.

    ``weights``, a good taper before steering, only choose among the directions if there are many.
    There is no bound above ``MOST_ELEMENTS``, nor if some weights radiate so little into the directions
    that float64 cannot tell what they could do.
    """
    if array.size > MOST_ELEMENTS:
        return None
    offsets, gains = _samples(array, scans, vectors)
    # Coincident elements act as one.
    positions, owners = np.unique(np.asarray(array.positions), axis=0, return_inverse=True)
    if np.count_nonzero(gains) < len(positions):
        return None
    farthest = np.linalg.norm(positions, axis=1).max()
    positions = positions - (positions.min(axis=0) + positions.max(axis=0))[None] / 2
    taper = np.zeros(len(positions), complex)
    np.add.at(taper, owners, weights)

    kept = _chosen(positions, taper, offsets, gains)
    offsets, gains = offsets[kept], gains[kept]
    if len(kept) < len(positions):
        return None

    matrix = gains[:, None] * phasor(np.einsum("ki,ni->kn", offsets, positions))
    wavenumber = 2 * np.pi * np.linalg.norm(offsets, axis=1).max()
    error, asymmetry = 2 * _EPSILON * (1 + wavenumber * farthest), _asymmetry(positions)
    if asymmetry <= 8 * _EPSILON * farthest:
        # Conjugate-symmetric weights keep the real part of any pattern, and lose nothing.
        matrix, error = matrix.real + matrix.imag, error + wavenumber * asymmetry
    field = _certified_field(matrix, error * gains.max())
    return None if field is None else 20 * float(np.log10(field))
