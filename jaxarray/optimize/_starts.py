"""Weights to start from."""

import numpy as np

from jaxarray._core.elementary import phasor
from jaxarray.optimize._loss import FREE
from jaxarray.optimize._peaks import ceiling
from jaxarray.optimize._search import Search

_MOST_DIRECTIONS = 4096
_TILE = 1 << 20


def towards_shape(search: Search, spread: float) -> np.ndarray | None:
    """Weights whose pattern roughly fills the lower limits, if they cover any area.

    They are the wanted field summed back onto the elements. A quadratic phase across the beam spreads
    them over the share ``spread`` of the aperture; without it they crowd into the middle.
    """
    scan, vectors = search.space.as_seen(search.scans[0]), search.chart.vectors.reshape(-1, 3)
    floors = [ceiling(limit, scan, search.space, vectors) for limit in search.limits if not limit.upper]
    floor = np.min([np.full(len(vectors), FREE), *floors], axis=0)
    inside = np.flatnonzero(floor < FREE)
    if len(inside) < 2:
        return None
    if len(inside) > _MOST_DIRECTIONS:
        inside = np.random.default_rng(0).choice(inside, _MOST_DIRECTIONS, replace=False)
    vectors, offsets = vectors[inside], search.array._layout.offsets / scan.wavelength
    from_middle = vectors - vectors.mean(axis=0, keepdims=True)
    rates = spread * np.abs(offsets).max(axis=0) / np.maximum(np.abs(from_middle).max(axis=0), 1e-9)
    field = 10 ** (-floor[inside] / 20) * phasor(from_middle**2 @ rates / 2)
    blocks = np.array_split(offsets, 1 + len(offsets) * len(vectors) // _TILE)
    return np.concatenate([phasor(-block @ (vectors - scan.vector[None]).T) @ field for block in blocks])
