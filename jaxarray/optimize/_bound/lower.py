"""A level that no complex weights can get the highest sidelobe below, with its proof checked.

Let A take weights to the field at K directions of the sidelobe region, and b to the field in the beam. For
any y with yᴴA = b, the beam is yᴴAw, so the highest of those levels is at least 1/Σ|yₖ|. The best y gives
the best of the bounds min Σλ|F|², at λ = |y|/Σ|y|.

Turned elements may radiate two polarizations in the beam. Each is at most its own Σ|yₖ| times the highest
sidelobe, and their powers add. This bound may be up to 3 dB below the optimum.

The bound covers superdirective weights too, so it may lie below the best design that can be built.
"""

from collections.abc import Sequence

import numpy as np

from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.elementary import power, quick_phasor
from jaxarray._core.sphere import tangents
from jaxarray._response import shares_pattern
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._bound.multipliers import least_multipliers
from jaxarray.optimize._parts import Scan
from jaxarray.optimize._steered import SteeredTaper

MOST_ELEMENTS = 1296
"""The cost is cubic in the number of elements, so larger arrays get no bound."""

_NEAR_THE_TOP = 0.98
_SAMPLES_PER_ELEMENT = 4
_SPARE_SAMPLES = 512
_ROWS_IN_CACHE = 32
_EPSILON = np.finfo(np.float64).eps


def _rows(steered: SteeredTaper, vectors: np.ndarray) -> np.ndarray:
    """What takes a taper to the field at ``vectors``, ``(K, C, N)``: one number, or θ̂ and φ̂."""
    response = steered.response
    if not shares_pattern(steered.array):
        matrix = response.matrix(vectors) * response.phasors(steered.scan.vector).conj()
        return matrix if response.components == 1 else tangents(vectors) @ matrix
    amplitudes, rows = (
        np.sqrt(response.element_powers(vectors)[:, :1]),
        np.empty((len(vectors), 1, steered.array.size), complex),
    )
    for start in range(0, len(vectors), _ROWS_IN_CACHE):
        some = slice(start, start + _ROWS_IN_CACHE)
        turns = (
            (vectors[some] - steered.scan.vector) @ steered.array._layout.columns / steered.scan.wavelength
        )
        np.multiply(quick_phasor(turns), amplitudes[some], out=rows[some, 0])
    return rows


def _highest_nearby(places: np.ndarray, levels: np.ndarray, most: int) -> np.ndarray:
    """At most ``most`` samples, each the highest of its cell: the peaks count, and so does cover."""
    kept, cell = np.argsort(-levels, kind="stable"), 0.02
    while len(kept) > most:
        cells = np.ravel_multi_index(np.rint(places[kept] / cell).astype(np.int64).T, (2**20,) * 3, "wrap")
        kept = kept[np.sort(np.unique(cells, return_index=True)[1])]
        cell *= 1.15
    return kept


def _chosen(beams: list[SteeredTaper], vectors: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The samples near the top, which decide the bound, and enough others that no lobe can rise unseen."""
    array = beams[0].array
    most = _SAMPLES_PER_ELEMENT * array.size + _SPARE_SAMPLES
    if sum(map(len, vectors)) <= most:
        return list(vectors)
    pairs = list(zip(beams, vectors, strict=True))
    levels = np.concatenate([beam.power(some) / beam.power(beam.scan.vector) for beam, some in pairs])
    places = np.concatenate([(some - beam.scan.vector) / beam.scan.wavelength for beam, some in pairs])
    places *= np.ptp(array.positions, axis=0)
    high = np.flatnonzero(levels >= _NEAR_THE_TOP * levels.max())
    high = high[_highest_nearby(places[high], levels[high], most // 2)]
    is_kept = np.zeros(len(levels), bool)
    is_kept[high] = is_kept[_highest_nearby(places, levels, most - len(high) // 2)] = True
    masks = np.split(is_kept, np.cumsum([len(some) for some in vectors[:-1]], dtype=int))
    return [some[mask] for some, mask in zip(vectors, masks, strict=True)]


def _asymmetry(positions: np.ndarray) -> float:
    """How far the layout is from its own image through the origin, or at any rate no less."""
    # Sorting along a direction of no symmetry puts each element opposite its image.
    ordered = positions[np.argsort(positions @ np.sqrt([2.0, 0.03, 0.0005]))]
    return float(np.linalg.norm(ordered + ordered[::-1], axis=1).max())


def _certified_field(rows: np.ndarray, beams: np.ndarray, entry_error: float) -> float | None:
    """A field that the highest of ``rows @ w`` reaches if |``beams @ w``| = 1, allowing for rounding."""
    from scipy import linalg

    samples, components, size = rows.shape
    matrix = rows.reshape(-1, size)
    if len(matrix) < size:
        return None
    # The recursive QR: on a busy machine, the usual one spends ten times its work waiting for threads.
    factorise, invert = linalg.get_lapack_funcs(("geqrt", "trtri"), (matrix,))
    triangle = np.triu(factorise(min(size, 64), matrix)[0][:size])
    inverse, is_singular = invert(triangle)
    # The Frobenius norm of the inverse bounds the least singular value from below.
    with np.errstate(over="ignore", invalid="ignore"):
        least_gain = 1 / np.sqrt(power(inverse).sum()) - entry_error * np.sqrt(matrix.size)
    if is_singular or not least_gain > 0:
        return None
    basis = linalg.solve_triangular(triangle, matrix.T, trans="T", check_finite=False).T

    def most_field(beam: np.ndarray) -> float:
        """The most that one polarization of the beam can be, over the highest sidelobe."""
        multipliers = np.zeros(len(matrix), matrix.dtype)
        if np.abs(beam).max() > entry_error:
            multipliers = least_multipliers(basis, np.einsum("n,nm", beam, inverse).conj(), components)
        for _ in range(2):
            residual = beam - np.einsum("kn,k->n", matrix, multipliers.conj())
            multipliers += np.einsum("kn,n->k", basis, np.einsum("n,nm", residual, inverse).conj())
        total = np.linalg.norm(multipliers.reshape(samples, -1), axis=1).sum()
        residual = beam - np.einsum("kn,k->n", matrix, multipliers.conj())
        # The rest of the beam, r·w, is at most |r||w|; and |w| is at most √K times the peak over least_gain.
        unexplained = np.linalg.norm(residual) + entry_error * (1 + total) * np.sqrt(components * size)
        return float(total + unexplained * np.sqrt(samples) / least_gain)

    field = 1 / np.linalg.norm([most_field(beam) for beam in beams])
    return float(field) if field > 0 else None


def lower_bound_db(
    array: AntennaArray, weights: np.ndarray, scans: Sequence[Scan], vectors: Sequence[np.ndarray]
) -> float | None:
    """A level that every taper, steered to each scan, reaches somewhere among that scan's ``vectors``.

    ``weights``, a good taper before steering, only choose among the directions if there are many.
    Elements that differ allow one scan only.
    There is no bound above ``MOST_ELEMENTS``, nor if some weights radiate so little into the directions
    that float64 cannot tell what they could do.
    """
    if array.size > MOST_ELEMENTS:
        return None
    beams = [SteeredTaper(array, weights, scan) for scan in scans]
    # Each scan's first row is its beam, which the others are relative to.
    parts = [
        _rows(beam, np.vstack([beam.scan.vector, some]))
        for beam, some in zip(beams, _chosen(beams, vectors), strict=True)
    ]
    for part in parts:
        part.view(float)[:] /= np.abs(part[0]).max()
    rows = np.concatenate([part[1:] for part in parts]) if len(parts) > 1 else parts[0][1:]
    farthest = np.linalg.norm(array.positions, axis=1).max()
    wavenumber = 2 * np.pi / min(scan.wavelength for scan in scans)
    error = 8 * _EPSILON * (2 + wavenumber * farthest)
    if shares_pattern(array):
        # Coincident elements act as one, and every beam is Σw.
        positions, kept = np.unique(array._layout.offsets, axis=0, return_index=True)
        rows, beam_rows = rows[..., kept] if len(kept) < array.size else rows, np.ones((1, len(kept)))
        if (asymmetry := _asymmetry(positions)) <= 8 * _EPSILON * farthest:
            # Conjugate-symmetric weights keep the real part of any pattern, and lose nothing.
            rows, error = rows.real + rows.imag, error + 2 * wavenumber * asymmetry
    else:
        (on_beam,) = (part[0] for part in parts)
        kept = np.flatnonzero(rows.any(axis=(0, 1)) | on_beam.any(axis=0))
        # With the strongest polarization and the weakest, the bound is tight if there is only one.
        beam_rows = np.linalg.svd(on_beam, full_matrices=False)[0].conj().T @ on_beam
        rows, beam_rows = rows[..., kept], beam_rows[:, kept]
    field = _certified_field(rows, beam_rows, error * np.abs(rows).max(initial=1))
    return None if field is None else amplitude_to_db(field)
