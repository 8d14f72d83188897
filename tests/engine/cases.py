"""Arrays and grids that the engine's tests share, so that they also share compilations."""

import contextlib

import numpy as np

import jaxarray as jxa
from jaxarray import geometry
from jaxarray._core.platform import shaped_for
from tests.reference import directions

_rng = np.random.default_rng(7)
_even = geometry.rectangular((8, 6))
_big = geometry.rectangular((12, 10), spacing=(0.5, 0.7))

# All but the odd one have 48 elements.
ARRAYS = {
    "even": _even,
    "odd": geometry.rectangular((7, 5), spacing=(0.7, 0.45)),
    "line": geometry.linear(48, spacing=0.3),
    "off-centre": geometry.from_positions(_even.positions + np.array([[31.3, -7.1, 2.2]])),
    "sparse": geometry.from_positions(_big.positions[_rng.permutation(120)[:48]]),
    "irregular": geometry.from_positions(_rng.uniform(0, 5, (48, 2))),
    "nearly planar": geometry.from_positions(_rng.uniform(-1, 1, (48, 3)) * [2.5, 2.5, 0.03]),
    "3-D": geometry.from_positions(_rng.uniform(-1.5, 1.5, (48, 3))),
}

# Round angles put directions exactly on the boundaries of a stencil's cells.
GRIDS = {
    "ThetaPhi": jxa.ThetaPhi(np.linspace(-180, 180, 361), np.linspace(0, 360, 49)),
    "UV": jxa.UV(np.linspace(-1, 1, 33), np.linspace(-1, 1, 21)),
    "Directions": jxa.Directions(_rng.uniform(0, 180, (5, 31)), _rng.uniform(-360, 360, (5, 31))),
}


def running(way):
    """Concrete values run on the "host" by themselves; "cpu" and "gpu" force those compiled forms."""
    return contextlib.nullcontext() if way == "host" else shaped_for(way)


def vectors_of(grid):
    """A grid's directions, worked out without the library."""
    if isinstance(grid, jxa.UV):
        u, v = np.meshgrid(grid.u, grid.v, indexing="ij")
        return np.stack([u, v, np.sqrt(np.maximum(1 - u * u - v * v, 0))], axis=-1)
    if isinstance(grid, jxa.ThetaPhi):
        return directions(grid.theta[:, None], grid.phi[None, :])
    return directions(grid.theta, grid.phi)


# One case for each piece of compiled code: (array, grid, method).
PATHS = [
    ("3-D", "Directions", "direct"),
    ("even", "UV", "separable"),
    ("sparse", "Directions", "separable"),
    ("irregular", "UV", "separable"),
    ("sparse", "Directions", "nufft"),
    ("nearly planar", "Directions", "nufft"),
    ("odd", "ThetaPhi", "resample"),
    ("3-D", "ThetaPhi", "resample"),
]
