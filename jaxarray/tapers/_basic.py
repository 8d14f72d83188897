"""Equal weights, and planar tapers made of linear ones."""

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike, namespace
from jaxarray._core.platform import to_device
from jaxarray._core.sizes import check_count, check_total


def uniform(n: int) -> jax.Array:
    """``n`` equal weights: the highest directivity at half-wave spacing, with sidelobes near −13.26 dB.

    >>> uniform(3).tolist()
    [1.0, 1.0, 1.0]
    """
    return to_device(np.ones(check_count(n)))


def separable(along_x: ArrayLike, along_y: ArrayLike) -> jax.Array:
    """The weights w[i·ny + j] = along_x[i]·along_y[j] of an (nx, ny) lattice, flat and in its order.

    On a rectangular lattice the pattern is the product of the two linear ones. The factors may be
    complex and are not rescaled; their leading axes broadcast into a batch.

    >>> separable([1, 0.5], [0.5, 1, 0.5]).tolist()
    [0.5, 1.0, 0.5, 0.25, 0.5, 0.25]
    """
    along_x, along_y = checks.weights(along_x, name="along_x"), checks.weights(along_y, name="along_y")
    size = check_total("along_x times along_y", along_x.shape[-1] * along_y.shape[-1])
    batch = checks.broadcast(along_x=along_x.shape[:-1], along_y=along_y.shape[:-1])
    xp = namespace(along_x, along_y)
    along_x, along_y = (xp.broadcast_to(part, (*batch, part.shape[-1])) for part in (along_x, along_y))
    product = (along_x[..., :, None] * along_y[..., None, :]).reshape(*batch, size)
    return to_device(product)
